"""Reads the files that a HAT file names, and selects stages from them."""

from collections.abc import Iterator

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError, FormatError
from respfast.formats.archives import unpacked
from respfast.formats.base import UnknownFormatError, Warn
from respfast.formats.detection import detect
from respfast.formats.reading import input_file, read_source, skipped
from respfast.formats.registry import RESP
from respfast.formats.resp.lines import Scanner
from respfast.formats.resp.sections import sections
from respfast.formats.seed.blockettes import Blockette
from respfast.formats.seed.epochs import Epoch, epoch_of
from respfast.formats.sources import Source, expand
from respfast.model.inventory import InputFile, files_of
from respfast.shape.template import File, StageSelection, Window


def window_of(epoch: Epoch) -> Window:
    return Window(epoch.channel.get("start"), epoch.channel.get("end"))


def _codes(epoch: Epoch) -> tuple[object, ...]:
    return epoch.station.get("station"), epoch.channel.get("location") or "", epoch.channel.get("channel")


class Library:
    """Reads and caches the files. A RESP file may be any fragment; files in other formats must be complete."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._files: dict[str, list[Epoch]] = {}
        self._found_whole: set[str] = set()
        self._used_in_part: set[str] = set()
        self.inputs: list[InputFile] = []

    def epochs(self, file: File, is_whole: bool = False) -> list[Epoch]:
        try:
            if is_whole and file.path not in self._found_whole:
                for source in expand(file.path):  # a strict read detects a file that is cut short
                    self.inputs += files_of(read_source(source, self._warn, strict=True))
                self._found_whole.add(file.path)
            if not is_whole:
                self.use_in_part([file])
            if file.path not in self._files:
                self._files[file.path] = [epoch for source in expand(file.path) for epoch in self._read(source)]
        except FileError as error:
            raise type(error)(
                error.diagnostic.changed(text=f"{error.diagnostic.text} (named at {file.place})")
            ) from None
        return self._files[file.path]

    def use_in_part(self, files: list[File]) -> None:
        """Record that only parts of these files are used, so that the output may not replace them."""
        for path in {file.path for file in files} - self._used_in_part:
            self._used_in_part.add(path)
            self.inputs += [input_file(source, "a snippet") for source in expand(path)]

    def _read(self, source: Source) -> Iterator[Epoch]:
        for file in unpacked(source):
            try:
                format, chunks = detect(file.chunks(), file.name)
            except UnknownFormatError as error:
                if file.name == source.name:
                    raise
                self._warn(skipped(error))
                continue
            if format is RESP:
                records = Scanner(file.name, self._warn).records(chunks)
                yield from (section.parse(file.name, self._warn, is_last) for section, is_last in sections(records))
                continue
            for channel in read_source(file._replace(opened=chunks), self._warn, strict=True):
                changes: list[str] = []
                yield epoch_of(channel, changes.append)
                for change in changes:
                    self._warn(Diagnostic("adjusted", channel.label, change))

    def stages(
        self, wanted: StageSelection, heading: Epoch, span: Window
    ) -> tuple[dict[int, list[Blockette]], list[list[Blockette]]]:
        """Return the selected stages by number, and all stages, of the epoch that is in force during `span`."""
        source = self._epoch_for(wanted, heading, span.within(wanted.window)) if wanted.file else heading
        stages: dict[int, list[Blockette]] = {}
        for blockette in source.response:
            stages.setdefault(blockette.values["stage"], []).append(blockette)
        chosen = {number: stages[number] for number in sorted(stages) if wanted.includes(number)}
        name = wanted.file.path if wanted.file else "the channel's own file"
        have = ", ".join(map(str, sorted(stages))) or "none"
        if not chosen:
            raise FormatError.at(wanted.place, f"{name} has no stage in this range; its stages are {have}")
        if (wanted.first and wanted.first not in chosen) or (wanted.last and wanted.last not in chosen):
            self._warn(
                Diagnostic("assumed", wanted.place, f"{name} does not have the whole range; its stages are {have}")
            )
        return chosen, [stages[number] for number in sorted(stages)]

    def _epoch_for(self, wanted: StageSelection, heading: Epoch, span: Window) -> Epoch:
        assert wanted.file
        path, epochs = wanted.file.path, self.epochs(wanted.file)
        if len(epochs) == 1:  # such as a maker's nominal response, whose dates mean nothing
            return epochs[0]
        found = [epoch for epoch in epochs if window_of(epoch).overlaps(span)]
        found = [epoch for epoch in found if _codes(epoch) == _codes(heading)] or found
        if not found:
            raise FormatError.at(wanted.place, f"{path} has no epoch in the time that is wanted")
        contents = [
            [(kind, values) for kind, values, _ in epoch.response if wanted.includes(values["stage"])]
            for epoch in found
        ]
        if any(content != contents[0] for content in contents):
            raise FormatError.at(
                wanted.place,
                f"{len(found)} epochs of {path} could give these stages "
                f"({', '.join(str(epoch.origin) for epoch in found[:4])})",
                "choose one with a time filter",
            )
        return found[0]
