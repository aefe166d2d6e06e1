"""The errors, warnings and turns of phrase that several jobs have in common."""

import warnings
from collections.abc import Iterable, Sequence
from typing import NoReturn

from respfast.errors import ArgumentError, FileError, FormatError, RespfastError, RespfastWarning


def give_warnings(messages: Iterable[object]) -> None:
    """For a public function to call, so that each points to that function's caller."""
    for message in messages:
        warnings.warn(str(message), RespfastWarning, stacklevel=3)


def refuse(message: str) -> NoReturn:
    """Takes the place of a warning where nothing may be left out."""
    raise FormatError(message)


def unreadable(path: str, error: OSError) -> FileError:
    return FileError(f"{path}: cannot be read: {error.strerror or error}")


def unwritable(path: str, error: OSError) -> FileError:
    return FileError(f"{path}: cannot be written: {error.strerror or error}")


def nothing_read(failures: Sequence[FileError]) -> RespfastError:
    """One error for all the files, with a line for each."""
    if not failures:
        return ArgumentError("no file was given to read")
    return failures[0] if len(failures) == 1 else type(failures[0])("\n".join(map(str, failures)))


def and_more(count: int) -> str:
    return f" and {count} more" if count > 0 else ""
