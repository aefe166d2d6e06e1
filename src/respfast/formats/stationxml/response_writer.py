"""Writes the <Response> element of a channel."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.completion import completed
from respfast.formats.stationxml.markup import branch, leaf, measured
from respfast.formats.stationxml.schema import COEFFICIENT_DOMAINS, POLE_ZERO_DOMAINS
from respfast.model import (
    FIR,
    Bounds,
    Coefficients,
    Gain,
    PolesZeros,
    Polynomial,
    Response,
    ResponseList,
    Sensitivity,
    Stage,
)

_POLE_ZERO_TYPES = {domain: word for word, domain in POLE_ZERO_DOMAINS.items()}
_COEFFICIENT_TYPES = {domain: word for word, domain in COEFFICIENT_DOMAINS.items()}
_NO_ERROR = Bounds(0.0, 0.0)


def response_lines(response: Response, note: Note) -> list[str]:
    response = completed(response, note)
    stages, overall = response.stages, response.polynomial
    lines: list[str] = []
    if response.sensitivity:
        lines += _sensitivity(response.sensitivity)
        if overall and stages:
            note("StationXML holds a sensitivity or an overall polynomial; the polynomial is left out")
        elif overall:
            stages = (replace(overall, number=1),)
    elif overall and isinstance(overall.filter, Polynomial):
        lines += _filter(overall, "InstrumentPolynomial")
    for stage in _with_polynomials_apart(stages, note):
        lines += branch("Stage", _stage(stage), number=stage.number, resourceId=stage.resource_id)
    return branch("Response", lines, resourceId=response.resource_id)


def _with_polynomials_apart(stages: Sequence[Stage], note: Note) -> Iterator[Stage]:
    """Yield the stages. A polynomial's gain and decimation move to a further stage, as the schema requires."""
    shift = 0
    for stage in stages:
        if stage.number < 0:
            raise DoesNotFitError(f"the stage number {stage.number} is negative")
        stage = replace(stage, number=stage.number + shift)
        if not isinstance(stage.filter, Polynomial):
            yield stage
            continue
        yield replace(stage, gain=None, decimation=None)
        if stage.decimation or (stage.gain and stage.gain.value != 1):
            note("a polynomial's gain or decimation is written as a further stage")
            shift += 1
            shape, units = Coefficients() if stage.decimation else None, stage.output_units
            yield Stage(stage.number + 1, shape, stage.gain or Gain(1.0, 0.0), stage.decimation, units, units)


def _units(owner: Stage | Sensitivity) -> Iterator[str]:
    for name, unit in (("InputUnits", owner.input_units), ("OutputUnits", owner.output_units)):
        description = [leaf("Description", unit.description)] if unit and unit.description else []
        yield from branch(name, [leaf("Name", unit.name if unit else ""), *description])


def _gain(gain: Gain) -> list[str]:
    return [leaf("Value", float(gain.value)), leaf("Frequency", float(gain.frequency or 0.0))]


def _sensitivity(overall: Sensitivity) -> list[str]:
    lines = [*_gain(overall), *_units(overall)]
    band = {
        "FrequencyStart": overall.band_start,
        "FrequencyEnd": overall.band_end,
        "FrequencyDBVariation": overall.band_variation,
    }
    if None not in band.values():
        lines += map(leaf, band, band.values())
    return branch("InstrumentSensitivity", lines)


def _stage(stage: Stage) -> Iterator[str]:
    if isinstance(stage.filter, PolesZeros | Coefficients | FIR | ResponseList | Polynomial):
        yield from _filter(stage, type(stage.filter).__name__)
    if step := stage.decimation:
        counts = leaf("Factor", int(step.factor)), leaf("Offset", int(step.offset))
        delays = (
            measured(name, 0.0 if value is None else value)
            for name, value in (("Delay", step.delay), ("Correction", step.correction))
        )
        yield from branch("Decimation", [measured("InputSampleRate", step.input_rate), *counts, *delays])
    if stage.gain:
        yield from branch("StageGain", _gain(stage.gain))


def _filter(stage: Stage, name: str) -> list[str]:
    description = [leaf("Description", stage.description)] if stage.description else []
    return branch(name, [*description, *_units(stage), *_contents(stage)], resourceId=stage.filter_id, name=stage.name)


def _contents(stage: Stage) -> Iterator[str]:
    shape = stage.filter
    if isinstance(shape, PolesZeros):
        yield leaf("PzTransferFunctionType", _POLE_ZERO_TYPES[shape.domain])
        yield leaf("NormalizationFactor", float(shape.a0))
        yield measured("NormalizationFrequency", shape.a0_frequency if shape.a0_frequency is not None else 0.0)
        yield from _roots("Zero", shape.zeros, shape.zero_errors)
        yield from _roots("Pole", shape.poles, shape.pole_errors)
    elif isinstance(shape, Coefficients):
        yield leaf("CfTransferFunctionType", _COEFFICIENT_TYPES[shape.domain])
        yield from _series("Numerator", shape.numerator, shape.numerator_errors)
        yield from _series("Denominator", shape.denominator, shape.denominator_errors)
    elif isinstance(shape, FIR):
        yield leaf("Symmetry", shape.symmetry.upper())
        yield from _series("NumeratorCoefficient", shape.coefficients, ())
    elif isinstance(shape, ResponseList):
        phases = [phase if abs(phase) <= 360 else (phase + 180) % 360 - 180 for phase in shape.phases]
        columns = (
            _series("Amplitude", shape.amplitudes, shape.amplitude_errors),
            _series("Phase", phases, shape.phase_errors),
        )
        for row in zip(_series("Frequency", shape.frequencies, ()), *columns, strict=True):
            yield from branch("ResponseListElement", row)
    elif isinstance(shape, Polynomial):
        if not shape.coefficients:
            raise DoesNotFitError(f"the polynomial of stage {stage.number} has no coefficients")
        yield leaf("ApproximationType", "MACLAURIN")
        yield leaf("FrequencyLowerBound", shape.lowest_frequency)
        yield leaf("FrequencyUpperBound", shape.highest_frequency)
        yield leaf("ApproximationLowerBound", shape.lower_bound)
        yield leaf("ApproximationUpperBound", shape.upper_bound)
        yield leaf("MaximumError", shape.maximum_error)
        yield from _series("Coefficient", shape.coefficients, shape.coefficient_errors)


def _value(name: str, value: float, minus: float, plus: float) -> str:
    return leaf(name, float(value), plusError=plus, minusError=minus) if minus or plus else leaf(name, float(value))


def _series(name: str, values: Sequence[float], errors: Sequence[Bounds]) -> Iterator[str]:
    for value, (minus, plus) in zip(values, errors or repeat(_NO_ERROR), strict=False):
        yield _value(name, value, minus.real, plus.real)


def _roots(name: str, roots: Sequence[complex], errors: Sequence[Bounds]) -> Iterator[str]:
    for number, (root, (minus, plus)) in enumerate(zip(roots, errors or repeat(_NO_ERROR), strict=False)):
        parts = _value("Real", root.real, minus.real, plus.real), _value("Imaginary", root.imag, minus.imag, plus.imag)
        yield from branch(name, parts, number=number)
