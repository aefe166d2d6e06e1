"""Band-limited interpolation, for method="sinc"."""

import numpy as np

from respfast.arrays import Floats

_LEAST_SILENCE = 256  # samples between the record's end and its periodic repeat


def upsampled(records: Floats, factor: int) -> Floats:
    """`factor` points for each sample, on the band-limited curve through records that have silence around them.

    Straight lines between points pass sinc^2(f dt) of each frequency. The points are raised by as much, so that
    it is the lines, which the oscillators feel, that have the record's spectrum.
    """
    count = records.shape[-1]
    length = _fast_length(count + max(count // 4, _LEAST_SILENCE))
    spectrum = np.fft.rfft(records, length)
    spectrum *= factor / np.sinc(np.arange(length // 2 + 1) / (length * factor)) ** 2
    spectrum[..., -1] /= 2  # the Nyquist term stood for both signs of its frequency
    return np.ascontiguousarray(np.fft.irfft(spectrum, length * factor)[..., : (count - 1) * factor + 1])


def _fast_length(least: int) -> int:
    """An even number with only small factors."""
    return min(odd << max(1, ((least - 1) // odd).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 27, 45))
