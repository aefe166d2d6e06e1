"""Parses XML as a stream, with no entities and no network, and reads the values of its elements."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from lxml import etree

from respfast._kernels.xmlnodes import Node
from respfast.errors import FormatError
from respfast.formats import text
from respfast.formats.base import BadXmlError

Element = etree._Element

_ENTITIES = "the DOCTYPE may define entities, which are never expanded; remove it"


class NodeError(ValueError):
    """A bad or missing value, and its line."""

    def __init__(self, node: Node, cause: str) -> None:
        super().__init__(f"<{node.name}>: {cause}")
        self.line = node.line


def finished_elements(chunks: Iterable[bytes], name: str, tags: Iterable[str]) -> Iterator[Element]:
    """Each element with one of these names, in any namespace, once it is whole.

    The caller may then remove it from the tree.
    """
    parser = etree.XMLPullParser(
        events=("start",),  # asking for ends as well would slow the parser by a third
        tag=[f"{{*}}{tag}" for tag in tags],
        encoding="utf-8",
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    ended = False
    unfinished: list[Element] = []
    try:
        for piece in chain(_document(chunks, name), [None]):
            if piece is None:
                ended = True
                parser.close()
            else:
                parser.feed(piece.encode())
            _raise_errors(parser, name)
            for _, element in parser.read_events():
                if not unfinished:
                    _refuse_entities(element, name)
                while unfinished and unfinished[-1] not in element.iterancestors():
                    yield unfinished.pop()
                unfinished.append(element)
        yield from reversed(unfinished)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r"\s*, line \d+, column \d+$", "", str(error.msg)).strip()
        problem = f"the XML ends early ({cause}); the file may be cut short" if ended else f"bad XML: {cause}"
        raise BadXmlError(f"{name}:{error.lineno or 1}: {problem}") from None


def _raise_errors(parser: etree.XMLPullParser, name: str) -> None:
    """lxml lets an undefined entity pass when it is not resolving them, and then stops parsing."""
    for entry in parser.feed_error_log:
        if entry.type_name.endswith("UNDECLARED_ENTITY"):
            raise BadXmlError(f"{name}:{entry.line}: bad XML: {entry.message}")


def _refuse_entities(element: Element, name: str) -> None:
    """Catches a DOCTYPE that stands too far into the file for `_document` to see."""
    document = element.getroottree().docinfo
    if document.system_url or (document.internalDTD is not None and document.internalDTD.entities()):
        raise FormatError(f"{name}:{element.sourceline}: {_ENTITIES}")


def _document(chunks: Iterable[bytes], name: str) -> Iterator[str]:
    """The text, less a declaration that blank lines above it would make illegal. Entities are refused."""
    pieces = text.decode(chunks)
    head = next(pieces)
    if doctype := re.search(r"<!DOCTYPE[^>]*(?:\[|SYSTEM|PUBLIC)", head):
        line = head.count("\n", 0, doctype.start()) + 1
        raise FormatError(f"{name}:{line}: {_ENTITIES}")
    yield re.sub(r"\A\s*<\?xml\s[^>]*>", lambda match: "\n" * match[0].count("\n"), head, count=1)
    yield from pieces


def child(node: Node, name: str) -> Node:
    found = node.last(name)
    if found is None:
        raise NodeError(node, f"<{name}> is missing")
    return found


def string(node: Node, name: str) -> str | None:
    """A child's text, if it has any."""
    found = node.last(name)
    return (found.text or None) if found else None


def number(node: Node) -> float:
    value = node.number()
    try:
        return text.number(node.text) if value is None else value
    except ValueError as error:
        raise NodeError(node, str(error)) from None


def integer(node: Node) -> int:
    try:
        return text.integer(node.text)
    except ValueError as error:
        raise NodeError(node, str(error)) from None
