"""Writes a blockette's values as bytes by its layout, and keeps the dictionaries that they refer to."""

import math
import textwrap
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import chain
from typing import Any

from respfast._kernels.printing import format_each
from respfast.formats.base import DoesNotFitError
from respfast.formats.dataless.records import OPENING
from respfast.formats.memo import Memo
from respfast.formats.seed.blockettes import GROUPS, LAYOUTS, Field, Group
from respfast.formats.text import one_line
from respfast.model.times import format_seed_time
from respfast.model.units import Unit, motion, usual_description

_LONGEST = 9999
_REALS = {10: "10.4E", 11: "+11.4E", 12: "+12.5E", 14: "+14.7E"}
_ROUNDED = "numbers are rounded to SEED's 5 to 8 digits"
_DECIMALS = {"latitude": "+010.6f", "longitude": "+011.6f", "elevation": "+07.1f", "dip": "+05.1f"}
_CONTINUABLE = (11, 53, 54, 55, 56, 61)
_COUNTERS = {kind: sum(group.counter.width for group in groups) for kind, groups in GROUPS.items()}  # in bytes
_COMMENT_WIDTH = 70
_QUANTITY_WORDS = {"VEL": 1, "ACCEL": 2, "DISP": 0}  # in the order that rdseed tries them


class Encoder:
    """Encodes blockettes, and reports rounding and shortening to the `memo`.

    A value that cannot be written without a change of meaning raises DoesNotFitError.
    """

    def __init__(self, memo: Memo) -> None:
        self.note, self._recall = memo.note, memo.recall
        self._codes: dict[int, dict[bytes, int]] = {30: {}, 31: {}, 33: {}, 34: {}}
        self._entries: dict[int, list[bytes]] = {kind: [] for kind in self._codes}
        self._encoders: dict[str, Callable[[Any, Field], str]] = {
            "real": self._real,
            "decimal": self._decimal,
            "integer": _integer,
            "letters": _letters,
            "time": lambda value, _: self._recall(_time, value),
            "text": lambda value, field: f"{self._text(field, value)}~" if value else "~",
            "comment": lambda entry, field: self._recall(self._comment_code, *entry, field),
            **dict.fromkeys(("unit", "abbreviation", "format"), partial(self._recall, self._code)),
        }
        self._singles = {
            kind: [(item.name, self._encoders[item.kind], item) for item in layout if isinstance(item, Field)]
            for kind, layout in LAYOUTS.items()
        }

    def dictionaries(self) -> list[bytes]:
        return [entry for entries in self._entries.values() for entry in entries]

    def encode(self, kind: int, values: dict[str, Any]) -> list[bytes]:
        """Return one blockette, or several if the rows do not fit in one. Each states its own number of rows."""
        singles = "".join([encode(values[name], field) for name, encode, field in self._singles[kind]])
        groups = GROUPS[kind]
        rows = [self._rows(group, values) for group in groups]
        room = _LONGEST - OPENING - len(singles) - _COUNTERS[kind]
        pieces = []
        for share in [rows] if sum(map(len, chain(*rows))) <= room else _shares(rows, room):
            # In each layout, the groups follow all the single fields.
            body = singles
            for group, portion in zip(groups, share, strict=True):
                body += _integer(len(portion), group.counter) + "".join(portion)
            pieces.append(b"%03d%04d%s" % (kind, OPENING + len(body), body.encode("ascii")))
        if (len(pieces) > 1 and kind not in _CONTINUABLE) or len(pieces[0]) > _LONGEST:
            raise DoesNotFitError(f"blockette {kind} would be longer than SEED's {_LONGEST} bytes")
        return pieces

    def comment(self, kind: int, values: dict[str, Any]) -> list[bytes]:
        """Encode a comment. A long comment is split over several blockettes."""
        parts = self._recall(self._wrapped, values["comment"])
        entries = [(part, values["class"], values["level_units"]) for part in parts]
        return [self.encode(kind, {**values, "comment": entry})[0] for entry in entries]

    def _wrapped(self, comment: str) -> list[str]:
        line = self._ascii(comment)
        if len(line) <= _COMMENT_WIDTH and line == line.strip():
            return [line]
        parts = textwrap.wrap(line, _COMMENT_WIDTH) or [""]
        if len(parts) > 1:
            self.note(f"a comment of more than {_COMMENT_WIDTH} characters is written as several")
        return parts

    def _rows(self, group: Group, values: dict[str, Any]) -> list[str]:
        if not len(values[group.columns[0].name]):
            return []
        columns = [self._column(values[column.name], column) for column in group.columns]
        return list(map("".join, zip(*columns, strict=True)))

    def _column(self, values: Sequence[Any], field: Field) -> list[str]:
        decimals = field.width - len("+0.E+00")
        if field.kind == "real" and (found := format_each(values, decimals, decimals, True)):
            texts, is_exact = found
            if not is_exact:
                self.note(_ROUNDED)
            return texts
        encode = self._encoders[field.kind]
        return [encode(value, field) for value in values]

    def _real(self, value: float, field: Field) -> str:
        if not math.isfinite(value):
            raise _not_finite(value, field)
        found = format(value + 0.0 if abs(value) >= 1e-99 else 0.0, _REALS[field.width])
        if float(found) != value:
            self.note(_ROUNDED)
        if len(found) > field.width:
            raise _too_wide(value, field)
        return found

    def _decimal(self, value: float, field: Field) -> str:
        if not math.isfinite(value):
            raise _not_finite(value, field)
        found = format(value + 0.0, _DECIMALS.get(field.name, "05.1f"))
        if len(found) > field.width:
            found = f"{value:0{field.width}.0f}"
        if float(found) != value:
            self.note("coordinates are rounded to 1e-6 degrees, and heights and angles to a tenth")
        if len(found) > field.width:
            raise _too_wide(value, field)
        return found

    def _text(self, field: Field, value: str) -> str:
        found = self._ascii(value)
        if len(found) <= field.width:
            return found
        if field is LAYOUTS[34][1]:
            raise DoesNotFitError(f"the unit {value!r} does not fit SEED's {field.width} characters")
        self.note(f"the {field.caption.lower()} is cut to SEED's {field.width} characters")
        return found[: field.width].rstrip()

    def _ascii(self, value: str) -> str:
        value = one_line(value)
        if value.isascii() and "~" not in value:
            return value
        self.note("SEED's text is ASCII without the tilde; other characters are replaced")
        letters = unicodedata.normalize("NFKD", value.replace("~", "-")).replace("\N{GREEK SMALL LETTER MU}", "u")
        return (
            "".join(c for c in letters if not unicodedata.combining(c))
            .encode("ascii", "replace")
            .decode()
            .replace("~", "-")
        )

    def _unit_description(self, unit: Unit) -> str | None:
        """Return a description for the unit from which rdseed detects the right kind of ground motion.

        rdseed looks for the `_QUANTITY_WORDS` in the description. Only without them does it use the unit's name, which
        must then be in upper case.
        """
        if (kind := motion(unit.name)) is None or (not unit.description and unit.name in ("M", "M/S", "M/S**2")):
            return unit.description
        named = (order for word, order in _QUANTITY_WORDS.items() if word in (unit.description or "").upper())
        if next(named, 0 if unit.description else None) == kind.order:
            return unit.description
        if unit.description:
            self.note("a unit's description does not name its kind of ground motion, so the usual one is written")
        return usual_description(kind)

    def _comment_code(self, text: str, letter: str, units: Unit | None, field: Field) -> str:
        return self._code({"class": letter, "text": text, "level_units": units}, field)

    def _code(self, value: Any, field: Field) -> str:
        """Return the lookup code of a value, which is added to its dictionary if it is new."""
        if value is None:
            return "0" * field.width
        entry: dict[str, Any]
        if field.kind == "unit":
            kind, entry = 34, {"name": value.name, "description": self._unit_description(value)}
        elif field.kind == "format":
            kind, entry = 30, {"name": value.name, "family": value.family, "key": value.keys}
        elif field.kind == "comment":
            kind, entry = 31, value
        else:
            name = field._replace(width=50)
            kind, entry = 33, {"text": self._text(name, value)}
        codes = self._codes[kind]
        (key,) = self.encode(kind, {**entry, "code": 0})
        if key not in codes:
            self._entries[kind] += self.encode(kind, {**entry, "code": len(codes) + 1})
            codes[key] = len(codes) + 1
        return f"{codes[key]:0{field.width}d}"


def _integer(value: int, field: Field) -> str:
    found = format(value, "d").zfill(field.width)
    if len(found) > field.width or value < 0:
        raise _too_wide(value, field)
    return found


def _letters(value: str, field: Field) -> str:
    found = value.ljust(field.width)
    if not (found.isascii() and found.isprintable()) or "~" in found:
        raise DoesNotFitError(f"the {field.caption.lower()} {value!r} has a character that SEED does not allow")
    if len(found) > field.width:
        raise _too_wide(value, field)
    return found


def _time(value: datetime | None) -> str:
    return f"{format_seed_time(value) if value else ''}~"


def _not_finite(value: float, field: Field) -> DoesNotFitError:
    return DoesNotFitError(f"the {field.caption.lower()} {value} is not a finite number")


def _too_wide(value: object, field: Field) -> DoesNotFitError:
    return DoesNotFitError(f"the {field.caption.lower()} {value!r} does not fit SEED's {field.width} characters")


def _shares(groups: list[list[str]], room: int) -> Iterator[list[list[str]]]:
    """Split the rows of all groups, in order, into pieces of at most `room` bytes."""
    share: list[list[str]] = [[] for _ in groups]
    used = 0
    for position, rows in enumerate(groups):
        for row in rows:
            if used and used + len(row) > room:
                yield share
                share, used = [[] for _ in groups], 0
            share[position].append(row)
            used += len(row)
    yield share
