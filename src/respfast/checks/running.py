"""Runs every check on every channel."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from respfast.checks import filters, structure, units
from respfast.checks.epochs import check_epochs
from respfast.checks.findings import Finding, Flaw
from respfast.errors import ArgumentError, ResponseError
from respfast.model import Channel, PolesZeros, Response, Stage
from respfast.model.response import is_polynomial
from respfast.response.evaluation import recipe_values
from respfast.response.normalise import Recipe
from respfast.response.request import Request

# Channels that report on the station itself, and need no response worth the name.
_HEALTH_CODES = re.compile(
    r"LOG|ACE|OCF|SOH|ATC|EX\d|[A-Z]C[A-Z0-9]|[LVU][ME][A-Z0-9]|[LV][KP][A-Z0-9]|[AQ][A-Z0-9]{2}"
)
_HEALTH_TYPES = frozenset(("HEALTH", "FLAG", "MAINTENANCE"))
_SENSITIVITY = 0.05
# These leave a response with no values, which needs no second finding.
_FATAL = frozenset(("401", "404", "413", "414", "a0"))


def check(inventory: Iterable[Channel] | Channel) -> list[Finding]:
    """The mistakes in some channel epochs, in their order. docs/check.md lists the rules."""
    channels = list(inventory) if isinstance(inventory, Iterable) else [inventory]
    if not all(isinstance(channel, Channel) for channel in channels):
        raise ArgumentError("check takes respfast's Inventory or channels; from_obspy converts ObsPy's")
    checker = _Checker()
    findings = [Finding(channel, *flaw) for channel in channels for flaw in checker.flaws(channel)]
    positions = {id(channel): position for position, channel in enumerate(channels)}
    return sorted([*check_epochs(channels), *findings], key=lambda finding: positions[id(finding.channel)])


class _Checker:
    """Checks each distinct stage and response once."""

    def __init__(self) -> None:
        self._stages: dict[int, list[Flaw]] = {}
        self._responses: dict[tuple[int, float | None], list[Flaw]] = {}

    def flaws(self, channel: Channel) -> Iterator[Flaw]:
        if channel.fault:
            yield Flaw("unreadable", "error", None, channel.fault, "correct the file there")
            return
        yield from units.check_channel_units(channel)
        response = channel.response
        if _HEALTH_CODES.fullmatch(channel.code) or not _HEALTH_TYPES.isdisjoint(channel.types):
            for stage in response.stages if response else ():
                yield from self._filter(stage)
        elif response is None:
            if channel.sample_rate:
                yield Flaw(
                    "no-response",
                    "warning",
                    None,
                    "the channel has no response",
                    "add one; from a web service, ask for level=response",
                )
        else:
            key = id(response), channel.sample_rate
            if key not in self._responses:
                self._responses[key] = list(self._response(channel, response))
            yield from self._responses[key]

    def _filter(self, stage: Stage) -> list[Flaw]:
        if id(stage) not in self._stages:
            self._stages[id(stage)] = list(filters.check_filter(stage))
        return self._stages[id(stage)]

    def _response(self, channel: Channel, response: Response) -> Iterator[Flaw]:
        flaws = [*units.check_response_units(response), *structure.check_stages(response)]
        if channel.sample_rate == 0:
            flaws.append(
                Flaw(
                    "305",
                    "warning",
                    None,
                    "the sample rate is 0, but there is a response",
                    "state the rate, or remove the response",
                )
            )
        if not is_polynomial(response):
            flaws += [*structure.check_gains(response), *structure.check_rates(channel, response)]
        flaws += [flaw for stage in response.stages for flaw in self._filter(stage)]
        yield from flaws
        if response.stages and not is_polynomial(response):
            yield from _evaluation(channel, response, is_explained=any(flaw.rule in _FATAL for flaw in flaws))
        elif not (response.stages or response.polynomial):
            yield Flaw(
                "no-response",
                "warning",
                None,
                "the response has no stages",
                "add them; from a web service, ask for level=response",
            )


def _evaluation(channel: Channel, response: Response, is_explained: bool) -> Iterator[Flaw]:
    request = Request()
    try:
        recipe = Recipe(response, channel.sample_rate, request)
    except ResponseError as error:
        if not is_explained:
            problem, _, remedy = str(error).partition("; ")
            yield Flaw("unusable", "error", None, f"it cannot be evaluated: {problem}", remedy or "correct that stage")
        return
    stated = response.sensitivity
    if not (stated and stated.value):
        return
    values, _ = recipe_values(recipe, np.array([recipe.frequency], float), request, 1)
    found = abs(values[0]) * _polarity(recipe)
    if abs(found / stated.value - 1) >= _SENSITIVITY:
        message = f"the stages give {found:.6g} at {recipe.frequency:g} Hz, but the sensitivity is {stated.value:.6g}"
        yield Flaw(
            "sensitivity", "error", None, message, "correct the gain or A0 that is wrong, or else the sensitivity"
        )


def _polarity(recipe: Recipe) -> float:
    """The sign of the gains, and of any negative A0 that its roots do not make up for."""
    sign = math.copysign(1.0, recipe.sensitivity)
    for stage, a0, _ in recipe.steps:
        if a0 < 0 and isinstance(stage.filter, PolesZeros):
            value = a0 * stage.filter.roots_at(
                recipe.frequency, stage.decimation.input_rate if stage.decimation else None
            )
            sign *= -1 if value.real < -abs(value.imag) else 1
    return sign
