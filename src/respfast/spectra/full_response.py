"""Converts counts to ground motion by deconvolution, for a sensor that is not flat at the periods of interest."""

from dataclasses import replace

from respfast.deconvolution.correcting import correct
from respfast.deconvolution.deconvolver import Deconvolver
from respfast.deconvolution.options import RemovalOptions
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.model import Channel, Waveform

# A triggered record may begin just before the shaking, so the taper is short: in s, and as a fraction of the record.
_LONGEST_TAPER, _TAPER_FRACTION = 1.0, 0.02


def deconvolved(counts: Waveform, channel: Channel | None, warn: Warn) -> Waveform:
    """Return the acceleration in m/s2, with its velocity and displacement, in the band that the response allows."""
    if channel is None:
        raise ArgumentError.at(counts.label, "the full response is asked for, but a calibration table has only a gain")
    taper = min(_LONGEST_TAPER, _TAPER_FRACTION * len(counts.data) * counts.dt)
    series = []
    for units in ("dis", "vel", "acc"):
        result = correct([counts], channel, Deconvolver(RemovalOptions(units=units, taper=taper), 1))
        if result.failures:
            raise result.failures[0][1]
        if len(result.parts[0].waveform.data) < len(counts.data):
            raise ArgumentError.at(counts.label, "some of its samples are the fill value of a gap")
        series.append(result.parts[0].waveform)
    for warning in result.warnings:
        if warning.kind == "band":
            _, f2, f3, _ = (series[2].processing or {})["band"]
            text = f"its response is removed from {f2:g} to {f3:g} Hz, so its peaks and spectrum lack what lies outside"
            warning = warning.changed(text=text)
        warn(warning)
    return replace(series[2], velocity=series[1].data, displacement=series[0].data)
