"""Removal of a record's trend, and a Butterworth band-pass."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.errors import ArgumentError

DETRENDS = "mean", "linear"
ORDER = 4  # of the high-pass and of the low-pass; a zero-phase filter applies each twice

_MOST_PADDING = 1 << 25  # samples


class Processing(NamedTuple):
    detrend: str | None = None
    band: Sequence[float] | None = None  # the low and high corner in Hz; a corner of 0 leaves that filter out
    causal: bool = False

    @property
    def has_high_pass(self) -> bool:
        return bool(self.band and self.band[0])


def checked_processing(detrend: str | bool | None, band: Sequence[float] | None, causal: bool) -> Processing:
    kind = "linear" if detrend is True else detrend or None
    if kind not in (None, *DETRENDS):
        raise ArgumentError(f"detrend must be {' or '.join(DETRENDS)}, not {detrend!r}")
    if band is None:
        if causal:
            raise ArgumentError("there is no filter to make causal; give a band too")
        return Processing(kind)
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        low = high = math.nan
    if not (0 <= low < high < math.inf or 0 == high < low < math.inf):
        raise ArgumentError(f"the band must be a low and a high corner in Hz, or 0 for either, not {band!r}")
    return Processing(kind, (low, high), bool(causal))


def detrended(data: Floats, kind: str) -> Floats:
    """Subtract the mean of the record or, for "linear", its least-squares straight line."""
    centred: Floats = data - data.mean()
    if kind == "linear" and len(data) > 1:
        times = np.arange(len(data)) - (len(data) - 1) / 2
        centred -= times * ((times * centred).sum() / (times * times).sum())
    return centred


def band_passed(data: Floats, dt: float, low: float, high: float, causal: bool) -> tuple[Floats, int]:
    """Return the filtered record with its zero padding, and the number of samples added before its start.

    A filter spreads motion beyond the ends of the record. If that motion were cut off, the velocity and displacement
    would drift again. So the padding is kept. It lasts 1.5 * order / lowest corner, rounded up to whole seconds.
    """
    from scipy.signal import butter, sosfilt

    if (highest := max(low, high)) >= 0.5 / dt:
        problem = f"the corner at {highest:g} Hz is not below its Nyquist frequency of {0.5 / dt:g} Hz"
        raise ArgumentError.at("", problem, "lower it, or give 0 for no high corner")
    if (seconds := 1.5 * ORDER / (low or high)) / dt > _MOST_PADDING:
        raise ArgumentError(f"a corner at {low or high:g} Hz would need too many samples of padding")
    corners = ((low, "highpass"), (high, "lowpass"))
    sections = np.vstack([butter(ORDER, corner, kind, fs=1 / dt, output="sos") for corner, kind in corners if corner])
    pad = round(math.ceil(seconds) / dt)
    if causal:
        return sosfilt(sections, np.pad(data, (0, pad))), 0
    return np.ascontiguousarray(sosfilt(sections, sosfilt(sections, np.pad(data, pad))[::-1])[::-1]), pad
