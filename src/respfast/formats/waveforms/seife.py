"""SEIFE files: a title, comments, a line with the count, Fortran format and interval, and the samples."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.printing import format_fixed
from respfast._kernels.scanning import fortran_fields
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import cut_short
from respfast.formats.text import number, one_line
from respfast.formats.waveforms.base import Reading, interval
from respfast.formats.waveforms.blocks import Text
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^[ \t]*(\d+)[ \t]*(\(\s*\*\s*\)|\([^\n]*[fegdi] *\d[^\n]*\)|\*)([ \t]*[\d.+-][^\n]*)$")

_ITEM = re.compile(
    r"(?P<scale>[+-]?\d+)p|(?P<times>\d*)(?:(?P<open>\()|(?P<skip>x)|(?P<kind>e[sn]?|[fgdi])(?P<width>\d{1,3})(?:\.(?P<decimals>\d{1,3})(?!\d)(?:e\d)?)?(?!\d))|(?P<close>\))|,"
)
_MOST_FIELDS = 10_000  # on a line
_ACROSS, _WIDTH = 5, 13
_LINES_AT_ONCE = 8192

FortranField = tuple[int, int, int]  # column, width, implied decimals


def read_text(text: str, reading: Reading) -> list[Waveform]:
    header = SIGNATURE.search(text)
    assert header
    index, count, body = text.count("\n", 0, header.start()), int(header[1][:18]), text[header.end() + 1 :]
    with reading.at(index):
        if not count:
            raise ValueError("the count of samples is 0")
        dt = _interval(header[0], header[3])
        fields, scale = _fields(header[2])
    # A scale factor (kP) applies only to numbers with no exponent, so F and G fields then need the slow reader.
    quick = fortran_fields(body, fields, count) if fields and not (scale and re.search(r"(?i)f|g", header[2])) else None
    if quick:
        data, has_more = np.frombuffer(quick[0]), bool(body[quick[1] :].strip())
    else:
        data, has_more = _read_slowly(text.split("\n"), index + 1, fields, scale, count, reading)
    if len(data) < count:
        last = text.count("\n") + 1
        raise cut_short(
            f"{reading.name}:{last}", f"line {index + 1} promises {count} samples, but there are {len(data)}"
        )
    if has_more:
        reading.warn(
            Diagnostic(
                "ignored",
                f"{reading.name}:{index + 1}",
                f"there are more than the {count} samples stated; the rest are left out",
            )
        )
    return [Waveform(id=reading.stem, data=data, dt=dt)]


def _interval(line: str, rest: str) -> float:
    """Return the sample interval. Its fixed columns, 31 to 40, are used only if it touches the next number."""
    word = rest.split()[0]
    return interval(line[30:40] if word.count(".") > 1 else word)


def _fields(format: str) -> tuple[list[FortranField], int]:
    """Parse a Fortran format. Return the fields of one line (none for free format) and the scale factor."""
    text = "".join(format.lower().split())
    if "*" in text:
        return [], 0
    groups: list[tuple[int, list[tuple[int, int | None]]]] = [(1, [])]  # (repeat count, [(width, decimals)])
    at = scale = 0
    while at < len(text):
        item = _ITEM.match(text, at)
        if not item or (item["close"] and len(groups) == 1):
            raise ValueError(f"the format {format.strip()} cannot be read from {text[at:]!r} on")
        at, times, added = item.end(), int(item["times"] or 1), list[tuple[int, int | None]]()
        if item["scale"]:
            scale = int(item["scale"])
        elif item["open"]:
            groups.append((times, []))
        elif item["close"]:
            times, added = groups.pop()
        elif item["skip"]:
            added = [(1, None)]
        elif item["kind"]:
            added = [(int(item["width"]), 0 if item["kind"] == "i" else int(item["decimals"] or 0))]
        if len(groups[-1][1]) + times * max(1, len(added)) > _MOST_FIELDS or abs(scale) > 99:
            raise ValueError(f"the format {format.strip()} has a number that is too large")
        groups[-1][1].extend(added * times)
    fields, column = [], 0
    for width, decimals in groups[0][1]:
        if decimals is not None:
            fields.append((column, width, decimals))
        column += width
    if len(groups) > 1 or not fields:
        raise ValueError(f"the format {format.strip()} is not complete")
    return fields, scale


def _read_slowly(
    lines: list[str], first: int, fields: list[FortranField], scale: int, count: int, reading: Reading
) -> tuple[NDArray[np.float64], bool]:
    """Read the samples by the Fortran format or, if the lines do not follow it, as space-separated numbers.

    Return the samples, and whether there are more than `count`.
    """
    if fields:
        try:
            values = list(_by_fields(lines, first, fields, scale, reading))
            return np.array(values[:count]), len(values) > count
        except FormatError as error:
            try:
                data = _free_format(lines, first, count, reading)
            except FormatError:
                raise error from None
            reading.warn(
                Diagnostic(
                    "assumed",
                    f"{reading.name}:{first}",
                    "the samples do not keep to this format, and are read as numbers separated by spaces",
                )
            )
            return data, False
    data = _free_format(lines, first, None, reading)
    return data[:count], len(data) > count


def _free_format(lines: list[str], first: int, count: int | None, reading: Reading) -> NDArray[np.float64]:
    text = Text("\n" * first + "\n".join(lines[first:]), reading)
    return text.counted(text.rows()[0], count)


def _by_fields(
    lines: list[str], first: int, fields: list[FortranField], scale: int, reading: Reading
) -> Iterator[float]:
    for index in range(first, len(lines)):
        with reading.at(index):
            line = _without_tabs(lines[index].rstrip(), fields)
            if len(line) > fields[-1][0] + fields[-1][1]:
                raise ValueError("this line is longer than the format allows")
            edge = 0
            for column, width, decimals in fields if line else ():
                if line[edge:column].strip():
                    raise ValueError(f"column {edge + 1} is not blank, though the format skips it")
                edge = column + width
                if len(line) <= column and index == len(lines) - 1:
                    return
                word = line[column : column + width]
                powers = (0 if "." in word else decimals) + (0 if re.search(r"(?i)[de]|\d[+-]", word) else scale)
                yield number(word) / 10.0 ** min(powers, 300)


def _without_tabs(line: str, fields: list[FortranField]) -> str:
    """Expand tabs to every eighth column. Raises ValueError unless each number then ends where a field ends."""
    if "\t" not in line:
        return line
    expanded, edges = line.expandtabs(), {column + width for column, width, _ in fields}
    if not all(word.end() in edges for word in re.finditer(r"\S+", expanded)):
        raise ValueError("its tabs do not put the numbers in the format's fields")
    return expanded


def write(stream: BinaryIO, title: str, data: NDArray[np.float64], dt: float, start: datetime | None = None) -> None:
    """Write a SEIFE file as CALEX does, in (5f13.d) with ten digits. Very large or small data gets exponents."""
    largest = float(np.abs(data).max())
    decimals = max(0, 10 - math.floor(1 + math.log10(max(2, largest))))
    is_fixed = largest == 0 or 1e-3 <= largest < 1e10
    format = f"({_ACROSS}f{_WIDTH}.{decimals})" if is_fixed else f"({_ACROSS}e{_WIDTH}.5)"
    spellings = f"{dt:10.6f}", f"{dt:10.8f}", f"{dt:.9f}".removeprefix("0"), f"{dt:10.4e}"
    step = min((each for each in spellings if len(each) == 10), key=lambda each: abs(float(each) - dt))
    minutes, seconds = (start.hour * 60 + start.minute, start.second + start.microsecond / 1e6) if start else (0, 0)
    stream.write(
        f"{one_line(title)}\n{len(data):10d}{format:20}{step}{minutes:10.3f}{seconds:10.3f}\n".encode(errors="replace")
    )
    for first in range(0, len(data), _ACROSS * _LINES_AT_ONCE):
        part = data[first : first + _ACROSS * _LINES_AT_ONCE]
        if is_fixed:
            stream.write(format_fixed(part, _WIDTH, decimals, _ACROSS))
        else:
            rows = (part[at : at + _ACROSS].tolist() for at in range(0, len(part), _ACROSS))
            stream.write("".join("".join(f"{value:13.5E}" for value in row) + "\n" for row in rows).encode())
