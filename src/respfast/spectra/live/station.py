"""The channels of one data template, and the decision that an interval is as complete as it will get.

Samples are processed only when their interval closes, so how they were cut into records leaves no trace.
"""

from collections.abc import Iterator

import numpy as np

from respfast.formats.waveforms.records import SECOND, Codes, Record
from respfast.model.times import format_time, from_nanoseconds
from respfast.spectra.live.component import Component, Context, Reading
from respfast.spectra.live.limits import exceedances
from respfast.spectra.live.meters import PEAK_ACCELERATION, PEAK_VELOCITY
from respfast.spectra.live.packets import Spectra
from respfast.spectra.live.settings import Staproc
from respfast.spectra.live.slices import ChannelSlices
from respfast.spectra.live.state import Saved

Output = Spectra | ChannelSlices

_LONGEST_PACKING = 120.0  # seconds
_REWIND_AFTER = 60.0  # seconds of nothing but late records
_USUAL = {"settling", "partial"}


class Station:
    """`is_ordered` says that records come in order of their start, as in a replay, so that none is waited for."""

    def __init__(self, staprocs: list[Staproc], context: Context, is_ordered: bool) -> None:
        self.source = staprocs[0].source
        self.components: dict[Codes, Component] = {}  # in the order of their names
        self.horizon: int | None = None  # the end of the last closed interval
        self._staprocs, self._context, self._is_ordered = staprocs, context, is_ordered
        self._late_since: float | None = None
        self._latest: int | None = None  # the end of the record that came last
        warm_up = max(staproc.process.tpad for staproc in staprocs)
        interval = context.settings.interval
        self.begin = None if context.start is None else context.start // interval * interval - warm_up

    @property
    def is_finished(self) -> bool:
        return self._context.end is not None and self.horizon is not None and self.horizon >= self._context.end

    def expect(self, codes: Codes) -> None:
        if codes not in self.components:
            known = [*self.components.values(), Component(codes, self._staprocs, self._context)]
            self.components = {each.codes: each for each in sorted(known, key=lambda each: each.name)}

    def add(self, record: Record, clock: float) -> bool:
        """False if there is no room: the record lies past the end, and as much as may wait does so already."""
        if self.begin is not None and record.start < self.begin:
            record = record.cut(record.before(self.begin))
            if not len(record.data):
                return True
        component, end = self.components[record.codes], self._context.end
        if end is not None and record.start >= end and component.timeline.buffered > self._most_buffered:
            return False
        component.is_absent, self._latest = False, record.end
        problem = component.timeline.add(record, clock, self.horizon)
        if problem != "late":
            self._late_since = None
        elif self._late_since is None:
            self._late_since = clock
        elif clock - self._late_since > _REWIND_AFTER:
            self._context.journal.warn(f"{self.source.name}: its clock has gone back; processing restarts from there")
            known, self.components, self.horizon = self.components, {}, None
            for codes in known:
                self.expect(codes)
            return self.add(record, clock)
        return True

    @property
    def _most_buffered(self) -> float:
        return self._context.settings.max_buffer + self._context.settings.interval / SECOND

    def next_interval(self) -> int | None:
        """The start of the earliest wanted interval that has samples."""
        firsts = (pieces[0] for component in self.components.values() if (pieces := component.timeline.pieces))
        first = min((piece.start + round(0.02 * SECOND / piece.rate) for piece in firsts), default=None)
        if first is None:
            return None
        interval = self._context.settings.interval
        start = max(first, first if self.horizon is None else self.horizon) // interval * interval
        return start if self._context.end is None or start < self._context.end else None

    def advance(self, clock: float | None = None, watermark: int | None = None) -> Iterator[Output]:
        """Close each interval that is complete, or overdue at `clock`, or that ends by `watermark`."""
        while (start := self.next_interval()) is not None:
            end = start + self._context.settings.interval
            if not ((watermark is not None and end <= watermark) or self._is_ready(start, end, clock)):
                return
            yield from self._close(start, end)

    def _is_ready(self, start: int, end: int, clock: float | None) -> bool:
        lagging = [
            each.timeline for each in self.components.values() if not (each.is_absent or each.timeline.covers(end))
        ]
        if self._is_ordered:
            return not lagging
        timelines = [component.timeline for component in self.components.values()]
        if self.horizon is not None and start > self.horizon:
            # A wild time must not make all that follows it late. It takes two records, and the latest, to leap.
            is_alone = sum(len(timeline.pieces) for timeline in timelines) == 1
            if is_alone or self._latest is None or self._latest <= start:
                return False
        if not lagging or any(timeline.buffered > self._most_buffered + timeline.packing for timeline in timelines):
            return True
        if clock is None:
            return False
        # The wait runs from when a channel passed the end or, if none has, from when the station fell silent.
        heard = [
            (time, has_passed)
            for timeline in timelines
            for time, has_passed in [timeline.heard(end)]
            if time is not None
        ]
        since = min((time for time, has_passed in heard if has_passed), default=max(time for time, _ in heard))
        packing = max((timeline.packing for timeline in lagging if not timeline.heard(end)[1]), default=0)
        return clock >= since + self._context.settings.max_wait + min(packing, _LONGEST_PACKING)

    def _close(self, start: int, end: int) -> Iterator[Output]:
        context, components = self._context, list(self.components.values())
        readings = [component.close(start, end) for component in components]
        self.horizon = end
        if not self._is_ordered and any(component.timeline.is_whole for component in components):
            for component in components:
                component.is_absent = not (component.timeline.is_whole or component.timeline.pieces)
        is_wanted = context.start is None or end > context.start
        for component, reading in zip(components, readings, strict=True):
            for flag in reading[self._staprocs[0].name].flags:
                if is_wanted and flag not in _USUAL:
                    when = format_time(from_nanoseconds(start))
                    context.journal.warn(f"{component.name} is flagged {flag} at {when}", (component.codes, flag))
        for staproc in self._staprocs:
            if is_wanted and context.settings.with_spectra:
                yield from self._spectra(staproc, start, end, [reading[staproc.name] for reading in readings])
            for component in components if context.settings.with_slices else ():
                for slices in component.meters[staproc.name].slices(end):
                    if is_wanted:
                        yield ChannelSlices(staproc, component.codes, component.is_velocity, slices)

    def _spectra(self, staproc: Staproc, start: int, end: int, readings: list[Reading]) -> Iterator[Spectra]:
        peaks = np.array([reading.peaks for reading in readings])
        if np.isnan(peaks[:, 0]).all():
            return
        names, process = [component.name for component in self.components.values()], staproc.process
        yield Spectra(
            staproc,
            start,
            end,
            names,
            peaks[:, :-2],
            peaks[:, PEAK_ACCELERATION].tolist() if process.acceleration_code else None,
            peaks[:, PEAK_VELOCITY].tolist() if process.velocity_code else None,
            {name: reading.flags for name, reading in zip(names, readings, strict=True) if reading.flags},
            exceedances(staproc.limits, staproc.levels, process.freqs, names, peaks[:, :-2]),
        )

    def saved(self) -> Saved:
        return {"horizon": self.horizon, "components": [component.saved() for component in self.components.values()]}

    def restore(self, saved: Saved) -> None:
        self.horizon = saved["horizon"]
        for each in saved["components"]:
            if self.source.channels.selects_channel(codes := tuple(each["codes"])):
                self.expect(codes)
                self.components[codes].restore(each)
