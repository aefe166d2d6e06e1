"""Limit spectra, and where a measured spectrum exceeds them."""

from typing import NamedTuple

import numpy as np

from respfast._kernels import streams
from respfast.arrays import Floats
from respfast.model.units import Motion


class Limit(NamedTuple):
    name: str
    type: str
    units: str
    motion: Motion
    spectrum: tuple[tuple[float, float], ...]  # (frequency in Hz or minus the period in s, value), as in the file
    limit_ratio: float | None

    def at(self, freqs: Floats) -> Floats:
        """Return the limit as pseudo-acceleration in nm/s^2, by log-log interpolation. Outside its range it is inf."""
        points = np.log(sorted((frequency(abscissa), value) for abscissa, value in self.spectrum))
        logs = np.log(freqs)
        values = np.exp(np.interp(logs, *points.T)) * (1e9 / self.motion.per_metre)
        is_within = (logs >= points[0, 0] - 1e-9) & (logs <= points[-1, 0] + 1e-9)
        return np.where(is_within, values * (2 * np.pi * freqs) ** (2 - self.motion.order), np.inf)


class Exceedance(NamedTuple):
    """One channel exceeds one limit.

    `oscillators` is the number of oscillators above the limit, and `lowest` and `highest` are their extreme
    frequencies. `ratio` is the largest ratio of spectrum to limit, which occurs at `frequency`. Frequencies are in Hz.
    """

    limit: str
    channel: str
    frequency: float
    ratio: float
    lowest: float
    highest: float
    oscillators: int


def frequency(abscissa: float) -> float:
    return abscissa if abscissa > 0 else -1 / abscissa


def exceedances(
    limits: tuple[Limit, ...], levels: Floats, freqs: Floats, channels: list[str], spectra: Floats
) -> list[Exceedance]:
    """Compare `spectra`, of shape (channels, frequencies), with `levels`, of shape (limits, frequencies)."""
    found = streams.exceedances(spectra, levels, freqs)
    return [Exceedance(limits[each[0]].name, channels[each[1]], *each[2:]) for each in found]
