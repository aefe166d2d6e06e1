"""What a deconvolution needs to know of one response: its units, its passband, and the risks of a given band."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.deconvolution.bands import Band
from respfast.deconvolution.inverse import InverseFilter, values_at
from respfast.deconvolution.options import RemovalOptions
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, ResponseError
from respfast.model import Channel, Polynomial, Response
from respfast.model.units import PER_SECOND, motion, same_unit
from respfast.response.factors import FactorMaker
from respfast.response.normalise import Recipe
from respfast.response.recipes import label_of, recipe_for
from respfast.response.request import Request

# The frequencies at which a response is examined, as fractions of the Nyquist frequency.
_PROBES = np.r_[np.geomspace(1e-8, 0.03, 200, endpoint=False), np.linspace(0.03, 1, 312)]
# The part of the spectrum that a channel is sampled for, in which its sensor's type shows.
_USUAL = np.searchsorted(_PROBES, np.geomspace(0.003, 0.6, 24))
_USUAL_STEPS, _ORDERS = np.diff(np.log(_PROBES[_USUAL])), np.arange(3)[:, None]
_FLAT_SLOPE = 0.3  # of the logarithm of the amplitude, against that of the frequency
_PASSBAND_EDGE = 0.25  # 12 dB below the peak
_HIGHEST_F3, _HIGHEST_F4 = 0.8, 0.9  # fractions of the Nyquist frequency
# A sensor that is flat down to 0 Hz has no corner to choose by. These are in Hz.
_LOWEST_F2, _LOWEST_F2_OF_ACCELEROMETER = 0.001, 0.02
_LOWEST_F2_FOR_EACH_SAMPLE = 0.02  # for slow channels, f2 may go down to this fraction of the sample rate
_CYCLES_IN_RECORD = 3  # of f1, when the band is chosen
_LARGEST_BOOST = 100  # of the frequencies above the passband
_NOTABLE = 0.1  # the value of the band taper from which a frequency counts as within the band


class Sensor:
    """One response, for data at one sample interval. Raises ResponseError if the response cannot be evaluated.

    Its warnings do not name the channel, because many channels may share one Sensor.
    """

    def __init__(self, channel: Channel | Response, dt: float, options: RemovalOptions, maker: FactorMaker) -> None:
        self.dt, self._options, self._label = dt, options, label_of(channel)
        self._conventions = options.steps.evaluation
        request = Request(units=options.units, conventions=self._conventions)
        response = channel.response if isinstance(channel, Channel) else channel
        if isinstance(response, Response) and response.sensitivity and not (response.stages or response.polynomial):
            text = "the response has a sensitivity but no stages"
            raise ResponseError.at(self._label, text, "get the full response (level=response)")
        self._recipe = recipe_for(channel, request, maker)
        self.warnings = list(self._recipe.notes)
        self.units, self.recorded_units = _in_si(self._recipe.input_units), self._recipe.output_units
        self.ground_units = self.units  # `units` are those of the result, which a simulated instrument changes
        assert response
        for stage in response.stages or filter(None, [response.polynomial]):
            if isinstance(stage.filter, Polynomial) and any(stage.filter.coefficients[:1]):
                text = f"its polynomial's constant term of {stage.filter.coefficients[0]:g} is not added to the result"
                self.warnings.append(Diagnostic("ignored", "", text, stage=stage.number))
        self._stated = motion(str(response.input_units))
        self._simulated: Recipe | None = None
        if (instrument := options.instrument) is not None:
            self._simulate(instrument)
        self._freqs = _PROBES * (0.5 / dt)
        self._values = values_at(self._recipe, self._freqs, self._conventions)
        self._amplitudes = np.abs(self._values)
        if self._recipe.lists:
            self._amplitudes[np.isnan(self._amplitudes)] = 0
        self._peak = float(self._amplitudes.max())
        self.shape = self._shape()

    def _simulate(self, instrument: Channel | Response) -> None:
        taken = motion(self.units)
        units = ("dis", "vel", "acc")[taken.order] if taken else "def"
        try:
            simulated = recipe_for(instrument, Request(units=units, conventions=self._conventions))
        except ResponseError as error:
            raise ArgumentError(f"the instrument to simulate cannot be evaluated: {error}") from None
        if not same_unit(given := _in_si(simulated.input_units), self.units):
            text = (
                f"it records {self.units or 'no stated unit'}, but the instrument to simulate takes {given or 'none'}"
            )
            raise ResponseError.at(self._label, text)
        self._simulated, self.units = simulated, simulated.output_units
        notes = [*(instrument.warnings if isinstance(instrument, Channel) else ()), *simulated.notes]
        self.warnings += [note.at("the instrument to simulate") for note in notes]

    def amplitudes(self, freqs: Floats) -> Floats:
        return np.abs(values_at(self._recipe, freqs, self._conventions))

    def is_like(self, other: "Sensor") -> bool:
        """Return whether two responses give the same values, whatever their names and descriptions."""
        return self is other or (
            self.units == other.units
            and np.allclose(self._values, other._values, 1e-7, 1e-12 * self._peak, equal_nan=True)
        )

    def _order(self) -> int | None:
        """Return the order of the ground motion to which the sensor is flat, or None for another quantity.

        This is often not the order of the stated unit: a pole-zero file gives every response for displacement.
        """
        if not self._stated:
            return None
        with np.errstate(all="ignore"):
            slopes = np.diff(np.log(self._amplitudes[_USUAL])) / _USUAL_STEPS + self._evaluated_order
        widths = (np.abs(slopes - _ORDERS) < _FLAT_SLOPE).dot(_USUAL_STEPS).tolist()
        usual = self._stated.order or 1
        widths[usual] = 2 * widths[usual] + 0.5  # another order must be clearly flatter
        return int(widths.index(max(widths)))

    @property
    def _evaluated_order(self) -> int:
        known = motion(self._recipe.input_units)
        return known.order if known else 0

    def _shape(self) -> Floats:
        """Return the amplitudes for the quantity to which the sensor is flat, with a peak of 1."""
        flat = self._order()
        if flat is None or flat == self._evaluated_order:
            return np.asarray(self._amplitudes / (self._peak or 1.0))
        amplitudes = self._amplitudes * _PROBES ** (self._evaluated_order - flat)
        return np.asarray(amplitudes / (amplitudes.max() or 1.0))

    @cached_property
    def passband(self) -> Band | None:
        """The band that is chosen for a long record, or None if the response passes too little."""
        weak, top = np.flatnonzero(self.shape < _PASSBAND_EDGE), int(self.shape.argmax())
        below, above = weak[weak < top], weak[weak > top]
        low = self._freqs[below[-1] + 1] if len(below) else 0.0
        if len(below) and not self.shape[below[-1]]:  # a response list begins here, so the ramp must lie above it
            low *= 2
        lowest = _LOWEST_F2_OF_ACCELEROMETER if self._order() == 2 else _LOWEST_F2
        f2 = _rounded(max(low, min(lowest, _LOWEST_F2_FOR_EACH_SAMPLE / self.dt)), math.ceil)
        f4 = _rounded(min(self._freqs[above[0] - 1 if len(above) else -1], _HIGHEST_F4 * 0.5 / self.dt), math.floor)
        f3 = _rounded(f4 * _HIGHEST_F3 / _HIGHEST_F4, round)
        return Band(f2 / 2, f2, f3, f4) if f2 < f3 and self.shape[top] else None

    def band_for(self, count: int) -> Band | None:
        """Return the caller's band, or the one that our own convention chooses for a record of `count` samples."""
        if self._options.band or not self._options.steps.is_own:
            return self._options.band  # type: ignore[no-any-return]
        if not (band := self.passband):
            text = f"the response has no passband below the Nyquist frequency of {0.5 / self.dt:g} Hz"
            raise ResponseError.at(self._label, text, "check the metadata, or give a band")
        if (f1 := _CYCLES_IN_RECORD / (count * self.dt)) <= band.f1:
            return band
        if 2 * (f1 := _rounded(f1, math.ceil)) >= band.f3:
            raise ArgumentError(Diagnostic("too-short", "", f"{count} samples are too few for any band", "", "error"))
        return Band(f1, 2 * f1, band.f3, band.f4)

    def inverse(self, band: Band | None) -> InverseFilter:
        options = self._options
        if band and band.f1 >= 0.5 / self.dt:
            raise ArgumentError(
                f"the band begins at {band.f1:g} Hz, above the Nyquist frequency of {0.5 / self.dt:g} Hz"
            )
        passes_dc = options.steps.passes_dc(options.water_level)
        parts = self._recipe, self._simulated, self._conventions, self._label
        return InverseFilter(*parts, self.dt, band, options.water_level, passes_dc)

    def risks(self, band: Band | None) -> Iterator[Diagnostic]:
        """Yield the warnings about a band and the water level."""
        freqs, shape, level = self._freqs, self.shape, self._options.water_level
        if band and band.f4 > freqs[-1] * (1 + 1e-6):
            text = f"the band ends at {band.f4:g} Hz, above the Nyquist frequency of {freqs[-1]:g} Hz"
            yield Diagnostic("nyquist", "", text, "lower f3 and f4")
        weights = band.taper(freqs) if band else np.ones(len(freqs))
        wanted = weights > _NOTABLE if band else shape >= _PASSBAND_EDGE
        if level is not None and (raised := wanted & (self._amplitudes < self._peak * 10 ** (-level / 20))).any():
            first = int(raised.argmax())
            span = f"{freqs[first]:.2g} to {freqs[first + np.append(raised[first:], False).argmin() - 1]:.2g} Hz"
            text = (
                f"the water level of {level:g} dB reaches into the band from {span}, so the result is too small there"
            )
            yield Diagnostic("water-level", "", text, "use a band without a water level")
        if band and (step := band.f2 if 0 < band.f1 == band.f2 else band.f4 if band.f3 == band.f4 < freqs[-1] else 0):
            text = f"the band has a step at {step:g} Hz, which rings through the whole record"
            yield Diagnostic("option", "", text, "put the two corners apart")
        if level is None and (not band or band.f1 <= 0) and self._amplitudes[0] < self._amplitudes[1] * 0.95:
            text = "the band reaches 0 Hz, where the response is zero, so drift is greatly amplified"
            yield Diagnostic("null", "", text, "give a band that begins above that")
        top = int(shape.argmax())
        if (band or level is None) and weights[top:][shape[top:] < _PASSBAND_EDGE].any():
            boosted = (weights[top:] > _LARGEST_BOOST * shape[top:]) | (self._nulls(top) & (weights[top:] > 0))
            for frequency in freqs[top:][boosted & (shape[top:] > 0)][:1]:
                text = (
                    f"the response falls to almost zero near {frequency:.2g} Hz, and noise there is greatly amplified"
                )
                yield Diagnostic("null", "", text, "give a band that ends below that")

    def _nulls(self, top: int) -> NDArray[np.bool_]:
        """Mark the nulls that lie between two probes: minima of the amplitude at which the sign changes."""
        values, shape = self._values[top:], self.shape[top:]
        nulls = np.zeros(len(shape), bool)
        is_dip = (shape[1:-1] < shape[:-2]) & (shape[1:-1] <= shape[2:]) & (shape[1:-1] < _PASSBAND_EDGE)
        nulls[1:-1] = is_dip & ((values[:-2] * values[2:].conj()).real < 0)
        return nulls


def longest_margin(options: RemovalOptions, dt: float) -> float:
    """Return the most seconds that a record with any response takes from its neighbours, on each side."""
    if not options.steps.is_own:
        return 0.0
    f2 = min(_LOWEST_F2, _LOWEST_F2_FOR_EACH_SAMPLE / dt)
    return float((options.band or Band(f2 / 2, f2, 2 * f2, 3 * f2)).margin)


def _in_si(unit: str) -> str:
    return f"m{PER_SECOND[known.order]}" if (known := motion(unit)) else unit


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """Round to two significant digits with `round`, `math.floor` or `math.ceil`."""
    power = math.floor(math.log10(value)) - 1
    return float(f"{direction(round(value / 10**power, 6))}e{power}")
