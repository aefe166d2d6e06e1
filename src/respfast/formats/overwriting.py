"""Prevents an output from destroying an input. Every job calls `check_outputs` before it writes anything."""

import os
import stat
from collections.abc import Iterable

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError
from respfast.model.inventory import InputFile

SKIPPED = "a file of an unknown kind"  # in a folder of inputs; it may be damaged data, or an earlier result

_ANOTHER_NAME = "give the output another name"


def check_outputs(
    outputs: Iterable[str | None], inputs: Iterable[InputFile], kind: str | None = None, loss: Diagnostic | None = None
) -> None:
    """Raise FileError if an output is write-protected, is named twice, or would destroy an input.

    An output may replace an input only if both hold the same `kind` of data, every input was read completely, and
    there is no `loss`, such as a channel that cannot be written. Files are compared by device and inode, so links are
    detected. An output of "-" is standard output. An output of None is ignored.
    """
    inputs, existing, names = list(inputs), dict[tuple[int, int], str](), set[str]()
    for name in filter(None, outputs):
        identity = file_identity(1 if name == "-" else name)
        if name != "-" and (identity or not os.path.exists(name)):
            check_not_protected(name)
            if identity in existing or (real := os.path.realpath(name)) in names:
                raise FileError.at(name, "two outputs would be written to this one file", "give each its own name")
            names.add(real)
        if identity:
            existing[identity] = name
    for input in inputs if existing else ():
        if (identity := file_identity(input.path)) is None or identity not in existing:
            continue
        name = existing[identity]
        if not os.stat(0 if input.path is None else input.path).st_size or (
            input.kind == SKIPPED and _is_a_result(name)
        ):
            continue
        what = "an input" if name == input.name else f"the input {input.name}"
        text = f"{'standard output' if name == '-' else name} is {what}"
        if problem := kind and (next((each.problem for each in inputs if each.problem), None) or loss):
            raise FileError.at("", f"{text}, and replacing it could lose data ({problem})", _ANOTHER_NAME)
        if input.kind != kind or name == "-":
            raise FileError.at("", f"{text} ({input.kind}), and the output would destroy it", _ANOTHER_NAME)


def _is_a_result(path: str) -> bool:
    """Return whether the file looks like an earlier result, which a repeated command may replace.

    Results are the kinds of file that respfast writes but never reads as input.
    """
    if path.lower().endswith((".png", ".svg", ".pdf", ".npz", ".h5", ".hdf5")):
        return True
    try:
        with open(path, "rb") as stream:
            return b"format_version" in stream.read(1024)
    except OSError:
        return False


def named_input(path: str, kind: str) -> InputFile:
    return InputFile(path, os.path.abspath(path), kind)


def check_not_protected(path: str) -> None:
    """Raise FileError if the file is write-protected.

    The operating system would not refuse: a rename replaces such a file, and the superuser can write to it.
    """
    try:
        mode = os.stat(path).st_mode
    except (OSError, ValueError):
        return
    if stat.S_ISREG(mode) and not (mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and os.access(path, os.W_OK)):
        raise FileError.at(path, "cannot be written: it is write-protected", f"make it writable, or {_ANOTHER_NAME}")


def file_identity(path: str | int | None) -> tuple[int, int] | None:
    """Return the device and inode of an ordinary file. Nothing is lost by writing to a pipe or a terminal."""
    try:
        status = None if path is None else os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if status and stat.S_ISREG(status.st_mode) else None
