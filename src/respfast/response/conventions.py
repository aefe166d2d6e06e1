"""The rules of evaluation in which respfast differs from evalresp, JEvalResp and ObsPy."""

from collections.abc import Callable
from typing import Any, NamedTuple

from respfast.formats.base import Warn
from respfast.model import ResponseList
from respfast.model.units import Motion, motion

ListValues = Callable[[ResponseList, Any, Warn], Any]  # from an array of frequencies to one of complex values


class Spline(NamedTuple):
    """The options of a spline under tension with natural ends (y'' = 0). The default is the natural cubic spline.

    Between knots the spline solves y'''' = s**2 y'', where s is `tension` divided by the mean spacing of the knots.
    With growing tension it approaches linear interpolation. `crossed` exchanges the two off-diagonal terms in the
    equation of each knot, as evalresp 5 does. With unevenly spaced knots, this makes the slope slightly discontinuous.
    """

    tension: float = 0.0
    crossed: bool = False


NATURAL = Spline()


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


LIBRARY = Conventions()
