"""respfast calibrate"""

import argparse
import json
from typing import Any

from respfast.calibration.export import write_export
from respfast.calibration.options import GEOMETRIES, CalibrationOptions
from respfast.calibration.parfile_writer import files_of_par
from respfast.calibration.records import but_for_gaps
from respfast.calibration.result import SensorCalibration, new_epochs
from respfast.calibration.station import calibrate_sensor
from respfast.cli.calex import add_distortion, add_force, add_trend
from respfast.cli.inputs import (
    Parser,
    add_format,
    add_quiet,
    add_threads,
    check_output_folder,
    check_picture,
    read_files,
    sources_of,
)
from respfast.cli.messages import SOME_FAILED, report_all
from respfast.cli.terminal import print_sheet
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.overwriting import check_outputs
from respfast.formats.reading import input_file, not_about_channels
from respfast.formats.waveforms.reading import read_all
from respfast.formats.writing import format_for
from respfast.model.inventory import files_of
from respfast.response.request import MOTION_UNITS

_EPILOG = """examples:
  respfast calibrate BC0.mseed BHZ.mseed --inventory station.xml --plot fit.png
  respfast calibrate BC0.mseed BHZ.mseed --inventory station.xml --export new.xml
  respfast calibrate BC0.mseed 'BH?.mseed' --inventory station.xml --triaxial sts-2

exit status: 0 it was fitted, perhaps with warnings; 1 some metadata could not be read or exported; 2 it failed"""


def _parser() -> Parser:
    parser = Parser("calibrate", "Find a calibration in a station's records, and fit the sensor's response.", _EPILOG)
    parser.add_argument("stimulus", metavar="STIMULUS", help="the record of the calibration signal")
    parser.add_argument("output", metavar="OUTPUT", help="the record of the sensor's output")
    add_batch_options(parser, is_batch=False)
    help = "the stimulus fed all three coils of such a sensor, and OUTPUT has X, Y and Z, as for trical"
    parser.add_argument("--triaxial", choices=GEOMETRIES, type=str.lower, help=help)
    add_threads(parser.add_argument)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON, and not as a table")
    add("--plot", metavar="PNG", help="draw the window, the residual and the responses as .png, .svg or .pdf")
    add("--par", metavar="FILE", help="write the equivalent calex.par, with its two records beside it")
    add("--export", metavar="OUT", help="write the metadata with a new epoch that starts at the calibration")
    add_format(add, "by OUT's ending, .xml .dataless .resp .sacpz")
    add_force(add)
    add_quiet(add)
    return parser


def add_batch_options(parser: Parser, is_batch: bool = True) -> None:
    add = parser.add_argument
    help = "the metadata, or a nominal response; may be repeated" + " (default: what is in each folder)" * is_batch
    add("--inventory", metavar="F", action="append", required=not is_batch, help=help)
    add("--select", metavar="ID", help="the channel in it (default: that of the output)")
    add("--start", metavar="T", help="with --end, the window to fit; alone, where the search begins")
    add("--end", metavar="T", help="the end of the window, or of the search")
    add("--stimulus-channel", metavar="ID", help="which channel is the stimulus, if there are several")
    add("--output-channel", metavar="ID", help="which is the output")
    add("--free", metavar="NAMES", help="the parameters to fit, as per,dmp (default: all that can be resolved)")
    add("--motion", choices=MOTION_UNITS, default="acc", help="the motion that the stimulus stands for (default: acc)")
    add_trend(parser, 2)
    add_distortion(parser)


def _options(given: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(given, name) for name in CalibrationOptions.__annotations__ if name in given}


def batch_options(given: argparse.Namespace) -> dict[str, Any]:
    return _options(given) | {"inventory": given.inventory}


def run(arguments: list[str]) -> int:
    given = _parser().parse_intermixed_args(arguments)
    options = CalibrationOptions(**_options(given))
    if given.export is None and (given.format or given.force):
        raise ArgumentError("--format and --force go with --export")
    if given.par is not None and given.triaxial:
        raise ArgumentError("--par describes one sensor, so it cannot go with --triaxial")
    format = None if given.export is None else format_for(given.export, given.format)
    check_picture(given.plot)
    for path in filter(None, (given.export, given.par)):
        check_output_folder(path)

    warnings: list[Diagnostic] = []
    errors: list[Diagnostic] = []
    try:
        inventory = read_files(given.inventory, warnings, show_progress=False)
        warnings, errors = not_about_channels(warnings, inventory), list(inventory.errors)
        sources = [sources_of([name]) for name in (given.stimulus, given.output)]
        others = [given.plot, *(files_of_par(given.par) if given.par else ())]
        check_outputs([*others, given.export], [input_file(each, "a record") for own in sources for each in own])
        check_outputs(others, files_of(inventory))
        stimulus, output = (read_all(own, but_for_gaps(warnings.append)) for own in sources)
        result = calibrate_sensor(stimulus, output, inventory, options, given.threads)
        warnings += result.warnings
        _show(result, given)
        if format:
            inventory, changed = new_epochs(result, given.force, warnings.append)
            write_export(inventory, changed, given.export, format, warnings.append, errors.append)
            if not (given.quiet or given.json):
                print(f"\nWrote {given.export}, with a new epoch of", *(each.id for _, each in changed))
    finally:
        report_all(warnings, errors, every=True)
    return SOME_FAILED if errors else 0


def _show(result: SensorCalibration, given: argparse.Namespace) -> None:
    if given.json:
        print(json.dumps(result.as_dict(), indent=1))
    elif not given.quiet:
        print_sheet(result._sheet())
    if given.par:
        result.write_calex(given.par)
    if given.plot:
        from respfast.plots.calibration import plot_fit

        plot_fit(result, given.plot)
