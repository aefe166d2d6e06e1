"""Selects channel epochs by the rules of evalresp and JEvalResp."""

import operator
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Literal

from respfast.diagnostics import Diagnostic
from respfast.model.channel import Channel
from respfast.model.epochs import overlaps
from respfast.model.index import code_test
from respfast.model.times import format_time
from respfast.reporting import and_more

_WILDCARDS = frozenset("*?[")

Preference = Literal["first", "shortest", "latest"]


class Query:
    """Patterns for the four codes, and a time or a time span.

    Each pattern is a list of alternatives, separated by commas or spaces, that may use `*` and `?`. Letter case
    matters. With only `begin`, the query is for that instant. With neither `begin` nor `end`, any time matches.
    `end_is_in` says whether an epoch includes its end time. With `partial`, a pattern may match any part of a code.
    """

    def __init__(
        self,
        patterns: Iterable[str],
        begin: datetime | None = None,
        end: datetime | None = None,
        *,
        end_is_in: bool = False,
        partial: bool = False,
    ) -> None:
        self.patterns = [pattern.replace(",", " ").split() or ["--" if pattern else "*"] for pattern in patterns]
        self.begin, self.end, self.end_is_in = begin, end, end_is_in
        self._tests = [_test(choices, partial) for choices in self.patterns]

    def __str__(self) -> str:
        codes = ".".join(",".join(choices) for choices in self.patterns)
        if self.end:
            return f"{codes} from {format_time(self.begin) or 'any time'} to {format_time(self.end)}"
        return f"{codes} at {format_time(self.begin)}" if self.begin else codes

    def has_codes(self, codes: Iterable[str]) -> bool:
        return all(map(operator.call, self._tests, codes))

    def wants(self, codes: Iterable[str], start: datetime | None, end: datetime | None) -> bool:
        return overlaps(start, end, self.begin, self.end or self.begin, self.end_is_in) and self.has_codes(codes)


def _test(choices: list[str], partial: bool) -> Callable[[str], object]:
    if "*" in choices or "??" in choices or (partial and "--" in choices):
        return lambda code: True
    if "?" in choices:  # RESP writes an empty code as question marks
        choices = [*choices, "--"]
    if not partial and _WILDCARDS.isdisjoint("".join(choices)):
        return {"" if choice == "--" else choice for choice in choices}.__contains__
    return code_test(
        ",".join(f"*{choice}*" if partial and choice != "--" else choice for choice in choices), ignore_case=False
    )


def one_for_each(channels: Iterable[Channel], prefer: Preference, warn: Callable[[Diagnostic], None]) -> list[Channel]:
    """Choose one epoch of each channel, as `prefer` says.

    Warn if another epoch overlaps the chosen one and has a different response.
    """
    epochs: dict[str, list[Channel]] = {}
    for channel in channels:
        epochs.setdefault(channel.id, []).append(channel)
    chosen = []
    for candidates in epochs.values():
        best = candidates[0]
        if prefer == "shortest":
            best = min(candidates, key=lambda epoch: _end(epoch) - _start(epoch))
        elif prefer == "latest":
            best = max(candidates, key=_start)
        rivals = [
            other
            for other in candidates
            if max(_start(best), _start(other)) < min(_end(best), _end(other)) and other.response != best.response
        ]
        if rivals:
            text = (
                f"{best.id} has overlapping epochs that differ; the {prefer}, {best.epoch} ({best.origin}), "
                f"is used and not {rivals[0].epoch}{and_more(len(rivals) - 1)}"
            )
            warn(Diagnostic("selection", "", text))
        chosen.append(best)
    return chosen


def _start(channel: Channel) -> timedelta:
    return channel.start.replace(tzinfo=None) - datetime.min if channel.start else timedelta()


def _end(channel: Channel) -> timedelta:
    return (channel.end.replace(tzinfo=None) if channel.end else datetime.max) - datetime.min
