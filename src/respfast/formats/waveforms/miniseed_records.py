"""Decodes miniSEED records, versions 2 and 3, with pymseed. A kernel takes the usual ones of a stream."""

import math
import re
import struct
import threading
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from mmap import mmap
from typing import Any, NamedTuple

import numpy as np
import pymseed
from numpy.typing import NDArray
from pymseed.clib import clibmseed, ffi
from pymseed.logging import ensure_thread_logging

from respfast._kernels.miniseed import unpack
from respfast.model.channel import Codes
from respfast.model.times import from_nanoseconds, to_nanoseconds

SECOND = 1_000_000_000  # times are whole nanoseconds since 1970
HEADER = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0][ -~]{12}")

_SAMPLE_TYPES: dict[bytes, np.dtype[Any]] = {b"i": np.dtype("i4"), b"f": np.dtype("f4"), b"d": np.dtype("f8")}
_LONGEST = 1 << 24
_RATE_TOLERANCE = 2e-4


class DataRecord:
    """Evenly spaced samples of one channel. `end` is the time of the sample that would follow the last."""

    __slots__ = ("codes", "data", "end", "rate", "start")

    def __init__(self, codes: Codes, start: int, rate: float, data: NDArray[np.float64]) -> None:
        self.codes, self.start, self.rate, self.data = codes, start, rate, data
        self.end = start + round(len(data) * SECOND / rate)

    def before(self, time: int) -> int:
        """Return the number of samples before `time`, with a tolerance of 0.02 samples for clock rounding."""
        return min(len(self.data), max(0, math.ceil((time - self.start) * self.rate / SECOND - 0.02)))

    def cut(self, first: int, stop: int | None = None) -> "DataRecord":
        return DataRecord(self.codes, self.start + round(first * SECOND / self.rate), self.rate, self.data[first:stop])


class BadRecordError(ValueError):
    """A record is corrupt. `codes` and `start` identify the record if its header could be read."""

    def __init__(self, cause: str, codes: Codes | None = None, start: int | None = None) -> None:
        super().__init__(cause)
        self.codes, self.start = codes, start


class Place(NamedTuple):
    """A record's position in a file, with its codes and start time. For damaged bytes, `codes` is None."""

    offset: int
    length: int
    codes: Codes | None = None
    start: int = 0


def joined(run: list[DataRecord]) -> DataRecord:
    first = run[0]
    if len(run) == 1:
        return first
    return DataRecord(first.codes, first.start, first.rate, np.concatenate([record.data for record in run]))


def same_rate(first: float, second: float) -> bool:
    return abs(first - second) <= _RATE_TOLERANCE * second


def places(content: bytes | mmap, offset: int = 0) -> Iterator[Place]:
    """Yield the place of every record, reading only headers. After damage, continue at the next valid header."""
    lost = offset
    while match := HEADER.search(content, offset):
        offset = match.start()
        header = _header(content, offset)
        if header is None:
            offset += 1
            continue
        if lost < offset and not _is_filler(content[lost : min(offset, lost + _LONGEST)]):
            yield Place(lost, offset - lost)
        yield header
        offset = lost = offset + header.length
    if not _is_filler(content[lost : lost + _LONGEST]):
        yield Place(lost, len(content) - lost)


def segments(content: bytes, span: tuple[int, int] | None) -> list[DataRecord] | None:
    """Let libmseed decode and join all records, or those within a span, which is ten times as fast as one by one.

    The samples keep their type. Returns None if anything is unusual, as libmseed may pass over damage in silence.
    """
    first = _header(content, 0)
    if not first or not _has_only_whole_records(content, first.length):
        return None
    start, end = (pymseed.nstime2timestr(time) for time in span) if span else (None, None)
    try:
        with pymseed.MS3TraceList() as traces:
            pymseed.clear_error_messages()
            traces.add_buffer(content, unpack_data=True, starttime=start, endtime=end)
            if pymseed.get_error_messages():
                return None
            found, ordered = [], sorted(traces, key=lambda trace: _first_mention(content, trace.sourceid))
            for codes, segment in ((_codes(trace.sourceid), segment) for trace in ordered for segment in trace):
                if segment.sampletype not in ("i", "f", "d") or not 1e-9 < segment.samprate < 1e7:
                    return None
                found.append(DataRecord(codes, segment.starttime, segment.samprate, segment.take_np_datasamples()))
                found[-1].end = segment.endtime + round(SECOND / segment.samprate)
    except (pymseed.PymseedError, ValueError):
        return None
    is_valid = all(each.data.dtype.kind == "i" or max(each.data.max(), -each.data.min()) < 1e30 for each in found)
    is_whole = span or (found and _has_all_samples(content, first.length, sum(len(each.data) for each in found)))
    in_order = sorted(found, key=lambda each: (each.codes, each.start))
    overlaps = any(early.codes == late.codes and late.start < early.end for early, late in pairwise(in_order))
    has_leap = any(leap_times(each.start - 2 * SECOND, each.end + 2 * SECOND) for each in found)
    return found if is_valid and is_whole and not overlaps and not has_leap else None


def leap_times(start: int, end: int) -> list[int]:
    """Return the times between these two at which a leap second could end. libmseed counts those, and we do not."""
    years = range(max(1972, from_nanoseconds(start).year), from_nanoseconds(end).year + 1)
    times = (to_nanoseconds(datetime(year, month, 1)) for year in years for month in (1, 7))
    return [time for time in times if start < time <= end]


def _has_all_samples(content: bytes, length: int, count: int) -> bool:
    """Return whether the headers of miniSEED 2 records state this many samples in all, and none states 0."""
    if content.startswith(b"MS\x03"):
        return True
    stated: Iterator[NDArray[Any]] = (
        np.ndarray(len(content) // length, f"{order}u2", content, 30, length) for order in "><"
    )
    return any(each.all() and each.sum(dtype=np.int64) == count for each in stated)


def _first_mention(content: bytes, source_id: str) -> int:
    """Return where a channel first appears in a file. Raises ValueError if its codes are padded in an unusual way."""
    network, station, location, channel = _codes(source_id)
    name = source_id if content.startswith(b"MS\x03") else f"{station:5}{location:2}{channel:3}{network:2}"
    return content.index(name.encode())


def _has_only_whole_records(content: bytes, length: int) -> bool:
    """Return whether the content is miniSEED 2 records of this one length, or miniSEED 3 records, and nothing else."""
    if not content.startswith(b"MS\x03"):
        indicators = content[6::length]
        return not (len(content) % length or indicators.translate(None, b"DRQM"))
    at = 0
    while content.startswith(b"MS\x03", at) and at + 40 <= len(content):
        at += 40 + sum(struct.unpack_from("<BHI", content, at + 33))
    return at == len(content)


def _is_filler(content: bytes) -> bool:
    """Return whether the bytes are empty (noise) records, or the control headers of a full SEED volume."""
    return not content.strip(b"\0 \r\n0123456789") or bool(re.match(rb"\d{6}[VAST][ *]", content))


def _header(content: bytes | mmap, offset: int) -> Place | None:
    for size in (4352, _LONGEST):
        try:
            record = pymseed.MS3Record.parse(content[offset : offset + size], validate_crc=False)
            return Place(offset, record.reclen, _codes(record.sourceid), record.starttime)
        except pymseed.MiniSEEDError as error:
            if error.status_code <= 0:  # a positive status means that more bytes are needed
                break
        except ValueError:
            break
    return None


class _Decoder(threading.local):
    """Calls libmseed's parser with one reused record. MS3Record.parse takes four times as long on its buffer."""

    def __init__(self) -> None:
        ensure_thread_logging()
        self._slot = ffi.gc(ffi.new("MS3Record **"), clibmseed.msr3_free)

    def __call__(self, payload: bytes) -> DataRecord | None:
        pymseed.clear_error_messages()
        flags = clibmseed.MSF_UNPACKDATA | clibmseed.MSF_VALIDATECRC
        if status := clibmseed.msr3_parse(payload, len(payload), self._slot, flags, 0):
            raise ValueError("it is cut short" if status > 0 else ffi.string(clibmseed.ms_errorstr(status)).decode())
        # Steim data has a check value. On a mismatch, libmseed only logs a message, and returns the wrong samples.
        if any("integrity" in remark for remark in pymseed.get_error_messages()):
            raise ValueError("its compressed samples fail their check")
        record = self._slot[0]
        rate, kind = clibmseed.msr3_sampratehz(record), _SAMPLE_TYPES.get(record.sampletype)
        if not rate or kind is None or record.numsamples <= 0:
            return None
        if not 1e-9 < rate < 1e7:
            raise ValueError(f"its sample rate is {rate:g}")
        data = np.frombuffer(ffi.buffer(record.datasamples, record.numsamples * kind.itemsize), kind)
        if kind.kind == "f" and not (np.isfinite(data).all() and np.abs(data).max() < 1e30):
            raise ValueError("its samples are not all finite")
        return DataRecord(_codes(ffi.string(record.sid).decode()), record.starttime, rate, data.astype(np.float64))


_decoder = _Decoder()


def decoded(payload: bytes) -> DataRecord | BadRecordError | None:
    """Return what `decode` returns or raises."""
    try:
        return decode(payload)
    except BadRecordError as error:
        return error


def decode(payload: bytes) -> DataRecord | None:
    """Decode one record. Return None if it holds text or no samples. Raises BadRecordError."""
    if usual := unpack([payload], 0, 1, np.empty):
        return DataRecord(header_codes(payload[8:20]), *usual[:3])
    try:
        return _decoder(payload)
    except ValueError as error:
        header = _header(payload, 0)
        raise BadRecordError(str(error), *((header.codes, header.start) if header else ())) from None


@lru_cache(maxsize=1 << 18)
def header_codes(field: bytes) -> Codes:
    """Return the codes in bytes 8 to 20 of a miniSEED 2 header, without any spaces, as libmseed gives them."""
    text = field.decode()
    return _codes(f"FDSN:{text[10:]}_{text[:5]}_{text[5:7]}_{'_'.join(text[7:10])}".replace(" ", ""))


def header_field(codes: Codes) -> bytes | None:
    """Return bytes 8 to 20 of a miniSEED 2 header with these codes, or None if they do not fit."""
    network, station, location, channel = codes
    field = f"{station:5}{location:2}{channel:3}{network:2}".encode()
    return field if len(field) == 12 and field.isascii() and header_codes(field) == codes else None


def stand_in(payload: bytes) -> bytes | None:
    """Return an empty record to replace one with a bad header or checksum, or None if the record is valid."""
    try:
        pymseed.sourceid2nslc(pymseed.MS3Record.parse(payload).sourceid)
        return None
    except (pymseed.PymseedError, ValueError):
        empty = pymseed.MS3Record()
        empty.sourceid, empty.starttime = "FDSN:XX_NONE__X_X_X", 0
        return b"".join(empty.generate())


@lru_cache(maxsize=1 << 16)
def _codes(source_id: str) -> Codes:
    try:
        network, station, location, channel = pymseed.sourceid2nslc(source_id)
    except (pymseed.PymseedError, ValueError):  # miniSEED 3 allows any identifier
        return "", source_id, "", ""
    return network or "", station or "", location or "", channel or ""
