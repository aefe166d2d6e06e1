"""Seismic instrument responses, exactly and fast.

The names in `__all__`, `respfast.model`, `respfast.errors`, and `install` and `uninstall` in each backend are
the public interface. Everything else is private. Names are imported on first use, to keep start-up short.
"""

import os
from functools import cache
from importlib import import_module

__version__ = "0.2.0"


@cache
def _modules() -> dict[str, str]:
    """Return the module of each public name, from the lines "from MODULE import NAME as NAME" of the stub file."""
    stub = __spec__.loader.get_data(os.path.join(os.path.dirname(__file__), "__init__.pyi")).decode()
    imports = (line.split() for line in stub.splitlines() if line.startswith("from respfast."))
    return {words[3]: words[1] for words in imports}


def __dir__() -> list[str]:
    return sorted({*globals(), *_modules()})


def __getattr__(name: str) -> object:
    if name in ("backends", "errors", "model"):
        return import_module(f"{__name__}.{name}")
    if name != "__all__" and name not in _modules():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = (
        sorted(_modules()) if name == "__all__" else getattr(import_module(_modules()[name]), name)
    )
    return value
