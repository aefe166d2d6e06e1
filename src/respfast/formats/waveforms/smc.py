"""The US Geological Survey's SMC files: 11 lines of text, 48 integers, 50 reals, comments, and the samples."""

import re
from datetime import UTC, datetime, timedelta

from respfast.errors import FormatError
from respfast.formats.base import cut_short
from respfast.formats.waveforms.base import Reading, orientation, row, samples
from respfast.model import Waveform

_KINDS = r"UNKNOWN|(?:UN)?CORRECTED\s+ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE\s+SPECTRA|FOURIER"
SIGNATURE = re.compile(rf"(?im)^[ \t]*(\d)[ \t]+(?:{_KINDS})")

_UNITS = {"0": "cm/s2", "1": "cm/s2", "2": "cm/s2", "3": "cm/s", "4": "cm"}
_INTEGERS = re.compile(r"(?:\s*[+-]?\d+(?![\d.])){8}\s*$")
_UNSET_INTEGER, _UNSET_REAL = -32768, 1e38


def read(lines: list[str], reading: Reading) -> list[Waveform]:
    top, kind = next((index, match[1]) for index, line in enumerate(lines) if (match := SIGNATURE.match(line)))
    if kind not in _UNITS:
        raise FormatError.at(f"{reading.name}:{top + 1}", "this SMC file holds a spectrum, not a record")
    first = next((index for index in range(top, len(lines)) if _INTEGERS.match(lines[index])), len(lines))
    index, header = first, list[float]()
    while len(header) < 98:
        if index >= len(lines):
            raise cut_short(f"{reading.name}:{index}", f"the SMC header has {len(header)} of its 98 numbers")
        with reading.at(index):
            header += row(lines[index], 10 if len(header) < 48 else 15)
        index += 1
    integers = [None if value == _UNSET_INTEGER else int(value) for value in header[:48]]
    rate, count = header[49], integers[16]
    if not 0 < rate < _UNSET_REAL:
        raise FormatError.at(f"{reading.name}:{first + 7}", "there is no sample rate; unevenly sampled SMC is not read")
    comments = integers[15] or 0
    while index < len(lines) and (comments > 0 or lines[index].lstrip().startswith("|")):
        comments -= bool(lines[index].strip())
        index += 1
    # Eight fields of 10 to a line or, in files of higher precision, five of 14.
    data = samples(reading, lines, index, len(lines), count, 14 if integers[46] == 8 else 10)
    text = "\n".join(lines[top:first])
    station = re.search(r"(?i)station\s*=\s*(.*?)\s*component\s*=[ \t]*(\w*)", text)
    tilt, azimuth = integers[12:14]
    facing = orientation(
        "up" if tilt in (0, 180) else str(azimuth) if azimuth is not None else station[2] if station else ""
    )
    start = _start(integers[1:7])
    sensor = " ".join(station[1].split()) if station else None
    return [Waveform(id=reading.stem, data=data, dt=1 / rate, units=_UNITS[kind], start=start, sensor=sensor, **facing)]


def _start(fields: list[int | None]) -> datetime | None:
    year, day, hour, minute, second, milliseconds = fields
    if year is None or day is None or hour is None or minute is None:
        return None
    try:
        clock = timedelta(day - 1, second or 0, milliseconds=milliseconds or 0, hours=hour, minutes=minute)
        return datetime(year + 1900 * (year < 100), 1, 1, tzinfo=UTC) + clock
    except (ValueError, OverflowError):
        return None
