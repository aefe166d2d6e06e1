"""Writes RESP text, laid out as rdseed does, with as many digits as each number needs to read back exactly."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from respfast.formats.seed.blockettes import LAYOUTS, Blockette, Field, Group, numbered
from respfast.formats.seed.stages import response_blockettes
from respfast.formats.text import one_line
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


def channel_text(channel: Channel) -> str:
    """One epoch. A file is these, one after another."""
    network, station, location, code = map(one_line, channel.codes)
    lines = [
        "#",
        "#\t\t======== CHANNEL RESPONSE DATA ========",
        f"B050F03     Station:     {station}",
        f"B050F16     Network:     {network or '??'}",
        f"B052F03     Location:    {location or '??'}",
        f"B052F04     Channel:     {code}",
        f"B052F22     Start date:  {_time(channel.start or datetime(1900, 1, 1))}",
        f"B052F23     End date:    {_time(channel.end)}",
        "#\t\t=======================================",
    ]
    for blockette in response_blockettes(channel.response) if channel.response else ():
        lines += _blockette_lines(blockette)
    return "\n".join(lines) + "\n"


def _blockette_lines(blockette: Blockette) -> Iterator[str]:
    kind, values, _ = blockette
    is_sensitivity = kind == 58 and values["stage"] == 0
    # ObsPy takes a comment with a plus sign in it for the end of a blockette.
    yield f"#\n#\t\t+----- {'Channel Sensitivity' if is_sensitivity else _TITLES[kind]} -----+\n#"
    groups = []
    for number, item in numbered(LAYOUTS[kind]):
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
    if field.kind == "unit":
        return one_line(f"{value.name} - {value.description or ''}") if value else "No Abbreviation Referenced"
    if field.kind == "time":
        return _time(value) if value else ""
    return one_line(str(value))


def _number(value: float) -> str:
    for decimals in range(6, 17):
        text = f"{value:.{decimals}E}"
        if float(text) == value:
            break
    return text


def _time(time: datetime | None) -> str:
    return format_seed_time(time) if time else "No Ending Time"
