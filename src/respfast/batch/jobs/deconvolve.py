"""respfast batch deconvolve"""

import json
import os
import threading
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import lru_cache
from typing import Any

import numpy as np

from respfast.batch.folder import MANIFEST, StoredOptions
from respfast.batch.jobs.base import Job, PartInput, metadata_paths
from respfast.batch.parts import PartWriter, inventory_version
from respfast.deconvolution.deconvolver import summarised
from respfast.deconvolution.files import CorrectedRow, FileCorrector, FileOptions
from respfast.deconvolution.neighbours import NeighbourFiles
from respfast.deconvolution.outputs import Outputs, mirror_root
from respfast.deconvolution.sensor import longest_margin
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError
from respfast.formats.overwriting import named_input
from respfast.formats.reading import not_about_channels, read_sources
from respfast.formats.sources import expand
from respfast.model import Inventory

_OUTPUTS = "corrected"  # the folder of waveforms, within the batch's folder
_NAMES = tuple(field.name for field in fields(FileOptions))
_FIELDS = {
    field if field in ("samples", "units") else f"{field}s": field for field in CorrectedRow._fields
}  # by column
_COLUMNS: dict[str, type] = {name: CorrectedRow.__annotations__[field] for name, field in _FIELDS.items()}
_SLOWEST = 10.0  # seconds between the samples of the slowest channels, whose chosen band has the longest margins


def _options(inventory: Any = None, **others: Any) -> StoredOptions:
    return asdict(FileOptions(**others)) | {"inventory": metadata_paths(inventory)}


def _file_options(options: StoredOptions) -> FileOptions:
    return FileOptions(**{name: options[name] for name in _NAMES})


def _begin(inputs: Sequence[str], folder: str, options: StoredOptions) -> StoredOptions:
    if not (paths := options["inventory"]):
        raise ArgumentError("deconvolve needs the option inventory, with the paths of the metadata")
    _inventory(tuple(paths), repr(inventory_version(paths)))  # so that bad metadata is found now
    outputs = os.path.join(folder, _OUTPUTS)
    if os.path.isdir(outputs) and os.listdir(outputs) and not os.path.exists(os.path.join(folder, MANIFEST)):
        raise FileError.at(outputs, "this folder has files that no batch wrote", "give the batch another folder")
    return {"root": mirror_root(inputs)}


def _neighbours(files: Sequence[str], wanted: Sequence[str], options: StoredOptions) -> dict[str, list[str]]:
    chosen = _file_options(options)
    outputs, owners = Outputs(_OUTPUTS, options["root"], chosen.format, chosen.removal.dtype, ()), dict[str, str]()
    for path in files:
        if (other := owners.setdefault(name := outputs.name_for(path), path)) != path:
            raise FileError.at("", f"{other} and {path} would both be written to {name}", "rename one of them")
    reach = longest_margin(chosen.removal, _SLOWEST)
    index = NeighbourFiles(files if reach else (), chosen.given)
    return {path: index.near(path, reach) for path in wanted}


@lru_cache(maxsize=1)
def _inventory(names: tuple[str, ...], version: str) -> tuple[Inventory, list[Diagnostic]]:
    """Return the metadata, and the warnings and errors about it that concern no one channel."""
    problems: list[Diagnostic] = []
    inventory = read_sources(expand(names), problems.append)
    return inventory, not_about_channels((*problems, *inventory.errors), inventory)


@lru_cache(maxsize=16)
def _corrector(options: str, threads: int, thread: int) -> FileCorrector:
    """Each thread of a worker keeps its filters from one file to the next."""
    stored = json.loads(options)
    inventory, _ = _inventory(tuple(stored["inventory"]), stored["inventory_version"])
    return FileCorrector(_file_options(stored), inventory, threads)


def _work(input: PartInput, options: StoredOptions, part: PartWriter, threads: int) -> None:
    chosen = _file_options(options)
    if chosen.simulated_file:
        part.depend(chosen.simulated_file)
    key = json.dumps(options | {"simulated": part.stamps.get(chosen.simulated_file or "")})
    files = [named_input(path, "a record") for path in (*input.files, *input.neighbours)]
    target, dtype = os.path.join(options["folder"], _OUTPUTS), chosen.removal.dtype
    with Outputs(target, options["root"], chosen.format, dtype, files, durable=True) as outputs:
        neighbours = NeighbourFiles([*input.files, *input.neighbours], chosen.given)
        outcome = _corrector(key, threads, threading.get_ident()).correct(input.sources[0], neighbours, outputs)
    if not outcome.rows and os.path.isfile(earlier := outputs.name_for(input.name)):
        os.unlink(earlier)  # it was made from what this input held before
    for row in outcome.rows:
        part.depend(row.output)  # so that a rerun writes it again if it is gone
    rows = [row._replace(output=os.path.relpath(row.output, options["folder"])) for row in outcome.rows]
    for name, field in _FIELDS.items():
        part.columns(**{name: np.array([getattr(row, field) for row in rows], _COLUMNS[name])})
    for id, error in outcome.failures:
        part.fail(input.name, error, id)
    part.is_foreign = outcome.is_foreign
    _, problems = _inventory(tuple(options["inventory"]), options["inventory_version"])
    # The column "bands" says which record has which band, so each band is reported once for all parts.
    warnings = [each.changed(place="") if each.kind == "band" else each for each in outcome.warnings]
    part.warnings += [] if part.is_foreign else summarised([*warnings, *problems])


JOB = Job(
    option_names=("inventory", *_NAMES),
    options=_options,
    work=_work,
    columns=_COLUMNS,
    row_names=("record", "records"),
    nothing_found="none of the files holds a record that is selected",
    option_warnings=lambda options: _file_options(options).removal.warnings,
    begin=_begin,
    neighbours=_neighbours,
    outputs=_OUTPUTS,
)
