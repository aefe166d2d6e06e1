"""Finds the calibrations in long records: the spans in which the sensor answers the stimulus.

The output is compared with what the nominal sensor would give. Both are high-passed well above the long-period corner.
That shortens the sensor's memory and hides any error of the nominal corner, so the records can be judged in short
blocks. In a block where they disagree, the stimulus has a step that the sensor never saw, or the output is disturbed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.calibration.misfit import chain_of
from respfast.calibration.nominal import NominalSensor
from respfast.calibration.records import SharedRecords
from respfast.calibration.simulation import Chain, Section, anti_alias, simulate
from respfast.calibration.system import Corner

_SCALES = 1, 4, 16  # of the high-pass period; a slow or weak signal shows only at the longer ones
_COHERENT = 0.8  # the share of a block's energy that the nominal output must explain, for the block to be an answer
_MISMATCH = 0.25  # a block disagrees if its residual is over this share of the predicted energy,
_ABOVE_NOISE = 30  # and this many times that of the median block,
_VISIBLE = 1e-4  # and over this share of the strongest answer
_ACTIVE = 0.02  # the stimulus is active in a block if it moves by this share of its range
_APART = 3600.0  # a pause of this many seconds, and of three corner periods, separates two calibrations
_LEAD, _TAIL = 1.0, 3.0  # corner periods of quiet that are kept before and after the stimulus


class _Blocks(NamedTuple):
    """The sums of products of the predicted and the recorded output in each block."""

    size: int
    predicted: Floats
    mixed: Floats
    recorded: Floats

    def left(self, gain: float) -> Floats:
        return np.asarray(self.recorded - 2 * gain * self.mixed + gain * gain * self.predicted)

    def disagree(self, gain: float) -> NDArray[np.bool_]:
        left = self.left(gain)
        least = max(_ABOVE_NOISE * float(np.median(left)), _VISIBLE * gain * gain * self.answers.max())
        return left > np.maximum(_MISMATCH * gain * gain * self.predicted, least)

    @property
    def answers(self) -> Floats:
        """The predicted energy of each block that follows the stimulus closely, and otherwise 0."""
        is_coherent = self.mixed**2 > _COHERENT * self.predicted * self.recorded
        return np.where(is_coherent & (self.predicted > _VISIBLE * self.predicted.max()), self.predicted, 0.0)

    @property
    def gain(self) -> float | None:
        """The median gain of the answers, weighted by their recorded energy. It is None if they may be chance."""
        at = np.flatnonzero(self.answers)
        if not len(at):
            return None
        gains = self.mixed[at] / self.predicted[at]
        order = np.argsort(gains)
        sums = np.cumsum(self.recorded[at][order])
        gain = float(gains[order][np.searchsorted(sums, sums[-1] / 2)])
        left = self.left(gain)
        is_clear = gain * gain * self.predicted[at].max() > _ABOVE_NOISE * np.median(left)
        return gain if is_clear else None


def find_calibrations(stretch: SharedRecords, sensor: NominalSensor) -> Iterator[SharedRecords]:
    """Yield the parts of a stretch that hold a calibration, judged by its last output."""
    period = max(sensor.corner_period / 32, 16 * stretch.dt)
    if len(stretch.stimulus) * stretch.dt < 8 * period or not np.ptp(stretch.stimulus):
        return
    scales: list[_Blocks] = []
    for scale in _SCALES:
        is_needed = len(scales) < 2 or all(each.gain is None for each in scales)
        if is_needed and len(stretch.stimulus) * stretch.dt >= 8 * period * scale:
            scales.append(_blocks(stretch, sensor, scale * round(2 * period / stretch.dt)))
    fine, coarse = scales[0], next((each for each in scales if each.gain is not None), scales[0])
    if (gain := coarse.gain) is None:
        return
    is_bad = fine.disagree(gain)
    for blocks in scales[1:]:  # these show a step that noise hides, and the short blocks show where it is
        ratio = blocks.size // fine.size
        is_unseen = blocks.disagree(gain) & (gain * gain * blocks.predicted > _MISMATCH * blocks.left(gain))
        for at in np.flatnonzero(is_unseen) * ratio:
            first = max(0, at - ratio // 2)
            is_bad[first + np.argmax(fine.predicted[first : at + ratio])] = True
    is_answer = (coarse.answers > 0) & (coarse.left(gain) < _MISMATCH * gain * gain * coarse.predicted)
    answers = (np.flatnonzero(is_answer) + 0.5) * coarse.size
    for first, stop in _between(is_bad, fine.size):
        for begin, end in _active(stretch.stimulus[first:stop], fine.size, 32 * period / stretch.dt, stretch.dt):
            if ((answers >= first + begin) & (answers < first + end)).any():
                yield stretch.part(first + begin, first + end)


def undisturbed_part(stretch: SharedRecords, residual: Floats, sensor: NominalSensor) -> SharedRecords | None:
    """Return the strongest part between the bursts of a fit's residual, or None if it has no bursts.

    This finds disturbances that are too small to show beside a strong random signal before the fit.
    """
    size = max(round(sensor.corner_period / 16 / stretch.dt), 32)
    powers = (residual[: len(residual) // size * size].reshape(-1, size) ** 2).mean(axis=1)
    if len(powers) < 8 or not (is_bad := powers > _ABOVE_NOISE * np.median(powers)).any():
        return None
    return max((stretch.part(*span) for span in _between(is_bad, size)), key=strength, default=None)


def strength(stretch: SharedRecords) -> float:
    return float(stretch.outputs[-1].var()) * len(stretch.stimulus)


def _between(is_bad: NDArray[np.bool_], size: int) -> list[list[int]]:
    """Return the first and the end sample of each run of good blocks, without the block before a bad one."""
    is_bad = is_bad | np.r_[is_bad[1:], False]  # the cause of a bad block may lie at the end of the one before
    spans: list[list[int]] = (np.flatnonzero(np.diff(np.r_[True, is_bad, True])) * size).reshape(-1, 2).tolist()
    return spans


def _blocks(stretch: SharedRecords, sensor: NominalSensor, size: int) -> _Blocks:
    """Compare the records in blocks of `size` samples, after a high-pass whose period is half a block."""
    dt, period = stretch.dt, size * stretch.dt / 2
    band = (*anti_alias(6 * dt, dt), *[Section(Corner(math.tau / period, 0.8), (0.0, 0.0, 1.0))] * 2)
    system = sensor.system()
    series = np.empty((2, len(stretch.stimulus) // size * size))
    nominal = chain_of(system, [each.start for each in system.parameters], band)
    simulate(nominal, dt, -stretch.skew, stretch.stimulus - stretch.stimulus[0], series[0])
    simulate(Chain(band), dt, 0.0, stretch.outputs[-1] - stretch.outputs[-1, 0], series[1])
    predicted, recorded = series.reshape(2, -1, size)
    pairs = (predicted, predicted), (predicted, recorded), (recorded, recorded)
    return _Blocks(size, *(np.einsum("ij,ij->i", *pair) for pair in pairs))


def _active(stimulus: Floats, size: int, corner: float, dt: float) -> Iterator[tuple[int, int]]:
    """Yield each group of the stimulus's activity, with some quiet around it. `corner` is a period in samples."""
    blocks = stimulus.reshape(-1, size)
    before = np.r_[stimulus[0], blocks[:-1, -1]]
    ranges = np.maximum(blocks.max(axis=1), before) - np.minimum(blocks.min(axis=1), before)
    active = np.flatnonzero(ranges > _ACTIVE * np.ptp(stimulus)) * size
    for group in np.split(active, np.flatnonzero(np.diff(active) > max(_APART / dt, 3 * corner)) + 1):
        if len(group):
            yield max(0, int(group[0] - _LEAD * corner)), min(len(stimulus), int(group[-1] + size + _TAIL * corner))
