"""Finds which response applies to which samples of a record."""

import math
from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from respfast.errors import RespfastError, SelectionError
from respfast.model import Channel, Inventory, Response, Waveform
from respfast.model.inventory import epochs_of, listing
from respfast.model.times import as_time, format_time, from_nanoseconds, to_nanoseconds

ResponseSource = Inventory | Channel | Response
_SECOND, _FOREVER = 10**9, 1 << 80  # in nanoseconds


class EpochSpan(NamedTuple):
    """The samples from `first` up to `stop` have this response, or none for this reason.

    The indices are those of a record, and may lie beyond its ends, where its margins come from.
    """

    first: int
    stop: int
    channel: Channel | Response | RespfastError


def only_response(source: ResponseSource) -> Channel | Response | None:
    """Return the one response that applies to every record, as that of a pole-zero file without codes does."""
    if not isinstance(source, Inventory):
        return source
    return source[0] if len(source) == 1 and not any(source[0].codes) else None


def epoch_spans(
    waveform: Waveform, source: ResponseSource, reach: float, are_alike: Callable[[Channel, Channel], bool]
) -> list[EpochSpan]:
    """Divide a record, and `reach` seconds on each side of it, wherever the response changes."""
    count, beyond = len(waveform.data), math.ceil(reach / waveform.dt)
    if (only := only_response(source)) is not None:
        return [EpochSpan(-beyond, count + beyond, only)]
    assert isinstance(source, Inventory)
    if not (epochs := epochs_of(source, waveform.id)):
        return [EpochSpan(0, count, SelectionError.at(waveform.origin or "", f"the metadata has no {waveform.id}"))]
    if waveform.start is None:
        return [EpochSpan(0, count, _one_of(epochs, are_alike, waveform, "and the record has no time"))]
    if len(epochs) == 1 and _holds(epochs[0], waveform.start, reach, count * waveform.dt + reach):
        return [EpochSpan(-beyond, count + beyond, epochs[0])]
    start, interval = to_nanoseconds(waveform.start), waveform.dt * _SECOND
    first, last = start - round(beyond * interval), start + round((count + beyond) * interval)
    spans = [(epoch, *_span(epoch)) for epoch in epochs]
    spans = [(epoch, begins, ends) for epoch, begins, ends in spans if begins < last and ends + _SECOND > first]
    times = {time for _, begins, ends in spans for time in (begins, ends, ends + _SECOND) if first < time < last}
    found: list[EpochSpan] = []
    for early, late in pairwise([first, *sorted(times), last]):
        at, stop = (math.ceil((time - start) / interval - 1e-3) for time in (early, late))
        # An epoch often ends at 23:59:59, and means to include that second.
        covering = [epoch for epoch, begins, ends in spans if begins <= early and late <= ends]
        covering = covering or [epoch for epoch, begins, ends in spans if begins <= early and late <= ends + _SECOND]
        channel = _one_of(covering, are_alike, waveform, f"at {format_time(from_nanoseconds(max(early, start)))}")
        if found and (at == stop or _continues(found[-1].channel, channel, are_alike)):
            # Of equal epochs, keep one that the record itself lies in.
            found[-1] = EpochSpan(found[-1].first, stop, found[-1].channel if at > 0 or at == stop else channel)
        else:
            found.append(EpochSpan(at, stop, channel))
    return [each for each in found if each.stop > 0 and each.first < count]


def _holds(epoch: Channel, time: datetime, before: float, after: float) -> bool:
    """Return whether an epoch covers these seconds before and after a time."""
    time = as_time(time)
    return (not epoch.start or (time - epoch.start).total_seconds() >= before) and (
        not epoch.end or (epoch.end - time).total_seconds() >= after
    )


def _span(epoch: Channel) -> tuple[int, int]:
    return to_nanoseconds(epoch.start) if epoch.start else -_FOREVER, to_nanoseconds(
        epoch.end
    ) if epoch.end else _FOREVER


def _continues(before: object, after: object, are_alike: Callable[[Channel, Channel], bool]) -> bool:
    if isinstance(before, Channel) and isinstance(after, Channel):
        return are_alike(before, after)
    return isinstance(before, RespfastError) and isinstance(after, RespfastError)


def _one_of(
    epochs: list[Channel], are_alike: Callable[[Channel, Channel], bool], waveform: Waveform, when: str
) -> Channel | RespfastError:
    epochs = [epoch for epoch in epochs if not epoch.fault] or epochs  # one with unreadable dates matches any time
    if not epochs:
        return SelectionError.at(waveform.origin or "", f"the metadata has no epoch of {waveform.id} {when}")
    if not all(are_alike(epochs[0], other) for other in epochs[1:]):
        text = f"{waveform.id} has epochs whose responses differ {when}: {listing(epochs)}"
        return SelectionError.at(waveform.origin or "", text)
    return epochs[0]
