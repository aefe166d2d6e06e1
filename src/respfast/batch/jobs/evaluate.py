"""respfast batch eval"""

from typing import Any

import numpy as np

from respfast.batch.folder import StoredOptions
from respfast.batch.jobs.base import Job, PartInput, selected_channels, selection
from respfast.batch.parts import Failure, PartWriter
from respfast.errors import ArgumentError
from respfast.formats.results.npz import COMPLEX, array_member
from respfast.response.grids import as_frequencies
from respfast.response.request import BATCH_GRID, OPTION_NAMES, Request
from respfast.response.streaming import tabulate_in_blocks
from respfast.response.table import descriptions, failures


def _options(freqs: Any = None, select: Any = None, time: Any = None, **others: Any) -> StoredOptions:
    grid = np.geomspace(*BATCH_GRID) if freqs is None else np.atleast_1d(as_frequencies(freqs))
    if grid.ndim > 1 or not grid.size or not np.isfinite(grid).all():
        raise ArgumentError("freqs must be one row of finite frequencies")
    return {**Request(**others).options, **selection(select, time), "freqs": grid.tolist()}


def _work(input: PartInput, options: StoredOptions, part: PartWriter, threads: int) -> None:
    channels, freqs = selected_channels(input, options, part), np.array(options["freqs"])
    request = Request(**{name: options[name] for name in OPTION_NAMES})
    with array_member(part.archive, "values", (len(channels), len(freqs)), COMPLEX) as write:
        table = tabulate_in_blocks(channels, freqs, request, threads, lambda _, values: write(values))
    about = descriptions(table)
    part.columns(sample_rates=np.array(about.sample_rates, float))
    part.columns(**{name: np.array(texts, str) for name, texts in about.texts.items()})
    part.failures += [Failure(input.name, channels[row].id, message) for row, message in failures(table).items()]
    part.warnings = list(dict.fromkeys([*part.warnings, *table.warning_summary()]))


_TEXTS = "ids", "starts", "ends", "input_units", "output_units", "errors", "warnings"
JOB = Job(
    option_names=("freqs", *OPTION_NAMES, "select", "time"),
    options=_options,
    work=_work,
    columns={**dict.fromkeys(_TEXTS, str), "sample_rates": float, "values": complex},
    row_names=("channel epoch", "channel epochs"),
    revision=1,
    axis="freqs",
    nothing_found="no channel epoch matches",
)
