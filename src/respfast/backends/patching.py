"""Replaces functions of another package, and puts them back."""

from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from types import ModuleType
from typing import Any

from respfast.errors import MissingPackageError


def require(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingPackageError(f"this needs {package} ({error}); run: pip install {package}") from None


class Patches:
    def __init__(self) -> None:
        self._originals: dict[tuple[object, str], Any] = {}

    def replace(self, owner: object, name: str, function: Callable[..., Any]) -> None:
        """Doing it twice is the same as once. The new function takes on the old one's documentation."""
        original = self._originals.setdefault((owner, name), getattr(owner, name))
        setattr(owner, name, update_wrapper(function, original))

    def restore(self) -> None:
        while self._originals:
            (owner, name), original = self._originals.popitem()
            setattr(owner, name, original)
