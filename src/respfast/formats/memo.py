"""Remembers what a writer has made of each object, so that a shared object is formatted once."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from respfast.formats.base import Note

_Made = TypeVar("_Made")


class Memo:
    """The results of one write. A result's warnings are given again each time that it is used.

    Objects are recognised by identity. Equal objects may be written differently, as 0.0 and -0.0 are, and hashing a
    filter takes nearly as long as formatting it.
    """

    def __init__(self, note: Note) -> None:
        self._note = note
        self._heard: dict[str, None] = {}  # the warnings of the innermost result that is being made
        self._made: dict[Hashable, tuple[Any, dict[str, None], object]] = {}

    def note(self, text: str) -> None:
        """Pass on a warning. A function that is given to `recall` must report its warnings here."""
        self._heard[text] = None
        self._note(text)

    def clear(self) -> None:
        """Free the results. Their keys refer to the writer, so that otherwise only a garbage collection would."""
        self._made.clear()

    def recall(self, make: Callable[..., _Made], source: object, *more: Hashable) -> _Made:
        """Return `make(source, *more)`, which is called only once for the same `source` and equal other arguments."""
        key = make, id(source), more
        made: _Made
        if found := self._made.get(key):
            made, heard, _ = found
            for text in heard:
                self.note(text)
            return made
        outer = self._heard
        heard = self._heard = {}
        try:
            made = make(source, *more)
        finally:
            self._heard = outer
        if heard:
            outer.update(heard)
        self._made[key] = made, heard, source  # holding the source prevents reuse of its id
        return made
