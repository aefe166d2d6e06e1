"""The caller's options for reading waveforms. They override the values in the files."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.formats.waveforms.unit_names import SECONDS
from respfast.model import Waveform
from respfast.model.units import recorded_motion, same_unit

LAYOUTS = "columns", "series"
TABLE_OPTIONS = "columns", "time_column", "time_units", "layout", "header_lines"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read_waveforms`, which describes them. A bad value raises ArgumentError."""

    dt: float | None = None
    units: str | None = None
    columns: Any = None  # once checked, None or a tuple of titles and numbers as text
    time_column: Any = None  # once checked, None or text
    time_units: str | None = None
    layout: str | None = None
    header_lines: int | None = None
    # These two let the miniSEED reader save work. Other readers ignore them.
    as_stored: bool = False  # the samples may keep their type, and need not become float64
    span: tuple[int, int] | None = None  # only the records between these times are needed; in nanoseconds since 1970

    def __post_init__(self) -> None:
        columns, lines = self.columns, self.header_lines
        if self.dt is not None and not (isinstance(self.dt, Real) and 0 < float(self.dt) < math.inf):
            raise ArgumentError(f"dt must be a sample interval in seconds, above 0, not {self.dt!r}")
        if not isinstance(self.units, str | None):
            raise ArgumentError(f'the units must be a name such as "m/s2" or "g", not {self.units!r}')
        if self.time_units is not None and str(self.time_units).casefold() not in SECONDS:
            raise ArgumentError(f"the time units must be s, ms, us or min, not {self.time_units!r}")
        if self.layout not in (None, *LAYOUTS):
            raise ArgumentError(f"the layout must be {' or '.join(LAYOUTS)}, not {self.layout!r}")
        if lines is not None and not (isinstance(lines, Integral) and lines >= 0):
            raise ArgumentError(f"the number of header lines must be 0 or more, not {lines!r}")
        if self.layout == "series" and any(each is not None for each in (columns, self.time_column, self.time_units)):
            raise ArgumentError("one series that wraps over lines has no columns to choose from, and no times")
        if isinstance(columns, str) or not isinstance(columns, Iterable | None):
            columns = str(columns).split(",")
        names = None if columns is None else tuple(str(each).strip() for each in columns)
        if names is not None and not (names and all(names)):
            raise ArgumentError("each of the columns needs a title or a number")
        timed = None if self.time_column is None else str(self.time_column)
        vars(self).update(columns=names, time_column=timed, time_units=self.time_units and self.time_units.casefold())

    def within(self, start: int, end: int) -> "ReadOptions":
        return replace(self, span=(start, end))


def overruled(place: str, stated: str, option: str, value: str) -> Diagnostic:
    return Diagnostic("option", place, f"the file says {stated}, but {option} says {value}, which is used")


def apply_options(waveforms: list[Waveform], given: ReadOptions, name: str, warn: Warn) -> list[Waveform]:
    """Apply the caller's sample interval and unit, and warn where they replace a file's value.

    If a file has several quantities, such as acceleration and velocity, the unit replaces only the unit of the same
    quantity.
    """
    wanted = given.units and _order(given.units)
    has_own = any(_order(each.units) == wanted for each in waveforms)
    result, warnings = [], []
    for waveform in waveforms:
        if given.dt and abs(given.dt / waveform.dt - 1) > 1e-6:
            warnings.append(overruled(name, f"{waveform.dt:g} s between samples", "--dt", f"{given.dt:g} s"))
            waveform = replace(waveform, dt=given.dt, velocity=None, displacement=None)
        is_meant = not has_own or _order(waveform.units) == wanted
        if given.units and waveform.units in (None, "counts"):
            waveform = replace(waveform, units=given.units)
        elif given.units and is_meant and not _is_same(given.units, str(waveform.units)):
            warnings.append(overruled(name, str(waveform.units), "--input-units", given.units))
            waveform = replace(waveform, units=given.units, velocity=None, displacement=None)
        result.append(replace(waveform, origin=name))
    for warning in dict.fromkeys(warnings):
        warn(warning)
    return result


def _order(units: str | None) -> int | None:
    return known.order if units and (known := recorded_motion(units)) else None


def _is_same(first: str, second: str) -> bool:
    known = recorded_motion(first)
    return known == recorded_motion(second) if known else same_unit(first, second)
