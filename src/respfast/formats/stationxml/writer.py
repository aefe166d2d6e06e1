"""Writes StationXML 1.2 that is valid against its schema."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import respfast
from respfast.formats.base import POSITION, DoesNotFitError
from respfast.formats.seed.epochs import FLAGS
from respfast.formats.stationxml import schema
from respfast.formats.stationxml.markup import ElementWriter, attribute
from respfast.formats.stationxml.response_writer import ResponseWriter
from respfast.formats.writer_base import WriteContext, Writer, with_defaults
from respfast.model import Channel, Extensions, Header, Network, Response, Site, Station

_RANGES = {"latitude": 90, "longitude": 180}
_SUBTYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_ROOT = '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">'


class StationXmlWriter(Writer):
    holds = "positions", "descriptions", "bare stations", "digital filters", "microseconds", "StationXML details"

    def __init__(self, context: WriteContext, with_stages: bool = True) -> None:
        super().__init__(context)
        self._with_stages = with_stages
        self._networks: dict[Network, list[bytes]] = {}
        self._responses: dict[int, bytes] = {}
        self._types: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._elements, self._response_writer = ElementWriter(context.note), ResponseWriter(context.memo)

    def channel(self, channel: Channel) -> list[bytes]:
        values = schema.CHANNEL.values(channel)
        values |= with_defaults(channel, (*POSITION, "depth"), self.context.note)
        if (types := tuple(channel.types)) not in self._types:
            self._types[types] = tuple(name for name in map(str.upper, types) if name in FLAGS.values())
        values["types"] = self._types[types]
        if len(values["types"]) < len(channel.types):
            self.context.note("a channel type that StationXML's schema does not allow is left out")
        if channel.azimuth is not None and not 0 <= channel.azimuth < 360:
            values["azimuth"] = channel.azimuth % 360 % 360  # twice, as a tiny negative angle gives 360
        values.update(storage_format=None, sample_ratio=None if channel.sample_rate is None else channel.sample_ratio)
        opening, closing = self._element("Channel", schema.CHANNEL, values, channel.extensions, 3)
        if channel.response and id(channel.response) not in self._responses:
            response = channel.response
            if not self._with_stages:
                response = Response((), response.sensitivity, None if response.sensitivity else response.polynomial)
            self._responses[id(channel.response)] = self._response_writer.text(response).encode()
        return [opening, self._responses.get(id(channel.response), b""), closing]

    def station(self, station: Station, channels: list[Channel], parts: list[list[bytes]]) -> None:
        opening, closing = self.station_ends(station, channels)
        pieces = (piece for part in parts for piece in part)
        self._networks.setdefault(station.network, []).extend([opening, *pieces, closing])

    def station_ends(self, station: Station, channels: list[Channel]) -> tuple[bytes, bytes]:
        """Return the XML that precedes a station's channels, and that which follows them."""
        values = schema.STATION.values(station) | with_defaults(station, POSITION, self.context.note, channels)
        if station.start is None and channels and all(channel.start for channel in channels):
            values |= with_defaults(station, ("start", "end"), self.context.note, channels)
        values.update(site=station.site or Site(), selected_channels=_recounted(station.selected_channels, channels))
        return self._element("Station", schema.STATION, values, station.extensions, 2)

    def network_ends(self, network: Network, stations: list[Any]) -> tuple[bytes, bytes]:
        values = schema.NETWORK.values(network)
        values["selected_stations"] = _recounted(network.selected_stations, stations)
        return self._element("Network", schema.NETWORK, values, network.extensions, 1)

    def document_ends(self, header: Header) -> tuple[bytes, bytes]:
        made = Header(header.source or "", header.sender, f"respfast {respfast.__version__}", None, datetime.now(UTC))
        _, children = self._elements.parts("  ", schema.HEADER, made._asdict())
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{_ROOT}\n{children}'.encode(), b"</FDSNStationXML>\n"

    def network(self, network: Network) -> None:
        self._networks.setdefault(network, [])

    def finish(self, header: Header | None) -> Iterator[bytes]:
        opening, closing = self.document_ends(header or Header())
        yield opening
        for network, pieces in self._networks.items():
            start, end = self.network_ends(network, [piece for piece in pieces if piece.startswith(b"    <Station ")])
            yield from (start, *pieces, end)
        yield closing

    def _element(
        self, name: str, record: schema.ElementType, values: dict[str, Any], extensions: Extensions | None, depth: int
    ) -> tuple[bytes, bytes]:
        """Return the XML of a network, station or channel that precedes its members, and its end tag."""
        for field, limit in _RANGES.items():
            value = values.get(field)
            if value is not None and (not abs(value) <= limit or (field, value) == ("latitude", 90)):
                raise DoesNotFitError(f"the {field} {value} is outside the range that StationXML allows")
        margin, inner = "  " * depth, "  " * (depth + 1)
        attributes, children = self._elements.parts(inner, record, values)
        if extensions:
            attributes += self._foreign_attributes(extensions)
            _, early = self._elements.parts(inner, schema.BASE_NODE, values)  # foreign elements follow these
            children = early + "".join(f"{inner}{each}\n" for each in extensions.elements) + children[len(early) :]
        return f"{margin}<{name}{attributes}>\n{children}".encode(), f"{margin}</{name}>\n".encode()

    def _foreign_attributes(self, extensions: Extensions) -> str:
        attributes: dict[str, str] = {}
        for number, (key, value) in enumerate(extensions.attributes):
            if key == _SUBTYPE:
                self.context.note("an xsi:type, which names a type outside StationXML's schema, is left out")
                continue
            namespace, _, local = key[1:].partition("}")
            prefix = "xml" if namespace == "http://www.w3.org/XML/1998/namespace" else f"x{number}"
            attributes |= {f"xmlns:{prefix}": namespace, f"{prefix}:{local}": value}
        return "".join(map(attribute, attributes, attributes.values()))


def _recounted(stated: int | None, members: list[Any]) -> int | None:
    return len(members) if stated is not None and members else stated
