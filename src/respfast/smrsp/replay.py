"""Replays miniSEED files as an input, one interval after the other."""

import io
import mmap
import os
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain, groupby, pairwise
from typing import Any, NamedTuple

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
_LONGEST_READ = 1 << 18  # bytes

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
    """Memory holds an index of about 50 bytes per record, the records of one interval, and any gzipped files."""

    def __init__(self, name: str, is_wanted: Callable[[Codes], object], log: ServiceLog) -> None:
        self.positions: Saved = {}  # by channel: [start of the last record, number of records with that start]
        self.inputs: list[InputFile] = []
        self._log = log
        self._files: list[tuple[str, bytes | None]] = []
        self._numbers = _Numbers(is_wanted)
        self._index = array("q")
        self._ends: dict[Codes, int] = {}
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
        while first < last:
            stop = int(np.searchsorted(starts, (int(starts[first]) // interval + 1) * interval))
            rows = index[order[first:stop]]
            rows = rows[np.argsort(ranks[rows[:, _CHANNEL]], kind="stable")]
            yield Batch(self._contents(rows), int(starts[stop]) if stop < last else None)
            first = stop

    def _contents(self, table: NDArray[np.int64]) -> Iterator[Content]:
        payloads, starts = self._read(table), table[:, _START].tolist()
        firsts = np.flatnonzero(np.diff(table[:, _CHANNEL], prepend=-1))
        for channel, (at, stop) in zip(
            table[firsts, _CHANNEL].tolist(), pairwise([*firsts.tolist(), len(table)]), strict=True
        ):
            codes, last = self._numbers.wanted[channel], starts[stop - 1]
            name, position = ".".join(codes), [last, stop - bisect_left(starts, last, at, stop)]
            if (done := self.positions.get(name)) and done[0] >= starts[at]:
                at = min(bisect_left(starts, done[0], at, stop) + done[1], bisect_right(starts, done[0], at, stop))
            if at < stop:
                self.positions[name] = position
            while at < stop:
                # A record that repeats samples stays alone, so that it is flagged as what it is.
                end = self._ends.get(codes, 0)
                if usual := unpack(payloads, at, at + 1 if starts[at] < end else stop, np.empty):
                    joined = DataRecord(codes, *usual[:3])
                    self._ends[codes] = max(joined.end, end)
                    yield joined, ""
                    at += usual[3]
                    continue
                try:
                    if isinstance(payload := payloads[at], OSError):
                        raise BadRecordError(f"it cannot be read: {payload.strerror}", codes, starts[at])
                    if record := decode(payload):
                        yield record, ""
                except BadRecordError as error:
                    yield error, f"{self._files[table[at, _FILE]][0]}, byte {table[at, _OFFSET]}"
                at += 1

    def _read(self, table: NDArray[np.int64]) -> list[bytes | OSError]:
        """Return the bytes of each record. Records that follow each other in a file are read together."""
        payloads: list[bytes | OSError] = [b""] * len(table)
        order = np.lexsort((table[:, _OFFSET], table[:, _FILE]))
        files, offsets, lengths = (table[order, column] for column in (_FILE, _OFFSET, _LENGTH))
        ends = offsets + lengths
        is_apart = (np.diff(files) != 0) | (offsets[1:] != ends[:-1]) | (np.diff(offsets // _LONGEST_READ) != 0)
        rows = list(zip(order.tolist(), offsets.tolist(), ends.tolist(), strict=True))
        edges = pairwise([0, *(np.flatnonzero(is_apart) + 1).tolist(), len(rows)])
        for file, group in groupby(edges, lambda edge: files[edge[0]]):
            (path, held), spans = self._files[file], [rows[first:stop] for first, stop in group]
            try:
                with open(path, "rb", buffering=0) if held is None else io.BytesIO(held) as stream:
                    for span in spans:
                        base = stream.seek(span[0][1])
                        content = stream.read(span[-1][2] - base)
                        for at, offset, end in span:
                            payloads[at] = content[offset - base : end - base]
            except OSError as error:
                for at, _, _ in chain(*spans):
                    payloads[at] = payloads[at] or error
        return payloads
