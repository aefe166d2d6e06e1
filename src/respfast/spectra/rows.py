"""The rows of a survey, and their CSV files. docs/formats.md has the layouts, which must stay readable as they grow."""

import math
import os
from collections.abc import Iterable
from typing import NamedTuple

from respfast.arrays import Floats
from respfast.formats.output import csv_cell, replacing
from respfast.spectra.bank import KINDS
from respfast.spectra.options import Options

FORMAT_VERSION = 1

MEASURES = "arias", "cav", "cav_std", "d5_75", "d5_95"
_MEASURE_TITLES = "arias_m_s,cav_m_s,cav_std_m_s,d5_75_s,d5_95_s"


class Spectrum(NamedTuple):
    """One record or pair at one damping, in the survey's units. A number that is not known is NaN."""

    file: str
    id: str
    start: str
    damping: float
    values: Floats
    pga: float
    pgv: float
    pgd: float
    component: str  # horizontal, vertical, unknown, RotD50, RotD100 or GeoMean
    volume: str
    dt: float
    input_units: str
    flags: str  # with blanks between them
    arias: float = math.nan
    cav: float = math.nan
    cav_std: float = math.nan
    d5_75: float = math.nan
    d5_95: float = math.nan


# The names of a batch's columns, for each field.
BATCH_COLUMNS = {name: name for name in Spectrum._fields} | {
    name: f"{name}s" for name in ("file", "id", "start", "damping", "component", "volume", "dt")
}


def _cells(*values: str | float) -> str:
    return ",".join(csv_cell(each) if isinstance(each, str) else "" if each != each else str(each) for each in values)


def _details(row: Spectrum, options: Options) -> str:
    measures = (getattr(row, name) for name in MEASURES)
    return _cells(row.component, row.volume, row.dt, row.input_units, row.flags, row.pgd, options.unit(0)[0], *measures)


_DETAIL_TITLES = f"component,volume,dt_s,input_units,flags,pgd,pgd_units,{_MEASURE_TITLES}"


def _peaks(row: Spectrum, options: Options) -> str:
    units = [options.unit(order)[0] for order in (KINDS[options.kind], 2, 1)]
    return _cells(units[0], row.pga, units[1], row.pgv, units[2], FORMAT_VERSION)


_PEAK_TITLES = "units,pga,pga_units,pgv,pgv_units,format_version"


def save_by_period(path: str | os.PathLike[str], rows: Iterable[Spectrum], options: Options) -> None:
    """Write a line for each row and period."""
    with replacing(path) as stream:
        stream.write(f"file,id,start,kind,method,damping,period_s,value,{_PEAK_TITLES},{_DETAIL_TITLES}\n".encode())
        for row in rows:
            head = _cells(row.file, row.id, row.start, options.kind, options.method, row.damping)
            tail = f"{_peaks(row, options)},{_details(row, options)}\n"
            pairs = zip(options.periods, row.values.tolist(), strict=True)
            stream.write("".join(f"{head},{period},{value},{tail}" for period, value in pairs).encode(errors="replace"))


def save_flat_file(path: str | os.PathLike[str], rows: Iterable[Spectrum], options: Options) -> None:
    """Write a line for each row, with a column for each period."""
    periods = ",".join(f"{options.kind}_{str(period).removesuffix('.0')}s" for period in options.periods)
    with replacing(path) as stream:
        stream.write(f"file,id,start,kind,method,damping,{_PEAK_TITLES},{_DETAIL_TITLES},{periods}\n".encode())
        for row in rows:
            head = _cells(row.file, row.id, row.start, options.kind, options.method, row.damping)
            line = f"{head},{_peaks(row, options)},{_details(row, options)},{_cells(*row.values.tolist())}\n"
            stream.write(line.encode(errors="replace"))
