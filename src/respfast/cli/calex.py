"""respfast calex, with the argument and the outputs of CALEX"""

import argparse
import json
import os
import sys

from respfast.calibration.fitting import Fit, fit
from respfast.calibration.parfile import read_parameter_file
from respfast.calibration.protocol import SERIES, protocol, write_outputs
from respfast.cli.inputs import (
    Parser,
    add_format,
    add_quiet,
    add_threads,
    check_output_folder,
    check_picture,
    read_files,
)
from respfast.cli.messages import SOME_FAILED, report, report_all
from respfast.errors import ArgumentError, FileError, SelectionError
from respfast.formats.output import make_folder
from respfast.formats.writing import format_for, write_inventory
from respfast.model import Channel, Inventory
from respfast.response.request import MOTION_UNITS

_EPILOG = """It writes einf, ausf, synt, rest and the protocol, which for NAME.par is NAME.out.

examples:
  respfast calex --plot fit.png
  respfast calex sts2.par --export new.xml --into station.xml --select XX.RIDGE.00.BHZ --time 2023-01-01

exit status: 0 it was fitted, perhaps with warnings; 1 some channels of --into were left out; 2 it failed"""


def _parser() -> Parser:
    parser = Parser("calex", "Fit a sensor's period, damping, poles and zeros to a calibration record.", _EPILOG)
    add = parser.add_argument
    add("file", nargs="?", default="calex.par", help="the parameter file (default: calex.par)")
    add("--trend", type=int, choices=range(4), default=3, help="the degree taken from the residual (default: 3)")
    add_threads(add)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", default="", metavar="FOLDER", help="where CALEX's five files go (default: here)")
    add("--json", action="store_true", help="print the result as JSON, and not the protocol")
    add("--plot", metavar="PNG", help="draw the signals, the residual and the response as .png, .svg or .pdf")
    add_quiet(add)
    add = parser.add_argument_group("exporting the poles and zeros").add_argument
    add("--export", metavar="OUT", help="the metadata file to write")
    add_format(add, "by OUT's ending, .xml .dataless .resp .sacpz")
    add("--into", metavar="FILE", help="metadata to copy to OUT, with the fit in one channel's sensor stage")
    add("--select", metavar="ID", help="that channel, if there are several")
    add("--time", metavar="T", help="a time in its epoch, if it has several")
    add(
        "--stimulus",
        choices=MOTION_UNITS,
        default="acc",
        help="without --into, the motion it stands for (default: acc)",
    )
    return parser


def run(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if options.export is None and (options.into or options.format):
        raise ArgumentError("--into and --format go with --export")
    if not options.into and (options.select or options.time):
        raise ArgumentError("--select and --time go with --into")
    check_picture(options.plot)
    if options.export is not None:
        format_for(options.export, options.format)
        check_output_folder(options.export)
    target = _target(options) if options.into else None
    described = read_parameter_file(options.file, options.trend, lambda note: report("warning", note))
    protocol_name = os.path.basename(options.file).removesuffix(".par").removesuffix(".PAR") + ".out"
    outputs = [os.path.join(options.output, name) for name in (*SERIES, protocol_name)]
    _check_distinct([*outputs, *filter(None, (options.export, options.plot))], [options.file, *described.paths])
    make_folder(options.output or ".")
    if options.export and not described.experiment.maxit:
        report("warning", f"{options.file}: maxit is 0, so it is the start values that are exported")

    result = fit(described.experiment, options.threads)
    text = protocol(result, described.trace)
    write_outputs(result, options.output, protocol_name, text)
    try:
        if options.plot:
            from respfast.plots.calibration import plot_fit

            plot_fit(result, options.plot)
        return _export(result, target, options) if options.export else 0
    finally:
        for message in result.warnings:
            report("warning", f"{options.file}: {message}")
        if options.json:
            print(json.dumps(result.as_dict(), indent=1))
        elif not options.quiet:
            encoding = sys.stdout.encoding or "utf-8"
            print(text.encode(encoding, "replace").decode(encoding), end="")


def _check_distinct(outputs: list[str], inputs: list[str]) -> None:
    for path in outputs:
        if os.path.exists(path) and any(os.path.samefile(path, each) for each in inputs):
            raise FileError(
                f"{path} is an input, and an output would replace it; give one of them another name or folder"
            )


def _target(options: argparse.Namespace) -> tuple[Inventory, Channel]:
    inventory = read_files([options.into], [], show_progress=False)
    if inventory.errors:
        raise FileError("\n".join(inventory.errors))
    try:
        channel = inventory.channel(options.select or "*", options.time)
    except SelectionError as error:
        raise SelectionError(f"{options.into}: {error}; choose one with --select and --time") from None
    if options.time is None and len(inventory.select(channel.id)) > 1:
        raise SelectionError(f"{options.into}: {channel.id} has several epochs; choose one with --time")
    return inventory, channel


def _export(result: Fit, target: tuple[Inventory, Channel] | None, options: argparse.Namespace) -> int:
    from respfast.calibration.export import fitted_channel

    if target:
        old, channel = target
        changed = fitted_channel(result, channel)
        channels = (changed if each is channel else each for each in old)
        inventory = Inventory(channels, stations=old.stations, networks=old.networks, header=old.header)
    else:
        inventory = Inventory([fitted_channel(result, stimulus=options.stimulus)])
        report("warning", f"{options.export}: its gain is for each unit of the stimulus, and is not a sensitivity")
    notes: list[str] = []
    errors: list[str] = []
    try:
        write_inventory(
            inventory, options.export, format_for(options.export, options.format), False, notes.append, errors.append
        )
    finally:
        report_all(notes if target else (), errors, every=True)
    return SOME_FAILED if errors else 0
