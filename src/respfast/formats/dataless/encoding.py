"""Writes a blockette's values as bytes by its layout, and keeps the dictionaries that they refer to."""

import math
import textwrap
import unicodedata
from collections.abc import Iterator
from typing import Any

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.dataless.records import OPENING
from respfast.formats.seed.blockettes import GROUPS, LAYOUTS, Field, Group
from respfast.formats.text import one_line
from respfast.model.times import format_seed_time
from respfast.model.units import Unit, motion, usual_description

_LONGEST = 9999
_REALS = {10: "{:10.4E}", 11: "{:+11.4E}", 12: "{:+12.5E}", 14: "{:+14.7E}"}
_DECIMALS = {"latitude": "+010.6f", "longitude": "+011.6f", "elevation": "+07.1f", "dip": "+05.1f"}
_CONTINUABLE = (11, 53, 54, 55, 56, 61)
_COMMENT_WIDTH = 70
_QUANTITY_WORDS = {"VEL": 1, "ACCEL": 2, "DISP": 0}  # in the order that rdseed tries them


class Encoder:
    """Encodes blockettes, and reports rounding and shortening to `note`.

    A value that cannot be written without a change of meaning raises DoesNotFitError.
    """

    def __init__(self, note: Note) -> None:
        self.note = note
        self._codes: dict[int, dict[bytes, int]] = {30: {}, 31: {}, 33: {}, 34: {}}
        self._entries: dict[int, list[bytes]] = {kind: [] for kind in self._codes}

    def dictionaries(self) -> list[bytes]:
        return [entry for entries in self._entries.values() for entry in entries]

    def encode(self, kind: int, values: dict[str, Any]) -> list[bytes]:
        """Return one blockette, or several if the rows do not fit in one. Each states its own number of rows."""
        singles = {item.name: self._field(item, values[item.name]) for item in LAYOUTS[kind] if isinstance(item, Field)}
        rows = [self._rows(group, values) for group in GROUPS[kind]]
        fixed = OPENING + sum(map(len, singles.values())) + sum(group.counter.width for group in GROUPS[kind])
        pieces = []
        for share in _shares(rows, _LONGEST - fixed):
            portions = iter(share)
            body = "".join(
                singles[item.name] if isinstance(item, Field) else self._counted(item, next(portions))
                for item in LAYOUTS[kind]
            )
            pieces.append(f"{kind:03d}{OPENING + len(body):04d}{body}".encode("ascii"))
        if (len(pieces) > 1 and kind not in _CONTINUABLE) or len(pieces[0]) > _LONGEST:
            raise DoesNotFitError(f"blockette {kind} would be longer than SEED's {_LONGEST} bytes")
        return pieces

    def comment(self, kind: int, values: dict[str, Any]) -> list[bytes]:
        """Encode a comment. A long comment is split over several blockettes."""
        parts = textwrap.wrap(self._ascii(values["comment"]), _COMMENT_WIDTH) or [""]
        if len(parts) > 1:
            self.note(f"a comment of more than {_COMMENT_WIDTH} characters is written as several")
        entries = ({"class": values["class"], "text": part, "level_units": values["level_units"]} for part in parts)
        return [self.encode(kind, {**values, "comment": entry})[0] for entry in entries]

    def _rows(self, group: Group, values: dict[str, Any]) -> list[str]:
        columns = [[self._field(column, value) for value in values[column.name]] for column in group.columns]
        return list(map("".join, zip(*columns, strict=True)))

    def _counted(self, group: Group, rows: list[str]) -> str:
        return self._field(group.counter, len(rows)) + "".join(rows)

    def _field(self, field: Field, value: Any) -> str:
        if field.kind in ("real", "decimal") and not math.isfinite(value):
            raise DoesNotFitError(f"the {field.caption.lower()} {value} is not a finite number")
        if field.kind == "real":
            found = self._real(field, value)
        elif field.kind == "decimal":
            found = self._decimal(field, value)
        elif field.kind == "integer":
            found = f"{value:0{field.width}d}"
        elif field.kind == "letters":
            found = value.ljust(field.width)
            if not (found.isascii() and found.isprintable()) or "~" in found:
                raise DoesNotFitError(f"the {field.caption.lower()} {value!r} has a character that SEED does not allow")
        elif field.kind == "time":
            return f"{format_seed_time(value) if value else ''}~"
        elif field.kind == "text":
            return f"{self._text(field, value or '')}~"
        else:
            return f"{self._code(field, value):0{field.width}d}"
        if len(found) > field.width or (field.kind == "integer" and value < 0):
            raise DoesNotFitError(f"the {field.caption.lower()} {value!r} does not fit SEED's {field.width} characters")
        return found

    def _real(self, field: Field, value: float) -> str:
        found = _REALS[field.width].format(value + 0.0 if abs(value) >= 1e-99 else 0.0)
        if float(found) != value:
            self.note("numbers are rounded to SEED's 5 to 8 digits")
        return found

    def _decimal(self, field: Field, value: float) -> str:
        found = format(value + 0.0, _DECIMALS.get(field.name, "05.1f"))
        if len(found) > field.width:
            found = f"{value:0{field.width}.0f}"
        if float(found) != value:
            self.note("coordinates are rounded to 1e-6 degrees, and heights and angles to a tenth")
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

    def _code(self, field: Field, value: Any) -> int:
        if value is None:
            return 0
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
        return codes[key]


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
