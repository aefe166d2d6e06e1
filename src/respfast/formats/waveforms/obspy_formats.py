"""Reads the other waveform formats through ObsPy, if it is installed."""

import math
import os
import tempfile
import warnings
from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.text import one_line
from respfast.formats.waveforms import sac_writer
from respfast.formats.waveforms.base import Reading, are_counts, channel_orientation, orientation
from respfast.model import Waveform

# Loading a pickle runs code, and the others name further files to open.
_UNSAFE = {"PICKLE", "CSS", "NNSA_KB_CORE", "Q"}
_SAC_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s2"}


def read(content: bytes, reading: Reading) -> list[Waveform] | None:
    """Return the waveforms, or None if ObsPy is not installed or does not know the format."""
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
            except Exception:  # the test for one format may fail on a file in another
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
    data, is_named = np.array(trace.data, float), bool(trace.id.strip("."))
    waveform = Waveform(
        id=trace.id if is_named else reading.stem,
        data=data,
        dt=float(stats.delta),
        units="counts",
        start=stats.starttime.datetime.replace(tzinfo=UTC),
        sensor=trace.id[:-1] if is_named else None,
        is_raw=are_counts(data) or None,
        **channel_orientation(stats.channel),
    )
    if "kinemetrics_evt" in stats:
        return _from_evt(waveform, stats, reading)
    return _from_sac(waveform, stats.sac, reading) if "sac" in stats else waveform


def _from_evt(waveform: Waveform, stats: Any, reading: Reading) -> Waveform:
    """Apply the header of a Kinemetrics EVT file. Each group of three channels is taken as one sensor."""
    header = stats.kinemetrics_evt
    sensor = f"{reading.name} {int(stats.channel) // 3}"
    facing = orientation(str(header.get("chan_id", "")), numbers=False)
    waveform = replace(replace(waveform, sensor=sensor, azimuth=None, is_horizontal=None), **facing)
    if not (0 < stats.calib < math.inf and header.get("chan_sensitivity")):
        return waveform
    return replace(waveform, data=waveform.data * stats.calib, units="m/s2")


def _from_sac(waveform: Waveform, header: Any, reading: Reading) -> Waveform:
    waveform = replace(waveform, sac=dict(header))
    if header.get("kuser2") == sac_writer.MARK and header.get("kuser0"):
        waveform = replace(waveform, units=header["kuser0"], is_raw=False if "kuser1" in header else None)
    elif units := _SAC_UNITS.get(header.get("idep")):
        waveform = replace(waveform, units=units)
        if not reading.given.units:
            text = f"IDEP says that the samples are in {units}, which is seldom true of real SAC files"
            reading.warn(Diagnostic("assumed", reading.name, text, "give the unit with --input-units"))
    if (tilt := header.get("cmpinc")) is None:
        return waveform
    # Some programs write SEED's dip in CMPINC, or 0 for every component, so the channel code has priority.
    if abs(tilt - 90) <= 5 and not waveform.is_vertical:
        azimuth = header.get("cmpaz")
        return replace(waveform, is_horizontal=True, azimuth=None if azimuth is None else float(azimuth) % 360)
    if tilt in (0, 180) and not waveform.is_horizontal and not header.get("cmpaz"):
        return replace(waveform, is_vertical=True, is_horizontal=False)
    return waveform
