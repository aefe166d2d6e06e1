"""The evaluator."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from respfast._kernels.dispatch import cascade
from respfast.arrays import Floats, Values
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, ResponseError
from respfast.model import Channel, Response
from respfast.reporting import give_warnings
from respfast.response.conventions import Conventions
from respfast.response.factors import UNSHARED, Factor, FactorMaker, SharedFactors
from respfast.response.normalise import Recipe
from respfast.response.request import Request, StageRange, as_frequencies
from respfast.response.table import ResponseTable
from respfast.threads import run_in_pieces, thread_count

# A batch ends at whichever limit it meets first. They bound the working memory, whatever the network's size.
_BATCH_ROWS = 4096
_BATCH_FACTORS = 2048
_BATCH_VALUES = 1 << 25

_FAILED: tuple[float, Sequence[Factor]] = (np.nan, ())


def evaluate(
    channel: Channel | Response,
    freqs: ArrayLike,
    units: str = "def",
    stages: StageRange = None,
    total_sensitivity: bool = False,
    estimated_delay: bool = False,
    polynomial_at: float | None = None,
    threads: int | None = None,
) -> Values:
    """The complex response of one channel epoch at `freqs`, in Hz. The result has their shape.

    `units`: "def" is per input unit as the file writes it; "dis", "vel" and "acc" are per m, m/s and m/s**2.
    `stages`: one stage's number, or (first, last), both included, where None is an open end.
    `total_sensitivity`: scale by the stated sensitivity, not by the product of the stages' gains.
    `estimated_delay`: advance asymmetric FIR filters by their estimated delay and half their length,
        not by the correction that was applied.
    `polynomial_at`: the output value (volts or counts) at which a non-linear sensor's slope is taken.
    `threads`: the most to use; by default RESPFAST_THREADS, or every core that the process may use.

    Raises ResponseError if the response is faulty. A gap that was filled gives a RespfastWarning.
    """
    request = Request(
        units=units,
        stages=stages,
        total_sensitivity=total_sensitivity,
        estimated_delay=estimated_delay,
        polynomial_at=polynomial_at,
    )
    grid = as_frequencies(freqs)
    recipe = recipe_for(channel, request)
    values, notes = recipe_values(recipe, grid.ravel(), request.conventions, threads)
    if notes:
        give_warnings(note.at(_label(channel)) for note in notes)
    return values if grid.ndim == 1 else values.reshape(grid.shape)


def evaluate_many(
    channels: Iterable[Channel],
    freqs: ArrayLike,
    units: str = "def",
    stages: StageRange = None,
    total_sensitivity: bool = False,
    estimated_delay: bool = False,
    polynomial_at: float | None = None,
    threads: int | None = None,
    *,
    progress: Callable[[int], object] | None = None,
) -> ResponseTable:
    """Evaluate many channel epochs on one grid, with the options of `evaluate`, sharing their common filters.

    A channel that fails gets a row of NaN and an entry in the table's `errors`; nothing is raised for it.
    Each distinct warning is given once, and the table's `warnings` has them by row, with those from reading.
    `progress` is called from time to time with the number of rows that are done.
    """
    request = Request(
        units=units,
        stages=stages,
        total_sensitivity=total_sensitivity,
        estimated_delay=estimated_delay,
        polynomial_at=polynomial_at,
    )
    table = tabulate(channels, freqs, request, threads, progress)
    from_reading = {warning for channel in table.channels for warning in channel.warnings}  # `read` has given these
    give_warnings(warning for warning in table.warning_summary() if warning not in from_reading)
    return table


def _label(channel: Channel | Response) -> str:
    """How a message names a channel."""
    return channel.label if isinstance(channel, Channel) else "the response"


def recipe_for(channel: Channel | Response, request: Request, shapes: FactorMaker = UNSHARED) -> Recipe:
    """Raises a ResponseError that names the channel."""
    if isinstance(channel, Channel):
        response, rate = channel.response, channel.sample_rate
        if channel.fault:
            raise ResponseError(channel.fault)
    elif isinstance(channel, Response):
        response, rate = channel, None
    else:
        raise ArgumentError(
            f"expected a respfast Channel or Response, not {type(channel).__name__}; "
            "pick one with inventory.channel(), or give an inventory to evaluate_many()"
        )
    try:
        if response is None:
            raise ResponseError("there is no response")
        return Recipe(response, rate, request, shapes)
    except ResponseError as error:
        raise type(error)(error.diagnostic.at(_label(channel))) from None


def recipe_values(
    recipe: Recipe, freqs: Floats, conventions: Conventions, threads: int | None
) -> tuple[Values, list[Diagnostic]]:
    """One recipe's values, and all its notes."""
    if threads is not None:
        thread_count(threads)
    values = np.empty((1, len(freqs)), np.complex128)
    _fill([(recipe.scale, recipe.factors)], freqs, values, threads)
    row = values[0]
    return row, recipe.notes + _apply_lists(recipe, freqs, row, conventions) if recipe.lists else recipe.notes


def tabulate(
    channels: Iterable[Channel],
    freqs: ArrayLike,
    request: Request,
    threads: int | None,
    progress: Callable[[int], object] | None = None,
) -> ResponseTable:
    """`evaluate_many`, leaving it to the caller to report the table's warnings."""
    threads = thread_count(threads)
    grid = np.array(as_frequencies(freqs), ndmin=1)
    rows = tuple(channels) if isinstance(channels, Iterable) else (channels,)
    if grid.ndim > 1 or not all(isinstance(channel, Channel) for channel in rows):
        raise ArgumentError("evaluate_many needs respfast channels, such as an Inventory, and one row of frequencies")
    try:
        values = np.empty((len(rows), len(grid)), np.complex128)
    except MemoryError:
        size = 16e-9 * len(rows) * len(grid)
        raise ArgumentError(
            f"{len(rows)} channels at {len(grid)} frequencies need {size:.1f} GB of memory; ask for fewer"
        ) from None
    errors: dict[int, Diagnostic] = {}
    notes: dict[int, tuple[Diagnostic, ...]] = {}
    input_units, output_units = [""] * len(rows), [""] * len(rows)
    batch_rows = max(1, min(_BATCH_ROWS, _BATCH_VALUES // max(1, len(grid))))
    start = 0
    while start < len(rows):
        batch = _next_batch(rows[start : start + batch_rows], request)
        products = [_FAILED if isinstance(item, Diagnostic) else (item.scale, item.factors) for item in batch]
        _fill(products, grid, values[start : start + len(batch)], threads)
        for row, item in enumerate(batch, start):
            if isinstance(item, Diagnostic):
                errors[row] = item
                values[row] = complex(np.nan, np.nan)
                continue
            input_units[row], output_units[row] = item.input_units, item.output_units
            found = (
                item.notes + _apply_lists(item, grid, values[row], request.conventions) if item.lists else item.notes
            )
            if found or rows[row].warnings:
                notes[row] = (*rows[row].warnings, *found)
        start += len(batch)
        if progress:
            progress(start)
    return ResponseTable(rows, grid, values, errors, notes, tuple(input_units), tuple(output_units), request.options)


def _next_batch(channels: Sequence[Channel], request: Request) -> list[Recipe | Diagnostic]:
    """A recipe, or an error's message, for as many of the channels as make one batch."""
    shapes = SharedFactors()
    known: dict[tuple[int, float | None], Recipe] = {}
    batch: list[Recipe | Diagnostic] = []
    for channel in channels:
        key = id(channel.response), channel.sample_rate
        if key in known and not channel.fault:
            batch.append(known[key])
            continue
        try:
            batch.append(known.setdefault(key, recipe_for(channel, request, shapes)))
        except ResponseError as error:
            batch.append(error.diagnostic)
        if len(shapes) >= _BATCH_FACTORS:
            break
    return batch


def _fill(rows: list[tuple[float, Sequence[Factor]]], freqs: Floats, out: Values, threads: int | None) -> None:
    products = cascade.Products(rows)
    work = partial(products.fill, freqs, out)
    run_in_pieces(work, len(freqs), cost=products.cost, grain=cascade.STRIP, threads=threads)


def _apply_lists(recipe: Recipe, freqs: Floats, values: Values, conventions: Conventions) -> list[Diagnostic]:
    """Multiplies in the response lists, and returns their warnings."""
    notes: list[Diagnostic] = []
    for number, table in recipe.lists:
        found: list[Diagnostic] = []
        values *= conventions.list_values(table, freqs, found.append)
        notes += [note.changed(text=f"stage {number} {note.text}", stage=number) for note in found]
    return notes
