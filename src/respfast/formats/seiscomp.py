"""Reads the inventory of a SeisComP XML file (SC3ML or SCML), in any version of its schema."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any

from respfast._kernels.xmlnodes import Node
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import limits, text
from respfast.formats.base import POSITION, ChannelWarnings, UnknownFormatError, Wanted, Warn, ignored
from respfast.formats.seed.blockettes import DOMAINS, SYMMETRIES
from respfast.formats.seed.epochs import FLAGS
from respfast.formats.xml import NodeError, number, string, whole
from respfast.model import (
    FIR,
    Channel,
    Coefficients,
    Comment,
    Decimation,
    Equipment,
    Filter,
    Gain,
    Inventory,
    Network,
    PolesZeros,
    Polynomial,
    Response,
    ResponseList,
    Sensitivity,
    Site,
    Stage,
    Station,
    Unit,
)
from respfast.model.times import parse_end, parse_time

_VOLTS, _COUNTS = Unit("V"), Unit("COUNTS")
_VOCABULARY = """
    Inventory network station sensorLocation stream sensor datalogger decimation calibration comment text start end
    responsePAZ responseFIR responseIIR responseFAP responsePolynomial description place country restricted flags format
    latitude longitude elevation depth azimuth dip sampleRateNumerator sampleRateDenominator gain gainFrequency gainUnit
    unit type manufacturer model digitizerManufacturer digitizerModel sensorSerialNumber dataloggerSerialNumber
    maxClockDrift analogueFilterChain digitalFilterChain decimationFactor delay correction symmetry zeros poles tuples
    coefficients numerators denominators numberOfZeros numberOfPoles numberOfTuples numberOfCoefficients
    numberOfNumerators numberOfDenominators normalizationFactor normalizationFrequency approximationLowerBound
    approximationUpperBound approximationError
    @publicID @code @name @sensor @datalogger @response @sampleRateNumerator @sampleRateDenominator
"""
_ROOT = re.compile(r"(?:(\d+)\s*\*\s*)?\(([^,()]*),([^,()]*)\)|(\S+)")


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    root = whole(chunks, name, _VOCABULARY.split(), limits.SEISCOMP_ELEMENTS)
    parts = [part for inventory in root.all("Inventory") for part in inventory.children]
    if not parts:
        raise UnknownFormatError.at(f"{name}:1", "this SeisComP file has no inventory")
    return _Reader(parts, name, warn, wanted).inventory()


def _number(node: Node | None, name: str) -> float | None:
    found = node and node.last(name)
    return number(found) if found and found.text else None


def _time(node: Node, name: str) -> datetime | None:
    found = node.last(name)
    if not (found and found.text):
        return None
    try:
        return (parse_end if name == "end" else parse_time)(found.text)
    except ValueError as error:
        raise NodeError(found, str(error)) from None


def _array(node: Node, name: str, counter: str, width: int = 1) -> tuple[float, ...]:
    """Return the numbers in a child element. Poles and zeros have `width` 2, and are written (real,imaginary)."""
    found = node.last(name) or node
    words = found.text.split()
    if name in ("zeros", "poles"):
        words = []
        for times, *root, bare in _ROOT.findall(found.text):
            if len(words) // 2 + float(times or 1) > limits.ROOTS:
                raise NodeError(found, f"there are over {limits.ROOTS:,} of them")
            words += ([bare, "0"] if bare else root) * int(float(times or 1))
    try:
        values = text.numbers(words)
    except ValueError as error:
        raise NodeError(found, str(error)) from None
    promised = _number(node, counter)
    if len(values) % width or (promised is not None and promised * width > len(values)):
        raise NodeError(found, f"{counter} is {promised or 0:g}, but {len(values) / width:g} are listed")
    return values


def _letter(node: Node, name: str, choices: dict[str, str], default: str) -> Any:
    letter = (string(node, name) or default).upper()
    if letter not in choices:
        raise NodeError(node, f"the {name} {letter!r} is none of {', '.join(choices)}")
    return choices[letter]


def _filter(node: Node, incidental: Callable[[Node, str], float | None]) -> Filter:
    if node.name == "responsePAZ":
        zeros, poles = (_array(node, name, f"numberOf{name.title()}", 2) for name in ("zeros", "poles"))
        a0 = _number(node, "normalizationFactor")
        return PolesZeros(
            tuple(map(complex, zeros[::2], zeros[1::2])),
            tuple(map(complex, poles[::2], poles[1::2])),
            1.0 if a0 is None else a0,
            None if a0 is None else incidental(node, "normalizationFrequency"),
            _letter(node, "type", DOMAINS, "A"),
        )
    if node.name == "responseFIR":
        return FIR(_array(node, "coefficients", "numberOfCoefficients"), _letter(node, "symmetry", SYMMETRIES, "A"))
    if node.name == "responseIIR":
        upper, lower = (_array(node, name, f"numberOf{name.title()}") for name in ("numerators", "denominators"))
        return Coefficients(upper, lower, _letter(node, "type", DOMAINS, "D"))
    if node.name == "responseFAP":
        rows = _array(node, "tuples", "numberOfTuples", 3)
        return ResponseList(rows[::3], rows[1::3], rows[2::3])
    if node.name == "responsePolynomial":
        low, high, error = (incidental(node, f"approximation{part}") for part in ("LowerBound", "UpperBound", "Error"))
        return Polynomial(_array(node, "coefficients", "numberOfCoefficients"), None, None, low, high, error)
    raise NodeError(node, "this is not a response")


def _gain(node: Node, usual_frequency: float | None) -> Gain | None:
    value, frequency = _number(node, "gain"), _number(node, "gainFrequency")
    return None if value is None else Gain(value, usual_frequency if frequency is None else frequency)


def _equipment(node: Node | None, serial: str | None, maker: str, model: str) -> Equipment | None:
    if node is None:
        return None
    texts = string(node, "type"), string(node, "description"), string(node, maker), None, string(node, model)
    return Equipment(*texts, serial, resource_id=node.attributes.get("publicID"))


class _Reader:
    def __init__(self, parts: list[Node], name: str, warn: Warn, wanted: Wanted | None) -> None:
        self._parts, self._name, self._warn, self._wanted = parts, name, ChannelWarnings(warn), wanted
        self._by_id = {part.attributes.get("publicID"): part for part in parts}
        self._filters: dict[Node, Filter] = {}

    def inventory(self) -> Inventory:
        networks, stations, channels = [], [], []
        for network_node in (part for part in self._parts if part.name == "network"):
            networks.append(Network(**self._described(network_node)))
            for node in network_node.all("station"):
                site = Site(string(node, "description"), town=string(node, "place"), country=string(node, "country"))
                fields = self._described(node, *POSITION)
                del fields["description"]
                stations.append(Station(network=networks[-1], site=site, **fields))
                channels += [
                    channel for place in node.all("sensorLocation") for channel in self._channels(place, stations[-1])
                ]
        return Inventory(channels, stations=stations, networks=networks)

    def _described(self, node: Node, *numbers: str) -> dict[str, Any]:
        """Return the fields common to networks, stations and streams. A bad value is left out, with a warning."""
        restricted = {"true": "closed", "false": "open"}.get(string(node, "restricted") or "")
        comments = tuple(Comment(string(comment, "text") or "") for comment in node.all("comment"))
        fields: dict[str, Any] = {
            "code": node.attributes.get("code", ""),
            "restricted": restricted,
            "comments": comments,
        }
        fields["description"] = string(node, "description")
        for name in ("start", "end", *numbers):
            try:
                fields[name] = _number(node, name) if name in numbers else _time(node, name)
            except NodeError as error:
                self._warn(ignored(f"{self._name}:{error.line}", f"{node.name} {fields['code']}: {error}"))
        return fields

    def _channels(self, place: Node, station: Station) -> Iterator[Channel]:
        position = self._described(place, *POSITION)
        for node in place.all("stream"):
            self._warn.take()  # discard earlier warnings, which are not about this stream
            fields = self._described(node, "depth", "azimuth", "dip")
            fields.update({name: position.get(name) for name in POSITION})
            codes = station.network.code, station.code, position["code"], fields["code"]
            if self._wanted and not self._wanted(codes, fields.get("start"), fields.get("end")):
                continue
            try:
                fields.update(start=_time(node, "start"), end=_time(node, "end"), **self._instruments(node))
            except NodeError as error:
                fields["fault"] = FormatError.at(f"{self._name}:{error.line}", f"{'.'.join(codes)}: {error}").diagnostic
            types = tuple(FLAGS[letter] for letter in string(node, "flags") or "" if letter in FLAGS)
            origin = f"{self._name}:{node.line}"
            yield Channel(
                station=station,
                location=codes[2],
                types=types,
                storage_format=string(node, "format"),
                origin=origin,
                warnings=self._warn.take(),
                **fields,
            )

    def _referred(self, node: Node, key: str) -> Node:
        if key not in self._by_id:
            raise NodeError(node, f"it refers to {key!r}, which the file lacks")
        return self._by_id[key]

    def _incidental(self, node: Node | None, name: str) -> float | None:
        """Return a number that the response does not depend on. A bad value gives None and a warning."""
        try:
            return _number(node, name)
        except NodeError as error:
            self._warn(ignored(f"{self._name}:{error.line}", str(error)))
            return None

    def _instruments(self, stream: Node) -> dict[str, Any]:
        sensor, logger = (
            self._referred(stream, key) if (key := stream.attributes.get(name)) else None
            for name in ("sensor", "datalogger")
        )
        ratio = _number(stream, "sampleRateNumerator"), _number(stream, "sampleRateDenominator") or 1.0
        rate = None if ratio[0] is None else ratio[0] / ratio[1]
        name = string(stream, "gainUnit") or (sensor and string(sensor, "unit"))
        stages = self._stages(sensor, logger, rate) if sensor and sensor.attributes.get("response") else ()
        place = f"{self._name}:{stream.line}: stream {stream.attributes.get('code')}"
        if logger and logger.all("decimation") and not stages:
            self._warn(
                Diagnostic("ignored", place, "its sensor has no response, so the datalogger's stages are left out too")
            )
        if any(device and device.last("calibration") for device in (sensor, logger)):
            self._warn(Diagnostic("ignored", place, "the calibrations of its sensor or datalogger are not applied"))
        gain, frequency = self._incidental(stream, "gain"), self._incidental(stream, "gainFrequency")
        drift = self._incidental(logger, "maxClockDrift")
        units = Unit(name) if name else None
        sensitivity = None if gain is None else Sensitivity(gain, frequency, (), units, _COUNTS)
        return {
            "sample_rate": rate,
            "clock_drift": drift / rate if drift is not None and rate else None,
            "sensor": _equipment(sensor, string(stream, "sensorSerialNumber"), "manufacturer", "model"),
            "datalogger": _equipment(
                logger, string(stream, "dataloggerSerialNumber"), "digitizerManufacturer", "digitizerModel"
            ),
            "response": Response(stages, sensitivity) if stages or sensitivity else None,
        }

    def _stages(self, sensor: Node, logger: Node | None, rate: float | None) -> tuple[Stage, ...]:
        """Return the stages in order: sensor, analog filters, digitiser, digital filters.

        The input rate of each digital stage is computed backwards from the stream's `rate` and the decimation factors.
        """
        unit = string(sensor, "unit")
        analog, digital = self._chains(logger, rate) if logger else ([], [])
        stages: list[Stage] = []
        for node in (self._referred(sensor, sensor.attributes["response"]), *analog):
            into = _VOLTS if stages else Unit(unit) if unit else None
            stages.append(self._stage(node, len(stages) + 1, _gain(node, None), None, into, _VOLTS))
        if logger is None:
            return tuple(stages)
        factors = [int(_number(node, "decimationFactor") or 1) for node in digital]
        rate = rate or 0.0
        for factor in factors:
            rate *= factor
        stages.append(Stage(len(stages) + 1, Coefficients(), _gain(logger, 0.0), Decimation(rate), _VOLTS, _COUNTS))
        for node, factor in zip(digital, factors, strict=True):
            in_samples = self._incidental(node, "delay"), _number(node, "correction")
            delay, correction = ((samples or 0.0) / (rate or 1) for samples in in_samples)
            step = Decimation(rate, factor, 0, delay, correction)
            stages.append(self._stage(node, len(stages) + 1, _gain(node, 0.0), step, _COUNTS, _COUNTS))
            rate /= factor
        return tuple(stages)

    def _chains(self, logger: Node, rate: float | None) -> tuple[list[Node], list[Node]]:
        for step in logger.all("decimation"):
            try:
                samples, seconds = (
                    text.number(step.attributes.get(f"sampleRate{part}", "")) for part in ("Numerator", "Denominator")
                )
            except ValueError as error:
                raise NodeError(step, str(error)) from None
            if seconds and samples / seconds == rate:
                analog, digital = (
                    [self._referred(step, key) for key in (string(step, name) or "").split()]
                    for name in ("analogueFilterChain", "digitalFilterChain")
                )
                if len(analog) + len(digital) > limits.STAGES:
                    raise NodeError(step, f"there are over {limits.STAGES:,} stages")
                return analog, digital
        self._warn(
            Diagnostic(
                "assumed",
                f"{self._name}:{logger.line}",
                f"the datalogger lists no filters for a rate of {rate} Hz; none is used",
            )
        )
        return [], []

    def _stage(
        self, node: Node, position: int, gain: Gain | None, step: Decimation | None, *units: Unit | None
    ) -> Stage:
        if node not in self._filters:
            self._filters[node] = _filter(node, self._incidental)
        into, out = units
        name, key = node.attributes.get("name"), node.attributes.get("publicID")
        return Stage(position, self._filters[node], gain, step, into, out, name, filter_id=key)
