"""Reads plain tables: columns with an optional time column, or one series that wraps over lines.

The header is free text. If a file is ambiguous, the error names the option that resolves it.
"""

import re

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import UnknownFormatError, cut_short
from respfast.formats.waveforms.base import CompanionError, Reading, are_counts, orientation
from respfast.formats.waveforms.header import TableHeader, is_time_title, seconds_in
from respfast.formats.waveforms.options import overruled
from respfast.formats.waveforms.table import Rows, read_rows, without_text_columns
from respfast.formats.waveforms.unit_names import SECONDS, unit_in_title
from respfast.model import Waveform

_DERIVED = re.compile(r"(?i)vel|dis")
_ENOUGH_ROWS = 20  # the fewest rows in which a pattern is unlikely to be chance
_EITHER_LAYOUT = "give --layout series for one record that wraps over lines, or --layout columns for several"
_HEADER_TOO = "if the lines above are a header, give their number with --header-lines"


def read(content: str, reading: Reading) -> list[Waveform]:
    numeric, positions = without_text_columns(content)
    try:
        return _Table(read_rows(numeric, reading), positions, reading).waveforms()
    except FormatError as error:
        # A table with text columns and no mention of ground motion is probably a list of stations or events.
        if (
            positions
            and not any(vars(reading.given).values())
            and not re.search(r"(?i)\bacc|/s|\(g\)|\bgal\b", content[:2000])
        ):
            raise UnknownFormatError(error.diagnostic) from None
        raise


class _Table:
    def __init__(self, rows: Rows, positions: list[int] | None, reading: Reading) -> None:
        self._reading, self._given = reading, reading.given
        self._header = TableHeader(rows.header, reading)
        if self._header.is_of_spectra and self._given.time_column is None:
            raise CompanionError.at(f"{reading.name}:1", "this is a file of spectra, not a record")
        self._dt, self._count = self._header.interval(), self._header.count
        self._rows = self._after_bare_count(rows)
        self._cells = self._by_column()
        self._titles = self._header.titles(self._cells.shape[1], lambda column: _rises(self._cells[:, column]))
        self._positions = positions or list(range(len(self._titles)))  # indices among all columns, with text

    def _error(self, row: int, problem: str, remedy: str = "") -> FormatError:
        return FormatError.at(f"{self._reading.name}:{self._rows.lines[row]}", problem, remedy)

    def _after_bare_count(self, rows: Rows) -> Rows:
        """Return the rows without a leading sample count, which may have the sample interval before or after it."""
        values, counts = rows.values, rows.counts
        if len(values) <= _ENOUGH_ROWS or self._given.header_lines is not None:
            return rows
        for numbers, lines in ((2, 1), (2, 2), (1, 1)):
            dt, count = sorted(values[:2]) if numbers == 2 else (None, values[0])
            is_count = counts[:lines].sum() == numbers and count in (len(values) - numbers, len(counts) - lines)
            if is_count and (dt is None or (0 < dt <= 1 and (dt < 1 or dt == values[1]))):
                self._count, self._dt = int(count), self._dt or (dt and float(dt))
                return Rows(rows.header, values[numbers:], counts[lines:], rows.lines[lines:])
        # A large whole number before small fractions is probably a year or a count, and not a sample.
        edges = np.cumsum(counts[: 3 + _ENOUGH_ROWS])
        for row in range(min(3, len(edges) - 1))[::-1]:
            largest, later = values[edges[row] - counts[row] : edges[row]].max(), values[edges[row] : edges[-1]]
            if largest >= 100 and largest.is_integer() and largest > 10 * np.abs(later).max() and not are_counts(later):
                place, line = f"{self._reading.name}:{rows.lines[row]}", rows.lines[row]
                remedy = f"give --header-lines {line} if it belongs to the header, or {rows.lines[0] - 1} if not"
                raise FormatError.at(place, f"{largest:g} does not look like a sample", remedy)
        return rows

    def _by_column(self) -> Floats:
        """Return the numbers by row and column. A series that wraps is one column."""
        values, counts, layout = self._rows.values, self._rows.counts, self._given.layout
        width, odd = int(counts[0]), np.flatnonzero(counts != counts[0])
        if layout != "series" and width > 2 and not (counts % 2).any() and _are_pairs(values):
            self._rows = self._rows._replace(lines=np.repeat(self._rows.lines, counts // 2))
            return values.reshape(-1, 2)
        if layout is None and len(counts) < _ENOUGH_ROWS < width and _rises(values[:width]):
            raise self._error(
                0, "the times seem to be a row, and not a column", "save the table with a row for each time"
            )
        if layout == "series" and width > 2 and len(counts) >= _ENOUGH_ROWS:
            ends = np.cumsum(counts) - 1  # where SHAKE and other old programs number the lines
            values = np.delete(values, ends) if _counts_rows(values[ends]) else values
        if layout is None and not (self._given.columns or self._given.time_column):
            # Only the last row is short. With three columns or fewer, that is a table cut short.
            is_wrapped = width > 3 and odd.tolist() == [len(counts) - 1] and counts[-1] < width
            is_titled = is_wrapped and any(map(_says_something, self._header.titles(width, lambda _: False)))
            if self._count == len(values) or (is_wrapped and not is_titled and not _rises(values[::width])):
                layout = "series"
        if layout != "series" and len(odd):
            remedy = "" if layout or _rises(values[::width]) else "for one record that wraps, give --layout series"
            remedy = _HEADER_TOO if odd[0] < 3 else remedy
            raise self._error(odd[0], f"this row does not have the {width} numbers of the first", remedy)
        cells = values.reshape(-1, 1 if layout == "series" else width)
        if self._count and self._count != len(cells):
            found = len(cells) if width < 4 or _rises(cells[:, 0]) else cells.size
            problem = f"the header promises {self._count} samples, but there are {found}"
            place = f"{self._reading.name}:{self._rows.lines[-1]}"
            if not self._given.layout:
                raise (cut_short if found < self._count else FormatError.at)(place, problem)
            self._reading.warn(Diagnostic("option", place, f"{problem} with --layout {layout}"))
        return cells

    def _column(self, name: str, option: str) -> int:
        for at, title in enumerate(self._titles):
            if name.casefold() in (str(self._positions[at] + 1), title.casefold(), _name(title).casefold()):
                return at
        known = ", ".join(f"{at + 1} {title}".strip() for at, title in zip(self._positions, self._titles, strict=True))
        raise self._error(0, f"{option} names {name!r}, but the columns of numbers are {known[:300]}")

    def _time_column(self) -> int | None:
        """Return the index of the time column: from the option, from a title, or else 0 if that column rises."""
        cells, given = self._cells, self._given.time_column
        if given is not None:
            return None if given.casefold() == "none" else self._column(given, "--time-column")
        if cells.shape[1] == 1:
            return None
        # A title T over a column that does not rise is that of a transverse component.
        titled = [at for at, title in enumerate(self._titles) if is_time_title(title)]
        titled = [at for at in titled if _rises(cells[:, at]) or (at == 0 and len(self._titles[0]) > 1)]
        timed = titled[0] if titled else 0 if _rises(cells[:, 0]) and not unit_in_title(self._titles[0])[0] else None
        if timed is not None and len(cells) >= _ENOUGH_ROWS and not self._given.columns:
            for column in range(timed + 1, cells.shape[1] - 1):
                if _rises(cells[:, column]) and not _counts_rows(cells[:, column]):
                    problem = f"columns {timed + 1} and {column + 1} both rise, as times do"
                    raise self._error(0, problem, "give --time-column and --columns")
        return timed

    def _interval(self, timed: int | None) -> float:
        stated, name = self._dt, self._reading.name
        if timed is None:
            if self._given.time_units:
                self._reading.warn(Diagnostic("option", name, "it has no column of times for --time-units"))
            if stated is None:
                problem = "there is no column of times, and the header gives no sample interval"
                raise self._error(0, problem, "add a line such as 'dt = 0.01', or give --dt")
            return stated
        times = self._cells[:, timed]
        step, unit = self._even_step(times), self._time_unit(timed)
        if unit is None and stated and (step == 1 or abs(step / stated / 1000 - 1) < 0.01):
            return stated
        if unit is None and step >= 1 and not stated:
            what = "only counts the rows" if _counts_rows(times) else f"rises by {step:g} a row, in no stated unit"
            remedy = "give the sample interval with --dt, or the column's unit with --time-units"
            raise self._error(0, f"column {self._positions[timed] + 1} {what}", remedy)
        step *= unit or 1
        if stated and abs(stated - step) > 0.01 * step:
            if self._given.dt:
                self._reading.warn(overruled(name, f"{step:g} s between samples", "--dt", f"{stated:g} s"))
            elif self._given.time_units:
                self._reading.warn(overruled(name, f"{stated:g} s between samples", "--time-units", f"{step:g} s"))
                stated = None
            else:
                problem = f"the times are {step:g} s apart, but dt is given as {stated:g}"
                raise self._error(1, problem, "give the right one with --dt")
        return stated or float(f"{step:.12g}")

    def _time_unit(self, timed: int) -> float | None:
        title, given = self._titles[timed], self._given.time_units
        try:
            unit = seconds_in(title) or seconds_in(self._header.time_units)
        except ValueError as error:
            if not (given or self._given.dt or _counts_rows(self._cells[:, timed])):
                raise self._error(0, str(error), "give it with --time-units, or the interval with --dt") from None
            unit = None
        if given and unit and unit != SECONDS[given]:
            self._reading.warn(overruled(self._reading.name, f"times in units of {unit:g} s", "--time-units", given))
        return SECONDS[given] if given else unit

    def _even_step(self, times: Floats) -> float:
        """Return the mean time step, which the rounding of single times hardly affects. Uneven steps are an error."""
        if len(times) < 2:
            raise self._error(0, "one row gives no sample interval")
        step = float(times[-1] - times[0]) / (len(times) - 1)
        if not step > 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > 0.2 * step:
            steps = np.diff(times)
            worst = int(np.argmax(np.abs(steps - np.median(steps))))
            problem = f"this step is {steps[worst]:g}, and the usual one {np.median(steps):g}"
            remedy = (
                _HEADER_TOO
                if worst < 2 and np.ptp(steps[2:] if len(steps) > 2 else steps) < 0.2 * np.median(steps)
                else "resample the record"
            )
            raise self._error(worst + 1, f"the times are not evenly spaced: {problem}", remedy)
        return step

    def _chosen(self, timed: int | None) -> list[int]:
        cells = self._cells
        if self._given.columns:
            return [self._column(name, "--columns") for name in self._given.columns]
        others = [at for at in range(cells.shape[1]) if at != timed]
        is_settled = self._given.layout or self._given.time_column or any(map(_says_something, self._titles))
        is_open = timed is None and len(others) > 1 and not is_settled
        if is_open and ((len(others) > 3 and not any(self._titles)) or _is_smoother_across(cells)):
            raise self._error(0, f"nothing says what its {len(others)} columns are", _EITHER_LAYOUT)
        if len(others) > 1 and (timed or len(cells) >= _ENOUGH_ROWS):
            others = [at for at in others if not _counts_rows(cells[:, at])]
        if not others:
            raise self._error(0, "there is no column of samples")
        return others

    def waveforms(self) -> list[Waveform]:
        header, reading, timed = self._header, self._reading, self._time_column()
        columns, dt = self._chosen(timed), self._interval(timed)
        has_acceleration = any(self._titles[column].lower().startswith("acc") for column in columns)
        is_alone, found = len(self._titles) - (timed is not None) == 1 or len(columns) == 1, []
        for column in columns:
            title = self._titles[column]
            name = _name(title)
            # The file's single unit cannot apply both to acceleration and to velocity or displacement.
            if has_acceleration and _DERIVED.match(name) and not header.units(title):
                text = f"the column {name} states no unit of its own, and is left out"
                reading.warn(Diagnostic("ignored", reading.name, text))
                continue
            facings = (orientation(word, numbers=False) for word in re.split(r"[_\s()\[\]]+", _name(title)))
            found.append(
                Waveform(
                    id=reading.stem if is_alone else f"{reading.stem}.{name or self._positions[column] + 1}",
                    data=np.ascontiguousarray(self._cells[:, column]),
                    dt=dt,
                    units=header.units(title),
                    start=header.start,
                    sensor=header.station or (None if is_alone else reading.name),
                    **(orientation(header.component, numbers=False) if is_alone else next(filter(None, facings), {})),
                )
            )
        return found


def _name(title: str) -> str:
    return re.sub(r"\s*[(\[].*", "", title)


def _says_something(title: str) -> bool:
    """Return whether the title names a unit, a time or a direction, and so is not just a word of free text."""
    return bool(unit_in_title(title)[0] or is_time_title(title) or orientation(title, numbers=False))


def _rises(column: Floats) -> bool:
    """Return whether over 95 % of the steps are increases, which is true of times but not of ground motion."""
    return len(column) > 1 and np.count_nonzero(column[1:] > column[:-1]) > 0.95 * (len(column) - 1)


def _are_pairs(values: Floats) -> bool:
    """Whether every other number is a time, as in pairs of time and value that wrap over the lines."""
    return len(values) > 2 * _ENOUGH_ROWS and _rises(values[::2]) and not _rises(values[1::2])


def _counts_rows(column: Floats) -> bool:
    return bool(column[-1] - column[0] == len(column) - 1 > 0 and (np.diff(column) == 1).all())


def _is_smoother_across(cells: Floats) -> bool:
    """Return whether values change less along rows than down columns, as in one series that wraps over lines."""
    across, down = np.abs(np.diff(cells.ravel())).mean(), np.abs(np.diff(cells, axis=0)).sum() / cells.size
    return len(cells) >= _ENOUGH_ROWS and bool(across < 0.9 * down)
