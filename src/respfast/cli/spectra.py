"""respfast spectra"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from respfast.cli import inputs
from respfast.cli.messages import FAILED, SOME_FAILED, report, report_all
from respfast.cli.terminal import print_count_of_rest, print_table, print_wrapped, progress_bar
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.overwriting import check_outputs
from respfast.formats.results.spectra import MEASURES, Spectrum, save_by_period, save_flat_file
from respfast.formats.text import integer, number
from respfast.formats.waveforms.options import LAYOUTS
from respfast.reporting import counted
from respfast.spectra.files import SpectraTable, spectra_of_files
from respfast.spectra.gains import Gains
from respfast.spectra.options import KEYWORDS, UNITS, SpectraOptions, options_from
from respfast.spectra.oscillators import KINDS
from respfast.spectra.spectrum import METHODS, USUAL_PERIODS, damping_warnings
from respfast.threads import thread_count

_ROWS_SHOWN = 30
_COLUMNS_SHOWN = 8
_HEADLINE_PERIODS = (0.1, 0.3, 1, 3)
_MOST_PERIODS = 100_000
_MEASURE_TITLES = "Arias (m/s)", "CAV (m/s)", "std. CAV (m/s)", "D5-75 (s)", "D5-95 (s)"

_EPILOG = """examples:
  respfast spectra *.AT2 --rotd -o spectra.csv --plot spectra.png
  respfast spectra event/*.mseed --inventory stations.xml --periods 0.3,1,3 --units cm/s2
  respfast spectra records.zip --detrend --band 0.1 25 --rotd --measures --flat-file flat.csv

exit status: 0 all was done; 1 some files or records failed, and the rest were done; 2 nothing was done"""


def add_batch_options(parser: inputs.Parser) -> None:
    add = parser.add_argument_group("the records").add_argument
    add("--inventory", metavar="F", action="append", help="metadata, or a CSS3.0 database, for counts; may be repeated")
    add("--full-response", action="store_true", help="deconvolve counts (default: divide them by the sensitivity)")
    add("--input-units", metavar="U", help="of the samples, whatever the files say: g, cm/s2, m/s, ...")
    add("--dt", type=inputs.real, metavar="S", help="the sample interval, whatever the files say")
    add("--select", metavar="ID", action="append", help="only the ids that match, with * ? and commas; may be repeated")
    add = parser.add_argument_group("plain tables; a column is given by its title, or its number from 1").add_argument
    add("--columns", metavar="C,C,...", help="read only these columns")
    add("--time-column", metavar="C", help="the column of times, or none")
    add("--time-units", metavar="U", help="of that column: s, ms, us or min")
    add("--layout", choices=LAYOUTS, help="each column is a record, or all numbers are one series that wraps")
    add("--header-lines", type=int, metavar="N", help="the number of lines above the first row")
    processing = parser.add_argument_group("processing")
    add = processing.add_mutually_exclusive_group().add_argument
    add("--detrend", action="store_const", const="linear", help="remove each record's mean and linear trend")
    add("--demean", action="store_const", const="mean", dest="detrend", help="remove only its mean")
    add = processing.add_argument
    add(
        "--band",
        nargs=2,
        type=inputs.real,
        metavar=("LOW", "HIGH"),
        help="Butterworth band-pass, in Hz; 0 is no corner",
    )
    add("--causal", action="store_true", help="filter forwards only (default: zero phase)")
    add = parser.add_argument_group("what to compute").add_argument
    add("--periods", metavar="T,T,...", help=f"in seconds (default: {len(USUAL_PERIODS)} round ones from 0.01 to 10)")
    add("--period-range", nargs=3, metavar=("MIN", "MAX", "N"), help="N periods, evenly spaced in their logarithm")
    add("--damping", default="0.05", metavar="D,D,...", help="as fractions of critical, or with %% (default: 0.05)")
    add("--kind", choices=KINDS, type=str.lower, default="psa", help="(default: psa)")
    add("--method", choices=METHODS, type=str.lower, default="peer", help="where peaks are looked for (default: peer)")
    add("--free-vibration", action="store_true", help="count the ringing after the record's end")
    add("--rotd", action="store_true", help="add RotD50 and RotD100 for each pair of horizontal components")
    add("--geomean", action="store_true", help="add the geometric mean of each such pair")
    add("--pair", nargs=2, metavar="ID", action="append", dest="pairs", help="pair these two records; may be repeated")
    add("--units", default="g", metavar="U", help=f"of the results: {', '.join(UNITS)} (default: g, with cm/s and cm)")


def batch_options(given: argparse.Namespace) -> dict[str, Any]:
    values = vars(given) | {"periods": _periods(given), "damping": list(map(_damping, given.damping.split(",")))}
    return {name: values[name] for name in KEYWORDS}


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
    parser = inputs.Parser(
        "spectra", "Compute the response spectra and other intensity measures of strong-motion records.", _EPILOG
    )
    inputs.add_files(parser)
    add_batch_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="CSV", help="save every value as .csv")
    add("--flat-file", metavar="CSV", help="save a .csv with a line for each record and a column for each period")
    add("--measures", action="store_true", help="show PGD, Arias intensity, CAV and durations in place of the spectra")
    add("--plot", metavar="PNG", help="draw the spectra as .png, .svg or .pdf")
    inputs.add_all(add, "record, warning and error")
    inputs.add_quiet(add)
    inputs.add_threads(add)
    given = parser.parse_intermixed_args(arguments)
    options = options_from(batch_options(given))
    thread_count(given.threads)
    for path in (given.output, given.flat_file):
        if path is not None:
            inputs.check_csv_name(path)
    inputs.check_picture(given.plot)

    warnings = damping_warnings(options.dampings)
    faults: list[Diagnostic] = []
    gains = Gains.read(given.inventory, warnings.append, faults.append) if given.inventory else None
    sources = inputs.sources_of(given.files)
    with progress_bar("Computing", len(sources), not given.quiet) as advance:
        result = spectra_of_files(sources, options, gains, given.threads, advance)
    ids = {row.id.upper() for row in result.spectra}
    missing = [id for pair in options.pairs or () for id in pair if id.upper() not in ids]
    faults += [Diagnostic("selection", "--pair", f"no record has the id {id}", "", "error") for id in missing]
    if gains and result.spectra and all(row.input_units != "counts" for row in result.spectra):
        warnings.append(Diagnostic("option", "--inventory", "no record is in counts, so the metadata is not used"))
    records = {row.file for row in result.spectra}  # no "skipped" warning for records in a metadata folder
    warnings = [each for each in warnings if not (each.kind == "skipped" and each.place.rpartition(":")[0] in records)]
    try:
        check_outputs([given.output, given.flat_file, given.plot, "-"], result.files)
        written = _write(result, given) if result.spectra else []
    finally:
        report_all(result.warnings + warnings, faults + result.errors, given.all)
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
        _print_summary(result, None if given.all else _ROWS_SHOWN, given.measures)
        for path in written:
            print(f"Wrote {path}")
    return SOME_FAILED if faults or result.errors else 0


def _write(result: SpectraTable, given: argparse.Namespace) -> list[str]:
    if given.output:
        save_by_period(given.output, result.spectra, result.options.heading)
    if given.flat_file:
        save_flat_file(given.flat_file, result.spectra, result.options.heading)
    if given.plot:
        from respfast.plots.figures import save_figure
        from respfast.plots.spectra import plot_spectra

        save_figure(plot_spectra(result), given.plot)
    return [path for path in (given.output, given.flat_file, given.plot) if path]


def _numbers(options: SpectraOptions, with_measures: bool) -> dict[str, Callable[[Spectrum], float]]:
    """Return the titles of the columns of results, and how to get each from a row."""
    titles = {f"PGA ({options.unit(2)[0]})": "pga", f"PGV ({options.unit(1)[0]})": "pgv"}
    if with_measures:
        titles |= {f"PGD ({options.unit(0)[0]})": "pgd", **dict(zip(_MEASURE_TITLES, MEASURES, strict=True))}
    columns: dict[str, Callable[[Spectrum], float]] = {title: attrgetter(name) for title, name in titles.items()}
    periods = options.periods
    shown = list(range(0 if with_measures else len(periods)))
    if len(shown) > _COLUMNS_SHOWN:
        nearest = (min(shown, key=lambda at: abs(math.log((periods[at] or 1e-9) / each))) for each in _HEADLINE_PERIODS)
        shown = sorted(set(nearest))
    unit, kind = options.unit(KINDS[options.kind])[0], options.kind.upper()
    return columns | {f"{kind} {periods[at]:.4g} s ({unit})": partial(_value, at) for at in shown}


def _value(at: int, row: Spectrum) -> float:
    return float(row.values[at])


def _print_summary(result: SpectraTable, most: int | None, with_measures: bool) -> None:
    options, periods, rows = result.options, result.options.periods, result.spectra[:most]
    numbers = _numbers(options, with_measures)
    columns = {
        "record": [row.id for row in rows],
        "start": [row.start[:19] or "-" for row in rows],
        "damping": [f"{100 * row.damping:g}%" for row in rows],
        **{title: [f"{get(row):.4g}".replace("nan", "-") for row in rows] for title, get in numbers.items()},
        "dt (s)": [f"{row.dt:.6g}" for row in rows],
        "read as": [row.input_units for row in rows],
        "volume": [row.volume for row in rows],
        "flags": [row.flags for row in rows],
    }
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    print_table(list(columns), list(zip(*columns.values(), strict=True)), numeric=["damping", *numbers, "dt (s)"])
    print_count_of_rest(len(result.spectra), len(rows))
    flagged = sum(bool(row.flags) and row.component.islower() for row in result.spectra) // len(options.dampings)
    parts = [
        f"{counted(result.records, 'record')} at {counted(len(periods), 'period')} from {min(periods):g} to "
        f"{max(periods):g} s, method {options.method}",
        options.detrend and f"{'trend' if options.detrend == 'linear' else 'mean'} removed",
        options.band and f"{'causal' if options.causal else 'zero-phase'} {_band_name(*options.band)}",
        flagged and f"{flagged:,} flagged",
        result.errors and counted(len(result.errors), "error"),
    ]
    print()
    print_wrapped("; ".join(str(part) for part in parts if part))


def _band_name(low: float, high: float) -> str:
    if low and high:
        return f"band-pass from {low:g} to {high:g} Hz"
    return f"{'high' if low else 'low'}-pass at {low or high:g} Hz"
