"""respfast shape"""

from respfast.assembly.building import assemble
from respfast.cli.inputs import Parser, add_all, add_quiet
from respfast.cli.messages import counted, report_all
from respfast.formats.writing import format_for, write_inventory
from respfast.reporting import refuse

_EPILOG = """example:
  respfast shape HAT.xml new.dataless

exit status: 0 the volume was written; 2 nothing was written"""


def run(arguments: list[str]) -> int:
    parser = Parser("shape", "Assemble dataless SEED from RESP files and snippets, as a HAT file says.", _EPILOG)
    parser.add_argument("template", metavar="HAT", help="the template; its paths are relative to itself")
    parser.add_argument("output", metavar="OUT", help="dataless SEED, or StationXML if the name ends in .xml")
    add_all(parser.add_argument, "warning")
    add_quiet(parser.add_argument)
    options = parser.parse_intermixed_args(arguments)

    notes: list[str] = []
    try:
        inventory = assemble(options.template, notes.append)
        count = write_inventory(
            inventory, options.output, format_for(options.output, None, "seed"), False, notes.append, refuse
        )
    finally:
        report_all(list(dict.fromkeys(notes)), (), options.all)
    if not options.quiet:
        print(f"Wrote {counted(count, 'channel epoch')} to {options.output}")
    return 0
