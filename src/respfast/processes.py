"""Stops a worker process when its parent has ended."""

import os
import signal
import threading
import time

GRACE = 3.0  # seconds that a worker has after SIGTERM to remove its temporary files


def end_with_parent(parent: int | None = None) -> None:
    """Start a watchdog thread that ends this process when its parent ends. Otherwise a worker would run for ever.

    The thread polls the parent's process id. In a `multiprocessing` worker it also polls `parent_process()`, because
    with the forkserver start method the operating system's parent is the fork server, not the main program.
    Any other worker that starts slowly must be given the process id in `parent`, because the parent may already have
    ended when the worker calls `os.getppid`.
    """
    import multiprocessing

    parent, owner = parent or os.getppid(), multiprocessing.parent_process()

    def follow() -> None:
        while os.getppid() == parent and (owner is None or owner.is_alive()):
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(GRACE)
        os._exit(1)

    threading.Thread(target=follow, name="respfast-parent", daemon=True).start()
