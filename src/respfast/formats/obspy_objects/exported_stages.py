"""Copies a response of the model into ObsPy's classes."""

from collections.abc import Sequence
from typing import Any

from respfast import model
from respfast.extras import require
from respfast.formats.base import Note
from respfast.formats.stationxml.schema import COEFFICIENT_TYPES, POLE_ZERO_TYPES


def measured(kind: Any, value: float | None) -> Any:
    """Return a number as one of ObsPy's floats with uncertainties."""
    if value is None:
        return None
    made = kind(value)
    if isinstance(value, model.Measured):
        made.lower_uncertainty, made.upper_uncertainty = value.minus_error, value.plus_error
        made.measurement_method = value.method
        if value.datum:
            made.datum = value.datum
    return made


def named_unit(name: str, unit: model.Unit | None) -> dict[str, str | None]:
    return {name: unit and unit.name, f"{name}_description": unit and unit.description}


def _units(owner: model.Stage | model.Sensitivity) -> dict[str, str | None]:
    return named_unit("input_units", owner.input_units) | named_unit("output_units", owner.output_units)


def _bounded(kind: Any, values: Sequence[Any], errors: Sequence[model.Bounds]) -> list[Any]:
    made = list(map(kind, values))
    for each, (minus, plus) in zip(made, errors, strict=False):
        each.lower_uncertainty, each.upper_uncertainty = minus, plus
    return made


def _copied(item: Any) -> Any:
    """Return a copy that has lists of its own. The numbers in them are shared."""
    copy = object.__new__(type(item))
    vars(copy).update({name: value.copy() if type(value) is list else value for name, value in vars(item).items()})
    return copy


class ResponseExporter:
    """Converts each distinct stage once, because ObsPy makes an object of every coefficient, and then copies it."""

    def __init__(self, note: Note) -> None:
        self._classes, self._note = require("obspy.core.inventory.response"), note
        self._stages: dict[int, Any] = {}
        self._filters: dict[int, tuple[Any, dict[str, Any]]] = {}

    def response(self, response: model.Response) -> Any:
        for stage in response.stages:
            if id(stage) not in self._stages:
                self._stages[id(stage)] = self._stage(stage)
            if isinstance(stage.filter, model.Generic):
                self._note("ObsPy has no generic response (blockette 56), so only that stage's gain is kept")
        stages = [_copied(self._stages[id(stage)]) for stage in response.stages]
        sensitivity, polynomial = self._sensitivity(response.sensitivity), self._polynomial(response.polynomial)
        made = self._classes.Response(response.resource_id, sensitivity, polynomial, stages)
        made._attempt_to_fix_units()  # as ObsPy's readers do: it cannot evaluate a gain stage that has no units
        return made

    def _sensitivity(self, stated: model.Sensitivity | None) -> Any:
        return stated and self._classes.InstrumentSensitivity(
            stated.value,
            stated.frequency,
            frequency_range_start=stated.band_start,
            frequency_range_end=stated.band_end,
            frequency_range_db_variation=stated.band_variation,
            **_units(stated),
        )

    def _polynomial(self, overall: model.Stage | None) -> Any:
        return overall and self._classes.InstrumentPolynomial(
            resource_id=overall.filter_id,
            name=overall.name,
            description=overall.description,
            **_units(overall),
            **self._filter(overall.filter)[1],
        )

    def _stage(self, stage: model.Stage) -> Any:
        if id(stage.filter) not in self._filters:
            self._filters[id(stage.filter)] = self._filter(stage.filter)
        kind, fields = self._filters[id(stage.filter)]
        if step := stage.decimation:
            fields = fields | {
                "decimation_input_sample_rate": measured(self._classes.Frequency, step.input_rate),
                "decimation_factor": step.factor,
                "decimation_offset": step.offset,
                "decimation_delay": measured(self._classes.FloatWithUncertaintiesAndUnit, step.delay),
                "decimation_correction": measured(self._classes.FloatWithUncertaintiesAndUnit, step.correction),
            }
        return kind(
            stage.number,
            stage.gain and stage.gain.value,
            stage.gain and stage.gain.frequency,
            resource_id=stage.resource_id,
            resource_id2=stage.filter_id,
            name=stage.name,
            description=stage.description,
            **_units(stage),
            **fields,
        )

    def _filter(self, shape: model.Filter | None) -> tuple[Any, dict[str, Any]]:
        """Return ObsPy's class for a stage with this filter, and the arguments that describe the filter."""
        classes = self._classes
        root, coefficient = classes.ComplexWithUncertainties, classes.CoefficientWithUncertainties
        match shape:
            case model.PolesZeros():
                zeros, poles = (
                    _bounded(root, shape.zeros, shape.zero_errors),
                    _bounded(root, shape.poles, shape.pole_errors),
                )
                for number, each in enumerate([*zeros, *poles]):
                    each.number = number
                return classes.PolesZerosResponseStage, {
                    "pz_transfer_function_type": POLE_ZERO_TYPES[shape.domain],
                    "normalization_factor": shape.a0,
                    "normalization_frequency": measured(classes.Frequency, shape.a0_frequency or 0.0),
                    "zeros": zeros,
                    "poles": poles,
                }
            case model.Coefficients():
                return classes.CoefficientsTypeResponseStage, {
                    "cf_transfer_function_type": COEFFICIENT_TYPES[shape.domain],
                    "numerator": _bounded(coefficient, shape.numerator, shape.numerator_errors),
                    "denominator": _bounded(coefficient, shape.denominator, shape.denominator_errors),
                }
            case model.FIR():
                coefficients = list(map(classes.FilterCoefficient, shape.coefficients))
                return classes.FIRResponseStage, {"symmetry": shape.symmetry.upper(), "coefficients": coefficients}
            case model.ResponseList():
                amplitudes = _bounded(classes.FloatWithUncertaintiesAndUnit, shape.amplitudes, shape.amplitude_errors)
                phases = _bounded(classes.Angle, shape.phases, shape.phase_errors)
                rows = list(map(classes.ResponseListElement, shape.frequencies, amplitudes, phases))
                return classes.ResponseListResponseStage, {"response_list_elements": rows}
            case model.Polynomial():
                return classes.PolynomialResponseStage, {
                    "frequency_lower_bound": measured(classes.Frequency, shape.lowest_frequency),
                    "frequency_upper_bound": measured(classes.Frequency, shape.highest_frequency),
                    "approximation_lower_bound": shape.lower_bound,
                    "approximation_upper_bound": shape.upper_bound,
                    "maximum_error": shape.maximum_error,
                    "coefficients": _bounded(coefficient, shape.coefficients, shape.coefficient_errors),
                }
        return classes.ResponseStage, {}
