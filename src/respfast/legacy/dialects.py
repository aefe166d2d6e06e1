"""How the C program and the Java one differ, as data."""

from typing import NamedTuple

from respfast.errors import FileError, FormatError, RespfastError, ResponseError
from respfast.formats.base import BadXmlError, CutShortError
from respfast.legacy.query import Preference
from respfast.response.lists import Spline
from respfast.response.normalise import NoStageError


class Dialect(NamedTuple):
    name: str
    end_is_in: bool  # an epoch includes its own end
    prefer: Preference  # among overlapping epochs
    spline: Spline  # through a list, unless -it gives a tension
    complex_separator: bytes
    non_finite: bytes | None
    stdio_format: str  # where -r does not say
    no_match: int  # these and the rest are exit statuses
    cannot_write: int
    server_failed: int
    failures: tuple[tuple[type[RespfastError], int], ...]

    @property
    def is_java(self) -> bool:
        return self.name == "jevalresp"

    def status(self, error: RespfastError) -> int:
        return next(status for kind, status in self.failures if isinstance(error, kind))


C = Dialect(
    name="evalresp",
    end_is_in=False,
    prefer="shortest",
    spline=Spline(crossed=True),
    complex_separator=b"  ",
    non_finite=None,
    stdio_format="fap",
    no_match=0,
    cannot_write=2,
    server_failed=2,
    failures=(
        (BadXmlError, 4),
        (CutShortError, 6),
        (FormatError, 5),
        (FileError, 2),
        (NoStageError, 5),
        (ResponseError, 7),
        (RespfastError, 3),
    ),
)
JAVA = Dialect(
    name="jevalresp",
    end_is_in=True,
    prefer="first",
    spline=Spline(tension=1000.0),
    complex_separator=b" ",
    non_finite=b"*",
    stdio_format="ap2",
    no_match=19,
    cannot_write=17,
    server_failed=16,
    failures=((FileError, 19), (ResponseError, 20), (RespfastError, 1)),
)
