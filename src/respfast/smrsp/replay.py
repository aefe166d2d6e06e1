"""Replays miniSEED files as an input, with all their records in order of start time."""

import mmap
import os
from array import array
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from respfast.errors import FileError, FormatError
from respfast.formats.reading import input_file
from respfast.formats.sources import Source, expand
from respfast.formats.waveforms.miniseed_records import BadRecordError, DataRecord, decode, places
from respfast.formats.waveforms.reading import is_miniseed
from respfast.model.channel import Codes
from respfast.model.inventory import InputFile
from respfast.reporting import unreadable
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.state import Saved

_COLUMNS = 5  # start, channel, file, offset, length


class Replay:
    """Only an index, of 48 bytes per record, and the content of any gzipped files are held in memory."""

    def __init__(self, name: str, is_wanted: Callable[[Codes], object], log: ServiceLog) -> None:
        self.positions: Saved = {}  # by channel: [start of the last record, number of records with that start]
        self.inputs: list[InputFile] = []
        self._log = log
        self._files: list[tuple[str, bytes | None]] = []
        self._channels: dict[Codes, int] = {}
        self._index = array("q")
        failures = []
        for source in expand(name):
            try:
                if not self._add(source, is_wanted):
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

    def _add(self, source: Source, is_wanted: Callable[[Codes], object]) -> bool:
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
                self._scan(source.name, content, is_wanted)
            self._files.append((source.name, None))
        else:
            held = b"".join([head, *chunks])
            self._scan(source.name, held, is_wanted)
            self._files.append((source.name, held))
        return True

    def _scan(self, name: str, content: bytes | mmap.mmap, is_wanted: Callable[[Codes], object]) -> None:
        for place in places(content):
            if place.codes is None:
                self._log.error(f"{name}: the record at byte {place.offset} is damaged or cut short", name)
            elif is_wanted(place.codes):
                channel = self._channels.setdefault(place.codes, len(self._channels))
                self._index.extend((place.start, channel, len(self._files), place.offset, place.length))

    def records(self, end: int | None) -> Iterator[tuple[DataRecord | BadRecordError | None, str]]:
        """Yield each record after `positions` that starts before `end`, with its file and byte offset.

        `positions` is advanced past each record before it is yielded.
        """
        index = np.frombuffer(self._index, np.int64).reshape(-1, _COLUMNS)
        names = [".".join(codes) for codes in self._channels]
        seen: Saved = {}
        for row in np.argsort(index[:, 0], kind="stable"):
            start, channel, file, offset, length = index[row].tolist()
            if end is not None and start >= end:
                return
            name = names[channel]
            last = seen.get(name)
            position = seen[name] = [start, last[1] + 1 if last and last[0] == start else 1]
            if name in self.positions and position <= self.positions[name]:
                continue
            self.positions[name] = position
            path, held = self._files[file]
            where = f"{path}, byte {offset}"
            try:
                yield decode(_read(path, offset, length) if held is None else held[offset : offset + length]), where
            except BadRecordError as error:
                yield error, where


def _read(path: str, offset: int, length: int) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            file.seek(offset)
            return file.read(length)
    except OSError as error:
        raise BadRecordError(f"it cannot be read: {error.strerror}") from None
