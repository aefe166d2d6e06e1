"""Bode plots of one channel or of a network."""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.errors import ArgumentError
from respfast.formats.obspy_objects.accepting import channels_of, native
from respfast.model import Channel, Network, Response, Station
from respfast.model.units import motion
from respfast.plots.figures import COLOURS, GREY, fix_margins, literal, new_figure, rule_decades, save_figure, style
from respfast.plots.legends import entries, is_comparison, unit_labels
from respfast.reporting import give_warnings
from respfast.response.evaluation import tabulate
from respfast.response.request import Request, default_grid
from respfast.response.table import ResponseTable, failures

_PANELS = ("both", "amplitude", "phase")
_MOST_POINTS = 4096  # points on one curve; more would not be visible
_FALL_SHOWN = 5  # the factor by which the anti-alias filter is followed down
_DECADES_BELOW_PEAK = 7  # limits the amplitude axis, so that a filter's nulls do not compress the passband


class _Curve(NamedTuple):
    freqs: Floats
    amplitude: Floats
    phase: Floats
    passed: int  # the number of frequencies that are well below the anti-alias filter's corner; 0 if that is unknown


def plot_bode(
    table: "ResponseTable | Iterable[Channel] | Channel | Response",
    path: str | os.PathLike[str] | None = None,
    *,
    width: int = 1200,
    height: int = 900,
    panels: str = "both",
    annotate: bool = True,
    units: str | None = None,
) -> Figure:
    """Draw a Bode plot: amplitude and phase against frequency.

    A single channel is drawn at all positive frequencies. With several channels, each is drawn up to its Nyquist
    frequency, and curves within 2% of each other share an entry of the legend. More than ten curves are coloured by
    location code, band and instrument code, and sample rate. For several epochs or versions of one channel, a third
    panel shows the ratio of their amplitudes. Channels that failed are left out.

    Parameters
    ----------
    table : ResponseTable, Inventory, Channel, iterable of Channel, or Response
        The result of `evaluate_many`, or what is to be evaluated from 0.001 Hz to the highest Nyquist frequency.
        ObsPy's inventory, or a part of it, may also be given.
    path : str or path-like, optional
        A file to save the plot in. The extension must be ".png", ".svg" or ".pdf".
    width, height : int, default 1200 and 900
        The size of the figure, in pixels, from 100 to 10000.
    panels : {"both", "amplitude", "phase"}, default "both"
        Which panels to draw.
    annotate : bool, default True
        Mark the Nyquist frequency and the stated sensitivity. This applies only to a single channel.
    units : {"def", "dis", "vel", "acc"}, optional
        As in `evaluate`. A table has its units already, so this cannot be given with one.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. It is not registered with pyplot. Jupyter shows it if it is the last value of a cell.

    Raises
    ------
    ArgumentError
        If an argument is not valid, or the table has no evaluated channel or no frequency above 0.
    FileError
        If the file cannot be written.

    Warns
    -----
    RespfastWarning
        If it evaluates channels: for each one that fails, and as `evaluate_many` does.

    Examples
    --------
    >>> import respfast
    >>> figure = respfast.plot_bode(respfast.read("examples/network.xml").select("XX.LAKE"), "lake.png")
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['Amplitude (count per m/s)', 'Phase (degrees)']
    """
    if panels not in _PANELS:
        raise ArgumentError(f"panels must be one of {', '.join(_PANELS)}, not {panels!r}")
    if not isinstance(table, ResponseTable):
        table = _evaluated(table, units or "def")
        left_out = [error.as_warning("it is left out") for error in failures(table).values()]
        give_warnings([*table.warning_summary(), *left_out])
    elif units is not None:
        raise ArgumentError("a table has its units already; give units to evaluate_many")
    rows = [row for row in range(len(table)) if row not in table.errors]
    columns = _visible_columns(table.freqs)
    if not rows or not len(columns):
        cause = next(iter(table.errors.values())) if table.errors and not rows else None
        raise ArgumentError(f"there is nothing to plot: {cause or 'it takes one channel and one frequency above 0'}")
    figure = new_figure(width, height)
    _draw_panels(figure, table, rows, columns, panels, annotate)
    if path is not None:
        save_figure(figure, path)
    return figure


def _evaluated(given: Any, units: str) -> ResponseTable:
    if isinstance(given := native(given), Response):
        nowhere = Station(code="", network=Network(code=""))
        given = Channel(code="", station=nowhere, response=given, sample_rate=given.output_rate)
    channels = channels_of(given, "plot_bode")
    return tabulate(channels, default_grid(channels), Request(units=units), None)


def _draw_panels(
    figure: Figure, table: ResponseTable, rows: list[int], columns: NDArray[np.intp], panels: str, annotate: bool
) -> None:
    units = unit_labels(table, rows)
    named, is_crowded = entries(table, rows, units)
    curves = [_curves(table, members, columns, cut=len(rows) > 1) for _, members in named]
    has_ratio = is_comparison(table, rows) and len(named) > 1 and not is_crowded and panels != "phase"
    heights = {"amplitude": 3 * (panels != "phase"), "phase": 2 * (panels != "amplitude"), "ratio": 1.5 * has_ratio}
    heights = {name: size for name, size in heights.items() if size}
    made = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=list(heights.values()))
    shown: dict[str, Axes] = dict(zip(heights, made[:, 0], strict=True))
    for at, each in enumerate(curves):
        _draw(shown, each, COLOURS[at], is_crowded, "dashed" if has_ratio and at else "solid")

    low, high = table.freqs[columns[[0, -1]]]
    top, bottom = made[0, 0], made[-1, 0]
    top.set(xscale="log", xlim=(low, high) if low < high else (low / 2, high * 2))
    top.set_title(literal(_title(table, rows), 90), fontsize=11)
    bottom.set_xlabel("Frequency (Hz)")
    if axes := shown.get("amplitude"):
        axes.set(yscale="log", ylim=_amplitude_range([curve for each in curves for curve in each], len(rows) == 1))
        unit = next(iter(units.values())) if len(set(units.values())) == 1 else "units as in the legend"
        axes.set_ylabel(f"Amplitude ({literal(unit, 40)})" if unit else "Amplitude")
        rule_decades(axes, "y", 10)
    if axes := shown.get("phase"):
        axes.set(ylabel="Phase (degrees)", ylim=(-190, 190), yticks=range(-180, 181, 90))
    if axes := shown.get("ratio"):
        _draw_ratios(axes, [each[0] for each in curves])
    for axes in shown.values():
        rule_decades(axes, "x", 12)
        style(axes)

    if len(rows) == 1:
        fix_margins(figure, 0.85 if annotate else 0.6)
        if annotate and (marks := _mark(shown, table, rows[0], columns)):
            figure.legend(handles=marks, loc="lower center", ncols=2, fontsize=9, frameon=False)
    else:
        handles = [Line2D([], [], color=COLOURS[at], ls="--" if has_ratio and at else "-") for at in range(len(named))]
        names = [literal(name, 90) for name, _ in named]
        longest = max(map(len, names))
        across = 1 if longest > 62 else 2 if longest > 30 else 3
        figure.legend(handles, names, loc="outside lower center", ncols=across, fontsize=8, frameon=False)


def _amplitude_range(curves: list[_Curve], is_alone: bool) -> tuple[float, float]:
    """Return the limits of the amplitude axis. They show only the beginning of the anti-alias filter's fall."""
    lows, highs = [], []
    for curve in curves:
        if len(values := curve.amplitude[np.isfinite(curve.amplitude)]):
            passed = curve.amplitude[: curve.passed]
            passed = passed[np.isfinite(passed)]
            lowest = max(values.min(), min(passed.min(), passed[-1] / _FALL_SHOWN)) if len(passed) else values.min()
            floor = values.max() / 10**_DECADES_BELOW_PEAK
            if is_alone:  # show more of the roll-off at long periods, up to twice the usual decades
                floor = min(floor, max(values[0], floor**2 / values.max()))
            lows.append(max(lowest, floor))
            highs.append(values.max())
    if not highs:
        return 0.1, 10
    low, high = min(lows), max(highs)
    return low / 2, high * (10 if high < 2 * _FALL_SHOWN * low else 3)


def _draw_ratios(axes: Axes, curves: list[_Curve]) -> None:
    """Draw each amplitude divided by the first. The axis fits the ratios below the anti-alias filters."""
    first, extremes = curves[0], [1.0]
    axes.axhline(1, color=COLOURS[0], linewidth=1)
    for colour, curve in zip(COLOURS[1:], curves[1:], strict=False):
        count = min(len(first.freqs), len(curve.freqs))
        ratio = curve.amplitude[:count] / first.amplitude[:count]
        axes.plot(curve.freqs[:count], ratio, "o" if count <= 5 else "--", color=colour, linewidth=1.5, markersize=4)
        passed = ratio[: min(first.passed, curve.passed) or count]
        extremes += passed[np.isfinite(passed)].tolist()
    low, high = min(extremes), max(extremes)
    if high > 10 * low:
        axes.set(yscale="log", ylim=(low / 2, high * 2))
        rule_decades(axes, "y", 5)
    else:
        margin = max(0.15 * (high - low), 0.002)
        axes.set_ylim(max(0, low - margin), high + margin)
    axes.set_ylabel("Ratio")


def _visible_columns(freqs: Floats) -> NDArray[np.intp]:
    """Return the columns of the positive frequencies in rising order, thinned evenly on the logarithmic axis."""
    columns = np.flatnonzero(np.isfinite(freqs) & (freqs > 0))
    columns = columns[np.argsort(freqs[columns])]
    if len(columns) <= _MOST_POINTS:
        return columns
    ordered = freqs[columns]
    wanted = np.searchsorted(ordered, np.geomspace(ordered[0], ordered[-1], _MOST_POINTS))
    thinned: NDArray[np.intp] = columns[np.unique(np.minimum(wanted, len(columns) - 1))]
    return thinned


def _curves(table: ResponseTable, rows: list[int], columns: NDArray[np.intp], cut: bool) -> list[_Curve]:
    """Return one curve for each distinct response. With `cut`, each curve ends at its Nyquist frequency."""
    curves: dict[tuple[bytes, float | None], _Curve] = {}
    freqs = table.freqs[columns]
    for row in rows:
        channel = table.channels[row]
        key = table.values[row].tobytes(), channel.sample_rate
        if key in curves:
            continue
        count = len(freqs)
        if cut and channel.sample_rate:
            count = int(np.searchsorted(freqs, channel.sample_rate / 2, side="right")) or count
        values = table.values[row, columns[:count]]
        values = np.where(values == 0, np.nan, values)
        is_whole = channel.sample_rate and not table.options["stages"]  # a filter alone is shown with its stop band
        passed = int(np.searchsorted(freqs, (channel.sample_rate or 0) / 4, side="right")) if is_whole else 0
        curves[key] = _Curve(freqs[:count], np.abs(values), np.angle(values, deg=True), passed)
    return list(curves.values())


def _draw(shown: dict[str, Axes], curves: list[_Curve], colour: str, crowded: bool, dashes: str) -> None:
    amplitudes = [np.column_stack((curve.freqs, curve.amplitude)) for curve in curves]
    phases = []
    for curve in curves:
        wraps = np.flatnonzero(np.abs(np.diff(curve.phase)) > 180) + 1  # break the line where the phase wraps
        phases.append(np.insert(np.column_stack((curve.freqs, curve.phase)), wraps, np.nan, axis=0))
    opacity = max(0.25, min(0.9, 3 / len(curves) ** 0.5)) if crowded else 1.0
    for name, lines in (("amplitude", amplitudes), ("phase", phases)):
        if not (axes := shown.get(name)):
            continue
        collection = LineCollection(lines, colors=colour, linewidths=0.9 if crowded else 1.5, alpha=opacity, ls=dashes)
        axes.add_collection(collection, autolim=False)
        for line in lines:
            if len(line) <= 5:
                axes.plot(*line.T, "o", color=colour, markersize=4)


def _title(table: ResponseTable, rows: list[int]) -> str:
    channels = [table.channels[row] for row in rows]
    if len(channels) == 1:
        title = f"{channels[0].id}, {channels[0].epoch}" if any(channels[0].codes) else "Response"
    elif is_comparison(table, rows):
        title = channels[0].id
    else:
        networks = sorted({channel.station.network.code for channel in channels})
        stations = len({channel.station.id for channel in channels})
        title = f"{', '.join(networks)}: " if len(networks) <= 4 else ""
        title += f"{len(channels)} channel epochs at {stations} station{'s' * (stations > 1)}"
    if stages := table.options["stages"]:
        first, last = stages
        title += f", stage {first}" if first == last else f", stages {first or 1} to {last or 'last'}"
    return title + (f" ({len(failed)} failed)" if (failed := failures(table)) else "")


def _mark(shown: dict[str, Axes], table: ResponseTable, row: int, columns: NDArray[np.intp]) -> list[Line2D]:
    """Mark the Nyquist frequency and the stated sensitivity of one channel. Return the lines for the legend."""
    channel, freqs, marks = table.channels[row], table.freqs[columns], []

    def mark(frequency: float, colour: str, dashes: str, text: str) -> None:
        lines = [each.axvline(frequency, color=colour, ls=dashes, linewidth=1, label=text) for each in shown.values()]
        marks.append(lines[0])

    if channel.sample_rate and freqs[0] <= (nyquist := channel.sample_rate / 2) <= freqs[-1]:
        mark(nyquist, GREY, "--", f"Nyquist, {nyquist:g} Hz")
    stated = channel.response.sensitivity if channel.response else None
    if stated and stated.frequency and freqs[0] <= stated.frequency <= freqs[-1]:
        assert channel.response
        unit = channel.response.input_units
        text = literal(f"Sensitivity, {stated.value:.6g}{f' per {unit}' if unit else ''} at {stated.frequency:g} Hz")
        mark(stated.frequency, COLOURS[1], ":", text)
        if unit and not table.options["stages"] and (axes := shown.get("amplitude")):
            level = abs(stated.value)
            if (own := motion(unit.name)) and (drawn := motion(table.input_units[row])):
                level *= own.per_metre / drawn.per_metre * (2 * np.pi * stated.frequency) ** (own.order - drawn.order)
            axes.axhline(level, color=COLOURS[1], linestyle=":", linewidth=1)
            axes.plot(stated.frequency, level, "o", color=COLOURS[1], markersize=5)
    return marks
