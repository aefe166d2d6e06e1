"""respfast batch spectra"""

from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np

from respfast.batch.folder import StoredOptions
from respfast.batch.jobs.base import Job, PartInput, metadata_paths
from respfast.batch.parts import PartWriter, inventory_version
from respfast.diagnostics import Diagnostic
from respfast.formats.results.spectra import Spectrum, save_flat_file
from respfast.spectra.files import spectra_of_files
from respfast.spectra.gains import Gains
from respfast.spectra.options import KEYWORDS, options_from
from respfast.spectra.spectrum import damping_warnings

_PLURAL = "file", "id", "start", "damping", "component", "volume", "dt"
_FIELDS = {f"{field}s" if field in _PLURAL else field: field for field in Spectrum._fields}  # by column
_COLUMNS: dict[str, type] = {
    name: str if Spectrum.__annotations__[field] is str else float for name, field in _FIELDS.items()
}


def _options(inventory: Any = None, **others: Any) -> StoredOptions:
    options = asdict(options_from(others))
    if paths := metadata_paths(inventory):
        _gains(tuple(paths), repr(inventory_version(paths)))  # so that bad metadata is found now
    return options | {"inventory": paths}


@lru_cache(maxsize=1)
def _gains(names: tuple[str, ...], version: str) -> tuple[Gains | None, list[Diagnostic]]:
    """Return the gains, and the warnings and errors about the metadata that concern no one channel."""
    problems: list[Diagnostic] = []
    return Gains.read(list(names), problems.append, problems.append) if names else None, problems


def _work(input: PartInput, options: StoredOptions, part: PartWriter, threads: int) -> None:
    gains, faults = _gains(tuple(options["inventory"]), options["inventory_version"])
    result = spectra_of_files(input.sources, options_from(options), gains, threads)
    for name, field in _FIELDS.items():
        column: Any = np.array([getattr(each, field) for each in result.spectra], _COLUMNS[name])
        part.columns(**{name: column.reshape(-1, len(options["periods"])) if name == "values" else column})
    for file, id, error in result.failures:
        part.fail(file, error, id)
    part.is_foreign = result.skipped == len(input.files)
    part.warnings += [] if part.is_foreign else list(dict.fromkeys([*result.warnings, *faults]))


def _save_flat_file(path: str, options: StoredOptions, columns: dict[str, Any]) -> None:
    rows = map(Spectrum._make, zip(*(columns[name] for name in _FIELDS), strict=True))
    save_flat_file(path, rows, options_from(options).heading)


JOB = Job(
    option_names=KEYWORDS,
    options=_options,
    work=_work,
    columns=_COLUMNS,
    row_names=("spectrum", "spectra"),
    revision=1,
    axis="periods",
    groups_by_folder=lambda options: any(options[name] for name in ("rotd", "geomean", "pairs")),
    option_warnings=lambda options: damping_warnings(options["dampings"]),
    save_flat_file=_save_flat_file,
)
