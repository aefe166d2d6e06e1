"""Response spectra against period."""

from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from respfast.errors import ArgumentError
from respfast.plots.figures import COLOURS, GREY, literal, new_figure, style
from respfast.spectra.files import SpectraTable
from respfast.spectra.oscillators import KINDS

_NAMES = {
    "psa": "Pseudo-spectral acceleration",
    "sa": "Absolute spectral acceleration",
    "psv": "Pseudo-spectral velocity",
    "sv": "Relative spectral velocity",
    "sd": "Spectral displacement",
}
_MOST_BANDS = 2  # more percentile bands would hide one another
_DASHES = ["-"] * len(COLOURS) + ["--"] * len(COLOURS)


def _damping(damping: float, table: SpectraTable) -> str:
    return f", {100 * damping:.3g}%" if len(table.options.dampings) > 1 else ""


def _groups(table: SpectraTable) -> dict[str, list[int]]:
    """Return the rows that make up each median curve, by the curve's name.

    Flagged records are left out, because they do not show the true ground motion.
    """
    groups: dict[str, list[int]] = {}
    for at, spectrum in enumerate(table.spectra):
        if not spectrum.flags:
            kind = "direction not known" if spectrum.component == "unknown" else spectrum.component
            groups.setdefault(kind + _damping(spectrum.damping, table), []).append(at)
    return groups


def plot_spectra(table: SpectraTable) -> Figure:
    """Plot response spectra on logarithmic axes.

    Up to ten spectra each get a colour and a legend entry. More are drawn in grey, with a median curve for each type
    of component and each damping.
    """
    options = table.options
    periods = np.array(options.periods)
    columns = np.flatnonzero(periods > 0)
    if not len(columns):
        raise ArgumentError("there is nothing to plot: it takes a period above 0")
    columns = columns[np.argsort(periods[columns])]
    periods = periods[columns]
    values = np.array([spectrum.values[columns] for spectrum in table.spectra])
    shown = np.where(values > 0, values, np.nan)
    figure = new_figure(1200, 900)
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel="Period (s)")
    axes.set_ylabel(f"{_NAMES[options.kind]} ({options.unit(KINDS[options.kind])[0].replace('s2', 's²')})")
    marker = "o" if len(periods) <= 12 else None
    handles: list[Artist] = []
    names = []
    if len(values) <= len(COLOURS):
        for spectrum, curve, colour in zip(table.spectra, shown, COLOURS, strict=False):
            handles += axes.plot(periods, curve, color=colour, marker=marker, linewidth=1.5)
            label = f"{literal(spectrum.id, 60)} {spectrum.volume}".strip() + _damping(spectrum.damping, table)
            names.append(f"{label} ({spectrum.flags})" if spectrum.flags else label)
    else:
        lines = [np.column_stack([periods, curve]) for curve in shown]
        handles.append(
            axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.6, alpha=max(0.05, len(lines) ** -0.3)))
        )
        flagged = sum(bool(spectrum.flags) for spectrum in table.spectra)
        names.append(f"{len(lines):,} spectra" + (f"; {flagged:,} flagged are in no median" if flagged else ""))
        groups = _groups(table)
        for (name, rows), colour, dashes in zip(groups.items(), cycle(COLOURS), cycle(_DASHES), strict=False):
            low, median, high = np.percentile(values[rows], [16, 50, 84], axis=0)
            handles += axes.plot(periods, median, color=colour, marker=marker, linewidth=2.2, linestyle=dashes)
            names.append(f"{name}: median of {len(rows):,}")
            if len(groups) <= _MOST_BANDS:
                handles.append(axes.fill_between(periods, low, high, color=colour, alpha=0.15, linewidth=0))
                names.append("its 16th to 84th percentile")
    if np.isnan(shown).all():
        axes.set_ylim(0.1, 10)
    if len(periods) > 1:
        axes.set_xlim(periods[0], periods[-1])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    style(axes)
    percentages = ", ".join(f"{100 * damping:g}%" for damping in options.dampings)
    axes.set_title(literal(f"Response spectra at {percentages} damping (method {options.method})", 90), fontsize=11)
    across = 1 if max(map(len, names)) > 45 else 2 if max(map(len, names)) > 28 else 3
    figure.legend(handles, names, loc="outside lower center", ncols=across, fontsize=8, frameon=False)
    return figure
