"""Writes a ResponseTable. docs/formats.md describes the layouts, which must stay readable as they grow."""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.printing import format_rows
from respfast.errors import ArgumentError
from respfast.extras import require
from respfast.formats.output import csv_cell, replacing
from respfast.model import Channel
from respfast.model.times import format_time
from respfast.response.hdf5 import hdf5_file
from respfast.response.request import Request
from respfast.response.streaming import tabulate_in_blocks
from respfast.response.table import ResponseTable

FORMAT_VERSION = 1

_CSV_HEADER = b"id,start,end,input_units,output_units,frequency_hz,real,imag,amplitude,phase_deg,error,format_version\n"
_CSV_ROWS_AT_ONCE = 1 << 14


def writer_for(path: str | os.PathLike[str]) -> Callable[[ResponseTable, BinaryIO], None]:
    ending = os.path.splitext(path)[1].lower()
    if ending not in _WRITERS:
        raise ArgumentError(f"{os.fspath(path)}: the name must end in .npz or .csv, or .h5")
    if ending == ".h5":
        require("h5py")
    return _WRITERS[ending]


def save(table: ResponseTable, path: str | os.PathLike[str]) -> None:
    write = writer_for(path)
    with replacing(path) as stream:
        write(table, stream)


def descriptions(table: ResponseTable) -> dict[str, NDArray[Any]]:
    """The arrays that have an entry for each row, other than the values."""
    rows = range(len(table))
    texts: dict[str, Sequence[str]] = {
        "ids": [channel.id for channel in table.channels],
        "starts": [format_time(channel.start) for channel in table.channels],
        "ends": [format_time(channel.end) for channel in table.channels],
        "input_units": table.input_units,
        "output_units": table.output_units,
        "errors": [table.errors.get(row, "") for row in rows],
        "warnings": ["\n".join(table.warnings.get(row, ())) for row in rows],
    }
    rates = np.array([channel.sample_rate for channel in table.channels], float)
    return {"sample_rates": rates, **{name: np.array(column, str) for name, column in texts.items()}}


def _write_npz(table: ResponseTable, stream: BinaryIO) -> None:
    arrays: dict[str, Any] = {"freqs": table.freqs, "values": table.values, **descriptions(table)}
    np.savez(stream, format_version=FORMAT_VERSION, options=json.dumps(table.options), **arrays)


def _write_hdf5(table: ResponseTable, stream: BinaryIO) -> None:
    with hdf5_file(stream, len(table), table.freqs) as file:
        file.take(0, table.values)
        file.describe(descriptions(table), _attributes(table))


def _attributes(table: ResponseTable) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "options": json.dumps(table.options)}


def is_streamed(path: str | os.PathLike[str]) -> bool:
    return writer_for(path) is _write_hdf5


def evaluate_into(
    path: str | os.PathLike[str],
    channels: Sequence[Channel],
    freqs: NDArray[np.float64],
    request: Request,
    threads: int | None,
    progress: Callable[[int], object],
) -> ResponseTable:
    """Straight into an HDF5 file, which is not kept if every channel fails. The table has no columns of values."""
    with suppress(_NothingToKeepError), replacing(path) as stream, hdf5_file(stream, len(channels), freqs) as file:

        def take(first: int, values: NDArray[np.complex128]) -> None:
            file.take(first, values)
            progress(first + len(values))

        table = tabulate_in_blocks(channels, freqs, request, threads, take)
        if len(table.errors) == len(table):
            raise _NothingToKeepError
        file.describe(descriptions(table), _attributes(table))
    return table


class _NothingToKeepError(Exception):
    pass


def _write_csv(table: ResponseTable, stream: BinaryIO) -> None:
    stream.write(_CSV_HEADER)
    for row, channel in enumerate(table.channels):
        times = format_time(channel.start), format_time(channel.end)
        prefix = _cells(channel.id, *times, table.input_units[row], table.output_units[row], "")
        suffix = _cells("", table.errors.get(row, ""), str(FORMAT_VERSION)) + b"\n"
        if row in table.errors:
            stream.write(prefix + b",,,," + suffix)
            continue
        for start in range(0, len(table.freqs), _CSV_ROWS_AT_ONCE):
            part = slice(start, start + _CSV_ROWS_AT_ONCE)
            values = table.values[row, part]
            columns = table.freqs[part], values.real, values.imag, np.abs(values), np.angle(values, deg=True)
            stream.write(format_rows(np.stack(columns, axis=1), 16, b",", prefix, suffix, b""))


def _cells(*texts: str) -> bytes:
    return ",".join(map(csv_cell, texts)).encode(errors="replace")


_WRITERS = {".npz": _write_npz, ".csv": _write_csv, ".h5": _write_hdf5}
