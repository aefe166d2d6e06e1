"""Live inputs. Each reads its server in its own thread, reconnects, and resumes after the last packet it read."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import Any, NamedTuple

from datalink_client import DataLink, DataLinkError, DataLinkTimeout
from seedlink_client import SeedLink, SeedLinkError, SeedLinkTimeout

from respfast.formats.waveforms.miniseed_records import SECOND, BadRecordError, DataRecord, decode, stand_in
from respfast.model.times import from_nanoseconds
from respfast.smrsp.addresses import CLIENT, TIMEOUT, Address, Retries
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.state import Saved

_SILENCE = 120.0  # seconds without data after which a connection is closed and opened again
_LONGEST_MATCH = 4000  # characters
_SUSPECT_LEAP = 60 * SECOND


class Delivery(NamedTuple):
    """A packet, and the position to resume from after it has been processed."""

    content: DataRecord | BadRecordError | None
    key: str
    position: list[int] | None


class Feed(ABC):
    """A live input. It resumes from `positions`. If there are none, it starts at the time `since`, or else now."""

    def __init__(
        self, address: Address, wanted: list[Expression], positions: Saved, since: int | None, log: ServiceLog
    ) -> None:
        self.address = address
        self.is_connected = False
        self._wanted, self._positions, self._since, self._log = wanted, dict(positions), since, log

    @abstractmethod
    def _deliveries(self) -> Iterator[Delivery]:
        """Connect, and yield packets until the connection ends."""

    def run(self, deliver: Callable[[Delivery], None], stop: threading.Event) -> None:
        retries = Retries(self.address, self._log, stop)
        while not stop.is_set():
            try:
                for delivery in self._deliveries():
                    retries.succeeded()
                    if delivery.position:
                        self._positions[delivery.key] = delivery.position
                    deliver(delivery)
                    if stop.is_set():
                        return
                raise ConnectionError("the server ended the stream")
            except _StartAgain:
                self.is_connected = False
            except (SeedLinkError, DataLinkError, OSError, ValueError) as error:
                self.is_connected = False
                retries.failed(error)

    def _connected(self) -> None:
        self.is_connected = True
        self._log.info(1, f"reading from {self.address}")


class _StartAgain(Exception):
    """Raised to reconnect at once, without a pause or a warning."""


def _decoded(payload: bytes) -> DataRecord | BadRecordError | None:
    try:
        return decode(payload)
    except BadRecordError as error:
        return error


class DataLinkFeed(Feed):
    """A DataLink input. It has one position: [packet id, time when the server received it, start of its data]."""

    def _deliveries(self) -> Iterator[Delivery]:
        with DataLink(self.address.host, self.address.port, timeout=TIMEOUT) as link:
            link.identify(CLIENT)
            link.match(self._pattern())
            first = self._position(link)
            if first is not None:
                yield self._delivery(first)
            elif not self._positions and self._since is None:
                yield self._present(link)
            link.stream()
            self._connected()
            silences = 0
            while silences * TIMEOUT < _SILENCE and link.is_connected:
                try:
                    for packet in link.collect():
                        silences = 0
                        if first is None or (packet.pktid, packet.pkttime) != (first.pktid, first.pkttime):
                            yield self._delivery(packet)
                    return
                except DataLinkTimeout:
                    silences += 1
            raise _StartAgain

    def _pattern(self) -> str:
        stations = {"_".join(each.station) if each.station else "" for each in self._wanted}
        listed = "|".join(sorted(stations))
        return "/MSEED" if "" in stations or len(listed) > _LONGEST_MATCH else f"^(FDSN:)?({listed})_.*/MSEED"

    def _position(self, link: DataLink) -> Any:
        """Set where the stream starts.

        Return the packet at that position if it has not been processed yet, because the server may start after it.
        """
        since = self._since
        if (position := self._positions.get("")) and not position[0]:
            since = 0  # the server's ring buffer was empty, so all that it holds now is new
        elif position:
            try:
                link.position_set(*position[:2])
                return None
            except DataLinkError:
                if not link.is_connected:
                    raise
                self._log.warn(f"{self.address} no longer has the last packet read; resuming by time")
                since = position[2] * 1000 - _SUSPECT_LEAP
        if since is not None:
            try:
                return link.read(link.position_after(since // 1000).value)
            except DataLinkError:  # the server has no data after that time yet
                if not link.is_connected:
                    raise
        return None

    def _present(self, link: DataLink) -> Delivery:
        """Return the server's latest position, so that a restart before the first packet arrives loses no data."""
        try:
            return self._delivery(link.read(link.set_position_latest()))._replace(content=None)
        except DataLinkError:
            if not link.is_connected:
                raise
            return Delivery(None, "", [0, 0, 0])

    @staticmethod
    def _delivery(packet: Any) -> Delivery:
        content = _decoded(packet.data) if "/MSEED" in packet.streamid else None
        return Delivery(content, "", [packet.pktid, packet.pkttime, packet.datastart])


class _TolerantSeedLink(SeedLink):
    """A SeedLink client that gets past a corrupt record.

    Protocol 3 takes the length of a packet from its miniSEED header. The ordinary client would fail on the same corrupt
    header each time that it resumed.
    """

    corrupt: bytes | None = None

    def _read_mseed_payload(self) -> bytes:
        try:
            payload: bytes = super()._read_mseed_payload()
        except SeedLinkTimeout:
            raise
        except SeedLinkError:
            payload = self._take(512)  # this also fails if the error was in the connection
        replacement = stand_in(payload)
        self.corrupt = payload if replacement else None
        return replacement or payload


class SeedLinkFeed(Feed):
    """A SeedLink input. It has a position for each station: [last sequence number, end of the last record].

    Until the first record arrives, the position with the key "" holds the time when listening began.
    """

    def _deliveries(self) -> Iterator[Delivery]:
        options: dict[str, Any] = {"timeout": TIMEOUT, "keepalive": TIMEOUT, "idle_timeout": _SILENCE}
        with closing(_TolerantSeedLink(self.address.host, self.address.port, clientname=CLIENT, **options)) as link:
            link.connect()
            self._subscribe(link)
            link.negotiate()
            self._connected()
            is_unproven = any(self._positions)
            if not self._positions and self._since is None:
                yield Delivery(None, "", [0, time.time_ns()])
            with suppress(SeedLinkTimeout):
                for packet in link.collect(reconnect=False):
                    if packet.payload_format not in "23" or packet.seqnum is None:
                        continue
                    content = _decoded(link.corrupt or packet.payload)
                    if not isinstance(content, DataRecord):
                        yield Delivery(content, packet.station_id, None)
                        continue
                    if is_unproven:
                        self._check_resumed(content)
                        is_unproven = False
                    yield Delivery(content, packet.station_id, [packet.seqnum, content.end])
                return
            raise _StartAgain

    def _check_resumed(self, first: DataRecord) -> None:
        """Reconnect by time if data was skipped. A server that has lost a sequence number silently starts from now."""
        latest = max(position[1] for station, position in self._positions.items() if station)
        if first.start > latest + _SUSPECT_LEAP:
            self._log.warn(f"{self.address} did not resume after the last packet read; asking by time")
            self._positions, self._since = {}, latest - _SUSPECT_LEAP
            raise _StartAgain

    def _subscribe(self, link: SeedLink) -> None:
        selectors: dict[str, set[str | None]] = {}
        for each in self._wanted:
            selectors.setdefault("_".join(each.station or "**"), set()).add(each.selector)
        known = {station: position for station, position in self._positions.items() if station}
        if "*_*" in selectors:  # a ringserver numbers all stations in one sequence, so one position is enough
            link.set_all_stations(seqnum=max(known.values())[0] if known else None)
        else:
            for station, chosen in selectors.items():
                wanted = None if None in chosen else sorted(filter(None, chosen))
                link.add_stream(station, wanted, seqnum=known[station][0] if station in known else None)
        since = self._positions[""][1] if "" in self._positions else self._since
        if not known and since is not None:
            link.set_timewindow(from_nanoseconds(since))


class _Relay(logging.Handler):
    def __init__(self, log: ServiceLog) -> None:
        super().__init__(logging.WARNING)
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        self._log.warn(f"SeedLink: {record.getMessage()}", record.getMessage())


def relay_client_warnings(log: ServiceLog) -> None:
    """Send the SeedLink client's warnings to the log, such as that the server does not know a station."""
    logging.getLogger("seedlink_client").handlers = [_Relay(log)]
