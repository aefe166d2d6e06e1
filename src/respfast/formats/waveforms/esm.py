"""The ASCII files of the European ESM and Italian ITACA archives, which AFAD now writes too."""

import re

from respfast.formats.waveforms.base import NUMBER, CompanionError, channel_orientation, interval, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, fields, needed
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^EVENT_NAME:(?=(?:.*\n){1,200}?SAMPLING_INTERVAL_S:)")

_SAMPLES = re.compile(r"(?m)^[ \t]*[-+.\d][-+.,\dDdEe \t]*$")
_CLOCK = r"\D?(\d\d):?(\d\d):?(\d\d\.?\d*)"


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.up_to(_SAMPLES, "samples")
    if field(r"^DATA_TYPE:.*(SPECTR)", header):
        raise CompanionError.at(text.reading.name, "this is a file of spectra, not a record")
    dt = interval(needed(rf"^SAMPLING_INTERVAL_S: ?({NUMBER})", header, "the sample interval"))
    network, station, location, stream = (
        field(rf"^{key}:(.*)", header) or "" for key in ("NETWORK", "STATION_CODE", "LOCATION", "STREAM")
    )
    day_first = fields(rf"^DATE_TIME_FIRST_SAMPLE\w*: ?(\d\d)/(\d\d)/(\d{{4}}){_CLOCK}", header)
    start = fields(rf"^DATE_TIME_FIRST_SAMPLE\w*: ?(\d{{4}})\D?(\d\d)\D?(\d\d){_CLOCK}", header)
    count = field(r"^NDATA: ?(\d+)", header)
    waveform = Waveform(
        id=text.reading.stem,
        data=text.samples(int(count) if count else None),
        dt=dt,
        units=unit_named(field(r"^UNITS:(.*)", header) or ""),
        start=moment(*day_first[2::-1], *day_first[3:]) or moment(*start),
        sensor=f"{network}.{station}.{location}.{stream[:-1] if len(stream) == 3 else ''}" if station else None,
        is_raw=not field(r"^(?:LOW_CUT_FREQUENCY_HZ: ?[0.,]*([1-9]))", header),
        **(channel_orientation(stream) or orientation(stream, numbers=False)),
    )
    has_peak = waveform.units == "cm/s2"
    return [text.with_peak(waveform, field(rf"^PGA_CM/S\^2: ?({NUMBER})", header) if has_peak else None)]
