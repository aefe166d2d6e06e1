"""Seismic instrument responses, exactly and fast.

The names in `__all__`, `respfast.model`, `respfast.errors`, and `install` and `uninstall` in each backend are
the public interface. Everything else is private. Names are imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from respfast.backends.obspy_model import from_obspy
    from respfast.errors import (
        ArgumentError,
        FileError,
        FormatError,
        MissingPackageError,
        RespfastError,
        RespfastWarning,
        ResponseError,
        SelectionError,
    )
    from respfast.formats.reading import read
    from respfast.model import Channel, Inventory, Response
    from respfast.plots.bode import plot_bode
    from respfast.response.evaluation import evaluate, evaluate_many
    from respfast.response.table import ResponseTable

_HOMES = {
    "ArgumentError": "errors",
    "Channel": "model",
    "FileError": "errors",
    "FormatError": "errors",
    "Inventory": "model",
    "MissingPackageError": "errors",
    "RespfastError": "errors",
    "RespfastWarning": "errors",
    "Response": "model",
    "ResponseError": "errors",
    "ResponseTable": "response.table",
    "SelectionError": "errors",
    "evaluate": "response.evaluation",
    "evaluate_many": "response.evaluation",
    "from_obspy": "backends.obspy_model",
    "plot_bode": "plots.bode",
    "read": "formats.reading",
}

__all__ = [
    "ArgumentError",
    "Channel",
    "FileError",
    "FormatError",
    "Inventory",
    "MissingPackageError",
    "RespfastError",
    "RespfastWarning",
    "Response",
    "ResponseError",
    "ResponseTable",
    "SelectionError",
    "evaluate",
    "evaluate_many",
    "from_obspy",
    "plot_bode",
    "read",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("backends", "errors", "model"):
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value
