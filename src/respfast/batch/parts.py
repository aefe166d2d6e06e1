"""A part holds the results of one input: a NumPy archive of columns, and a summary of what they were made from."""

import hashlib
import json
import os
import struct
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import respfast
from respfast.batch.folder import FORMAT_VERSION, versioned
from respfast.diagnostics import Diagnostic, Severity
from respfast.errors import FileError, FormatError, RespfastError
from respfast.formats.css import table_of
from respfast.formats.output import make_folder, replacing
from respfast.formats.results.npz import array_member
from respfast.formats.sources import expand
from respfast.reporting import unreadable

Stamps = dict[str, list[int] | None]  # [size, modification time] by file; None if it must be read again

METADATA = "<inventory>"  # the key of the one stamp that covers all files of --inventory

_SUMMARY = "record.json"
_PARTS_OF_MESSAGES = "diagnostics"  # the summary's key for the kind, place, text and remedy of each message
_DAMAGE = (zipfile.BadZipFile, KeyError, ValueError, EOFError, NotImplementedError, struct.error)


class Failure(NamedTuple):
    """A file or channel that failed. `channel` is empty if the whole file failed."""

    file: str
    channel: str
    message: Diagnostic


class PartSummary(NamedTuple):
    stamps: Stamps
    rows: int
    failures: list[Failure]
    warnings: list[Diagnostic]
    is_foreign: bool  # the file was found in an input folder, and is not in a format that the job reads
    revision: int = 0  # of the job that made it


def stamp(path: str) -> list[int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def inventory_version(names: Sequence[str]) -> list[int] | None:
    """Return one stamp for all files of the metadata, or None if there is no such file."""
    stamps = [(source.name, stamp(source.name)) for name in names for source in expand(table_of(name) or name)]
    digest = hashlib.sha256(repr(stamps).encode(errors="replace")).hexdigest()
    return [int(digest[:15], 16)] if any(known for _, known in stamps) else None


class PartWriter:
    def __init__(self, archive: zipfile.ZipFile, revision: int) -> None:
        self.archive, self._revision = archive, revision
        self.stamps: Stamps = {}
        self.rows = 0
        self.failures: list[Failure] = []
        self.warnings: list[Diagnostic] = []
        self.is_foreign = False

    def depend(self, path: str) -> None:
        """Record the stamp of a file. Call this before reading it, so that the next run detects a change meanwhile."""
        self.stamps.setdefault(path, stamp(path))

    def fail(self, file: str, error: RespfastError, channel: str = "") -> None:
        self.failures.append(Failure(file, channel, error.diagnostic))
        if isinstance(error, FileError) and not isinstance(error, FormatError):  # it may be readable next time
            self.stamps[file] = None

    def columns(self, **columns: ArrayLike) -> None:
        for name, column in columns.items():
            array = np.ascontiguousarray(column)
            self.rows = len(array)
            with array_member(self.archive, name, array.shape, array.dtype.str) as write:
                write(array.reshape(-1).view(np.uint8))

    @property
    def summary(self) -> PartSummary:
        return PartSummary(self.stamps, self.rows, self.failures, self.warnings, self.is_foreign, self._revision)


@contextmanager
def writing(path: str, revision: int) -> Iterator[PartWriter]:
    make_folder(os.path.dirname(path))
    with replacing(path, durable=True) as stream:
        archive = zipfile.ZipFile(stream, "w")
        try:
            yield (part := PartWriter(archive, revision))
            versions = {"format_version": FORMAT_VERSION, "respfast": respfast.__version__}
            details = {each: vars(each) for each in (*part.warnings, *(failure.message for failure in part.failures))}
            archive.writestr(_SUMMARY, json.dumps(versions | part.summary._asdict() | {_PARTS_OF_MESSAGES: details}))
            archive.close()
        finally:
            archive.fp = None  # closing an archive that a signal interrupted would raise, and hide the signal


@contextmanager
def _opened(path: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except OSError as error:
        raise unreadable(path, error) from None
    except _DAMAGE:
        raise FormatError(f"{path}: this part is damaged; delete it, and run the batch again") from None


def read_summary(path: str) -> PartSummary | None:
    """Return the summary of a part, or None if the part is missing or damaged, and so must be made again."""
    try:
        with _opened(path) as archive:
            saved = versioned(archive.read(_SUMMARY), path, *PartSummary._fields[:-1])
    except FileError:
        return None
    summary = PartSummary._make(saved.get(name, 0) for name in PartSummary._fields)  # version 0.1.0 stored no revision
    details = saved.get(_PARTS_OF_MESSAGES, {})

    def typed(message: str, severity: Severity) -> Diagnostic:
        """Version 0.1.0 stored only the text."""
        return Diagnostic(**details[message]) if message in details else Diagnostic("other", "", message, "", severity)

    return summary._replace(
        failures=[Failure(file, channel, typed(message, "error")) for file, channel, message in summary.failures],
        warnings=[typed(message, "warning") for message in summary.warnings],
    )


class Part(NamedTuple):
    path: str
    stamp: list[int] | None  # the stamp of the part's file, taken before its summary was read
    rows: int


def has_column(part: Part, name: str) -> bool:
    with _opened(part.path) as archive:
        return f"{name}.npy" in archive.namelist()


def read_column(part: Part, name: str, rows: NDArray[np.intp] | None = None) -> NDArray[Any]:
    """Read a column, or some of its rows.

    If at most half of the rows are wanted, only these are read from disk, and the checksum is not verified.
    """
    path = part.path
    form: Any = np.lib.format
    with _opened(path) as archive, archive.open(f"{name}.npy") as member:
        if stamp(path) != part.stamp:
            raise FileError(f"{path}: a run has replaced this part since the results were opened; open them again")
        if rows is None or 2 * len(rows) > part.rows:
            return np.asarray(form.read_array(member, allow_pickle=False))[slice(None) if rows is None else rows]
        form.read_magic(member)
        shape, _, dtype = form.read_array_header_1_0(member)
        with open(path, "rb") as file:  # members are not compressed; the ZIP local header ends with two lengths
            file.seek(archive.getinfo(f"{name}.npy").header_offset + 26)
            start = sum(struct.unpack("<HH", file.read(4))) + file.tell() + member.tell()
            if dtype.hasobject:
                raise ValueError
            return np.asarray(np.memmap(file, dtype, "r", start, shape)[rows])
