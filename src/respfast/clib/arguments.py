"""Turns the arguments of a C function into those of the evalresp commands."""

import os
import re
import struct
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from respfast.clib.protocol import LibraryCall, text_of
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.evalresp.dialects import JAVA, C, Dialect
from respfast.evalresp.invocation import Invocation
from respfast.formats.base import Warn
from respfast.model.query import Query
from respfast.model.times import parse_time
from respfast.response.conventions import under_tension
from respfast.response.request import Request, frequency_grid

VERSION_3 = C._replace(
    conventions=C.conventions._replace(def_per_metre=True),
    prefer="first",
    spline=JAVA.spline,
    complex_separator=b" ",
    stdio_substitutes={"ap": "ap2"},
    no_match_message=("ERROR", C.no_match_message[1]),
)
DIALECTS = VERSION_3, C, JAVA._replace(splines_output=False)  # in the order of `enum dialect`


class _AnyOf(Query):
    """Matches the channels that any of several groups of four patterns matches."""

    def __init__(self, groups: list[list[str]], time: datetime | None, dialect: Dialect) -> None:
        super().__init__([",".join(each or "*" for each in column) for column in zip(*groups, strict=True)], time)
        self.end_is_in = dialect.end_is_in
        self._groups = list(map(Query, groups))

    def has_codes(self, codes: Iterable[str]) -> bool:
        codes = tuple(codes)
        return any(group.has_codes(codes) for group in self._groups)


def searching(call: LibraryCall, warn: Warn) -> Invocation:
    """Return the invocation for a call that finds channels, evaluates them, or both."""
    dialect = DIALECTS[call.dialect]
    patterns = os.fsdecode(call.codes).split("\0")[:-1] or [""] * 4
    groups, time = [patterns[at : at + 4] for at in range(0, len(patterns), 4)], _time(call)
    if dialect is C and time is None:
        dialect = dialect._replace(prefer="latest")
    if call.start_stage < 0 < call.stop_stage:
        warn(Diagnostic("option", "", "stop_stage is ignored without a start_stage, and all stages are used"))
    if call.use_stdio and call.name:
        warn(Diagnostic("option", "", f"standard input is read, so {text_of(call.name)} is ignored"))
    request = Request(
        units=text_of(call.units) or "vel",
        stages=dialect.stages(call.start_stage, call.stop_stage),
        total_sensitivity=bool(call.total_sensitivity),
        estimated_delay=bool(call.estimated_delay),
        polynomial_at=call.b62_x if call.b62_x > 0 else None,
        conventions=dialect.conventions,
    )
    # Only evalresp 5 interpolates for `interpolate_output`. The others leave that to print_resp_itp.
    is_five = DIALECTS[call.dialect] is C
    return Invocation(
        dialect,
        Query(groups[0], time, end_is_in=dialect.end_is_in) if len(groups) == 1 else _AnyOf(groups, time, dialect),
        memoryview(call.freqs).cast("d") if call.freqs else None,
        not call.linear,
        request,
        layout(call),
        files=os.fsdecode(call.name),
        stdio=bool(call.use_stdio),
        verbose=bool(call.verbose),
        unwrap=bool(call.unwrap),
        interpolate_input=bool(call.interpolate_input or (is_five and call.interpolate_output)),
        spline=under_tension(call.tension) if call.interpolate_input and not is_five else dialect.spline,
    )


def on_grid(call: LibraryCall, warn: Warn) -> Invocation:
    """Return the invocation for a call whose options give the frequencies. A negative limit is one that is not set."""
    low = 1.0 if call.lowest < 0 else call.lowest
    freqs = frequency_grid(low, low if call.highest < 0 else call.highest, call.size, logarithmic=not call.linear)
    return searching(call, warn)._replace(freqs=freqs)


def layout(call: LibraryCall) -> str:
    name = text_of(call.layout) or "ap"
    if name.lower() not in ("ap", "cs", "fap", "ap2"):
        raise ArgumentError(f"the format must be AP, FAP or CS, not {name!r}")
    return name.lower()


def _time(call: LibraryCall) -> datetime | None:
    try:
        if call.when:
            year, day, hours, minutes, seconds = struct.unpack("=4if", call.when)
            offset = timedelta((day or 1) - 1, seconds, hours=hours, minutes=minutes)
            return datetime(year, 1, 1, tzinfo=UTC) + offset if year else None
        text = re.sub(r" *([,:]) *", r"\1", text_of(call.time))  # Fortran pads numbers, as in "2020, 32, 1: 5: 0"
        return None if text in ("", "*") else parse_time(text)
    except (ValueError, OverflowError) as error:
        raise ArgumentError(f"the time to match: {error}") from None
