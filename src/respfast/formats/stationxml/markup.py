"""Builds XML text, and writes elements according to the tables in `schema`."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.stationxml.schema import ElementType, Item
from respfast.model import Measured
from respfast.model.times import format_time

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
)
_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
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
_REQUIRED = {
    "Site": ("Name",),
    "Comment": ("Value",),
    "Operator": ("Agency",),
    "ExternalReference": ("URI", "Description"),
}


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return _ILLEGAL.sub("\N{REPLACEMENT CHARACTER}", value).translate(_ESCAPES)
    if isinstance(value, datetime):
        return f"{format_time(value)}Z"
    if isinstance(value, int):
        return str(value)
    if not math.isfinite(value):
        raise DoesNotFitError(f"{value} is not a finite number")
    return repr(float(value))


def _opening(name: str, attributes: dict[str, Any]) -> str:
    return name + "".join(f' {key}="{text_of(value)}"' for key, value in attributes.items() if value is not None)


def leaf(name: str, value: Any, /, **attributes: Any) -> str:
    return f"<{_opening(name, attributes) if attributes else name}>{text_of(value)}</{name}>"


def measured(name: str, value: float) -> str:
    """Return the XML of a number, with its errors and other attributes if it is a Measured."""
    if not isinstance(value, Measured):
        return leaf(name, float(value))
    return leaf(
        name,
        value,
        unit=value.unit if name in _FREE_UNITS else None,
        plusError=value.plus_error,
        minusError=value.minus_error,
        measurementMethod=value.method,
        datum=value.datum
        if name in ("Latitude", "Longitude") and re.fullmatch(r"[\w.:-]+", value.datum or "")
        else None,
    )


def branch(name: str, children: Iterable[str], /, **attributes: Any) -> list[str]:
    """Return the lines of an element, with the lines of its children indented."""
    return [f"<{_opening(name, attributes)}>", *("  " + line for line in children), f"</{name}>"]


def record_parts(
    record: ElementType, values: dict[str, Any], note: Note, name: str = ""
) -> tuple[dict[str, Any], list[str]]:
    """Return an element's attributes and the lines of its children, given the values by field name."""
    attributes: dict[str, Any] = {}
    lines: list[str] = []
    for item in record.items:
        found = values.get(item.field)
        found = [value for value in (found or () if item.repeats else [found]) if _is_allowed(item, value, note)]
        if not found and item.name in _REQUIRED.get(name, ()):
            found = [""]
        if item.name.startswith("@"):
            attributes[item.name[1:]] = found[0] if found else None
        else:
            lines += (line for value in found for line in _element(item, value, note))
    return attributes, lines


def _is_allowed(item: Item, value: Any, note: Note) -> bool:
    if value is None:
        return False
    allowed: object
    if item.name == "Phone":
        allowed = value.area_code is not None and re.fullmatch("[0-9]+-[0-9]+", value.number or "")
    elif item.name in ("Extent", "Span"):
        allowed = value.start and value.end and (item.name == "Extent" or value.segments is not None)
    else:
        allowed = item.name not in _DEMANDS or re.fullmatch(_DEMANDS[item.name], str(value))
    if not allowed:
        note(f"a {item.name.lstrip('@')} that StationXML's schema does not allow is left out")
    return bool(allowed)


def _element(item: Item, value: Any, note: Note) -> Iterator[str]:
    record = item.kind
    if not isinstance(record, ElementType):
        yield measured(item.name, value) if record == "number" else leaf(item.name, value)
    elif "." in record.children:
        yield leaf(item.name, value.value or "", type=value.type)
    elif item.name == "Operator" and len(value.agencies) > 1:  # version 1.0 allowed several
        for agency in value.agencies:
            yield from _element(item, value._replace(agencies=(agency,)), note)
    else:
        fields = [part.field for part in record.items]
        values = (
            dict(zip(fields, value, strict=True))
            if type(value) is tuple
            else {name: getattr(value, name) for name in fields}
        )
        attributes, lines = record_parts(record, values, note, item.name)
        yield from branch(item.name, lines, **attributes) if lines else [leaf(item.name, "", **attributes)]
