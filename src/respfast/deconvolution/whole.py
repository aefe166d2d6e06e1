"""Filters records with one transform of their whole padded length, in double precision."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from respfast.arrays import Floats, Values
from respfast.deconvolution.inverse import InverseFilter
from respfast.deconvolution.padding import Padded, Samples
from respfast.threads import run_in_pieces

_BLOCK = 1 << 16  # the number of values that are transformed at once
TRANSFORM_COST = 40  # multiply-adds for each sample, roughly


def filter_rows(signals: Padded, filters: Sequence[Values]) -> Floats:
    """Return the whole period of each row of `signals`, each with its own filter, which is zero beyond its end."""
    plan = signals.plan
    rows = np.empty((len(filters), plan.length))
    signals.read(0, rows)
    spectra = fft.rfft(rows)
    spectra[:, len(filters[0]) :] = 0
    for spectrum, values in zip(spectra[:, : len(filters[0])], filters, strict=True):
        spectrum *= values
    if plan.steps.odd_bin:
        at = plan.steps.odd_bin(plan.length)
        spectra[:, at] = plan.steps.odd_value(spectra[:, at])
    return np.asarray(fft.irfft(spectra, plan.length))


def filter_long(signal: Padded, inverse: InverseFilter, first: int, out: Samples, threads: int | None) -> None:
    """Fill `out` with the filtered signal from index `first` on, by the four-step FFT.

    The signal is folded into a matrix, whose columns and then rows are transformed in place. This needs one array of
    the transform's length, where a single transform needs five, and the filter is evaluated a few rows at a time.
    """
    length, steps = signal.plan.length, signal.plan.steps
    height = max(divisor for divisor in range(2, math.isqrt(length) + 1, 2) if length % divisor == 0)
    width, floor = length // height, inverse.floor(length)
    matrix = np.empty((height // 2 + 1, width), complex)
    pairs = matrix.view(float).reshape(-1, width, 2)  # rows 2i and 2i + 1 of the signal are the two parts of row i
    columns, rows = max(8, _BLOCK // height // 8 * 8), max(1, _BLOCK // width)
    cells = np.arange(width) - (negative := width // 2)  # the last columns hold the negative frequencies
    response = inverse.fine_response(height / (length * inverse.dt), -negative, width - negative)
    twiddles = np.exp(-2j * math.pi / length * np.outer(np.arange(rows), np.arange(width)))

    def forward(start: int, stop: int) -> None:
        for at in range(start, stop, columns):
            block = pairs[:-1, at : at + columns].transpose(0, 2, 1).reshape(height, -1)
            matrix[:, at : at + columns] = fft.rfft(block, axis=0)

    def multiply(start: int, stop: int) -> None:
        for at in range(start, stop, rows):
            block = matrix[at : at + rows]
            turns = twiddles[: len(block)] * np.exp(-2j * math.pi / length * (at * np.arange(width)))
            spectra = fft.fft(block * turns, overwrite_x=True)
            within = np.arange(at, at + len(block))  # the spectrum in row r and column c is that of bin r + c * height
            freqs = np.add.outer(within, height * cells) / (length * inverse.dt)
            values = inverse.of(response.at(within / height).ravel(), freqs.ravel(), floor).reshape(freqs.shape)
            spectra[:, :-negative] *= values[:, negative:]
            spectra[:, -negative:] *= values[:, :negative]
            if steps.odd_bin:
                column, row = divmod(steps.odd_bin(length), height)
                if at <= row < at + len(block):
                    spectra[row - at, column] = steps.odd_value(spectra[row - at, column])
            np.multiply(fft.ifft(spectra, overwrite_x=True), turns.conj(), block)

    def backward(start: int, stop: int) -> None:
        for at in range(start, stop, columns):
            block = fft.irfft(matrix[:, at : at + columns], height, axis=0)
            pairs[:-1, at : at + columns] = block.reshape(height // 2, 2, -1).transpose(0, 2, 1)

    for row in range(height):
        signal.read(first + row * width, pairs[row // 2, :, row % 2])
    run_in_pieces(forward, width, cost=TRANSFORM_COST * height, grain=columns, threads=threads)
    run_in_pieces(multiply, len(matrix), cost=4 * TRANSFORM_COST * width, grain=rows, threads=threads)
    run_in_pieces(backward, width, cost=TRANSFORM_COST * height, grain=columns, threads=threads)
    for row, at in enumerate(range(0, len(out), width)):
        out[at : at + width] = pairs[row // 2, : len(out) - at, row % 2]
