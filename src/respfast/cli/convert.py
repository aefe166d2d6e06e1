"""respfast convert"""

import os
import sys

from respfast.cli import inputs
from respfast.cli.messages import SOME_FAILED, report_all
from respfast.diagnostics import Diagnostic
from respfast.formats.writing import format_for, write_inventory
from respfast.reporting import counted

_EPILOG = """examples:
  respfast convert network.dataless network.xml
  respfast convert network.xml resp/ --format resp

exit status: 0 all was written; 1 some files or channels were left out; 2 nothing was written"""


def run(arguments: list[str]) -> int:
    parser = inputs.Parser("convert", "Write metadata in another format, and say what that cannot hold.", _EPILOG)
    inputs.add_files(parser, "IN")
    add = parser.add_argument
    add("output", metavar="OUT", help="a file; - for standard output; or, for RESP and SAC, a folder")
    inputs.add_format(add, "by OUT's ending, .xml .dataless .resp .sacpz")
    add("--augmented", action="store_true", help="give RESP the extra lines of SHAPE, which ObsPy cannot read")
    inputs.add_all(add)
    inputs.add_quiet(add)
    inputs.add_selection(parser)
    options = parser.parse_intermixed_args(arguments)
    format = format_for(options.output, options.format, "resp" if options.augmented else None)
    if not (os.path.isdir(options.output) or options.output.endswith(("/", os.sep))):
        inputs.check_output_folder(options.output)

    warnings: list[Diagnostic] = []
    inventory = inputs.read_files(options.files, warnings, not options.quiet)
    errors = list(inventory.errors)
    try:
        chosen = inputs.select(inventory, options) if inventory or options.select else inventory
        destination = sys.stdout.buffer if options.output == "-" else options.output
        count = write_inventory(chosen, destination, format, options.augmented, warnings.append, errors.append)
    finally:
        report_all(warnings, errors, options.all)
    if not options.quiet and options.output != "-":
        left_out = f"; {len(chosen) - count:,} could not be written" if count < len(chosen) else ""
        print(f"Wrote {counted(count, 'channel epoch')} to {options.output}{left_out}")
    return SOME_FAILED if errors else 0
