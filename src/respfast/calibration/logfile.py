"""CALEX's output files: the four time series, and the log (CALEX's "protocol") in the layout that programs parse."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack

from respfast.calibration.distortion import DISTORTIONS
from respfast.calibration.fitting import Fit
from respfast.calibration.simulation import anti_alias_order
from respfast.calibration.system import KINDS, TIL, power
from respfast.formats.output import replacing
from respfast.formats.text import one_line
from respfast.formats.waveforms import seife

SERIES = {
    "einf": ("stimulus", "the input, low-passed"),
    "ausf": ("output", "the output, low-passed"),
    "synt": ("synthetic", "the synthetic output"),
    "rest": ("residual", "the residual"),
}


def write_outputs(fit: Fit, folder: str, log_name: str, text: str) -> None:
    """Write the four series and the log. No existing file is replaced until all five have been written."""
    experiment = fit.experiment
    with ExitStack() as files:
        for name, (field, description) in SERIES.items():
            stream = files.enter_context(replacing(os.path.join(folder, name)))
            seife.write(
                stream, f"{description}: {experiment.title}", getattr(fit, field), experiment.dt, experiment.start
            )
            stream.flush()
        files.enter_context(replacing(os.path.join(folder, log_name))).write(text.encode(errors="replace"))


def log_text(fit: Fit, trace: Sequence[str] = ()) -> str:
    parts = _opening(fit, trace), _iterations(fit), _poles_and_zeros(fit), _errors(fit)
    return "".join(f"{line}\n" for part in parts for line in part)


def _columns(values: Iterable[float], width: int, decimals: int) -> str:
    """Format numbers in fixed columns. A number that is too wide for its column still has a space before it."""
    return "".join(f" {value:{width - 1}.{decimals}f}" for value in values)


def _opening(fit: Fit, trace: Sequence[str]) -> Iterator[str]:
    experiment, system = fit.experiment, fit.experiment.system
    orders = [KINDS[each.kind].order for each in system.subsystems if not KINDS[each.kind].is_equaliser]
    counts = len(fit.active), system.m0, orders.count(1), orders.count(2), experiment.maxit
    yield from ("", f"{one_line(experiment.title):72}", "")
    yield from (f" {one_line(line)}" for line in trace)
    yield f" Opening file {one_line(experiment.files[1])}"
    yield " control parameters for the iteration:"
    yield "    m   m0   m1   m2 maxit      qac     finac     alias"
    yield _columns(counts, 5, 0) + _columns((experiment.qac, experiment.finac, fit._alias), 10, 6)
    yield f" anti- alias- filter of order{anti_alias_order(fit._alias, experiment.dt):2d}, T={fit._alias:6.2f} s"
    yield from (" writing file ausf", f" Opening file {one_line(experiment.files[0])}", " writing file einf")
    yield " reading start parameters:"
    for kind, parameters in [
        ("", system.parameters[: TIL + 1]),
        *((each.kind, each.parameters) for each in system.subsystems),
    ]:
        yield from [f"    {kind}:"] if kind else []
        yield from (f"    {one_line(name):5}{_columns(numbers, 10, 3)}   {kind:3}" for name, *numbers in parameters)
    yield f" data will be fitted from sample {fit._window.start + 1:6d} to {fit._window.stop:6d}"
    yield f" a polynomial trend of degree {experiment.trend} is removed from the residual"
    yield from (
        " synthetics from start model:",
        " writing file synt",
        " misfit from start model:",
        " writing file rest",
    )


def _iterations(fit: Fit) -> Iterator[str]:
    active = [each for each in fit.experiment.system.parameters if each.uncertainty]
    heading = " iter         RMS" + "".join(f" {one_line(each.name):>11}" for each in active)
    yield from ("", heading, "")
    yield "    0" + _columns([fit.start_rms, *(each.start for each in active)], 12, 6)
    yield from (f"{'+-':>17}" + _columns((each.uncertainty for each in active), 12, 6), "", "")
    for number, step in enumerate(fit._steps, 1):
        yield f"{number:5d}" + _columns([step.rms, *step.z], 12, 6)
        yield from [""] * (number % len(active) == 0)
    yield from ("", "", " final system parameters:", "", heading)
    yield f"{fit.iterations:5d}" + _columns([fit.rms, *(fit.values[name] for name in fit.active)], 12, 6)
    yield from ("", f" QUAD called {fit.evaluations:4d} times: {'converged' if fit.converged else 'not converged'}")
    yield from (" output signal for final model...", " writing file synt", " residual error...", " writing file rest")


def _poles_and_zeros(fit: Fit) -> Iterator[str]:
    at_zero = power(fit.experiment.system)
    yield from ("", " Transfer function (counts in ==> counts out):", "")
    noun = ("zero" if at_zero >= 0 else "pole") + "s" * (abs(at_zero) != 1)
    yield f" The Laplace transform has {abs(at_zero)} {noun} at zero frequency"
    for name, roots in (("poles", fit.poles), ("zeros", fit.zeros)):
        if name == "poles" or any(roots):
            real, paired = [root for root in roots if root and not root.imag], [root for root in roots if root.imag]
            yield from ("", f" It has{len(real):12d}  real {name}, in rad/s:")
            yield from (f"{root.real:16.8E}" for root in real)
            yield from (
                "",
                f" and {len(paired) // 2} pair{'s' * (len(paired) != 2)} of complex-conjugate {name}, in rad/s:",
            )
            yield from (f"{root.real:16.8E}{root.imag:16.8E}" for root in paired)
    if any(KINDS[each.kind].is_equaliser for each in fit.experiment.system.subsystems):
        yield from ("", f" amp = {fit.values['amp']:.8g} with pole-zero pairs that are 1 at high frequencies, as above")
        yield f" amp = {fit.amp_at_unit_dc:.8g} with pole-zero pairs that are 1 at zero frequency"


def _errors(fit: Fit) -> Iterator[str]:
    if fit.experiment.maxit and fit.active:
        names = list(map(one_line, fit.active))
        yield from ("", " standard errors and correlations, allowing for a residual that is correlated in time:", "")
        yield f" {'name':7}{'value':>15}{'error':>11}" + "".join(f" {name:>6}" for name in names)
        for name, key, row in zip(names, fit.active, fit.correlations.tolist(), strict=True):
            yield f" {name:7}{fit.values[key]:15.8g}{fit.errors[key]:11.3g}{_columns(row, 7, 3)}"
    if fit.peak is not None:
        yield from ("", f" distortion, as a fraction of the output at its peak of {fit.peak:.6g}:", "")
        yield from (f" {name:10}{fit.values[name]:12.5g}{fit.errors[name]:11.3g}" for name in DISTORTIONS)
    for message in fit.warnings:
        yield from ("", f" warning: {one_line(message)}")
