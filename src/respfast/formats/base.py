"""What all readers have in common."""

from collections.abc import Callable
from datetime import datetime
from typing import ClassVar

from respfast.diagnostics import Diagnostic, Kind
from respfast.errors import FormatError
from respfast.model.channel import Codes

Warn = Callable[[Diagnostic], None]

# Given the four codes, the start and the end, says whether a channel epoch is worth reading.
Wanted = Callable[[Codes, datetime | None, datetime | None], bool]


# Takes what a writer had to do to a channel: round, shorten, or make up a value that the format demands.
Note = Callable[[str], None]

POSITION = ("latitude", "longitude", "elevation")

_MAY_BE_CUT = "the file may be cut short"


class DoesNotFitError(FormatError):
    """A value cannot be written in the target format."""

    _kind: ClassVar[Kind] = "not-written"


class UnknownFormatError(FormatError):
    """The file is of some other kind, which is no fault in a folder."""

    _kind: ClassVar[Kind] = "unknown-format"


class BadXmlError(FormatError):
    """The XML is not well formed."""


class IncompleteError(FormatError):
    """Something that should be there is not. At the end of a file, that means it is cut short."""


class CutShortError(FormatError):
    """The file ends where it should not."""

    _kind: ClassVar[Kind] = "cut-short"


def cut_short(place: str, problem: str) -> CutShortError:
    return CutShortError.at(place, f"{problem}; {_MAY_BE_CUT}")


def cut_short_warning(place: str, problem: str) -> Diagnostic:
    return Diagnostic("cut-short", place, f"{problem}; {_MAY_BE_CUT}")


def ignored(place: str, problem: str) -> Diagnostic:
    """The warning for a value that cannot be read, and that the reader can do without."""
    return Diagnostic("ignored", place, f"{problem}; it is ignored")


class ChannelWarnings:
    """Passes a reader's warnings on, and also keeps them for the channel that is being read."""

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
