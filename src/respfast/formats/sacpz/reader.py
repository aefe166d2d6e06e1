"""Reads SAC pole-zero files, bare or with the comment headers of the data centres."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from respfast.errors import FormatError
from respfast.formats import limits, text
from respfast.formats.base import POSITION, Wanted, Warn, cut_short
from respfast.model import (
    Channel,
    Equipment,
    Gain,
    Inventory,
    Network,
    PolesZeros,
    Response,
    Sensitivity,
    Site,
    Stage,
    Station,
    Unit,
)
from respfast.model.times import parse_time

_KEYS = {
    **{key: key.lower() for key in ("NETWORK", "STATION", "LOCATION", "CHANNEL", "START", "END", "DESCRIPTION")},
    **{key: key.lower() for key in ("LATITUDE", "LONGITUDE", "ELEVATION", "DEPTH", "AZIMUTH", "DIP")},
    "COMPONENT": "channel",
    "EFFECTIVE": "start",
    "ENDDATE": "end",
    "LAT-SEED": "latitude",
    "LONG-SEED": "longitude",
    "ELEV-SEED": "elevation",
    "SAMPLE RATE": "sample_rate",
    "RATE (HZ)": "sample_rate",
    "INPUT UNIT": "input",
    "OUTPUT UNIT": "output",
    "INSTTYPE": "instrument",
    "INSTRMNTTYPE": "instrument",
}
_KEY = "|".join(re.escape(key).replace(r"\ ", r"\s+") for key in _KEYS)
_HEADER = re.compile(rf"([*#])\s*({_KEY})(?:\s*(\([^)]*\))?\s*(:)|(?=\s)|$)(.*)", re.IGNORECASE | re.ASCII)
# Before two words, a keyword begins a title.
_KEYWORD = re.compile(r"(ZERO(?=E?S)|POLE(?=S)|CONSTANT)E?S?(?![A-Z])\s*+[:=]?\s*+(?![A-Z]\S*\s)(.*)")
_PAIR = re.compile(r"[-+.\d][-+.,\dDE]*\s+[-+.\d][-+.,\dDE]*")
_WORDS = {"ZERO": "ZEROS", "POLE": "POLES", "CONSTANT": "CONSTANT"}


class _Block:
    """One channel's lines."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.header: dict[str, str] = {}
        self.places: dict[str, int] = {}  # of the header's values
        self.parts: dict[str, list[tuple[int, list[str]]]] = {}  # each keyword's own line, then its rows


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    blocks = list(_blocks(text.lines(chunks, name), name))
    channels = [_channel(block, name, warn, block is blocks[-1]) for block in blocks]
    return Inventory(c for c in channels if not wanted or wanted(c.codes, c.start, c.end))


def _header_item(line: str) -> tuple[str, str] | None:
    """A key and its value, unless the line is an ordinary remark."""
    if not (match := _HEADER.match(line)):
        return None
    mark, written, qualifier, colon, value = match.groups()
    key = _KEYS[" ".join(written.upper().split())]
    is_tabular = re.match(r"  |\s*\t", value) or (key in ("input", "output") and len(value.split()) == 1)
    if not (colon and written.isupper() if mark == "#" else colon or written.isupper() or is_tabular):
        return None
    # The data centres' DIP is SAC's, from the vertical, unless it says otherwise.
    is_incidence = key == "dip" and colon and "SEED" not in (qualifier or "").upper()
    return "incidence" if is_incidence else key, " ".join(value.split())


def _blocks(lines: Iterable[str], name: str) -> Iterator[_Block]:
    block = _Block(1)
    rows = None
    at = 0
    for at, line in enumerate(map(str.strip, lines), 1):
        item, keyword = _header_item(line), _KEYWORD.match(line.upper())
        word = _WORDS[keyword[1]] if keyword else ""
        if (item and block.parts) or word in block.parts:
            yield block
            block, rows = _Block(at), None
        if item:
            block.header.setdefault(*item)
            block.places.setdefault(item[0], at)
        elif keyword:
            rows = block.parts[word] = [(at, keyword[2].split())]
        elif rows is None and _PAIR.fullmatch(line.upper()):
            raise FormatError(f"{name}:{at}: these numbers have no line ZEROS or POLES above them")
        elif rows and line and line[0] not in "*#":
            rows.append((at, line.upper().split()))
            if len(rows) > limits.ROOTS + 1:
                raise FormatError(f"{name}:{at}: over {limits.ROOTS:,} zeros or poles are listed")
    if block.header and not block.parts:
        raise cut_short(f"{name}:{at}: a header is followed by no poles and zeros")
    yield block


def _channel(block: _Block, name: str, warn: Warn, is_last: bool) -> Channel:
    header = block.header
    network, station, location, code = (
        "" if header.get(key) in (None, "--", "??") else header[key]
        for key in ("network", "station", "location", "channel")
    )
    fields: dict[str, Any] = {}
    for key in ("latitude", "longitude", "elevation", "depth", "azimuth", "dip", "incidence", "sample_rate"):
        word = header.get(key, "").partition(" ")[0].rstrip(",")
        try:
            fields[key] = text.number(word)
        except ValueError as error:
            if re.match(r"[-+.]?\d", word):  # otherwise it is a way of saying nothing, in what is only a comment
                warn(f"{name}:{block.places[key]}: {key.replace('_', ' ')}: {error}; it is ignored")
    if "incidence" in fields:
        fields.setdefault("dip", fields["incidence"] - 90)
        del fields["incidence"]
    try:
        for key in ("start", "end"):
            if header.get(key, "none").lower() not in ("", "none", "no ending time"):
                fields[key] = parse_time(header[key])
        fields["response"] = _response(block, name, warn, fields.get("sample_rate"), is_last)
    except ValueError as error:
        fields["fault"] = f"{name}:{block.places.get(key, block.line)}: {key}: {error}"
    except _BadBlockError as error:
        fields["fault"] = str(error)
    site = Site(header["description"]) if header.get("description") else None
    position = {key: fields.get(key) for key in POSITION}
    return Channel(
        code=code,
        location=location,
        station=Station(code=station, network=Network(code=network), site=site, **position),  # type: ignore[arg-type]
        sensor=Equipment(description=header["instrument"]) if header.get("instrument") else None,
        origin=f"{name}:{block.line}",
        **fields,
    )


class _BadBlockError(FormatError):
    """Costs only its own channel."""


def _numbers(row: tuple[int, list[str]], count: int, name: str) -> tuple[float, ...]:
    at, words = row
    try:
        values = text.numbers(words)
        if len(values) == count:
            return values
        cause = f"there are {len(values)} numbers, not {count}"
    except ValueError as error:
        cause = str(error)
    raise _BadBlockError(f"{name}:{at}: {cause}")


def _roots(block: _Block, word: str, name: str, warn: Warn) -> tuple[complex, ...]:
    """Roots that are counted but not listed lie at the origin."""
    if word not in block.parts:
        return ()
    first, *rows = block.parts[word]
    (count,) = _numbers(first, 1, name)
    if not (count.is_integer() and len(rows) <= count <= len(rows) + limits.UNLISTED_ROOTS):
        raise _BadBlockError(f"{name}:{first[0]}: {word} promises {count:g}, and {len(rows)} are listed")
    if word == "POLES" and len(rows) < count:
        warn(
            str(
                cut_short(
                    f"{name}:{first[0]}: of {count:g} poles, {len(rows)} are listed, and the rest lie at the origin"
                )
            )
        )
    return (0j,) * (int(count) - len(rows)) + tuple(complex(*_numbers(row, 2, name)) for row in rows)


def _response(block: _Block, name: str, warn: Warn, rate: float | None, is_last: bool) -> Response:
    """The constant is split into an A0 and a gain, at 1 Hz if the sample rate allows."""
    if "CONSTANT" not in block.parts:
        problem = f"{name}:{max(rows[-1][0] for rows in block.parts.values())}: there is no CONSTANT"
        if is_last and "POLES" in block.parts and block.parts["POLES"][0][1] != [str(len(block.parts["POLES"]) - 1)]:
            raise cut_short(problem)
        warn(str(cut_short(f"{problem}, so it is 1")))
    first, *extra = block.parts.get("CONSTANT", [(0, ["1"])])
    if extra:
        raise _BadBlockError(f"{name}:{extra[0][0]}: {' '.join(extra[0][1])[:30]!r} follows the CONSTANT")
    (constant,) = _numbers(first, 1, name)
    zeros, poles = _roots(block, "ZEROS", name, warn), _roots(block, "POLES", name, warn)
    frequency = min(1.0, rate / 4) if rate and rate > 0 else 1.0
    size = abs(PolesZeros(zeros, poles).roots_at(frequency))
    size = size if 0 < size < math.inf else 1.0
    units = Unit(block.header.get("input") or "M"), Unit(block.header.get("output") or "COUNTS")
    stage = Stage(1, PolesZeros(zeros, poles, 1 / size, frequency), Gain(constant * size, frequency), None, *units)
    return Response((stage,), Sensitivity(constant * size, frequency, (), *units))
