"""An index that finds channel epochs by their codes and by time, without scanning all of them."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import accumulate
from typing import Any

from respfast.errors import ArgumentError
from respfast.model.channel import Channel
from respfast.model.epochs import in_force

_BEGINNING, _FOREVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)
_WILDCARDS = frozenset("*?[")
_FEW_EPOCHS = 8  # up to this many epochs, a linear search is faster than sorting


class Epochs:
    """The epochs of one channel, as positions in a sequence of channels."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.positions: list[int] = []
        self._channels = channels
        self._by_start: tuple[list[int], list[datetime], list[datetime]] | None = None

    def in_force(self, moment: datetime) -> list[int]:
        """Return the positions of the epochs that apply at `moment`.

        With many epochs, a binary search finds the last one that starts by `moment`. The search then goes backwards
        until the running maximum of the end times shows that no earlier epoch reaches `moment`.
        """
        near, channels = self.positions, self._channels
        if len(near) > _FEW_EPOCHS:
            order, starts, latest_ends = self._by_start = self._by_start or self._sorted()
            first = stop = bisect_right(starts, moment)
            while first and latest_ends[first - 1] >= moment:
                first -= 1
            near = sorted(order[first:stop])
        found = set(map(id, in_force(map(channels.__getitem__, near), moment, moment)))
        return [at for at in near if id(channels[at]) in found]

    def _sorted(self) -> tuple[list[int], list[datetime], list[datetime]]:
        """Return the positions sorted by start time, their start times, and the running maximum of their end times."""
        channels = self._channels
        order = sorted(self.positions, key=lambda at: channels[at].start or _BEGINNING)
        ends = (channels[at].end or _FOREVER for at in order)
        return order, [channels[at].start or _BEGINNING for at in order], list(accumulate(ends, max))


class ChannelIndex:
    """The epochs of each channel, in a dict by id and in a trie with one level for each of the four codes."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.by_id: dict[str, Epochs] = {}
        self._tree: dict[str, Any] = {}
        for position, channel in enumerate(channels):
            if (epochs := self.by_id.get(id := channel.id)) is None:
                epochs = self.by_id[id] = Epochs(channels)
                network, station, location, code = map(str.upper, channel.codes)
                codes = self._tree.setdefault(network, {}).setdefault(station, {}).setdefault(location, {})
                codes.setdefault(code, []).append(epochs)
            epochs.positions.append(position)

    def matching(self, patterns: Iterable[str]) -> list[Epochs]:
        """Return the channels that match any of the patterns, in the order of their first epochs."""
        found: set[Epochs] = set()
        for pattern in patterns:
            nodes: list[Any] = [self._tree]
            for part in (*_parts(pattern), "*", "*", "*")[:4]:
                nodes = branches(nodes, part)
            found.update(*nodes)
        return sorted(found, key=lambda epochs: epochs.positions[0])


def branches(nodes: list[dict[str, Any]], patterns: str) -> list[Any]:
    """Return the children of the trie's `nodes` whose codes match the comma-separated patterns."""
    if patterns == "*":
        return [branch for node in nodes for branch in node.values()]
    if _WILDCARDS.isdisjoint(patterns):
        codes = _choices(patterns.upper())
        return [node[code] for node in nodes for code in codes if code in node]
    test = code_test(patterns)
    return [branch for node in nodes for code, branch in node.items() if test(code)]


def _choices(patterns: str) -> list[str]:
    choices = [choice.strip() for choice in patterns.split(",")]
    return [*choices, ""] if "--" in choices or "??" in choices else choices


@lru_cache(maxsize=256)
def code_test(patterns: str, *, ignore_case: bool = True) -> Callable[[str], object]:
    """Return a function that tests one code against comma-separated patterns with `*` and `?`.

    `--` matches the empty code. `??` matches any two characters, and also the empty code, which RESP writes as `??`.
    """
    from fnmatch import translate

    return re.compile("|".join(map(translate, _choices(patterns))), re.IGNORECASE if ignore_case else 0).match


def _parts(pattern: str) -> list[str]:
    if not isinstance(pattern, str):
        raise ArgumentError(f"a channel id is text such as 'IU.ANMO.00.BHZ', not {pattern!r}")
    parts = pattern.split(".")
    if len(parts) > 4:
        raise ArgumentError(f"{pattern!r} has more than four parts; a channel id is NET.STA.LOC.CHA")
    return parts


def id_test(pattern: str) -> Callable[[Sequence[str]], bool]:
    tests = [code_test(part) for part in _parts(pattern)]
    return lambda codes: all(test(code) for test, code in zip(tests, codes, strict=False))
