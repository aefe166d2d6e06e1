"""Puts warnings about a wrong sensitivity or A0 into the body of a reply, for clients that ignore headers."""

from collections.abc import Iterable

from respfast.diagnostics import Diagnostic
from respfast.formats.text import one_line


def mismatches(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the warnings that the evaluated response disagrees with the stated sensitivity or A0."""
    return [warning for warning in warnings if warning.kind in ("sensitivity", "a0")]


def comment_lines(warnings: Iterable[Diagnostic], mark: str = "#") -> bytes:
    """Return a comment line for each mismatch. Plus signs are removed, because ObsPy takes them for RESP syntax."""
    lines = (f"{mark} WARNING: {one_line(warning).replace('+', '')}\n" for warning in mismatches(warnings))
    return "".join(lines).encode("ascii", "replace")
