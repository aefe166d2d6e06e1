"""Checks the frequencies that a caller gives."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.errors import ArgumentError


def as_frequencies(freqs: ArrayLike) -> NDArray[np.float64]:
    """Return the frequencies as an aligned, C-contiguous float64 array of the same shape."""
    try:
        array = np.asarray(freqs)
        if array.dtype.kind in "fiuO" and freqs is not None:
            return np.asarray(array if array.flags.aligned else array.copy(), np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise ArgumentError("frequencies must be real numbers, in Hz")
