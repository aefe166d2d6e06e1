"""respfast check"""

import argparse
import json
from collections import Counter
from itertools import groupby
from typing import Any

from respfast.checks.findings import Finding
from respfast.checks.fixing import fix_some
from respfast.checks.running import check, rule_names
from respfast.cli.inputs import Parser, add_all, add_files, add_quiet, add_selection, read_files, select
from respfast.cli.messages import SOME_FAILED, report_all
from respfast.cli.terminal import print_wrapped
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.overwriting import check_outputs
from respfast.formats.registry import WRITABLE
from respfast.formats.writing import format_for, write_inventory
from respfast.model import Inventory
from respfast.model.inventory import files_of
from respfast.reporting import counted

_EPILOG = """examples:
  respfast check network.xml
  respfast check resp/ --select 'IU.*.*.BH?' --json
  respfast check network.xml --fix mended.xml

exit status: 0 no errors, though perhaps warnings; 1 errors, or a file that cannot be read; 2 nothing was checked"""
_SHOWN_OF_A_RULE = 5


def add_batch_options(parser: Parser) -> None:
    add_selection(parser)
    help = "leave out the findings of a rule, such as 420 or fir-sum; may be repeated, or have commas"
    parser.add_argument("--ignore", metavar="RULE", action="append", help=help)


def batch_options(given: argparse.Namespace) -> dict[str, Any]:
    return {"select": given.select, "time": given.time, "ignore": given.ignore}


def run(arguments: list[str]) -> int:
    parser = Parser("check", "Find mistakes in the responses, units and epochs of some metadata.", _EPILOG)
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print every finding, as one JSON array")
    parser.add_argument(
        "--fix", metavar="OUT", help="write a copy in which the mistakes with one safe remedy are mended"
    )
    add_all(parser.add_argument, "finding, warning and error")
    add_quiet(parser.add_argument)
    add_batch_options(parser)
    options = parser.parse_intermixed_args(arguments)
    ignored = rule_names(options.ignore or ())
    if options.fix in ("", "-"):
        raise ArgumentError("--fix takes the name of a file or a folder; standard output has the list of changes")

    warnings: list[Diagnostic] = []
    inventory = read_files(options.files, warnings, not options.quiet)
    report_all(warnings, inventory.errors, options.all)
    check_outputs(["-"], files_of(inventory))
    chosen = select(inventory, options)
    fixed, errors = list[Finding](), list[Diagnostic]()
    if options.fix is not None:
        inventory, fixed = fix_some(inventory, chosen, ignored)
        chosen, warnings = select(inventory, options), []
        try:
            write_inventory(
                inventory, options.fix, _format(options.fix, inventory), False, warnings.append, errors.append
            )
        finally:
            report_all(warnings, errors, options.all)
    findings = check(chosen, ignore=ignored)
    if options.json:
        listed = [each.as_dict() | {"fixed": True} for each in fixed]
        listed += [each.as_dict() | ({} if options.fix is None else {"fixed": False}) for each in findings]
        print(json.dumps(listed, indent=1))
    else:
        _print_changes(fixed)
        _print_findings(findings, None if options.all else _SHOWN_OF_A_RULE)
        totals = Counter(finding.severity for finding in findings)
        verdict = f"{counted(totals['error'], 'error')}, {counted(totals['warning'], 'warning')}"
        if not options.quiet:
            print(f"{counted(len(chosen), 'channel epoch')} checked: {verdict}{' left in the copy' * bool(fixed)}")
            if options.fix is not None:
                print_wrapped(f"Wrote {options.fix}, with {counted(len(fixed), 'change')}")
    has_errors = inventory.errors or errors or any(finding.severity == "error" for finding in findings)
    return SOME_FAILED if has_errors else 0


def _format(output: str, inventory: Inventory) -> str:
    """Return the format that the output's name tells, or else that of the input."""
    read = {network.file_format for network in inventory.networks}
    return format_for(output, None, next((key for key, known in WRITABLE.items() if read == {known.name}), None))


def _print_changes(fixed: list[Finding]) -> None:
    for _, own in groupby(fixed, lambda each: id(each.channel)):
        for at, each in enumerate(own):
            if not at:
                print_wrapped(each.channel.label)
            print_wrapped(
                f"fixed{'' if each.stage is None else f' in stage {each.stage}'} [{each.rule}]: {each.remedy}", "  "
            )
    if fixed:
        print()


def _print_findings(findings: list[Finding], most: int | None) -> None:
    seen: Counter[str] = Counter()
    channel = None
    for finding in findings:
        seen[finding.rule] += 1
        if most and seen[finding.rule] > most:
            continue
        if finding.channel is not channel:
            channel = finding.channel
            print_wrapped(channel.label)
        stage = "" if finding.stage is None else f" in stage {finding.stage}"
        print_wrapped(f"{finding.severity}{stage} [{finding.rule}]: {finding.message}", "  ")
        print_wrapped(f"remedy: {finding.remedy}", "    ")
    if hidden := [f"{count - most:,} of [{rule}]" for rule, count in seen.items() if most and count > most]:
        print_wrapped(f"... and {', '.join(hidden)}; --all lists them")
    if findings:
        print()
