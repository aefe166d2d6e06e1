"""What the free text above plain columns says about them."""

import csv
import re
from collections.abc import Callable, Iterator
from datetime import datetime

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.waveforms.base import NUMBER, Reading, interval, units_in
from respfast.model.times import parse_time
from respfast.model.units import usual_spelling

_SECONDS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s", "usec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
}
_HERTZ = {**dict.fromkeys(("", "hz", "sps", "samples", "pts", "points"), 1.0), "khz": 1e3}

# After a key: perhaps a unit, the value, perhaps as a fraction, and perhaps a unit.
_QUANTITY = (
    rf"(?![a-z])(?:[\s_]*[(\[]?([^\W\d_]+)[)\]]?)?\s*[:=,]?\s*({NUMBER})(?<!,)(?:\s*/\s*({NUMBER}))?\s*([^\W\d_]*)"
)
_INTERVAL_KEY = r"dt|delta[ _]?t|time[ _]?(?:step|increment)|sampl(?:e|ing)[ _](?:interval|period)|(delta)"
_INTERVAL = re.compile(rf"(?i)\b(?:{_INTERVAL_KEY}){_QUANTITY}")
_RATE = re.compile(rf"(?i)\b(?:sps|sampl(?:e|ing)[ _](?:rate|freq(?:uency)?)|(fs)){_QUANTITY}")
_COUNT = re.compile(r"(?i)\b(?:npts|ndata|number[ _]of[ _](?:data|samples|points))\s*[:=,]?\s*(\d{1,18})")
_UNITS = re.compile(
    r"(?i)^\W*units?\s*[:=,]\s*(.*)|\bunits?\s*(?:[:=]|of\b)\s*([^,;]+)|^(?!.*[:=]).*\b(?:acc|vel|dis).*\bin\s+(.+)"
)
_COMPONENT = re.compile(r"(?i)^\W*(?:orientation|component|stream|channel)\s*[:=]\s*([\w-]+)")
_STATION = re.compile(r"(?i)^\W*station[ _]?(?:code|name)?[^:=]*[:=]\s*(\S.*)")
_START = re.compile(r"(?i)^\W*(?:start[ _]?(?:time)?|date_time_first_sample\w*)\s*[:=]\s*(\S.*)")
_TIME_UNIT = re.compile(r"(?i)(?:^\W*|[,;] ?)time ?[(\[](\w+)[)\]](?! ?[:=])")
_TITLE_LINES = 4  # from the end of the header
_TITLE = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_TIME_TITLE = re.compile(r"(?i)(?:time|t(?![a-z])|(?=m?secs?\b|(?:milli)?seconds))[\s_(\[/]*(?:in )?([^\W\d_]*)\W*")


class Header:
    def __init__(self, lines: list[str], reading: Reading) -> None:
        self._lines, self._reading = [" ".join(line[:2000].split()) for line in lines], reading
        self._last_lines = [line[:2000].strip("#%/! ") for line in lines if line.strip(" \t,;-=#")][-_TITLE_LINES:]
        self.count = int(self._text(_COUNT) or 0)
        self.units = units_named(self._text(_UNITS))
        self.component, self.station = self._text(_COMPONENT), self._text(_STATION)
        self.start: datetime | None = None
        try:
            self.start = parse_time(start := self._text(_START))
        except ValueError as error:
            if re.match(r"\d+[-/.]\w+[-/.]\d", start):  # anything else is free text
                reading.warn(Diagnostic("ignored", reading.name, f"the start is left out: {error}"))

    def _text(self, pattern: re.Pattern[str]) -> str:
        match = next(filter(None, map(pattern.search, self._lines)), None)
        return "".join(filter(None, match.groups())).strip() if match else ""

    def titles(self, count: int, rises: Callable[[int], bool]) -> list[str]:
        """The columns' names, with their units if those have a row of their own.

        They are on the last line, unless that names no unit and an earlier one has a title of times over a column that
        `rises`.
        """
        rows = [_names(line, count) for line in self._last_lines]
        for at in range(1, len(rows)):
            cells = [cell.strip("()[]") for cell in rows[at]]
            if any(rows[at - 1]) and any(cells) and all(cell.lower() in _SECONDS or _is_unit(cell) for cell in cells):
                rows[at] = [
                    f"{name} ({cell})" if cell else name for name, cell in zip(rows[at - 1], cells, strict=True)
                ]
        last = rows[-1] if rows else [""] * count
        if count == 1 or any(seconds_in(name) or units_named(name) for name in last):
            return last
        timed = (
            names for names in reversed(rows) if any(seconds_in(name) and rises(at) for at, name in enumerate(names))
        )
        return next(timed, last)

    def time_unit(self) -> float:
        """In seconds, for a column of times whose title could not be told from the others."""
        return _SECONDS.get(self._text(_TIME_UNIT).casefold(), 1.0)

    def interval(self) -> float | None:
        """By the header or the caller. It is an error if they, or two of its lines, disagree."""
        stated = list(self._intervals())
        first = self._reading.dt or (stated[0][1] if stated else None)
        for index, dt in stated:
            if first and abs(dt / first - 1) > 0.01:
                raise FormatError.at(
                    f"{self._reading.name}:{index + 1}",
                    f"this line makes the sample interval {dt:g} s, but it is also given as {first:g} s",
                )
        return first

    def _intervals(self) -> Iterator[tuple[int, float]]:
        for index, line in enumerate(self._lines):
            for pattern, scales in ((_INTERVAL, _SECONDS), (_RATE, _HERTZ)):
                if match := pattern.search(line):
                    is_vague, before, value, divisor, after = match.groups()
                    known = [unit for word in (before, after) if word and (unit := word.casefold()) in scales]
                    if is_vague and (before or after) and not known:  # such as a distance, Delta = 45 km
                        continue
                    with self._reading.at(index):
                        size = interval(value) / interval(divisor or "1") * scales[known[0] if known else ""]
                    yield index, size if scales is _SECONDS else 1 / size


def _names(line: str, count: int) -> list[str]:
    """Empty ones, unless the line has a name for each column."""
    for separator in ",;\t":
        if len(names := [name.strip() for name in next(csv.reader([line], delimiter=separator), [])]) > 1:
            break
    else:
        names = _TITLE.findall(line) if count > 1 else [line]
        names = names if len(names) == count else re.split(r"  +(?![(\[])", line)
    names = names[:count] if not any(names[count:]) else names[len(names) - count :] if not names[0] else names
    return names if len(names) == count and not re.search("[:=]", line) else [""] * count


def _is_unit(text: str) -> bool:
    return bool(usual_spelling(text)) or text.lower() in ("count", "counts")


def seconds_in(title: str) -> float | None:
    """The unit of a column of times, by its title; None if that is no title of times."""
    match = _TIME_TITLE.fullmatch(title)
    return _SECONDS.get(match[1].casefold()) if match else None


def units_named(text: str) -> str | None:
    return "counts" if re.search(r"(?i)\bcounts?\b", text) else units_in(text)
