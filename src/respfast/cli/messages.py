"""What all commands print on standard error, and what the new ones exit with."""

import sys
from collections import Counter
from collections.abc import Sequence

from respfast.diagnostics import Diagnostic
from respfast.formats.text import printable

SOME_FAILED = 1  # the other files and channels were done
FAILED = 2  # nothing was done
_MESSAGES_SHOWN = 20  # warnings, and as many errors, without --all


def report(level: str, message: str) -> None:
    sys.stderr.write(f"respfast: {level}: {printable(message)}\n")  # in one write, as threads report too


def report_all(warnings: Sequence[Diagnostic], errors: Sequence[str], every: bool) -> None:
    """Errors come last, where they are seen."""
    distinct = list(dict.fromkeys(warnings))
    _report_some("warning", distinct if every else _varied(distinct), len(distinct))
    _report_some("error", errors if every else errors[:_MESSAGES_SHOWN], len(errors))


def _varied(warnings: list[Diagnostic]) -> list[Diagnostic]:
    """Choose those to show from each kind in turn, so that many of one kind cannot hide the only one of another."""
    seen: Counter[str] = Counter()
    turns = {}
    for warning in warnings:
        turns[warning] = seen[warning.kind]
        seen[warning.kind] += 1
    shown = set(sorted(warnings, key=turns.__getitem__)[:_MESSAGES_SHOWN])
    return [warning for warning in warnings if warning in shown]


def _report_some(level: str, shown: Sequence[str], total: int) -> None:
    for message in shown:
        report(level, message)
    if len(shown) < total:
        report(level, f"and {total - len(shown):,} more; --all lists them")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
