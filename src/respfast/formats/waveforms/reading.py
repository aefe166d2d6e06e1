"""Reads waveforms in any format, recognised by content."""

import math
import re
from dataclasses import replace
from importlib.util import find_spec
from numbers import Real

from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, FormatError
from respfast.formats import limits, text
from respfast.formats.base import UnknownFormatError, Warn
from respfast.formats.sources import Source, SourceLike, expand
from respfast.formats.waveforms import columns, csmip, foreign, peer, seife, smc
from respfast.formats.waveforms.base import Reading
from respfast.model import Waveform
from respfast.reporting import give_warnings, nothing_read

_GLANCE = 8192
_MINISEED = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0][ -~]{12}(?:\x07.|.\x07)|\d{6}V[ *] ?0?10", re.DOTALL)
_TEXT_FORMATS = (smc, csmip, peer)
# Text that is rows of numbers under a header, but would be misread as plain columns.
_FOR_OBSPY = re.compile(
    r"(?m)\A(?:Origin Time|TIMESERIES |DELTA: |\s*(?:\S+\s+){4}-?12345\.)|^WID[12] |^ *-12345\.0+ +-12345"
)
_NOT_READ = {
    r"(?i)\A\s*UNCORRECTED\s+ACCELEROGRAM": "CSMIP Volume 1; use the corrected Volume 2",
    r"(?i)\A\s*RESPONSE\s+(?:AND\s+FOURIER|SPECTR)": "a file of spectra, not a record",
    r"(?i)\A.*\(Format v0?1\.\d+ with": "a COSMOS file, which is not read",
    r"\Afile,id,start,kind,method,": "a file of spectra, not a record",
    r"\A\s*<": "XML, not a record",
    r"(?m)^B0[3-6]\dF\d\d|^(?:ZEROS|POLES)\s+\d": "response metadata, not a record",
}


def read_waveforms(*sources: SourceLike, dt: float | None = None, units: str | None = None) -> list[Waveform]:
    """Read records, plain or gzipped, from paths, patterns, folders, bytes and open files, in file order.

    The formats are miniSEED 2 and 3, PEER AT2, CSMIP V2, SMC, SEIFE, plain columns and, where it is installed, those of
    ObsPy. A channel with gaps gives a Waveform for each piece. `dt` is for columns that state no interval, and
    `units` for files that state none or hold bare counts. A bad file among several, or a bad part of one, gives
    a warning; FileError is raised when nothing can be read.
    """
    check_interval(dt)
    found: list[Waveform] = []
    notes: list[Diagnostic] = []
    failures: list[FileError] = []
    for source in expand(sources):
        try:
            found += read_source(source, notes.append, notes.append, dt, units)
        except FileError as error:
            failures.append(error)
    if not found:
        raise nothing_read(failures)
    give_warnings([*(failure.diagnostic for failure in failures), *notes])
    return found


def check_interval(dt: float | None) -> None:
    if dt is not None and not (isinstance(dt, Real) and 0 < float(dt) < math.inf):
        raise ArgumentError(f"dt must be a sample interval in seconds, above 0, not {dt!r}")


def read_source(source: Source, warn: Warn, fault: Warn, dt: float | None, units: str | None) -> list[Waveform]:
    """Read one file. `fault` is told of a part that is lost while the rest is read."""
    with source.within_memory():
        waveforms = _read(b"".join(source.chunks(limits.WAVEFORM_BYTES)), Reading(source.name, warn, fault, dt))
    return [
        replace(
            waveform,
            origin=source.name,
            units=units if units and waveform.units in (None, "counts") else waveform.units,
        )
        for waveform in waveforms
    ]


def is_miniseed(head: bytes) -> bool:
    """Also when its first record is damaged, and a later one starts at a usual length."""
    return any(_MINISEED.match(head, offset) for offset in (0, 256, 512, 1024, 4096))


def _read(content: bytes, reading: Reading) -> list[Waveform]:
    if is_miniseed(content):
        from respfast.formats.waveforms import miniseed

        return miniseed.read(content, reading)
    opening = next(text.decode([content[:_GLANCE]]))
    if not opening.strip():
        raise FormatError.at(f"{reading.name}:1", "the file is empty")
    if "\0" not in opening.rstrip("\0") and not _FOR_OBSPY.search(opening):
        first_lines = opening.split("\n")[:100]
        reader = next((known for known in _TEXT_FORMATS if any(map(known.SIGNATURE.search, first_lines))), columns)
        for signature, what in _NOT_READ.items():
            if (reader is columns or signature.startswith(r"(?i)\A")) and re.search(signature, opening):
                raise UnknownFormatError.at(f"{reading.name}:1", f"this is {what}")
        whole = "".join(text.decode([content])).rstrip("\x1a\0\n \t")  # old systems pad files so
        whole = whole.replace("\N{MINUS SIGN}", "-")
        if reader is columns and seife.SIGNATURE.search(opening):
            return seife.read_text(whole, reading)
        try:
            waveforms: list[Waveform] = reader.read(whole.split("\n"), reading)
            return waveforms
        except UnknownFormatError:
            pass
    if others := foreign.read(content, reading):
        return others
    further = "or a format of ObsPy" if find_spec("obspy") else "and other formats need ObsPy (pip install obspy)"
    raise UnknownFormatError.at(
        f"{reading.name}:1",
        f"this is not miniSEED, AT2, CSMIP V2, SMC, SEIFE, columns of nothing but numbers, {further}",
    )
