"""A sequence of channel epochs, and the ways to pick from it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, TypeVar, overload

from respfast.errors import ArgumentError, SelectionError
from respfast.model.channel import Channel, Network, Station
from respfast.model.times import TimeLike, as_time, format_time

_Item = TypeVar("_Item")
_LISTED = 6  # epochs that an error message names


class Header(NamedTuple):
    """Who made a file, with what, and when."""

    source: str | None = None
    sender: str | None = None
    module: str | None = None
    module_uri: str | None = None
    created: datetime | None = None


@dataclass(frozen=True, init=False, repr=False)
class Inventory(Sequence[Channel]):
    """Channel epochs, in the order of their files.

    `stations` and `networks` hold those of the channels, and any that were given without channels.
    `errors` has a message for each file that could not be read.
    """

    channels: tuple[Channel, ...]
    stations: tuple[Station, ...]
    networks: tuple[Network, ...]
    header: Header | None
    errors: tuple[str, ...]

    def __init__(
        self,
        channels: Iterable[Channel] = (),
        *,
        stations: Iterable[Station] = (),
        networks: Iterable[Network] = (),
        header: Header | None = None,
        errors: Iterable[str] = (),
    ) -> None:
        channels = tuple(channels)
        stations = _distinct([*stations, *(channel.station for channel in channels)])
        networks = _distinct([*networks, *(station.network for station in stations)])
        vars(self).update(channels=channels, stations=stations, networks=networks, header=header, errors=tuple(errors))

    def __len__(self) -> int:
        return len(self.channels)

    def __iter__(self) -> Iterator[Channel]:
        return iter(self.channels)

    @overload
    def __getitem__(self, index: int) -> Channel: ...
    @overload
    def __getitem__(self, index: slice) -> "Inventory": ...
    def __getitem__(self, index: int | slice) -> "Channel | Inventory":
        if isinstance(index, slice):
            return Inventory(self.channels[index], header=self.header)
        return self.channels[index]

    def __repr__(self) -> str:
        return f"<Inventory: {len(self)} channel epochs, {len(self.stations)} station epochs>"

    def select(self, pattern: str | Iterable[str] = "*", time: TimeLike | None = None) -> "Inventory":
        """The epochs whose id matches a pattern, or any of several, and that are in force at `time`.

        A pattern is NET.STA.LOC.CHA. Each part may use `*`, `?` and commas; parts left off the end match
        anything; an empty location may be written `--`. Letter case does not matter.
        """
        positions = self._matching(
            pattern if isinstance(pattern, Iterable) and not isinstance(pattern, str) else [pattern]
        )
        if time is not None:
            moment = as_time(time)
            positions = [in_force(self.channels, epochs, moment) for epochs in positions]
        chosen = sorted(position for epochs in positions for position in epochs)
        return Inventory([self.channels[position] for position in chosen], header=self.header)

    def channel(self, id: str, time: TimeLike | None = None) -> Channel:
        """The one epoch of a channel in force at `time`, which may be left out if there is only one.

        On a boundary that is the epoch that starts then or, if none does, the one that ends then.
        Raises SelectionError if there is none, or if several match and their responses differ.
        """
        groups = [self._positions[id]] if id in self._positions else self._matching([id])
        if not groups:
            raise SelectionError(f"no channel matches {id}{self._suggestion(id)}")
        when = ""
        if time is not None:
            moment = as_time(time)
            when = f" at {format_time(moment)}"
            known, groups = groups, [in_force(self.channels, epochs, moment) for epochs in groups]
            if not any(groups):
                raise SelectionError(f"{id} has no epoch{when}; there is {self._listing(known)}")
        found = [self.channels[position] for epochs in groups for position in epochs]
        if when:  # an epoch whose dates could not be read matches any time, and must not hide the sound ones
            found = [channel for channel in found if not channel.fault] or found
        first = found[0]
        if any(other.id != first.id for other in found):
            raise SelectionError(f"{id} matches several channels{when}: {self._listing(groups)}")
        if any(other.response != first.response or other.sample_rate != first.sample_rate for other in found):
            problem = f"overlapping epochs that differ{when}" if when else "several epochs, so give a time"
            raise SelectionError(f"{id} has {problem}: {self._listing(groups)}")
        return first

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, channel in enumerate(self.channels):
            positions.setdefault(channel.id, []).append(position)
        return positions

    def _matching(self, patterns: Iterable[str]) -> list[list[int]]:
        tests = [id_test(pattern) for pattern in patterns]
        return [
            epochs for epochs in self._positions.values() if any(test(self.channels[epochs[0]].codes) for test in tests)
        ]

    def _listing(self, groups: list[list[int]]) -> str:
        found = [self.channels[position] for epochs in groups for position in epochs]
        names = [f"{c.id} from {c.epoch}" + (f" ({c.origin})" if c.origin else "") for c in found[:_LISTED]]
        return "; ".join(names) + (f"; and {len(found) - _LISTED} more" if len(found) > _LISTED else "")

    def _suggestion(self, id: str) -> str:
        from difflib import get_close_matches

        close = get_close_matches(id.upper(), self._positions, n=3)
        return f"; the nearest ids are {', '.join(close)}" if close else ""


def in_force(channels: Sequence[Channel], epochs: Iterable[int], moment: datetime) -> list[int]:
    """Of one channel's epochs, by position, those that run at a moment; if none does, those that end then."""
    begun = [at for at in epochs if (channels[at].start or moment) <= moment]
    running = [at for at in begun if (end := channels[at].end) is None or moment < end]
    return running or [at for at in begun if channels[at].end == moment]


def _distinct(items: list[_Item]) -> tuple[_Item, ...]:
    # By identity first, which spares hashing one station for each of its channels.
    objects = {id(item): item for item in items}.values()
    return tuple(dict.fromkeys(objects) if len(objects) > 1 else objects)


def code_test(patterns: str, *, ignore_case: bool = True) -> Callable[[str], object]:
    """A test of one code against comma-separated patterns with `*` and `?`.

    `--` is the empty code. So is `??`, as RESP writes it, besides being any two characters.
    """
    from fnmatch import translate

    choices = [choice.strip() for choice in patterns.split(",")]
    if "--" in choices or "??" in choices:
        choices.append("")
    return re.compile("|".join(map(translate, choices)), re.IGNORECASE if ignore_case else 0).match


def id_test(pattern: str) -> Callable[[Sequence[str]], bool]:
    if not isinstance(pattern, str):
        raise ArgumentError(f"a channel id is text such as 'IU.ANMO.00.BHZ', not {pattern!r}")
    parts = pattern.split(".")
    if len(parts) > 4:
        raise ArgumentError(f"{pattern!r} has more than four parts; a channel id is NET.STA.LOC.CHA")
    tests = [code_test(part) for part in parts]
    return lambda codes: all(test(code) for test, code in zip(tests, codes, strict=False))
