"""Writes the <Response> element of a channel."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.completion import completed
from respfast.formats.memo import Memo
from respfast.formats.stationxml.markup import attribute, branch, leaf, measured, text_of
from respfast.formats.stationxml.schema import COEFFICIENT_TYPES, POLE_ZERO_TYPES
from respfast.model import (
    FIR,
    Bounds,
    Coefficients,
    Decimation,
    Filter,
    Gain,
    PolesZeros,
    Polynomial,
    Response,
    ResponseList,
    Sensitivity,
    Stage,
    Unit,
)
from respfast.model.frozen import replace

_NO_ERROR = Bounds(0.0, 0.0)
# The margins of <Response>, <Stage>, a filter, the filter's children, and their children.
_RESPONSE, _STAGE, _FILTER, _PART, _DETAIL = ("  " * depth for depth in range(4, 9))


class ResponseWriter:
    """Writes responses. A stage or a filter that several of them share is formatted once."""

    def __init__(self, memo: Memo) -> None:
        self._note, self._recall = memo.note, memo.recall

    def text(self, response: Response) -> str:
        response = completed(response, self._note)
        stages, overall = response.stages, response.polynomial
        parts = []
        if response.sensitivity:
            parts.append(self._sensitivity(response.sensitivity))
            if overall and stages:
                self._note("StationXML holds a sensitivity or an overall polynomial; the polynomial is left out")
            elif overall:
                stages = (replace(overall, number=1),)
        elif overall and isinstance(overall.filter, Polynomial):
            parts.append(self._filter(_STAGE, "InstrumentPolynomial", overall))
        parts += [self._recall(self._stage, stage) for stage in _with_polynomials_apart(stages, self._note)]
        return branch(_RESPONSE, "Response", "".join(parts), attribute("resourceId", response.resource_id))

    def _sensitivity(self, overall: Sensitivity) -> str:
        children = _gain(_FILTER, overall) + self._units(_FILTER, overall)
        band = overall.band_start, overall.band_end, overall.band_variation
        if None not in band:
            names = "FrequencyStart", "FrequencyEnd", "FrequencyDBVariation"
            children += "".join(map(leaf, repeat(_FILTER), names, band))
        return branch(_STAGE, "InstrumentSensitivity", children)

    def _stage(self, stage: Stage) -> str:
        children = ""
        if isinstance(stage.filter, (PolesZeros, Coefficients, FIR, ResponseList, Polynomial)):
            children = self._filter(_FILTER, type(stage.filter).__name__, stage)
        if stage.decimation:
            children += self._recall(_decimation, stage.decimation)
        if stage.gain:
            children += branch(_FILTER, "StageGain", _gain(_PART, stage.gain))
        attributes = attribute("number", stage.number) + attribute("resourceId", stage.resource_id)
        return branch(_STAGE, "Stage", children, attributes)

    def _filter(self, margin: str, name: str, stage: Stage) -> str:
        if isinstance(stage.filter, Polynomial) and not stage.filter.coefficients:
            raise DoesNotFitError(f"the polynomial of stage {stage.number} has no coefficients")
        inner = margin + "  "
        description = leaf(inner, "Description", stage.description) if stage.description else ""
        children = description + self._units(inner, stage) + self._recall(_contents, stage.filter, inner)
        return branch(margin, name, children, attribute("resourceId", stage.filter_id) + attribute("name", stage.name))

    def _units(self, margin: str, owner: Stage | Sensitivity) -> str:
        into = self._recall(_unit, owner.input_units, margin, "InputUnits")
        return into + self._recall(_unit, owner.output_units, margin, "OutputUnits")


def _with_polynomials_apart(stages: Sequence[Stage], note: Note) -> Iterator[Stage]:
    """Yield the stages. A polynomial's gain and decimation move to a further stage, as the schema requires."""
    shift = 0
    for stage in stages:
        if stage.number < 0:
            raise DoesNotFitError(f"the stage number {stage.number} is negative")
        if shift:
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


def _unit(unit: Unit | None, margin: str, name: str) -> str:
    inner = margin + "  "
    description = leaf(inner, "Description", unit.description) if unit and unit.description else ""
    return branch(margin, name, leaf(inner, "Name", unit.name if unit else "") + description)


def _gain(margin: str, gain: Gain) -> str:
    return leaf(margin, "Value", float(gain.value)) + leaf(margin, "Frequency", float(gain.frequency or 0.0))


def _decimation(step: Decimation) -> str:
    children = (
        measured(_PART, "InputSampleRate", step.input_rate)
        + leaf(_PART, "Factor", int(step.factor))
        + leaf(_PART, "Offset", int(step.offset))
        + measured(_PART, "Delay", 0.0 if step.delay is None else step.delay)
        + measured(_PART, "Correction", 0.0 if step.correction is None else step.correction)
    )
    return branch(_FILTER, "Decimation", children)


def _contents(shape: Filter, margin: str) -> str:
    return "".join(_children(margin, shape))


def _children(margin: str, shape: Filter) -> Iterator[str]:
    if isinstance(shape, PolesZeros):
        yield leaf(margin, "PzTransferFunctionType", POLE_ZERO_TYPES[shape.domain])
        yield leaf(margin, "NormalizationFactor", float(shape.a0))
        yield measured(margin, "NormalizationFrequency", shape.a0_frequency if shape.a0_frequency is not None else 0.0)
        yield _roots("Zero", shape.zeros, shape.zero_errors)
        yield _roots("Pole", shape.poles, shape.pole_errors)
    elif isinstance(shape, Coefficients):
        yield leaf(margin, "CfTransferFunctionType", COEFFICIENT_TYPES[shape.domain])
        yield _series(margin, "Numerator", shape.numerator, shape.numerator_errors)
        yield _series(margin, "Denominator", shape.denominator, shape.denominator_errors)
    elif isinstance(shape, FIR):
        yield leaf(margin, "Symmetry", shape.symmetry.upper())
        yield _series(margin, "NumeratorCoefficient", shape.coefficients, ())
    elif isinstance(shape, ResponseList):
        phases = [phase if abs(phase) <= 360 else (phase + 180) % 360 - 180 for phase in shape.phases]
        columns = (
            _values(_DETAIL, "Frequency", shape.frequencies, ()),
            _values(_DETAIL, "Amplitude", shape.amplitudes, shape.amplitude_errors),
            _values(_DETAIL, "Phase", phases, shape.phase_errors),
        )
        for row in zip(*columns, strict=True):
            yield branch(margin, "ResponseListElement", "".join(row))
    elif isinstance(shape, Polynomial):
        yield leaf(margin, "ApproximationType", "MACLAURIN")
        yield leaf(margin, "FrequencyLowerBound", shape.lowest_frequency)
        yield leaf(margin, "FrequencyUpperBound", shape.highest_frequency)
        yield leaf(margin, "ApproximationLowerBound", shape.lower_bound)
        yield leaf(margin, "ApproximationUpperBound", shape.upper_bound)
        yield leaf(margin, "MaximumError", shape.maximum_error)
        yield _series(margin, "Coefficient", shape.coefficients, shape.coefficient_errors)


def _errors(minus: float, plus: float) -> str:
    return f' plusError="{text_of(plus)}" minusError="{text_of(minus)}"' if minus or plus else ""


def _values(margin: str, name: str, values: Sequence[float], errors: Sequence[Bounds]) -> Iterator[str]:
    for value, (minus, plus) in zip(values, errors or repeat(_NO_ERROR), strict=False):
        yield leaf(margin, name, float(value), _errors(minus.real, plus.real))


def _series(margin: str, name: str, values: Sequence[float], errors: Sequence[Bounds]) -> str:
    if errors or not all(map(math.isfinite, values)):
        return "".join(_values(margin, name, values, errors))
    return f"{margin}<{name}>%r</{name}>\n" * len(values) % tuple(map(float, values))


def _roots(name: str, roots: Sequence[complex], errors: Sequence[Bounds]) -> str:
    parts = []
    for number, (root, (minus, plus)) in enumerate(zip(roots, errors or repeat(_NO_ERROR), strict=False)):
        across, along = (_errors(minus.real, plus.real), _errors(minus.imag, plus.imag)) if minus or plus else ("", "")
        parts.append(
            f'{_PART}<{name} number="{number}">\n'
            f"{_DETAIL}<Real{across}>{text_of(float(root.real))}</Real>\n"
            f"{_DETAIL}<Imaginary{along}>{text_of(float(root.imag))}</Imaginary>\n"
            f"{_PART}</{name}>\n"
        )
    return "".join(parts)
