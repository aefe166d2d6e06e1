"""Fills in the fields of a response that the file formats require, without changing the response's values."""

import math
from typing import Any

from respfast.formats.base import Note
from respfast.model import Gain, PolesZeros, Polynomial, Response, Stage, Unit
from respfast.model.frozen import replace

POLYNOMIAL_BOUNDS = ("lowest_frequency", "highest_frequency", "lower_bound", "upper_bound", "maximum_error")


def completed(response: Response, note: Note) -> Response:
    """Return the response with a frequency for every gain and units for every stage.

    Missing fields are filled in the same way as in the evaluator. A stage that lacks nothing stays the same object.
    """
    reference, sensitivity = response.reference_frequency, response.sensitivity
    stages = []
    units = response.input_units
    for position, stage in enumerate(response.stages):
        into, units = stage.input_units or units, stage.output_units or _following_units(response, position)
        gain = stage.gain
        if gain is None and not isinstance(stage.filter, Polynomial):
            is_lone = sensitivity and sensitivity.value and len(response.stages) == 1
            gain = Gain(sensitivity.value, sensitivity.frequency) if sensitivity and is_lone else Gain(1.0, 1.0)
            if not is_lone:
                note("a stage has no gain; 1 at 1 Hz is written")
        if gain and gain.frequency is None:
            own = stage.filter.a0_frequency if isinstance(stage.filter, PolesZeros) else None
            gain = replace(gain, frequency=reference if own is None else own)
            note("a gain has no frequency; that of its A0, or of the sensitivity, is written")
        if gain is not stage.gain or into is not stage.input_units or units is not stage.output_units:
            stage = replace(stage, gain=gain, input_units=into, output_units=units)
        stages.append(_completed(stage, note))
    if sensitivity and (sensitivity.frequency is None or not (sensitivity.input_units and sensitivity.output_units)):
        sensitivity = replace(
            sensitivity,
            frequency=reference if sensitivity.frequency is None else sensitivity.frequency,
            input_units=sensitivity.input_units or response.input_units,
            output_units=sensitivity.output_units or response.output_units,
        )
    polynomial = response.polynomial and _completed(response.polynomial, note)
    return Response(tuple(stages), sensitivity, polynomial, response.resource_id)


def _following_units(response: Response, position: int) -> Unit | None:
    following = (later.input_units for later in response.stages[position + 1 :] if later.input_units)
    return next(following, response.output_units)


def _completed(stage: Stage, note: Note) -> Stage:
    shape, step = stage.filter, stage.decimation
    if isinstance(shape, Polynomial):
        bounds: dict[str, Any] = {name: getattr(shape, name) or 0.0 for name in POLYNOMIAL_BOUNDS}
        stage = replace(stage, filter=replace(shape, **bounds))
    if isinstance(shape, PolesZeros) and shape.a0_frequency is None:
        frequency = (stage.gain and stage.gain.frequency) or 0.0
        size = abs(shape.roots_at(frequency, step.input_rate if step else None))
        a0 = math.copysign(1 / size if 0 < size < math.inf else 1.0, shape.a0)
        stage = replace(stage, filter=replace(shape, a0=a0, a0_frequency=frequency))
        note("an A0 has no frequency; it is worked out again at that of the gain")
    if step and (step.delay is None or step.correction is None):
        stage = replace(stage, decimation=replace(step, delay=step.delay or 0.0, correction=step.correction or 0.0))
        note("a delay or its correction is not stated; 0 is written")
    return stage
