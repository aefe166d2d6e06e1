"""Finds the rows of numbers in a plain table, between its header and its end."""

import csv
import re
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.errors import FormatError
from respfast.formats.base import UnknownFormatError
from respfast.formats.waveforms.base import NUMBER, Reading
from respfast.formats.waveforms.blocks import Text
from respfast.formats.waveforms.header import is_time_title

# How programs and spreadsheets write a missing value.
_NO_VALUE = r"(?i:nan|[+-]?inf|n/a|null|#(?:n/a|value!|div/0!|ref!|num!|name\?))"
_REMARK = re.compile(rf"\s*(?!{_NO_VALUE})(?:[#%!]|//)")
_NUMERIC = re.compile(rf"[\s,;\"]*(?:(?>{NUMBER.replace('[.,]', '[.]')}|{_NO_VALUE})(?:[\s,;\"]+|$|(?=[+-]\d*[.,])))+$")
_EMPTY_CELL = re.compile(r"(?m)(?:^|[,;])[ \t]*[,;][ \t]*[^\s,;]")
_END_MARK = re.compile(r"(?i)\n[^\w\n]*(?:end(?:[ -]of)?(?:[ -](?:data|file|record))?|eof)\W*\Z")
_SAMPLE = 30  # number of rows that are examined to detect the layout


class Rows(NamedTuple):
    header: list[str]
    values: Floats
    counts: NDArray[np.int32]  # of the numbers in each row
    lines: NDArray[np.intp]  # the line number of each row, from 1


def without_text_columns(content: str) -> tuple[str, list[int] | None]:
    """Return the table without its text columns, and the indices of the columns kept (None if all are kept)."""
    last = [line for line in content[-4096:].split("\n")[1:] if _is_content(line)][-_SAMPLE:]
    if len(last) < 3 or (all(map(_NUMERIC.match, last)) and not all(map(_EMPTY_CELL.search, last))):
        return content, None
    separator = next((sign for sign in ";,\t" if all(sign in line for line in last[1:])), " ")
    rows = [_cells(line, separator) for line in last[len(last) // 2 :]]
    numeric = {tuple(at for at, cell in enumerate(cells) if _NUMERIC.match(cell)) for cells in rows}
    kept = list(numeric.pop())
    if numeric or not kept or all(len(cells) == len(kept) for cells in rows):
        return content, None
    least = kept[-1] + 1 if separator == " " else min(map(len, rows))

    def shortened(line: str) -> str:
        cells = _cells(line, separator)
        is_setting = re.match(r"[^\d,;]*[:=]", line)
        return ";".join(cells[at] for at in kept) if len(cells) >= least and not is_setting else line

    return "\n".join(map(shortened, content.split("\n"))), kept


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]
    except csv.Error:
        return [line]


def _is_content(line: str) -> bool:
    return bool(line.strip(" \t,;")) and not _REMARK.match(line)


def read_rows(content: str, reading: Reading) -> Rows:
    if end := _END_MARK.search(content, max(0, len(content) - 100)):
        content = content[: end.start()]
    first = reading.given.header_lines
    if first is None:
        first = _first_row(content, reading)
    *header, body = content.split("\n", first)
    if len(header) < first:
        raise FormatError.at(reading.name, f"it has no more than the {first} lines of --header-lines")
    lines = (match[0] for match in re.finditer(".+", body))
    opening = list(islice(filter(_is_content, lines), _SAMPLE))
    if reading.given.header_lines is None:
        if sum(not _NUMERIC.match(line) for line in opening) > max(3, len(opening) / 4):
            raise UnknownFormatError.at(reading.name, "this is text with some numbers in it")
        _check_last_header_line(header, opening[0], reading)
    text = Text("\n" * first + _without_separators(body, opening, first, reading), reading)
    values, counts = text.rows(skip=_REMARK)
    filled = np.flatnonzero(counts)
    return Rows(header, text.counted(values, None), counts[filled], filled + 1)


def _first_row(content: str, reading: Reading) -> int:
    """Return the index of the first of two consecutive lines of numbers. A single one belongs to the header."""
    earlier = None
    for index, match in enumerate(re.finditer(r"(?m)^.*", content)):
        if not _is_content(line := match[0]):
            continue
        if not _NUMERIC.match(line):
            # A bad line among the first rows must not turn those before it into a header.
            first = re.split(r"[\s,;]+", line.strip())[0]
            if earlier is not None and (_NUMERIC.match(first) or re.fullmatch(r"\*{4,16}", first)):  # Fortran overflow
                return earlier
            earlier = None
        elif earlier is None:
            earlier = index
        else:
            return earlier
    if earlier is not None and reading.given.layout == "series":  # all on one line
        return earlier
    raise UnknownFormatError.at(reading.name, "there are no rows of numbers")


def _check_last_header_line(header: list[str], row: str, reading: Reading) -> None:
    """Raise FormatError if the last header line looks like a first row of data with one bad cell."""
    index = max((at for at, line in enumerate(header) if line.strip()), default=None)
    if index is None or not _is_content(line := header[index]) or re.search("[:=]", line):
        return
    cells, width = (re.split(r"[\s,;]+", each.strip(" \t,;")) for each in (line, row))
    bad = [cell for cell in cells if not _NUMERIC.match(cell)]
    is_typo = len(cells) == len(width) and re.match(r"[-+~<>]?\d*\.\d", "".join(bad))
    is_all_but_one = len(cells) - 1 >= max(2, len(width) - 1) and len(cells) <= len(width) + 1
    if len(bad) == 1 and not is_time_title(bad[0]) and (is_typo or is_all_but_one):
        raise FormatError.at(
            f"{reading.name}:{index + 1}",
            f"{bad[0][:40]!r} is not a number, in what looks like the first row",
            f"correct it or, if it belongs to the header, give --header-lines {index + 1}",
        )


def _without_separators(body: str, opening: list[str], first: int, reading: Reading) -> str:
    """Return the body with spaces in place of separators and quotes.

    Commas are separators, unless the numbers are separated in another way. Then they are decimal commas, which are
    left in place and give an error later.
    """
    if not any(sign in body for sign in ',;"'):
        return body
    sample = " ".join(opening)
    is_decimal = ";" in sample or any(re.search(r"\d[ \t]+[+-]?\d|\"[+-]?\d+,\d", line) for line in opening)
    if not is_decimal and "." not in sample and all(re.fullmatch(r"\s*[+-]?\d+,\d\S*\s*", line) for line in opening):
        is_decimal = bool(re.search(r",0\d|-0,", body))
    separator = ";" if is_decimal else ","
    tight = body.replace(" ", "") if " " in body else body
    if separator * 2 in tight or f"\n{separator}" in tight or tight.startswith(separator):
        for index, line in enumerate(body.split("\n")):
            if _is_content(line) and _EMPTY_CELL.search(line):
                raise FormatError.at(f"{reading.name}:{first + index + 1}", "a cell is empty")
    return body.replace(separator, " ").replace('"', " ")
