"""Turns what a caller names (paths, patterns, folders, URLs, bytes, open files) into streams of bytes."""

import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import IO, Any, NamedTuple

from respfast.errors import ArgumentError, FileError, FormatError
from respfast.formats import limits, text
from respfast.formats.compression import CHUNK, Expansion, compression_of, decompress
from respfast.reporting import unreadable

SourceLike = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | Iterable["SourceLike"]


class Source(NamedTuple):
    name: str
    raw: Callable[[], Iterator[bytes]]
    incidental: bool = False  # found in a folder or an archive, where files of other kinds are to be expected
    path: str | int | None = None  # the path on a disk, or the file descriptor of standard input
    opened: Iterator[bytes] | None = None  # the content, if it has been opened already

    def chunks(self, most: int | None = None, within: Expansion | None = None) -> Iterator[bytes]:
        """Yield the content, decompressed if necessary. The first chunk is long enough to detect the format.

        `most` is a limit in bytes. `within` counts the decompressed size of the outermost file, which may be this
        file.
        """
        size = 0
        for chunk in self.opened or self._decompressed(within or Expansion(self.name)):
            size += len(chunk)
            if most and size > most:
                raise FormatError.at(self.name, f"it is over {most >> 20:,} MB, the limit for this kind of file")
            yield chunk

    def _decompressed(self, expansion: Expansion) -> Iterator[bytes]:
        is_outermost = not expansion.files

        def counted() -> Iterator[bytes]:
            try:
                for chunk in self.raw():
                    expansion.taken += len(chunk) * is_outermost
                    yield chunk
            except OSError as error:
                raise unreadable(self.name, error) from None

        chunks = _with_full_head(counted())
        head = next(chunks)
        chunks = chain([head], chunks)
        method = compression_of(head)
        return _with_full_head(decompress(chunks, method, self.name, expansion)) if method else chunks

    def settings(self) -> Iterator[str]:
        """Return the lines of a small settings file, such as a parameter file."""
        return text.lines(self.chunks(limits.SETTINGS_BYTES), self.name)

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        """Turn a MemoryError into a FileError, so that other files can still be read."""
        try:
            yield
        except MemoryError as error:
            from traceback import clear_frames

            clear_frames(error.__traceback__)  # the frames hold the data that was read
            raise FileError.at(self.name, "there is not enough memory to read it") from None


def expand(given: SourceLike) -> Iterator[Source]:
    """Yield one Source for each file. A name that matches nothing gives a Source that fails when it is read."""
    if isinstance(given, str | os.PathLike):
        yield from _expand_name(os.fsdecode(given))
    elif isinstance(given, bytes | bytearray | memoryview):
        content = memoryview(given).cast("B")
        yield Source("<bytes>", lambda: (bytes(content[at : at + CHUNK]) for at in range(0, len(content), CHUNK)))
    elif hasattr(given, "read"):
        name = getattr(given, "name", None)
        name = name if isinstance(name, str) else "<stream>"
        yield Source(name, partial(stream_chunks, given), path=0 if name == "<stdin>" else name)
    elif isinstance(given, Iterable):
        for item in given:
            yield from expand(item)
    else:
        raise ArgumentError(f"cannot read from {type(given).__name__}; give a path, bytes or an open file")


def file_source(path: str) -> Source:
    """Return the Source for exactly this path, which is not expanded as a pattern or a folder."""
    return Source(path, partial(_file_chunks, path), path=path)


def url_source(url: str) -> Source:
    def content() -> Iterator[bytes]:
        from respfast.formats.download import download

        if not (body := download(url)):
            raise FileError.at(url, "the server has no data for this request")
        yield body

    return Source(url, content)


def failing_source(name: str, error: FileError) -> Source:
    """Return a Source that raises `error` only when it is read, so that other sources can still be read."""

    def fail() -> Iterator[bytes]:
        raise error

    return Source(name, fail)


def _expand_name(name: str) -> Iterator[Source]:
    if "\n" in name or "\0" in name:
        raise ArgumentError("a string is taken as a path; give a file's content as bytes or io.StringIO")
    if name.lower().startswith(("http://", "https://")):
        yield url_source(name)
        return
    name = os.path.expanduser(name)
    paths = [name]
    if not os.path.exists(name) and any(sign in name for sign in "*?["):
        import glob

        paths = sorted(glob.glob(name, recursive=True))
        if not paths:
            yield failing_source(name, FileError.at(name, "no file matches this pattern"))
        if "**" in name:  # the pattern already lists the files inside the folders
            paths = [path for path in paths if not os.path.isdir(path)]
    for path in paths:
        if os.path.isdir(path):
            yield from list(_walk(path)) or [failing_source(path, FileError.at(path, "the folder is empty"))]
        else:
            yield file_source(path)


def _walk(folder: str) -> Iterator[Source]:
    errors: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=errors.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (os.path.join(parent, name) for name in sorted(files) if not name.startswith(".")):
            if os.path.isfile(path) or not os.path.exists(path):  # a pipe would block; a dead link is an error
                yield file_source(path)._replace(incidental=True)
    for error in errors:
        yield failing_source(error.filename, unreadable(error.filename, error))


def _file_chunks(path: str) -> Iterator[bytes]:
    with open(path, "rb") as stream:
        yield from stream_chunks(stream)


def stream_chunks(stream: Any) -> Iterator[bytes]:
    # Text is encoded as UTF-8 with a byte-order mark, which overrides any encoding that the text declares.
    encoding = "utf-8-sig"
    try:
        while chunk := stream.read(CHUNK):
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
        if len(head) >= CHUNK:
            break
    return chain([head], chunks)
