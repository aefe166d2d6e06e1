"""A channel's response: a cascade of stages, and what the whole is said to give."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from respfast.model.filters import Coefficients, Filter, Polynomial
from respfast.model.units import Unit


class Calibration(NamedTuple):
    """An earlier measurement of a gain."""

    value: float
    frequency: float
    time: datetime | None


@dataclass(frozen=True, slots=True)
class Gain:
    """Output over input, at a frequency in Hz."""

    value: float
    frequency: float | None = None
    history: tuple[Calibration, ...] = ()


@dataclass(frozen=True, slots=True)
class Sensitivity(Gain):
    """The gain of the whole channel, and the band in which it holds to within `band_variation` dB."""

    input_units: Unit | None = None
    output_units: Unit | None = None
    band_start: float | None = None
    band_end: float | None = None
    band_variation: float | None = None


@dataclass(frozen=True, slots=True)
class Decimation:
    """A digital stage's sampling. `delay` is its estimated delay and `correction` the one applied, in s."""

    input_rate: float
    factor: int = 1
    offset: int = 0
    delay: float | None = 0.0
    correction: float | None = 0.0

    @property
    def output_rate(self) -> float:
        return self.input_rate / (self.factor or 1)


@dataclass(frozen=True, slots=True)
class Stage:
    """One step of the cascade. Without a filter it is a pure gain."""

    number: int
    filter: Filter | None = None
    gain: Gain | None = None
    decimation: Decimation | None = None
    input_units: Unit | None = None
    output_units: Unit | None = None
    name: str | None = None
    description: str | None = None
    resource_id: str | None = None
    filter_id: str | None = None


@dataclass(frozen=True, slots=True)
class Response:
    """The stages, in order. A non-linear sensor has an overall `polynomial` in place of a `sensitivity`."""

    stages: tuple[Stage, ...] = ()
    sensitivity: Sensitivity | None = None
    polynomial: Stage | None = None
    resource_id: str | None = None

    @property
    def input_units(self) -> Unit | None:
        """Stage 1's input unit; failing that, the overall one; failing that, the first that a stage names."""
        if self.stages and self.stages[0].input_units:
            return self.stages[0].input_units
        for part in (self.sensitivity, self.polynomial, *self.stages):
            if part and part.input_units:
                return part.input_units
        return None

    @property
    def output_units(self) -> Unit | None:
        """The last output unit that a stage names; failing that, the overall one."""
        for stage in reversed(self.stages):
            if stage.output_units:
                return stage.output_units
        for part in (self.sensitivity, self.polynomial):
            if part and part.output_units:
                return part.output_units
        return None

    @property
    def reference_frequency(self) -> float:
        """That of the sensitivity; failing that, the last gain frequency that is not zero."""
        if self.sensitivity and self.sensitivity.value and self.sensitivity.frequency is not None:
            return self.sensitivity.frequency
        for stage in reversed(self.stages):
            if stage.gain and stage.gain.frequency:
                return stage.gain.frequency
        return 0.0

    @property
    def output_rate(self) -> float | None:
        """The sample rate after the last stage that states one."""
        for stage in reversed(self.stages):
            if stage.decimation and stage.decimation.input_rate > 0:
                return stage.decimation.output_rate
        return None


def is_mismarked_fir(stage: Stage) -> bool:
    """Coefficients that are marked analog, with a sample rate and no denominator: no analog filter is like that."""
    shape, step = stage.filter, stage.decimation
    if not isinstance(shape, Coefficients) or shape.domain == "digital" or len(shape.denominator):
        return False
    if len(shape.numerator) < 2:  # flat, in either domain
        return tuple(shape.numerator) not in ((), (1,))
    return bool(step and step.input_rate > 0)


def is_polynomial(response: Response) -> bool:
    return bool(response.polynomial) or any(isinstance(stage.filter, Polynomial) for stage in response.stages)
