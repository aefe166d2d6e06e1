"""Reads the files that a HAT file names, and cuts stages out of them."""

from collections.abc import Iterator
from itertools import chain

from respfast.assembly.template import File, StageRange, Window
from respfast.errors import FileError, FormatError
from respfast.formats import text
from respfast.formats.base import Warn
from respfast.formats.reading import is_resp, read_source
from respfast.formats.resp.lines import Scanner
from respfast.formats.resp.sections import sections
from respfast.formats.seed.blockettes import Blockette
from respfast.formats.seed.epochs import Epoch, epoch_of
from respfast.formats.sources import Source, expand


def window_of(epoch: Epoch) -> Window:
    return Window(epoch.channel.get("start"), epoch.channel.get("end"))


def _codes(epoch: Epoch) -> tuple[object, ...]:
    return epoch.station.get("station"), epoch.channel.get("location") or "", epoch.channel.get("channel")


class Library:
    """Keeps the files that it has read. RESP may be any fragment; other formats must be whole."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._files: dict[str, list[Epoch]] = {}
        self._found_whole: set[str] = set()

    def epochs(self, file: File, is_whole: bool = False) -> list[Epoch]:
        try:
            if is_whole and file.path not in self._found_whole:
                for source in expand(file.path):
                    read_source(source, self._warn, strict=True)  # which tells if it is cut short
                self._found_whole.add(file.path)
            if file.path not in self._files:
                self._files[file.path] = [epoch for source in expand(file.path) for epoch in self._read(source)]
        except FileError as error:
            raise type(error)(f"{error} (named at {file.place})") from None
        return self._files[file.path]

    def _read(self, source: Source) -> Iterator[Epoch]:
        chunks = source.chunks()
        head = next(chunks)
        if is_resp(head, source.name):
            records = Scanner(source.name, self._warn).records(text.lines(chain([head], chunks), source.name))
            return (section.parse(source.name, self._warn) for section, _ in sections(records))
        return (epoch_of(channel, self._warn) for channel in read_source(source, self._warn, strict=True))

    def stages(self, wanted: StageRange, heading: Epoch, span: Window) -> dict[int, list[Blockette]]:
        """The blockettes of each stage in a range, from the epoch of its file that is in force during `span`."""
        source = self._epoch_for(wanted, heading, span.within(wanted.window)) if wanted.file else heading
        stages: dict[int, list[Blockette]] = {}
        for blockette in source.response:
            stages.setdefault(blockette.values["stage"], []).append(blockette)
        chosen = {number: stages[number] for number in sorted(stages) if wanted.includes(number)}
        name = wanted.file.path if wanted.file else "the channel's own file"
        have = ", ".join(map(str, sorted(stages))) or "none"
        if not chosen:
            raise FormatError(f"{wanted.place}: {name} has no stage in this range; its stages are {have}")
        if (wanted.first and wanted.first not in chosen) or (wanted.last and wanted.last not in chosen):
            self._warn(f"{wanted.place}: {name} does not have the whole range; its stages are {have}")
        return chosen

    def _epoch_for(self, wanted: StageRange, heading: Epoch, span: Window) -> Epoch:
        assert wanted.file
        path, epochs = wanted.file.path, self.epochs(wanted.file)
        if len(epochs) == 1:  # such as a maker's nominal response, whose dates mean nothing
            return epochs[0]
        found = [epoch for epoch in epochs if window_of(epoch).overlaps(span)]
        found = [epoch for epoch in found if _codes(epoch) == _codes(heading)] or found
        if not found:
            raise FormatError(f"{wanted.place}: {path} has no epoch in the time that is wanted")
        contents = [
            [(kind, values) for kind, values, _ in epoch.response if wanted.includes(values["stage"])]
            for epoch in found
        ]
        if any(content != contents[0] for content in contents):
            raise FormatError(
                f"{wanted.place}: {len(found)} epochs of {path} could give these stages "
                f"({', '.join(str(epoch.origin) for epoch in found[:4])}); choose one with a time filter"
            )
        return found[0]
