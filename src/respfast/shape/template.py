"""Reads a HAT (Header Assembly Template) file."""

import os
import re
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from respfast._kernels.xmlnodes import Node
from respfast.errors import FormatError
from respfast.formats import limits, text
from respfast.formats.resp.lines import convert
from respfast.formats.seed.blockettes import RESP_LAYOUTS, STANDS_FOR, STATION_COMMENT, Field, numbered
from respfast.formats.sources import expand
from respfast.formats.xml import NodeError, integer, time, whole

_FILTERS = ("starttimefilter", "endtimefilter")
_CHILDREN = {
    "shapefile": ("station", "init"),
    "station": ("channel", "init", "stationcomment", *_FILTERS),
    "stationcomment": ("init", *_FILTERS),
    "channel": ("respfile", "snipfile", "stage", "init", *_FILTERS),
    "stage": ("first", "last", "snipfile", "init", *_FILTERS),
    "init": ("field", "val"),
}
_SINGLE = {"stage": ("first", "last", "snipfile", *_FILTERS), "init": ("field", "val")}


class Init(NamedTuple):
    """One <init> element, which overrides a field. Instances sort in the order of the HAT file."""

    order: int
    place: str
    label: str  # such as B52F14
    blockette: int
    field: str
    value: Any
    is_column: bool  # the value is then a tuple: one item for each row, or one for all


class Window(NamedTuple):
    start: datetime | None = None
    end: datetime | None = None

    def overlaps(self, other: "Window") -> bool:
        return not (
            (self.start and other.end and other.end <= self.start)
            or (self.end and other.start and self.end <= other.start)
        )

    def within(self, other: "Window") -> "Window":
        starts, ends = filter(None, (self.start, other.start)), filter(None, (self.end, other.end))
        return Window(max(starts, default=None), min(ends, default=None))


class File(NamedTuple):
    path: str
    place: str


class StageSelection(NamedTuple):
    place: str
    file: File | None
    first: int | None
    last: int | None
    window: Window
    inits: list[Init]

    def includes(self, number: int) -> bool:
        """Return whether the range includes a stage. Stage 0 counts as the last, unless the range begins at 0."""
        if self.first == 0:
            return number <= (self.last or 0)
        return not self.last if number == 0 else (self.first or 1) <= number <= (self.last or number)


class ChannelTemplate(NamedTuple):
    place: str
    files: list[File]
    is_snippet: bool
    window: Window
    stages: list[StageSelection]
    inits: list[Init]  # its own, and those of the elements around it
    station_comments: list[dict[str, Any]]  # the fields of blockette 51 from each <stationcomment> of its station


def read_template(path: str) -> list[list[ChannelTemplate]]:
    """Return the channel templates of a HAT file, as one list for each <station>."""
    sources = list(expand(path))
    if len(sources) != 1 or sources[0].incidental:
        raise FormatError.at(path, "a HAT file is one file")
    try:
        return _Reader(path).stations(whole(sources[0].chunks(limits.SETTINGS_BYTES), path))
    except NodeError as error:
        raise FormatError.at(f"{path}:{error.line}", str(error)) from None


def _all(node: Node, name: str) -> list[Node]:
    return [child for child in node.children if child.name.lower() == name]


def _last(node: Node, name: str) -> Node | None:
    return next(reversed(_all(node, name)), None)


def _window(node: Node, outer: Window) -> Window:
    own = (_last(node, name) for name in _FILTERS)
    window = Window(*(time(child) if child else inherited for child, inherited in zip(own, outer, strict=True)))
    if window.start and window.end and window.end < window.start:
        raise NodeError(node, "the time filter ends before it starts")
    return window


class _Reader:
    def __init__(self, path: str) -> None:
        self._path = path
        self._order = count()
        self._inits: dict[Node, Init] = {}

    def stations(self, root: Node) -> list[list[ChannelTemplate]]:
        if root.name.lower() != "shapefile":
            raise NodeError(root, "this is not a HAT file, whose root element is <SHAPEFILE>")
        self._survey(root)
        stations = []
        for node in _all(root, "station"):
            window, inits = _window(node, Window()), self._own_inits(root) + self._own_inits(node)
            comments = list(map(self._comment, _all(node, "stationcomment")))
            stations.append([self._channel(channel, window, inits, comments) for channel in _all(node, "channel")])
            if not stations[-1]:
                raise NodeError(node, "it has no <channel>")
        if not stations:
            raise NodeError(root, "it has no <station>")
        return stations

    def _survey(self, node: Node) -> None:
        """Raise NodeError for a misplaced element, and read the <init> elements in file order."""
        allowed = _CHILDREN.get(node.name.lower(), ())
        for child in node.children:
            if child.name.lower() not in allowed:
                choices = ", ".join(f"<{name}>" for name in allowed) or "only text"
                raise NodeError(child, f"this does not belong in <{node.name}>, which takes {choices}")
            if (
                child.name.lower() in _SINGLE.get(node.name.lower(), _FILTERS)
                and child is not _all(node, child.name.lower())[0]
            ):
                raise NodeError(child, f"<{node.name}> takes only one of these")
            self._survey(child)
        if node.name.lower() == "init":
            self._inits[node] = self._init(node)

    def _place(self, node: Node) -> str:
        return f"{self._path}:{node.line}"

    def _own_inits(self, node: Node) -> list[Init]:
        return [self._inits[child] for child in _all(node, "init")]

    def _file(self, node: Node) -> File:
        if not node.text:
            raise NodeError(node, "it names no file")
        path = os.path.join(os.path.dirname(self._path), node.text)
        return File(path if os.path.exists(path) else path.replace("\\", "/"), self._place(node))

    def _comment(self, node: Node) -> dict[str, Any]:
        """Return the fields of a new station comment, from the element's text, time filters and <init> elements."""
        values = {"comment": node.text, **_window(node, Window())._asdict()}
        for init in self._own_inits(node):
            if init.blockette != STATION_COMMENT:
                raise NodeError(node, f"{init.label} is not a field of a station comment, such as B51F5 for its text")
            values[init.field] = init.value
        if not values["comment"]:
            raise NodeError(node, "it has no text; write the text inside it, or give an <init> of B51F5")
        return values

    def _channel(self, node: Node, outer: Window, inits: list[Init], comments: list[dict[str, Any]]) -> ChannelTemplate:
        complete, snippets, window = _all(node, "respfile"), _all(node, "snipfile"), _window(node, outer)
        if complete and snippets:
            raise NodeError(node, "it has both a <respfile> and a <snipfile>; give one")
        stages = [self._stage(stage, window) for stage in _all(node, "stage")]
        if not (complete or snippets or (stages and all(stage.file for stage in stages))):
            raise NodeError(node, "it needs a <respfile> or a <snipfile>")
        files = list(map(self._file, complete or snippets))
        return ChannelTemplate(
            self._place(node), files, not complete, window, stages, inits + self._own_inits(node), comments
        )

    def _stage(self, node: Node, outer: Window) -> StageSelection:
        first, last = (integer(child) if (child := _last(node, name)) else None for name in ("first", "last"))
        if min(first or 0, last or 0) < 0 or (first and last and last < first):
            raise NodeError(node, f"stages {first} to {last} are no range")
        file = _last(node, "snipfile")
        return StageSelection(
            self._place(node),
            self._file(file) if file else None,
            first,
            last,
            _window(node, outer),
            self._own_inits(node),
        )

    def _init(self, node: Node) -> Init:
        label, value = _last(node, "field"), _last(node, "val")
        if label is None or value is None:
            raise NodeError(node, "it needs a <field> and a <val>")
        match = re.fullmatch(r"B(\d{1,3})F(\d{1,2})", label.text, re.IGNORECASE)
        kind, number = (int(match[1]), int(match[2])) if match else (0, 0)
        field, is_column = _field(kind, number, label)
        try:
            parsed = (
                tuple(convert(field, word) for word in value.text.split()) if is_column else convert(field, value.text)
            )
            if field.kind == "letters" and len(value.text.split()) > 1 and field.width > 1:
                raise ValueError(f"{value.text!r} is more than one word")
        except ValueError as error:
            raise NodeError(value, f"{label.text} ({field.caption.lower()}): {error}") from None
        return Init(
            next(self._order),
            self._place(node),
            text.one_line(label.text),
            STANDS_FOR.get(kind, kind),
            field.name,
            parsed,
            is_column,
        )


def _field(kind: int, number: int, node: Node) -> tuple[Field, bool]:
    for first, item in numbered(RESP_LAYOUTS.get(kind, ()) if kind != 60 else ()):
        if isinstance(item, Field):
            if number == first and item.name not in ("stage", "key"):
                return item, False
        elif first < number <= first + len(item.columns):
            return item.columns[number - first - 1], True
        if number == first:
            raise NodeError(node, f"{node.text} cannot be set: stage numbers and counts follow from the snippets")
    raise NodeError(
        node, f"{node.text[:20]!r} is not a field of a station, channel or response blockette, such as B52F14"
    )
