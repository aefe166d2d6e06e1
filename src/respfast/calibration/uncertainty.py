"""The covariance of fitted parameters, when the residual is correlated in time.

With J the model's derivatives, it is (J J')^-1 J N J' (J J')^-1, where N is the noise's covariance. A cosine
transform makes N nearly diagonal, and the residual's smoothed spectrum estimates that diagonal.
"""

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.misfit import products
from respfast.calibration.simulation import kernel

_FEWEST = 2000  # samples that thinning leaves
_LEAST_NEIGHBOURS, _NEIGHBOURHOOD = 10, 0.15  # on each side of a frequency: a count, or a fraction of it
_LOWEST, _EVIDENCE = 48, 4.0  # frequencies to which a drift is fitted; twice the log-likelihood that it must gain
_SINGULAR = 1e-11


def covariance(rows: Floats, oversampling: float, trend: int) -> Floats:
    """`rows` are the derivatives and then the residual, with nothing in them at periods under 2 `oversampling`.

    A parameter that the others can stand in for completely has an infinite variance.
    """
    thinned = np.ascontiguousarray(rows[:, :: max(1, min(int(oversampling), rows.shape[1] // _FEWEST))])
    count = thinned.shape[1]
    # The trend was fitted too, and took its share of the residual at the lowest frequencies.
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
    # An estimate from few frequencies is widened as Student's t would widen two standard errors.
    noise = shape * _smoothed(residual**2 / shape) / counts * (1 + 1.25 / counts) ** 2
    result: Floats = whitening @ products(basis * np.sqrt(noise)) @ whitening.T / np.outer(sizes, sizes)
    is_lost = (directions[:, ~is_known] ** 2).sum(axis=1) > 1e-6
    result[is_lost, :] = result[:, is_lost] = np.nan
    result[is_lost, is_lost] = np.inf
    return result


def _drift_shape(powers: Floats, freedom: Floats) -> Floats:
    """The likeliest (k^2 + corner^2)^-slope for the lowest frequencies k, unless a flat spectrum does as well.

    Drift rises so steeply there that an average over neighbours would miss its top.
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
    """Sums over each frequency's neighbours. They run from the top down, as the spectrum falls steeply."""
    at = np.arange(len(values))
    reach = np.maximum(_LEAST_NEIGHBOURS, (_NEIGHBOURHOOD * at).astype(int))
    sums = np.append(np.cumsum(values[::-1])[::-1], 0)
    smoothed: Floats = sums[np.maximum(at - reach, 0)] - sums[np.minimum(at + reach + 1, len(values))]
    return np.maximum(smoothed, 0)


def _cosine_transform(rows: Floats) -> Floats:
    """Orthonormal, of rows that are mirrored out to the next length that transforms quickly."""
    length = rows.shape[1]
    while pow(210, 64, length):
        length += 1
    rows = np.pad(rows, ((0, 0), (0, length - rows.shape[1])), "symmetric")
    spectra = np.fft.rfft(np.concatenate([rows[:, ::2], rows[:, 1::2][:, ::-1]], axis=1))
    spectra *= np.sqrt(2 / length) * np.exp(-0.5j * np.pi / length * np.arange(spectra.shape[1]))
    spectra[:, 0] /= np.sqrt(2)
    return np.concatenate([spectra.real, -spectra.imag[:, (length - 1) // 2 : 0 : -1]], axis=1)
