"""Reads response metadata in any format, from files, folders and archives."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import chain

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError, FormatError
from respfast.formats import limits
from respfast.formats.archives import unpacked
from respfast.formats.base import UnknownFormatError, Wanted, Warn
from respfast.formats.detection import EMPTY, detect
from respfast.formats.overwriting import SKIPPED
from respfast.formats.registry import module
from respfast.formats.sources import Source, SourceLike, expand
from respfast.model import Channel, Inventory
from respfast.model.frozen import replace
from respfast.model.inventory import INPUT_FILE, InputFile, files_of, mark_origin, merged, with_files
from respfast.reporting import give_warnings, nothing_read


def read(*sources: SourceLike, strict: bool = False) -> Inventory:
    """Read response metadata from StationXML, SeisComP XML, dataless SEED, RESP or SAC pole-zero files.

    The format is detected from the content. Files may be compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    *sources : str, path-like, bytes, open file, or an iterable of these
        Files, glob patterns, folders, zip or tar archives, http(s) URLs, or the content of a file as bytes.
        A string is never taken as content.
    strict : bool, default False
        If True, raise an error at the first unreadable file or faulty channel. If False, give a warning and read
        the rest. The error of an unreadable file is then in `Inventory.errors`. The error of a faulty channel is
        in `Channel.fault`, and evaluating that channel fails.

    Returns
    -------
    Inventory
        The channel epochs of all files, in file order.

    Raises
    ------
    FileError
        If nothing can be read or, with `strict`, if any file or channel is faulty. Bad content raises the subclass
        FormatError.
    ArgumentError
        If no source is given, or a source has an unsupported type.

    Warns
    -----
    RespfastWarning
        For each unreadable file, faulty channel, and ignored or assumed value. Also for each file of another kind
        in a folder or an archive, which is skipped even with `strict`.

    Examples
    --------
    >>> import respfast
    >>> inventory = respfast.read("examples/network.xml")
    >>> len(inventory)
    8
    >>> channel = inventory.channel("XX.MINE.00.HHZ")
    >>> channel.sample_rate, channel.response.input_units.name
    (100.0, 'm/s')
    """
    warnings: list[Diagnostic] = []
    inventory = read_sources(expand(sources), warnings.append, strict=strict)
    faults = (channel.fault for channel in inventory if channel.fault)
    give_warnings(chain(inventory.errors, faults, warnings))
    return inventory


def read_sources(sources: Iterable[Source], warn: Warn, *, strict: bool = False) -> Inventory:
    """Like `read`, but the caller reports `Inventory.errors` and the channels' faults."""
    parts, files = _Parts(warn, strict), list[InputFile]()
    for source in sources:
        try:
            parts.read.append(read_source(source, warn, strict=strict))
            files += files_of(parts.read[-1])
        except FileError as error:
            if parts.add_failure(source, error):
                files.append(input_file(source, "a file that cannot be read", error.diagnostic))
            else:
                files.append(input_file(source, SKIPPED))
    return with_files(parts.merged(), files)


def read_source(source: Source, warn: Warn, *, strict: bool = False, wanted: Wanted | None = None) -> Inventory:
    """Read one file or archive. An unreadable file in an archive is reported in `Inventory.errors`."""
    warnings: list[Diagnostic] = []

    def keep(warning: Diagnostic) -> None:
        warnings.append(warning)
        warn(warning)

    parts, kind = _Parts(warn, strict), "an archive"
    for file in unpacked(source):
        try:
            inventory, format = _read_file(file, keep, strict, wanted)
            parts.read.append(inventory)
            kind = format if file.name == source.name else kind
        except FileError as error:
            if file.name == source.name and not (parts.read or parts.failures):
                raise
            is_empty = error.diagnostic.text == EMPTY  # many archives contain empty marker files
            parts.add_failure(file, UnknownFormatError(error.diagnostic) if is_empty else error)
    if not (parts.read or parts.failures):
        example = f" ({parts.skipped[0]})" if parts.skipped else ""
        raise UnknownFormatError.at(source.name, f"this archive holds no response metadata that can be read{example}")
    inventory = parts.merged()
    problems = chain(inventory.errors, (channel.fault for channel in inventory if channel.fault), warnings)
    (own,) = files_of(inventory) or [InputFile("", None, kind)]  # a reader may know the kind more exactly
    whole = input_file(source, kind if kind == "an archive" else own.kind, next(problems, None))
    for network in inventory.networks:
        vars(network)[INPUT_FILE] = whole
    for channel in inventory:
        vars(channel.station.network)[INPUT_FILE] = whole
    return with_files(inventory, [whole])


def not_about_channels(warnings: Iterable[Diagnostic], inventory: Inventory) -> list[Diagnostic]:
    """Return the warnings from reading that no channel carries. The others reach the user with the channel's result."""
    carried = {warning for channel in inventory for warning in channel.warnings}
    return [warning for warning in warnings if warning not in carried]


def input_file(source: Source, kind: str, problem: Diagnostic | None = None) -> InputFile:
    path = os.path.abspath(source.path) if isinstance(source.path, str) else source.path
    return InputFile(source.name, path, kind, problem)


class _Parts:
    """Collects the inventories of several files, and the errors of the files that could not be read."""

    def __init__(self, warn: Warn, strict: bool) -> None:
        self._warn, self._strict = warn, strict
        self.read: list[Inventory] = []
        self.failures: list[FileError] = []
        self.skipped: list[FileError] = []

    def add_failure(self, source: Source, error: FileError) -> bool:
        """Record an error. Return False if it is only a skipped file of another kind in a folder or an archive."""
        if source.incidental and isinstance(error, UnknownFormatError):
            self.skipped.append(error)
            return False
        if self._strict:
            raise error
        self.failures.append(error)
        return True

    def merged(self) -> Inventory:
        if not self.read:
            raise nothing_read(self.failures or self.skipped)
        for error in self.skipped:
            self._warn(skipped(error))
        if len(self.read) == 1 and not self.failures:
            return self.read[0]
        return merged(self.read, (error.diagnostic for error in self.failures))


def skipped(error: FileError) -> Diagnostic:
    """Return the warning for a file of another kind in a folder or an archive."""
    return error.diagnostic.as_warning("it is skipped").changed(kind="skipped")


def _read_file(source: Source, warn: Warn, strict: bool, wanted: Wanted | None) -> tuple[Inventory, str]:
    """Return the inventory and the format's name. A file in which every channel is faulty counts as unreadable."""
    with source.within_memory():
        format, chunks = detect(source.chunks(), source.name)
        inventory: Inventory = module(format.reader).read(chunks, source.name, warn, wanted)
    if any(channel.response and limits.excess(channel.response) for channel in inventory):
        parts = {name: getattr(inventory, name) for name in ("stations", "networks", "header")}
        inventory = Inventory(map(_within_limits, inventory), **parts)
    faults = [channel.fault for channel in inventory if channel.fault]
    if faults and (strict or len(faults) == len(inventory)):
        raise FormatError(faults[0])
    return mark_origin(inventory, format.name), format.name


def _within_limits(channel: Channel) -> Channel:
    excess = channel.response and limits.excess(channel.response)
    return (
        replace(channel, response=None, fault=FormatError.at(channel.label, excess).diagnostic) if excess else channel
    )
