"""respfast eval"""

import argparse
import math
from typing import Any

from respfast.cli import inputs
from respfast.cli.messages import FAILED, SOME_FAILED, report, report_all
from respfast.cli.terminal import print_count_of_rest, print_table, print_wrapped, progress_bar
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.overwriting import check_outputs
from respfast.formats.results.responses import result_file_for
from respfast.formats.text import integer, number
from respfast.model import Inventory
from respfast.model.inventory import census, files_of
from respfast.model.overview import days
from respfast.model.times import as_time
from respfast.reporting import counted
from respfast.response.request import (
    BATCH_GRID,
    OPTION_NAMES,
    USUAL_COUNT,
    USUAL_LOWEST,
    Request,
    default_grid,
    frequency_grid,
)
from respfast.response.streaming import evaluate_into, tabulate_in_blocks
from respfast.response.table import ResponseTable, failures, status
from respfast.threads import thread_count

_ROWS_SHOWN = 30
_MOST_PRINTED = 200  # values
_MOST_DRAWN = 2000  # frequencies in a plot

_EPILOG = """examples:
  respfast eval network.xml
  respfast eval resp/ --select 'IU.*.00.BH?' --time 2015-01-01 --units vel -o iu.npz --plot iu.png

exit status: 0 all was done; 1 some files or channels failed, and the rest were done; 2 nothing was done"""


def _parser() -> inputs.Parser:
    parser = inputs.Parser("eval", "Evaluate the response of every channel epoch in some metadata.", _EPILOG)
    inputs.add_files(parser)
    _add_options(parser, f"{USUAL_COUNT} from {USUAL_LOWEST} to the highest Nyquist frequency")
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
        freqs = default_grid(chosen, options.spacing == "log")
    is_few = not (options.output or options.plot) and len(chosen) * len(freqs) <= _MOST_PRINTED
    with progress_bar("Evaluating", len(chosen), not options.quiet) as advance:
        if opened := options.output and result_file_for(options.output):
            table = evaluate_into(options.output, opened, chosen, freqs, request, options.threads, advance)
        elif options.output or is_few:
            table = _whole_table(chosen, freqs, request, options.threads, advance)
        else:
            table = tabulate_in_blocks(chosen, freqs, request, options.threads, lambda first, _: advance(first))

    # Write the files before printing, so that they are not lost if the reader of a pipe closes it early.
    nothing = len(table.errors) == len(table)
    failed = failures(table)
    try:
        written = [] if nothing else _write(table, request, options)
    finally:
        report_all(warnings + table.warning_summary(), list(failed.values()), options.all)
    if not options.quiet:
        _print_summary(table, failed, len(inventory.errors), None if options.all else _ROWS_SHOWN)
        if is_few and not nothing:
            _print_values(table)
        for path in written:
            print(f"Wrote {path}")
    if is_unwritten := nothing and bool(options.output or options.plot):
        report("error", "no channel could be evaluated, so nothing was written")
    return FAILED if is_unwritten or (nothing and failed) else SOME_FAILED if failed or inventory.errors else 0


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


def _print_summary(table: ResponseTable, failed: dict[int, Diagnostic], unread_files: int, most: int | None) -> None:
    # If not all rows can be shown, prefer those that failed.
    shown = sorted(sorted(range(len(table)), key=lambda row: row not in failed)[:most])
    titles = "channel", "start", "end", "rate/Hz", "sensitivity", "at/Hz", "per", "status"
    print_table(titles, [_summary_row(table, row) for row in shown], numeric=titles[3:6])
    print_count_of_rest(len(table), len(shown))
    low, high = table.freqs[0], table.freqs[len(table.freqs) - 1]
    print()
    print_wrapped(
        f"{census(Inventory(table.channels))}; {counted(len(table.freqs), 'frequency', 'frequencies')} "
        f"from {low:g} to {high:g} Hz, units {table.options['units']}"
    )
    none = f"; {count:,} with no response by nature" if (count := len(table.errors) - len(failed)) else ""
    unread = f"; {counted(unread_files, 'file')} could not be read" if unread_files else ""
    print_wrapped(
        f"{len(table) - len(table.errors):,} evaluated ({len(table.warnings):,} with warnings), "
        f"{len(failed):,} failed{none}{unread}"
    )


def _print_values(table: ResponseTable) -> None:
    titles = "channel", "start", "frequency/Hz", "amplitude", "phase/deg", "units"
    rows = [
        [
            channel.id,
            days(channel)[0],
            f"{frequency:.7g}",
            f"{abs(value):.6e}",
            f"{math.degrees(math.atan2(value.imag, value.real)):.3f}",
            f"{table.output_units[row] or '?'} per {table.input_units[row] or '?'}",
        ]
        for row, channel in enumerate(table.channels)
        if row not in table.errors
        for frequency, value in zip(table.freqs, table.values[row], strict=True)
    ]
    print()
    print_table(titles, rows, numeric=titles[2:5])


def _summary_row(table: ResponseTable, row: int) -> list[str]:
    channel = table.channels[row]
    stated = channel.response.sensitivity if channel.response else None
    numbers = (channel.sample_rate, stated.value if stated else None, stated.frequency if stated else None)
    return [
        channel.id,
        *days(channel),
        *("-" if value is None else f"{value:.6g}" for value in numbers),
        str((channel.response and channel.response.input_units) or "-"),
        status(table, row),
    ]
