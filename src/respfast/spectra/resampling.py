"""Band-limited (sinc) interpolation, for method="sinc".

The rate of the whole record is doubled by zero-padding its FFT. The upper half of the band is then empty, so a short
polyphase FIR filter can do the rest. The kernel applies that filter only where an oscillator may have its peak.
"""

from functools import cache

import numpy as np

from respfast.arrays import Floats
from respfast.spectra.screening import Polyphase

_LEAST_SILENCE = 256  # zeros between the end of the record and its periodic repetition
_TAPS = 20  # the filter's error is then below 1e-7 at every frequency of the record
_CHUNK = 16


def doubled(records: Floats) -> Floats:
    """Resample the records at twice their rate. They are taken to be zero before and after their samples.

    The result includes the samples beyond each end that the filter of `interpolator` needs.
    """
    count = records.shape[-1]
    length = _fast_length(count + max(count // 4, _LEAST_SILENCE))
    spectrum = np.fft.rfft(records, length)
    spectrum[..., :-1] *= 2  # the Nyquist term stands for both signs of its frequency
    periodic = np.fft.irfft(spectrum, 2 * length)
    return np.concatenate([periodic[..., 1 - _TAPS // 2 :], periodic[..., : 2 * count + _TAPS // 2 - 2]], axis=-1)


@cache
def interpolator(factor: int) -> Polyphase:
    """Return the filter that takes a doubled record to `factor` times the original rate.

    The oscillators interpolate linearly between the new samples, which multiplies the spectrum by sinc^2(f dt /
    factor). The filter divides by that, so that the oscillators are driven with the spectrum of the record.
    """
    phases = factor // 2
    centre = _TAPS // 2  # the tap at the end of the interval
    # The filter is exact at these frequencies, in radians a sample. They are Chebyshev nodes, with one next to zero.
    nodes = np.pi / 2 * np.sin(np.pi * (np.arange(centre)[:, None] + 1e-3) / (_TAPS - 1))
    gains = 1 / np.sinc(nodes / (np.pi * factor)) ** 2
    delays = np.exp(1j * nodes * (np.arange(_TAPS) - centre))
    wanted = gains * np.exp(1j * nodes * (np.arange(1, phases) / phases - 1))
    between = np.linalg.solve(np.vstack([delays.real, delays.imag]), np.vstack([wanted.real, wanted.imag]))
    # The last phase falls on a sample, so its filter is symmetric and needs one tap fewer.
    half = np.linalg.solve(delays.real[:, centre:], gains[:, 0]) / 2
    last = np.concatenate([[0], half[:0:-1], 2 * half[:1], half[1:]])
    return Polyphase.of(np.column_stack([between, last]), _CHUNK)


def _fast_length(least: int) -> int:
    """Return an even FFT length that is at least `least` and has only small prime factors."""
    return min(odd << max(1, ((least - 1) // odd).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 27, 45))
