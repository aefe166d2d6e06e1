"""Copies an ObsPy Inventory into the model."""

from datetime import UTC, datetime
from typing import Any

from respfast import model
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.extras import require
from respfast.formats.obspy_objects.stages import optional, response_of, unit_of
from respfast.model.inventory import mark_origin


def from_obspy(source: Any) -> Any:
    """Convert an ObsPy inventory, or a part of one, to respfast's model.

    The result is a copy, so later changes to the ObsPy object do not affect it. It is evaluated by respfast's
    conventions, not by ObsPy's.

    Parameters
    ----------
    source : obspy.Inventory, or its Network, Station, Channel or Response
        The object to convert. A station or channel does not know the codes above its own, so these are empty.

    Returns
    -------
    Inventory, Channel or Response
        A channel for a channel, a response for a response, and otherwise an inventory. A channel whose response
        cannot be converted has no response, and its `fault` gives the reason.

    Raises
    ------
    ArgumentError
        If `source` has another type, or is a response with a value that cannot be converted.
    MissingPackageError
        If ObsPy is not installed.

    Examples
    --------
    >>> import obspy
    >>> import respfast
    >>> respfast.from_obspy(obspy.read_inventory("examples/network.xml"))
    <Inventory: 8 channel epochs, 4 station epochs>
    """
    inventory = require("obspy.core.inventory")
    if isinstance(source, inventory.Response):
        return _response(source, True)
    if isinstance(source, inventory.Channel):
        return _channel(source, model.Station(code="", network=model.Network(code="")))
    if isinstance(source, inventory.Station):
        source = inventory.Network("", [source])
    if isinstance(source, inventory.Network):
        source = inventory.Inventory([source], "")
    if not isinstance(source, inventory.Inventory):
        raise ArgumentError(f"from_obspy takes ObsPy's Inventory or a part of one, not {type(source).__name__}")
    networks, stations, channels = [], [], []
    for their_network in source:
        networks.append(_network(their_network))
        for their_station in their_network:
            stations.append(_station(their_station, networks[-1]))
            channels += [_channel(channel, stations[-1]) for channel in their_station]
    header = model.Header(source.source, source.sender, source.module, source.module_uri, _time(source.created))
    return mark_origin(model.Inventory(channels, stations=stations, networks=networks, header=header), None)


def responses_of(source: Any, ids: set[str]) -> model.Inventory:
    """Convert only what is needed to remove the responses of these channels, whose ids are in upper case."""
    channels, known = [], dict[model.Response, model.Response]()
    for their_network in source:
        network = model.Network(code=their_network.code)
        for their_station in their_network:
            prefix, station = f"{network.code}.{their_station.code}.", None
            for theirs in their_station.channels:
                location = "" if theirs.location_code == "--" else theirs.location_code
                if f"{prefix}{location}.{theirs.code}".upper() in ids:
                    station = station or model.Station(code=their_station.code, network=network)
                    response, fault = _response_or_fault(theirs, station, False)
                    channel = model.Channel(
                        code=theirs.code, location=location, station=station, fault=fault,
                        start=_time(theirs.start_date), end=_time(theirs.end_date),
                        sample_rate=optional(theirs.sample_rate),
                        response=response and known.setdefault(response, response),
                    )  # fmt: skip
                    channels.append(channel)
    return model.Inventory(channels)


def _response(source: Any, with_errors: bool) -> model.Response:
    try:
        return response_of(source, with_errors)
    except (KeyError, TypeError, ValueError) as error:
        raise ArgumentError(f"ObsPy's response has a value that cannot be used: {error!r}") from None


def _response_or_fault(
    channel: Any, station: model.Station, with_errors: bool
) -> tuple[model.Response | None, Diagnostic | None]:
    try:
        return None if channel.response is None else _response(channel.response, with_errors), None
    except ArgumentError as error:
        place = f"{station.id}.{channel.location_code}.{channel.code}"
        return None, error.diagnostic.at(place).changed(kind="malformed")


def _time(time: Any) -> datetime | None:
    return None if time is None else time.datetime.replace(tzinfo=UTC)


def _number(value: Any) -> float | None:
    if value is None:
        return None
    low, high, datum, method = (
        getattr(value, name, None) for name in ("lower_uncertainty", "upper_uncertainty", "datum", "measurement_method")
    )
    return (
        float(value)
        if low is high is datum is method is None
        else model.Measured(value, low, high, None, datum, method)
    )


def _numbers(node: Any, *names: str) -> dict[str, Any]:
    return {name: _number(getattr(node, name)) for name in names}


def _person(person: Any) -> model.Person:
    phones = (model.Phone(p.phone_number, p.area_code, p.country_code, p.description) for p in person.phones)
    return model.Person(tuple(person.names), tuple(person.agencies), tuple(person.emails), tuple(phones))


def _operators(node: Any) -> tuple[model.Operator, ...]:
    return tuple(model.Operator((o.agency,), tuple(map(_person, o.contacts)), o.website) for o in node.operators)


def _references(node: Any) -> tuple[model.Reference, ...]:
    return tuple(model.Reference(reference.uri, reference.description) for reference in node.external_references)


def _comment(comment: Any) -> model.Comment:
    times = _time(comment.begin_effective_time), _time(comment.end_effective_time)
    return model.Comment(comment.value or "", *times, tuple(map(_person, comment.authors)), comment.id, comment.subject)


def _equipment(item: Any) -> Any:
    if item is None:
        return None
    texts = item.type, item.description, item.manufacturer, item.vendor, item.model, item.serial_number
    calibrated = tuple(filter(None, map(_time, item.calibration_dates or ())))
    return model.Equipment(
        *texts, _time(item.installation_date), _time(item.removal_date), calibrated, item.resource_id
    )


def _availability(data: Any) -> model.Availability | None:
    if data is None:
        return None
    spans = (model.Span(_time(s.start), _time(s.end), s.number_of_segments, s.maximum_time_tear) for s in data.spans)
    return model.Availability(
        model.Span(_time(data.start), _time(data.end)) if data.start or data.end else None, tuple(spans)
    )


def _node(node: Any) -> dict[str, Any]:
    identifiers = (text.partition(":") for text in node.identifiers)
    return {
        "start": _time(node.start_date),
        "end": _time(node.end_date),
        "comments": tuple(map(_comment, node.comments)),
        "identifiers": tuple(
            model.Identifier(rest, kind) if rest else model.Identifier(kind) for kind, _, rest in identifiers
        ),
        "availability": _availability(node.data_availability),
        "restricted": node.restricted_status,
        **{
            name: getattr(node, name)
            for name in ("code", "description", "source_id", "alternate_code", "historical_code")
        },
    }


def _network(network: Any) -> model.Network:
    return model.Network(
        operators=_operators(network),
        total_stations=network.total_number_of_stations,
        selected_stations=network.selected_number_of_stations,
        **_node(network),
    )


def _station(station: Any, network: model.Network) -> model.Station:
    site = station.site
    return model.Station(
        network=network,
        site=site and model.Site(site.name, site.description, site.town, site.county, site.region, site.country),
        vault=station.vault,
        geology=station.geology,
        equipment=tuple(map(_equipment, station.equipments)),
        operators=_operators(station),
        created=_time(station.creation_date),
        terminated=_time(station.termination_date),
        total_channels=station.total_number_of_channels,
        selected_channels=station.selected_number_of_channels,
        references=_references(station),
        **_numbers(station, "latitude", "longitude", "elevation", "water_level"),
        **_node(station),
    )


def _channel(channel: Any, station: model.Station) -> model.Channel:
    ratio = channel.sample_rate_ratio_number_samples, channel.sample_rate_ratio_number_seconds
    response, fault = _response_or_fault(channel, station, True)
    return model.Channel(
        station=station,
        location="" if channel.location_code == "--" else channel.location_code,
        response=response,
        fault=fault,
        types=tuple(channel.types),
        sample_ratio=None if None in ratio else ratio,
        clock_drift=_number(channel.clock_drift_in_seconds_per_sample),
        calibration_units=unit_of(channel, "calibration_units"),
        sensor=_equipment(channel.sensor),
        preamplifier=_equipment(channel.pre_amplifier),
        datalogger=_equipment(channel.data_logger),
        equipment=tuple(map(_equipment, channel.equipments)),
        references=_references(channel),
        **_numbers(
            channel, "sample_rate", "latitude", "longitude", "elevation", "depth", "azimuth", "dip", "water_level"
        ),
        **_node(channel),
    )
