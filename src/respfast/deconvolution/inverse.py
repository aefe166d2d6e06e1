"""The inverse filter: the band taper, times any simulated instrument, divided by the response."""

import math
from functools import partial

import numpy as np

from respfast.arrays import Floats, Values
from respfast.deconvolution.bands import Band
from respfast.deconvolution.interpolation import FineResponse
from respfast.errors import ResponseError
from respfast.response.conventions import Conventions
from respfast.response.evaluation import recipe_values
from respfast.response.normalise import Recipe

_SEARCHED_WHOLE = 20_000  # with more bins, the largest amplitude is found by zooming in on the highest peaks
_COARSE_BINS, _ZOOM_BINS, _PEAKS = 4096, 33, 64


def values_at(recipe: Recipe, freqs: Floats, conventions: Conventions) -> Values:
    """Return a response's values. They are NaN outside a response list, and 0 at 0 Hz if they are infinite there.

    A negative frequency gives the conjugate, as a real transform implies, even if the poles are not in exact pairs.
    """
    values = recipe_values(recipe, np.abs(freqs), conventions, 1)[0]
    if len(others := np.flatnonzero(freqs <= 0)):
        found = values[others]
        values[others] = np.where(freqs[others] < 0, found.conj(), np.where(np.isfinite(found), found, 0))
    return values


class InverseFilter:
    """The filter for one response, sample interval and band. `label` names the response in errors."""

    def __init__(
        self,
        recipe: Recipe,
        simulated: Recipe | None,
        conventions: Conventions,
        label: str,
        dt: float,
        band: Band | None,
        water_level: float | None,
        passes_dc: bool,
    ) -> None:
        self._recipe, self._simulated, self._conventions, self._label = recipe, simulated, conventions, label
        self.dt, self.band, self.water_level, self._passes_dc = dt, band, water_level, passes_dc

    def on_bins(self, length: int) -> Values:
        """Return the filter at every bin of a real transform of `length` samples."""
        freqs = np.arange(length // 2 + 1) / (length * self.dt)
        if self.water_level is None:
            return self.at(freqs, 0.0)
        response = values_at(self._recipe, freqs, self._conventions)
        return self.at(freqs, self._below(np.fmax.reduce(np.abs(response))), response)

    def fine_response(self, spacing: float, first: int, stop: int) -> FineResponse:
        return FineResponse(partial(values_at, self._recipe, conventions=self._conventions), spacing, first, stop)

    def at(self, freqs: Floats, floor: float, response: Values | None = None) -> Values:
        """Return the filter at these frequencies. An amplitude of the response below `floor` is raised to it."""
        result = np.zeros(len(freqs), complex)
        weights = self.band.taper(np.abs(freqs)) if self.band else np.ones(len(freqs))
        if not self._passes_dc:
            weights[freqs == 0] = 0
        used = np.flatnonzero(weights)
        inside = slice(used[0], used[-1] + 1) if len(used) and used[-1] - used[0] < len(used) else used
        freqs, weights = freqs[inside], weights[inside]
        response = values_at(self._recipe, freqs, self._conventions) if response is None else response[inside]
        power = response.real**2 + response.imag**2
        if floor:
            power = np.maximum(power, floor * np.sqrt(power))
        power[power == 0] = math.inf
        values = response.conj()
        values *= weights / power
        if self._simulated:
            values *= values_at(self._simulated, freqs, self._conventions)
        if not np.isfinite(values.sum()):
            unknown = np.abs(freqs[~np.isfinite(values)])
            text = f"the response is not known, or not finite, from {unknown.min():g} to {unknown.max():g} Hz"
            raise ResponseError.at(self._label, text, "choose a band without these frequencies")
        result[inside] = values
        return result

    def floor(self, length: int) -> float:
        """Return the amplitude of the water level, which depends on the largest amplitude at a transform's bins."""
        if self.water_level is None:
            return 0.0
        last = length // 2

        def amplitudes(bins: Floats) -> Floats:
            found = values_at(self._recipe, bins.ravel() / (length * self.dt), self._conventions)
            return np.nan_to_num(np.abs(found)).reshape(bins.shape)

        if last <= _SEARCHED_WHOLE:
            return self._below(amplitudes(np.arange(last + 1.0)).max())
        bins = np.unique(np.rint(np.r_[np.linspace(0, last, _COARSE_BINS), np.geomspace(1, last, _COARSE_BINS // 4)]))
        coarse = amplitudes(bins)
        around = np.pad(coarse, 1)
        peaks = np.flatnonzero((coarse >= around[:-2]) & (coarse >= around[2:]) & (coarse > 0.9 * coarse.max()))
        peaks = peaks[np.argsort(coarse[peaks])[-_PEAKS:]]
        low, high = bins[np.maximum(peaks - 1, 0)], bins[np.minimum(peaks + 1, len(bins) - 1)]
        while len(peaks):
            grid = np.rint(np.linspace(low, high, _ZOOM_BINS, axis=1))
            found = amplitudes(grid)
            if (high - low).max() < _ZOOM_BINS:
                return self._below(found.max())
            best, step = grid[np.arange(len(grid)), found.argmax(1)], np.ceil((high - low) / (_ZOOM_BINS - 1))
            low, high = np.maximum(best - step, low), np.minimum(best + step, high)
        return 0.0

    def _below(self, peak: float) -> float:
        return float(peak * 10 ** (-(self.water_level or 0) / 20))
