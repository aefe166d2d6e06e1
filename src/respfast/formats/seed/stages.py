"""Converts a Response into blockettes: the reverse of `seed.responses`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from respfast.formats.completion import POLYNOMIAL_BOUNDS
from respfast.formats.seed.blockettes import DOMAINS, GROUPS, SYMMETRIES, Blockette
from respfast.model import (
    FIR,
    Bounds,
    Coefficients,
    Decimation,
    Filter,
    Gain,
    Generic,
    PolesZeros,
    Response,
    ResponseList,
    Stage,
    Unit,
)

_DOMAIN_LETTERS = {name: letter for letter, name in DOMAINS.items()}
_SYMMETRY_LETTERS = {name: letter for letter, name in SYMMETRIES.items()}
_UNIT_GAIN = Gain(1.0, 0.0)
_FLAT = Coefficients()

# What one blockette is made from: a filter, decimation or gain, a function, and that function's other arguments.
BlocketteSource = tuple[Any, Callable[..., Blockette], tuple[Any, ...]]


def response_blockettes(response: Response) -> list[Blockette]:
    """Return the blockettes of a `completed` response: stages 1 to N, then stage 0.

    The inline types are used, and a long filter is not split over several blockettes.
    """
    blockettes = [make(source, *more) for source, make, more in response_parts(response)]
    for kind, values, _ in blockettes:
        for group in GROUPS[kind]:
            values[group.counter.name] = len(values[group.columns[0].name])
    return blockettes


def response_parts(response: Response) -> Iterator[BlocketteSource]:
    """Yield what each blockette is made from, so that a writer can recognise those that it has written before."""
    shift = 1 if response.stages and response.stages[0].number == 0 else 0  # in SEED, 0 is the whole channel
    for stage in response.stages:
        number = stage.number + shift
        if shape := stage.filter or _stand_in(stage, is_first=stage is response.stages[0]):
            yield shape, _filter, (number, stage.name, stage.input_units, stage.output_units)
        if stage.decimation:
            yield stage.decimation, _decimation, (number,)
        # Only a polynomial stage can have no gain here. It gets a gain of 1, or ObsPy would drop the response.
        yield stage.gain or _UNIT_GAIN, _gain, (number,)
    if (overall := response.polynomial) and overall.filter:
        yield overall.filter, _filter, (0, None, overall.input_units, overall.output_units)
    if response.sensitivity:
        yield response.sensitivity, _gain, (0,)


def _stand_in(stage: Stage, is_first: bool) -> Filter | None:
    """Return a flat filter for a gain-only stage that needs one, or None.

    In SEED, only a stage with a filter has units or may have a decimation.
    """
    into, out = stage.input_units, stage.output_units
    if stage.decimation:
        return _FLAT
    if is_first and into and out and into.name != out.name:
        return PolesZeros(a0_frequency=stage.gain.frequency if stage.gain else 1.0)
    return None


def _errors(bounds: Sequence[Bounds], count: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the real and imaginary parts of one error for each value: the larger of the minus and plus errors."""
    if not bounds:
        return (0.0,) * count, (0.0,) * count
    real = [float(max(abs(low.real), abs(high.real))) for low, high in bounds]
    return tuple(real), tuple([float(max(abs(low.imag), abs(high.imag))) for low, high in bounds])


def _series(term: str, values: Sequence[float], bounds: Sequence[Bounds]) -> dict[str, Any]:
    return {term: tuple(values), f"{term}_error": _errors(bounds, len(values))[0]}


def _roots(root: str, values: Sequence[complex], bounds: Sequence[Bounds]) -> dict[str, Any]:
    real_errors, imaginary_errors = _errors(bounds, len(values))
    return {
        f"{root}_real": tuple([value.real for value in values]),
        f"{root}_imag": tuple([value.imag for value in values]),
        f"{root}_real_error": real_errors,
        f"{root}_imag_error": imaginary_errors,
    }


def _filter(shape: Filter, number: int, name: str | None, into: Unit | None, out: Unit | None) -> Blockette:
    values: dict[str, Any] = {"stage": number, "input_units": into, "output_units": out}
    if isinstance(shape, PolesZeros):
        values |= _roots("zero", shape.zeros, shape.zero_errors) | _roots("pole", shape.poles, shape.pole_errors)
        return Blockette(
            53, values | {"domain": _DOMAIN_LETTERS[shape.domain], "a0": shape.a0, "a0_frequency": shape.a0_frequency}
        )
    if isinstance(shape, Coefficients):
        values |= _series("numerator", shape.numerator, shape.numerator_errors)
        values |= _series("denominator", shape.denominator, shape.denominator_errors)
        return Blockette(54, values | {"domain": _DOMAIN_LETTERS[shape.domain]})
    if isinstance(shape, ResponseList):
        values |= _series("amplitude", shape.amplitudes, shape.amplitude_errors)
        values |= _series("phase", shape.phases, shape.phase_errors)
        return Blockette(55, values | {"frequency": tuple(shape.frequencies)})
    if isinstance(shape, Generic):
        return Blockette(56, values | {"corner": tuple(shape.corners), "slope": tuple(shape.slopes)})
    if isinstance(shape, FIR):
        letter = _SYMMETRY_LETTERS[shape.symmetry]
        return Blockette(61, values | {"name": name, "symmetry": letter, "tap": tuple(shape.coefficients)})
    values |= _series("coefficient", shape.coefficients, shape.coefficient_errors)
    for key in POLYNOMIAL_BOUNDS:
        values[key] = getattr(shape, key)
    return Blockette(62, values | {"domain": "P", "approximation": "M", "frequency_units": "B"})


def _decimation(step: Decimation, number: int) -> Blockette:
    values = {"input_rate": step.input_rate, "factor": step.factor, "offset": step.offset}
    return Blockette(57, {"stage": number, "delay": step.delay, "correction": step.correction, **values})


def _gain(gain: Gain, number: int) -> Blockette:
    gains, frequencies, times = zip(*gain.history, strict=True) if gain.history else ((), (), ())
    past = {"past_gain": gains, "past_frequency": frequencies, "past_time": times}
    return Blockette(58, {"stage": number, "gain": gain.value, "frequency": gain.frequency, **past})
