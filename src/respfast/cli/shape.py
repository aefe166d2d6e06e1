"""respfast shape"""

from respfast.assembly.building import assemble
from respfast.cli.inputs import Parser
from respfast.cli.messages import counted, report_some
from respfast.errors import FormatError
from respfast.formats.writing import format_for, write_inventory

_EPILOG = """example:
  respfast shape HAT.xml new.dataless

exit status: 0 the volume was written; 2 nothing was written"""


def run(arguments: list[str]) -> int:
    parser = Parser("shape", "Assemble dataless SEED from RESP files and snippets, as a HAT file says.", _EPILOG)
    parser.add_argument("template", metavar="HAT", help="the template; its paths are relative to itself")
    parser.add_argument("output", metavar="OUT", help="dataless SEED, or StationXML if the name ends in .xml")
    options = parser.parse_args(arguments)

    def refuse(message: str) -> None:
        raise FormatError(message)

    notes: list[str] = []
    try:
        inventory = assemble(options.template, notes.append)
        count = write_inventory(
            inventory, options.output, format_for(options.output, None, "seed"), False, notes.append, refuse
        )
    finally:
        report_some("warning", list(dict.fromkeys(notes)), None)
    print(f"Wrote {counted(count, 'channel epoch')} to {options.output}")
    return 0
