"""Turns filters into kernel factors, making each distinct one once."""

import math
from typing import NamedTuple

from respfast._kernels.dispatch import cascade
from respfast.model import FIR, Coefficients, PolesZeros

Factor = cascade.Factor

_SUM_TOLERANCE = 0.02
# A sum this small beside the taps is rounding in a filter that blocks 0 Hz; dividing by it means nothing.
_ZERO_SUM = 1e-5


class Shape(NamedTuple):
    """A filter as `scale * factor`, with no A0 and no delay correction."""

    factor: Factor
    scale: float = 1.0
    half_length: float | None = None  # seconds, for an asymmetric FIR filter: the only kind that is corrected
    note: str | None = None


class Shapes:
    """The factors of one batch of channels. Two rows share work by holding the very same factor."""

    def __init__(self) -> None:
        self._shapes: dict[tuple[object, ...], Shape] = {}
        self._magnitudes: dict[tuple[Factor, float, float], tuple[float, float]] = {}

    def __len__(self) -> int:
        return len(self._shapes)

    def of(self, filter: PolesZeros | Coefficients | FIR, rate: float) -> Shape:
        """`rate` is the input sample rate of a digital filter, and 0 for an analog one."""
        key: tuple[object, ...]
        if isinstance(filter, PolesZeros):
            key = (rate, filter.domain, tuple(filter.zeros), tuple(filter.poles))
        elif isinstance(filter, FIR):
            key = (rate, filter.symmetry, tuple(filter.coefficients), ())
        else:
            key = (rate, "none", tuple(filter.numerator), tuple(filter.denominator))
        shape = self._shapes.get(key)
        if shape is None:
            make = _roots if isinstance(filter, PolesZeros) else _taps
            shape = self._shapes[key] = make(*key)
        return shape

    def advance(self, seconds: float) -> Factor:
        key = ("advance", seconds)
        if key not in self._shapes:
            self._shapes[key] = Shape(cascade.advance(seconds))
        return self._shapes[key].factor

    def differentiator(self, order: int) -> Factor:
        key = ("differentiator", order)
        if key not in self._shapes:
            self._shapes[key] = Shape(cascade.differentiator(order))
        return self._shapes[key].factor

    def magnitudes(self, factor: Factor, first: float, second: float) -> tuple[float, float]:
        key = (factor, first, second)
        if key not in self._magnitudes:
            self._magnitudes[key] = factor.magnitudes(first, second)
        return self._magnitudes[key]


def _roots(rate: float, domain: str, zeros: tuple[complex, ...], poles: tuple[complex, ...]) -> Shape:
    if domain == "digital":
        return Shape(cascade.digital_roots(zeros, poles, 1 / rate))
    if 0 in poles and 0 in zeros:  # left in, a pair at the origin would make 0 Hz into 0 / 0
        at_zero, at_pole = zeros.index(0), poles.index(0)
        return _roots(rate, domain, zeros[:at_zero] + zeros[at_zero + 1 :], poles[:at_pole] + poles[at_pole + 1 :])
    return Shape(cascade.analog_roots(zeros, poles, 1.0 if domain == "Hz" else math.tau))


def _taps(rate: float, symmetry: str, taps: tuple[float, ...], denominator: tuple[float, ...]) -> Shape:
    interval = 1 / rate
    if denominator:
        return Shape(cascade.digital_filter(taps, denominator, interval))
    if symmetry != "none":
        return Shape(cascade.symmetric_filter(taps, symmetry == "odd", interval))
    total, scale, note = sum(taps), 1.0, None
    if abs(total - 1) > _SUM_TOLERANCE and abs(total) > _ZERO_SUM * sum(map(abs, taps)):
        scale, note = 1 / total, f"has FIR coefficients that sum to {total:.6g}; they are scaled to sum to 1"
    count = len(taps)
    if taps[0] == taps[-1] and taps == taps[::-1]:
        return Shape(cascade.symmetric_filter(taps[: (count + 1) // 2], count % 2 == 1, interval), scale, None, note)
    return Shape(cascade.digital_filter(taps, (), interval), scale, (count - 1) * interval / 2, note)
