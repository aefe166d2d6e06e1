"""Runs every check on every channel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import get_args

from respfast.checks import filters, structure, units
from respfast.checks.epochs import check_epochs
from respfast.checks.findings import Finding, flaw
from respfast.diagnostics import Diagnostic, Rule
from respfast.errors import ArgumentError, ResponseError
from respfast.formats.obspy_objects.accepting import channels_of
from respfast.formats.registry import may_be_partial
from respfast.model import Channel, Response, Stage
from respfast.model.health import is_state_of_health
from respfast.model.response import is_polynomial
from respfast.response.normalise import Recipe
from respfast.response.request import Request

# A finding of these rules already explains why evaluation fails, so the failure is not reported again.
_FATAL = frozenset(("401", "404", "413", "414", "a0"))


def check(inventory: Iterable[Channel] | Channel, *, ignore: str | Iterable[str] = ()) -> list[Finding]:
    """Find mistakes in the responses, units and epochs of channels.

    Parameters
    ----------
    inventory : Inventory, iterable of Channel, Channel, or obspy.Inventory
        The channel epochs to check.
    ignore : str or iterable of str, optional
        The rules to leave out, such as "420,fir-sum" or ["420", "fir-sum"]. docs/check.md lists the rules.

    Returns
    -------
    list of Finding
        The mistakes, in the order of the channels. The list is empty if none is found.

    Raises
    ------
    ArgumentError
        If `inventory` does not hold channels, or a rule in `ignore` does not exist.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import respfast
    >>> inventory = respfast.read("examples/network.xml")
    >>> respfast.check(inventory)
    []
    >>> for finding in respfast.check(replace(inventory[0], sample_rate=20.0)):
    ...     print(finding.rule, finding.message)
    421 the stages end at 40 Hz, but the channel's rate is 20 Hz
    """
    ignored = rule_names(ignore)
    channels = list(channels_of(inventory, "check"))
    checker = Checker()
    findings = list(check_epochs(channels))
    for channel in channels:
        for each in checker.flaws(channel):
            findings.append(Finding(channel, each.kind, each.severity, each.stage, each.text, each.remedy))
    wanted = (each for each in findings if each.rule not in ignored)
    positions = {id(channel): position for position, channel in enumerate(channels)}
    return sorted(wanted, key=lambda finding: positions[id(finding.channel)])


def rule_names(given: str | Iterable[str]) -> list[str]:
    """Return the sorted rule names in one or more comma-separated lists. An unknown rule raises ArgumentError."""
    lists = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = sorted({name.strip().lower() for each in lists for name in str(each).split(",")})
    for name in names:
        if name not in get_args(Rule):
            raise ArgumentError(f"there is no rule {name!r} to ignore; the rules are {', '.join(get_args(Rule))}")
    return names


class Checker:
    """Checks each distinct stage and response once."""

    def __init__(self) -> None:
        self._stages: dict[int, list[Diagnostic]] = {}
        self._responses: dict[tuple[int, float | None, bool], list[Diagnostic]] = {}

    def flaws(self, channel: Channel) -> Iterator[Diagnostic]:
        if channel.fault:
            yield flaw("unreadable", "error", None, str(channel.fault), "correct the file there")
            return
        yield from units.check_channel_units(channel)
        response = channel.response
        if is_state_of_health(channel):
            for stage in response.stages if response else ():
                yield from self._filter(stage)
        elif response is None:
            if channel.sample_rate:
                yield flaw(
                    "no-response",
                    "warning",
                    None,
                    "the channel has no response",
                    "add one; from a web service, ask for level=response",
                )
        else:
            key = id(response), channel.sample_rate, may_be_partial(channel)
            if key not in self._responses:
                self._responses[key] = list(self._response(channel, response))
            yield from self._responses[key]

    def _filter(self, stage: Stage) -> list[Diagnostic]:
        if id(stage) not in self._stages:
            self._stages[id(stage)] = list(filters.check_filter(stage))
        return self._stages[id(stage)]

    def _response(self, channel: Channel, response: Response) -> Iterator[Diagnostic]:
        flaws = [*units.check_response_units(response), *structure.check_stages(response)]
        if channel.sample_rate == 0:
            flaws.append(
                flaw(
                    "305",
                    "warning",
                    None,
                    "the sample rate is 0, but there is a response",
                    "state the rate, or remove the response",
                )
            )
        if not is_polynomial(response):
            flaws += [*structure.check_gains(response), *structure.check_rates(channel, response)]
        flaws += [each for stage in response.stages for each in self._filter(stage)]
        yield from flaws
        if response.stages and not is_polynomial(response):
            yield from _evaluation(channel, response, is_explained=any(each.kind in _FATAL for each in flaws))
        elif not (response.stages or response.polynomial):
            yield flaw(
                "no-response",
                "warning",
                None,
                "the response has no stages",
                "add them; from a web service, ask for level=response",
            )


def _evaluation(channel: Channel, response: Response, is_explained: bool) -> Iterator[Diagnostic]:
    """Yield the mistakes that normalising the response reveals.

    `is_explained` means that another finding already gives the reason why the response cannot be evaluated.
    """
    try:
        recipe = Recipe(response, channel.sample_rate, Request())
    except ResponseError as error:
        if not is_explained:
            problem = error.diagnostic
            text = f"it cannot be evaluated: {problem.text}"
            yield flaw("unusable", "error", None, text, problem.remedy or "correct that stage")
        return
    for note in recipe.notes:
        if note.kind == "sensitivity" and recipe.stated:
            found, stated = recipe.evaluated, recipe.stated.value
            message = f"the stages give {found:.6g} at {recipe.frequency:g} Hz, but the sensitivity is {stated:.6g}"
            yield flaw("sensitivity", "error", None, message, note.remedy)
        elif note.kind == "stopband" and not is_explained:
            yield note.changed(kind="sensitivity", severity="error")
        elif note.kind == "ill-conditioned":
            yield note
