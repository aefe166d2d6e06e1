"""The served metadata as networks, stations and channels, with what several files repeat listed once."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from respfast.formats.base import POSITION
from respfast.formats.writer_base import EARLIEST
from respfast.model import Channel, Inventory, Network, Station
from respfast.model.frozen import replace


class StationEntry(NamedTuple):
    network: Network  # one object for all the stations of a network epoch
    station: Station  # with the position and the times of its channels, if it states none
    channels: list[Channel]  # by location, code and start


StationTree = dict[str, dict[str, list[StationEntry]]]  # by the codes of network and station, in upper case and sorted
# Two channel epochs that agree in all of these are one.
_IDENTITY = "code", "location", "start", "end", *POSITION, "depth", "azimuth", "dip", "sample_rate", "response"
_Key = tuple[str, datetime | None, datetime | None]


def station_tree(inventories: Iterable[Inventory]) -> StationTree:
    networks: dict[_Key, Network] = {}
    found: dict[tuple[_Key, _Key], tuple[Station, list[Channel]]] = {}

    def members(station: Station) -> list[Channel]:
        networks.setdefault(_key(station.network), station.network)
        return found.setdefault((_key(station.network), _key(station)), (station, []))[1]

    for inventory in inventories:
        by_identity = {id(station): members(station) for station in inventory.stations}
        for channel in inventory:
            own = by_identity.get(id(channel.station))
            (members(channel.station) if own is None else own).append(channel)
    tree: StationTree = {}
    for network, own_key in sorted(found, key=lambda keys: (keys[0][0], keys[1][0], keys[1][1] or EARLIEST)):
        station, channels = found[network, own_key]
        entry = StationEntry(networks[network], _completed(station, channels), _distinct(channels))
        tree.setdefault(network[0], {}).setdefault(own_key[0], []).append(entry)
    return tree


def _key(node: Network | Station) -> _Key:
    return node.code.upper(), node.start, node.end


def _distinct(channels: list[Channel]) -> list[Channel]:
    kept: list[Channel] = []
    for each in sorted(channels, key=lambda each: (each.location, each.code, each.start or EARLIEST)):
        last = kept[-1] if kept else None
        if not last or any(getattr(last, name) != getattr(each, name) for name in _IDENTITY):
            kept.append(each)
    return kept


def _completed(station: Station, channels: list[Channel]) -> Station:
    """RESP and SAC files describe only channels."""
    changes: dict[str, Any] = {}
    for name in POSITION:
        if getattr(station, name) is None:
            changes[name] = next((getattr(each, name) for each in channels if getattr(each, name) is not None), None)
    starts, ends = ([getattr(each, name) for each in channels] for name in ("start", "end"))
    if station.start is None and channels and all(starts):
        changes |= {"start": min(starts), "end": station.end or (max(ends) if all(ends) else None)}
    return replace(station, **changes) if changes else station
