"""Judges whether an A0 that does not fit its poles and zeros is itself the mistake.

At A0's frequency, a wrong or missing pole looks the same as a wrong A0. The stated sensitivity cannot tell them apart.
"""

import math
from collections.abc import Iterable

from respfast.model import Channel, PolesZeros

_FITS = 0.005  # an A0 within this of the proper value fits its poles and zeros
_NEAR = 0.03
_SMALL_FACTOR = 3.0  # a larger error of A0 must be a wrong exponent


def level_of(shape: PolesZeros, rate: float | None = None) -> float:
    """Return the amplitude at A0's frequency, which should be 1. It is NaN if that frequency is not stated."""
    return math.nan if shape.a0_frequency is None else abs(shape.a0 * shape.roots_at(shape.a0_frequency, rate))


class A0Evidence:
    """Remembers the filters of an inventory whose A0 fits, because a network has many sensors of one type."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        shapes = {
            id(stage.filter): stage.filter for each in channels if each.response for stage in each.response.stages
        }
        fitting = [each for each in shapes.values() if isinstance(each, PolesZeros) and abs(level_of(each) - 1) < _FITS]
        self._roots = {(each.domain, each.zeros, each.poles) for each in fitting}
        self._factors = {each.a0 for each in fitting} - {1.0}

    def blames_a0(self, shape: PolesZeros, level: float) -> bool:
        if (shape.domain, shape.zeros, shape.poles) in self._roots:
            return True
        if shape.a0 in self._factors or shape.domain == "digital" or shape.a0_frequency is None:
            return False
        x = complex(0, shape.a0_frequency * (1 if shape.domain == "Hz" else math.tau))
        if x and any(abs(level * abs(x) ** power - 1) < _NEAR for power in (-2, -1, 1, 2)):
            return False  # a zero at the origin is missing or extra, as when displacement is taken for velocity
        if abs(shape.a0) == 1:  # it was never filled in
            return True
        # The misfit that would be left if one real pole or zero had a wrong exponent, or had lost its partner.
        others = [
            abs(level * change**power - 1)
            for roots, power in ((shape.zeros, 1), (shape.poles, -1))
            for root in roots
            if root.real and not root.imag
            for change in (*(abs((x - root * 10.0**n) / (x - root)) for n in (-3, -2, -1, 1, 2, 3)), 1 / abs(x - root))
        ]
        factor = max(level, 1 / level)
        if factor < _SMALL_FACTOR:
            return min(others, default=1) > min(_NEAR, abs(level - 1) / 3)
        # A wrong exponent of A0 gives exactly a power of ten. A missing pole of that size gives slightly more.
        power = 10.0 ** min(round(math.log10(factor)), 300)
        return abs(factor / power - 1) < min(_FITS, *others, abs(factor / abs(x - power) - 1)) / 3
