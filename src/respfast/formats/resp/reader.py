"""Reads a RESP file into channels."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

from respfast.errors import FormatError
from respfast.formats import text
from respfast.formats.base import IncompleteError, Wanted, Warn, cut_short
from respfast.formats.resp.lines import REFERENCE, Record, Scanner, epoch, parse
from respfast.formats.seed.blockettes import STANDS_FOR, Blockette
from respfast.formats.seed.responses import ResponseBuilder
from respfast.model import Channel, Inventory, Network, Response, Station
from respfast.model.channel import make_channel

_STATION, _CHANNEL = 50, 52


class _Section:
    """The records of one channel epoch."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.station = Record(_STATION, line)
        self.channel = Record(_CHANNEL, line)
        self.response: list[Record] = []
        self.is_wanted = True

    @cached_property
    def codes(self) -> tuple[str, str, str, str]:
        """The four codes. They name the channel even when its other lines are faulty."""
        station, channel = self.station, self.channel
        return (
            _code(station, "network"),
            _code(station, "station"),
            _code(channel, "location"),
            _code(channel, "channel"),
        )


def _code(record: Record, name: str) -> str:
    words = record.fields[name][1].partition(":")[2].split() if name in record.fields else None
    return words[0] if words and words[0] not in ("??", "--") else ""


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    return Inventory(_Reader(name, warn, wanted).channels(text.lines(chunks)))


def _sections(records: Iterable[Record], headed: Callable[[_Section], None]) -> Iterator[tuple[_Section, bool]]:
    """Each section, and whether it is the last. `headed` is called when a section's heading is complete."""
    section = None
    station: Record | None = None
    for record in records:
        if record.type not in (_STATION, _CHANNEL):
            section = section or _Section(record.line)
            if not section.response:
                headed(section)
            section.response.append(record)
            continue
        if section is None or section.response or _repeats(record, section):
            if section:
                yield section, False
            section = _Section(record.line)
            if station and record.type == _CHANNEL:  # a further channel under one station heading
                section.station.fields.update(station.fields)
        heading = section.station if record.type == _STATION else section.channel
        heading.fields.update(record.fields)
        heading.rows.update(record.rows)
        station = section.station
    if section:
        yield section, True


def _repeats(record: Record, section: _Section) -> bool:
    if record.type == _STATION:
        return "station" in record.fields and bool(section.channel.fields) and "station" in section.station.fields
    return not record.fields.keys().isdisjoint(section.channel.fields)


class _Reader:
    def __init__(self, name: str, warn: Warn, wanted: Wanted | None) -> None:
        self._name, self._warn, self._wanted = name, warn, wanted
        self._scanner = Scanner(name, warn)
        self._responses = ResponseBuilder(warn)
        self._stations: dict[tuple[str, str], Station] = {}

    def channels(self, lines: Iterable[str]) -> Iterator[Channel]:
        section = None
        for section, is_last in _sections(self._scanner.records(lines), self._consider):
            if section.is_wanted if section.response else self._is_wanted(section):
                yield self._channel(section, is_last)
        if section is None:
            raise cut_short(f"{self._name}:{self._scanner.last_line}: no channel is described")

    def _is_wanted(self, section: _Section) -> bool:
        if self._wanted is None:
            return True
        codes = section.codes
        return self._wanted(codes, None, None) and self._wanted(codes, *epoch(section.channel))

    def _consider(self, section: _Section) -> None:
        section.is_wanted = self._is_wanted(section)
        self._scanner.skipping = not section.is_wanted

    def _channel(self, section: _Section, is_last: bool) -> Channel:
        network, station, location, code = codes = section.codes
        label = ".".join(codes)
        fields: dict[str, Any] = {"code": code, "location": location, "origin": f"{self._name}:{section.line}"}
        try:
            heading = self._heading(section, label)
            fields.update(start=heading.get("start"), end=heading.get("end"))
            response = self._responses.build(self._blockettes(section, label), label, heading.get("signal_units"))
        except FormatError as error:
            if is_last and self._is_cut(error, section):
                raise cut_short(error) from None
            fields["start"], fields["end"] = epoch(section.channel)
            fields["fault"] = str(error)
        else:
            if is_last:
                self._check_ending(section, response, label)
            rate = heading.get("sample_rate") or (response.output_rate if response else None)
            fields.update(response=response, sample_rate=rate)
        if (network, station) not in self._stations:
            self._stations[network, station] = Station(code=station, network=Network(code=network))
        return make_channel({**fields, "station": self._stations[network, station]})

    def _heading(self, section: _Section, label: str) -> dict[str, Any]:
        if not (section.station.fields or section.channel.fields):
            self._warn(f"{self._name}:{section.line}: no B050 or B052 lines name this response's channel")
            return {}
        parse(section.station, self._name, label, self._warn)
        return parse(section.channel, self._name, label, self._warn).values

    def _blockettes(self, section: _Section, label: str) -> list[Blockette]:
        """The response's blockettes, each in its inline form."""
        blockettes = []
        stage = None
        for record in section.response:
            kind, values, place = parse(record, self._name, label)
            if kind == REFERENCE:
                stage = values["stage"]
                continue
            if kind in STANDS_FOR:
                if stage is None:
                    raise FormatError(f"{place}: blockette {kind} of {label} has no B060F04 line to give its stage")
                kind, values["stage"] = STANDS_FOR[kind], stage
            blockettes.append(Blockette(kind, values, place))
        return blockettes

    def _is_cut(self, error: FormatError, section: _Section) -> bool:
        """Whether the fault is that the file's last blockette, or its last line, is unfinished."""
        line = self._scanner.open_line
        if isinstance(error, IncompleteError):
            line = section.response[-1].line if section.response else section.channel.line
        return str(error).startswith(f"{self._name}:{line}:")

    def _check_ending(self, section: _Section, response: Response | None, label: str) -> None:
        """RESP has no end mark, but a whole channel ends with its stage 0, and a whole line with a line end."""
        place = f"{self._name}:{self._scanner.last_line}"
        last = section.response[-1] if section.response else section.channel
        if self._scanner.open_line and not _is_closed(last, self._scanner.open_line):
            raise cut_short(f"{place}: the last line is unfinished, in {label}")
        if response is None:
            self._warn(str(cut_short(f"{place}: {label} has no response")))
        elif not (response.sensitivity or response.polynomial):
            final = response.stages[-1] if response.stages else None
            if last.type == REFERENCE or (final and final.number > 1 and not final.gain):
                raise cut_short(f"{place}: {label} ends with no stage gain and no sensitivity")
            self._warn(str(cut_short(f"{place}: {label} ends without its sensitivity (stage 0)")))


def _is_closed(record: Record, line: int) -> bool:
    """Whether `line` is one that a blockette ends with, and so has lost no digit that matters."""
    if "calibrations" in record.fields:
        return line == max(at for at, _ in (record.fields["calibrations"], *record.rows.get("calibrations", ())))
    at, content = record.rows.get("coefficients", [(0, "")])[-1]
    return at == line and len(content.split()) == 3
