"""Reads a StationXML file one channel at a time, so that its tree is never held whole."""

from collections.abc import Iterable
from typing import Any

from lxml import etree

from respfast._kernels.xmlnodes import Node, Sharer
from respfast.errors import FormatError
from respfast.formats.base import Wanted, Warn
from respfast.formats.stationxml import schema
from respfast.formats.stationxml.records import EXTENDED, RecordReader
from respfast.formats.stationxml.responses import ResponseReader
from respfast.formats.xml import Element, NodeError, finished_elements
from respfast.model import Channel, Extensions, Inventory, Network, Station
from respfast.model.channel import make_channel

_ROOT = "FDSNStationXML"
_ANCESTORS = {"Channel": ["Station", "Network", _ROOT], "Station": ["Network", _ROOT], "Network": [_ROOT]}
_MOST_NODES = 80_000  # remembered at a time: about 40 MB


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    reader = None
    for element in finished_elements(chunks, name, [*_ANCESTORS, _ROOT]):
        reader = reader or _Reader(element.getroottree().getroot(), name, warn, wanted)
        reader.take(element)
    if reader is None or reader.inventory is None:
        raise FormatError(f"{name}:1: this is not StationXML: its root element is not <{_ROOT}>")
    return reader.inventory


class _Reader:
    def __init__(self, root: Element, name: str, warn: Warn, wanted: Wanted | None) -> None:
        self._root, self._name, self._warn, self._wanted = root, name, warn, wanted
        self._networks: list[Network] = []
        self._stations: list[Station] = []
        self._channels: list[Channel] = []
        self._network: Network | None = None  # these two are the ones whose elements are still open
        self._station: Station | None = None
        self._station_element: Element | None = None
        self.inventory: Inventory | None = None
        self._forget()

    def _forget(self) -> None:
        self._sharer, self._records, self._responses = Sharer(self._root), RecordReader(), ResponseReader()

    def take(self, element: Element) -> None:
        name_of = self._sharer.name
        kind, parent = name_of(element.tag), element.getparent()
        if parent is None:
            if kind == _ROOT:
                header = self._fields(element, schema.HEADER, "the header", "Network")
                self.inventory = Inventory(
                    self._channels, stations=self._stations, networks=self._networks, header=header
                )
            return
        is_known_place = kind == "Channel" and parent is self._station_element
        if not is_known_place and [name_of(above.tag) for above in element.iterancestors()] != _ANCESTORS.get(kind):
            if kind and name_of(parent.tag):  # within a foreign element it is that one's business
                self._warn(f"{self._name}:{element.sourceline}: a misplaced <{kind}> is ignored")
            return
        if kind == "Channel":
            if channel := self._channel(element, self._open_station(parent)):
                self._channels.append(channel)
        elif kind == "Station":
            self._open_station(element)
            self._station = self._station_element = None
        else:
            self._open_network(element)
            self._network = None
        element.clear()  # much quicker than removing it with its content
        parent.remove(element)

    def _fields(self, element: Element, record: schema.Record, label: str, without: str) -> Any:
        node = self._sharer.share(element, without)
        fields = self._records.read(node, record)
        if self._records.problems:
            self._report(_problems(self._sharer.copy(element, without), record), label)
        return self._extended(fields, node, element) if isinstance(fields, dict) else fields

    def _extended(self, fields: dict[str, Any], node: Node, element: Element) -> dict[str, Any]:
        fields.setdefault("code", "")
        if EXTENDED in fields:
            foreign = [part for part in element if not self._sharer.name(part.tag)] if node.last("") else []
            fields[EXTENDED] = Extensions(
                tuple((key, value) for key, value in element.items() if key.startswith("{")),
                tuple(etree.tostring(part, method="c14n", exclusive=True).decode() for part in foreign),
            )
        return fields

    def _report(self, problems: list[tuple[str, NodeError]], label: str) -> None:
        for _, error in problems:
            self._warn(f"{self._name}:{error.line}: {label}: {error}; it is ignored")
        self._records.problems.clear()

    def _open_network(self, element: Element) -> Network:
        if self._network is None:
            self._network = Network(
                **self._fields(element, schema.NETWORK, f"network {element.get('code')}", "Station")
            )
            self._networks.append(self._network)
        return self._network

    def _open_station(self, element: Element) -> Station:
        if self._station is None:
            network = self._open_network(next(element.iterancestors()))
            fields = self._fields(element, schema.STATION, f"station {network.code}.{element.get('code')}", "Channel")
            self._station, self._station_element = Station(network=network, **fields), element
            self._stations.append(self._station)
        return self._station

    def _channel(self, element: Element, station: Station) -> Channel | None:
        if len(self._sharer) > _MOST_NODES:
            self._forget()
        node = self._sharer.share(element)
        fields = self._extended(self._records.read(node, schema.CHANNEL), node, element)
        if fields.get("location") == "--":
            del fields["location"]
        codes = station.network.code, station.code, fields.get("location", ""), fields["code"]
        if self._wanted and not self._wanted(codes, fields.get("start"), fields.get("end")):
            self._records.problems.clear()
            return None
        try:
            fields["response"] = self._responses.read(node)
            is_sound = not self._records.problems
        except NodeError:
            is_sound = False
        if not is_sound and (fault := self._diagnose(element, ".".join(codes))):
            fields.update(response=None, fault=fault)
        fields.update(station=station, origin=f"{self._name}:{element.sourceline}")
        return make_channel(fields)

    def _diagnose(self, element: Element, label: str) -> str | None:
        """Reads a channel again, from nodes that know their lines. Returns its fault, if it has one."""
        node = self._sharer.copy(element)
        problems = _problems(node, schema.CHANNEL)
        # With a wrong epoch, a response could be applied to data that it does not belong to.
        faults = [error for name, error in problems if name in ("@startDate", "@endDate")]
        self._report([(name, error) for name, error in problems if error not in faults], label)
        try:
            ResponseReader().read(node)
        except NodeError as error:
            faults.append(error)
        return f"{self._name}:{faults[0].line}: {label}: {faults[0]}" if faults else None


def _problems(node: Node, record: schema.Record) -> list[tuple[str, NodeError]]:
    records = RecordReader()
    records.read(node, record)
    return records.problems
