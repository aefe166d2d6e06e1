"""The type of every warning, and of every error that is collected and not raised. docs/python.md lists the kinds."""

from __future__ import annotations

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
    # removing a response
    "band", "nyquist", "null", "water-level", "too-short", "corrected", "gap", "epoch",
    # other jobs
    "record", "peak", "offset", "clipped", "dead", "impossible", "no-pair", "not-flat",
    "fit", "selection", "option", "other",
]
# The rules of `check`. The kind of a finding is the name of its rule.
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
        The type of problem, such as "cut-short" or "sensitivity". A program should test `kind` and not the text,
        because the wording may change. docs/python.md lists the kinds.
    place : str
        The file and line, the channel, or both. It is empty if the object that holds the diagnostic already
        identifies the place, as a row of a `ResponseTable` does.
    text : str
        What is wrong, and what was done about it.
    remedy : str
        What the user can do. It may be empty.
    severity : {"warning", "error"}
        "warning" if the work could continue.
    stage : int or None
        The number of the response stage that has the problem, if it is known.

    Examples
    --------
    >>> import respfast
    >>> warning = respfast.Diagnostic("filled", "XX.LAKE..EHZ", "stage 2 has no gain", "add one", stage=2)
    >>> print(warning)
    XX.LAKE..EHZ: stage 2 has no gain; add one
    >>> warning.kind, warning.stage
    ('filled', 2)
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
        """Return a copy in which the given attributes are replaced.

        Parameters
        ----------
        **parts
            New values for any of `kind`, `place`, `text`, `remedy`, `severity` and `stage`.

        Returns
        -------
        Diagnostic

        Examples
        --------
        >>> from respfast import Diagnostic
        >>> Diagnostic("filled", "", "stage 2 has no gain").changed(remedy="add one")
        'stage 2 has no gain; add one'
        """
        return type(self)(**vars(self) | parts)

    def at(self, place: str) -> Self:
        """Return the diagnostic with a place, unless it already has one.

        Parameters
        ----------
        place : str
            The file and line, the channel, or both.

        Returns
        -------
        Diagnostic
            A copy with this place, or the same diagnostic if its place was not empty.

        Examples
        --------
        >>> from respfast import Diagnostic
        >>> Diagnostic("filled", "", "stage 2 has no gain").at("XX.LAKE..EHZ")
        'XX.LAKE..EHZ: stage 2 has no gain'
        """
        return self if self.place else self.changed(place=place)

    def as_warning(self, outcome: str) -> Self:
        """Turn an error into a warning that also says how the work continued.

        Parameters
        ----------
        outcome : str
            What was done instead of failing, such as "it is ignored". It is appended to `text`.

        Returns
        -------
        Diagnostic
            A copy whose severity is "warning".

        Examples
        --------
        >>> from respfast import Diagnostic
        >>> error = Diagnostic("malformed", "a.xml:7", "the dip is not a number", severity="error")
        >>> error.as_warning("it is ignored")
        'a.xml:7: the dip is not a number; it is ignored'
        """
        return self.changed(text=f"{self.text}; {outcome}", severity="warning")
