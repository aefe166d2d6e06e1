"""respfast spectra"""

import argparse
import math
from typing import Any

import numpy as np

from respfast.cli.inputs import (
    Parser,
    add_all,
    add_files,
    add_quiet,
    add_threads,
    check_output_folder,
    check_picture,
    real,
    sources_of,
)
from respfast.cli.messages import FAILED, SOME_FAILED, counted, report, report_all
from respfast.cli.terminal import print_table, progress_bar
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.overwriting import check_outputs
from respfast.formats.text import integer, number
from respfast.model.times import format_time
from respfast.spectra.bank import KINDS
from respfast.spectra.gains import Gains
from respfast.spectra.spectrum import METHODS, USUAL_PERIODS, damping_warnings
from respfast.spectra.survey import UNITS, Survey, checked_options, survey
from respfast.threads import thread_count

_ROWS_SHOWN = 30
_COLUMNS_SHOWN = 8
_HEADLINE_PERIODS = (0.1, 0.3, 1, 3)
_MOST_PERIODS = 100_000

_EPILOG = """examples:
  respfast spectra *.AT2 --rotd -o spectra.csv --plot spectra.png
  respfast spectra event/*.mseed --inventory stations.xml --periods 0.3,1,3 --units cm/s2

exit status: 0 all was done; 1 some files or records failed, and the rest were done; 2 nothing was done"""


def add_options(parser: Parser) -> None:
    add = parser.add_argument_group("the records").add_argument
    add("--inventory", metavar="F", action="append", help="metadata, or a CSS3.0 database, for counts; may be repeated")
    add("--input-units", metavar="U", help="for files that state none or hold bare numbers: g, cm/s2, m/s, ...")
    add("--dt", type=real, metavar="S", help="the sample interval of columns that state none")
    add("--select", metavar="ID", action="append", help="only the ids that match, with * ? and commas; may be repeated")
    add = parser.add_argument_group("what to compute").add_argument
    add("--periods", metavar="T,T,...", help=f"in seconds (default: {len(USUAL_PERIODS)} round ones from 0.01 to 10)")
    add("--period-range", nargs=3, metavar=("MIN", "MAX", "N"), help="N periods, evenly spaced in their logarithm")
    add("--damping", default="0.05", metavar="D,D,...", help="as fractions of critical, or with %% (default: 0.05)")
    add("--kind", choices=KINDS, type=str.lower, default="psa", help="(default: psa)")
    add("--method", choices=METHODS, type=str.lower, default="peer", help="where peaks are looked for (default: peer)")
    add("--free-vibration", action="store_true", help="count the ringing after the record's end")
    add("--rotd", action="store_true", help="add RotD50 and RotD100 for each pair of horizontal components")
    add("--units", default="g", metavar="U", help=f"of the results: {', '.join(UNITS)} (default: g, with cm/s and cm)")


def keywords(given: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `checked_options`."""
    names = "kind", "method", "free_vibration", "rotd", "units", "input_units", "dt", "select"
    damping = list(map(_damping, given.damping.split(",")))
    return {"periods": _periods(given), "damping": damping, **{name: getattr(given, name) for name in names}}


def _damping(text: str) -> float:
    try:
        value = number(text.strip().removesuffix("%"))
    except ValueError as error:
        raise ArgumentError(f"--damping: {error}") from None
    if text.strip().endswith("%"):
        return value / 100
    if value > 1:
        raise ArgumentError(f"--damping is a fraction of critical; write {value / 100:g} or {value:g}%")
    return value


def _periods(given: argparse.Namespace) -> tuple[float, ...]:
    if given.periods is not None and given.period_range:
        raise ArgumentError("give --periods or --period-range, not both")
    try:
        if given.period_range:
            low, high, count = *map(number, given.period_range[:2]), integer(given.period_range[2])
            if not (0 < low <= high and 1 <= count <= _MOST_PERIODS):
                raise ValueError(f"it takes 0 < MIN <= MAX, and N from 1 to {_MOST_PERIODS}")
            return tuple(np.geomspace(low, high, count).tolist())
        return USUAL_PERIODS if given.periods is None else tuple(map(number, given.periods.split(",")))
    except ValueError as error:
        raise ArgumentError(f"{'--period-range' if given.period_range else '--periods'}: {error}") from None


def run(arguments: list[str]) -> int:
    parser = Parser("spectra", "Compute the response spectra, PGA and PGV of strong-motion records.", _EPILOG)
    add_files(parser)
    add_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="CSV", help="save every value as .csv")
    add("--plot", metavar="PNG", help="draw the spectra as .png, .svg or .pdf")
    add_all(add, "record, warning and error")
    add_quiet(add)
    add_threads(add)
    given = parser.parse_intermixed_args(arguments)
    options = checked_options(**keywords(given))
    thread_count(given.threads)
    if given.output is not None:
        if not given.output.lower().endswith(".csv"):
            raise ArgumentError(f"{given.output}: the name must end in .csv")
        check_output_folder(given.output)
    check_picture(given.plot)

    notes = damping_warnings(options.dampings)
    faults: list[Diagnostic] = []
    gains = Gains.read(given.inventory, notes.append, faults.append) if given.inventory else None
    sources = sources_of(given.files)
    with progress_bar("Computing", len(sources), not given.quiet) as advance:
        result = survey(sources, options, gains, given.threads, advance)
    try:
        check_outputs([given.output, given.plot, "-"], result.files)
        written = _write(result, given) if result.spectra else []
    finally:
        report_all(result.warnings + notes, faults + result.errors, given.all)
    if not result.spectra:
        if not result.errors:
            report(
                "error",
                f"no record matches {' or '.join(options.select)}"
                if options.select
                else "none of the files holds a record",
            )
        return FAILED
    if not given.quiet:
        _print_summary(result, None if given.all else _ROWS_SHOWN)
        for path in written:
            print(f"Wrote {path}")
    return SOME_FAILED if faults or result.errors else 0


def _write(result: Survey, given: argparse.Namespace) -> list[str]:
    if given.output:
        result.save(given.output)
    if given.plot:
        from respfast.plots.figures import save_figure
        from respfast.plots.spectra import plot_spectra

        save_figure(plot_spectra(result), given.plot)
    return [path for path in (given.output, given.plot) if path]


def _print_summary(result: Survey, most: int | None) -> None:
    options, periods = result.options, result.options.periods
    columns = list(range(len(periods)))
    if len(periods) > _COLUMNS_SHOWN:
        nearest = (
            min(columns, key=lambda at: abs(math.log((periods[at] or 1e-9) / each))) for each in _HEADLINE_PERIODS
        )
        columns = sorted(set(nearest))
    unit, kind = options.unit(KINDS[options.kind])[0], options.kind.upper()
    titles = ["record", "start", "damping", f"PGA ({options.unit(2)[0]})", f"PGV ({options.unit(1)[0]})"]
    titles += [f"{kind} {periods[at]:.3g} s ({unit})" for at in columns]
    rows = [
        [
            spectrum.id,
            format_time(spectrum.start)[:19] or "-",
            f"{100 * spectrum.damping:g}%",
            *(
                "-" if value is None else f"{value:.4g}"
                for value in (spectrum.pga, spectrum.pgv, *spectrum.values[columns])
            ),
        ]
        for spectrum in result.spectra[:most]
    ]
    print_table(titles, rows, numeric=titles[2:])
    if len(rows) < len(result.spectra):
        print(f"... and {len(result.spectra) - len(rows):,} more; --all lists them")
    failed = f"; {counted(len(result.errors), 'error')}" if result.errors else ""
    span = f"{counted(len(periods), 'period')} from {min(periods):g} to {max(periods):g} s"
    print(f"\n{counted(result.records, 'record')} at {span}, method {options.method}{failed}")
