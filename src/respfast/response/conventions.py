"""The rules of evaluation in which respfast differs from evalresp, JEvalResp and ObsPy."""

from collections.abc import Callable
from typing import Any, NamedTuple

from respfast.formats.base import Warn
from respfast.model import ResponseList
from respfast.model.units import Motion, motion

ListValues = Callable[[ResponseList, Any, Warn], Any]  # from an array of frequencies to one of complex values


class Spline(NamedTuple):
    """The options of a spline under tension. The default is the natural cubic spline.

    Between knots the spline solves y'''' = tension**2 y'', where `tension` is per Hz. With growing tension it
    approaches linear interpolation. At each end y'' is 0 or, with `curved_ends`, equal to its value at the next knot.
    `crossed` exchanges the two off-diagonal terms in the equation of each knot, as evalresp 5 does. With unevenly
    spaced knots, this makes the slope slightly discontinuous.
    """

    tension: float = 0.0
    curved_ends: bool = False
    crossed: bool = False


NATURAL = Spline()


def under_tension(tension: float) -> Spline:
    """Return the spline of JEvalResp and of evalresp 3."""
    return Spline(tension, curved_ends=True)


class Conventions(NamedTuple):
    """One set of rules for evaluation. The defaults are those of `respfast.evaluate`."""

    # Parses the name of a unit of ground motion.
    motion: Callable[[str], Motion | None] = motion
    # Interpolates a response list at the requested frequencies. None is `lists.interpolate`.
    list_values: ListValues | None = None
    # Multiply by a polynomial's slope, as evalresp does. By the polynomial's definition, the gain is 1 / slope.
    polynomial_as_slope: bool = False
    # With units="def", convert an input unit such as nm/s to metres.
    def_per_metre: bool = False
    # Keep the sign of A0 when a stage is renormalised. evalresp discards the sign.
    keeps_a0_sign: bool = True
    # In `evaluate_curve`, units that do not chain are an error even if the response has a polynomial.
    polynomials_must_chain: bool = True


LIBRARY = Conventions()
