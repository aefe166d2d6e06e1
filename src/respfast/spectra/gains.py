"""The flat gain that converts a channel's counts to ground motion, from response metadata or a CSS3.0 table."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError, SelectionError
from respfast.formats import css
from respfast.formats.base import Warn
from respfast.formats.overwriting import named_input
from respfast.formats.reading import not_about_channels, read_sources
from respfast.formats.sources import expand
from respfast.model import Channel, Inventory, Response
from respfast.model.channel import Codes
from respfast.model.epochs import overlaps
from respfast.model.inventory import InputFile, files_of, has_channel
from respfast.model.times import format_time, from_nanoseconds, to_nanoseconds
from respfast.model.units import Motion, recorded_motion, same_unit
from respfast.response.evaluation import tabulate
from respfast.response.recipes import recipe_for
from respfast.response.request import Request

VELOCITY, ACCELERATION = 1, 2

_FOREVER = 1 << 80  # nanoseconds
_SEGTYPES = {"D": 0, "V": VELOCITY, "A": ACCELERATION}


class FlatGain(NamedTuple):
    """A gain that is taken to be the same at all frequencies.

    `scale` is in m/s per count if `order` is VELOCITY, and in m/s2 per count if it is ACCELERATION. The gain is valid
    until `end`, in nanoseconds since 1970.
    """

    scale: float
    order: int
    end: int
    sample_rate: float | None
    channel: Channel | None = None
    warnings: tuple[Diagnostic, ...] = ()  # about the channel's metadata

    def flatness(self, freqs: Floats) -> Floats | None:
        """Return the amplitude of the full response divided by the flat gain, or None if it cannot be evaluated."""
        if not (self.channel and self.channel.response):
            return None
        if not any(warning.kind == "sensitivity" for warning in self.warnings):
            found = _amplitudes(self.channel, freqs, self.order)
            return None if found is None else found * abs(self.scale)
        # The stages' scale is known to disagree with the sensitivity, so only their shape is compared.
        found = _amplitudes(self.channel, np.append(freqs, self.channel.response.reference_frequency), self.order)
        return None if found is None or not found[-1] > 0 else found[:-1] / found[-1]


class Gains:
    """Looks up gains by channel and time. A calibration table has no network codes, so it applies to every network."""

    def __init__(self, inventory: Iterable[Channel] = (), rows: Iterable[css.CalibrationRow] = ()) -> None:
        self.files: list[InputFile] = []  # the files that the gains were read from
        self._inventory = inventory if isinstance(inventory, Inventory) else Inventory(inventory)
        self._channels: dict[tuple[str, str], list[Channel]] = {}
        for channel in self._inventory:
            self._channels.setdefault(channel.codes[:2], []).append(channel)
        self._rows: dict[str, list[css.CalibrationRow]] = {}
        for row in rows:
            self._rows.setdefault(row.station, []).append(row)

    @classmethod
    def read(cls, names: list[str], warn: Warn, fault: Warn) -> "Gains":
        """Read response metadata and CSS3.0 databases.

        `fault` is called for each file or row that cannot be read, provided that others can. `warn` is called for each
        warning that is not about one channel. The warnings about a channel are in its FlatGain.
        """
        tables = {name: css.table_of(name) for name in names}
        rows = [row for table in tables.values() if table for row in css.read(table, fault)]
        others = [name for name, table in tables.items() if not table]
        warnings: list[Diagnostic] = []
        inventory = read_sources(expand(others), warnings.append) if others else Inventory()
        for warning in not_about_channels(warnings, inventory):
            warn(warning)
        for message in inventory.errors:
            fault(message)
        gains = cls(inventory, rows)
        databases = (path for name, table in tables.items() if table for path in (name, table))
        gains.files = [*files_of(inventory), *(named_input(path, "a CSS3.0 database") for path in databases)]
        return gains

    def channels(self, network: str, station: str, time: int) -> set[Codes]:
        """Return the codes of the station's channels that are in force at a time, in nanoseconds since 1970."""
        moment = from_nanoseconds(time)
        epochs = self._channels.get((network, station), ())
        found = {epoch.codes for epoch in epochs if overlaps(epoch.start, epoch.end, moment, moment, True)}
        for row in self._rows.get(station, ()):
            if row.start <= time / 1e9 <= row.end:
                channel, _, location = row.channel.partition("_")
                found.add((network, station, location, channel))
        return found

    def channels_from(self, time: int) -> set[Codes]:
        """Return the codes of all channels in force at or after a time. Those from a table have no network code."""
        moment = from_nanoseconds(time)
        found = {epoch.codes for epoch in self._inventory if epoch.end is None or epoch.end >= moment}
        for row in (row for rows in self._rows.values() for row in rows if row.end >= time / 1e9):
            channel, _, location = row.channel.partition("_")
            found.add(("", row.station, location, channel))
        return found

    def at(self, codes: Codes, time: int) -> FlatGain:
        """Return the gain of a channel at a time, in nanoseconds since 1970.

        Raises SelectionError if the channel is unknown at that time, and ResponseError if it has no gain for velocity
        or acceleration.
        """
        id = ".".join(codes)
        if has_channel(self._inventory, id):
            return _of_channel(self._inventory.channel(id, from_nanoseconds(time)))
        name = f"{codes[3]}_{codes[2]}" if codes[2] else codes[3]
        siblings = [row for row in self._rows.get(codes[1], ()) if row.channel.partition("_")[0] == codes[3]]
        # If the table names no location for this channel code, its rows apply to every location.
        rows = [row for row in siblings if row.channel == name or all("_" not in each.channel for each in siblings)]
        # A row may end just before the next row starts, or at exactly that time.
        if current := [row for row in rows if row.start <= time / 1e9 < row.end + 1]:
            row = max(current, key=lambda row: row.start)
            return _of_row(row, min([row.end + 1, *(other.start for other in rows if other.start > row.start)]))
        when = f" at {format_time(from_nanoseconds(time))}" if rows else ""
        raise SelectionError(f"the metadata has no calibration for {id}{when}, so its counts cannot be used")


def _of_row(row: css.CalibrationRow, end: float) -> FlatGain:
    """Return the gain of a calibration row.

    CSS3.0 defines calib in nanometres, but real tables have rows in cm/s**2. So the row's `units` has priority.
    """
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
        raise ResponseError.at(channel.label, f"its input unit, {unit or 'which is not given'}, is not ground motion")
    if stated and motion.order:
        order, gain = motion.order, stated.value * motion.per_metre
    else:
        order, gain = _measured(channel, motion)
    end = to_nanoseconds(channel.end) if channel.end else _FOREVER
    warnings = _warnings(channel, response, order, uses_stages=not (stated and motion.order))
    return FlatGain(1 / gain, order, end, channel.sample_rate, channel, (*channel.warnings, *warnings))


def _warnings(channel: Channel, response: Response, order: int, uses_stages: bool) -> Iterator[Diagnostic]:
    """Yield all warnings of the evaluation if the gain comes from the stages, or else those about the sensitivity."""
    output = response.output_units
    if output and not same_unit(output.name, "counts"):
        text = f"its response ends in {output}, and not in counts, so its gain may lack that of the digitiser"
        yield Diagnostic("unit-chain", channel.label, text, "give metadata that has all the stages")
    try:
        found = recipe_for(channel, _request(order)).notes if response.stages else []
    except ResponseError as error:
        found = []
        yield error.diagnostic.as_warning("so its sensitivity is used without a check")
    for each in found:
        if uses_stages:
            yield each.at(channel.label)
        elif each.kind in ("sensitivity", "stopband", "unit-chain"):
            yield each.changed(place=channel.label, text=f"{each.text}; the record is scaled by the stated sensitivity")


def _measured(channel: Channel, motion: Motion) -> tuple[int, float]:
    """Evaluate the stages, and return the order of the motion (VELOCITY or ACCELERATION) and the gain in counts.

    A pole-zero file gives the response to displacement for every sensor. The sensor type is then found by testing
    whether the response is flat to acceleration or to velocity.
    """
    assert channel.response
    reference = channel.response.reference_frequency or 1.0
    for freqs in np.array([[reference, reference]] if motion.order else [[1.0, 2.0], [5.0, 8.0], [12.0, 16.0]]):
        for order in (motion.order,) if motion.order else (ACCELERATION, VELOCITY):
            found = _amplitudes(channel, freqs, order)
            if found is not None and 0 < found[0] < math.inf and abs(found[1] / found[0] - 1) < 0.1:
                sign = recipe_for(channel, _request(order)).evaluated
                return order, math.copysign(float(found[0]), sign)
    raise ResponseError.at(channel.label, "it has no sensitivity to velocity or acceleration, stated or evident")


def _request(order: int) -> Request:
    return Request(units="acc" if order == ACCELERATION else "vel")


def _amplitudes(channel: Channel, freqs: Floats, order: int) -> Floats | None:
    table = tabulate([channel], freqs, _request(order), 1, None)
    return None if table.errors else np.abs(table.values[0])
