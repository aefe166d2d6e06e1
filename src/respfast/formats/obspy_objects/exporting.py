"""Copies an inventory of the model into ObsPy's classes."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from respfast import model
from respfast.diagnostics import Diagnostic
from respfast.extras import require
from respfast.formats.base import POSITION
from respfast.formats.obspy_objects.accepting import inventory_of
from respfast.formats.obspy_objects.exported_stages import ResponseExporter, measured, named_unit
from respfast.formats.writer_base import WriteContext, with_defaults
from respfast.reporting import give_warnings

_STANDARD = re.compile(r"https?://www\.(fdsn|w3)\.org/")  # ObsPy keeps nothing from these namespaces


def to_obspy(source: Any) -> Any:
    """Convert an inventory or a response to ObsPy's classes.

    Reading a file with respfast and converting it is several times as fast as `obspy.read_inventory`. Each channel gets
    its own response and stages, so changing one does not change another.

    Parameters
    ----------
    source : Inventory, Channel, iterable of Channel, or Response
        What to convert.

    Returns
    -------
    obspy.Inventory or obspy.core.inventory.Response
        A response for a response, and otherwise an inventory.

    Raises
    ------
    ArgumentError
        If `source` has another type.
    MissingPackageError
        If ObsPy is not installed.

    Warns
    -----
    RespfastWarning
        If a position had to be made up, because ObsPy requires one. Also for each channel that is faulty, or has a
        value that ObsPy refuses. The first is left without a response, and the second is left out.

    Examples
    --------
    >>> import respfast
    >>> inventory = respfast.to_obspy(respfast.read("examples/network.xml"))
    >>> inventory.get_coordinates("XX.LAKE..EHZ")["elevation"]
    735.0
    """
    exporter = _Exporter()
    if isinstance(source, model.Response):
        result = exporter.responses.response(source)
    else:
        result = exporter.inventory(inventory_of(source, "to_obspy"))
    give_warnings([*exporter.problems, *exporter.context.notes()])
    return result


class _Exporter:
    def __init__(self) -> None:
        self._obspy, self._util = require("obspy"), require("obspy.core.inventory.util")
        self._nodes = self._obspy.core.inventory
        self.context, self.problems = WriteContext(), list[Diagnostic]()
        self.responses = ResponseExporter(self.context.note)

    def inventory(self, inventory: model.Inventory) -> Any:
        members: dict[int, list[model.Channel]] = {}
        equals = {station: station for station in inventory.stations}
        owners: dict[int, int] = {}  # so that a station is hashed once, and not for each channel
        for channel in inventory:
            if id(channel.station) not in owners:
                owners[id(channel.station)] = id(equals[channel.station])
            members.setdefault(owners[id(channel.station)], []).append(channel)
        networks = {each: self._network(each) for each in inventory.networks}
        for station in inventory.stations:
            networks[station.network].stations += self._tried(self._station, station, members.get(id(station), []))
        header = inventory.header or model.Header("")
        return self._obspy.Inventory(
            list(networks.values()), header.source, header.sender, self._time(header.created), header.module,
            header.module_uri,
        )  # fmt: skip

    def _tried(self, convert: Callable[..., Any], node: model.Station | model.Channel, *more: Any) -> list[Any]:
        self.context.subject = node.id
        try:
            return [convert(node, *more)]
        except (ValueError, TypeError) as error:
            place = node.label if isinstance(node, model.Channel) else f"station {node.id}"
            self.problems.append(Diagnostic("not-written", place, f"ObsPy refuses it ({error}), so it is left out"))
            return []

    def _time(self, time: datetime | None) -> Any:
        return time and self._obspy.UTCDateTime(time)

    def _numbers(self, node: model.Station | model.Channel, required: dict[str, Any], *others: str) -> dict[str, Any]:
        util, values = self._util, required | {name: getattr(node, name) for name in others}
        kinds = {"latitude": util.Latitude, "longitude": util.Longitude, "azimuth": util.Azimuth, "dip": util.Dip}
        kinds |= {"sample_rate": util.SampleRate, "water_level": util.FloatWithUncertaintiesAndUnit}
        return {name: measured(kinds.get(name, util.Distance), value) for name, value in values.items()}

    def _person(self, person: model.Person) -> Any:
        phone = self._util.PhoneNumber
        phones = [phone(each.area_code, each.number, each.country_code, each.description) for each in person.phones]
        return self._util.Person(list(person.names), list(person.agencies), list(person.emails), phones)

    def _operators(self, node: model.Network | model.Station) -> list[Any]:
        return [
            self._util.Operator(agency, list(map(self._person, each.contacts)), each.website)
            for each in node.operators
            for agency in each.agencies or ("",)
        ]

    def _references(self, node: model.Station | model.Channel) -> list[Any]:
        return [self._util.ExternalReference(*each) for each in node.references]

    def _comment(self, comment: model.Comment) -> Any:
        times, authors = map(self._time, (comment.start, comment.end)), list(map(self._person, comment.authors))
        return self._util.Comment(comment.text, comment.id, *times, authors, comment.subject)

    def _equipment(self, item: model.Equipment | None) -> Any:
        return item and self._util.Equipment(
            item.type, item.description, item.manufacturer, item.vendor, item.model, item.serial_number,
            self._time(item.installed), self._time(item.removed), list(map(self._time, item.calibrated)),
            item.resource_id,
        )  # fmt: skip

    def _availability(self, data: model.Availability | None) -> Any:
        if data is None:
            return None
        spans = [self._util.DataAvailabilitySpan(*map(self._time, each[:2]), *each[2:]) for each in data.spans]
        return self._util.DataAvailability(*map(self._time, (data.extent or model.Span())[:2]), spans)

    def _node(self, kind: Any, node: model.Network | model.Station | model.Channel, **fields: Any) -> Any:
        made = kind(
            node.code,
            start_date=self._time(node.start),
            end_date=self._time(node.end),
            description=node.description,
            comments=list(map(self._comment, node.comments)),
            identifiers=[":".join(filter(None, (each.type, each.value))) for each in node.identifiers],
            data_availability=self._availability(node.availability),
            restricted_status=node.restricted,
            source_id=node.source_id,
            alternate_code=node.alternate_code,
            historical_code=node.historical_code,
            **fields,
        )
        if extra := node.extensions and _extra(node.extensions):
            made.extra = self._obspy.core.AttribDict(extra)
        return made

    def _network(self, network: model.Network) -> Any:
        return self._node(
            self._nodes.Network,
            network,
            operators=self._operators(network),
            total_number_of_stations=network.total_stations,
            selected_number_of_stations=network.selected_stations,
        )

    def _station(self, station: model.Station, channels: list[model.Channel]) -> Any:
        position, site = with_defaults(station, POSITION, self.context.note, channels), station.site or model.Site()
        made = self._node(
            self._nodes.Station,
            station,
            site=self._util.Site(site.name, site.description, site.town, site.county, site.region, site.country),
            vault=station.vault,
            geology=station.geology,
            equipments=list(map(self._equipment, station.equipment)),
            operators=self._operators(station),
            creation_date=self._time(station.created),
            termination_date=self._time(station.terminated),
            total_number_of_channels=station.total_channels,
            selected_number_of_channels=station.selected_channels,
            **self._numbers(station, position, "water_level"),
        )
        made.external_references = self._references(station)
        made.channels = [theirs for channel in channels for theirs in self._tried(self._channel, channel)]
        return made

    def _channel(self, channel: model.Channel) -> Any:
        if channel.fault:
            self.problems.append(channel.fault.as_warning("the channel is left without a response"))
        position = with_defaults(channel, (*POSITION, "depth"), self.context.note)
        samples, seconds = channel.sample_ratio or (None, None)
        return self._node(
            self._nodes.Channel,
            channel,
            location_code=channel.location,
            response=channel.response and self.responses.response(channel.response),
            types=list(channel.types),
            sample_rate_ratio_number_samples=samples,
            sample_rate_ratio_number_seconds=seconds,
            clock_drift_in_seconds_per_sample=measured(self._util.ClockDrift, channel.clock_drift),
            sensor=self._equipment(channel.sensor),
            pre_amplifier=self._equipment(channel.preamplifier),
            data_logger=self._equipment(channel.datalogger),
            equipments=list(map(self._equipment, channel.equipment)),
            external_references=self._references(channel),
            **named_unit("calibration_units", channel.calibration_units),
            **self._numbers(channel, position, "azimuth", "dip", "sample_rate", "water_level"),
        )


def _extra(extensions: model.Extensions) -> dict[str, Any]:
    """Return the content of other XML namespaces, in the layout of ObsPy's attribute `extra`."""
    extra = {}
    if extensions.elements:
        from xml.etree.ElementTree import fromstring

        extra = _entries(list(map(fromstring, extensions.elements)))
    for key, value in extensions.attributes:
        namespace, _, name = key[1:].partition("}")
        extra[name] = {"value": value, "namespace": namespace, "type": "attribute"}
    return {name: entry for name, entry in extra.items() if not _STANDARD.match(entry["namespace"])}


def _entries(elements: list[Any]) -> dict[str, Any]:
    entries = {}
    for element in elements:
        namespace, _, name = element.tag.lstrip("{").rpartition("}")
        entries[name] = {"value": _entries(list(element)) if len(element) else element.text, "namespace": namespace}
        if element.attrib:
            entries[name]["attrib"] = dict(element.attrib)
    return entries
