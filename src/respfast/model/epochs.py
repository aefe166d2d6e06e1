"""The one rule for which epochs are in force at a time, or during a span of time. None is an open end."""

from collections.abc import Iterable
from datetime import datetime

from respfast.model.channel import Channel


def overlaps(
    start: datetime | None, end: datetime | None, first: datetime | None, last: datetime | None, end_is_in: bool
) -> bool:
    """Whether an epoch shares any time with the span from `first` to `last`. It may include its own end or not."""
    return not (start and last and start > last) and not (
        end and first and (end < first if end_is_in else end <= first)
    )


def in_force(epochs: Iterable[Channel], first: datetime | None, last: datetime | None) -> list[Channel]:
    """Return those of one channel's epochs that run during a span or, if none does, those that end as it begins."""
    touching = [each for each in epochs if overlaps(each.start, each.end, first, last, True)]
    return [each for each in touching if first is None or each.end != first] or touching
