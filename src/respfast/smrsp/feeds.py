"""Live inputs. Each reads its server in its own thread, reconnects, and resumes after the last packet it read."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from datalink_client import DataLink, DataLinkError, DataLinkTimeout
from seedlink_client import SeedLinkError, SeedLinkTimeout

from respfast.formats.waveforms.miniseed_records import DataRecord, decoded
from respfast.model.channel import Codes
from respfast.reporting import and_more
from respfast.smrsp.addresses import CLIENT, TIMEOUT, Address, Retries
from respfast.smrsp.datalink import DataLinkConnection, RingPackets, unwrapped
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.resuming import MARGIN, LostPositionError, Resumption, channel_ends
from respfast.smrsp.seedlink import SeedLinkConnection
from respfast.smrsp.state import Saved
from respfast.smrsp.subscriptions import Subscriptions

_SILENCE = 120.0  # seconds without data after which a connection is closed and opened again
_LONGEST_MATCH = 4000  # characters
_PATIENCE = 5.0  # seconds that a new connection may take to send its first record


class Delivery(NamedTuple):
    """Packets that arrived together, and for each one the position to resume from after it has been processed."""

    key: str  # of the positions
    contents: list[Any]  # each is the bytes of a record, a DataRecord, a BadRecordError, or None
    positions: list[Any]


class Feed(ABC):
    """A live input. It resumes from `positions`. If there are none, it starts at the time `since`, or else now."""

    def __init__(self, address: Address, positions: Saved, since: int | None, log: ServiceLog) -> None:
        self.address = address
        self.is_connected = False
        self._positions, self._since, self._log = dict(positions), since, log
        self._silent_since: float | None = None  # when the connection was made, until a record arrives on it
        self._warned_of: float | None = None  # that time, if there has been a warning about this silence

    @abstractmethod
    def _deliveries(self) -> Iterator[Delivery]:
        """Connect, and yield the packets that arrive together, until the connection ends."""

    def run(self, deliver: Callable[[Delivery], None], stop: threading.Event) -> None:
        retries = Retries(self.address, self._log, stop)
        while not stop.is_set():
            try:
                for delivery in self._deliveries():
                    retries.succeeded()
                    if delivery.positions[-1]:
                        self._positions[delivery.key] = delivery.positions[-1]
                    if any(delivery.contents):
                        self._silent_since = None
                    deliver(delivery)
                    if stop.is_set():
                        return
                raise ConnectionError("the server ended the stream")
            except _StartAgain:
                self.is_connected = False
            except (SeedLinkError, DataLinkError, OSError, ValueError) as error:
                self.is_connected = False
                retries.failed(error)

    def check_silence(self) -> None:
        """Warn once for each connection that has brought no record. The feed's own thread is then blocked."""
        since = self._silent_since
        if since is None and self._warned_of is not None:
            self._warned_of = None
            self._log.info(0, f"{self.address} now sends data")
        elif since and since != self._warned_of and self.is_connected and time.monotonic() > since + _PATIENCE:
            self._warned_of = since
            self._log.warn(
                f"{self.address} accepted the request, but has sent no data in {_PATIENCE:g} s; "
                "check that it receives the stations that channels_select names"
            )

    def _connected(self) -> None:
        self._silent_since = time.monotonic()
        self.is_connected = True
        self._log.info(1, f"reading from {self.address}")


class _StartAgain(Exception):
    """Raised to reconnect at once, without a pause or a warning."""


class DataLinkFeed(Feed):
    """A DataLink input. It has one position: that of the last packet."""

    def __init__(
        self, address: Address, wanted: list[Expression], positions: Saved, since: int | None, log: ServiceLog
    ) -> None:
        super().__init__(address, positions, since, log)
        self._wanted = wanted

    def _deliveries(self) -> Iterator[Delivery]:
        with closing(DataLinkConnection(self.address.host, self.address.port, timeout=TIMEOUT)) as link:
            link.connect()
            link.identify(CLIENT)
            link.match(self._pattern())
            if first := self._position(link):
                yield Delivery("", *first)
            elif not self._positions and self._since is None:
                yield Delivery("", [None], self._present(link))
            link.stream()
            self._connected()
            silences = 0
            while silences * TIMEOUT < _SILENCE and link.is_connected:
                try:
                    for records, positions in link.batches():
                        silences = 0
                        if first and positions[:1] == first[1]:
                            records[0] = None
                        yield Delivery("", records, positions)
                    return
                except DataLinkTimeout:
                    silences += 1
            raise _StartAgain

    def _pattern(self) -> str:
        stations = {"_".join(each.station) if each.station else "" for each in self._wanted}
        listed = "|".join(sorted(stations))
        return "/MSEED" if "" in stations or len(listed) > _LONGEST_MATCH else f"^(FDSN:)?({listed})_.*/MSEED"

    def _position(self, link: DataLink) -> RingPackets | None:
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
                since = position[2] * 1000 - MARGIN
        if since is not None:
            try:
                return unwrapped(link.read(link.position_after(since // 1000).value))
            except DataLinkError:  # the server has no data after that time yet
                if not link.is_connected:
                    raise
        return None

    def _present(self, link: DataLink) -> list[list[int]]:
        """Return the server's latest position, so that a restart before the first packet arrives loses no data."""
        try:
            return unwrapped(link.read(link.set_position_latest()))[1]
        except DataLinkError:
            if not link.is_connected:
                raise
            return [[0, 0, 0]]


class SeedLinkFeed(Feed):
    """A SeedLink input. It has a position for each station; resuming.py describes them."""

    def __init__(
        self,
        address: Address,
        stations: Subscriptions,
        is_slice: Callable[[Codes], bool],
        positions: Saved,
        since: int | None,
        log: ServiceLog,
    ) -> None:
        super().__init__(address, positions, since, log)
        self._stations = stations
        self._channel = lru_cache(1 << 18)(lambda codes: "" if is_slice(codes) else f"{codes[2]}.{codes[3]}")

    def _deliveries(self) -> Iterator[Delivery]:
        options: dict[str, Any] = {"timeout": TIMEOUT, "keepalive": TIMEOUT, "idle_timeout": _SILENCE}
        with closing(SeedLinkConnection(self.address.host, self.address.port, clientname=CLIENT, **options)) as link:
            link.connect()
            resumption = Resumption(link.without_wildcards(self._stations), self._positions, self._since)
            for problem, stations in link.subscribe(resumption.requests).items():
                names = f"{', '.join(stations[:5])}{and_more(len(stations) - 5)}"
                self._log.warn(f"{self.address} {problem}: {names}", (self.address, problem, names))
                for station in stations:
                    resumption.unconfirmed.pop(station, None)
            yield from (Delivery(station, [None], [each]) for station, each in resumption.new_positions.items())
            try:
                with suppress(SeedLinkTimeout):
                    records = self._records(link, resumption)
                    # Until the server has shown where it resumed, a station asked for by time may have a hole.
                    held, deadline = [], time.monotonic() + _PATIENCE
                    while resumption.is_in_doubt:
                        if (left := deadline - time.monotonic()) < 0 or not link.sends_within(left):
                            raise LostPositionError
                        held.append(next(records))
                    self._connected()
                    yield from filter(None, chain(held, records))
            except LostPositionError:
                self._log.warn(f"{self.address} did not resume at the last packet read; asking by time")
                self._positions.update(resumption.without_numbers())
            raise _StartAgain

    def _records(self, link: SeedLinkConnection, resumption: Resumption) -> Iterator[Delivery | None]:
        """Yield a delivery for each packet, or None if the packet is of no use or has been read before."""
        ends = {station: channel_ends(position) for station, position in self._positions.items()}
        for packet in link.collect(reconnect=False):
            station, number = packet.station_id, packet.seqnum
            if packet.payload_format not in "23" or number is None:
                yield None
            elif not isinstance(content := decoded(link.corrupt or packet.payload), DataRecord):
                yield Delivery(station, [content], [None])
            elif resumption.is_repeat(station, channel := self._channel(content.codes), number, content):
                yield None
            else:
                if channel:  # a new dict, because the main thread may be saving the last one
                    ends[station] = {**ends.get(station, {}), channel: content.end}
                yield Delivery(station, [content], [[number, content.end, ends.get(station, {})]])
        raise ConnectionError("the server ended the stream")


class _Relay(logging.Handler):
    def __init__(self, log: ServiceLog) -> None:
        super().__init__(logging.WARNING)
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        self._log.warn(f"SeedLink: {record.getMessage()}", record.getMessage())


def relay_client_warnings(log: ServiceLog) -> None:
    """Send the SeedLink client's warnings to the log, such as that the server does not know a station."""
    logging.getLogger("seedlink_client").handlers = [_Relay(log)]
