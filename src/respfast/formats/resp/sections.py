"""Groups the blockettes of a RESP file by channel epoch."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from respfast.errors import FormatError
from respfast.formats.base import Warn
from respfast.formats.resp.lines import BlocketteLines, parse
from respfast.formats.seed.blockettes import (
    CHANNEL,
    CHANNEL_COMMENT,
    REFERENCE,
    STANDS_FOR,
    STATION,
    STATION_COMMENT,
    Blockette,
)
from respfast.formats.seed.epochs import Epoch
from respfast.model.channel import Codes


class ChannelLines:
    """The unparsed blockettes of one channel epoch."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.station = BlocketteLines(STATION, line)
        self.channel = BlocketteLines(CHANNEL, line)
        self.comments: list[BlocketteLines] = []
        self.response: list[BlocketteLines] = []
        self.is_wanted = True

    @cached_property
    def codes(self) -> Codes:
        """The four codes. They name the channel even when its other lines are faulty."""
        station, channel = self.station, self.channel
        return (
            _code(station, "network"),
            _code(station, "station"),
            _code(channel, "location"),
            _code(channel, "channel"),
        )

    def parse(self, name: str, warn: Warn, is_last: bool) -> Epoch:
        """Raises FormatError."""
        label = ".".join(self.codes)
        station, channel = parse(self.station, name, label, warn), parse(self.channel, name, label, warn)
        comments = [parse(record, name, label, warn) for record in self.comments]
        response = self._blockettes(name, label, warn, is_last)
        return Epoch(station.values, channel.values, comments, response, f"{name}:{self.line}")

    def _blockettes(self, name: str, label: str, warn: Warn, is_last: bool) -> list[Blockette]:
        """Return the response's blockettes, with the dictionary types (41 to 48) converted to the inline types.

        A blockette 60 only gives the stage number for the dictionary blockettes that follow it.
        """
        blockettes = []
        stage = None
        for record in self.response:
            kind, values, place = parse(record, name, label, warn, is_last and record is self.response[-1])
            if kind == REFERENCE:
                stage = values["stage"]
                continue
            if kind in STANDS_FOR:
                if stage is None:
                    raise FormatError.at(place, f"blockette {kind} of {label} has no B060F04 line to give its stage")
                kind, values["stage"] = STANDS_FOR[kind], stage
            blockettes.append(Blockette(kind, values, place))
        return blockettes


def _code(record: BlocketteLines, name: str) -> str:
    words = record.fields[name][1].partition(":")[2].split() if name in record.fields else None
    return words[0] if words and words[0] not in ("??", "--") else ""


def sections(
    records: Iterable[BlocketteLines], headed: Callable[[ChannelLines], None] = lambda section: None
) -> Iterator[tuple[ChannelLines, bool]]:
    """Yield the lines of each channel epoch, and whether it is the last.

    `headed` is called at an epoch's first response blockette, when its station and channel lines are complete.
    """
    section = None
    for record in records:
        if record.type in (STATION, CHANNEL):
            if section and (section.response or _repeats(record, section)):
                yield section, False
                earlier, section = section, ChannelLines(record.line)
                if record.type == CHANNEL:  # a further channel under one station heading
                    section.station.fields.update(earlier.station.fields)
                    section.comments += [comment for comment in earlier.comments if comment.type == STATION_COMMENT]
            section = section or ChannelLines(record.line)
            heading = section.station if record.type == STATION else section.channel
            heading.fields.update(record.fields)
            heading.rows.update(record.rows)
            continue
        section = section or ChannelLines(record.line)
        if record.type in (STATION_COMMENT, CHANNEL_COMMENT):
            section.comments.append(record)
            continue
        if not section.response:
            headed(section)
        section.response.append(record)
    if section:
        yield section, True


def _repeats(record: BlocketteLines, section: ChannelLines) -> bool:
    if record.type == STATION:
        return "station" in record.fields and bool(section.channel.fields) and "station" in section.station.fields
    return not record.fields.keys().isdisjoint(section.channel.fields)
