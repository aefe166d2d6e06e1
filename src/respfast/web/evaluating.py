"""irisws-evalresp: turns a query into the text of the reply, or into the table for its plot."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ResponseError
from respfast.formats.output import safe_name
from respfast.formats.results.fap import response_text
from respfast.model import Channel, ResponseList
from respfast.model.epochs import in_force
from respfast.model.inventory import listing
from respfast.model.times import format_time
from respfast.response.evaluation import recipe_values, tabulate
from respfast.response.recipes import recipe_for
from respfast.response.request import Request, frequency_grid
from respfast.response.table import ResponseTable
from respfast.web.catalog import Index
from respfast.web.mismatch import comment_lines
from respfast.web.parameters import RequestError

LOWEST = 1e-5

_ROUNDING = 1e-4
_MOST_PIXELS = 6_000_000
_PREFIXES = {"fap": "FAP", "cs": "SPECTRA", "plot": "BODE", "plot-amp": "BODE.AMP", "plot-phase": "BODE.PHASE"}
_REQUESTS = {units: Request(units=units) for units in ("def", "dis", "vel", "acc")}


class Evaluation(NamedTuple):
    query: dict[str, Any]
    channel: Channel
    time: datetime

    @property
    def is_plot(self) -> bool:
        return bool(self.query["output"].startswith("plot"))

    @property
    def file_name(self) -> str:
        codes, time, units = self.channel.codes, self.time, self.query["units"]
        id = ".".join(codes if (joined := "".join(codes)).isascii() and joined.isalnum() else map(safe_name, codes))
        when = f"{time.year:04d}.{time.timetuple().tm_yday:03d}T{time.hour:02d}.{time.minute:02d}.{time.second:02d}"
        return f"{_PREFIXES[self.query['output']]}.{id}.{when}{f'.{units}' * (units != 'def')}{'.png' * self.is_plot}"

    def text(self) -> tuple[bytes, list[Diagnostic]]:
        """Return the three columns of text, and any warnings. A response list is evaluated at its own frequencies."""
        request = _REQUESTS[self.query["units"]]
        try:
            recipe = recipe_for(self.channel, request)
        except ResponseError as error:
            raise _failure(error.diagnostic) from None
        freqs = np.array(recipe.lists[0][1].frequencies, float) if recipe.lists else self._grid(LOWEST)
        values, warnings = recipe_values(recipe, freqs, request.conventions, 1)
        output = self.query["output"]
        body = response_text(freqs, values, _PREFIXES[output], b" " if output == "fap" else b"  ")
        return (comment_lines(warnings) + body if warnings else body), [*self.channel.warnings, *warnings]

    def table(self) -> ResponseTable:
        """Return the values to plot. A response list's own frequencies within the range are added to the grid."""
        listed = listed_frequencies(self.channel)
        freqs = self._grid(min((each for each in listed if each > 0), default=2 * LOWEST) / 2)
        freqs = np.union1d(freqs, [each for each in listed if freqs[0] <= each <= freqs[-1]])
        table = tabulate([self.channel], freqs, _REQUESTS[self.query["units"]], 1)
        if table.errors:
            raise _failure(table.errors[0])
        return table

    def _grid(self, lowest: float) -> Floats:
        query = self.query
        low, high = query["minfreq"] or lowest, query["maxfreq"] or highest_frequency(self.channel)
        if high is None:
            raise RequestError(400, f"{self.channel.id} states no sample rate, so maxfreq is required")
        if low >= high:
            raise RequestError(400, f"minfreq, {low:g} Hz, must be below maxfreq, {high:g} Hz")
        return _grid(low, high, query["nfreq"], query["spacing"].startswith("log"))


@lru_cache(maxsize=64)
def _grid(low: float, high: float, count: int, logarithmic: bool) -> Floats:
    return np.asarray(frequency_grid(low, high, count, logarithmic=logarithmic))


def listed_frequencies(channel: Channel) -> tuple[float, ...]:
    filters = (stage.filter for stage in (channel.response.stages if channel.response else ()))
    return next((each.frequencies for each in filters if isinstance(each, ResponseList)), ())


def highest_frequency(channel: Channel) -> float | None:
    """Return the default of maxfreq: the sample rate, or the frequency of the sensitivity if that is higher."""
    response = channel.response
    rate = channel.sample_rate or (response and response.output_rate) or max(listed_frequencies(channel), default=0)
    stated = response and response.sensitivity and response.sensitivity.frequency
    return highest if (highest := max(rate, stated or 0)) > 0 else None


def evaluation(index: Index, query: dict[str, Any]) -> Evaluation:
    """Check a query, and find its channel epoch. Raises RequestError."""
    if query["width"] * query["height"] > _MOST_PIXELS:
        raise RequestError(400, f"width times height may not exceed {_MOST_PIXELS:,}")
    if query["minfreq"] and query["maxfreq"] and query["minfreq"] >= query["maxfreq"]:
        raise RequestError(400, "minfreq must be below maxfreq")
    time = query["time"] or datetime.now(UTC)
    epochs = index.get(query["network"], {}).get(query["station"], {}).get((query["location"], query["channel"]), [])
    found = in_force(epochs, time, time)
    if not found:
        id = ".".join(query[name] for name in ("network", "station", "location", "channel"))
        known = f"; its epochs are {'; '.join(each.epoch for each in epochs[:10])}" if epochs else ""
        raise RequestError(404, f"there is no response for {id} at {format_time(time)}{known}")
    return Evaluation(query, found[0] if len(found) == 1 else _one_of(found, time), time)


def _one_of(epochs: list[Channel], time: datetime) -> Channel:
    """Return the first of several overlapping epochs if their responses agree. Otherwise raise RequestError.

    The same epoch may be in several files, whose formats round and label it differently.
    """
    epochs = [epoch for epoch in epochs if not epoch.fault] or epochs
    first = epochs[0]
    if all(epoch.response == first.response and epoch.sample_rate == first.sample_rate for epoch in epochs):
        return first
    freqs = np.geomspace(1e-5, 0.4, 30) * (highest_frequency(first) or 1)
    table = tabulate(epochs, freqs, _REQUESTS["vel"], 1)
    if not table.errors and np.allclose(table.values, table.values[0], rtol=_ROUNDING, atol=0, equal_nan=True):
        return first
    raise RequestError(500, f"{first.id} has overlapping epochs that differ at {format_time(time)}: {listing(epochs)}")


def _failure(error: Diagnostic) -> RequestError:
    """Return the error for a failed evaluation. The service has no `polynomial_at`, so that remedy is left out."""
    return RequestError(500, error.changed(remedy="") if error.kind == "not-linear" else error)
