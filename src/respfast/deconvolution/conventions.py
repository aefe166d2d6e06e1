"""The steps in which our own deconvolution, ObsPy's `remove_response` and SAC's `transfer` differ."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.deconvolution.bands import Band
from respfast.response.conventions import Conventions

_OBSPY_TAPER = 0.05  # the fraction of the record in both tapers together
_LONGEST_OWN_TAPER = 0.05  # the fraction of the record at each end
LARGEST_DECIMATION = 64


class Steps(NamedTuple):
    """One convention."""

    evaluation: Conventions
    removes_mean: bool
    ramp: Callable[[Floats], Floats]  # the time taper's rise, as its argument goes from 0 to 1
    # These take the number of samples, the sample interval and the band.
    taper_samples: Callable[[int, float, Band | None], int]  # at each end, unless the caller chooses
    transform_length: Callable[[int, float, Band | None], int]
    passes_dc: Callable[[float | None], bool]  # takes the water level
    interval: Callable[[float], float] = float
    # One bin of the product that the program changes: its index for a transform length, and its new value.
    odd_bin: Callable[[int], int] | None = None
    odd_value: Callable[[Any], Any] = abs
    # Choose a band if none is given, take margins from neighbouring data, and fade each end to its own level.
    is_own: bool = False


def _hann(rise: Floats) -> Floats:
    return np.square(_quarter_sine(rise))


def _quarter_sine(rise: Floats) -> Floats:
    return np.asarray(np.sin(math.pi / 2 * rise))


def fast_length(least: int, multiple: int) -> int:
    """Return the first length from `least` on that is a multiple of `multiple`, and quick to transform."""
    from scipy.fft import next_fast_len

    return multiple * int(next_fast_len(-(-least // multiple), real=True))


def _own_taper(count: int, dt: float, band: Band | None) -> int:
    assert band
    return round(min(1 / (band.f2 if band.f2 > 0 else band.lowest) / dt, _LONGEST_OWN_TAPER * count))


def _own_length(count: int, dt: float, band: Band | None) -> int:
    assert band
    return fast_length(count + math.ceil(min(band.margin / dt, count)), LARGEST_DECIMATION)


def obspy_taper(count: int, fraction: float = _OBSPY_TAPER) -> int:
    return max(1, int(count * fraction / 2 + 0.5))


def _obspy_length(count: int, dt: float, band: Band | None) -> int:
    doubled = 2 * (count + count % 2)
    smooth = (length for length in range(doubled, doubled + 21, 2) if doubled <= 5000 or _is_smooth(length))
    return next(smooth, _power_of_two(doubled))


def _is_smooth(number: int) -> bool:
    """Return whether all prime factors are below 500."""
    factor = 2
    while factor < 500 <= number:
        number, factor = (number, factor + 1) if number % factor else (number // factor, factor)
    return number < 500


def _power_of_two(least: int) -> int:
    return max(2, 1 << (least - 1).bit_length())


_EVALRESP = Conventions(def_per_metre=True, keeps_a0_sign=False)
CONVENTIONS = {
    "respfast": Steps(
        Conventions(def_per_metre=True), True, _hann, _own_taper, _own_length, lambda level: True, is_own=True
    ),
    "obspy": Steps(
        _EVALRESP,
        True,
        _quarter_sine,
        lambda count, dt, band: obspy_taper(count),
        _obspy_length,
        lambda level: level is not None,
        odd_bin=lambda length: length // 2,
    ),
    "sac": Steps(
        _EVALRESP,
        False,
        _hann,
        lambda count, dt, band: 0,
        lambda count, dt, band: _power_of_two(count),
        lambda level: False,
        interval=lambda dt: float(np.float32(dt)),
        # SAC means to take the modulus at Nyquist, but takes it at the lowest negative frequency.
        odd_bin=lambda length: 1,
        odd_value=lambda value: (value + abs(value)) / 2,
    ),
}
