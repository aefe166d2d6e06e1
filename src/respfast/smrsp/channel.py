"""One channel of a station: its buffered samples, their conditioning, and the oscillators of each staproc."""

from collections.abc import Iterator
from typing import NamedTuple

from respfast.arrays import Floats
from respfast.errors import ResponseError, SelectionError
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord
from respfast.model.channel import Codes
from respfast.smrsp.conditioning import ChannelConditioner, Stretch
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


class LiveChannel:
    def __init__(self, codes: Codes, staprocs: list[Staproc], context: Context) -> None:
        self.codes, self.name = codes, channel_name(codes)
        self.timeline = Timeline()
        self.is_absent = False  # it missed an interval that another channel completed, so it is not waited for
        self.oscillators = {
            staproc.name: ChannelOscillators(staproc.process, context.settings.with_slices) for staproc in staprocs
        }
        self._conditioner = ChannelConditioner()
        self._context = context
        self._gain: FlatGain | None = None

    @property
    def is_velocity(self) -> bool:
        return self._gain is not None and self._gain.order == VELOCITY

    def close(self, start: int, end: int, peaks: list[Floats]) -> list[list[str]]:
        """Process the samples of an interval. For each staproc, raise its `peaks` from NaN, and return its flags."""
        runs, flags = self.timeline.take(end)
        count = flat = 0
        is_stuck, meters = False, list(self.oscillators.values())
        for stretch in self._stretches(runs, flags):
            count, flat, is_stuck = (
                count + stretch.series.shape[1] - 1,
                flat + stretch.flat,
                is_stuck or stretch.is_stuck,
            )
            for oscillators, own in zip(meters, peaks, strict=True):
                oscillators.measure(stretch, own)
        if not runs:
            flags.add("missing")
        elif len(runs) > 1 or not self.timeline.is_whole or (runs[0][0].start - start) * runs[0][0].rate > 1.5 * SECOND:
            flags.add("partial")
        if any(gap for _, gap in runs):
            flags.add("gap")
        if count and flat == count:
            flags.add("dead")
        elif is_stuck:
            flags.add("stuck")
        since = self._conditioner.since
        return [
            sorted(flags | {"settling"} if count and start < max(each.since, since) + each.process.tpad else flags)
            for each in meters
        ]

    def _stretches(self, runs: list[tuple[DataRecord, int | None]], flags: set[str]) -> Iterator[Stretch]:
        for run, gap in runs:
            while True:
                if (gain := self._gain_of(run)) is None:
                    flags.add("uncalibrated")
                    self._conditioner = ChannelConditioner()
                    break
                count = len(run.data) if run.end < gain.end else max(run.before(gain.end), 1)
                part = run if count == len(run.data) else run.cut(0, count)
                yield self._conditioner.condition(part, gain, gap, self._context.settings.offset_time)
                if part is run:
                    break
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
