"""The differences between evalresp (C) and JEvalResp (Java), as a table of settings."""

from typing import NamedTuple

from respfast.diagnostics import Kind
from respfast.errors import FileError, FormatError, RespfastError, ResponseError
from respfast.formats.base import BadXmlError, CutShortError
from respfast.model.query import Preference
from respfast.response.conventions import Conventions, Spline, under_tension
from respfast.response.curves import NO_STAGE
from respfast.response.normalise import NoStageError

_CONVENTIONS = Conventions(polynomial_as_slope=True, keeps_a0_sign=False)
_RULE = "-" * 50 + "\n"


class Dialect(NamedTuple):
    name: str
    # Arguments
    is_getopt: bool  # options may be abbreviated or run together, as in -vx and -uvel
    is_strict: bool  # an unknown option, an extra argument or -b62_x 0 is an error instead of being ignored
    least_arguments: int
    stage_zero_is_all: bool  # -stage 0 selects all stages; otherwise it gives only the unit conversion
    # Choosing and evaluating
    conventions: Conventions
    end_is_in: bool  # an epoch includes its own end
    prefer: Preference  # which of several overlapping epochs is used
    spline: Spline  # interpolates a response list, unless -it gives a tension
    splines_output: bool  # -il interpolates the finished amplitude and phase, and not the list
    # Output
    complex_separator: bytes
    non_finite: bytes | None
    stdio_format: str  # the format for -stdio without -r
    stdio_substitutes: dict[str, str]  # replacements for the formats that -stdio does not print
    stdio_frame: tuple[str, str]  # the text above and below the numbers
    stdio_stops: bool  # -stdio stops after the first response, unless -m or -ms is given
    # Messages
    prefixes: dict[str, str]  # by level
    banner: str
    no_match_message: tuple[str, str]  # its level and text
    unreported: tuple[Kind, ...]
    lists_files: bool  # -v lists the files that were written
    summary: str  # the module and the function that give the lines of -v
    # Exit statuses
    bad_argument: int | None  # None if each argument has its own status
    no_match: int
    cannot_write: int
    server_failed: int
    failures: tuple[tuple[type[RespfastError], int], ...]

    def status(self, error: RespfastError) -> int:
        return next(status for kind, status in self.failures if isinstance(error, kind))

    def stages(self, first: int, last: int) -> tuple[int, int] | None:
        """Return the range of stages that two numbers ask for, or None for all. A `last` of 0 asks for one stage."""
        last = last or first
        if first < 0 or ((first, last) == NO_STAGE and self.stage_zero_is_all):
            return None
        if first > last:
            raise NoStageError(f"there is no stage from {first} to {last}")
        return first, last


C = Dialect(
    name="evalresp",
    is_getopt=True,
    is_strict=False,
    least_arguments=4,
    stage_zero_is_all=False,
    conventions=_CONVENTIONS,
    end_is_in=False,
    prefer="shortest",
    spline=Spline(crossed=True),
    splines_output=False,
    complex_separator=b"  ",
    non_finite=None,
    stdio_format="fap",
    stdio_substitutes={},
    stdio_frame=(f" {_RULE} {{}}\n {_RULE}", f" {_RULE}"),
    stdio_stops=False,
    prefixes={level: f"{{time}} [{level}] " for level in ("INFO", "WARN", "ERROR")},
    banner="<< RESPFAST RESPONSE OUTPUT V{} >>",
    no_match_message=("WARN", "no response matches {query} in {places}"),
    unreported=(),
    lists_files=False,
    summary="respfast.response.summary.c_summary",
    bad_argument=3,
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
    is_getopt=False,
    is_strict=True,
    least_arguments=0,
    stage_zero_is_all=True,
    conventions=_CONVENTIONS._replace(polynomials_must_chain=False),
    end_is_in=True,
    prefer="first",
    spline=under_tension(1000.0),
    splines_output=True,
    complex_separator=b" ",
    non_finite=b"*",
    stdio_format="ap2",
    stdio_substitutes={"ap": "ap2"},
    stdio_frame=(f"{_RULE}{{}}\n{_RULE}", ""),
    stdio_stops=True,
    prefixes={"INFO": "", "WARN": "WARNING:  ", "ERROR": "Error:  "},
    banner="<< respfast, Version {} Response Output >>",
    no_match_message=("INFO", "Unable to find matching channel ID in {places}"),
    unreported=("lone-gain",),  # its manual allows a lone stage to take the overall gain
    lists_files=True,
    summary="respfast.evalresp.java.java_summary",
    bad_argument=None,
    no_match=19,
    cannot_write=17,
    server_failed=16,
    failures=((FileError, 19), (ResponseError, 20), (RespfastError, 1)),
)
