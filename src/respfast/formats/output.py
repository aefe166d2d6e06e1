"""Writes files atomically, and escapes users' text in file names and CSV cells."""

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
    """Return `text` for use in a file name, with each character that may be special in a path written as %XX."""
    return re.sub(
        f"[^A-Za-z0-9_+{also}-]",
        lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode(errors="replace")),
        text,
    )


@contextmanager
def replacing(path: str | os.PathLike[str], *, durable: bool = False) -> Iterator[BinaryIO]:
    """Yield a stream to a temporary file, which replaces `path` when the block ends without an error.

    With `durable`, the file is flushed to the disk before it is renamed, and the temporary files that killed runs have
    left for the same path are deleted.
    """
    name = os.fspath(path)
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device cannot be replaced
            with open(name, "wb") as stream:
                yield stream
            return
        check_not_protected(name)
        target = os.path.realpath(name)
        temporary = os.path.join(os.path.dirname(target), f".respfast-{os.urandom(6).hex()}.part")
        if durable:
            temporary = f"{target}.{os.urandom(6).hex()}.part"
        try:
            with open(temporary, "x+b") as stream:
                yield stream
                if durable:
                    stream.flush()
                    os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            try:
                os.replace(temporary, target)
            except FileNotFoundError:  # another run wrote the same file meanwhile, and deleted this temporary file
                if not (durable and os.path.exists(target)):
                    raise
            if durable:
                _delete_temporary_files(target)
        except BaseException:
            with suppress(OSError):
                os.unlink(temporary)
            raise
    except OSError as error:
        raise unwritable(name, error) from None


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise FileError.at(path, f"cannot be made: {error.strerror}") from None


def _delete_temporary_files(target: str) -> None:
    folder, name = os.path.split(target)
    with suppress(OSError):
        for entry in os.listdir(folder):
            if entry.startswith(name) and re.fullmatch(r"\.[0-9a-f]{12}\.part", entry[len(name) :]):
                os.unlink(os.path.join(folder, entry))


def csv_cell(text: str) -> str:
    """Return `text` as a CSV cell. An apostrophe is put before text that a spreadsheet would run as a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text
    if any(sign in text for sign in ',;"\t\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text
