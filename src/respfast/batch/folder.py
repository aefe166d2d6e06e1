"""The folder of a batch: its job and options, the lists of its inputs, and one part for each input.

docs/formats.md has the layout. Every released version of it must stay readable. Runs that share a folder need no locks:
each file is written under a temporary name and then renamed, and runs that write the same file give it the same
content.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

import respfast
from respfast.errors import ArgumentError, FileError, FormatError
from respfast.formats.output import make_folder, replacing
from respfast.reporting import unreadable

FORMAT_VERSION = 1
MANIFEST = "batch.json"
_OWN_FILE = re.compile(
    r"(?:batch\.json|\.[0-9a-f]{12}\.json|inputs/[0-9a-f]{24}\.json|parts/[0-9a-f]{2}/[0-9a-f]{24}\.npz)"
    r"(?:\.[0-9a-f]{12}\.part)?"
)

StoredOptions = dict[str, Any]  # in JSON's types


def read_json(path: str, *keys: str) -> dict[str, Any]:
    try:
        with open(path, "rb") as stream:
            return versioned(stream.read(), path, *keys)
    except OSError as error:
        raise unreadable(path, error) from None


def versioned(content: bytes, path: str, *keys: str) -> dict[str, Any]:
    try:
        document = dict(json.loads(content))
        version = int(document["format_version"])
    except (ValueError, TypeError, KeyError):
        version = 0
    if version > FORMAT_VERSION:
        raise FormatError(f"{path}: this is of version {version}, from a later respfast")
    if not version or not all(key in document for key in keys):
        raise FormatError(f"{path}: this is not a file of respfast batch, or it is damaged")
    return document


def _write_json(path: str, **content: Any) -> None:
    with replacing(path, durable=True) as stream:
        stream.write(json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1).encode())


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:24]


def part_path(folder: str, input: str) -> str:
    digest = _digest(input)
    return os.path.join(folder, "parts", digest[:2], f"{digest}.npz")


def is_own_file(path: str, folder: str) -> bool:
    """Return whether `path` is a file that a batch writes in `folder`. Both must be absolute, without links."""
    prefix = os.path.join(folder, "")
    return path.startswith(prefix) and bool(_OWN_FILE.fullmatch(path[len(prefix) :].replace(os.sep, "/")))


def claim(folder: str, job: str, options: StoredOptions, defaults: StoredOptions, once: StoredOptions) -> StoredOptions:
    """Create the folder, or check that it has the same job and options. Return the stored options, for all runs.

    The first run also stores the options `once`, which later runs take over.
    """
    path = os.path.join(folder, MANIFEST)
    make_folder(os.path.join(folder, "inputs"))
    if not os.path.exists(path):
        temporary = os.path.join(folder, f".{os.urandom(6).hex()}.json")
        try:
            _write_json(temporary, job=job, options=options | once, respfast=respfast.__version__)
            os.link(temporary, path)  # if several runs start together, only the first succeeds
        except FileExistsError:
            pass
        except OSError:  # the file system has no hard links
            os.replace(temporary, path)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(temporary)
    manifest = read_json(path, "job", "options")
    if manifest["job"] != job:
        raise ArgumentError(f"{folder} holds a batch of {manifest['job']}, not of {job}; give another folder")
    stored: StoredOptions = defaults | manifest["options"]
    options = json.loads(json.dumps(options))  # as it would be stored, with lists for tuples
    if differing := [name for name, value in options.items() if not _is_same(stored[name], value)]:
        listed = "; ".join(f"{name} is {_shown(stored[name])} there, not {_shown(options[name])}" for name in differing)
        raise ArgumentError(f"{folder} was made with other options ({listed}); give the same, or another folder")
    return stored


def _is_same(stored: Any, given: Any) -> bool:
    """Compare two options. Lists may differ by rounding, as processors differ in the last bit of a logarithmic grid."""
    if isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        with suppress(TypeError, ValueError):
            return bool(np.allclose(stored, given, rtol=1e-13, atol=0))
    return bool(stored == given)


def _shown(value: Any) -> str:
    if isinstance(value, list) and len(value) > 4:
        return f"{len(value)} values from {value[0]} to {value[-1]}"
    return json.dumps(value)


def _lists(folder: str) -> dict[str, list[str]]:
    place, found = os.path.join(folder, "inputs"), {}
    for name in sorted(os.listdir(place)) if os.path.isdir(place) else ():
        if name.endswith(".json") and not name.startswith("."):
            path = os.path.join(place, name)
            try:
                found[path] = read_json(path, "inputs")["inputs"]
            except FileError:
                if os.path.exists(path):  # if it is gone, another run has just replaced it
                    raise
    return found


def listed(folder: str) -> list[str]:
    """Return the inputs of all runs so far."""
    return sorted({input for inputs in _lists(folder).values() for input in inputs})


def enlist(folder: str, inputs: Iterable[str]) -> list[str]:
    """Add a run's inputs to those of earlier runs. Drop the earlier inputs that no longer exist, and return them."""

    def write(names: set[str]) -> str:
        path = os.path.join(folder, "inputs", _digest("\n".join(sorted(names))) + ".json")
        if not os.path.exists(path):
            _write_json(path, inputs=sorted(names))
        return path

    wanted, gone = set(inputs), set[str]()
    own = write(wanted)
    for path, others in _lists(folder).items():
        rest = set(others) - wanted
        lost = {input for input in rest if not os.path.exists(input)}
        if path != own and (lost or not rest):
            if rest - lost:
                write(rest - lost)
            with suppress(FileNotFoundError):
                os.unlink(path)
            gone |= lost
    return sorted(gone)
