"""The summary of a response and its stages, in the layout of `evalresp -v`."""

from collections.abc import Iterator
from typing import NamedTuple

from respfast.model import Channel, Coefficients, Generic, PolesZeros, Polynomial, ResponseList, Stage
from respfast.model.response import fir_coefficients
from respfast.model.times import short_seed_time
from respfast.response.normalise import Recipe
from respfast.response.request import Request

RULE = "-" * 50
DOMAIN_NAMES = {"rad/s": "LAPLACE", "Hz": "ANALOG", "digital": "IIR_PZ"}
_REQUESTED = {
    "def": "Documented response unit",
    "dis": "Displacement (m)",
    "vel": "Velocity (m/s)",
    "acc": "Acceleration (m/s**2)",
}


class _Totals(NamedTuple):
    stated: float
    filter_delay: float
    correction: float
    estimated_delay: float
    interval: float


def input_interval(stage: Stage) -> float:
    return 1 / stage.decimation.input_rate if stage.decimation and stage.decimation.input_rate else 0.0


def delay_totals(channel: Channel) -> _Totals:
    response = channel.response
    assert response
    sampled = [stage.decimation for stage in response.stages if stage.decimation]
    return _Totals(
        response.sensitivity.value if response.sensitivity else 0.0,
        sum(
            (len(taps) - 1) / 2 * input_interval(stage)
            for stage in response.stages
            if (taps := fir_coefficients(stage))
        ),
        sum(step.correction or 0.0 for step in sampled),
        sum(step.delay or 0.0 for step in sampled),
        1 / response.output_rate if response.output_rate else 0.0,
    )


def symmetry_name(taps: tuple[float, ...]) -> str:
    return "ASYM" if taps != taps[::-1] else "SYM_1" if len(taps) % 2 else "SYM_2"


def spaced_codes(channel: Channel) -> str:
    return " ".join(code or "??" for code in channel.codes)


def file_name(channel: Channel) -> str:
    return (channel.origin or "").rpartition(":")[0]


def c_summary(channel: Channel, recipe: Recipe, request: Request) -> Iterator[str]:
    """Yield the lines that the C program `evalresp -v` prints for a channel."""
    totals = delay_totals(channel)
    assert channel.response
    start, end = (short_seed_time(moment) if moment else None for moment in (channel.start, channel.end))
    yield from (f" {RULE}", f"  {file_name(channel)}", f" {RULE}", f"  {spaced_codes(channel)} ")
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
        sampling = f" SamInt={input_interval(stage):E}" if stage.decimation else ""
        yield f"      stage {stage.number:2d}:{_c_filter(stage, a0)}{sampling} Sd={gain:E}"
    yield RULE


def _c_filter(stage: Stage, a0: float) -> str:
    shape, taps = stage.filter, fir_coefficients(stage)
    if isinstance(shape, PolesZeros):
        return (
            f" {DOMAIN_NAMES[shape.domain]:<11} A0={a0:E} NZeros= {len(shape.zeros):2d} NPoles= {len(shape.poles):2d}"
        )
    if taps is not None:
        return f" {'FIR_' + symmetry_name(taps):<11} H0={a0:E} Ncoeff={len(taps):3d}"
    if isinstance(shape, Coefficients):
        return f"IIR_COEFFS   H0={a0:E} NNumers={len(shape.numerator):2d} NDenums= {len(shape.denominator):2d}"
    if isinstance(shape, Polynomial):
        return f" POLYNOMIAL     MacLaurin Coeffs= {len(shape.coefficients):2d}"
    return {ResponseList: "", Generic: " GENERIC    "}.get(type(shape), " GAIN       ")
