"""Monkey-patches functions of another package, and restores them."""

import inspect
import re
from collections.abc import Callable, Iterable
from functools import update_wrapper
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.errors import MissingPackageError
from respfast.extras import require
from respfast.reporting import give_warnings

Replacement = tuple[object, str, Callable[..., Any]]  # the owner, the name of its function, and the new function


class Patches:
    """The patches of one package. `oldest` is the first version that is supported, and `supported` names them all."""

    def __init__(self, package: str, oldest: tuple[int, ...], supported: str) -> None:
        self._package, self._oldest, self._supported = package, oldest, supported
        self._originals: dict[tuple[object, str], Any] = {}

    def install(self, plan: Callable[[], Iterable[Replacement]]) -> None:
        """Make all the replacements that `plan` returns, or else raise MissingPackageError and make none.

        Each function gets its original's name and docstring. A second call keeps the first originals.
        """
        version = str(getattr(require(self._package), "__version__", "of unknown version"))
        found = f"{self._package} {version}"
        try:
            steps = [(owner, name, new, self.original(owner, name)) for owner, name, new in plan()]
            for _, name, new, original in steps:
                _check_arguments(name, new, original)
        except (ImportError, AttributeError, TypeError) as error:
            text = f"the backend does not fit {found} ({error}), so nothing was changed"
            raise MissingPackageError.at("", text, f"it supports {self._supported}") from None
        if () < tuple(map(int, re.findall(r"\d+", version))) < self._oldest:
            give_warnings([Diagnostic("other", "", f"the backend supports {self._supported}, but this is {found}")])
        for owner, name, new, original in steps:
            self._originals[owner, name] = original
            setattr(owner, name, update_wrapper(new, original))

    def original(self, owner: object, name: str) -> Any:
        return self._originals.get((owner, name)) or getattr(owner, name)

    def restore(self) -> None:
        while self._originals:
            (owner, name), original = self._originals.popitem()
            setattr(owner, name, original)


def _check_arguments(name: str, new: Callable[..., Any], original: Callable[..., Any]) -> None:
    """Raise TypeError if the original takes an argument that its replacement does not know."""
    ours, theirs = inspect.signature(new, follow_wrapped=False).parameters, inspect.signature(original).parameters
    if not any(each.kind == each.VAR_KEYWORD for each in ours.values()):
        named = [each.name for each in theirs.values() if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
        if unknown := [each for each in named if each not in ours and each != "self"]:
            raise TypeError(f"{name} has the new argument {unknown[0]}")
