"""Evaluates many channels, and shares the work between those that have filters in common. This needs no NumPy."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError
from respfast.model import Channel
from respfast.response.factors import Factor, SharedFactors
from respfast.response.normalise import Recipe
from respfast.response.recipes import multiply_out, recipe_for
from respfast.response.request import Request
from respfast.response.table import ResponseTable

# A batch of channels ends when it reaches any of these limits. This bounds the working memory for any network size.
_BATCH_ROWS = 4096
_BATCH_FACTORS = 2048
_BATCH_VALUES = 1 << 25

_FAILED: tuple[float, Sequence[Factor]] = (math.nan, ())  # gives NaN in both parts


def fill_table(
    rows: tuple[Channel, ...],
    grid: Any,
    values: Any,
    request: Request,
    threads: int | None,
    progress: Callable[[int], object] | None = None,
) -> ResponseTable:
    """Fill the buffer `values` with a row for each channel, at the frequencies in the buffer `grid`."""
    errors: dict[int, Diagnostic] = {}
    notes: dict[int, tuple[Diagnostic, ...]] = {}
    input_units, output_units = [""] * len(rows), [""] * len(rows)
    batch_rows = max(1, min(_BATCH_ROWS, _BATCH_VALUES // max(1, len(grid))))
    start = 0
    while start < len(rows):
        batch = _next_batch(rows[start : start + batch_rows], request)
        products = [_FAILED if isinstance(item, Diagnostic) else (item.scale, item.factors) for item in batch]
        multiply_out(products, grid, values[start : start + len(batch)], threads)
        for row, item in enumerate(batch, start):
            if isinstance(item, Diagnostic):
                errors[row] = item
                continue
            input_units[row], output_units[row] = item.input_units, item.output_units
            found = item.notes
            if item.lists:
                from respfast.response.lists import apply_lists

                found = found + apply_lists(item.lists, grid, values[row], request.conventions)
            if found or rows[row].warnings:
                notes[row] = (*rows[row].warnings, *found)
        start += len(batch)
        if progress:
            progress(start)
    return ResponseTable(rows, grid, values, errors, notes, tuple(input_units), tuple(output_units), request.options)


def _next_batch(channels: Sequence[Channel], request: Request) -> list[Recipe | Diagnostic]:
    """Return a recipe or an error for each of the first channels, until the batch has `_BATCH_FACTORS` factors."""
    maker = SharedFactors()
    known: dict[tuple[int, float | None], Recipe] = {}
    batch: list[Recipe | Diagnostic] = []
    for channel in channels:
        key = id(channel.response), channel.sample_rate
        if key in known and not channel.fault:
            batch.append(known[key])
            continue
        try:
            batch.append(known.setdefault(key, recipe_for(channel, request, maker)))
        except ResponseError as error:
            batch.append(error.diagnostic)
        if len(maker) >= _BATCH_FACTORS:
            break
    return batch
