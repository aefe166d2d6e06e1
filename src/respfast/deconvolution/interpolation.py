"""Evaluates a response on a very fine grid, by Lagrange interpolation wherever that is as exact as rounding."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from respfast.arrays import Floats, Values

_POINTS = 12
_NODES = np.arange(_POINTS) - (_POINTS // 2 - 1)  # around the cell from node 0 to node 1
# The error in a cell is at most 6e-5 of the 12th difference there. This keeps it below 1e-13 of the value.
_LARGEST_DIFFERENCE = 1e-9


class FineResponse:
    """A response in the cells from `first` up to `stop`. Cell c reaches from c to c + 1 times `spacing`, in Hz.

    Cells near a pole, a zero or a kink are not interpolated, but evaluated.
    """

    def __init__(self, evaluate: Callable[[Floats], Values], spacing: float, first: int, stop: int) -> None:
        self._evaluate, self._spacing, self._cells = evaluate, spacing, np.arange(first, stop)
        coarse = evaluate(np.arange(first + _NODES[0], stop + _NODES[-1] + 1) * spacing)
        with np.errstate(all="ignore"):
            least = sliding_window_view(np.abs(coarse), _POINTS + 1).min(1)
            self._rough = np.flatnonzero(~(np.abs(np.diff(coarse, _POINTS)) < _LARGEST_DIFFERENCE * least))
        self._nodes = sliding_window_view(np.nan_to_num(coarse), stop - first)[:_POINTS].copy().view(float)

    def at(self, fractions: Floats) -> Values:
        """Return the values at each of these fractions of every cell, with shape (fractions, cells)."""
        is_other = ~np.eye(_POINTS, dtype=bool)
        gaps = np.where(is_other, _NODES[:, None] - _NODES, 1)
        weights = np.where(is_other, (fractions[:, None, None] - _NODES) / gaps, 1).prod(2)
        values: Values = np.einsum("fn,nc->fc", weights, self._nodes).view(complex)  # `@` would start BLAS's threads
        freqs = np.add.outer(fractions, self._cells[self._rough]) * self._spacing
        values[:, self._rough] = self._evaluate(freqs.ravel()).reshape(freqs.shape)
        return values
