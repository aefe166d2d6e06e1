"""respfast check"""

import argparse
import json
from collections import Counter
from typing import Any

from respfast.checks.findings import Finding
from respfast.checks.running import check, rule_names
from respfast.cli.inputs import Parser, add_all, add_files, add_quiet, add_selection, read_files, select
from respfast.cli.messages import SOME_FAILED, counted, report_all
from respfast.diagnostics import Diagnostic
from respfast.formats.overwriting import check_outputs
from respfast.formats.text import printable
from respfast.model.inventory import files_of

_EPILOG = """examples:
  respfast check network.xml
  respfast check resp/ --select 'IU.*.*.BH?' --json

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
    add_all(parser.add_argument, "finding, warning and error")
    add_quiet(parser.add_argument)
    add_batch_options(parser)
    options = parser.parse_intermixed_args(arguments)
    ignored = rule_names(options.ignore or ())

    warnings: list[Diagnostic] = []
    inventory = read_files(options.files, warnings, not options.quiet)
    report_all(warnings, inventory.errors, options.all)
    check_outputs(["-"], files_of(inventory))
    chosen = select(inventory, options)
    findings = check(chosen, ignore=ignored)
    if options.json:
        print(json.dumps([finding.as_dict() for finding in findings], indent=1))
    else:
        _print_findings(findings, None if options.all else _SHOWN_OF_A_RULE)
        totals = Counter(finding.severity for finding in findings)
        verdict = f"{counted(totals['error'], 'error')}, {counted(totals['warning'], 'warning')}"
        if not options.quiet:
            print(f"{counted(len(chosen), 'channel epoch')} checked: {verdict}")
    return SOME_FAILED if inventory.errors or any(finding.severity == "error" for finding in findings) else 0


def _print_findings(findings: list[Finding], most: int | None) -> None:
    seen: Counter[str] = Counter()
    channel = None
    for finding in findings:
        seen[finding.rule] += 1
        if most and seen[finding.rule] > most:
            continue
        if finding.channel is not channel:
            channel = finding.channel
            print(printable(channel.label))
        stage = "" if finding.stage is None else f" in stage {finding.stage}"
        print(
            f"  {finding.severity}{stage} [{finding.rule}]: {printable(finding.message)}\n    remedy: {finding.remedy}"
        )
    if hidden := [f"{count - most:,} of [{rule}]" for rule, count in seen.items() if most and count > most]:
        print(f"... and {', '.join(hidden)}; --all lists them")
    if findings:
        print()
