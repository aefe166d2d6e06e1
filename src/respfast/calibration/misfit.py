"""The residual of a model, and its exact derivatives with respect to the parameters.

The derivative of a linear system with respect to a parameter is another linear system, so it is simulated in the same
way.

The sensor's initial state and the distortion enter the model linearly. Their weights are solved for at each evaluation
(variable projection), so the optimiser does not see them.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.calibration.experiment import Experiment, Signals
from respfast.calibration.simulation import Chain, Section, anti_alias, kernel, simulate
from respfast.calibration.system import AMP, DEL, SUB, TIL, Link, System, is_possible, links, power, roles
from respfast.threads import run_in_pieces

_TILT = 0.00981  # g in m/s2, times 1e-3 because til is in microradians per millimetre
_SAMPLE_COST = 50
_SETTLING = 20  # the anti-alias filter has settled after this many corner periods


class Point(NamedTuple):
    """The misfit for one set of values of all the parameters."""

    values: list[float]
    q: float  # the sum of squares of the residual divided by that of the output, both in the window
    response: Floats  # the simulated output in the window, for amp = 1
    residual: Floats
    terms: Floats  # the linear terms in the window: two for the initial state, and then those of the distortion
    weights: Floats


def products(rows: Floats) -> Floats:
    out = np.empty((len(rows), len(rows)))
    kernel.products(rows, out)
    return out


def power_of(row: Floats) -> float:
    return float(products(row[None])[0, 0])


def _least_squares(matrix: Floats, right: Floats) -> Floats:
    """Solve normal equations whose unknowns may differ greatly in size, or depend on each other."""
    sizes = np.sqrt(np.diag(matrix)) + 1e-150
    solution: Floats = (np.linalg.lstsq(matrix / sizes / sizes[:, None], (right.T / sizes).T, 1e-11)[0].T / sizes).T
    return solution


class Misfit:
    def __init__(
        self, experiment: Experiment, records: Signals, threads: int | None, powers: Sequence[Floats] = ()
    ) -> None:
        """`powers` are the series of the distortion, before the anti-alias filter."""
        self.experiment, self.window, self._threads = experiment, records.window, threads
        self.active = [at for at, each in enumerate(experiment.system.parameters) if each.uncertainty]
        self.evaluations = 0
        self._roles = roles(experiment.system)
        self._filter = anti_alias(records.alias, experiment.dt)
        self._stimulus: Floats = records.stimulus - records.stimulus[0]
        self._offset, self._settling = records.output[0], round(_SETTLING * records.alias / experiment.dt)
        self.filtered = np.empty((2, len(self._stimulus)))  # the stimulus and the output
        low_pass = partial(simulate, Chain(self._filter), experiment.dt, 0.0)
        self._run(
            [partial(low_pass, *pair) for pair in zip((self._stimulus, records.output), self.filtered, strict=True)]
        )
        self.scale = power_of(self.filtered[1, self.window])
        size = self.window.stop - self.window.start
        self._powers = np.empty((len(powers), len(self._stimulus)))
        for series, out in zip(powers, self._powers, strict=True):
            low_pass(series, out)
        self._states = 0 if experiment.at_rest else 2
        # The derivatives of the model with respect to each active parameter, the linear terms, and the residual.
        self.rows = np.empty((len(self.active) + self._states + len(powers) + 1, size))

    def at(self, values: list[float]) -> Point | None:
        """Evaluate the misfit. Return None if a value is out of its range or the misfit is not finite."""
        duration = len(self._stimulus) * self.experiment.dt
        if not all(map(is_possible, self._roles, values)) or abs(values[DEL]) >= duration:
            return None
        self.evaluations += 1
        with np.errstate(all="ignore"):
            response = self._response(self._chain(values), values, self._stimulus)
            residual = self._tilted(response, values) * -values[AMP]
            residual += self.filtered[1, self.window]
            if values[SUB]:
                residual -= values[SUB] * self.filtered[0, self.window]
            kernel.detrend(residual, self.experiment.trend)
            terms, weights = self._terms(values), np.zeros(0)
            if len(terms):
                rows = self._detrended(np.vstack([terms, residual]))
                if not np.isfinite(sums := products(rows)).all():
                    return None
                weights = _least_squares(sums[:-1, :-1], sums[:-1, -1])
                residual -= weights @ rows[:-1]
        q = power_of(residual) / self.scale
        return Point(values, q, response, residual, terms, weights) if math.isfinite(q) else None

    def _terms(self, values: list[float]) -> Floats:
        """Return the linear terms. An impulse and a step at the start can give a second-order system any state."""
        if not self._states:
            return self._powers[:, self.window]
        impulse, out = np.zeros(len(self._stimulus)), np.empty(self.window.stop)
        impulse[1] = 1
        simulate(self._chain(values), self.experiment.dt, values[DEL] - self.experiment.skew, impulse, out)
        return np.vstack([out[self.window], np.cumsum(out)[self.window], self._powers[:, self.window]])

    def _detrended(self, rows: Floats) -> Floats:
        for row in rows:
            kernel.detrend(row, self.experiment.trend)
        return rows

    def drive(self, point: Point) -> Floats:
        """Return the stimulus, with the impulse and the step that give the initial state."""
        if not (self._states and point.values[AMP]):
            return self._stimulus
        impulse, step = point.weights[:2] / point.values[AMP]
        drive = self._stimulus.copy()
        drive[1:] += step
        drive[1] += impulse
        return drive

    def unexplained(self, point: Point) -> Floats:
        """Return the filtered output minus the model in the window. Unlike the residual, it keeps its trend."""
        stimulus, output = self.filtered[:, self.window]
        left: Floats = output - point.values[AMP] * point.response - point.values[SUB] * stimulus
        left[:] -= point.weights @ point.terms
        return left

    def linearise(self, point: Point) -> tuple[Floats, Floats]:
        """Return the Gauss-Newton matrix G and the vector g, such that q(values + d) is about q - 2 g.d + d.G.d."""
        count, derive = len(self.active), partial(self._derivative, point, self.drive(point))
        self._run([partial(derive, at, row) for at, row in zip(self.active, self.rows, strict=False)])
        self.rows[count:-1], self.rows[-1] = point.terms, point.residual
        self._detrended(self.rows[count:-1])
        sums = products(self.rows) / self.scale
        matrix, mixed = sums[:count, :count], sums[count:-1, :count]
        if len(mixed):  # the linear terms follow any change of the parameters
            matrix = matrix - mixed.T @ _least_squares(sums[count:-1, count:-1], mixed)
        return matrix, sums[:count, -1]

    def remove_transient(self) -> Floats:
        """Subtract the start-up transient from the residual in `rows`, and return the bias that it caused.

        The transient is the response of the anti-alias filter to the offset of the output. It must not count as noise.
        The result has one value for each row but the last.
        """
        settling = np.empty(min(self._settling, self.window.stop))
        simulate(Chain(self._filter), self.experiment.dt, 0.0, np.ones(len(settling)), settling)
        if len(settling) < self._settling or self.window.start >= len(settling):
            return np.zeros(len(self.rows) - 1)
        transient = self._offset * (settling - settling[-1])[self.window.start :]
        self.rows[-1, : len(transient)] -= transient
        kernel.detrend(self.rows[-1], self.experiment.trend)
        return _least_squares(products(self.rows[:-1]), (self.rows[:-1, : len(transient)] * transient).sum(axis=1))

    def _run(self, tasks: list[Callable[[], None]]) -> None:
        def work(start: int, stop: int) -> None:
            for task in tasks[start:stop]:
                task()

        run_in_pieces(work, len(tasks), cost=len(self._stimulus) * _SAMPLE_COST, grain=1, threads=self._threads)

    def _derivative(self, point: Point, drive: Floats, at: int, out: Floats) -> None:
        values = point.values
        if at == AMP:
            out[:] = self._tilted(point.response, values)
        elif at == SUB:
            out[:] = self.filtered[0, self.window]
        elif at == TIL:
            np.multiply(self._twice_integrated(point.response), -values[AMP] * _TILT, out=out)
        else:
            response = self._response(self._chain(values, at), values, drive)
            np.multiply(self._tilted(response, values), values[AMP], out=out)
        kernel.detrend(out, self.experiment.trend)

    def _response(self, chain: Chain, values: list[float], stimulus: Floats) -> Floats:
        out = np.empty(self.window.stop)
        simulate(chain, self.experiment.dt, values[DEL] - self.experiment.skew, stimulus, out)
        return out[self.window]

    def _tilted(self, response: Floats, values: list[float]) -> Floats:
        return response - values[TIL] * _TILT * self._twice_integrated(response) if values[TIL] else response

    def _twice_integrated(self, row: Floats) -> Floats:
        for degree in (1, 2):
            row = (np.cumsum(row) - row / 2) * self.experiment.dt
            kernel.detrend(row, degree)
        return row

    def _chain(self, values: list[float], by: int | None = None) -> Chain:
        return chain_of(self.experiment.system, values, self._filter, by)


def chain_of(system: System, values: list[float], filter: Sequence[Section], by: int | None = None) -> Chain:
    """Return a filter and the system for amp = 1, or the derivative of that with respect to parameter `by`."""
    sections, gain = list(filter), 1.0
    for link in links(system, values):
        role = by - link.first if by is not None and 0 <= by - link.first < len(link.kind.roles) else None
        sections += _sections(link, None if role is None else link.kind.roles[role])
        gain /= link.pole.omega**link.kind.zeros
    return Chain(tuple(sections), -gain if by == DEL else gain, power(system) + (by == DEL))


def _sections(link: Link, by: str | None) -> list[Section]:
    """Return a subsystem without its zeros at s = 0, or its derivative with respect to the parameter `by`.

    With p = s / w, the denominator is w^n D(p), where D is 1 + p or 1 + 2 h p + p^2.
    """
    pole, zero = link.pole, link.zero
    own = Section(pole)
    if zero:
        ratio = zero.omega / pole.omega
        slope = -ratio * zero.omega / math.tau  # d(ratio) / d(period of the zero)
        numerators: dict[str | None, tuple[float, ...]]
        if zero.damping is None:
            numerators = {"zero period": (slope, 0.0), None: (ratio, 1.0)}
        else:
            numerators = {
                "zero period": (2 * ratio * slope, 2 * zero.damping * slope),
                "zero damping": (0.0, 2 * ratio),
                None: (ratio * ratio, 2 * zero.damping * ratio, 1.0),
            }
        own = Section(pole, numerators.get(by, numerators[None]))
    if by is None or by.startswith("zero"):
        return [own]
    if by.endswith("damping"):
        return [own, Section(pole, (0.0, -2.0))]
    # For the period T, d(log H) / dT = (n - k - p D' / D) / T, where w^k is the numerator of the subsystem H.
    spare = pole.order if zero else link.kind.zeros
    polynomial = (1.0, 1.0) if pole.damping is None else (1.0, 2 * pole.damping, 1.0)
    factor = tuple((spare - degree) * each * pole.omega / math.tau for degree, each in enumerate(polynomial))
    return [own, Section(pole, factor)]
