"""Evaluates a block of channels at a time, for results that are larger than memory."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from respfast._kernels.dispatch import cascade
from respfast.diagnostics import Diagnostic
from respfast.formats.output import replacing
from respfast.formats.results.responses import OpenResultFile
from respfast.model import Channel
from respfast.response.request import Request
from respfast.response.table import ResponseTable, descriptions
from respfast.response.tabulating import fill_table

# A block has 4 MB of values, which stay in cache until they are written. It has up to 32 MB if that is needed for
# enough channels to share their filters.
_BLOCK, _LARGEST_BLOCK, _ENOUGH_ROWS = 1 << 18, 1 << 21, 64


def tabulate_in_blocks(
    channels: Sequence[Channel],
    freqs: Any,
    request: Request,
    threads: int | None,
    take: Callable[[int, Any], object],
) -> ResponseTable:
    """Evaluate the channels in blocks, and call `take(first_row, values)` for each block, whose buffer is reused.

    The returned table has the errors, warnings and units of all rows, but its `values` have no columns.
    """
    rows, step = tuple(channels), max(1, _BLOCK // len(freqs), min(_ENOUGH_ROWS, _LARGEST_BLOCK // len(freqs)))
    values = cascade.empty(min(step, len(rows)), len(freqs))
    errors: dict[int, Diagnostic] = {}
    warnings: dict[int, tuple[Diagnostic, ...]] = {}
    inputs: list[str] = []
    outputs: list[str] = []
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        block = fill_table(some, freqs, values[: len(some)], request, threads)
        take(first, block.values)
        errors.update((first + row, message) for row, message in block.errors.items())
        warnings.update((first + row, notes) for row, notes in block.warnings.items())
        inputs += block.input_units
        outputs += block.output_units
    empty = cascade.empty(len(rows), 0)
    return ResponseTable(rows, freqs, empty, errors, warnings, tuple(inputs), tuple(outputs), request.options)


def evaluate_into(
    path: str | os.PathLike[str],
    opened: OpenResultFile,
    channels: Sequence[Channel],
    freqs: Any,
    request: Request,
    threads: int | None,
    progress: Callable[[int], object],
) -> ResponseTable:
    """Evaluate the channels into a file. The file is not kept if every channel fails.

    The returned table is that of `tabulate_in_blocks`: its `values` have no columns.
    """
    with suppress(_NothingToKeepError), replacing(path) as stream, opened(stream, len(channels), freqs) as file:

        def take(first: int, values: Any) -> None:
            file.take(first, values)
            progress(first + len(values))

        table = tabulate_in_blocks(channels, freqs, request, threads, take)
        if len(table.errors) == len(table):
            raise _NothingToKeepError
        file.describe(descriptions(table))
    return table


class _NothingToKeepError(Exception):
    pass
