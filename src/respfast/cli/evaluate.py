"""respfast eval"""

import argparse
from typing import Any

from respfast.cli import inputs
from respfast.cli.messages import FAILED, SOME_FAILED, counted, report, report_all
from respfast.cli.terminal import print_table, progress_bar
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.overwriting import check_outputs
from respfast.formats.results.responses import result_file_for
from respfast.formats.text import integer, number
from respfast.model import Inventory
from respfast.model.inventory import files_of
from respfast.model.times import as_time, format_time
from respfast.response.request import BATCH_GRID, OPTION_NAMES, Request, frequency_grid
from respfast.response.streaming import evaluate_into, tabulate_in_blocks
from respfast.response.table import ResponseTable
from respfast.threads import thread_count

_LOWEST, _COUNT = 0.001, 500
_ROWS_SHOWN = 30
_MOST_DRAWN = 2000  # frequencies in a plot

_EPILOG = """examples:
  respfast eval network.xml
  respfast eval resp/ --select 'IU.*.00.BH?' --time 2015-01-01 --units vel -o iu.npz --plot iu.png

exit status: 0 all was done; 1 some files or channels failed, and the rest were done; 2 nothing was done"""


def _parser() -> inputs.Parser:
    parser = inputs.Parser("eval", "Evaluate the response of every channel epoch in some metadata.", _EPILOG)
    inputs.add_files(parser)
    _add_options(parser, f"{_COUNT} from {_LOWEST} to the highest Nyquist frequency")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT", help="save the values as .npz, .csv or, streamed, .h5")
    add("--plot", metavar="PNG", help="draw a Bode plot as .png, .svg or .pdf")
    inputs.add_all(add, "channel, warning and error")
    inputs.add_quiet(add)
    inputs.add_threads(add)
    return parser


def add_batch_options(parser: inputs.Parser) -> None:
    _add_options(parser, "{2} from {0:g} to {1:g}".format(*BATCH_GRID))


def batch_options(given: argparse.Namespace) -> dict[str, Any]:
    if (freqs := _grid(given)) is None:
        freqs = frequency_grid(*BATCH_GRID, logarithmic=given.spacing == "log")
    return {"select": given.select, "time": given.time, "freqs": freqs, **_request(given).options}


def _add_options(parser: inputs.Parser, usual_grid: str) -> None:
    """Add the options of an evaluation. Each field of a Request has a flag of the same name."""
    inputs.add_selection(parser)
    add = parser.add_argument_group("what to compute").add_argument
    add("--freqs", nargs=3, metavar=("MIN", "MAX", "N"), help=f"N frequencies in Hz (default: {usual_grid})")
    add("--spacing", choices=("log", "lin"), default="log", help="of the frequencies (default: log)")
    add("--units", default="def", metavar="U", help="dis, vel or acc (per metre), or def, the file's own (default)")
    add("--stages", metavar="A[-B]", help="only this stage or range: 1, 2-5, or 3- for the third to the last")
    add("--total-sensitivity", action="store_true", help="scale by the stated sensitivity, not the stages' gains")
    add("--estimated-delay", action="store_true", help="correct asymmetric FIR filters by their estimated delay")
    add("--polynomial-at", type=inputs.real, metavar="X", help="where to take a non-linear sensor's slope")


def _request(options: argparse.Namespace) -> Request:
    values: dict[str, Any] = vars(options) | {"stages": _stages(options.stages)}
    return Request(**{name: values[name] for name in OPTION_NAMES})


def run(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    request, freqs = _request(options), _grid(options)
    _check_before_reading(options)

    warnings: list[Diagnostic] = []
    inventory = inputs.read_files(options.files, warnings, not options.quiet)
    report_all((), inventory.errors, options.all)
    chosen = inputs.select(inventory, options)
    check_outputs([options.output, options.plot, "-"], files_of(inventory))
    if freqs is None:
        freqs = _default_grid(chosen, options.spacing == "log")
    with progress_bar("Evaluating", len(chosen), not options.quiet) as advance:
        if opened := options.output and result_file_for(options.output):
            table = evaluate_into(options.output, opened, chosen, freqs, request, options.threads, advance)
        elif options.output:
            table = _whole_table(chosen, freqs, request, options.threads, advance)
        else:
            table = tabulate_in_blocks(chosen, freqs, request, options.threads, lambda first, _: advance(first))

    # Write the files before printing, so that they are not lost if the reader of a pipe closes it early.
    nothing = len(table.errors) == len(table)
    try:
        written = [] if nothing else _write(table, request, options)
    finally:
        report_all(warnings + table.warning_summary(), list(table.errors.values()), options.all)
    if not options.quiet:
        _print_summary(table, len(inventory.errors), None if options.all else _ROWS_SHOWN)
        for path in written:
            print(f"Wrote {path}")
    if nothing and (options.output or options.plot):
        report("error", "no channel could be evaluated, so nothing was written")
    return FAILED if nothing else SOME_FAILED if table.errors or inventory.errors else 0


def _stages(text: str | None) -> tuple[int | None, int | None] | None:
    if text is None:
        return None
    first, dash, last = text.replace(":", "-").replace(",", "-").partition("-")
    try:
        return int(first), (int(last) if last else None) if dash else int(first)
    except ValueError:
        raise ArgumentError(f"--stages takes a number or a range such as 2-5, not {text!r}") from None


def _grid(options: argparse.Namespace) -> Any:
    if options.freqs is None:
        return None
    low, high, count = options.freqs
    try:
        return frequency_grid(number(low), number(high), integer(count), logarithmic=options.spacing == "log")
    except ValueError as error:
        raise ArgumentError(f"--freqs: {error}") from None


def _default_grid(channels: Inventory, logarithmic: bool) -> Any:
    nyquist = max((rate / 2 for channel in channels if (rate := channel.sample_rate) and rate > 0), default=100.0)
    return frequency_grid(min(_LOWEST, nyquist / 100), nyquist, _COUNT, logarithmic=logarithmic)


def _check_before_reading(options: argparse.Namespace) -> None:
    thread_count(options.threads)
    if options.time is not None:
        as_time(options.time)
    if options.output is not None:
        result_file_for(options.output)
        inputs.check_output_folder(options.output)
    inputs.check_picture(options.plot)


def _write(table: ResponseTable, request: Request, options: argparse.Namespace) -> list[str]:
    paths = [path for path in (options.output, options.plot) if path]
    with progress_bar("Writing", len(paths), bool(paths) and not options.quiet) as advance:
        if options.output and not result_file_for(options.output):
            table.save(options.output)
        advance(1)
        if options.plot:
            from respfast.plots.bode import plot_bode

            last, count = len(table.freqs) - 1, min(len(table.freqs), _MOST_DRAWN)
            drawn = [table.freqs[at * last // max(1, count - 1)] for at in range(count)]
            plot_bode(_whole_table(table.channels, drawn, request, options.threads), options.plot)
    return paths


def _whole_table(*arguments: Any) -> ResponseTable:
    from respfast.response.evaluation import tabulate  # only here, because it needs NumPy

    return tabulate(*arguments)


def _print_summary(table: ResponseTable, unread_files: int, most: int | None) -> None:
    # If not all rows can be shown, prefer those that failed.
    shown = sorted(sorted(range(len(table)), key=lambda row: row not in table.errors)[:most])
    titles = "channel", "start", "end", "rate/Hz", "sensitivity", "at/Hz", "per", "status"
    print_table(titles, [_summary_row(table, row) for row in shown], numeric=titles[3:6])
    if len(shown) < len(table):
        print(f"... and {len(table) - len(shown):,} more; --all lists them")
    low, high = table.freqs[0], table.freqs[len(table.freqs) - 1]
    ids = {channel.id for channel in table.channels}
    stations = {channel.station.id for channel in table.channels}
    print(
        f"\n{counted(len(table), 'epoch')} of {counted(len(ids), 'channel')} at {counted(len(stations), 'station')}; "
        f"{counted(len(table.freqs), 'frequency', 'frequencies')} from {low:g} to {high:g} Hz, "
        f"units {table.options['units']}"
    )
    unread = f"; {counted(unread_files, 'file')} could not be read" if unread_files else ""
    print(
        f"{len(table) - len(table.errors):,} evaluated ({len(table.warnings):,} with warnings), "
        f"{len(table.errors):,} failed{unread}"
    )


def _summary_row(table: ResponseTable, row: int) -> list[str]:
    channel = table.channels[row]
    stated = channel.response.sensitivity if channel.response else None
    numbers = (channel.sample_rate, stated.value if stated else None, stated.frequency if stated else None)
    return [
        channel.id,
        *(format_time(time)[:10] or "open" for time in (channel.start, channel.end)),
        *("-" if value is None else f"{value:.6g}" for value in numbers),
        str((channel.response and channel.response.input_units) or "-"),
        "FAILED" if row in table.errors else "warning" if row in table.warnings else "ok",
    ]
