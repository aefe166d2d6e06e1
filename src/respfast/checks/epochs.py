"""The rules of EarthScope's StationXML validator on epochs.

A mistake in a network or station is reported on its first channel.
"""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from respfast.checks.findings import Finding
from respfast.formats.registry import may_be_partial
from respfast.model import Channel, Network, Station
from respfast.model.times import FAR_YEAR

_Node = Network | Station | Channel
_BEGINNING, _FOREVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


def _span(node: _Node) -> tuple[datetime, datetime]:
    return node.start or _BEGINNING, node.end if node.end and node.end.year < FAR_YEAR else _FOREVER


def _name(node: _Node) -> str:
    return f"{type(node).__name__.lower()} {node.id}"


def check_epochs(channels: list[Channel]) -> Iterator[Finding]:
    stations: dict[Station, Channel] = {}
    networks: dict[Network, Channel] = {}
    for channel in {id(channel.station): channel for channel in reversed(channels)}.values():
        stations[channel.station] = networks[channel.station.network] = channel
    own = [(channel, channel) for channel in channels if not channel.fault]
    for channel, _ in own:
        if channel.start is None and not may_be_partial(channel):
            yield Finding(channel, "310", "error", None, "the channel has no start date", "give it one")
    for rule, nodes in (("110", networks.items()), ("210", stations.items()), ("310", own)):
        yield from _order(rule, nodes)
    # Skip stations without dates, as in RESP files: their epochs are not known.
    yield from _overlaps("111", [(station, channel) for station, channel in stations.items() if station.start])
    # Skip responses without a channel code: they are not epochs of the same channel.
    yield from _overlaps("211", [pair for pair in own if pair[0].code])
    for station, channel in stations.items():
        yield from _containment("112", station.network, station, channel)
    for channel, _ in own:
        yield from _containment("212", channel.station, channel, channel)


def _order(rule: str, nodes: Iterable[tuple[_Node, Channel]]) -> Iterator[Finding]:
    for node, channel in nodes:
        if node.start and node.end and node.end <= node.start:
            yield Finding(
                channel, rule, "error", None, f"{_name(node)} runs from {node.epoch}", "put its end after its start"
            )


def _overlaps(rule: str, nodes: Iterable[tuple[_Node, Channel]]) -> Iterator[Finding]:
    """Find overlapping epochs in one sweep by start time. Each is compared with the earlier epoch that ends last."""
    ends_last: dict[str, _Node] = {}
    for node, channel in sorted(nodes, key=lambda pair: _span(pair[0])):
        earlier = ends_last.setdefault(node.id, node)
        if earlier is node:
            continue
        # Two files may describe the same station epoch with different details. That is not an overlap.
        is_repeat = isinstance(node, Station) and _span(earlier) == _span(node)
        if _span(node)[0] < _span(earlier)[1] and not is_repeat:
            message = f"the epoch of {_name(node)} from {node.epoch} overlaps that from {earlier.epoch}"
            yield Finding(
                channel, rule, "error", None, message, "end the earlier one where the later starts, or remove one"
            )
        if _span(node)[1] > _span(earlier)[1]:
            ends_last[node.id] = node


def _containment(rule: str, outer: _Node, inner: _Node, channel: Channel) -> Iterator[Finding]:
    if outer.start is None or inner.start is None:
        return
    if inner.start < outer.start or _span(inner)[1] > _span(outer)[1]:
        message = f"{_name(inner)}, from {inner.epoch}, lies outside {_name(outer)}, from {outer.epoch}"
        yield Finding(channel, rule, "error", None, message, f"widen the {type(outer).__name__.lower()}'s epoch")
