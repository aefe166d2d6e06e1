"""Takes the samples before and after a record from its neighbours, so that its ends need no taper."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from respfast.deconvolution.gaps import valid_runs
from respfast.deconvolution.padding import Samples
from respfast.model import Waveform
from respfast.model.times import to_nanoseconds

_Item = TypeVar("_Item")
_SAME_RATE = 2e-4
_NEAR = 200  # the number of samples on each side of a joint that show how large a usual step is
_LARGEST_STEP = 5  # at a joint, as a multiple of the largest step near it


class Extent(NamedTuple):
    """The time that the samples of one channel cover, in nanoseconds since 1970."""

    id: str
    start: int
    end: int


def extent_of(waveform: Waveform) -> Extent:
    assert waveform.start
    start = to_nanoseconds(waveform.start)
    return Extent(waveform.id, start, start + round(len(waveform.data) * waveform.dt * 1e9))


class ExtentIndex(Generic[_Item]):
    """Finds the records or files of a channel that touch a span of time."""

    def __init__(self, entries: Iterable[tuple[Extent, _Item]]) -> None:
        self._entries: dict[str, list[tuple[Extent, _Item]]] = {}
        self._longest: dict[str, int] = {}
        for extent, item in sorted(entries, key=lambda entry: entry[0]):
            self._entries.setdefault(extent.id, []).append((extent, item))
            self._longest[extent.id] = max(self._longest.get(extent.id, 0), extent.end - extent.start)

    def touching(self, span: Extent) -> list[_Item]:
        entries = self._entries.get(span.id, [])
        first = bisect_left(entries, span.start - self._longest.get(span.id, 0), key=lambda entry: entry[0].start)
        stop = bisect_right(entries, span.end, key=lambda entry: entry[0].start)
        return [item for extent, item in entries[first:stop] if extent.end >= span.start]


def margin(record: Waveform, others: Iterable[Waveform], count: int, is_after: bool) -> Samples:
    """Return up to `count` samples that continue the record without a gap, before its start or after its end."""
    assert record.start
    step = 1 if is_after else -1  # the samples before a record are those after it, with time reversed
    placed = []
    for other in others:
        if (
            other is not record
            and other.start
            and abs(other.dt / record.dt - 1) < _SAME_RATE
            and other.units == record.units
        ):
            if is_after:
                at = (other.start - record.start).total_seconds() / record.dt - len(record.data)
            else:
                at = ((record.start - other.start).total_seconds() - len(other.data) * other.dt) / record.dt
            placed.append((at, other.data[::step]))
    known, parts = record.data[::step], []
    reached = 0.0  # the time at which `known` ends, in samples after the record's end
    for at, data in sorted(placed, key=lambda each: each[0]):
        overlap = round(reached - at)
        if count <= 0 or overlap < 0:
            break
        runs = valid_runs(data[overlap : overlap + count])
        if runs and not runs[0][0] and _continues(known, data[:overlap], data[overlap : overlap + runs[0][1]]):
            known = np.ma.getdata(data[: overlap + runs[0][1]])
            parts.append(known[overlap:])
            reached, count = at + len(known), count - runs[0][1]
    return np.asarray(np.concatenate([np.ma.getdata(record.data[:0]), *parts])[::step])


def _continues(known: Samples, repeated: Samples, new: Samples) -> bool:
    """Return whether two records are parts of one signal. They are not if each was detrended by itself, for example."""
    if common := min(len(known), len(repeated), _NEAR):
        return bool(np.array_equal(known[-common:], repeated[-common:]))
    before, after = (np.ma.filled(part.astype(float), np.nan) for part in (known[-_NEAR:], new[:_NEAR]))
    usual = np.nanmax(np.abs(np.r_[1e-300, np.diff(before), np.diff(after)]))
    return bool(abs(after[0] - before[-1]) <= max(_LARGEST_STEP * usual, float(after[0] == round(after[0]))))
