"""The table of the formats of response metadata. A format's modules are imported only when it is used."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from respfast.model import Channel


class Format(NamedTuple):
    name: str
    reader: str  # a module in this package that has read(chunks, name, warn, wanted) -> Inventory
    root: str = ""  # the root element of an XML format, in lower case
    signature: str = ""  # for other formats, a regular expression that is searched for in the start of a file
    may_be_partial: bool = False  # its channels need no codes, no dates and no digitiser's stage
    writer: str = ""  # a module in this package, and its subclass of Writer
    keys: tuple[str, ...] = ()  # the values of --format; the first is the usual one
    endings: tuple[str, ...] = ()  # of file names
    prefixes: tuple[str, ...] = ()  # of file names; the first is used when each channel gets its own file


FORMATS = (
    Format(
        "StationXML", "stationxml.reader", root="fdsnstationxml",
        writer="stationxml.writer.StationXmlWriter", keys=("stationxml", "xml"), endings=(".xml", ".stationxml"),
    ),
    Format("SeisComP XML", "seiscomp", root="seiscomp"),
    NOMINAL := Format("StationXML response", "stationxml.nominal", root="response", may_be_partial=True),
    Format(
        "dataless SEED", "dataless.reader", signature=r"\A\d{6}V[ *] ?\d", writer="dataless.writer.DatalessWriter",
        keys=("seed", "dataless"), endings=(".dataless", ".seed", ".dlsv"), prefixes=("dataless.",),
    ),
    RESP := Format(
        "RESP", "resp.reader", signature=r"(?im)^[^\S\n]*B0[3-6]\dF\d\d",
        writer="resp.writer.RespWriter", keys=("resp",), endings=(".resp",), prefixes=("RESP.",),
    ),
    Format(
        "SAC pole-zero", "sacpz.reader", signature=r"(?im)^[^\S\n]*(?:ZEROE?S|POLES)(?:[^\S\n]|[:=])*\d+[^\S\n]*$",
        may_be_partial=True, writer="sacpz.writer.SacPzWriter",
        keys=("sacpz",), endings=(".sacpz", ".pz"), prefixes=("SACPZ.", "SAC_PZs"),
    ),
)  # fmt: skip
WRITABLE = {format.keys[0]: format for format in FORMATS if format.writer}

_PARTIAL = {format.name for format in FORMATS if format.may_be_partial}


def module(name: str) -> ModuleType:
    return import_module(f"respfast.formats.{name}")


def may_be_partial(channel: Channel) -> bool:
    """Return whether the channel was read from a format that may omit codes, dates and the digitiser's stage."""
    return channel.station.network.file_format in _PARTIAL
