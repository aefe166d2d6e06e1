"""The California Strong Motion Instrumentation Program's Volume 2: corrected accelerograms, channel by channel."""

import re
from datetime import datetime, timedelta

from respfast.errors import FormatError
from respfast.formats.base import cut_short
from respfast.formats.waveforms.base import NUMBER, Reading, interval, orientation, samples, units_in
from respfast.model import Waveform
from respfast.model.times import parse_time

SIGNATURE = re.compile(r"(?im)^\s*CORRECTED\s+ACCELEROGRAM\b(?=.*\bCHAN)")

_SERIES = re.compile(
    rf"(?i)\s*(\d+)\s+POINTS\s+OF\s+(ACC|VEL|DIS)\w*\.?\s+DATA\s+EQUALLY\s+SPACED\s+AT\s+({NUMBER})(.*)"
)
_TIME = re.compile(
    r"(?i)(?:START|TRIGGER)\s+TIME:\s*(\d+)[/ -] ?(\d+|[a-z]{3})[/ -] ?(\d+),?\s+(\d+): ?(\d+): ?(\d+\.?\d*)\s*(\w*)"
)
_ZONES = {"UTC": 0, "GMT": 0, "PDT": 7, "PST": 8}
_STATION = re.compile(r"(?i)STATION\s+(?:NO|ID)\.?\s*(\w+)")
_CHANNEL = re.compile(r"(?im)^\s*CHAN\s+(\d+)\s*:\s*(\w*)")
_PLACE = re.compile(r"(?i)LOCATION:[ \t]*(.*)")


def read(lines: list[str], reading: Reading) -> list[Waveform]:
    """The accelerations alone: the velocities and displacements were made from them."""
    starts = [index for index, line in enumerate(lines) if line.lstrip()[:1] in "Cc" and SIGNATURE.match(line)]
    found, failures = [], []
    for order, (start, stop) in enumerate(zip(starts, [*starts[1:], len(lines)], strict=True), 1):
        try:
            found.append(_channel(lines, start, stop, order, reading))
        except FormatError as error:
            failures.append(error)
    if not found:
        raise failures[0]
    if not failures and not any(line.lstrip().startswith("/&") for line in lines[starts[-1] :]):
        failures.append(cut_short(f"{reading.name}:{len(lines)}", "the last channel has no end mark"))
    for failure in failures:
        reading.fault(failure.diagnostic)
    return found


def _channel(lines: list[str], start: int, stop: int, order: int, reading: Reading) -> Waveform:
    marks = ((index, match) for index in range(start, stop) if (match := _SERIES.match(lines[index])))
    index, series = next(marks, (stop, None))
    if not series or series[2].upper() != "ACC":
        raise cut_short(f"{reading.name}:{start + 1}", "this channel's header is not followed by its accelerations")
    end = next(
        (at for at in range(index + 1, stop) if lines[at].lstrip()[:2] == "/&" or _SERIES.match(lines[at])), stop
    )
    layout = re.search(r"(?i)\(\s*\d+[EF](\d+)\.\d+\s*\)", series[4])
    with reading.at(index):
        dt = interval(series[3])
    data = samples(reading, lines, index + 1, end, int(series[1]), int(layout[1]) if layout else 10)
    header = "\n".join(lines[start:index])
    station = match[1] if (match := _STATION.search(header)) else reading.stem
    channel, component = match.groups() if (match := _CHANNEL.search(header)) else (order, "")
    place = " ".join(match[1].split()) if (match := _PLACE.search(header)) else ""
    return Waveform(
        id=f"{station}.{channel}",
        data=data,
        dt=dt,
        units=units_in(series[4]) or "cm/s2",
        start=_start(header),
        sensor=f"{station} {place}".strip(),
        **orientation(str(component)),
    )


def _start(header: str) -> datetime | None:
    match = _TIME.search(header)
    if not match or match[7].upper() not in _ZONES:
        return None
    first, second, third = match.groups()[:3]
    hour, minute = int(match[4]), int(match[5])
    try:
        if len(first) < 4:  # the format has the month first, unless it is named
            century = "" if len(third) > 2 else "19" if int(third) >= 60 else "20"
            month, day = (first, second) if second.isdecimal() else (second, first)
            first, second, third = century + third.zfill(2), month, day
        clock = timedelta(hours=hour + _ZONES[match[7].upper()], minutes=minute, seconds=float(match[6]))
        return parse_time(f"{first}-{second}-{third}") + clock
    except (ValueError, OverflowError):
        return None
