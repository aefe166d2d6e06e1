"""respfast calex, with the argument and the outputs of CALEX"""

import argparse
import json
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from respfast.calibration.fitting import Fit, fit
from respfast.calibration.logfile import SERIES, log_text, write_outputs
from respfast.calibration.parfile import read_parameter_file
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
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, SelectionError
from respfast.formats.output import make_folder
from respfast.formats.overwriting import check_outputs, named_input
from respfast.formats.writing import format_for, write_inventory
from respfast.model import Channel, Inventory
from respfast.model.inventory import files_of, with_files
from respfast.response.request import MOTION_UNITS

_EPILOG = """It writes einf, ausf, synt, rest and the log, which for NAME.par is NAME.out.

examples:
  respfast calex --plot fit.png
  respfast calex sts2.par --export new.xml --into station.xml --select XX.RIDGE.00.BHZ --time 2023-01-01

exit status: 0 it was fitted, perhaps with warnings; 1 some channels of --into were left out; 2 it failed"""


def _parser() -> Parser:
    parser = Parser("calex", "Fit a sensor's period, damping, poles and zeros to a calibration record.", _EPILOG)
    add = parser.add_argument
    add("file", nargs="?", default="calex.par", help="the parameter file (default: calex.par)")
    add_trend(parser, 2)
    add_distortion(parser)
    add_threads(add)
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", default="", metavar="FOLDER", help="where CALEX's five files go (default: here)")
    add("--json", action="store_true", help="print the result as JSON, and not the log")
    add("--plot", metavar="PNG", help="draw the signals, the residual and the response as .png, .svg or .pdf")
    add_quiet(add)
    add = parser.add_argument_group("exporting the poles and zeros").add_argument
    add("--export", metavar="OUT", help="the metadata file to write")
    add_format(add, "by OUT's ending, .xml .dataless .resp .sacpz")
    add_force(add)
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


def add_trend(parser: Parser, default: int) -> None:
    help = f"the degree of the polynomial that is removed from the residual (default: {default})"
    parser.add_argument("--trend", type=int, choices=range(4), default=default, help=help)


def add_distortion(parser: Parser) -> None:
    parser.add_argument("--distortion", action="store_true", help="also fit quadratic and cubic distortion, as qcalex")


def add_force(add: Callable[..., object]) -> None:
    add("--force", action="store_true", help="export the fit even if it is poor")


def add_batch_options(parser: Parser) -> None:
    add_trend(parser, 3)  # that of run_batch, with which earlier batches resume


def batch_options(given: argparse.Namespace) -> dict[str, Any]:
    return {"trend": given.trend}


def run(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if options.export is None and (options.into or options.format or options.force):
        raise ArgumentError("--into, --format and --force go with --export")
    if not options.into and (options.select or options.time):
        raise ArgumentError("--select and --time go with --into")
    check_picture(options.plot)
    if options.export is not None:
        format_for(options.export, options.format)
        check_output_folder(options.export)
    target = _target(options) if options.into else None
    described = read_parameter_file(options.file, options.trend, lambda warning: report("warning", warning))
    log_name = os.path.basename(options.file).removesuffix(".par").removesuffix(".PAR") + ".out"
    outputs = [os.path.join(options.output, name) for name in (*SERIES, log_name)]
    inputs = [
        named_input(options.file, "a parameter file"),
        *(named_input(path, "a record") for path in described.paths),
    ]
    check_outputs([*outputs, options.plot, options.export], inputs)
    if target:
        _check_export(target[0], [*outputs, options.plot], options)
    make_folder(options.output or ".")

    result = fit(replace(described.experiment, distortion=options.distortion), options.threads)
    text = log_text(result, described.trace)
    write_outputs(result, options.output, log_name, text)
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


def _check_export(inventory: Inventory, others: list[str | None], options: argparse.Namespace) -> None:
    """Find out before anything is written whether an output would destroy the metadata of --into."""
    check_outputs(others, files_of(inventory))
    if os.path.exists(options.export):
        later: list[Diagnostic] = []  # ignored here, because the export reports them again
        format = format_for(options.export, options.format)
        write_inventory(inventory, options.export, format, False, later.append, later.append, dry_run=True)


def _target(options: argparse.Namespace) -> tuple[Inventory, Channel]:
    warnings: list[Diagnostic] = []
    inventory = read_files([options.into], warnings, show_progress=False)
    report_all(warnings, (), every=True)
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
    from respfast.calibration.export import export_channel, refuse_if_poor, write_export

    refuse_if_poor(result, options.force)
    warnings: list[Diagnostic] = []
    changes: list[Diagnostic] = []
    errors: list[Diagnostic] = []
    old, channel = target or (Inventory(), None)
    exported = export_channel(result, channel, options.stimulus, lambda each: warnings.append(each.at(options.export)))
    channels = [exported if each is channel else each for each in old] or [exported]
    inventory = with_files(Inventory(channels, stations=old.stations, networks=old.networks), files_of(old))
    try:
        format = format_for(options.export, options.format)
        write_export(inventory, [(result, exported)], options.export, format, changes.append, errors.append)
    finally:
        # A new channel has no real position or codes, so do not report the values that the writer makes up for it.
        report_all(warnings + [each for each in changes if target or each.kind == "fit"], errors, every=True)
    return SOME_FAILED if errors else 0
