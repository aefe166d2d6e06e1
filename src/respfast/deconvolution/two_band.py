"""Filters a long record in two bands, and predicts the error of doing so.

The low corners make the inverse filter G far too long for overlap-save. So a smooth crossover W splits it. G (1 - W)
is short, and is applied by overlap-save. G W has only low frequencies, and is applied by one transform of the
decimated record. docs/method.md explains the prediction.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import fft, special

from respfast._kernels import dispatch
from respfast.arrays import Floats, Values
from respfast.deconvolution.conventions import LARGEST_DECIMATION, fast_length
from respfast.deconvolution.inverse import InverseFilter
from respfast.deconvolution.padding import Padded, Plan, Samples
from respfast.threads import run_in_pieces

if TYPE_CHECKING:
    from respfast._kernels import convolution
else:
    convolution = dispatch.load("convolution")

HALF_LENGTHS = 2048, 8192, 32768  # of the upper band's filter, in samples; a block is 8 times as long, a power of 4
_CROSSOVER = 6.4  # half the width of the crossover, in standard deviations of its Gaussian slope
_FLAT_UP_TO = 0.22  # the resampling filter's passband, as a fraction of the decimated sample rate
# Its length in decimated samples: for a first try in single and in double precision, and for an exact result.
_QUICK_ROWS, _EXACT_ROWS = {np.float32: 18, np.float64: 20}, 24
_DECIMATIONS = LARGEST_DECIMATION, 32, 16
_BINS_IN_A_CELL = 32  # the lower band's response is evaluated at every 32nd bin, and interpolated between
_PADDING = 0.06  # in margins, times the cube root of the tolerance: the impulse response falls as 1 / t**3
_CHUNK_COST = 100  # multiply-adds for each sample, roughly
# The peak of an error, divided by the root of its energy in a block: that of a filter's cut-off tail is brief.
_TAIL_PEAK, _NOISE_PEAK = 8.0, 2.0  # squared, and times the half length
# The rounding errors that add up: the variance of those in a block's transforms, and the size of those in the result.
_ROUNDINGS, _LAST_ROUNDINGS = 8.0, 4.5


class TwoBands:
    """The two filters for one inverse filter, transform length and half length."""

    def __init__(self, inverse: InverseFilter, plan: Plan, half: int, tolerance: float) -> None:
        assert inverse.band
        self._half, self._steps, size = half, plan.steps, 8 * half
        floor = inverse.floor(plan.length)
        self._is_quick = half == HALF_LENGTHS[0] and tolerance >= 1e-6
        self._centre = max(inverse.band.f2, 0) * inverse.dt + _CROSSOVER / half  # in cycles for each sample
        edge = self._centre + _CROSSOVER / half
        # If the low corners are too high for decimation, they are also wide enough for the upper band's filter.
        self._factor = next((factor for factor in _DECIMATIONS if edge * factor <= _FLAT_UP_TO), 0)
        self._period, self._low, self._low_power = plan.length, np.zeros(0, complex), 0.0
        self._aliased_power = np.zeros(size // 2 + 1)  # the lower band's gain where each bin of a block aliases to
        if self._factor:
            # Where the padding is only zeros, less of it may do. `_lower_band` measures the error that this causes.
            enough = plan.samples + math.ceil(_PADDING / tolerance ** (1 / 3) * inverse.band.margin / inverse.dt)
            least = (
                min(plan.length, enough) if plan.length >= 2 * plan.samples and not plan.steps.is_own else plan.length
            )
            if least < plan.length or plan.length % self._factor:
                self._period = fast_length(least, self._factor)
            cells = math.ceil(edge * self._period / _BINS_IN_A_CELL)
            cycles = np.arange(cells * _BINS_IN_A_CELL) / self._period
            response = inverse.fine_response(_BINS_IN_A_CELL / (self._period * inverse.dt), 0, cells)
            values = response.at(np.arange(_BINS_IN_A_CELL) / _BINS_IN_A_CELL).T.ravel()
            self._low = inverse.of(values, cycles / inverse.dt, floor) * self._crossover(cycles)
            power, repeat = _power(self._low), size // self._factor
            self._low_power = 2 * self._factor * power.sum() / self._period
            largest = np.maximum.reduceat(power, np.arange(0, len(power), max(1, self._period / size)).astype(int))
            distances = np.abs((np.arange(size // 2 + 1) + repeat // 2) % repeat - repeat // 2)
            self._aliased_power = np.append(largest, 0)[np.minimum(distances, len(largest))]
        cycles = np.arange(size // 2 + 1) / size
        self._high = inverse.at(cycles / inverse.dt, floor) * (1 - self._crossover(cycles))
        taps = fft.irfft(self._high)
        tails = fft.rfft([taps[half : size // 2], taps[size // 2 : size - half]], size)
        self._tail_power = 2 * _power(tails).sum(0)

    @property
    def nbytes(self) -> int:
        return self._low.nbytes + 4 * self._high.nbytes

    @property
    def white_noise_error(self) -> float:
        """The relative error that the cut-off tails would cause for white noise. It is known without the data."""
        return math.sqrt(self._tail_power.sum() / (_power(self._high).sum() or 1.0))

    def _crossover(self, cycles: Floats) -> Floats:
        if not self._factor:
            return np.zeros(len(cycles))
        deviations = (cycles - self._centre) * self._half
        values = (deviations < 0).astype(float)
        within = np.abs(deviations) < _CROSSOVER
        values[within] = special.ndtr(-deviations[within])
        return values

    @cached_property
    def _order(self) -> Samples:
        """The bin at each place of the kernel's spectrum, which is in digit-reversed order."""
        order = np.zeros(1, int)
        while len(order) < 8 * self._half:
            order = np.concatenate([4 * order + digit for digit in range(4)])
        return order

    def _tables(self, dtype: Any, ripple: float) -> tuple[Samples, Samples, float]:
        """Return the kernel's twiddle factors and bins, and the scale from its weighted sum to the squared error."""
        size, rounding = 8 * self._half, float(np.finfo(dtype).eps) / 2
        angles = self._order[: size // 4] * (-math.pi / 2 / size)
        twiddles = np.exp(1j * np.outer(angles, (1, 2, 3))).view(float)
        noise = (rounding**2 * _ROUNDINGS) * _power(self._high).mean() + (rounding**2) * self._low_power
        weights = _TAIL_PEAK * self._tail_power + _NOISE_PEAK * (noise + ripple**2 * self._aliased_power)
        largest, folded = weights.max() or 1.0, np.minimum(self._order, size - self._order)
        values = self._high[folded] / size
        bins = np.column_stack([values.real, np.where(self._order > size // 2, -1, 1) * values.imag, weights[folded]])
        bins[:, 2] /= largest
        return twiddles.astype(dtype), bins.astype(dtype), largest / size / self._half

    def apply(self, signal: Padded, first: int, out: Samples, dtype: Any, threads: int | None) -> float:
        """Fill `out` with the filtered signal from index `first` on, working in `dtype`.

        Returns the predicted error, as a fraction of the peak of `out`.
        """
        half, factor, period = self._half, self._factor, self._period
        chunk = 6 * half * (2 * convolution.VECTOR_BYTES // np.dtype(dtype).itemsize)
        taps, ripple = _resampler(_QUICK_ROWS[dtype] if self._is_quick else _EXACT_ROWS, factor)
        taps, (twiddles, bins, scale) = taps.astype(dtype), self._tables(dtype, ripple)
        reach, kept = taps.size // 2, -(-len(out) // chunk)
        chunks = -(-period // chunk) if factor else kept
        decimated = np.zeros((chunks, chunk // factor if factor else 0))
        energies, peaks = np.zeros(kept), np.zeros(kept)

        def upper_band(start: int, stop: int) -> None:
            x, spare = np.empty(chunk + 2 * half, dtype), np.empty(chunk, dtype)
            for index in range(start, stop):
                at = index * chunk
                if index >= kept and signal.support <= first + at - reach and first + at + chunk + reach <= period:
                    continue  # only zeros
                signal.read(first + at - half, x, period)
                if factor:
                    convolution.decimate(x[half - reach :], taps, decimated[index])
                if index < kept:
                    part = out[at : at + chunk]
                    y = part if len(part) == chunk and out.dtype == dtype else spare
                    energies[index] = convolution.overlap_save(x, twiddles, bins, y)
                    if y is spare:
                        part[:] = spare[: len(part)]

        run_in_pieces(upper_band, chunks, cost=_CHUNK_COST * chunk, grain=1, threads=threads)
        low, wrapped = self._lower_band(decimated.ravel(), signal.plan, first) if factor else (np.zeros(0), 0.0)
        lead = len(taps) // 2 - 1
        low = np.take(low, np.arange(-lead, kept * chunk // factor + len(taps)), mode="wrap") if factor else low
        low, phases = low.astype(dtype, copy=False), factor * taps[::-1]

        def add_lower_band(start: int, stop: int) -> None:
            for index in range(start, stop):
                y = part = out[index * chunk : (index + 1) * chunk]
                if factor:
                    if len(part) < chunk or out.dtype != dtype:
                        y = np.zeros(chunk, dtype)
                        y[: len(part)] = part
                    convolution.interpolate(low[index * chunk // factor :], phases, y)
                    if y is not part:
                        part[:] = y[: len(part)]
                peaks[index] = abs(part.max())  # no more than the peak, and found in half the time

        run_in_pieces(add_lower_band, kept, cost=_CHUNK_COST * chunk // 4, grain=1, threads=threads)
        rounding = _LAST_ROUNDINGS * float(np.finfo(dtype).eps) + (out.dtype != dtype) * float(np.finfo(out.dtype).eps)
        error, peak = math.sqrt(energies.max() * scale) + wrapped, peaks.max()
        return math.hypot(error / peak if peak else math.inf if error else 0.0, rounding)

    def _lower_band(self, decimated: Floats, plan: Plan, first: int) -> tuple[Floats, float]:
        """Filter the decimated signal. Also return a bound on the error of using another period than the plan's.

        The period changes only what wraps around from one end of the record to the other. That is smaller
        than what reaches the middle of the padding, which is half as far.
        """
        count = self._period // self._factor
        spectrum: Values = fft.rfft(decimated[:count])
        spectrum[: len(self._low)] *= self._low
        spectrum[len(self._low) :] = 0
        if (
            self._steps.odd_bin
            and self._period == plan.length
            and (at := self._steps.odd_bin(self._period)) < len(self._low)
        ):
            spectrum[at] = self._steps.odd_value(spectrum[at])
        low = fft.irfft(spectrum, count)
        if self._period == plan.length:
            return low, 0.0
        padding = (self._period - plan.samples) // self._factor
        middle, reach = count - padding // 2 - first // self._factor, padding // 16 + 1
        return low, float(np.abs(low[middle - reach : middle + reach]).max())


def _resampler(rows: int, factor: int) -> tuple[Floats, float]:
    """Design a low-pass by Kaiser's window method. Return it with a column for each phase, and return its ripple.

    Its centre is the first coefficient of its middle row.
    """
    if not factor:
        return np.zeros((0, 0)), 0.0
    decibels = 8 + 2.285 * math.tau * (1 - 2 * _FLAT_UP_TO) * rows
    window = np.kaiser(rows * factor + 1, 0.1102 * (decibels - 8.7))[:-1]
    taps = np.sinc(np.arange(rows * factor) / factor - rows // 2) * window
    return (taps / taps.sum()).reshape(rows, factor), 3 * 10 ** (-decibels / 20)


def _power(values: Values) -> Floats:
    return np.asarray(values.real**2 + values.imag**2)
