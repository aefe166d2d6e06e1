"""Runs ObsPy's response evaluation on respfast's kernels."""

from respfast.backends.patching import Patches
from respfast.extras import require

__all__ = ["install", "uninstall"]

_patches = Patches()


def install() -> None:
    """Make ObsPy evaluate all responses with respfast, in the whole process.

    This replaces `Response._call_eval_resp_for_frequencies` and `obspy.signal.invsim.evalresp_for_frequencies`,
    through which ObsPy evaluates every response, and `remove_response` of `Trace` and `Stream`. The results follow
    ObsPy's conventions; docs/backends.md lists the differences. Nothing is kept from one call to the next, so edits to
    a response take effect at once. A second call does no harm.

    Raises
    ------
    MissingPackageError
        If ObsPy is not installed.

    Examples
    --------
    >>> import obspy
    >>> from respfast.backends import obspy as backend
    >>> response = obspy.read_inventory("examples/network.xml")[0][0][0].response
    >>> backend.install()
    >>> values = response.get_evalresp_response_for_frequencies([1.0], output="VEL")
    >>> backend.uninstall()
    >>> print(f"{abs(values[0]):.3g} counts per m/s")
    3.36e+08 counts per m/s
    """
    response, invsim = require("obspy.core.inventory.response"), require("obspy.signal.invsim")
    from respfast.backends import obspy_files, obspy_responses, obspy_traces

    _patches.replace(response.Response, "_call_eval_resp_for_frequencies", obspy_responses.evaluate)
    _patches.replace(invsim, "evalresp_for_frequencies", obspy_files.evalresp_for_frequencies)
    core = require("obspy.core")
    on_trace, on_stream = obspy_traces.replacements(_patches.original(core.Trace, "remove_response"))
    _patches.replace(core.Trace, "remove_response", on_trace)
    _patches.replace(core.Stream, "remove_response", on_stream)


def uninstall() -> None:
    """Restore ObsPy's own functions. This does nothing if the backend is not installed.

    Examples
    --------
    >>> from obspy.signal import invsim
    >>> from respfast.backends import obspy as backend
    >>> original = invsim.evalresp_for_frequencies
    >>> backend.install()
    >>> backend.uninstall()
    >>> invsim.evalresp_for_frequencies is original
    True
    """
    _patches.restore()
