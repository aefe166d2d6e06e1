"""Runs a kernel on several threads.

The threads are started and joined within one call. There is no thread pool, so the process can safely fork later.
"""

import operator
import os
import threading
from collections.abc import Callable

from respfast.errors import ArgumentError

# Work is counted in multiply-adds, roughly. Less than _WORK_FOR_A_THREAD is not worth starting a thread for.
# _LARGEST_PIECE takes some tens of milliseconds, which is the longest that Ctrl-C has to wait.
_WORK_FOR_A_THREAD = 4_000_000
_LARGEST_PIECE = 200_000_000
_PIECES_FOR_A_THREAD = 16


def thread_count(requested: int | None) -> int:
    """Return the number of threads to use.

    This is `requested`, if it is given. Otherwise it is the number of cores in the process's CPU affinity, or
    RESPFAST_THREADS if that is smaller.
    """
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
    """Call `work(start, stop)` on pieces that cover `range(size)`. Each piece starts at a multiple of `grain`.

    `cost` is the work for one item, in multiply-adds. The scheduling is dynamic: a thread takes the next piece when
    it has finished one. The calling thread also takes pieces, and handles signals such as Ctrl-C between them.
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
        except RuntimeError:  # the system allows no more threads; the threads already started do the work
            break
        helpers.append(helper)
    take_pieces()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
