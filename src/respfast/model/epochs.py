"""Decides which epochs apply at a time or during a time span. None is an open start or end."""

from collections.abc import Iterable
from datetime import datetime

from respfast.model.channel import Channel


def overlaps(
    start: datetime | None, end: datetime | None, first: datetime | None, last: datetime | None, end_is_in: bool
) -> bool:
    """Return whether the epoch from `start` to `end` overlaps the span from `first` to `last`.

    `end_is_in` says whether the epoch includes its end time. The other three limits are always included.
    """
    return not (start and last and start > last) and not (
        end and first and (end < first if end_is_in else end <= first)
    )


def in_force(epochs: Iterable[Channel], first: datetime | None, last: datetime | None) -> list[Channel]:
    """Return the epochs of one channel that overlap the span from `first` to `last`.

    An epoch that ends exactly at `first` is returned only if no other epoch overlaps the span.
    """
    touching = [each for each in epochs if overlaps(each.start, each.end, first, last, True)]
    return [each for each in touching if first is None or each.end != first] or touching
