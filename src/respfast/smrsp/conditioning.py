"""From one channel's counts to the acceleration that drives its oscillators, using no later interval."""

from typing import NamedTuple

import numpy as np

from respfast._kernels.offsets import flat_runs, remove_offset
from respfast.arrays import Floats
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord, same_rate
from respfast.smrsp.state import Saved
from respfast.spectra.gains import VELOCITY, FlatGain
from respfast.spectra.ground_motion import SLOPE

_FLAT_TIME, _FLAT_SAMPLES = 1.0, 10  # equal samples for this long are not ground motion
_LOOK_TIME = 2.0  # seconds from which an offset is first estimated
_FADE_TIME = 0.5  # after a break; a sudden start would make stiff oscillators overshoot
_EMPTY = np.empty(0)


class Stretch(NamedTuple):
    """Unbroken ground motion, in nanometres and seconds."""

    start: int
    rate: float
    acceleration: Floats
    velocity: Floats | None  # where that is what the sensor measures
    drive: Floats  # the sample before, and then the acceleration, faded in after a break
    is_fresh: bool  # the oscillators start from rest
    flat: int  # samples in runs of one value
    is_stuck: bool  # some such run is away from the offset, and was taken as no motion


class Conditioner:
    def __init__(self) -> None:
        self.rate = 0.0
        self.since = 0  # when the filters were last disturbed
        self._gain = [0.0, 0]
        self._means = np.zeros(3)  # of remove_offset
        self._recent = _EMPTY  # the last counts: enough for a flat run, and for the steps before it
        self._velocities = _EMPTY  # the last few, for the slope
        self._drive = 0.0
        self._faded = 0  # samples
        self._doubt = 0  # the offset may have changed unseen, and so many more samples are to be looked at
        self._swing = 0.0  # the range of the last second's counts that moved

    def condition(self, run: DataRecord, gain: FlatGain, gap: int | None, offset_time: float) -> Stretch:
        """`gap` is the time that is missing before the run, or None if nothing came before."""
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
                if self._doubt > 0 and self._reconsider(raw[: max(1, round(_LOOK_TIME * self.rate))]):
                    self.since = run.cut(part.start).start
                remove_offset(raw, sensed[part], self._means, max(1, offset_time * self.rate))
                sensed[part] *= gain.scale * 1e9
                if gain.order == VELOCITY:
                    acceleration[part] = self._slope(sensed[part])
                self._fade(acceleration[part], drive[1:][part])
                self._doubt = least if is_flat else max(0, self._doubt - len(raw))
                self._swing = (
                    self._swing if is_flat else max(float(np.ptp(raw[-least:])), self._swing * (len(raw) < least))
                )
            done = stop
        self._drive = float(drive[-1])
        velocity = sensed if gain.order == VELOCITY else None
        flat = sum(stop - start for start, stop in flats)
        return Stretch(run.start, self.rate, acceleration, velocity, drive, is_fresh, flat, is_stuck)

    def _interrupt(self) -> None:
        self._doubt, self._faded, self._velocities = max(1, round(self.rate)), 0, _EMPTY

    def _reconsider(self, counts: Floats) -> bool:
        """Start the offset anew, unless the counts still swing about it, as they do in shaking."""
        low, high = float(counts.min()), float(counts.max())
        margin = high - low + (2 if low.is_integer() and high.is_integer() else 0)
        if len(counts) < self.rate:  # too few to show the swing; the interval ends, and the next will tell more
            margin += self._swing
        if self._means[2] and low - margin <= self._means[1] <= high + margin:
            return False
        mean = low if low == high else counts.mean()
        self._means[:] = mean, mean, len(counts)
        self._velocities = _EMPTY
        return True

    def _slope(self, velocity: Floats) -> Floats:
        """It lags by two and a half samples."""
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
            "doubt": self._doubt,
            "swing": self._swing,
        }

    def restore(self, saved: Saved) -> None:
        self.rate, self.since, self._gain, self._means = saved["rate"], saved["since"], saved["gain"], saved["means"]
        self._recent, self._velocities, self._drive = saved["recent"], saved["velocities"], saved["drive"]
        self._faded, self._doubt, self._swing = saved["faded"], saved["doubt"], saved["swing"]
