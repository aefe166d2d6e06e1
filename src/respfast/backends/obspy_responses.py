"""The replacement for ObsPy's `Response._call_eval_resp_for_frequencies`.

Programs filter ObsPy's warnings and catch its errors by their text, so the messages here are the same as ObsPy's.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from obspy.core.util.obspy_types import ObsPyException
from obspy.signal.evrespwrapper import Channel as EvalrespChannel

from respfast import model
from respfast.backends import evalresp3
from respfast.diagnostics import Diagnostic
from respfast.errors import RespfastError
from respfast.formats.base import Warn
from respfast.formats.obspy_objects.stages import decimation_of, filter_of, gain_of
from respfast.model.units import motion
from respfast.response.evaluation import recipe_values
from respfast.response.grids import as_frequencies
from respfast.response.normalise import Recipe
from respfast.response.request import Request

_OUTPUTS = {"DISP": "dis", "VEL": "vel", "ACC": "acc", "DEF": "def"}
_QUANTITIES = {
    **dict.fromkeys(evalresp3.STRAIN, 0),
    **dict.fromkeys(("V", "VOLT", "VOLTS", "V/M"), "volts"),
    **dict.fromkeys(("COUNT", "COUNTS"), "counts"),
    **dict.fromkeys(("PA", "PASCAL", "PASCALS", "MBAR"), "pressure"),
    "T": "tesla",
}
_DECIMATION = tuple(f"decimation_{part}" for part in ("input_sample_rate", "factor", "offset", "delay", "correction"))
_NO_INTERVAL = 1e300  # Hz; ObsPy treats a sample rate of 0 as a sample interval of 0, which makes the filter flat


def _list_values(table: model.ResponseList, freqs: NDArray[np.float64], warn: Warn) -> NDArray[np.complex128]:
    """Interpolate and extrapolate a list as ObsPy does: not-a-knot cubic splines of amplitude and wrapped phase."""
    from scipy.interpolate import InterpolatedUnivariateSpline

    low, high = min(table.frequencies), max(table.frequencies)
    asked = freqs[freqs > 0]
    if len(asked) and (asked.min() < low or asked.max() > high):
        warnings.warn(
            f"The response contains a response list stage with frequencies only from {low:.4f} - {high:.4f} Hz. "
            f"You are requesting a response from {asked.min():.4f} - {asked.max():.4f} Hz. The calculated response "
            "will contain extrapolation beyond the frequency band constrained by the response list stage. Please "
            "consider adjusting 'pre_filt' and/or 'water_level' during response removal accordingly.",
            stacklevel=2,
        )
    amplitude, phase = (
        InterpolatedUnivariateSpline(table.frequencies, y)(freqs) for y in (table.amplitudes, table.phases)
    )
    values: NDArray[np.complex128] = amplitude * np.exp(1j * np.radians(phase))
    return values


_CONVENTIONS = evalresp3.CONVENTIONS._replace(list_values=_list_values)


def evaluate(
    self: Any,
    frequencies: ArrayLike,
    output: str = "VEL",
    start_stage: int | None = None,
    end_stage: int | None = None,
    hide_sensitivity_mismatch_warning: bool = False,
) -> tuple[NDArray[np.complex128], Any]:
    recipe, label = _recipe(self, output, start_stage, end_stage)
    try:
        grid = as_frequencies(frequencies)
        values, notes = recipe_values(recipe, grid.ravel(), _CONVENTIONS, None)
    except RespfastError as error:
        raise _illegal(label, error) from None
    _report(notes, recipe, label, start_stage, hide_sensitivity_mismatch_warning)
    summary = EvalrespChannel(
        sensit=recipe.stated.value if recipe.stated else 0.0,
        sensfreq=recipe.frequency,
        calc_sensit=recipe.sensitivity,
    )
    return values.reshape(grid.shape), summary


def reported_recipe(
    theirs: Any,
    output: str,
    start_stage: int | None = None,
    end_stage: int | None = None,
    hide_sensitivity_mismatch_warning: bool = False,
) -> Recipe:
    """Return the recipe of a response that has no list, and give the warnings of evaluating it."""
    recipe, label = _recipe(theirs, output, start_stage, end_stage)
    _report(recipe.notes, recipe, label, start_stage, hide_sensitivity_mismatch_warning)
    return recipe


def _recipe(theirs: Any, output: str, start_stage: int | None, end_stage: int | None) -> tuple[Recipe, str]:
    """Return the recipe, and the response's name in messages."""
    if not theirs.response_stages:
        raise ObsPyException("Can not use evalresp on response with no response stages.")
    if output.upper() not in _OUTPUTS:
        raise ValueError(f"requested output is '{output}' but must be one of 'DISP', 'VEL' , 'ACC' or 'DEF'")
    request = Request(units=_OUTPUTS[output.upper()], conventions=_CONVENTIONS)
    label = f"response {theirs.resource_id}" if theirs.resource_id else "the response"
    response = _response(theirs, _selected(theirs, start_stage, end_stage), output)
    try:
        return Recipe(response, None, request), label
    except RespfastError as error:
        raise _illegal(label, error) from None


def _illegal(label: str, error: RespfastError) -> ValueError:
    return ValueError(f"norm_resp: Illegal RESP format: {label}: {error}")


def _report(notes: list[Diagnostic], recipe: Recipe, label: str, start_stage: int | None, hide_mismatch: bool) -> None:
    if start_stage is not None:  # the earlier stages are missing only because the caller has left them out
        notes = [note for note in notes if note.kind != "numbering"]
    evalresp3.report(notes, recipe, label, hide_mismatch=hide_mismatch)


def _selected(response: Any, first: int | None, last: int | None) -> dict[int, Any]:
    stages = [
        (number, stage)
        for stage in response.response_stages
        for number in [stage.stage_sequence_number]
        if (first is None or number >= first) and (last is None or number <= last)
    ]
    if not stages or len(dict(stages)) < len(stages):
        raise ValueError("Each stage can only appear once.")
    return dict(sorted(stages))


def _response(theirs: Any, selected: dict[int, Any], output: str) -> model.Response:
    overall = theirs.instrument_sensitivity
    stages: list[model.Stage] = []
    given: list[object] = []  # the output quantity of the previous filter; empty before the first filter
    for number, stage in selected.items():
        names = _first_units(theirs, selected) if number == 1 else (stage.input_units, stage.output_units)
        into, out = _quantity(names[0], output), _quantity(names[1], output)
        stages.append(_stage(theirs, stage, model.Unit(names[0] or "")))
        if stages[-1].filter:
            if given and given != [into]:
                raise ValueError(
                    f"check_channel: Illegal RESP format: stage {number} takes {names[0]}, "
                    "which is not what the filter before it gives"
                )
            given = [out]
    if overall is None or overall.value is None:
        return model.Response(tuple(stages))
    if overall.value == 0:
        raise ValueError("norm_resp: Illegal RESP format: the overall sensitivity is zero")
    return model.Response(tuple(stages), model.Sensitivity(float(overall.value), float(overall.frequency or 0.0)))


def _first_units(response: Any, selected: dict[int, Any]) -> tuple[str | None, str | None]:
    into, out, overall = selected[1].input_units, selected[1].output_units, response.instrument_sensitivity
    if not into and overall and (into := overall.input_units):
        warnings.warn("Set the input units of stage 1 to the overall input units.", stacklevel=2)
    if not out and max(selected) == 1 and overall and (out := overall.output_units):
        warnings.warn("Set the output units of stage 1 to the overall output units.", stacklevel=2)
    if not out and 2 in selected and (out := selected[2].input_units):
        warnings.warn("Set the output units of stage 1 to the input units of stage 2.", stacklevel=2)
    return into, out


def _quantity(name: str | None, output: str) -> object:
    if name is None:
        return None
    if name.upper() in _QUANTITIES:
        return _QUANTITIES[name.upper()]
    if found := motion(name):
        return found.order
    warnings.warn(
        f"The unit '{name.upper()}' is not known to ObsPy. It will be passed in to evalresp as 'undefined'. This "
        "should result in evalresp using the response as is, without adding any integration or differentiation and "
        f"the 'output' parameter (here: '{output}') not having any effect. Please double check output data.",
        stacklevel=2,
    )
    return None


def _stage(response: Any, stage: Any, units: model.Unit) -> model.Stage:
    number, shape, gain = stage.stage_sequence_number, filter_of(stage), gain_of(stage)
    if isinstance(shape, model.Polynomial):
        gain = _polynomial_gain(number, shape, gain)
        # ObsPy keeps an overall polynomial among the stages as stage 0. evalresp ignores the gain of that stage.
        return model.Stage(number, None, gain if number else model.Gain(1.0, gain.frequency), None, units)
    if isinstance(shape, model.Coefficients) and shape.domain != "digital":
        if not shape.denominator:
            raise ValueError("When no denominators are given it must be a digital FIR filter.")
        shape = replace(shape, domain="digital")
    missing = [getattr(stage, name) for name in _DECIMATION].count(None)
    decimation = decimation_of(stage)
    if missing and isinstance(shape, model.PolesZeros) and stage.stage_gain:
        rates = response.get_sampling_rates().get(number, {})
        decimation = model.Decimation(rates.get("input_sampling_rate") or 1.0)
    elif 0 < missing < len(_DECIMATION):
        raise ValueError("If a decimation is given, all values must be specified.")
    elif decimation and decimation.input_rate == 0:
        decimation = replace(decimation, input_rate=_NO_INTERVAL)
    return model.Stage(number, shape, gain, decimation, units)


def _polynomial_gain(number: int, polynomial: model.Polynomial, gain: model.Gain | None) -> model.Gain:
    terms = polynomial.coefficients
    if not 1 <= len(terms) <= 2:
        raise NotImplementedError(f"PolynomialResponseStage for {len(terms)} coefficients not yet implemented.")
    offset, slope = terms if len(terms) == 2 else (0.0, 1.0)
    value = 1 / slope
    if offset:
        warnings.warn(
            f"PolynomialResponseStage (stage {number}) has a DC offset of {offset:.6f} which is ignored "
            "in frequency domain calculations.",
            stacklevel=2,
        )
    middle = ((polynomial.lowest_frequency or 0.0) + (polynomial.highest_frequency or 0.0)) / 2
    return model.Gain(value * gain.value, gain.frequency or middle) if gain else model.Gain(value, middle)
