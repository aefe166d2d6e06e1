"""Where each station resumes on a SeedLink connection, and the check that the server has resumed there.

A station's position is [sequence number, end of that record, {"loc.chan": end of the channel's last record}]. The
number is None if the station is to be asked for by time. A station that has sent nothing has [None, time when
listening began]. State files of 0.1.0 lack the third item, and have that time under the key "".

A server that has lost a sequence number starts somewhere else without an error. So the last packet read is asked for
again, and the number is trusted only if that packet comes.
"""

import time
from collections.abc import Iterator

from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord
from respfast.smrsp.seedlink import StationRequest
from respfast.smrsp.state import Saved
from respfast.smrsp.subscriptions import Subscriptions

MARGIN = 60 * SECOND  # how much earlier to ask, if the time of the last record of each channel is not known

_FARTHEST_AHEAD = 86_400 * SECOND  # a later time stamp is wrong, and must not be resumed from


class LostPositionError(Exception):
    """The server did not resume at the packet that was asked for."""


class Resumption:
    """The requests for one connection. `since` is the time for stations that have no position; None is the present."""

    def __init__(self, stations: Subscriptions, positions: Saved, since: int | None) -> None:
        self.unconfirmed: Saved = {}  # the positions of the stations asked for by number that have sent nothing yet
        self.new_positions: Saved = {}  # for the stations that had none
        self._positions, self._now = positions, time.time_ns()
        self._read_until: dict[tuple[str, str], int] = {}  # by station and channel, if asked for by time
        self._confirmed: list[int] = []  # the numbers of the packets that came again
        ends = [
            each[1] for station, each in positions.items() if station and _is_heard(each) and self._is_past(each[1])
        ]
        self._limits = [max(ends) - MARGIN] if ends else []  # the data may be older than the system clock suggests
        if "" in positions:
            since = positions[""][1]
        elif since is None and not ends:
            since = max((each[1] for each in positions.values() if self._is_past(each[1])), default=None)
        self._since = since
        self.requests = [self._request(*each) for each in _with_networks(stations, positions)]

    def _is_past(self, end: int) -> bool:
        return end < self._now + _FARTHEST_AHEAD

    def _request(self, station: str, selectors: list[str]) -> StationRequest:
        position = self._positions.get(station)
        if position is None or not _is_heard(position):
            wanted = position[1] if position else self._since
            since = min(self._limits if wanted is None else [wanted, *self._limits], default=None)
            if position is None:
                self.new_positions[station] = [None, self._now if since is None else since]
            return StationRequest(station, selectors, since=since)
        if position[0] is not None:
            self.unconfirmed[station] = position
            return StationRequest(station, selectors, number=position[0])
        ends = {channel: end for channel, end in channel_ends(position).items() if self._is_past(end)}
        self._read_until.update(((station, channel), end) for channel, end in ends.items())
        return StationRequest(
            station, selectors, since=min(ends.values(), default=min(position[1], self._now) - MARGIN)
        )

    @property
    def is_in_doubt(self) -> bool:
        """Whether packets were asked for again, and none of them has come yet."""
        return bool(self.unconfirmed) and not self._confirmed

    def is_repeat(self, station: str, channel: str, number: int, record: DataRecord) -> bool:
        """Return whether the record has been read before. Raises LostPositionError."""
        if position := self.unconfirmed.get(station):
            is_same: bool = [number, record.end] == position[:2]
            # A ringserver numbers all stations in one sequence, and so sends only the latest packet again.
            if not (is_same or (len(self._confirmed) == 1 and number > max(self._confirmed[0], position[0]))):
                raise LostPositionError
            del self.unconfirmed[station]
            if is_same:
                self._confirmed.append(number)
            return is_same
        if self._read_until and (end := self._read_until.get((station, channel))) is not None:
            if record.end <= end:
                return True
            del self._read_until[station, channel]
        return False

    def without_numbers(self) -> Saved:
        """Return positions that ask by time for each station whose number has not been confirmed."""
        return {station: [None, each[1], channel_ends(each)] for station, each in self.unconfirmed.items()}


def channel_ends(position: list[object]) -> dict[str, int]:
    return position[2] if len(position) > 2 and isinstance(position[2], dict) else {}


def _is_heard(position: list[object]) -> bool:
    return position[0] is not None or len(position) > 2


def _with_networks(stations: Subscriptions, positions: Saved) -> Iterator[tuple[str, list[str]]]:
    """Add the stations that a wildcard has matched, because a server may refuse a wildcard with a sequence number."""
    matched = {name: f"*_{name.partition('_')[2]}" for name in positions if name not in stations}
    yield from stations.items()
    yield from ((name, stations[wildcard]) for name, wildcard in matched.items() if wildcard in stations)
