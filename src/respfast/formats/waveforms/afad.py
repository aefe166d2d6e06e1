"""Reads the older files of Turkey's AFAD: three columns, whose unit is stated only beside the peak values."""

import re

import numpy as np

from respfast.formats.waveforms.base import NUMBER, interval, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, fields, needed
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^[ \t]*STRONG\s+GROUND\s+MOTION\s+RECORDS\s+OF\s+T")

_TITLES = re.compile(r"(?im)^(?:[ \t]*[NEU]-[SWD]){3}[ \t]*$")


def read(text: Text, above: str) -> list[Waveform]:
    header, titles = text.past(_TITLES, "the titles of its columns")
    dt = interval(needed(rf"^SAMPLING INTERVAL \(sec\) ?: ?({NUMBER})", header, "the sample interval"))
    table = text.samples(int(needed(r"^NUMBER OF DATA ?: ?(\d+)", header, "the number of samples")), each=3)
    station = field(r"^STATION ID ?: ?(\S+)", header) or text.reading.stem
    start = fields(r"^RECORD TIME ?: ?(\d+)/(\d+)/(\d{4}) (\d+):(\d+):([\d.]+)", header)
    found = []
    for column, name in enumerate(re.findall(r"\w-\w", titles[0])):
        waveform = Waveform(
            id=f"{station}.{name}",
            data=np.ascontiguousarray(table[:, column]),
            dt=dt,
            units=unit_named(field(r"PGA VALUES ?\((.*?)\)", header) or ""),
            start=moment(*start[2::-1], *start[3:]),
            sensor=f"{station} {text.reading.name}",
            is_raw=True,
            **orientation(name),
        )
        found.append(text.with_peak(waveform, field(rf"PGA VALUES.*\({name}\) ?({NUMBER})", header)))
    return found
