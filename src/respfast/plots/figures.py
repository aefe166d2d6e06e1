"""What every picture shares: its size, its style and how it is saved."""

import os
import warnings
from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from respfast.errors import ArgumentError
from respfast.formats.output import replacing

# Okabe and Ito's colours, which stay distinct for colour-blind readers, and three more.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"),
    *("#56B4E9", "#000000", "#882255", "#999933", "#332288"),
)
GREY = "#666666"
_ENDINGS = (".png", ".svg", ".pdf")


def new_figure(width: int, height: int) -> Figure:
    """A figure of exactly this many pixels. The text grows and shrinks with it."""
    if not (100 <= width <= 10_000 and 100 <= height <= 10_000):
        raise ArgumentError(f"a picture's sides must be 100 to 10000 pixels, not {width} by {height}")
    dpi = min(width / 8, height / 6)
    # The quarter pixel keeps rounding from taking a whole one off.
    figure = Figure(figsize=((width + 0.25) / dpi, (height + 0.25) / dpi), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def style(axes: Axes) -> None:
    axes.grid(True, which="major", color="#d8d8d8", linewidth=0.7)
    axes.grid(True, which="minor", color="#efefef", linewidth=0.5)
    axes.set_axisbelow(True)


def literal(text: str, longest: int = 70) -> str:
    """Text from a file, made safe to draw: on one line, of a bounded length, and never read as mathematics."""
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
