"""What all readers have in common."""

from collections.abc import Callable
from datetime import datetime
from typing import ClassVar

from respfast.diagnostics import Diagnostic, Kind
from respfast.errors import FormatError
from respfast.model.channel import Codes

Warn = Callable[[Diagnostic], None]

# Takes the four codes, the start and the end of a channel epoch, and returns whether the epoch should be read.
Wanted = Callable[[Codes, datetime | None, datetime | None], bool]


# Receives a writer's warning that it rounded or shortened a value, or made up one that the format requires.
Note = Callable[[str], None]

POSITION = ("latitude", "longitude", "elevation")

_MAY_BE_CUT = "the file may be cut short"


class DoesNotFitError(FormatError):
    """A value cannot be written in the target format."""

    _kind: ClassVar[Kind] = "not-written"


class UnknownFormatError(FormatError):
    """The file is in no known format. In a folder or an archive, such a file is only skipped."""

    _kind: ClassVar[Kind] = "unknown-format"


class BadXmlError(FormatError):
    """The XML is not well formed."""


class IncompleteError(FormatError):
    """A required line or value is missing. At the end of a file, this means that the file is cut short."""


class CutShortError(FormatError):
    """The file ends where it should not."""

    _kind: ClassVar[Kind] = "cut-short"


def cut_short(place: str, problem: str) -> CutShortError:
    return CutShortError.at(place, f"{problem}; {_MAY_BE_CUT}")


def cut_short_warning(place: str, problem: str) -> Diagnostic:
    return Diagnostic("cut-short", place, f"{problem}; {_MAY_BE_CUT}")


def ignored(place: str, problem: str) -> Diagnostic:
    """Return the warning for an unreadable value that the reader does not need."""
    return Diagnostic("ignored", place, f"{problem}; it is ignored")


class ChannelWarnings:
    """Forwards a reader's warnings, and also keeps them for the channel that is being read."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._kept: list[Diagnostic] = []

    def __call__(self, warning: Diagnostic) -> None:
        self._warn(warning)
        self._kept.append(warning)

    def take(self) -> tuple[Diagnostic, ...]:
        """Return the warnings since the last call."""
        kept, self._kept = tuple(self._kept), []
        return kept
