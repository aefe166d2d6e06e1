"""Tables and progress bars: Rich on a terminal, plain text anywhere else."""

import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from respfast.formats.text import printable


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


def print_wrapped(text: str, indent: str = "") -> None:
    """Print a line. On a terminal it is broken at spaces to fit the width, so that no number is split."""
    text = _for_stdout(text)
    if sys.stdout.isatty():
        from shutil import get_terminal_size
        from textwrap import fill

        width, later = get_terminal_size().columns, indent + "  "
        print(fill(indent + text, width, subsequent_indent=later, break_long_words=False, break_on_hyphens=False))
    else:
        print(indent + text)


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[str] = ()) -> None:
    """Print a table. The columns named in `numeric` are aligned right. No cell is wrapped or cut."""
    cells = [titles, *([_for_stdout(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(
        f"{{:{'>' if title in numeric else '<'}{width}}}" for title, width in zip(titles, widths, strict=True)
    )
    heading, *lines = (layout.format(*row).rstrip() for row in cells)
    if sys.stdout.isatty():
        from rich.console import Console

        Console().out(heading, style="bold", highlight=False)
    else:
        print(heading)
    print(*lines, sep="\n")
