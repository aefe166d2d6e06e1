"""Response lists: values between the listed frequencies."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from respfast.model import ResponseList

Floats = NDArray[np.float64]

# A frequency this near an end of the list counts as on it: files round to about six digits.
_EDGE = 1e-6


def columns(table: ResponseList) -> tuple[Floats, Floats, Floats]:
    """Rising frequencies, amplitudes and unwrapped phases in degrees. Of repeated rows, the first counts."""
    frequencies, first = np.unique(np.array(table.frequencies, float), return_index=True)
    phases = np.unwrap(np.array(table.phases, float)[first], period=360.0)
    return frequencies, np.array(table.amplitudes, float)[first], phases


def covers(listed: Floats, freqs: Floats) -> NDArray[np.bool_]:
    low, high = float(listed[0]) * (1 - _EDGE), float(listed[-1]) * (1 + _EDGE)
    return (freqs >= low) & (freqs <= high)


def interpolate(table: ResponseList, freqs: Floats, warn: Callable[[str], None]) -> NDArray[np.complex128]:
    """Natural cubic splines through amplitude and unwrapped phase; NaN, with a warning, outside the list."""
    listed, amplitudes, phases = columns(table)
    inside = covers(listed, np.abs(freqs))
    values = np.full(freqs.shape, complex(np.nan, np.nan))
    if not inside.all():
        warn(
            f"lists its response from {listed[0]:g} to {listed[-1]:g} Hz only; "
            f"the {np.count_nonzero(~inside)} frequencies outside that give NaN"
        )
    wanted = np.clip(np.abs(freqs[inside]), listed[0], listed[-1])
    amplitude, phase = spline(listed, amplitudes, wanted), spline(listed, phases, wanted)
    if amplitudes.min() >= 0:  # a spline can swing below zero beside a steep step
        amplitude[amplitude <= 0] = amplitudes.min() / 10
    values[inside] = amplitude * np.exp(1j * np.radians(np.where(freqs[inside] < 0, -phase, phase)))
    return values


def spline(x: Floats, y: Floats, at: Floats) -> Floats:
    """The natural cubic spline through (x, y)."""
    if len(x) == 1:
        return np.full(at.shape, y[0])
    widths = np.diff(x)
    bends = _solve_bends(widths / 3, widths / 6, np.diff(np.diff(y) / widths))
    left = np.clip(np.searchsorted(x, at, side="right") - 1, 0, len(x) - 2)
    width = widths[left]
    after = (at - x[left]) / width
    before = 1 - after
    curve = (before**3 - before) * bends[left] + (after**3 - after) * bends[left + 1]
    values: Floats = before * y[left] + after * y[left + 1] + curve * width**2 / 6
    return values


def _solve_bends(own: Floats, shared: Floats, kinks: Floats) -> Floats:
    """The second derivatives m, zero at both ends, that make the slope continuous at each inner knot:

    shared[k-1] m[k-1] + (own[k-1] + own[k]) m[k] + shared[k] m[k+1] = kinks[k-1]
    """
    diagonal, beside, right = (own[:-1] + own[1:]).tolist(), shared[1:].tolist(), kinks.tolist()
    for k in range(1, len(diagonal)):
        ratio = beside[k - 1] / diagonal[k - 1]
        diagonal[k] -= ratio * beside[k - 1]
        right[k] -= ratio * right[k - 1]
    bends = [0.0] * (len(diagonal) + 2)
    for k in reversed(range(len(diagonal))):
        bends[k + 1] = (right[k] - beside[k] * bends[k + 2]) / diagonal[k]
    return np.array(bends)
