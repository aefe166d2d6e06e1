"""The types of filter that a stage can hold. The units and the gain belong to the stage, not to its filter.

A tuple of errors has one entry for each value. It is empty if the file states no errors, or if all are zero.
"""

import cmath
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from respfast.display import Grid, Sheet, displayed
from respfast.model.frozen import frozen
from respfast.reporting import counted

Domain = Literal["rad/s", "Hz", "digital"]
Symmetry = Literal["none", "odd", "even"]


@displayed
class Bounds(NamedTuple):
    """The uncertainty of one pole, zero, coefficient or listed value.

    Attributes
    ----------
    minus, plus : float or complex
        The uncertainty below and above the value, in the unit of the value. For a pole or zero, each is a complex
        number that holds the uncertainties of the real and imaginary parts.

    Examples
    --------
    >>> from respfast.model import Bounds, PolesZeros
    >>> low_pass = PolesZeros(poles=(-6.28 + 0j,), pole_errors=(Bounds(0.01 + 0j, 0.02 + 0j),))
    >>> low_pass.pole_errors[0].plus.real
    0.02
    """

    minus: complex
    plus: complex


@displayed
@frozen(slots=True)
class PolesZeros:
    """A filter given by its poles and zeros: a0 * prod(x - zero) / prod(x - pole).

    Attributes
    ----------
    zeros, poles : tuple of complex
        In rad/s, in Hz, or in the z-plane, as `domain` says.
    a0 : float
        The normalisation factor A0, which should make the amplitude 1 at `a0_frequency`.
    a0_frequency : float or None
        The normalisation frequency, in Hz.
    domain : {"rad/s", "Hz", "digital"}
        At a frequency f, x is 2 pi i f for "rad/s", i f for "Hz", and exp(2 pi i f / sample rate) for "digital".
    zero_errors, pole_errors : tuple of Bounds
        The uncertainty of each zero and pole, or empty.

    Examples
    --------
    >>> import respfast
    >>> sensor = respfast.read("examples/network.xml")[0].response.stages[0].filter
    >>> sensor.domain, len(sensor.zeros), len(sensor.poles)
    ('rad/s', 2, 5)
    >>> sensor.poles[0]
    (-0.148074+0.148118j)
    """

    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    a0: float = 1.0
    a0_frequency: float | None = None
    domain: Domain = "rad/s"
    zero_errors: tuple[Bounds, ...] = ()
    pole_errors: tuple[Bounds, ...] = ()

    def roots_at(self, frequency: float, sample_rate: float | None = None) -> complex:
        """Return prod(x - zero) / prod(x - pole) at one frequency. This is the filter's value without A0.

        Parameters
        ----------
        frequency : float
            The frequency, in Hz.
        sample_rate : float, optional
            The input sample rate, in Hz. Only a digital filter needs it.

        Returns
        -------
        complex
            NaN exactly at a pole, or if the filter is digital and there is no sample rate.

        Examples
        --------
        Compute the A0 that normalises a low-pass filter at 3 Hz:

        >>> from respfast.model import PolesZeros
        >>> low_pass = PolesZeros(poles=(-4 + 0j,), domain="Hz")
        >>> round(1 / abs(low_pass.roots_at(3.0)), 6)
        5.0
        """
        x = complex(0, frequency if self.domain == "Hz" else math.tau * frequency)
        try:
            if self.domain == "digital":
                x = cmath.exp(x / (sample_rate or 0))
            return math.prod([x - zero for zero in self.zeros], start=1 + 0j) / math.prod(
                [x - pole for pole in self.poles], start=1 + 0j
            )
        except (ZeroDivisionError, OverflowError, ValueError):
            return complex(math.nan, math.nan)

    def _sheet(self) -> Sheet:
        where = "the z-plane" if self.domain == "digital" else self.domain
        at = "" if self.a0_frequency is None else f" at {self.a0_frequency:g} Hz"
        rows = [*self._rows("zero", self.zeros), *self._rows("pole", self.poles)]
        titles = "", "real", "imaginary", "corner/Hz", "damping"
        return [f"Poles and zeros in {where}; A0 is {self.a0:.7g}{at}", *[Grid(titles, rows, titles[1:])] * bool(rows)]

    def _rows(self, noun: str, roots: tuple[complex, ...]) -> Iterator[list[str]]:
        """Yield a row for each real pole or zero, and one for each conjugate pair."""
        left = list(roots)
        while left:
            root = left.pop(0)
            if is_pair := bool(root.imag) and root.conjugate() in left:
                left.remove(root.conjugate())
            size = 0 if self.domain == "digital" else math.hypot(root.real, root.imag)
            yield [
                f"2 {noun}s" if is_pair else noun,
                f"{root.real + 0.0:.7g}",
                f"+-{abs(root.imag):.7g}" if is_pair else f"{root.imag + 0.0:.7g}",
                f"{size / (1 if self.domain == 'Hz' else math.tau):.4g}" if size else "",
                f"{-root.real / size + 0.0:.3g}" if size and is_pair else "",
            ]


@displayed
@frozen(slots=True)
class Coefficients:
    """A filter given by its coefficients: sum(numerator[k] z**-k) / sum(denominator[k] z**-k).

    Attributes
    ----------
    numerator, denominator : tuple of float
        Without a denominator, this is a FIR filter. With neither, the filter is flat, as in a digitiser's stage.
    domain : {"digital", "rad/s", "Hz"}
        The type of transfer function. Analog coefficients cannot be evaluated, unless they are flat or are clearly
        a FIR filter that was marked analog by mistake.
    numerator_errors, denominator_errors : tuple of Bounds
        The uncertainty of each coefficient, or empty.

    Examples
    --------
    >>> import respfast
    >>> anti_alias = respfast.read("examples/network.xml")[0].response.stages[2].filter
    >>> len(anti_alias.numerator), anti_alias.denominator, round(sum(anti_alias.numerator), 3)
    (39, (), 1.0)
    """

    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    domain: Domain = "digital"
    numerator_errors: tuple[Bounds, ...] = ()
    denominator_errors: tuple[Bounds, ...] = ()


@displayed
@frozen(slots=True)
class FIR:
    """A finite impulse response (FIR) filter.

    Attributes
    ----------
    coefficients : tuple of float
        The coefficients in time order. A symmetric filter stores only the first half, with any centre coefficient.
    symmetry : {"none", "odd", "even"}
        "odd" and "even" mean a symmetric filter with an odd or even total number of coefficients.

    Examples
    --------
    >>> from respfast.model import FIR
    >>> FIR((0.25, 0.5), symmetry="odd").taps
    (0.25, 0.5, 0.25)
    """

    coefficients: tuple[float, ...] = ()
    symmetry: Symmetry = "none"

    @property
    def taps(self) -> tuple[float, ...]:
        """All the coefficients, including the second half of a symmetric filter."""
        stored = self.coefficients
        if self.symmetry == "none":
            return stored
        return stored + (stored[-2::-1] if self.symmetry == "odd" else stored[::-1])


@displayed
@frozen(slots=True)
class ResponseList:
    """A response given as a table of frequency, amplitude and phase.

    Attributes
    ----------
    frequencies : tuple of float
        The frequencies, in Hz.
    amplitudes : tuple of float
        The amplitude at each frequency. Evaluation multiplies it by the stage's gain.
    phases : tuple of float
        The phase at each frequency, in degrees.
    amplitude_errors, phase_errors : tuple of Bounds
        The uncertainty of each amplitude and phase, or empty.

    Examples
    --------
    >>> import respfast
    >>> from respfast.model import Gain, Response, ResponseList, Stage, Unit
    >>> table = ResponseList(frequencies=(1.0, 3.0), amplitudes=(1.0, 0.5), phases=(0.0, -20.0))
    >>> response = Response(stages=(Stage(1, table, Gain(100.0, 1.0), input_units=Unit("m/s")),))
    >>> print(f"{abs(respfast.evaluate(response, 2.0)):.1f}")
    75.0
    """

    frequencies: tuple[float, ...] = ()
    amplitudes: tuple[float, ...] = ()
    phases: tuple[float, ...] = ()
    amplitude_errors: tuple[Bounds, ...] = ()
    phase_errors: tuple[Bounds, ...] = ()


@displayed
@frozen(slots=True)
class Polynomial:
    """The response of a non-linear sensor: the stage's *input* as a power series (Maclaurin series) in its output.

    Attributes
    ----------
    coefficients : tuple of float
        The coefficients, with the constant term first.
    lowest_frequency, highest_frequency : float or None
        The band in which the polynomial is valid, in Hz.
    lower_bound, upper_bound : float or None
        The range in which the approximation is valid, in the stage's input unit.
    maximum_error : float or None
        The largest error of the approximation, as the file states it.
    coefficient_errors : tuple of Bounds
        The uncertainty of each coefficient, or empty.

    Examples
    --------
    A thermometer whose temperature is 20 + 4 * volts has a gain of 0.25 V per degree:

    >>> import respfast
    >>> from respfast.model import Polynomial, Response, Stage, Unit
    >>> response = Response(stages=(Stage(1, Polynomial((20.0, 4.0)), input_units=Unit("degC")),))
    >>> float(respfast.evaluate(response, 0.01).real)
    0.25
    """

    coefficients: tuple[float, ...] = ()
    lowest_frequency: float | None = None
    highest_frequency: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    maximum_error: float | None = None
    coefficient_errors: tuple[Bounds, ...] = ()


@displayed
@frozen(slots=True)
class Generic:
    """A response given only by corner frequencies and slopes (SEED blockette 56).

    This is not enough to compute a response. Evaluation treats the filter as flat, and gives a warning.

    Attributes
    ----------
    corners : tuple of float
        The corner frequencies, in Hz.
    slopes : tuple of float
        The slope at each corner, in dB per decade.

    Examples
    --------
    >>> from respfast.model import Generic
    >>> Generic(corners=(50.0,), slopes=(-40.0,))
    Generic(corners=(50.0,), slopes=(-40.0,))
    """

    corners: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()


Filter = PolesZeros | Coefficients | FIR | ResponseList | Polynomial | Generic


def filter_summary(shape: Filter | None) -> str:
    """Return the type and size of a filter in a few words."""
    match shape:
        case PolesZeros() if shape.poles or shape.zeros:
            return f"{counted(len(shape.poles), 'pole')}, {counted(len(shape.zeros), 'zero')}"
        case Coefficients() if shape.denominator:
            kind = "IIR" if shape.domain == "digital" else "analog"
            return f"{kind}, {len(shape.numerator)}/{len(shape.denominator)} coefficients"
        case Coefficients() if shape.numerator:
            return f"FIR, {counted(len(shape.numerator), 'coefficient')}"
        case FIR() if shape.coefficients:
            return f"FIR, {counted(len(shape.taps), 'coefficient')}"
        case ResponseList():
            return f"list, {counted(len(shape.frequencies), 'frequency', 'frequencies')}"
        case Polynomial():
            return f"polynomial, degree {len(shape.coefficients) - 1}"
    return "generic" if isinstance(shape, Generic) else "gain only"
