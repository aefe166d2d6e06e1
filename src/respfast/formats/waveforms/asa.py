"""Mexico's standard acceleration file (ASA 2.0): lines of `KEY : /a/b/c`, and a column for each channel."""

import re
from datetime import datetime, timedelta

import numpy as np

from respfast.formats.waveforms.base import interval, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, field_width, fields
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^[ \t]*ARCHIVO\s+ESTANDAR\s+DE\s+ACELERACION")

_TITLES = re.compile(r"(?m)^-{9}\+.*\n(?:.*\n){1,12}?-{9}\+")  # between two lines of dashes
_MONTHS = "ENE", "FEB", "MAR", "ABR", "MAY", "JUN", "JUL", "AGO", "SEP", "OCT", "NOV", "DIC"
_SPARE_ROWS = 2  # real files have up to this many more rows than they state


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.past(_TITLES, "the titles of its columns")
    names, intervals = _by_channel("ORIENTACION", header), _by_channel("INTERVALO DE MUESTREO", header)
    if not names or len(intervals) != len(names):
        raise ValueError("the header above does not state an orientation and a sample interval for each channel")
    counts, peaks = set(_by_channel(r"NUM\. TOTAL DE MUESTRAS", header)), _by_channel(r"ACEL\. MAX\. ?\(", header)
    if len(counts) > 1:
        raise ValueError("the channels differ in their numbers of samples, so the columns cannot be told apart")
    width = field_width(field(r"^FORMATO DATOS.*:(.*)", header) or "", 10)
    table = text.samples(int(counts.pop()) if counts else None, width, len(names), _SPARE_ROWS).reshape(-1, len(names))
    station = field(r"^CLAVE DE LA ESTACION ?: ?(\S+)", header) or text.reading.stem
    found = []
    for column, name in enumerate(names):
        waveform = Waveform(
            id=f"{station}.{name}" + (f".{column + 1}" if names.count(name) > 1 else ""),
            data=np.ascontiguousarray(table[:, column]),
            dt=interval(intervals[column]),
            units=unit_named(field(r"^UNIDADES DE LOS DATOS ?:(.*)", header) or ""),
            start=_start(header),
            sensor=f"{station} {text.reading.name} {column // 3}",
            is_raw=True,
            **orientation(name),
        )
        found.append(text.with_peak(waveform, peaks[column] if len(peaks) == len(names) else None))
    return found


def _by_channel(key: str, header: str) -> list[str]:
    """Return the values on the lines for channels 1 to 6 and 7 to 12, without any sign of polarity."""
    lines = re.findall(rf"(?im)^{key}[^:\n]*:(.*)", header)
    values = (value.partition(";")[0].strip(" +") for line in lines for value in line.split("/"))
    return list(filter(None, values))


def _start(header: str) -> datetime | None:
    """Return the start time. The file gives only a time of day, so the day nearest to the origin time is used."""
    day = fields(r"^FECHA DEL SISMO.*: ?(\d{4})/(\d+)/(\d+)", header)
    if named := fields(rf"^FECHA DEL SISMO.*: ?(\d+)\D*?({'|'.join(_MONTHS)})\D*(\d{{4}})", header):
        day = named[2], str(_MONTHS.index(named[1].upper()) + 1), named[0]
    origin, start = (
        moment(*day, *fields(rf"^HORA {key}[^:]*: ?(\d+):(\d+):([\d.]+)", header))
        for key in ("EPICENTRO", "DE LA PRIMERA MUESTRA")
    )
    return start + timedelta(round((origin - start) / timedelta(1))) if origin and start else start
