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
from respfast.display import Sheet, displayed, facts
from respfast.errors import ArgumentError, FileError
from respfast.formats.sources import expand
from respfast.reporting import and_more, counted, give_warnings
from respfast.threads import thread_count

PathLike = str | os.PathLike[str]

_FEWEST_TASKS, _LARGEST_TASK = 256, 32  # with many inputs, a task takes up to 32, leaving at least 256 tasks


@displayed
@dataclass
class BatchReport:
    """The summary of a run, which `run_batch` returns.

    `rows`, `failures` and `warnings` cover both the inputs that were done and those that were kept.

    Attributes
    ----------
    inputs : int
        The number of inputs of this run or shard. It includes files in folders that were skipped because the job
        does not read their format.
    done : int
        The number of inputs that were processed in this run, including any that failed.
    kept : int
        The number of inputs whose results were already up to date.
    rows : int
        The number of rows of results.
    failures : list of Failure
        Each has the `file`, the `channel` (empty if the whole file failed) and the `message`.
    warnings : list of Diagnostic
        Each distinct warning.

    Examples
    --------
    The second run finds that nothing has changed:

    >>> import respfast
    >>> for run in 1, 2:
    ...     report = respfast.run_batch("eval", "examples/network.xml", "responses", cores=1)
    ...     print(f"run {run}: {report.done} done, {report.kept} kept, {report.rows} rows")
    run 1: 1 done, 0 kept, 8 rows
    run 2: 0 done, 1 kept, 8 rows
    """

    inputs: int = 0
    done: int = 0
    kept: int = 0
    rows: int = 0
    failures: list[Failure] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    def _sheet(self) -> Sheet:
        counts = {"done now": self.done, "kept from before": self.kept, "rows": self.rows}
        problems = {"failures": len(self.failures), "warnings": len(self.warnings)}
        return [f"Batch of {counted(self.inputs, 'input')}", facts(counts | problems)]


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
    """Run a job on many files, in parallel, and write the results to a folder for `open_results`.

    A second run does only what is missing or has changed. A bad file or channel raises no error, and is listed in the
    report. Where processes are not forked, as on macOS and Windows, call this under `if __name__ == "__main__":`.

    Parameters
    ----------
    job : {"eval", "deconvolve", "spectra", "check", "calex"}
        The command whose work is to be done.
    inputs : str, path-like, or an iterable of them
        Files, folders and glob patterns.
    folder : str or path-like
        The output folder, which is created if necessary. A folder holds one job with one set of options.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the tasks, each on one thread. The default is a pool of local processes.
    cores : int, optional
        The number of local cores to use, if there is no `executor`. The default is all that this process may use.
    shard : (int, int), optional
        With (i, n), do only every n-th input, starting from input i. i runs from 0 to n - 1, or from 1 to n.
    progress : callable, optional
        It is called with the number of inputs that are finished, and the total number.
    **options
        For "eval": `freqs` in Hz (by default 500 from 0.001 to 100); `units`, `stages`, `total_sensitivity`,
        `estimated_delay` and `polynomial_at`, as for `evaluate`; and `select` and `time`, as for `Inventory.select`.

        For "deconvolve": `inventory`, the paths of the metadata; `units`, `band`, `water_level`, `taper`, `convention`
        and `demean`, as for `deconvolve`; `simulate`, a name or the path of a response; `select`, `input_units` and
        `dt`, as for "spectra"; `format`, as for `write_waveforms`; and `double`, for 64-bit samples.

        For "check": `select` and `time`; and `ignore`, as for `check`.

        For "calex": `trend`, as for `read_calex`.

        For "spectra", the options of `respfast spectra`:

        - `inventory`: the paths of metadata or CSS3.0 databases, for records in counts.
        - `select`: patterns for the ids of the records.
        - `input_units`, `dt` (in s), `columns`, `time_column`, `time_units`, `layout` and `header_lines`: as for
          `read_waveforms`, where `input_units` is called `units`.
        - `detrend`, `band` (in Hz), `causal` and `full_response`: as for `to_acceleration`.
        - `periods` (in s), `kind`, `method` and `free_vibration`: as for `response_spectrum`.
        - `damping`: one or several fractions of critical. Each gives its own rows.
        - `rotd`, `geomean`: if true, add RotD50 and RotD100, or the geometric mean, of each horizontal pair.
        - `pairs`: a list of (id, id) that are to be treated as such pairs.
        - `units`: the unit of the results, "g" (the default), "m/s2", "cm/s2" or "nm/s2".

    Returns
    -------
    BatchReport
        The numbers of inputs and rows, the failures, and all warnings.

    Raises
    ------
    ArgumentError
        If an argument is invalid, or the folder holds another job or other options.
    FileError
        If there is no input file, or the folder cannot be created.

    Warns
    -----
    RespfastWarning
        For warnings about the options. The other warnings are only in the report.

    Examples
    --------
    >>> import respfast
    >>> options = {"inventory": "examples/smrsp/site", "periods": [0.3, 1.0], "rotd": True}
    >>> report = respfast.run_batch("spectra", "examples/smrsp/quake.mseed", "spectra", cores=1, **options)
    >>> report.rows, report.failures
    (5, [])
    >>> results = respfast.open_results("spectra")
    >>> print(results.ids[2], results.values[2].round(2).tolist(), "g")
    XX.DAM..HNE+N RotD50 [0.37, 0.18] g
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
    """Do the work of `run_batch`, but leave it to the caller to report all warnings."""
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
    inputs = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    found = _found(job, inputs, place, report)
    chosen = claim(place, name, chosen, job.options(), job.begin([os.fspath(each) for each in inputs], place, chosen))
    if gone := enlist(place, found):
        report.warnings.append(
            Diagnostic("skipped", f"{gone[0]}{and_more(len(gone) - 1)}", "gone, and left out of the results")
        )

    part_inputs = _part_inputs(job, found, chosen, place)[first::step]
    if job.neighbours:
        near = job.neighbours(listed(place), [each.name for each in part_inputs], chosen)
        part_inputs = [each._replace(neighbours=tuple(near[each.name])) for each in part_inputs]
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
    """Return the first index and the step. Shard n is the same as shard 0, so a job array may count from 0 or 1."""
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
    allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")  # needed if Slurm does not set the CPU affinity
    return requested or min(thread_count(None), max(1, int(allotted)) if allotted.isdecimal() else 1 << 30)


def _found(job: Job, inputs: list[PathLike], folder: str, report: BatchReport) -> dict[str, bool]:
    """Return a dict from each input file to whether it was only found in a folder, and not named."""
    if not inputs or not all(isinstance(each, str | os.PathLike) for each in inputs):
        raise ArgumentError("the inputs must be paths, which each worker opens for itself")
    found: dict[str, bool] = {}
    for path, is_incidental in _files(inputs, report):
        is_other = is_incidental and not job.takes_from_folder(path)
        is_output = job.outputs and path.startswith(os.path.join(folder, job.outputs, ""))
        if not (is_other or is_output or is_own_file(path, folder)):
            found[path] = found.get(path, True) and is_incidental
    if not found:
        raise FileError(report.failures[0].message if report.failures else "there is no file to work on")
    return found


def _part_inputs(job: Job, found: dict[str, bool], options: StoredOptions, folder: str) -> list[PartInput]:
    """Return the input of each part, in the same order on every node.

    If a part covers a folder, it also includes the files that earlier runs took from that folder.
    """
    groups = job.grouped(found, options)
    if job.groups_by_folder(options):
        whole = job.grouped({*found, *listed(folder)}, options)
        groups = {name: whole[name] for name in groups}
    return [
        PartInput(name, files, tuple(path for path in files if not found.get(path, True)))
        for name, files in groups.items()
    ]


def _files(inputs: list[PathLike], report: BatchReport) -> Iterator[tuple[str, bool]]:
    real_folders: dict[str, str] = {}  # different nodes or shells may reach one folder through different links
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
