"""Tables and progress bars: Rich on a terminal, plain text anywhere else."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from respfast.display import Grid, Sheet, grid_parts, sheet_lines, wrapped
from respfast.reporting import printable


@contextmanager
def progress_bar(task: str, total: int, shown: bool = True) -> Iterator[Callable[[int], object]]:
    """Yields a function that takes the amount done so far."""
    if not (shown and sys.stderr.isatty()):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        job = bar.add_task(task, total=total if total > 1 else None)
        yield lambda done: bar.update(job, completed=done)


def _for_stdout(text: str) -> str:
    """Return the text with only printable characters that standard output can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, "replace").decode(encoding)


def _width() -> int | None:
    """Return the width of the terminal. In a file or a pipe there is no limit, so that a row stays one line."""
    if not sys.stdout.isatty():
        return None
    from shutil import get_terminal_size

    return get_terminal_size().columns


def print_wrapped(text: str, indent: str = "") -> None:
    """Print a line. On a terminal it is broken at spaces to fit the width, so that no number is split."""
    print(*wrapped(indent + _for_stdout(text), _width(), indent + "  "), sep="\n")


def print_sheet(sheet: Sheet) -> None:
    print(*map(_for_stdout, sheet_lines(sheet, _width())), sep="\n")


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[str] = ()) -> None:
    """Print a table that fits the terminal. The columns named in `numeric` are aligned right. No cell is cut."""
    for number, (heading, lines) in enumerate(grid_parts(Grid(titles, rows, numeric), _width())):
        if number:
            print()
        if sys.stdout.isatty():
            from rich.console import Console

            Console().out(*heading, sep="\n", style="bold", highlight=False)
        else:
            print(*heading, sep="\n")
        print(*map(_for_stdout, lines), sep="\n")


def print_count_of_rest(total: int, shown: int) -> None:
    if total > shown:
        print(f"... and {total - shown:,} more; --all lists them")
