"""What the kernel must know about a record to skip the chunks that hold no peak; see `_kernels/screening.pxi`."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from respfast.arrays import Floats


class Polyphase(NamedTuple):
    """A polyphase FIR filter that divides each sample interval into steps. The last step falls on the next sample."""

    table: Floats  # with shape (taps, phases)
    chunk: int  # the sample intervals that are tested together; short chunks have closer bounds, but need more tests
    weights: Floats  # of the samples that a chunk depends on: sum(weights * sample^2) >= sum(filtered sample^2)

    @classmethod
    def of(cls, table: Floats, chunk: int) -> "Polyphase":
        matrix = np.vstack([np.pad(table.T, ((0, 0), (m, chunk - 1 - m))) for m in range(chunk)])
        # Any positive weights will do, once they are scaled by this spectral norm. These are small where the taps are.
        weights = np.linalg.norm(matrix, axis=0)
        return cls(table, chunk, weights * np.linalg.norm(matrix / np.sqrt(weights), 2) ** 2)

    def end_samples(self, records: Floats) -> tuple[Floats, Floats]:
        """Return the first and the last sample of each filtered record. The first tap of that phase is zero."""
        taps = self.table[1:, -1]
        return (records[:, : len(taps)] * taps).sum(axis=1), (records[:, -len(taps) :] * taps).sum(axis=1)

    def energies(self, records: Floats) -> Floats:
        """Return the weighted sums of a1^2, a1 a2 and a2^2 of each whole chunk. One record has only the first."""
        out = np.zeros(((records.shape[1] - len(self.table) + 1) // self.chunk, 3))
        if len(out):
            windows = sliding_window_view(records, len(self.weights), axis=1)[:, :: self.chunk]
            for column, (first, second) in enumerate(combinations_with_replacement(windows, 2)):
                np.einsum("nk,nk,k->n", first, second, self.weights, out=out[:, column])
        return out


AS_SAMPLED = Polyphase(np.array([[0.0], [1.0]]), 32, np.ones(33))  # leaves a record as it is
