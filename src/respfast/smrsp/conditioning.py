"""Converts one channel's counts to the acceleration that drives its oscillators, without using later intervals."""

from typing import NamedTuple

import numpy as np

from respfast._kernels.offsets import flat_runs, remove_offset
from respfast.arrays import Floats
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord, same_rate
from respfast.smrsp.state import Saved
from respfast.spectra.gains import VELOCITY, FlatGain
from respfast.spectra.ground_motion import SLOPE

_FLAT_TIME, _FLAT_SAMPLES = 1.0, 10  # a run of equal samples this long (in s, and in samples) is not ground motion
_LOOK_TIME = 2.0  # seconds of data for the first estimate of the offset
_FADE_TIME = 0.5  # seconds of fade-in after a gap; a sudden start would make short-period oscillators overshoot
_EMPTY = np.empty(0)


class Stretch(NamedTuple):
    """Ground motion without gaps, in nm/s2 and nm/s."""

    start: int
    rate: float
    acceleration: Floats
    velocity: Floats | None  # None unless the sensor measures velocity
    drive: Floats  # the oscillators' input: the previous sample, then the acceleration, faded in after a gap
    is_fresh: bool  # the oscillators start from rest
    flat: int  # the number of samples in runs of equal values
    is_stuck: bool  # one of those runs differs from the offset, and was replaced by zero motion


class Conditioner:
    def __init__(self) -> None:
        self.rate = 0.0
        self.since = 0  # when the filters or the offset last restarted
        self._gain = [0.0, 0]
        self._means = np.zeros(3)  # the state of remove_offset: the first mean, the offset, the sample count
        self._recent = _EMPTY  # the latest counts: enough to detect a flat run, and the steps before it
        self._velocities = _EMPTY  # the last few velocities, for the derivative
        self._drive = 0.0
        self._faded = 0  # samples of the fade-in that are done
        self._recheck = 0  # the offset may have changed in a gap or flat run; test it for this many more samples
        self._swing = 0.0  # the peak-to-peak counts in the last second that was not flat

    def condition(self, run: DataRecord, gain: FlatGain, gap: int | None, offset_time: float) -> Stretch:
        """Subtract the offset, apply the gain, and differentiate a velocity.

        `gap` is the missing time before the run in nanoseconds, or None if this is the first run.
        """
        is_other = not same_rate(run.rate, self.rate) or self._gain != [gain.scale, gain.order]
        if is_other or gap is None or gap > offset_time * SECOND:
            self.rate, self._gain, self._means[2] = run.rate, [gain.scale, gain.order], 0
        if is_fresh := is_other or gap != 0:
            self._interrupt()
            self._recent, self._drive, self.since = _EMPTY, 0.0, run.start
        least = max(round(_FLAT_TIME * self.rate), _FLAT_SAMPLES)
        known, counts = len(self._recent), np.concatenate([self._recent, run.data])
        flats = [(start - known, stop - known) for start, stop in flat_runs(counts, known, least)]
        self._recent = counts[-2 * least :].copy()

        size, is_stuck, done = len(run.data), False, 0
        sensed, drive = np.zeros(size), np.zeros(size + 1)
        acceleration = np.zeros(size) if gain.order == VELOCITY else sensed
        drive[0] = self._drive
        for start, stop in [*flats, (size, size)]:
            for part, is_flat in ((slice(done, start), False), (slice(start, stop), True)):
                if not len(raw := run.data[part]):
                    continue
                if is_flat and self._means[2] and raw[0] != self._means[1]:
                    is_stuck = True
                    self._interrupt()
                    continue
                if self._recheck > 0 and self._reconsider(raw[: max(1, round(_LOOK_TIME * self.rate))]):
                    self.since = run.cut(part.start).start
                remove_offset(raw, sensed[part], self._means, max(1, offset_time * self.rate))
                sensed[part] *= gain.scale * 1e9
                if gain.order == VELOCITY:
                    acceleration[part] = self._slope(sensed[part])
                self._fade(acceleration[part], drive[1:][part])
                self._recheck = least if is_flat else max(0, self._recheck - len(raw))
                self._swing = (
                    self._swing if is_flat else max(float(np.ptp(raw[-least:])), self._swing * (len(raw) < least))
                )
            done = stop
        self._drive = float(drive[-1])
        velocity = sensed if gain.order == VELOCITY else None
        flat = sum(stop - start for start, stop in flats)
        return Stretch(run.start, self.rate, acceleration, velocity, drive, is_fresh, flat, is_stuck)

    def _interrupt(self) -> None:
        self._recheck, self._faded, self._velocities = max(1, round(self.rate)), 0, _EMPTY

    def _reconsider(self, counts: Floats) -> bool:
        """Restart the offset from these counts, and return True, unless they still oscillate about the old offset."""
        low, high = float(counts.min()), float(counts.max())
        margin = high - low + (2 if low.is_integer() and high.is_integer() else 0)
        if len(counts) < self.rate:  # the interval ends too soon to show the range, so allow for the earlier range
            margin += self._swing
        if self._means[2] and low - margin <= self._means[1] <= high + margin:
            return False
        mean = low if low == high else counts.mean()
        self._means[:] = mean, mean, len(counts)
        self._velocities = _EMPTY
        return True

    def _slope(self, velocity: Floats) -> Floats:
        """Differentiate the velocity. The result is delayed by 2.5 samples."""
        before = self._velocities if len(self._velocities) else np.full(len(SLOPE) - 1, velocity[0])
        joined = np.concatenate([before, velocity])
        self._velocities = joined[1 - len(SLOPE) :].copy()
        return np.convolve(joined, SLOPE * self.rate, "valid")

    def _fade(self, acceleration: Floats, out: Floats) -> None:
        out[:] = acceleration
        length = round(_FADE_TIME * self.rate)
        if (count := min(length - self._faded, len(out))) > 0:
            out[:count] *= np.sin(np.pi / 2 * (self._faded + np.arange(count)) / length) ** 2
            self._faded += count

    def saved(self) -> Saved:
        return {
            "rate": self.rate,
            "since": self.since,
            "gain": self._gain,
            "means": self._means,
            "recent": self._recent,
            "velocities": self._velocities,
            "drive": self._drive,
            "faded": self._faded,
            "doubt": self._recheck,
            "swing": self._swing,
        }

    def restore(self, saved: Saved) -> None:
        self.rate, self.since, self._gain, self._means = saved["rate"], saved["since"], saved["gain"], saved["means"]
        self._recent, self._velocities, self._drive = saved["recent"], saved["velocities"], saved["drive"]
        self._faded, self._recheck, self._swing = saved["faded"], saved["doubt"], saved["swing"]
