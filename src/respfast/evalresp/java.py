"""JEvalResp's formats for times and numbers, and the summary that `jevalresp -v` prints."""

import os
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from respfast.formats.search import URL
from respfast.model import Channel, Coefficients, PolesZeros, Polynomial, ResponseList, Stage, Unit
from respfast.model.response import fir_coefficients
from respfast.model.units import motion, same_unit
from respfast.response import summary
from respfast.response.normalise import Recipe
from respfast.response.request import Request

_JAVA_MOTION = ('"METER"(dis)', '"((METER) (SECOND^-1) )"(vel)', '"((METER) (SECOND^-2) )"(acc)')


def java_time(moment: datetime) -> str:
    fraction = f".{moment.microsecond // 1000:03d}" if moment.microsecond >= 1000 else ""
    return f"{moment.year},{int(f'{moment:%j}')},{moment:%H:%M:%S}{fraction}"


def java_float(value: float) -> str:
    """Format a number as Java prints a 32-bit float."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    if single == 0 or 1e-3 <= abs(single) < 1e7:
        return np.format_float_positional(single, trim="0")
    return np.format_float_scientific(single, trim="0", exp_digits=1).replace("e+", "E").replace("e", "E")


def java_summary(channel: Channel, recipe: Recipe, request: Request) -> Iterator[str]:
    totals = summary.delay_totals(channel)
    assert channel.response
    name = summary.file_name(channel)
    yield from (
        summary.RULE,
        f"  {name if URL.match(name) or name.startswith('<') else os.path.abspath(name)}",
        summary.RULE,
    )
    yield " ".join(
        [
            "",
            "",
            summary.spaced_codes(channel),
            *(java_time(moment) for moment in (channel.start, channel.end) if moment),
        ]
    )
    units = map(_java_unit, (channel.response.input_units, channel.response.output_units))
    yield "    SEED units:  In={}, Out={}".format(*units)
    yield f"    Calc_sens={recipe.sensitivity:E} (reported={totals.stated:E}) @ {recipe.frequency:E} Hz"
    yield f"    Calc_delay={totals.filter_delay:E}, Correction_applied={totals.correction:E}"
    yield f"    Est_delay={totals.estimated_delay:E}, Final_sample_interval={totals.interval:E}(sec/sample)"
    for stage, a0, gain in recipe.steps:
        sampling = f"SInt={summary.input_interval(stage):E}" if stage.decimation else ""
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
    shape, fir = stage.filter, fir_coefficients(stage)
    factor = f"{'1.0' if a0 == 1 else f'{a0:E}':<12}"
    if isinstance(shape, PolesZeros):
        counts = _count(len(shape.poles), "Pole") + _count(len(shape.zeros), "Zero")
        return f"{summary.DOMAIN_NAMES[shape.domain]:<10} A0={factor} {counts}"
    if fir is not None:
        kind = "FIR_" + summary.symmetry_name(fir).replace("_", "") if fir else "FIR"
        return f"{kind:<10} H0={factor} {_count(len(fir), 'Coefficient')}     "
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
