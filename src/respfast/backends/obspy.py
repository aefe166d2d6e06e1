"""Runs ObsPy's response evaluation on respfast's kernels."""

from respfast.backends.patching import Patches
from respfast.extras import require

__all__ = ["install", "uninstall"]

_patches = Patches()


def install() -> None:
    """Take over the two functions through which ObsPy evaluates every response, for the whole process.

    Nothing is cached, so a response that is edited is evaluated as it then stands.
    """
    response, invsim = require("obspy.core.inventory.response"), require("obspy.signal.invsim")
    from respfast.backends import obspy_files, obspy_responses

    _patches.replace(response.Response, "_call_eval_resp_for_frequencies", obspy_responses.evaluate)
    _patches.replace(invsim, "evalresp_for_frequencies", obspy_files.evalresp_for_frequencies)


def uninstall() -> None:
    """Give ObsPy its own functions back."""
    _patches.restore()
