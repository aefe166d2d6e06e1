"""Writes response metadata in any format that can be written."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from importlib import import_module
from typing import Any, BinaryIO

from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FormatError
from respfast.formats.base import DoesNotFitError, Warn
from respfast.formats.obspy_objects.accepting import inventory_of
from respfast.formats.omissions import omitted
from respfast.formats.output import make_folder, replacing, safe_name
from respfast.formats.overwriting import check_outputs
from respfast.formats.registry import RESP, WRITABLE, Format, module
from respfast.formats.writer_base import FlatWriter, WriteContext, Writer
from respfast.model import Channel, Header, Inventory, Station
from respfast.model.inventory import files_of
from respfast.reporting import give_warnings

Destination = str | os.PathLike[str] | BinaryIO


def write(
    inventory: Iterable[Channel] | Channel,
    destination: Destination,
    format: str | None = None,
    *,
    augmented: bool = False,
    strict: bool = True,
) -> None:
    """Write response metadata as StationXML, dataless SEED, RESP or SAC pole-zero files.

    Parameters
    ----------
    inventory : Inventory, Channel, iterable of Channel, or obspy.Inventory
        The channel epochs to write.
    destination : str, path-like or open binary file
        Where to write. A name that ends in .gz, .bz2 or .xz is compressed. For RESP and SAC pole-zero, it may be a
        folder (an existing one, or a name that ends in "/"), which gets one file for each channel.
    format : {"stationxml", "seed", "resp", "sacpz"}, optional
        The format; "seed" is dataless SEED. By default it is taken from the file name, such as "out.xml",
        "out.dataless", "out.resp" or "out.sacpz". An open file needs an explicit format.
    augmented : bool, default False
        For RESP only: add SHAPE's lines with coordinates, comments and the other station and channel fields of
        dataless SEED. ObsPy cannot read augmented RESP.
    strict : bool, default True
        What to do with a channel that is faulty or does not fit the format. If True, raise FormatError and write
        nothing. If False, leave the channel out, with a warning.

    Raises
    ------
    FormatError
        If no channel can be written or, with `strict`, if any channel cannot be written.
    FileError
        If the file cannot be written. Also if the inventory was read from that file, and replacing it could lose
        data.
    ArgumentError
        If the format is unknown or cannot be taken from the name, or if another argument is invalid.

    Warns
    -----
    RespfastWarning
        For information that the format cannot hold, and for values that are rounded or made up.

    Examples
    --------
    Write one station to its own file, and read it back:

    >>> import respfast
    >>> inventory = respfast.read("examples/network.xml")
    >>> respfast.write(inventory.select("XX.MINE"), "mine.xml")
    >>> [channel.id for channel in respfast.read("mine.xml")]
    ['XX.MINE.00.HHZ', 'XX.MINE.10.HNZ']
    """
    channels = inventory_of(inventory, "write")
    warnings: list[Diagnostic] = []

    def leave_out(error: Diagnostic) -> None:
        if strict:
            raise FormatError(error)
        warnings.append(error.as_warning("it is left out"))

    write_inventory(channels, destination, format_for(destination, format), augmented, warnings.append, leave_out)
    give_warnings(warnings)


def format_for(destination: Destination, format: str | None, default: str | None = None) -> str:
    if format is not None:
        if chosen := next((key for key, known in WRITABLE.items() if str(format).lower() in known.keys), None):
            return chosen
        raise ArgumentError(f"the format must be one of {', '.join(WRITABLE)}, not {format!r}")
    path = os.fspath(destination) if isinstance(destination, str | os.PathLike) else ""
    name = re.sub(r"\.(gz|bz2|xz)$", "", os.path.basename(path).lower())
    by_ending = (key for key, known in WRITABLE.items() if name.endswith(known.endings))
    by_prefix = (key for key, known in WRITABLE.items() if name.startswith(tuple(map(str.lower, known.prefixes))))
    if found := next(by_ending, None) or next(by_prefix, default):
        return found
    endings = ", ".join(known.endings[0] for known in WRITABLE.values())
    raise ArgumentError.at(path or "the output", "the name tells no format", f"end it in {endings}, or give the format")


def write_inventory(
    inventory: Inventory,
    destination: Destination,
    format: str,
    augmented: bool,
    warn: Warn,
    refuse: Warn,
    *,
    dry_run: bool = False,
) -> int:
    """Like `write`, but report through callbacks. Return the number of channel epochs written.

    `refuse` receives the error of each channel or station that is left out. With `dry_run`, the same errors are
    raised, but nothing is written.
    """
    if augmented and format != "resp":
        raise ArgumentError("only RESP can be augmented")
    known, context = WRITABLE[format], WriteContext(augmented)
    place, _, name = known.writer.rpartition(".")
    writer: Writer = getattr(module(place), name)(context)
    left_out: list[Diagnostic] = []

    def leave_out(error: Diagnostic) -> None:
        left_out.append(error)
        refuse(error)

    count = _feed(writer, inventory, leave_out)
    context.memo.clear()
    if not count and (inventory or not inventory.stations or isinstance(writer, FlatWriter)):
        raise FormatError(f"there is no channel that can be written as {known.name}")
    context.subject = ""
    title = f"augmented {known.name}" if augmented else known.name
    lost = "; ".join(omitted(inventory, writer.holds))
    omissions = [Diagnostic("not-written", "", f"{title} cannot hold, and so leaves out: {lost}")] if lost else []
    # Only for plain RESP can rewriting a file lose fields: the reader accepts SHAPE's lines, but the writer omits them.
    loss = next(iter(left_out + (omissions if title == RESP.name else [])), None)
    if isinstance(destination, str | os.PathLike):
        files = _files(os.fspath(destination), writer, known, inventory.header)
        check_outputs(files, files_of(inventory), known.name, loss)
        for path, pieces in {} if dry_run else files.items():
            _write_file(path, pieces, makes_folder=path != os.fspath(destination))
    else:
        check_outputs(["-" if getattr(destination, "name", None) == "<stdout>" else None], files_of(inventory))
        _write_stream(destination, writer.finish(inventory.header))
    for warning in (*omissions, *context.notes()):
        warn(warning)
    return count


def _feed(writer: Writer, inventory: Inventory, refuse: Warn) -> int:
    count = 0
    for station, channels in _members(inventory):
        fitting, parts = [], []
        for channel in channels:
            writer.context.subject = channel.id
            try:
                if channel.fault:
                    refuse(FormatError(channel.fault).diagnostic)  # a fault set by a user may be a string
                    continue
                if channel.dip is not None and not abs(channel.dip) <= 90:
                    raise DoesNotFitError.at("", f"the dip {channel.dip} is impossible", "it must be from -90 to 90")
                parts.append(writer.channel(channel))
                fitting.append(channel)
            except DoesNotFitError as error:
                refuse(error.diagnostic.at(channel.label))
        writer.context.subject = station.id
        try:
            if fitting or not channels:
                writer.station(station, fitting, parts)
                count += len(fitting)
        except DoesNotFitError as error:
            refuse(error.diagnostic.at(f"station {station.id}"))
    with_stations = {station.network for station in inventory.stations}
    for network in inventory.networks:
        if network not in with_stations:
            writer.network(network)
    return count


def _members(inventory: Inventory) -> list[tuple[Station, list[Channel]]]:
    """Return each station with its channels. Stations are hashed only if a channel has a copy of one."""
    members: list[tuple[Station, list[Channel]]] = [(station, []) for station in inventory.stations]
    by_identity = {id(station): channels for station, channels in members}
    by_value: dict[Station, list[Channel]] = {}
    for channel in inventory:
        if id(channel.station) not in by_identity:
            by_value = by_value or dict(members)
            by_identity[id(channel.station)] = by_value[channel.station]
        by_identity[id(channel.station)].append(channel)
    return members


def _write_stream(stream: BinaryIO, pieces: Iterable[bytes]) -> None:
    try:
        stream.writelines(pieces)
    except (AttributeError, TypeError):
        raise ArgumentError("the destination must be a path, or a file that is open for writing bytes") from None


def _write_file(path: str, pieces: Iterable[bytes], makes_folder: bool) -> None:
    if makes_folder:
        make_folder(os.path.dirname(path))
    with replacing(path) as stream, _compressing(stream, os.path.splitext(path)[1].lower()) as compressed:
        compressed.writelines(pieces)


def _compressing(stream: BinaryIO, ending: str) -> Any:
    """Return a context manager for a stream that compresses according to the file name's `ending`."""
    if ending == ".gz":
        return import_module("gzip").GzipFile("", "wb", 6, stream)
    library = {".bz2": "bz2", ".xz": "lzma"}.get(ending)
    return import_module(library).open(stream, "wb") if library else nullcontext(stream)


def _files(path: str, writer: Writer, known: Format, header: Header | None) -> Mapping[str, Iterable[bytes]]:
    """Return the content of each file to write, by path. If `path` is a folder, each channel gets its own file."""
    if not (os.path.isdir(path) or path.endswith(("/", os.sep))):
        return {path: writer.finish(header)}
    if not isinstance(writer, FlatWriter):
        raise ArgumentError(f"{path} is a folder, but {known.name} is written as one file")
    files: dict[str, list[bytes]] = {}
    for channel, pieces in writer.written:
        name = f"{known.prefixes[0]}{'.'.join(map(safe_name, channel.codes))}"
        files.setdefault(os.path.join(path, name), []).extend(pieces)
    return files
