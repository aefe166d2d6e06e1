"""Taiwan's Central Weather Bureau: lines of `#Key: value`, and columns of time and three components."""

import re

import numpy as np

from respfast.formats.base import cut_short
from respfast.formats.text import number
from respfast.formats.waveforms.base import NUMBER, interval, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, field_width, fields, needed
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^#[ \t]*StationCode:(?=(?:.*\n){1,60}?#[ \t]*DataSequence:)")

_SAMPLES = re.compile(r"(?m)^[ \t]*[-+.\d]")


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.up_to(_SAMPLES, "samples")
    dt = 1 / interval(needed(rf"SampleRate ?\(Hz\): ?({NUMBER})", header, "the sample rate"))
    names = re.findall(r"(\w+) ?\([+-]\)", needed(r"DataSequence: ?Time(.*)", header, "the order of the columns"))
    table = text.samples(None, field_width(field(r"^# ?Data:(.*)", header) or "", 10), each=len(names) + 1)
    if not names or np.abs(np.diff(table[:, 0]) - dt).max(initial=0) > dt / 2:
        raise ValueError(f"the times in the first column are not {dt:g} s apart throughout, as the header says")
    seconds = number(field(rf"RecordLength ?\(sec\): ?({NUMBER})", header) or "0")
    if len(table) * dt <= seconds - 1:
        raise cut_short(text.place, f"the header promises {seconds:g} s, but there are {len(table) * dt:g}")
    station = field(r"StationCode: ?(\S+)", header) or text.reading.stem
    zone, *start = fields(r"StartTime ?(?:\(GMT([+-]\d+)\))?: ?(\d+)/(\d+)/(\d+)\D(\d+):(\d+):([\d.]+)", header) or [""]
    found = []
    for column, name in enumerate(names, 1):
        waveform = Waveform(
            id=f"{station}.{name}",
            data=np.ascontiguousarray(table[:, column]),
            dt=dt,
            units=unit_named(field(r"AmplitudeUnit: ?([^\s.]+)", header) or ""),
            start=moment(*start, hours_east=int(zone or 0)),
            sensor=f"{station} {text.reading.name}",
            is_raw=True,
            **orientation(name, numbers=False),
        )
        extremes = fields(rf"AmplitudeMAX\. ?{name}: ?({NUMBER}) ?~ ?({NUMBER})", header)
        found.append(text.with_peak(waveform, max(extremes, key=lambda each: abs(number(each)), default=None)))
    return found
