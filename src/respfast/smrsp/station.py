"""The channels of one data template, and the rules for when to stop waiting for data and close an interval.

Samples are processed only when their interval closes, so the results do not depend on how they were cut into records.
"""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from respfast.arrays import Floats
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord
from respfast.model.channel import Codes
from respfast.model.times import format_time, from_nanoseconds
from respfast.smrsp.channel import Context, LiveChannel
from respfast.smrsp.limits import exceedances
from respfast.smrsp.oscillators import PEAK_ACCELERATION, PEAK_VELOCITY
from respfast.smrsp.packets import Spectra
from respfast.smrsp.settings import Staproc
from respfast.smrsp.slices import ChannelSlices
from respfast.smrsp.state import Saved
from respfast.smrsp.timeline import reaches

Output = Spectra | ChannelSlices

_END_OF_TIME = 1 << 80
_LONGEST_PACKING = 120.0  # the most seconds that are allowed for a record to fill
_REWIND_AFTER = 60.0  # after this many seconds with only late records, the station's clock is taken to have gone back
_USUAL = {"settling", "partial"}


class LiveStation:
    """One station's channels. `is_ordered` means that records come in order of start time, so none is waited for."""

    def __init__(self, staprocs: list[Staproc], context: Context, is_ordered: bool) -> None:
        self.source = staprocs[0].source
        self.channels: dict[Codes, LiveChannel] = {}  # in the order of their names
        self.horizon: int | None = None  # the end of the last closed interval
        self._staprocs, self._context, self._is_ordered = staprocs, context, is_ordered
        self._late_since: float | None = None
        self._latest: int | None = None  # the end of the record that came last
        self._heard = 0.0  # the router's clock when that record came
        self.has_previewed = False  # provisional packets have been written since that record
        self._open: tuple[int, int] | None = None  # the interval that was not ready at the last check
        self._not_before = 0.0  # that interval cannot be overdue before the router's clock reaches this
        warm_up = max(staproc.process.tpad for staproc in staprocs)
        interval = context.settings.interval
        self._most_buffered = context.settings.max_buffer + interval / SECOND
        self.begin = None if context.start is None else context.start // interval * interval - warm_up

    @property
    def is_finished(self) -> bool:
        return self._context.end is not None and self.horizon is not None and self.horizon >= self._context.end

    def expect(self, codes: Codes) -> None:
        if codes not in self.channels:
            known = [*self.channels.values(), LiveChannel(codes, self._staprocs, self._context)]
            self.channels = {each.codes: each for each in sorted(known, key=lambda each: each.name)}

    def add(self, record: DataRecord, clock: float) -> bool:
        """Buffer a record. Return False if it is refused, because it starts after the end and the buffer is full."""
        if self.begin is not None and record.start < self.begin:
            record = record.cut(record.before(self.begin))
            if not len(record.data):
                return True
        channel, end = self.channels[record.codes], self._context.end
        if end is not None and record.start >= end and channel.timeline.buffered > self._most_buffered:
            return False
        if self.has_previewed or (
            clock > self._heard and self._latest is not None and self._is_silent(clock)
        ):  # restart the waits
            for each in self.channels.values():
                each.timeline.arrivals = [clock] * len(each.timeline.pieces)
        channel.is_absent, self._latest, self._heard, self.has_previewed = False, record.end, clock, False
        problem = channel.timeline.add(record, clock, self.horizon)
        if problem != "late":
            self._late_since = None
        elif self._late_since is None:
            self._late_since = clock
        elif clock - self._late_since > _REWIND_AFTER:
            self._context.log.warn(f"{self.source.name}: its clock has gone back; processing restarts from there")
            known, self.channels, self.horizon, self._open = self.channels, {}, None, None
            for codes in known:
                self.expect(codes)
            return self.add(record, clock)
        return True

    def next_interval(self) -> int | None:
        """Return the start of the earliest wanted interval that has samples, or None."""
        firsts = [pieces[0] for channel in self.channels.values() if (pieces := channel.timeline.pieces)]
        if not firsts:
            return None
        first = min([piece.start + round(0.02 * SECOND / piece.rate) for piece in firsts])
        interval = self._context.settings.interval
        start = max(first, first if self.horizon is None else self.horizon) // interval * interval
        return start if self._context.end is None or start < self._context.end else None

    def may_close_with(self, record: DataRecord) -> bool:
        """Return whether the record may complete an interval. Most records only add to the open one, and cannot."""
        pieces = self.channels[record.codes].timeline.pieces
        return not (self._open and pieces and self._open[0] <= record.start and not reaches(pieces[-1], self._open[1]))

    def may_close_at(self, clock: float) -> bool:
        return clock >= self._not_before

    def advance(self, clock: float | None = None, watermark: int | None = None) -> Iterator[Output]:
        """Close each interval that is complete, or overdue at `clock`, or that ends by `watermark`."""
        self._open, self._not_before = None, 0.0
        while (start := self.next_interval()) is not None:
            end = start + self._context.settings.interval
            if not ((watermark is not None and end <= watermark) or self._is_ready(start, end, clock)):
                self._open = start, end
                if clock is not None and not self.has_previewed and self._is_silent(clock):
                    yield from self._preview()
                return
            yield from self._close(start, end)

    def _is_ready(self, start: int, end: int, clock: float | None) -> bool:
        channels = self.channels.values()
        lagging = [each.timeline for each in channels if not (each.is_absent or each.timeline.covers(end))]
        if self._is_ordered:
            return not lagging
        timelines = [channel.timeline for channel in channels]
        if self.horizon is not None and start > self.horizon:
            # Accept a time jump only if two records show it, the latest included, or one bad time makes the rest late.
            is_alone = sum(len(timeline.pieces) for timeline in timelines) == 1
            if is_alone or self._latest is None or self._latest <= start:
                return False
        if not lagging or max([each.buffered - each.packing for each in timelines]) > self._most_buffered:
            return True
        if clock is None:
            return False
        # Stop waiting for a lagging channel when the others are max_wait ahead, both by the clock and in data time.
        wait = self._context.settings.max_wait
        passings = [time for timeline in timelines if (time := timeline.passed(end)) is not None]
        packing = max((timeline.packing for timeline in lagging if timeline.passed(end) is None), default=0)
        deadline = min(passings, default=clock) + wait + min(packing, _LONGEST_PACKING)
        self._not_before = min(deadline, self._heard + wait) if not self.has_previewed else deadline
        return clock >= deadline and self._latest is not None and self._latest >= end + wait * SECOND

    def _is_silent(self, clock: float) -> bool:
        if self._is_ordered or clock < self._heard + self._context.settings.max_wait:
            return False
        packing = max(channel.timeline.packing for channel in self.channels.values())
        return clock >= self._heard + self._context.settings.max_wait + min(packing, _LONGEST_PACKING)

    def _preview(self) -> Iterator[Spectra]:
        """Return provisional spectra for a silent station, but keep its intervals open.

        The outage may be short or permanent, so the data so far is reported while the station is still waited for.
        """
        self.has_previewed = True
        copy = LiveStation(self._staprocs, self._context, is_ordered=True)
        copy.restore(deepcopy(self.saved()))
        return (output for output in copy.flush() if isinstance(output, Spectra))

    def flush(self) -> Iterator[Output]:
        """Close every interval that has samples, although more may still arrive. Spectra are flagged provisional."""
        for output in self.advance(watermark=_END_OF_TIME):
            if not isinstance(output, Spectra):
                yield output
            elif not self.has_previewed:
                flags = {name: [*output.flags.get(name, ()), "provisional"] for name in output.channels}
                yield output._replace(flags=flags)

    def _close(self, start: int, end: int) -> Iterator[Output]:
        context, channels = self._context, list(self.channels.values())
        # For each staproc: the peaks of each channel's oscillators, its peak velocity and its peak acceleration.
        tables = [np.full((len(channels), len(each.process.freqs) + 2), np.nan) for each in self._staprocs]
        flags = [channel.close(start, end, [table[at] for table in tables]) for at, channel in enumerate(channels)]
        self.horizon = end
        if not self._is_ordered and any(channel.timeline.is_whole for channel in channels):
            for channel in channels:
                channel.is_absent = not (channel.timeline.is_whole or channel.timeline.pieces)
        is_wanted = context.start is None or end > context.start
        for channel, own in zip(channels, flags, strict=True):
            for flag in own[0]:
                if is_wanted and flag not in _USUAL:
                    when = format_time(from_nanoseconds(start))
                    context.log.warn(f"{channel.name} is flagged {flag} at {when}", (channel.codes, flag))
        for at, (staproc, peaks) in enumerate(zip(self._staprocs, tables, strict=True)):
            if is_wanted and context.settings.with_spectra and any(peak >= 0 for peak in peaks[:, 0].tolist()):
                yield self._spectra(staproc, start, end, peaks, [own[at] for own in flags])
            for channel in channels if context.settings.with_slices else ():
                for slices in channel.oscillators[staproc.name].slices(end):
                    if is_wanted:
                        yield ChannelSlices(staproc, channel.codes, channel.is_velocity, slices)

    def _spectra(self, staproc: Staproc, start: int, end: int, peaks: Floats, flags: list[list[str]]) -> Spectra:
        names, process = [channel.name for channel in self.channels.values()], staproc.process
        return Spectra(
            staproc,
            start,
            end,
            names,
            peaks[:, :-2],
            peaks[:, PEAK_ACCELERATION].tolist() if process.acceleration_code else None,
            peaks[:, PEAK_VELOCITY].tolist() if process.velocity_code else None,
            {name: own for name, own in zip(names, flags, strict=True) if own},
            exceedances(staproc.limits, staproc.levels, process.freqs, names, peaks[:, :-2]),
        )

    def saved(self) -> Saved:
        return {"horizon": self.horizon, "components": [channel.saved() for channel in self.channels.values()]}

    def restore(self, saved: Saved) -> None:
        self.horizon = saved["horizon"]
        for each in saved["components"]:
            if self.source.channels.selects_channel(codes := tuple(each["codes"])):
                self.expect(codes)
                self.channels[codes].restore(each)
