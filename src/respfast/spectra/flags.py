"""Quality checks that flag a record as dead, clipped or impossible. docs/spectra.md explains the limits."""

import numpy as np

from respfast.arrays import Floats
from respfast.model.units import STANDARD_GRAVITY

_LARGEST_PGA, _SMALLEST_PGA, _LARGEST_PGV = 5 * STANDARD_GRAVITY, 1e-9, 10.0  # in m/s2 and m/s
_FULL_SCALE = 2**23  # counts, for a 24-bit digitiser
_DEAD_LEVELS = 3
_LEAST_LOSS = 0.15  # a single plateau counts as clipping if it cuts off this fraction of the peak
_LEAST_PILE = 15  # the fewest samples with exactly the peak value that can count as clipping
_LONGEST_PEAK = 2000  # samples that are examined on each side of the peak


def why_dead(samples: Floats, is_raw: bool) -> str | None:
    if not (spread := float(samples.max() - samples.min())):
        return "all its samples are the same"
    # Test a subsample first. A signal larger than the digitiser's last bit soon has more than a few values.
    if is_raw and len(samples) > 100 and len(np.unique(samples[:: len(samples) // 64])) <= _DEAD_LEVELS:
        levels = np.unique(samples)
        if len(levels) <= _DEAD_LEVELS and spread <= (_DEAD_LEVELS - 0.5) * np.diff(levels).min():
            return f"its samples have only {len(levels)} different values"
    return None


def why_clipped(samples: Floats, are_counts: bool) -> str | None:
    centre = float(samples.mean())
    for sign, at in ((1.0, int(samples.argmax())), (-1.0, int(samples.argmin()))):
        if are_counts and 0.97 < abs(samples[at]) / _FULL_SCALE < 1.1:
            return f"it reaches {samples[at]:.0f} counts, which is the limit of a 24-bit digitiser"
        first = max(0, at - _LONGEST_PEAK)
        heights = (samples[first : at + _LONGEST_PEAK] - centre) * sign
        which = "largest" if sign > 0 else "smallest"
        if flat := _flat_top(heights, at - first):
            return f"it stays at its {which} value for {flat} samples"
        if count := _pile_up(heights, heights[at - first]):
            return f"{count} of its samples have exactly its {which} value"
    return None


def _pile_up(heights: Floats, top: float) -> int:
    """Return how many samples equal the peak value, or 0 if rounding can explain them. They need not be adjacent."""
    if (count := np.count_nonzero(heights == top)) < _LEAST_PILE:
        return 0
    high = heights[heights >= 0.8 * top]
    peaks = np.count_nonzero(np.diff(np.flatnonzero(heights == top)) > 1) + 1
    return count if peaks >= 4 and count > 0.35 * len(high) and len(np.unique(high)) >= 4 else 0


def _flat_top(heights: Floats, at: int) -> int:
    """Return the length of the longest plateau at the level of a peak, or 0 if the peaks look like real motion."""
    top = heights[at]
    near = np.flatnonzero(heights >= 0.99 * top)
    if not top > 0 or len(near) < 3 or _is_coarse(heights, top):
        return 0
    plateaus = []
    for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1):
        is_level = np.count_nonzero(heights[run] == top) >= 3
        if len(run) < 5 and not is_level:
            continue
        before, after = np.flatnonzero(heights[: run[0]] < 0.8 * top), np.flatnonzero(heights[run[-1] :] < 0.8 * top)
        # A real peak is like a parabola, which is within 1% of its top for 0.22 of the time that it is within 20%.
        if len(before) and len(after) and len(run) > (0.4 if is_level else 0.6) * (run[-1] + after[0] - before[-1] - 1):
            slope = (2 * top - heights[max(run[0] - 2, 0)] - heights[min(run[-1] + 2, len(heights) - 1)]) / 4
            plateaus.append((len(run), slope * len(run) / 4))  # its length, and the height lost from a parabola
    # One short plateau can occur by chance, especially in a record that was digitised from film.
    is_clipped = len(plateaus) > 1 or any(lost > _LEAST_LOSS * top for _, lost in plateaus)
    return max(plateaus)[0] if is_clipped else 0


def _is_coarse(heights: Floats, top: float) -> bool:
    """Return whether the record is so coarsely rounded that it also has flat parts well below its peak."""
    sizes = np.abs(heights[1:])
    flanks = np.abs(np.diff(heights))[(sizes > 0.2 * top) & (sizes < 0.95 * min(top, -heights.min()))]
    return np.count_nonzero(flanks < 1e-4 * top) > max(3, 0.03 * len(flanks))


def why_impossible(pga: float, pgv: float) -> str | None:
    if not pga <= _LARGEST_PGA:
        return f"its PGA of {pga / STANDARD_GRAVITY:.4g} g is more than any earthquake has given"
    if pgv > _LARGEST_PGV:
        return f"its PGV of {pgv:.4g} m/s is more than any earthquake has given"
    if pga < _SMALLEST_PGA:
        return f"its PGA of {pga / STANDARD_GRAVITY:.4g} g is less than the noise of the quietest site"
    return None
