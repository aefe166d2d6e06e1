"""Finds the information in an inventory that an output format cannot hold."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from respfast.model import FIR, Channel, Equipment, Generic, Inventory, Measured, Site, Stage, Station

# Each Writer names the groups of features that its format holds.
FeatureGroup = Literal[
    "positions", "descriptions", "bare stations", "digital filters", "microseconds",
    "StationXML details", "SEED details", "SEED responses", "obsolete",
]  # fmt: skip


class _Feature(NamedTuple):
    name: str
    group: FeatureGroup
    among: str  # the kind of object to test; "nodes" means networks, stations and channels
    is_in: Callable[[Any], object]


def _any_of(*names: str) -> Callable[[Any], bool]:
    return lambda item: any(getattr(item, name, None) not in (None, "", ()) for name in names)


def _has_more_equipment(node: Any) -> bool:
    sensor = getattr(node, "sensor", None) or Equipment()
    return _any_of("preamplifier", "datalogger", "equipment")(node) or replace(sensor, description=None) != Equipment()


def _has_more_site(station: Station) -> bool:
    details = _any_of("description", "vault", "geology", "water_level", "created", "terminated")
    return details(station) or replace(station.site or Site(), name=None) != Site()


def _has_own_rate(channel: Channel) -> bool:
    derived = channel.response and channel.response.output_rate
    return bool(channel.sample_rate) and abs((derived or 0) / (channel.sample_rate or 1) - 1) > 1e-4


def _has_lopsided_errors(stage: Stage) -> bool:
    names = [name for name in getattr(stage.filter, "__slots__", ()) if name.endswith("_errors")]
    return any(low != high for name in names for low, high in getattr(stage.filter, name))


def _has_labels(stage: Stage) -> bool:
    return _any_of("description", "resource_id", "filter_id")(stage) or bool(
        stage.name and not isinstance(stage.filter, FIR)
    )


_FEATURES = (
    _Feature("coordinates", "positions", "nodes", _any_of("latitude", "longitude", "elevation", "depth")),
    _Feature("orientations", "positions", "channels", _any_of("azimuth", "dip")),
    _Feature("site and instrument names", "positions", "nodes", _any_of("site", "sensor")),
    _Feature("sample rates that no decimation gives", "positions", "channels", _has_own_rate),
    _Feature("descriptions and comments", "descriptions", "nodes", _any_of("description", "comments")),
    _Feature(
        "channel types, clock drifts and calibration units",
        "descriptions",
        "channels",
        _any_of("types", "clock_drift", "calibration_units"),
    ),
    _Feature("station epochs", "descriptions", "stations", _any_of("start", "end")),
    _Feature("stations without channels", "bare stations", "bare stations", lambda station: True),
    _Feature("network epochs and comments", "StationXML details", "networks", _any_of("start", "end", "comments")),
    _Feature("details of equipment", "StationXML details", "nodes", _has_more_equipment),
    _Feature("details of sites", "StationXML details", "stations", _has_more_site),
    _Feature(
        "operators, identifiers and references",
        "StationXML details",
        "nodes",
        _any_of("operators", "identifiers", "references", "source_id"),
    ),
    _Feature(
        "restrictions and data availability", "StationXML details", "nodes", _any_of("restricted", "availability")
    ),
    _Feature("other codes", "StationXML details", "nodes", _any_of("alternate_code", "historical_code")),
    _Feature("XML extensions", "StationXML details", "nodes", _any_of("extensions")),
    _Feature(
        "datums and errors of positions",
        "StationXML details",
        "nodes",
        lambda node: any(isinstance(value, Measured) for value in vars(node).values()),
    ),
    _Feature("comments' authors and subjects", "StationXML details", "comments", _any_of("authors", "subject")),
    _Feature(
        "times finer than 0.1 ms",
        "microseconds",
        "channels",
        lambda channel: any(time and time.microsecond % 100 for time in (channel.start, channel.end)),
    ),
    _Feature("stages' names and descriptions", "StationXML details", "stages", _has_labels),
    _Feature("errors that differ above and below", "StationXML details", "stages", _has_lopsided_errors),
    _Feature("sensitivities' bands", "StationXML details", "gains", _any_of("band_start")),
    _Feature("SEED's data formats, record lengths and flags", "SEED details", "nodes", _any_of("seed")),
    _Feature("comments' classes and levels", "SEED details", "comments", _any_of("seed_class", "level")),
    _Feature("storage formats", "obsolete", "channels", _any_of("storage_format")),
    _Feature("earlier calibrations", "SEED responses", "gains", _any_of("history")),
    _Feature(
        "the corners of generic responses", "SEED responses", "stages", lambda stage: isinstance(stage.filter, Generic)
    ),
    _Feature("digital filters", "digital filters", "stages", _any_of("decimation")),
)


def omitted(inventory: Inventory, held: tuple[FeatureGroup, ...]) -> Iterator[str]:
    """Yield the name of each feature that the inventory uses and that is not in the groups `held`."""
    responses = {id(channel.response): channel.response for channel in inventory if channel.response}.values()
    stages = [stage for response in responses for stage in response.stages]
    nodes = [*inventory.networks, *inventory.stations, *inventory]
    used = {id(channel.station): channel.station for channel in inventory}
    groups = {
        "networks": inventory.networks,
        "stations": inventory.stations,
        "bare stations": set(inventory.stations) - set(used.values()),
        "channels": inventory,
        "nodes": nodes,
        "comments": [comment for node in nodes for comment in node.comments],
        "stages": stages,
        "gains": [*(stage.gain for stage in stages), *(response.sensitivity for response in responses)],
    }
    for feature in _FEATURES:
        if feature.group not in held and any(map(feature.is_in, groups[feature.among])):
            yield feature.name
