"""Reads a StationXML file one channel at a time, so that the whole XML tree is never in memory."""

from collections.abc import Iterable
from typing import Any

from respfast._kernels.xmlnodes import Element, Node, Parser
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import xml
from respfast.formats.base import Wanted, Warn, ignored
from respfast.formats.stationxml import responses, schema
from respfast.formats.stationxml.elements import EXTENDED, ElementReader
from respfast.formats.stationxml.responses import ResponseReader
from respfast.formats.xml import NodeError
from respfast.model import Channel, Extensions, Inventory, Network, Station
from respfast.model.channel import make_channel

_ROOT = "FDSNStationXML"
_PARENTS = {"Channel": "Station", "Station": "Network", "Network": _ROOT}
_RECORDS = schema.HEADER, schema.NETWORK, schema.STATION, schema.CHANNEL
_VOCABULARY = {_ROOT, *_PARENTS, *responses.VOCABULARY, *(name for record in _RECORDS for name in record.names())}
_MOST_NODES = 80_000  # in the parser's cache at one time: about 30 MB

_Fields = dict[str, Any]


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    with xml.parsing(chunks, name, _PARENTS, _VOCABULARY, repeated="Stage") as parser:
        return _Reader(parser, name, warn, wanted).inventory()


def _codes(element: Element) -> list[str]:
    """Return the codes from the network down to this element, or an empty list if an element is misplaced."""
    codes: list[str] = []
    while element.name != _ROOT:
        if element.parent is None or element.parent.name != _PARENTS.get(element.name):
            return []
        codes.insert(0, element.attributes.get("code", "").strip())
        element = element.parent
    return codes


class _Reader:
    """A Station or Network can be built only at its end tag. Until then, its channels are kept as dicts."""

    def __init__(self, parser: Parser, name: str, warn: Warn, wanted: Wanted | None) -> None:
        self._parser, self._name, self._warn, self._wanted = parser, name, warn, wanted
        self._records, self._responses = ElementReader(), ResponseReader()
        self._networks: list[Network] = []
        self._stations: list[Station] = []
        self._channels: list[Channel] = []
        self._waiting_channels: list[_Fields] = []
        self._waiting_stations: list[tuple[_Fields, list[_Fields]]] = []

    def inventory(self) -> Inventory:
        for element in self._parser:
            if element.name in _PARENTS:
                self._take(element)
        if element.name != _ROOT:  # the root ends last
            raise FormatError.at(f"{self._name}:1", f"this is not StationXML: its root element is not <{_ROOT}>")
        header = self._read(element, schema.HEADER, "the header")
        return Inventory(self._channels, stations=self._stations, networks=self._networks, header=header)

    def _take(self, element: Element) -> None:
        if self._parser.remembered() > _MOST_NODES:
            self._parser.forget()
            self._records, self._responses = ElementReader(), ResponseReader()
        codes = _codes(element)
        if not codes:
            self._warn(
                Diagnostic("ignored", f"{self._name}:{element.line}", f"a misplaced <{element.name}> is ignored")
            )
        elif element.name == "Channel":
            if fields := self._channel(element, *codes):
                self._waiting_channels.append(fields)
        elif element.name == "Station":
            fields = self._read(element, schema.STATION, f"station {'.'.join(codes)}")
            self._waiting_stations.append((self._completed(fields, element), self._waiting_channels))
            self._waiting_channels = []
        else:
            fields = self._read(element, schema.NETWORK, f"network {codes[0]}")
            self._add_network(Network(**self._completed(fields, element)))

    def _add_network(self, network: Network) -> None:
        self._networks.append(network)
        for fields, channels in self._waiting_stations:
            station = Station(network=network, **fields)
            self._stations.append(station)
            self._channels += [make_channel(channel, station=station) for channel in channels]
            channels.clear()
        self._waiting_stations = []

    def _read(self, element: Element, record: schema.ElementType, label: str) -> Any:
        made = self._records.read(element.node, record)
        if self._records.problems:
            self._report((error for _, error in _problems(element.located(), record)), label)
        return made

    def _completed(self, fields: _Fields, element: Element) -> _Fields:
        fields.setdefault("code", "")
        if EXTENDED in fields:
            foreign = []
            for part in element.node.all(""):
                try:
                    foreign.append(xml.canonical(part))
                except ValueError as error:
                    self._warn(ignored(f"{self._name}:{element.line}", str(error)))
            attributes = ((key, value) for key, value in element.attributes.items() if key.startswith("{"))
            fields[EXTENDED] = Extensions(tuple(attributes), tuple(foreign))
        return fields

    def _report(self, errors: Iterable[NodeError], label: str) -> tuple[Diagnostic, ...]:
        warnings = tuple(ignored(f"{self._name}:{error.line}", f"{label}: {error}") for error in errors)
        for warning in warnings:
            self._warn(warning)
        self._records.problems.clear()
        return warnings

    def _channel(self, element: Element, network: str, station: str, code: str) -> _Fields | None:
        fields = self._completed(self._records.read(element.node, schema.CHANNEL), element)
        if fields.get("location") == "--":
            del fields["location"]
        codes = network, station, fields.get("location", ""), code
        if self._wanted and not self._wanted(codes, fields.get("start"), fields.get("end")):
            self._records.problems.clear()
            return None
        try:
            fields["response"] = self._responses.read(element.node)
            is_valid = not self._records.problems
        except NodeError:
            is_valid = False
        if not is_valid:
            fields.update(self._diagnose(element.located(), ".".join(codes)))
        fields["origin"] = f"{self._name}:{element.line}"
        return fields

    def _diagnose(self, node: Node, label: str) -> _Fields:
        """Read a channel again, with line numbers for messages. Return its response or fault, and its warnings."""
        problems = _problems(node, schema.CHANNEL)
        # With a wrong epoch, a response could be applied to data that it does not belong to.
        faults = [error for name, error in problems if name in ("@startDate", "@endDate")]
        harmless = [error for _, error in problems if error not in faults]
        fields: _Fields = {}
        try:
            fields["response"] = ResponseReader(harmless.append).read(node)
        except NodeError as error:
            faults.append(error)
        if faults:
            fault = FormatError.at(f"{self._name}:{faults[0].line}", f"{label}: {faults[0]}")
            fields.update(response=None, fault=fault.diagnostic)
        return fields | {"warnings": self._report(harmless, label)}


def _problems(node: Node, record: schema.ElementType) -> list[tuple[str, NodeError]]:
    records = ElementReader()
    records.read(node, record)
    return records.problems
