"""Evaluates one channel as the commands do, where a response list may set the frequencies."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError
from respfast.model import Channel, Gain, Stage
from respfast.model.units import QUANTITIES, motion
from respfast.response import lists
from respfast.response.conventions import Conventions, ListValues
from respfast.response.evaluation import recipe_for, recipe_values
from respfast.response.normalise import Recipe
from respfast.response.request import Request

COMMANDS = Conventions(polynomial_as_slope=True, keeps_a0_sign=False)
NO_STAGE = (0, 0)  # a range that leaves only the conversion of units, and the sensitivity if that is asked for


class Curve(NamedTuple):
    freqs: Floats
    values: NDArray[np.complex128]
    recipe: Recipe
    notes: list[Diagnostic]

    def phase(self, unwrap: bool, positive_start: bool = True) -> Floats:
        """In degrees. Unwrapped, it starts between 0 and 360 unless `positive_start` is off."""
        phase: Floats = np.degrees(np.arctan2(self.values.imag + 0.0, self.values.real + 1e-200))
        if unwrap:
            finite = slice(None) if np.isfinite(phase.sum()) else np.isfinite(phase)
            if len(whole := phase[finite]):
                whole[1:] -= 360 * np.rint((whole[1:] - whole[:-1]) / 360).cumsum()  # np.unwrap, in a fifth of its time
                phase[finite] = whole + 360 if positive_start and whole[0] < 0 else whole
        return phase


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
    """Without `interpolate`, a list in the first stage gives its own frequencies.

    With `of_output`, the splines go through the finished response at those, not through the list.
    With `clip`, frequencies outside a list are left out; otherwise they give NaN.
    """
    if request.stages == NO_STAGE and channel.response:
        flat = Stage(1, None, Gain(1.0, 1.0), None, channel.response.input_units)
        channel, request = (
            replace(channel, response=replace(channel.response, stages=(flat,))),
            request._replace(stages=None),
        )
        recipe = recipe_for(channel, request)
        recipe.notes.clear()
    else:
        recipe = recipe_for(channel, request)
    if request.units != "def" and channel.response:
        _check_units(channel, channel.response.stages)

    def curve(at: Floats, list_values: ListValues) -> Curve:
        conventions = request.conventions._replace(list_values=list_values)
        values, notes = recipe_values(recipe, at, request._replace(conventions=conventions), None)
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
    finished = replace(table, amplitudes=tuple(np.abs(listed.values)), phases=tuple(listed.phase(unwrap=False)))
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


def quantity(name: str) -> str | None:
    """What a unit measures, in the few classes that the older programs tell apart."""
    if found := motion(name):
        return QUANTITIES[found.order]
    name = name.upper()
    if name.startswith(("COUNT", "DIGITAL")):
        return "counts"
    if name.startswith("V") or name == "MV":
        return "volts"
    if name.startswith(("PA", "MBAR")):
        return "pressure"
    return {"T": "tesla", "M/M": "strain", "M**3/M**3": "strain"}.get(name)


def _check_units(channel: Channel, stages: Sequence[Stage]) -> None:
    given = None
    for stage in stages:
        if stage.filter is None:
            continue
        taken = stage.input_units
        kinds = {quantity(unit.name) for unit in (given, taken) if unit} - {None}
        if len(kinds) > 1:
            raise ResponseError.at(
                channel.label,
                f"stage {stage.number} takes {taken}, but is given {given}; units of 'def' skip this check",
            )
        given = stage.output_units
