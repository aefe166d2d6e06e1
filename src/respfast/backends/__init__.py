"""Makes ObsPy and Pyrocko evaluate responses with respfast. Each backend has install() and uninstall()."""

from respfast.backends import obspy, pyrocko

__all__ = ["obspy", "pyrocko"]
