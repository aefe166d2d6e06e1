"""Writes RESP text, laid out as rdseed does, with as many digits as each number needs to read back exactly."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from respfast._kernels.printing import format_each
from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.completion import completed
from respfast.formats.memo import Memo
from respfast.formats.seed.blockettes import (
    CHANNEL,
    RESP_LAYOUTS,
    STATION,
    Blockette,
    Field,
    Group,
    numbered,
)
from respfast.formats.seed.epochs import channel_values, station_values
from respfast.formats.seed.stages import response_parts
from respfast.formats.text import one_line
from respfast.formats.writer_base import EARLIEST, FlatWriter, WriteContext
from respfast.model import Channel, Response, Station
from respfast.model.times import format_seed_time
from respfast.reporting import printable

_TITLES = {
    53: "Response (Poles & Zeros)",
    54: "Response (Coefficients)",
    55: "Response List",
    56: "Generic Response",
    57: "Decimation",
    58: "Channel Gain",
    61: "FIR response",
    62: "Response (Polynomial)",
}
_SENSITIVITY_CAPTIONS = {"gain": "Sensitivity", "frequency": "Frequency of sensitivity"}


_CODES = ("station", "network", "location", "channel")
_PLAIN = {STATION: _CODES, CHANNEL: (*_CODES, "start", "end")}


def channel_text(channel: Channel, note: Note, augmented: bool = False) -> bytes:
    """Return the RESP text of one epoch. `augmented` adds SHAPE's lines for the other fields of dataless SEED."""
    return b"".join(_pieces(channel, Memo(note), augmented))


def _pieces(channel: Channel, memo: Memo, augmented: bool) -> list[bytes]:
    if not all(memo.recall(_is_plain, code) for code in channel.codes):
        raise DoesNotFitError("RESP cannot hold a code with a space or a control character in it")
    response = channel.response and memo.recall(completed, channel.response, memo.note)
    if channel.start is None:
        memo.note("there is no start date; 1900,001 is written")
    values, comments = channel_values(channel, response)
    lines = list(_heading(CHANNEL, values | {"start": channel.start or EARLIEST}, augmented))
    lines += _comment_lines(comments) if augmented else ()
    lines.append("#\t\t=======================================")
    body = memo.recall(_response_text, response, memo, augmented) if response else []
    return [memo.recall(_station_text, channel.station, augmented), _encoded(lines), *body]


def _is_plain(code: str) -> bool:
    return code == "".join(one_line(code).split()) and code not in ("??", "--")


def _encoded(lines: list[str]) -> bytes:
    return ("\n".join(lines) + "\n").encode(errors="replace")


def _station_text(station: Station, augmented: bool) -> bytes:
    values, comments = station_values(station)
    lines = ["#", "#\t\t======== CHANNEL RESPONSE DATA ========", *_heading(STATION, values, augmented)]
    return _encoded(lines + _comment_lines(comments) if augmented else lines)


def _comment_lines(comments: list[Blockette]) -> list[str]:
    return [line for kind, values, _ in comments for line in _heading(kind, values, True)]


def _response_text(response: Response, memo: Memo, augmented: bool) -> list[bytes]:
    return [memo.recall(_part_text, source, make, more, augmented) for source, make, more in response_parts(response)]


def _part_text(source: object, make: Callable[..., Blockette], more: tuple[Any, ...], augmented: bool) -> bytes:
    kind, values, _ = make(source, *more)
    unit = values.get("output_units")
    if kind == 55 and unit and unit.name.upper() == "COUNT" and not augmented:
        values["output_units"] = unit._replace(name="COUNTS")  # ObsPy fails on COUNT in blockette 55
    return _encoded(_blockette_lines(kind, values))


def _heading(kind: int, values: dict[str, Any], augmented: bool) -> Iterator[str]:
    for label, field in _heading_fields(kind, augmented):
        value = values.get(field.name)
        if field.name in _CODES:
            yield f"{label}{field.caption + ':':<12} {value or '??'}"
        elif field.kind == "time":
            text = _time(value) if value or field.name == "end" else "No Starting Time"
            yield f"{label}{field.caption + ':':<12} {text}"
        elif value in (None, ""):
            continue
        elif field.kind == "format":
            yield f"{label}{one_line(value.name)} {value.family}"
            yield from (f"{label}keys  {printable(key)}" for key in value.keys)
        else:
            yield f"{label}{field.caption + ':':<12} {_text(field, value)}"


@cache
def _heading_fields(kind: int, augmented: bool) -> list[tuple[str, Field]]:
    return [
        (f"B{kind:03d}F{number:02d}     ", field)
        for number, field in numbered(RESP_LAYOUTS[kind])
        if isinstance(field, Field) and (augmented or field.name in _PLAIN[kind])
    ]


@cache
def _layout(kind: int, is_sensitivity: bool) -> tuple[list[tuple[str, Field | Group]], list[tuple[str, str, Group]]]:
    """Return each item with the start of its line, and each group with its heading and the %-format of its rows."""
    items, groups = [], []
    for number, item in numbered(RESP_LAYOUTS[kind]):
        if isinstance(item, Group):
            caption, first, last = item.counter.caption, number + 1, number + len(item.columns)
            label = f"B{kind:03d}F{first:02d}" + (f"-{last:02d}" if last > first else "")
            heading = f"#\t\t  i  {'  '.join(column.name for column in item.columns)}"
            groups.append((heading, f"{label:<10} %4d" + " %13s" * len(item.columns), item))
        else:
            caption = _SENSITIVITY_CAPTIONS.get(item.name, item.caption) if is_sensitivity else item.caption
        items.append((f"B{kind:03d}F{number:02d}     {caption + ':':<39}", item))
    return items, groups


def _blockette_lines(kind: int, values: dict[str, Any]) -> list[str]:
    is_sensitivity = kind == 58 and values["stage"] == 0
    items, groups = _layout(kind, is_sensitivity)
    # ObsPy takes a comment with a plus sign in it for the end of a blockette.
    lines = [f"#\n#\t\t+----- {'Channel Sensitivity' if is_sensitivity else _TITLES[kind]} -----+\n#"]
    for start, item in items:
        if isinstance(item, Group):
            lines.append(f"{start}{len(values[item.columns[0].name])}")
        elif item.name != "name" or values["name"]:
            lines.append(start + _text(item, values[item.name]))
    for heading, row, group in groups:
        columns = [_column(column, values[column.name]) for column in group.columns]
        if any(columns):
            lines.append(heading)
            lines += map(row.__mod__, zip(range(len(columns[0])), *columns, strict=True))
    return lines


def _column(field: Field, values: Sequence[Any]) -> list[str]:
    found = format_each(values, 6, 16) if field.kind == "real" else None
    return found[0] if found else [_text(field, value) for value in values]


def _text(field: Field, value: Any) -> str:
    if field.kind == "real":
        return _number(value)
    if field.kind == "decimal":
        return repr(float(value))
    if field.kind == "unit":
        return one_line(f"{value.name} - {value.description or ''}") if value else "No Abbreviation Referenced"
    if field.kind == "time":
        return _time(value) if value else ""
    return one_line(str(value))


def _number(value: float) -> str:
    if found := format_each((value,), 6, 16):
        return found[0][0]
    if not math.isfinite(value):
        raise DoesNotFitError(f"{value} is not a finite number")
    for decimals in range(6, 17):
        text = f"{value:.{decimals}E}"
        if float(text) == value:
            break
    return text


def _time(time: datetime | None) -> str:
    return format_seed_time(time) if time else "No Ending Time"


class RespWriter(FlatWriter):
    def __init__(self, context: WriteContext) -> None:
        super().__init__(context)
        self.holds = "digital filters", "SEED responses"
        if context.augmented:
            self.holds += "positions", "descriptions", "SEED details"

    def channel(self, channel: Channel) -> list[bytes]:
        return _pieces(channel, self.context.memo, self.context.augmented)
