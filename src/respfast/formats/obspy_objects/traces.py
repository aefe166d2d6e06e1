"""Converts ObsPy's traces to waveforms and back. ObsPy is imported only if the caller has imported it."""

from copy import copy, deepcopy
from typing import Any

from respfast.model import Waveform
from respfast.model.times import from_nanoseconds

_CORRECTIONS = "remove_response(", "remove_sensitivity(", "simulate("


def waveform_of(trace: Any) -> Waveform:
    """Return a waveform that shares the trace's samples, with their type and any mask."""
    stats = trace.stats
    is_corrected = any(name in str(step) for step in stats.get("processing", ()) for name in _CORRECTIONS)
    return Waveform(
        id=f"{stats.network}.{stats.station}.{stats.location}.{stats.channel}",
        data=trace.data,
        dt=stats.delta,
        start=from_nanoseconds(stats.starttime.ns),
        is_raw=False if is_corrected else None,
    )


def trace_of(waveform: Waveform, original: Any, first: int, step: str) -> Any:
    """Return a new trace for a part of `original` that begins at sample `first`. `step` is added to its history."""
    trace, stats = copy(original), copy(original.stats)
    vars(stats).pop("response", None)  # it no longer applies, and ObsPy would remove it a second time
    extras = {name: value for name, value in vars(stats).items() if name not in stats.defaults}
    vars(stats).update(deepcopy(extras))
    vars(trace).update(stats=stats)
    trace.data = waveform.data
    if first:
        stats.starttime += first * stats.delta
    stats.processing = [*stats.get("processing", ()), step]
    if "mseed" in stats:
        stats.mseed.encoding = waveform.data.dtype.name.upper()
    return trace
