"""Reads response metadata in any format, recognised by content."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib import import_module
from itertools import chain
from types import ModuleType
from typing import NamedTuple

from respfast.errors import FileError, FormatError
from respfast.formats import limits, text
from respfast.formats.base import UnknownFormatError, Wanted, Warn
from respfast.formats.sources import Source, SourceLike, expand
from respfast.model import Channel, Inventory
from respfast.reporting import give_warnings, nothing_read


class _Format(NamedTuple):
    name: str
    module: str  # has read(chunks, name, warn, wanted) -> Inventory
    signature: str


_GLANCE = 1024  # bytes that tell most files apart
_XML_PROLOGUE = (
    r"(?is)(?=[^<]*+<)(?:[ \t]*+(?:[^<\s][^\n]*+)?\n)*+[ \t]*+(?=<).*?<(?:[\w.-]+:)?"  # with any title above it
)
_COMMENT = re.compile(r"(?s)<!--.*?(-->|\Z)")
_FORMATS = (
    _Format("StationXML", "stationxml.reader", _XML_PROLOGUE + r"FDSNStationXML\b"),
    _Format("SeisComP XML", "seiscomp", _XML_PROLOGUE + r"seiscomp\b"),
    _Format("dataless SEED", "dataless.reader", r"\d{6}V[ *] ?\d"),
    _Format("RESP", "resp.reader", r"(?ims).*?^[ \t]*B0[3-6]\dF\d\d"),
    _Format("SAC pole-zero", "sacpz.reader", r"(?ims).*?^[ \t]*(?:ZEROE?S|POLES)[ \t:=]*\d+[ \t]*$"),
)


def read(*sources: SourceLike, strict: bool = False) -> Inventory:
    """Read response metadata in any format, plain or gzipped, from paths, patterns, folders, bytes and open files.

    One bad file or channel does not cost the others. A file that cannot be read gives a warning and a line
    in `Inventory.errors`; a faulty channel gives a warning, and an error when it is evaluated. FileError is
    raised when nothing can be read or, with `strict`, at the first fault of either kind.
    """
    notes: list[str] = []
    inventory = read_sources(expand(sources), notes.append, strict=strict)
    faults = (channel.fault for channel in inventory if channel.fault)
    give_warnings(chain(inventory.errors, faults, notes))
    return inventory


def read_sources(sources: Iterable[Source], warn: Warn, *, strict: bool = False) -> Inventory:
    """`read`, for callers that report `Inventory.errors` and the channels' faults in their own way."""
    parts: list[Inventory] = []
    failures: list[FileError] = []
    skipped: list[FileError] = []
    for source in sources:
        try:
            parts.append(read_source(source, warn, strict=strict))
        except FileError as error:
            if source.incidental and isinstance(error, UnknownFormatError):
                skipped.append(error)
            elif strict:
                raise
            else:
                failures.append(error)
    if not parts:
        raise nothing_read(failures or skipped)
    for other in skipped:
        warn(f"{other}; it is skipped")
    if len(parts) == 1 and not failures:
        return parts[0]
    return Inventory(
        chain.from_iterable(parts),
        stations=chain.from_iterable(part.stations for part in parts),
        networks=chain.from_iterable(part.networks for part in parts),
        header=parts[0].header,
        errors=map(str, failures),
    )


def read_source(source: Source, warn: Warn, *, strict: bool = False, wanted: Wanted | None = None) -> Inventory:
    """Read one file. One in which every channel is faulty counts as unreadable."""
    chunks = source.chunks()
    head = next(chunks)
    reader = _reader(_recognise(head, source.name).module)
    with source.within_memory():
        inventory: Inventory = reader.read(chain([head], chunks), source.name, warn, wanted)
    if any(channel.response and limits.excess(channel.response) for channel in inventory):
        parts = {name: getattr(inventory, name) for name in ("stations", "networks", "header")}
        inventory = Inventory(map(_within_limits, inventory), **parts)
    faults = [channel.fault for channel in inventory if channel.fault]
    if faults and (strict or len(faults) == len(inventory)):
        raise FormatError(faults[0])
    return inventory


def _within_limits(channel: Channel) -> Channel:
    excess = channel.response and limits.excess(channel.response)
    return replace(channel, response=None, fault=f"{channel.label}: {excess}") if excess else channel


def is_resp(head: bytes, name: str) -> bool:
    """Raises FormatError if the file is in no format at all."""
    return _recognise(head, name).name == "RESP"


@cache
def _reader(module: str) -> ModuleType:
    return import_module(f"respfast.formats.{module}")


def _recognise(head: bytes, name: str) -> _Format:
    for size in (_GLANCE, len(head)):
        opening = next(text.decode([head[:size]]))
        bare = _COMMENT.sub(lambda match: "<!>" if match[1] else match[0], opening) if "<!--" in opening else opening
        for candidate in _FORMATS:
            if re.match(candidate.signature, bare):
                return candidate
        if "\0" in opening:  # binary, which is slow to decode as text
            break
    content = opening.lstrip()
    if not content:
        raise FormatError(f"{name}:1: the file is empty")
    if re.match(r"<\?xml|#\s", content) and not re.search(r"(?m)<\w[^>]*>|^\s*[^#<\s]", content):
        last = opening.rstrip().count("\n") + 1
        kind = FormatError if content.startswith("<") else UnknownFormatError
        raise kind(f"{name}:{last}: the file ends before any metadata; it may be cut short")
    line = opening.count("\n", 0, len(opening) - len(content)) + 1
    root = re.search(r"<([\w:.-]+)", content) if content.startswith("<") else None
    found = f"its root element is <{root[1][:40]}>" if root else f"it begins {content.splitlines()[0][:30]!r}"
    known = f"{', '.join(candidate.name for candidate in _FORMATS[:-1])} or {_FORMATS[-1].name}"
    raise UnknownFormatError(f"{name}:{line}: this is not {known}: {found}")
