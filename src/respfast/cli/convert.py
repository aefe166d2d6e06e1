"""respfast convert"""

import sys

from respfast.cli.inputs import Parser, add_files, add_quiet, add_selection, read_files, select
from respfast.cli.messages import MESSAGES_SHOWN, SOME_FAILED, counted, report_some
from respfast.formats.writing import FORMATS, format_for, write_inventory

_EPILOG = """examples:
  respfast convert network.dataless network.xml
  respfast convert network.xml resp/ --format resp

exit status: 0 all was written; 1 some files or channels were left out; 2 nothing was written"""


def run(arguments: list[str]) -> int:
    parser = Parser("convert", "Write metadata in another format, and say what that cannot hold.", _EPILOG)
    add_files(parser, "IN")
    add = parser.add_argument
    add("output", metavar="OUT", help="a file; - for standard output; or, for RESP and SAC, a folder")
    add("--format", metavar="F", help=f"{', '.join(FORMATS)} (default: by OUT's ending, .xml .dataless .resp .sacpz)")
    add("--augmented", action="store_true", help="give RESP the extra lines of SHAPE, which ObsPy cannot read")
    add("--all", action="store_true", help="list every warning and error, however many")
    add_quiet(add)
    add_selection(parser)
    options = parser.parse_intermixed_args(arguments)
    format = format_for(options.output, options.format, "resp" if options.augmented else None)

    notes: list[str] = []
    inventory = read_files(options.files, notes, not options.quiet)
    errors = list(inventory.errors)
    try:
        chosen = select(inventory, options) if inventory or options.select else inventory
        destination = sys.stdout.buffer if options.output == "-" else options.output
        count = write_inventory(chosen, destination, format, options.augmented, notes.append, errors.append)
    finally:
        report_some("warning", notes, None if options.all else MESSAGES_SHOWN)
        report_some("error", errors, None if options.all else MESSAGES_SHOWN)
    if not options.quiet and options.output != "-":
        left_out = f"; {len(chosen) - count:,} could not be written" if count < len(chosen) else ""
        print(f"Wrote {counted(count, 'channel epoch')} to {options.output}{left_out}")
    return SOME_FAILED if errors else 0
