"""Converts filters to the factors that the kernel multiplies. Equal filters can share one factor."""

import math

from respfast._kernels.dispatch import cascade
from respfast.model import FIR, Coefficients, PolesZeros

Factor = cascade.Factor

# A filter before A0 and the delay correction are applied: (factor, sum to divide the FIR coefficients by or 1, half the
# length in s). The length is None except for an asymmetric FIR filter, the only type that has a delay correction.
UnscaledFilter = tuple[Factor, float, float | None]

SUM_TOLERANCE = 0.02
# A FIR filter with |sum(c)| below this fraction of sum(|c|) blocks 0 Hz. Its sum is rounding error, not a divisor.
_ZERO_SUM = 1e-5


# What a stage contributes to a response: (factor or None, A0 used, gain used, time advance in s, level).
# The level is the stage's signed amplitude at the reference frequency divided by its gain. It should be 1.
StageTerms = tuple[Factor | None, float, float, float, float]


class FactorMaker:
    """Makes a new factor at each call. A single channel needs no sharing."""

    # A cache by (id(stage), reference frequency). The terms depend on the request, so only SharedFactors has one.
    steps: dict[tuple[int, float], StageTerms] | None = None

    def roots(self, filter: PolesZeros, rate: float) -> UnscaledFilter:
        """Convert poles and zeros. `rate` is the input sample rate in Hz, or 0 for an analog filter."""
        zeros, poles = filter.zeros, filter.poles
        if filter.domain == "digital":
            return cascade.digital_roots(zeros, poles, 1 / rate), 1.0, None
        return cascade.analog_roots(zeros, poles, 1.0 if filter.domain == "Hz" else math.tau), 1.0, None

    def taps(self, filter: Coefficients | FIR, rate: float) -> UnscaledFilter:
        """Convert FIR or IIR coefficients. Exactly symmetric FIR coefficients are treated as a zero-phase filter."""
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
    """Makes the factors for one batch of channels and one request, with hash-consing: equal filters get one object.

    The kernel recognises a shared factor by its identity, and evaluates it once for all rows.
    """

    def __init__(self) -> None:
        self.steps = {}
        self._filters: dict[tuple[object, ...], UnscaledFilter] = {}
        self._advances: dict[float, Factor] = {}
        self._differentiators: dict[int, Factor] = {}

    def __len__(self) -> int:
        return len(self._filters) + len(self._advances)

    def roots(self, filter: PolesZeros, rate: float) -> UnscaledFilter:
        key = rate, filter.domain, tuple(filter.zeros), tuple(filter.poles)
        return self._filters.get(key) or self._filters.setdefault(key, super().roots(filter, rate))

    def taps(self, filter: Coefficients | FIR, rate: float) -> UnscaledFilter:
        if isinstance(filter, FIR):
            key: tuple[object, ...] = rate, filter.symmetry, tuple(filter.coefficients), ()
        else:
            key = rate, "none", tuple(filter.numerator), tuple(filter.denominator)
        return self._filters.get(key) or self._filters.setdefault(key, super().taps(filter, rate))

    def advance(self, seconds: float) -> Factor:
        return self._advances.get(seconds) or self._advances.setdefault(seconds, super().advance(seconds))

    def differentiator(self, order: int) -> Factor:
        known = self._differentiators
        return known.get(order) or known.setdefault(order, super().differentiator(order))
