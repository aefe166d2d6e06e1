"""The rules of EarthScope's StationXML validator on a response's stages, gains and sample rates."""

import math
from collections.abc import Iterator

from respfast.checks.findings import flaw
from respfast.diagnostics import Diagnostic
from respfast.formats.registry import may_be_partial
from respfast.model import FIR, Channel, Coefficients, PolesZeros, Response, ResponseList, Stage
from respfast.model.response import is_mismarked_fir, is_polynomial

# The absolute and relative tolerances for equal sample rates. SEED keeps only five digits of a rate.
_RATE_HZ, _RATE_FRACTION = 1e-4, 1e-4


def _is_digital(stage: Stage) -> bool:
    shape = stage.filter
    return isinstance(shape, FIR) or (isinstance(shape, PolesZeros | Coefficients) and shape.domain == "digital")


def _differ(first: float, second: float) -> bool:
    return not math.isclose(first, second, rel_tol=_RATE_FRACTION, abs_tol=_RATE_HZ * min(1.0, abs(second)))


def check_stages(response: Response) -> Iterator[Diagnostic]:
    stages = response.stages
    for expected, stage in enumerate(stages, 1):
        if stage.number != expected:
            yield flaw(
                "401",
                "error",
                stage.number,
                f"it stands where stage {expected} should",
                "number the stages 1, 2, 3 and so on, and restore any that is lost",
            )
            break
    if len(stages) == 1 and isinstance(stages[0].filter, ResponseList):
        yield flaw("405", "error", stages[0].number, "a response list is the only stage", "add the digitiser's stage")
    for stage in stages:
        if _is_digital(stage) and not (stage.decimation and stage.gain):
            yield flaw(
                "404",
                "error",
                stage.number,
                f"it is digital, but has no {'gain' if stage.decimation else 'decimation'}",
                "add it",
            )
    if is_polynomial(response):
        if stages and not response.polynomial:
            yield flaw(
                "415",
                "error",
                None,
                "a stage is a polynomial, but there is no overall polynomial",
                "add one, from counts to the sensor's unit",
            )
    elif not response.sensitivity:
        yield flaw(
            "416", "error", None, "there is no overall sensitivity", "add it as stage 0 or InstrumentSensitivity"
        )


def check_gains(response: Response) -> Iterator[Diagnostic]:
    overall = response.sensitivity
    if overall and overall.value == 0:
        yield flaw("410", "error", None, "the sensitivity is zero", "state the product of the stages' gains")
    elif overall and overall.value < 0:
        yield flaw(
            "410",
            "warning",
            None,
            "the sensitivity is negative",
            "data centres want reversed polarity stated in the azimuth or dip",
        )
    for stage in response.stages:
        gain, shape = stage.gain, stage.filter
        if not (gain and gain.value and gain.frequency is not None) and (gain or not _is_digital(stage)):
            problem = (
                "no gain" if gain is None else "a gain of zero" if gain.value == 0 else "a gain without a frequency"
            )
            yield flaw("413", "error", stage.number, f"it has {problem}", "state the gain and its frequency")
        if is_mismarked_fir(stage):
            yield flaw("analog-fir", "error", stage.number, "its coefficients are marked analog", "mark them digital")
        if (
            isinstance(shape, PolesZeros)
            and shape.domain != "digital"
            and list(shape.zeros).count(0) > list(shape.poles).count(0)
        ):
            for what, stated in (("its gain", gain), ("the sensitivity", overall)):
                if stated and stated.frequency == 0:
                    yield flaw(
                        "414",
                        "error",
                        stage.number,
                        f"it has a zero at the origin, but {what} is stated at 0 Hz",
                        "state it in the passband",
                    )


def check_rates(channel: Channel, response: Response) -> Iterator[Diagnostic]:
    rate, overall = channel.sample_rate, response.sensitivity
    if rate and overall and overall.frequency and overall.frequency >= rate / 2:
        message = f"the sensitivity is stated at {overall.frequency:g} Hz, and Nyquist is {rate / 2:g} Hz"
        yield flaw("411", "warning", None, message, "state it in the passband")
    if not response.stages:
        return
    arriving = None
    for stage in response.stages:
        step = stage.decimation
        if not step or (step.input_rate == 0 and not _is_digital(stage)):  # some files give analog stages rate 0
            continue
        if stage.filter is None:
            yield flaw(
                "423",
                "error",
                stage.number,
                "it has a decimation but no filter",
                "add the filter, or an empty one for a digitiser",
            )
        if step.factor < 1 or step.input_rate <= 0:
            yield flaw(
                "422",
                "error",
                stage.number,
                f"it decimates {step.input_rate:g} Hz by {step.factor}",
                "state its rate, and a factor of 1 or more",
            )
        elif arriving and _differ(step.input_rate, arriving):
            yield flaw(
                "422",
                "error",
                stage.number,
                f"it takes {step.input_rate:g} Hz, but is given {arriving:g} Hz",
                "correct the rate or a factor, or restore a lost stage",
            )
        arriving = step.output_rate
    if arriving is None and not may_be_partial(channel):
        yield flaw("420", "warning", None, "no stage has a decimation", "add the digitiser's stage")
    elif rate and arriving and _differ(arriving, rate):
        yield flaw(
            "421",
            "error",
            None,
            f"the stages end at {arriving:g} Hz, but the channel's rate is {rate:g} Hz",
            "correct the rate, or restore a lost stage",
        )
