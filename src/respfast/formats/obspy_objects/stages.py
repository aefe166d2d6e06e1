"""Copies an ObsPy Response into the model. Stage types are recognised by duck typing, so ObsPy is not imported."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from respfast import model
from respfast.formats.stationxml.schema import COEFFICIENT_DOMAINS, POLE_ZERO_DOMAINS, SYMMETRIES


def response_of(response: Any, with_errors: bool = True) -> model.Response:
    stages = sorted((_stage(stage, with_errors) for stage in response.response_stages), key=lambda stage: stage.number)
    polynomial = None
    if overall := response.instrument_polynomial:
        labels = overall.name, overall.description, None, overall.resource_id
        polynomial = model.Stage(0, _with_errors(overall), None, None, *_units(overall), *labels)
    return model.Response(
        tuple(stages), _sensitivity(response.instrument_sensitivity), polynomial, response.resource_id
    )


def unit_of(owner: Any, attribute: str) -> model.Unit | None:
    name = getattr(owner, attribute)
    return model.Unit(name, getattr(owner, f"{attribute}_description") or None) if name else None


def optional(value: Any) -> float | None:
    return None if value is None else float(value)


def filter_of(stage: Any) -> model.Filter | None:
    """Return the filter of an ObsPy stage without its uncertainties, or None if the stage has no filter."""
    if hasattr(stage, "pz_transfer_function_type"):
        domain: Any = POLE_ZERO_DOMAINS[stage.pz_transfer_function_type]
        zeros, poles = tuple(map(complex, stage.zeros)), tuple(map(complex, stage.poles))
        if stage.normalization_factor is None:
            return model.PolesZeros(zeros, poles, 1.0, None, domain)
        return model.PolesZeros(
            zeros, poles, float(stage.normalization_factor), optional(stage.normalization_frequency), domain
        )
    if hasattr(stage, "cf_transfer_function_type"):
        domain = COEFFICIENT_DOMAINS[stage.cf_transfer_function_type]
        return model.Coefficients(_floats(stage.numerator), _floats(stage.denominator), domain)
    if hasattr(stage, "symmetry"):
        symmetry: Any = SYMMETRIES[stage.symmetry.upper()]
        return model.FIR(_floats(stage.coefficients), symmetry)
    if hasattr(stage, "response_list_elements"):
        frequencies, amplitudes, phases = (
            _floats(_column(stage, name)) for name in ("frequency", "amplitude", "phase")
        )
        return model.ResponseList(frequencies, amplitudes, phases)
    if hasattr(stage, "approximation_type"):
        names = "frequency_lower_bound frequency_upper_bound approximation_lower_bound approximation_upper_bound"
        bounds: Any = (optional(getattr(stage, name)) for name in (*names.split(), "maximum_error"))
        return model.Polynomial(_floats(stage.coefficients), *bounds)
    return None


def decimation_of(stage: Any) -> model.Decimation | None:
    if stage.decimation_input_sample_rate is None:
        return None
    factor, offset = stage.decimation_factor, stage.decimation_offset
    return model.Decimation(
        float(stage.decimation_input_sample_rate),
        1 if factor is None else int(factor),
        int(offset or 0),
        optional(stage.decimation_delay),
        optional(stage.decimation_correction),
    )


def gain_of(stage: Any) -> model.Gain | None:
    return (
        None if stage.stage_gain is None else model.Gain(float(stage.stage_gain), optional(stage.stage_gain_frequency))
    )


def _floats(values: Sequence[Any]) -> tuple[float, ...]:
    return tuple(map(float, values))


def _column(stage: Any, name: str) -> list[Any]:
    return [getattr(row, name) for row in stage.response_list_elements]


def _units(owner: Any) -> tuple[model.Unit | None, model.Unit | None]:
    return unit_of(owner, "input_units"), unit_of(owner, "output_units")


def _errors(values: Sequence[Any]) -> tuple[model.Bounds, ...]:
    def side(value: Any, name: str) -> complex:
        error = getattr(value, name, None) or 0.0  # ObsPy leaves some uncertainties as strings
        return complex(error) if isinstance(value, complex) else float(error)

    errors = tuple(model.Bounds(side(value, "lower_uncertainty"), side(value, "upper_uncertainty")) for value in values)
    return errors if any(map(any, errors)) else ()


def _with_errors(stage: Any) -> model.Filter | None:
    shape = filter_of(stage)
    if isinstance(shape, model.PolesZeros):
        return replace(shape, zero_errors=_errors(stage.zeros), pole_errors=_errors(stage.poles))
    if isinstance(shape, model.Coefficients):
        return replace(shape, numerator_errors=_errors(stage.numerator), denominator_errors=_errors(stage.denominator))
    if isinstance(shape, model.ResponseList):
        amplitudes, phases = _column(stage, "amplitude"), _column(stage, "phase")
        return replace(shape, amplitude_errors=_errors(amplitudes), phase_errors=_errors(phases))
    if isinstance(shape, model.Polynomial):
        return replace(shape, coefficient_errors=_errors(stage.coefficients))
    return shape


def _stage(stage: Any, with_errors: bool) -> model.Stage:
    labels = stage.name, stage.description, stage.resource_id, stage.resource_id2
    parts = _with_errors(stage) if with_errors else filter_of(stage), gain_of(stage), decimation_of(stage)
    return model.Stage(int(stage.stage_sequence_number), *parts, *_units(stage), *labels)


def _sensitivity(overall: Any) -> model.Sensitivity | None:
    if overall is None or overall.value is None:
        return None
    band = overall.frequency_range_start, overall.frequency_range_end, overall.frequency_range_db_variation
    return model.Sensitivity(
        float(overall.value), optional(overall.frequency), (), *_units(overall), *map(optional, band)
    )
