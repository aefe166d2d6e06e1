"""What all commands print on standard error, and what the new ones exit with."""

import sys
from collections.abc import Sequence

from respfast.formats.text import printable

SOME_FAILED = 1  # the other files and channels were done
FAILED = 2  # nothing was done
_MESSAGES_SHOWN = 20  # of each kind, without --all


def report(level: str, message: str) -> None:
    sys.stderr.write(f"respfast: {level}: {printable(message)}\n")  # in one write, as threads report too


def report_all(warnings: Sequence[str], errors: Sequence[str], every: bool) -> None:
    """Errors come last, where they are seen."""
    for level, messages in (("warning", warnings), ("error", errors)):
        shown = messages if every else messages[:_MESSAGES_SHOWN]
        for message in shown:
            report(level, message)
        if len(shown) < len(messages):
            report(level, f"and {len(messages) - len(shown):,} more; --all lists them")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
