"""The state file: a NumPy archive with one JSON document, and one array that holds all the document's arrays.

docs/formats.md has the layout. Every released version of it must stay readable.
"""

import json
import zipfile
from typing import Any

import numpy as np

from respfast.errors import FormatError
from respfast.formats.output import replacing
from respfast.formats.results.npz import array_member
from respfast.reporting import unreadable

FORMAT_VERSION = 1

Saved = dict[str, Any]  # JSON's types, and arrays of doubles as bytes; so it does not change while it is written


def save_state(path: str, state: Saved) -> None:
    arrays: list[bytes] = []
    size = 0

    def refer(array: bytes) -> Saved:
        nonlocal size
        arrays.append(array)
        first, size = size, size + len(array) // 8
        return {"numbers": [first, size]}

    document = np.frombuffer(json.dumps(state, default=refer, check_circular=False).encode(), np.uint8)
    with replacing(path, durable=True) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, small in (("format_version", np.array(FORMAT_VERSION)), ("document", document)):
            with array_member(archive, name, small.shape, small.dtype.str) as write:
                write(small)
        with array_member(archive, "numbers", (size,), np.dtype(float).str) as write:
            for first in range(0, len(arrays), 64):
                write(np.frombuffer(b"".join(arrays[first : first + 64])))


def load_state(path: str) -> Saved | None:
    """Read a state file. Return None if it does not exist yet, or is empty."""
    try:
        with open(path, "rb") as stream:
            if not stream.read(1):
                return None
            stream.seek(0)
            archive = np.load(stream, allow_pickle=False)
            if (version := int(archive["format_version"])) > FORMAT_VERSION:
                raise FormatError(f"{path}: this state file is of version {version}, from a later respfast")
            numbers = archive["numbers"].astype(float, copy=False)

            def resolve(value: Saved) -> Any:
                is_reference = len(value) == 1 and isinstance(value.get("numbers"), list)
                return numbers[slice(*value["numbers"])].tobytes() if is_reference else value

            return dict(json.loads(archive["document"].tobytes(), object_hook=resolve))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise unreadable(path, error) from None
    except (ValueError, LookupError, TypeError, EOFError, NotImplementedError, zipfile.BadZipFile):
        raise damaged(path) from None


def damaged(path: str) -> FormatError:
    return FormatError(
        f"{path}: this is not a state file of respfast smrsp, or it is damaged; move it away to start anew"
    )
