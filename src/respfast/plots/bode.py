"""Bode plots of one channel or of a network."""

import os
from collections import Counter
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.errors import ArgumentError
from respfast.model import Channel
from respfast.model.times import format_time
from respfast.model.units import motion, same_unit
from respfast.plots.figures import COLOURS, GREY, fix_margins, literal, new_figure, rule_decades, save_figure, style
from respfast.response.table import ResponseTable

_PANELS = ("both", "amplitude", "phase")
_MOST_POINTS = 4096  # points on one curve; more would not be visible
_DECADES_BELOW_PEAK = 7  # limits the amplitude axis, so that a filter's nulls do not compress the passband


class _Curve(NamedTuple):
    freqs: Floats
    amplitude: Floats
    phase: Floats


def plot_bode(
    table: ResponseTable,
    path: str | os.PathLike[str] | None = None,
    *,
    width: int = 1200,
    height: int = 900,
    panels: str = "both",
    annotate: bool = True,
) -> Figure:
    """Draw a Bode plot: amplitude and phase against frequency.

    A single channel is drawn at all positive frequencies. With several channels, each is drawn up to its Nyquist
    frequency. More than ten channels are coloured in groups, by location code, band and instrument code, and sample
    rate. Channels that failed are left out. This function needs Matplotlib.

    Parameters
    ----------
    table : ResponseTable
        The result of `evaluate_many`.
    path : str or path-like, optional
        A file to save the plot in. The extension must be ".png", ".svg" or ".pdf".
    width, height : int, default 1200 and 900
        The size of the figure, in pixels, from 100 to 10000.
    panels : {"both", "amplitude", "phase"}, default "both"
        Which panels to draw.
    annotate : bool, default True
        Mark the Nyquist frequency and the stated sensitivity. This applies only to a single channel.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. It is not registered with pyplot.

    Raises
    ------
    ArgumentError
        If an argument is not valid, or the table has no evaluated channel or no frequency above 0.
    FileError
        If the file cannot be written.

    Examples
    --------
    >>> import numpy as np
    >>> import respfast
    >>> channels = respfast.read("examples/network.xml").select("XX.LAKE")
    >>> table = respfast.evaluate_many(channels, np.geomspace(0.01, 50, 200))
    >>> figure = respfast.plot_bode(table, "lake.png")
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['Amplitude (count per m/s)', 'Phase (degrees)']
    """
    if panels not in _PANELS:
        raise ArgumentError(f"panels must be one of {', '.join(_PANELS)}, not {panels!r}")
    if not isinstance(table, ResponseTable):
        raise ArgumentError(f"plot_bode draws what evaluate_many returns, not {type(table).__name__}")
    rows = [row for row in range(len(table)) if row not in table.errors]
    columns = _visible_columns(table.freqs)
    if not rows or not len(columns):
        raise ArgumentError("there is nothing to plot: it takes one evaluated channel and one frequency above 0")
    units = _unit_labels(table, rows)
    groups = _groups(table, rows, units)
    figure = new_figure(width, height)
    if panels == "both":
        upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=(3, 2))
    else:  # draw both panels at full size, and remove the unwanted one at the end
        whole = figure.add_gridspec()[0]
        upper, lower = figure.add_subplot(whole), figure.add_subplot(whole)
        lower.sharex(upper)
    top, bottom = lower if panels == "phase" else upper, upper if panels == "amplitude" else lower
    peaks, floors = [], []
    for colour, members in zip(COLOURS, groups.values(), strict=False):
        curves = _curves(table, members, columns, cut=len(rows) > 1)
        _draw(upper, lower, curves, colour, crowded=len(rows) > len(COLOURS))
        shown = [values for curve in curves if len(values := curve.amplitude[np.isfinite(curve.amplitude)])]
        peaks += [values.max() for values in shown]
        floors += [_floor(values, is_alone=len(rows) == 1) for values in shown]

    low, high = table.freqs[columns[[0, -1]]]
    upper.set(xscale="log", yscale="log", xlim=(low, high) if low < high else (low / 2, high * 2))
    upper.set_ylim((min(floors) / 2, max(peaks) * 3) if peaks else (0.1, 10))
    unit = next(iter(units.values())) if len(set(units.values())) == 1 else "units as in the legend"
    upper.set_ylabel(f"Amplitude ({literal(unit, 40)})" if unit else "Amplitude")
    bottom.set_xlabel("Frequency (Hz)")
    lower.set(ylabel="Phase (degrees)", ylim=(-190, 190), yticks=range(-180, 181, 90))
    for axes in (upper, lower):
        rule_decades(axes, "x", 12)
    rule_decades(upper, "y", 10)
    style(upper)
    style(lower)
    top.set_title(literal(_title(table, rows), 90), fontsize=11)
    if len(rows) == 1:
        fix_margins(figure, 0.85 if annotate else 0.6)
    if len(rows) == 1 and annotate:
        _mark(upper, lower, table, rows[0], columns)
        if marks := upper.get_legend_handles_labels()[0]:
            figure.legend(handles=marks, loc="lower center", ncols=2, fontsize=9, frameon=False)
    elif len(rows) > 1:
        handles = [Line2D([], [], color=colour) for colour in COLOURS[: len(groups)]]
        across = 2 if max(map(len, groups)) > 30 else 3
        names = [literal(name, 60) for name in groups]
        figure.legend(handles, names, loc="outside lower center", ncols=across, fontsize=8, frameon=False)
    if panels != "both":
        (upper if panels == "phase" else lower).remove()
    if path is not None:
        save_figure(figure, path)
    return figure


def _floor(amplitudes: Floats, is_alone: bool) -> float:
    """Return the lowest amplitude to show.

    For a single channel, the range is extended to show the roll-off at long periods, up to twice the usual decades.
    """
    floor = amplitudes.max() / 10**_DECADES_BELOW_PEAK
    return float(
        max(amplitudes.min(), min(floor, max(amplitudes[0], floor**2 / amplitudes.max())) if is_alone else floor)
    )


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


def _unit_labels(table: ResponseTable, rows: list[int]) -> dict[int, str]:
    """Return the unit label of each row. Different spellings of one unit are replaced by the first spelling."""
    spellings: list[str] = []
    usual: dict[str, str] = {}
    for name in dict.fromkeys(units[row] for row in rows for units in (table.input_units, table.output_units)):
        usual[name] = next((known for known in spellings if same_unit(known, name)), name)
        spellings.append(usual[name])
    pairs = ((row, usual[table.output_units[row]], usual[table.input_units[row]]) for row in rows)
    return {row: f"{out or '?'} per {into or '?'}" if out or into else "" for row, out, into in pairs}


def _groups(table: ResponseTable, rows: list[int], units: dict[int, str]) -> dict[str, list[int]]:
    """Return the rows that belong to each entry of the legend."""
    channels = table.channels
    few = len(rows) <= len(COLOURS)
    epochs = Counter(channels[row].id for row in rows)
    mixed = len(set(units.values())) > 1
    groups: dict[str, list[int]] = {}
    for row in rows:
        channel = channels[row]
        name = channel.id if few else _kind(channel)
        if few and epochs[name] > 1:
            name += f" from {format_time(channel.start).removesuffix('T00:00:00') or 'the start'}"
        groups.setdefault(f"{name}, {units[row]}" if mixed else name, []).append(row)
    if few:
        return groups
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    if len(ranked) > len(COLOURS):
        ranked[len(COLOURS) - 1 :] = [("others", [row for _, rest in ranked[len(COLOURS) - 1 :] for row in rest])]
    return {f"{name} ({len(members)})": members for name, members in ranked}


def _kind(channel: Channel) -> str:
    rate = f" at {channel.sample_rate:g} Hz" if channel.sample_rate else ""
    return f"{channel.location or '--'}.{channel.code[:2]}?{rate}"


def _curves(table: ResponseTable, rows: list[int], columns: NDArray[np.intp], cut: bool) -> list[_Curve]:
    """Return one curve for each distinct response. With `cut`, each curve ends at its Nyquist frequency."""
    curves: dict[tuple[int, float | None], _Curve] = {}
    freqs = table.freqs[columns]
    for row in rows:
        channel = table.channels[row]
        key = id(channel.response), channel.sample_rate
        if key in curves:
            continue
        count = len(freqs)
        if cut and channel.sample_rate:
            count = int(np.searchsorted(freqs, channel.sample_rate / 2, side="right")) or count
        values = table.values[row, columns[:count]]
        values = np.where(values == 0, np.nan, values)
        curves[key] = _Curve(freqs[:count], np.abs(values), np.angle(values, deg=True))
    return list(curves.values())


def _draw(upper: Axes, lower: Axes, curves: list[_Curve], colour: str, crowded: bool) -> None:
    amplitudes = [np.column_stack((curve.freqs, curve.amplitude)) for curve in curves]
    phases = []
    for curve in curves:
        wraps = np.flatnonzero(np.abs(np.diff(curve.phase)) > 180) + 1  # break the line where the phase wraps
        phases.append(np.insert(np.column_stack((curve.freqs, curve.phase)), wraps, np.nan, axis=0))
    opacity = max(0.25, min(0.9, 3 / len(curves) ** 0.5)) if crowded else 1.0
    for axes, lines in ((upper, amplitudes), (lower, phases)):
        collection = LineCollection(lines, colors=colour, linewidths=0.9 if crowded else 1.5, alpha=opacity)
        axes.add_collection(collection, autolim=False)
        for line in lines:
            if len(line) <= 5:
                axes.plot(*line.T, "o", color=colour, markersize=4)


def _title(table: ResponseTable, rows: list[int]) -> str:
    channels = [table.channels[row] for row in rows]
    if len(channels) == 1:
        title = f"{channels[0].id}, {channels[0].epoch}"
    else:
        networks = sorted({channel.station.network.code for channel in channels})
        stations = len({channel.station.id for channel in channels})
        title = f"{', '.join(networks)}: " if len(networks) <= 4 else ""
        title += f"{len(channels)} channel epochs at {stations} station{'s' * (stations > 1)}"
    if stages := table.options["stages"]:
        first, last = stages
        title += f", stage {first}" if first == last else f", stages {first or 1} to {last or 'last'}"
    return title + (f" ({len(table.errors)} failed)" if table.errors else "")


def _mark(upper: Axes, lower: Axes, table: ResponseTable, row: int, columns: NDArray[np.intp]) -> None:
    """Mark the Nyquist frequency and the stated sensitivity of one channel."""
    channel, freqs = table.channels[row], table.freqs[columns]
    if channel.sample_rate and freqs[0] <= (nyquist := channel.sample_rate / 2) <= freqs[-1]:
        upper.axvline(nyquist, color=GREY, linestyle="--", linewidth=1, label=f"Nyquist, {nyquist:g} Hz")
        lower.axvline(nyquist, color=GREY, linestyle="--", linewidth=1)
    stated = channel.response.sensitivity if channel.response else None
    if stated and stated.frequency and freqs[0] <= stated.frequency <= freqs[-1]:
        assert channel.response
        unit = channel.response.input_units
        text = literal(f"Sensitivity, {stated.value:.6g}{f' per {unit}' if unit else ''} at {stated.frequency:g} Hz")
        upper.axvline(stated.frequency, color=COLOURS[1], linestyle=":", linewidth=1, label=text)
        lower.axvline(stated.frequency, color=COLOURS[1], linestyle=":", linewidth=1)
        if unit and not table.options["stages"]:
            level = abs(stated.value)
            if (own := motion(unit.name)) and (drawn := motion(table.input_units[row])):
                level *= own.per_metre / drawn.per_metre * (2 * np.pi * stated.frequency) ** (own.order - drawn.order)
            upper.axhline(level, color=COLOURS[1], linestyle=":", linewidth=1)
            upper.plot(stated.frequency, level, "o", color=COLOURS[1], markersize=5)
