"""One channel of a station: its buffered samples, their conditioning, and the oscillators of each staproc."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from respfast._kernels.streams import Conditioner, Stretch, Timeline
from respfast.arrays import Floats
from respfast.errors import ResponseError, SelectionError
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord
from respfast.model.channel import Codes
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import channel_name
from respfast.smrsp.oscillators import ChannelOscillators, Progress
from respfast.smrsp.settings import Settings, Staproc
from respfast.smrsp.state import Saved
from respfast.spectra.gains import VELOCITY, FlatGain, Gains
from respfast.spectra.ground_motion import SLOPE

_SLOPE = SLOPE.tolist()
_LEAST_AHEAD = 2.0  # seconds. With less, the conditioner's first offset would differ from that of the whole interval.


class Context(NamedTuple):
    """The settings, gains and log that all stations share. `start` and `end` limit the intervals that are wanted."""

    settings: Settings
    gains: Gains
    log: ServiceLog
    start: int | None = None
    end: int | None = None


@dataclass(slots=True)
class _HeadStart:
    """Work on the first samples of the open interval, done on copies of the filters.

    Later samples can change how earlier ones are conditioned, for example if they turn out to be stuck. So the work
    is used only if the whole interval gives the oscillators the same input, and never changes a result.
    """

    conditioner: Conditioner
    gain: FlatGain
    progress: list[Progress | None]  # for each staproc
    opening: tuple[float, bool] | None = None  # the rate, and whether the oscillators started from rest
    count: int = 0
    checksum: int = 0

    def is_part_of(self, stretch: Stretch) -> bool:
        is_alike = self.opening == (stretch.rate, stretch.is_fresh) and self.count <= stretch.count
        return is_alike and self.checksum == stretch.checksum(self.count, 0)


class LiveChannel:
    def __init__(self, codes: Codes, staprocs: list[Staproc], context: Context) -> None:
        self.codes, self.name = codes, channel_name(codes)
        self.timeline = Timeline()
        self._staprocs, self._context = staprocs, context
        self._found: tuple[int, FlatGain] | None = None  # the last lookup, which running ahead and closing share
        self.restart()

    def restart(self) -> None:
        """Forget all samples and the state of all filters."""
        self.timeline.clear()
        self.is_absent = False  # it missed an interval that another channel completed, so it is not waited for
        with_slices = self._context.settings.with_slices
        self.oscillators = {each.name: ChannelOscillators(each.process, with_slices) for each in self._staprocs}
        self._conditioner = self._new_conditioner()
        self._gain: FlatGain | None = None
        self._ahead: _HeadStart | None = None

    def _new_conditioner(self) -> Conditioner:
        return Conditioner(_SLOPE, self._context.settings.offset_time)

    @property
    def is_velocity(self) -> bool:
        return self._gain is not None and self._gain.order == VELOCITY

    def run_ahead(self, end: int) -> None:
        """Process the samples that have arrived for the interval that ends at `end`, so that it closes sooner."""
        ahead = self._ahead
        if not (run := self.timeline.peek(end, ahead.count if ahead else 0)):
            return
        start, rate, data, _ = run
        if not ahead:
            if len(data) < _LEAST_AHEAD * rate:
                return
            with suppress(SelectionError, ResponseError):  # closing the interval reports these
                gain = self._gain or self._look_up(start)
                ahead = self._ahead = _HeadStart(self._new_conditioner(), gain, [None] * len(self.oscillators))
                ahead.conditioner.restore(self._conditioner.saved())
        if ahead:
            stretch = ahead.conditioner.condition(*run, ahead.gain.scale, ahead.gain.order)
            pairs = zip(self.oscillators.values(), ahead.progress, strict=True)
            ahead.progress = [oscillators.run_ahead(stretch, progress) for oscillators, progress in pairs]
            ahead.opening = ahead.opening or (stretch.rate, stretch.is_fresh)
            ahead.count += stretch.count
            ahead.checksum = stretch.checksum(stretch.count, ahead.checksum)

    def close(self, start: int, end: int, tables: list[Floats], row: int) -> list[list[str]]:
        """Process the samples of an interval. For each staproc, fill a row of its table, and return its flags."""
        runs, flags = self.timeline.take(start, end)
        count = flat = 0
        is_stuck, meters, ahead, self._ahead = False, self.oscillators.values(), self._ahead, None
        for stretch in self._stretches(runs, flags):
            if ahead and (count or not ahead.is_part_of(stretch)):
                ahead = None
            for at, oscillators in enumerate(meters):
                oscillators.measure(stretch, tables[at][row], ahead.progress[at] if ahead else None)
            count, flat, is_stuck = count + stretch.count, flat + stretch.flat, is_stuck or stretch.is_stuck
        if count and flat == count:
            flags.add("dead")
        elif is_stuck:
            flags.add("stuck")
        since = self._conditioner.since
        return [
            sorted(flags | {"settling"} if count and start < max(each.since, since) + each.process.tpad else flags)
            for each in meters
        ]

    def _stretches(self, runs: list[tuple[int, float, Floats, int | None]], flags: set[str]) -> list[Stretch]:
        """Condition the runs. One within which the gain changes is split there."""
        stretches = []
        while runs:
            start, rate, data, gap = runs.pop(0)
            if (gain := self._gain_at(start, rate)) is None:
                flags.add("uncalibrated")
                self._conditioner = self._new_conditioner()
            elif (gain.end - start) * rate > len(data) * SECOND:
                stretches.append(self._conditioner.condition(start, rate, data, gap, gain.scale, gain.order))
            else:
                run = DataRecord(self.codes, start, rate, data)
                rest = run.cut(count := max(run.before(gain.end), 1))
                stretches.append(self._conditioner.condition(start, rate, data[:count], gap, gain.scale, gain.order))
                if len(rest.data):
                    runs.insert(0, (rest.start, rate, rest.data, 0))
        return stretches

    def _gain_at(self, start: int, rate: float) -> FlatGain | None:
        if self._gain is None or start >= self._gain.end:
            log = self._context.log
            try:
                self._gain = self._look_up(start)
            except (SelectionError, ResponseError) as error:
                self._gain = None
                log.error(str(error), (self.codes, "uncalibrated"))
                return None
            for warning in self._gain.warnings:
                log.warn(warning, warning)
            if (stated := self._gain.sample_rate) and abs(rate / stated - 1) > 0.01:
                log.warn(f"{self.name} has {rate:g} samples a second, but dbmaster says {stated:g}")
        return self._gain

    def _look_up(self, time: int) -> FlatGain:
        if not self._found or self._found[0] != time:
            self._found = time, self._context.gains.at(self.codes, time)
        return self._found[1]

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
        self.timeline.restore(saved["timeline"])
        self._conditioner.restore(saved["conditioner"])
        for name, each in self.oscillators.items():
            if name in saved["meters"] and not each.restore(saved["meters"][name]):
                message = f"the oscillators of {each.process.name} have changed since the state was saved; they restart"
                self._context.log.warn(message, each.process.name)
