"""What all readers have in common."""

from collections.abc import Callable
from datetime import datetime

from respfast.errors import FormatError
from respfast.model.channel import Codes

Warn = Callable[[str], None]

# Given the four codes, the start and the end, says whether a channel epoch is worth reading.
Wanted = Callable[[Codes, datetime | None, datetime | None], bool]


# Takes what a writer had to do to a channel: round, shorten, or make up a value that the format demands.
Note = Callable[[str], None]

POSITION = ("latitude", "longitude", "elevation")


class DoesNotFitError(FormatError):
    """A value cannot be written in the target format."""


class UnknownFormatError(FormatError):
    """The file is of some other kind, which is no fault in a folder."""


class BadXmlError(FormatError):
    """The XML is not well formed."""


class IncompleteError(FormatError):
    """Something that should be there is not. At the end of a file, that means it is cut short."""


class CutShortError(FormatError):
    """The file ends where it should not."""


def cut_short(problem: object) -> CutShortError:
    return CutShortError(f"{problem}; the file may be cut short")
