"""Packages that only some jobs need."""

from importlib import import_module
from types import ModuleType

from respfast.errors import MissingPackageError


def require(module: str, packages: str | None = None) -> ModuleType:
    """`packages` is what to install, if that is not just the module's own."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingPackageError(f"this needs {package} ({error}); run: pip install {packages or package}") from None
