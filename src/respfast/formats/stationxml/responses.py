"""Reads the <Response> element of a channel."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from respfast._kernels.xmlnodes import Node
from respfast.formats import text
from respfast.formats.stationxml.elements import error_of, measured
from respfast.formats.stationxml.schema import COEFFICIENT_DOMAINS, POLE_ZERO_DOMAINS, SYMMETRIES
from respfast.formats.xml import NodeError, child, integer, number, string
from respfast.model import (
    FIR,
    Bounds,
    Coefficients,
    Decimation,
    Filter,
    Gain,
    PolesZeros,
    Polynomial,
    Response,
    ResponseList,
    Sensitivity,
    Stage,
    Unit,
)
from respfast.model.frozen import replace

_Made = TypeVar("_Made")
_NO_ERROR = Bounds(0.0, 0.0)
_BY_NUMBER = attrgetter("number")
_BOUNDS = "FrequencyLowerBound FrequencyUpperBound ApproximationLowerBound ApproximationUpperBound MaximumError"
_CHILDREN = {
    parent: frozenset(("", "Description", "InputUnits", "OutputUnits", *names.split()))
    for parent, names in {
        "Stage": "PolesZeros Coefficients FIR ResponseList Polynomial Decimation StageGain",
        "PolesZeros": "NormalizationFactor NormalizationFrequency Zero Pole",
        "Coefficients": "Numerator Denominator",
        "FIR": "NumeratorCoefficient",
        "ResponseList": "ResponseListElement",
        "Polynomial": f"Coefficient {_BOUNDS}",
        "InstrumentPolynomial": f"Coefficient {_BOUNDS}",
    }.items()
}
_STAGE_PARTS = _CHILDREN["Stage"] - {"", "Description", "InputUnits", "OutputUnits"}
_FURTHER_NAMES = """
    Response InstrumentSensitivity Frequency FrequencyStart FrequencyEnd FrequencyDBVariation Real Imaginary Amplitude
    Phase PzTransferFunctionType CfTransferFunctionType Symmetry InputSampleRate Factor Offset Delay Correction
    @number @name @minusError @plusError @unit @datum @measurementMethod
"""
VOCABULARY = frozenset(_FURTHER_NAMES.split()).union(_CHILDREN, *_CHILDREN.values())
_STAGE = frozenset(("Stage",))
_FILTERS = _STAGE_PARTS - {"Decimation", "StageGain"} | {"InstrumentPolynomial"}

# StationXML keeps these in the filter, and the model keeps them in the Stage: the filter itself, its input and output
# units, its name, its description and its resource id.
_Labelled = tuple[Filter | None, Unit | None, Unit | None, str | None, str | None, str | None]
_NO_FILTER: _Labelled = None, None, None, None, None, None
_Series = tuple[tuple[float, ...], list[tuple[int, float, float]]]


class ResponseReader:
    """Reads responses, and raises NodeError for a bad one. Results are cached by node.

    If `tolerate` is given, a bad value that the response does not depend on is reported to it, and left out.
    """

    def __init__(self, tolerate: Callable[[NodeError], object] | None = None) -> None:
        self._tolerate = tolerate
        self._known: dict[Node, Any] = {}
        self._errors: dict[tuple[complex, complex, type], Bounds] = {}
        self._filters: dict[str, Callable[[Node], Filter]] = {
            "PolesZeros": self._poles_zeros,
            "Coefficients": self._coefficients,
            "FIR": _fir,
            "ResponseList": self._response_list,
            "Polynomial": self._polynomial,
            "InstrumentPolynomial": self._polynomial,
        }

    def read(self, channel: Node) -> Response | None:
        return self._only(channel, "Response", self.response)

    def _only(self, node: Node, name: str, read: Callable[..., _Made], *more: object) -> _Made | None:
        """Read a child that should occur once. Repeats must be equal, as programs differ on which one they use."""
        nodes = node.all(name)
        if not nodes:
            return None
        if len(nodes) == 1:
            only: _Made = self._known.get(nodes[0]) or self._known.setdefault(nodes[0], read(nodes[0], *more))
            return only
        nodes = [each for each in nodes if each.children] or nodes
        made = [self._recall(each, read, *more) for each in nodes]
        if made.count(made[0]) < len(made):
            raise NodeError(nodes[-1], f"<{node.name}> has {len(made)} of these, which differ; keep one")
        return made[0]

    def _recall(self, node: Node, read: Callable[..., _Made], *more: object) -> _Made:
        made: _Made | None = self._known.get(node)
        if made is None:
            made = self._known[node] = read(node, *more)
        return made

    def response(self, node: Node) -> Response:
        for part in node.others(_STAGE):
            if part.last("StageGain") or part.name in _STAGE_PARTS:
                raise NodeError(part, "there is no such element in <Response>, and its numbers would be lost")
        known = self._known
        stages: list[Stage] = []
        for part in node.all("Stage"):
            stage = known.get(part) or known.setdefault(part, self._stage(part))
            stages.append(stage if stage.number >= 0 else replace(stage, number=len(stages) + 1))
        stages.sort(key=_BY_NUMBER)
        sensitivity = self._only(node, "InstrumentSensitivity", self._sensitivity)
        overall = self._only(node, "InstrumentPolynomial", self._filter)
        if len(stages) > 1 and stages[0].number == 0 and not stages[0].filter and (gain := stages[0].gain):
            del stages[0]  # SEED's stage 0, carried over by a converter
            sensitivity = sensitivity or Sensitivity(gain.value, gain.frequency)
        polynomial = Stage(0, overall[0], None, None, *overall[1:5], None, overall[5]) if overall else None
        return Response(tuple(stages), sensitivity, polynomial, node.attributes.get("resourceId"))

    def _incidental(self, node: Node, name: str, is_needed: bool = False) -> float | None:
        """Return a child's number, or None if it is absent. A bad number is tolerated unless it `is_needed`."""
        if (value := node.plain(name)) is not None:
            return value
        try:
            return _optional(node, name)
        except NodeError as error:
            if self._tolerate is None or (is_needed and child(node, name).text.lower() not in text.NO_VALUE):
                raise
            self._tolerate(error)
            return None

    def _count(self, node: Node, name: str) -> int:
        """Return a decimation's factor or offset, or 0 if it is not known."""
        if (value := node.plain(name)) is not None and value.is_integer():
            return int(value)
        try:
            return integer(child(node, name)) if name == "Factor" or node.last(name) else 0
        except NodeError as error:
            if self._tolerate is None:
                raise
            self._tolerate(error)
            return 0

    def _units(self, node: Node) -> tuple[Unit | None, Unit | None]:
        known, into, out = self._known, node.last("InputUnits"), node.last("OutputUnits")
        return (
            (known.get(into) or self._recall(into, _unit)) if into else None,
            (known.get(out) or self._recall(out, _unit)) if out else None,
        )

    def _sensitivity(self, node: Node) -> Sensitivity | None:
        value = self._incidental(node, "Value")
        if value is None:
            return None
        band = [self._incidental(node, name) for name in ("FrequencyStart", "FrequencyEnd", "FrequencyDBVariation")]
        return Sensitivity(value, self._incidental(node, "Frequency"), (), *self._units(node), *band)

    def _stage(self, node: Node) -> Stage:
        attributes = node.attributes
        try:
            position = text.integer(attributes.get("number") or "-1")
        except ValueError as error:
            raise NodeError(node, f"number: {error}") from None
        _refuse_strays(node)
        filters = node.among(_FILTERS)
        if len(filters) > 1:
            raise NodeError(filters[1], f"stage {position} has two filters; give each a stage of its own")
        shape, into, out, name, description, filter_id = (
            self._recall(filters[0], self._filter) if filters else _NO_FILTER
        )
        # Caching by node is safe: the filter matters only with `tolerate`, and then no nodes are shared.
        gain = self._only(node, "StageGain", self._gain, shape)
        step = self._only(node, "Decimation", self._decimation, shape)
        return Stage(position, shape, gain, step, into, out, name, description, attributes.get("resourceId"), filter_id)

    def _gain(self, node: Node, shape: Filter | None) -> Gain | None:
        value, frequency = node.plain("Value"), node.plain("Frequency")
        if value is not None and frequency is not None:
            return Gain(value, frequency)
        if not node.children:
            return None
        return Gain(number(child(node, "Value")), self._incidental(node, "Frequency", not _is_flat(shape)))

    def _decimation(self, node: Node, shape: Filter | None) -> Decimation | None:
        is_sampled = not (_is_flat(shape) or (isinstance(shape, PolesZeros) and shape.domain != "digital"))
        rate = self._incidental(node, "InputSampleRate", is_sampled)
        if rate is None and not (is_sampled and node.last("Correction")):
            return None
        is_corrected = is_sampled and getattr(shape, "symmetry", "none") == "none" and type(shape) is not PolesZeros
        delays = self._incidental(node, "Delay"), self._incidental(node, "Correction", is_corrected)
        # A rate of 0 is inferred from the other stages when it is needed, and the correction still counts.
        return Decimation(rate or 0.0, self._count(node, "Factor"), self._count(node, "Offset"), *delays)

    def _filter(self, node: Node) -> _Labelled:
        _refuse_strays(node)
        attributes, description = node.attributes, string(node, "Description")
        shape = self._filters[node.name](node)
        into, out = self._units(node)
        return shape, into, out, attributes.get("name"), description, attributes.get("resourceId")

    def _bounds(self, count: int, errors: Sequence[tuple[int, complex, complex]]) -> tuple[Bounds, ...]:
        """Return the errors of `count` values, given the index, minus error and plus error of those that have any."""
        bounds = [_NO_ERROR] * count
        for index, minus, plus in errors:
            key = minus, plus, type(plus)
            bounds[index] = self._errors.get(key) or self._errors.setdefault(key, Bounds(minus, plus))
        return tuple(bounds)

    def _series(self, found: _Series) -> tuple[tuple[float, ...], tuple[Bounds, ...]]:
        values, errors = found
        return values, self._bounds(len(values), errors) if errors else ()

    def _roots(self, node: Node, name: str) -> tuple[tuple[complex, ...], tuple[Bounds, ...]]:
        roots, errors = node.roots(name) or _unusual_roots(node.all(name))
        return roots, self._bounds(len(roots), errors) if errors else ()

    def _poles_zeros(self, node: Node) -> PolesZeros:
        zeros, zero_errors = self._roots(node, "Zero")
        poles, pole_errors = self._roots(node, "Pole")
        a0, frequency = _optional(node, "NormalizationFactor"), self._incidental(node, "NormalizationFrequency")
        if a0 is None:  # use the schema's default; without a frequency, A0 is recomputed later
            a0, frequency = 1.0, None
        domain = _choice(node, "PzTransferFunctionType", POLE_ZERO_DOMAINS)
        return PolesZeros(zeros, poles, a0, frequency, domain, zero_errors, pole_errors)

    def _coefficients(self, node: Node) -> Coefficients:
        upper, upper_errors = self._series(_numbers(node, "Numerator"))
        lower, lower_errors = self._series(_numbers(node, "Denominator"))
        domain = _choice(node, "CfTransferFunctionType", COEFFICIENT_DOMAINS)
        return Coefficients(upper, lower, domain, upper_errors, lower_errors)

    def _response_list(self, node: Node) -> ResponseList:
        rows = node.all("ResponseListElement")
        (frequencies, _), (amplitudes, amplitude_errors), (phases, phase_errors) = (
            self._series(_unusual_numbers([child(row, name) for row in rows]))
            for name in ("Frequency", "Amplitude", "Phase")
        )
        return ResponseList(frequencies, amplitudes, phases, amplitude_errors, phase_errors)

    def _polynomial(self, node: Node) -> Polynomial:
        coefficients, errors = self._series(_numbers(node, "Coefficient"))
        bounds: Any = (self._incidental(node, name) for name in _BOUNDS.split())
        return Polynomial(coefficients, *bounds, coefficient_errors=errors)  # type: ignore[misc]


def _numbers(node: Node, name: str) -> _Series:
    return node.series(name) or _unusual_numbers(node.all(name))


def _unusual_numbers(nodes: list[Node]) -> _Series:
    """Like `Node.series`, but accept every spelling of a number, and raise NodeError for a bad one."""
    errors = [(index, *_errors(node)) for index, node in enumerate(nodes) if node.attributes]
    return tuple(map(number, nodes)), [error for error in errors if error[1] or error[2]]


def _unusual_roots(nodes: list[Node]) -> tuple[tuple[complex, ...], list[tuple[int, complex, complex]]]:
    """Like `Node.roots`, but accept every spelling of a number, and raise NodeError for a bad one."""
    roots, errors = [], []
    for index, node in enumerate(nodes):
        real, imaginary = child(node, "Real"), child(node, "Imaginary")
        roots.append(complex(number(real), number(imaginary)))
        minus, plus = map(complex, _errors(real), _errors(imaginary))
        if minus or plus:
            errors.append((index, minus, plus))
    return tuple(roots), errors


def _errors(node: Node) -> tuple[float, float]:
    return error_of(node, "minusError") or 0.0, error_of(node, "plusError") or 0.0


def _optional(node: Node, name: str) -> float | None:
    """Return a child's number, or None if the child is absent, empty or NaN."""
    value = node.plain(name)
    if value is not None:
        return value
    found = node.last(name)
    return None if found is None or found.text.lower() in ("", "nan") else measured(number(found), found)


def _choice(node: Node, name: str, choices: dict[str, str]) -> Any:
    found = child(node, name)
    if (word := found.text) in choices:
        return choices[word]
    word = " ".join(word.upper().split())
    if word not in choices:
        raise NodeError(found, f"{word[:40]!r} is none of {', '.join(choices)}")
    return choices[word]


def _unit(node: Node) -> Unit | None:
    name = string(node, "Name")
    return Unit(name, string(node, "Description")) if name else None


def _fir(node: Node) -> FIR:
    return FIR(_numbers(node, "NumeratorCoefficient")[0], _choice(node, "Symmetry", SYMMETRIES))


def _is_flat(shape: Filter | None) -> bool:
    """Whether the filter is the same at all frequencies."""
    if isinstance(shape, PolesZeros):
        return not (shape.zeros or shape.poles)
    if isinstance(shape, Coefficients):
        return len(shape.numerator) < 2 and not shape.denominator
    return len(shape.coefficients) < 1 + (shape.symmetry != "even") if isinstance(shape, FIR) else True


def _refuse_strays(node: Node) -> None:
    """Raise NodeError for an unknown child with numbers or children: it may be a misspelt part of the response."""
    for part in node.others(_CHILDREN[node.name]):
        if part.children or part.number() is not None:
            raise NodeError(part, f"there is no such element in <{node.name}>, and its numbers would be lost")
