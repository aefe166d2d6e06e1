"""Response lists: values between the listed frequencies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.formats.base import Warn
from respfast.model import ResponseList

# A frequency this near an end of the list counts as on it: files round to about six digits.
_EDGE = 1e-6
# With less tension than this across an interval, the cubic is nearer the truth than the formula for tension.
_SLACK = 1e-3


class Spline(NamedTuple):
    """A curve through given points, with no curvature at its ends. By default, the natural cubic spline.

    Between knots it solves y'''' = s**2 y'', where s is `tension` over the knots' mean spacing; as that
    grows, it tends to straight lines. With `crossed`, each knot weighs the curvature of either neighbour by
    the width on its other side, as evalresp 5 does. On uneven knots that leaves small kinks.
    """

    tension: float = 0.0
    crossed: bool = False


NATURAL = Spline()


def columns(table: ResponseList) -> tuple[Floats, Floats, Floats]:
    """Rising frequencies, amplitudes and unwrapped phases in degrees. Of repeated rows, the first counts."""
    frequencies, first = np.unique(np.array(table.frequencies, float), return_index=True)
    phases = np.unwrap(np.array(table.phases, float)[first], period=360.0)
    return frequencies, np.array(table.amplitudes, float)[first], phases


def covers(listed: Floats, freqs: Floats) -> NDArray[np.bool_]:
    low, high = float(listed[0]) * (1 - _EDGE), float(listed[-1]) * (1 + _EDGE)
    return (freqs >= low) & (freqs <= high)


def amplitude_at(table: ResponseList, frequency: float) -> float | None:
    """Return the interpolated amplitude at one frequency, or None if that is outside the list."""
    listed, amplitudes, _ = columns(table)
    at = np.array([frequency], float)
    return abs(float(spline(listed, amplitudes, at)[0])) if covers(listed, at)[0] else None


def as_listed(table: ResponseList, freqs: Floats, warn: Warn) -> NDArray[np.complex128]:
    """The values when `freqs` are the list's own, in its order."""
    values: NDArray[np.complex128] = np.array(table.amplitudes) * np.exp(1j * np.radians(table.phases))
    return values


def interpolate(table: ResponseList, freqs: Floats, warn: Warn, kind: Spline = NATURAL) -> NDArray[np.complex128]:
    """Splines through amplitude and unwrapped phase; NaN, with a warning, outside the list."""
    listed, amplitudes, phases = columns(table)
    inside = covers(listed, np.abs(freqs))
    values = np.full(freqs.shape, complex(np.nan, np.nan))
    if not inside.all():
        reach = f"lists its response from {listed[0]:g} to {listed[-1]:g} Hz only"
        warn(
            Diagnostic(
                "outside-list", "", f"{reach}; the {np.count_nonzero(~inside)} frequencies outside that give NaN"
            )
        )
    wanted = np.clip(np.abs(freqs[inside]), listed[0], listed[-1])
    amplitude, phase = spline(listed, amplitudes, wanted, kind), spline(listed, phases, wanted, kind)
    if amplitudes.min() >= 0:  # a spline can swing below zero beside a steep step
        amplitude[amplitude <= 0] = amplitudes.min() / 10
    values[inside] = amplitude * np.exp(1j * np.radians(np.where(freqs[inside] < 0, -phase, phase)))
    return values


def spline(x: Floats, y: Floats, at: Floats, kind: Spline = NATURAL) -> Floats:
    """The values at `at` of the spline through (x, y)."""
    if len(x) == 1:
        return np.full(at.shape, y[0])
    widths = np.diff(x)
    stiffness = abs(kind.tension) * widths / widths.mean()
    own, shared = _end_slopes(stiffness)
    own, shared = own * widths, shared * widths
    below, above = (shared[1:], shared[:-1]) if kind.crossed else (shared[:-1], shared[1:])
    bends = _solve_tridiagonal(below, own[:-1] + own[1:], above, np.diff(np.diff(y) / widths))
    left = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(x) - 2)
    width, stiff = widths[left], stiffness[left]
    after = (at - x[left]) / width
    before = 1 - after
    curve = _sag(before, stiff) * bends[left] + _sag(after, stiff) * bends[left + 1]
    values: Floats = before * y[left] + after * y[left + 1] + curve * width**2
    return values


def _sag(t: Floats, s: Floats) -> Floats:
    """(sinh(s t) / sinh(s) - t) / s**2: on [0, 1], the curve with zero ends and a unit bend at 1."""
    cubic: Floats = (t**3 - t) / 6
    if not s.any():
        return cubic
    taut = np.maximum(s, _SLACK)
    ratio = np.exp(taut * (t - 1)) * np.expm1(-2 * taut * t) / np.expm1(-2 * taut)
    return np.where(s < _SLACK, cubic, (ratio - t) / taut / taut)


def _end_slopes(s: Floats) -> tuple[Floats, Floats]:
    """The slope of `_sag` at 1, and minus its slope at 0."""
    taut = np.maximum(s, _SLACK)
    own = (1 / np.tanh(taut) - 1 / taut) / taut
    shared = (1 / taut + 2 * np.exp(-taut) / np.expm1(-2 * taut)) / taut
    return np.where(s < _SLACK, 1 / 3, own), np.where(s < _SLACK, 1 / 6, shared)


def _solve_tridiagonal(*rows: Floats) -> Floats:
    """Solves below[k] m[k] + diagonal[k] m[k+1] + above[k] m[k+2] = right[k], with m zero at both ends.

    SciPy could, but takes longer to import than a whole command takes to run.
    """
    below, diagonal, above, right = (row.tolist() for row in rows)
    for k in range(1, len(diagonal)):
        ratio = below[k] / diagonal[k - 1]
        diagonal[k] -= ratio * above[k - 1]
        right[k] -= ratio * right[k - 1]
    solution = [0.0] * (len(diagonal) + 2)
    for k in reversed(range(len(diagonal))):
        solution[k + 1] = (right[k] - above[k] * solution[k + 2]) / diagonal[k]
    return np.array(solution)
