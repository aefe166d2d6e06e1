"""What worker processes have in common."""

import os
import threading
import time


def end_with_parent(parent: int | None = None) -> None:
    """A worker whose parent was killed would otherwise wait, or serve, for ever.

    One that is slow to start must be told its parent's id, as that may have gone before it can ask.
    """
    parent = parent or os.getppid()

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow, name="respfast-parent", daemon=True).start()
