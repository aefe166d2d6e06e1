"""The peak of an oscillator's free vibration, in closed form."""

import numpy as np

from respfast.arrays import Floats


def free_peak(u: Floats, v: Floats, omega: Floats, zeta: Floats, weights: Floats) -> Floats:
    """Return max |weights[0] u + weights[1] u'| over all time, from the initial displacement `u` and velocity `v`.

    The weighted sum y is itself a free vibration. With t = omega * time and r^2 = 1 - zeta^2,
    y = exp(-zeta t) (y0 cos rt + (y0' + zeta y0) sin(rt) / r). Its peak is at t = 0 or at its first extremum.
    """
    y = weights[0] * u + weights[1] * v
    slope = (weights[0] * v - weights[1] * omega * (omega * u + 2 * zeta * v)) / omega
    # At critical damping r = 0. This lower limit avoids 0 / 0, and its effect is below double precision.
    r = np.maximum(np.sqrt(np.abs(1 - zeta * zeta)), 1e-9)
    pull = y + zeta * slope  # y has an extremum where tan(rt) / r = slope / pull
    with np.errstate(all="ignore"):
        angle = np.arctan2(r * slope, pull) % np.pi
        underdamped = np.exp(-zeta * angle / r) * (y * np.cos(angle) + (slope + zeta * y) * np.sin(angle) / r)
        angle = np.arctanh(r * slope / pull)
        overdamped = np.exp(-zeta * angle / r) * (y * np.cosh(angle) + (slope + zeta * y) * np.sinh(angle) / r)
    turn = np.where(zeta <= 1, underdamped, np.where(angle > 0, overdamped, 0))
    peak: Floats = np.fmax(np.abs(y), np.abs(turn))
    return peak
