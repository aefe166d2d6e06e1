"""The errors, warnings and turns of phrase that several jobs have in common."""

import warnings
from collections.abc import Iterable, Sequence
from typing import NoReturn

from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, FormatError, RespfastError, RespfastWarning


def give_warnings(messages: Iterable[Diagnostic]) -> None:
    """For a public function to call, so that each points to that function's caller."""
    for message in messages:
        warnings.warn(RespfastWarning(message), stacklevel=3)


def refuse(message: Diagnostic) -> NoReturn:
    """Takes the place of a warning where nothing may be left out."""
    raise FormatError(message)


def unreadable(path: str, error: OSError) -> FileError:
    return FileError.at(path, f"cannot be read: {error.strerror or error}")


def unwritable(path: str, error: OSError) -> FileError:
    return FileError.at(path, f"cannot be written: {error.strerror or error}")


def nothing_read(failures: Sequence[FileError]) -> RespfastError:
    """One error for all the files, with a line for each."""
    if not failures:
        return ArgumentError("no file was given to read")
    return failures[0] if len(failures) == 1 else type(failures[0])("\n".join(dict.fromkeys(map(str, failures))))


def and_more(count: int) -> str:
    return f" and {count} more" if count > 0 else ""
