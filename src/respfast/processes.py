"""What worker processes have in common."""

import os
import threading
import time


def end_with_parent() -> None:
    """A worker whose parent was killed would otherwise wait, or serve, for ever."""
    parent = os.getppid()

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow, name="respfast-parent", daemon=True).start()
