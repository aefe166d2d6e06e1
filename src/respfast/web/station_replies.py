"""fdsnws-station: writes what was found as StationXML or as text, a station at a time."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeVar

from respfast.diagnostics import Diagnostic
from respfast.formats.base import POSITION, DoesNotFitError
from respfast.formats.stationxml.writer import StationXmlWriter
from respfast.formats.text import one_line
from respfast.formats.writer_base import EARLIEST, WriteContext, with_defaults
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


class TextReply:
    """Clients need a number or a time in most columns, so a missing one is made up as it is for StationXML."""

    def __init__(self, networks: list[list[StationEntry]], level: str, tree: StationTree) -> None:
        self.warnings: list[Diagnostic] = []
        self._networks, self._level, self._tree, self._context = networks, level, tree, WriteContext()

    def __iter__(self) -> Iterator[bytes]:
        yield f"#{_COLUMNS[self._level]}\n".encode()
        for entries in self._networks:
            if self._level == "network":
                yield self._network(entries[0].network)
            elif self._level == "station":
                yield from (self._station(entry.station) for entry in entries)
            else:
                yield from (self._channel(channel) for entry in entries for channel in entry.channels)
        self.warnings += self._context.notes()

    def _values(self, node: Station | Channel, *names: str) -> list[Any]:
        self._context.subject = node.id
        return list(with_defaults(node, names, self._context.note).values())

    def _network(self, network: Network) -> bytes:
        epochs = (entry for entries in self._tree[network.code.upper()].values() for entry in entries)
        own = [entry.station for entry in epochs if entry.network is network]
        start = network.start or min(each.start or EARLIEST for each in own)
        return _line(
            network.code,
            network.description,
            start,
            network.end,
            network.total_stations or len({each.code for each in own}),
        )

    def _station(self, station: Station) -> bytes:
        *position, start = self._values(station, *POSITION, "start")
        return _line(
            station.network.code,
            station.code,
            *position,
            station.site.name if station.site else None,
            start,
            station.end,
        )

    def _channel(self, channel: Channel) -> bytes:
        *position, start = self._values(channel, *POSITION, "depth", "start")
        stated, unit = (
            (channel.response.sensitivity, channel.response.input_units) if channel.response else (None, None)
        )
        unit = (stated and stated.input_units) or unit
        scale = (stated.value, stated.frequency, unit and unit.name) if stated else (None,) * 3
        sensor = channel.azimuth, channel.dip, device_name(channel.sensor)
        return _line(*channel.codes, *position, *sensor, *scale, channel.sample_rate, start, channel.end)


def _line(*values: str | float | datetime | None) -> bytes:
    return f"{'|'.join(map(_cell, values))}\n".encode(errors="replace")


def _cell(value: str | float | datetime | None) -> str:
    if isinstance(value, str):
        return one_line(value).replace("|", "/")  # the format has no quoting
    return format_time(value) if isinstance(value, datetime | None) else str(value)
