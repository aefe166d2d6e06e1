"""respfast deconvolve"""

import argparse
import os
from dataclasses import fields
from typing import Any

from respfast.cli import inputs
from respfast.cli.messages import FAILED, SOME_FAILED, report, report_all
from respfast.cli.terminal import print_count_of_rest, print_table, progress_bar
from respfast.deconvolution.conventions import CONVENTIONS
from respfast.deconvolution.deconvolver import summarised
from respfast.deconvolution.files import CorrectedRow, FileCorrector, FileOptions, FileOutcome
from respfast.deconvolution.instruments import INSTRUMENTS
from respfast.deconvolution.neighbours import NeighbourFiles
from respfast.deconvolution.outputs import Outputs, is_within, mirror_root
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.output import make_folder
from respfast.formats.overwriting import named_input
from respfast.formats.reading import input_file, not_about_channels
from respfast.formats.sources import Source
from respfast.formats.waveforms.writing import ENDINGS, format_of
from respfast.model import Inventory
from respfast.model.inventory import files_of
from respfast.reporting import counted
from respfast.threads import thread_count

_ROWS_SHOWN = 30
_RECORDS_DRAWN = 3
_OTHER_ENDINGS = ".csv", ".txt", ".npy", ".npz", ".h5", ".png", ".gz", ".bz2", ".xz", ".zip", ".tar"
_EPILOG = f"""instruments: {", ".join(INSTRUMENTS)}

examples:
  respfast deconvolve day.mseed --inventory stations.xml --band 0.005 0.01 30 40 -o velocity.mseed
  respfast deconvolve event/ --inventory stations.xml --simulate wood-anderson --format sac -o wa/
  respfast deconvolve archive/ --inventory stations.xml --select '*.*.*.HH?' --units dis -o displacement/

exit status: 0 all was done; 1 some files or channels failed, and the rest were done; 2 nothing was done"""


def add_batch_options(parser: inputs.Parser) -> None:
    add = parser.add_argument_group("the records").add_argument
    add("--inventory", metavar="F", action="append", required=True, help="their metadata; may be repeated")
    add("--select", metavar="ID", action="append", help="only the ids that match, with * ? and commas; may be repeated")
    add("--input-units", metavar="U", help="of the samples, whatever the files say, such as counts")
    add("--dt", type=inputs.real, metavar="S", help="the sample interval, whatever the files say")
    add = parser.add_argument_group("what to compute").add_argument
    add("--units", default="vel", metavar="U", help="dis, vel, acc, or def for the sensor's own (default: vel)")
    add("--simulate", metavar="NAME", help="the output of an instrument listed below, or of the one in a response file")
    corners = "F1", "F2", "F3", "F4"
    add("--band", nargs=4, type=inputs.real, metavar=corners, help="corners in Hz (default: chosen from the response)")
    add("--water-level", type=inputs.real, metavar="DB", help="below the response's peak (default: none)")
    add("--taper", type=inputs.real, metavar="S", help="seconds at each end (default: the convention's own)")
    add("--demean", action=argparse.BooleanOptionalAction, help="remove the offset first (default: all but sac do)")
    add("--convention", choices=CONVENTIONS, type=str.lower, default="respfast", help="whose steps (default: respfast)")
    add = parser.add_argument_group("the files that are written").add_argument
    add("--format", metavar="F", help=f"{', '.join(ENDINGS)} (default: by the name of OUT, or mseed, version 2)")
    add("--double", action="store_true", help="write 64-bit samples, in miniSEED (default: 32-bit)")


def batch_options(given: argparse.Namespace) -> dict[str, Any]:
    values = vars(given) | {"format": given.format or "mseed"}
    return {name: values[name] for name in ("inventory", *(field.name for field in fields(FileOptions)))}


def run(arguments: list[str]) -> int:
    parser = inputs.Parser("deconvolve", "Remove the instrument response from records in counts.", _EPILOG)
    inputs.add_files(parser)
    add_batch_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", required=True, metavar="OUT", help="a file, or a folder that mirrors the inputs' names")
    add("--plot", metavar="PNG", help="draw the first records before and after, and the band on the response")
    inputs.add_all(add, "record, warning and error")
    inputs.add_quiet(add)
    inputs.add_threads(add)
    given = parser.parse_intermixed_args(arguments)
    sources = inputs.sources_of(given.files)
    root = mirror_root(given.files) if _is_folder(given.output, sources) else None
    given.format = given.format or (None if root else format_of(given.output))
    keywords = batch_options(given)
    del keywords["inventory"]
    options = FileOptions(**keywords)
    thread_count(given.threads)
    if root and given.plot and os.path.dirname(os.path.abspath(given.plot)) == os.path.abspath(given.output):
        make_folder(given.output)
    inputs.check_picture(given.plot)
    _check_output(given.output, root, options, sources)
    if root and not is_within(os.path.join(root, ""), folder := os.path.realpath(given.output)):  # leave out results
        sources = [each for each in sources if not (each.incidental and is_within(os.path.realpath(each.name), folder))]
    total = FileOutcome(warnings=options.removal.warnings)
    inventory = inputs.read_files(given.inventory, read := list[Diagnostic](), not given.quiet)
    try:
        _correct(sources, inventory, options, root, given, total)
    finally:
        errors = [*inventory.errors, *(error.diagnostic for _, error in total.failures)]
        warnings = _about_files(read, inventory, total) + total.warnings
        # The table shows each band that was chosen.
        is_shown = not given.quiet and (given.all or len(total.rows) <= _ROWS_SHOWN)
        warnings = [each for each in warnings if not (is_shown and each.kind == "band")]
        report_all(warnings if given.all else summarised(warnings), list(dict.fromkeys(errors)), given.all)
    if not total.rows:
        if not total.failures:
            wanted = " or ".join(options.select or ())
            report("error", f"no record matches {wanted}" if wanted else "none of the files holds a record")
        return FAILED
    if not given.quiet:
        _print_summary(total.rows, len(errors), given)
    return SOME_FAILED if errors else 0


def _is_folder(output: str, sources: list[Source]) -> bool:
    """A name is a file's if it has a waveform's ending, or has a dot and there is only one input."""
    if os.path.isdir(output) or output.endswith((os.sep, "/")):
        return True
    is_one_file = len(sources) == 1 and not sources[0].incidental and "." in os.path.basename(output)
    return not (format_of(output) or is_one_file or os.path.exists(output))


def _check_output(output: str, root: str | None, options: FileOptions, sources: list[Source]) -> None:
    if output in ("", "-"):
        raise ArgumentError("-o takes the name of a file or of a folder")
    if root and any(source.path == 0 for source in sources):
        raise ArgumentError(
            "standard input has no name to mirror in a folder; give -o a file's name, such as out.mseed"
        )
    if not root:
        inputs.check_output_folder(output)
        if output.lower().endswith(_OTHER_ENDINGS):
            raise ArgumentError(f"{output}: the result is plain miniSEED or SAC; end the name in .mseed, .ms3 or .sac")
        if options.format == "sac" and len(sources) > 1:
            raise ArgumentError("a SAC file holds one record; for several files, give -o a folder, with --format sac")


def _correct(
    sources: list[Source],
    inventory: Inventory,
    options: FileOptions,
    root: str | None,
    given: argparse.Namespace,
    total: FileOutcome,
) -> None:
    """Do each file in turn, and add its outcome to `total`."""
    metadata = [*files_of(inventory), *(named_input(path, "a response") for path in [options.simulated_file] if path)]
    sources = list({os.path.abspath(source.name): source for source in sources}.values())
    files = [*(input_file(source, "a record") for source in sources), *metadata]
    paths = [source.name for source in sources if isinstance(source.path, str) and os.path.isfile(source.path)]
    corrector = FileCorrector(options, inventory, given.threads)
    with Outputs(given.output, root, options.format, options.removal.dtype, files) as outputs:
        outputs.check([*map(outputs.name_for, paths)] if root else [given.output, given.plot])
        outputs.check([] if given.plot is None or _is_picture(given.plot, sources) else [given.plot])
        neighbours = NeighbourFiles(paths if options.removal.steps.is_own else (), options.given)
        with progress_bar("Deconvolving", len(sources), not given.quiet) as advance:
            for done, source in enumerate(sources):
                advance(done)
                outcome = corrector.correct(source, neighbours, outputs)
                total.rows += outcome.rows
                total.warnings += outcome.warnings
                total.failures += outcome.failures
                total.parts += outcome.parts[: _RECORDS_DRAWN - len(total.parts)] if given.plot else []
                del outcome  # its samples must not stay in memory while the next file is done
    if total.parts:
        from respfast.plots.deconvolution import plot_corrections
        from respfast.plots.figures import save_figure

        save_figure(plot_corrections(total.parts, len(total.rows)), given.plot)


def _is_picture(path: str, sources: list[Source]) -> bool:
    """Return whether the path is only found in a folder of inputs, as the picture of an earlier run is."""
    return any(each.incidental and os.path.abspath(each.name) == os.path.abspath(path) for each in sources)


def _about_files(warnings: list[Diagnostic], inventory: Inventory, total: FileOutcome) -> list[Diagnostic]:
    """Leave out the warnings about a channel, which come with its records, and those about records beside metadata."""
    records = {row.file for row in total.rows}
    left = not_about_channels(warnings, inventory)
    return [each for each in left if not (each.kind == "skipped" and each.place.rpartition(":")[0] in records)]


def _print_summary(rows: list[CorrectedRow], errors: int, given: argparse.Namespace) -> None:
    shown = rows if given.all else rows[:_ROWS_SHOWN]
    cells = [
        (row.id, row.start[:19] or "-", f"{row.samples * row.dt:g}", row.band or "none", f"{row.peak:.3e}", row.units)
        for row in shown
    ]
    print_table(["record", "start", "length (s)", "band (Hz)", "peak", "unit"], cells, ["length (s)", "peak"])
    print_count_of_rest(len(rows), len(shown))
    files = {row.output for row in rows}
    where = (
        min(files) if len(files) == 1 else f"{counted(len(files), 'file')} in {os.path.commonpath(list(files)) or '.'}"
    )
    print(f"\nWrote {counted(len(rows), 'record')} to {where}{'; ' + counted(errors, 'error') if errors else ''}")
    if given.plot:
        print(f"Wrote {given.plot}")
