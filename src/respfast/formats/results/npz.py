"""Writes the arrays of a NumPy archive in pieces, so that no array has to be in memory at once."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


@contextmanager
def array_member(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], dtype: DTypeLike
) -> Iterator[Callable[[NDArray[Any]], object]]:
    """Yield a function that appends rows to the array."""
    form: Any = np.lib.format
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        form.write_array_header_1_0(member, {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape})
        yield lambda rows: member.write(np.ascontiguousarray(rows, dtype).reshape(-1).view(np.uint8).data)
