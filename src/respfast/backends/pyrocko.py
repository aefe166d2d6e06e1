"""Runs Pyrocko's evalresp on respfast's kernels."""

from respfast.backends.patching import Patches
from respfast.extras import require

__all__ = ["install", "uninstall"]

_patches = Patches()


def install() -> None:
    """Take over `pyrocko.evalresp.evalresp`, and so `Evalresp` and `InverseEvalresp`, for the whole process."""
    module = require("pyrocko.evalresp")
    from respfast.backends import pyrocko_files

    _patches.replace(module, "evalresp", pyrocko_files.evalresp)


def uninstall() -> None:
    """Give Pyrocko its own function back."""
    _patches.restore()
