"""Cuts a volume's logical records into blockettes, and packs blockettes into records."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from respfast.errors import FormatError
from respfast.formats.base import cut_short

HEADER = 8  # a record's sequence number, type and continuation flag
OPENING = 7  # a blockette's type and length
EXPONENT = 12  # records of 4096 bytes are written
_BODY = 2**EXPONENT - HEADER
_PADDING = b" \r\n\0"


class Raw(NamedTuple):
    type: int
    content: bytes  # after the type and length
    place: str


class LogicalRecords:
    """Reads blockettes from logical records. Afterwards, the attributes describe how the last record ended."""

    def __init__(self, chunks: Iterable[bytes], name: str) -> None:
        self._chunks, self._name = iter(chunks), name
        self.missing = 0  # bytes that are missing from the last header record
        self.is_padded = True  # the last header record ended in padding
        self.length = 0
        self.has_data = False

    def blockettes(self) -> Iterator[Raw]:
        records = self._header_records()
        for offset, record in records:
            at = HEADER
            while True:
                opening = record[at : at + OPENING]
                if opening.isdigit() and len(opening) == OPENING:  # the usual case, and all within this record
                    kind, length = divmod(int(opening), 10_000)
                    if OPENING <= length <= len(record) - at:
                        yield Raw(kind, record[at + OPENING : at + length], f"{self._name}: byte {offset + at}")
                        at += length
                        continue
                if opening[:1] in (b"\n", b"\r"):
                    at += 1
                    continue
                if not opening.strip(_PADDING) or (len(opening) < OPENING and not self.missing):
                    self.is_padded = len(opening) == OPENING
                    break
                place = f"{self._name}: byte {offset + at}"
                if len(opening) < OPENING:
                    raise cut_short(place, "a blockette has only begun")
                kind, length = _type_and_length(opening, place)
                content = record[at + OPENING : at + length]
                at += length
                while len(content) < length - OPENING:
                    offset, record = next(records, (0, b""))
                    if len(record) <= HEADER:
                        raise cut_short(place, f"blockette {kind} lacks {length - OPENING - len(content)} of its bytes")
                    at = HEADER + length - OPENING - len(content)
                    content += record[HEADER:at]
                yield Raw(kind, content, place)

    def _header_records(self) -> Iterator[tuple[int, bytes]]:
        head = next(self._chunks)
        size = _record_size(head, self._name)
        pending = b""
        for chunk in chain([head], self._chunks, [None]):
            pending = pending.rstrip(b"\r\n") if chunk is None else pending + chunk
            whole = len(pending) if chunk is None else len(pending) - len(pending) % size
            for start in range(0, whole, size):
                record, offset = pending[start : start + size], self.length
                self.length += len(record)
                kind = record[6:7]
                if kind in (b"T", b"D", b"R", b"Q", b"M") and record[:6].strip().isdigit():
                    self.is_padded = self.has_data = True
                    return  # the headers of a full volume end where its data begin
                self.missing = size - len(record)
                if kind in (b"V", b"A", b"S"):
                    yield offset, record
                elif record[HEADER:].strip(_PADDING):
                    raise FormatError.at(f"{self._name}: byte {offset}", f"{record[:8]!r} is not the start of a record")
                elif kind:
                    self.is_padded = True
            pending = pending[whole:]


def _record_size(head: bytes, name: str) -> int:
    """Return the logical record length in bytes, from blockette 10 (or 5 or 8) near the start of the volume."""
    at = HEADER
    while len(head) >= at + OPENING + 6:
        kind, length = _type_and_length(head[at : at + OPENING], f"{name}: byte {at}")
        if kind in (5, 8, 10):
            exponent = head[at + 11 : at + 13]
            if not exponent.strip().isdigit() or not 8 <= int(exponent) <= 16:
                raise FormatError.at(
                    f"{name}: byte {at + 11}", f"the record length, 2 to the {exponent!r}, is impossible"
                )
            return 1 << int(exponent)
        at += length
    raise cut_short(f"{name}: byte {len(head)}", "there is no volume header (blockette 10)")


def _type_and_length(opening: bytes, place: str) -> tuple[int, int]:
    kind, length = opening[:3].strip(), opening[3:].strip()
    if not (kind.isdigit() and length.isdigit() and int(length) >= OPENING):
        raise FormatError.at(place, f"{opening!r} is not the start of a blockette")
    return int(kind), int(length)


def bodies(blockettes: Iterable[bytes]) -> list[bytes]:
    """Pack one control header's blockettes into record bodies. A blockette's type and length are never split."""
    stream = bytearray()
    for blockette in blockettes:
        if (room := -len(stream) % _BODY) < OPENING:
            stream += b" " * room
        stream += blockette
    return [bytes(stream[at : at + _BODY]).ljust(_BODY) for at in range(0, len(stream), _BODY)]


def numbered_records(headers: Iterable[tuple[bytes, list[bytes]]]) -> Iterator[bytes]:
    """Yield complete, numbered logical records, given each control header's type and record bodies."""
    number = 0
    for kind, contents in headers:
        for position, body in enumerate(contents):
            number += 1
            yield b"%06d%s%s%s" % (number, kind, b"*" if position else b" ", body)
