"""The instruments that can be simulated by name. Each takes ground displacement, and gives its trace in metres."""

import math

from respfast.model import Gain, PolesZeros, Response, Stage, Unit


def _instrument(zeros: int, poles: tuple[complex, ...], gain: float) -> Response:
    """Return the response gain * s**zeros / product(s - pole)."""
    roots = PolesZeros((0j,) * zeros, poles, 1.0, 1.0)
    level = abs(roots.roots_at(1.0, None))
    normalised = PolesZeros(roots.zeros, poles, 1 / level, 1.0)
    return Response((Stage(1, normalised, Gain(gain * level, 1.0), None, Unit("m"), Unit("m")),))


def _wood_anderson(damping: float, magnification: float) -> Response:
    pole = 2 * math.pi / 0.8 * complex(-damping, math.sqrt(1 - damping**2))  # the natural period is 0.8 s
    return _instrument(2, (pole, pole.conjugate()), magnification)


INSTRUMENTS = {
    "wood-anderson": _wood_anderson(0.7, 2080),  # IASPEI's constants
    "wood-anderson-iaml": _wood_anderson(0.7, 1),
    "wood-anderson-obspy": _wood_anderson(0.8, 2080),
    "wood-anderson-sac": _wood_anderson(0.8, 2800),
    # IASPEI's standard filters for mb and Ms_20. Their magnification is 1, at 1 s and at 25 s.
    "wwssn-sp": _instrument(3, (-3.725 + 6.22j, -3.725 - 6.22j, -5.612, -13.24, -21.08), 532.14),
    "wwssn-lp": _instrument(3, (-0.4018 + 0.08559j, -0.4018 - 0.08559j, -0.04841, -0.08816), 0.97866),
}
