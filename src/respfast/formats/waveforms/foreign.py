"""Any other format that ObsPy reads, where it is installed."""

import os
import tempfile
import warnings
from datetime import UTC
from typing import Any

import numpy as np

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.text import one_line
from respfast.formats.waveforms.base import Reading, orientation
from respfast.model import Waveform

# Loading a pickle runs code, and the others name further files to open.
_UNSAFE = {"PICKLE", "CSS", "NNSA_KB_CORE", "Q"}
_SAC_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s2"}


def read(content: bytes, reading: Reading) -> list[Waveform] | None:
    """None if ObsPy is missing, or does not know the format."""
    try:
        import obspy
        from obspy.core.util.base import ENTRY_POINTS
        from obspy.core.util.misc import buffered_load_entry_point
    except ImportError:
        return None
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = os.path.join(folder, "record")
        with open(path, "wb") as stream:
            stream.write(content)
        for name, entry in ENTRY_POINTS["waveform"].items():
            try:
                package = entry.dist.name
                if name in _UNSAFE or not buffered_load_entry_point(
                    package, f"obspy.plugin.waveform.{name}", "isFormat"
                )(path):
                    continue
            except Exception:  # a test for one format may choke on another
                continue
            try:
                with warnings.catch_warnings(record=True, action="always") as caught:
                    traces = obspy.read(path, format=name, check_compression=False)
                for text in dict.fromkeys(str(each.message) for each in caught if each.category is UserWarning):
                    reading.warn(Diagnostic("record", reading.name, f"ObsPy warns: {one_line(text)}"))
                return [_waveform(trace, reading) for trace in traces if len(trace)] or None
            except Exception as error:
                raise FormatError.at(reading.name, f"ObsPy cannot read this {name} file: {error}") from None
    return None


def _waveform(trace: Any, reading: Reading) -> Waveform:
    stats = trace.stats
    data, units = np.array(trace.data, float), "counts"
    if "knet" in stats:
        data, units = data * stats.calib, "m/s2"
    elif "sac" in stats:
        units = _SAC_UNITS.get(stats.sac.get("idep"), units)
    is_named = bool(trace.id.strip("."))
    facing = orientation(stats.channel[:2]) if "knet" in stats else {"is_vertical": trace.id.endswith("Z")}
    return Waveform(
        id=trace.id if is_named else reading.stem,
        data=data,
        dt=float(stats.delta),
        units=units,
        start=stats.starttime.datetime.replace(tzinfo=UTC),
        sensor=(f"{stats.station}{stats.channel[2:]}" if "knet" in stats else trace.id[:-1]) if is_named else None,
        **facing,
    )
