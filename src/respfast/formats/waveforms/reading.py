"""Reads waveforms in any format, recognised by content."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from importlib.util import find_spec
from types import ModuleType

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError, FormatError
from respfast.formats import limits, text
from respfast.formats.archives import unpacked
from respfast.formats.base import UnknownFormatError, Warn
from respfast.formats.reading import skipped
from respfast.formats.registry import module
from respfast.formats.sources import Source, SourceLike, expand
from respfast.formats.waveforms import columns, obspy_formats, seife
from respfast.formats.waveforms.base import CompanionError, Reading
from respfast.formats.waveforms.blocks import Text
from respfast.formats.waveforms.options import TABLE_OPTIONS, ReadOptions, apply_options
from respfast.model import Waveform
from respfast.model.index import id_test
from respfast.reporting import give_warnings, nothing_read

_HEAD_BYTES = 8192
_MINISEED = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0][ -~]{12}(?:\x07.|.\x07)|\d{6}V[ *] ?0?10", re.DOTALL)
# Each names a module with a SIGNATURE and a function `read`, which reads the channel or table at each match.
_AGENCIES = "cosmos", "knet", "smc", "geonet", "volume2", "volume1", "cwb", "asa", "afad", "esm", "csmnc", "peer"
# Text formats that must go to ObsPy, because they would be misread as plain tables.
_FOR_OBSPY = re.compile(r"(?m)\A(?:TIMESERIES |DELTA: |\s*(?:\S+\s+){4}-?12345\.)|^WID[12] |^ *-12345\.0+ +-12345")
_SPECTRA = re.compile(r"(?i)\s*(?:RESPONSE\s+(?:AND\s+FOURIER|SPECTR)|FOURIER\s+(?:AMP|SPEC))|file,id,start,kind,")
_ROWS = re.compile(r"\n(?:[ \t]*[-+.\d][-+.,\dEe \t]*\n){3}")
_METADATA = re.compile(r"(?m)\A\s*(?:<|\[?\s*\{\s*\")|^B0[3-6]\dF\d\d|^(?:ZEROS|POLES)\s+\d")


def read_waveforms(
    *sources: SourceLike,
    dt: float | None = None,
    units: str | None = None,
    columns: str | int | Iterable[str | int] | None = None,
    time_column: str | int | None = None,
    time_units: str | None = None,
    layout: str | None = None,
    header_lines: int | None = None,
) -> list[Waveform]:
    """Read waveforms from miniSEED, PEER AT2, the formats of strong-motion agencies, SEIFE or plain tables.

    The format is detected from the content. If ObsPy is installed, SAC and most of its other formats are read too.
    docs/formats.md lists the formats.

    Parameters
    ----------
    *sources : str, path-like, bytes, open file, or an iterable of these
        Files, glob patterns, folders, zip or tar archives, or the content of a file as bytes.
    dt : float, optional
        The sample interval in s. It replaces a different value in the file, with a warning.
    units : str, optional
        The unit of the samples, such as "g" or "cm/s2". It replaces a different physical unit in the file, with a
        warning. The samples are not rescaled.
    columns : str, int or iterable of these, optional
        The columns of a plain table to read, by title or by number from 1. The default is all columns of samples.
    time_column : str or int, optional
        The time column of a plain table, by title or by number from 1, or "none" if the table has no times.
        By default it is detected.
    time_units : {"s", "ms", "us", "min"}, optional
        The unit of the time column of a plain table.
    layout : {"columns", "series"}, optional
        Whether each column of a plain table is a record, or all its numbers are one series that wraps over lines.
        By default it is detected.
    header_lines : int, optional
        The number of lines above the first row of a plain table. By default it is detected.

    Returns
    -------
    list of Waveform
        The records in file order. The samples of each are in its `units`. A channel with gaps gives one Waveform
        for each segment.

    Raises
    ------
    FileError
        If nothing can be read.
    ArgumentError
        If no source is given, or an option has an invalid value.

    Warns
    -----
    RespfastWarning
        For an unreadable file among several, an unreadable part of a file, gaps, or a peak that differs from the
        value in the header.

    Examples
    --------
    >>> import respfast
    >>> for record in respfast.read_waveforms("examples/smrsp/quake.mseed"):
    ...     print(record.id, len(record.data), record.dt, record.units)
    XX.DAM..HNE 6000 0.01 counts
    XX.DAM..HNN 6000 0.01 counts
    XX.DAM..HNZ 6000 0.01 counts

    Plain numbers, with no header to state their sample interval or unit:

    >>> (record,) = respfast.read_waveforms(b"0.01 -0.03 0.02", layout="series", dt=0.005, units="g")
    >>> record.data.tolist(), record.dt, record.units
    ([0.01, -0.03, 0.02], 0.005, 'g')
    """
    given = ReadOptions(
        dt=dt, units=units, columns=columns, time_column=time_column, time_units=time_units, layout=layout,
        header_lines=header_lines,
    )  # fmt: skip
    warnings: list[Diagnostic] = []
    found = read_all(expand(sources), warnings.append, given)
    give_warnings(warnings)
    return found


def read_all(sources: Iterable[Source], warn: Warn, given: ReadOptions = ReadOptions()) -> list[Waveform]:  # noqa: B008
    """Return the records of all files. A file that cannot be read is a warning, unless none can be read."""
    found: list[Waveform] = []
    warnings: list[Diagnostic] = []
    failures: list[FileError] = []
    others: list[FileError] = []
    for source in sources:
        for file, result in read_files(source, warnings.append, warnings.append, given):
            if isinstance(result, list):
                found += result
            else:
                (others if is_skipped(file, result) else failures).append(result)
    if not found:
        raise nothing_read(failures or others)
    unknown = (skipped(error) for error in others if not isinstance(error, CompanionError))
    for warning in (*(failure.diagnostic for failure in failures), *unknown, *warnings):
        warn(warning)
    return found


def read_files(
    source: Source, warn: Warn, fault: Warn, given: ReadOptions
) -> Iterator[tuple[Source, list[Waveform] | FileError]]:
    """Yield a file, or each file in an archive, with its records or the reason that there are none."""
    is_empty = True
    for file in unpacked(source):
        is_empty = False
        try:
            yield file, read_source(file, warn, fault, given)
        except FileError as error:
            yield file, error
    if is_empty:
        yield source, UnknownFormatError.at(source.name, "this archive holds no files, or only hidden ones")


def is_skipped(file: Source, error: FileError) -> bool:
    """Return whether the error only means a file of another kind in a folder or an archive."""
    return file.incidental and isinstance(error, UnknownFormatError)


def is_selected(id: str, patterns: Iterable[str]) -> bool:
    """Return whether the id matches any pattern, either as a whole (it may be a file name) or as NET.STA.LOC.CHA."""
    return any(
        fnmatchcase(id.upper(), pattern.upper())
        or (id.count(".") == 3 >= pattern.count(".") and id_test(pattern)(id.split(".")))
        for pattern in patterns
    )


def read_source(source: Source, warn: Warn, fault: Warn, given: ReadOptions = ReadOptions()) -> list[Waveform]:  # noqa: B008
    """Read one file. `fault` receives the error for an unreadable part of a file whose other parts are read."""
    with source.within_memory():
        reading = Reading(source.name, warn, fault, given)
        waveforms, is_table = _read(b"".join(source.chunks(limits.WAVEFORM_BYTES)), reading)
    unused = [f"--{name.replace('_', '-')}" for name in TABLE_OPTIONS if getattr(given, name) is not None]
    if unused and not is_table:
        warn(Diagnostic("option", source.name, f"this is no plain table, so it is read without {', '.join(unused)}"))
    return apply_options(waveforms, given, source.name, warn)


def is_miniseed(head: bytes) -> bool:
    """Return whether the data is miniSEED. If the first record is damaged, common record lengths are tried."""
    return any(_MINISEED.match(head, offset) for offset in (0, 256, 512, 1024, 4096))


def _read(content: bytes, reading: Reading) -> tuple[list[Waveform], bool]:
    """Return the records, and whether they come from a plain table."""
    if is_miniseed(content):
        from respfast.formats.waveforms import miniseed

        return miniseed.read(content, reading), False
    opening = next(text.decode([content[:_HEAD_BYTES]]))
    if not opening.strip():
        raise FormatError.at(f"{reading.name}:1", "the file is empty")
    if _SPECTRA.match(opening):
        raise CompanionError.at(f"{reading.name}:1", "this is a file of spectra, not a record")
    agency = None if "\0" in opening[:200] else _agency(opening)
    if agency or ("\0" not in opening.rstrip("\0") and not _FOR_OBSPY.search(opening)):
        if not agency and (found := _METADATA.search(opening)):
            what = "XML" if "<" in found[0] else "JSON" if "{" in found[0] else "response metadata"
            raise CompanionError.at(f"{reading.name}:1", f"this is {what}, not a record")
        whole = "".join(text.decode([content])).rstrip("\x1a\0\n \t")  # padding from old systems
        whole = whole.replace("\N{MINUS SIGN}", "-")
        if agency:
            return Text(whole, reading).channels(agency.SIGNATURE, agency.read), False
        if seife.SIGNATURE.search(opening):
            return seife.read_text(whole, reading), False
        try:
            return columns.read(whole, reading), True
        except CompanionError:
            raise
        except UnknownFormatError:
            pass
    if others := obspy_formats.read(content, reading):
        return others, False
    further = "or a format of ObsPy" if find_spec("obspy") else "and other formats need ObsPy (pip install obspy)"
    raise UnknownFormatError.at(
        f"{reading.name}:1",
        f"this is not miniSEED, AT2, a known format of a strong-motion agency, SEIFE, a table of numbers, {further}",
    )


def _agency(opening: str) -> ModuleType | None:
    """Return the reader whose signature comes first, as one format's header may quote another's."""
    found, end = None, len(opening)
    # Only the header is searched: searching the samples too would take as long as reading a short record.
    header = opening[: rows.end()] if (rows := _ROWS.search(opening)) else opening
    for reader in (module(f"waveforms.{name}") for name in _AGENCIES):
        if (match := reader.SIGNATURE.search(header)) and match.start() < end:
            found, end = reader, match.start()
        if not end:
            break
    return found
