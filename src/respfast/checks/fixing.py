"""Mends the mistakes that have one safe remedy. docs/check.md gives the conditions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from respfast.checks.a0_evidence import A0Evidence
from respfast.checks.findings import Finding
from respfast.checks.running import Checker, rule_names
from respfast.diagnostics import Diagnostic
from respfast.display import shown
from respfast.errors import ResponseError
from respfast.formats.obspy_objects.accepting import inventory_of
from respfast.model import FIR, Channel, Coefficients, Inventory, PolesZeros, Response, Sensitivity, Stage
from respfast.model.inventory import files_of, with_files
from respfast.model.units import same_unit
from respfast.response.normalise import Recipe
from respfast.response.request import Request

# While one of these is found, the stages may be incomplete, and no number can be worked out from them.
_DOUBTS = frozenset(("403", "421", "422", "sensitivity", "hertz-radians", "unusable"))
_OF_ROOTS = frozenset(("a0", "unstable-pole", "unpaired-pole", "unpaired-zero"))


class _Mended(NamedTuple):
    response: Response
    change: str


def fix(inventory: Iterable[Channel] | Channel, *, ignore: str | Iterable[str] = ()) -> tuple[Inventory, list[Finding]]:
    """Mend the mistakes that `check` finds and that have one safe remedy, such as a wrong A0.

    A change is made only if the rest of the response confirms it. docs/check.md lists the changes.

    Parameters
    ----------
    inventory : Inventory, iterable of Channel, Channel, or obspy.Inventory
        The channel epochs.
    ignore : str or iterable of str, optional
        The rules whose findings are not to be mended.

    Returns
    -------
    inventory : Inventory
        A copy with the changes.
    fixed : list of Finding
        The mistakes that were mended. The `remedy` of each says what was changed.

    Raises
    ------
    ArgumentError
        If `inventory` does not hold channels, or a rule in `ignore` does not exist.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import respfast
    >>> channel = respfast.read("examples/network.xml")[0]
    >>> sensor, *others = channel.response.stages
    >>> wrong = replace(sensor, filter=replace(sensor.filter, a0=1.0))
    >>> mended, fixed = respfast.fix(replace(channel, response=replace(channel.response, stages=(wrong, *others))))
    >>> print(fixed[0].remedy)
    A0 was changed from 1 to 2.526...e+08; this assumes that the poles and zeros are right
    >>> respfast.check(mended)
    []
    """
    whole = inventory_of(inventory, "fix")
    return fix_some(whole, whole, rule_names(ignore))


def fix_some(whole: Inventory, chosen: Inventory, ignored: list[str]) -> tuple[Inventory, list[Finding]]:
    """Return a copy of `whole` in which the chosen channels are mended, and the mistakes that were mended."""
    mender, changed, fixed = _Mender(whole, ignored), {}, []
    for channel in chosen:
        response, flaws = mender.mended(channel)
        if flaws:
            changed[id(channel)] = replace(channel, response=response)
            fixed += [Finding(channel, each.kind, each.severity, each.stage, each.text, each.remedy) for each in flaws]
    channels = (changed.get(id(channel), channel) for channel in whole)
    copy = Inventory(
        channels, stations=whole.stations, networks=whole.networks, header=whole.header, errors=whole.errors
    )
    return with_files(copy, files_of(whole)), fixed


class _Mender:
    """Mends each distinct response once."""

    def __init__(self, inventory: Inventory, ignored: list[str]) -> None:
        remedies = _REMEDIES | {"a0": partial(_a0, A0Evidence(inventory))}
        self._remedies = {rule: remedy for rule, remedy in remedies.items() if rule not in ignored}
        self._done: dict[tuple[int, float | None, str], tuple[Response | None, list[Diagnostic]]] = {}

    def mended(self, channel: Channel) -> tuple[Response | None, list[Diagnostic]]:
        if any(warning.kind == "cut-short" for warning in channel.warnings):
            return channel.response, []
        key = id(channel.response), channel.sample_rate, channel.code
        if key not in self._done:
            done = []
            while step := self._step(channel):
                channel = replace(channel, response=step[0].response)
                done.append(step[1].changed(remedy=step[0].change))
            self._done[key] = channel.response, done
        return self._done[key]

    def _step(self, channel: Channel) -> tuple[_Mended, Diagnostic] | None:
        """Return the first change that removes its finding, adds no other, and leaves no doubt about the stages."""
        flaws = list(Checker().flaws(channel))
        before = Counter(each.kind for each in flaws)
        for flaw in flaws:
            if flaw.kind not in self._remedies or not channel.response:
                continue
            accepted = []
            for candidate in self._remedies[flaw.kind](channel, channel.response, flaw.stage):
                left = list(Checker().flaws(replace(channel, response=candidate.response)))
                after = Counter(each.kind for each in left)
                is_doubtful = any(each.kind in _OF_ROOTS and each.stage == flaw.stage for each in left)
                is_doubtful |= flaw.kind not in _HARMLESS and not _DOUBTS.isdisjoint(after)
                if after[flaw.kind] < before[flaw.kind] and not (after - before or is_doubtful):
                    accepted.append(candidate)
            if accepted:
                return min(accepted, key=lambda each: _misfit(each.response, channel.sample_rate)), flaw
        return None


def _recipe(response: Response, rate: float | None) -> Recipe | None:
    try:
        return Recipe(response, rate, Request())
    except ResponseError:
        return None


def _misfit(response: Response, rate: float | None) -> float:
    """Return how far the stages are from the stated sensitivity, to a thousandth."""
    recipe = _recipe(response, rate)
    return round(abs(abs(recipe.evaluated / recipe.stated.value) - 1), 3) if recipe and recipe.stated else 0.0


def _stage(response: Response, number: int | None) -> Stage:
    return next(each for each in response.stages if each.number == number)


def _with(response: Response, old: Stage, new: Stage) -> Response:
    return replace(response, stages=tuple(new if each is old else each for each in response.stages))


def _rescaled(response: Response, old: Stage, new: Stage, factor: float, change: str) -> Iterator[_Mended]:
    """Yield the response with a filter that was divided by `factor`, and then one whose gain makes up for that.

    Only the stated sensitivity can tell which is right.
    """
    if response.sensitivity and response.sensitivity.value:
        yield _Mended(_with(response, old, new), change)
        if gain := old.gain:
            new = replace(new, gain=replace(gain, value=gain.value * factor))
            text = f"{change}, and the gain from {gain.value:.7g} to {gain.value * factor:.7g}"
            yield _Mended(_with(response, old, new), text)


def _a0(evidence: A0Evidence, _: Channel, response: Response, number: int | None) -> Iterator[_Mended]:
    stage = _stage(response, number)
    if not isinstance(shape := stage.filter, PolesZeros) or shape.a0_frequency is None:
        return
    size = abs(shape.roots_at(shape.a0_frequency, stage.decimation.input_rate if stage.decimation else None))
    if not 0 < size < math.inf:
        return
    level, proper = abs(shape.a0) * size, math.copysign(1 / size, shape.a0)
    if not level or evidence.blames_a0(shape, level):
        new = replace(stage, filter=replace(shape, a0=proper))
        caution = "; this assumes that the poles and zeros are right"
        for each in _rescaled(response, stage, new, level, f"A0 was changed from {shape.a0:.7g} to {proper:.7g}"):
            yield each._replace(change=each.change + caution)


def _lost_sign(_: Channel, response: Response, number: int | None) -> Iterator[_Mended]:
    """Yield the responses in which a complex pole or zero has one sign changed, and so completes a conjugate pair."""
    stage = _stage(response, number)
    if not isinstance(shape := stage.filter, PolesZeros) or shape.domain == "digital":
        return
    for noun, roots in (("pole", shape.poles), ("zero", shape.zeros)):
        for at, root in reversed(list(enumerate(roots))):
            others = roots[:at] + roots[at + 1 :]
            # A zero may lie in either half-plane, so only the real part of a pole is known to be negative.
            for new in (root.conjugate(), *[-root.conjugate()] * (noun == "pole" and root.real > 0)):
                if root.imag and root.conjugate() not in others and new.conjugate() in others:
                    listed = (*roots[:at], new, *roots[at + 1 :])
                    changed = replace(shape, poles=listed) if noun == "pole" else replace(shape, zeros=listed)
                    text = f"the {noun} {shown(root)} was changed to {shown(new)}"
                    yield _Mended(_with(response, stage, replace(stage, filter=changed)), text)


def _fir_sum(_: Channel, response: Response, number: int | None) -> Iterator[_Mended]:
    stage = _stage(response, number)
    shape: FIR | Coefficients
    if isinstance(old := stage.filter, FIR):
        total = sum(old.taps)
        shape = replace(old, coefficients=tuple(each / total for each in old.coefficients))
    elif isinstance(old, Coefficients) and not old.numerator_errors:
        total = sum(old.numerator)
        shape = replace(old, numerator=tuple(each / total for each in old.numerator))
    else:
        return
    # An asymmetric filter may have lost coefficients, and a sum near 2 suggests a whole filter marked as a half.
    taps = shape.taps if isinstance(shape, FIR) else shape.numerator
    if taps == taps[::-1] and not 1.5 < abs(total) < 2.5:
        text = f"the coefficients were divided by their sum, {total:.7g}"
        yield from _rescaled(response, stage, replace(stage, filter=shape), total, text)


def _analog_fir(_: Channel, response: Response, number: int | None) -> Iterator[_Mended]:
    stage = _stage(response, number)
    if isinstance(stage.filter, Coefficients):
        new = replace(stage, filter=replace(stage.filter, domain="digital"))
        yield _Mended(_with(response, stage, new), "the coefficients were marked digital")


def _numbering(_: Channel, response: Response, __: int | None) -> Iterator[_Mended]:
    numbers = [each.number for each in response.stages]
    # A gap in the numbers may be a lost filter, which no other rule would notice.
    if response.sensitivity and numbers == list(range(numbers[0], numbers[0] + len(numbers))) and numbers[0] == 0:
        stages = tuple(replace(each, number=each.number + 1) for each in response.stages)
        yield _Mended(replace(response, stages=stages), "the stages were numbered from 1")


def _sensitivity(channel: Channel, response: Response, _: int | None) -> Iterator[_Mended]:
    stated, last = response.sensitivity, response.output_units
    is_whole = channel.sample_rate and response.output_rate and last and same_unit(last.name, "count")
    gains = [each.gain for each in response.stages if each.gain]
    if not is_whole or (stated and stated.value) or len(gains) < len(response.stages):
        return
    frequency = (stated and stated.frequency) or gains[0].frequency
    asked = replace(stated or Sensitivity(1.0, None, (), response.input_units, last), value=1.0, frequency=frequency)
    if frequency and (recipe := _recipe(replace(response, sensitivity=asked), channel.sample_rate)):
        new = replace(response, sensitivity=replace(asked, value=recipe.evaluated))
        yield _Mended(new, f"the sensitivity was set to {recipe.evaluated:.7g} at {frequency:g} Hz, as the stages give")


_REMEDIES: dict[str, Callable[[Channel, Response, int | None], Iterator[_Mended]]] = {
    **dict.fromkeys(("unstable-pole", "unpaired-pole", "unpaired-zero"), _lost_sign),
    **{"fir-sum": _fir_sum, "analog-fir": _analog_fir},
    **{"401": _numbering, "410": _sensitivity, "416": _sensitivity},
}
_HARMLESS = frozenset(("analog-fir", "401"))  # their remedies change no value of the response
