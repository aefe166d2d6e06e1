"""Reads a blockette's bytes by its layout. Codes into the dictionaries are left as numbers."""

from typing import Any

from respfast.errors import FormatError
from respfast.formats import text
from respfast.formats.dataless.records import Raw
from respfast.formats.seed.blockettes import LAYOUTS, Field, Group
from respfast.model.times import parse_time


class _Cursor:
    def __init__(self, content: bytes) -> None:
        self.content = content.decode("latin-1")  # one character a byte, so that widths hold
        self.at = 0

    def value(self, field: Field) -> Any:
        if self.at >= len(self.content):  # older volumes end some blockettes early
            if field.default is ... and field.kind != "text":
                raise ValueError("the blockette ends before it")
            return "" if field.default is ... else field.default
        if field.kind in ("text", "time"):
            end = self.content.find("~", self.at)
            end = len(self.content) if end < 0 else end
            found, self.at = self.content[self.at : end].strip(), end + 1
            if field.kind == "time":
                return parse_time(found) if found else None
            return found if found.isascii() else "".join(text.decode([found.encode("latin-1")]))
        found = self.content[self.at : self.at + field.width]
        self.at += field.width
        if field.kind == "letters":
            return found.strip(" \0")
        if len(found) < field.width:
            raise ValueError("the blockette ends within it")
        return _number(found) if field.kind in ("real", "decimal") else _integer(found)

    def columns(self, group: Group, count: int) -> dict[str, tuple[Any, ...]]:
        """As many rows as are stated and there is room for: each piece of a long filter may state the total."""
        columns, content = group.columns, self.content
        if any(column.kind != "real" for column in columns):
            rows: list[list[Any]] = []
            while len(rows) < count and self.at < len(content):
                rows.append([self.value(column) for column in columns])
            return {column.name: tuple(row[at] for row in rows) for at, column in enumerate(columns)}
        width = columns[0].width
        cells = min(count, (len(content) - self.at) // (width * len(columns))) * len(columns)
        found = [content[at : at + width] for at in range(self.at, self.at + cells * width, width)]
        self.at += len(found) * width
        try:
            table = text.numbers(found)
        except ValueError:
            table = tuple(map(_number, found))
        return {column.name: table[at :: len(columns)] for at, column in enumerate(columns)}


def _number(found: str) -> float:
    """Blanks are 0, and a sign may stand apart from its digits or after leading zeros."""
    packed = found.replace(" ", "")
    if packed[:1] == "0" and packed.lstrip("0")[:1] == "-":
        packed = packed.lstrip("0")
    return text.number(packed) if packed else 0.0


def _integer(found: str) -> int:
    return int(found) if found.isascii() and found.isdigit() else text.integer(found) if found.strip() else 0


def decode(raw: Raw) -> dict[str, Any]:
    cursor = _Cursor(raw.content)
    values: dict[str, Any] = {}
    for item in LAYOUTS[raw.type]:
        field = item if isinstance(item, Field) else item.counter
        try:
            values[field.name] = cursor.value(field)
            if isinstance(item, Group):
                field = item.columns[0]
                values.update(cursor.columns(item, values[item.counter.name]))
        except ValueError as error:
            raise FormatError(f"{raw.place}: {field.caption.lower()} in blockette {raw.type}: {error}") from None
    return values


def references(raw: Raw) -> list[tuple[int, int]]:
    """The stage and dictionary key of each entry in a blockette 60."""
    cursor = _Cursor(raw.content)
    stages, stage, keys = (field._replace(default=...) for field in LAYOUTS[60] if isinstance(field, Field))
    found = []
    try:
        for _ in range(cursor.value(stages)):
            number = cursor.value(stage)
            found += [(number, cursor.value(Field("key", "integer", 4))) for _ in range(cursor.value(keys))]
    except ValueError as error:
        raise FormatError(f"{raw.place}: a reference in blockette 60: {error}") from None
    return found
