"""Decides which rows of a table share a colour in a Bode plot, and names them for its legend."""

import os
from collections import Counter

import numpy as np

from respfast.model import Channel
from respfast.model.times import format_time
from respfast.model.units import same_unit
from respfast.plots.figures import COLOURS
from respfast.response.table import ResponseTable

_INVISIBLE = 0.02  # curves that differ by less than this lie on top of each other
_MOST_NAMED = 3  # channels in one entry


def unit_labels(table: ResponseTable, rows: list[int]) -> dict[int, str]:
    """Return the unit label of each row. Different spellings of one unit are replaced by the first spelling."""
    spellings: list[str] = []
    usual: dict[str, str] = {}
    for name in dict.fromkeys(units[row] for row in rows for units in (table.input_units, table.output_units)):
        usual[name] = next((known for known in spellings if same_unit(known, name)), name)
        spellings.append(usual[name])
    pairs = ((row, usual[table.output_units[row]], usual[table.input_units[row]]) for row in rows)
    return {row: f"{out or '?'} per {into or '?'}" if out or into else "" for row, out, into in pairs}


def is_comparison(table: ResponseTable, rows: list[int]) -> bool:
    """Return whether the rows are several epochs or versions of one channel."""
    return len(rows) > 1 and len({table.channels[row].id for row in rows}) == 1


def entries(table: ResponseTable, rows: list[int], units: dict[int, str]) -> tuple[list[tuple[str, list[int]]], bool]:
    """Return the text and the rows of each entry, and whether the entries stand for kinds of channel.

    They do so if there are more distinct curves than colours.
    """
    channels, is_mixed = table.channels, len(set(units.values())) > 1
    curves = [[row] for row in rows] if len(rows) == 2 and is_comparison(table, rows) else _alike(table, rows, units)
    if curves:
        epochs = _epoch_names(table, rows)
        named = [(_listed([(channels[row], epochs[row]) for row in each]), each) for each in curves]
        return [(f"{name}; {units[each[0]]}" if is_mixed else name, each) for name, each in named], False
    kinds: dict[str, list[int]] = {}
    for row in rows:
        kinds.setdefault(_kind(channels[row]) + f", {units[row]}" * is_mixed, []).append(row)
    ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
    if len(ranked) > len(COLOURS):
        ranked[len(COLOURS) - 1 :] = [("others", [row for _, rest in ranked[len(COLOURS) - 1 :] for row in rest])]
    return [(f"{name} ({len(members)})", members) for name, members in ranked], True


def _alike(table: ResponseTable, rows: list[int], units: dict[int, str]) -> list[list[int]]:
    """Return the rows of each distinct curve, or nothing if there are more curves than colours."""
    tolerance = 1e-9 if is_comparison(table, rows) else _INVISIBLE  # a panel of ratios shows the smallest change
    curves: list[list[int]] = []
    for row in rows:
        rate, values = table.channels[row].sample_rate, table.values[row]
        passed = np.asarray(table.freqs) <= (0.4 * rate if rate else np.inf)
        for members in curves:
            if (rate, units[row]) == (table.channels[members[0]].sample_rate, units[members[0]]):
                part = passed if passed.any() else ...
                if np.allclose(values[part], table.values[members[0]][part], tolerance, 0, equal_nan=True):
                    members.append(row)
                    break
        else:
            curves.append([row])
        if len(curves) > len(COLOURS):
            return []
    return curves


def _epoch_names(table: ResponseTable, rows: list[int]) -> dict[int, str]:
    """Return what tells each row from the other rows of its channel: its start, or else its file."""
    channels = {row: table.channels[row] for row in rows}
    starts = Counter((each.id, each.start) for each in channels.values())
    counts = Counter(id for id, _ in starts)
    files = {row: (each.origin or "").rpartition(":")[0] or f"row {row}" for row, each in channels.items()}
    if len(set(map(os.path.basename, files.values()))) == len(set(files.values())):
        files = {row: os.path.basename(file) for row, file in files.items()}
    return {
        row: f" from {format_time(each.start).removesuffix('T00:00:00') or 'the start'}" * (counts[each.id] > 1)
        + f" in {files[row]}" * (starts[each.id, each.start] > 1)
        for row, each in channels.items()
    }


def _listed(members: list[tuple[Channel, str]]) -> str:
    """Name a few channels. The codes that they share with the first are left out."""
    (first, epoch), *others = members
    if len(members) > _MOST_NAMED:
        return f"{first.id}{epoch} and {len(others):,} more"
    names = [first.id + epoch]
    for channel, epoch in others:
        names.append((channel.code if channel.codes[:3] == first.codes[:3] else channel.id) + epoch)
    return ", ".join(names)


def _kind(channel: Channel) -> str:
    rate = f" at {channel.sample_rate:g} Hz" if channel.sample_rate else ""
    return f"{channel.location or '--'}.{channel.code[:2]}?{rate}"
