"""Fits the parameters of a system to the records of an experiment, and reports the result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.arrays import Floats
from respfast.calibration.distortion import DISTORTIONS, PASSES, Powers, next_powers
from respfast.calibration.experiment import Experiment, Signals, UnfitError, checked
from respfast.calibration.misfit import Misfit, Point, power_of
from respfast.calibration.optimiser import Iteration, Minimum, descend
from respfast.calibration.simulation import kernel
from respfast.calibration.system import DEL, SUB, TIL, Transfer, links, transfer
from respfast.calibration.uncertainty import covariance
from respfast.diagnostics import Diagnostic
from respfast.display import Grid, Sheet, displayed, shown
from respfast.reporting import give_warnings
from respfast.threads import thread_count

FORMAT_VERSION = 1

POOR = 0.1  # a fit is poor if its rms residual exceeds this fraction of the output, both detrended
_PULLED = 1.5  # warn if the filter's start-up transient shifts a value by more than this many standard errors
_VAGUE = 0.2  # a gain, period or damping is not determined if its relative error is larger than this


@displayed
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """The result of `calibrate`: the fitted parameters, their standard errors, and the transfer function.

    Attributes
    ----------
    experiment : Experiment
        The experiment that was fitted.
    values : dict of str to float
        The value of every parameter, by the names in `System.names`. Periods and the delay "del" are in s.
        With `distortion`, there are also "quadratic" and "cubic".
    errors : dict of str to float
        The standard errors, in the units of the values. They allow for a residual that is correlated in time.
        The error is 0 for a fixed parameter, and infinite for one whose effect cannot be separated from that of the
        others. With `maxit` 0, it is NaN for all that are not fixed.
    active : tuple of str
        The names of the fitted parameters.
    correlations : ndarray, shape (active, active)
        The correlation matrix of the fitted parameters.
    start_rms, rms : float
        The rms of the residual divided by that of the filtered output, before and after the fit.
    converged : bool
        Whether the fit reached a minimum within `maxit` iterations.
    poor : bool
        Whether the rms of the residual is over 10% of that of the detrended output.
    peak : float or None
        With `distortion`, the largest size of the linear output u. The output is modelled as
        u + quadratic * u^2 / peak + cubic * u^3 / peak^2, so both values are fractions of the output at its peak.
    iterations, evaluations : int
        The number of iterations, and of evaluations of the misfit.
    warnings : tuple of Diagnostic
        The warnings about this fit.
    stimulus, output : ndarray, shape (samples,)
        The records after the anti-alias filter, in their own units: CALEX's einf and ausf. The first sample of the
        stimulus has been subtracted from it.
    synthetic, residual : ndarray, shape (samples,)
        The modelled output, including the trend, and `output` minus `synthetic`: CALEX's synt and rest. Both are
        zero outside the window.

    Examples
    --------
    >>> import respfast
    >>> fit = respfast.calibrate(respfast.read_calex("examples/calex/calex.par"))
    >>> fit.active, fit.converged
    (('amp', 'del', 'per', 'dmp'), True)
    >>> print(f"period {fit.values['per']:.3f} +- {fit.errors['per']:.3f} s")
    period 118.602 +- 0.006 s
    >>> [f"{pole:.4f}" for pole in fit.poles]
    ['-0.0379+0.0370j', '-0.0379-0.0370j']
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
    peak: float | None
    _left: float  # the rms of the residual divided by that of the detrended output
    _drive: Floats  # the stimulus, with the impulse and the step that give the initial state
    _steps: tuple[Iteration, ...]
    _window: slice
    _alias: float

    @property
    def _transfer(self) -> Transfer:
        return transfer(self.experiment.system, list(self.values.values()))

    @property
    def poor(self) -> bool:
        """Whether the residual is so large that the values should not be trusted."""
        return self._left > POOR

    @property
    def poles(self) -> tuple[complex, ...]:
        """The poles of the fitted transfer function, in rad/s."""
        return self._transfer.poles

    @property
    def zeros(self) -> tuple[complex, ...]:
        """The zeros of the fitted transfer function, in rad/s."""
        return self._transfer.zeros

    @property
    def constant(self) -> float:
        """The factor k in the transfer function k * prod(s - zero) / prod(s - pole) * exp(-s * delay)."""
        return self._transfer.constant

    @property
    def amp_at_unit_dc(self) -> float:
        """The value of `amp` if pz1 and pz2 are normalised to 1 at zero frequency instead of at high frequencies."""
        chain = links(self.experiment.system, list(self.values.values()))
        ratios = ((link.zero.omega / link.pole.omega) ** link.kind.order for link in chain if link.zero)
        return self.values["amp"] * math.prod(ratios)

    def response(self, freqs: ArrayLike) -> NDArray[np.complex128]:
        """Evaluate the fitted transfer function, with the delay but without `sub` and `til`.

        Parameters
        ----------
        freqs : array_like
            The frequencies, in Hz.

        Returns
        -------
        ndarray of complex128
            The output per unit of the stimulus, in the shape of `freqs`.

        Examples
        --------
        >>> import respfast
        >>> fit = respfast.calibrate(respfast.read_calex("examples/calex/calex.par"))
        >>> abs(fit.response([0.001, 0.01, 0.1])).round(1).tolist()
        [4.9, 28.0, 3.5]
        """
        delay = np.exp(-2j * np.pi * self.values["del"] * np.asarray(freqs, float))
        return np.asarray(self._transfer.at(freqs) * delay)

    def as_dict(self) -> dict[str, Any]:
        """Return the result without the time series, as `respfast calex --json` prints it.

        Returns
        -------
        dict
            Values that `json.dumps` accepts. Each pole and zero is [real, imaginary], in rad/s. An error or a
            correlation that is not finite is None.

        Examples
        --------
        >>> import respfast
        >>> result = respfast.calibrate(respfast.read_calex("examples/calex/calex.par")).as_dict()
        >>> result["active"], round(result["values"]["dmp"], 3)
        (['amp', 'del', 'per', 'dmp'], 0.716)
        """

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
            "poor": self.poor,
            **({} if self.peak is None else {"peak": self.peak}),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {self.values[name]:.7g} +- {self.errors[name]:.2g}" for name in self.active)
        return f"<Fit: {values}; rms {self.rms:.4g}{'' if self.converged else ', not converged'}>"

    def _sheet(self) -> Sheet:
        titles = "parameter", "value", "standard error"
        rows = [(name, shown(self.values[name]), f"{self.errors[name]:.2g}") for name in self.active]
        verdicts = ", which is poor" * self.poor + "; it has not converged" * (not self.converged)
        return [f"Fit: the residual is {100 * self._left:.2g}% of the output{verdicts}", Grid(titles, rows, titles[1:])]


def calibrate(experiment: Experiment, threads: int | None = None) -> Fit:
    """Fit a sensor's transfer function to a calibration record, by least squares in the time domain.

    Every parameter with an uncertainty above 0 is fitted. The system is simulated by impulse invariance. The misfit is
    minimised by conjugate gradients, preconditioned by the Gauss-Newton matrix with Levenberg-Marquardt damping.
    This finds the minimum near the start values, which need not be the global one.

    Parameters
    ----------
    experiment : Experiment
        The records, the model and the settings.
    threads : int, optional
        The most threads to use. The default is RESPFAST_THREADS, or else every core.

    Returns
    -------
    Fit
        The fitted values with their standard errors, and the poles and zeros.

    Raises
    ------
    ArgumentError
        If the experiment is invalid, for example if a record is constant or the window is too short.

    Warns
    -----
    RespfastWarning
        If the fit is poor or has not converged, if a parameter is not determined, or if the start-up transient of
        the anti-alias filter biases the values.

    Examples
    --------
    >>> import respfast
    >>> fit = respfast.calibrate(respfast.read_calex("examples/calex/calex.par"))
    >>> print(f"period {fit.values['per']:.1f} s, damping {fit.values['dmp']:.3f}, rms {fit.rms:.2%}")
    period 118.6 s, damping 0.716, rms 0.08%
    """
    result = fit(experiment, threads)
    give_warnings(result.warnings)
    return result


def fit(experiment: Experiment, threads: int | None) -> Fit:
    """Do the work of `calibrate`, but leave it to the caller to report `Fit.warnings`."""
    records = checked(experiment)
    if threads is not None:
        thread_count(threads)
    system, powers = experiment.system, None
    misfit, start, descent = _minimise(experiment, records, threads, None)
    for _ in range(PASSES if experiment.distortion else 0):
        powers = next_powers(records, misfit, descent.point, powers)
        misfit, start, descent = _minimise(experiment, records, threads, powers)
    spread, offset_warnings = np.full((len(misfit.rows) - 1,) * 2, np.nan), []
    if experiment.maxit and len(spread):
        shifts = misfit.remove_transient()
        spread = covariance(misfit.rows, records.alias / experiment.dt / 5, experiment.trend)
        if (shifts**2 > _PULLED**2 * np.diag(spread)).any():
            offset_warnings.append(
                (
                    "the output's offset makes the low-pass ring at the start, and that pulls the values by more "
                    "than the noise does",
                    f"begin the window at sample {round(10 * records.alias / experiment.dt)} or later",
                )
            )
        spread += np.outer(shifts, shifts)
    errors, names, count = np.zeros(len(system.parameters)), system.names, len(misfit.active)
    deviations, values = np.sqrt(np.abs(np.diag(spread))), descent.point.values
    errors[misfit.active] = deviations[:count]
    if powers:
        names, values = [*names, *DISTORTIONS], [*values, *descent.point.weights[-2:].tolist()]
        errors = np.append(errors, deviations[-2:])
    with np.errstate(all="ignore"):
        correlations = (spread / np.outer(deviations, deviations))[:count, :count]
    # `rms` is relative to the output including its offset, which can make any fit look good. So detrend the output.
    signal = misfit.filtered[1, records.window].copy()
    kernel.detrend(signal, experiment.trend)
    left = math.sqrt(descent.point.q * misfit.scale / (power_of(signal) or math.inf))
    synthetic, residual = np.zeros((2, len(records.output)))
    residual[records.window] = descent.point.residual
    np.subtract(misfit.filtered[1, records.window], descent.point.residual, out=synthetic[records.window])
    return Fit(
        experiment=experiment,
        values=dict(zip(names, values, strict=True)),
        errors=dict(zip(names, errors.tolist(), strict=True)),
        active=tuple(names[at] for at in misfit.active),
        correlations=correlations,
        start_rms=math.sqrt(start.q),
        rms=math.sqrt(descent.point.q),
        converged=descent.converged,
        iterations=len(descent.steps),
        evaluations=misfit.evaluations,
        warnings=tuple(
            Diagnostic("fit", "", *parts)
            for parts in (*_warnings(misfit, descent, errors.tolist(), left), *offset_warnings)
        ),
        stimulus=misfit.filtered[0],
        output=misfit.filtered[1],
        synthetic=synthetic,
        residual=residual,
        peak=powers.peak if powers else None,
        _left=left,
        _drive=misfit.drive(descent.point),
        _steps=tuple(descent.steps),
        _window=records.window,
        _alias=records.alias,
    )


def _minimise(
    experiment: Experiment, records: Signals, threads: int | None, powers: Powers | None
) -> tuple[Misfit, Point, Minimum]:
    """Return the misfit, its value for the start model, and its minimum."""
    misfit = Misfit(experiment, records, threads, powers.series if powers else ())
    start = misfit.at([each.start for each in experiment.system.parameters]) if misfit.scale else None
    if start is None:
        raise UnfitError("the start model's response is too large, or the output too small, to compute with", "amp")
    if experiment.maxit and misfit.active:
        return misfit, start, descend(misfit, start)
    if len(start.terms):
        misfit.linearise(start)
    return misfit, start, Minimum(start, [], not misfit.active)


def _warnings(misfit: Misfit, descent: Minimum, errors: list[float], left: float) -> Iterator[tuple[str, str]]:
    """Yield the text and the remedy of each warning."""
    experiment, point = misfit.experiment, descent.point
    if experiment.maxit and not descent.converged:
        remedy = "raise maxit" if len(descent.steps) >= experiment.maxit else "a parameter is at the edge of its range"
        yield f"the fit has not converged after {len(descent.steps)} iterations", remedy
    if left > POOR:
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
