"""Replays miniSEED files as an input, one interval after the other."""

import mmap
import os
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import pairwise
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.miniseed import scan, unpack
from respfast.errors import FileError, FormatError
from respfast.formats.reading import input_file
from respfast.formats.sources import Source, expand
from respfast.formats.waveforms.miniseed_records import BadRecordError, DataRecord, decode, header_codes, places
from respfast.formats.waveforms.reading import is_miniseed
from respfast.model.channel import Codes
from respfast.model.inventory import InputFile
from respfast.reporting import unreadable
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.state import Saved

_START, _CHANNEL, _OFFSET, _LENGTH, _FILE = range(5)  # the columns of the index
_UNWANTED = -1

Content = tuple[DataRecord | BadRecordError, str]  # with its place, if it is an error


class Batch(NamedTuple):
    """The records that start in one interval, by channel and then by time. Those without a gap between are joined."""

    contents: Iterator[Content]
    next_start: int | None  # of the first record after these


class _Numbers(dict[Any, int]):
    """Numbers the wanted channels, by their codes or by the bytes that hold those in a miniSEED 2 header."""

    def __init__(self, is_wanted: Callable[[Codes], object]) -> None:
        self.wanted: list[Codes] = []
        self._is_wanted = is_wanted

    def __missing__(self, key: Any) -> int:
        if isinstance(key, bytes):
            self[key] = self[header_codes(key)]
        elif self._is_wanted(key):
            self[key] = len(self.wanted)
            self.wanted.append(key)
        return self.setdefault(key, _UNWANTED)


class Replay:
    """Only an index, of about 50 bytes per record, and the content of any gzipped files are held in memory."""

    def __init__(self, name: str, is_wanted: Callable[[Codes], object], log: ServiceLog) -> None:
        self.positions: Saved = {}  # by channel: [start of the last record, number of records with that start]
        self.inputs: list[InputFile] = []
        self._log = log
        self._files: list[tuple[str, bytes | None]] = []
        self._numbers = _Numbers(is_wanted)
        self._index = array("q")
        self._ends: dict[Codes, int] = {}
        self._open: tuple[int, BinaryIO] | None = None
        failures = []
        for source in expand(name):
            try:
                if not self._add(source):
                    continue
            except FileError as error:
                failures.append(error)
            except OSError as error:
                failures.append(unreadable(source.name, error))
            self.inputs.append(input_file(source, "a record"))
        if not self._files:
            raise failures[0] if failures else FormatError.at(name, "there is no miniSEED file in this folder")
        for failure in failures:
            log.error(str(failure))

    def _add(self, source: Source) -> bool:
        """Index the records of a file. Return False if it was found in a folder and is not miniSEED."""
        chunks = source.chunks()
        if not is_miniseed(head := next(chunks)):
            if not source.incidental:
                raise FormatError.at(source.name, "this is not miniSEED")
            self._log.info(1, f"{source.name} is not miniSEED, and is skipped")
            return False
        if os.path.isfile(source.name) and head.startswith(next(source.raw())[:16]):
            with (
                open(source.name, "rb") as file,
                closing(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)) as content,
            ):
                self._scan(source.name, content)
            self._files.append((source.name, None))
        else:
            held = b"".join([head, *chunks])
            self._scan(source.name, held)
            self._files.append((source.name, held))
        return True

    def _scan(self, name: str, content: bytes | mmap.mmap) -> None:
        """The kernel indexes each run of usual records, and libmseed looks at whatever comes between them."""
        offset, rows, file = 0, np.empty((min(len(content) // 128, 1 << 14), 4), np.int64), len(self._files)
        while offset < len(content):
            count, offset = scan(content, offset, self._numbers, rows)
            if count:
                wanted = rows[:count][rows[:count, _CHANNEL] != _UNWANTED]
                self._index.frombytes(np.insert(wanted, _FILE, file, axis=1).tobytes())
            elif (place := next(places(content, offset), None)) is None:
                return
            else:
                offset = place.offset + place.length
                if place.codes is None:
                    self._log.error(f"{name}: the record at byte {place.offset} is damaged or cut short", name)
                elif (channel := self._numbers[place.codes]) != _UNWANTED:
                    self._index.extend((place.start, channel, place.offset, place.length, file))

    def batches(self, interval: int, end: int | None) -> Iterator[Batch]:
        """Yield the records after `positions` that start before `end`. Reading a batch advances `positions`."""
        index = np.frombuffer(self._index, np.int64).reshape(-1, _FILE + 1)
        order = np.argsort(index[:, _START], kind="stable")
        starts = index[order, _START]
        wanted = self._numbers.wanted
        ranks = np.argsort(sorted(range(len(wanted)), key=wanted.__getitem__))
        first, last = 0, len(starts) if end is None else int(np.searchsorted(starts, end))
        try:
            while first < last:
                stop = int(np.searchsorted(starts, (int(starts[first]) // interval + 1) * interval))
                rows = index[order[first:stop]]
                rows = rows[np.argsort(ranks[rows[:, _CHANNEL]], kind="stable")]
                yield Batch(self._contents(rows), int(starts[stop]) if stop < last else None)
                first = stop
        finally:
            if self._open:
                self._open[1].close()

    def _contents(self, table: NDArray[np.int64]) -> Iterator[Content]:
        edges = [0, *(np.flatnonzero(np.diff(table[:, _CHANNEL])) + 1).tolist(), len(table)]
        for first, stop in pairwise(edges):
            rows = table[first:stop].tolist()
            codes, starts = self._numbers.wanted[rows[0][_CHANNEL]], [row[_START] for row in rows]
            name, position = ".".join(codes), [starts[-1], starts.count(starts[-1])]
            if (done := self.positions.get(name)) and done[0] >= starts[0]:
                rows = rows[min(bisect_left(starts, done[0]) + done[1], bisect_right(starts, done[0])) :]
            if rows:
                self.positions[name] = position
                yield from self._decoded(codes, rows)

    def _decoded(self, codes: Codes, rows: list[list[int]]) -> Iterator[Content]:
        try:
            payloads, at = list(map(self._read, rows)), 0
        except OSError as error:
            yield BadRecordError(f"it cannot be read: {error.strerror}", codes, rows[0][_START]), self._place(rows[0])
            return
        while at < len(rows):
            # A record that repeats samples stays alone, so that it is flagged as what it is.
            is_repeat = rows[at][_START] < self._ends.get(codes, 0)
            if usual := unpack([payloads[at]], 0, np.empty) if is_repeat else unpack(payloads, at, np.empty):
                joined = DataRecord(codes, *usual[:3])
                self._ends[codes] = max(joined.end, self._ends.get(codes, 0))
                yield joined, ""
                at += usual[3]
                continue
            try:
                if record := decode(payloads[at]):
                    yield record, ""
            except BadRecordError as error:
                yield error, self._place(rows[at])
            at += 1

    def _place(self, row: list[int]) -> str:
        return f"{self._files[row[_FILE]][0]}, byte {row[_OFFSET]}"

    def _read(self, row: list[int]) -> bytes:
        _, _, offset, length, file = row
        path, held = self._files[file]
        if held is not None:
            return held[offset : offset + length]
        if not self._open or self._open[0] != file:
            if self._open:
                self._open[1].close()
                self._open = None
            self._open = file, open(path, "rb", buffering=0)  # noqa: SIM115
        self._open[1].seek(offset)
        return self._open[1].read(length)
