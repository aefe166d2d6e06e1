"""Shows an object as a few lines and tables: as text that fits a width, or as HTML for Jupyter."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from respfast.reporting import printable

_Shown = TypeVar("_Shown", bound=type)

WIDTH = 80
ROWS = 10  # of a table within an object
_NARROWEST = 16  # characters that a column keeps when its text is wrapped
_MOST_LISTED = 8


class Grid(NamedTuple):
    """A table of text. The columns named in `numeric` are aligned right. Only the last column may be wrapped."""

    titles: Sequence[str]  # all empty for a table without a heading
    rows: Sequence[Sequence[str]]
    numeric: Collection[str] = ()


Sheet = list[str | Grid]  # a title, and then paragraphs and tables


def facts(pairs: dict[str, Any]) -> Grid:
    """Return a table of names and values. Empty values are left out."""
    return Grid(("", ""), [(name, text) for name, value in pairs.items() if (text := shown(value))])


def shown(value: Any) -> str:
    """Return a value as short text, which is empty for None."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(value, complex):
        return f"{value.real:.7g}{value.imag:+.7g}i" if value.imag else f"{value.real:.7g}"
    if isinstance(value, float):
        return f"{value:.7g}"
    if isinstance(value, dict):
        return "; ".join(f"{name} {text}" for name, each in value.items() if (text := shown(each)))
    if hasattr(value, "ravel"):
        return shown(value.ravel()[: _MOST_LISTED + 1].tolist())
    if type(value) in (tuple, list):
        return ", ".join(map(shown, value[:_MOST_LISTED])) + ", ..." * (len(value) > _MOST_LISTED)
    if vars(type(value)).get("__str__") is _as_text:
        return shown(_fields(value))
    return str(value)


def first_rows(grid: Grid, total: int) -> Sheet:
    """Return a table that holds the first of `total` rows, and a line that counts the others."""
    rest = total - len(grid.rows)
    return [grid, *[f"... and {rest:,} more"] * (rest > 0)] if grid.rows else []


def wrapped(text: str, width: int | None, indent: str = "  ") -> list[str]:
    """Break a line at spaces only, so that no number is split."""
    if width is None or len(text) <= width:
        return [text]
    from textwrap import wrap

    return wrap(text, max(width, 1), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False) or [""]


def grid_parts(grid: Grid, width: int | None) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the lines of a table's heading and of its rows.

    If it is too wide, the last column is wrapped, or else the columns move closer together. If that is not enough,
    the table comes in several parts, which all begin with its first column.
    """
    cells = [list(map(printable, row)) for row in (grid.titles, *grid.rows)]
    sizes = [max(map(len, column)) for column in zip(*cells, strict=True)]
    least = sizes if grid.titles[-1] in grid.numeric else [*sizes[:-1], _least_size([row[-1] for row in cells])]
    fits = [gap for gap in (2, 1) if width is None or sum(least) + gap * (len(sizes) - 1) <= width]
    gap, parts = fits[0] if fits else 2, [[0]]
    for at in range(1, len(sizes)):
        if width and len(parts[-1]) > 1 and sum(least[each] + gap for each in parts[-1]) + least[at] > width:
            parts.append([0])
        parts[-1].append(at)

    def lines(row: list[str], part: list[int]) -> list[str]:
        *aligned, last = (
            row[at].rjust(sizes[at]) if grid.titles[at] in grid.numeric else row[at].ljust(sizes[at]) for at in part
        )
        start = "".join(cell + " " * gap for cell in aligned)
        first, *rest = wrapped(last.rstrip(), width and width - len(start), "")
        return [(start + first).rstrip(), *(" " * len(start) + each for each in rest)]

    for part in parts:
        yield lines(cells[0], part) * any(grid.titles), [line for row in cells[1:] for line in lines(row, part)]


def _least_size(cells: list[str]) -> int:
    longest_word = max((len(word) for cell in cells for word in cell.split()), default=0)
    return max(longest_word, min(_NARROWEST, max(map(len, cells))))


def sheet_lines(sheet: Sheet, width: int | None) -> Iterator[str]:
    """Yield the title, and then the rest with an indent."""
    for at, part in enumerate(sheet):
        indent = "  " * (at > 0)
        room = width and width - len(indent)
        if isinstance(part, str):
            yield from ((indent + line).rstrip() for line in wrapped(printable(part), room))
        else:
            for number, (heading, lines) in enumerate(grid_parts(part, room)):
                yield from [""] * (number > 0) + [indent + line for line in heading + lines]


def sheet_html(sheet: Sheet) -> str:
    from html import escape

    def row(tag: str, cells: Sequence[str], grid: Grid) -> str:
        sides = ("right" if title in grid.numeric else "left" for title in grid.titles)
        texts = (escape(printable(cell)) for cell in cells)
        return "".join(
            f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in zip(sides, texts, strict=True)
        )

    parts = []
    for at, part in enumerate(sheet):
        if isinstance(part, Grid):
            head = f"<thead><tr>{row('th', part.titles, part)}</tr></thead>" * any(part.titles)
            body = "".join(f"<tr>{row('td', cells, part)}</tr>" for cells in part.rows)
            parts.append(f"<table>{head}<tbody>{body}</tbody></table>")
        elif text := escape(printable(part)):
            parts.append(f"<p>{text}</p>" if at else f"<p><b>{text}</b></p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # a $ in a name starts no formula


def displayed(cls: _Shown) -> _Shown:
    """Give a class `str` and Jupyter's displays, from its method `_sheet`. The default sheet lists its fields."""
    added = {"_sheet": _field_sheet, "__str__": _as_text, "_repr_html_": _as_html, "_repr_pretty_": _as_pretty}
    for name, method in added.items():
        if name not in vars(cls):
            setattr(cls, name, method)
    return cls


def _fields(value: Any) -> dict[str, Any]:
    names = getattr(value, "_fields", None) or getattr(value, "_declared", None) or value.__dataclass_fields__
    return {name.replace("_", " "): getattr(value, name) for name in names if not name.startswith("_")}


def _field_sheet(self: Any) -> Sheet:
    return [type(self).__name__, facts(_fields(self))]


def _as_text(self: Any) -> str:
    return "\n".join(sheet_lines(self._sheet(), WIDTH))


def _as_html(self: Any) -> str:
    return sheet_html(self._sheet())


def _as_pretty(self: Any, printer: Any, _: bool) -> None:
    """IPython shows the object itself as text, and keeps the members of a list or a dict to their `repr`."""
    printer.text(str(self) if len(printer.stack) == 1 else repr(self))
