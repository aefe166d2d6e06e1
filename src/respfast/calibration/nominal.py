"""Finds a sensor in its metadata, and turns its poles and zeros into the subsystems of a start model."""

import math
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from datetime import datetime
from typing import NamedTuple

from respfast.calibration.system import KINDS, Corner, Parameter, StartValue, Subsystem, System
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError, SelectionError
from respfast.formats.base import Warn
from respfast.model import Channel, Inventory, PolesZeros, Stage
from respfast.model.inventory import epochs_of, listing
from respfast.model.times import format_time
from respfast.model.units import motion
from respfast.response.request import MOTION_UNITS

_Roots = tuple[complex, ...]
_ABOVE_CORNER = 10  # a pole is a high-frequency one if it is this many times above the long-period corner
_NO_POLE = Corner(1e7)  # completes a zero that has no pole to go with; it is far above any band


def channel_for(id: str, time: datetime, inventory: Inventory, pattern: str | None, warn: Warn) -> Channel:
    """Return the epoch whose sensor made the record `id` at that time."""
    if len(inventory) == 1 and not pattern:
        channel = inventory[0]
    elif pattern or epochs_of(inventory, id):
        return inventory.channel(pattern or id, time)
    else:
        # The fast stream that records a calibration is often missing from the metadata, but has the same sensor.
        in_force = inventory.select("*", time)
        place, _, code = id.rpartition(".")
        found = [each for each in in_force if each.id.rpartition(".")[0] == place and each.code[1:] == code[1:]]
        found = found or list(in_force if len({each.id for each in inventory}) == 1 else ())
        if not found or len({sensor_stage(each)[1] for each in found}) > 1:
            there = listing(found or list(in_force or inventory))
            text = f"the metadata has no {id} at {format_time(time)}; it has {there}"
            raise SelectionError.at("", text, "choose the sensor's channel with --select")
        channel = max(found, key=lambda each: each.sample_rate or 0)
    if channel.id != id or not inventory.select(channel.id, time):
        warn(Diagnostic("assumed", id, f"the start model is that of {channel.id}, {channel.epoch}"))
    return channel


def analog_stages(channel: Channel) -> Iterator[tuple[Stage, PolesZeros]]:
    for stage in channel.response.stages if channel.response else ():
        if isinstance(stage.filter, PolesZeros) and stage.filter.domain != "digital":
            yield stage, stage.filter


def sensor_stage(channel: Channel) -> tuple[Stage, PolesZeros]:
    """Return the first stage of analog poles and zeros."""
    for found in analog_stages(channel):
        return found
    raise ResponseError(channel.fault or f"{channel.label}: it has no stage of analog poles and zeros")


def radians_of(filter: PolesZeros) -> float:
    return math.tau if filter.domain == "Hz" else 1.0


class Piece(NamedTuple):
    """A subsystem of the nominal model, with the poles and zeros of the metadata that it stands for."""

    kind: str
    values: dict[str, float]  # in the order of the kind's roles
    poles: _Roots
    zeros: _Roots

    @property
    def pole_names(self) -> list[str]:
        roles = zip(self.values, KINDS[self.kind].roles, strict=True)
        return [name for name, role in roles if not role.startswith("zero")]

    @property
    def period(self) -> float:
        return next(iter(self.values.values()))


class NominalSensor:
    """The response of a channel's sensor to a stimulus that stands for ground motion of the kind `stimulus`.

    The first piece is the sensor's main corner, with the parameters `per` and `dmp`. The others follow from long to
    short periods, as `per2`, `dmp2` and so on. Their zeros are `zper2` and `zdmp2`.
    """

    def __init__(self, channel: Channel, stimulus: str) -> None:
        self.channel, (self.stage, filter) = channel, sensor_stage(channel)
        unit = self.stage.input_units or (channel.response and channel.response.input_units)
        if not (kind := unit and motion(unit.name)):
            raise ResponseError.at(channel.label, f"the sensor's input, {unit or 'not stated'}, is not ground motion")
        self._radians = radians_of(filter)
        at_origin = filter.zeros.count(0) - filter.poles.count(0) + kind.order
        self.power = at_origin - list(MOTION_UNITS).index(stimulus)
        if unstable := [root for root in filter.poles if root.real > 0]:
            raise ResponseError.at(channel.label, f"the pole {unstable[0]:.6g} is unstable", "see respfast check")
        poles, zeros = self._grouped(filter.poles, "pole"), self._grouped(filter.zeros, "zero")
        if not poles:
            raise ResponseError.at(channel.label, f"stage {self.stage.number} has no poles, so there is nothing to fit")
        self.has_long_corner = at_origin > 2  # an accelerometer is flat to zero frequency
        main = _take_main_corner(poles, zeros)
        first = self._piece("", main, ())
        self.pieces = [first._replace(kind="bp2") if self.has_long_corner and len(main) == 2 else first]
        others = sorted(_paired(poles, zeros), key=lambda pair: _size(pair[0] or pair[1]))
        self.pieces += [self._piece(str(number), *pair) for number, pair in enumerate(others, 2)]
        self.left_out: list[Piece] = []

    @property
    def values(self) -> dict[str, float]:
        return {name: value for piece in self.pieces for name, value in piece.values.items()}

    def simplified(self) -> "NominalSensor":
        """Return the sensor without the pairs of a pole and a zero that lie near its long-period corner."""
        simple, shortest = copy(self), self.corner_period / _ABOVE_CORNER or math.inf
        simple.left_out = [piece for piece in self.pieces if piece.zeros and piece.poles and piece.period > shortest]
        simple.pieces = [piece for piece in self.pieces if piece not in simple.left_out]
        return simple

    def _grouped(self, roots: _Roots, noun: str) -> list[_Roots]:
        """Return each real root alone and each complex one with its conjugate, by rising size, without the origin."""
        groups: list[_Roots] = [(root,) for root in roots if root and not root.imag]
        below = [root for root in roots if root.imag < 0]
        for root in (root for root in roots if root.imag > 0):
            twin = min(below, key=lambda other: abs(other - root.conjugate()), default=0j)
            if abs(twin - root.conjugate()) > 1e-3 * abs(root):
                below.append(root)
                break
            below.remove(twin)
            groups.append((root, twin))
        if below:
            text = f"the {noun} {below[-1]:.6g} has no complex conjugate"
            raise ResponseError.at(self.channel.label, text, "see respfast check")
        return sorted(groups, key=_size)

    def _corner(self, roots: _Roots) -> Corner:
        if len(roots) == 1:
            return Corner(-roots[0].real * self._radians)
        return Corner(_size(roots) * self._radians, -sum(roots).real / 2 / _size(roots))

    def _piece(self, number: str, poles: _Roots, zeros: _Roots) -> Piece:
        order = len(poles or zeros)
        corners = {"": self._corner(poles) if poles else _NO_POLE._replace(damping=1.0)}
        corners |= {"z": self._corner(zeros)} if zeros else {}
        values = {f"{mark}per{number}": math.tau / corner.omega for mark, corner in corners.items()}
        if order == 2:
            values |= {f"{mark}dmp{number}": corner.damping or 0.0 for mark, corner in corners.items()}
        return Piece(f"{'pz' if zeros else 'lp'}{order}", values, poles, zeros)

    @property
    def corner_period(self) -> float:
        """The period of the long-period corner, or 0 if there is none."""
        return self.pieces[0].period if self.has_long_corner else 0.0

    def high_frequency_pieces(self) -> list[Piece]:
        longest = self.corner_period / _ABOVE_CORNER or math.inf
        return [piece for piece in self.pieces if piece.poles and piece.period < longest]

    def system(
        self,
        values: Mapping[str, float] = {},
        free: Collection[str] = (),
        amp: StartValue = 1.0,
        delay: StartValue = 0.0,
    ) -> System:
        """Return the model. `values` replace the nominal ones, and the parameters in `free` are to be fitted."""
        subsystems = []
        for piece in self.pieces:
            starts = {name: values.get(name, value) for name, value in piece.values.items()}
            sizes = {name: 0.05 * (abs(start) or 1) * (name in free) for name, start in starts.items()}
            subsystems.append(Subsystem(piece.kind, *(Parameter(name, starts[name], sizes[name]) for name in starts)))
        return System(*subsystems, amp=amp, delay=delay, m0=self.power - KINDS[self.pieces[0].kind].zeros)


def _size(roots: _Roots) -> float:
    return float(abs(math.prod(roots)) ** (1 / len(roots)))


def _take_main_corner(poles: list[_Roots], zeros: list[_Roots]) -> _Roots:
    """Remove the lowest complex pair, or two lower real poles that no zero cancels, as in an overdamped sensor."""
    pairs, reals = ([group for group in poles if len(group) == count] for count in (2, 1))
    lone = [group for group in reals if not any(1 / 3 < _size(zero) / _size(group) < 3 for zero in zeros)][:2]
    is_overdamped = len(lone) == 2 and (not pairs or 3 * _size(lone[0] + lone[1]) < _size(pairs[0]))
    taken = lone if is_overdamped else pairs[:1] or reals[:2]
    for group in taken:
        poles.remove(group)
    return sum(taken, ())


def _paired(poles: list[_Roots], zeros: list[_Roots]) -> Iterator[tuple[_Roots, _Roots]]:
    """Give each group of zeros the nearest poles of its order, as CALEX has zeros only in such pairs."""
    for group in zeros:
        matching = sorted(
            (each for each in poles if len(each) == len(group)),
            key=lambda each: abs(math.log(_size(each) / _size(group))),
        )
        if matching:
            poles.remove(matching[0])
        yield matching[0] if matching else (), group
    yield from ((group, ()) for group in poles)
