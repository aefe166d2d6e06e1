"""Finds what has changed between two inventories, which may come from different formats."""

from __future__ import annotations

import io
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from respfast.checks.response_changes import Makers, ResponseChange, is_close, response_change
from respfast.diagnostics import Diagnostic
from respfast.display import Sheet, displayed, facts
from respfast.errors import FileError
from respfast.formats.base import Warn
from respfast.formats.obspy_objects.accepting import inventory_of
from respfast.formats.reading import read_sources
from respfast.formats.sources import expand
from respfast.formats.writing import write_inventory
from respfast.model import Channel, Inventory, Network, Station
from respfast.model.times import format_time
from respfast.model.units import motion, same_unit
from respfast.reporting import give_warnings
from respfast.response.factors import SharedFactors

_Epoch = TypeVar("_Epoch", Network, Station, Channel)
_FIRST, _LAST = datetime(1900, 1, 2, tzinfo=UTC), datetime(2499, 1, 1, tzinfo=UTC)  # beyond these, an end is open
_SAME_TIME = timedelta(milliseconds=1)
_SAC = "SAC pole-zero"
_WITHOUT_STATIONS = "RESP", _SAC, "StationXML response"
_NOT_FIELDS = {"code", "start", "end", "network", "station", "location", "response", "header", "file_format"}
_NOT_FIELDS |= {"origin", "fault", "warnings", "selected_stations", "selected_channels"}
# The last decimal that dataless SEED keeps. These fields are compared between any formats that state them.
_DECIMALS = {"latitude": 1e-6, "longitude": 1e-6, "elevation": 0.1, "depth": 0.1, "azimuth": 0.1, "dip": 0.1}
_SHARED_FIELDS = {*_DECIMALS, "sample_rate"}


@displayed
@dataclass(frozen=True, slots=True)
class Difference:
    """One difference that `diff` has found. It prints as one line.

    Attributes
    ----------
    kind : {"added", "removed", "moved", "field", "response"}
        An epoch is "moved" if its start or end has changed.
    old, new : Network, Station, Channel or None
        The epoch in each inventory.
    message : str
        What has changed.
    field : str or None
        The name of the field that has changed, such as "azimuth" or "sensitivity".
    amplitude, phase : float or None
        The largest changes of a response within its passband: new / old - 1, and new - old in degrees.
    stage : int or None
        The stage that has changed the response most.

    Examples
    --------
    >>> import respfast
    >>> inventory = respfast.read("examples/network.xml")
    >>> print(respfast.diff(inventory, inventory[1:])[0].kind)
    removed
    """

    kind: str
    old: Network | Station | Channel | None
    new: Network | Station | Channel | None
    message: str
    field: str | None = None
    amplitude: float | None = None
    phase: float | None = None
    stage: int | None = None

    @property
    def _epoch(self) -> Network | Station | Channel:
        epoch = self.new or self.old
        assert epoch
        return epoch

    def __str__(self) -> str:
        return f"{self._epoch.id}, {self._epoch.epoch}: {self.message}"

    def _sheet(self) -> Sheet:
        return ["Difference", facts(self.as_dict())]

    def as_dict(self) -> dict[str, Any]:
        """Return the difference as plain values, as `respfast diff --json` prints it.

        Returns
        -------
        dict
            The "id", "start" and "end" of the epoch, and the attributes other than `old` and `new`.

        Examples
        --------
        >>> import respfast
        >>> inventory = respfast.read("examples/network.xml")
        >>> respfast.diff(inventory, inventory[1:])[0].as_dict()["id"]
        'XX.RIDGE.00.BHZ'
        """
        times = {name: format_time(getattr(self._epoch, name)) or None for name in ("start", "end")}
        names = "kind", "message", "field", "amplitude", "phase", "stage"
        return {"id": self._epoch.id, **times} | {name: getattr(self, name) for name in names}


def diff(old: Iterable[Channel], new: Iterable[Channel]) -> list[Difference]:
    """Find what has changed between two inventories, which may have been read from different formats.

    The order of the channels, rounding to five digits, and what one of the formats cannot hold are no differences.
    docs/check.md has the rules.

    Parameters
    ----------
    old, new : Inventory, iterable of Channel, or obspy.Inventory
        The metadata before and after.

    Returns
    -------
    list of Difference
        By id and time. It is empty if the two mean the same.

    Raises
    ------
    ArgumentError
        If an argument is not an inventory.

    Warns
    -----
    RespfastWarning
        For each channel that is not compared, because the other side is SAC pole-zero files, which cannot hold it.

    Examples
    --------
    >>> import respfast
    >>> from dataclasses import replace
    >>> old = respfast.read("examples/network.xml")
    >>> for difference in respfast.diff(old, [replace(old[0], azimuth=2.0), *old[1:]]):
    ...     print(difference.message)
    azimuth: 0 -> 2
    """
    old, new = inventory_of(old, "diff"), inventory_of(new, "diff")
    warnings: list[Diagnostic] = []
    found = differences(old, new, warnings.append)
    give_warnings(warnings)
    return found


def differences(old: Inventory, new: Inventory, warn: Warn) -> list[Difference]:
    formats = [{network.file_format for network in each.networks} for each in (old, new)]
    if formats[0] != formats[1] and {_SAC} in formats:
        sides = zip((old, new), formats, strict=True)
        old, new = (each if own == {_SAC} else _as_sac(each, warn) for each, own in sides)
    found = list(_Comparer().levels(old, new, not any(each in _WITHOUT_STATIONS for own in formats for each in own)))
    return sorted(found, key=lambda each: (each._epoch.id.split("."), _span(each._epoch)))


def _as_sac(inventory: Inventory, warn: Warn) -> Inventory:
    """Return what pole-zero files would keep of an inventory: no digital filters, and one stage for the rest."""
    stream, rounded, refused = io.BytesIO(), list[Diagnostic](), list[Diagnostic]()
    with suppress(FileError):
        write_inventory(inventory, stream, "sacpz", False, rounded.append, refused.append)
        inventory = read_sources(expand(stream.getvalue()), rounded.append)
        for error in refused:
            warn(error.as_warning("it cannot be compared with pole-zero files"))
    return inventory


def _span(epoch: Network | Station | Channel) -> tuple[datetime, datetime]:
    return max(epoch.start or _FIRST, _FIRST), min(epoch.end or _LAST, _LAST)


def _paired(
    olds: Sequence[_Epoch], news: Sequence[_Epoch]
) -> Iterator[tuple[_Epoch | None, _Epoch | None, list[_Epoch]]]:
    """Pair the epochs of each id: first those with the same times, then the same start, then the longest overlap.

    An epoch without a partner comes with the other side's epoch that overlaps it best, if there is one.
    """
    by_id: dict[str, tuple[list[_Epoch], list[_Epoch]]] = {}
    for side, epochs in enumerate((olds, news)):
        for epoch in epochs:
            by_id.setdefault(epoch.id, ([], []))[side].append(epoch)
    for before, after in by_id.values():
        if len(before) == len(after) == 1 and before[0].start == after[0].start:
            yield before[0], after[0], []
            continue
        scores = []
        for i, (start, end) in enumerate(map(_span, before)):
            for j, (other_start, other_end) in enumerate(map(_span, after)):
                same = [abs(start - other_start) < _SAME_TIME, abs(end - other_end) < _SAME_TIME]
                if (overlap := min(end, other_end) - max(start, other_start)) > timedelta() or same[0]:
                    # Of epochs with the same times, those with the same response belong together.
                    is_equal = len(before) > 1 and all(same) and _response(before[i]) == _response(after[j])
                    scores.append((same, is_equal, overlap, -i, -j))
        old_left, new_left = dict(enumerate(before)), dict(enumerate(after))
        scores.sort(reverse=True)
        for *_, i, j in scores:
            if -i in old_left and -j in new_left:
                yield old_left.pop(-i), new_left.pop(-j), []
        for at, each in old_left.items():
            yield each, None, [after[-j] for *_, i, j in scores if -i == at][:1]
        for at, each in new_left.items():
            yield None, each, [before[-i] for *_, i, j in scores if -j == at][:1]


def _response(epoch: object) -> object:
    return getattr(epoch, "response", None)


def _format_of(epoch: Any) -> str | None:
    station = getattr(epoch, "station", epoch)
    file_format: str | None = getattr(station, "network", station).file_format
    return file_format


@cache
def _fields(kind: Any) -> tuple[list[str], Any]:
    names = [name for name in kind._declared if name not in _NOT_FIELDS]
    return names, attrgetter(*names)


class _Comparer:
    """Compares each distinct pair of responses once."""

    def __init__(self) -> None:
        self._changes: dict[tuple[int, int, float | None], ResponseChange | None] = {}
        self._makers: Makers = defaultdict(SharedFactors)

    def levels(self, old: Inventory, new: Inventory, with_stations: bool) -> Iterator[Difference]:
        if with_stations:
            if set(map(_format_of, old.networks)) == set(map(_format_of, new.networks)):  # SEED has no network epochs
                yield from self._epochs(old.networks, new.networks)
            yield from self._epochs(old.stations, new.stations)
        yield from self._epochs(old.channels, new.channels)

    def _epochs(self, olds: Sequence[_Epoch], news: Sequence[_Epoch]) -> Iterator[Difference]:
        for old, new, others in _paired(olds, news):
            if old is None or new is None:
                yield Difference(kind := "added" if new else "removed", old, new, kind)
                for other in others:  # an epoch was split, or two were joined
                    earlier, later = (other, new) if new else (old, other)
                    if isinstance(earlier, Channel) and isinstance(later, Channel):
                        yield from self._responses(earlier, later)
                continue
            is_alike = _format_of(old) == _format_of(new)
            times = zip((old.start, old.end), (new.start, new.end), _span(old), _span(new), strict=True)
            for name, (before, after, first, second) in zip(("start", "end"), times, strict=True):
                is_made_up = not (is_alike or isinstance(old, Channel) or (old.start and new.start))
                if abs(first - second) >= _SAME_TIME and not is_made_up:
                    text = f"{name}: {format_time(before) or 'open'} -> {format_time(after) or 'open'}"
                    yield Difference("moved", old, new, text, name)
            for name, before, after in _changed_fields(old, new, is_alike):
                yield Difference("field", old, new, f"{name}: {_shown(before)} -> {_shown(after)}", name)
            if isinstance(old, Channel) and isinstance(new, Channel):
                yield from self._responses(old, new)

    def _responses(self, old: Channel, new: Channel) -> Iterator[Difference]:
        if old.fault or new.fault:
            yield Difference("response", old, new, f"the responses cannot be compared: {old.fault or new.fault}")
            return
        before, after = (
            each if each and (each.stages or each.polynomial) else None for each in (old.response, new.response)
        )
        for name, first, second in _stated(old, new):
            yield Difference("field", old, new, f"{name}: {_shown(first)} -> {_shown(second)}", name)
        if not (before and after):
            if before or after:
                yield Difference("response", old, new, f"the response's stages are {'new' if after else 'gone'}")
            return
        if (key := (id(before), id(after), old.sample_rate)) not in self._changes:
            self._changes[key] = response_change(old, new, self._makers)
        if change := self._changes[key]:
            yield Difference(
                "response", old, new, _described(change), None, change.amplitude, change.phase, change.stage
            )


def _described(change: ResponseChange) -> str:
    if change.amplitude is None or change.phase is None:
        return f"stage {change.stage} has changed; its size is unknown, as {change.problem}"
    amplitude, phase = round(100 * change.amplitude, 3) + 0.0, round(change.phase, 3) + 0.0
    if change.amplitude_at is None:
        return f"response: {amplitude:+.3g}% in amplitude at all frequencies, from stage {change.stage}"
    parts = [f"{amplitude:+.3g}% in amplitude at {change.amplitude_at:.3g} Hz"] * bool(amplitude)
    parts += [f"{phase:+.3g} degrees at {change.phase_at:.3g} Hz"] * bool(phase)
    return f"response: up to {' and '.join(parts)}, from stage {change.stage}"


def _stated(old: Channel, new: Channel) -> Iterator[tuple[str, Any, Any]]:
    """Yield the changes of the sensitivity and the units, where both responses state them."""
    if not (old.response and new.response):
        return
    before, after = old.response.sensitivity, new.response.sensitivity
    if before and after:
        if not is_close(before.value, after.value):
            yield "sensitivity", before.value, after.value
        if before.frequency and after.frequency and not is_close(before.frequency, after.frequency):
            yield "sensitivity's frequency", before.frequency, after.frequency
    for name in ("input_units", "output_units"):
        first, second = getattr(old.response, name), getattr(new.response, name)
        if first and second and not same_unit(first.name, second.name):
            is_sac = _format_of(old) == _SAC and motion(first.name) and motion(second.name)  # always per metre
            if not is_sac:
                yield name.replace("_", " "), first.name, second.name


def _changed_fields(old: _Epoch, new: _Epoch, is_alike: bool) -> Iterator[tuple[str, Any, Any]]:
    kind: type = type(old)
    names, values = _fields(kind)
    olds, news = values(old), values(new)
    if olds == news:
        return
    for name, before, after in zip(names, olds, news, strict=True):
        if before == after:
            continue
        if name == "sample_rate" and not is_alike and "RESP" in (_format_of(old), _format_of(new)):
            continue  # RESP has only the rates of the stages, which are compared with the response
        if name in _SHARED_FIELDS and before is not None and after is not None:
            if abs(before - after) > 0.51 * _DECIMALS[name] if name in _DECIMALS else not is_close(before, after):
                yield name, before, after
        elif is_alike:
            yield from _changed_parts(name, before, after)
        elif name in ("site", "sensor") and before and after:
            first, second = (getattr(each, "name", None) or each.description for each in (before, after))
            if first and second and not _is_same_text(first, second):
                yield name, first, second


def _changed_parts(name: str, before: Any, after: Any) -> Iterator[tuple[str, Any, Any]]:
    """Yield the fields within a site or a piece of equipment. The order of comments and the like does not count."""
    if type(before) is type(after) and hasattr(before, "_declared"):
        for part in before._declared:
            if getattr(before, part) != getattr(after, part):
                yield f"{name} {part}", getattr(before, part), getattr(after, part)
    elif type(before) is type(after) is tuple:
        gone, added = (
            tuple(each for each in own if each not in other) for own, other in ((before, after), (after, before))
        )
        if gone or added:
            yield name, gone, added
    elif not (isinstance(before, float) and isinstance(after, float) and is_close(before, after)):
        yield name, before, after


def _is_same_text(first: str, second: str) -> bool:
    """SEED cuts a long name, and has only ASCII."""
    short, long = sorted(("".join(filter(str.isalnum, _ascii(each))) for each in (first, second)), key=len)
    return short == long or (long.startswith(short) and len(short) >= 30)


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()


def _shown(value: Any) -> str:
    if value is None or value == ():
        return "none"
    if isinstance(value, datetime):
        return format_time(value)
    if type(value) is tuple:
        return ", ".join(map(_shown, value))
    if isinstance(value, float):
        return f"{value:.9g}"
    value = getattr(value, "text", None) or getattr(value, "description", None) or value
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."
