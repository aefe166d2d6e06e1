"""The behaviour of evalresp 3.3, which ObsPy and Pyrocko both bundle."""

import sys
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError, RespfastWarning, ResponseError, SelectionError
from respfast.formats.search import search
from respfast.formats.sources import Source
from respfast.model import Channel
from respfast.model.query import Query
from respfast.model.response import is_polynomial
from respfast.model.units import Motion, broad_quantity, motion
from respfast.reporting import printable
from respfast.response.conventions import Conventions
from respfast.response.normalise import Recipe, differ
from respfast.response.request import Request

STRAIN = ("M/M", "M**3/M**3")
_DISPLACEMENT, _VELOCITY = Motion(0, 1.0), Motion(1, 1.0)
_MISMATCH = (
    " WARNING (norm_resp): computed and reported sensitivities differ by more than 5 percent. \n"
    "\t Execution continuing.\n"
)


def as_motion(name: str) -> Motion:
    """Parse a unit as evalresp 3.3 does: strain counts as displacement, and any other non-motion unit as velocity."""
    return motion(name) or (_DISPLACEMENT if name.upper() in STRAIN else _VELOCITY)


CONVENTIONS = Conventions(motion=as_motion, def_per_metre=True, keeps_a0_sign=False)


def warn(message: Diagnostic) -> None:
    warnings.warn(RespfastWarning(message), stacklevel=3)


def report(notes: Iterable[Diagnostic], recipe: Recipe, label: str, *, hide_mismatch: bool = False) -> None:
    """Report the warnings of an evaluation.

    Problems that the C library prints or silently accepts are written to standard error. The others, such as those
    for which the C library would fail, become Python warnings. `hide_mismatch` omits the warnings about sensitivity.
    """
    stated = recipe.stated
    for note in notes:
        if note.kind in ("sensitivity", "gain-product", "a0") and hide_mismatch:
            continue
        if note.kind in ("sensitivity", "gain-product") and stated and differ(recipe.sensitivity, stated.value):
            sys.stderr.write(_MISMATCH)
        elif note.kind == "fir-sum":
            sys.stderr.write(f" WARNING: FIR normalized: {label}: {note}\n")
        elif note.kind in ("sensitivity", "a0", "unit-chain", "no-unit", "lone-gain", "numbering"):
            sys.stderr.write(f" WARNING: {printable(note.at(label))}\n")
        else:
            warn(note.at(label))


def matches(where: Sequence[str | Source], patterns: Sequence[str], time: datetime) -> list[list[Channel]]:
    """Return the matching epochs at `time`, as one list for each file that has any.

    Patterns are first matched against whole codes. If that finds nothing, they may match any part of a code.
    """

    def fail(error: FileError) -> None:
        raise error

    for partial in (False, True):
        query = Query(patterns, time, partial=partial)
        if found := [channels for channels in search(where, query, warn, fail) if channels]:
            return found
    raise SelectionError(f"no response matches {query}")


def refuse_what_it_cannot_do(channel: Channel) -> None:
    """Raise ResponseError for a polynomial, or for a unit that evalresp 3.3 does not know.

    respfast could evaluate these responses, but callers of the C library rely on the error.
    """
    response = channel.response
    if response is None:
        return
    if is_polynomial(response):
        raise ResponseError.at(channel.label, "it has a polynomial; respfast.evaluate can do those")
    for stage in response.stages:
        for unit in (stage.input_units, stage.output_units):
            if unit and broad_quantity(unit.name) is None:
                raise ResponseError.at(channel.label, f"the unit {unit} is not known here; respfast.evaluate takes any")


def describe(channel: Channel, recipe: Recipe, request: Request) -> None:
    from respfast.response.summary import c_summary

    print(*c_summary(channel, recipe, request), sep="\n", file=sys.stderr)
