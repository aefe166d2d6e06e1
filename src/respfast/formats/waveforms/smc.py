"""The US Geological Survey's SMC files: 11 lines of text, 48 integers, 50 reals, comments, and the samples."""

import re
from datetime import UTC, datetime, timedelta

from respfast.formats.base import cut_short
from respfast.formats.waveforms.base import CompanionError, orientation
from respfast.formats.waveforms.blocks import UNEVEN, Text, evenly_spaced, field, fields
from respfast.model import Waveform

_KINDS = r"UNKNOWN|(?:UN)?CORRECTED\s+ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE\s+SPECTRA|FOURIER"
SIGNATURE = re.compile(rf"(?im)^[ \t]*(\d)[ \t]+(?:{_KINDS})")

_UNITS = {"0": "cm/s2", "1": "cm/s2", "2": "cm/s2", "3": "cm/s", "4": "cm"}
_INTEGERS = re.compile(r"(?m)^(?:[ \t]*[+-]?\d+(?![\d.])){8}[ \t]*$")
_COMMENT = re.compile(r"\s*\|")
_UNSET_INTEGER, _UNSET_REAL = -32768, 1e38
_SPARE_PAIRS = 4  # real files with uneven times may repeat an earlier line at their end


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.up_to(_INTEGERS, "the numbers of an SMC header")
    if (kind := header[0]) not in _UNITS:
        raise CompanionError.at(text.reading.name, "this SMC file holds a spectrum, not a record")
    numbers = [*text.rows(10, 48)[0].tolist(), *text.rows(15, 50)[0].tolist()]
    if len(numbers) != 98:
        raise cut_short(text.place, f"the SMC header has {len(numbers)} of its 98 numbers")
    integers = [None if value == _UNSET_INTEGER else int(value) for value in numbers[:48]]
    reals, count, comments = numbers[48:], integers[16], integers[15] or 0
    while text.at < len(text.content) and (comments > 0 or _COMMENT.match(text.content, text.at)):
        comments -= 1
        text.line()
    width = 14 if integers[46] == 8 else 10  # five fields to a line in files of higher precision, and else eight
    if 0 < reals[1] < _UNSET_REAL:
        data, dt, is_uneven = text.samples(count, width), 1 / reals[1], False
    else:
        if count and count % 2:
            raise ValueError(f"there is no sample rate, and {count} numbers cannot be pairs of time and value")
        try:
            data, dt, is_uneven = evenly_spaced(text.samples(count and count // 2, width, 2, _SPARE_PAIRS))
        except ValueError as error:
            raise ValueError(f"there is no sample rate, and {error}") from None
    station, component = fields(r"station ?= ?(.*?) ?component ?= ?(\w*)", header) or (None, "")
    tilt, azimuth = integers[12:14]
    waveform = Waveform(
        id=text.reading.stem,
        data=data,
        dt=dt,
        units=_UNITS[kind],
        start=_start(integers[1:7]),
        sensor=station,
        is_raw=None if kind == "0" else kind == "1",
        volume={"0": None, "1": "V1"}.get(kind, "V2"),
        **orientation("up" if tilt in (0, 180) else str(azimuth) if azimuth is not None else component),
    )
    # The real values do not show their rounding, so 4 digits are assumed. Without them, the text's peak is used.
    peak = field(r"pk acc ?= ?(-?\d*\.\d*\d(?:E[-+]?\d+)?)", header) if waveform.units == "cm/s2" else None
    extremes = [abs(each) for each in (reals[29], reals[31]) if abs(each) < _UNSET_REAL]
    return [text.with_peak(waveform, f"{max(extremes):.4g}" if len(extremes) == 2 else peak, within=UNEVEN * is_uneven)]


def _start(fields: list[int | None]) -> datetime | None:
    year, day, hour, minute, second, milliseconds = fields
    if year is None or day is None or hour is None or minute is None:
        return None
    try:
        clock = timedelta(day - 1, second or 0, milliseconds=milliseconds or 0, hours=hour, minutes=minute)
        return datetime(year + 1900 * (year < 100), 1, 1, tzinfo=UTC) + clock
    except (ValueError, OverflowError):
        return None
