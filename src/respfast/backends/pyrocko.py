"""Runs Pyrocko's evalresp on respfast's kernels."""

from respfast.backends.patching import Patches, Replacement

__all__ = ["install", "uninstall"]

_patches = Patches("pyrocko", (2025, 1), "Pyrocko 2025.1 and later")


def install() -> None:
    """Make Pyrocko's evalresp evaluate responses with respfast, in the whole process.

    This replaces `pyrocko.evalresp.evalresp`, which `Evalresp` and `InverseEvalresp` call. The new function reads
    any response format that respfast reads; docs/backends.md lists the other differences. A second call does no harm.

    Raises
    ------
    MissingPackageError
        If Pyrocko is not installed, or its function takes arguments that ours does not. Nothing is replaced then.

    Warns
    -----
    RespfastWarning
        If Pyrocko is older than 2025.1, the first version that is supported.

    Examples
    --------
    >>> from pyrocko import evalresp
    >>> from respfast.backends import pyrocko as backend
    >>> backend.install()
    >>> (found,) = evalresp.evalresp("RIDGE", "BHZ", instant=1.6e9, file="examples/network.xml", freqs=[1.0])
    >>> backend.uninstall()
    >>> station, network, location, channel, values = found
    >>> print(f"{station} {channel}: {abs(values[0]):.3g} counts per m/s")
    RIDGE BHZ: 3.36e+08 counts per m/s
    """
    _patches.install(_replacements)


def _replacements() -> list[Replacement]:
    from pyrocko import evalresp

    from respfast.backends import pyrocko_files

    return [(evalresp, "evalresp", pyrocko_files.evalresp)]


def uninstall() -> None:
    """Restore Pyrocko's own function. This does nothing if the backend is not installed.

    Examples
    --------
    >>> from pyrocko import evalresp
    >>> from respfast.backends import pyrocko as backend
    >>> original = evalresp.evalresp
    >>> backend.install()
    >>> backend.uninstall()
    >>> evalresp.evalresp is original
    True
    """
    _patches.restore()
