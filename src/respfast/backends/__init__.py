"""Puts respfast's kernels under other packages. `obspy` and `pyrocko` each have install() and uninstall()."""

from respfast.backends import obspy, pyrocko

__all__ = ["obspy", "pyrocko"]
