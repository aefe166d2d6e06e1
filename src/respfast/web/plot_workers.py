"""Draws plots in processes of their own. Matplotlib holds the GIL, and in a thread would hold up every request.

Run as a program, this is one such process. It ends with its input, and so never outlives its server.
"""

import io
import os
import pickle
import queue
import signal
import subprocess
import sys
import textwrap
from contextlib import suppress
from typing import Any

from respfast.errors import RespfastError
from respfast.response.table import ResponseTable
from respfast.web.mismatch import mismatches

_SMALLEST = 200  # pixels; a smaller picture is drawn larger, and shrunk


class PlotWorkers:
    """A process is started whenever none is free, so the caller must bound how many draw at once."""

    def __init__(self) -> None:
        self._free: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()

    def draw(self, table: ResponseTable, **options: Any) -> bytes:
        """A PNG. Raises RespfastError."""
        job = pickle.dumps((table, options))
        for _ in range(2):  # a process may have died while it was idle
            try:
                painter = self._free.get_nowait()
            except queue.Empty:
                painter = _start()
            try:
                assert painter.stdin
                assert painter.stdout
                painter.stdin.write(job)
                painter.stdin.flush()
                result = pickle.load(painter.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                _end(painter)
                continue
            self._free.put(painter)
            if isinstance(result, str):
                raise RespfastError(result)
            return bytes(result)
        raise RespfastError("the process that draws plots has stopped")

    def close(self) -> None:
        while not self._free.empty():
            _end(self._free.get())


def _start() -> subprocess.Popen[bytes]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", "-m", __name__]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _end(painter: subprocess.Popen[bytes]) -> None:
    painter.kill()
    with suppress(OSError):
        painter.communicate()


def png(table: ResponseTable, width: int, height: int, **options: Any) -> bytes:
    from PIL import Image

    from respfast.plots.bode import plot_bode
    from respfast.plots.figures import literal, render

    stream = io.BytesIO()
    drawn = max(width, _SMALLEST), max(height, _SMALLEST)
    figure = plot_bode(table, width=drawn[0], height=drawn[1], **options)
    if found := mismatches(table.warnings.get(0, ())):
        banner = textwrap.fill(literal(f"WARNING: {found[0].text}", 200), max(20, drawn[0] // 10))
        box = {"facecolor": "white", "edgecolor": "#c00000"}
        axes = figure.axes[0]
        axes.text(0.5, 0.06, banner, transform=axes.transAxes, ha="center", color="#c00000", size=9, bbox=box, zorder=9)
    render(figure, stream, "png")
    if drawn != (width, height):
        larger, stream = Image.open(stream), io.BytesIO()
        larger.resize((width, height)).save(stream, "png")
    return stream.getvalue()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    if hasattr(os, "nice"):
        os.nice(10)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            table, options = pickle.load(sys.stdin.buffer)
            try:
                result: bytes | str = png(table, **options)
            except Exception as error:  # one picture must not cost the next
                result = f"the plot cannot be drawn: {error}"
            pickle.dump(result, replies)
            replies.flush()


if __name__ == "__main__":
    _serve()
