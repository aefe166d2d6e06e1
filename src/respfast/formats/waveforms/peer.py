"""PEER's AT2 files, and the VT2 and DT2 files that go with them."""

import re

from respfast.formats.waveforms.base import NUMBER, interval, orientation
from respfast.formats.waveforms.blocks import Text, field, squeezed
from respfast.formats.waveforms.unit_names import unit_in_title, unit_named
from respfast.model import Waveform

_COUNT_FIRST = rf"NPTS[ \t]*=[ \t]*(\d+)[ \t]*[,;]?[ \t]*DT[ \t]*=[ \t]*({NUMBER})(?<!,)(.*)"
_NAMES_LAST = rf"^[ \t]*(\d+)[ \t]+({NUMBER})[ \t]+NPTS[ \t]*,[ \t]*DT"
_UNITS = r"UNITS (?:OF|ARE) (.+?)(?:[.,;] |$)"
SIGNATURE = re.compile(f"{_COUNT_FIRST}|{_NAMES_LAST}", re.IGNORECASE | re.MULTILINE)


def read(text: Text, above: str) -> list[Waveform]:
    _, match = text.past(SIGNATURE, "samples")
    count, dt = int(match[1] or match[4]), interval(match[2] or match[5])
    dt /= 1000 if re.match(r"(?i)\s*(?:MS|MILLIS)", match[3] or "") else 1
    lines = ["", "", *squeezed(above).split("\n")]
    last = max((at for at, line in enumerate(lines) if field(_UNITS, line)), default=len(lines) - 1)
    title, quantity = lines[last - 1 : last + 1]
    stated = field(_UNITS, quantity)
    # The title is "event, date, station, component", and in older files a remark in brackets follows.
    sensor, _, component = re.sub(r",?\s*\([^()]*\)?\s*$", "", title).rpartition(",")
    return [
        Waveform(
            id=text.reading.stem,
            data=text.samples(count),
            dt=dt,
            units=unit_named(stated) if stated else unit_in_title(quantity)[0],
            sensor=sensor.strip() or None,
            is_raw=False,
            **orientation(component),
        )
    ]
