"""Converts one channel's counts to the acceleration that drives its oscillators. The kernel has the method."""

from typing import NamedTuple

import numpy as np

from respfast._kernels.conditioner import Conditioner
from respfast.arrays import Floats
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord, same_rate
from respfast.smrsp.state import Saved
from respfast.spectra.gains import VELOCITY, FlatGain
from respfast.spectra.ground_motion import SLOPE

_SLOPE = SLOPE.tolist()
_KERNEL_KEYS = "means", "recent", "velocities", "drive", "faded", "doubt", "swing"


class Stretch(NamedTuple):
    """Ground motion without gaps, in nm/s2 and nm/s."""

    start: int
    rate: float
    # Three rows, which begin with the sample before: the oscillators' input, the acceleration, and a sensor's velocity.
    series: Floats
    peak_acceleration: float
    peak_velocity: float | None  # None unless the sensor measures velocity
    is_fresh: bool  # the oscillators start from rest
    flat: int  # the number of samples in runs of equal values
    is_stuck: bool  # one of those runs differs from the offset, and was replaced by zero motion


class ChannelConditioner:
    def __init__(self) -> None:
        self.rate = 0.0
        self.since = 0  # when the filters or the offset last restarted
        self._gain = [0.0, 0]
        self._kernel = Conditioner(_SLOPE)

    def condition(self, run: DataRecord, gain: FlatGain, gap: int | None, offset_time: float) -> Stretch:
        """`gap` is the missing time before the run in nanoseconds, or None if this is the first run."""
        is_other = not same_rate(run.rate, self.rate) or self._gain != [gain.scale, gain.order]
        if forgets_offset := is_other or gap is None or gap > offset_time * SECOND:
            self.rate, self._gain = run.rate, [gain.scale, gain.order]
        if is_fresh := is_other or gap != 0:
            self._kernel.interrupt(self.rate, forgets_offset)
            self.since = run.start
        series, is_velocity = np.empty((3, len(run.data) + 1)), gain.order == VELOCITY
        flat, is_stuck, restart, acceleration, velocity = self._kernel.run(
            run.data, series, self.rate, gain.scale * 1e9, is_velocity, offset_time
        )
        if restart >= 0:
            self.since = run.cut(restart).start
        return Stretch(
            run.start, self.rate, series, acceleration, velocity if is_velocity else None, is_fresh, flat, is_stuck
        )

    def saved(self) -> Saved:
        saved: Saved = dict(zip(_KERNEL_KEYS, self._kernel.saved(), strict=True))
        return saved | {
            "recent": np.frombuffer(saved["recent"]),
            "rate": self.rate,
            "since": self.since,
            "gain": self._gain,
        }

    def restore(self, saved: Saved) -> None:
        self.rate, self.since, self._gain = saved["rate"], saved["since"], saved["gain"]
        saved = saved | {"recent": saved["recent"].tobytes()}
        self._kernel.restore(*(saved[key] for key in _KERNEL_KEYS))
