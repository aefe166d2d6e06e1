"""Imports optional packages."""

from importlib import import_module
from types import ModuleType

from respfast.errors import MissingPackageError


def require(module: str, packages: str | None = None) -> ModuleType:
    """Import a module, or raise MissingPackageError with the command that installs it.

    `packages` is what to give to `pip install`. The default is the name of the module's top-level package.
    """
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingPackageError(f"this needs {package} ({error}); run: pip install {packages or package}") from None
