"""The choices on which respfast and the older programs differ, held in one value."""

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
    """The defaults are the library's."""

    # What ground motion a unit's name stands for.
    motion: Callable[[str], Motion | None] = motion
    # The values of a response list at any frequencies.
    list_values: ListValues = lists.interpolate
    # A polynomial counts as its slope, where by its definition it is 1 / slope.
    polynomial_as_slope: bool = False
    # "def" rescales an input in nm or the like to metres.
    def_per_metre: bool = False
    # A stage that is normalised anew keeps the sign of its A0, which evalresp discards.
    keeps_a0_sign: bool = True


LIBRARY = Conventions()
