"""The four jobs: the options of each, and how it turns one input into a part."""

import hashlib
import os
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from inspect import signature
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.batch.folder import Options
from respfast.batch.parts import Failure, PartWriter, stamp
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, RespfastError
from respfast.formats.base import UnknownFormatError
from respfast.formats.npz import array_member
from respfast.formats.reading import read_source
from respfast.formats.sources import Source, expand, file_source
from respfast.model import Inventory
from respfast.model.times import TimeLike, as_time, format_time
from respfast.response.request import StageRange, as_frequencies, make_request
from respfast.response.saving import descriptions
from respfast.response.streaming import tabulate_in_blocks
from respfast.spectra.gains import Gains
from respfast.spectra.options import Options as SpectraOptions
from respfast.spectra.options import checked_options
from respfast.spectra.rows import BATCH_COLUMNS, Spectrum
from respfast.spectra.survey import survey

DEFAULT_GRID = 0.001, 100.0, 500


class Unit(NamedTuple):
    """What one part is made from: a file or, where components must meet, the files of one folder."""

    name: str
    files: tuple[str, ...]
    named: tuple[str, ...]  # the others were found in a folder, where files of other kinds are to be expected

    @property
    def sources(self) -> list[Source]:
        return [file_source(path)._replace(incidental=path not in self.named) for path in self.files]


def grouped(files: Iterable[str], options: Options) -> dict[str, tuple[str, ...]]:
    """The name and files of each unit, in order."""
    groups: dict[str, list[str]] = {}
    is_paired = any(map(options.get, ("rotd", "geomean", "pairs")))
    for path in sorted(files):
        groups.setdefault(os.path.dirname(path) if is_paired else path, []).append(path)
    return {name: tuple(groups[name]) for name in sorted(groups)}


class Job(NamedTuple):
    options: Callable[..., Options]  # checks a caller's, and puts them in JSON's types
    work: Callable[[Unit, Options, PartWriter, int], None]
    columns: dict[str, type]  # besides "files"
    option_names: tuple[str, ...]


def _selection(select: str | Iterable[str] | None = None, time: TimeLike | None = None) -> Options:
    patterns = [select] if isinstance(select, str) else list(select or ["*"])
    Inventory().select(patterns)
    return {"select": patterns, "time": None if time is None else format_time(as_time(time))}


def _channels(unit: Unit, options: Options, part: PartWriter) -> Inventory:
    try:
        inventory = read_source(unit.sources[0], part.warnings.append)
    except RespfastError as error:
        part.is_foreign = not unit.named and isinstance(error, UnknownFormatError)
        if not part.is_foreign:
            part.fail(unit.name, error)
        return Inventory()
    part.failures += [Failure(unit.name, "", message) for message in inventory.errors]  # of the files in an archive
    return (
        inventory.select(options["select"], options["time"])
        if options["select"] != ["*"] or options["time"]
        else inventory
    )


def _eval_options(
    freqs: ArrayLike | None = None,
    units: str = "def",
    stages: StageRange = None,
    total_sensitivity: bool = False,
    estimated_delay: bool = False,
    polynomial_at: float | None = None,
    select: str | Iterable[str] | None = None,
    time: TimeLike | None = None,
) -> Options:
    grid = np.geomspace(*DEFAULT_GRID) if freqs is None else np.atleast_1d(as_frequencies(freqs))
    if grid.ndim > 1 or not grid.size or not np.isfinite(grid).all():
        raise ArgumentError("freqs must be one row of finite frequencies")
    request = make_request(units, stages, total_sensitivity, estimated_delay, polynomial_at)
    return {
        **request.options,
        "stages": request.stages and list(request.stages),
        **_selection(select, time),
        "freqs": grid.tolist(),
    }


def _evaluate(unit: Unit, options: Options, part: PartWriter, threads: int) -> None:
    channels, freqs = _channels(unit, options, part), np.array(options["freqs"])
    names = "units", "stages", "total_sensitivity", "estimated_delay", "polynomial_at"
    request = make_request(*(options[name] for name in names))
    with array_member(part.archive, "values", (len(channels), len(freqs)), np.complex128) as write:
        table = tabulate_in_blocks(channels, freqs, request, threads, lambda _, values: write(values))
    part.columns(**descriptions(table))
    part.failures += [Failure(unit.name, channels[row].id, message) for row, message in table.errors.items()]
    part.warnings = list(dict.fromkeys([*part.warnings, *table.warning_summary()]))


def _check_options(ignore: str | Iterable[str] | None = None, **selection: Any) -> Options:
    from respfast.checks.running import rule_names

    return {**_selection(**selection), "ignore": rule_names(ignore or ()) or None}


def _check(unit: Unit, options: Options, part: PartWriter, threads: int) -> None:
    from respfast.checks.running import check

    findings = check(_channels(unit, options, part), ignore=options.get("ignore") or ())
    part.columns(
        ids=np.array([each.channel.id for each in findings], str),
        starts=np.array([format_time(each.channel.start) for each in findings], str),
        stages=np.array([-1 if each.stage is None else each.stage for each in findings], np.int64),
        **{
            column: np.array([getattr(each, field) for each in findings], str)
            for column, field in (
                ("severities", "severity"),
                ("rules", "rule"),
                ("messages", "message"),
                ("remedies", "remedy"),
            )
        },
    )
    errors = (each for each in findings if each.severity == "error")
    part.failures += [
        Failure(unit.name, each.channel.id, each.diagnostic.changed(text=f"[{each.rule}] {each.message}", remedy=""))
        for each in errors
    ]


def _spectra_options(inventory: Any = None, **given: Any) -> Options:
    names = [inventory] if isinstance(inventory, str | os.PathLike) else list(inventory or ())
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise ArgumentError("inventory must be the paths of metadata, which each worker reads for itself")
    options = checked_options(**given)._asdict()
    paths = [os.path.abspath(os.path.expanduser(name)) for name in names]
    if paths:
        _gains(tuple(paths), repr(inventory_version(paths)))  # so that bad metadata is found now
    return {name: list(value) if isinstance(value, tuple) else value for name, value in options.items()} | {
        "inventory": paths
    }


def inventory_version(names: Sequence[str]) -> list[int] | None:
    """One stamp for all files of the metadata, or None if there is no such file."""
    from respfast.formats.css import table_of

    stamps = [(source.name, stamp(source.name)) for name in names for source in expand(table_of(name) or name)]
    digest = hashlib.sha256(repr(stamps).encode(errors="replace")).hexdigest()
    return [int(digest[:15], 16)] if any(known for _, known in stamps) else None


@lru_cache(maxsize=1)
def _gains(names: tuple[str, ...], version: str) -> tuple[Gains, list[Diagnostic]]:
    """Return the gains, and the warnings and errors about the metadata that concern no one channel."""
    problems: list[Diagnostic] = []
    return Gains.read(list(names), problems.append, problems.append), problems


def _spectra(unit: Unit, options: Options, part: PartWriter, threads: int) -> None:
    gains, faults = (
        _gains(tuple(options["inventory"]), options["inventory_version"]) if options["inventory"] else (None, [])
    )
    result = survey(unit.sources, spectra_options(options), gains, threads)
    for field, name in BATCH_COLUMNS.items():
        column: NDArray[Any] = np.array(
            [getattr(each, field) for each in result.spectra], _SPECTRA_COLUMNS.get(name, str)
        )
        part.columns(**{name: column.reshape(-1, len(options["periods"])) if name == "values" else column})
    for file, id, error in result.failures:
        part.fail(file, error, id)
    part.is_foreign = result.skipped == len(unit.files)
    part.warnings += [] if part.is_foreign else list(dict.fromkeys([*result.warnings, *faults]))


def spectra_options(stored: Options) -> SpectraOptions:
    chosen: dict[str, Any] = {name: stored.get(name) for name in SpectraOptions._fields}
    return SpectraOptions(**chosen)


_SPECTRA_COLUMNS: dict[str, type] = {
    name: str if Spectrum.__annotations__[field] is str else float
    for field, name in BATCH_COLUMNS.items()
    if name != "files"
}


def _calex_options(trend: int = 3) -> Options:
    if trend not in range(4):
        raise ArgumentError(f"trend must be 0, 1, 2 or 3, not {trend!r}")
    return {"trend": int(trend)}


def _calex(unit: Unit, options: Options, part: PartWriter, threads: int) -> None:
    from respfast.calibration.fitting import fit
    from respfast.calibration.parfile import read_parameter_file

    try:
        described = read_parameter_file(unit.name, options["trend"], part.warnings.append, part.depend)
        result = fit(described.experiment, threads)
    except RespfastError as error:
        part.fail(unit.name, error)
        return
    count = len(result.values)
    part.columns(
        names=list(result.values),
        values=list(result.values.values()),
        standard_errors=list(result.errors.values()),
        **{name: [getattr(result, name)] * count for name in ("start_rms", "rms", "converged")},
    )
    part.warnings += [message.at(unit.name) for message in result.warnings]


JOBS = {
    "eval": Job(
        _eval_options,
        _evaluate,
        {
            **dict.fromkeys(("ids", "starts", "ends", "input_units", "output_units", "errors", "warnings"), str),
            "sample_rates": float,
            "values": complex,
        },
        tuple(signature(_eval_options).parameters),
    ),
    "spectra": Job(
        _spectra_options,
        _spectra,
        _SPECTRA_COLUMNS,
        ("inventory", *signature(checked_options).parameters),
    ),
    "check": Job(
        _check_options,
        _check,
        {
            "ids": str,
            "starts": str,
            "stages": int,
            **dict.fromkeys(("severities", "rules", "messages", "remedies"), str),
        },
        ("select", "time", "ignore"),
    ),
    "calex": Job(
        _calex_options,
        _calex,
        {"names": str, **dict.fromkeys(("values", "standard_errors", "start_rms", "rms"), float), "converged": bool},
        ("trend",),
    ),
}
