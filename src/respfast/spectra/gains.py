"""From counts to ground motion: each channel's flat gain, by response metadata or a CSS3.0 calibration table."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.errors import ResponseError, SelectionError
from respfast.formats import css
from respfast.formats.base import Warn
from respfast.formats.reading import read_sources
from respfast.formats.sources import expand
from respfast.model import Channel, Inventory
from respfast.model.channel import Codes
from respfast.model.times import format_time, from_nanoseconds, to_nanoseconds
from respfast.model.units import Motion, recorded_motion
from respfast.response.evaluation import tabulate
from respfast.response.request import Request

VELOCITY, ACCELERATION = 1, 2

_FOREVER = 1 << 80  # nanoseconds
_SEGTYPES = {"D": 0, "V": VELOCITY, "A": ACCELERATION}


class FlatGain(NamedTuple):
    """Metres a second, or a second squared, for each count. It holds until `end`, in nanoseconds."""

    scale: float
    order: int
    end: int
    sample_rate: float | None
    channel: Channel | None = None

    def flatness(self, freqs: Floats) -> Floats | None:
        """The true response over the flat one, where the metadata has stages that give it."""
        found = _amplitudes(self.channel, freqs, self.order) if self.channel else None
        return None if found is None else found * abs(self.scale)


class Gains:
    """The gains in some metadata. A calibration table knows no networks, and so serves every one."""

    def __init__(self, inventory: Iterable[Channel] = (), rows: Iterable[css.Calibration] = ()) -> None:
        self._channels: dict[tuple[str, str], list[Channel]] = {}
        for channel in inventory:
            self._channels.setdefault(channel.codes[:2], []).append(channel)
        self._rows: dict[str, list[css.Calibration]] = {}
        for row in rows:
            self._rows.setdefault(row.station, []).append(row)

    @classmethod
    def read(cls, names: list[str], warn: Warn, fault: Warn) -> "Gains":
        """`fault` is told of files and rows that cannot be read, while others can."""
        tables = {name: css.table_of(name) for name in names}
        rows = [row for table in tables.values() if table for row in css.read(table, fault)]
        others = [name for name, table in tables.items() if not table]
        inventory = read_sources(expand(others), warn) if others else Inventory()
        for message in inventory.errors:
            fault(message)
        return cls(inventory, rows)

    def channels(self, network: str, station: str, time: int) -> set[Codes]:
        """A station's channels that are in force at a time."""
        moment = from_nanoseconds(time)
        epochs = self._channels.get((network, station), ())
        found = {epoch.codes for epoch in epochs if (epoch.start or moment) <= moment <= (epoch.end or moment)}
        for row in self._rows.get(station, ()):
            if row.start <= time / 1e9 <= row.end:
                channel, _, location = row.channel.partition("_")
                found.add((network, station, location, channel))
        return found

    def at(self, codes: Codes, time: int) -> FlatGain:
        """Raises SelectionError if the channel is unknown at that time, and ResponseError if it has no such gain."""
        id = ".".join(codes)
        if epochs := [epoch for epoch in self._channels.get(codes[:2], ()) if epoch.codes == codes]:
            return _of_channel(Inventory(epochs).channel(id, from_nanoseconds(time)))
        name = f"{codes[3]}_{codes[2]}" if codes[2] else codes[3]
        siblings = [row for row in self._rows.get(codes[1], ()) if row.channel.partition("_")[0] == codes[3]]
        # A table that never names a location for this channel does not tell them apart.
        rows = [row for row in siblings if row.channel == name or all("_" not in each.channel for each in siblings)]
        # A row ends a moment before the next one starts, or at that very time.
        if current := [row for row in rows if row.start <= time / 1e9 < row.end + 1]:
            row = max(current, key=lambda row: row.start)
            return _of_row(row, min([row.end + 1, *(other.start for other in rows if other.start > row.start)]))
        when = f" at {format_time(from_nanoseconds(time))}" if rows else ""
        raise SelectionError(f"the metadata has no calibration for {id}{when}, so its counts cannot be used")


def _of_row(row: css.Calibration, end: float) -> FlatGain:
    """`units` overrules the nanometres of the schema; real tables have rows in cm/s**2."""
    stated = recorded_motion(row.units)
    order = _SEGTYPES.get(row.segtype, stated.order if stated and row.segtype in "-" else None)
    name = f"{row.origin}: {row.station} {row.channel}"
    if order not in (VELOCITY, ACCELERATION):
        raise ResponseError(f"{name} has segtype {row.segtype!r}; it must be A or V")
    if stated and stated.order != order:
        raise ResponseError(f"{name} has segtype {row.segtype} but units {row.units}")
    if not row.calib:
        raise ResponseError(f"{name} has no calib")
    scale = row.calib / (stated.per_metre if stated else 1e9)
    return FlatGain(scale, order, round(end * 1e6) * 1000, row.sample_rate if row.sample_rate > 0 else None)


def _of_channel(channel: Channel) -> FlatGain:
    response = channel.response
    if channel.fault or response is None:
        raise ResponseError(channel.fault or f"{channel.label}: there is no response")
    stated = response.sensitivity if response.sensitivity and response.sensitivity.value else None
    unit = (stated and stated.input_units) or response.input_units
    motion = recorded_motion(unit.name) if unit else None
    if motion is None:
        raise ResponseError(f"{channel.label}: its input unit, {unit or 'which is not given'}, is not ground motion")
    if stated and motion.order:
        order, gain = motion.order, stated.value * motion.per_metre
    else:
        order, gain = _measured(channel, motion)
    end = to_nanoseconds(channel.end) if channel.end else _FOREVER
    return FlatGain(1 / gain, order, end, channel.sample_rate, channel)


def _measured(channel: Channel, motion: Motion) -> tuple[int, float]:
    """From the stages. Pole-zero files give any sensor for displacement, so their slope tells which it is."""
    assert channel.response
    reference = channel.response.reference_frequency or 1.0
    for freqs in np.array([[reference, reference]] if motion.order else [[1.0, 2.0], [5.0, 8.0], [12.0, 16.0]]):
        for order in (motion.order,) if motion.order else (ACCELERATION, VELOCITY):
            found = _amplitudes(channel, freqs, order)
            if found is not None and 0 < found[0] < math.inf and abs(found[1] / found[0] - 1) < 0.1:
                sign = math.prod(stage.gain.value for stage in channel.response.stages if stage.gain)
                return order, math.copysign(float(found[0]), sign)
    raise ResponseError(f"{channel.label}: it has no sensitivity to velocity or acceleration, stated or evident")


def _amplitudes(channel: Channel, freqs: Floats, order: int) -> Floats | None:
    table = tabulate([channel], freqs, Request("acc" if order == ACCELERATION else "vel"), 1, None)
    return None if table.errors else np.abs(table.values[0])
