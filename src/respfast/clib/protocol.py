"""The messages between the C library and its respfast process. source/internal.h is the other side of this file."""

import os
import struct
from enum import IntEnum
from typing import Any, BinaryIO, NamedTuple

from respfast.errors import ArgumentError

PROTOCOL = 1
CODE_SIZE = 64  # of each of a response's four codes


class Tag(IntEnum):
    STATUS = 0
    MESSAGE = 1
    TEXT = 2
    RESPONSE_CODES = 3
    RESPONSE_FREQS = 4
    RESPONSE_VALUES = 5
    CHANNEL_HEAD = 6
    CHANNEL_HANDLE = 7


class LibraryCall(NamedTuple):
    """One request: the members of `struct numbers`, and then its parts. A part that is not used is empty."""

    protocol: int
    operation: int
    dialect: int
    start_stage: int
    stop_stage: int
    size: int  # the number of frequencies of a grid
    linear: int
    estimated_delay: int
    total_sensitivity: int
    interpolate_output: int
    interpolate_input: int
    unwrap: int
    use_stdio: int
    verbose: int
    lowest: float
    highest: float
    b62_x: float
    tension: float

    folder: bytes  # the host's working folder
    seedresp: bytes
    name: bytes  # of a file
    content: bytes  # of a stream
    codes: bytes  # groups of four patterns, or the four codes of a response to write
    time: bytes  # as text
    when: bytes  # an evalresp_datetime
    units: bytes
    layout: bytes  # of the text to write
    channel: bytes  # a handle
    freqs: bytes
    values: bytes
    wanted: bytes  # the frequencies to interpolate to


_PARTS = len(LibraryCall._fields) - LibraryCall._fields.index("folder")
_HEAD = struct.Struct(f"=14i4d{_PARTS}Q")
_ITEM = struct.Struct("=2iQ")


def receive(stream: BinaryIO) -> LibraryCall | None:
    """Return the next request, or None if the host has ended."""
    if not (start := stream.read(4)):
        return None
    if (version := struct.unpack("=i", start)[0]) != PROTOCOL:
        raise ArgumentError(f"this program was linked with a newer respfast (protocol {version}); link it again")
    try:
        head = _HEAD.unpack(start + stream.read(_HEAD.size - 4))
    except struct.error:
        return None
    parts = [stream.read(size) for size in head[-_PARTS:]]
    return LibraryCall(*head[:-_PARTS], *parts) if tuple(map(len, parts)) == head[-_PARTS:] else None


def send(stream: BinaryIO, tag: Tag, data: Any = b"", number: int = 0) -> None:
    """Add an item to the reply. `data` is any contiguous buffer."""
    stream.write(_ITEM.pack(tag, number, memoryview(data).nbytes))
    stream.write(data)


def fixed(text: str, size: int) -> bytes:
    """Return text for a C array of `size` characters, cut so that it ends with a NUL."""
    return text.encode(errors="replace")[: size - 1].ljust(size, b"\0")


def text_of(part: bytes) -> str:
    return os.fsdecode(part).strip()
