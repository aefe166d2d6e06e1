"""A record as the ground's acceleration, and its peak values."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.model import Inventory, Waveform
from respfast.model.times import to_nanoseconds
from respfast.model.units import recorded_motion, same_unit
from respfast.reporting import give_warnings
from respfast.spectra.filtering import Processing, band_passed, checked_processing, detrended
from respfast.spectra.flags import why_clipped, why_dead, why_impossible
from respfast.spectra.gains import VELOCITY, FlatGain, Gains
from respfast.spectra.measures import integral, peak
from respfast.spectra.oscillators import OscillatorBank, readout
from respfast.spectra.spectrum import USUAL_PERIODS

# The slope midway between the middle two of six samples, newest first. It is good to 0.6% up to half the Nyquist
# frequency, where a plain difference has lost 10%.
SLOPE = np.array([3 / 640, -25 / 384, 75 / 64, -75 / 64, 25 / 384, -3 / 640])

# Raw acceleration drifts when it is integrated. The relative velocity of this oscillator is the ground's, through
# a two-pole Butterworth high-pass at 0.02 Hz.
VELOCITY_PERIOD, VELOCITY_DAMPING = 50.0, 0.5**0.5

_FLAT_WITHIN = 0.1
_ONSET, _NOTABLE_OFFSET = 0.02, 0.05  # of the peak
_LEVEL_WITHIN = 5  # degrees
_LARGEST = 1e100  # beyond which a sample is as good as infinite, since sums of its squares soon are


class GroundMotion(NamedTuple):
    """In SI units. A raw record drifts when it is integrated, so it has no velocity or displacement of that kind."""

    acceleration: Waveform
    velocity: Floats | None
    displacement: Floats | None
    pga: float
    pgv: float
    order: int  # of what was recorded
    gain: FlatGain | None  # where it was counts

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


def to_acceleration(
    waveform: Waveform,
    inventory: Inventory | None = None,
    *,
    detrend: str | None = None,
    band: Sequence[float] | None = None,
    causal: bool = False,
) -> Waveform:
    """Return the record in m/s2, ready for `response_spectrum` and `intensity_measures`.

    A raw record loses its offset. Counts need an `inventory`, and are divided by the channel's sensitivity. Velocity
    is differentiated. Raises ArgumentError if the units are unknown, or are counts with no inventory. There is a
    warning if the sensor's response is not flat at periods up to 10 s, and one for each of the result's `flags`.

    Parameters
    ----------
    detrend : {"mean", "linear"}, optional
        What to remove from the record.
    band : (float, float), optional
        The corners in Hz of a Butterworth band-pass of order 4; 0 is no corner. The result keeps the pads of zeros
        that the filter needs, so it is longer and, unless the filter is `causal`, starts earlier.
    causal : bool
        Filter forwards only, and not forwards and backwards.
    """
    if not isinstance(waveform, Waveform) or not isinstance(inventory, Inventory | None):
        raise ArgumentError("to_acceleration takes one Waveform of read_waveforms, and the Inventory of read")
    notes: list[Diagnostic] = []
    gains = None if inventory is None else Gains(inventory.select(waveform.id) if waveform.id.count(".") == 3 else ())
    motion = ground_motion(waveform, gains, notes.append, checked_processing(detrend, band, causal))
    give_warnings(filter(None, [*notes, motion.doubt(np.array(USUAL_PERIODS))]))
    return motion.acceleration


def ground_motion(waveform: Waveform, gains: Gains | None, warn: Warn, processing: Processing) -> GroundMotion:
    samples, dt = np.asarray(waveform.data, float), waveform.dt
    if not (len(samples) and peak(samples) < _LARGEST):
        raise ArgumentError.at(waveform.origin or "", f"{waveform.id} has no samples, or some that are not finite")
    if not 1e-12 < dt < 1e12:
        raise ArgumentError.at(waveform.origin or "", f"{waveform.id} cannot have {dt:g} s between its samples")
    record, order, gain = _in_si_units(replace(waveform, data=samples), gains, warn)
    record = _processed(record, processing)
    offset = _kept_offset(record, warn) if record.is_raw is None and not any(processing) else 0.0
    drifts = record.is_raw or offset
    acc, velocity, displacement = record.data, record.velocity, record.displacement
    if order == VELOCITY:
        acc, velocity = np.convolve(np.pad(acc, (3, 2), "edge"), SLOPE / dt, "valid"), acc
    elif not drifts:
        velocity = _integral_of(acc, velocity, "velocity", record, warn)
    if velocity is not None and not drifts:
        displacement = _integral_of(velocity, displacement, "displacement", record, warn)
        if record.is_raw is None and _is_drifting(displacement):
            displacement = None
    pga, pgv = peak(acc), _high_passed_pgv(acc - offset, dt) if velocity is None else peak(velocity)
    if dead := why_dead(samples, bool(record.is_raw)):
        reasons = {"dead": dead}
    else:
        found = ("clipped", why_clipped(samples, gain is not None)), ("impossible", why_impossible(pga, pgv))
        reasons = {flag: why for flag, why in found if why}
    for flag, why in reasons.items():
        warn(flag_warning(flag, waveform.label, why))
    result = replace(record, data=acc, units="m/s2", stated_peak=None, flags=tuple(reasons))
    return GroundMotion(result, velocity, displacement, pga, pgv, order, gain)


def flag_warning(flag: Any, label: str, why: str) -> Diagnostic:
    remedy = "check its unit, its gain and its offset" if flag == "impossible" else ""
    return Diagnostic(flag, label, f"it is flagged as {flag}: {why}", remedy)


def _in_si_units(waveform: Waveform, gains: Gains | None, warn: Warn) -> tuple[Waveform, int, FlatGain | None]:
    """Return the record without any offset, whether it is a velocity or an acceleration, and the gain of counts."""
    data, units = waveform.data, waveform.units
    if units is None:
        problem = "the file states no units, or none that is certain"
        raise ArgumentError.at(waveform.label, problem, "give them with --input-units, or units=")
    if same_unit(units, "counts"):
        gain = _gain(waveform, gains, warn)
        waveform = replace(waveform, data=(data - _offset(data, waveform.dt)) * gain.scale, is_raw=True)
        if gain.channel and (dip := gain.channel.dip) is not None:
            azimuth, is_horizontal = None if abs(dip) > 45 else gain.channel.azimuth, abs(dip) <= _LEVEL_WITHIN
            waveform = replace(waveform, is_vertical=abs(dip) > 45, is_horizontal=is_horizontal, azimuth=azimuth)
        return waveform, gain.order, gain
    if not ((motion := recorded_motion(units)) and motion.order):
        problem = f"{waveform.id} is in {units}, which is neither acceleration nor velocity"
        raise ArgumentError.at(waveform.origin or "", problem)
    # The whole record's mean is what the agencies take off for the peaks that they state.
    data = data - data.mean() if waveform.is_raw else data
    return replace(waveform, data=data / motion.per_metre), motion.order, None


def _kept_offset(record: Waveform, warn: Warn) -> float:
    """Warn of an offset in a record that may be raw or processed. Return it if it would make up the velocity."""
    data = record.data
    mean, opening = float(data.mean()), float(np.median(data[: max(5, len(data) // 20)]))
    # Unlike a pulse, an offset is there from the start.
    is_ruinous = abs(opening - mean) < abs(mean) / 2 and abs(mean) * len(data) > peak(np.cumsum(data)) / 2
    if is_ruinous or abs(mean) > _NOTABLE_OFFSET * peak(data):
        text = f"its mean is {abs(mean) / peak(data):.1%} of its peak, but the file does not say that it is raw"
        text += ", so the PGA and the spectrum include that offset"
        warn(Diagnostic("offset", record.label, text, "remove it with --demean or --detrend"))
    return mean if is_ruinous else 0.0


def _processed(record: Waveform, processing: Processing) -> Waveform:
    if not any(processing):
        return record
    data, start = record.data, record.start
    if processing.detrend or record.is_raw is None:  # an offset would be a step where the filter's pads begin
        data = detrended(data, processing.detrend or "mean")
    if processing.band:
        try:
            data, lead = band_passed(data, record.dt, processing.band[0], processing.band[1], processing.causal)
            start = start and start - timedelta(seconds=lead * record.dt)
        except (ArgumentError, OverflowError) as error:
            raise ArgumentError.at(record.label, str(error)) from None
    is_raw = False if processing.has_high_pass else record.is_raw
    return replace(record, data=data, start=start, is_raw=is_raw, velocity=None, displacement=None)


def _integral_of(series: Floats, published: Floats | None, name: str, record: Waveform, warn: Warn) -> Floats:
    """Prefer the publisher's integral, which has the right initial value, if its slope follows the series."""
    if published is not None and 0 < peak(published) < _LARGEST:  # zeros only fill the place of one
        slopes, middles = np.diff(published) / record.dt, (series[1:] + series[:-1]) / 2
        if 0.5 * (energy := (middles * middles).sum()) <= (slopes * middles).sum() <= 2 * energy:
            return published
        text = f"the {name} in the file is not the integral of the record, so it is computed again"
        warn(Diagnostic("record", record.label, text))
    return integral(series, record.dt)


def _is_drifting(displacement: Floats) -> bool:
    """Whether it is at its largest at the record's end, and still growing. A fault's lasting offset has stopped."""
    last, earlier = abs(displacement[-1]), abs(displacement[len(displacement) * 9 // 10])
    return bool(last > 0.98 * peak(displacement) and last > 1.05 * earlier)


def _high_passed_pgv(acc: Floats, dt: float) -> float:
    period = np.array([VELOCITY_PERIOD])
    bank = OscillatorBank(dt, period, VELOCITY_DAMPING, readout("sv", period, 0), sub_steps=False, rigid=0)
    return float(bank.peaks(acc[None], bank.at_rest(acc[:1]))[0, 0])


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
