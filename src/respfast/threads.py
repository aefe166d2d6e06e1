"""Spreads a kernel's work over threads.

Threads live for one call. There is no pool, so there is nothing for `fork` to break.
"""

import operator
import os
import threading
from collections.abc import Callable

from respfast.errors import ArgumentError

# In units of about one multiply-add. Less than the first does not pay for starting a thread; a piece of
# the second takes some tens of milliseconds, which is as long as Ctrl-C has to wait.
_WORK_FOR_A_THREAD = 4_000_000
_LARGEST_PIECE = 200_000_000
_PIECES_FOR_A_THREAD = 16


def thread_count(requested: int | None) -> int:
    """How many threads to use: as requested, or else RESPFAST_THREADS, within the process's CPU affinity."""
    if requested is not None:
        try:
            if operator.index(requested) >= 1:
                return int(requested)
        except TypeError:
            pass
        raise ArgumentError(f"threads must be a whole number from 1 up, not {requested!r}")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    setting = os.environ.get("RESPFAST_THREADS", "").strip()
    if not setting:
        return cores
    if not setting.isdecimal() or int(setting) < 1:
        raise ArgumentError(f"RESPFAST_THREADS must be a whole number from 1 up, not {setting!r}")
    return min(int(setting), cores)


def run_in_pieces(work: Callable[[int, int], None], size: int, *, cost: int, grain: int, threads: int | None) -> None:
    """Call `work(start, stop)` on pieces that cover `range(size)`, each a multiple of `grain` long.

    `cost` is the work for one item. The calling thread takes its share, so that it sees signals.
    """
    total = size * cost
    if total < 2 * _WORK_FOR_A_THREAD:
        work(0, size)
        return
    workers = min(thread_count(threads), total // _WORK_FOR_A_THREAD)
    pieces = max(total // _LARGEST_PIECE, workers * _PIECES_FOR_A_THREAD if workers > 1 else 1)
    step = max(1, size // pieces // grain) * grain
    starts = list(range(0, size, step))[::-1]
    failures: list[BaseException] = []

    def take_pieces() -> None:
        try:
            while not failures:
                try:
                    start = starts.pop()
                except IndexError:
                    return
                work(start, min(start + step, size))
        except BaseException as error:
            failures.append(error)

    helpers = []
    for _ in range(min(workers, len(starts)) - 1):
        helper = threading.Thread(target=take_pieces, name="respfast")
        try:
            helper.start()
        except RuntimeError:  # the system allows no more threads; those that run will do the work
            break
        helpers.append(helper)
    take_pieces()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
