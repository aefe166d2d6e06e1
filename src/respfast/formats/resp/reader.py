"""Reads a RESP file into channels."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from respfast.errors import FormatError
from respfast.formats import text
from respfast.formats.resp.lines import REFERENCE, Record, Scanner, parse
from respfast.formats.seed.blockettes import STANDS_FOR, Blockette
from respfast.formats.seed.responses import BlocketteError, ResponseBuilder
from respfast.model import Channel, Inventory, Network, Response, Station

_STATION, _CHANNEL = 50, 52
_CUT = "the file may be cut short"


class _Section:
    """The records of one channel epoch."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.station = Record(_STATION, line)
        self.channel = Record(_CHANNEL, line)
        self.response: list[Record] = []

    @property
    def codes(self) -> list[str]:
        """The four codes. They name the channel even when its other lines are faulty."""
        fields = {**self.station.fields, **self.channel.fields}
        lines = (fields.get(key, (0, ""))[1] for key in ("network", "station", "location", "channel"))
        codes = ["".join(line.partition(":")[2].split()[:1]) for line in lines]
        return ["" if code in ("??", "--") else code for code in codes]


def read(chunks: Iterable[bytes], name: str, warn: Callable[[str], None]) -> Inventory:
    return Inventory(_Reader(name, warn).channels(text.lines(chunks)))


def _sections(records: Iterable[Record]) -> Iterator[tuple[_Section, bool]]:
    """Each section, and whether it is the last."""
    section = None
    station: Record | None = None
    for record in records:
        if record.type not in (_STATION, _CHANNEL):
            section = section or _Section(record.line)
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
    def __init__(self, name: str, warn: Callable[[str], None]) -> None:
        self._name, self._warn = name, warn
        self._scanner = Scanner(name, warn)
        self._responses = ResponseBuilder(warn)
        self._stations: dict[Station, Station] = {}

    def channels(self, lines: Iterable[str]) -> Iterator[Channel]:
        section = None
        for section, is_last in _sections(self._scanner.records(lines)):
            yield self._channel(section, is_last)
        if section is None:
            raise FormatError(f"{self._name}:{self._scanner.last_line}: no channel is described; {_CUT}")

    def _channel(self, section: _Section, is_last: bool) -> Channel:
        network, station_code, location, code = codes = section.codes
        label = ".".join(codes)
        station = Station(code=station_code, network=Network(code=network))
        fields: dict[str, Any] = {}
        record = section.channel
        try:
            if section.station.fields or record.fields:
                parse(section.station, self._name, label, self._warn)
                heading = parse(record, self._name, label, self._warn).values
            else:
                self._warn(f"{self._name}:{section.line}: no B050 or B052 lines name this response's channel")
                heading = {}
            fields.update(start=heading.get("start"), end=heading.get("end"))
            blockettes: list[Blockette] = []
            stage = None
            for record in section.response:
                blockette = parse(record, self._name, label)
                if record.type == REFERENCE:
                    stage = blockette.values["stage"]
                else:
                    blockettes.append(_inline(blockette, stage, label))
            response = self._responses.build(blockettes, label, heading.get("signal_units"))
        except FormatError as error:
            place = error.blockette.place if isinstance(error, BlocketteError) else f"{self._name}:{record.line}"
            if is_last and place == f"{self._name}:{(section.response or [section.channel])[-1].line}":
                raise FormatError(f"{error}; {_CUT}") from None
            fields["fault"] = str(error)
        else:
            if is_last:
                self._check_ending(section, response, label)
            rate = heading.get("sample_rate") or (response.output_rate if response else None)
            fields.update(response=response, sample_rate=rate)
        return Channel(
            code=code,
            location=location,
            station=self._stations.setdefault(station, station),
            origin=f"{self._name}:{section.line}",
            **fields,
        )

    def _check_ending(self, section: _Section, response: Response | None, label: str) -> None:
        """RESP has no end mark, but a whole channel ends with its stage 0, and a whole line with a line end."""
        place = f"{self._name}:{self._scanner.last_line}"
        if response is None:
            raise FormatError(f"{place}: {label} has no response; {_CUT}")
        last = section.response[-1]
        if self._scanner.open_line and not _is_closed(last, self._scanner.open_line):
            raise FormatError(f"{place}: the last line is unfinished, in {label}; {_CUT}")
        if not (response.sensitivity or response.polynomial):
            final = response.stages[-1] if response.stages else None
            if last.type == REFERENCE or (final and final.number > 1 and not final.gain):
                raise FormatError(f"{place}: {label} ends with no stage gain and no sensitivity; {_CUT}")
            self._warn(f"{place}: {label} ends without its sensitivity (stage 0); {_CUT}")


def _is_closed(record: Record, line: int) -> bool:
    """Whether `line` is one that a blockette ends with, and so has lost no digit that matters."""
    if "calibrations" in record.fields:
        return line == max(at for at, _ in (record.fields["calibrations"], *record.rows.get("calibrations", ())))
    at, content = record.rows.get("coefficients", [(0, "")])[-1]
    return at == line and len(content.split()) == 3


def _inline(blockette: Blockette, stage: int | None, label: str) -> Blockette:
    if blockette.type not in STANDS_FOR:
        return blockette
    if stage is None:
        raise BlocketteError(
            blockette, f"blockette {blockette.type} of {label} has no B060F04 line above it to give its stage"
        )
    return Blockette(STANDS_FOR[blockette.type], {**blockette.values, "stage": stage}, blockette.place)
