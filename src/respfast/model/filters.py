"""The kinds of filter that a stage can hold. They are pure mathematics; units and gains are the stage's.

A tuple of errors runs parallel to its values, or is empty where none is stated or all are zero.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Domain = Literal["rad/s", "Hz", "digital"]
Symmetry = Literal["none", "odd", "even"]


class Bounds(NamedTuple):
    """The error of one value, below and above it. For a root, the two parts' errors form a complex number."""

    minus: complex
    plus: complex


@dataclass(frozen=True, slots=True)
class PolesZeros:
    """a0 * prod(x - zero) / prod(x - pole), where x is 2 pi i f, i f or z, by `domain`."""

    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    a0: float = 1.0
    a0_frequency: float | None = None
    domain: Domain = "rad/s"
    zero_errors: tuple[Bounds, ...] = ()
    pole_errors: tuple[Bounds, ...] = ()

    def roots_at(self, frequency: float, sample_rate: float | None = None) -> complex:
        """The value without A0 at one frequency in Hz; NaN on a pole, or if it is digital and has no rate."""
        x = complex(0, frequency if self.domain == "Hz" else math.tau * frequency)
        try:
            if self.domain == "digital":
                x = cmath.exp(x / (sample_rate or 0))
            return math.prod([x - zero for zero in self.zeros], start=1 + 0j) / math.prod(
                [x - pole for pole in self.poles], start=1 + 0j
            )
        except (ZeroDivisionError, OverflowError, ValueError):
            return complex(math.nan, math.nan)


@dataclass(frozen=True, slots=True)
class Coefficients:
    """sum(numerator[k] z**-k) / sum(denominator[k] z**-k). With neither, it is a digitiser."""

    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    domain: Domain = "digital"
    numerator_errors: tuple[Bounds, ...] = ()
    denominator_errors: tuple[Bounds, ...] = ()


@dataclass(frozen=True, slots=True)
class FIR:
    """Taps in time order. A symmetric filter stores only those up to its centre."""

    coefficients: tuple[float, ...] = ()
    symmetry: Symmetry = "none"

    @property
    def taps(self) -> tuple[float, ...]:
        """All the taps, with the symmetry unfolded."""
        stored = self.coefficients
        if self.symmetry == "none":
            return stored
        return stored + (stored[-2::-1] if self.symmetry == "odd" else stored[::-1])


@dataclass(frozen=True, slots=True)
class ResponseList:
    """A measured response: frequencies in Hz, amplitudes, and phases in degrees."""

    frequencies: tuple[float, ...] = ()
    amplitudes: tuple[float, ...] = ()
    phases: tuple[float, ...] = ()
    amplitude_errors: tuple[Bounds, ...] = ()
    phase_errors: tuple[Bounds, ...] = ()


@dataclass(frozen=True, slots=True)
class Polynomial:
    """The stage's *input* as a power series in its output, constant term first. Frequencies are in Hz."""

    coefficients: tuple[float, ...] = ()
    lowest_frequency: float | None = None
    highest_frequency: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    maximum_error: float | None = None
    coefficient_errors: tuple[Bounds, ...] = ()


@dataclass(frozen=True, slots=True)
class Generic:
    """Corner frequencies in Hz and slopes in dB a decade: too little to evaluate, so it counts as flat."""

    corners: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()


Filter = PolesZeros | Coefficients | FIR | ResponseList | Polynomial | Generic
