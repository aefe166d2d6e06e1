"""Arrays of frequencies."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.errors import ArgumentError
from respfast.response.request import grid_limits


def as_frequencies(freqs: ArrayLike) -> NDArray[np.float64]:
    """Return the frequencies as an aligned, C-contiguous float64 array of the same shape."""
    try:
        array = np.asarray(freqs)
        if array.dtype.kind in "fiuO" and freqs is not None:
            return np.asarray(array if array.flags.aligned else array.copy(), np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise ArgumentError("frequencies must be real numbers, in Hz")


def frequency_grid(low: float, high: float, count: int, *, logarithmic: bool = True) -> NDArray[np.float64]:
    """Return `count` frequencies from `low` to `high`, both included. If `count` is 1, return the lower limit."""
    low, high = grid_limits(low, high, count, logarithmic)
    try:
        return np.geomspace(low, high, count) if logarithmic else np.linspace(low, high, count)
    except (MemoryError, ValueError):
        raise ArgumentError(f"{count} frequencies do not fit in memory") from None
