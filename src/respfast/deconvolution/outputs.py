"""Where the corrected records of files are written: to one file, or to a folder that mirrors the inputs' names."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO

from respfast.formats.output import make_folder, replacing
from respfast.formats.overwriting import check_outputs, file_identity
from respfast.formats.waveforms.writing import encoded, file_names, format_of
from respfast.model import Waveform
from respfast.model.inventory import InputFile

_PACKED = ".gz", ".bz2", ".xz", ".zip", ".tar", ".tgz"


def mirror_root(names: Iterable[str]) -> str:
    """Return the innermost folder that holds all these files, folders and patterns."""
    folders = []
    for name in map(os.path.expanduser, names):
        plain = name if os.path.exists(name) else re.split(r"[*?\[]", name)[0]
        folders.append(os.path.realpath(name if os.path.isdir(name) else os.path.dirname(plain) or "."))
    return os.path.commonpath(folders)


def is_within(path: str, folder: str) -> bool:
    return path.startswith(os.path.join(folder, ""))


class Outputs(ExitStack):
    """Writes the records of each input. With a `root`, the `target` is a folder that mirrors it.

    A single file for all inputs is complete only when the `with` block has ended.
    """

    def __init__(
        self, target: str, root: str | None, format: str, dtype: Any, inputs: Iterable[InputFile], durable: bool = False
    ) -> None:
        super().__init__()
        self.target, self._root, self.format, self.dtype = target, root, format, dtype
        self._inputs = {identity: each for each in inputs if (identity := file_identity(each.path))}
        self._durable = durable
        self._stream: BinaryIO | None = None

    def name_for(self, path: str) -> str:
        """Return the output's name. An ending is added if the input's own would mislead."""
        if self._root is None:
            return self.target
        folder, name = os.path.split(path)
        real = os.path.join(os.path.realpath(folder), name)
        # A batch keeps the root of its first run, and a later input may lie outside it.
        relative = (
            os.path.relpath(real, self._root) if is_within(real, self._root) else f"_{os.path.splitdrive(real)[1]}"
        )
        stated = "packed" if name.lower().endswith(_PACKED) else format_of(name) or "mseed"
        fits = stated == self.format or (stated, self.format) == ("mseed", "mseed3")
        return os.path.join(self.target, relative + ("" if fits else f".{self.format}"))

    def check(self, names: Sequence[str | None]) -> None:
        """Raise FileError if writing these files would destroy an input."""
        identities = map(file_identity, names)
        check_outputs(names, [self._inputs[each] for each in identities if each and each in self._inputs])

    def write(self, path: str, waveforms: Sequence[Waveform]) -> list[str]:
        """Write the records of one input, and return the name of each one's file."""
        files = file_names(waveforms, self.name_for(path), self.format)
        if self._root is None and self.format != "sac":
            self._stream = self._stream or self.enter_context(replacing(self.target))
            self._encode(waveforms, self._stream)
        else:
            self.check(list(files))
            for name, records in files.items():
                make_folder(os.path.dirname(name) or ".")
                with replacing(name, durable=self._durable) as stream:
                    self._encode(records, stream)
        return [name for name, records in files.items() for _ in records]

    def _encode(self, waveforms: Sequence[Waveform], stream: BinaryIO) -> None:
        for waveform in waveforms:
            stream.writelines(encoded(waveform, self.format, self.dtype))
