"""Runs a job on many files."""

import operator
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from respfast.batch.executors import on_executor, on_processes
from respfast.batch.folder import StoredOptions, claim, enlist, is_own_file, listed
from respfast.batch.jobs import JOB_MODULES, job_named
from respfast.batch.jobs.base import Job, PartInput
from respfast.batch.parts import Failure, inventory_version
from respfast.batch.worker import Task
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError
from respfast.formats.sources import expand
from respfast.reporting import and_more, give_warnings
from respfast.threads import thread_count

PathLike = str | os.PathLike[str]

_FEWEST_TASKS, _LARGEST_TASK = 256, 32  # many small files go several to a task


@dataclass
class BatchReport:
    """How a run went. Of its `inputs`, `done` were worked on and `kept` were up to date; the rest are of other kinds.

    `rows`, `failures` and `warnings` cover both.
    """

    inputs: int = 0
    done: int = 0
    kept: int = 0
    rows: int = 0
    failures: list[Failure] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)


def run_batch(
    job: str,
    inputs: PathLike | Iterable[PathLike],
    folder: PathLike,
    *,
    executor: Any = None,
    cores: int | None = None,
    shard: tuple[int, int] | None = None,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> BatchReport:
    """Run "eval", "spectra", "check" or "calex" on files, folders and patterns, for `open_results(folder)` to read.

    Only what is missing or has changed is done. A bad file or channel is listed in the report, and raises nothing.
    The work goes to an `executor` (of concurrent.futures, or a Dask Client), each task on one thread, or else to
    processes on so many of this machine's `cores`. `shard=(i, n)` does every n-th input from the i-th. `progress`
    is called with the inputs done and in all. The report has the warnings; those about options are also given.

    The `options` are, for "eval", `freqs` and those of `evaluate`; for it and "check", `select` and `time`; for
    "check", `ignore`; for "calex", `trend`; and for "spectra", those of the command: `periods`, `damping`, `kind`,
    `method`, `free_vibration`, `rotd`, `units`, `inventory`, `input_units`, `dt` and `select`.
    """
    report = run_quietly(job, inputs, folder, executor, cores, shard, progress, options)
    give_warnings(warning for warning in report.warnings if warning.kind == "option")
    return report


def run_quietly(
    name: str,
    inputs: PathLike | Iterable[PathLike],
    folder: PathLike,
    executor: Any,
    cores: int | None,
    shard: tuple[int, int] | None,
    progress: Callable[[int, int], object] | None,
    options: dict[str, Any],
) -> BatchReport:
    """`run_batch`, for callers that report all warnings in their own way."""
    if name not in JOB_MODULES:
        raise ArgumentError(f"the job must be one of {', '.join(JOB_MODULES)}, not {name!r}")
    job = job_named(name)
    if executor is not None and (cores is not None or not hasattr(executor, "submit")):
        raise ArgumentError("give an executor or a Dask Client, or a number of cores, but not both")
    if unknown := [option for option in options if option not in job.option_names]:
        raise ArgumentError(f"the options of {name}: there is no {unknown[0]!r} among {', '.join(job.option_names)}")
    try:
        chosen = job.options(**options)
    except TypeError as error:
        raise ArgumentError(f"the options of {name}: {error}") from None
    first, step = _checked_shard(shard)
    budget = _cores(cores)
    place = os.path.realpath(os.path.expanduser(folder))
    report = BatchReport(warnings=job.option_warnings(chosen))
    found = _found(job, [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs), place, report)
    chosen = claim(place, name, chosen, job.options())
    if gone := enlist(place, found):
        report.warnings.append(
            Diagnostic("skipped", f"{gone[0]}{and_more(len(gone) - 1)}", "gone, and left out of the results")
        )

    part_inputs = _part_inputs(job, found, chosen, place)[first::step]
    report.inputs = len(part_inputs)
    processes = max(1, min(budget, len(part_inputs)))
    size = min(max(1, len(part_inputs) // _FEWEST_TASKS), _LARGEST_TASK)
    template = Task(place, [], 1 if executor else budget // processes, inventory_version(chosen.get("inventory", ())))
    tasks = [template._replace(part_inputs=part_inputs[at : at + size]) for at in range(0, len(part_inputs), size)]
    finished = 0
    with closing(on_executor(executor, tasks) if executor else on_processes(processes, tasks)) as results:
        for task, outcomes in results:
            for input, (summary, is_new) in zip(task.part_inputs, outcomes, strict=True):
                report.done += is_new and not summary.is_foreign
                report.kept += not (is_new or summary.is_foreign)
                report.rows += summary.rows
                report.failures += summary.failures
                report.warnings += summary.warnings
                if is_new and summary.is_foreign and not summary.warnings:
                    report.warnings.append(
                        Diagnostic("skipped", "", f"{input.name} is of another kind, and is skipped")
                    )
            finished += len(outcomes)
            if progress:
                progress(finished, len(part_inputs))
    report.warnings = list(dict.fromkeys(report.warnings))
    report.failures.sort(key=lambda failure: failure.file)
    return report


def _checked_shard(shard: tuple[int, int] | None) -> tuple[int, int]:
    """Shard n is shard 0, so that a job array may count from either."""
    try:
        index, count = map(operator.index, (0, 1) if shard is None else shard)
        if count >= 1 and 0 <= index <= count:
            return index % count, count
    except (TypeError, ValueError):
        pass
    raise ArgumentError(f"a shard is I of N, with I from 0 to N-1 or from 1 to N, not {shard}")


def _cores(requested: int | None) -> int:
    if requested is not None and not (isinstance(requested, int) and requested >= 1):
        raise ArgumentError(f"cores must be a whole number from 1 up, not {requested!r}")
    allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")  # where Slurm does not bind a job to its cores
    return requested or min(thread_count(None), max(1, int(allotted)) if allotted.isdecimal() else 1 << 30)


def _found(job: Job, inputs: list[PathLike], folder: str, report: BatchReport) -> dict[str, bool]:
    """Each file, and whether it merely lay in a folder."""
    if not inputs or not all(isinstance(each, str | os.PathLike) for each in inputs):
        raise ArgumentError("the inputs must be paths, which each worker opens for itself")
    found: dict[str, bool] = {}
    for path, is_incidental in _files(inputs, report):
        is_other = is_incidental and not job.takes_from_folder(path)
        if not (is_other or is_own_file(path, folder)):
            found[path] = found.get(path, True) and is_incidental
    if not found:
        raise FileError(report.failures[0].message if report.failures else "there is no file to work on")
    return found


def _part_inputs(job: Job, found: dict[str, bool], options: StoredOptions, folder: str) -> list[PartInput]:
    """In one order on every node. A folder's input also keeps the files that earlier runs took from it."""
    groups = job.grouped(found, options)
    if job.groups_by_folder(options):
        whole = job.grouped({*found, *listed(folder)}, options)
        groups = {name: whole[name] for name in groups}
    return [
        PartInput(name, files, tuple(path for path in files if not found.get(path, True)))
        for name, files in groups.items()
    ]


def _files(inputs: list[PathLike], report: BatchReport) -> Iterator[tuple[str, bool]]:
    real_folders: dict[str, str] = {}  # nodes, and shells, may reach one folder by different links
    for source in expand(inputs):
        if source.incidental or os.path.isfile(source.name):
            folder, name = os.path.split(source.name)
            if folder not in real_folders:
                real_folders[folder] = os.path.realpath(folder)
            yield os.path.join(real_folders[folder], name), source.incidental
        elif os.path.exists(source.name) and not os.path.isdir(source.name):
            report.failures.append(
                Failure(
                    source.name, "", FileError.at(source.name, "this is not a file that workers can open").diagnostic
                )
            )
        else:
            try:
                next(source.chunks())
            except FileError as error:
                report.failures.append(Failure(source.name, "", error.diagnostic))
