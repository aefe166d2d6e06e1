"""Routes the records of one input to the stations that select them."""

import time
from collections.abc import Iterator
from typing import Any

from respfast._kernels.streams import TIME_LIMIT, Intake, Timeline, absorb
from respfast.formats.waveforms.miniseed_records import SECOND, BadRecordError, DataRecord, header_field
from respfast.model.channel import Codes
from respfast.smrsp.channel import Context
from respfast.smrsp.names import Expression, channel_name
from respfast.smrsp.replay import Batch
from respfast.smrsp.settings import Staproc
from respfast.smrsp.slices import slice_test
from respfast.smrsp.state import Saved
from respfast.smrsp.station import LiveStation, Output

_MOST_ROUTES = 1 << 18
_FARTHEST_AHEAD = 86_400 * SECOND  # how far a record may be ahead of the system clock


class Router:
    def __init__(
        self,
        staprocs: list[Staproc],
        context: Context,
        is_ordered: bool,
        select: Expression | None = None,
        reject: Expression | None = None,
    ) -> None:
        by_source: dict[str, list[Staproc]] = {}
        for staproc in staprocs:
            by_source.setdefault(staproc.source.name, []).append(staproc)
        self.stations = [LiveStation(shared, context, is_ordered) for shared in by_source.values()]
        self.clock = 0.0  # seconds spent waiting for data while connected; it stops during a backlog or an outage
        self.is_dropping = False  # a record after the end time was refused because the buffer is full
        self._context, self._select, self._reject = context, select, reject
        self._by_code: dict[tuple[str, str] | None, list[LiveStation]] = {}
        for station in self.stations:
            self._by_code.setdefault(station.source.channels.station, []).append(station)
        self._routes: dict[Codes, list[LiveStation]] = {}
        self.behind: set[LiveStation] = set()  # those with samples that they have not run ahead on
        self._intakes: dict[bytes, tuple[Intake, Timeline]] = {}  # of the channels that just one station takes
        self._admitted: set[Codes] = set()  # the channels that have been considered for `_intakes`
        self._slice_seen: str | None = None
        self.is_slice = slice_test(context.settings)

    def route(self, codes: Codes) -> list[LiveStation]:
        if (found := self._routes.get(codes)) is None:
            if len(self._routes) >= _MOST_ROUTES:
                self._routes.clear()
            found = self._routes[codes] = list(self._takers(codes))
        return found

    def _takers(self, codes: Codes) -> Iterator[LiveStation]:
        select, reject = self._select, self._reject
        candidates = [*self._by_code.get(codes[:2], ()), *self._by_code.get(None, ())]
        candidates = [station for station in candidates if station.source.channels.selects_channel(codes)]
        if not candidates or (select and not select.selects_packet(codes)) or (reject and reject.selects_packet(codes)):
            return
        if self.is_slice(codes):
            if self._slice_seen is None:
                self._slice_seen = channel_name(codes)
                self._context.log.warn(f"channels_select matches slices, such as {self._slice_seen}; they are not read")
            return
        for station in candidates:
            if station.source.packets.selects_packet(codes):
                yield station
            else:
                message = (
                    f"{station.source.where}: channels_select takes {channel_name(codes)}, but srcname_select does not"
                )
                self._context.log.warn(message, station.source.name)

    def add(self, record: DataRecord) -> list[Output]:
        """Take a live record, and close the intervals that it completes."""
        outputs: list[Output] = []
        stations = self._store(record, time.time_ns() + _FARTHEST_AHEAD)
        if len(stations) == 1 and record.codes not in self._admitted and self._context.log.verbosity < 3:
            self._admitted.add(record.codes)
            if field := header_field(record.codes):
                self._intakes[field] = stations[0].intake, stations[0].channels[record.codes].timeline
        for station in stations:
            self.behind.add(station)
            if station.may_close_with(record):
                outputs += station.advance()
        return outputs

    def absorb(self, records: list[Any], first: int) -> int:
        """Take the undecoded records from `first` on that only add to an open interval. Return the index after them."""
        return absorb(records, first, self._intakes, self.clock, time.monotonic(), self.behind)

    def run_ahead(self, until: float) -> None:
        """Process samples before their interval closes, until the time `until` of the monotonic clock."""
        while self.behind and time.monotonic() < until:
            self.behind.pop().run_ahead()

    def replay(self, batch: Batch) -> Iterator[Output]:
        """Take the records of one interval, and close all that ends before the next record starts."""
        last: list[LiveStation] = []
        for content, where in batch.contents:
            if isinstance(content, BadRecordError):
                self.add_corrupt(content, where)
                continue
            for station in last:  # it is done now, while its samples are in the cache
                if (own := station.source.channels.station) and own != content.codes[:2]:
                    yield from station.advance(watermark=batch.next_start)
            last = self._store(content, TIME_LIMIT)
        for station in self.stations:
            yield from station.advance(watermark=batch.next_start)

    def _store(self, record: DataRecord, latest: int) -> list[LiveStation]:
        log, stations = self._context.log, self.route(record.codes)
        if stations and not (record.start > -TIME_LIMIT and record.start <= latest and record.end < TIME_LIMIT):
            text = f"{channel_name(record.codes)}: a record from the {'future' if record.end > 0 else 'distant past'}"
            log.error(f"{text} is left out", (record.codes, "mistimed"))
            self._flag(record.codes, "mistimed", 0)
            return []
        if log.verbosity >= 3:
            log.info(3, f"{channel_name(record.codes)}: {len(record.data)} samples from {record.start / SECOND:.6f}")
        for station in stations:
            if record.codes not in station.channels:  # dbmaster lists the other channels to wait for
                for codes in (record.codes, *self._context.gains.channels(*record.codes[:2], record.start)):
                    if station in self.route(codes):
                        station.expect(codes)
            self.is_dropping |= not station.add(record, self.clock)
        return stations

    def add_corrupt(self, error: BadRecordError, where: str) -> None:
        if error.codes is None or self.route(error.codes):
            whose = f" of {channel_name(error.codes)}" if error.codes else ""
            self._context.log.error(f"{where}: a record{whose} is left out: {error}", (error.codes, "corrupt"))
        if error.codes:
            self._flag(error.codes, "corrupt", error.start or 0)

    def _flag(self, codes: Codes, flag: str, when: int) -> None:
        for station in self.route(codes):
            if codes in station.channels:
                station.channels[codes].timeline.flag(flag, when)

    def advance(self) -> Iterator[Output]:
        """Close the intervals that are overdue."""
        for station in self.stations:
            if station.may_close_at(self.clock):
                yield from station.advance(self.clock)

    def resume_time(self) -> int | None:
        """Return the time from which data is needed, for a server that cannot resume at a packet."""
        horizons = [station.horizon for station in self.stations if station.horizon is not None]
        if horizons:
            return max(min(horizons), max(horizons) - round(self._context.settings.max_buffer * SECOND))
        return min((station.begin for station in self.stations if station.begin is not None), default=None)

    def saved(self) -> Saved:
        return {station.source.name: station.saved() for station in self.stations if station.channels}

    def restore(self, saved: Saved) -> None:
        for station in self.stations:
            if station.source.name in saved:
                station.restore(saved[station.source.name])
