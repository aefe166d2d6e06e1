"""respfast evalresp and respfast jevalresp"""

import os
import re
import sys
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from respfast.cli.evalresp_options import UsageError, split, usage
from respfast.cli.messages import version
from respfast.errors import ArgumentError, RespfastError
from respfast.evalresp import running
from respfast.evalresp.dialects import JAVA, C, Dialect
from respfast.evalresp.invocation import Invocation
from respfast.formats.text import integer, number
from respfast.model.query import Query
from respfast.response.conventions import under_tension
from respfast.response.request import Request, frequency_grid

_Value = TypeVar("_Value")
_POSITIONS = 7


def run(arguments: list[str]) -> int:
    return _run(arguments, C)


def run_java(arguments: list[str]) -> int:
    return _run(arguments, JAVA)


def _run(arguments: list[str], dialect: Dialect) -> int:
    log = running.Log(dialect)
    try:
        positional, given = split(arguments, dialect, log.warn)
        if "help" in given or arguments in (["-h"], ["help"]) or not (arguments or dialect.least_arguments):
            print(usage(dialect.name))
        elif "ver" in given or arguments == ["-ver"]:  # with other arguments, evalresp reads -ver as -verbose
            print(version())
        elif "convert" in given:
            running.convert(given["convert"], log, sys.stdout.buffer)
        else:
            running.run(_invocation(positional, given, log), log, lambda: sys.stdin.buffer, sys.stdout.buffer)
    except UsageError as error:
        log.fail(error, dialect.bad_argument or error.status)
    except RespfastError as error:
        log.fail(error)
    return log.status


def _read(convert: Callable[[str], _Value], text: str, what: str, status: int) -> _Value:
    try:
        return convert(text)
    except (ValueError, OverflowError) as error:
        raise UsageError(f"{what}: {error}", status) from None


def _choice(given: dict[str, str], name: str, choices: tuple[str, ...], status: int) -> str:
    """Return the value of an option, which must be one of `choices`. The first choice is the default."""
    value = given.get(name, choices[0]).lower()
    if value not in choices:
        raise UsageError(f"-{name} takes {', '.join(choices[:-1])} or {choices[-1]}, not {given[name]!r}", status)
    return value


def _clock(text: str) -> timedelta:
    match = re.fullmatch(r"(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?", text.strip() or "0")
    hours, minutes, seconds = (float(part or 0) for part in match.groups()) if match else (99, 0, 0)
    if hours > 24 or minutes > 59 or seconds >= 61:
        raise ValueError(f"{text!r} is not a time of day, HH:MM:SS")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _moment(year: str, day: str, clock: str, statuses: tuple[int, int, int]) -> datetime | None:
    """Return a time, or None for any year. As in both programs, days past the end of a year continue in the next."""
    offset = _read(_clock, clock, "the time", statuses[2])
    days = _read(lambda text: timedelta(integer(text) - 1), "1" if day in ("", "*") else day, "the day", statuses[1])
    if year in ("", "*"):
        return None
    return _read(lambda text: datetime(integer(text), 1, 1, tzinfo=UTC) + days + offset, year, "the year", statuses[0])


def _stages(text: str | None, dialect: Dialect) -> tuple[int, int] | None:
    if text is None:
        return None
    numbers = [_read(integer, word, "-stage", 1) for word in text.replace(",", " ").split() or [""]]
    return dialect.stages(numbers[0], max(0, numbers[-1]))


def _request(given: dict[str, str], dialect: Dialect) -> Request:
    point = _read(number, given["b62_x"], "-b62_x", 21) if "b62_x" in given else None
    if point is not None and point <= 0:
        if dialect.is_strict:
            raise UsageError(f"-b62_x must be above 0, not {point:g}", 21)
        point = None
    return Request(
        units=_choice(given, "u", ("vel", "dis", "acc", "def"), 11),
        stages=_stages(given.get("stage"), dialect),
        total_sensitivity="ts" in given,
        estimated_delay="use-estimated-delay" in given,
        polynomial_at=point,
        conventions=dialect.conventions,
    )


def _invocation(positional: list[str], given: dict[str, str], log: running.Log) -> Invocation:
    dialect = log.dialect
    while len(positional) > _POSITIONS and not positional[-1].strip():  # start scripts pass on unset variables
        positional = positional[:-1]
    if len(positional) > _POSITIONS:
        problem = f"there are too many arguments, from {positional[_POSITIONS]!r} on; quote any * or ?"
        if dialect.is_strict:
            raise UsageError(problem, _POSITIONS + 1)
        log.warn(problem)
    if len(positional) < dialect.least_arguments:
        raise UsageError("give at least STATIONS CHANNELS YEAR DAY; -help says more", 1)
    # JEvalResp's exit status for a bad argument is its position.
    stations, channels, year, day, low, high, count = (positional + [""] * _POSITIONS)[:_POSITIONS]
    begin = _moment(year, day, given.get("t", ""), (3, 4, 12))
    end = _moment(given.get("ey", ""), given.get("ed", ""), given.get("et", ""), (14, 14, 14))
    if begin and end and end < begin:
        raise UsageError("the range of time ends before it begins", 14)
    if end is None and ("ed" in given or "et" in given):
        log.warn("-ed and -et are ignored without -ey")
    limits = (
        _read(number, low or "1", "the lowest frequency", 5),
        _read(number, high or "1", "the highest frequency", 6),
    )
    size = _read(integer, count or "1", "the number of frequencies", 7)
    logarithmic = _choice(given, "s", ("log", "lin"), 13) == "log"
    try:
        freqs = frequency_grid(*limits, size, logarithmic=logarithmic)
    except ArgumentError as error:
        raise UsageError(str(error), 7 if size < 1 else 15) from None
    if given.get("f") and given.get("p"):
        raise UsageError("-f and -p cannot be given together", 16)
    if given.get("f") and "stdio" in given:
        log.warn(f"-stdio reads standard input, so {given['f']} is ignored")
    if not os.path.isdir(given.get("o") or "."):
        raise UsageError(f"{given['o']}: the output folder does not exist", 17)
    tension = _read(number, given["it"], "-it", 1) if "it" in given else None
    if tension and tension < 0:
        log.warn(f"a negative tension is not supported; {-tension:g} is used")
    patterns = given.get("n", ""), stations, given.get("l", ""), channels
    return Invocation(
        dialect,
        Query(patterns, begin, end, end_is_in=dialect.end_is_in),
        freqs,
        logarithmic,
        _request(given, dialect),
        dialect.stdio_format
        if "stdio" in given and "r" not in given
        else _choice(given, "r", ("ap", "cs", "ap2", "fap"), 13),
        files=given.get("f"),
        servers=given.get("p"),
        folder=given.get("o", ""),
        stdio="stdio" in given,
        every_epoch="m" in given,
        every_server="ms" in given,
        header="h" in given,
        verbose="v" in given or "debug" in given,
        show_input="i" in given,
        unwrap="unwrap" in given,
        interpolate_output="il" in given,
        interpolate_input="ii" in given,
        spline=dialect.spline if tension is None else under_tension(tension),
    )
