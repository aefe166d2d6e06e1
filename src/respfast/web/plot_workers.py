"""Draws plots in separate processes. Matplotlib holds the GIL, so in a thread it would delay every request.

When it is run as a program, this module is one such worker. It exits when its standard input closes, so it never
outlives the server.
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
    """A pool of plot processes. It starts another whenever none is free, so the caller must limit concurrent calls."""

    def __init__(self) -> None:
        self._free: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()

    def draw(self, table: ResponseTable, **options: Any) -> bytes:
        """Return the Bode plot of a table as PNG. Raises RespfastError."""
        job = pickle.dumps((table, options))
        for _ in range(2):  # a process may have died while it was idle
            try:
                worker = self._free.get_nowait()
            except queue.Empty:
                worker = _start()
            try:
                assert worker.stdin
                assert worker.stdout
                worker.stdin.write(job)
                worker.stdin.flush()
                result = pickle.load(worker.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                _end(worker)
                continue
            self._free.put(worker)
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


def _end(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    with suppress(OSError):
        worker.communicate()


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
            except Exception as error:  # one failed plot must not end the worker
                result = f"the plot cannot be drawn: {error}"
            pickle.dump(result, replies)
            replies.flush()


if __name__ == "__main__":
    _serve()
