"""Volume 1, the uncorrected accelerograms, of California's CSMIP, Chile's RENADIC, USC and Iran's BHRC."""

import re

from respfast.arrays import Floats
from respfast.formats.waveforms.base import NUMBER, interval
from respfast.formats.waveforms.blocks import UNEVEN, Text, evenly_spaced, field, field_width, needed, squeezed
from respfast.formats.waveforms.caltech import identity
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^[ \t]*(?:(?:FILE\s+\d+\s+OF\s+)?UNCORRECTED\s+ACCELEROGRAM\s+DATA|\*\s+VOL1DS\b)")

_INTEGERS = re.compile(r"(?m)^[ \t]*-?\d+(?:[ \t]*[ \t-]\d+){5,}[ \t]*$")
_HEADER_LINES = 7  # of integers, and then of real numbers


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.up_to(_INTEGERS, "its integers")
    numbers = [text.line() for _ in range(2 * _HEADER_LINES)]
    before = text.at
    announcement = squeezed(text.line())
    is_uneven = False
    if field(r"^(\d+) .*points", announcement):
        data, dt = _announced(text, announcement)
    else:
        text.at = before
        count = int(needed(r"NO\. OF POINTS ?= ?(\d+)", header, "the number of points"))
        if field(r"^\* (VOL1DS)", header):
            dt = 1 / interval("".join(numbers[_HEADER_LINES + 1].split()[:1]))
            data = text.samples(count, 13)
        else:
            data, dt, is_uneven = evenly_spaced(text.samples(count, 7, each=2))
        data = data / _per_g(header)
    waveform = Waveform(data=data, dt=dt, units="g", is_raw=True, volume="V1", **identity(header, text.reading))
    return [text.with_peak(waveform, field(rf"\bMAX ?= ?({NUMBER}) ?G\b", header), within=UNEVEN * is_uneven)]


def _announced(text: Text, announcement: str) -> tuple[Floats, float]:
    if rate := field(rf"({NUMBER}) ?pts/sec", announcement):
        dt = 1 / interval(rate)
    else:
        dt = interval(needed(rf"SPACED AT ({NUMBER})", announcement, "the sample interval"))
    per_g = _per_g(announcement)
    return text.samples(int(announcement.split()[0]), field_width(announcement, 9)) / per_g, dt


def _per_g(header: str) -> float:
    """Return how many of the file's units make one g."""
    unit = needed(r"\bUNITS\b.*?\b(G(?: ?/ ?\d+)?)(?![\w/])", header, "a unit of g or g/10")
    return interval(unit.partition("/")[2] or "1")
