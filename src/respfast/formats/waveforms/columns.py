"""Plain numbers under a free header: columns, perhaps after one of times, or one series that wraps over lines."""

import re

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.scanning import free_numbers
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import UnknownFormatError
from respfast.formats.waveforms.base import NUMBER, Reading, orientation, row, samples
from respfast.formats.waveforms.header import Header, seconds_in, units_named
from respfast.model import Waveform

_NO_VALUE = (
    r"(?i:nan|[+-]?inf|n/a|null|#(?:n/a|value!|div/0!|ref!|num!|name\?))"  # as programs and spreadsheets write it
)
_REMARK = re.compile(rf"\s*(?!{_NO_VALUE})(?:[#%!]|//)")
_NUMERIC = re.compile(rf"[\s,;\"]*(?:(?>{NUMBER.replace('[.,]', '[.]')}|{_NO_VALUE})(?:[\s,;\"]+|$|(?=[+-]\d*[.,])))+$")
_DERIVED = re.compile(r"(?i)vel|dis")
_ENOUGH_ROWS = 20  # to tell a pattern from chance


def read(lines: list[str], reading: Reading) -> list[Waveform]:
    first = _first_row(lines, reading)
    opening = [line for line in lines[first : first + 200] if line.strip(" \t,;") and not _REMARK.match(line)]
    if sum(not _NUMERIC.match(line) for line in opening) > max(3, len(opening) / 4):
        raise UnknownFormatError.at(reading.name, "this is text with some numbers in it")
    header = Header(lines[:first], reading)
    body = ["" if _REMARK.match(line) else line for line in lines[first:]]
    lines = lines[:first] + _without_separators(body, first, reading)
    rows = [index for index in range(first, len(lines)) if lines[index].strip()]
    table, dt = _table(lines, rows, header, reading)
    titles = header.titles(table.shape[1], lambda column: _rises(table[:, column]))
    timed = _time_column(table, titles, rows, reading)
    if timed is not None:
        dt = _even_step(table[:, timed] * (seconds_in(titles[timed]) or header.time_unit()), dt, rows, reading)
    elif table.shape[1] > 3 and not any(titles):
        reading.warn(
            Diagnostic(
                "assumed",
                reading.name,
                f"its {table.shape[1]} columns are taken for as many records; if they are one, add the line "
                f"'npts = {table.size}'",
            )
        )
    if dt is None:
        raise FormatError.at(
            f"{reading.name}:{first + 1}",
            "there is no column of times, and the header gives no sample interval",
            "add a line such as 'dt = 0.01', or give --dt",
        )
    columns = range(0 if timed is None else timed + 1, table.shape[1]) or range(table.shape[1] - 1)
    has_acceleration = any(title.lower().startswith("acc") for title in titles)
    found = []
    for column in columns:
        name = re.sub(r"\s*[(\[].*", "", titles[column])
        units = units_named(titles[column][len(name) :] or name.partition("_")[2])
        if not units and has_acceleration and _DERIVED.match(name):  # one unit for the file cannot be its own too
            reading.warn(
                Diagnostic("ignored", reading.name, f"the column {name} states no unit of its own, and is left out")
            )
            continue
        found.append(
            Waveform(
                id=reading.stem if len(columns) == 1 else f"{reading.stem}.{name or column + 1}",
                data=np.ascontiguousarray(table[:, column]),
                dt=dt,
                units=units or header.units,
                start=header.start,
                sensor=header.station or (reading.name if len(columns) > 1 else None),
                **orientation(re.split(r"[_\s]", name)[-1] if len(columns) > 1 else header.component),
            )
        )
    return found


def _table(
    lines: list[str], rows: list[int], header: Header, reading: Reading
) -> tuple[NDArray[np.float64], float | None]:
    """The numbers by row and column, where a wrapped series is one column; and the interval, if it is stated."""
    values, dt = samples(reading, lines, rows[0], len(lines), None), header.interval()
    if len(values) > _ENOUGH_ROWS and values[0] == len(values) - 1:  # a bare count comes first
        return values[1:, None], dt
    if len(values) > _ENOUGH_ROWS and values[0] == len(values) - 2 and 0 < values[1] <= 1:  # and a bare interval
        return values[2:, None], float(values[1])
    width = len(row(lines[rows[0]]))
    is_ragged = len(values) != width * len(rows)
    if header.count == len(values) or (is_ragged and not _rises(values[::width]) and _is_wrapped(lines, rows, width)):
        width = 1
    elif is_ragged or (width > 1 and not _is_rectangular(lines, rows, width)):
        index = next(index for index in rows if len(row(lines[index])) != width)
        raise FormatError.at(f"{reading.name}:{index + 1}", f"this row does not have the {width} numbers of the first")
    if header.count and header.count * width != len(values):
        count = header.count * (width if _rises(values[::width]) else 1)
        samples(reading, lines, rows[0], len(lines), count)  # which raises, with the counts
    return values.reshape(-1, width), dt


def _time_column(table: NDArray[np.float64], titles: list[str], rows: list[int], reading: Reading) -> int | None:
    """By its title, or else the first if that rises. Any before it number the rows, unless it is the last."""
    last = len(titles) - 1  # whose title, T, could be that of a transverse component
    named = (
        at for at, title in enumerate(titles) if seconds_in(title) and (at < last or (at and _rises(table[:, at])))
    )
    timed = next(named, 0 if table.shape[1] > 1 and _rises(table[:, 0]) else None)
    if timed is not None and table.shape[1] > 2 and len(table) >= _ENOUGH_ROWS:
        for column in range(timed + 1, table.shape[1] - 1):
            if _rises(table[:, column]):
                raise FormatError.at(
                    f"{reading.name}:{rows[0] + 1}",
                    f"columns {timed + 1} and {column + 1} both rise, as times do",
                    "give the columns titles, with one of times",
                )
    return timed


def _first_row(lines: list[str], reading: Reading) -> int:
    """The first of two lines of numbers in a row; a lone one is part of the header."""
    earlier = None
    for index, line in enumerate(lines):
        if line.strip(" \t,;") and not _REMARK.match(line):
            if not _NUMERIC.match(line):
                # A bad line among the first rows must not turn those before it into a header.
                first = re.split(r"[\s,;]+", line.strip())[0]
                if earlier is not None and (_NUMERIC.match(first) or re.fullmatch(r"\*{4,16}", first)):  # an overflow
                    return earlier
                earlier = None
            elif earlier is None:
                earlier = index
            else:
                return earlier
    raise UnknownFormatError.at(reading.name, "there are no rows of numbers")


def _without_separators(body: list[str], first: int, reading: Reading) -> list[str]:
    """Commas separate numbers, unless something else does, which makes them decimal commas and an error."""
    opening = " ".join(body[:50])
    text = "\n".join(body)
    if not any(sign in text for sign in ',;"'):
        return body
    is_decimal = ";" in opening or any(re.search(r"\d[ \t]+[+-]?\d|\"[+-]?\d+,\d", line) for line in body[:50])
    if (
        not is_decimal
        and "." not in opening
        and all(re.fullmatch(r"\s*(?:[+-]?\d+,\d\S*\s*)?", line) for line in body[:50])
    ):
        is_decimal = any(re.search(r",0\d|-0,", line) for line in body)
    for index, line in enumerate(body):
        if re.search(r"(?:^|[,;])\s*[,;]\s*[^\s,;]", line):
            raise FormatError.at(f"{reading.name}:{first + index + 1}", "a cell is empty")
    return re.sub('[;"]' if is_decimal else '[,"]', " ", text).split("\n")


def _rises(column: NDArray[np.float64]) -> bool:
    """Times rise; no record of ground motion does at nearly every step."""
    return len(column) > 1 and bool(np.mean(np.diff(column) > 0) > 0.95)


def _is_rectangular(lines: list[str], rows: list[int], width: int) -> bool:
    return all(len(lines[index].split()) == width or _count(lines[index]) == width for index in rows)


def _is_wrapped(lines: list[str], rows: list[int], width: int) -> bool:
    """Only the last row is short. With three columns or fewer, that is a table cut short."""
    return width > 3 and _is_rectangular(lines, rows[:-1], width) and _count(lines[rows[-1]]) < width


def _count(line: str) -> int:
    values = free_numbers(line)
    return len(row(line)) if values is None else len(values) // 8


def _even_step(times: NDArray[np.float64], stated: float | None, rows: list[int], reading: Reading) -> float:
    """The step from the first time to the last, which is proof against the rounding of each."""
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if not step > 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > 0.2 * step:
        steps = np.diff(times)
        worst = int(np.argmax(np.abs(steps - np.median(steps))))
        raise FormatError.at(
            f"{reading.name}:{rows[worst + 1] + 1}",
            f"the times are not evenly spaced: this step is {steps[worst]:g} s, and the usual one "
            f"{np.median(steps):g} s; resample the record",
        )
    if stated and step == 1:  # the column counts samples
        return stated
    if stated and abs(stated - step) > 0.01 * step:
        raise FormatError.at(
            f"{reading.name}:{rows[1] + 1}", f"the times are {step:g} s apart, but dt is given as {stated:g}"
        )
    return stated or float(f"{step:.12g}")
