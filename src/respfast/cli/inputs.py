"""The arguments that several commands share, and the reading and selection of the metadata that they name."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator
from typing import NoReturn

from respfast.cli.terminal import progress_bar
from respfast.diagnostics import Diagnostic
from respfast.display import wrapped
from respfast.errors import ArgumentError, FileError, SelectionError
from respfast.formats.reading import read_sources
from respfast.formats.registry import WRITABLE
from respfast.formats.sources import Source, expand
from respfast.formats.text import number
from respfast.model import Inventory
from respfast.model.times import as_time, format_time
from respfast.reporting import counted, did_you_mean


class _Formatter(argparse.HelpFormatter):
    """Keeps the lines of a description, but wraps those that are too long. A wrapped example can still be pasted."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        paragraphs = []
        for line in text.splitlines():
            is_example = line.startswith("  respfast ")
            lines = wrapped(line, width - 2 * is_example, "      " if line.startswith(" ") else "  ")
            paragraphs.append((" \\\n" if is_example else "\n").join(lines))
        return "\n".join(paragraphs)


class Parser(argparse.ArgumentParser):
    """Raises ArgumentError for a bad argument. Options may not be abbreviated, so that new ones break no script."""

    def __init__(self, command: str, description: str, epilog: str) -> None:
        super().__init__(
            f"respfast {command}",
            description=description,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=_Formatter,
        )

    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments:.*? (--?[^\s=\d.][^\s=]*)", message)
        hint = unknown and did_you_mean(unknown[1], self._option_string_actions)
        raise ArgumentError(f"{message}; {hint or f'see {self.prog} --help'}")


def real(text: str) -> float:
    """Parse a number, as the argparse `type` of an option."""
    try:
        return number(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_format(add: Callable[..., object], default: str) -> None:
    add("--format", metavar="F", help=f"one of {', '.join(WRITABLE)} (default: {default})")


def add_selection(parser: Parser) -> None:
    group = parser.add_argument_group("choosing channels")
    group.add_argument(
        "--select", metavar="ID", action="append", help="NET.STA.LOC.CHA, with * ? and commas; may be repeated"
    )
    group.add_argument("--time", metavar="T", help="only the epochs in force then, as 2015-01-31T12:00:00")


def add_files(parser: Parser, metavar: str = "FILE") -> None:
    parser.add_argument(
        "files", nargs="+", metavar=metavar, help="a file, folder, archive, pattern or URL; - is standard input"
    )


def add_quiet(add: Callable[..., object]) -> None:
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def add_all(add: Callable[..., object], what: str = "warning and error") -> None:
    add("--all", action="store_true", help=f"list every {what}, however many")


def add_threads(add: Callable[..., object]) -> None:
    add("--threads", type=int, metavar="N", help="the most to use (default: RESPFAST_THREADS, or every core)")


def check_output_folder(path: str) -> None:
    """Check that an output path is in an existing folder and is not a folder, before any work is done."""
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise FileError(f"{path}: cannot be written: there is no folder {os.path.dirname(path)}")
    if os.path.isdir(path):
        raise FileError(f"{path}: cannot be written: it is a folder")


def check_picture(path: str | None) -> None:
    if path is not None:
        from respfast.plots.figures import picture_format

        picture_format(path)
        check_output_folder(path)


def sources_of(names: list[str]) -> list[Source]:
    """Expand files, folders and patterns. The name `-` is standard input."""
    return list(expand([sys.stdin.buffer if name == "-" else name for name in names]))


def read_files(names: list[str], warnings: list[Diagnostic], show_progress: bool = True) -> Inventory:
    """Read metadata, and append any warnings to `warnings`."""
    sources = sources_of(names)
    with progress_bar("Reading", len(sources), show_progress) as advance:

        def tracked() -> Iterator[Source]:
            for done, source in enumerate(sources):
                advance(done)
                yield source

        return read_sources(tracked(), warnings.append)


def select(inventory: Inventory, options: argparse.Namespace) -> Inventory:
    """Return the channels that --select and --time ask for. Raises SelectionError if there are none."""
    if not inventory:
        raise SelectionError("the metadata lists no channels; from a web service, ask for level=response")
    if not (options.select or options.time):
        return inventory
    chosen = inventory.select(options.select or "*", options.time)
    if not chosen:
        wanted = " or ".join(options.select or ["*"])
        when = f" at {format_time(as_time(options.time))}" if options.time else ""
        near = (_near(each.upper(), inventory) for each in options.select or ())
        if not inventory.select(options.select or "*") and (hint := next(filter(None, near), None)):
            raise SelectionError(f"nothing matches {wanted}; {hint}")
        example = (inventory.select(options.select or "*") or inventory)[0]
        raise SelectionError(
            f"nothing matches {wanted}{when} among {counted(len(inventory), 'channel epoch')}, "
            f"such as {example.id} from {example.epoch}"
        )
    return chosen


def _near(pattern: str, inventory: Inventory) -> str:
    """Suggest an id that has the pattern's wildcards, and codes that resemble its other parts."""
    parts = pattern.split(".")
    pairs = (list(zip(parts, channel.codes, strict=False)) for channel in inventory)
    ids = {".".join(part if part == "*" else code for part, code in own) for own in pairs}
    typed = sorted(pattern.replace("*", "").replace(".", ""))
    # Most of a pattern such as *.*.*.LOG matches any id, so its own letters must be there too.
    return did_you_mean(pattern, sorted(id for id in ids if sum(letter not in id for letter in typed) <= 1))


def check_csv_name(path: str) -> None:
    if not path.lower().endswith(".csv"):
        raise ArgumentError(f"{path}: the name must end in .csv")
    check_output_folder(path)
