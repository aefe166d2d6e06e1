"""Finds the samples that are missing from a record."""

import numpy as np

from respfast.deconvolution.padding import Samples
from respfast.diagnostics import Diagnostic

_FILL_VALUES = -(2**31), 2**31 - 1  # Winston wave servers fill gaps with the first
_FEWEST_ZEROS = 32  # in a row, to be taken for a gap
_LARGEST = 1e30  # a larger sample is a fill value too, and its square could overflow


def valid_runs(data: Samples) -> list[tuple[int, int]]:
    """Return the (first, stop) of each run of samples that are not masked, NaN, infinite or a fill value."""
    values = np.asarray(data)
    if not len(values):
        return []
    is_masked = values is not data and np.ma.is_masked(data)
    if not is_masked and _FILL_VALUES[0] < float(values.min()) and float(values.max()) < _FILL_VALUES[1]:
        return [(0, len(values))]
    is_fill = (values == _FILL_VALUES[0]) | (values == _FILL_VALUES[1])
    return _runs((values < _LARGEST) & (values > -_LARGEST) & ~is_fill & ~np.ma.getmaskarray(data))


def _runs(is_true: Samples) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(is_true, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def gap_warning(runs: list[tuple[int, int]], count: int) -> list[Diagnostic]:
    """Return the warning about the samples that are in none of the runs, if there are any."""
    if runs == [(0, count)]:
        return []
    missing = count - sum(stop - first for first, stop in runs)
    first = runs[0][1] if runs and not runs[0][0] else 0
    text = f"masked, non-finite or fill values make gaps ({missing:,} in all, the first at sample {first})"
    text += "; each part between them is done by itself"
    return [Diagnostic("gap", "", text)]


def zero_fill_warning(data: Samples) -> list[Diagnostic]:
    """Return a warning if a run of zeros lies far from the samples around it, as a gap that was filled with 0 does."""
    some = data[:: _FEWEST_ZEROS // 2]
    if len(some) - np.count_nonzero(some) < 2:
        return []
    is_zero = some == 0
    for run in _runs(is_zero[1:] & is_zero[:-1])[:100]:
        first, last = (at * (_FEWEST_ZEROS // 2) for at in run)
        if data[first:last].any():
            continue
        near = np.r_[data[max(0, first - 200) : first], data[last : last + 200]].astype(float)
        if len(near := near[near != 0]) > 1 and abs(near.mean()) > max(10, 3 * near.std()):
            text = f"it has a run of zeros near sample {first}, which seems to be a filled gap and makes a large step"
            return [Diagnostic("gap", "", text, "mask those samples, or cut them out")]
    return []
