"""Reads the <Response> element of a channel."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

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


class _Labelled(NamedTuple):
    """A filter with its units and labels, which StationXML keeps in the filter and the model keeps in the Stage."""

    filter: Filter | None = None
    input_units: Unit | None = None
    output_units: Unit | None = None
    name: str | None = None
    description: str | None = None
    resource_id: str | None = None

    def stage(self, number: int, gain: Gain | None, decimation: Decimation | None, resource_id: str | None) -> Stage:
        return Stage(number, self.filter, gain, decimation, *self[1:5], resource_id, self.resource_id)


class ResponseReader:
    """Reads responses, and raises NodeError for a bad one. Results are cached by node.

    If `tolerate` is given, a bad value that the response does not depend on is reported to it, and left out.
    """

    def __init__(self, tolerate: Callable[[NodeError], object] | None = None) -> None:
        self._tolerate = tolerate
        self._known: dict[Node, Any] = {}
        self._errors: dict[tuple[str | None, str | None], Bounds] = {}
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

    def _only(self, node: Node, name: str, read: Callable[[Node], _Made]) -> _Made | None:
        """Read a child that should occur once. Repeats must be equal, as programs differ on which one they use."""
        nodes = node.all(name)
        if nodes[1:]:
            nodes = [each for each in nodes if each.children] or nodes
        made = self._recall_all(nodes, read)
        if made[1:] and made.count(made[0]) < len(made):
            raise NodeError(nodes[-1], f"<{node.name}> has {len(made)} of these, which differ; keep one")
        return made[0] if made else None

    def _recall(self, node: Node | None, read: Callable[[Node], _Made]) -> _Made | None:
        if node is None:
            return None
        if node not in self._known:
            self._known[node] = read(node)
        made: _Made = self._known[node]
        return made

    def _recall_all(self, nodes: list[Node], read: Callable[[Node], _Made]) -> list[_Made]:
        known = self._known
        return [known[node] if node in known else known.setdefault(node, read(node)) for node in nodes]

    def response(self, node: Node) -> Response:
        for part in node.children:
            if part.name != "Stage" and (part.last("StageGain") or part.name in _STAGE_PARTS):
                raise NodeError(part, "there is no such element in <Response>, and its numbers would be lost")
        stages = self._recall_all(node.all("Stage"), self._stage)
        stages = [stage if stage.number >= 0 else replace(stage, number=at) for at, stage in enumerate(stages, 1)]
        stages.sort(key=lambda stage: stage.number)
        sensitivity = self._only(node, "InstrumentSensitivity", self._sensitivity)
        overall = self._only(node, "InstrumentPolynomial", self._filter)
        if len(stages) > 1 and stages[0].number == 0 and not stages[0].filter and (gain := stages[0].gain):
            del stages[0]  # SEED's stage 0, carried over by a converter
            sensitivity = sensitivity or Sensitivity(gain.value, gain.frequency)
        polynomial = overall.stage(0, None, None, None) if overall else None
        return Response(tuple(stages), sensitivity, polynomial, node.attributes.get("resourceId"))

    def _incidental(self, node: Node, name: str, is_needed: bool = False) -> float | None:
        """Return a child's number, or None if it is absent. A bad number is tolerated unless it `is_needed`."""
        try:
            return _optional(node, name)
        except NodeError as error:
            if self._tolerate is None or (is_needed and child(node, name).text.lower() not in text.NO_VALUE):
                raise
            self._tolerate(error)
            return None

    def _count(self, node: Node, name: str) -> int:
        """Return a decimation's factor or offset, or 0 if it is not known."""
        try:
            return integer(child(node, name)) if name == "Factor" or node.last(name) else 0
        except NodeError as error:
            if self._tolerate is None:
                raise
            self._tolerate(error)
            return 0

    def _units(self, node: Node) -> tuple[Unit | None, Unit | None]:
        return self._recall(node.last("InputUnits"), _unit), self._recall(node.last("OutputUnits"), _unit)

    def _sensitivity(self, node: Node) -> Sensitivity | None:
        value = self._incidental(node, "Value")
        if value is None:
            return None
        band = [self._incidental(node, name) for name in ("FrequencyStart", "FrequencyEnd", "FrequencyDBVariation")]
        return Sensitivity(value, self._incidental(node, "Frequency"), (), *self._units(node), *band)

    def _stage(self, node: Node) -> Stage:
        try:
            position = text.integer(node.attributes.get("number") or "-1")
        except ValueError as error:
            raise NodeError(node, f"number: {error}") from None
        _refuse_strays(node)
        filters = [part for part in node.children if part.name in self._filters]
        if len(filters) > 1:
            raise NodeError(filters[1], f"stage {position} has two filters; give each a stage of its own")
        labelled = self._recall(filters[0] if filters else None, self._filter) or _Labelled()
        # Caching by node is safe: the filter matters only with `tolerate`, and then no nodes are shared.
        gain = self._only(node, "StageGain", partial(self._gain, labelled.filter))
        decimation = self._only(node, "Decimation", partial(self._decimation, labelled.filter))
        return labelled.stage(position, gain, decimation, node.attributes.get("resourceId"))

    def _gain(self, shape: Filter | None, node: Node) -> Gain | None:
        if not node.children:
            return None
        return Gain(number(child(node, "Value")), self._incidental(node, "Frequency", not _is_flat(shape)))

    def _decimation(self, shape: Filter | None, node: Node) -> Decimation | None:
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
        labels = node.attributes.get("name"), string(node, "Description"), node.attributes.get("resourceId")
        return _Labelled(self._filters[node.name](node), *self._units(node), *labels)

    def _bounds(self, node: Node) -> Bounds:
        if not (attributes := node.attributes):
            return _NO_ERROR
        key = attributes.get("minusError"), attributes.get("plusError")
        if key not in self._errors:
            bounds = Bounds(error_of(node, "minusError") or 0.0, error_of(node, "plusError") or 0.0)
            self._errors[key] = _NO_ERROR if bounds == _NO_ERROR else bounds
        return self._errors[key]

    def _series(self, nodes: list[Node]) -> tuple[tuple[float, ...], tuple[Bounds, ...]]:
        return tuple(map(number, nodes)), _stated(tuple(map(self._bounds, nodes)))

    def _root(self, node: Node) -> tuple[complex, Bounds]:
        if (x := node.plain("Real")) is not None and (y := node.plain("Imaginary")) is not None:
            return complex(x, y), _NO_ERROR
        real, imaginary = child(node, "Real"), child(node, "Imaginary")
        root = complex(number(real), number(imaginary))
        across, along = self._bounds(real), self._bounds(imaginary)
        return root, _NO_ERROR if across is along is _NO_ERROR else Bounds(*map(complex, across, along))

    def _roots(self, nodes: list[Node]) -> tuple[tuple[complex, ...], tuple[Bounds, ...]]:
        if not nodes:
            return (), ()
        roots, errors = zip(*self._recall_all(nodes, self._root), strict=True)
        return roots, _stated(errors)

    def _poles_zeros(self, node: Node) -> PolesZeros:
        zeros, zero_errors = self._roots(node.all("Zero"))
        poles, pole_errors = self._roots(node.all("Pole"))
        a0, frequency = _optional(node, "NormalizationFactor"), self._incidental(node, "NormalizationFrequency")
        if a0 is None:  # use the schema's default; without a frequency, A0 is recomputed later
            a0, frequency = 1.0, None
        domain = _choice(node, "PzTransferFunctionType", POLE_ZERO_DOMAINS)
        return PolesZeros(zeros, poles, a0, frequency, domain, zero_errors, pole_errors)

    def _coefficients(self, node: Node) -> Coefficients:
        upper, upper_errors = self._series(node.all("Numerator"))
        lower, lower_errors = self._series(node.all("Denominator"))
        domain = _choice(node, "CfTransferFunctionType", COEFFICIENT_DOMAINS)
        return Coefficients(upper, lower, domain, upper_errors, lower_errors)

    def _response_list(self, node: Node) -> ResponseList:
        rows = node.all("ResponseListElement")
        (frequencies, _), (amplitudes, amplitude_errors), (phases, phase_errors) = (
            self._series([child(row, name) for row in rows]) for name in ("Frequency", "Amplitude", "Phase")
        )
        return ResponseList(frequencies, amplitudes, phases, amplitude_errors, phase_errors)

    def _polynomial(self, node: Node) -> Polynomial:
        coefficients, errors = self._series(node.all("Coefficient"))
        bounds: Any = (self._incidental(node, name) for name in _BOUNDS.split())
        return Polynomial(coefficients, *bounds, coefficient_errors=errors)  # type: ignore[misc]


def _optional(node: Node, name: str) -> float | None:
    """Return a child's number, or None if the child is absent, empty or NaN."""
    value = node.plain(name)
    if value is not None:
        return value
    found = node.last(name)
    return None if found is None or found.text.lower() in ("", "nan") else measured(number(found), found)


def _choice(node: Node, name: str, choices: dict[str, str]) -> Any:
    found = child(node, name)
    word = " ".join(found.text.upper().split())
    if word not in choices:
        raise NodeError(found, f"{word[:40]!r} is none of {', '.join(choices)}")
    return choices[word]


def _stated(errors: tuple[Bounds, ...]) -> tuple[Bounds, ...]:
    return () if errors.count(_NO_ERROR) == len(errors) else errors


def _unit(node: Node) -> Unit | None:
    name = string(node, "Name")
    return Unit(name, string(node, "Description")) if name else None


def _fir(node: Node) -> FIR:
    return FIR(tuple(map(number, node.all("NumeratorCoefficient"))), _choice(node, "Symmetry", SYMMETRIES))


def _is_flat(shape: Filter | None) -> bool:
    """Whether the filter is the same at all frequencies."""
    if isinstance(shape, PolesZeros):
        return not (shape.zeros or shape.poles)
    if isinstance(shape, Coefficients):
        return len(shape.numerator) < 2 and not shape.denominator
    return len(shape.coefficients) < 1 + (shape.symmetry != "even") if isinstance(shape, FIR) else True


def _refuse_strays(node: Node) -> None:
    """Raise NodeError for an unknown child with numbers or children: it may be a misspelt part of the response."""
    known = _CHILDREN[node.name]
    for part in node.children:
        if part.name not in known and (part.children or part.number() is not None):
            raise NodeError(part, f"there is no such element in <{node.name}>, and its numbers would be lost")
