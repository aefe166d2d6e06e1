"""Encodes a waveform as miniSEED 2 or 3, with pymseed."""

import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from respfast.formats.waveforms.base import are_counts
from respfast.model import Waveform
from respfast.model.times import to_nanoseconds

# In miniSEED 3, the extra header of this name holds the unit and the processing. docs/formats.md has its layout.
EXTRA_HEADER, EXTRA_VERSION = "respfast", 1
_RECORD_BYTES = 4096
_IDS = {
    "mseed": r"[\w-]{0,2}\.[\w-]{1,5}\.[\w-]{0,2}\.\w{3}",
    "mseed3": r"[A-Za-z\d-]{0,8}\.[A-Za-z\d-]{1,8}\.[A-Za-z\d-]{0,8}\.(?:[A-Za-z\d]{3}|[A-Za-z\d]*(?:_[A-Za-z\d]*){2})",
}


def misfit(waveform: Waveform, format: str) -> str | None:
    """Return why the waveform's header does not fit the format, if it does not."""
    if not re.fullmatch(_IDS[format], waveform.id, re.ASCII) or (format == "mseed" and "_" in waveform.id):
        lengths = "2, 5, 2 and 3" if format == "mseed" else "8, 8, 8 and 3"
        return f"miniSEED needs an id NET.STA.LOC.CHA with up to {lengths} letters or digits; SAC takes any"
    if not (waveform.start and 1678 < waveform.start.year < 2262):
        return "miniSEED needs a start time; SAC does not"
    return None if 1e-7 < waveform.dt < 1e9 else f"it has {waveform.dt:g} s between its samples"


def encoded(waveform: Waveform, format: str, dtype: Any) -> Iterator[bytes]:
    import pymseed

    from respfast.formats.waveforms.miniseed_records import leap_times

    assert waveform.start
    data = np.asarray(waveform.data)
    is_whole = waveform.units in ("counts", None) and are_counts(data) and np.abs(data).max() < 2**31
    data = np.ascontiguousarray(data, np.int32 if is_whole else dtype)
    record = pymseed.MS3Record(reclen=_RECORD_BYTES, encoding=getattr(pymseed.DataEncoding, data.dtype.name.upper()))
    network, station, location, channel = waveform.id.split(".")
    record.sourceid = f"FDSN:{network}_{station}_{location}_{channel if '_' in channel else '_'.join(channel)}"
    record.formatversion = 3 if format == "mseed3" else 2
    record.samprate = 1 / waveform.dt if waveform.dt <= 1 else -waveform.dt
    if format == "mseed3" and waveform.units not in ("counts", None):
        extra = {"format_version": EXTRA_VERSION, "units": waveform.units, "processing": waveform.processing}
        record.extra = json.dumps({EXTRA_HEADER: extra}, separators=(",", ":"), default=str)
    # A new record begins after each possible leap second, or libmseed would stamp all later records a second early.
    start, interval = to_nanoseconds(waveform.start), waveform.dt * 1e9
    cuts = [
        math.ceil((time - start) / interval) for time in leap_times(start, start + round((len(data) - 1) * interval))
    ]
    for first, stop in pairwise(sorted({0, *cuts, len(data)})):
        record.starttime = start + round(first * interval)
        yield from record.generate(data[first:stop], data.dtype.char)
