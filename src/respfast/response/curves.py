"""Evaluates one channel as evalresp does: a response list may replace the requested frequencies with its own."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError
from respfast.formats.results.fap import phase_degrees
from respfast.model import Channel, Gain, Stage
from respfast.model.units import broad_quantity
from respfast.response import lists
from respfast.response.conventions import ListValues
from respfast.response.evaluation import recipe_for, recipe_values
from respfast.response.normalise import Recipe
from respfast.response.request import Request

NO_STAGE = (0, 0)  # selects no stage: only the unit conversion and, if requested, the total sensitivity are applied


class Curve(NamedTuple):
    freqs: Floats
    values: NDArray[np.complex128]
    recipe: Recipe
    notes: list[Diagnostic]


def evaluate_curve(
    channel: Channel,
    freqs: Floats,
    request: Request,
    *,
    interpolate: bool,
    spline: lists.Spline = lists.NATURAL,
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
    if request.units != "def" and channel.response:
        _check_units(channel, channel.response.stages)

    def curve(at: Floats, list_values: ListValues) -> Curve:
        values, notes = recipe_values(recipe, at, request.conventions._replace(list_values=list_values), None)
        return Curve(at, values, recipe, notes)

    between = partial(lists.interpolate, kind=spline)
    if not recipe.lists:
        return curve(freqs, between)
    number, table = recipe.lists[0]
    sets_grid = number == recipe.steps[0][0].number and len(recipe.lists) == 1
    if sets_grid and not interpolate:
        return curve(np.array(table.frequencies, float), lists.as_listed)
    if clip:
        freqs = _within_lists(channel, recipe, freqs)
    if not (sets_grid and of_output):
        return curve(freqs, between)
    listed = curve(np.array(table.frequencies, float), lists.as_listed)
    finished = replace(table, amplitudes=tuple(np.abs(listed.values)), phases=tuple(phase_degrees(listed.values)))
    return listed._replace(freqs=freqs, values=between(finished, freqs, listed.notes.append))


def _within_lists(channel: Channel, recipe: Recipe, freqs: Floats) -> Floats:
    for number, table in recipe.lists:
        listed = np.sort(table.frequencies)
        inside = freqs[lists.covers(listed, freqs)]
        reach = f"stage {number} lists its response from {listed[0]:g} to {listed[-1]:g} Hz"
        if not len(inside):
            raise ResponseError.at(channel.label, f"{reach}, and no requested frequency is in that range")
        if len(inside) < len(freqs):
            text = f"{reach}; {len(freqs) - len(inside)} frequencies outside are left out"
            recipe.notes.append(Diagnostic("outside-list", "", text, stage=number))
        freqs = inside
    return freqs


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
