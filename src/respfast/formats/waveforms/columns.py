"""Plain numbers under a free header: columns, perhaps after one of times, or one series that wraps over lines."""

import csv
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.scanning import free_numbers
from respfast.errors import FormatError
from respfast.formats.base import UnknownFormatError
from respfast.formats.text import number
from respfast.formats.waveforms.base import NUMBER, Reading, interval, orientation, row, samples, units_in
from respfast.model import Waveform
from respfast.model.times import parse_time

_REMARK = ("#", "%", "//", "!")
_NUMERIC = re.compile(rf"[\s,;\"]*(?:(?>{NUMBER}|(?i:nan|[+-]?inf))(?:[\s,;\"]+|$|(?=[+-]\d*\.)))+$")
_AFTER_KEY = r"(?![A-Za-z])(?:[\s_]*[(\[]?(ms|s|sec|seconds|hz)[)\]]?)?\s*[:=,]?\s*"
_VALUE = rf"({NUMBER})(?<!,)\s*(ms\b)?"
_INTERVAL_KEY = r"dt|delta(?:[ _]?t)?|time[ _]?(?:step|increment)|sampl(?:e|ing)[ _](?:interval|period)"
_INTERVAL = re.compile(rf"(?i)\b(?:{_INTERVAL_KEY}){_AFTER_KEY}{_VALUE}")
_RATE = re.compile(rf"(?i)\b(?:fs|sps|sampl(?:e|ing)[ _](?:rate|freq(?:uency)?)){_AFTER_KEY}{_VALUE}")
_COUNT = re.compile(r"(?i)\b(?:npts|ndata|number[ _]of[ _](?:data|samples|points))\s*[:=,]?\s*(\d+)")
_UNITS = re.compile(
    r"(?i)^\W*units?\s*[:=,]\s*(.*)|\bunits?\s*(?:[:=]|of\b)\s*(\S+)|^(?!.*[:=]).*\b(?:acc|vel|dis).*\bin\s+(\S+)"
)
_COMPONENT = re.compile(r"(?i)^\W*(?:orientation|component|stream|channel)\s*[:=]\s*([\w-]+)")
_STATION = re.compile(r"(?i)^\W*station[ _]?(?:code|name)?[^:=]*[:=]\s*(\S.*)")
_START = re.compile(r"(?i)^\W*(?:start[ _]?(?:time)?|date_time_first_sample\w*)\s*[:=]\s*(\S.*)")
_TIME_TITLE = re.compile(r"(?i)(?:t|time|secs?|seconds)(?![a-z])")
_TITLE = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")


class _Header(NamedTuple):
    lines: list[str]

    def find(self, pattern: re.Pattern[str]) -> tuple[int, re.Match[str]] | None:
        return next(((at, match) for at, line in enumerate(self.lines) if (match := pattern.search(line))), None)

    def text(self, pattern: re.Pattern[str]) -> str:
        return "".join(filter(None, found[1].groups())).strip() if (found := self.find(pattern)) else ""

    def titles(self, count: int) -> list[str]:
        """The columns' names, if the last line has one for each."""
        last = next((line for line in reversed(self.lines) if line.strip(" \t,;-=#")), "").strip("#%/! \t")
        for separator in ",;\t":
            if len(names := [name.strip() for name in next(csv.reader([last[:9999]], delimiter=separator), [])]) > 1:
                break
        else:
            names = _TITLE.findall(last) if count > 1 else [last]
        names = names[:count] if not any(names[count:]) else names
        return names if len(names) == count and not re.search("[:=]", last) else [""] * count


def read(lines: list[str], reading: Reading) -> list[Waveform]:
    first = _first_row(lines, reading)
    header = _Header(lines[:first])
    body = ["" if line.lstrip().startswith(_REMARK) else line for line in lines[first:]]
    lines = header.lines + _without_separators(body, first, reading)
    values = samples(reading, lines, first, len(lines), None)
    rows = [index for index in range(first, len(lines)) if lines[index].strip()]
    width = len(row(lines[first]))
    stated = int(header.text(_COUNT) or 0)
    is_ragged = len(values) != width * len(rows)
    is_timed = width > 1 and _rises(values[::width])
    if stated == len(values) or (not is_timed and is_ragged and _is_wrapped(lines, rows, width)):
        width, is_timed = 1, False
    elif is_ragged or (width > 1 and not _is_rectangular(lines, rows, width)):
        index = next(index for index in rows if len(row(lines[index])) != width)
        raise FormatError(f"{reading.name}:{index + 1}: this row does not have the {width} numbers of the first")
    table = values.reshape(-1, width)
    if stated and stated != len(table):
        samples(reading, lines, first, len(lines), stated * (width if is_timed else 1))  # raises, with the counts
    titles = header.titles(width)
    is_timed = is_timed or (width > 1 and bool(_TIME_TITLE.match(titles[0])))
    dt = _stated_interval(header, reading)
    if is_timed:
        scale = 1e-3 if re.search(r"(?i)\bms\b|_ms\b", titles[0]) else 1.0
        dt = _even_step(table[:, 0] * scale, dt, rows, reading)
    if dt is None:
        raise FormatError(
            f"{reading.name}:{first + 1}: there is no column of times, and the header gives no sample interval; "
            "add a line such as 'dt = 0.01', or give --dt"
        )
    start = None
    with suppress(ValueError):
        start = parse_time(header.text(_START))
    columns = range(int(is_timed), width)
    found = []
    for column in columns:
        name = re.sub(r"\s*[(\[].*", "", titles[column])
        found.append(
            Waveform(
                id=reading.stem if len(columns) == 1 else f"{reading.stem}.{name or column + 1}",
                data=np.ascontiguousarray(table[:, column]),
                dt=dt,
                units=_units(titles[column][len(name) :] or name.partition("_")[2]) or _units(header.text(_UNITS)),
                start=start,
                sensor=header.text(_STATION) or (reading.name if len(columns) > 1 else None),
                **orientation(re.split(r"[_\s]", name)[-1] if len(columns) > 1 else header.text(_COMPONENT)),
            )
        )
    return found


def _units(text: str) -> str | None:
    return "counts" if re.search(r"(?i)\bcounts?\b", text) else units_in(text)


def _first_row(lines: list[str], reading: Reading) -> int:
    """The first of two lines of numbers in a row; a lone one is part of the header."""
    earlier = None
    for index, line in enumerate(lines):
        if line.strip(" \t,;") and not line.lstrip().startswith(_REMARK):
            if not _NUMERIC.match(line):
                # A bad line among the first rows must not turn those before it into a header.
                if earlier is not None and _NUMERIC.match(re.split(r"[\s,;]+", line.strip())[0]):
                    return earlier
                earlier = None
            elif earlier is None:
                earlier = index
            else:
                return earlier
    raise UnknownFormatError(f"{reading.name}: there are no rows of numbers")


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
            raise FormatError(f"{reading.name}:{first + index + 1}: a cell is empty")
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


def _stated_interval(header: _Header, reading: Reading) -> float | None:
    if found := header.find(_INTERVAL):
        index, match = found
        with reading.at(index):
            return interval(match[2]) / (1000 if "ms" in f"{match[1]}{match[3]}".lower() else 1)
    if found := header.find(_RATE):
        with reading.at(found[0]):
            if (rate := number(found[1][2])) <= 0:
                raise ValueError("the sample rate must be above 0")
            return 1 / rate
    return reading.dt


def _even_step(times: NDArray[np.float64], stated: float | None, rows: list[int], reading: Reading) -> float:
    """The step from the first time to the last, which is proof against the rounding of each."""
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if not step > 0 or np.abs(times - times[0] - step * np.arange(len(times))).max() > 0.2 * step:
        steps = np.diff(times)
        worst = int(np.argmax(np.abs(steps - np.median(steps))))
        raise FormatError(
            f"{reading.name}:{rows[worst + 1] + 1}: the times are not evenly spaced: this step is "
            f"{steps[worst]:g} s, and the usual one {np.median(steps):g} s; resample the record"
        )
    if stated and step == 1:  # the column counts samples
        return stated
    if stated and abs(stated - step) > 0.01 * step:
        raise FormatError(
            f"{reading.name}:{rows[1] + 1}: the times are {step:g} s apart, but dt is given as {stated:g}"
        )
    return stated or float(f"{step:.12g}")
