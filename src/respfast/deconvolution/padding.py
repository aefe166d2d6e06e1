"""Prepares a record for its transform: removes the offset, tapers the ends, and pads it to the transform's length."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast._kernels import dispatch
from respfast.arrays import Floats
from respfast.deconvolution.bands import Band
from respfast.deconvolution.conventions import Steps

if TYPE_CHECKING:
    from respfast._kernels import convolution
else:
    convolution = dispatch.load("convolution")

Samples = NDArray[Any]
_KERNEL_TYPES = np.dtype(np.intc), np.dtype(np.float32), np.dtype(np.float64)


class Plan(NamedTuple):
    """How records of one length are prepared. Lengths are in samples."""

    steps: Steps
    samples: int
    length: int  # of the transform
    taper: int  # at each end
    removes_mean: bool
    level_window: int = 0  # each end fades to its mean over this many samples; with 0, both fade to zero


def plan_for(steps: Steps, count: int, dt: float, band: Band | None, taper: float | None, removes_mean: bool) -> Plan:
    faded = min(steps.taper_samples(count, dt, band) if taper is None else round(min(taper / dt, count)), count // 2)
    window = max(1, faded, steps.taper_samples(count, dt, band)) if steps.is_own and removes_mean else 0
    return Plan(steps, count, steps.transform_length(count, dt, band), faded, removes_mean, window)


class Padded:
    """The prepared record, or records in rows, as a periodic signal. Only the ends and the padding are stored.

    In our own convention, the padding leads smoothly from the level at the end to the level at the start. A drift
    then makes no step, and the result near an end does not depend on the mean of the whole record.
    """

    def __init__(self, data: Samples, plan: Plan) -> None:
        self.plan = plan
        count, faded, padding = plan.samples, plan.taper, plan.length - plan.samples
        mean = (
            np.add.reduce(data, -1, float, keepdims=True) / count
            if plan.removes_mean
            else np.zeros((*data.shape[:-1], 1))
        )
        ramp = plan.steps.ramp(np.arange(faded) / faded) if faded else np.zeros(0)
        if plan.level_window:
            first, last = (_level(end[..., : plan.level_window] - mean) for end in (data, data[..., ::-1]))
            bridge = last + (first - last) * _smooth_step(padding)
            head = first + ramp * (data[..., :faded] - (mean + first))
            tail = last + ramp[::-1] * (data[..., count - faded :] - (mean + last))
        else:
            head, tail, bridge = (
                ramp * (data[..., :faded] - mean),
                ramp[::-1] * (data[..., count - faded :] - mean),
                ramp,
            )
        # Each part has its first index, its samples, and the offset that is still to be subtracted.
        middle = data[..., faded : count - faded]
        self._parts = (count, bridge, None), (count - faded, tail, None), (faded, middle, mean), (0, head, None)
        self.support = plan.length if plan.level_window else count  # the signal is zero from here to its period's end

    def read(self, first: int, out: Samples, period: int = 0) -> None:
        """Fill the last axis of `out` with the signal from index `first` on.

        A `period` changes how many zeros follow.
        """
        done, period = 0, period or self.plan.length
        while done < out.shape[-1]:
            at = (first + done) % period
            if at >= self.support:
                count = min(period - at, out.shape[-1] - done)
                out[..., done : done + count] = 0
            else:
                start, part, offset = next(each for each in self._parts if each[0] <= at)
                part = part[..., at - start : at - start + out.shape[-1] - done]
                count = part.shape[-1]
                if offset is None:
                    out[..., done : done + count] = part
                elif _suits_kernel(part) and _suits_kernel(out):
                    rows = np.atleast_2d(part, out[..., done : done + count])
                    for row, target, value in zip(*rows, offset.ravel().tolist(), strict=True):
                        convolution.subtract(row, value, target)
                else:
                    np.subtract(part, offset, out[..., done : done + count], dtype=float, casting="same_kind")
            done += count


def _suits_kernel(samples: Samples) -> bool:
    return samples.strides[-1] == samples.itemsize and samples.flags.aligned and samples.dtype in _KERNEL_TYPES


def _level(samples: Floats) -> Floats:
    """Return the mean under a Hann window, into which waves of shorter periods hardly leak."""
    weights = np.sin(math.pi * (np.arange(samples.shape[-1]) + 0.5) / samples.shape[-1]) ** 2
    return np.asarray((samples * (weights / weights.sum())).sum(-1, keepdims=True))


def _smooth_step(count: int) -> Floats:
    """Return a rise from 0 to 1 whose slope is a Gaussian, so that it has next to nothing in the band."""
    rise = np.cumsum(np.exp(-0.5 * np.linspace(-4.5, 4.5, count + 1) ** 2))
    return np.asarray(rise[:-1] / rise[-1])
