"""The band taper: its four corners, and its values."""

import math
from typing import Any, NamedTuple

import numpy as np

from respfast._kernels import inversion
from respfast.arrays import Floats
from respfast.errors import ArgumentError

# With this many, real days that were cut into files gave the displacement of the whole day to 3e-5 of its peak.
_MARGIN_CYCLES = 20


class Band(NamedTuple):
    """Corners in Hz. The taper is 0 outside f1 to f4 and 1 from f2 to f3, with half a cosine between."""

    f1: float
    f2: float
    f3: float
    f4: float

    def __str__(self) -> str:
        return " ".join(f"{corner:g}" for corner in self)

    @property
    def lowest(self) -> float:
        """The lowest corner above 0 Hz."""
        return next(corner for corner in self if corner > 0)

    @property
    def margin(self) -> float:
        """The time in s after which the filter's impulse response has died away. A narrow ramp rings for longer."""
        widths = self.lowest, self.f2 - self.f1 if self.f2 > 0 else 0, self.f4 - self.f3
        return _MARGIN_CYCLES / min(width for width in widths if width > 0)

    def taper(self, freqs: Floats) -> Floats:
        inversion.band_taper(freqs, *self, values := np.empty(len(freqs)))
        return values


def checked_band(corners: Any) -> Band:
    try:
        band = Band(*map(float, () if isinstance(corners, str) else corners))
    except (TypeError, ValueError):
        raise ArgumentError(f"the band must be four corners in Hz, (f1, f2, f3, f4), not {corners!r}") from None
    if not (all(map(math.isfinite, band)) and list(band) == sorted(band) and max(band.f1, 0) < band.f4):
        raise ArgumentError(f"the corners of the band must be finite and rise from f1 to f4, not {band}")
    return band
