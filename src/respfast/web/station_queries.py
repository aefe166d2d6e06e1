"""fdsnws-station: reads a request, and finds the epochs that it asks for. docs/serve.md gives the rules."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from respfast.model import Channel, Network, Station
from respfast.model.epochs import overlaps
from respfast.model.index import branches, code_test
from respfast.web.parameters import CODES, FDSN_STATION, LONGEST_QUERY, TIME_LIMITS, RequestError
from respfast.web.station_tree import StationEntry, StationTree

LONGEST_POST, MOST_LINES = 1 << 20, 10_000  # bytes, and selections
MOST_RESPONSES = 120_000  # channel epochs in one reply at level=response
_MOST_LOOKS = 5_000_000  # stations and channels that one request may examine

_BOX = "minlatitude", "maxlatitude", "minlongitude", "maxlongitude"
_CIRCLE = "latitude", "longitude", "minradius", "maxradius"
_OF_A_LINE = (*CODES, "starttime", "endtime")


class _Selection(NamedTuple):
    network: str
    station: str
    location: str
    channel: str
    start: datetime | None
    end: datetime | None


class StationQuery(NamedTuple):
    options: dict[str, Any]
    selections: list[_Selection]


def from_get(query: bytes) -> StationQuery:
    if len(query) > LONGEST_QUERY:
        raise RequestError(414, f"the query is longer than {LONGEST_QUERY} characters; send it by POST")
    options = FDSN_STATION.read(query)
    return StationQuery(_checked(options), [_selection(options)])


def from_post(body: bytes) -> StationQuery:
    """Read the lines of `key=value`, and those of NET STA LOC CHA START END."""
    pairs, selections = [], []
    for number, line in enumerate(body.decode("utf-8-sig", "replace").splitlines(), 1):
        name, equals, text = map(str.strip, line.partition("="))
        try:
            if equals:
                if name in (*_OF_A_LINE, *(each[:3] for each in CODES), "start", "end", *TIME_LIMITS):
                    raise RequestError(400, f"{name} cannot be given by POST; each selection has its codes and times")
                pairs.append((name, text))
            elif len(words := line.split()) == len(_OF_A_LINE):
                given = ((name, word) for name, word in zip(_OF_A_LINE, words, strict=True) if word != "*")
                selections.append(_selection(FDSN_STATION.values(given)))
            elif words:
                raise RequestError(400, f"it is neither key=value nor NET STA LOC CHA START END: {line[:80]!r}")
        except RequestError as error:
            raise RequestError(400, f"line {number}: {error}") from None
        if len(selections) > MOST_LINES:
            raise RequestError(413, f"a request may have {MOST_LINES:,} selections; send several")
    if not selections:
        raise RequestError(400, "the request has no line of NET STA LOC CHA START END")
    return StationQuery(_checked(FDSN_STATION.values(pairs)), list(dict.fromkeys(selections)))


def _selection(values: dict[str, Any]) -> _Selection:
    network, station, location, channel = (values[name] or "*" for name in CODES)
    _check_order(values, "starttime", "endtime")
    return _Selection(network, station, location, channel, values["starttime"], values["endtime"])


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    if all(any(options[name] is not None for name in names) for names in (_BOX, _CIRCLE)):
        raise RequestError(400, "give a box of latitudes and longitudes, or a point and a radius, but not both")
    if (options["format"], options["level"]) == ("text", "response"):
        raise RequestError(400, "format=text cannot hold responses; ask for format=xml, or for level=channel")
    if options["matchtimeseries"] == "true":
        raise RequestError(400, "matchtimeseries=true is not supported, because this server has no waveforms")
    _check_order(options, "minlatitude", "maxlatitude")
    _check_order(options, "minradius", "maxradius")
    return options


def _check_order(values: dict[str, Any], first: str, last: str) -> None:
    if values[first] is not None and values[last] is not None and values[first] > values[last]:
        raise RequestError(400, f"{first} is beyond {last}")


class StationSearch:
    """`steps` does the work a station at a time, so that the server can answer other requests in between."""

    def __init__(self, tree: StationTree, query: StationQuery) -> None:
        self._tree, self._query, self._level = tree, query, query.options["level"]
        self._is_in_area = _area_test(query.options)
        self._is_plain = query.options["includerestricted"] == "true" and not any(map(query.options.get, TIME_LIMITS))
        self._found: dict[int, tuple[StationEntry, set[int]]] = {}

    def steps(self) -> Iterator[None]:
        looks = responses = 0
        for each in self._query.selections:
            has_location, has_code = code_test(each.location), code_test(each.channel)
            needs_channel = self._level in ("channel", "response") or (each.location, each.channel) != ("*", "*")
            networks = branches([self._tree], each.network)
            looks += sum(map(len, networks)) if "*" in each.station or "?" in each.station else 0
            for entry in (entry for entries in branches(networks, each.station) for entry in entries):
                yield
                looks += 1 + len(entry.channels)
                if not (self._admits(entry.network, "network") and self._admits(entry.station, "station")):
                    continue
                places = {
                    at
                    for at, channel in enumerate(entry.channels)
                    if has_code(channel.code)
                    and has_location(channel.location)
                    and overlaps(channel.start, channel.end, each.start, each.end, True)
                    and self._admits(channel, "channel")
                }
                is_open = overlaps(entry.station.start, entry.station.end, each.start, each.end, True)
                if (places if needs_channel else is_open) and self._is_in_area(entry.station):
                    known = self._found.setdefault(id(entry), (entry, set()))[1]
                    responses += len(places - known) * (self._level == "response")
                    known |= places
                if responses > MOST_RESPONSES:
                    raise RequestError(413, f"a reply may hold {MOST_RESPONSES:,} responses; ask for fewer channels")
            if looks > _MOST_LOOKS:
                raise RequestError(413, "these selections take too long to search; send fewer that have wildcards")
            yield

    def _admits(self, node: Network | Station | Channel, level: str) -> bool:
        """Test the access to an epoch, and the limits on its start and end if it is of the level that is asked for."""
        if self._is_plain:
            return True
        options, start, end = self._query.options, node.start, node.end
        if options["includerestricted"] == "false" and node.restricted == "closed":
            return False
        start_before, start_after, end_before, end_after = map(options.get, TIME_LIMITS)
        return level != self._level.replace("response", "channel") or not (
            (start_before and start and start >= start_before)
            or (start_after and (not start or start <= start_after))
            or (end_before and (not end or end >= end_before))
            or (end_after and end and end <= end_after)
        )

    def networks(self) -> list[list[StationEntry]]:
        """Return the stations that were found, for each network epoch. They hold only the channels that were found."""
        by_network: dict[int, list[StationEntry]] = {}
        for entry, places in self._found.values():
            channels = (
                entry.channels if len(places) == len(entry.channels) else [entry.channels[at] for at in sorted(places)]
            )
            by_network.setdefault(id(entry.network), []).append(StationEntry(entry.network, entry.station, channels))
        listed = [sorted(entries, key=lambda each: each.station.code) for entries in by_network.values()]
        return sorted(listed, key=lambda entries: (entries[0].network.code, entries[0].network.epoch))


def _area_test(options: dict[str, Any]) -> Callable[[Station], bool]:
    if all(options[name] is None for name in (*_BOX, *_CIRCLE)):
        return lambda station: True
    limits = zip((*_BOX, *_CIRCLE), (-90, 90, -180, 180, 0, 0, 0, 180), strict=True)
    south, north, west, east, latitude, longitude, nearest, farthest = (
        usual if options[name] is None else options[name] for name, usual in limits
    )

    def is_inside(station: Station) -> bool:
        if station.latitude is None or station.longitude is None:
            return False
        own = station.longitude if abs(station.longitude) <= 180 else (station.longitude + 180) % 360 - 180
        is_between = west <= own <= east if west <= east else not east < own < west  # the box may span 180 degrees
        distance = _degrees_between(latitude, longitude, station.latitude, own)
        return bool(is_between and south <= station.latitude <= north and nearest - 1e-9 <= distance <= farthest + 1e-9)

    return is_inside


def _degrees_between(latitude: float, longitude: float, other_latitude: float, other_longitude: float) -> float:
    """Return the great-circle distance on a sphere, by Vincenty's formula, which is precise at any distance."""
    first, second, apart = map(math.radians, (latitude, other_latitude, other_longitude - longitude))
    east = math.cos(second) * math.sin(apart)
    north = math.cos(first) * math.sin(second) - math.sin(first) * math.cos(second) * math.cos(apart)
    up = math.sin(first) * math.sin(second) + math.cos(first) * math.cos(second) * math.cos(apart)
    return math.degrees(math.atan2(math.hypot(east, north), up))
