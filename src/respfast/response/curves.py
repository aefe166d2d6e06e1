"""Evaluates one channel as evalresp does: a response list may replace the requested frequencies with its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from respfast._kernels.dispatch import cascade
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError
from respfast.model import Channel, Gain, Stage
from respfast.model.frozen import replace
from respfast.model.response import is_polynomial
from respfast.model.units import broad_quantity
from respfast.response.conventions import NATURAL, Spline
from respfast.response.normalise import Recipe
from respfast.response.recipes import multiply_out, recipe_for
from respfast.response.request import Request

NO_STAGE = (0, 0)  # selects no stage: only the unit conversion and, if requested, the total sensitivity are applied


class Curve(NamedTuple):
    """`freqs` and `values` are buffers of doubles and of complex doubles. They need not be NumPy's arrays."""

    freqs: Any
    values: Any
    recipe: Recipe
    notes: list[Diagnostic]


def evaluate_curve(
    channel: Channel,
    freqs: Any,
    request: Request,
    *,
    interpolate: bool,
    spline: Spline = NATURAL,
    of_output: bool = False,
    clip: bool = True,
) -> Curve:
    """Evaluate a channel, and return the values with the frequencies that were actually used.

    The keyword arguments matter only if the response has a response list. If the only list is in the first selected
    stage and `interpolate` is false, the listed frequencies replace `freqs`. For such a list, `of_output` makes the
    spline interpolate the whole response, evaluated at the listed frequencies, instead of the list alone.
    With `clip`, frequencies outside the range of a list are left out. Without it, they give NaN.
    """
    if request.stages == NO_STAGE and channel.response:
        flat = Stage(1, None, Gain(1.0, 1.0), None, channel.response.input_units)
        channel = replace(channel, response=replace(channel.response, stages=(flat,)))
        request = replace(request, stages=None)
        recipe = recipe_for(channel, request)
        recipe.notes.clear()
    else:
        recipe = recipe_for(channel, request)
    must_chain = channel.response and (
        request.conventions.polynomials_must_chain or not is_polynomial(channel.response)
    )
    if request.units != "def" and channel.response and must_chain:
        _check_units(channel, channel.response.stages)

    if recipe.lists:
        from respfast.response.list_curves import listed_curve

        listed = listed_curve(
            channel, recipe, freqs, request, spline, interpolate=interpolate, of_output=of_output, clip=clip
        )
        return Curve(*listed[:2], recipe, listed[2])
    multiply_out([(recipe.scale, recipe.factors)], freqs, values := cascade.empty(1, len(freqs)), None)
    return Curve(freqs, values[0], recipe, recipe.notes)


def _check_units(channel: Channel, stages: Sequence[Stage]) -> None:
    """Raise ResponseError if a filter's input is a different quantity from the output of the filter before it."""
    given = None
    for stage in stages:
        if stage.filter is None:
            continue
        taken = stage.input_units
        kinds = {broad_quantity(unit.name) for unit in (given, taken) if unit} - {None}
        if len(kinds) > 1:
            raise ResponseError.at(
                channel.label,
                f"stage {stage.number} takes {taken}, but is given {given}; units of 'def' skip this check",
            )
        given = stage.output_units
