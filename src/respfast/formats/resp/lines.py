"""Parses the lines of a RESP file into blockettes. A line is identified by its label (B053F07), not its caption."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from typing import Any

from respfast._kernels.scanning import table_rows
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import limits
from respfast.formats.base import IncompleteError, Warn, ignored
from respfast.formats.seed.blockettes import (
    CHANNEL,
    CHANNEL_COMMENT,
    GROUPS,
    RESP_LAYOUTS,
    STATION,
    STATION_COMMENT,
    Blockette,
    Field,
    Group,
    numbered,
    stand_in_value,
)
from respfast.formats.text import DASHES, NO_VALUE, integer, number, numbered_lines, numbers
from respfast.model import DataFormat, Unit
from respfast.model.times import NO_TIME, parse_end, parse_time
from respfast.model.units import motion

_LABEL = re.compile(r"B(\d{2,3})F(\d{1,2})(?:-F?\d{1,2})?:?", re.IGNORECASE)
# Matches the first line of a file that was appended to another file with no final line end.
_JOINT = re.compile(r"B050F03(?<=[^\s#]B050F03)(?=\s+\w+:)")
_NO_UNIT = ("", "no abbreviation referenced", "(null)")
_DESCRIPTIVE = (STATION, STATION_COMMENT, CHANNEL, CHANNEL_COMMENT)
_FILLED_IF_ABSENT = ("frequency", "correction")  # the evaluator fills these in, with a warning

_Line = tuple[int, str]


class BlocketteLines:
    """The lines of one blockette, as yet unparsed."""

    __slots__ = ("fields", "line", "rows", "type")

    def __init__(self, type: int, line: int) -> None:
        self.type = type
        self.line = line
        self.fields: dict[str, _Line] = {}
        self.rows: dict[str, list[_Line]] = {}


@lru_cache(maxsize=1024)
def _meaning(label: str) -> tuple[int, str, bool] | None:
    """Return a label's blockette type, its field name (empty if unused), and whether the line is a table row."""
    match = _LABEL.fullmatch(label)
    if not match:
        return None
    kind, wanted = int(match[1]), int(match[2])
    for first, item in numbered(RESP_LAYOUTS.get(kind, ())):
        if isinstance(item, Field):
            if wanted == first:
                return kind, item.name, item.kind == "format"
        elif first <= wanted <= first + len(item.columns):
            return kind, item.counter.name, wanted > first
    return kind, "", False


class Scanner:
    """Groups the lines of a file by blockette.

    After the scan, `open_line` is the number of the last line if that line has data but no line end; otherwise 0.
    """

    def __init__(self, name: str, warn: Warn) -> None:
        self._name, self._warn = name, warn
        self.skipping = False  # set by the caller to skip the lines up to the next blockette 50 or 52
        self.open_line = 0
        self.last_line = 0

    def records(self, chunks: Iterable[bytes]) -> Iterator[BlocketteLines]:
        record = None
        at = latest = strays = first_stray = heading = records = 0
        for at, line in numbered_lines(chunks, self._name, _JOINT):
            if not line or line[0] == "#":
                continue
            if self.skipping:
                if "50F" not in line and "52F" not in line and "50f" not in line and "52f" not in line:
                    continue
                self.skipping = False
            words = line.split(None, 1)
            if not words or words[0][0] == "#":
                continue
            latest = at
            meaning = _meaning(words[0])
            if meaning is None:
                if record and line.strip("\x1a\0 "):  # text above the first label is a title
                    strays, first_stray = strays + 1, first_stray or at
                continue
            kind, field, is_row = meaning
            if not field:
                continue
            if record is None or record.type != kind or (not is_row and field in record.fields):
                if record:
                    yield record
                record = BlocketteLines(kind, at)
                if kind in (STATION, CHANNEL):
                    self.skipping, heading, records = False, at, 0
                if (records := records + 1) > limits.BLOCKETTES:
                    raise FormatError.at(f"{self._name}:{at}", f"one channel has over {limits.BLOCKETTES:,} blockettes")
            content = at, words[1] if len(words) > 1 else ""
            if not is_row:
                record.fields[field] = content
            elif field in record.rows:
                record.rows[field].append(content)
                if at - heading > limits.LINES:
                    raise FormatError.at(f"{self._name}:{at}", f"one channel has over {limits.LINES:,} lines")
            else:
                record.rows[field] = [content]
        self.last_line = latest
        self.open_line = latest if latest == at else 0
        if strays and first_stray != self.open_line:
            more = f", as are {strays - 1} more" if strays > 1 else ""
            self._warn(
                Diagnostic(
                    "ignored", f"{self._name}:{first_stray}", f"a line with no label such as B053F07 is ignored{more}"
                )
            )
        if record:
            yield record


def parse(record: BlocketteLines, name: str, channel: str, warn: Warn, is_last: bool = False) -> Blockette:
    """Parse the lines of one blockette. An unreadable field that is not needed only gives a warning.

    Any line of a station, channel or comment blockette may be missing. In other blockettes, the line of a field that
    is not needed may be missing, unless the blockette is the last in the file (`is_last`).
    """
    fields, required, groups, defaults = _plan(record.type)
    values = defaults.copy()
    for key, (at, content) in record.fields.items():
        field = fields[key]
        try:
            convert = parse_end if key == "end" else _CONVERTERS[field.kind]
            values[key] = convert(content.partition(":")[2].strip() or _value(content))
        except ValueError as error:
            place, problem = f"{name}:{at}", f"{field.caption.lower()} of {channel}: {error}"
            values[key] = stand_in_value(record.type, key, values.get("stage"))
            if key in _FILLED_IF_ABSENT and content.partition(":")[2].strip().lower() in NO_VALUE:
                values[key] = None
            elif values[key] is ...:
                raise FormatError.at(place, problem) from None
            warn(ignored(place, problem))
    if "format" in record.rows:
        values["format"] = data_format([content for _, content in record.rows["format"]])
    if "calibrations" in fields:
        values.setdefault("calibrations", len(record.rows.get("calibrations", ())))
    for key in () if record.type in _DESCRIPTIVE else required:
        if key not in values:
            place = f"{name}:{record.line}"
            problem = f"blockette {record.type} of {channel} lacks its line '{fields[key].caption}'"
            values[key] = stand_in_value(record.type, key, values.get("stage"))
            if is_last or values[key] is ...:
                raise IncompleteError.at(place, problem)
            warn(Diagnostic("ignored", place, problem))
    for group in groups:
        if rows := record.rows.get(group.counter.name):
            values.update(_columns(record.type, group, rows, name, channel, warn))
    return Blockette(record.type, values, f"{name}:{record.line}")


@lru_cache
def _plan(kind: int) -> tuple[dict[str, Field], list[str], list[Group], dict[str, Any]]:
    """Return a blockette's single fields by name, the required names, the groups, and the default values."""
    groups = GROUPS.get(kind, [])
    singles = (item if isinstance(item, Field) else item.counter for item in RESP_LAYOUTS[kind])
    fields = {field.name: field for field in singles}
    defaults = {name: field.default for name, field in fields.items() if field.default is not ...}
    defaults.update({column.name: () for group in groups for column in group.columns})
    return fields, [name for name in fields if name not in defaults], groups, defaults


def epoch(record: BlocketteLines) -> tuple[datetime | None, datetime | None]:
    """Return the start and end in a blockette 50 or 52. Each is None if it is open or cannot be read."""
    times: dict[str, datetime | None] = {}
    for key in ("start", "end"):
        with suppress(KeyError, ValueError):
            times[key] = (parse_end if key == "end" else _time)(_value(record.fields[key][1]))
    return times.get("start"), times.get("end")


def data_format(lines: list[str]) -> DataFormat | None:
    """Parse SHAPE's B052F16: a line with a name and a family number, then a line for each decoder key."""
    keys = [line.strip()[4:].strip() for line in lines if line.lower().split()[:1] == ["keys"]]
    title = re.sub(r"^\s*(?:Data format|Format lookup)[^:]*:\s*", "", lines[0], flags=re.IGNORECASE).strip()
    match = re.fullmatch(r"(.*?)\s+(\d{1,3})", title)
    if match:
        return DataFormat(match[1], int(match[2]), tuple(keys))
    return DataFormat(_looked_up(title), keys=tuple(keys)) if title else None


def convert(field: Field, text: str) -> Any:
    """Parse a field's value. Raises ValueError."""
    return data_format(text.strip().split("\n")) if field.kind == "format" else _CONVERTERS[field.kind](text.strip())


def _value(content: str) -> str:
    caption, colon, value = content.partition(":")
    return (value if colon else _uncaptioned(caption)).strip()


def _uncaptioned(content: str) -> str:
    """Return the value on a line that has no colon. Raises ValueError if it is unclear where the value begins."""
    parts = re.split(r"\t+|  +", content.strip())
    if len(parts) == 2 and parts[0][0].isalpha():
        return parts[1]
    if re.fullmatch(r"[-+.\d]\S*", content.strip()):
        return content
    raise ValueError("the line has no colon and value")


def _columns(
    kind: int, group: Group, rows: list[_Line], name: str, channel: str, warn: Warn
) -> dict[str, tuple[Any, ...]]:
    columns = group.columns
    width = len(columns)
    if columns[-1].kind == "real":
        table = table_rows(rows, width, True) or (table_rows(rows, width, False) if width > 3 else None)
        if table:
            return {column.name: table[at::width] for at, column in enumerate(columns)}
    parsed = []
    for position, (at, content) in enumerate(rows):
        try:
            row, problems = _row(kind, columns, content, position)
        except ValueError as error:
            raise FormatError.at(f"{name}:{at}", f"{group.noun} of {channel}: {error}") from None
        parsed.append(row)
        for problem in problems:
            warn(ignored(f"{name}:{at}", f"{group.noun} of {channel}: {problem}"))
    return {column.name: cells for column, cells in zip(columns, zip(*parsed, strict=True), strict=True)}


def _row(kind: int, columns: tuple[Field, ...], content: str, position: int) -> tuple[list[Any], list[str]]:
    """Return a row's values, and messages about ignored cells.

    The index or the error columns may be missing, and numbers may have no space between them.
    """
    cells = re.sub(r"(?<=\d)(?=[+-]\d*\.)", " ", content.partition("#")[0]).split()
    # With one cell per column, the first is a value. With up to 3 columns, it may be an index, and a cell is missing.
    is_bare = len(cells) == len(columns) > 3
    if len(cells) > len(columns):
        has_index = not re.search(r"\d[.,]\d", cells[0]) or cells[0].endswith(".0")  # any text, such as "null"
    elif cells and cells[0].isdigit():
        has_index = not is_bare and int(cells[0]) - position in (0, 1)
    else:
        has_index = 1 < len(cells) < len(columns) and cells[0].lower() in NO_VALUE
    if has_index:
        del cells[0]
    present = columns
    if len(cells) != len(columns):
        present = tuple(column for column in columns if not column.name.endswith(("error", "time")))
    if len(cells) != len(present):
        numbers(cells)  # report a bad number first, if there is one
        raise ValueError(f"the row has {len(cells)} numbers after its index, not {len(columns)}")
    found, problems = {}, []
    for column, cell in zip(present, cells, strict=True):
        try:
            found[column] = _CONVERTERS[column.kind](cell)
        except ValueError as error:
            if stand_in_value(kind, column.name, None) is ...:
                raise
            problems += [] if cell.lower() in NO_VALUE else [f"{column.caption}: {error}"]
    return [found.get(column, None if column.kind == "time" else 0.0) for column in columns], problems


def _first_word(text: str) -> str:
    return text.split(None, 1)[0] if text else ""


def _number_part(text: str) -> str:
    """Return the text without any unit or remark after the number. A number with a space in it is kept whole."""
    if "#" in text:  # a comment, or the first line of a file that was joined to this one
        text = text.partition("#")[0].rstrip()
    if " " not in text and text.isprintable():
        return text.removesuffix("HZ").removesuffix("Hz")
    text = re.sub(r"(?<=[\d.])\s*([EeDd])\s*(?=[-+]?\d)", r"\1", text)
    return re.split(r"\s+(?=[^-+.,\d\s])(?![xX*\u00d7]\s*\d)", text, maxsplit=1)[0]


def _real(text: str) -> float:
    return number(_number_part(text.removesuffix(" HZ")))


def _integer(text: str) -> int:
    return int(text) if len(text) < 9 and text.isdecimal() else integer(_number_part(text))


def _time(text: str) -> datetime | None:
    return None if not text[:1].isdigit() and " ".join(text.lower().split()) in NO_TIME else parse_time(text)


def _looked_up(text: str) -> str:
    """Drops the lookup code that some programs print before a dictionary's text."""
    return re.sub(r"^\d{1,4}\s{3,}", "", text) if text[:1].isdigit() else text


def _unit(text: str) -> Unit | None:
    text = _looked_up(text)
    name, dash, description = f" {text} ".partition(" - ")
    if not (dash and name.isascii()):
        name, description = _unit_parts(" ".join(text.split()))
    if name.strip().lower() in _NO_UNIT:
        return None
    return Unit(name.strip(), description.strip() or None)


def _unit_parts(text: str) -> tuple[str, str]:
    """Return a unit's name and description, where the dash between them is of another kind or lacks its spaces."""
    dash = f"[-{DASHES}]"
    if match := re.fullmatch(rf"(.*?)(?:(?:^| ){dash}(?!\d)|{dash} )(.*)", text):
        return match[1], match[2]
    match = re.fullmatch(rf"(.*?){dash}([A-Za-z]{{4}}.*)", text)
    return (match[1], match[2]) if match and motion(match[1]) else (text, "")


_CONVERTERS: dict[str, Callable[[str], Any]] = {
    "letters": lambda text: "" if text[:2] in ("??", "--") else _first_word(text),
    "text": lambda text: "" if text == "(null)" else text,
    "integer": _integer,
    "decimal": _real,
    "real": _real,
    "time": _time,
    "unit": _unit,
    "abbreviation": _looked_up,
    "comment": _looked_up,
}
