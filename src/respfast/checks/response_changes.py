"""Compares two responses: whether they differ by more than rounding, by how much, and in which stage."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from respfast.arrays import Floats, Values
from respfast.errors import ResponseError
from respfast.model import FIR, Channel, Coefficients, Generic, PolesZeros, Polynomial, Response, ResponseList, Stage
from respfast.model.response import is_polynomial
from respfast.model.units import motion
from respfast.response.evaluation import recipe_values
from respfast.response.factors import FactorMaker
from respfast.response.recipes import recipe_for
from respfast.response.request import MOTION_UNITS, Request

ROUNDING = 1e-4  # dataless SEED keeps five digits of some numbers
_PASSBAND = 0.1  # of the amplitude at the sensitivity's frequency
_SPAN = np.geomspace(1e-6, 1, 121)  # times the highest frequency

Makers = defaultdict[tuple[str, int | None], FactorMaker]  # a maker may share its work only within one kind of request


class ResponseChange(NamedTuple):
    """The largest changes within the passband. The sizes are None if a response cannot be evaluated."""

    stage: int | None
    amplitude: float | None = None  # new / old - 1
    amplitude_at: float | None = None  # Hz; None if the change is the same at all frequencies
    phase: float | None = None  # new - old, in degrees
    phase_at: float | None = None
    problem: str = ""


def is_close(old: complex, new: complex) -> bool:
    return abs(old - new) <= ROUNDING * max(abs(old), abs(new))


def _numbers(stage: Stage) -> tuple[str, list[complex], Sequence[float]]:
    """Return what a stage means: its kind, its single numbers, and its coefficients."""
    shape, gain, sampling = stage.filter, stage.gain, stage.decimation
    single: list[complex] = [gain.value, gain.frequency or 0] if gain else []
    if sampling:
        single += sampling.input_rate, sampling.factor, sampling.correction or 0
    if isinstance(shape, PolesZeros):
        roots = (sorted(each, key=lambda root: (root.real, root.imag)) for each in (shape.zeros, shape.poles))
        single += [shape.a0, shape.a0_frequency or 0, *(root for each in roots for root in each)]
        return f"{shape.domain} {len(shape.zeros)}", single, ()
    if isinstance(shape, Coefficients) and shape.denominator:
        return f"{shape.domain} {len(shape.numerator)}", [*single, *shape.numerator, *shape.denominator], ()
    if isinstance(shape, ResponseList):
        return "list", [*single, *shape.frequencies, *shape.amplitudes], shape.phases
    if isinstance(shape, Polynomial):
        return "polynomial", [gain.value if gain else 1, *shape.coefficients], ()  # SEED gives it a gain of 1
    if shape is None or isinstance(shape, Generic):
        return "", single, ()
    return "", single, shape.taps if isinstance(shape, FIR) else shape.numerator


def _is_same_stage(old: Stage, new: Stage) -> bool:
    if old.filter == new.filter and old.gain == new.gain and old.decimation == new.decimation:
        return True
    (kind, single, row), (other_kind, other_single, other_row) = _numbers(old), _numbers(new)
    if (kind, len(single), len(row)) != (other_kind, len(other_single), len(other_row)):
        return False
    is_same_row = not len(row) or np.abs(np.subtract(row, other_row)).max() <= ROUNDING * np.abs(row).max()
    return bool(is_same_row) and all(map(is_close, single, other_single))


def response_change(old: Channel, new: Channel, makers: Makers) -> ResponseChange | None:
    """Return None if the responses are the same but for rounding and the way in which they are written."""
    assert old.response
    assert new.response
    olds, news = (each.stages or tuple(filter(None, [each.polynomial])) for each in (old.response, new.response))
    changed = [first.number for first, second in zip(olds, news, strict=False) if not _is_same_stage(first, second)]
    kinds = [motion(unit.name) if (unit := each.input_units) else None for each in (old.response, new.response)]
    if len(olds) == len(news) and not changed and kinds[0] == kinds[1]:
        return None
    if kinds[0] == kinds[1] and (change := _change_of_gains(old.response, new.response)):
        return change if abs(change.amplitude or 0) > ROUNDING else None
    changed = changed or [each.number for each in (*olds[len(news) :], *news[len(olds) :], *olds)][:1]
    units = list(MOTION_UNITS)[kinds[0].order] if kinds[0] and kinds[1] else "def"
    try:
        freqs, ratio = _in_passband(old, new, units, makers)
        if len(changed) > 1 and len(olds) == len(news):
            changed.sort(
                key=lambda number: -_size(_values(new, freqs, makers, number) / _values(old, freqs, makers, number))
            )
    except ResponseError as error:
        return ResponseChange(changed[0] if changed else None, problem=error.diagnostic.text)
    if _size(ratio) <= ROUNDING:
        return None
    amplitudes, phases = np.abs(ratio) - 1, np.angle(ratio, deg=True)
    a, p = np.argmax(np.abs(amplitudes)), np.argmax(np.abs(phases))
    return ResponseChange(changed[0], float(amplitudes[a]), float(freqs[a]), float(phases[p]), float(freqs[p]))


def _change_of_gains(old: Response, new: Response) -> ResponseChange | None:
    """Return the change if the stages differ only in their gains. This common case needs no evaluation."""
    if len(old.stages) != len(new.stages) or old.reference_frequency != new.reference_frequency or is_polynomial(old):
        return None
    ratios = {}
    for first, second in zip(old.stages, new.stages, strict=True):
        before, after = first.gain, second.gain
        if not (before and after and before.value * after.value > 0 and before.frequency == after.frequency):
            return None
        if first.filter != second.filter or first.decimation != second.decimation:
            return None
        ratios[first.number] = after.value / before.value
    stage = max(ratios, key=lambda number: abs(ratios[number] - 1), default=None)
    return ResponseChange(stage, math.prod(ratios.values()) - 1, None, 0.0) if ratios else None


def _size(ratio: Values) -> float:
    return float(np.fmax.reduce(np.abs(ratio - 1), initial=0.0))


_request = cache(Request)


def _values(channel: Channel, freqs: Floats, makers: Makers, stage: int | None = None, units: str = "def") -> Values:
    request = _request(units=units, stages=stage)
    return recipe_values(recipe_for(channel, request, makers[units, stage]), freqs, request.conventions, 1)[0]


def _in_passband(old: Channel, new: Channel, units: str, makers: Makers) -> tuple[Floats, Values]:
    """Return the frequencies of the old response's passband, and there the new response divided by the old."""
    assert old.response
    highest = 0.4 * (old.sample_rate or old.response.output_rate or 100.0)
    freqs = np.append(highest * _SPAN, min(old.response.reference_frequency or highest / 10, highest))
    before, after = (_values(each, freqs, makers, None, units) for each in (old, new))
    is_known = np.isfinite(before) & np.isfinite(after) & (before != 0)
    if not is_known.any():
        raise ResponseError("the two responses have no frequency in common")
    sizes = np.where(is_known, np.abs(before), 0)
    if units != "def":  # a SAC file is per metre, whatever the sensor is flat to
        choices = sizes * np.array([freqs / freqs, 1 / freqs, freqs, 1 / (squares := freqs * freqs), squares])
        is_flat = (choices > choices[:, -1:] / 2**0.5) & (choices < choices[:, -1:] * 2**0.5)  # within 3 dB
        sizes = choices[is_flat.sum(axis=1).argmax()]
    inside = sizes >= _PASSBAND * (sizes[-1] or sizes.max())
    return freqs[inside], after[inside] / before[inside]
