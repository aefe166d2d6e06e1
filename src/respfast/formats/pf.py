"""Reads Antelope's parameter files. Nothing in a file is ever executed.

A reference is resolved only when its value is requested, so an unused reference cannot cause an error.
"""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError, FormatError
from respfast.formats import limits
from respfast.formats.base import Warn, cut_short
from respfast.formats.sources import file_source

_OPENING = re.compile(r"(?i)&(Arr|Tbl|Literal)\s*\{")
_REFERENCE = re.compile(r"&(\w+)(?:\(([^()]*)\))?")
_NOT_FOLLOWED = ("exec", "ask", "file", "datafile", "datafilename", "glob")


class Node(NamedTuple):
    """A value, with its file and line. `PfFile.follow` resolves its references."""

    value: "str | list[Node] | dict[str, Node]"
    where: str
    scope: "dict[str, Node] | None" = None  # the enclosing array, in which `&name` is looked up first


class PfFile:
    """The merged content of all files of one name on PFPATH. A later file replaces whole top-level keys."""

    def __init__(self, name: str, warn: Warn) -> None:
        self.paths = find(name)
        self.root: dict[str, Node] = {}
        self._warn = warn
        self._others: dict[str, PfFile] = {}
        self._followed: dict[int, Node] = {}
        for path in self.paths:
            self.root.update(parse(file_source(path).settings(), path, warn))

    def files(self) -> Iterator[str]:
        """Yield the paths of all files read so far, including those read through `&ref`."""
        yield from self.paths
        for other in self._others.values():
            yield from other.files()

    def follow(self, node: Node, depth: int = 0) -> Node:
        """Return the node with `&name`, `&ref(file, key)` and `&env(NAME)` replaced by their values."""
        if not isinstance(node.value, str) or node.scope is None or "&" not in node.value:
            return node
        if depth > limits.NESTING:
            raise FormatError.at(node.where, "the references here go round in a circle")
        if id(node) not in self._followed:
            self._followed[id(node)] = self._substituted(node, node.value, depth + 1)
        return self._followed[id(node)]

    def _substituted(self, node: Node, value: str, depth: int) -> Node:
        if whole := _REFERENCE.fullmatch(value):
            return self._target(whole, node, depth)
        size = 0

        def as_text(match: re.Match[str]) -> str:
            nonlocal size
            target = self._target(match, node, depth).value
            if not isinstance(target, str):
                raise FormatError.at(node.where, f"{match[0]} is a table or an array, and cannot stand within a line")
            if (size := size + len(target)) > limits.LINE:
                raise FormatError.at(node.where, "the references here make a value of over a million characters")
            return target

        return Node(_REFERENCE.sub(as_text, value), node.where)

    def _target(self, match: re.Match[str], node: Node, depth: int) -> Node:
        name, arguments = match.groups()
        if arguments is None:
            found = (node.scope or {}).get(name)
            found = self.root.get(name) if found is None or found is node else found
            return self.follow(found, depth) if found else Node(match[0], node.where)
        if name == "env":
            if arguments.strip() not in os.environ:
                raise FormatError.at(node.where, f"the environment variable {arguments.strip()} is not set")
            return Node(os.environ[arguments.strip()], node.where)
        if name == "ref":
            return self._referred(*(part.strip() for part in arguments.partition(",")[::2]), node=node, depth=depth)
        if name in _NOT_FOLLOWED:
            raise FormatError.at(node.where, f"&{name}() is never carried out", "write the value itself")
        return Node(match[0], node.where)

    def _referred(self, file: str, key: str, *, node: Node, depth: int) -> Node:
        if file not in self._others:
            try:
                self._others[file] = PfFile(file, self._warn)
            except FileError as error:
                raise type(error)(f"{node.where}: {error}") from None
        other = self._others[file]
        found = Node(other.root, node.where)
        for part in re.findall(r"[^{}]+", key):  # a key within an array is array{key}
            if not isinstance(found.value, dict) or part not in found.value:
                raise FormatError.at(node.where, f"{other.paths[-1]} has no key {key!r}")
            found = other.follow(found.value[part], depth)
        return found


def find(name: str) -> list[str]:
    """Return the paths for a parameter file's name, in reading order. A name with a folder is not searched for."""
    file = name if name.endswith(".pf") or (os.path.dirname(name) and os.path.isfile(name)) else f"{name}.pf"
    if os.path.dirname(name):
        folders = [""]
    elif search := os.environ.get("PFPATH"):
        folders = search.split(os.pathsep)
    else:
        folders = [os.path.join(home, "data", "pf"), ""] if (home := os.environ.get("ANTELOPE")) else [""]
    paths = [path for folder in folders if os.path.isfile(path := os.path.join(folder, file))]
    if not paths and not os.path.isfile(file):
        places = ", ".join(dict.fromkeys(folder or "." for folder in [*folders, ""]))
        raise FileError(f"{file}: there is no such parameter file" + ("" if os.path.dirname(name) else f" in {places}"))
    return paths or [file]


def parse(lines: Iterator[str], name: str, warn: Warn) -> dict[str, Node]:
    root: dict[str, Node] = {}
    nesting: list[tuple[list[Node] | dict[str, Node], dict[str, Node], str]] = [(root, root, name)]
    numbered = enumerate(lines, 1)
    for number, raw in numbered:
        where = f"{name}:{number}"
        parts = [_without_comment(raw)]
        while parts[-1].endswith("\\"):
            parts[-1:] = parts[-1][:-1], _without_comment(next(numbered, (0, ""))[1])
        entries = ["".join(parts)]  # more than one if a table or an array has its content on the line that opens it
        while entries:
            entry = entries.pop()
            if entry == "}":
                if len(nesting) == 1:
                    raise FormatError.at(where, "this } closes nothing")
                nesting.pop()
            if entry in ("", "}"):
                continue
            into, scope, _ = nesting[-1]
            key, value = ("", entry) if isinstance(into, list) else _key_and_value(entry)
            if not (opening := _OPENING.match(value)):
                node = Node(value, where, scope)
            elif opening[1].lower() == "literal":
                node = Node(_literal(raw.partition(opening[0])[2], numbered, where), where)
            else:
                inner: list[Node] | dict[str, Node] = {} if opening[1].lower() == "arr" else []
                node = Node(inner, where)
                nesting.append((inner, inner if isinstance(inner, dict) else scope, where))
                rest = value[opening.end() :].strip()
                entries += ["}", rest[:-1].strip()] if rest.count("}") > rest.count("{") else [rest]
            if len(nesting) > limits.NESTING:
                raise FormatError.at(where, f"tables and arrays are nested more than {limits.NESTING} deep")
            if isinstance(into, list):
                into.append(node)
                continue
            if key in into:
                warn(Diagnostic("assumed", where, f"{key} is given again, and replaces the one at {into[key].where}"))
            into[key] = node
    if len(nesting) > 1:
        raise cut_short(nesting[-1][2], "the { on this line is never closed")
    return root


def _without_comment(line: str) -> str:
    return re.split(r"(?<!\\)#", line, maxsplit=1)[0].replace("\\#", "#").strip()


def _key_and_value(line: str) -> tuple[str, str]:
    key, *value = line.split(None, 1)
    return key, "".join(value)


def _literal(first: str, numbered: Iterator[tuple[int, str]], where: str) -> str:
    """Return the text up to the matching closing brace, unchanged."""
    parts: list[str] = []
    depth = 1
    line: str | None = first
    while line is not None:
        for brace in re.finditer("[{}]", line):
            depth += 1 if brace[0] == "{" else -1
            if not depth:
                return "\n".join([*parts, line[: brace.start()]])
        parts.append(line)
        line = next(numbered, (0, None))[1]
    raise cut_short(where, "the { on this line is never closed")
