"""Fits a system to an experiment."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.arrays import Floats
from respfast.calibration.experiment import Experiment, UnfitError, checked
from respfast.calibration.misfit import Misfit, power_of
from respfast.calibration.optimiser import Iteration, Minimum, descend
from respfast.calibration.simulation import kernel
from respfast.calibration.system import DEL, SUB, TIL, Transfer, links, transfer
from respfast.calibration.uncertainty import covariance
from respfast.diagnostics import Diagnostic
from respfast.reporting import give_warnings
from respfast.threads import thread_count

FORMAT_VERSION = 1

_POOR = 0.1  # of the output, both without their trend
_PULLED = 1.5  # standard errors
_VAGUE = 0.2  # of a gain, period or damping


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """The result of `calibrate`.

    `values` and their standard `errors` are by name. A fixed parameter has the error 0; one that the data cannot
    tell from others, infinity; and with `maxit = 0` the errors are NaN. `correlations` is among the `active` ones.
    `rms` is that of the residual over that of the output. The four series are CALEX's einf, ausf, synt and rest.
    """

    experiment: Experiment
    values: dict[str, float]
    errors: dict[str, float]
    active: tuple[str, ...]
    correlations: Floats
    start_rms: float
    rms: float
    converged: bool
    iterations: int
    evaluations: int
    warnings: tuple[Diagnostic, ...]
    stimulus: Floats
    output: Floats
    synthetic: Floats
    residual: Floats
    _steps: tuple[Iteration, ...]
    _window: slice
    _alias: float

    @property
    def _transfer(self) -> Transfer:
        return transfer(self.experiment.system, list(self.values.values()))

    @property
    def poles(self) -> tuple[complex, ...]:
        """In rad/s."""
        return self._transfer.poles

    @property
    def zeros(self) -> tuple[complex, ...]:
        return self._transfer.zeros

    @property
    def constant(self) -> float:
        """The transfer function is this times prod(s - zero) / prod(s - pole), and the delay."""
        return self._transfer.constant

    @property
    def amp_at_unit_dc(self) -> float:
        """`amp` as it would be if pz1 and pz2 were 1 at zero frequency, and not at high frequencies."""
        chain = links(self.experiment.system, list(self.values.values()))
        ratios = ((link.zero.omega / link.pole.omega) ** link.kind.order for link in chain if link.zero)
        return self.values["amp"] * math.prod(ratios)

    def response(self, freqs: ArrayLike) -> NDArray[np.complex128]:
        """Output over stimulus at frequencies in Hz, with the delay, but without `sub` and `til`."""
        delay = np.exp(-2j * np.pi * self.values["del"] * np.asarray(freqs, float))
        return np.asarray(self._transfer.at(freqs) * delay)

    def as_dict(self) -> dict[str, Any]:
        """All but the series, in JSON's types. What is not finite is None."""

        def finite(value: float) -> float | None:
            return value if math.isfinite(value) else None

        return {
            "format_version": FORMAT_VERSION,
            "title": self.experiment.title,
            **{name: getattr(self, name) for name in ("start_rms", "rms", "converged", "iterations", "values")},
            "errors": {name: finite(error) for name, error in self.errors.items()},
            "active": list(self.active),
            "correlations": [list(map(finite, row)) for row in self.correlations.tolist()],
            "amp_at_unit_dc": self.amp_at_unit_dc,
            "constant": self.constant,
            "poles": [[root.real, root.imag] for root in self.poles],
            "zeros": [[root.real, root.imag] for root in self.zeros],
            "window": [self._window.start + 1, self._window.stop],
            "trend": self.experiment.trend,
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {self.values[name]:.7g} +- {self.errors[name]:.2g}" for name in self.active)
        return f"<Fit: {values}; rms {self.rms:.4g}{'' if self.converged else ', not converged'}>"


def calibrate(experiment: Experiment, threads: int | None = None) -> Fit:
    """Fit the parameters that have an uncertainty, by least squares in the time domain.

    A fit that is poor or has not converged, and a parameter that is not determined, give a RespfastWarning.
    """
    result = fit(experiment, threads)
    give_warnings(result.warnings)
    return result


def fit(experiment: Experiment, threads: int | None) -> Fit:
    """`calibrate`, for callers that report `Fit.warnings` in their own way."""
    records = checked(experiment)
    if threads is not None:
        thread_count(threads)
    system, misfit = experiment.system, Misfit(experiment, records, threads)
    start = misfit.at([each.start for each in system.parameters]) if misfit.scale else None
    if start is None:
        raise UnfitError("the start model's response is too large, or the output too small, to compute with", "amp")
    spread = np.full((len(misfit.active),) * 2, np.nan)
    descent, offset_doubts = Minimum(start, [], not misfit.active), []
    if experiment.maxit and misfit.active:
        descent = descend(misfit, start)
        shifts = misfit.remove_transient()
        spread = covariance(misfit.rows, records.alias / experiment.dt / 5, experiment.trend)
        if (shifts**2 > _PULLED**2 * np.diag(spread)).any():
            offset_doubts.append(
                (
                    "the output's offset makes the low-pass ring at the start, and that pulls the values by more "
                    "than the noise does",
                    f"begin the window at sample {round(10 * records.alias / experiment.dt)} or later",
                )
            )
        spread += np.outer(shifts, shifts)
    errors, names = np.zeros(len(system.parameters)), system.names
    errors[misfit.active] = deviations = np.sqrt(np.abs(np.diag(spread)))
    with np.errstate(all="ignore"):
        correlations = spread / np.outer(deviations, deviations)
    synthetic, residual = np.zeros((2, len(records.output)))
    residual[records.window] = descent.point.residual
    np.subtract(misfit.filtered[1, records.window], descent.point.residual, out=synthetic[records.window])
    return Fit(
        experiment=experiment,
        values=dict(zip(names, descent.point.values, strict=True)),
        errors=dict(zip(names, errors.tolist(), strict=True)),
        active=tuple(names[at] for at in misfit.active),
        correlations=correlations,
        start_rms=math.sqrt(start.q),
        rms=math.sqrt(descent.point.q),
        converged=descent.converged,
        iterations=len(descent.steps),
        evaluations=misfit.evaluations,
        warnings=tuple(
            Diagnostic("fit", "", *parts) for parts in (*_doubts(misfit, descent, errors.tolist()), *offset_doubts)
        ),
        stimulus=misfit.filtered[0],
        output=misfit.filtered[1],
        synthetic=synthetic,
        residual=residual,
        _steps=tuple(descent.steps),
        _window=records.window,
        _alias=records.alias,
    )


def _doubts(misfit: Misfit, descent: Minimum, errors: list[float]) -> Iterator[tuple[str, str]]:
    """Yield the text and the remedy of each warning."""
    experiment, point = misfit.experiment, descent.point
    if experiment.maxit and not descent.converged:
        remedy = "raise maxit" if len(descent.steps) >= experiment.maxit else "a parameter is at the edge of its range"
        yield f"the fit has not converged after {len(descent.steps)} iterations", remedy
    # The rms is relative to the output with its offset, which can make any fit look good.
    signal = misfit.filtered[1, misfit.window].copy()
    kernel.detrend(signal, experiment.trend)
    left = math.sqrt(point.q * misfit.scale / (power_of(signal) or math.inf))
    if left > _POOR:
        yield (
            f"the fit is poor: the residual is {left:.0%} of the output",
            "check the system, the start values, the window, and that stimulus and output are not swapped",
        )
    names = experiment.system.names
    for at in misfit.active:
        size, error = abs(point.values[at]), errors[at]
        bound = max(size, experiment.system.parameters[at].uncertainty) if at in (DEL, SUB, TIL) else _VAGUE * size
        if error == math.inf:
            yield f"{names[at]} is not determined: it changes nothing that the others cannot", "fix it, or one of them"
        elif error > bound:
            yield (
                f"{names[at]} is not determined: it is {point.values[at]:.4g} with a standard error of {error:.2g}",
                "",
            )
