"""Errors, warnings and parts of messages that several subpackages use."""

import warnings
from collections.abc import Iterable, Sequence
from typing import NoReturn

from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, FormatError, RespfastError, RespfastWarning


def give_warnings(messages: Iterable[Diagnostic]) -> None:
    """Issue each message as a RespfastWarning.

    Call this directly from a public function, so that each warning points to the line that called that function.
    """
    for message in messages:
        warnings.warn(RespfastWarning(message), stacklevel=3)


def refuse(message: Diagnostic) -> NoReturn:
    """Raise the message as a FormatError. Pass this as the `warn` callback when nothing may be left out."""
    raise FormatError(message)


def unreadable(path: str, error: OSError) -> FileError:
    return FileError.at(path, f"cannot be read: {error.strerror or error}")


def unwritable(path: str, error: OSError) -> FileError:
    return FileError.at(path, f"cannot be written: {error.strerror or error}")


def nothing_read(failures: Sequence[FileError]) -> RespfastError:
    """Return one error for all the files that failed, with a line for each distinct message."""
    if not failures:
        return ArgumentError("no file was given to read")
    return failures[0] if len(failures) == 1 else type(failures[0])("\n".join(dict.fromkeys(map(str, failures))))


def and_more(count: int) -> str:
    return f" and {count} more" if count > 0 else ""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return a question that names the choices nearest to a mistyped word, or "" if none is near."""
    from difflib import get_close_matches

    choices = list(choices)
    close = [each for each in choices if len(word) > 3 and each.startswith(word)]
    close = close[:3] or get_close_matches(word, choices, 1, cutoff=0.7)
    return f"did you mean {' or '.join(close)}?" if close else ""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def printable(text: str) -> str:
    """Return the text with control characters escaped, so that it is safe to print on a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
