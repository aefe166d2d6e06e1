"""The input of a calibration: two records, the model of the system between them, and the settings of the fit."""

from __future__ import annotations

import math
import operator
from dataclasses import KW_ONLY, dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from respfast.arrays import Floats
from respfast.calibration.simulation import anti_alias_order
from respfast.calibration.system import DEL, KINDS, TIL, System, power
from respfast.display import Sheet, displayed, facts
from respfast.errors import ArgumentError

_MOST_INTEGRATIONS = 4


class UnfitError(ArgumentError):
    """An Experiment cannot be fitted. `subject` names the field or parameter that is at fault."""

    def __init__(self, message: str, subject: str = "") -> None:
        super().__init__(message)
        self.subject = subject


@displayed
@dataclass(frozen=True, eq=False, repr=False)
class Experiment:
    """The input of `calibrate`: a stimulus, the output that it caused, and the model to fit.

    The values are checked by `calibrate`. `read_calex` makes an Experiment from a CALEX parameter file.

    Parameters
    ----------
    stimulus, output : array_like, shape (samples,)
        The calibration signal and the sensor's output, in any units. They must start at the same time, except for
        `skew`. The longer one is cut to the length of the other.
    dt : float
        The sample interval of both records, in s.
    system : System
        The model of the transfer function, with its start values.
    alias : float, optional
        The corner period, in s, of the Butterworth anti-alias filter that is applied to both records. It must be at
        least 4 dt. The default is 10 dt.
    window : (int, int), default (0, 0)
        The first and last sample to fit, counted from 1, as CALEX's ns1 and ns2. 0 means that end of the records.
    trend : int, default 3
        The degree, from 0 to 3, of the polynomial that is subtracted from the residual.
    maxit : int, default 100
        The most iterations. With 0, the start model is only evaluated.
    qac, finac : float, default 1e-6 and 1e-3
        The fit has converged when the remaining step would lower the relative rms by at most `qac`, and would move
        the parameters by at most `finac` times their uncertainties.
    skew : float, default 0
        How much later the output was sampled than the stimulus, in s.
    title : str, optional
        A title for the log, the plot and exported metadata.
    files : (str, str), optional
        The names of the stimulus and output files, for the log.
    start : datetime, optional
        The time of the first sample. An exported channel starts then.
    at_rest : bool, default True
        Whether the sensor is at rest at the first sample. If not, the free oscillation of its long-period corner is
        fitted too. The window should then begin at least ten `alias` periods after the first sample.
    distortion : bool, default False
        Also fit quadratic and cubic distortion of the output, as qcalex does. See `Fit.peak`.

    Examples
    --------
    >>> import respfast
    >>> stimulus, output = respfast.read_waveforms("examples/calex/eing", "examples/calex/ausg")
    >>> sensor = respfast.Subsystem("bp2", per=(120, 2), dmp=(0.707, 0.02))
    >>> system = respfast.System(sensor, amp=(40, 5), delay=(0, 0.05))
    >>> experiment = respfast.Experiment(stimulus.data, output.data, stimulus.dt, system, alias=2.0, window=(30, 0))
    >>> round(respfast.calibrate(experiment).values["per"], 1)
    118.6
    """

    stimulus: ArrayLike
    output: ArrayLike
    dt: float
    system: System
    _: KW_ONLY
    alias: float | None = None
    window: tuple[int, int] = (0, 0)
    trend: int = 3
    maxit: int = 100
    qac: float = 1e-6
    finac: float = 1e-3
    skew: float = 0.0
    title: str = ""
    files: tuple[str, str] = ("stimulus", "output")
    start: datetime | None = None
    at_rest: bool = True
    distortion: bool = False

    def __repr__(self) -> str:
        return f"<Experiment {self.title!r}: {' '.join(each.kind for each in self.system.subsystems)} at {self.dt} s>"

    def _sheet(self) -> Sheet:
        listed = {"records": self.files, "samples": f"{np.size(self.output):,} at {self.dt:g} s", "start": self.start}
        return [f"Experiment {self.title}".strip(), facts(listed), *self.system._sheet()]


@dataclass(frozen=True)
class Signals:
    """The records, window and anti-alias period of an Experiment, after they have been checked."""

    stimulus: Floats
    output: Floats
    window: slice
    alias: float


def checked(experiment: Experiment) -> Signals:
    """Check an experiment, and return its records cut to the same length. Raises UnfitError."""
    if not isinstance(experiment, Experiment) or not isinstance(experiment.system, System):
        raise UnfitError("calibrate takes what read_calex returns, or an Experiment with a System")
    for name, least in (("dt", 1e-12), ("qac", 0), ("finac", 0), ("skew", -math.inf)):
        value = getattr(experiment, name)
        if not (isinstance(value, int | float | np.number) and least <= value < math.inf):
            raise UnfitError(
                f"{name} must be a finite number{', and not negative' * (least >= 0)}, not {value!r}", name
            )
    if experiment.trend not in range(4):
        raise UnfitError(f"trend must be 0, 1, 2 or 3, not {experiment.trend!r}", "trend")
    if not isinstance(experiment.maxit, int | np.integer) or experiment.maxit < 0:
        raise UnfitError(f"maxit must be a whole number from 0 up, not {experiment.maxit!r}", "maxit")
    stimulus, output = _record(experiment.stimulus, "stimulus"), _record(experiment.output, "output")
    count = min(len(stimulus), len(output))
    window = _window(experiment, count)
    if not np.ptp(stimulus[: window.stop]):
        raise UnfitError(f"the stimulus is silent: it stays at {stimulus[0]:g} up to sample {window.stop}", "stimulus")
    if not np.ptp(output[window]):
        raise UnfitError(f"the output is silent: it stays at {output[window.start]:g} throughout the window", "output")
    dt = experiment.dt
    alias = 10 * dt if experiment.alias is None else experiment.alias
    if not (isinstance(alias, int | float | np.number) and 4 * dt * (1 - 1e-6) <= alias < 1e6 * dt):
        raise UnfitError(f"alias must be a period of at least four samples, {4 * dt:g} s, not {alias}", "alias")
    if any(experiment.system.parameters[TIL][1:]) and (experiment.distortion or not experiment.at_rest):
        raise UnfitError("til can be used only for a sensor that starts at rest, and without distortion", "til")
    _check_system(experiment.system, anti_alias_order(alias, dt), count * dt)
    return Signals(stimulus[:count], output[:count], window, alias)


def _record(given: ArrayLike, name: str) -> Floats:
    try:
        if np.iscomplexobj(given):
            raise TypeError
        data = np.require(
            np.where(given.mask, np.nan, given) if hasattr(given, "mask") else given, float, ["C", "A", "E"]
        )
    except (TypeError, ValueError):
        raise UnfitError(f"the {name} must be real numbers", name) from None
    if data.ndim != 1 or len(data) < 2:
        raise UnfitError(f"the {name} must be one row of samples, not of the shape {data.shape}", name)
    if not (data.min() > -1e100 and data.max() < 1e100):
        at = int(np.argmin(np.abs(data) < 1e100))
        raise UnfitError(f"sample {at + 1} of the {name} is {data[at]}", name)
    return data


def _window(experiment: Experiment, count: int) -> slice:
    try:
        first, last = map(operator.index, experiment.window)
    except (TypeError, ValueError):
        raise UnfitError(f"window must be the numbers of two samples, not {experiment.window!r}", "window") from None
    first, last = max(first, 1), last if 0 < last <= count else count
    needed = sum(bool(each.uncertainty) for each in experiment.system.parameters) + experiment.trend + 2
    needed += 2 * (bool(experiment.distortion) + (not experiment.at_rest))
    if last - first + 1 < needed:
        size = "is empty" if last <= first else f"has fewer than the {needed} samples that this fit needs"
        raise UnfitError(f"the window from sample {first} to {last} {size}; the records have {count}", "window")
    return slice(first - 1, last)


def _check_system(system: System, filter_order: int, duration: float) -> None:
    poles = filter_order + sum(
        KINDS[each.kind].order for each in system.subsystems if not KINDS[each.kind].is_equaliser
    )
    if not -_MOST_INTEGRATIONS <= power(system) <= poles - 2:
        raise UnfitError(
            f"m0 and the subsystems make the power {power(system)} of s; with these {poles} poles, those of the "
            f"anti-alias filter included, it must be from {-_MOST_INTEGRATIONS} to {poles - 2}",
            "m0",
        )
    if abs(system.parameters[DEL].start) >= duration:
        raise UnfitError(f"the delay is longer than the records, which last {duration:g} s", "del")
