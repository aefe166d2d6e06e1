"""The rules of EarthScope's StationXML validator on units."""

import re
from collections.abc import Iterator

from respfast.checks.findings import flaw
from respfast.diagnostics import Diagnostic
from respfast.model import Channel, Response, Unit
from respfast.model.units import motion, same_unit

_PREFIX = r"(?:[pnuμmcdhk]|pico|nano|micro|milli|centi|hecto|kilo)?"
_SIMPLE = (
    r"m|meters?|metres?|s|sec|seconds?|v|volts?|a|amps?|amperes?|pa|pascals?|bars?|t|teslas?|rad|radians?|"
    r"strain|hz|hertz|w|watts?|j|joules?|n|newtons?|g|gal|ohms?|k|kelvin|deg|degrees?|degc|c|celsius|"
    r"(?:digital )?counts?|%|percent|bytes?|cycles?|number|unitless|boolean|"
    r"min|minutes?|hours?|h|days?|reboot|gaps?|hits?|tilt|usec|bits?|candela|cd|unknown"
)
_FACTOR = rf"{_PREFIX}(?:{_SIMPLE})(?:(?:\*\*|\^)-?\d)?"
_KNOWN = re.compile(rf"{_FACTOR}(?:[*/ ]{_FACTOR})*")
_SEISMOMETERS, _BANDS = "HL", "FGDCESHBMLVU"


def is_known(unit: Unit) -> bool:
    """Return whether a unit's name is known. Letter case is ignored, because SEED traditionally uses upper case."""
    return bool(motion(unit.name) or _KNOWN.fullmatch(re.sub("[()]", "", unit.name.casefold())))


def check_channel_units(channel: Channel) -> Iterator[Diagnostic]:
    if channel.calibration_units and not is_known(channel.calibration_units):
        yield flaw(
            "303",
            "error",
            None,
            f"the calibration unit {channel.calibration_units} is not known",
            "use a name such as V or A",
        )
    response = channel.response
    if not (response and response.stages and len(channel.code) == 3):
        return
    if channel.code[0] in _BANDS and channel.code[1] in _SEISMOMETERS:
        into, out = response.input_units, response.output_units
        if not (into and motion(into.name) and out and same_unit(out.name, "count")):
            message = f"a seismometer channel runs from {into or 'no unit'} to {out or 'no unit'}"
            yield flaw(
                "321",
                "warning",
                None,
                message,
                "it should run from ground motion to counts; correct the units or the code",
            )


def check_response_units(response: Response) -> Iterator[Diagnostic]:
    owners = [
        (None, response.sensitivity),
        (None, response.polynomial),
        *((stage.number, stage) for stage in response.stages),
    ]
    seen = set()
    for number, owner in owners:
        for unit in (owner.input_units, owner.output_units) if owner else ():
            if unit and unit.name not in seen and not is_known(unit):
                seen.add(unit.name)
                yield flaw(
                    "402", "error", number, f"the unit {unit} is not known", "use an SI name such as m/s, V or count"
                )
    given = None
    for stage in response.stages:
        taken = stage.input_units
        if stage.filter and not (taken and stage.output_units):
            yield flaw("402", "error", stage.number, "a unit is missing", "name the filter's input and output units")
        if given and taken and not same_unit(given.name, taken.name):
            yield flaw(
                "403",
                "error",
                stage.number,
                f"it takes {taken}, but is given {given}",
                "correct one of the two, or add the missing stage",
            )
        given = stage.output_units or (None if stage.filter else given)
    stated = response.sensitivity and response.sensitivity.input_units
    first = response.stages[0].input_units if response.stages else None
    if stated and first and not same_unit(stated.name, first.name):
        yield flaw(
            "403",
            "error",
            response.stages[0].number,
            f"it takes {first}, but the sensitivity is per {stated}",
            "make the two agree",
        )
    stated = response.sensitivity and response.sensitivity.output_units
    if stated and given and is_known(stated) and not same_unit(stated.name, given.name):
        message = f"it gives {given}, but the sensitivity is in {stated}"
        yield flaw("403", "error", response.stages[-1].number, message, "make the two agree, or add the missing stage")
