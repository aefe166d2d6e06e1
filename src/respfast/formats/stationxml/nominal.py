"""Reads a file whose root is StationXML's <Response>, the form that the Nominal Response Library uses."""

from collections.abc import Iterable

from respfast.errors import FormatError
from respfast.formats import xml
from respfast.formats.base import UnknownFormatError, Wanted, Warn, ignored
from respfast.formats.stationxml.responses import VOCABULARY, ResponseReader
from respfast.model import Channel, Inventory, Network, Station


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    """Return one channel, which has no codes and no dates."""
    root = xml.whole(chunks, name, VOCABULARY)
    origin = f"{name}:{root.line}"
    if not any(root.last(part) for part in ("Stage", "InstrumentSensitivity", "InstrumentPolynomial")):
        raise UnknownFormatError.at(origin, "this <Response> is not StationXML's: it has no stage and no sensitivity")
    harmless: list[xml.NodeError] = []
    try:
        response = ResponseReader(harmless.append).response(root)
    except xml.NodeError as error:
        raise FormatError.at(f"{name}:{error.line}", str(error)) from None
    warnings = tuple(ignored(f"{name}:{error.line}", str(error)) for error in harmless)
    for warning in warnings:
        warn(warning)
    channel = Channel(
        code="",
        station=Station(code="", network=Network(code="")),
        response=response,
        sample_rate=response.output_rate,
        origin=origin,
        warnings=warnings,
    )
    return Inventory([channel] if wanted is None or wanted(channel.codes, None, None) else [])
