"""Chooses the format of a file of evaluated responses by its name."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, BinaryIO, Protocol

from respfast.errors import ArgumentError
from respfast.extras import require
from respfast.formats.results.descriptions import Descriptions


class ResultFile(Protocol):
    """A file that takes the values in blocks of rows, in order, and then their descriptions."""

    def take(self, first: int, values: Any) -> None: ...

    def describe(self, about: Descriptions) -> None: ...


OpenResultFile = Callable[[BinaryIO, int, Any], AbstractContextManager[ResultFile]]  # takes the rows and frequencies


def result_file_for(path: str | os.PathLike[str]) -> OpenResultFile | None:
    """Return the function that opens a file of this name, or None for .csv, which cannot be written in blocks."""
    ending = os.path.splitext(path)[1].lower()
    if ending == ".npz":
        from respfast.formats.results.npz import npz_file

        return npz_file
    if ending == ".h5":
        require("h5py")
        from respfast.formats.results.hdf5 import hdf5_file

        return hdf5_file
    if ending != ".csv":
        raise ArgumentError(f"{os.fspath(path)}: the name must end in .npz or .csv, or .h5")
    return None
