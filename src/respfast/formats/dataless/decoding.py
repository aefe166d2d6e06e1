"""Decodes a blockette's bytes according to its layout. Dictionary lookup codes are left as numbers."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

from respfast._kernels.scanning import fixed_width
from respfast.errors import FormatError
from respfast.formats import text
from respfast.formats.base import Warn, ignored
from respfast.formats.dataless.records import Raw
from respfast.formats.seed.blockettes import LAYOUTS, Field, Group, stand_in_value
from respfast.model.times import parse_end, parse_time

_Step = tuple[Field, str, int, Group | None]  # a field, its kind and width, and the group that it counts
_BadField = Callable[[Field, ValueError], Any]  # returns a substitute value, or raises FormatError

_KINDS = {"text": "text", "time": "time", "letters": "letters", "real": "real", "decimal": "real"}


def _step(field: Field, group: Group | None = None) -> _Step:
    return field, _KINDS.get(field.kind, "integer"), field.width, group


_STEPS = {
    kind: [_step(item) if isinstance(item, Field) else _step(item.counter, item) for item in layout]
    for kind, layout in LAYOUTS.items()
}


def decode(raw: Raw, warn: Warn) -> dict[str, Any]:
    """Return the blockette's values by field name. An unreadable field that is not needed only gives a warning."""
    values: dict[str, Any] = {}

    def bad_field(field: Field, cause: ValueError) -> Any:
        problem = f"{field.caption.lower()} in blockette {raw.type}: {cause}"
        if (value := stand_in_value(raw.type, field.name, values.get("stage"))) is ...:
            raise FormatError.at(raw.place, problem) from None
        warn(ignored(raw.place, problem))
        return value

    try:
        _read(raw.content, 0, _STEPS[raw.type], values, bad_field)
    except _TooShortError as error:
        raise FormatError.at(raw.place, f"{error.args[0].lower()} in blockette {raw.type}: {error.args[1]}") from None
    return values


class _TooShortError(Exception):
    """Its arguments are the caption of the field that is missing, and the cause."""


def _read(content: bytes, at: int, steps: list[_Step], values: dict[str, Any], bad_field: _BadField) -> int:
    """Puts the fields from `at` on into `values`, and returns where they end."""
    size = len(content)
    value: Any
    for field, kind, width, group in steps:
        try:
            if at >= size:  # older volumes end some blockettes early
                if field.default is ... and kind != "text":
                    raise _TooShortError(field.caption, "the blockette ends before it")
                value = "" if field.default is ... else field.default
            elif kind == "text" or kind == "time":
                end = content.find(b"~", at) % (size + 1)
                value, at = _text(content[at:end]), end + 1
                if kind == "time":
                    value = (parse_end if field.name == "end" else parse_time)(value) if value else None
            else:
                found, at = content[at : at + width], at + width
                if kind == "letters":
                    value = found.decode("latin-1").strip(" \0")
                elif at > size:
                    raise _TooShortError(field.caption, "the blockette ends within it")
                elif kind == "integer":
                    value = int(found) if found.isdigit() else _integer(found)
                else:
                    (value,) = fixed_width(found, 0, width, 1) or [_number(found)]
        except ValueError as error:
            value = bad_field(field, error)
        values[field.name] = value
        if group:
            at = _read_rows(content, at, group, value, values, bad_field)
    return at


def _read_rows(content: bytes, at: int, group: Group, count: int, values: dict[str, Any], bad_field: _BadField) -> int:
    """Read up to `count` rows into `values`, and return the offset at which they end.

    Fewer rows are read if the blockette ends first: each blockette of a long filter may state the total count.
    """
    columns = group.columns
    table: Sequence[Any] = ()
    if count > 0 and columns[-1].kind == "real":
        width = columns[0].width
        cells = min(count, (len(content) - at) // (width * len(columns))) * len(columns)
        end = at + cells * width
        table = fixed_width(content, at, width, cells) or [
            _cell(content[start : start + width], column._replace(caption=group.noun), bad_field)
            for start, column in zip(range(at, end, width), cycle(columns))
        ]
        at = end
    elif count > 0:
        steps, table = list(map(_step, columns)), []
        while len(table) < count * len(columns) and at < len(content):
            row: dict[str, Any] = {}
            at = _read(content, at, steps, row, bad_field)
            table += row.values()
    for position, column in enumerate(columns):
        values[column.name] = tuple(table[position :: len(columns)])
    return at


def _cell(found: bytes, column: Field, bad_field: _BadField) -> Any:
    try:
        return _number(found)
    except ValueError as error:
        return bad_field(column, error)


def _text(found: bytes) -> str:
    return (found.decode() if found.isascii() else "".join(text.decode([found]))).strip()


def _number(found: bytes) -> float:
    """Parse a number. A field of spaces is 0. A sign may be followed by spaces, or come after leading zeros."""
    packed = found.decode("latin-1").replace(" ", "")
    if packed[:1] == "0" and packed.lstrip("0")[:1] == "-":
        packed = packed.lstrip("0")
    return text.number(packed) if packed else 0.0


def _integer(found: bytes) -> int:
    return text.integer(found.decode("latin-1")) if found.strip() else 0


def references(raw: Raw) -> list[tuple[int, int]]:
    """Return the stage number and dictionary key of each entry in a blockette 60."""
    at = 0

    def take(width: int) -> int:
        nonlocal at
        found, at = raw.content[at : at + width], at + width
        if len(found) < width:
            raise ValueError("the blockette ends within it")
        return int(found) if found.isdigit() else _integer(found)

    entries = []
    try:
        for _ in range(take(2)):
            stage = take(2)
            entries += [(stage, take(4)) for _ in range(take(2))]
    except ValueError as error:
        raise FormatError.at(raw.place, f"a reference in blockette 60: {error}") from None
    return entries
