"""Reads a RESP file into channels."""

from collections.abc import Iterable, Iterator

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import ChannelWarnings, IncompleteError, Wanted, Warn, cut_short, cut_short_warning
from respfast.formats.resp.lines import BlocketteLines, Scanner, epoch
from respfast.formats.resp.sections import ChannelLines, sections
from respfast.formats.seed.blockettes import CHANNEL, REFERENCE
from respfast.formats.seed.epochs import ChannelBuilder, Epoch
from respfast.model import Channel, Inventory, Response
from respfast.model.frozen import replace
from respfast.model.response import is_polynomial


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    return Inventory(_Reader(name, warn, wanted).channels(chunks))


class _Reader:
    def __init__(self, name: str, warn: Warn, wanted: Wanted | None) -> None:
        self._name, self._warn, self._wanted = name, ChannelWarnings(warn), wanted
        self._scanner = Scanner(name, warn)
        self._builder = ChannelBuilder(self._warn)

    def channels(self, chunks: Iterable[bytes]) -> Iterator[Channel]:
        section = None
        for section, is_last in sections(self._scanner.records(chunks), self._consider):
            if section.is_wanted if section.response else self._is_wanted(section):
                yield self._channel(section, is_last)
        if section is None:
            raise cut_short(f"{self._name}:{self._scanner.last_line}", "no channel is described")

    def _is_wanted(self, section: ChannelLines) -> bool:
        if self._wanted is None:
            return True
        codes = section.codes
        return self._wanted(codes, None, None) and self._wanted(codes, *epoch(section.channel))

    def _consider(self, section: ChannelLines) -> None:
        section.is_wanted = self._is_wanted(section)
        self._scanner.skipping = not section.is_wanted

    def _channel(self, section: ChannelLines, is_last: bool) -> Channel:
        place = f"{self._name}:{section.line}"
        if not (section.station.fields or section.channel.fields):
            self._warn(Diagnostic("assumed", place, "no B050 or B052 lines name this response's channel"))
        elif "station" not in section.station.fields:
            self._warn(Diagnostic("assumed", place, "no B050F03 line names this channel's station"))
        try:
            channel = self._builder.build(section.parse(self._name, self._warn, is_last))
        except FormatError as error:
            if is_last and self._is_cut(error, section):
                raise cut_short(error.diagnostic.place, error.diagnostic.text) from None
            network, station, location, code = section.codes
            start, end = epoch(section.channel)
            heading = {"location": location, "channel": code, "start": start, "end": end}
            bare = Epoch({"network": network, "station": station}, heading, [], [], place)
            return self._builder.build(bare, fault=error.diagnostic)
        if is_last:
            self._check_ending(section, channel.response, channel.id)
        elif channel.response and _lacks_sensitivity(channel.response):
            self._warn(_no_sensitivity(place, channel.id))  # a file that was cut short may have been joined to others
        if late := self._warn.take():
            channel = replace(channel, warnings=channel.warnings + late)
        return channel

    def _is_cut(self, error: FormatError, section: ChannelLines) -> bool:
        """Return whether the error is caused by an unfinished last blockette or last line of the file."""
        line = self._scanner.open_line
        if isinstance(error, IncompleteError):
            line = section.response[-1].line if section.response else section.channel.line
        return error.diagnostic.place == f"{self._name}:{line}"

    def _check_ending(self, section: ChannelLines, response: Response | None, label: str) -> None:
        """Warn or raise if the file seems to be cut short.

        RESP has no end mark, but a complete channel ends with its stage 0, and a complete line with a line end.
        """
        place = f"{self._name}:{self._scanner.last_line}"
        last = section.response[-1] if section.response else section.channel
        if self._scanner.open_line and not _is_closed(last, self._scanner.open_line):
            raise cut_short(place, f"the last line is unfinished, in {label}")
        if response is None:
            self._warn(cut_short_warning(place, f"{label} has no response"))
        elif not (response.sensitivity or response.polynomial):
            final = response.stages[-1] if response.stages else None
            if last.type == REFERENCE or (final and final.number > 1 and not final.gain):
                raise cut_short(place, f"{label} ends with no stage gain and no sensitivity")
            self._warn(_no_sensitivity(place, label))


def _lacks_sensitivity(response: Response) -> bool:
    """Return whether a required sensitivity is missing. A response with a polynomial needs none."""
    return not (response.sensitivity or is_polynomial(response))


def _no_sensitivity(place: str, label: str) -> Diagnostic:
    return cut_short_warning(place, f"{label} ends without its sensitivity (stage 0)")


def _is_closed(record: BlocketteLines, line: int) -> bool:
    """Return whether `line` properly ends the blockette, so that no needed digit can have been cut off."""
    if record.type == CHANNEL:
        return "ending time" in " ".join(record.fields.get("end", (0, ""))[1].lower().split())
    if "calibrations" in record.fields:
        return line == max(at for at, _ in (record.fields["calibrations"], *record.rows.get("calibrations", ())))
    at, content = record.rows.get("coefficients", [(0, "")])[-1]
    return at == line and len(content.split()) == 3
