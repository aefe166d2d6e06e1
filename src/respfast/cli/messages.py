"""What all commands print on standard error, and what the new ones exit with."""

import sys
from collections.abc import Sequence

from respfast.formats.text import printable

SOME_FAILED = 1  # the other files and channels were done
FAILED = 2  # nothing was done
MESSAGES_SHOWN = 20  # of each kind, without --all


def report(level: str, message: str) -> None:
    sys.stderr.write(f"respfast: {level}: {printable(message)}\n")  # in one write, as threads report too


def report_some(level: str, messages: Sequence[str], most: int | None) -> None:
    for message in messages[:most]:
        report(level, message)
    if most is not None and len(messages) > most:
        report(level, f"and {len(messages) - most} more; --all shows every one")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
