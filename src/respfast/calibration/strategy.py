"""Fits a nominal sensor to one calibration, and decides which parameters the signal can resolve."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.experiment import Experiment
from respfast.calibration.fitting import Fit, fit
from respfast.calibration.nominal import NominalSensor, Piece
from respfast.calibration.records import SharedRecords
from respfast.calibration.system import System, transfer

_RESOLVED = 0.05  # a pole stays free if the standard errors of its period and damping are below this fraction
_CLEARLY_BETTER = 0.8  # a ratio of residuals
_SETTLING = 12  # alias periods at the start that are not fitted, because the anti-alias filter rings there


class Choices(NamedTuple):
    free: Collection[str] | None  # the names of the parameters to fit, or None to fit what can be resolved
    trend: int
    distortion: bool
    threads: int | None


def fit_sensor(stretch: SharedRecords, output: Floats, sensor: NominalSensor, choices: Choices, title: str) -> Fit:
    """Fit a sensor. The pairs near its corner are left out if the records clearly contradict them.

    Such pairs often come from an earlier calibration. Held fixed, they would force the corner to make up for them.
    """
    whole = _fit_pieces(stretch, output, sensor, choices, title)
    if choices.free is None and (simple := sensor.simplified()).left_out:
        other = _fit_pieces(stretch, output, simple, choices, title)
        return other if other._left < _CLEARLY_BETTER * whole._left else whole
    return whole


def _fit_pieces(stretch: SharedRecords, output: Floats, sensor: NominalSensor, choices: Choices, title: str) -> Fit:
    """Fit the long-period corner, and then the high-frequency poles one after the other, from the lowest."""
    dt, duration = stretch.dt, len(output) * stretch.dt
    high = [piece for piece in sensor.high_frequency_pieces() if piece.period > 4 * dt]
    is_wide = high or choices.distortion or choices.free or sensor.corner_period < 100 * dt
    alias = (4 if is_wide else 10) * dt
    settling = min(max([_SETTLING * alias, *(2 * piece.period for piece in high)]), duration / 4)
    base = Experiment(
        stretch.stimulus,
        output - output[0],
        dt,
        System(),
        alias=alias,
        window=(round(settling / dt) + 1, 0),
        trend=choices.trend,
        skew=stretch.skew,
        title=title,
        start=stretch.start,
        at_rest=not sensor.has_long_corner,
    )

    def refit(last: Fit, free: Collection[str], **more: bool | int) -> Fit:
        values, amp = {name: last.values[name] for name in free}, last.values["amp"]
        system = sensor.system(values, free, (amp, 0.05 * abs(amp) or 1.0), (last.values["del"], dt))
        return fit(replace(base, system=system, **more), choices.threads)  # type: ignore[arg-type]

    best = fit(replace(base, system=sensor.system(amp=_gain_range(stretch, output, sensor)), maxit=2), choices.threads)
    free = list(choices.free or ())
    if choices.free is None:
        candidates = [*sensor.pieces[: sensor.has_long_corner], *high]
        for piece in candidates:
            trial = refit(best, [*free, *piece.pole_names], maxit=30)
            # A poor fit has large errors whatever it frees. Keep its corner free, so that it shows how far off that is.
            if _is_resolved(trial, piece, dt) or (trial.poor and piece is sensor.pieces[0]):
                best, free = trial, [*free, *piece.pole_names]
    if choices.free is not None or choices.distortion or not (free and best.converged):
        best = refit(best, free, distortion=choices.distortion)
    return best


def _gain_range(stretch: SharedRecords, output: Floats, sensor: NominalSensor) -> tuple[float, float]:
    """Return a start value for the gain, and an uncertainty so large that any sign and size is within one step."""
    system = sensor.system()
    freqs = np.geomspace(1 / len(output), 0.25, 50) / stretch.dt
    largest = np.abs(transfer(system, [each.start for each in system.parameters]).at(freqs)).max()
    gain = float(np.ptp(output) / (np.ptp(stretch.stimulus) or math.inf) / largest)
    return gain, 1e6 * gain or 1.0


def _is_resolved(trial: Fit, piece: Piece, dt: float) -> bool:
    """A pole that the fit moves out of the band, or far from its nominal place, is making up for something else."""
    names = piece.pole_names
    is_near = trial.values[names[0]] > 2 * dt and (
        names[0] == "per" or 1 / 3 < trial.values[names[0]] / piece.period < 3
    )
    sizes = [_RESOLVED * trial.values[name] - trial.errors[name] for name in trial.active[2:]]
    return trial.converged and is_near and all(size > 0 for size in sizes)
