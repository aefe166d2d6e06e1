"""Writes a file whole or not at all, and keeps users' text harmless in its name and its cells."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from respfast.errors import FileError
from respfast.formats.overwriting import check_not_protected
from respfast.reporting import unwritable


def safe_name(text: str, also: str = "") -> str:
    """A part of a file's name, with any character that could mean something in a path written as %XX."""
    return re.sub(
        f"[^A-Za-z0-9_+{also}-]",
        lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace")),
        text,
    )


@contextmanager
def replacing(path: str | os.PathLike[str], *, durable: bool = False) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` when the block ends without an error.

    A `durable` file is on the disk before it does, and clears away the drafts of it that killed runs have left.
    """
    name = os.fspath(path)
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device cannot be replaced
            with open(name, "wb") as stream:
                yield stream
            return
        check_not_protected(name)
        target = os.path.realpath(name)
        draft = os.path.join(os.path.dirname(target), f".respfast-{os.urandom(6).hex()}.part")
        if durable:
            draft = f"{target}.{os.urandom(6).hex()}.part"
        try:
            with open(draft, "x+b") as stream:
                yield stream
                if durable:
                    stream.flush()
                    os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            try:
                os.replace(draft, target)
            except FileNotFoundError:  # another run has written the same file meanwhile, and cleared this draft away
                if not (durable and os.path.exists(target)):
                    raise
            if durable:
                _clear_drafts(target)
        except BaseException:
            with suppress(OSError):
                os.unlink(draft)
            raise
    except OSError as error:
        raise unwritable(name, error) from None


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise FileError.at(path, f"cannot be made: {error.strerror}") from None


def _clear_drafts(target: str) -> None:
    folder, name = os.path.split(target)
    with suppress(OSError):
        for entry in os.listdir(folder):
            if entry.startswith(name) and re.fullmatch(r"\.[0-9a-f]{12}\.part", entry[len(name) :]):
                os.unlink(os.path.join(folder, entry))


def csv_cell(text: str) -> str:
    """Quoted as CSV needs, and with an apostrophe before anything that a spreadsheet would run."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text
    if any(sign in text for sign in ',;"\t\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text
