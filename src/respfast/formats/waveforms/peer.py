"""PEER's AT2 files, and the VT2 and DT2 files that go with them."""

import re

from respfast.formats.waveforms.base import NUMBER, Reading, interval, orientation, samples, units_in
from respfast.model import Waveform

_COUNT_FIRST = rf"NPTS\s*=\s*(\d+)\s*[,;]?\s*DT\s*=\s*({NUMBER})(?<!,)"
_NAMES_LAST = rf"^\s*(\d+)\s+({NUMBER})\s+NPTS\s*,\s*DT"
_UNITS = re.compile(r"(?i)UNITS\s+OF\s+(\S+)")
SIGNATURE = re.compile(f"{_COUNT_FIRST}|{_NAMES_LAST}", re.IGNORECASE | re.MULTILINE)


def read(lines: list[str], reading: Reading) -> list[Waveform]:
    index, match = next((index, match) for index, line in enumerate(lines) if (match := SIGNATURE.search(line)))
    with reading.at(index):
        count, dt = int(match[1] or match[3]), interval(match[2] or match[4])
    dt /= 1000 if re.match(r"(?i)\s*(?:MS|MILLIS)", lines[index][match.end() :]) else 1
    above = ["", "", *(line for line in lines[:index] if line.strip())]
    last = max((at for at, line in enumerate(above) if _UNITS.search(line)), default=len(above) - 1)
    title, quantity = above[last - 1 : last + 1]
    stated = _UNITS.search(quantity)
    # The title is "event, date, station, component", and in older files a remark in brackets follows.
    sensor, _, component = re.sub(r"\s*\([^()]*\)?\s*$", "", title).rpartition(",")
    data = samples(reading, lines, index + 1, len(lines), count)
    units = units_in(stated[1] if stated else quantity)
    sensor = " ".join(sensor.split())
    return [Waveform(id=reading.stem, data=data, dt=dt, units=units, sensor=sensor or None, **orientation(component))]
