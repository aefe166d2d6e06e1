"""Detects the format of response metadata from the first bytes of a file."""

import re
from collections.abc import Iterator
from itertools import chain

from respfast.errors import FormatError
from respfast.formats import limits, text
from respfast.formats.base import UnknownFormatError
from respfast.formats.registry import FORMATS, NOMINAL, Format

_CONVERT = "convert it to StationXML or RESP"
# Common formats that are not supported. Each signature maps to the format's name and the advice for the user.
_NOT_READ = {
    r"(?m)^(?:CAL2|PAZ2|FAP2) |^DATA_TYPE +RESPONSE": ("a GSE2 or IMS response file", _CONVERT),
    r"\A.{9}[ 01][ \d]\d [ \d]{3}(?: [ \d]\d){4} [ \d]{2}\.\d{3}": ("a SEISAN response file", _CONVERT),
    r"(?im)^[ \t]*(?:theoretical|measured)[ \t]+\d+[ \t].*\b(?:paz|fap|fir|iir)": (
        "a CSS3.0 (Antelope) response file",
        _CONVERT,
    ),
    r"(?i)\A\s*#? *Network *\||\A\s*\w{1,8} *\|(?:[^|\n]*\|){6}": (
        "FDSN station text",
        "it holds no responses, so ask the service for format=xml and level=response",
    ),
}
EMPTY = "the file is empty"
_HEAD_BYTES = 1024  # enough to detect the format of most files
# All that may come before the root element: any title, the declaration, comments and a DOCTYPE.
_XML_PROLOGUE = (
    r"(?s)(?:[^\S\n]*+(?:[^<\s][^\n]*+)?\n)*+[^\S\n]*+(?=<)"
    r"(?:<\?.*?\?>|<!--.*?-->|<!(?!--)[^>\[]*+(?:\[.*?\]\s*)?>|[^<]+)*+"
)
_ELEMENT = re.compile(r"<((?:[\w.-]+:)?([\w.-]+))[\s/>]")
_ZERO_IN_COMMENT = r"(?m)^([*#][ -~]*)\0(?=[ -~]*$)"
_COMMENT_LINES = re.compile(r"(?:[^\S\n]*+(?:[#*][^\n]*+)?\n)*+")


def detect(chunks: Iterator[bytes], name: str) -> tuple[Format, Iterator[bytes]]:
    """Return a file's format, and all its chunks. Raises UnknownFormatError, or FormatError if it has no content."""
    head, size = next(chunks), _HEAD_BYTES
    while True:
        opening = next(text.decode([head[:size]]))
        found, is_undecided = _format_of(opening)
        if found:
            return found, chain([head], chunks)
        if size >= len(head):
            if not is_undecided or not (more := _take(chunks, 3 * len(head))):
                raise _format_error(opening, is_undecided, name)
            if len(head) > limits.LEADING_COMMENTS:
                raise FormatError.at(name, f"it begins with over {limits.LEADING_COMMENTS >> 20} MB of comments")
            head += more
        elif "\0" in opening:  # binary, which is slow to decode as text
            raise _format_error(opening, False, name)
        size = len(head)


def _take(chunks: Iterator[bytes], size: int) -> bytes:
    taken = bytearray()
    while len(taken) < size and (chunk := next(chunks, None)) is not None:
        taken += chunk
    return bytes(taken)


def _format_of(opening: str) -> tuple[Format | None, bool]:
    """Return the format if it is known, and whether there are only comments so far."""
    # Text after a zero byte is inside a binary container. It is ignored, as its first lines could be lost.
    content, zero, _ = (re.sub(_ZERO_IN_COMMENT, r"\1 ", opening) if "\0" in opening else opening).partition("\0")
    is_undecided = False
    if "<" in content and (prologue := re.match(_XML_PROLOGUE, content)):
        root = _ELEMENT.match(content, prologue.end())
        if known := next((each for each in FORMATS if root and each.root == root[2].lower()), None):
            return known, False
        is_undecided = not root and (
            content.startswith(("<!", "<?"), prologue.end()) or ">" not in content[prologue.end() :]
        )
        content = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", content)
    if known := next((each for each in FORMATS if each.signature and re.search(each.signature, content)), None):
        return known, False
    comments = _COMMENT_LINES.match(content)
    last_line = content[comments.end() if comments else 0 :]
    is_undecided |= "\n" not in last_line and (last_line.lstrip()[:1] in "#*" or len(last_line) < 80 < len(content))
    return None, is_undecided and not zero


def _format_error(opening: str, is_undecided: bool, name: str) -> FormatError:
    content = opening.lstrip()
    if not content:
        return FormatError.at(f"{name}:1", EMPTY)
    place = f"{name}:{opening.count(chr(10), 0, len(opening) - len(content)) + 1}"
    for signature, (what, remedy) in _NOT_READ.items():
        if re.search(signature, opening):
            return UnknownFormatError.at(place, f"this is {what}, which respfast does not read", remedy)
    if is_undecided and re.match(r"<\?xml|#\s", content):
        last = opening.rstrip().count("\n") + 1
        kind = FormatError if content.startswith("<") else UnknownFormatError
        return kind.at(f"{name}:{last}", "the file ends before any metadata; it may be cut short")
    prologue = re.match(_XML_PROLOGUE, content) if content.startswith("<") else None
    root = prologue and _ELEMENT.match(content, prologue.end())
    found = f"its root element is <{root[1][:40]}>" if root else f"it begins {content.splitlines()[0][:30]!r}"
    *others, last_name = (each.name for each in FORMATS if each is not NOMINAL)
    return UnknownFormatError.at(place, f"this is not {', '.join(others)} or {last_name}: {found}")
