"""The summary of a response that -v prints, in each program's layout."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from respfast.legacy.search import URL
from respfast.legacy.tables import RULE, java_time, short_time
from respfast.model import FIR, Channel, Coefficients, Generic, PolesZeros, Polynomial, ResponseList, Stage, Unit
from respfast.model.units import motion, same_unit
from respfast.response.normalise import Recipe
from respfast.response.request import Request

_ROOT_KINDS = {"rad/s": "LAPLACE", "Hz": "ANALOG", "digital": "IIR_PZ"}
_REQUESTED = {
    "def": "Documented response unit",
    "dis": "Displacement (m)",
    "vel": "Velocity (m/s)",
    "acc": "Acceleration (m/s**2)",
}
_JAVA_MOTION = ('"METER"(dis)', '"((METER) (SECOND^-1) )"(vel)', '"((METER) (SECOND^-2) )"(acc)')


class _Totals(NamedTuple):
    stated: float
    filter_delay: float
    correction: float
    estimated_delay: float
    interval: float


def _taps(stage: Stage) -> tuple[float, ...] | None:
    """None unless it is a FIR filter."""
    if isinstance(stage.filter, Coefficients) and not stage.filter.denominator:
        return stage.filter.numerator
    return stage.filter.taps if isinstance(stage.filter, FIR) else None


def _interval(stage: Stage) -> float:
    return 1 / stage.decimation.input_rate if stage.decimation and stage.decimation.input_rate else 0.0


def _totals(channel: Channel) -> _Totals:
    response = channel.response
    assert response
    sampled = [stage.decimation for stage in response.stages if stage.decimation]
    return _Totals(
        response.sensitivity.value if response.sensitivity else 0.0,
        sum((len(taps) - 1) / 2 * _interval(stage) for stage in response.stages if (taps := _taps(stage))),
        sum(step.correction or 0.0 for step in sampled),
        sum(step.delay or 0.0 for step in sampled),
        1 / response.output_rate if response.output_rate else 0.0,
    )


def _symmetry(taps: tuple[float, ...]) -> str:
    return "ASYM" if taps != taps[::-1] else "SYM_1" if len(taps) % 2 else "SYM_2"


def _codes(channel: Channel) -> str:
    return " ".join(code or "??" for code in channel.codes)


def _file(channel: Channel) -> str:
    return (channel.origin or "").rpartition(":")[0]


def c_summary(channel: Channel, recipe: Recipe, request: Request) -> Iterator[str]:
    totals = _totals(channel)
    assert channel.response
    start, end = (short_time(moment) if moment else None for moment in (channel.start, channel.end))
    yield from (f" {RULE}", f"  {_file(channel)}", f" {RULE}", f"  {_codes(channel)} ")
    yield f"  {start or 'No Starting Time'} {end or 'No Ending Time'}"
    for side, unit in (("input", channel.response.input_units), ("output", channel.response.output_units)):
        yield f"   documented {side} units: {' - '.join(filter(None, unit or ()))}"
    yield f"   requested units: {_REQUESTED[request.units]}"
    yield f"   computed sens={recipe.sensitivity:.5E} (reported={totals.stated:.5E}) @ {recipe.frequency:.5E} Hz"
    yield (
        f"   calc_del={totals.filter_delay:.5E}  corr_app={totals.correction:.5E}  "
        f"est_delay={totals.estimated_delay:.5E}  final_sint={totals.interval:.3g}(sec/sample)"
    )
    if request.total_sensitivity:
        yield "   (reported sensitivity was used to compute response (-ts option enabled))"
    for stage, a0, gain in recipe.steps:
        sampling = f" SamInt={_interval(stage):E}" if stage.decimation else ""
        yield f"      stage {stage.number:2d}:{_c_filter(stage, a0)}{sampling} Sd={gain:E}"
    yield RULE


def _c_filter(stage: Stage, a0: float) -> str:
    shape, taps = stage.filter, _taps(stage)
    if isinstance(shape, PolesZeros):
        return f" {_ROOT_KINDS[shape.domain]:<11} A0={a0:E} NZeros= {len(shape.zeros):2d} NPoles= {len(shape.poles):2d}"
    if taps is not None:
        return f" {'FIR_' + _symmetry(taps):<11} H0={a0:E} Ncoeff={len(taps):3d}"
    if isinstance(shape, Coefficients):
        return f"IIR_COEFFS   H0={a0:E} NNumers={len(shape.numerator):2d} NDenums= {len(shape.denominator):2d}"
    if isinstance(shape, Polynomial):
        return f" POLYNOMIAL     MacLaurin Coeffs= {len(shape.coefficients):2d}"
    return {ResponseList: "", Generic: " GENERIC    "}.get(type(shape), " GAIN       ")


def java_summary(channel: Channel, recipe: Recipe, request: Request) -> Iterator[str]:
    totals = _totals(channel)
    assert channel.response
    name = _file(channel)
    yield from (RULE, f"  {name if URL.match(name) or name.startswith('<') else os.path.abspath(name)}", RULE)
    yield " ".join(["", "", _codes(channel), *(java_time(moment) for moment in (channel.start, channel.end) if moment)])
    units = map(_java_unit, (channel.response.input_units, channel.response.output_units))
    yield "    SEED units:  In={}, Out={}".format(*units)
    yield f"    Calc_sens={recipe.sensitivity:E} (reported={totals.stated:E}) @ {recipe.frequency:E} Hz"
    yield f"    Calc_delay={totals.filter_delay:E}, Correction_applied={totals.correction:E}"
    yield f"    Est_delay={totals.estimated_delay:E}, Final_sample_interval={totals.interval:E}(sec/sample)"
    for stage, a0, gain in recipe.steps:
        sampling = f"SInt={_interval(stage):E}" if stage.decimation else ""
        yield f"    Stg{stage.number:3d}:  {_java_filter(stage, a0)}{sampling} Sd={gain:E}"
        for what in ("correction", "delay"):
            if (seconds := getattr(stage.decimation, what, None) or 0) < 0:
                yield f"Warning:  Stage {stage.number} has a negative {what} ({seconds:E}), which is likely incorrect"
    if request.total_sensitivity:
        yield "Note:  Reported (stage 0) sensitivity was used to compute response (-ts)"


def _java_unit(unit: Unit | None) -> str:
    name = unit.name if unit else "???"
    if found := motion(name):
        return _JAVA_MOTION[found.order] if found.per_metre == 1 else f'"{name}"{_JAVA_MOTION[found.order][-5:]}'
    return f'"{next((known for known in ("COUNT", "VOLT") if same_unit(name, known)), name)}"'


def _java_filter(stage: Stage, a0: float) -> str:
    shape, taps = stage.filter, _taps(stage)
    factor = f"{'1.0' if a0 == 1 else f'{a0:E}':<12}"
    if isinstance(shape, PolesZeros):
        counts = _count(len(shape.poles), "Pole") + _count(len(shape.zeros), "Zero")
        return f"{_ROOT_KINDS[shape.domain]:<10} A0={factor} {counts}"
    if taps is not None:
        kind = "FIR_" + _symmetry(taps).replace("_", "") if taps else "FIR"
        return f"{kind:<10} H0={factor} {_count(len(taps), 'Coefficient')}     "
    if isinstance(shape, Coefficients):
        return (
            f"IIR_COEFFS H0={factor} {_count(len(shape.numerator), 'Numer')}{_count(len(shape.denominator), 'Denom')}"
        )
    if isinstance(shape, ResponseList):
        listed = shape.frequencies
        return f"LIST       minFreq={listed[0]}  maxFreq={listed[-1]}  numFreqs={len(listed)} "
    if isinstance(shape, Polynomial):
        return f"POLYNOMIAL {_count(len(shape.coefficients), 'MacLaurin Coefficient')}"
    return "GENERIC    " if shape else "GAIN       "


def _count(count: int, noun: str) -> str:
    return f"{count:4d} {noun}{'s' if count != 1 else ' '} "
