"""Evaluates the complex frequency response of one channel epoch, or of many."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from respfast.arrays import Floats, Values
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.obspy_objects.accepting import channels_of, native
from respfast.model import Channel, Response
from respfast.reporting import give_warnings
from respfast.response.conventions import Conventions
from respfast.response.grids import as_frequencies
from respfast.response.lists import apply_lists
from respfast.response.normalise import Recipe
from respfast.response.recipes import label_of, multiply_out, recipe_for
from respfast.response.request import Request, StageRange
from respfast.response.table import ResponseTable
from respfast.response.tabulating import fill_table
from respfast.threads import thread_count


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
    """Compute the complex frequency response of one channel epoch.

    The response is the product of the stages' transfer functions and gains. docs/method.md gives the rules.

    Parameters
    ----------
    channel : Channel or Response
        The channel epoch, or its response. It may also be ObsPy's.
    freqs : array_like of float
        The frequencies, in Hz, in an array of any shape.
    units : {"def", "dis", "vel", "acc"}, default "def"
        The input unit of the result. "def" is the unit in the file. "dis", "vel" and "acc" are m, m/s and m/s**2.
        An input that is not ground motion is not converted, and gives a warning.
    stages : int or (int or None, int or None), optional
        The number of one stage, or (first, last) with both included and None for an open end. The default is all.
    total_sensitivity : bool, default False
        Scale by the stated sensitivity instead of the product of the stages' gains.
    estimated_delay : bool, default False
        Advance each asymmetric FIR filter by its estimated delay plus half its length, as evalresp does, instead of
        by the correction that was applied.
    polynomial_at : float, optional
        The output value of a polynomial stage (usually in V or counts) at which its slope is taken. It is required
        for a polynomial above degree 1.
    threads : int, optional
        The largest number of threads to use. The default is RESPFAST_THREADS, or else all available cores.

    Returns
    -------
    ndarray of complex128
        The response in output units (usually counts) per input unit, with the shape of `freqs`.

    Raises
    ------
    ResponseError
        If the response is missing or faulty, or has none of the requested stages.
    ArgumentError
        If an argument is not valid.

    Warns
    -----
    RespfastWarning
        If a missing value had to be assumed, or the metadata is inconsistent: for example, if the stages differ from
        the stated sensitivity by 5% or more.

    See Also
    --------
    evaluate_many : Evaluate many channel epochs at once.

    Examples
    --------
    A 1 Hz seismometer, in counts per m/s:

    >>> import respfast
    >>> channel = respfast.read("examples/network.xml").channel("XX.LAKE..EHZ")
    >>> values = respfast.evaluate(channel, [0.1, 1.0, 10.0], units="vel")
    >>> [f"{amplitude:.3g}" for amplitude in abs(values)]
    ['1.68e+06', '1.2e+08', '1.68e+08']
    """
    request = Request(
        units=units,
        stages=stages,
        total_sensitivity=total_sensitivity,
        estimated_delay=estimated_delay,
        polynomial_at=polynomial_at,
    )
    grid = as_frequencies(freqs)
    if not isinstance(channel, Channel):
        channel = native(channel)
    recipe = recipe_for(channel, request)
    values, notes = recipe_values(recipe, grid.ravel(), request.conventions, threads)
    if notes:
        give_warnings(note.at(label_of(channel)) for note in notes)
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
    """Compute the complex frequency responses of many channel epochs at the same frequencies.

    A filter that several channels share is evaluated only once. Each row is identical to the result of `evaluate`.
    A channel that cannot be evaluated raises no error: its row is NaN, and the reason is in the table's `errors`.

    Parameters
    ----------
    channels : Inventory, iterable of Channel, or obspy.Inventory
        The channel epochs.
    freqs : array_like of float
        The frequencies, in Hz, in one dimension.
    units, stages, total_sensitivity, estimated_delay, polynomial_at, threads : optional
        As in `evaluate`.
    progress : callable, optional
        Called after each batch of channels, with the number of rows finished so far.

    Returns
    -------
    ResponseTable
        Its `values` have the shape (channels, frequencies).

    Raises
    ------
    ArgumentError
        If an argument is not valid, or the result does not fit in memory.

    Warns
    -----
    RespfastWarning
        Once for each distinct warning from the evaluation. The table's `warnings` lists them by row, together with
        the warnings from reading.

    Examples
    --------
    >>> import respfast
    >>> inventory = respfast.read("examples/network.xml")
    >>> table = respfast.evaluate_many(inventory.select("XX.MINE"), [0.1, 1.0], units="vel")
    >>> for channel, values in zip(table.channels, abs(table.values)):
    ...     print(channel.id, f"{values[0]:.3g} {values[1]:.3g}")
    XX.MINE.00.HHZ 1.01e+09 1.01e+09
    XX.MINE.10.HNZ 6.72e+04 6.72e+05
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


def recipe_values(
    recipe: Recipe, freqs: Floats, conventions: Conventions, threads: int | None
) -> tuple[Values, list[Diagnostic]]:
    """Return the values of one recipe at `freqs`, and all its warnings."""
    if threads is not None:
        thread_count(threads)
    values = np.empty((1, len(freqs)), np.complex128)
    multiply_out([(recipe.scale, recipe.factors)], freqs, values, threads)
    row = values[0]
    return row, recipe.notes + apply_lists(recipe.lists, freqs, row, conventions) if recipe.lists else recipe.notes


def fill_rows(recipes: Sequence[Recipe], freqs: Floats, conventions: Conventions, out: Values) -> None:
    """Fill a row of `out` for each recipe, on one thread and without warnings. Shared factors are evaluated once."""
    multiply_out([(recipe.scale, recipe.factors) for recipe in recipes], freqs, out, 1)
    for recipe, row in zip(recipes, out, strict=True):
        apply_lists(recipe.lists, freqs, row, conventions)


def tabulate(
    channels: Iterable[Channel],
    freqs: ArrayLike,
    request: Request,
    threads: int | None,
    progress: Callable[[int], object] | None = None,
) -> ResponseTable:
    """Do the work of `evaluate_many`, but leave it to the caller to report the table's warnings."""
    threads = thread_count(threads)
    grid = np.array(as_frequencies(freqs), ndmin=1)
    rows = channels_of(channels, "evaluate_many")
    if grid.ndim > 1:
        raise ArgumentError("evaluate_many needs one row of frequencies")
    try:
        values = np.empty((len(rows), len(grid)), np.complex128)
    except MemoryError:
        size = 16e-9 * len(rows) * len(grid)
        raise ArgumentError(
            f"{len(rows)} channels at {len(grid)} frequencies need {size:.1f} GB of memory; ask for fewer"
        ) from None
    return fill_table(rows, grid, values, request, threads, progress)
