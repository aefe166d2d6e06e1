"""The size, style and saving of figures, shared by all plots."""

import io
import os
import warnings
from typing import Any, BinaryIO, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from respfast.errors import ArgumentError
from respfast.formats.output import replacing

# Okabe and Ito's colours, which stay distinct for colour-blind readers, and three more.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#56B4E9", "#000000", "#882255", "#999933", "#332288"),
)
GREY = "#666666"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_BINS = 2000
_ENDINGS = (".png", ".svg", ".pdf")


class _ShowingFigure(Figure):
    """A figure that Jupyter can show although pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        render(self, stream := io.BytesIO(), "png")
        return stream.getvalue()


def new_figure(width: int, height: int) -> Figure:
    """Return a figure of exactly `width` by `height` pixels. The size of its text scales with the figure."""
    if not (100 <= width <= 10_000 and 100 <= height <= 10_000):
        raise ArgumentError(f"a picture's sides must be 100 to 10000 pixels, not {width} by {height}")
    dpi = min(width / 8, height / 6)
    # Add a quarter of a pixel, so that rounding down cannot make the image one pixel too small.
    figure = _ShowingFigure(figsize=((width + 0.25) / dpi, (height + 0.25) / dpi), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def style(axes: Axes) -> None:
    axes.grid(True, which="major", color="#d8d8d8", linewidth=0.7)
    axes.grid(True, which="minor", color="#efefef", linewidth=0.5)
    axes.set_axisbelow(True)


def fix_margins(figure: Figure, below: float) -> None:
    """Set fixed margins for one column of axes, with `below` inches under it.

    Matplotlib's constrained layout takes longer to compute the margins than to draw the plot.
    """
    width, height = figure.get_size_inches()
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.95 / width, below / height, 1 - 0.25 / width, 1 - 0.35 / height, hspace=0.06)


def rule_decades(axes: Axes, name: Literal["x", "y"], most: int) -> None:
    """Add ticks and a grid to a logarithmic axis, with at most `most` decade labels. Set the axis limits first.

    Matplotlib's default creates an object for each minor tick and typesets each label with mathtext, which takes
    most of the time of a plot.
    """
    axis = axes.xaxis if name == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    powers = np.arange(np.floor(np.log10(low)), min(np.log10(high), 307) + 1e-9).astype(int)
    fine = np.outer(10.0**powers, np.arange(1, 10))
    if high > 100 * low:
        powers = powers[powers % -(-len(powers) // most) == 0]
        ticks, labels = 10.0**powers, ["10" + str(power).translate(_SUPERSCRIPTS) for power in powers]
    else:
        ticks = fine[:, [0, 1, 4]].ravel() if high > 8 * low else np.array(MaxNLocator(5).tick_values(low, high))
        labels = [f"{tick:.4g}" for tick in ticks]
    shown = [at for at, tick in enumerate(ticks) if low * (1 - 1e-9) <= tick <= high * (1 + 1e-9)]
    axis.set_minor_locator(NullLocator())
    axis.set_major_locator(FixedLocator(ticks[shown].tolist()))
    axis.set_major_formatter(FixedFormatter([labels[at] for at in shown]))
    if high > 8 * low and len(fine) <= most:
        lines = [((at, 0), (at, 1)) if name == "x" else ((0, at), (1, at)) for at in fine.ravel()]
        along = axes.get_xaxis_transform() if name == "x" else axes.get_yaxis_transform()
        axes.add_artist(LineCollection(lines, colors="#efefef", linewidths=0.5, transform=along, zorder=0))


def draw_series(
    axes: Axes, data: NDArray[Any], part: slice, dt: float, colour: str, label: str | None, width: float = 0.7
) -> None:
    """Plot a time series. A long one is reduced by min-max decimation, which looks the same and draws faster."""
    values = data[part]
    at = edges = np.arange(0, len(values), len(values) // _BINS if len(values) > 2 * _BINS else 1)
    if len(edges) < len(values):
        extremes = np.minimum.reduceat(values, edges), np.maximum.reduceat(values, edges)
        at, values = np.repeat(edges, 2), np.column_stack(extremes).ravel()
    axes.plot((part.start + at) * dt, values, color=colour, linewidth=width, label=label)


def literal(text: str, longest: int = 70) -> str:
    """Make text from a file safe to draw: one line, at most `longest` characters, and never parsed as mathtext."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > longest:
        text = text[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return text.replace("$", r"\$")


def picture_format(path: str | os.PathLike[str]) -> str:
    ending = os.path.splitext(path)[1].lower()
    if ending not in _ENDINGS:
        raise ArgumentError(f"{os.fspath(path)}: a picture's name must end in {', '.join(_ENDINGS)}")
    return ending[1:]


def render(figure: Figure, stream: BinaryIO, format: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(stream, format=format, dpi=figure.dpi)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    format = picture_format(path)
    with replacing(path) as stream:
        render(figure, stream, format)
