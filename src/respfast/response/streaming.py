"""Evaluates a block of channels at a time, for results that are larger than memory."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from respfast.arrays import Floats, Values
from respfast.diagnostics import Diagnostic
from respfast.formats.output import replacing
from respfast.formats.results.hdf5 import hdf5_file
from respfast.model import Channel
from respfast.response.evaluation import tabulate
from respfast.response.request import Request
from respfast.response.table import ResponseTable, descriptions

_BLOCK = 1 << 21  # complex values in one block: 32 MB


def tabulate_in_blocks(
    channels: Sequence[Channel],
    freqs: Floats,
    request: Request,
    threads: int | None,
    take: Callable[[int, Values], object],
) -> ResponseTable:
    """Evaluate the channels in blocks, and call `take(first_row, values)` for each block.

    The returned table has the errors, warnings and units of all rows, but its `values` have no columns.
    """
    rows, step = tuple(channels), max(1, _BLOCK // max(1, len(freqs)))
    errors: dict[int, Diagnostic] = {}
    warnings: dict[int, tuple[Diagnostic, ...]] = {}
    inputs: list[str] = []
    outputs: list[str] = []
    for first in range(0, len(rows), step):
        block = tabulate(rows[first : first + step], freqs, request, threads)
        take(first, block.values)
        errors.update((first + row, message) for row, message in block.errors.items())
        warnings.update((first + row, notes) for row, notes in block.warnings.items())
        inputs += block.input_units
        outputs += block.output_units
    empty = np.empty((len(rows), 0), np.complex128)
    return ResponseTable(rows, freqs, empty, errors, warnings, tuple(inputs), tuple(outputs), request.options)


def evaluate_into(
    path: str | os.PathLike[str],
    channels: Sequence[Channel],
    freqs: Floats,
    request: Request,
    threads: int | None,
    progress: Callable[[int], object],
) -> ResponseTable:
    """Evaluate the channels into an HDF5 file. The file is not kept if every channel fails.

    The returned table is that of `tabulate_in_blocks`: its `values` have no columns.
    """
    with suppress(_NothingToKeepError), replacing(path) as stream, hdf5_file(stream, len(channels), freqs) as file:

        def take(first: int, values: Values) -> None:
            file.take(first, values)
            progress(first + len(values))

        table = tabulate_in_blocks(channels, freqs, request, threads, take)
        if len(table.errors) == len(table):
            raise _NothingToKeepError
        about = descriptions(table)
        file.describe(about.columns, about.attributes)
    return table


class _NothingToKeepError(Exception):
    pass
