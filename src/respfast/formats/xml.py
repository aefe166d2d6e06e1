"""Parses XML as a stream, with no entities and no network, and reads the values of its elements."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

from respfast._kernels.xmlnodes import Node, Parser, XmlError
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import limits, text
from respfast.formats.base import BadXmlError
from respfast.model.times import parse_time


class NodeError(ValueError):
    """A bad or missing value, and its line."""

    def __init__(self, node: Node, cause: str) -> None:
        super().__init__(f"<{node.name or node.text[1:40].split()[0].partition('>')[0]}>: {cause}")
        self.line = node.line


@contextmanager
def parsing(
    chunks: Iterable[bytes],
    name: str,
    streamed: Iterable[str] = (),
    vocabulary: Iterable[str] = (),
    most: int = limits.ELEMENTS,
    repeated: str = "",
) -> Iterator[Parser]:
    """Yield a parser, and turn its errors into FormatError.

    The names in `vocabulary` are matched in any letter case. An attribute's name is given with a leading "@".
    `repeated` names an element of which a document may have many exact copies, which are then not parsed again.
    """
    spellings = {word.lower(): word.removeprefix("@") for word in vocabulary}
    try:
        yield Parser(text.decode(chunks), streamed, spellings, most, repeated)
    except XmlError as error:
        line, cause, kind = error.args
        if kind == "refused":
            raise FormatError.at(f"{name}:{line}", cause) from None
        problem = f"the XML ends early ({cause}); the file may be cut short" if kind == "cut" else f"bad XML: {cause}"
        message = Diagnostic("cut-short" if kind == "cut" else "malformed", f"{name}:{line}", problem, "", "error")
        raise BadXmlError(message) from None


def whole(chunks: Iterable[bytes], name: str, vocabulary: Iterable[str] = (), most: int = limits.ELEMENTS) -> Node:
    """Parse the whole document, and return its root. All nodes have line numbers."""
    with parsing(chunks, name, (), vocabulary, most) as parser:
        (root,) = parser
    return root.located()


def canonical(foreign: Node) -> str:
    """Return an element from another namespace as Exclusive Canonical XML (C14N). Raises ValueError."""
    from lxml import etree

    declarations = {key[6:] or None: value for key, value in foreign.attributes.items() if value and key != "xmlns:xml"}
    parser = etree.XMLParser(remove_blank_text=True, remove_comments=True, remove_pis=True, collect_ids=False)
    try:
        opening = etree.tostring(etree.Element("around", nsmap=declarations)).decode().removesuffix("/>")
        around = etree.fromstring(f"{opening}>{foreign.text}</around>", parser)
        return etree.tostring(around[0], method="c14n", exclusive=True).decode()
    except (ValueError, etree.LxmlError) as error:
        raise ValueError(f"an element from another namespace cannot be kept ({error})") from None


def child(node: Node, name: str) -> Node:
    found = node.last(name)
    if found is None:
        raise NodeError(node, f"<{name}> is missing")
    return found


def string(node: Node, name: str) -> str | None:
    """Return the text of the child `name`, or None if the child is missing or empty."""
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


def time(node: Node) -> datetime:
    try:
        return parse_time(node.text)
    except ValueError as error:
        raise NodeError(node, str(error)) from None
