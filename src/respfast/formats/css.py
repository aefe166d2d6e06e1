"""Reads the calibration table of a CSS3.0 database in Antelope's flat-file layout."""

import os
import re
from itertools import accumulate, pairwise
from typing import NamedTuple

from respfast.errors import FormatError
from respfast.formats import text
from respfast.formats.base import Warn
from respfast.formats.sources import file_source

_FIELDS = {
    **{"sta": 6, "chan": 8, "time": 17, "endtime": 17, "insname": 50, "snname": 32, "dlname": 32, "samprate": 11},
    **{"segtype": 1, "dlsta": 16, "dlchan": 16, "lead": 4, "stream": 8, "calib": 16, "calper": 16, "fc": 11},
    "units": 12,
}
_WIDER_IN_CSS31 = {"sta": 14, "chan": 15, "time": 18, "endtime": 18, "samprate": 14, "segtype": 8}
_SUFFIX = ".calibration"


class CalibrationRow(NamedTuple):
    """One row. Times are in seconds since 1970, and `channel` is the code with any location after a `_`."""

    station: str
    channel: str
    start: float
    end: float
    sample_rate: float
    segtype: str
    calib: float
    units: str
    origin: str


def table_of(database: str) -> str | None:
    """Return the path of the calibration table, given the database's base name, its descriptor or the table."""
    if database.endswith(_SUFFIX):
        return database
    candidates = [database + _SUFFIX]
    if os.path.isfile(database) and os.path.getsize(database) < 4096:  # a descriptor may name another folder
        descriptor = "".join(text.decode(file_source(database).chunks()))
        for search in re.findall(r"(?m)^\s*dbpath\s+(\S+)", descriptor):
            for place in search.split(":"):
                base = re.sub("[{}]", "", place) if "{" in place else os.path.join(place, os.path.basename(database))
                candidates.append(os.path.join(os.path.dirname(database), base + _SUFFIX))
    return next(filter(os.path.isfile, candidates), None)


def read(path: str, fault: Warn) -> list[CalibrationRow]:
    """Return the valid rows, and pass each unreadable row to `fault`. Raises FormatError if no row is valid."""
    layouts = [_slices(_FIELDS), _slices(_FIELDS | _WIDER_IN_CSS31)]
    rows, faults = [], []
    for number, line in enumerate(text.lines(file_source(path).chunks(), path), 1):
        if not line.strip():
            continue
        problems = []
        for layout in layouts:
            try:
                rows.append(_row({name: line[part].strip() for name, part in layout.items()}, f"{path}:{number}"))
                break
            except ValueError as error:
                problems.append(error)
        else:
            cause = f"{problems[0]}; the fields of a CSS3.0 table stand in fixed columns"
            faults.append(FormatError.at(f"{path}:{number}", cause))
    if not rows:
        raise faults[0] if faults else FormatError.at(f"{path}:1", "the table is empty")
    for failure in faults:
        fault(failure.diagnostic)
    return rows


def _slices(widths: dict[str, int]) -> dict[str, slice]:
    edges = pairwise(accumulate((width + 1 for width in widths.values()), initial=0))
    return {name: slice(start, stop - 1) for name, (start, stop) in zip(widths, edges, strict=True)}


def _row(fields: dict[str, str], origin: str) -> CalibrationRow:
    numbers = {}
    for name in ("time", "endtime", "samprate", "calib", "calper"):
        try:
            numbers[name] = text.number(fields[name])
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    start, end, rate, calib, _ = numbers.values()
    return CalibrationRow(
        fields["sta"], fields["chan"], start, end, rate, fields["segtype"], calib, fields["units"], origin
    )
