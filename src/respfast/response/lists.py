"""Interpolates response lists with natural cubic splines, or with splines under tension."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.formats.base import Warn
from respfast.model import ResponseList
from respfast.response.conventions import NATURAL, Conventions, Spline

# The relative tolerance at the ends of a list, needed because files round frequencies to about six digits.
_END_TOLERANCE = 1e-6
# Below this tension in an interval, cancellation makes the hyperbolic formulas less accurate than their cubic limit.
_MIN_TENSION = 1e-3


def columns(table: ResponseList) -> tuple[Floats, Floats, Floats]:
    """Return the frequencies in rising order, with their amplitudes and unwrapped phases in degrees.

    If a frequency is listed more than once, its first row is used.
    """
    frequencies, first = np.unique(np.array(table.frequencies, float), return_index=True)
    phases = np.unwrap(np.array(table.phases, float)[first], period=360.0)
    return frequencies, np.array(table.amplitudes, float)[first], phases


def covers(listed: Floats, freqs: Floats) -> NDArray[np.bool_]:
    low, high = float(listed[0]) * (1 - _END_TOLERANCE), float(listed[-1]) * (1 + _END_TOLERANCE)
    return (freqs >= low) & (freqs <= high)


def amplitude_at(table: ResponseList, frequency: float) -> float | None:
    """Return the interpolated amplitude at one frequency, or None if that is outside the list."""
    if frequency in table.frequencies:  # as it usually is
        return abs(table.amplitudes[list(table.frequencies).index(frequency)])
    listed, amplitudes, _ = columns(table)
    at = np.array([frequency], float)
    return abs(float(spline(listed, amplitudes, at)[0])) if covers(listed, at)[0] else None


def as_listed(table: ResponseList, freqs: Floats, warn: Warn) -> NDArray[np.complex128]:
    """Return the listed values without interpolation. `freqs` must be the list's own frequencies, in the same order."""
    values: NDArray[np.complex128] = np.array(table.amplitudes) * np.exp(1j * np.radians(table.phases))
    return values


def interpolate(table: ResponseList, freqs: Floats, warn: Warn, kind: Spline = NATURAL) -> NDArray[np.complex128]:
    """Interpolate the amplitude and the unwrapped phase with splines. Outside the list, give NaN and a warning."""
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
    if amplitudes.min() >= 0:  # a spline can undershoot to below zero next to a steep step
        amplitude[amplitude <= 0] = amplitudes.min() / 10
    values[inside] = amplitude * np.exp(1j * np.radians(np.where(freqs[inside] < 0, -phase, phase)))
    return values


def spline(x: Floats, y: Floats, at: Floats, kind: Spline = NATURAL) -> Floats:
    """Evaluate the spline through the points (x, y) at the positions `at`. `x` must be rising."""
    if len(x) == 1:
        return np.full(at.shape, y[0])
    widths = np.diff(x)
    stiffness = abs(kind.tension) * widths
    own, shared = _end_slopes(stiffness)
    own, shared = own * widths, shared * widths
    below, above = (shared[1:], shared[:-1]) if kind.crossed else (shared[:-1], shared[1:])
    diagonal = own[:-1] + own[1:]
    if kind.curved_ends:
        diagonal[:1] += below[:1]
        diagonal[-1:] += above[-1:]
    curvatures = _solve_tridiagonal(below, diagonal, above, np.diff(np.diff(y) / widths))
    if kind.curved_ends:
        curvatures[[0, -1]] = curvatures[[1, -2]]
    left = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(x) - 2)
    width, stiff = widths[left], stiffness[left]
    after = (at - x[left]) / width
    before = 1 - after
    curve = _basis(before, stiff) * curvatures[left] + _basis(after, stiff) * curvatures[left + 1]
    values: Floats = before * y[left] + after * y[left + 1] + curve * width**2
    return values


def _basis(t: Floats, s: Floats) -> Floats:
    """Return (sinh(s t) / sinh(s) - t) / s**2, the basis function of a spline under tension s.

    It is 0 at t = 0 and t = 1, and its second derivative is 0 at t = 0 and 1 at t = 1.
    """
    cubic: Floats = (t**3 - t) / 6
    if not s.any():
        return cubic
    safe_s = np.maximum(s, _MIN_TENSION)
    ratio = np.exp(safe_s * (t - 1)) * np.expm1(-2 * safe_s * t) / np.expm1(-2 * safe_s)
    return np.where(s < _MIN_TENSION, cubic, (ratio - t) / safe_s / safe_s)


def _end_slopes(s: Floats) -> tuple[Floats, Floats]:
    """Return the slope of `_basis` at t = 1, and the negative of its slope at t = 0."""
    safe_s = np.maximum(s, _MIN_TENSION)
    own = (1 / np.tanh(safe_s) - 1 / safe_s) / safe_s
    shared = (1 / safe_s + 2 * np.exp(-safe_s) / np.expm1(-2 * safe_s)) / safe_s
    return np.where(s < _MIN_TENSION, 1 / 3, own), np.where(s < _MIN_TENSION, 1 / 6, shared)


def _solve_tridiagonal(*rows: Floats) -> Floats:
    """Solve below[k] m[k] + diagonal[k] m[k+1] + above[k] m[k+2] = right[k], with m zero at both ends.

    This is the Thomas algorithm. SciPy is not used, because importing it takes longer than running a whole command.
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


def apply_lists(
    lists: Iterable[tuple[int, ResponseList]], freqs: Any, values: Any, conventions: Conventions
) -> list[Diagnostic]:
    """Multiply the buffer `values` in place by response lists, each with its stage's number. Return the warnings."""
    notes: list[Diagnostic] = []
    freqs, values = np.asarray(freqs), np.asarray(values)
    for number, table in lists:
        found: list[Diagnostic] = []
        values *= (conventions.list_values or interpolate)(table, freqs, found.append)
        notes += [note.changed(text=f"stage {number} {note.text}", stage=number) for note in found]
    return notes
