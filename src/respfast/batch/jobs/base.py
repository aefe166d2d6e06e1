"""What a batch job declares, and what several jobs have in common."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from respfast.batch.folder import StoredOptions
from respfast.batch.parts import Failure, PartWriter
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, RespfastError
from respfast.formats.base import UnknownFormatError
from respfast.formats.reading import read_source
from respfast.formats.sources import Source, file_source
from respfast.model import Inventory
from respfast.model.times import TimeLike, as_time, format_time


class PartInput(NamedTuple):
    """What one part is made from: one file, or all the files of one folder."""

    name: str
    files: tuple[str, ...]
    named: tuple[str, ...]  # the files that the user named; the others were found in a folder, and may be skipped
    neighbours: tuple[str, ...] = ()  # other files that the part may read

    @property
    def sources(self) -> list[Source]:
        return [file_source(path)._replace(incidental=path not in self.named) for path in self.files]


class Job(NamedTuple):
    """All that the rest of the batch code knows about a job."""

    option_names: tuple[str, ...]
    options: Callable[..., StoredOptions]  # checks a caller's options, and returns all options in JSON's types
    work: Callable[[PartInput, StoredOptions, PartWriter, int], None]  # the last argument is the number of threads
    columns: dict[str, type]  # without a column "files", each row has the name of its part's input there
    row_names: tuple[str, str]  # the name of a row, in the singular and plural
    # Raise this when a release corrects the job's results or adds columns. A rerun then makes the older parts again.
    revision: int = 0
    axis: str | None = None  # the option that lists the columns of "values"
    nothing_found: str | None = None  # the error message if a run gives no rows; None if that is not an error
    takes_from_folder: Callable[[str], bool] = lambda path: True
    groups_by_folder: Callable[[StoredOptions], bool] = lambda options: False
    option_warnings: Callable[[StoredOptions], list[Diagnostic]] = lambda options: []
    save_flat_file: Callable[..., None] | None = None  # takes a path, the options, and the columns by name
    # Takes the inputs as given, the folder and the options. Returns further options, which only the first run stores.
    begin: Callable[[Sequence[str], str, StoredOptions], StoredOptions] = lambda inputs, folder, options: {}
    # Takes all files, those of this run's parts, and the options. Returns the other files that each part may read.
    neighbours: Callable[[Sequence[str], Sequence[str], StoredOptions], dict[str, list[str]]] | None = None
    outputs: str | None = None  # a folder, within the batch's, to which the job writes files of its own

    def with_defaults(self, stored: StoredOptions) -> StoredOptions:
        """Add the defaults of any options that did not exist in the release that stored these options."""
        return self.options() | stored

    def grouped(self, files: Iterable[str], options: StoredOptions) -> dict[str, tuple[str, ...]]:
        """Return the name and the files of each part's input, in order."""
        groups: dict[str, list[str]] = {}
        is_by_folder = self.groups_by_folder(options)
        for path in sorted(files):
            groups.setdefault(os.path.dirname(path) if is_by_folder else path, []).append(path)
        return {name: tuple(groups[name]) for name in sorted(groups)}


def metadata_paths(inventory: Any) -> list[str]:
    names = [inventory] if isinstance(inventory, str | os.PathLike) else list(inventory or ())
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise ArgumentError("inventory must be the paths of metadata, which each worker reads for itself")
    return [os.path.abspath(os.path.expanduser(name)) for name in names]


def selection(select: str | Iterable[str] | None, time: TimeLike | None) -> StoredOptions:
    patterns = [select] if isinstance(select, str) else list(select or ["*"])
    Inventory().select(patterns)  # raises an error for a bad pattern
    return {"select": patterns, "time": None if time is None else format_time(as_time(time))}


def selected_channels(input: PartInput, options: StoredOptions, part: PartWriter) -> Inventory:
    """Read a metadata file and return the selected channels. Warnings and failures are recorded in `part`."""
    try:
        inventory = read_source(input.sources[0], part.warnings.append)
    except RespfastError as error:
        part.is_foreign = not input.named and isinstance(error, UnknownFormatError)
        if not part.is_foreign:
            part.fail(input.name, error)
        return Inventory()
    part.failures += [Failure(input.name, "", message) for message in inventory.errors]  # of the files in an archive
    is_whole = options["select"] == ["*"] and not options["time"]
    return inventory if is_whole else inventory.select(options["select"], options["time"])
