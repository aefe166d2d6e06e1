"""The channels of one data template, and the rules for when to stop waiting for data and close an interval.

An interval's results come from all its samples together, so they do not depend on how these were cut into records.
"""

import math
import time
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from respfast._kernels.streams import Intake
from respfast.arrays import Floats
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord
from respfast.model.channel import Codes
from respfast.model.times import format_time, from_nanoseconds
from respfast.smrsp.channel import Context, LiveChannel
from respfast.smrsp.limits import exceedances
from respfast.smrsp.packets import Spectra
from respfast.smrsp.settings import Process, Staproc
from respfast.smrsp.slices import ChannelSlices
from respfast.smrsp.state import Saved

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
        self._names: list[str] = []
        self.horizon: int | None = None  # the end of the last closed interval
        self._staprocs, self._context, self._is_ordered = staprocs, context, is_ordered
        self._late_since: float | None = None
        self.intake = Intake(self, context.settings.max_wait)
        self.has_previewed = False  # provisional packets have been written since the last record
        self._open: tuple[int, int] | None = None  # the interval that was not ready at the last check
        self._not_before = 0.0  # that interval cannot be overdue before the router's clock reaches this
        warm_up = max(staproc.process.tpad for staproc in staprocs)
        interval = context.settings.interval
        self._most_buffered = context.settings.max_buffer + interval / SECOND
        self._overhang = round(min(context.settings.max_buffer, 10) * SECOND)  # too short to fill the buffer
        self.begin = None if context.start is None else context.start // interval * interval - warm_up

    @property
    def is_finished(self) -> bool:
        return self._context.end is not None and self.horizon is not None and self.horizon >= self._context.end

    def expect(self, codes: Codes) -> None:
        if codes not in self.channels:
            known = [*self.channels.values(), LiveChannel(codes, self._staprocs, self._context)]
            self.channels = {each.codes: each for each in sorted(known, key=lambda each: each.name)}
            self._names = [each.name for each in self.channels.values()]
            self.intake.timelines = [each.timeline for each in self.channels.values()]

    def add(self, record: DataRecord, clock: float) -> bool:
        """Buffer a record. Return False if it is refused, because it starts after the end and the buffer is full."""
        if self.begin is not None and record.start < self.begin:
            record = record.cut(record.before(self.begin))
            if not len(record.data):
                return True
        channel, end = self.channels[record.codes], self._context.end
        if end is not None and record.start >= end and channel.timeline.buffered > self._most_buffered:
            return False
        intake = self.intake
        if self.has_previewed or (clock > intake.heard and intake.latest is not None and self._is_silent(clock)):
            for each in self.channels.values():
                each.timeline.restart_waits(clock)
        intake.heard, intake.heard_at, intake.latest = clock, time.monotonic(), record.end
        channel.is_absent = self.has_previewed = False
        problem = channel.timeline.add(record.start, record.rate, record.data, clock, self.horizon)
        if problem != "late":
            self._late_since = None
        elif self._late_since is None:
            self._late_since = clock
        elif clock - self._late_since > _REWIND_AFTER:
            self._context.log.warn(f"{self.source.name}: its clock has gone back; processing restarts from there")
            self.horizon = self._open = None
            for each in self.channels.values():
                each.restart()
            return self.add(record, clock)
        self._admit()
        return True

    def _admit(self) -> None:
        """Let the kernel take the records for the open interval, unless the next one must end a preview or a rewind."""
        if not self._open or self.has_previewed or self._late_since is not None:
            self.intake.admit(None)
        else:  # the service must see each record that reaches the end of the run
            start, end = self._open
            self.intake.admit((start, end, end if end == self._context.end else end + self._overhang))

    def next_interval(self) -> int | None:
        """Return the start of the earliest wanted interval that has samples, or None."""
        firsts = [first for each in self.channels.values() if (first := each.timeline.first_time()) is not None]
        if not firsts:
            return None
        first = min(firsts)
        interval = self._context.settings.interval
        start = max(first, first if self.horizon is None else self.horizon) // interval * interval
        return start if self._context.end is None or start < self._context.end else None

    def may_close_with(self, record: DataRecord) -> bool:
        """Return whether the record may complete an interval. Most records only add to the open one, and cannot."""
        open, timeline = self._open, self.channels[record.codes].timeline
        return not (open and open[0] <= record.start and timeline.ends_before(open[1]))

    def run_ahead(self) -> None:
        """Process the samples that have arrived for the open interval. Slices are made only when it closes."""
        if self._open and not self._context.settings.with_slices:
            for channel in self.channels.values():
                channel.run_ahead(self._open[1])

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
                break
            yield from self._close(start, end)
        self._admit()

    def _is_ready(self, start: int, end: int, clock: float | None) -> bool:
        channels = self.channels.values()
        lagging = [each.timeline for each in channels if not (each.is_absent or each.timeline.covers(end))]
        if self._is_ordered:
            return not lagging
        timelines, latest = [channel.timeline for channel in channels], self.intake.latest
        if self.horizon is not None and start > self.horizon:
            # Accept a time jump only if two records show it, the latest included, or one bad time makes the rest late.
            is_alone = sum(map(len, timelines)) == 1
            if is_alone or latest is None or latest <= start:
                return False
        if not lagging or max([each.buffered - each.packing for each in timelines]) > self._most_buffered:
            return True
        if clock is None:
            return False
        # Stop waiting for a lagging channel when the others are max_wait ahead, both by the clock and in data time.
        wait = self._context.settings.max_wait
        passings = [when for timeline in timelines if (when := timeline.passed(end)) is not None]
        packing = max((timeline.packing for timeline in lagging if timeline.passed(end) is None), default=0)
        deadline = min(passings, default=clock) + wait + min(packing, _LONGEST_PACKING)
        self._not_before = min(deadline, self.intake.heard + wait) if not self.has_previewed else deadline
        return clock >= deadline and latest is not None and latest >= end + wait * SECOND

    def _is_silent(self, clock: float) -> bool:
        if self._is_ordered or clock < self.intake.heard + self._context.settings.max_wait:
            return False
        packing = max(channel.timeline.packing for channel in self.channels.values())
        return clock >= self.intake.heard + self._context.settings.max_wait + min(packing, _LONGEST_PACKING)

    def _preview(self) -> Iterator[Spectra]:
        """Return provisional spectra for a silent station, but keep its intervals open.

        The outage may be short or permanent, so the data so far is reported while the station is still waited for.
        """
        self.has_previewed = True
        copy = LiveStation(self._staprocs, self._context, is_ordered=True)
        copy.restore(self.saved())
        return (output for output in copy.flush() if isinstance(output, Spectra))

    def flush(self) -> Iterator[Output]:
        """Close every interval that has samples, although more may still arrive. Spectra are flagged provisional."""
        for output in self.advance(watermark=_END_OF_TIME):
            if not isinstance(output, Spectra):
                yield output
            elif not self.has_previewed:
                flags = {name: [*output.flags.get(name, ()), "provisional"] for name in output.channels}
                yield output._replace(flags=flags)

    def _close(self, start: int, end: int) -> list[Output]:
        context, channels = self._context, self.channels.values()
        # For each staproc: the peaks of each channel's oscillators, its peak velocity and its peak acceleration.
        tables = [_no_peaks(len(channels), each.process).copy() for each in self._staprocs]
        flags = [channel.close(start, end, tables, row) for row, channel in enumerate(channels)]
        self.horizon = end
        if not self._is_ordered and any(channel.timeline.is_whole for channel in channels):
            for channel in channels:
                channel.is_absent = not (channel.timeline.is_whole or len(channel.timeline))
        is_wanted = context.start is None or end > context.start
        for channel, own in zip(channels, flags, strict=True):
            for flag in own[0]:
                if is_wanted and flag not in _USUAL:
                    when = format_time(from_nanoseconds(start))
                    context.log.warn(f"{channel.name} is flagged {flag} at {when}", (channel.codes, flag))
        outputs: list[Output] = []
        for at, staproc in enumerate(self._staprocs):
            if context.settings.with_spectra:
                outputs += _spectra(staproc, start, end, tables[at], self._names, [own[at] for own in flags])
            for channel in channels if context.settings.with_slices else ():
                for slices in channel.oscillators[staproc.name].slices(end):
                    outputs.append(ChannelSlices(staproc, channel.codes, channel.is_velocity, slices))
        return outputs if is_wanted else []

    def saved(self) -> Saved:
        return {"horizon": self.horizon, "components": [channel.saved() for channel in self.channels.values()]}

    def restore(self, saved: Saved) -> None:
        self.horizon = saved["horizon"]
        for each in saved["components"]:
            if self.source.channels.selects_channel(codes := tuple(each["codes"])):
                self.expect(codes)
                self.channels[codes].restore(each)


@lru_cache(maxsize=256)
def _no_peaks(channels: int, process: Process) -> Floats:
    return np.full((channels, len(process.freqs) + 2), np.nan)


def _spectra(
    staproc: Staproc, start: int, end: int, table: Floats, names: list[str], flags: list[list[str]]
) -> list[Spectra]:
    """Return the spectra of a table of peaks, or nothing if no channel has a value."""
    process, values = staproc.process, table[:, :-2]
    velocities, accelerations = table[:, -2:].T.tolist()
    if all(map(math.isnan, accelerations)):
        return []
    peaks = {"peak_accel": accelerations} if process.acceleration_code else {}
    if process.velocity_code:
        peaks["peak_vel"] = velocities
    exceeded = exceedances(staproc.limits, staproc.levels, process.freqs, names, values)
    flagged = {name: own for name, own in zip(names, flags, strict=True) if own}
    return [Spectra(staproc, start, end, names, values, peaks, flagged, exceeded)]
