"""Puts a channel's response blockettes together into a Response."""

import math
from collections.abc import Callable, Hashable, Sequence
from itertools import chain
from typing import Any, TypeVar

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import IncompleteError, Warn
from respfast.formats.seed.blockettes import DOMAINS, GROUPS, SYMMETRIES, Blockette
from respfast.model import (
    FIR,
    Bounds,
    Calibration,
    Coefficients,
    Decimation,
    Filter,
    Gain,
    Generic,
    PolesZeros,
    Polynomial,
    Response,
    ResponseList,
    Sensitivity,
    Stage,
    Unit,
)

_Shared = TypeVar("_Shared")
_Values = dict[str, Any]

# A blockette 53 holds up to 207 poles and zeros. A second one after far fewer is a mistake, not a continuation.
_ROOTS_BEFORE_CONTINUING = 200
_NO_STAGE = Stage(0)


class ResponseBuilder:
    """Builds the responses of one file. Equal filters, stages and responses share one object (hash-consing)."""

    def __init__(self, warn: Warn, remembers: bool = False) -> None:
        self._warn, self._remembers = warn, remembers
        self._built: dict[tuple[int, ...], tuple[Stage, list[Blockette]]] = {}
        self._known: dict[Any, Any] = {}
        self._warnings = 0

    def build(self, blockettes: Sequence[Blockette], channel: str, units: Unit | None) -> Response | None:
        """Return the response. `blockettes` must be of the inline types; `units` is from blockette 52."""
        if not blockettes:
            return None
        groups: dict[int, list[Blockette]] = {}
        for blockette in blockettes:
            groups.setdefault(blockette.values["stage"], []).append(blockette)
        stages = {number: self._recall(groups[number], channel) for number in sorted(groups)}
        overall = stages.pop(0, _NO_STAGE)
        polynomial = None
        if isinstance(overall.filter, Polynomial):
            polynomial = _renumbered(overall, 0)
        elif overall.filter:
            if stages:
                raise FormatError.at(groups[0][0].place, f"stage 0 of {channel} holds a filter; stages begin at 1")
            stages[1] = _renumbered(overall, 1)
        sensitivity = None
        if gain := overall.gain:
            sensitivity = Sensitivity(gain.value, gain.frequency, gain.history, units)
        response = Response(tuple(stages.values()), sensitivity, polynomial)
        return self._share(response, (sensitivity, polynomial, *map(id, response.stages)))

    def _recall(self, blockettes: list[Blockette], channel: str) -> Stage:
        """Return the stage for these blockettes. With `remembers`, it is cached by the identity of their values."""
        key = tuple([id(blockette.values) for blockette in blockettes])
        if key in self._built:
            return self._built[key][0]
        warnings = self._warnings
        stage = self._stage(blockettes, channel)
        if self._remembers and warnings == self._warnings:  # not cached after a warning: each channel needs it
            self._built[key] = stage, blockettes  # holding the blockettes prevents reuse of their ids
        return stage

    def _share(self, part: _Shared, key: Hashable) -> _Shared:
        """Return the shared object for `key`. A key may use the id of a shared part, to avoid hashing it again."""
        shared: _Shared = self._known.setdefault(key, part)
        return shared

    def _stage(self, blockettes: list[Blockette], channel: str) -> Stage:
        number = blockettes[0].values["stage"]
        label = f"stage {number} of {channel}"
        pieces = [blockette for blockette in blockettes if blockette.type in _FILTERS]
        gain, decimation = self._last(blockettes, 58, label), self._last(blockettes, 57, label)
        if not pieces:
            return self._share(Stage(number, None, gain, decimation), (number, gain, decimation))
        _check_continuation(pieces, blockettes, label)
        values = _joined(pieces, label)
        try:
            shape = _FILTERS[pieces[0].type](values)
        except ValueError as error:
            raise FormatError.at(pieces[0].place, f"{label} has {error}") from None
        shape = self._share(shape, shape)
        # Only a FIR filter has a name of its own. In the other types, the name only labels the dictionary entry.
        name = (values["name"] or None) if pieces[0].type == 61 else None
        rest = gain, decimation, values["input_units"], values["output_units"], name
        return self._share(Stage(number, shape, *rest), (number, id(shape), *rest))

    def _last(self, blockettes: list[Blockette], kind: int, label: str) -> Any:
        found = [blockette for blockette in blockettes if blockette.type == kind]
        if not found:
            return None
        make, noun = (_gain, "gains") if kind == 58 else (_decimation, "decimations")
        made = [make(_joined([blockette], label)) for blockette in found]
        if len(made) > 1 and len(set(made)) > 1:
            self._warnings += 1
            self._warn(
                Diagnostic("assumed", found[-1].place, f"{label} has {len(made)} {noun} that differ; the last is used")
            )
        return made[-1]


def _renumbered(stage: Stage, number: int) -> Stage:
    return Stage(number, stage.filter, None, stage.decimation, stage.input_units, stage.output_units, stage.name)


def _check_continuation(pieces: list[Blockette], blockettes: list[Blockette], label: str) -> None:
    if len(pieces) == 1:
        return
    at = blockettes.index(pieces[0])
    for before, piece, following in zip(pieces, pieces[1:], blockettes[at + 1 :], strict=False):
        roots = before.values.get("zeros", 0) + before.values.get("poles", 0)
        if (
            piece is not following
            or piece.type != before.type
            or piece.type == 62
            or (piece.type == 53 and roots < _ROOTS_BEFORE_CONTINUING)
            or any(piece.values.get(key) != before.values.get(key) for key in ("domain", "symmetry"))
        ):
            raise FormatError.at(
                piece.place,
                f"{label} has two filters (blockettes {before.type} and {piece.type})",
                "give each a stage of its own",
            )


def _joined(pieces: list[Blockette], label: str) -> _Values:
    """Merge a filter that continues over several blockettes: the first one's values, with the rows of all.

    Each blockette may state its own number of rows, or the total.
    """
    values = dict(pieces[0].values)
    for group in GROUPS[pieces[0].type]:
        count, first = group.counter.name, group.columns[0].name
        if len(pieces) == 1 and (values[count] == len(values[first]) or count == "calibrations"):
            continue
        for column in group.columns:
            values[column.name] = tuple(chain.from_iterable(piece.values[column.name] for piece in pieces))
        if all(piece.values[count] == len(values[first]) for piece in pieces):
            continue
        for piece in pieces:
            promised, listed = piece.values[count], len(piece.values[first])
            if promised != listed:
                fault = IncompleteError if listed < promised else FormatError
                raise fault.at(piece.place, f"{label} promises {promised} {group.noun} but lists {listed}")
    return values


def _choice(choices: dict[str, str], letter: str, noun: str) -> Any:
    if letter.upper() not in choices:
        raise ValueError(f"the {noun} {letter!r}, which is none of {', '.join(choices)}")
    return choices[letter.upper()]


def _bounds(errors: Sequence[complex]) -> tuple[Bounds, ...]:
    return tuple(Bounds(error, error) for error in errors) if any(errors) else ()


def _poles_zeros(values: _Values) -> PolesZeros:
    def joined(real: str, imaginary: str) -> tuple[complex, ...]:
        return tuple(map(complex, values[real], values[imaginary]))

    zeros, zero_errors = joined("zero_real", "zero_imag"), joined("zero_real_error", "zero_imag_error")
    poles, pole_errors = joined("pole_real", "pole_imag"), joined("pole_real_error", "pole_imag_error")
    domain = _choice(DOMAINS, values["domain"], "transfer function type")
    return PolesZeros(
        zeros, poles, values["a0"], values["a0_frequency"], domain, _bounds(zero_errors), _bounds(pole_errors)
    )


def _coefficients(values: _Values) -> Coefficients:
    domain = _choice(DOMAINS, values["domain"], "transfer function type")
    errors = _bounds(values["numerator_error"]), _bounds(values["denominator_error"])
    return Coefficients(values["numerator"], values["denominator"], domain, *errors)


def _response_list(values: _Values) -> ResponseList:
    errors = _bounds(values["amplitude_error"]), _bounds(values["phase_error"])
    return ResponseList(values["frequency"], values["amplitude"], values["phase"], *errors)


def _polynomial(values: _Values) -> Polynomial:
    radians = math.tau if values["frequency_units"].upper() == "A" else 1.0
    lowest, highest = (values[key] and values[key] / radians for key in ("lowest_frequency", "highest_frequency"))
    return Polynomial(
        values["coefficient"],
        lowest,
        highest,
        values["lower_bound"],
        values["upper_bound"],
        values["maximum_error"],
        _bounds(values["coefficient_error"]),
    )


def _gain(values: _Values) -> Gain | None:
    if values["gain"] is None:  # a sensitivity that could not be read
        return None
    history = map(Calibration, values["past_gain"], values["past_frequency"], values["past_time"])
    return Gain(values["gain"], values["frequency"], tuple(history))


def _decimation(values: _Values) -> Decimation:
    return Decimation(*(values[key] for key in ("input_rate", "factor", "offset", "delay", "correction")))


_FILTERS: dict[int, Callable[[_Values], Filter]] = {
    53: _poles_zeros,
    54: _coefficients,
    55: _response_list,
    56: lambda values: Generic(values["corner"], values["slope"]),
    61: lambda values: FIR(values["tap"], _choice(SYMMETRIES, values["symmetry"], "symmetry code")),
    62: _polynomial,
}
