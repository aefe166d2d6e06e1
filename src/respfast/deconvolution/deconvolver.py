"""Turns a record and its response into work for the filters, and gives the warnings about it."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from respfast.deconvolution.bands import Band
from respfast.deconvolution.filtering import TOLERANCE, FilterBank, Removal
from respfast.deconvolution.gaps import zero_fill_warning
from respfast.deconvolution.inverse import InverseFilter
from respfast.deconvolution.options import RemovalOptions
from respfast.deconvolution.padding import Plan, Samples, plan_for
from respfast.deconvolution.sensor import Sensor
from respfast.diagnostics import Diagnostic
from respfast.formats.waveforms.base import is_too_small_for_counts
from respfast.model import Channel, Response
from respfast.model.units import same_unit
from respfast.reporting import and_more
from respfast.response.factors import SharedFactors

_MOST_SENSORS = 1024  # kept for later records
_FEWEST_CYCLES = 2  # of the band's lowest corner in a record


class Prepared(NamedTuple):
    removal: Removal
    sensor: Sensor
    warnings: list[Diagnostic]  # these have no place yet


class Deconvolver:
    """Applies one set of options to any number of records, which share whatever can be shared."""

    def __init__(self, options: RemovalOptions, threads: int | None, tolerance: float = TOLERANCE) -> None:
        self.options, self.bank = options, FilterBank(threads, tolerance)
        self._forget()

    def _forget(self) -> None:
        self._maker = SharedFactors()
        self._sensors: dict[Hashable, tuple[Sensor, Any]] = {}  # the second item keeps the key's object alive
        self._filters: dict[tuple[Sensor, Band | None], tuple[InverseFilter, list[Diagnostic]]] = {}
        self._plans: dict[tuple[int, float, Band | None], tuple[Plan, list[Diagnostic]]] = {}

    def sensor(self, channel: Channel | Response, dt: float) -> Sensor:
        """Raises ResponseError if the response cannot be evaluated."""
        key: Hashable = id(channel), dt
        if isinstance(channel, Channel) and channel.response and not channel.fault:
            key = id(channel.response), channel.sample_rate, dt
        if key not in self._sensors:
            if max(len(self._sensors), len(self._filters), len(self._plans)) >= _MOST_SENSORS:
                self._forget()
            self._sensors[key] = Sensor(channel, self.options.steps.interval(dt), self.options, self._maker), channel
        return self._sensors[key][0]

    def margin(self, sensor: Sensor) -> float:
        """Return the time in s that should be taken from the neighbouring data on each side of a record."""
        band = self.options.band or sensor.passband
        return band.margin if band else 0.0

    def prepare(self, data: Samples, dt: float, channel: Channel | Response, out: Samples, first: int = 0) -> Prepared:
        """Prepare to fill `out` with the result from sample `first` on. Raises ResponseError or ArgumentError."""
        sensor = self.sensor(channel, dt)
        band = sensor.band_for(len(data))
        if (sensor, band) not in self._filters:
            self._filters[sensor, band] = sensor.inverse(band), list(sensor.risks(band))
        inverse, risks = self._filters[sensor, band]
        if (key := (len(data), sensor.dt, band)) not in self._plans:
            self._plans[key] = self._plan(*key)
        plan, about_length = self._plans[key]
        warnings = risks + about_length + zero_fill_warning(data)
        if isinstance(channel, Channel) and channel.sample_rate and channel.sample_rate * dt < 0.99:
            text = f"it has {1 / dt:g} samples a second, but its metadata says only {channel.sample_rate:g}"
            warnings.append(Diagnostic("record", "", text, "if it was not resampled, check the metadata"))
        if is_too_small_for_counts(data) and same_unit(sensor.recorded_units or "counts", "counts"):
            text = "its samples span less than one count, so it seems to be corrected already"
            warnings.append(Diagnostic("corrected", "", text, "give the raw counts"))
        return Prepared(Removal(data, inverse, plan, out, first), sensor, warnings)

    def _plan(self, count: int, dt: float, band: Band | None) -> tuple[Plan, list[Diagnostic]]:
        options, warnings, duration = self.options, [], count * dt
        if band and not options.band:
            warnings.append(Diagnostic("band", "", f"no band was given, so {band} Hz was chosen"))
        if band and duration * min(band.lowest, band.f4 - band.f1) < _FEWEST_CYCLES:
            text = f"{duration:g} s of data are too short for the band {band} Hz"
            warnings.append(Diagnostic("too-short", "", text, "use a longer record, or raise f1 and f2"))
        if options.taper and 2 * options.taper > duration:
            text = f"{duration:g} s of data are too short for tapers of {options.taper:g} s, so each covers half"
            warnings.append(Diagnostic("too-short", "", text))
        return plan_for(options.steps, count, dt, band, options.taper, bool(options.demean)), warnings


def summarised(warnings: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Merge the warnings that differ only in their place."""
    places: dict[tuple[str, str], dict[str, Diagnostic]] = {}
    for warning in warnings:
        places.setdefault((warning.kind, warning.text), {}).setdefault(warning.place, warning)
    firsts = ((next(iter(group.values())), len(group)) for group in places.values())
    return [first.changed(place=first.place + and_more(count - 1)) if count > 1 else first for first, count in firsts]
