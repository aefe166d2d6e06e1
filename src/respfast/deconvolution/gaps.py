"""Finds the samples that are missing from a record."""

import numpy as np

from respfast.deconvolution.padding import Samples
from respfast.diagnostics import Diagnostic

_WINSTON_GAP = -(2**31)  # Winston wave servers fill gaps with this value
_LARGEST = 1e30  # a larger sample is a fill value too, and its square could overflow


def valid_runs(data: Samples) -> list[tuple[int, int]]:
    """Return the (first, stop) of each run of samples that are not masked, NaN, infinite or a fill value."""
    values = np.asarray(data)
    if not len(values):
        return []
    is_masked = values is not data and np.ma.is_masked(data)
    if not is_masked and float(values.min()) > _WINSTON_GAP and (values.dtype.kind != "f" or values.max() < _LARGEST):
        return [(0, len(values))]
    is_valid = (values != _WINSTON_GAP) & (values < _LARGEST) & (values > -_LARGEST) & ~np.ma.getmaskarray(data)
    edges = np.flatnonzero(np.diff(is_valid, prepend=False, append=False))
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
