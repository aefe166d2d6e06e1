"""The rules of evaluation in which respfast differs from evalresp, JEvalResp and ObsPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast.formats.base import Warn
from respfast.model import ResponseList
from respfast.model.units import Motion, motion
from respfast.response import lists

ListValues = Callable[[ResponseList, NDArray[np.float64], Warn], NDArray[np.complex128]]


class Conventions(NamedTuple):
    """One set of rules for evaluation. The defaults are those of `respfast.evaluate`."""

    # Parses the name of a unit of ground motion.
    motion: Callable[[str], Motion | None] = motion
    # Interpolates a response list at the requested frequencies.
    list_values: ListValues = lists.interpolate
    # Multiply by a polynomial's slope, as evalresp does. By the polynomial's definition, the gain is 1 / slope.
    polynomial_as_slope: bool = False
    # With units="def", convert an input unit such as nm/s to metres.
    def_per_metre: bool = False
    # Keep the sign of A0 when a stage is renormalised. evalresp discards the sign.
    keeps_a0_sign: bool = True


LIBRARY = Conventions()
