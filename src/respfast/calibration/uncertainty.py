"""The covariance of the fitted parameters, for a residual that is correlated in time.

This is the sandwich estimator (J J')^-1 J N J' (J J')^-1, where the rows of J are the derivatives of the model and N is
the covariance of the noise. A discrete cosine transform makes N nearly diagonal. The smoothed periodogram of the
residual estimates that diagonal.
"""

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.misfit import products
from respfast.calibration.simulation import kernel

_FEWEST = 2000  # decimation leaves at least this many samples
_LEAST_NEIGHBOURS, _NEIGHBOURHOOD = 10, 0.15  # smoothing half-width: at least 10 bins, or 15% of the frequency
_LOWEST, _EVIDENCE = 48, 4.0  # bins to which a drift is fitted; the likelihood-ratio statistic that it must reach
_SINGULAR = 1e-11


def covariance(rows: Floats, oversampling: float, trend: int) -> Floats:
    """Return the covariance matrix of the active parameters.

    `rows` holds the derivatives and then the residual. They must have no signal at periods under 2 * `oversampling`
    samples. A parameter whose effect the others can reproduce completely gets an infinite variance.
    """
    thinned = np.ascontiguousarray(rows[:, :: max(1, min(int(oversampling), rows.shape[1] // _FEWEST))])
    count = thinned.shape[1]
    # The trend was also fitted, which used up degrees of freedom of the residual at the lowest frequencies.
    polynomials = np.vander(np.linspace(-1, 1, count), trend + 1, increasing=True).T.copy()
    for degree in range(1, trend + 1):
        kernel.detrend(polynomials[degree], degree - 1)
    spectra = _cosine_transform(thinned)
    derivatives, residual = spectra[:-1], spectra[-1]
    sizes = np.sqrt(np.diag(products(derivatives)))
    sizes[sizes == 0] = 1
    derivatives /= sizes[:, None]
    strengths, directions = np.linalg.eigh(products(derivatives))
    is_known = strengths > _SINGULAR
    whitening = directions[:, is_known] / np.sqrt(strengths[is_known])
    basis = np.einsum("ij,ik->jk", whitening, derivatives)
    leverage = np.einsum("ij,ij->j", basis, basis)
    slow = _cosine_transform(polynomials[:, :: max(1, count // 256)])[:, :64]
    leverage[: slow.shape[1]] += (slow**2 / (slow**2).sum(axis=1, keepdims=True)).sum(axis=0)
    freedom = np.maximum(1 - leverage, 0)
    shape = _drift_shape(residual**2, freedom)
    counts = np.maximum(_smoothed(freedom), 1e-3)
    # Enlarge an estimate from few bins, so that two standard errors cover about what Student's t interval would.
    noise = shape * _smoothed(residual**2 / shape) / counts * (1 + 1.25 / counts) ** 2
    result: Floats = whitening @ products(basis * np.sqrt(noise)) @ whitening.T / np.outer(sizes, sizes)
    is_lost = (directions[:, ~is_known] ** 2).sum(axis=1) > 1e-6
    result[is_lost, :] = result[:, is_lost] = np.nan
    result[is_lost, is_lost] = np.inf
    return result


def _drift_shape(powers: Floats, freedom: Floats) -> Floats:
    """Fit the spectral shape (k^2 + corner^2)^-slope to the lowest frequency bins k, by Whittle's likelihood.

    The shape is flat unless a slope fits clearly better. The spectrum of drift rises so steeply towards zero frequency
    that smoothing alone would underestimate its peak.
    """
    corners, slopes = (each.reshape(-1, 1) for each in np.meshgrid([1, 3, 9], [0, 0.5, 1, 1.5, 2]))
    usable = np.flatnonzero(freedom[:_LOWEST] > 0.5)
    if len(usable) < _LEAST_NEIGHBOURS or not powers[usable].any():
        return np.ones(len(powers))
    shapes = (usable**2 + corners**2) ** -slopes
    costs = len(usable) * np.log((powers[usable] / freedom[usable] / shapes).mean(axis=1)) + np.log(shapes).sum(axis=1)
    best = np.argmin(costs + _EVIDENCE * (slopes.ravel() > 0))
    shape: Floats = (np.arange(2 * _LOWEST + 1) ** 2 + corners[best] ** 2) ** -slopes[best]
    return shape.take(np.arange(len(powers)), mode="clip")


def _smoothed(values: Floats) -> Floats:
    """Return the sum over the neighbours of each frequency bin.

    The cumulative sum starts at the highest frequency. The spectrum falls steeply, so the small values would otherwise
    be lost to rounding.
    """
    at = np.arange(len(values))
    reach = np.maximum(_LEAST_NEIGHBOURS, (_NEIGHBOURHOOD * at).astype(int))
    sums = np.append(np.cumsum(values[::-1])[::-1], 0)
    smoothed: Floats = sums[np.maximum(at - reach, 0)] - sums[np.minimum(at + reach + 1, len(values))]
    return np.maximum(smoothed, 0)


def _cosine_transform(rows: Floats) -> Floats:
    """Return the orthonormal DCT-II of each row, by an FFT. Rows are first extended by reflection to a fast length."""
    length = rows.shape[1]
    while pow(210, 64, length):
        length += 1
    rows = np.pad(rows, ((0, 0), (0, length - rows.shape[1])), "symmetric")
    spectra = np.fft.rfft(np.concatenate([rows[:, ::2], rows[:, 1::2][:, ::-1]], axis=1))
    spectra *= np.sqrt(2 / length) * np.exp(-0.5j * np.pi / length * np.arange(spectra.shape[1]))
    spectra[:, 0] /= np.sqrt(2)
    return np.concatenate([spectra.real, -spectra.imag[:, (length - 1) // 2 : 0 : -1]], axis=1)
