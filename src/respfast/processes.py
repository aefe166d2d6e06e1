"""What worker processes have in common."""

import os
import signal
import threading
import time

GRACE = 3.0  # seconds that a worker is given to remove its temporary files, once it is told to end


def end_with_parent(parent: int | None = None) -> None:
    """End this process when its parent has gone. It would otherwise wait, or serve, for ever.

    A worker of `multiprocessing` is watched by that package's pipe as well as by its parent's id: under the
    forkserver start method, the process that the system calls its parent is not the one that it works for.
    Any other worker that is slow to start must be told the id, as the parent may have gone before it can ask.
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
