"""Band-limited (sinc) interpolation by zero-padding the FFT, for method="sinc"."""

import numpy as np

from respfast.arrays import Floats

_LEAST_SILENCE = 256  # zeros between the end of the record and its periodic repetition


def upsampled(records: Floats, factor: int) -> Floats:
    """Resample the records at `factor` times their rate. They are taken to be zero before and after their samples.

    The oscillators interpolate linearly between the new samples, which multiplies the spectrum by sinc^2(f dt /
    factor). The spectrum is divided by that here, so that the oscillators are driven with the spectrum of the record.
    """
    count = records.shape[-1]
    length = _fast_length(count + max(count // 4, _LEAST_SILENCE))
    spectrum = np.fft.rfft(records, length)
    spectrum *= factor / np.sinc(np.arange(length // 2 + 1) / (length * factor)) ** 2
    spectrum[..., -1] /= 2  # the Nyquist term stood for both signs of its frequency
    return np.ascontiguousarray(np.fft.irfft(spectrum, length * factor)[..., : (count - 1) * factor + 1])


def _fast_length(least: int) -> int:
    """Return an even FFT length that is at least `least` and has only small prime factors."""
    return min(odd << max(1, ((least - 1) // odd).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 27, 45))
