"""Reads SAC pole-zero files, bare or with the comment headers of the data centres."""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from respfast import model
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import limits, text
from respfast.formats.base import POSITION, ChannelWarnings, Wanted, Warn, cut_short, cut_short_warning, ignored
from respfast.model.times import NO_TIME, parse_end, parse_time
from respfast.model.units import motion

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
    **dict.fromkeys(("INPUT UNITS", "INPUT UNIT"), "input"),
    **dict.fromkeys(("OUTPUT UNITS", "OUTPUT UNIT"), "output"),
    "SENSITIVITY": "sensitivity",
    "A0": "a0",
    "INSTTYPE": "instrument",
    "INSTRMNTTYPE": "instrument",
}
_KEY = "|".join(re.escape(key).replace(r"\ ", r"\s+") for key in _KEYS)
_HEADER = re.compile(rf"([*#])\s*({_KEY})(?:\s*(\([^)]*\))?\s*(:)|(?=\s)|$)(.*)", re.IGNORECASE | re.ASCII)
# A keyword that is followed by two words begins a title, and does not match.
_KEYWORD = re.compile(r"(ZERO(?=E?S)|POLE(?=S)|CONSTANT)E?S?(?![A-Z])\s*+[:=]?\s*+(?![A-Z]\S*\s)(.*)")
_PAIR = re.compile(r"[-+.\d][-+.,\dDE]*\s+[-+.\d][-+.,\dDE]*")
_WORDS = {"ZERO": "ZEROS", "POLE": "POLES", "CONSTANT": "CONSTANT"}
# Matches the first line of a file that was appended directly after the constant of another file.
_JOINT = re.compile(r"(?i)(?<=[\d.])(?:\*(?=[ *])|ZEROS(?=\s+\d)|POLES(?=\s+\d))")


class _Block:
    """One channel's lines."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.header: dict[str, str] = {}
        self.places: dict[str, int] = {}  # the line number of each header value
        self.parts: dict[str, list[tuple[int, list[str]]]] = {}  # each keyword's own line, then its rows


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> model.Inventory:
    blocks = list(_blocks(text.numbered_lines(chunks, name, _JOINT), name))
    votes = {vote for block in blocks if (vote := _is_from_horizontal(block)) is not None}
    channels = [_channel(block, name, ChannelWarnings(warn), block is blocks[-1], votes == {True}) for block in blocks]
    return model.Inventory(c for c in channels if not wanted or wanted(c.codes, c.start, c.end))


def _header_item(line: str) -> tuple[str, str] | None:
    """Return the key and value of a header line, or None for any other line."""
    if not (match := _HEADER.match(line)):
        return None
    mark, written, qualifier, colon, value = match.groups()
    key = _KEYS[" ".join(written.upper().split())]
    is_tabular = re.match(r"  |\s*\t", value) or (key in ("input", "output") and len(value.split()) == 1)
    if not (colon and written.isupper() if mark == "#" else colon or written.isupper() or is_tabular):
        return None
    # The data centres measure DIP from the vertical, as SAC does, unless the key says SEED.
    is_incidence = key == "dip" and colon and "SEED" not in (qualifier or "").upper()
    return "incidence" if is_incidence else key, " ".join(value.split())


def _blocks(lines: Iterable[tuple[int, str]], name: str) -> Iterator[_Block]:
    block = _Block(1)
    rows = None
    at = 0
    for at, whole in lines:
        line = whole.strip()
        item, keyword = _header_item(line), _KEYWORD.match(line.upper())
        word = _WORDS[keyword[1]] if keyword else ""
        if item and block.parts and item[0] in ("sensitivity", "a0"):
            continue  # among the poles and zeros, such a line is only a comment
        if (item and block.parts) or word in block.parts:
            yield block
            block, rows = _Block(at), None
        if item:
            block.header.setdefault(*item)
            block.places.setdefault(item[0], at)
        elif keyword:
            rows = block.parts[word] = [(at, keyword[2].split())]
        elif rows is None and _PAIR.fullmatch(line.upper()):
            raise FormatError.at(f"{name}:{at}", "these numbers have no line ZEROS or POLES above them")
        elif rows and line and line[0] not in "*#":
            rows.append((at, line.upper().split()))
            if len(rows) > limits.ROOTS + 1:
                raise FormatError.at(f"{name}:{at}", f"over {limits.ROOTS:,} zeros or poles are listed")
    if block.header and not block.parts:
        raise cut_short(f"{name}:{at}", "a header is followed by no poles and zeros")
    yield block


def _is_from_horizontal(block: _Block) -> bool | None:
    """Return whether a plain DIP is measured from the horizontal, or None if that is unclear.

    SAC measures it from the vertical, but some programs write SEED's dip, which is from the horizontal.
    """
    try:
        angle = text.number(block.header.get("incidence", "").partition(" ")[0].rstrip(","))
    except ValueError:
        return None
    if not 0 <= angle <= 90:
        return angle < 0
    code = block.header.get("channel", "")
    if len(code) != 3 or code[1] not in "HLNGP" or code[2] not in "ZNE12RT" or 10 < angle < 80:
        return None
    return (angle > 45) == (code[2] == "Z")


def _dip(block: _Block, angle: float, name: str, warn: Warn, others_are_from_horizontal: bool) -> float | None:
    place, own = f"{name}:{block.places['incidence']}", _is_from_horizontal(block)
    if not -90 <= angle <= 180:
        warn(ignored(place, f"a DIP of {angle:g} degrees is impossible"))
        return None
    if not (others_are_from_horizontal if own is None else own):
        return angle - 90
    problem = f"the DIP of {angle:g} is taken as measured from the horizontal, as in SEED, and not from the vertical"
    warn(Diagnostic("assumed", place, problem, "write DIP (SEED) to say so"))
    return angle


def _time(key: str, value: str) -> datetime | None:
    """Parse a start or end time. In an end time, rdseed writes hour 0 as 24, and minute or second 0 as 60."""
    if key == "start":
        return None if value.lower() in NO_TIME else parse_time(value)
    if (match := re.search(r"(?<=[T, ])(\d\d):(\d\d):(\d\d)", value)) and "00" not in match.groups():
        clock = ("00" if part == full else part for part, full in zip(match.groups(), ("24", "60", "60"), strict=True))
        value = value.replace(match[0], ":".join(clock))
    return parse_end(value)


def _channel(
    block: _Block, name: str, warn: ChannelWarnings, is_last: bool, others_are_from_horizontal: bool
) -> model.Channel:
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
            if re.match(r"[-+.]?\d", word):  # other text in this comment line means "no value"
                warn(ignored(f"{name}:{block.places[key]}", f"{key.replace('_', ' ')}: {error}"))
    if "incidence" in fields:
        angle = fields.pop("incidence")
        if "dip" not in fields:
            fields["dip"] = _dip(block, angle, name, warn, others_are_from_horizontal)
    try:
        for key in ("start", "end"):
            fields[key] = _time(key, header.get(key, ""))
        fields["response"] = _response(block, name, warn, fields.get("sample_rate"), is_last)
    except ValueError as error:
        fields["fault"] = FormatError.at(f"{name}:{block.places.get(key, block.line)}", f"{key}: {error}").diagnostic
    except _BadBlockError as error:
        fields["fault"] = error.diagnostic
    site = model.Site(header["description"]) if header.get("description") else None
    position = {key: fields.get(key) for key in POSITION}
    return model.Channel(
        code=code,
        location=location,
        station=model.Station(code=station, network=model.Network(code=network), site=site, **position),  # type: ignore[arg-type]
        sensor=model.Equipment(description=header["instrument"]) if header.get("instrument") else None,
        origin=f"{name}:{block.line}",
        warnings=warn.take(),
        **fields,
    )


class _BadBlockError(FormatError):
    """An error that makes one channel faulty. The other channels of the file are still read."""


def _numbers(row: tuple[int, list[str]], count: int, name: str) -> tuple[float, ...]:
    at, words = row
    try:
        values = text.numbers(words)
        if len(values) == count:
            return values
        cause = f"there are {len(values)} numbers, not {count}"
    except ValueError as error:
        cause = str(error)
    raise _BadBlockError.at(f"{name}:{at}", cause)


def _roots(block: _Block, word: str, name: str, warn: Warn) -> tuple[complex, ...]:
    """Return the poles or the zeros. Those that are counted but not listed are at the origin."""
    if word not in block.parts:
        return ()
    first, *rows = block.parts[word]
    (count,) = _numbers(first, 1, name)
    if not (count.is_integer() and len(rows) <= count <= len(rows) + limits.UNLISTED_ROOTS):
        raise _BadBlockError.at(f"{name}:{first[0]}", f"{word} promises {count:g}, and {len(rows)} are listed")
    if word == "POLES" and len(rows) < count:
        problem = f"of {count:g} poles, {len(rows)} are listed, and the rest lie at the origin"
        warn(cut_short_warning(f"{name}:{first[0]}", problem))
    return (0j,) * (int(count) - len(rows)) + tuple(complex(*_numbers(row, 2, name)) for row in rows)


def _stated_constant(header: dict[str, str], constant: float) -> float | None:
    """Return the header's A0 times SENSITIVITY if it differs from `constant` by over 5 %; otherwise None.

    Programs differ on whether the constant is per metre or per the sensitivity's unit, so both are accepted.
    """
    value, _, unit = header.get("sensitivity", "").partition(" ")
    try:
        product = text.number(value) * text.number(header.get("a0", "").partition(" ")[0])
    except ValueError:
        return None
    moving = motion(unit.strip("() "))
    scales = 1.0, moving.per_metre if moving else 1.0
    agrees = any(math.isclose(abs(product * scale), abs(constant), rel_tol=0.05) for scale in scales)
    return None if agrees or not product else product


def _response(block: _Block, name: str, warn: Warn, rate: float | None, is_last: bool) -> model.Response:
    """Return a one-stage response. The constant is split into A0 and a gain, at 1 Hz if the sample rate allows."""
    if "CONSTANT" not in block.parts:
        place = f"{name}:{max(rows[-1][0] for rows in block.parts.values())}"
        if is_last and "POLES" in block.parts and block.parts["POLES"][0][1] != [str(len(block.parts["POLES"]) - 1)]:
            raise cut_short(place, "there is no CONSTANT")
        warn(cut_short_warning(place, "there is no CONSTANT, so it is 1"))
    first, *extra = block.parts.get("CONSTANT", [(0, ["1"])])
    if extra:
        raise _BadBlockError.at(f"{name}:{extra[0][0]}", f"{' '.join(extra[0][1])[:30]!r} follows the CONSTANT")
    (constant,) = _numbers(first, 1, name)
    if (product := _stated_constant(block.header, constant)) is not None and first[0]:
        problem = f"the CONSTANT is {constant:.6g}, but the header's A0 times its SENSITIVITY is {product:.6g}"
        warn(Diagnostic("sensitivity", f"{name}:{first[0]}", f"{problem}; the CONSTANT is used", "correct one of them"))
    zeros, poles = _roots(block, "ZEROS", name, warn), _roots(block, "POLES", name, warn)
    frequency = min(1.0, rate / 4) if rate and rate > 0 else 1.0
    size = abs(model.PolesZeros(zeros, poles).roots_at(frequency))
    size = size if 0 < size < math.inf else 1.0
    units = model.Unit(block.header.get("input") or "M"), model.Unit(block.header.get("output") or "COUNTS")
    stage = model.Stage(
        1, model.PolesZeros(zeros, poles, 1 / size, frequency), model.Gain(constant * size, frequency), None, *units
    )
    return model.Response((stage,), model.Sensitivity(constant * size, frequency, (), *units))
