"""Runs ObsPy's response evaluation on respfast's kernels."""

from respfast.backends.patching import Patches, Replacement

__all__ = ["install", "uninstall"]

_patches = Patches("obspy", (1, 5), "ObsPy 1.5 and later")


def install() -> None:
    """Make ObsPy evaluate all responses with respfast, in the whole process.

    This replaces `Response._call_eval_resp_for_frequencies` and `obspy.signal.invsim.evalresp_for_frequencies`,
    through which ObsPy evaluates every response, and `remove_response` of `Trace` and `Stream`. The results follow
    ObsPy's conventions; docs/backends.md lists the differences. Nothing is kept from one call to the next, so edits to
    a response take effect at once. A second call does no harm.

    Raises
    ------
    MissingPackageError
        If ObsPy is not installed, or differs from ObsPy 1.5 in one of these functions. Nothing is replaced then.

    Warns
    -----
    RespfastWarning
        If ObsPy is older than 1.5, the first version that is supported.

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
    _patches.install(_replacements)


def _replacements() -> list[Replacement]:
    from obspy.core import Stream, Trace
    from obspy.core.inventory.response import Response
    from obspy.signal import invsim

    from respfast.backends import obspy_files, obspy_responses, obspy_traces

    on_trace, on_stream = obspy_traces.replacements(_patches.original(Trace, "remove_response"))
    return [
        (Response, "_call_eval_resp_for_frequencies", obspy_responses.evaluate),
        (invsim, "evalresp_for_frequencies", obspy_files.evalresp_for_frequencies),
        (Trace, "remove_response", on_trace),
        (Stream, "remove_response", on_stream),
    ]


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
