"""Single miniSEED records, versions 2 and 3, through pymseed."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from mmap import mmap
from typing import NamedTuple

import numpy as np
import pymseed
from numpy.typing import NDArray

Codes = tuple[str, str, str, str]  # network, station, location, channel

SECOND = 1_000_000_000  # times are whole nanoseconds since 1970
HEADER = re.compile(rb"MS\x03|[\d \0]{6}[DRQM][ \0][ -~]{12}")

_LONGEST = 1 << 24
_RATE_TOLERANCE = 2e-4


class Record(NamedTuple):
    codes: Codes
    start: int
    rate: float
    data: NDArray[np.float64]

    @property
    def end(self) -> int:
        """When the next sample is due."""
        return self.start + round(len(self.data) * SECOND / self.rate)

    def before(self, time: int) -> int:
        """How many of its samples come before a time. One that is early only by a clock's rounding does not."""
        return min(len(self.data), max(0, math.ceil((time - self.start) * self.rate / SECOND - 0.02)))

    def cut(self, first: int, stop: int | None = None) -> "Record":
        return Record(self.codes, self.start + round(first * SECOND / self.rate), self.rate, self.data[first:stop])


class BadRecordError(ValueError):
    """A record is corrupt. If its header could be read, `codes` and `start` say whose it was."""

    def __init__(self, cause: str, codes: Codes | None = None, start: int | None = None) -> None:
        super().__init__(cause)
        self.codes, self.start = codes, start


class Place(NamedTuple):
    """Where a record lies in a file, and what its header says. Bytes that are no record have no `codes`."""

    offset: int
    length: int
    codes: Codes | None = None
    start: int = 0


def same_rate(first: float, second: float) -> bool:
    return abs(first - second) <= _RATE_TOLERANCE * second


def places(content: bytes | mmap) -> Iterator[Place]:
    """Every record, by its header alone. After damage it takes up again at the next sound header."""
    offset = lost = 0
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


def _is_filler(content: bytes) -> bool:
    """Blank records, or the control headers of a full SEED volume."""
    return not content.strip(b"\0 \r\n0123456789") or bool(re.match(rb"\d{6}[VAST][ *]", content))


def _header(content: bytes | mmap, offset: int) -> Place | None:
    for size in (4352, _LONGEST):
        try:
            record = pymseed.MS3Record.parse(content[offset : offset + size], validate_crc=False)
            return Place(offset, record.reclen, _codes(record.sourceid), record.starttime)
        except pymseed.MiniSEEDError as error:
            if error.status_code <= 0:  # otherwise it wants more bytes
                break
        except ValueError:
            break
    return None


def decode(payload: bytes) -> Record | None:
    """None for a record that holds text or no samples. Raises BadRecordError."""
    try:
        record = pymseed.MS3Record.parse(payload, unpack_data=True)
        # Steim frames end with a check value. libmseed only remarks on a mismatch, and hands over the wrong samples.
        remarks = [remark for remark in pymseed.get_error_messages() if "integrity" in remark]
        rate, count = record.samprate, record.numsamples
        if remarks:
            raise ValueError("its compressed samples fail their check")
        if not count or not rate or record.sampletype == "t":
            return None
        if not 1e-9 < rate < 1e7:
            raise ValueError(f"its sample rate is {rate:g}")
        with np.errstate(invalid="ignore"):
            data = record.np_datasamples.astype(np.float64)
        if record.sampletype != "i" and not np.abs(data).max() < 1e30:
            raise ValueError("its samples are not all finite")
        return Record(_codes(record.sourceid), record.starttime, rate, data)
    except (pymseed.PymseedError, ValueError) as error:
        header = _header(payload, 0)
        cause = " ".join(str(error).split())[:200]
        raise BadRecordError(cause, *((header.codes, header.start) if header else ())) from None


def stand_in(payload: bytes) -> bytes | None:
    """An empty record to take the place of one whose header or checksum is bad; None if this one will do."""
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
