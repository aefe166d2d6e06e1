"""One channel of a station: its buffered samples, their conditioning, and the oscillators of each staproc."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.errors import ResponseError, SelectionError
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord
from respfast.model.channel import Codes
from respfast.smrsp.conditioning import Conditioner, Stretch
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import channel_name
from respfast.smrsp.oscillators import ChannelOscillators
from respfast.smrsp.settings import Settings, Staproc
from respfast.smrsp.state import Saved
from respfast.smrsp.timeline import Timeline
from respfast.spectra.gains import VELOCITY, FlatGain, Gains


class Context(NamedTuple):
    """The settings, gains and log that all stations share. `start` and `end` limit the intervals that are wanted."""

    settings: Settings
    gains: Gains
    log: ServiceLog
    start: int | None = None
    end: int | None = None


class IntervalPeaks(NamedTuple):
    """The peaks of one channel's oscillators in one interval. They are NaN if the channel had no usable samples."""

    peaks: Floats
    flags: list[str]


class LiveChannel:
    def __init__(self, codes: Codes, staprocs: list[Staproc], context: Context) -> None:
        self.codes, self.name = codes, channel_name(codes)
        self.timeline = Timeline()
        self.is_absent = False  # it missed an interval that another channel completed, so it is not waited for
        self.oscillators = {
            staproc.name: ChannelOscillators(staproc.process, context.settings.with_slices) for staproc in staprocs
        }
        self._conditioner = Conditioner()
        self._context = context
        self._gain: FlatGain | None = None

    @property
    def is_velocity(self) -> bool:
        return self._gain is not None and self._gain.order == VELOCITY

    def close(self, start: int, end: int) -> dict[str, IntervalPeaks]:
        """Process the samples of an interval, and return the peaks by staproc name."""
        runs, flags = self.timeline.take(end)
        stretches = list(self._stretches(runs, flags))
        count = sum(len(stretch.acceleration) for stretch in stretches)
        if not runs:
            flags.add("missing")
        elif len(runs) > 1 or not self.timeline.is_whole or (runs[0][0].start - start) * runs[0][0].rate > 1.5 * SECOND:
            flags.add("partial")
        if any(gap for _, gap in runs):
            flags.add("gap")
        if count and sum(stretch.flat for stretch in stretches) == count:
            flags.add("dead")
        elif any(stretch.is_stuck for stretch in stretches):
            flags.add("stuck")
        readings = {}
        for name, oscillators in self.oscillators.items():
            peaks = np.full(len(oscillators.process.freqs) + 2, np.nan)
            for stretch in stretches:
                np.fmax(peaks, oscillators.measure(stretch), out=peaks)
            is_settling = count and start < max(oscillators.since, self._conditioner.since) + oscillators.process.tpad
            readings[name] = IntervalPeaks(peaks, sorted(flags | {"settling"} if is_settling else flags))
        return readings

    def _stretches(self, runs: list[tuple[DataRecord, int | None]], flags: set[str]) -> Iterator[Stretch]:
        for run, gap in runs:
            while len(run.data):
                if (gain := self._gain_of(run)) is None:
                    flags.add("uncalibrated")
                    self._conditioner = Conditioner()
                    break
                count = max(run.before(gain.end), 1)
                yield self._conditioner.condition(run.cut(0, count), gain, gap, self._context.settings.offset_time)
                run, gap = run.cut(count), 0

    def _gain_of(self, run: DataRecord) -> FlatGain | None:
        if self._gain is None or run.start >= self._gain.end:
            log = self._context.log
            try:
                self._gain = self._context.gains.at(self.codes, run.start)
            except (SelectionError, ResponseError) as error:
                self._gain = None
                log.error(str(error), (self.codes, "uncalibrated"))
                return None
            for warning in self._gain.warnings:
                log.warn(warning, warning)
            if (stated := self._gain.sample_rate) and abs(run.rate / stated - 1) > 0.01:
                log.warn(f"{self.name} has {run.rate:g} samples a second, but dbmaster says {stated:g}")
        return self._gain

    def saved(self) -> Saved:
        return {
            "codes": self.codes,
            "is_absent": self.is_absent,
            "timeline": self.timeline.saved(),
            "conditioner": self._conditioner.saved(),
            "meters": {name: each.saved() for name, each in self.oscillators.items()},
        }

    def restore(self, saved: Saved) -> None:
        self.is_absent = saved["is_absent"]
        self.timeline.restore(self.codes, saved["timeline"])
        self._conditioner.restore(saved["conditioner"])
        for name, each in self.oscillators.items():
            if name in saved["meters"] and not each.restore(saved["meters"][name]):
                message = f"the oscillators of {each.process.name} have changed since the state was saved; they restart"
                self._context.log.warn(message, each.process.name)
