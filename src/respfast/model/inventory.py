"""A sequence of channel epochs, and the ways to pick from it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple, TypeVar, overload

from respfast.diagnostics import Diagnostic
from respfast.errors import SelectionError
from respfast.model.channel import Channel, Network, Station
from respfast.model.details import Header
from respfast.model.index import ChannelIndex, Epochs
from respfast.model.times import TimeLike, as_time, format_time

_Item = TypeVar("_Item")
_LISTED = 6  # epochs that an error message names


INPUT_FILE = "_input_file"  # a reader leaves an InputFile under this name in each Network that it makes


class InputFile(NamedTuple):
    """A file that was read, with what decides whether it may be written over (see formats/overwriting.py)."""

    name: str
    path: str | int | None  # absolute; a file descriptor for standard input; None if it is not on a disk
    kind: str  # of its data: a format's name, or a phrase such as "a record"
    problem: Diagnostic | None = None  # the first sign that it was not read whole


@dataclass(frozen=True, init=False, repr=False)
class Inventory(Sequence[Channel]):
    """Channel epochs, in the order of their files.

    `stations` and `networks` hold those of the channels, and any that were given without channels.
    `errors` has a message for each file that could not be read. Unless a `header` is given, it is that of the
    first file among those that the channels came from.
    """

    channels: tuple[Channel, ...]
    stations: tuple[Station, ...]
    networks: tuple[Network, ...]
    header: Header | None
    errors: tuple[Diagnostic, ...]
    _files: tuple[InputFile, ...] = field(default=(), init=False, compare=False)

    def __init__(
        self,
        channels: Iterable[Channel] = (),
        *,
        stations: Iterable[Station] = (),
        networks: Iterable[Network] = (),
        header: Header | None = None,
        errors: Iterable[Diagnostic] = (),
    ) -> None:
        channels = tuple(channels)
        stations = _distinct([*stations, *(channel.station for channel in channels)])
        networks = _distinct([*networks, *(station.network for station in stations)])
        header = header or next(filter(None, (each.station.network.header for each in channels)), None)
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
            return self._subset(self.channels[index])
        return self.channels[index]

    def __repr__(self) -> str:
        return f"<Inventory: {len(self)} channel epochs, {len(self.stations)} station epochs>"

    def select(self, pattern: str | Iterable[str] = "*", time: TimeLike | None = None) -> "Inventory":
        """The epochs whose id matches a pattern, or any of several, and that are in force at `time`.

        A pattern is NET.STA.LOC.CHA. Each part may use `*`, `?` and commas; parts left off the end match
        anything; an empty location may be written `--`. Letter case does not matter.
        """
        groups = self._index.matching(
            pattern if isinstance(pattern, Iterable) and not isinstance(pattern, str) else [pattern]
        )
        moment = None if time is None else as_time(time)
        chosen = sorted(at for epochs in groups for at in (epochs.in_force(moment) if moment else epochs.positions))
        return self._subset([self.channels[position] for position in chosen])

    def channel(self, id: str, time: TimeLike | None = None) -> Channel:
        """The one epoch of a channel in force at `time`, which may be left out if there is only one.

        On a boundary that is the epoch that starts then or, if none does, the one that ends then.
        Raises SelectionError if there is none, or if several match and their responses differ.
        """
        known = [self._index.by_id[id]] if id in self._index.by_id else self._index.matching([id])
        if not known:
            raise SelectionError(f"no channel matches {id}{self._suggestion(id)}")
        moment = None if time is None else as_time(time)
        when = f" at {format_time(moment)}" if moment else ""
        found = matching = self._epochs(known, moment)
        if not found:
            raise SelectionError(f"{id} has no epoch{when}; there is {listing(self._epochs(known, None))}")
        if when:  # an epoch whose dates could not be read matches any time, and must not hide the sound ones
            found = [channel for channel in found if not channel.fault] or found
        first = found[0]
        if any(other.id != first.id for other in found):
            raise SelectionError(f"{id} matches several channels{when}: {listing(matching)}")
        if any(other.response != first.response or other.sample_rate != first.sample_rate for other in found):
            problem = f"overlapping epochs that differ{when}" if when else "several epochs, so give a time"
            raise SelectionError(f"{id} has {problem}: {listing(matching)}")
        return first

    @cached_property
    def _index(self) -> ChannelIndex:
        return ChannelIndex(self.channels)

    def _epochs(self, groups: list[Epochs], moment: datetime | None) -> list[Channel]:
        return [self.channels[at] for each in groups for at in (each.in_force(moment) if moment else each.positions)]

    def _subset(self, channels: Iterable[Channel]) -> "Inventory":
        return with_files(Inventory(channels, header=self.header), self._files)

    def _suggestion(self, id: str) -> str:
        from difflib import get_close_matches

        close = get_close_matches(id.upper(), self._index.by_id, n=3)
        return f"; the nearest ids are {', '.join(close)}" if close else ""


def with_files(inventory: Inventory, files: Iterable[InputFile]) -> Inventory:
    """Record in a new inventory which files it was read from, so that `write` can protect them."""
    vars(inventory)["_files"] = tuple(files)
    return inventory


def files_of(inventory: Inventory) -> tuple[InputFile, ...]:
    """Return the files that an inventory was read from or, if it was put together, those that its channels were."""
    if inventory._files:
        return inventory._files
    return tuple(dict.fromkeys(filter(None, (vars(channel.station.network).get(INPUT_FILE) for channel in inventory))))


def has_channel(inventory: Inventory, id: str) -> bool:
    """Whether a channel has this very id, which is not taken for a pattern."""
    return id in inventory._index.by_id


def mark_origin(inventory: Inventory, file_format: str | None) -> Inventory:
    """Record the file's header and format in the networks that a reader has just made."""
    for network in (*inventory.networks, *(channel.station.network for channel in inventory)):
        vars(network).update(header=inventory.header, file_format=file_format)
    return inventory


def listing(found: list[Channel]) -> str:
    """Name some epochs, for a message."""
    names = [f"{c.id} from {c.epoch}" + (f" ({c.origin})" if c.origin else "") for c in found[:_LISTED]]
    return "; ".join(names) + (f"; and {len(found) - _LISTED} more" if len(found) > _LISTED else "")


def _distinct(items: list[_Item]) -> tuple[_Item, ...]:
    # By identity first, which spares hashing one station for each of its channels.
    objects = {id(item): item for item in items}.values()
    return tuple(dict.fromkeys(objects) if len(objects) > 1 else objects)
