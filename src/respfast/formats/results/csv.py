"""Writes evaluated responses as .csv."""

from typing import BinaryIO

import numpy as np

from respfast._kernels.printing import format_rows
from respfast.arrays import Floats, Values
from respfast.formats.output import csv_cell
from respfast.formats.results.descriptions import FORMAT_VERSION, Descriptions

_CSV_HEADER = b"id,start,end,input_units,output_units,frequency_hz,real,imag,amplitude,phase_deg,error,format_version\n"
_CSV_ROWS_AT_ONCE = 1 << 14


def write_csv(stream: BinaryIO, freqs: Floats, values: Values, about: Descriptions) -> None:
    stream.write(_CSV_HEADER)
    texts = (about.texts[name] for name in ("ids", "starts", "ends", "input_units", "output_units", "errors"))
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
