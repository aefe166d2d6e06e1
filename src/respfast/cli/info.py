"""respfast info"""

import argparse
import json
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from respfast.cli import inputs
from respfast.cli.messages import SOME_FAILED, report_all
from respfast.cli.terminal import print_count_of_rest, print_sheet, print_table, print_wrapped
from respfast.diagnostics import Diagnostic
from respfast.display import Grid, shown
from respfast.errors import SelectionError
from respfast.formats.any_kind import read_any
from respfast.formats.overwriting import check_outputs
from respfast.formats.results.contents import contents
from respfast.model import Inventory
from respfast.model.inventory import census, files_of
from respfast.model.overview import channel_grid, network_grid, station_grid
from respfast.reporting import counted

_EPILOG = """For one channel, it shows the stages, poles and zeros.

examples:
  respfast info network.xml
  respfast info network.xml --select IU.ANMO.00.BHZ --time 2015-01-01
  respfast info records/ --json

exit status: 0 all was read; 1 some files or channels could not be read; 2 nothing could be read"""
_ROWS_SHOWN, _EPOCHS_SHOWN = 30, 3


def run(arguments: list[str]) -> int:
    parser = inputs.Parser("info", "Show the stations and channels, or the records, that some files hold.", _EPILOG)
    inputs.add_files(parser)
    parser.add_argument("--json", action="store_true", help="print everything as one JSON object")
    inputs.add_all(parser.add_argument, "row, warning and error")
    inputs.add_quiet(parser.add_argument)
    inputs.add_selection(parser)
    options = parser.parse_intermixed_args(arguments)

    warnings: list[Diagnostic] = []
    whole, records = read_any(inputs.sources_of(options.files), warnings.append, options.select, options.time)
    errors = list(whole.errors)
    try:
        check_outputs(["-"], files_of(whole))
        inventory = _selected(whole, options, bool(records))
        errors += [each.fault for each in inventory if each.fault]
    finally:
        report_all(warnings, errors, options.all)
    if options.json:
        print(json.dumps(contents(inventory, records), indent=1))
    elif not options.quiet:
        for at, section in enumerate(_sections(inventory, records, options.all)):
            if at:
                print()
            section()
    return SOME_FAILED if errors else 0


def _selected(inventory: Inventory, options: argparse.Namespace, has_records: bool) -> Inventory:
    if not (options.select or options.time):
        return inventory
    if has_records:
        return inventory.select(options.select or "*", options.time)
    if not inventory.networks:
        raise SelectionError("no record matches --select and --time")
    return inputs.select(inventory, options)


def _sections(inventory: Inventory, records: list[dict[str, Any]], is_whole: bool) -> Iterator[Callable[[], None]]:
    def table(items: Sequence[Any], grid: Callable[[Any], Grid]) -> Callable[[], None]:
        def print_it() -> None:
            some = items if is_whole else items[:_ROWS_SHOWN]
            print_table(*grid(some))
            print_count_of_rest(len(items), len(some))

        return print_it

    if len({each.id for each in inventory}) == 1:
        if len(inventory) > 1:
            yield table(inventory.channels, channel_grid)
        if is_whole or len(inventory) <= _EPOCHS_SHOWN:
            yield from (partial(print_sheet, each._sheet()) for each in inventory)
        else:
            yield partial(print_wrapped, "--time T shows the stages of one epoch, and --all those of every epoch")
    elif inventory.networks:
        yield table(inventory.networks, lambda some: network_grid(some, inventory.stations))
        for items, grid in ((inventory.stations, station_grid), (inventory.channels, channel_grid)):
            if items:
                yield table(items, grid)
        hint = f"; --select {inventory[0].id} shows the stages of one" if inventory else ""
        yield partial(print_wrapped, census(inventory) + hint)
    if records:
        yield table(records, _record_grid)
        files = {each["origin"] for each in records}
        yield partial(print_wrapped, f"{counted(len(records), 'record')} in {counted(len(files), 'file')}")


def _record_grid(records: list[dict[str, Any]]) -> Grid:
    titles = "record", "start", "length/s", "rate/Hz", "peak", "units", "file"
    rows = [
        [
            each["id"],
            (each["start"] or "")[:19],
            shown(each["samples"] / each["sample_rate"]),
            shown(each["sample_rate"]),
            "" if each["maximum"] is None else f"{max(each['maximum'], -each['minimum']):.6g}",
            each["units"] or "not stated",
            os.path.basename(each["origin"] or ""),
        ]
        for each in records
    ]
    return Grid(titles, rows, titles[2:5])
