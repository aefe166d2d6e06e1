"""Writes RESP text, laid out as rdseed does, with as many digits as each number needs to read back exactly."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.seed.blockettes import (
    CHANNEL,
    RESP_LAYOUTS,
    STATION,
    STATION_COMMENT,
    Blockette,
    Field,
    Group,
    numbered,
)
from respfast.formats.seed.epochs import epoch_of
from respfast.formats.text import one_line, printable
from respfast.formats.writer_base import EARLIEST, FlatWriter, WriteContext
from respfast.model import Channel
from respfast.model.times import format_seed_time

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
    if any(code != "".join(one_line(code).split()) or code in ("??", "--") for code in channel.codes):
        raise DoesNotFitError("RESP cannot hold a code with a space or a control character in it")
    epoch = epoch_of(channel, note)
    if channel.start is None:
        note("there is no start date; 1900,001 is written")
    comments = epoch.comments if augmented else []
    lines = ["#", "#\t\t======== CHANNEL RESPONSE DATA ========", *_heading(STATION, epoch.station, augmented)]
    lines += [line for kind, values, _ in comments if kind == STATION_COMMENT for line in _heading(kind, values, True)]
    lines += _heading(CHANNEL, {**epoch.channel, "start": channel.start or EARLIEST}, augmented)
    lines += [line for kind, values, _ in comments if kind != STATION_COMMENT for line in _heading(kind, values, True)]
    lines.append("#\t\t=======================================")
    for blockette in epoch.response:
        unit = blockette.values.get("output_units")
        if blockette.type == 55 and unit and unit.name.upper() == "COUNT" and not augmented:
            blockette.values["output_units"] = unit._replace(name="COUNTS")  # ObsPy fails on COUNT in blockette 55
        lines += _blockette_lines(blockette)
    return ("\n".join(lines) + "\n").encode(errors="replace")


def _heading(kind: int, values: dict[str, Any], augmented: bool) -> Iterator[str]:
    for number, field in numbered(RESP_LAYOUTS[kind]):
        assert isinstance(field, Field)
        label, value = f"B{kind:03d}F{number:02d}     ", values.get(field.name)
        if field.name in _CODES:
            yield f"{label}{field.caption + ':':<12} {value or '??'}"
        elif field.kind == "time" and (augmented or field.name in _PLAIN[kind]):
            text = _time(value) if value or field.name == "end" else "No Starting Time"
            yield f"{label}{field.caption + ':':<12} {text}"
        elif not augmented or value in (None, ""):
            continue
        elif field.kind == "format":
            yield f"{label}{one_line(value.name)} {value.family}"
            yield from (f"{label}keys  {printable(key)}" for key in value.keys)
        else:
            yield f"{label}{field.caption + ':':<12} {_text(field, value)}"


def _blockette_lines(blockette: Blockette) -> Iterator[str]:
    kind, values, _ = blockette
    is_sensitivity = kind == 58 and values["stage"] == 0
    # ObsPy takes a comment with a plus sign in it for the end of a blockette.
    yield f"#\n#\t\t+----- {'Channel Sensitivity' if is_sensitivity else _TITLES[kind]} -----+\n#"
    groups = []
    for number, item in numbered(RESP_LAYOUTS[kind]):
        if isinstance(item, Group):
            groups.append((number + 1, item))
            caption, text = item.counter.caption, str(len(values[item.columns[0].name]))
        elif item.name == "name" and not values["name"]:
            continue
        else:
            caption, text = item.caption, _text(item, values[item.name])
            if is_sensitivity:
                caption = _SENSITIVITY_CAPTIONS.get(item.name, caption)
        yield f"B{kind:03d}F{number:02d}     {caption + ':':<39}{text}"
    for first, group in groups:
        last = first + len(group.columns) - 1
        label = f"B{kind:03d}F{first:02d}" + (f"-{last:02d}" if last > first else "")
        columns = [[f"{_text(column, value):>13}" for value in values[column.name]] for column in group.columns]
        if columns[0]:
            yield f"#\t\t  i  {'  '.join(column.name for column in group.columns)}"
        for index, row in enumerate(zip(*columns, strict=True)):
            yield f"{label:<10} {index:4d} {' '.join(row)}"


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
        return [channel_text(channel, self.context.note, self.context.augmented)]
