"""Plots a calibration: its signals, its residual, and the fitted response."""

import os

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from respfast.calibration.fitting import Fit
from respfast.calibration.result import SensorCalibration, with_error
from respfast.calibration.system import transfer
from respfast.errors import ArgumentError
from respfast.plots.figures import COLOURS, GREY, draw_series, literal, new_figure, save_figure, style

_MOST_LISTED = 12


def plot_fit(
    fit: Fit | SensorCalibration, path: str | os.PathLike[str] | None = None, *, width: int = 1500, height: int = 950
) -> Figure:
    """Plot the result of a calibration.

    The left panels show the stimulus, the recorded and synthetic outputs, and the residual. The right panels show
    the amplitude and phase of the starting and fitted responses, and the fitted parameters. This function needs
    Matplotlib.

    Parameters
    ----------
    fit : Fit or SensorCalibration
        The result of `calibrate` or of `calibrate_records`. For the second, the fit is drawn against the nominal
        response, and their difference takes the place of the phase.
    path : str or path-like, optional
        A file to save the plot in. The extension must be ".png", ".svg" or ".pdf".
    width, height : int, default 1500 and 950
        The size of the figure, in pixels, from 100 to 10000.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. It is not registered with pyplot.

    Raises
    ------
    ArgumentError
        If an argument is not valid.
    FileError
        If the file cannot be written.

    Examples
    --------
    >>> import respfast
    >>> fit = respfast.calibrate(respfast.read_calex("examples/calex/calex.par"))
    >>> figure = respfast.plot_fit(fit, "fit.png")
    >>> sorted(axes.get_ylabel() for axes in figure.axes if axes.get_ylabel())
    ['Output', 'Output / stimulus', 'Phase (degrees)', 'Residual', 'Stimulus']
    """
    nominal, name = None, "start"
    if isinstance(fit, SensorCalibration):
        if not fit._sensors[fit._id].left_out:  # otherwise the start model lacks pairs that the metadata has
            name = "nominal"
        nominal, fit = fit.nominal, fit.fit
    if not isinstance(fit, Fit):
        raise ArgumentError(f"plot_fit draws what calibrate returns, not {type(fit).__name__}")
    experiment, window = fit.experiment, fit._window
    figure = new_figure(width, height)
    panels = figure.subplot_mosaic("sa;op;rv", width_ratios=(3, 2))
    everything = slice(0, len(fit.output))
    draw_series(panels["s"], fit.stimulus, everything, experiment.dt, COLOURS[2], None)
    draw_series(panels["o"], fit.output, everything, experiment.dt, COLOURS[0], "recorded", 1.8)
    draw_series(panels["o"], fit.synthetic, window, experiment.dt, COLOURS[4], "synthetic")
    draw_series(panels["r"], fit.residual, window, experiment.dt, COLOURS[1], None)
    panels["o"].legend(loc="lower right", bbox_to_anchor=(1, 1), fontsize=8, ncols=2, frameon=False, borderpad=0)
    for key, label in (("s", "Stimulus"), ("o", "Output"), ("r", "Residual")):
        panels[key].set(ylabel=label, xlim=(0, len(fit.output) * experiment.dt))
        for first, last in ((0, window.start), (window.stop, len(fit.output))):
            if last > first:
                panels[key].axvspan(first * experiment.dt, last * experiment.dt, color=GREY, alpha=0.15, linewidth=0)
    panels["r"].set_xlabel("Time (s)" + "; any shaded part is not fitted" * (window != everything))
    _response(panels["a"], panels["p"], fit, nominal, name)
    for key in "sorap":
        style(panels[key])
        panels[key].tick_params(labelsize=8)
    rows = [f"{name:6}{with_error(fit.values[name], fit.errors[name])}" for name in fit.active[:_MOST_LISTED]]
    rows = [literal(row.removesuffix(" +- ?").replace("+-", "±")) for row in rows]
    if len(fit.active) > _MOST_LISTED:
        rows.append("...")
    verdict = f"rms {fit.rms:.3g}, at the start {fit.start_rms:.3g}{'' if fit.converged else '; not converged'}"
    panels["v"].axis("off")
    size = min(9, 75 / (len(rows) + 2))
    panels["v"].text(0, 0.5, "\n".join([*rows, "", verdict]), family="monospace", fontsize=size, va="center")
    figure.suptitle(literal(experiment.title.removeprefix("<pzmode>").strip() or "Calibration", 90), fontsize=11)
    if path is not None:
        save_figure(figure, path)
    return figure


def _response(upper: Axes, lower: Axes, fit: Fit, nominal: dict[str, float] | None, name: str) -> None:
    experiment = fit.experiment
    freqs = np.geomspace(0.5 / (len(fit.output) * experiment.dt), 0.5 / experiment.dt, 400)
    starts = [each.start for each in experiment.system.parameters]
    if nominal:  # the metadata has neither the coil's gain nor the delay
        starts = list((fit.values | nominal).values())
    fitted = fit.response(freqs)
    begun = transfer(experiment.system, starts).at(freqs) * np.exp(-2j * np.pi * freqs * starts[1])
    if nominal:
        passband = (0.1 if experiment.at_rest else 20) / nominal["per"]  # a seismometer is never taken to be at rest
        middle = np.argmin(abs(np.log(freqs / passband)))
        begun *= abs(fitted[middle] / begun[middle])
        lower.plot(freqs, 100 * (abs(fitted / begun) - 1), color=COLOURS[0], linewidth=1.3, label="amplitude (%)")
        lower.plot(freqs, np.angle(fitted / begun, deg=True), color=COLOURS[2], linewidth=1.3, label="phase (degrees)")
        lower.legend(fontsize=8)
    curves = (fitted, "fitted", COLOURS[0], "-"), (begun, name, GREY, "--")
    for values, label, colour, line in curves:
        upper.plot(freqs, np.where(values == 0, np.nan, np.abs(values)), line, color=colour, label=label, linewidth=1.3)
        if not nominal:
            lower.plot(freqs, np.degrees(np.unwrap(np.angle(values))), line, color=colour, linewidth=1.3)
    for axes in (upper, lower):
        axes.set(xscale="log", xlim=freqs[[0, -1]])
        axes.axvline(1 / fit._alias, color=COLOURS[1], linestyle=":", linewidth=1, label="low-pass corner")
    upper.set(yscale="log", ylabel="Output / stimulus")
    upper.legend(fontsize=8)
    lower.set(xlabel="Frequency (Hz)", ylabel=f"Fitted minus {name}" if nominal else "Phase (degrees)")
