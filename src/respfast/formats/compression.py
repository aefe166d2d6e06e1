"""Decompresses gzip, bzip2 and xz as streams, within a limit on how far a file may expand."""

import re
import zlib
from collections.abc import Iterator
from typing import Any

from respfast.errors import FormatError
from respfast.formats import limits
from respfast.formats.base import cut_short

CHUNK = 1 << 16

_SIGNATURE = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\0)")
_XZ_MEMORY = 512 << 20


class Expansion:
    """Counts the decompressed size of one file, including nested archives, to stop decompression bombs."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.taken = 0  # bytes of the file itself
        self.files = 0
        self.ratio = limits.COMPRESSION
        self.excess: FormatError | None = None  # set when the limit is exceeded
        self._given = 0

    def add(self, size: int, method: str) -> None:
        """Count expanded bytes. Raises FormatError once there are too many."""
        self._given += size
        if self._given > max(limits.COMPRESSED_FREELY, self.ratio * self.taken):
            text = f"the {method} data expands over {self.ratio:,} times"
            self.excess = FormatError.at(self.name, text, "unpack it first")
            raise self.excess


def compression_of(head: bytes) -> str | None:
    match = _SIGNATURE.match(head)
    return match.lastgroup if match else None


def decompress(chunks: Iterator[bytes], method: str, name: str, expansion: Expansion) -> Iterator[bytes]:
    if method != "gzip":
        expansion.ratio = limits.STRONG_COMPRESSION
    decoder, damage = _decoder(method)
    try:
        for chunk in chunks:
            has_more = False
            while chunk or has_more:
                if decoder.eof:  # another stream follows, or padding
                    if not (chunk := chunk.lstrip(b"\0\r\n ")):
                        break
                    decoder, _ = _decoder(method)
                piece = decoder.decompress(chunk, CHUNK)
                # zlib returns the input that it has not used; bz2 and lzma keep it internally.
                chunk = decoder.unused_data if decoder.eof else getattr(decoder, "unconsumed_tail", b"")
                has_more = len(piece) == CHUNK and not decoder.eof
                expansion.add(len(piece), method)
                yield piece
    except damage as error:
        raise FormatError.at(name, f"the {method} data is damaged ({error})") from None
    if not decoder.eof:
        raise cut_short(name, f"the {method} data ends early")


def _decoder(method: str) -> tuple[Any, type[Exception]]:
    """Return a decompressor, and the exception that it raises for damaged data."""
    if method == "bzip2":
        import bz2

        return bz2.BZ2Decompressor(), OSError
    if method == "xz":
        import lzma

        return lzma.LZMADecompressor(memlimit=_XZ_MEMORY), lzma.LZMAError
    return zlib.decompressobj(wbits=31), zlib.error
