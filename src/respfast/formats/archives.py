"""Reads zip and tar archives as if they were folders. Nothing is unpacked to a disk."""

import io
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from respfast.errors import FileError, FormatError
from respfast.formats import limits
from respfast.formats.base import UnknownFormatError, cut_short
from respfast.formats.compression import CHUNK, Expansion
from respfast.formats.sources import Source, failing_source
from respfast.reporting import unreadable

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_BLOCK = 512
_TAR_CHECKSUM = slice(148, 156)

_Member = tuple[str, Callable[[], Iterator[bytes]] | FileError]  # a name, and the content or the read error


def unpacked(source: Source, expansion: Expansion | None = None, depth: int = 0) -> Iterator[Source]:
    """Yield the source itself or, if it is an archive, each file in it, named ARCHIVE/FILE.

    Each file can be read once, and only until the next file is requested. This function raises no FileError: a problem
    with the archive is yielded as a source that raises the error when it is read.
    """
    expansion = expansion or Expansion(source.name)
    try:
        chunks = source.chunks(within=expansion)
        head = next(chunks)
        opened = source._replace(opened=chain([head], chunks))
        if not (head.startswith(_ZIP) or _is_tar(head)):
            yield opened
            return
        if depth >= limits.ARCHIVE_NESTING:
            raise FormatError.at(source.name, f"archives are nested more than {depth} deep", "unpack it first")
        with source.within_memory():
            for name, content in _zip_members(opened, expansion) if head.startswith(_ZIP) else _tar_members(opened):
                _count(expansion)
                parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")]
                if not parts or any(part.startswith(".") for part in parts):  # hidden, as in a folder
                    continue
                name = "/".join([source.name, *parts])
                if isinstance(content, FileError):
                    member = failing_source(name, type(content)(content.diagnostic.at(name)))
                else:
                    member = Source(name, content)
                yield from unpacked(member._replace(incidental=True), expansion, depth + 1)
    except FileError as error:
        yield failing_source(source.name, error)._replace(incidental=source.incidental)


def _count(expansion: Expansion) -> None:
    """Count one more file, and stop an archive that is already past a limit."""
    expansion.files += 1
    if expansion.excess:
        raise expansion.excess
    if expansion.files > limits.ARCHIVE_FILES:
        raise FormatError.at(expansion.name, f"it holds over {limits.ARCHIVE_FILES:,} files", "unpack it first")


def _is_tar(head: bytes) -> bool:
    if b"\0" not in head[:_TAR_BLOCK]:  # text, as most files are
        return False
    """Return whether `head` starts a tar archive. Old ones have no signature, so the header's checksum is tested."""
    stated = head[_TAR_CHECKSUM].strip(b" \0")
    if len(head) < _TAR_BLOCK or not re.fullmatch(rb"[0-7]+", stated):
        return head[257:263] in (b"ustar\0", b"ustar ")
    return int(stated, 8) == sum(head[:_TAR_BLOCK]) - sum(head[_TAR_CHECKSUM]) + sum(b" " * 8)


def _content(open: Callable[[], IO[bytes] | None], name: str, expansion: Expansion | None) -> Iterator[bytes]:
    try:
        with open() or io.BytesIO() as stream:
            while chunk := stream.read(CHUNK):
                if expansion:
                    expansion.add(len(chunk), "zip")
                yield chunk
    except (FileError, MemoryError):
        raise
    except Exception as error:  # each method of compression has exceptions of its own
        raise FormatError.at(name, f"it cannot be taken out of the archive ({error})") from None


def _zip_members(source: Source, expansion: Expansion) -> Iterator[_Member]:
    import zipfile

    try:
        with _seekable(source, expansion) as stream, zipfile.ZipFile(stream) as archive:
            for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
                if entry.flag_bits & 1:
                    yield entry.filename, FormatError.at("", "it is encrypted", "unpack it first")
                elif entry.compress_type == zipfile.ZIP_BZIP2:  # zipfile would expand it without any limit
                    yield entry.filename, FormatError.at("", "bzip2 within zip is not read", "unpack it first")
                elif not entry.is_dir():
                    name = f"{source.name}/{entry.filename}"
                    yield entry.filename, partial(_content, partial(archive.open, entry), name, expansion)
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise cut_short(source.name, f"the zip archive is damaged ({error})") from None
    except OSError as error:
        raise unreadable(source.name, error) from None


def _seekable(source: Source, expansion: Expansion) -> IO[bytes]:
    """Return a seekable stream. A zip archive has its index at the end, so it cannot be read sequentially."""
    if isinstance(source.path, str) and os.path.isfile(source.path):
        stream = open(source.path, "rb")  # noqa: SIM115
        if stream.read(4) in _ZIP:
            expansion.taken = os.fstat(stream.fileno()).st_size
            return stream
        stream.close()
    held = io.BytesIO()
    held.writelines(source.chunks(limits.HELD_ZIP_BYTES))
    return held


class _ForwardReader:
    """A forward-only file object for tarfile. `last` is the last block read, which shows how the archive ended."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._buffer, self._position = chunks, io.BytesIO(), 0
        self.last = b""

    def tell(self) -> int:
        return self._position

    def seekable(self) -> bool:
        return True

    def seek(self, position: int) -> None:
        if position < self._position:
            raise ValueError("a header points backwards")
        while self._position < position and self.read(min(CHUNK, position - self._position)):
            pass

    def read(self, size: int) -> bytes:
        if not 0 <= size <= limits.SETTINGS_BYTES:
            raise ValueError("a header has an impossible length")
        data = self._buffer.read(size)
        while len(data) < size and (chunk := next(self._chunks, None)) is not None:
            self._buffer = io.BytesIO(chunk)
            data += self._buffer.read(size - len(data))
        self._position += len(data)
        self.last = data
        return data


def _tar_members(source: Source) -> Iterator[_Member]:
    import tarfile

    reader: Any = _ForwardReader(source.chunks())
    try:
        with tarfile.TarFile(fileobj=reader, errors="replace") as archive:
            while entry := archive.next():
                archive.members.clear()  # type: ignore[attr-defined]
                if entry.isreg() and not entry.issparse():
                    name = f"{source.name}/{entry.name}"
                    yield entry.name, partial(_content, partial(archive.extractfile, entry), name, None)
                elif not entry.isdir():
                    yield entry.name, UnknownFormatError.at("", "this is a link or another special file")
    except (tarfile.TarError, ValueError, RecursionError) as error:
        raise cut_short(source.name, f"the tar archive is damaged ({error})") from None
    # tarfile stops without an error at a header that is missing or damaged.
    if reader.last != bytes(_TAR_BLOCK):
        raise cut_short(source.name, "the tar archive is damaged, or has no end mark")
    while rest := reader.read(CHUNK):
        if rest.strip(b"\0"):
            raise FormatError.at(source.name, "more data follows the end of the tar archive", "unpack it first")
