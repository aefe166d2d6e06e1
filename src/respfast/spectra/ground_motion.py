"""Converts a record to ground acceleration in m/s2, and finds its peak values and quality flags."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.formats.obspy_objects.accepting import native
from respfast.formats.waveforms.base import is_too_small_for_counts
from respfast.model import Inventory, Waveform
from respfast.model.times import to_nanoseconds
from respfast.model.units import recorded_motion, same_unit
from respfast.reporting import give_warnings
from respfast.spectra.filtering import Processing, band_passed, checked_processing, detrended
from respfast.spectra.flags import why_clipped, why_dead, why_impossible
from respfast.spectra.gains import ACCELERATION, VELOCITY, FlatGain, Gains
from respfast.spectra.measures import integral, peak
from respfast.spectra.oscillators import OscillatorBank, readout
from respfast.spectra.spectrum import USUAL_PERIODS

# Sixth-order staggered finite difference: the derivative at the centre of six samples, newest first. Its error is
# within 0.6% up to half the Nyquist frequency, where a two-point difference is 10% too small.
SLOPE = np.array([3 / 640, -25 / 384, 75 / 64, -75 / 64, 25 / 384, -3 / 640])

# Raw acceleration drifts when it is integrated, so its PGV is taken from this oscillator. Its relative velocity
# equals the ground velocity after a two-pole Butterworth high-pass at 0.02 Hz, except for the sign.
VELOCITY_PERIOD, VELOCITY_DAMPING = 50.0, 0.5**0.5

_FLAT_WITHIN = 0.1
_ONSET, _NOTABLE_OFFSET = 0.02, 0.05  # fractions of the peak
_LEVEL_WITHIN = 5  # the largest dip of a horizontal component, in degrees
_LARGEST = 1e100  # a larger sample counts as infinite, because sums of squares could overflow


class GroundMotion(NamedTuple):
    """A record in SI units. `velocity` and `displacement` are None where integration would drift, as for raw data."""

    acceleration: Waveform
    velocity: Floats | None
    displacement: Floats | None
    pga: float
    pgv: float
    order: int  # what the sensor recorded: VELOCITY or ACCELERATION
    gain: FlatGain | None  # None unless the record was in counts
    band: Sequence[float] | None = None  # the corners in Hz, if the full response was removed

    def flatness_warning(self, periods: Floats) -> Diagnostic | None:
        """Return a warning if the flat gain, or the band of a deconvolution, does not hold at some of the periods.

        Periods under ten samples are not tested, because the anti-alias filter may act there.
        """
        periods = periods[periods >= 10 * self.acceleration.dt]
        if self.band:
            _, f2, f3, _ = self.band
            if not len(off := periods[(periods * f2 > 1.001) | (periods * f3 < 1)]):
                return None
            text = f"its response was removed from {f2:g} to {f3:g} Hz only, so the spectrum is too small"
            where = f"at periods from {off.min():g} to {off.max():g} s" if len(off) > 1 else f"at {off[0]:g} s"
            return Diagnostic("not-flat", self.acceleration.label, f"{text} {where}")
        ratios = self.gain.flatness(1 / periods) if self.gain and len(periods) else None
        if ratios is None or not len(off := periods[np.abs(ratios - 1) > _FLAT_WITHIN]):
            return None
        return Diagnostic(
            "not-flat",
            self.acceleration.label,
            f"its response is more than {_FLAT_WITHIN:.0%} off its sensitivity at periods "
            f"from {off.min():g} to {off.max():g} s, and the spectrum is off by as much",
            "--full-response corrects for this",
        )


def to_acceleration(
    waveform: Waveform,
    inventory: Inventory | None = None,
    *,
    detrend: str | None = None,
    band: Sequence[float] | None = None,
    causal: bool = False,
    full_response: bool = False,
) -> Waveform:
    """Convert a record to ground acceleration in m/s2, for `response_spectrum` and `intensity_measures`.

    The offset of a raw record is subtracted. Counts are divided by the channel's sensitivity, and a
    velocity record is differentiated.

    Parameters
    ----------
    waveform : Waveform
        A record from `read_waveforms`, in counts or in a unit of acceleration or velocity.
    inventory : Inventory or obspy.Inventory, optional
        The metadata of the channel. It is required for a record in counts.
    detrend : {"mean", "linear"}, optional
        Subtract the mean, or the least-squares straight line.
    band : (float, float), optional
        The corners in Hz of a Butterworth high-pass and low-pass, each of order 4. A corner of 0 leaves that filter
        out. The result keeps the zero padding that the filter needs, so it is longer than the record. Unless the
        filter is `causal`, it also starts earlier.
    causal : bool, default False
        Filter forwards only. By default the filter runs forwards and backwards, and so has zero phase.
    full_response : bool, default False
        Remove the channel's whole response from counts, as `remove_response` does with a band of its own choice.

    Returns
    -------
    Waveform
        A copy with `data` in m/s2. Its `flags` may hold "clipped", "dead" or "impossible".

    Raises
    ------
    ArgumentError
        If the units are unknown, if they are counts and there is no inventory, or if a sample is not finite.
    SelectionError, ResponseError
        If the inventory does not have the channel at that time, or has no usable gain for it.

    Warns
    -----
    RespfastWarning
        For each flag, and if the sensor's response is not flat at periods up to 10 s.

    Examples
    --------
    This record is in counts. If the gain is known, here 2e-4 cm/s2 per count, no inventory is needed:

    >>> from dataclasses import replace
    >>> import respfast
    >>> counts = respfast.read_waveforms("examples/smrsp/quake.mseed")[0]
    >>> record = replace(counts, data=counts.data * 2e-4, units="cm/s2")
    >>> acc = respfast.to_acceleration(record, detrend="linear", band=(0.1, 25))
    >>> print(f"{acc.id}: PGA {abs(acc.data).max():.2f} {acc.units}")
    XX.DAM..HNE: PGA 1.50 m/s2
    >>> len(record.data), len(acc.data)  # with 60 s of padding at each end
    (6000, 18000)
    """
    inventory = native(inventory)
    if not isinstance(waveform, Waveform) or not isinstance(inventory, Inventory | None):
        raise ArgumentError("to_acceleration takes one Waveform of read_waveforms, and the Inventory of read")
    warnings: list[Diagnostic] = []
    gains = None if inventory is None else Gains(inventory.select(waveform.id) if waveform.id.count(".") == 3 else ())
    motion = ground_motion(waveform, gains, warnings.append, checked_processing(detrend, band, causal), full_response)
    give_warnings(filter(None, [*warnings, motion.flatness_warning(np.array(USUAL_PERIODS))]))
    return motion.acceleration


def ground_motion(
    waveform: Waveform, gains: Gains | None, warn: Warn, processing: Processing, full_response: bool = False
) -> GroundMotion:
    samples, dt = np.asarray(waveform.data, float), waveform.dt
    if not (len(samples) and peak(samples) < _LARGEST):
        raise ArgumentError.at(waveform.origin or "", f"{waveform.id} has no samples, or some that are not finite")
    if not 1e-12 < dt < 1e12:
        raise ArgumentError.at(waveform.origin or "", f"{waveform.id} cannot have {dt:g} s between its samples")
    record, order, gain = _in_si_units(replace(waveform, data=samples), gains, warn, full_response)
    band = record.processing["band"] if gain and full_response and record.processing else None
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
    return GroundMotion(result, velocity, displacement, pga, pgv, order, gain, band)


def flag_warning(flag: Any, label: str, why: str) -> Diagnostic:
    remedy = "check its unit, its gain and its offset" if flag == "impossible" else ""
    return Diagnostic(flag, label, f"it is flagged as {flag}: {why}", remedy)


def _in_si_units(
    waveform: Waveform, gains: Gains | None, warn: Warn, full_response: bool
) -> tuple[Waveform, int, FlatGain | None]:
    """Return the record in SI units, the order of its motion, and its gain if it was in counts.

    The offset is subtracted from counts and from other raw records.
    """
    data, units = waveform.data, waveform.units
    if units is None:
        problem = "the file states no units, or none that is certain"
        raise ArgumentError.at(waveform.label, problem, "give them with --input-units, or units=")
    if same_unit(units, "counts"):
        gain = _gain(waveform, gains, warn)
        if full_response:
            from respfast.spectra.full_response import deconvolved

            waveform = deconvolved(waveform, gain.channel, warn)
        else:
            for warning in gain.warnings:
                warn(warning)
            if is_too_small_for_counts(data):
                text = "its samples span less than one count, so it seems to be corrected already"
                warn(Diagnostic("corrected", waveform.label, text, "give their unit with --input-units"))
            waveform = replace(waveform, data=(data - _offset(data, waveform.dt)) * gain.scale, is_raw=True)
        if gain.channel and (dip := gain.channel.dip) is not None:
            azimuth, is_horizontal = None if abs(dip) > 45 else gain.channel.azimuth, abs(dip) <= _LEVEL_WITHIN
            waveform = replace(waveform, is_vertical=abs(dip) > 45, is_horizontal=is_horizontal, azimuth=azimuth)
        return waveform, ACCELERATION if full_response else gain.order, gain
    if full_response:
        warn(Diagnostic("option", waveform.label, f"it is in {units} and not in counts, so no response is removed"))
    if not ((motion := recorded_motion(units)) and motion.order):
        problem = f"{waveform.id} is in {units}, which is neither acceleration nor velocity"
        raise ArgumentError.at(waveform.origin or "", problem)
    # The agencies subtract the mean of the whole record before they compute the peaks that they state.
    data = data - data.mean() if waveform.is_raw else data
    return replace(waveform, data=data / motion.per_metre), motion.order, None


def _kept_offset(record: Waveform, warn: Warn) -> float:
    """Warn of an offset in a record whose file does not say whether it is raw.

    Return the offset if it would dominate the integrated velocity, and otherwise 0.
    """
    data = record.data
    mean, opening = float(data.mean()), float(np.median(data[: max(5, len(data) // 20)]))
    # A pulse also gives a mean, but only an offset is present from the start of the record.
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
    if processing.detrend or record.is_raw is None:  # an offset would make a step at the zero padding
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
    """Return the integral of the series.

    The published integral has the right initial value, so it is preferred if its derivative agrees with the series.
    """
    if published is not None and 0 < peak(published) < _LARGEST:  # a series of zeros is only a placeholder
        slopes, middles = np.diff(published) / record.dt, (series[1:] + series[:-1]) / 2
        if 0.5 * (energy := (middles * middles).sum()) <= (slopes * middles).sum() <= 2 * energy:
            return published
        text = f"the {name} in the file is not the integral of the record, so it is computed again"
        warn(Diagnostic("record", record.label, text))
    return integral(series, record.dt)


def _is_drifting(displacement: Floats) -> bool:
    """Return whether the displacement is largest at the end and still growing, unlike a permanent fault offset."""
    last, earlier = abs(displacement[-1]), abs(displacement[len(displacement) * 9 // 10])
    return bool(last > 0.98 * peak(displacement) and last > 1.05 * earlier)


def _high_passed_pgv(acc: Floats, dt: float) -> float:
    period = np.array([VELOCITY_PERIOD])
    bank = OscillatorBank(dt, period, VELOCITY_DAMPING, readout("sv", period, 0), sub_steps=False, rigid=0)
    return float(bank.peaks(acc[None], bank.at_rest(acc[:1]))[0, 0])


def _offset(counts: Floats, dt: float) -> float:
    """Return the mean of the samples before the shaking. If there is less than 1 s of them, use the whole record.

    Shaking often tilts a sensor. Subtracting the mean of the whole record would then put a step at its start.
    """
    second = max(1, round(1 / dt))
    swing = np.abs(counts - np.median(counts[:second]))
    quiet = int(0.8 * np.argmax(swing > _ONSET * swing.max()))
    return float(counts[: quiet if quiet >= second else None].mean())


def _gain(waveform: Waveform, gains: Gains | None, warn: Warn) -> FlatGain:
    if gains is None:
        raise ArgumentError.at(
            waveform.origin or "",
            f"{waveform.id} is in counts, which say nothing without metadata; give --inventory (in Python, inventory)",
        )
    if waveform.start is None or waveform.id.count(".") != 3:
        raise ArgumentError.at(
            waveform.origin or "", f"{waveform.id} is in counts, but has no channel id and time to look up"
        )
    network, station, location, channel = waveform.id.split(".")
    start = to_nanoseconds(waveform.start)
    gain = gains.at((network, station, location, channel), start)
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
