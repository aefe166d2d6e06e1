"""Plots records before and after their response is removed, and the band on each response."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from respfast.deconvolution.correcting import Corrected
from respfast.model.times import format_time
from respfast.plots.figures import COLOURS, GREY, draw_series, literal, new_figure, style

_TIME_UNITS = (3 * 3600, 3600, "hours"), (1800, 60, "minutes"), (0, 1, "seconds")  # from a duration on, in s
_SHOWN_DEPTH = 1e-5  # of the response, below its peak


def plot_corrections(parts: Sequence[Corrected], total: int) -> Figure:
    """Return a figure with a row for each part. `total` is the number of records, of which these are the first."""
    figure = new_figure(1500, 150 + 400 * len(parts))
    figure.set_dpi(120)
    figure.set_size_inches(12.5, (100 + 400 * len(parts)) / 120)
    for part, row in zip(parts, figure.subfigures(len(parts), squeeze=False)[:, 0], strict=True):
        panels = row.subplot_mosaic("br;ar", width_ratios=(5, 3))
        _records(part, panels["b"], panels["a"])
        _response(part, panels["r"])
        for axes in panels.values():
            style(axes)
            axes.tick_params(labelsize=8)
    if total > len(parts):
        figure.suptitle(f"The first {len(parts)} of {total:,} records", fontsize=11)
    return figure


def _records(part: Corrected, before: Axes, after: Axes) -> None:
    result, count = part.waveform, len(part.waveform.data)
    _, seconds, name = next(each for each in _TIME_UNITS if count * result.dt >= each[0])
    simulated = (result.processing or {}).get("simulate")
    counts = np.ma.getdata(part.source.data)[part.first : part.first + count]
    for axes, data, colour, label in (
        (before, counts, GREY, f"Before ({part.source.units or 'counts'})"),
        (after, result.data, COLOURS[0], f"After ({result.units or 'no unit'})"),
    ):
        draw_series(axes, data, slice(0, count), result.dt / seconds, colour, None)
        axes.set(ylabel=literal(label), xlim=(0, count * result.dt / seconds))
        axes.yaxis.set_major_formatter("{x:.6g}")
    before.set_title(literal(result.id + (f" as {simulated}" if simulated else "")), loc="left", fontsize=11)
    before.tick_params(labelbottom=False)
    after.set_xlabel(f"{name.capitalize()} from {format_time(result.start)[:19] or 'the start'}")


def _response(part: Corrected, axes: Axes) -> None:
    sensor, inverse = part.prepared.sensor, part.prepared.removal.inverse
    band, nyquist = inverse.band, 0.5 / inverse.dt
    lowest = min(band.lowest / 5 if band else 1 / (len(part.waveform.data) * inverse.dt), nyquist / 100)
    freqs = np.unique(np.r_[np.geomspace(lowest, nyquist, 500), np.linspace(nyquist / 10, nyquist, 500)])
    amplitudes = sensor.amplitudes(freqs)
    peak, least = float(np.nanmax(amplitudes)), float(np.nanmin(amplitudes))
    axes.loglog(freqs, amplitudes, color=COLOURS[6], linewidth=1.3, label="response")
    bottom = max(peak * _SHOWN_DEPTH, min(least, peak / 10))
    if floor := inverse.floor(part.prepared.removal.plan.length):
        axes.axhline(floor, color=COLOURS[1], linestyle="--", label=f"water level, {inverse.water_level:g} dB")
        bottom = max(min(bottom, floor / 3), peak * 1e-12)
    axes.set(xlim=(lowest, nyquist), ylim=(bottom, peak * 3), xlabel="Frequency (Hz)")
    axes.set_ylabel(literal(f"{sensor.recorded_units or 'counts'} per {sensor.ground_units or 'unit'}"))
    if band:
        along = axes.get_xaxis_transform()
        axes.fill_between(
            freqs, band.taper(freqs), color=COLOURS[0], alpha=0.18, lw=0, transform=along, label=f"band, {band} Hz"
        )
    axes.legend(fontsize=8, loc="lower center")
