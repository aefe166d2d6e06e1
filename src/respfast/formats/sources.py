"""Turns what a caller names (paths, patterns, folders, bytes, open files) into streams of bytes."""

import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from traceback import clear_frames
from typing import IO, Any, NamedTuple

from respfast.errors import ArgumentError, FileError, FormatError
from respfast.formats import limits, text
from respfast.formats.base import cut_short
from respfast.reporting import unreadable

SourceLike = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | Iterable["SourceLike"]

_CHUNK = 1 << 16
_GZIP = b"\x1f\x8b"


class Source(NamedTuple):
    name: str
    raw: Callable[[], Iterator[bytes]]
    incidental: bool = False  # found in a folder, where files of other kinds are to be expected

    def chunks(self, most: int | None = None) -> Iterator[bytes]:
        """The content, decompressed if it is gzipped. The first chunk is long enough to recognise it by."""
        try:
            chunks = _with_full_head(self.raw())
            head, size = next(chunks), 0
            chunks = chain([head], chunks)
            for chunk in _with_full_head(_gunzip(chunks, self.name)) if head.startswith(_GZIP) else chunks:
                size += len(chunk)
                if most and size > most:
                    raise FormatError(f"{self.name}: it is over {most >> 20:,} MB, the limit for this kind of file")
                yield chunk
        except OSError as error:
            raise unreadable(self.name, error) from None

    def settings(self) -> Iterator[str]:
        """The lines of a small file, such as people write by hand."""
        return text.lines(self.chunks(limits.SETTINGS_BYTES), self.name)

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        """So that a file which is too large costs only itself."""
        try:
            yield
        except MemoryError as error:
            clear_frames(error.__traceback__)  # they hold what was read
            raise FileError(f"{self.name}: there is not enough memory to read it") from None


def expand(given: SourceLike) -> Iterator[Source]:
    """One Source for each file. A name that matches nothing gives a Source that fails when it is read."""
    if isinstance(given, str | os.PathLike):
        yield from _expand_name(os.fsdecode(given))
    elif isinstance(given, bytes | bytearray | memoryview):
        content = memoryview(given).cast("B")
        yield Source("<bytes>", lambda: (bytes(content[at : at + _CHUNK]) for at in range(0, len(content), _CHUNK)))
    elif hasattr(given, "read"):
        name = getattr(given, "name", None)
        yield Source(name if isinstance(name, str) else "<stream>", partial(_stream_chunks, given))
    elif isinstance(given, Iterable):
        for item in given:
            yield from expand(item)
    else:
        raise ArgumentError(f"cannot read from {type(given).__name__}; give a path, bytes or an open file")


def file_source(path: str) -> Source:
    """The one file of this very name, which is taken for no pattern or folder."""
    return Source(path, partial(_file_chunks, path))


def _expand_name(name: str) -> Iterator[Source]:
    if "\n" in name or "\0" in name:
        raise ArgumentError("a string is taken as a path; give a file's content as bytes or io.StringIO")
    name = os.path.expanduser(name)
    paths = [name]
    if not os.path.exists(name) and any(sign in name for sign in "*?["):
        import glob

        paths = sorted(glob.glob(name, recursive=True))
        if not paths:
            yield Source(name, partial(_fail, f"{name}: no file matches this pattern"))
        if "**" in name:  # it lists the files within its folders by itself
            paths = [path for path in paths if not os.path.isdir(path)]
    for path in paths:
        if os.path.isdir(path):
            yield from list(_walk(path)) or [Source(path, partial(_fail, f"{path}: the folder is empty"))]
        else:
            yield file_source(path)


def _walk(folder: str) -> Iterator[Source]:
    errors: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=errors.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (os.path.join(parent, name) for name in sorted(files) if not name.startswith(".")):
            if os.path.isfile(path) or not os.path.exists(path):  # a pipe would block; a dead link is an error
                yield Source(path, partial(_file_chunks, path), incidental=True)
    for error in errors:
        yield Source(error.filename, partial(_fail, str(unreadable(error.filename, error))))


def _fail(message: str) -> Iterator[bytes]:
    raise FileError(message)


def _file_chunks(path: str) -> Iterator[bytes]:
    with open(path, "rb") as stream:
        yield from _stream_chunks(stream)


def _stream_chunks(stream: Any) -> Iterator[bytes]:
    # Text is already decoded, and the byte-order mark overrules any encoding that it still declares.
    encoding = "utf-8-sig"
    try:
        while chunk := stream.read(_CHUNK):
            if isinstance(chunk, str):
                chunk = chunk.removeprefix("\N{BYTE ORDER MARK}").encode(encoding, "replace")
                encoding = "utf-8"
            yield chunk
    except (EOFError, ValueError, zlib.error) as error:  # closed, wrongly decoded, or a failing decompressor
        raise OSError(str(error)) from None


def _with_full_head(chunks: Iterator[bytes]) -> Iterator[bytes]:
    head = b""
    for chunk in chunks:
        head += chunk
        if len(head) >= _CHUNK:
            break
    return chain([head], chunks)


def _gunzip(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    inflater, taken, given = zlib.decompressobj(wbits=31), 0, 0
    try:
        for chunk in chunks:
            taken += len(chunk)
            while chunk:
                if inflater.eof:  # another member follows, or padding
                    if not (chunk := chunk.lstrip(b"\0\r\n ")):
                        break
                    inflater = zlib.decompressobj(wbits=31)
                piece = inflater.decompress(chunk, _CHUNK)
                chunk = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                given += len(piece)
                if given > max(limits.COMPRESSED_FREELY, limits.COMPRESSION * (taken - len(chunk))):
                    raise FormatError(f"{name}: the gzip data expands over {limits.COMPRESSION} times; unpack it first")
                yield piece
        yield inflater.flush()
    except zlib.error as error:
        raise FormatError(f"{name}: the gzip data is damaged ({error})") from None
    if not inflater.eof:
        raise cut_short(f"{name}: the gzip data ends early")
