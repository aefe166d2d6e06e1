"""Monkey-patches functions of another package, and restores them."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any


class Patches:
    def __init__(self) -> None:
        self._originals: dict[tuple[object, str], Any] = {}

    def replace(self, owner: object, name: str, function: Callable[..., Any]) -> None:
        """Replace `owner.name` with `function`, which gets the original's name and docstring.

        A second call keeps the first original, so that `restore` still restores it.
        """
        original = self._originals.setdefault((owner, name), getattr(owner, name))
        setattr(owner, name, update_wrapper(function, original))

    def original(self, owner: object, name: str) -> Any:
        return self._originals.get((owner, name), getattr(owner, name))

    def restore(self) -> None:
        while self._originals:
            (owner, name), original = self._originals.popitem()
            setattr(owner, name, original)
