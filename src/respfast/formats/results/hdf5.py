"""Writes responses as HDF5, with dimension scales so that xarray can open the file as netCDF-4."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from respfast.extras import require
from respfast.formats.results.descriptions import Descriptions


class _ErrorDeferringStream:
    """A stream that stores its first error instead of raising it, as HDF5 cannot close a file whose writes fail."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        def call(*arguments: Any) -> Any:
            try:
                return 0 if self.error else getattr(self._stream, name)(*arguments)
            except OSError as error:
                self.error = error
                return 0

        return call


class Hdf5File:
    def __init__(self, file: Any, stream: _ErrorDeferringStream, rows: int, freqs: NDArray[np.float64]) -> None:
        self._file, self._stream = file, stream
        file["complex"] = np.dtype(np.complex128)  # netCDF reads only compound types that have a name
        scales = file.create_dataset("channel", data=np.arange(rows)), file.create_dataset("freqs", data=freqs)
        self._values = file.create_dataset("values", (rows, len(freqs)), file["complex"])
        for dimension, scale in zip(self._values.dims, scales, strict=True):
            scale.make_scale(scale.name[1:])
            dimension.attach_scale(scale)
        scales[1].attrs["units"] = "Hz"

    def take(self, first: int, values: NDArray[np.complex128]) -> None:
        self._values[first : first + len(values)] = np.asarray(values)
        if self._stream.error:
            raise self._stream.error

    def describe(self, about: Descriptions) -> None:
        columns = {"sample_rates": np.array(about.sample_rates, float)}
        for name, texts in about.texts.items():
            encoded = [text.replace("\0", "?").encode(errors="replace") for text in texts]
            columns[name] = np.array(encoded, require("h5py").string_dtype())
        for name, column in columns.items():
            self._file.create_dataset(name, data=column).dims[0].attach_scale(self._file["channel"])
        self._file.attrs.update(about.attributes)


@contextmanager
def hdf5_file(stream: BinaryIO, rows: int, freqs: NDArray[np.float64]) -> Iterator[Hdf5File]:
    if not (stream.seekable() and stream.readable()):
        raise OSError("HDF5 needs an ordinary file")
    deferring = _ErrorDeferringStream(stream)
    try:
        with require("h5py").File(deferring, "w", track_order=True) as file:
            yield Hdf5File(file, deferring, rows, np.asarray(freqs))
    finally:
        if deferring.error:
            raise deferring.error
