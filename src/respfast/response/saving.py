"""Writes a ResponseTable. docs/formats.md describes the layouts, which must stay readable as they grow."""

import json
import os
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np

from respfast._kernels.printing import format_rows
from respfast.errors import ArgumentError
from respfast.formats.output import csv_cell, replacing
from respfast.model.times import format_time
from respfast.response.table import ResponseTable

FORMAT_VERSION = 1

_CSV_HEADER = b"id,start,end,input_units,output_units,frequency_hz,real,imag,amplitude,phase_deg,error,format_version\n"
_CSV_ROWS_AT_ONCE = 1 << 14


def writer_for(path: str | os.PathLike[str]) -> Callable[[ResponseTable, BinaryIO], None]:
    ending = os.path.splitext(path)[1].lower()
    if ending not in _WRITERS:
        raise ArgumentError(f"{os.fspath(path)}: the name must end in {' or '.join(_WRITERS)}")
    return _WRITERS[ending]


def save(table: ResponseTable, path: str | os.PathLike[str]) -> None:
    write = writer_for(path)
    with replacing(path) as stream:
        write(table, stream)


def _write_npz(table: ResponseTable, stream: BinaryIO) -> None:
    rows = range(len(table))
    texts = {
        "ids": [channel.id for channel in table.channels],
        "starts": [format_time(channel.start) for channel in table.channels],
        "ends": [format_time(channel.end) for channel in table.channels],
        "input_units": table.input_units,
        "output_units": table.output_units,
        "errors": [table.errors.get(row, "") for row in rows],
        "warnings": ["\n".join(table.warnings.get(row, ())) for row in rows],
    }
    arrays: dict[str, Any] = {name: np.array(column, str) for name, column in texts.items()}
    np.savez(
        stream,
        format_version=FORMAT_VERSION,
        options=json.dumps(table.options),
        freqs=table.freqs,
        values=table.values,
        sample_rates=np.array([channel.sample_rate for channel in table.channels], float),
        **arrays,
    )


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


_WRITERS = {".npz": _write_npz, ".csv": _write_csv}
