"""Writes response spectra and other intensity measures as CSV."""

import math
import os
from collections.abc import Iterable
from typing import NamedTuple

from respfast.arrays import Floats
from respfast.formats.output import csv_cell, replacing

FORMAT_VERSION = 1

MEASURES = "arias", "cav", "cav_std", "d5_75", "d5_95"
_MEASURE_TITLES = "arias_m_s,cav_m_s,cav_std_m_s,d5_75_s,d5_95_s"


class Spectrum(NamedTuple):
    """The results for one record or pair at one damping, in `SpectraHeading.units`. An unknown number is NaN."""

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
    flags: str  # separated by spaces
    arias: float = math.nan
    cav: float = math.nan
    cav_std: float = math.nan
    d5_75: float = math.nan
    d5_95: float = math.nan


class SpectraHeading(NamedTuple):
    """What all rows of a file have in common."""

    kind: str
    method: str
    periods: tuple[float, ...]
    units: list[str]  # of the spectra, the PGA, the PGV and the PGD


def _cells(*values: str | float) -> str:
    return ",".join(csv_cell(each) if isinstance(each, str) else "" if each != each else str(each) for each in values)


def _details(row: Spectrum, heading: SpectraHeading) -> str:
    measures = (getattr(row, name) for name in MEASURES)
    return _cells(row.component, row.volume, row.dt, row.input_units, row.flags, row.pgd, heading.units[3], *measures)


_DETAIL_TITLES = f"component,volume,dt_s,input_units,flags,pgd,pgd_units,{_MEASURE_TITLES}"


def _peaks(row: Spectrum, heading: SpectraHeading) -> str:
    units = heading.units
    return _cells(units[0], row.pga, units[1], row.pgv, units[2], FORMAT_VERSION)


_PEAK_TITLES = "units,pga,pga_units,pgv,pgv_units,format_version"


def save_by_period(path: str | os.PathLike[str], rows: Iterable[Spectrum], heading: SpectraHeading) -> None:
    """Write a line for each row and period."""
    with replacing(path) as stream:
        stream.write(f"file,id,start,kind,method,damping,period_s,value,{_PEAK_TITLES},{_DETAIL_TITLES}\n".encode())
        for row in rows:
            head = _cells(row.file, row.id, row.start, heading.kind, heading.method, row.damping)
            tail = f"{_peaks(row, heading)},{_details(row, heading)}\n"
            pairs = zip(heading.periods, row.values.tolist(), strict=True)
            stream.write("".join(f"{head},{period},{value},{tail}" for period, value in pairs).encode(errors="replace"))


def save_flat_file(path: str | os.PathLike[str], rows: Iterable[Spectrum], heading: SpectraHeading) -> None:
    """Write a line for each row, with a column for each period."""
    periods = ",".join(f"{heading.kind}_{str(period).removesuffix('.0')}s" for period in heading.periods)
    with replacing(path) as stream:
        stream.write(f"file,id,start,kind,method,damping,{_PEAK_TITLES},{_DETAIL_TITLES},{periods}\n".encode())
        for row in rows:
            head = _cells(row.file, row.id, row.start, heading.kind, heading.method, row.damping)
            line = f"{head},{_peaks(row, heading)},{_details(row, heading)},{_cells(*row.values.tolist())}\n"
            stream.write(line.encode(errors="replace"))
