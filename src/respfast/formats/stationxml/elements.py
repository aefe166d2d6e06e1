"""Reads XML elements according to the tables in `schema`."""

from collections.abc import Callable
from typing import Any

from respfast._kernels.xmlnodes import Node
from respfast.formats import text
from respfast.formats.stationxml.schema import USUAL_UNITS, ElementType, Item
from respfast.formats.xml import NodeError
from respfast.model import Measured
from respfast.model.times import parse_end, parse_time

_CONVERTERS: dict[object, Callable[[str], Any]] = {
    "integer": text.integer,
    "number": text.number,
    "time": parse_time,
    "end": parse_end,
}

# These attributes identify a channel epoch, so an unknown attribute with the same first letters gives a warning.
_MEANT = {"sta": "startDate", "end": "endDate", "loc": "locationCode"}

# This key is added to the dict of a network, station or channel that has parts from other namespaces.
EXTENDED = "extensions"


class ElementReader:
    """Reads elements. An unreadable value is left out, and its name and error are added to `problems`."""

    def __init__(self) -> None:
        self.problems: list[tuple[str, NodeError]] = []
        self._children: dict[ElementType, dict[Node, tuple[str, Any, bool]]] = {}
        self._converted: dict[object, dict[str, Any]] = {kind: {} for kind in _CONVERTERS}

    def read(self, node: Node, record: ElementType) -> Any:
        """Return the result of `record.make` for the node's attributes and children."""
        values: dict[str, Any] = {}
        is_extended = False
        for key, content in node.attributes.items():
            if item := record.attributes.get(key):
                _, field, kind, _ = item
                value = (content.strip() or None) if kind == "text" else self._convert(content.strip(), item, node)
                if value is not None:
                    values[field] = value
            elif key[0] == "{":
                is_extended = True
            elif (meant := _MEANT.get(key[:3].lower(), "")) in record.attributes and meant not in node.attributes:
                self.problems.append((key, NodeError(node, f"{key}= is no attribute of it, though {meant}= is")))
        if "." in record.children:
            values[record.children["."].field] = node.text
        known = self._children.setdefault(record, {})
        for child in node.children:
            if entry := known.get(child):
                field, value, repeats = entry
            elif item := record.children.get(child.name):
                problems = len(self.problems)
                field, value, repeats = item.field, self._value(child, item), item.repeats
                if len(self.problems) == problems:
                    known[child] = field, value, repeats
            else:
                is_extended |= not child.name
                if record.make is dict and child.children and child.name != "Response":
                    self.problems.append((child.name, NodeError(child, f"there is no such element in <{node.name}>")))
                continue
            if value is not None:
                values[field] = (*values.get(field, ()), value) if repeats else value
        if record.make is not dict:
            return record.make(**values)
        if is_extended:
            values[EXTENDED] = None
        return values

    def _value(self, node: Node, item: Item) -> Any:
        if isinstance(item.kind, ElementType):
            return self.read(node, item.kind)
        if item.kind != "number":
            return self._convert(node.text, item, node)
        if (value := node.number()) is None:
            value = self._convert(node.text, item, node)
        return measured(value, node) if node.attributes and value is not None else value

    def _convert(self, content: str, item: Item, node: Node) -> Any:
        if item.kind == "text" or not content:
            return content or None
        converted = self._converted[item.kind]
        try:
            return converted.get(content) or converted.setdefault(content, _CONVERTERS[item.kind](content))
        except ValueError as error:
            cause = f"{item.name[1:]}: {error}" if item.name.startswith("@") else str(error)
            self.problems.append((item.name, NodeError(node, cause)))
            return None


def error_of(node: Node, attribute: str) -> float | None:
    """Return the attribute plusError or minusError, or None if it is missing or not a finite number."""
    content = node.attributes.get(attribute)
    try:
        return None if content is None else text.number(content)
    except ValueError:
        return None


def measured(value: float, node: Node) -> float:
    """Return a Measured if the node states errors, a datum, a method or an unusual unit; otherwise the value."""
    attributes = node.attributes
    unit = attributes.get("unit")
    if unit in USUAL_UNITS:
        if len(attributes) == 1:
            return value
        unit = None
    errors = error_of(node, "minusError"), error_of(node, "plusError")
    details = (*errors, unit, attributes.get("datum"), attributes.get("measurementMethod"))
    return value if details.count(None) == len(details) else Measured(value, *details)
