"""Quadratic and cubic distortion: output = u + quadratic u^2 / peak + cubic u^3 / peak^2, for the linear output u.

The distortion acts before the anti-alias filter, but the model gives u only after it. So u is taken from the recorded
output, minus what the last fit left unexplained and minus the last distortion. A few passes make this consistent.
"""

import math
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.experiment import Signals
from respfast.calibration.misfit import Misfit, Point
from respfast.calibration.simulation import anti_alias

DISTORTIONS = "quadratic", "cubic"
PASSES = 3


class Powers(NamedTuple):
    series: tuple[Floats, Floats]  # u^2 / peak and u^3 / peak^2
    peak: float


def next_powers(records: Signals, misfit: Misfit, point: Point, last: Powers | None) -> Powers:
    dt, window = misfit.experiment.dt, records.window
    delay = sum(2 * (pole.damping or 0.5) / pole.omega for pole, _ in anti_alias(records.alias, dt)) / dt
    times = np.arange(len(records.output))
    linear = records.output - np.interp(times + delay, times[window], misfit.unexplained(point))
    if last:
        linear -= point.weights[-2:] @ last.series
    peak = float(np.abs(linear[window]).max()) or math.inf
    square = linear * linear / peak
    return Powers((square, square * linear / peak), peak)
