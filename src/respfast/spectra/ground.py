"""A record as the ground's acceleration, and its peak values."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.model import Inventory, Waveform
from respfast.model.times import to_nanoseconds
from respfast.model.units import recorded_motion, same_unit
from respfast.reporting import give_warnings
from respfast.spectra.bank import Bank, readout
from respfast.spectra.gains import ACCELERATION, VELOCITY, FlatGain, Gains
from respfast.spectra.spectrum import USUAL_PERIODS

# The slope midway between the middle two of six samples, newest first. It is good to 0.6% up to half the Nyquist
# frequency, where a plain difference has lost 10%.
SLOPE = np.array([3 / 640, -25 / 384, 75 / 64, -75 / 64, 25 / 384, -3 / 640])

# Raw acceleration drifts when it is integrated. The relative velocity of this oscillator is the ground's, through
# a two-pole Butterworth high-pass at 0.02 Hz.
VELOCITY_PERIOD, VELOCITY_DAMPING = 50.0, 0.5**0.5

_FLAT_WITHIN = 0.1
_ONSET = 0.02  # of the peak


class GroundMotion(NamedTuple):
    acceleration: Waveform  # in m/s2
    velocity: Floats | None  # in m/s, where it was recorded
    gain: FlatGain | None  # where it was counts

    @property
    def pga(self) -> float:
        return float(np.abs(self.acceleration.data).max())

    @property
    def pgv(self) -> float:
        acc, dt = self.acceleration.data, self.acceleration.dt
        if self.velocity is not None:
            return float(np.abs(self.velocity).max())
        if self.gain is None:  # a processed record has been made to integrate well
            return float(np.abs(np.cumsum(acc[1:] + acc[:-1])).max(initial=0) * dt / 2)
        period = np.array([VELOCITY_PERIOD])
        bank = Bank(dt, period, VELOCITY_DAMPING, readout("sv", period, 0), sub_steps=False, rigid=0)
        return float(bank.peaks(acc[None], bank.at_rest(acc[:1]))[0, 0])

    def doubt(self, periods: Floats) -> Diagnostic | None:
        """Where the flat gain is not the sensor's true response, well below the anti-alias filter."""
        periods = periods[periods >= 10 * self.acceleration.dt]
        ratios = self.gain.flatness(1 / periods) if self.gain and len(periods) else None
        if ratios is None or not len(off := periods[np.abs(ratios - 1) > _FLAT_WITHIN]):
            return None
        return Diagnostic(
            "not-flat",
            self.acceleration.label,
            f"its response is more than {_FLAT_WITHIN:.0%} off its sensitivity at periods "
            f"from {off.min():g} to {off.max():g} s, and the spectrum is off by as much",
        )


def to_acceleration(waveform: Waveform, inventory: Inventory | None = None) -> Waveform:
    """The record in m/s2, ready for `response_spectrum`.

    Counts need an `inventory`; they have their pre-event mean taken off, and are divided by the channel's sensitivity.
    Velocity is differentiated. Raises ArgumentError if the units are unknown, or are counts with no inventory.
    There is a warning if the sensor's response is not flat at periods up to 10 s.
    """
    if not isinstance(waveform, Waveform) or not isinstance(inventory, Inventory | None):
        raise ArgumentError("to_acceleration takes one Waveform of read_waveforms, and the Inventory of read")
    notes: list[Diagnostic] = []
    gains = None if inventory is None else Gains(inventory.select(waveform.id) if waveform.id.count(".") == 3 else ())
    motion = ground_motion(waveform, gains, notes.append)
    give_warnings(filter(None, [*notes, motion.doubt(np.array(USUAL_PERIODS))]))
    return motion.acceleration


def ground_motion(waveform: Waveform, gains: Gains | None, warn: Warn) -> GroundMotion:
    data, gain = np.asarray(waveform.data, float), None
    if not len(data) or not np.isfinite(data).all():
        raise ArgumentError.at(waveform.origin or "", f"{waveform.id} has no samples, or some that are not finite")
    if (units := waveform.units) is None:
        raise ArgumentError.at(waveform.label, "the file states no units", "give them with --input-units, or units=")
    if same_unit(units, "counts"):
        gain = _gain(waveform, gains, warn)
        order, data = gain.order, (data - _offset(data, waveform.dt)) * gain.scale
        if gain.channel and gain.channel.dip is not None:
            is_vertical = abs(gain.channel.dip) > 45
            waveform = replace(waveform, is_vertical=is_vertical, azimuth=None if is_vertical else gain.channel.azimuth)
    elif (motion := recorded_motion(units)) and motion.order:
        order, data = motion.order, data / motion.per_metre
    else:
        raise ArgumentError.at(
            waveform.origin or "", f"{waveform.id} is in {waveform.units}, which is neither acceleration nor velocity"
        )
    acc = data if order == ACCELERATION else np.convolve(np.pad(data, (3, 2), "edge"), SLOPE / waveform.dt, "valid")
    return GroundMotion(replace(waveform, data=acc, units="m/s2"), data if order == VELOCITY else None, gain)


def _offset(counts: Floats, dt: float) -> float:
    """The mean before the shaking or, with under a second of that, of the whole record.

    Shaking often tilts a sensor. The whole record's mean would then put a step at its very start.
    """
    second = max(1, round(1 / dt))
    swing = np.abs(counts - np.median(counts[:second]))
    quiet = int(0.8 * np.argmax(swing > _ONSET * swing.max()))
    return float(counts[: quiet if quiet >= second else None].mean())


def _gain(waveform: Waveform, gains: Gains | None, warn: Warn) -> FlatGain:
    if gains is None:
        raise ArgumentError.at(
            waveform.origin or "",
            f"{waveform.id} is in counts, which say nothing without metadata; give --inventory, or an inventory",
        )
    if waveform.start is None or waveform.id.count(".") != 3:
        raise ArgumentError.at(
            waveform.origin or "", f"{waveform.id} is in counts, but has no channel id and time to look up"
        )
    network, station, location, channel = waveform.id.split(".")
    start = to_nanoseconds(waveform.start)
    gain = gains.at((network, station, location, channel), start)
    for warning in gain.warnings:
        warn(warning)
    if gain.end < start + (len(waveform.data) - 1) * waveform.dt * 1e9:
        warn(
            Diagnostic(
                "assumed",
                waveform.label,
                "its metadata epoch ends within the record; that epoch's gain is used throughout",
            )
        )
    if gain.sample_rate and abs(gain.sample_rate * waveform.dt - 1) > 0.01:
        text = f"it has {1 / waveform.dt:g} samples a second, but its metadata says {gain.sample_rate:g}"
        warn(Diagnostic("record", waveform.label, text))
    return gain
