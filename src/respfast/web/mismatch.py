"""Puts the warnings that a response's scale is wrong into a reply's body, for clients that read no headers."""

from collections.abc import Iterable

from respfast.diagnostics import Diagnostic
from respfast.formats.text import one_line


def mismatches(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the warnings that the evaluated response is not what the metadata says of it."""
    return [warning for warning in warnings if warning.kind in ("sensitivity", "a0")]


def comment_lines(warnings: Iterable[Diagnostic], mark: str = "#") -> bytes:
    """Return a comment for each mismatch. There is no plus sign in it, which ObsPy takes for a part of RESP."""
    lines = (f"{mark} WARNING: {one_line(warning).replace('+', '')}\n" for warning in mismatches(warnings))
    return "".join(lines).encode("ascii", "replace")
