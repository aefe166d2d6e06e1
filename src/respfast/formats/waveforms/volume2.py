"""Volume 2 of California's CSMIP, and of USC: corrected accelerograms, channel by channel."""

import re
from typing import Any

from respfast.formats.base import cut_short
from respfast.formats.waveforms.base import NUMBER, interval
from respfast.formats.waveforms.blocks import Text, field, field_width, squeezed
from respfast.formats.waveforms.caltech import identity
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform
from respfast.model.units import recorded_motion

SIGNATURE = re.compile(r"(?im)^[ \t]*CORRECTED\s+ACCELEROGRAM\b(?=.*\b(?:CHAN|COMP))")

_SERIES = re.compile(
    rf"(?im)^\s*?(\d+)\s+POINTS\s+OF\s+(ACC|VEL|DIS)\w*\.?\s+DATA\s+EQUALLY\s+SPACED\s+AT\s+({NUMBER})(.*)"
)
_DERIVED = {"VEL": ("velocity", "cm/s"), "DIS": ("displacement", "cm")}


def read(text: Text, above: str) -> list[Waveform]:
    header, series = text.past(_SERIES, "its accelerations")
    if series[2].upper() != "ACC":
        raise cut_short(text.place, "this channel's header is not followed by its accelerations")
    dt, units = interval(series[3]), _units(series[4], "cm/s2")
    data = text.samples(int(series[1]), field_width(series[4], 10))
    derived: dict[str, Any] = {}
    while (series := _SERIES.match(text.content, text.at)) and series[2].upper() in _DERIVED:  # type: ignore[assignment]
        name, usual = _DERIVED[series[2].upper()]
        text.line()
        values, known = text.samples(None, field_width(series[4], 10)), recorded_motion(_units(series[4], usual) or "")
        if known and (len(values), interval(series[3])) == (len(data), dt):
            derived[name] = values / known.per_metre
    if field(r"\b(CHAN)\b", header) and text.at == len(text.content):
        text.reading.fault(cut_short(text.place, "the last channel has no end mark").diagnostic)
    waveform = Waveform(
        data=data, dt=dt, units=units, is_raw=False, volume="V2", **derived, **identity(header, text.reading)
    )
    return [text.with_peak(waveform, field(rf"^PEAK ACCELERATION ?= ?({NUMBER}) ?CM", header))]


def _units(announcement: str, usual: str) -> str | None:
    stated = field(r"(?:\bin(?: units)?(?: of)?|units:) ([^\s()]+)", squeezed(announcement))
    return unit_named(stated) if stated else usual
