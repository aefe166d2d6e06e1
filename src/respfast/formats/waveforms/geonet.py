"""New Zealand's GeoNet: V1A (uncorrected) and V2A (corrected)."""

import re
from typing import Any

from respfast.formats.waveforms.base import NUMBER, moment, orientation
from respfast.formats.waveforms.blocks import Text, field
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^[ \t]*(?:un)?corrected\s+accelerogram\b.*(?:\bGNS\b|\n\s*Site\s)")

_INTEGERS = re.compile(r"(?m)^(?:[ \t]+-?\d+){10}[ \t]*$")


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.up_to(_INTEGERS, "its integers")
    integers = [0, *map(int, text.block(40, 8, "header values"))]  # so that they count from 1
    dt = float(text.block(60, 8, "header values")[25])
    if not (dt > 0 and integers[34] > 0 and min(integers[35:37]) >= 0):
        raise ValueError("the header above does not state the sample interval and the number of samples")
    data, *others = (text.block(count, 8) for count in integers[34:37])
    derived: dict[str, Any] = {
        name: values / 1000
        for name, values in zip(("velocity", "displacement"), others, strict=True)
        if len(values) == len(data)
    }
    site, component = field(r"^Site (\S+)", header) or text.reading.stem, field(r"^Component (\S+)", header) or ""
    is_raw = bool(field(r"\A(un)", header))
    waveform = Waveform(
        id=f"{site}.{component}",
        data=data,
        dt=dt,
        units="mm/s2",
        start=moment(*(integers[at] for at in (9, 10, 19, 20, 39)), integers[40] / 1000),
        sensor=f"{site} {text.reading.name}",  # a site may have several sensors, each with its own file
        is_raw=is_raw,
        volume="V1" if is_raw else "V2",
        **derived,
        **(orientation(component) or orientation(str(integers[28]))),
    )
    return [text.with_peak(waveform, field(rf"^Acceleration: ?peak ({NUMBER}) ?mm", header))]
