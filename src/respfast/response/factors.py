"""Turns filters into kernel factors, making each distinct one once."""

import math

from respfast._kernels.dispatch import cascade
from respfast.model import FIR, Coefficients, PolesZeros

Factor = cascade.Factor

# A filter with no A0 and no delay correction: a factor; the sum that its taps are to be divided by, or 1;
# and half its length in seconds if it is an asymmetric FIR filter, the only kind that is corrected.
UnscaledFilter = tuple[Factor, float, float | None]

SUM_TOLERANCE = 0.02
# A sum this small beside the taps is rounding in a filter that blocks 0 Hz; dividing by it means nothing.
_ZERO_SUM = 1e-5


# All that a stage adds to a response: its factor, if any; the A0 and gain in effect; its advance in seconds; and
# its level, which is its value at the reference frequency over its gain, and should be 1.
StageTerms = tuple[Factor | None, float, float, float, float]


class FactorMaker:
    """Makes factors. This is all that one channel needs."""

    # By a stage's identity and the reference frequency. Only shapes that serve one request can remember them.
    steps: dict[tuple[int, float], StageTerms] | None = None

    def roots(self, filter: PolesZeros, rate: float) -> UnscaledFilter:
        """`rate` is the input sample rate of a digital filter, and 0 for an analog one."""
        zeros, poles = filter.zeros, filter.poles
        if filter.domain == "digital":
            return cascade.digital_roots(zeros, poles, 1 / rate), 1.0, None
        return cascade.analog_roots(zeros, poles, 1.0 if filter.domain == "Hz" else math.tau), 1.0, None

    def taps(self, filter: Coefficients | FIR, rate: float) -> UnscaledFilter:
        interval = 1 / rate
        if isinstance(filter, FIR):
            taps = tuple(filter.coefficients)
            if filter.symmetry != "none":
                return cascade.symmetric_filter(taps, filter.symmetry == "odd", interval), 1.0, None
        else:
            taps = tuple(filter.numerator)
            if len(filter.denominator):
                return cascade.digital_filter(taps, filter.denominator, interval), 1.0, None
        total, count = sum(taps), len(taps)
        if abs(total - 1) <= SUM_TOLERANCE or abs(total) <= _ZERO_SUM * sum(map(abs, taps)):
            total = 1.0
        if taps[0] == taps[-1] and taps == taps[::-1]:
            return cascade.symmetric_filter(taps[: (count + 1) // 2], count % 2 == 1, interval), total, None
        return cascade.digital_filter(taps, (), interval), total, (count - 1) * interval / 2

    def advance(self, seconds: float) -> Factor:
        return cascade.advance(seconds)

    def differentiator(self, order: int) -> Factor:
        return cascade.differentiator(order)


UNSHARED = FactorMaker()


class SharedFactors(FactorMaker):
    """The factors of one batch of channels. Two rows share work by holding the very same factor."""

    def __init__(self) -> None:
        self.steps = {}
        self._shapes: dict[tuple[object, ...], UnscaledFilter] = {}
        self._advances: dict[float, Factor] = {}
        self._differentiators: dict[int, Factor] = {}

    def __len__(self) -> int:
        return len(self._shapes) + len(self._advances)

    def roots(self, filter: PolesZeros, rate: float) -> UnscaledFilter:
        key = rate, filter.domain, tuple(filter.zeros), tuple(filter.poles)
        return self._shapes.get(key) or self._shapes.setdefault(key, super().roots(filter, rate))

    def taps(self, filter: Coefficients | FIR, rate: float) -> UnscaledFilter:
        if isinstance(filter, FIR):
            key: tuple[object, ...] = rate, filter.symmetry, tuple(filter.coefficients), ()
        else:
            key = rate, "none", tuple(filter.numerator), tuple(filter.denominator)
        return self._shapes.get(key) or self._shapes.setdefault(key, super().taps(filter, rate))

    def advance(self, seconds: float) -> Factor:
        return self._advances.get(seconds) or self._advances.setdefault(seconds, super().advance(seconds))

    def differentiator(self, order: int) -> Factor:
        known = self._differentiators
        return known.get(order) or known.setdefault(order, super().differentiator(order))
