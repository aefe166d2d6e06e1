"""Finds the information in an inventory that an output format cannot hold."""

from collections.abc import Callable, Collection, Iterator
from itertools import repeat
from typing import Any, Literal, NamedTuple, get_args

from respfast.model import FIR, Channel, Equipment, Filter, Generic, Inventory, Measured, Site, Stage, Station
from respfast.model.frozen import replace

# Each Writer names the groups of features that its format holds.
FeatureGroup = Literal[
    "positions", "descriptions", "bare stations", "digital filters", "microseconds",
    "StationXML details", "SEED details", "SEED responses", "obsolete",
]  # fmt: skip
_ERRORS = {kind: [name for name in kind.__match_args__ if name.endswith("_errors")] for kind in get_args(Filter)}
_Test = Callable[[Collection[Any]], bool]  # whether any of the objects has a feature


class _Feature(NamedTuple):
    name: str
    group: FeatureGroup
    among: str  # the kind of object to test; "nodes" means networks, stations and channels
    is_in: _Test


def _any_of(*names: str) -> _Test:
    def test(items: Collection[Any]) -> bool:
        columns = (map(getattr, items, repeat(name), repeat(None)) for name in names)
        return any(value not in ("", ()) for column in columns for value in column if value is not None)

    return test


def _any(has: Callable[[Any], object]) -> _Test:
    return lambda items: any(map(has, items))


def _have_more_equipment(nodes: Collection[Any]) -> bool:
    sensors = [getattr(node, "sensor", None) for node in nodes]
    return _any_of("preamplifier", "datalogger", "equipment")(nodes) or _have_more(sensors, Equipment(), "description")


def _have_more_site(stations: Collection[Station]) -> bool:
    details = _any_of("description", "vault", "geology", "water_level", "created", "terminated")
    return details(stations) or _have_more([station.site for station in stations], Site(), "name")


def _have_more(parts: list[Any], empty: object, name: str) -> bool:
    """Whether any of the parts differs from `empty` in another field than `name`."""
    return any(replace(part, **{name: None}) != empty for part in _distinct(parts))


def _distinct(items: list[Any]) -> list[Any]:
    return list({id(item): item for item in items if item}.values())


def _has_own_rate(channel: Channel) -> bool:
    derived = channel.response and channel.response.output_rate
    return bool(channel.sample_rate) and abs((derived or 0) / (channel.sample_rate or 1) - 1) > 1e-4


def _has_lopsided_errors(stage: Stage) -> bool:
    shape = stage.filter
    return any(low != high for name in _ERRORS.get(type(shape), ()) for low, high in getattr(shape, name))


def _have_labels(stages: Collection[Stage]) -> bool:
    is_named = any(stage.name and not isinstance(stage.filter, FIR) for stage in stages)
    return is_named or _any_of("description", "resource_id", "filter_id")(stages)


_FEATURES = (
    _Feature("coordinates", "positions", "nodes", _any_of("latitude", "longitude", "elevation", "depth")),
    _Feature("orientations", "positions", "channels", _any_of("azimuth", "dip")),
    _Feature("site and instrument names", "positions", "nodes", _any_of("site", "sensor")),
    _Feature("sample rates that no decimation gives", "positions", "channels", _any(_has_own_rate)),
    _Feature("descriptions and comments", "descriptions", "nodes", _any_of("description", "comments")),
    _Feature(
        "channel types, clock drifts and calibration units",
        "descriptions",
        "channels",
        _any_of("types", "clock_drift", "calibration_units"),
    ),
    _Feature("station epochs", "descriptions", "stations", _any_of("start", "end")),
    _Feature("stations without channels", "bare stations", "bare stations", bool),
    _Feature("network epochs and comments", "StationXML details", "networks", _any_of("start", "end", "comments")),
    _Feature("details of equipment", "StationXML details", "nodes", _have_more_equipment),
    _Feature("details of sites", "StationXML details", "stations", _have_more_site),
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
        _any(lambda node: any(map(isinstance, vars(node).values(), repeat(Measured)))),
    ),
    _Feature("comments' authors and subjects", "StationXML details", "comments", _any_of("authors", "subject")),
    _Feature(
        "times finer than 0.1 ms",
        "microseconds",
        "channels",
        _any(lambda channel: any(time and time.microsecond % 100 for time in (channel.start, channel.end))),
    ),
    _Feature("stages' names and descriptions", "StationXML details", "stages", _have_labels),
    _Feature("errors that differ above and below", "StationXML details", "stages", _any(_has_lopsided_errors)),
    _Feature("sensitivities' bands", "StationXML details", "gains", _any_of("band_start")),
    _Feature("SEED's data formats, record lengths and flags", "SEED details", "nodes", _any_of("seed")),
    _Feature("comments' classes and levels", "SEED details", "comments", _any_of("seed_class", "level")),
    _Feature("storage formats", "obsolete", "channels", _any_of("storage_format")),
    _Feature("earlier calibrations", "SEED responses", "gains", _any_of("history")),
    _Feature(
        "the corners of generic responses",
        "SEED responses",
        "stages",
        _any(lambda stage: isinstance(stage.filter, Generic)),
    ),
    _Feature("digital filters", "digital filters", "stages", _any_of("decimation")),
)


def omitted(inventory: Inventory, held: tuple[FeatureGroup, ...]) -> Iterator[str]:
    """Yield the name of each feature that the inventory uses and that is not in the groups `held`."""
    responses = _distinct([channel.response for channel in inventory])
    stages = _distinct([stage for response in responses for stage in response.stages])
    nodes = [*inventory.networks, *inventory.stations, *inventory]
    used = {id(channel.station): channel.station for channel in inventory}
    unused = [station for station in inventory.stations if id(station) not in used]
    groups: dict[str, Collection[Any]] = {
        "networks": inventory.networks,
        "stations": inventory.stations,
        "bare stations": unused and set(unused) - set(used.values()),
        "channels": inventory.channels,
        "nodes": nodes,
        "comments": [comment for node in nodes for comment in node.comments],
        "stages": stages,
        "gains": [*(stage.gain for stage in stages), *(response.sensitivity for response in responses)],
    }
    for feature in _FEATURES:
        if feature.group not in held and feature.is_in(groups[feature.among]):
            yield feature.name
