"""Writes evaluated responses as .npz, .csv or .h5."""

import json
import os
from collections.abc import Callable
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.printing import format_rows
from respfast.arrays import Floats, Values
from respfast.errors import ArgumentError
from respfast.extras import require
from respfast.formats.output import csv_cell
from respfast.formats.results.hdf5 import hdf5_file

FORMAT_VERSION = 1

_CSV_HEADER = b"id,start,end,input_units,output_units,frequency_hz,real,imag,amplitude,phase_deg,error,format_version\n"
_CSV_ROWS_AT_ONCE = 1 << 14


class Descriptions(NamedTuple):
    """All that a file of responses holds besides the frequencies and values."""

    columns: dict[str, NDArray[Any]]  # each has an entry for each channel epoch
    options: dict[str, Any]

    @property
    def attributes(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "options": json.dumps(self.options)}


def writer_for(path: str | os.PathLike[str]) -> Callable[[BinaryIO, Floats, Values, Descriptions], None]:
    ending = os.path.splitext(path)[1].lower()
    if ending not in _WRITERS:
        raise ArgumentError(f"{os.fspath(path)}: the name must end in .npz or .csv, or .h5")
    if ending == ".h5":
        require("h5py")
    return _WRITERS[ending]


def is_streamed(path: str | os.PathLike[str]) -> bool:
    return writer_for(path) is _write_hdf5


def _write_npz(stream: BinaryIO, freqs: Floats, values: Values, about: Descriptions) -> None:
    np.savez(stream, **about.attributes | {"freqs": freqs, "values": values} | about.columns)


def _write_hdf5(stream: BinaryIO, freqs: Floats, values: Values, about: Descriptions) -> None:
    with hdf5_file(stream, len(values), freqs) as file:
        file.take(0, values)
        file.describe(about.columns, about.attributes)


def _write_csv(stream: BinaryIO, freqs: Floats, values: Values, about: Descriptions) -> None:
    stream.write(_CSV_HEADER)
    texts = (
        about.columns[name].tolist() for name in ("ids", "starts", "ends", "input_units", "output_units", "errors")
    )
    for row, *names, error in zip(values, *texts, strict=True):
        prefix, suffix = _cells(*names, ""), _cells("", error, str(FORMAT_VERSION)) + b"\n"
        if error:
            stream.write(prefix + b",,,," + suffix)
            continue
        for start in range(0, len(freqs), _CSV_ROWS_AT_ONCE):
            part = row[span := slice(start, start + _CSV_ROWS_AT_ONCE)]
            columns = freqs[span], part.real, part.imag, np.abs(part), np.angle(part, deg=True)
            stream.write(format_rows(np.stack(columns, axis=1), 16, b",", prefix, suffix, b""))


def _cells(*texts: str) -> bytes:
    return ",".join(map(csv_cell, texts)).encode(errors="replace")


_WRITERS = {".npz": _write_npz, ".csv": _write_csv, ".h5": _write_hdf5}
