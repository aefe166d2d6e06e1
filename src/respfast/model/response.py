"""A channel's response: a cascade of stages, and the stated overall sensitivity."""

from datetime import datetime
from typing import NamedTuple

from respfast.display import Grid, Sheet, displayed, facts, shown
from respfast.model.filters import FIR, Coefficients, Filter, PolesZeros, Polynomial, filter_summary
from respfast.model.frozen import frozen
from respfast.model.units import Unit


@displayed
class Calibration(NamedTuple):
    """An earlier measurement of a gain, from the calibration history in SEED blockette 58.

    Attributes
    ----------
    value : float
        The measured gain, in output units per input unit.
    frequency : float
        The frequency of the measurement, in Hz.
    time : datetime or None
        The time of the measurement, in UTC.

    Examples
    --------
    >>> from datetime import UTC, datetime
    >>> from respfast.model import Calibration, Gain
    >>> gain = Gain(800.0, 1.0, history=(Calibration(792.0, 1.0, datetime(2019, 6, 1, tzinfo=UTC)),))
    >>> [(each.time.year, each.value) for each in gain.history]
    [(2019, 792.0)]
    """

    value: float
    frequency: float
    time: datetime | None


@displayed
@frozen(slots=True)
class Gain:
    """The gain of a stage at one frequency.

    Attributes
    ----------
    value : float
        The gain, in output units per input unit. A negative gain reverses the polarity.
    frequency : float or None
        The frequency at which the gain is stated, in Hz.
    history : tuple of Calibration
        Earlier measurements of the gain.

    Examples
    --------
    >>> import respfast
    >>> respfast.read("examples/network.xml")[0].response.stages[0].gain
    Gain(value=800.0, frequency=1.0, history=())
    """

    value: float
    frequency: float | None = None
    history: tuple[Calibration, ...] = ()


@displayed
@frozen(slots=True)
class Sensitivity(Gain):
    """The stated gain of the whole channel at one frequency.

    Attributes
    ----------
    value : float
        The sensitivity, in `output_units` per `input_units`.
    frequency : float or None
        The frequency at which the sensitivity is stated, in Hz.
    history : tuple of Calibration
        Earlier measurements of the sensitivity.
    input_units, output_units : Unit or None
        The units of the channel's input and output.
    band_start, band_end : float or None
        The band in which the sensitivity is valid, in Hz.
    band_variation : float or None
        How much the response varies in that band, in dB.

    Examples
    --------
    >>> import respfast
    >>> stated = respfast.read("examples/network.xml")[0].response.sensitivity
    >>> print(f"{stated.value:.4g} {stated.output_units} per {stated.input_units} at {stated.frequency:g} Hz")
    3.355e+08 count per m/s at 1 Hz
    """

    input_units: Unit | None = None
    output_units: Unit | None = None
    band_start: float | None = None
    band_end: float | None = None
    band_variation: float | None = None


@displayed
@frozen(slots=True)
class Decimation:
    """The sample rate, decimation and delay of a digital stage.

    Attributes
    ----------
    input_rate : float
        The sample rate at the stage's input, in Hz.
    factor : int
        The decimation factor: one sample in `factor` is kept.
    offset : int
        Which of those samples is kept, counted from 0.
    delay : float or None
        The estimated delay of the stage, in s.
    correction : float or None
        The time correction that was applied to cancel the delay, in s.

    Examples
    --------
    >>> from respfast.model import Decimation
    >>> Decimation(input_rate=200.0, factor=5).output_rate
    40.0
    """

    input_rate: float
    factor: int = 1
    offset: int = 0
    delay: float | None = 0.0
    correction: float | None = 0.0

    @property
    def output_rate(self) -> float:
        """The sample rate at the stage's output, in Hz. A factor of 0 is treated as 1."""
        return self.input_rate / (self.factor or 1)


@displayed
@frozen(slots=True)
class Stage:
    """One stage of a response, such as a sensor, an amplifier, a digitiser or a digital filter.

    Attributes
    ----------
    number : int
        The stage's sequence number, normally counted from 1.
    filter : PolesZeros, Coefficients, FIR, ResponseList, Polynomial, Generic or None
        The transfer function. A stage without a filter is a pure gain.
    gain : Gain or None
        The gain, in `output_units` per `input_units`.
    decimation : Decimation or None
        The sample rate and delay of a digital stage.
    input_units, output_units : Unit or None
        The units of the stage's input and output.
    name, description : str or None
        The name and description of the filter.
    resource_id, filter_id : str or None
        StationXML's resource identifiers for the stage and for its filter.

    Examples
    --------
    >>> import respfast
    >>> for stage in respfast.read("examples/network.xml")[0].response.stages:
    ...     print(stage.number, type(stage.filter).__name__, stage.gain.value, stage.output_units)
    1 PolesZeros 800.0 V
    2 Coefficients 419430.0 count
    3 Coefficients 1.0 count
    """

    number: int
    filter: "Filter | None" = None  # quoted, so that help() does not expand the alias
    gain: Gain | None = None
    decimation: Decimation | None = None
    input_units: Unit | None = None
    output_units: Unit | None = None
    name: str | None = None
    description: str | None = None
    resource_id: str | None = None
    filter_id: str | None = None

    def _sheet(self) -> Sheet:
        listed = {"name": self.name, "description": self.description, "units": _units(self), "gain": _gain(self.gain)}
        if step := self.decimation:
            listed["sample rate"] = f"{_rates(step)} Hz"
            listed["delay"] = f"{shown(step.delay) or '?'} s estimated, {shown(step.correction) or '?'} s corrected"
        details = self.filter._sheet() if isinstance(self.filter, PolesZeros) else []
        return [f"Stage {self.number}: {filter_summary(self.filter)}", facts(listed), *details]


@displayed
@frozen(slots=True)
class Response:
    """The instrument response of a channel epoch.

    Attributes
    ----------
    stages : tuple of Stage
        The stages in order, beginning with the sensor.
    sensitivity : Sensitivity or None
        The stated gain of the whole channel.
    polynomial : Stage or None
        The overall polynomial, which a non-linear sensor has instead of a sensitivity.
    resource_id : str or None
        StationXML's identifier for the response.

    Examples
    --------
    >>> import respfast
    >>> response = respfast.read("examples/network.xml")[0].response
    >>> print(len(response.stages), response.input_units, response.output_units, response.output_rate)
    3 m/s count 40.0
    """

    stages: tuple[Stage, ...] = ()
    sensitivity: Sensitivity | None = None
    polynomial: Stage | None = None
    resource_id: str | None = None

    @property
    def input_units(self) -> Unit | None:
        """The input unit of the first stage, or else the overall input unit, or else the first that any stage has."""
        if self.stages and self.stages[0].input_units:
            return self.stages[0].input_units
        for part in (self.sensitivity, self.polynomial, *self.stages):
            if part and part.input_units:
                return part.input_units
        return None

    @property
    def output_units(self) -> Unit | None:
        """The output unit of the last stage that has one, or else the overall output unit."""
        for stage in reversed(self.stages):
            if stage.output_units:
                return stage.output_units
        for part in (self.sensitivity, self.polynomial):
            if part and part.output_units:
                return part.output_units
        return None

    @property
    def reference_frequency(self) -> float:
        """The frequency of the sensitivity in Hz, or else the last non-zero gain frequency of a stage, or else 0."""
        if self.sensitivity and self.sensitivity.value and self.sensitivity.frequency is not None:
            return self.sensitivity.frequency
        for stage in reversed(self.stages):
            if stage.gain and stage.gain.frequency:
                return stage.gain.frequency
        return 0.0

    @property
    def output_rate(self) -> float | None:
        """The output sample rate of the last stage that states a rate, in Hz."""
        for stage in reversed(self.stages):
            if stage.decimation and stage.decimation.input_rate > 0:
                return stage.decimation.output_rate
        return None

    def _sheet(self) -> Sheet:
        stated, overall = self.sensitivity, self.polynomial and self.polynomial.filter
        sheet: Sheet = [f"Response from {self.input_units or '?'} to {self.output_units or '?'}"]
        if stated or overall:
            terms = overall.coefficients if isinstance(overall, Polynomial) else None
            sheet.append(facts({"sensitivity": _gain(stated), "polynomial": terms}))
        sheet.append(stage_grid(self) if self.stages else "It has no stages.")
        for stage in self.stages:
            if isinstance(shape := stage.filter, PolesZeros) and (shape.poles or shape.zeros):
                title, table = shape._sheet()
                sheet += ["", f"Stage {stage.number}: p{str(title)[1:]}", table]
        return sheet


def stage_grid(response: Response) -> Grid:
    titles = "stage", "units", "gain", "at/Hz", "rate/Hz", "filter"
    rows = [
        (
            str(each.number),
            _units(each),
            shown(each.gain and each.gain.value),
            shown(each.gain and each.gain.frequency),
            _rates(each.decimation),
            filter_summary(each.filter),
        )
        for each in response.stages
    ]
    return Grid(titles, rows, ("stage", "gain", "at/Hz"))


def _units(stage: Stage) -> str:
    return (
        f"{stage.input_units or '?'} -> {stage.output_units or '?'}" if stage.input_units or stage.output_units else ""
    )


def _gain(gain: Gain | None) -> str:
    return f"{gain.value:.7g}{'' if gain.frequency is None else f' at {gain.frequency:g} Hz'}" if gain else ""


def _rates(step: Decimation | None) -> str:
    return f"{step.input_rate:g}{f' -> {step.output_rate:g}' * (step.factor > 1)}" if step else ""


def is_mismarked_fir(stage: Stage) -> bool:
    """Return whether the stage is a FIR filter that is marked analog by mistake.

    Such a stage has no denominator, and has either a sample rate or a single coefficient other than 1.
    """
    shape, step = stage.filter, stage.decimation
    if not isinstance(shape, Coefficients) or shape.domain == "digital" or len(shape.denominator):
        return False
    if len(shape.numerator) < 2:  # one coefficient is a flat filter, whether analog or digital
        return tuple(shape.numerator) not in ((), (1,))
    return bool(step and step.input_rate > 0)


def fir_coefficients(stage: Stage) -> tuple[float, ...] | None:
    """Return all the coefficients of a FIR filter, or None for any other filter."""
    if isinstance(stage.filter, Coefficients) and not len(stage.filter.denominator):
        return stage.filter.numerator
    return stage.filter.taps if isinstance(stage.filter, FIR) else None


def is_polynomial(response: Response) -> bool:
    return bool(response.polynomial) or any(isinstance(stage.filter, Polynomial) for stage in response.stages)
