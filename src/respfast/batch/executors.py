"""Runs tasks on an executor: the caller's own, a Dask cluster, or a pool of local processes."""

import multiprocessing
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, as_completed, wait
from concurrent.futures.process import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import connection
from multiprocessing.process import BaseProcess
from typing import Any

from respfast.batch.worker import Outcome, Task, failed, work
from respfast.errors import RespfastError
from respfast.extras import require
from respfast.processes import GRACE, end_with_parent

Done = tuple[Task, list[Outcome]]

_CONNECTING = 30  # seconds


def on_executor(executor: Any, tasks: list[Task]) -> Generator[Done, None, None]:
    """Run the tasks on a concurrent.futures executor or a Dask Client, and yield each as it finishes."""
    if hasattr(executor, "get_executor"):  # a Client's own futures are not those of concurrent.futures
        executor = executor.get_executor(pure=False)
    futures: dict[Future[list[Outcome]], Task] = {}
    try:
        for task in tasks:
            try:
                futures[executor.submit(work, task)] = task
            except BrokenExecutor as error:
                yield _lost(task, error)
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except RespfastError:
                raise
            except (Exception, CancelledError) as error:
                yield _lost(futures[future], error)
    finally:
        for future in futures:
            future.cancel()


def _lost(task: Task, error: BaseException) -> Done:
    return task, [
        failed(input, f"its worker was lost ({type(error).__name__}); run the batch again")
        for input in task.part_inputs
    ]


def on_processes(count: int, tasks: list[Task]) -> Generator[Done, None, None]:
    """Run the tasks on `count` local processes, and yield each as it finishes.

    A worker that dies breaks the whole pool. The inputs that were in progress are then run one at a time, to find any
    that kills its worker.
    """
    waiting, suspects = deque(tasks), list[Task]()
    while waiting:
        yield from _until_broken(count, waiting, suspects)
        alone = deque(task._replace(part_inputs=[input]) for task in suspects for input in task.part_inputs)
        suspects.clear()
        while alone:
            yield from _until_broken(1, alone, suspects, most_running=1)
            for task in suspects:
                yield task, [failed(task.part_inputs[0], "its worker was killed, perhaps for want of memory")]
            suspects.clear()


def _until_broken(
    count: int, waiting: deque[Task], suspects: list[Task], most_running: int | None = None
) -> Generator[Done, None, None]:
    others = set(multiprocessing.active_children())
    running: dict[Future[list[Outcome]], Task] = {}
    with ProcessPoolExecutor(count, initializer=_start_worker) as pool:
        try:
            while running or waiting:
                while waiting and len(running) < (most_running or 2 * count):
                    future = pool.submit(_work_until_terminated, waiting[0])
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcomes = future.result()
                    yield running.pop(future), outcomes
        except BrokenExecutor:
            suspects += running.values()
        except BaseException:  # Ctrl-C must not wait for the files in progress
            _stop(set(multiprocessing.active_children()) - others)
            raise


def _stop(workers: set[BaseProcess]) -> None:
    """Let the workers remove their temporary files, and kill any that takes too long."""
    deadline = time.monotonic() + GRACE
    for worker in workers:
        worker.terminate()
    for worker in workers:
        if not connection.wait([worker.sentinel], max(0.0, deadline - time.monotonic())):
            worker.kill()


def _work_until_terminated(task: Task) -> list[Outcome]:
    """Run a task. On SIGTERM, raise SystemExit so that temporary files are removed, and then end the process."""

    def unwind(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_IGN)  # it may come twice: from the scheduler and from the parent
        # Python cannot pass an exception on from a finalizer, and would print it. The process then ends after the task.
        sys.unraisablehook = lambda _: None
        raise SystemExit

    try:
        signal.signal(signal.SIGTERM, unwind)
        try:
            return work(task)
        finally:
            if signal.signal(signal.SIGTERM, signal.SIG_DFL) == signal.SIG_IGN:
                raise SystemExit
    except SystemExit:  # the pool would catch this and continue
        os._exit(128 + signal.SIGTERM)


def _start_worker() -> None:
    """Make a worker ignore Ctrl-C, which its parent handles, and exit if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    end_with_parent()


@contextmanager
def on_dask(address: str) -> Iterator[Executor]:
    distributed = require("distributed", "'dask[distributed]'")
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RespfastError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client
