"""The inverse filter: the band taper, times any simulated instrument, divided by the response."""

import cmath
from collections.abc import Sequence
from functools import partial

import numpy as np

from respfast._kernels import inversion
from respfast.arrays import Floats, Values
from respfast.deconvolution.bands import Band
from respfast.deconvolution.interpolation import FineResponse
from respfast.errors import ResponseError
from respfast.response.conventions import Conventions
from respfast.response.evaluation import fill_rows, recipe_values
from respfast.response.normalise import Recipe

_SEARCHED_WHOLE = 20_000  # with more bins, the largest amplitude is found by zooming in on the highest peaks
_COARSE_BINS, _ZOOM_BINS, _PEAKS = 4096, 33, 64


def values_at(recipe: Recipe, freqs: Floats, conventions: Conventions) -> Values:
    """Return a response's values. They are NaN outside a response list, and 0 at 0 Hz if they are infinite there."""
    values = recipe_values(recipe, freqs, conventions, 1)[0]
    if len(freqs) and not freqs[0] and not cmath.isfinite(values[0]):
        values[0] = 0
    return values


def _signed_values(recipe: Recipe, conventions: Conventions, freqs: Floats) -> Values:
    """A negative frequency gives the conjugate, as a real transform implies, even if the poles are not exact pairs."""
    values = recipe_values(recipe, np.abs(freqs), conventions, 1)[0]
    values[(freqs == 0) & ~np.isfinite(values)] = 0
    return np.conjugate(values, values, where=freqs < 0)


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

    @staticmethod
    def on_bins(filters: Sequence["InverseFilter"], length: int) -> Values:
        """Return the filters, which differ only in their response, at the bins of a real transform up to f4."""
        first = filters[0]
        freqs = np.arange(length // 2 + 1) / (length * first.dt)
        stop = freqs.searchsorted(first.band.f4, "right") if first.band else len(freqs)
        needed = freqs[:stop] if first.water_level is None else freqs  # a water level depends on all the bins
        fill_rows(
            [each._recipe for each in filters],
            needed,
            first._conventions,
            rows := np.empty((len(filters), len(needed)), complex),
        )
        rows[~np.isfinite(rows[:, 0]), 0] = 0
        freqs = freqs[:stop]
        weights = first._weights(freqs)
        for each, row in zip(filters, rows, strict=True):
            peak = 0.0 if each.water_level is None else inversion.largest_amplitude(row.view(float))
            each.of(row[:stop], freqs, each._below(peak), weights)
        return rows[:, :stop].copy()

    def _weights(self, freqs: Floats) -> Floats:
        weights = self.band.taper(freqs) if self.band else np.ones(len(freqs))
        if not self._passes_dc:
            weights[freqs == 0] = 0
        return weights

    def fine_response(self, spacing: float, first: int, stop: int) -> FineResponse:
        return FineResponse(partial(_signed_values, self._recipe, self._conventions), spacing, first, stop)

    def at(self, freqs: Floats, floor: float) -> Values:
        return self.of(values_at(self._recipe, freqs, self._conventions), freqs, floor)

    def of(self, values: Values, freqs: Floats, floor: float, weights: Floats | None = None) -> Values:
        """Turn the response's values into the filter's, in place. An amplitude below `floor` is raised to it."""
        weights = self._weights(freqs) if weights is None else weights
        is_finite = inversion.invert(values.view(float), weights, floor)
        if self._simulated:
            values[weights > 0] *= _signed_values(self._simulated, self._conventions, freqs[weights > 0])
        if (self._simulated or not is_finite) and len(unknown := np.abs(freqs[~np.isfinite(values)])):
            text = f"the response is not known, or not finite, from {unknown.min():g} to {unknown.max():g} Hz"
            raise ResponseError.at(self._label, text, "choose a band without these frequencies")
        return values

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
