"""Applies a HAT file's <init> elements."""

from collections.abc import Iterable
from typing import Any

from respfast.errors import FormatError
from respfast.formats.seed.blockettes import CHANNEL_COMMENT, GROUPS, LAYOUTS, STATION_COMMENT, Blockette, Field
from respfast.shape.template import Init

_NEW: dict[int, dict[str, Any]] = {
    57: {"offset": 0},
    58: {"calibrations": 0, "past_gain": (), "past_frequency": (), "past_time": ()},
    **{
        kind: {"comment": "", **dict.fromkeys(("start", "end", "level", "class", "level_units"))}
        for kind in (STATION_COMMENT, CHANNEL_COMMENT)
    },
}


class Overrides:
    """Applies <init> elements to blockettes. `used` holds the `order` of each one that was applied."""

    def __init__(self) -> None:
        self.used: set[int] = set()

    def values(self, kind: int, values: dict[str, Any], inits: Iterable[Init]) -> dict[str, Any]:
        values = dict(values)
        for init in sorted(inits):
            if init.blockette == kind:
                self.used.add(init.order)
                values[init.field] = _column(init, len(values[init.field])) if init.is_column else init.value
        return values

    def blockettes(self, blockettes: Iterable[Blockette], inits: list[Init]) -> list[Blockette]:
        return [Blockette(kind, self.values(kind, values, inits), place) for kind, values, place in blockettes]

    def comments(self, comments: list[Blockette], inits: list[Init]) -> list[Blockette]:
        """Apply `inits` to the comments. If an <init> sets a type of comment that is absent, one is created."""
        missing = {init.blockette for init in inits} - {comment.type for comment in comments}
        added = [Blockette(kind, _NEW[kind]) for kind in (STATION_COMMENT, CHANNEL_COMMENT) if kind in missing]
        return self.blockettes(comments + added, inits)

    def stage(self, blockettes: list[Blockette], number: int, own: list[Init], outer: list[Init]) -> list[Blockette]:
        """Return a stage's blockettes with the new stage `number` and with the overrides applied.

        The stage's `own` overrides may also add a missing decimation or gain, if they give all its required fields.
        """
        blockettes = [Blockette(kind, {**values, "stage": number}, place) for kind, values, place in blockettes]
        for kind in (57, 58) if number else ():
            given = [init for init in own if init.blockette == kind]
            needed = {item.name for item in LAYOUTS[kind] if isinstance(item, Field)} - {"stage", *_NEW[kind]}
            if needed <= {init.field for init in given} and all(blockette.type != kind for blockette in blockettes):
                blockettes.append(Blockette(kind, {"stage": number, **_NEW[kind]}, given[0].place))
        return self.blockettes(blockettes, own + outer)


def station_comment(values: dict[str, Any]) -> Blockette:
    return Blockette(STATION_COMMENT, _NEW[STATION_COMMENT] | values)


def _column(init: Init, rows: int) -> tuple[Any, ...]:
    values: tuple[Any, ...] = init.value
    if len(values) not in (1, rows):
        noun = next(group.noun for group in GROUPS[init.blockette] if any(c.name == init.field for c in group.columns))
        raise FormatError.at(init.place, f"{init.label} gives {len(values)} values for {rows} {noun}")
    return values if len(values) == rows else values * rows
