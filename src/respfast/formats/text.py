"""Decodes bytes to text, and parses numbers, for all readers."""

import codecs
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from respfast.errors import FormatError
from respfast.formats import limits

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']"""
# Word processors and web pages put these in the place of a hyphen or a minus sign.
DASHES = "\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}\N{EN DASH}\N{EM DASH}"
# What programs print for a value that they do not have.
NO_VALUE = frozenset(("", "nan", "-nan", "inf", "-inf", "none", "null", "(null)", "n/a", "na", "unknown"))
_ASCII_PROBE = rb"<?xml +AGE- \u0041 ~{ ?>"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("respfast-windows-1252", _as_windows_1252)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[:4].count(0) == 2:
        if head[1] == head[3] == 0:
            return "utf-16-le"
        if head[0] == head[2] == 0:
            return "utf-16-be"
    declared = re.match(_DECLARATION, head) if b"<?xml" in head else None
    if declared and b"ascii" not in declared[1].lower():  # UTF-8 includes ASCII
        # The declaration was readable as ASCII, so it is wrong if its encoding is not compatible with ASCII.
        try:
            if _ASCII_PROBE.decode(declared[1].decode(), "replace") == _ASCII_PROBE.decode():
                return declared[1].decode()
        except (LookupError, ValueError):
            pass
    return "utf-8"


def decode(chunks: Iterable[bytes]) -> Iterator[str]:
    """Yield decoded text. The byte-order mark or XML declaration gives the encoding; the default is UTF-8.

    Bytes that are invalid in the encoding are decoded as Windows-1252. Every line end becomes a line feed.
    """
    chunks = iter(chunks)
    head = next(chunks, b"")
    encoding = codecs.lookup(_encoding(head))
    decoder = encoding.incrementaldecoder("respfast-windows-1252")
    is_code_page = encoding.name.startswith(("cp125", "iso8859"))  # their decoders are slow on ASCII
    held = ""
    for chunk in chain([head], chunks):
        text = held + (chunk.decode() if is_code_page and chunk.isascii() else decoder.decode(chunk))
        text, held = text.replace("\N{BYTE ORDER MARK}", ""), ""  # concatenated files have several marks
        if "\r" in text:
            if text.endswith("\r"):
                text, held = text[:-1], "\r"
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        yield text
    yield decoder.decode(b"", final=True) + ("\n" if held else "")


def lines(chunks: Iterable[bytes], name: str) -> Iterator[str]:
    """Return the lines without line ends. The last item is the text after the last line end, usually empty."""
    return chain.from_iterable(_line_batches(chunks, name))


def numbered_lines(chunks: Iterable[bytes], name: str, joint: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    """Return (number, line) pairs. A line is split before each match of `joint`, and both parts get its number.

    This separates concatenated files where the first file does not end with a line end.
    """

    def batches() -> Iterator[Iterable[tuple[int, str]]]:
        first = 1
        for batch in _line_batches(chunks, name):
            numbered = enumerate(batch, first)
            first += len(batch)
            if joint.search("\n".join(batch)):
                yield [(at, part) for at, line in numbered for part in joint.sub("\n\\g<0>", line).split("\n")]
            else:
                yield numbered

    return chain.from_iterable(batches())


def _line_batches(chunks: Iterable[bytes], name: str) -> Iterator[list[str]]:
    rest, count = "", 0
    for text in decode(chunks):
        *whole, rest = (rest + text).split("\n")
        count += len(whole)
        yield whole
        if len(rest) > limits.LINE and (rest := rest.rstrip("\0\x1a "))[limits.LINE :]:  # padding does not count
            raise FormatError.at(f"{name}:{count + 1}", f"this line is over {limits.LINE:,} characters long")
    yield [rest.rstrip("\0\x1a")]


def number(text: str) -> float:
    """Parse a finite number, which may have a Fortran exponent. Raises ValueError with the cause."""
    try:
        value = float(text.replace("_", "?"))
    except ValueError:
        value = _unusual_number(text.strip())
    if not math.isfinite(value):
        raise ValueError(f"{text.strip()[:40]!r} is not a finite number")
    return value


def _unusual_number(text: str) -> float:
    # Fortran writes D for E, and drops the letter before an exponent of three digits.
    plain = re.sub(f"[{DASHES}]", "-", text)
    if match := re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[DdEe] ?([+-]?\d+)|([+-]\d{3}))?", plain):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if re.fullmatch(r"[-+\d,.DdEe]+", plain) and re.search(r",\d", plain):
        raise ValueError(f"{text[:40]!r} has a comma; write numbers with a decimal point and no grouping")
    raise ValueError(f"{text[:40]!r} is not a number" if text else "a number is missing")


def numbers(texts: list[str]) -> tuple[float, ...]:
    """Parse many texts as `number` does, but faster."""
    try:
        values = tuple(map(float, texts))
        if math.isfinite(sum(values)) and "_" not in "".join(texts):
            return values
    except ValueError:
        pass
    return tuple(map(number, texts))


def integer(text: str) -> int:
    """Parse a whole number, which may be written with a point or an exponent."""
    value = number(text)
    if not value.is_integer():
        raise ValueError(f"{text.strip()[:40]!r} is not a whole number")
    return int(value)


def one_line(text: str) -> str:
    """Return the text on one line, with each run of white space or control characters replaced by one space."""
    return " ".join((text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)).split())
