"""Nonlinear conjugate gradients (Polak-Ribiere), preconditioned by the Gauss-Newton matrix, in a trust region.

The unknowns z are normalised: value = start + z * uncertainty. If a step lowers the misfit much less than the matrix
predicts, the trust region shrinks. Levenberg-Marquardt damping keeps the step within the region: it adds a multiple of
the identity matrix, which shortens the step and turns it towards steepest descent.
"""

import math
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.misfit import Misfit, Point
from respfast.calibration.system import AMP

_SINGULAR = 1e-12  # added to the diagonal of the matrix, after that diagonal has been scaled to 1
_FIRST_RADIUS = 3.0  # the initial radius of the trust region, in uncertainties
_SHORTEST = 1e-14
_ROUNDING = 1e-12  # a smaller relative change of the misfit q is only rounding error


class Iteration(NamedTuple):
    rms: float
    z: list[float]


class Minimum(NamedTuple):
    point: Point
    steps: list[Iteration]
    converged: bool


def descend(misfit: Misfit, point: Point) -> Minimum:
    """Minimise the misfit, starting from `point`. On return, `misfit.rows` is valid for the final point."""
    experiment = misfit.experiment
    scales = np.array([experiment.system.parameters[at].uncertainty for at in misfit.active])
    z, radius, steps = np.zeros(len(scales)), _FIRST_RADIUS, list[Iteration]()
    before: tuple[Floats, Floats, Floats] | None = None  # the last downhill, preconditioned and direction
    while True:
        matrix, downhill = misfit.linearise(point)
        matrix, downhill = matrix * np.outer(scales, scales), downhill * scales
        newton = _solved(matrix, downhill, math.inf)
        predicted = float(downhill @ newton)
        is_near = math.sqrt(point.q) - math.sqrt(max(point.q - predicted, 0)) <= experiment.qac
        is_last = is_near and float(np.linalg.norm(newton)) <= experiment.finac
        if len(steps) >= experiment.maxit:
            return Minimum(point, steps, is_last)
        if not steps and (better := _with_best_gain(misfit, point, matrix, downhill)):
            z[0] = (better.values[AMP] - point.values[AMP]) / scales[0]
            point = better
            steps.append(Iteration(math.sqrt(point.q), z.tolist()))
            continue
        while True:
            direction = preconditioned = _solved(matrix, downhill, radius)
            if before and not is_last and np.linalg.norm(newton) <= radius:  # the Polak-Ribiere formula
                beta = float(preconditioned @ (downhill - before[0]) / (before[1] @ before[0]))
                direction = preconditioned + min(max(beta, 0), 1) * before[2]
            slope, curvature = float(downhill @ direction), float(direction @ matrix @ direction)
            if not (slope > 0 and curvature > 0 and slope * slope / curvature > _ROUNDING * point.q):
                if before is None:  # no step lowers the misfit by more than rounding error
                    return Minimum(point, steps, is_near)
                before = None
                continue
            move = direction * min(slope / curvature, radius / float(np.linalg.norm(direction)))
            length = float(np.linalg.norm(move))
            values = list(point.values)
            for at, change in zip(misfit.active, (move * scales).tolist(), strict=True):
                values[at] += change
            trial = misfit.at(values)
            gain_ratio = (point.q - trial.q) / float(move @ (2 * downhill - matrix @ move)) if trial else 0.0
            radius = length / 4 if gain_ratio < 0.25 else max(radius, 3 * length) if gain_ratio > 0.75 else radius
            if trial and trial.q < point.q:
                break
            if not radius > _SHORTEST:  # a parameter is at the edge of its valid range
                return Minimum(point, steps, False)
            before = None
        before, point, z = (downhill, preconditioned, direction), trial, z + move
        steps.append(Iteration(math.sqrt(point.q), z.tolist()))
        if is_last:  # the step is so small that the derivatives need not be computed again
            misfit.rows[-1] = point.residual
            return Minimum(point, steps, True)


def _with_best_gain(misfit: Misfit, point: Point, matrix: Floats, downhill: Floats) -> Point | None:
    """If amp is far from its best value, solve for amp alone. Otherwise return None.

    The model is linear in amp, so this takes one step. It keeps the other parameters from moving to make up for amp.
    """
    if misfit.active[0] != AMP or not abs(downhill[0]) > _FIRST_RADIUS * matrix[0, 0] > 0:
        return None
    values = list(point.values)
    values[AMP] += float(downhill[0] / matrix[0, 0]) * misfit.experiment.system.parameters[AMP].uncertainty
    trial = misfit.at(values)
    return trial if trial and trial.q < point.q / 2 else None


def _solved(matrix: Floats, downhill: Floats, radius: float) -> Floats:
    """Return the Levenberg-Marquardt step, (matrix + damping I)^-1 downhill.

    The damping starts at 0, and is raised until the step is no longer than about `radius`.
    """
    sizes = np.sqrt(np.abs(np.diag(matrix)))
    sizes[sizes == 0] = 1
    balanced, damping = matrix / np.outer(sizes, sizes), 0.0
    while True:
        step: Floats = np.linalg.solve(balanced + np.diag(_SINGULAR + damping / sizes**2), downhill / sizes) / sizes
        length = float(np.linalg.norm(step))
        if not length > 1.2 * radius:
            return step
        # Newton's method on 1 / length, which is nearly linear in the damping
        again = np.linalg.solve(balanced + np.diag(_SINGULAR + damping / sizes**2), step / sizes) / sizes
        growth = (length / radius - 1) * length / (float((step / length) @ again) or math.nan)
        if not 0 < growth < math.inf:  # overflow or underflow; the caller shortens the step anyway
            return step
        damping += growth
