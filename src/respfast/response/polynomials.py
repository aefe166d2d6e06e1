"""The slope of a polynomial stage."""

import math
from typing import ClassVar

from respfast.diagnostics import Kind
from respfast.errors import ResponseError
from respfast.model import Polynomial


class NotLinearError(ResponseError):
    """A polynomial is not linear, and the caller has not said where to take its slope."""

    _kind: ClassVar[Kind] = "not-linear"


def slope_of(number: int, polynomial: Polynomial, at: float | None) -> float:
    """Return the derivative at `at`, by Horner's rule. `number` is the stage's number, for error messages."""
    terms = polynomial.coefficients
    if at is None:
        if any(terms[2:]):
            raise NotLinearError.at(
                "",
                f"stage {number} is a polynomial that is not linear",
                "give the value at which to take its slope (polynomial_at, --polynomial-at or -b62_x)",
            )
        at = 0.0
    slope = 0.0
    for power in range(len(terms) - 1, 0, -1):
        slope = slope * at + power * terms[power]
    if not 0 < abs(slope) < math.inf:
        raise ResponseError(f"stage {number} is a polynomial with a slope of {slope:g} at {at:g}")
    return slope
