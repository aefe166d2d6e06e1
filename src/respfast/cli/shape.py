"""respfast shape"""

import sys

from respfast.cli.inputs import Parser, add_all, add_format, add_quiet
from respfast.cli.messages import counted, report_all
from respfast.diagnostics import Diagnostic
from respfast.formats.writing import format_for, write_inventory
from respfast.reporting import refuse
from respfast.shape.building import assemble

_EPILOG = """example:
  respfast shape HAT.xml new.dataless

exit status: 0 the volume was written; 2 nothing was written"""


def run(arguments: list[str]) -> int:
    parser = Parser("shape", "Assemble dataless SEED from RESP files and snippets, as a HAT file says.", _EPILOG)
    parser.add_argument("template", metavar="HAT", help="the template; its paths are relative to itself")
    parser.add_argument("output", metavar="OUT", help="a file, or - for standard output")
    add_format(parser.add_argument, "by OUT's ending as for convert, or else seed")
    add_all(parser.add_argument, "warning")
    add_quiet(parser.add_argument)
    options = parser.parse_intermixed_args(arguments)
    format = format_for(options.output, options.format, "seed")

    warnings: list[Diagnostic] = []
    try:
        inventory = assemble(options.template, warnings.append)
        destination = sys.stdout.buffer if options.output == "-" else options.output
        count = write_inventory(inventory, destination, format, False, warnings.append, refuse)
    finally:
        report_all(warnings, (), options.all)
    if not options.quiet and options.output != "-":
        print(f"Wrote {counted(count, 'channel epoch')} to {options.output}")
    return 0
