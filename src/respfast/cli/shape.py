"""respfast shape"""

import sys

from respfast.cli.inputs import Parser, add_all, add_format, add_quiet
from respfast.cli.messages import report, report_all, version
from respfast.diagnostics import Diagnostic
from respfast.formats.writing import format_for, write_inventory
from respfast.reporting import counted, refuse
from respfast.shape.building import assemble

_EPILOG = """examples:
  respfast shape HAT.xml new.dataless
  respfast shape -h HAT.xml -d new.dataless    # the same, as SHAPE 1.1 is called

exit status: 0 the volume was written; 2 nothing was written"""


def run(arguments: list[str]) -> int:
    parser = Parser("shape", "Assemble dataless SEED from RESP files and snippets, as a HAT file says.", _EPILOG)
    parser.usage = "%(prog)s HAT OUT [OPTION...]"
    parser.add_argument("names", nargs="*", metavar="HAT OUT", help="the template, and the file to write or -")
    parser.add_argument("--hat", metavar="HAT", help="the template; -h HAT is the same")
    parser.add_argument("-d", "--dataless", metavar="OUT", help="the file to write")
    parser.add_argument("-v", "--verbose", action="store_true", help="list each channel epoch on standard error")
    parser.add_argument("-ver", "--version", action="store_true", help="print the version")
    add_format(parser.add_argument, "by OUT's ending as for convert, or else seed")
    add_all(parser.add_argument, "warning")
    add_quiet(parser.add_argument)
    # A bare -h asks for help, but one that is followed by a name gives the template.
    following = [*arguments[1:], "-"]
    options = parser.parse_intermixed_args(
        [
            "--hat" if word == "-h" and not after.startswith("-") else word
            for word, after in zip(arguments, following, strict=False)
        ]
    )
    if options.version:
        print(version())
        return 0
    names = [name for name in (options.hat, *options.names, options.dataless) if name is not None]
    if len(names) != 2:
        parser.error("give one HAT file and one file to write, as HAT OUT or as -h HAT -d OUT")
    template, output = names
    format = format_for(output, options.format, "seed")

    warnings: list[Diagnostic] = []
    try:
        inventory = assemble(template, warnings.append)
        for channel in inventory if options.verbose else ():
            stages = counted(len(channel.response.stages) if channel.response else 0, "stage")
            report("info", f"{channel.id}, {channel.epoch}: {stages}, from {channel.origin}")
        destination = sys.stdout.buffer if output == "-" else output
        count = write_inventory(inventory, destination, format, False, warnings.append, refuse)
    finally:
        report_all(warnings, (), options.all)
    if not options.quiet and output != "-":
        print(f"Wrote {counted(count, 'channel epoch')} to {output}")
    return 0
