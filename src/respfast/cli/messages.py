"""Messages on standard error, and the exit statuses of all commands except evalresp and jevalresp."""

import sys
from collections import Counter
from collections.abc import Sequence

import respfast
from respfast.diagnostics import Diagnostic
from respfast.reporting import printable

SOME_FAILED = 1  # the other files and channels were done
FAILED = 2  # nothing was done
_MESSAGES_SHOWN = 20  # without --all, at most this many warnings and this many errors are shown


def report(level: str, message: str) -> None:
    sys.stderr.write(f"respfast: {level}: {printable(message)}\n")  # one write, because several threads may report


def report_all(warnings: Sequence[Diagnostic], errors: Sequence[str], every: bool) -> None:
    """Print the warnings and then the errors, which are easiest to see at the end."""
    distinct = list(dict.fromkeys(warnings))
    _report_some("warning", distinct if every else _varied(distinct), len(distinct))
    _report_some("error", errors if every else errors[:_MESSAGES_SHOWN], len(errors))


def _varied(warnings: list[Diagnostic]) -> list[Diagnostic]:
    """Choose the warnings to show from each kind in turn, so that a frequent kind cannot hide a rare one."""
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


def version() -> str:
    from respfast._kernels import dispatch

    available = ", ".join(dispatch.available())
    return f"respfast {respfast.__version__}, {dispatch.ISA} kernels (this processor can run: {available})"
