"""Conjugate gradients, preconditioned by the Gauss-Newton matrix.

The unknowns are normalised, value = start + z * uncertainty. Where the matrix promises more than a step gives,
a multiple of the unit matrix is added to it, which shortens the step and turns it downhill.
"""

import math
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.misfit import Misfit, Point
from respfast.calibration.system import AMP

_SINGULAR = 1e-12  # of the matrix with a unit diagonal
_FIRST_REACH = 3.0  # uncertainties
_SHORTEST = 1e-14
_ROUNDING = 1e-12  # of q


class Iteration(NamedTuple):
    rms: float
    z: list[float]


class Minimum(NamedTuple):
    point: Point
    steps: list[Iteration]
    converged: bool


def descend(misfit: Misfit, point: Point) -> Minimum:
    """The misfit's rows are left at the final point."""
    experiment = misfit.experiment
    scales = np.array([experiment.system.parameters[at].uncertainty for at in misfit.active])
    z, reach, steps = np.zeros(len(scales)), _FIRST_REACH, list[Iteration]()
    before: tuple[Floats, Floats, Floats] | None = None  # the last gradient, that preconditioned, and the direction
    while True:
        matrix, downhill = misfit.linearise(point)
        matrix, downhill = matrix * np.outer(scales, scales), downhill * scales
        newton = _solved(matrix, downhill, math.inf)
        promised = float(downhill @ newton)
        is_near = math.sqrt(point.q) - math.sqrt(max(point.q - promised, 0)) <= experiment.qac
        is_last = is_near and float(np.linalg.norm(newton)) <= experiment.finac
        if len(steps) >= experiment.maxit:
            return Minimum(point, steps, is_last)
        if not steps and (better := _with_best_gain(misfit, point, matrix, downhill)):
            z[0] = (better.values[AMP] - point.values[AMP]) / scales[0]
            point = better
            steps.append(Iteration(math.sqrt(point.q), z.tolist()))
            continue
        while True:
            direction = preconditioned = _solved(matrix, downhill, reach)
            if before and not is_last and np.linalg.norm(newton) <= reach:  # Polak and Ribiere's rule
                beta = float(preconditioned @ (downhill - before[0]) / (before[1] @ before[0]))
                direction = preconditioned + min(max(beta, 0), 1) * before[2]
            slope, curvature = float(downhill @ direction), float(direction @ matrix @ direction)
            if not (slope > 0 and curvature > 0 and slope * slope / curvature > _ROUNDING * point.q):
                if before is None:  # no step that can be told from rounding lowers the misfit
                    return Minimum(point, steps, is_near)
                before = None
                continue
            move = direction * min(slope / curvature, reach / float(np.linalg.norm(direction)))
            length = float(np.linalg.norm(move))
            values = list(point.values)
            for at, change in zip(misfit.active, (move * scales).tolist(), strict=True):
                values[at] += change
            trial = misfit.at(values)
            kept = (point.q - trial.q) / float(move @ (2 * downhill - matrix @ move)) if trial else 0.0
            reach = length / 4 if kept < 0.25 else max(reach, 3 * length) if kept > 0.75 else reach
            if trial and trial.q < point.q:
                break
            if not reach > _SHORTEST:  # it presses against the edge of what is possible
                return Minimum(point, steps, False)
            before = None
        before, point, z = (downhill, preconditioned, direction), trial, z + move
        steps.append(Iteration(math.sqrt(point.q), z.tolist()))
        if is_last:  # so small a step leaves the derivatives as they were
            misfit.rows[-1] = point.residual
            return Minimum(point, steps, True)


def _with_best_gain(misfit: Misfit, point: Point, matrix: Floats, downhill: Floats) -> Point | None:
    """The model is linear in amp. If that is far off, it is put right alone, lest the others be bent to make up."""
    if misfit.active[0] != AMP or not abs(downhill[0]) > _FIRST_REACH * matrix[0, 0] > 0:
        return None
    values = list(point.values)
    values[AMP] += float(downhill[0] / matrix[0, 0]) * misfit.experiment.system.parameters[AMP].uncertainty
    trial = misfit.at(values)
    return trial if trial and trial.q < point.q / 2 else None


def _solved(matrix: Floats, downhill: Floats, reach: float) -> Floats:
    """(matrix + damping)^-1 downhill, with the least damping that keeps it within reach."""
    sizes = np.sqrt(np.diag(matrix))
    sizes[sizes == 0] = 1
    balanced, damping = matrix / np.outer(sizes, sizes), 0.0
    while True:
        step: Floats = np.linalg.solve(balanced + np.diag(_SINGULAR + damping / sizes**2), downhill / sizes) / sizes
        length = float(np.linalg.norm(step))
        if not length > 1.2 * reach:
            return step
        # Newton's method on 1 / length, which is nearly straight in the damping
        again = np.linalg.solve(balanced + np.diag(_SINGULAR + damping / sizes**2), step / sizes) / sizes
        growth = (length / reach - 1) * length / (float((step / length) @ again) or math.nan)
        if not 0 < growth < math.inf:  # the scales are beyond what doubles hold; the caller shortens the step anyway
            return step
        damping += growth
