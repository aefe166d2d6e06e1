"""Finds the frequencies at which an IIR filter is ill-conditioned, so that rounding makes its value uncertain."""

from collections.abc import Sequence

import numpy as np

from respfast.diagnostics import Diagnostic

# The largest accepted relative error of the filter's value: from the file's rounding, and from floating-point rounding.
_FROM_DIGITS, _FROM_ARITHMETIC = 0.05, 1e-4
_FEWEST_DIGITS = 6  # as in SEED; coefficients with fewer digits are assumed to have lost only trailing zeros
_PROBES = np.geomspace(1e-5, 0.5, 200)  # the frequencies that are tested, in cycles per sample
_MOST_POLES = 200  # the poles of a longer denominator are not computed


def ill_conditioned(number: int, denominator: Sequence[float], rate: float) -> Diagnostic | None:
    """Return a warning if, at some frequency, the denominator is so small that its rounding errors matter.

    `number` is the stage's number, and `rate` its input sample rate in Hz. On the unit circle, errors e[k] in the
    coefficients change the denominator by at most sum(|e[k]|), by the triangle inequality. Poles that lie close
    together, as in a low-pass filter of high order, make the denominator much smaller than its coefficients.
    """
    terms = np.array(denominator, float)
    if len(terms) < 2 or not np.isfinite(terms).all():
        return None
    digits = max(_FEWEST_DIGITS, *(len(f"{abs(term):.15e}".partition("e")[0].rstrip("0")) - 1 for term in denominator))
    rounded = np.abs(terms[terms != np.round(terms)])
    from_digits = (0.5 * 10.0 ** (np.floor(np.log10(rounded)) + 1 - digits)).sum()
    from_arithmetic = np.finfo(float).eps * np.abs(terms).sum()
    probes = _PROBES
    with np.errstate(all="ignore"):
        if len(rounded) and len(terms) <= _MOST_POLES and np.isfinite(terms / terms[0]).all():
            resonances = np.angle(np.roots(terms)) / (2 * np.pi)  # a resonance could lie between two probes
            probes = np.concatenate([probes, resonances[resonances > probes[0]]])
        size = np.abs(np.polyval(terms, np.exp(2j * np.pi * probes)))
    uncertain = rate * probes[size < max(from_digits / _FROM_DIGITS, from_arithmetic / _FROM_ARITHMETIC)]
    if not len(uncertain):
        return None
    low, high = uncertain.min(), uncertain.max()
    band = f"below {high:.2g} Hz" if low == rate * probes[0] else f"from {low:.2g} to {high:.2g} Hz"
    text = f"stage {number} is an ill-conditioned IIR filter: {band}, rounding can make its value wrong"
    remedy = "give it as poles and zeros, or as several stages of the second order"
    return Diagnostic("ill-conditioned", "", text, remedy, stage=number)
