"""respfast diff"""

import json
from collections import Counter

from respfast.checks.differences import Difference, differences
from respfast.cli.inputs import Parser, add_all, add_quiet, add_selection, read_files
from respfast.cli.messages import FAILED, report_all
from respfast.cli.terminal import print_count_of_rest, print_wrapped
from respfast.diagnostics import Diagnostic
from respfast.errors import SelectionError
from respfast.formats.overwriting import check_outputs
from respfast.model.inventory import files_of
from respfast.reporting import counted

_EPILOG = """examples:
  respfast diff old.dataless new.xml
  respfast diff resp/ network.xml --select 'IU.*.00.BH?' --json

exit status: 0 no difference; 1 some differences; 2 a file could not be read"""
_SHOWN = 100


def run(arguments: list[str]) -> int:
    parser = Parser("diff", "Show what has changed between two sets of metadata, in any formats.", _EPILOG)
    parser.add_argument("old", metavar="OLD", help="a file, folder, archive or pattern")
    parser.add_argument("new", metavar="NEW", help="the same")
    parser.add_argument("--json", action="store_true", help="print every difference, as one JSON array")
    add_all(parser.add_argument, "difference, warning and error")
    add_quiet(parser.add_argument)
    add_selection(parser)
    options = parser.parse_intermixed_args(arguments)

    warnings: list[Diagnostic] = []
    old, new = (read_files([name], warnings, not options.quiet) for name in (options.old, options.new))
    errors = [*old.errors, *new.errors]
    report_all(warnings, errors, options.all)
    check_outputs(["-"], [*files_of(old), *files_of(new)])
    if options.select or options.time:
        old, new = (each.select(options.select or "*", options.time) for each in (old, new))
        if not (old or new):
            raise SelectionError("no channel of either side matches --select and --time")
    uncompared: list[Diagnostic] = []
    found = differences(old, new, uncompared.append)
    report_all(uncompared, (), options.all)
    if options.json:
        print(json.dumps([each.as_dict() for each in found], indent=1))
    elif not options.quiet:
        _print(found, None if options.all else _SHOWN)
    return FAILED if errors else int(bool(found))


def _print(found: list[Difference], most: int | None) -> None:
    heading = ""
    for each in found[:most]:
        if heading != (heading := f"{each._epoch.id}, {each._epoch.epoch}"):
            print_wrapped(heading)
        print_wrapped(each.message, "  ")
    print_count_of_rest(len(found), len(found[:most]))
    kinds = Counter(each.kind for each in found)
    parts = [f"{kinds[kind]:,} {kind}" for kind in ("added", "removed", "moved") if kinds[kind]]
    parts += [f"{counted(kinds[kind], kind)} changed" for kind in ("field", "response") if kinds[kind]]
    print_wrapped(f"{counted(len(found), 'difference')}: {', '.join(parts)}" if found else "No difference")
