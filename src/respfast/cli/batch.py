"""respfast batch"""

import os
from collections.abc import Callable
from contextlib import ExitStack

from respfast.batch.executors import on_dask
from respfast.batch.jobs import JOB_MODULES, job_named
from respfast.batch.results import Results, caveats
from respfast.batch.running import BatchReport, run_quietly
from respfast.cli.inputs import Parser, add_all, add_quiet, check_csv_name
from respfast.cli.main import command_module
from respfast.cli.messages import FAILED, SOME_FAILED, report, report_all
from respfast.cli.terminal import progress_bar
from respfast.errors import ArgumentError
from respfast.reporting import counted

_EPILOG = """A second run does only what is missing or has changed.
In Python, respfast.open_results(FOLDER) reads the results.

examples:
  respfast batch eval metadata/ --freqs 0.001 50 1000 --units vel -o responses
  respfast batch spectra records/ --inventory stations.xml -o spectra --shard $SLURM_ARRAY_TASK_ID/100
  respfast batch flat-file spectra -o flat.csv
  respfast batch check metadata/ -o findings --scheduler tcp://127.0.0.1:8786

exit status: 0 all was done; 1 some files or channels failed, and the rest were done; 2 nothing was done"""
_PROGRESS_STEPS = 100


def _parser(job: str | None) -> Parser:
    summary = "Run a job on many files, on this machine's cores or on a cluster."
    parser = Parser(f"batch {job}" if job else "batch", summary, _EPILOG)
    add = parser.add_argument
    if job is None:
        add("job", choices=JOB_MODULES, help="respfast batch JOB --help gives its own options")
    add("files", nargs="+", metavar="INPUT", help="a file, folder or pattern")
    add("-o", "--output", required=True, metavar="FOLDER", help="where the results go")
    add_all(add)
    add_quiet(add)
    add = parser.add_argument_group("where to run").add_argument
    add("--cores", "--workers", type=int, metavar="N", help="of this machine (default: all that the job may use)")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler, whose workers share this file system")
    add("--shard", metavar="I/N", help="only every N-th input, for I from 0 to N-1 or from 1 to N")
    if job:
        command_module(job).add_batch_options(parser)
    return parser


def _flat_file(arguments: list[str]) -> int:
    parser = Parser("batch flat-file", "Write a batch of spectra as one CSV file, with a column for each period.", "")
    parser.add_argument("folder", metavar="FOLDER", help="of respfast batch spectra")
    parser.add_argument("-o", "--output", required=True, metavar="CSV", help="the file to write")
    add_all(parser.add_argument)
    add_quiet(parser.add_argument)
    given = parser.parse_intermixed_args(arguments)
    check_csv_name(given.output)
    results = Results(os.path.abspath(os.path.expanduser(given.folder)))
    results.save_flat_file(given.output)
    report_all(list(caveats(results, given.folder)), [failure.message for failure in results.failures], given.all)
    if not given.quiet:
        print(f"Wrote {counted(len(results), 'spectrum', 'spectra')} to {given.output}")
    return SOME_FAILED if results.failures or results.missing else 0


def run(arguments: list[str]) -> int:
    if arguments[:1] == ["flat-file"]:
        return _flat_file(arguments[1:])
    job = arguments[0] if arguments and arguments[0] in JOB_MODULES else None
    given = _parser(job).parse_intermixed_args(arguments[1:] if job else arguments)
    if job is None:
        raise ArgumentError(f"the job comes first, as in respfast batch {given.job} ...")
    if given.scheduler and given.cores is not None:
        raise ArgumentError("--cores is for this machine; with --scheduler, the workers' own threads are used")
    options, shard = command_module(job).batch_options(given), _shard(given.shard)
    with ExitStack() as stack:
        executor = stack.enter_context(on_dask(given.scheduler)) if given.scheduler else None
        advance: Callable[[int], object] = stack.enter_context(
            progress_bar("Working", _PROGRESS_STEPS, not given.quiet)
        )

        def progress(done: int, total: int) -> None:
            advance(_PROGRESS_STEPS * done // total)

        result = run_quietly(job, given.files, given.output, executor, given.cores, shard, progress, options)
    report_all(result.warnings, [failure.message for failure in result.failures], given.all)
    if not given.quiet:
        print(_summary(job, result, given.output))
    if result.inputs and not result.done + result.kept:
        report("error", f"none of the files is one that {job} reads")
        return FAILED
    if (problem := job_named(job).nothing_found) and not (shard or result.rows or result.failures):
        report("error", problem)
        return FAILED
    whole_files = {failure.file for failure in result.failures if not failure.channel}
    is_nothing = not result.rows and len(whole_files) >= result.done + result.kept
    return 0 if not result.failures else FAILED if is_nothing else SOME_FAILED


def _shard(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal()):
        raise ArgumentError(f"--shard takes I/N, such as 3/100, not {text!r}")
    return int(index), int(count)


def _summary(job: str, result: BatchReport, folder: str) -> str:
    rows = counted(result.rows, *job_named(job).row_names)
    inputs = counted(result.done + result.kept, "input")
    failures = counted(len(result.failures), "failure")
    return f"{inputs}, of which {result.kept:,} were up to date: {rows} in {folder}, {failures}"
