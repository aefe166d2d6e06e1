"""The China Strong Motion Network Center's files: one component, under 15 lines of text."""

import re

from respfast.formats.waveforms.base import NUMBER, interval, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, fields, needed, squeezed
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^[ \t]*NO\.\s+OF\s+POINTS:\s*\d+\s+EQUALLY\s+SPACED\s+INTERVALS")

_SAMPLES = re.compile(r"(?m)^[ \t]*[-+]?\d*[.,]\d[-+.,\dDdEe \t]*$")
_BEIJING = 8  # hours east of UTC


def read(text: Text, above: str) -> list[Waveform]:
    header = f"{squeezed(above)}\n{text.up_to(_SAMPLES, 'samples')[0]}"
    dt = interval(needed(rf"INTERVALS OF: ?({NUMBER}) ?SEC", header, "the sample interval in seconds"))
    station, place = field(r"^STATION: ?(\S+)", header), field(r"^OBSERVING POINT:(.*)", header)
    start = fields(r"RECORDER TIME: ?(\d+)-(\d+)-(\d+) (\d+):(\d+):([\d.]+) BTM", header)
    waveform = Waveform(
        id=text.reading.stem,
        data=text.samples(int(needed(r"POINTS: ?(\d+)", header, "the number of points"))),
        dt=dt,
        units=unit_named(field(r"\bUNIT: ?(.*)", header) or ""),
        start=moment(*start, hours_east=_BEIJING),
        sensor=station and f"{station} {place or ''}".strip(),
        is_raw=not field(r"^(CORRECTED) ", header),
        **orientation(field(r"^COMP\. ?(\S+)", header) or ""),
    )
    return [text.with_peak(waveform, field(rf"^PEAK VALUE: ?({NUMBER})", header))]
