"""Builds XML text, and writes elements according to the tables in `schema`.

Each function returns whole lines, which begin with the `margin` that it is given.
"""

import math
import re
from datetime import datetime
from operator import itemgetter
from typing import Any

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.stationxml.schema import ElementType, Item
from respfast.model import Measured
from respfast.model.times import format_time

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
)
_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SPECIAL = re.compile('[&<>"\0-\x1f\ud800-\udfff\ufffe\uffff]')
_FREE_UNITS = ("Elevation", "Depth", "WaterLevel", "Delay", "Correction")

# The patterns that the schema requires of descriptive values. A value that does not match is left out.
_DEMANDS = {
    "@restrictedStatus": "open|closed|partial",
    "@id": r"\d+",
    "Email": r"[^\W_][\w.\-]*@[\w.\-]+",
    "ClockDrift": r"[^-].*",
    **dict.fromkeys(
        ("TotalNumberStations", "SelectedNumberStations", "TotalNumberChannels", "SelectedNumberChannels"), r"\d+"
    ),
}
_CHECKED = frozenset((*_DEMANDS, "Phone", "Extent", "Span"))
_REQUIRED = {
    "Site": ("Name",),
    "Comment": ("Value",),
    "Operator": ("Agency",),
    "ExternalReference": ("URI", "Description"),
}


def text_of(value: Any) -> str:
    if type(value) is float and math.isfinite(value):
        return repr(value)
    if isinstance(value, str):
        if not _SPECIAL.search(value):
            return value
        return _ILLEGAL.sub("\N{REPLACEMENT CHARACTER}", value).translate(_ESCAPES)
    if isinstance(value, datetime):
        return f"{format_time(value)}Z"
    if isinstance(value, int):
        return str(value)
    if not math.isfinite(value):
        raise DoesNotFitError(f"{value} is not a finite number")
    return repr(float(value))


def attribute(name: str, value: Any) -> str:
    """Return an attribute with the space before it, or nothing if the value is None."""
    return "" if value is None else f' {name}="{text_of(value)}"'


def leaf(margin: str, name: str, value: Any, attributes: str = "") -> str:
    return f"{margin}<{name}{attributes}>{text_of(value)}</{name}>\n"


def branch(margin: str, name: str, children: str, attributes: str = "") -> str:
    return f"{margin}<{name}{attributes}>\n{children}{margin}</{name}>\n"


def measured(margin: str, name: str, value: float) -> str:
    """Return the XML of a number, with its errors and other attributes if it is a Measured."""
    if not isinstance(value, Measured):
        return leaf(margin, name, float(value))
    has_datum = name in ("Latitude", "Longitude") and re.fullmatch(r"[\w.:-]+", value.datum or "")
    attributes = (
        attribute("unit", value.unit if name in _FREE_UNITS else None)
        + attribute("plusError", value.plus_error)
        + attribute("minusError", value.minus_error)
        + attribute("measurementMethod", value.method)
        + attribute("datum", value.datum if has_datum else None)
    )
    return leaf(margin, name, value, attributes)


class _Table:
    """The items of one type of element, attributes first, and for each the XML of the values that it has had."""

    def __init__(self, record: ElementType) -> None:
        self.items = (*record.attributes.values(), *record.children.values())
        self.attribute_count = len(record.attributes)
        self.get = itemgetter(*(item.field for item in self.items))
        # A string is its own key. Any other value is known by its id, as equal ones may differ, like 0.0 and -0.0.
        self.texts: list[dict[int | str, str]] = [{id(None): "", id(()): ""} for _ in self.items]


class ElementWriter:
    """Writes the attributes and children of elements. A value that several elements share is formatted once."""

    def __init__(self, note: Note) -> None:
        self._note, self._warnings = note, 0
        self._tables: dict[tuple[ElementType, str], _Table] = {}
        self._held: list[object] = []  # holding the values prevents reuse of their ids

    def parts(self, margin: str, record: ElementType, values: dict[str, Any]) -> tuple[str, str]:
        """Return the attributes and the children of an element, from the values by field name."""
        table = self._tables.get((record, margin)) or self._tables.setdefault((record, margin), _Table(record))
        row = table.get(values)
        texts: list[Any] = list(map(dict.get, table.texts, map(id, row)))
        at = 0
        for _ in range(texts.count(None)):
            at = texts.index(None, at)
            value, known = row[at], table.texts[at]
            key = value if type(value) is str else id(value)
            if (text := known.get(key)) is None:
                warnings = self._warnings
                text = self._item(value, margin, table.items[at])
                if warnings == self._warnings:  # not kept after a warning: each element needs it
                    known[key] = text
                    self._held.append(value)
            texts[at] = text
        return "".join(texts[: table.attribute_count]), "".join(texts[table.attribute_count :])

    def _item(self, value: Any, margin: str, item: Item) -> str:
        name = item.name
        if item.repeats:
            allowed = [each for each in value if self._is_allowed(name, each)]
            return "".join([self._element(each, margin, item) for each in allowed])
        if name in _CHECKED and not self._is_allowed(name, value):
            return ""
        return attribute(name[1:], value) if name[0] == "@" else self._element(value, margin, item)

    def _is_allowed(self, name: str, value: Any) -> bool:
        if value is None or name not in _CHECKED:
            return value is not None
        allowed: object
        if name == "Phone":
            allowed = value.area_code is not None and re.fullmatch("[0-9]+-[0-9]+", value.number or "")
        elif name in ("Extent", "Span"):
            allowed = value.start and value.end and (name == "Extent" or value.segments is not None)
        else:
            allowed = re.fullmatch(_DEMANDS[name], str(value))
        if not allowed:
            self._warnings += 1
            self._note(f"a {name.lstrip('@')} that StationXML's schema does not allow is left out")
        return bool(allowed)

    def _element(self, value: Any, margin: str, item: Item) -> str:
        name, _, record, _ = item
        if not isinstance(record, ElementType):
            return measured(margin, name, value) if record == "number" else leaf(margin, name, value)
        if "." in record.children:
            return leaf(margin, name, value.value or "", attribute("type", value.type))
        if name == "Operator" and len(value.agencies) > 1:  # version 1.0 allowed several
            return "".join(self._element(value._replace(agencies=(each,)), margin, item) for each in value.agencies)
        values = dict(zip(record.fields, value, strict=True)) if type(value) is tuple else record.values(value)
        for required in _REQUIRED.get(name, ()):
            _, field, _, repeats = record.children[required]
            if repeats and all(each is None for each in values[field] or ()):
                values[field] = ("",)
            elif values[field] is None:
                values[field] = ""
        attributes, children = self.parts(margin + "  ", record, values)
        return branch(margin, name, children, attributes) if children else leaf(margin, name, "", attributes)
