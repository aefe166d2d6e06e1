"""Extracts the sample interval, units, titles and other settings from the free text above a plain table."""

import csv
import re
from collections.abc import Callable, Iterator
from datetime import datetime

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.text import number
from respfast.formats.waveforms.base import NUMBER, Reading, interval
from respfast.formats.waveforms.options import overruled
from respfast.formats.waveforms.unit_names import SECONDS, fits, unit_in_title, unit_named
from respfast.model.times import parse_time

_HERTZ = {
    **dict.fromkeys(("hz", "hertz", "sps", "1/s"), 1.0),
    **{f"{what}{per}": 1.0 for what in ("samples", "pts", "points") for per in ("", "/s", "/sec", "/second")},
    "khz": 1e3,
}

# What follows a key: an optional unit, the value (which may be a fraction), and an optional unit that is not a key.
_UNIT = r"[^\W\d_]+(?:(?:/| per )[^\W\d_]+)?"
_QUANTITY = (
    rf"(?![a-z])(?:[\s_]*[(\[]?(?:in )?({_UNIT})[)\]]?)?\s*[:=,]?\s*({NUMBER})(?<!,)(?:\s*/\s*({NUMBER}))?"
    rf"(?:[\s,]?[(\[]?((?>{_UNIT}))(?![\w ]{{0,20}}[:=])|\s?([x*]\s?\d))?"
)
_INTERVAL_KEY = r"dt|delta[ _]?t|time[ _]?(?:step|increment)|sampl(?:e|ing)[ _]?(?:interval|period)|(delta)"
_INTERVAL = re.compile(rf"(?i)\b(?:{_INTERVAL_KEY}){_QUANTITY}")
_RATE = re.compile(rf"(?i)\b(?:sps|sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|(fs)){_QUANTITY}")
_COUNT = re.compile(r"(?i)\b(?:npts|ndata|number[ _]of[ _](?:data|samples|points))\s*[:=,]?\s*(\d{1,18})")
_UNITS = re.compile(
    r"(?i)^\W*units?\s*,\s*(.*)|(?<!time[ _])\bunits?\s*(?:[:=]|(?:of|are|is)\b)\s*(.+?)(?=[,;]? \w+ ?[:=]|$)"
    r"|^(?!.*[:=]).*\b(?:acc|vel|dis).*?\bin\s+(.+)"
)
_SCALE = re.compile(rf"(?i)\b(?:scal(?:e|ing)|multipl\w+|divide\w*|factor|calib\w*)\b[^\d\n]{{0,24}}?({NUMBER})")
_COMPONENT = re.compile(r"(?i)^\W*(?:orientation|component|stream|channel)\s*[:=]\s*([\w-]+)")
_COMPONENTS = re.compile(r"(?i)^\W*(?:components|channels)\s*[:=](.*)")
_OUTDATED = re.compile(r"(?i)\b(?:original|initial|previous|former)")  # such a line may not be about these samples
_STATION = re.compile(r"(?i)^\W*(?:recording )?station[ _]?(?:code|name)?[^:=]*[:=]\s*(\S.*)")
_START = re.compile(r"(?i)^\W*(?:start[ _]?(?:time)?|date_?time[ _](?:of )?first[ _]sample\w*)\s*[:=]\s*(\S.*)")
_TIME_UNIT = re.compile(
    r"(?i)(?:^\W*|[,;] ?)time ?[(\[](\w+)[)\]](?! ?[:=])|\btime[ _]units? ?[:=] ?(\w+)|\btimes? (?:is |are )?in (\w+)"
)
_SPECTRUM = re.compile(
    r"(?i)(?:^|[,;\t])\W*(?:per(?:iods?)?|freq(?:uency)?) ?(?:[(\[] ?(?:s|sec|hz) ?[)\]]|[,;\t]|$)"
    r"|\W*tn?\b.{0,8}\b(?:ps[av]|s[adv])\b"
)
_TITLE_LINES = 4  # from the end of the header
_TITLE = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_TIME_WORDS = {"t", "time", "times", "timestamp", "elapsed"}
_FILLERS = {"in", "x", "relative", "rel", "stamp", "since", "from", "start", "origin"}


class TableHeader:
    def __init__(self, lines: list[str], reading: Reading) -> None:
        self._lines, self._reading = [" ".join(line[:2000].split()) for line in lines], reading
        self._last_lines = [line[:2000].strip("#%/! ") for line in lines if line.strip(" \t,;-=#")][-_TITLE_LINES:]
        self.count = int(self._text(_COUNT) or 0)
        self.component, self.station = self._text(_COMPONENT), self._text(_STATION)
        self.time_units = self._text(_TIME_UNIT)
        self.start: datetime | None = None
        try:
            self.start = parse_time(start := self._text(_START))
        except ValueError as error:
            if re.match(r"\d+[-/.]\w+[-/.]\d", start):  # anything else is free text
                reading.warn(Diagnostic("ignored", reading.name, f"the start is left out: {error}"))

    def _text(self, pattern: re.Pattern[str]) -> str:
        match = next(filter(None, map(pattern.search, self._lines)), None)
        return "".join(filter(None, match.groups())).strip() if match else ""

    @property
    def is_of_spectra(self) -> bool:
        """Whether the titles are those of periods or frequencies."""
        return any(_SPECTRUM.match(line) and not re.search(r"[:=]", line) for line in self._last_lines[-2:])

    def units(self, title: str) -> str | None:
        """Return a column's unit, or None unless its title and the header are fully understood and agree."""
        if any(number(match[1].replace(",", ".")) != 1 for match in map(_SCALE.search, self._lines) if match):
            return None
        unit, is_stated = unit_in_title(title)
        found = filter(None, map(_UNITS.search, self._lines))
        stated = {_unit_in(match) if fits(unit, match[0]) else unit for match in found}
        if is_stated:  # the title's unit is used, unless the header gives an unknown or conflicting unit
            return unit if not any(each != unit and (not each or fits(each, title)) for each in stated) else None
        unit = stated.pop() if len(stated) == 1 else None
        return unit if fits(unit, title) else None

    def titles(self, count: int, rises: Callable[[int], bool]) -> list[str]:
        """Return the titles of `count` columns. Units on a separate row are appended in brackets.

        The titles are taken from the last header line. If that line names no unit or time, an earlier line is used if
        it has a time title over a column that `rises`.
        """
        rows = [_names(line, count) for line in self._last_lines]
        for at in range(1, len(rows)):
            cells = [cell.strip("()[]") for cell in rows[at]]
            if any(rows[at - 1]) and any(cell.lower() in SECONDS or unit_named(cell) for cell in cells):
                is_units = not any(is_time_title(cell) and cell.lower() not in SECONDS for cell in cells)
                if is_units and not any(re.search(r"\w ?[(\[]", cell) for cell in cells):
                    pairs = zip(rows[at - 1], cells, strict=True)
                    rows[at] = [f"{name} ({cell})" if cell else name for name, cell in pairs]
        last = rows[-1] if rows and any(rows[-1]) else _names(self._text(_COMPONENTS), count)
        if count == 1:
            return next((names for names in reversed(rows) if unit_in_title(names[0])[0]), last)
        if any(is_time_title(name) or unit_in_title(name)[0] for name in last):
            return last
        timed = (
            names for names in reversed(rows) if any(is_time_title(name) and rises(at) for at, name in enumerate(names))
        )
        return next(timed, last)

    def interval(self) -> float | None:
        """Return the caller's sample interval, or else the header's, all of whose lines must agree."""
        name, given = self._reading.name, self._reading.given.dt
        try:
            stated = list(self._intervals())
        except FormatError as error:
            if not given:
                raise
            self._reading.warn(error.diagnostic.as_warning("--dt is used").changed(kind="option", remedy=""))
            return given
        first = given or (stated[0][1] if stated else None)
        for index, dt in stated:
            if first and abs(dt / first - 1) > 0.01:
                if not given:
                    problem = f"this line makes the sample interval {dt:g} s, but it is also given as {first:g} s"
                    raise FormatError.at(f"{name}:{index + 1}", problem, "give the right one with --dt")
                self._reading.warn(
                    overruled(f"{name}:{index + 1}", f"{dt:g} s between samples", "--dt", f"{given:g} s")
                )
        return first

    def _intervals(self) -> Iterator[tuple[int, float]]:
        for index, line in enumerate(self._lines):
            for match in (*_INTERVAL.finditer(line), *_RATE.finditer(line)):
                scales, place = SECONDS if match.re is _INTERVAL else _HERTZ, f"{self._reading.name}:{index + 1}"
                if _OUTDATED.search(line, 0, match.start()):
                    problem = f"{line[:80]!r} may not be about the samples as they are now"
                    raise FormatError.at(place, problem, "give the interval with --dt")
                is_vague, before, value, divisor, *after = match.groups()
                words = [word.casefold().replace(" per ", "/") for word in (before, *after) if word]
                sizes = {scales.get(word) for word in words if word not in ("is", "of", "and")}
                if is_vague and sizes == {None}:  # such as a distance, Delta = 45 km
                    continue
                with self._reading.at(index):
                    size = interval(value) / interval(divisor or "1") * (next(iter(sizes), 1) or 1)
                dt = size if scales is SECONDS else 1 / size
                if None in sizes or len(sizes) > 1 or (not sizes and dt > 1):
                    what = "an interval, such as s or ms" if scales is SECONDS else "a rate, such as Hz"
                    problem = f"{match[0].strip()!r} has no unit of {what}"
                    raise FormatError.at(place, problem, "give the interval with --dt")
                yield index, dt


def _unit_in(match: re.Match[str]) -> str | None:
    return None if _OUTDATED.search(match.string[: match.end()]) else unit_named(match[match.lastindex or 0])


def _names(line: str, count: int) -> list[str]:
    """Split a line into `count` titles. All are empty unless the line has a title for each column."""
    for separator in ",;\t":
        if len(names := [name.strip() for name in next(csv.reader([line], delimiter=separator), [])]) > 1:
            break
    else:
        names = _TITLE.findall(line) if count > 1 else [line]
        names = names if len(names) == count else re.split(r"  +(?![(\[])", line)
        if len(names) != count == 2 and (split := re.fullmatch(r"([^()\[\]]+[(\[].*?[)\]])\s+(\w.*)", line)):
            names = list(split.groups())
    names = names[:count] if not any(names[count:]) else names[len(names) - count :] if not names[0] else names
    return names if len(names) == count and not re.search(r"[:=]|^[-+.,\d\s]+$", line) else [""] * count


def _words(title: str) -> list[str]:
    return re.findall(r"[^\s_()\[\]/,.#\"']+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title).casefold())


def is_time_title(title: str) -> bool:
    words = _words(title)
    return not unit_in_title(title)[0] and bool(
        _TIME_WORDS.intersection(words) or (words and words[-1] in SECONDS and words[-2:] not in (["s"], ["n", "s"]))
    )


def seconds_in(title: str) -> float | None:
    """Return the unit of a time column's title in seconds, or None. Raises ValueError if the unit is unclear."""
    name, *bracket = re.split(r"[(\[]", title, maxsplit=1)
    words = _words(title)
    if bracket and re.fullmatch(r"[^\W\d]+", name.strip()) and name.strip().casefold() not in SECONDS:
        words = _words(bracket[0]) or words  # the unit is in brackets, so the name may be in any language
    sizes = {SECONDS.get(word) for word in words if word not in _TIME_WORDS | _FILLERS}
    if None in sizes or len(sizes) > 1:
        raise ValueError(f"the title {title!r} does not name a unit of time that is known")
    return sizes.pop() if sizes else None
