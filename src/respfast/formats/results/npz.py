"""Writes NumPy's archives in pieces, so that no array has to be in memory at once, and without NumPy itself."""

import struct
import sys
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pickle import PickleBuffer
from typing import Any, BinaryIO

from respfast.formats.results.descriptions import Descriptions

_ORDER = "<" if sys.byteorder == "little" else ">"
COMPLEX = f"{_ORDER}c16"


@contextmanager
def array_member(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], kind: str
) -> Iterator[Callable[[Any], object]]:
    """Yield a function that appends a contiguous buffer to the array. Both have the type `kind`, such as "<f8"."""
    header = repr({"descr": kind, "fortran_order": False, "shape": shape})
    header += " " * (-(len(header) + 11) % 64) + "\n"  # version 1.0 of the .npy format aligns the data to 64 bytes
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        member.write(b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header.encode())
        yield lambda buffer: member.write(PickleBuffer(buffer).raw())  # a view of its bytes


class NpzFile(ExitStack):
    """Responses as .npz. The values come first, because an archive's members are written one after the other."""

    def __init__(self, archive: zipfile.ZipFile, rows: int, freqs: Any) -> None:
        super().__init__()
        self._archive = archive
        self._add("freqs", (len(freqs),), f"{_ORDER}f8", freqs)
        self._write = self.enter_context(array_member(archive, "values", (rows, len(freqs)), COMPLEX))

    def take(self, first: int, values: Any) -> None:
        self._write(values)

    def describe(self, about: Descriptions) -> None:
        self.close()
        version, options = about.attributes.values()
        self._add("format_version", (), "<i8", struct.pack("<q", version))
        self._add_texts("options", (), [options])
        rows = len(about.sample_rates)
        self._add("sample_rates", (rows,), "<f8", struct.pack(f"<{rows}d", *about.sample_rates))
        for name, texts in about.texts.items():
            self._add_texts(name, (rows,), texts)

    def _add(self, name: str, shape: tuple[int, ...], kind: str, buffer: Any) -> None:
        with array_member(self._archive, name, shape, kind) as write:
            write(buffer)

    def _add_texts(self, name: str, shape: tuple[int, ...], texts: Sequence[str]) -> None:
        width = max([1, *map(len, texts)])
        padded = "".join([text.ljust(width, "\0") for text in texts])
        self._add(name, shape, f"<U{width}", padded.encode("utf-32-le", "surrogatepass"))


@contextmanager
def npz_file(stream: BinaryIO, rows: int, freqs: Any) -> Iterator[NpzFile]:
    with zipfile.ZipFile(stream, "w") as archive, NpzFile(archive, rows, freqs) as file:
        yield file
