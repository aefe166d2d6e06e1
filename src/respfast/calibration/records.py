"""Chooses the channels of a calibration, and cuts their records to the times that they share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import product
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.errors import FormatError, SelectionError
from respfast.formats.base import Warn
from respfast.formats.waveforms.reading import is_selected
from respfast.model import Waveform
from respfast.model.times import format_time

_HALF_FILTER = 16  # the decimation filter's half length, in output samples


class SharedRecords(NamedTuple):
    """A stimulus and one or three outputs, with the same length and sample interval and without gaps."""

    stimulus: Floats
    outputs: Floats  # with shape (outputs, samples)
    dt: float
    start: datetime
    skew: float  # how much later the outputs were sampled than the stimulus, in s

    @property
    def end(self) -> datetime:
        return self.time(len(self.stimulus))

    @property
    def span(self) -> str:
        return " to ".join(format_time(each.replace(microsecond=0)) for each in (self.start, self.end))

    def time(self, sample: float) -> datetime:
        return self.start + timedelta(seconds=sample * self.dt)

    def part(self, first: int, stop: int) -> "SharedRecords":
        first = max(first, 0)
        stop = max(first, stop)
        return self._replace(
            stimulus=self.stimulus[first:stop], outputs=self.outputs[:, first:stop], start=self.time(first)
        )

    def between(self, start: datetime | None, end: datetime | None) -> "SharedRecords":
        first, stop = (
            round((each - self.start).total_seconds() / self.dt) for each in (start or self.start, end or self.end)
        )
        return self.part(first, stop)

    def swapped(self) -> "SharedRecords":
        return self._replace(stimulus=self.outputs[-1], outputs=self.stimulus[None], skew=-self.skew)


def but_for_gaps(warn: Warn) -> Warn:
    """Return `warn` without the readers' warnings of gaps, which raw records are expected to have."""
    return lambda warning: None if warning.kind == "gap" else warn(warning)


def is_stimulus(id: str) -> bool:
    """Return whether a channel has SEED's instrument code for a calibration input, as in BC0."""
    return id.count(".") == 3 and id.rpartition(".")[2][1:2] == "C"


def by_channel(records: Sequence[Waveform]) -> dict[str, list[Waveform]]:
    channels: dict[str, list[Waveform]] = {}
    for record in records:
        channels.setdefault(record.id, []).append(record)
    return channels


def one_channel(records: Sequence[Waveform], pattern: str | None, role: str) -> list[Waveform]:
    """Return the records of the stimulus or of the output, as `role` says."""
    channels = by_channel(records)
    ids = [id for id in channels if pattern is None or is_selected(id, [pattern])]
    ids = [id for id in ids if is_stimulus(id) == (role == "stimulus")] or ids
    if len(ids) != 1:
        problem = f"several channels can be the {role}" if ids else f"no channel of the {role} matches {pattern}"
        remedy = f"choose one with --{role}-channel"
        raise SelectionError.at("", f"{problem}; there are {', '.join(ids or channels)}", remedy)
    return channels[ids[0]]


def three_channels(records: Sequence[Waveform], patterns: str | None) -> list[list[Waveform]]:
    """Return the records of the X, Y and Z outputs. `patterns` names them in that order, with spaces between them."""
    if patterns and len(patterns.split()) == 3:
        found = [one_channel(records, pattern, "output") for pattern in patterns.split()]
        if len({each[0].id for each in found}) == 3:
            return found
    channels = {id: own for id, own in by_channel(records).items() if not is_stimulus(id)}
    ids = [id for id in channels if not patterns or is_selected(id, patterns.split())]
    for letters in ("ENZ", "XYZ"):
        if len(ids) == 3 and {id[-1] for id in ids} == set(letters):
            return [channels[id] for id in sorted(ids, key=lambda id: letters.index(id[-1]))]
    remedy = "name them in that order, as in --output-channel '*.*.*.BH2 *.*.*.BH1 *.*.*.BHZ'"
    raise SelectionError.at("", f"it is not clear which of {', '.join(channels)} are the outputs X, Y and Z", remedy)


def shared_stretches(stimulus: Sequence[Waveform], outputs: Sequence[Sequence[Waveform]]) -> list[SharedRecords]:
    """Return the times that all channels cover without a gap, at the lowest of their sample rates."""
    found: list[SharedRecords] = []
    for stretch in sorted(_overlaps(stimulus, outputs), key=lambda each: (each.start, -len(each.stimulus))):
        if not found or stretch.end > found[-1].end:  # files often hold the same records twice
            found.append(stretch)
    if not found:
        raise FormatError(f"the records share no time: {_extent(stimulus)}, but {_extent(outputs[0])}")
    return found


def _extent(records: Sequence[Waveform]) -> str:
    times = [time for each in records if each.start for time in (each.start, end_of(each))]
    return f"{records[0].id} is from {format_time(min(times))} to {format_time(max(times))}"


def end_of(record: Waveform) -> datetime:
    assert record.start
    return record.start + timedelta(seconds=len(record.data) * record.dt)


def _overlaps(stimulus: Sequence[Waveform], outputs: Sequence[Sequence[Waveform]]) -> Iterator[SharedRecords]:
    for record in (each for channel in (stimulus, *outputs) for each in channel):
        if record.start is None:
            raise FormatError.at(
                record.origin or record.id, "it has no start time", "respfast calex takes such records"
            )
        if not np.isfinite(record.data).all():
            raise FormatError.at(record.origin or record.id, "it has samples that are not finite")
    groups: list[tuple[Waveform, ...]] = [(each,) for each in stimulus]
    for channel in outputs:
        groups = [(*group, each) for group, each in product(groups, channel) if _shared(*group, each) > timedelta()]
    for group in groups:
        dt = max(each.dt for each in group)
        start = max(each.start for each in group if each.start)
        cut = [_cut(each, start, start + _shared(*group), dt) for each in group]
        count = min(len(each.data) for each in cut)
        first, *skews = ((each.start - start).total_seconds() for each in cut if each.start)
        if max(skews) - min(skews) > 0.01 * dt:
            raise FormatError(f"the three outputs are not sampled at the same times, from {format_time(start)} on")
        if count > 1:
            data = np.array([each.data[:count] for each in cut], float)
            yield SharedRecords(data[0], data[1:], dt, start + timedelta(seconds=first), skews[0] - first)


def _shared(*records: Waveform) -> timedelta:
    return min(map(end_of, records)) - max(each.start for each in records if each.start)


def _cut(record: Waveform, start: datetime, end: datetime, dt: float) -> Waveform:
    assert record.start
    first, stop = (round((each - record.start).total_seconds() / record.dt) for each in (start, end))
    data, factor = record.data[first:stop], round(dt / record.dt)
    if not math.isclose(factor * record.dt, dt, rel_tol=1e-6):
        raise FormatError(
            f"{record.id} is sampled every {record.dt:g} s, and the other channel every {dt:g} s, which is no multiple"
        )
    if factor > 1 and len(data):
        data = _decimated(data, factor)
    return replace(record, data=data, dt=dt, start=record.start + timedelta(seconds=first * record.dt))


def _decimated(data: Floats, factor: int) -> Floats:
    """Decimate with a zero-phase Kaiser filter, which is flat to 1e-5 up to three quarters of the new Nyquist."""
    half = _HALF_FILTER * factor
    taps = np.sinc(np.arange(-half, half + 1) / factor) * np.kaiser(2 * half + 1, 11)
    padded = np.pad(data, half, "reflect", reflect_type="odd")
    count = -(-len(data) // factor)
    phases = (np.correlate(padded[at::factor], taps[at::factor])[:count] for at in range(factor))
    return sum(phases, np.zeros(count)) / float(taps.sum())
