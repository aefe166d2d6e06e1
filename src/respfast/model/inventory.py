"""The inventory: a sequence of channel epochs that can be selected by id and time."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeVar, overload

from respfast.diagnostics import Diagnostic
from respfast.display import ROWS, Sheet, displayed, first_rows
from respfast.errors import ArgumentError, SelectionError
from respfast.model.channel import Channel, Network, Station
from respfast.model.details import Header
from respfast.model.frozen import frozen
from respfast.model.index import ChannelIndex, Epochs
from respfast.model.overview import channel_grid, station_grid
from respfast.model.times import TimeLike, as_time, format_time
from respfast.reporting import counted

_Item = TypeVar("_Item")
_LISTED = 6  # the most epochs that an error message lists


INPUT_FILE = "_input_file"  # the attribute of a Network in which a reader stores its InputFile


class InputFile(NamedTuple):
    """A file that was read, and the facts that decide whether it may be overwritten (see formats/overwriting.py)."""

    name: str
    path: str | int | None  # absolute; a file descriptor for standard input; None if it is not on a disk
    kind: str  # what the file holds: a format's name, or a phrase such as "a record"
    problem: Diagnostic | None = None  # the first warning or error that shows that it was not read completely


@displayed
@frozen()
class Inventory(Sequence[Channel]):
    """An immutable sequence of channel epochs, in file order.

    `respfast.read` returns one. An index gives a `Channel`, and a slice gives an `Inventory`.

    Parameters
    ----------
    channels : iterable of Channel, optional
        The channel epochs.
    stations, networks : iterable of Station, iterable of Network, optional
        Stations and networks to keep even if they have no channels. Those of `channels` are always included.
    header : Header, optional
        The default is the header of the first channel whose file has one.
    errors : iterable of Diagnostic, optional
        A message for each file that could not be read.

    Attributes
    ----------
    channels, stations, networks, errors : tuple
        As above. Each distinct station epoch and network epoch is listed once.
    header : Header or None
        As above.

    Examples
    --------
    >>> import respfast
    >>> inventory = respfast.read("examples/network.xml")
    >>> inventory
    <Inventory: 8 channel epochs, 4 station epochs>
    >>> respfast.Inventory(channel for channel in inventory if channel.sample_rate >= 200)
    <Inventory: 2 channel epochs, 2 station epochs>
    """

    channels: tuple[Channel, ...]
    stations: tuple[Station, ...]
    networks: tuple[Network, ...]
    header: Header | None
    errors: tuple[Diagnostic, ...]
    _files: tuple[InputFile, ...] = ()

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

    def __add__(self, other: "Inventory") -> "Inventory":
        if type(other).__module__.startswith("obspy."):
            raise ArgumentError("this inventory is ObsPy's; convert it with respfast.from_obspy before adding it")
        if not isinstance(other, Inventory):
            return NotImplemented
        return with_files(merged([self, other]), dict.fromkeys(files_of(self) + files_of(other)))

    def __repr__(self) -> str:
        return f"<Inventory: {len(self)} channel epochs, {len(self.stations)} station epochs>"

    def _sheet(self) -> Sheet:
        if self:
            return [f"Inventory: {census(self)}", *first_rows(channel_grid(self.channels[:ROWS]), len(self))]
        return [f"Inventory: {census(self)}", *first_rows(station_grid(self.stations[:ROWS]), len(self.stations))]

    def select(
        self,
        pattern: str | Iterable[str] = "*",
        time: TimeLike | None = None,
        *,
        network: str = "*",
        station: str = "*",
        location: str = "*",
        channel: str = "*",
    ) -> "Inventory":
        """Select channel epochs by id and by time.

        Parameters
        ----------
        pattern : str or iterable of str, default "*"
            A pattern NET.STA.LOC.CHA, or several, of which any may match. Each part may use `*` and `?`, and may
            list alternatives with commas. Parts that are left off the end match anything. An empty location code
            may be written `--`. Letter case does not matter.
        time : str, datetime, date, numpy.datetime64 or obspy.UTCDateTime, optional
            Select only the epochs that apply at this time, which is in UTC unless it has a time zone. An epoch that
            ends exactly then is selected only if no other epoch of the channel applies.
        network, station, location, channel : str, optional
            A pattern for one code, as in ObsPy. A channel must match these and `pattern`.

        Returns
        -------
        Inventory
            The matching epochs, in their original order. It may be empty.

        Raises
        ------
        ArgumentError
            If the pattern or the time is not valid.

        Examples
        --------
        >>> import respfast
        >>> inventory = respfast.read("examples/network.xml")
        >>> [channel.id for channel in inventory.select("XX.RIDGE,MINE.*.?HZ", time="2022-01-01")]
        ['XX.RIDGE.00.BHZ', 'XX.MINE.00.HHZ']
        >>> len(inventory.select(station="RIDGE", channel="BH[NE]"))
        2
        """
        groups = self._index.matching(
            pattern if isinstance(pattern, Iterable) and not isinstance(pattern, str) else [pattern]
        )
        if (codes := (network, station, location, channel)) != ("*",) * 4:
            if not all(isinstance(code, str) and "." not in code for code in codes):
                raise ArgumentError("network, station, location and channel each take a pattern for one code")
            groups = list(set(groups).intersection(self._index.matching([".".join(codes)])))
        moment = None if time is None else as_time(time)
        chosen = sorted(at for epochs in groups for at in (epochs.in_force(moment) if moment else epochs.positions))
        return self._subset([self.channels[position] for position in chosen])

    def channel(self, id: str, time: TimeLike | None = None) -> Channel:
        """Return one epoch of one channel.

        Parameters
        ----------
        id : str
            The channel's id, NET.STA.LOC.CHA, or a pattern as in `select` that matches only one channel.
        time : str, datetime, date, numpy.datetime64 or obspy.UTCDateTime, optional
            A time in the epoch, in UTC unless it has a time zone. On a boundary, the epoch that starts then is
            chosen. If no epoch starts then, the one that ends then is chosen. The time may be left out if all
            epochs of the channel have the same response and sample rate.

        Returns
        -------
        Channel
            If several matching epochs have the same response and sample rate, the first of them.

        Raises
        ------
        SelectionError
            If nothing matches, if several channels match, or if the matching epochs differ in response or sample rate.
        ArgumentError
            If the id or the time is not valid.

        Examples
        --------
        >>> import respfast
        >>> respfast.read("examples/network.xml").channel("XX.RIDGE.00.BHZ", "2020-06-01")
        <Channel XX.RIDGE.00.BHZ, 2018-05-14T00:00:00 to 2021-09-02T00:00:00>
        """
        known = [self._index.by_id[id]] if id in self._index.by_id else self._index.matching([id])
        if not known:
            raise SelectionError(f"no channel matches {id}{self._suggestion(id)}")
        moment = None if time is None else as_time(time)
        when = f" at {format_time(moment)}" if moment else ""
        found = matching = self._epochs(known, moment)
        if not found:
            raise SelectionError(f"{id} has no epoch{when}; there is {listing(self._epochs(known, None))}")
        if when:  # an epoch whose dates could not be read matches any time, and must not hide the valid epochs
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


def merged(parts: Sequence[Inventory], errors: Iterable[Diagnostic] = ()) -> Inventory:
    """Return one inventory with all that the parts have, and with these further errors."""
    return Inventory(
        chain.from_iterable(parts),
        stations=chain.from_iterable(part.stations for part in parts),
        networks=chain.from_iterable(part.networks for part in parts),
        header=next(filter(None, (part.header for part in parts)), None),
        errors=dict.fromkeys(chain(errors, *(part.errors for part in parts))),
    )


def census(inventory: Inventory) -> str:
    """Return the numbers of epochs, channels and stations, as text."""
    channels, stations = (len({each.id for each in nodes}) for nodes in (inventory, inventory.stations))
    return f"{counted(len(inventory), 'epoch')} of {counted(channels, 'channel')} at {counted(stations, 'station')}"


def with_files(inventory: Inventory, files: Iterable[InputFile]) -> Inventory:
    """Record in a new inventory which files it was read from, so that `write` can protect them."""
    vars(inventory)["_files"] = tuple(files)
    return inventory


def files_of(inventory: Inventory) -> tuple[InputFile, ...]:
    """Return the files that an inventory was read from. For one built from channels, return the channels' files."""
    if inventory._files:
        return inventory._files
    return tuple(dict.fromkeys(filter(None, (vars(channel.station.network).get(INPUT_FILE) for channel in inventory))))


def has_channel(inventory: Inventory, id: str) -> bool:
    """Return whether a channel has exactly this id. The id is not treated as a pattern."""
    return id in inventory._index.by_id


def epochs_of(inventory: Inventory, id: str) -> list[Channel]:
    """Return the epochs of the channel with this id, in any letter case. The id is not treated as a pattern."""
    if exact := inventory._index.by_id.get(id):
        return inventory._epochs([exact], None)
    codes = id.split(".")
    is_plain = len(codes) == 4 and not any(sign in id for sign in "*?[,")
    return (
        inventory._epochs(inventory._index.matching([".".join(code or "--" for code in codes)]), None)
        if is_plain
        else []
    )


def mark_origin(inventory: Inventory, file_format: str | None) -> Inventory:
    """Record the file's header and format in the networks that a reader has just made."""
    for network in (*inventory.networks, *(channel.station.network for channel in inventory)):
        vars(network).update(header=inventory.header, file_format=file_format)
    return inventory


def listing(found: list[Channel]) -> str:
    """Return the ids, times and origins of the first few epochs, as text for a message."""
    names = [f"{c.id} from {c.epoch}" + (f" ({c.origin})" if c.origin else "") for c in found[:_LISTED]]
    return "; ".join(names) + (f"; and {len(found) - _LISTED} more" if len(found) > _LISTED else "")


def _distinct(items: list[_Item]) -> tuple[_Item, ...]:
    # Remove duplicates by identity first, so that a station is not hashed once for each of its channels.
    objects = {id(item): item for item in items}.values()
    return tuple(dict.fromkeys(objects) if len(objects) > 1 else objects)
