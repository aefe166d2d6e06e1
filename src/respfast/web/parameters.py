"""The services' query parameters: one table reads them, checks them, and describes them in the WADL."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import unquote_plus

from respfast.formats.text import integer, number
from respfast.model.times import parse_time
from respfast.reporting import did_you_mean

LONGEST_QUERY, _LONGEST_CODE = 2000, 64
_FREQUENCIES = 1e-12, 1e9
REQUIRED: Any = object()


class RequestError(Exception):
    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class QueryParameter(NamedTuple):
    name: str
    type: str  # of XML Schema
    parse: Callable[[str], Any]
    default: Any = None
    alias: str | None = None
    options: tuple[str, ...] = ()


class QueryParameters:
    def __init__(self, *table: QueryParameter) -> None:
        self.table = table
        self._by_name = {name: each for each in table for name in (each.name, each.alias) if name}
        self._defaults = {each.name: each.default for each in table if each.default is not REQUIRED}

    def read(self, query: bytes) -> dict[str, Any]:
        """Parse a query string, and return the values by their long names. Raises RequestError."""
        if len(query) > LONGEST_QUERY:
            raise RequestError(400, f"the query is longer than {LONGEST_QUERY} characters")
        pairs = (pair.partition("=")[::2] for pair in query.decode(errors="replace").split("&") if pair)
        is_encoded = b"%" in query or b"+" in query
        return self.values(((unquote_plus(name), unquote_plus(text)) for name, text in pairs) if is_encoded else pairs)

    def values(self, pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
        given = {}
        for name, text in pairs:
            if (parameter := self._by_name.get(name)) is None:
                if name == "updatedafter":  # of fdsnws-station, where it is optional
                    raise RequestError(400, "updatedafter is not supported, because files do not say when they changed")
                hint = did_you_mean(name[:40].lower(), self._by_name) or f"there are {', '.join(self._by_name)}"
                raise RequestError(400, f"{name[:40]!r} is not a parameter; {hint}")
            if parameter.name in given:
                raise RequestError(400, f"{parameter.name} is given more than once")
            try:
                given[parameter.name] = parameter.parse(text)
            except ValueError as error:
                raise RequestError(400, f"{name}: {error}") from None
        values = self._defaults | given
        if len(values) < len(self.table):
            missing = (each.name for each in self.table if each.name not in values)
            raise RequestError(400, f"these parameters are required: {', '.join(missing)}")
        return values


def _pattern(text: str) -> str:
    if len(text) > _LONGEST_CODE or not text.isprintable() or "[" in text:
        raise ValueError(f"a code is up to {_LONGEST_CODE} printable characters, without [")
    return text.strip().upper()


def _code(text: str) -> str:
    if text.isalnum() and len(text) <= _LONGEST_CODE:
        return text.upper()
    if re.search(r"[*?,]", text):
        raise ValueError("wildcards and lists are not allowed here")
    code = _pattern(text)
    return "" if code == "--" else code


def _named(text: str) -> str:
    if not text.strip():
        raise ValueError("it is empty; -- stands for an empty code")
    return _code(text)


def _patterns(text: str) -> str:
    """Parse a list of patterns. Spaces, or nothing at all, are the empty code."""
    return ",".join(_pattern(each) or "--" for each in text.split(","))


def _degrees(name: str, least: int, most: int, alias: str | None = None) -> QueryParameter:
    def parse(text: str) -> float:
        if not least <= (value := number(text)) <= most:
            raise ValueError(f"it must be from {least} to {most} degrees, not {value:g}")
        return value

    return QueryParameter(name, "double", parse, None, alias)


def _frequency(text: str) -> float:
    if not _FREQUENCIES[0] <= (value := number(text)) <= _FREQUENCIES[1]:
        raise ValueError(f"it must be from {_FREQUENCIES[0]:g} to {_FREQUENCIES[1]:g} Hz, not {value:g}")
    return value


def _count(name: str, default: int, most: int) -> QueryParameter:
    def parse(text: str) -> int:
        if not 1 <= (value := integer(text)) <= most:
            raise ValueError(f"it must be from 1 to {most}, not {value:g}")
        return value

    return QueryParameter(name, "int", parse, default)


def _choice(name: str, default: Any, *options: str, type: str = "string") -> QueryParameter:
    def parse(text: str) -> str:
        if text.lower() not in options:
            raise ValueError(f"it must be one of {', '.join(options)}, not {text[:40]!r}")
        return text.lower()

    return QueryParameter(name, type, parse, default, None, options)


def _time(name: str, alias: str | None = None) -> QueryParameter:
    parse: Callable[[str], datetime] = parse_time
    return QueryParameter(name, "dateTime", parse, None, alias)


_STATION = (
    QueryParameter("network", "string", _named, REQUIRED, "net"),
    QueryParameter("station", "string", _named, REQUIRED, "sta"),
)
_NO_DATA = _choice("nodata", "404", "204", "404", type="int")

EVALRESP = QueryParameters(
    *_STATION,
    QueryParameter("location", "string", _code, REQUIRED, "loc"),
    QueryParameter("channel", "string", _named, REQUIRED, "cha"),
    _time("time"),
    QueryParameter("minfreq", "double", _frequency),
    QueryParameter("maxfreq", "double", _frequency),
    _count("nfreq", 200, 10_000),
    _choice("spacing", "log", "lin", "linear", "log", "logarithmic"),
    _choice("units", "def", "def", "dis", "vel", "acc"),
    _choice("output", REQUIRED, "fap", "cs", "plot", "plot-amp", "plot-phase"),
    _count("width", 800, 5000),
    _count("height", 600, 5000),
    _choice("annotate", "true", "true", "false", type="boolean"),
    _NO_DATA,
)
METADATA = QueryParameters(
    *_STATION,
    QueryParameter("location", "string", _pattern, "*", "loc"),
    QueryParameter("channel", "string", _pattern, "*", "cha"),
    _time("time"),
    _time("starttime", "start"),
    _time("endtime", "end"),
    _NO_DATA,
)
CODES = "network", "station", "location", "channel"
TIME_LIMITS = "startbefore", "startafter", "endbefore", "endafter"
FDSN_STATION = QueryParameters(
    *(QueryParameter(name, "string", _patterns, None, name[:3]) for name in CODES),
    _time("starttime", "start"),
    _time("endtime", "end"),
    *map(_time, TIME_LIMITS),
    _degrees("minlatitude", -90, 90, "minlat"),
    _degrees("maxlatitude", -90, 90, "maxlat"),
    _degrees("minlongitude", -180, 180, "minlon"),
    _degrees("maxlongitude", -180, 180, "maxlon"),
    _degrees("latitude", -90, 90, "lat"),
    _degrees("longitude", -180, 180, "lon"),
    _degrees("minradius", 0, 180),
    _degrees("maxradius", 0, 180),
    _choice("level", "station", "network", "station", "channel", "response"),
    _choice("includerestricted", "true", "true", "false", type="boolean"),
    _choice("includeavailability", "false", "true", "false", type="boolean"),
    _choice("matchtimeseries", "false", "true", "false", type="boolean"),
    _choice("format", "xml", "xml", "text"),
    _choice("nodata", "204", "204", "404", type="int"),
)
SEARCH = QueryParameters(QueryParameter("text", "string", _pattern, REQUIRED))
CHOICES = QueryParameters(
    QueryParameter("network", "string", _code, None, "net"), QueryParameter("station", "string", _code, None, "sta")
)
