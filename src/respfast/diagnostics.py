"""The one type for every warning and error that is collected. docs/python.md lists the kinds."""

from typing import Any, Literal, Self

Severity = Literal["error", "warning"]

# fmt: off
Kind = Literal[
    # files
    "unreadable", "unknown-format", "malformed", "cut-short", "skipped", "ignored", "assumed",
    # evaluation
    "unusable", "not-linear", "filled", "lone-gain", "numbering", "no-unit", "generic", "outside-list", "fir-sum",
    "sensitivity", "gain-product", "stopband", "a0", "negative-a0", "ill-conditioned", "unit-chain", "not-motion",
    # writing
    "not-written", "adjusted",
    # other jobs
    "record", "peak", "offset", "clipped", "dead", "impossible", "no-pair", "not-flat",
    "fit", "selection", "option", "other",
]
# The rules of `check`, which are the kinds of its findings.
Rule = Literal[
    "a0", "sensitivity", "hertz-radians", "unstable-pole", "unpaired-pole", "unpaired-zero", "reversed-fir", "fir-sum",
    "analog-fir", "ill-conditioned", "unusable", "unreadable", "no-response",
    "110", "111", "112", "210", "211", "212", "303", "305", "310", "321", "401", "402", "403", "404", "405", "410",
    "411", "413", "414", "415", "416", "420", "421", "422", "423",
]
# fmt: on


class Diagnostic(str):
    """A warning or an error. It is the string "place: text; remedy", with those parts as attributes.

    Attributes
    ----------
    kind : str
        What sort of problem it is, such as "cut-short" or "sensitivity". A program should decide by this, since
        the wording may change.
    place : str
        The file and line, the channel, or both. It is empty where the container says which, as in a table's row.
    text : str
        What is wrong, and what was done about it.
    remedy : str
        What the user can do. It may be empty.
    severity : {"warning", "error"}
    stage : int or None
        The number of the response stage that it concerns, where that is known.
    """

    kind: Kind | Rule
    place: str
    text: str
    remedy: str
    severity: Severity
    stage: int | None

    def __new__(
        cls,
        kind: Kind | Rule,
        place: str,
        text: str,
        remedy: str = "",
        severity: Severity = "warning",
        stage: int | None = None,
    ) -> Self:
        self = super().__new__(cls, (f"{place}: {text}" if place else text) + (f"; {remedy}" if remedy else ""))
        vars(self).update(kind=kind, place=place, text=text, remedy=remedy, severity=severity, stage=stage)
        return self

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Diagnostic cannot be changed; use changed() for a copy")

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), tuple(vars(self).values())

    def changed(self, **parts: Any) -> Self:
        """Return a copy in which the given attributes are replaced."""
        return type(self)(**vars(self) | parts)

    def at(self, place: str) -> Self:
        """Return a copy with this place, unless it has a place already."""
        return self if self.place else self.changed(place=place)

    def as_warning(self, outcome: str) -> Self:
        """Return an error as a warning that also says what was done instead, such as "it is ignored"."""
        return self.changed(text=f"{self.text}; {outcome}", severity="warning")
