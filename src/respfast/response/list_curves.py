"""The curve of a channel that has a response list, by the rules of evalresp and JEvalResp."""

from dataclasses import replace
from functools import partial

import numpy as np

from respfast.arrays import Floats, Values
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError
from respfast.model import Channel
from respfast.response import lists
from respfast.response.conventions import ListValues, Spline
from respfast.response.evaluation import recipe_values
from respfast.response.normalise import Recipe
from respfast.response.request import Request

Listed = tuple[Floats, Values, list[Diagnostic]]  # the frequencies that are used, the values, and the warnings


def listed_curve(
    channel: Channel,
    recipe: Recipe,
    freqs: Floats,
    request: Request,
    spline: Spline,
    *,
    interpolate: bool,
    of_output: bool,
    clip: bool,
) -> Listed:
    """Do the work of `evaluate_curve`, which describes the arguments."""
    freqs = np.asarray(freqs)

    def curve(at: Floats, list_values: ListValues) -> Listed:
        values, notes = recipe_values(recipe, at, request.conventions._replace(list_values=list_values), None)
        return at, values, notes

    between = partial(lists.interpolate, kind=spline)
    number, table = recipe.lists[0]
    sets_grid = number == recipe.steps[0][0].number and len(recipe.lists) == 1
    if sets_grid and not interpolate:
        return curve(np.array(table.frequencies, float), lists.as_listed)
    if clip:
        freqs = _within_lists(channel, recipe, freqs)
    if not (sets_grid and of_output):
        return curve(freqs, between)
    _, values, notes = curve(np.array(table.frequencies, float), lists.as_listed)
    finished = replace(table, amplitudes=tuple(np.abs(values)), phases=tuple(np.angle(values + 0j, deg=True)))
    return freqs, between(finished, freqs, notes.append), notes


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
