"""fdsnws-station: writes what was found as StationXML or as text, a station at a time."""

from collections.abc import Iterator
from typing import Any, TypeVar

from respfast.diagnostics import Diagnostic
from respfast.formats.base import DoesNotFitError
from respfast.formats.stationxml.writer import StationXmlWriter
from respfast.formats.text import one_line
from respfast.formats.writer_base import WriteContext
from respfast.model import Channel, Header, Network, Station
from respfast.model.channel import device_name
from respfast.model.frozen import replace
from respfast.model.times import format_time
from respfast.web.station_tree import StationEntry, StationTree

_Listed = TypeVar("_Listed", Network, Station, Channel)

_REMEMBERED = 1000  # channels after which the writer forgets the text of shared responses, which limits its memory
_COLUMNS = {
    "network": "Network|Description|StartTime|EndTime|TotalStations",
    "station": "Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime",
    "channel": "Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|SensorDescription|"
    "Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime",
}


class XmlReply:
    """Iterating gives the pieces of the document. Its warnings end it as comments, and are then in `warnings`."""

    def __init__(self, networks: list[list[StationEntry]], options: dict[str, Any]) -> None:
        self.warnings: list[Diagnostic] = []
        self._networks, self._level = networks, options["level"]
        self._with_availability = options["includeavailability"] == "true"
        self._begin()

    def _begin(self) -> None:
        self._writer, self._count = StationXmlWriter(WriteContext(), self._level == "response"), 0

    def _end(self) -> None:
        self.warnings += self._writer.context.notes()
        self._writer.context.memo.clear()

    def __iter__(self) -> Iterator[bytes]:
        source = self._networks[0][0].network.header
        opening, closing = self._writer.document_ends(Header((source and source.source) or "respfast"))
        yield opening
        for entries in self._networks:
            self._writer.context.subject = entries[0].network.id
            start, end = self._writer.network_ends(self._listed(entries[0].network), entries)
            yield start
            for entry in entries if self._level != "network" else ():
                yield from self._station(entry)
            yield end
        self._end()
        for warning in dict.fromkeys(self.warnings):
            yield f"  <!-- WARNING: {one_line(warning).replace('--', '- - ')} -->\n".encode(errors="replace")
        yield closing

    def _listed(self, node: _Listed) -> _Listed:
        return replace(node, availability=None) if node.availability and not self._with_availability else node

    def _station(self, entry: StationEntry) -> Iterator[bytes]:
        self._writer.context.subject = entry.station.id
        try:
            start, end = self._writer.station_ends(self._listed(entry.station), entry.channels)
        except DoesNotFitError as error:
            self.warnings.append(error.diagnostic.at(f"station {entry.station.id}").as_warning("it is left out"))
            return
        yield start
        for channel in entry.channels if self._level != "station" else ():
            self._writer.context.subject = channel.id
            self.warnings += channel.warnings
            if channel.fault:
                self.warnings.append(channel.fault.as_warning("the channel has no response here"))
            try:
                yield b"".join(self._writer.channel(self._listed(channel)))
            except DoesNotFitError as error:
                self.warnings.append(error.diagnostic.at(channel.label).as_warning("it is left out"))
            self._count += 1
            if self._count >= _REMEMBERED:
                self._end()
                self._begin()
        yield end


def text_reply(networks: list[list[StationEntry]], level: str, tree: StationTree) -> Iterator[bytes]:
    yield f"#{_COLUMNS[level]}\n".encode()
    for entries in networks:
        if level == "network":
            network = entries[0].network
            total = sum(any(each.network is network for each in own) for own in tree[network.code.upper()].values())
            yield _line(network.code, network.description, *_times(network), total)
            continue
        for network, station, channels in entries:
            if level == "station":
                position = station.latitude, station.longitude, station.elevation
                yield _line(
                    network.code, station.code, *position, station.site.name if station.site else None, *_times(station)
                )
            else:
                yield from (_channel_line(channel, station) for channel in channels)


def _channel_line(channel: Channel, station: Station) -> bytes:
    names = "latitude", "longitude", "elevation"
    position = (getattr(station if getattr(channel, name) is None else channel, name) for name in names)
    stated, unit = (channel.response.sensitivity, channel.response.input_units) if channel.response else (None, None)
    unit = (stated and stated.input_units) or unit
    scale = (stated.value, stated.frequency, unit and unit.name) if stated else (None,) * 3
    sensor = channel.depth, channel.azimuth, channel.dip, device_name(channel.sensor)
    return _line(*channel.codes, *position, *sensor, *scale, channel.sample_rate, *_times(channel))


def _times(node: Network | Station | Channel) -> tuple[str, str]:
    return format_time(node.start), format_time(node.end)


def _line(*values: str | float | None) -> bytes:
    """The format has no quoting, so a bar in a name is replaced by a slash."""
    cells = (
        one_line(each).replace("|", "/") if isinstance(each, str) else "" if each is None else str(each)
        for each in values
    )
    return f"{'|'.join(cells)}\n".encode(errors="replace")
