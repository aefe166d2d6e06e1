"""Banks of damped single-degree-of-freedom oscillators, integrated by the Nigam-Jennings method.

The method is exact for an acceleration that is linear between samples. The kernel works on lanes. A lane is one
oscillator whose response is computed at one fixed point within each sample interval.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from respfast._kernels import dispatch, stepping
from respfast.arrays import Floats
from respfast.spectra.screening import Polyphase
from respfast.threads import run_in_pieces

KINDS = {"psa": 2, "sa": 2, "psv": 1, "sv": 1, "sd": 0}  # 0 is a displacement, 1 a velocity, 2 an acceleration

_STEPS_IN_A_PERIOD = 10
_MOST_STEPS = 1000  # sub-steps per sample; an oscillator that would need more simply follows the ground
_RIGID = 1e-9  # periods below this many samples count as zero
_LANE_COST = 8

if TYPE_CHECKING:
    from respfast._kernels import oscillators as _kernel
else:
    _kernel = dispatch.load("oscillators")


def readout(kind: str, periods: Floats, damping: ArrayLike) -> Floats:
    """Return the weights of relative displacement and velocity for a kind of response, with shape (2, periods)."""
    omega = 2 * np.pi / np.where(periods > 0, np.maximum(periods, 1e-150), np.inf)  # so that its square is finite
    weights = np.zeros((2, len(periods)))
    if kind == "sv":
        weights[1] = 1
    else:
        weights[0] = omega ** KINDS[kind]
    if kind == "sa":
        weights[1] = 2 * omega * damping
    return weights


class OscillatorBank:
    """Oscillators for one sample interval. The output of each is a weighted sum of its displacement and velocity.

    With `sub_steps`, an oscillator whose period is under ten samples gets extra lanes, which give its output between
    the samples. An oscillator of period zero has no relative motion. Its output is the ground acceleration times
    `rigid`.
    """

    def __init__(
        self, dt: float, periods: Floats, damping: ArrayLike, weights: Floats, *, sub_steps: bool, rigid: float
    ) -> None:
        is_rigid = periods < _RIGID * dt
        samples = np.where(is_rigid, np.inf, periods / dt)
        steps = np.ones(len(periods), np.intp)
        if sub_steps:  # the 1e-9 keeps a period of exactly ten samples at one step
            steps[:] = np.clip(np.ceil(_STEPS_IN_A_PERIOD / samples - 1e-9), 1, _MOST_STEPS)
        self.size = len(periods)
        # Lanes at the sample times come first, because the kernel is faster on a block that has no sub-step lanes.
        self._divided = np.flatnonzero(steps > 1)
        extra = steps[self._divided] - 1
        self._firsts = np.cumsum(extra) - extra
        owners = np.concatenate([np.arange(self.size), np.repeat(self._divided, extra)])
        step = np.concatenate([steps, np.arange(1, extra.sum() + 1) - np.repeat(self._firsts, extra)])
        lanes = np.empty((5, self.size))
        lanes[0], lanes[1], lanes[3:] = 2 * np.pi / samples, damping, weights * [[dt * dt], [dt]]
        lanes[3:, is_rigid] = 0
        lanes = lanes[:, owners]
        lanes[2] = step / steps[owners]
        self.lanes, self._owners = len(owners), owners
        self._coefficients = np.empty((8, self.lanes))
        stepping.design(lanes, self._coefficients)
        self._coefficients[np.abs(self._coefficients) < 1e-100] = 0  # products of these would be subnormal
        self._coefficients[2, : self.size][is_rigid] = rigid
        self._at_start = np.where(is_rigid, rigid, 0.0)
        self._blocks = -(-self.lanes // _kernel.BLOCK)

    def at_rest(self, first: Floats) -> Floats:
        """Return the state of oscillators at rest, for records that begin with the samples `first`."""
        state: Floats = first[:, None, None] * self._coefficients[6:]
        return state

    def released(self, state: Floats, last: Floats) -> Floats:
        """Return the state for the same motion after the acceleration has dropped from the samples `last` to zero."""
        free: Floats = state - self.at_rest(last)
        return free

    def first_output(self, first: Floats) -> Floats:
        """Return the output at the first sample of each record. It is zero unless the oscillator has period zero."""
        return np.outer(first, self._at_start)

    def next_output(self, state: Floats) -> Floats:
        """Return the output that each oscillator would have at the next sample, if that sample were zero."""
        return state[:, 0, : self.size]

    def peaks(self, acc: Floats, state: Floats, threads: int | None = 1) -> Floats:
        """Return the peak outputs, with shape (records, oscillators), and update `state` in place.

        acc[:, 0] must be the last samples that `state` already includes.
        """
        out = np.empty((len(acc), self.lanes))
        work = partial(_kernel.peaks, self._coefficients, acc, state, out)
        self._run(work, len(acc) * self._blocks, acc.shape[1], threads)
        return self._by_oscillator(out)

    def raise_peaks(self, acc: Floats, start: int, stop: int, state: Floats, peaks: Floats) -> None:
        """Advance `state` from acc[0, start] to acc[0, stop], and raise `peaks` in place. NaN counts as no peak."""
        _kernel.raise_peaks(self._coefficients, self._owners, acc, state, peaks, start, stop)

    def screened_peaks(self, acc: Floats, steps: Polyphase, state: Floats, threads: int | None = 1) -> Floats:
        """Return the peak outputs of one record, or of two orthogonal components rotated in steps of 1 degree.

        The shape is (1 or angles, oscillators). The oscillators are driven by `acc` after the filter `steps`, and
        `state` is updated in place. The parts of the record that cannot raise a peak are skipped.
        """
        out = np.empty((self.lanes, _kernel.ANGLES if len(acc) == 2 else 1))
        energies = steps.energies(acc)
        work = partial(_kernel.screened_peaks, self._coefficients, acc, steps.table, steps.chunk, energies, state, out)
        self._run(work, self._blocks, acc.size * steps.table.shape[1], threads)
        return self._by_oscillator(out.T)

    def _run(self, work: Callable[[int, int], None], blocks: int, samples: int, threads: int | None) -> None:
        run_in_pieces(work, blocks, cost=samples * _kernel.BLOCK * _LANE_COST, grain=1, threads=threads)

    def _by_oscillator(self, lanes: Floats) -> Floats:
        peaks = lanes[:, : self.size]
        if len(self._divided):
            between = np.maximum.reduceat(lanes[:, self.size :], self._firsts, axis=1)
            peaks[:, self._divided] = np.maximum(peaks[:, self._divided], between)
        return peaks
