"""Reads the stations, channels and responses of a SEED volume."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats import limits
from respfast.formats.base import ChannelWarnings, Wanted, Warn, cut_short, cut_short_warning, ignored
from respfast.formats.dataless.decoding import decode, references
from respfast.formats.dataless.records import LogicalRecords, Raw
from respfast.formats.seed.blockettes import (
    CHANNEL,
    CHANNEL_COMMENT,
    LAYOUTS,
    REFERENCE,
    STANDS_FOR,
    STATION,
    STATION_COMMENT,
    Blockette,
    Field,
)
from respfast.formats.seed.epochs import ChannelBuilder, Epoch
from respfast.model import Channel, DataFormat, Header, Inventory, Station, Unit
from respfast.model.frozen import replace
from respfast.model.inventory import InputFile, with_files

_DICTIONARIES = {"format": 30, "comment": 31, "abbreviation": 33, "unit": 34}
_CODED = {
    kind: [
        (item.name, _DICTIONARIES[item.kind])
        for item in layout
        if isinstance(item, Field) and item.kind in _DICTIONARIES
    ]
    for kind, layout in LAYOUTS.items()
}


def read(chunks: Iterable[bytes], name: str, warn: Warn, wanted: Wanted | None) -> Inventory:
    records = LogicalRecords(chunks, name)
    volume = _Volume(warn, wanted)
    for raw in records.blockettes():
        volume.take(raw)
    end = f"{name}: byte {records.length}"
    if not volume.stations:
        raise cut_short(end, "the volume has no station")
    inventory = volume.inventory()
    if evidence := _sign_of_truncation(records, volume, inventory):
        warn(warning := cut_short_warning(end, evidence))
        channels = [*inventory[:-1], *(replace(last, warnings=(*last.warnings, warning)) for last in inventory[-1:])]
        inventory = Inventory(channels, stations=inventory.stations, header=inventory.header)
    return with_files(inventory, [InputFile(name, None, "full SEED, with data")] if records.has_data else [])


class _Header:
    """The blockettes under one station or channel blockette."""

    def __init__(self, opening: Raw) -> None:
        self.opening = opening
        self.comments: list[Raw] = []
        self.response: list[Raw] = []
        self.channels: list[_Header] = []


class _Volume:
    """Collects a volume's blockettes. Lookup codes are resolved at the end, as dictionaries may come in any order."""

    def __init__(self, warn: Warn, wanted: Wanted | None) -> None:
        self._warn, self._wanted = ChannelWarnings(warn), wanted
        self._builder = ChannelBuilder(self._warn, remembers=True)
        self._entries: dict[tuple[int, int], dict[str, Any]] = {}
        self._forms: dict[int, list[Raw]] = {}
        self._decoded: dict[tuple[int, bytes], dict[str, Any]] = {}  # only blockettes that gave no warning
        self._placed: dict[tuple[int, int], dict[str, Any]] = {}  # dictionary blockettes with a stage number added
        self._header: Header | None = None
        self.stations: list[_Header] = []
        self.indexed: list[str] = []
        self.stated_channels = 0  # the number of channels that the last station blockette states

    def take(self, raw: Raw) -> None:
        kind = raw.type
        if kind == STATION:
            self.stations.append(_Header(raw))
        elif STATION < kind <= 62:
            self._attach(raw)
        elif kind in STANDS_FOR:
            with suppress(ValueError):  # a bad key gives an error when a blockette 60 refers to the entry
                self._forms.setdefault(int(raw.content[:4]), []).append(raw)
        elif kind in LAYOUTS:
            try:
                values = decode(raw, self._warn)
            except FormatError as error:
                self._warn(error.diagnostic.as_warning("it is ignored"))
                return
            if kind == 10:
                self._header = Header(
                    values["organisation"] or None, module=values["label"] or None, created=values["created"]
                )
            elif kind == 11:
                self.indexed += values["station"]
            else:
                self._entries.setdefault((kind, values["code"]), values)

    def _attach(self, raw: Raw) -> None:
        station = self.stations[-1] if self.stations else None
        if station and raw.type == CHANNEL:
            station.channels.append(_Header(raw))
        elif station and raw.type == STATION_COMMENT:
            station.comments.append(raw)
        elif station and station.channels:
            channel = station.channels[-1]
            (channel.comments if raw.type == CHANNEL_COMMENT else channel.response).append(raw)
        else:
            self._warn(ignored(raw.place, f"blockette {raw.type} belongs to no {'channel' if station else 'station'}"))

    def inventory(self) -> Inventory:
        stations: list[Station] = []
        channels: list[Channel] = []
        run: list[Station] = []  # consecutive epochs of one station that share the channels after them
        for header in self.stations:
            values, fault = self._heading(header.opening)
            if fault:
                self._warn(fault.as_warning("the station keeps only its codes"))
            station = self._builder.station(values, self._comments(header))
            self.stated_channels = values.get("channels") or 0
            stations.append(station)
            run = [*(epoch for epoch in run if epoch.id == station.id), station]
            channels += filter(None, (self._channel(channel, run) for channel in header.channels))
            if header.channels:
                run = []
        return Inventory(channels, stations=stations, header=self._header)

    def _heading(self, raw: Raw) -> tuple[dict[str, Any], Diagnostic | None]:
        """Return the values of a blockette 50 or 52, and its error if it has one.

        A faulty blockette still gives its codes, because they are at fixed positions.
        """
        try:
            return self._values(raw), None
        except FormatError as error:
            content = raw.content.decode("latin-1")
            if raw.type == STATION:
                return {
                    "station": content[:5].strip(),
                    "network": content.rpartition("~")[2][1:3].strip(),
                }, error.diagnostic
            return {"location": content[:2].strip(), "channel": content[2:5].strip()}, error.diagnostic

    def _channel(self, header: _Header, stations: list[Station]) -> Channel | None:
        self._warn.take()  # discard earlier warnings, which are not about this channel
        values, fault = self._heading(header.opening)
        if values["location"] in ("--", "??"):
            values = {**values, "location": ""}
        start, station = values.get("start"), stations[-1]
        if len(stations) > 1 and start:
            begun = {epoch.start: epoch for epoch in stations if epoch.start and epoch.start <= start}
            station = begun[max(begun)] if begun else station
        codes = station.network.code, station.code, values["location"], values["channel"]
        if self._wanted and not self._wanted(codes, start, values.get("end")):
            return None
        comments, place = self._comments(header), header.opening.place
        response = []
        try:
            response = [] if fault else self._response(header.response)
        except FormatError as error:
            fault = error.diagnostic
        if fault:
            fault = fault.changed(text=f"{fault.text}, in {'.'.join(codes)}")
        else:
            try:
                return self._builder.build(Epoch({}, values, comments, response, place), None, station)
            except FormatError as error:  # this error already names the channel
                fault = error.diagnostic
        return self._builder.build(Epoch({}, values, comments, [], place), fault, station)

    def _comments(self, header: _Header) -> list[Blockette]:
        comments = []
        for raw in header.comments:
            try:
                values = self._values(raw)
            except FormatError as error:
                self._warn(error.diagnostic.as_warning("the comment is ignored"))
                continue
            if entry := values["comment"]:
                spelt = {
                    "comment": entry["text"],
                    "class": entry["class"],
                    "level_units": self._look_up(34, entry["level_units"], raw, self._warn),
                }
                comments.append(Blockette(raw.type, values | spelt, raw.place))
        return comments

    def _response(self, raws: list[Raw]) -> list[Blockette]:
        blockettes = list(islice(self._inline(raws), limits.BLOCKETTES + 1))
        if len(blockettes) > limits.BLOCKETTES:
            raise FormatError.at(raws[0].place, f"the response has over {limits.BLOCKETTES:,} blockettes")
        return blockettes

    def _inline(self, raws: list[Raw]) -> Iterator[Blockette]:
        for raw in raws:
            if raw.type != REFERENCE:
                yield Blockette(raw.type, self._values(raw), raw.place)
                continue
            for stage, key in references(raw):
                if key not in self._forms:
                    raise FormatError.at(
                        raw.place, f"stage {stage} refers to response {key}, which the dictionary lacks"
                    )
                for form in self._forms[key]:
                    values = self._placed.setdefault((id(form), stage), {**self._values(form), "stage": stage})
                    yield Blockette(STANDS_FOR[form.type], values, form.place)

    def _values(self, raw: Raw) -> dict[str, Any]:
        key = raw.type, raw.content
        if key in self._decoded:
            return self._decoded[key]
        warnings: list[Diagnostic] = []
        values = decode(raw, warnings.append)
        for name, dictionary in _CODED[raw.type]:
            values[name] = self._look_up(dictionary, values[name], raw, warnings.append)
        for warning in warnings:
            self._warn(warning)
        if not warnings:
            self._decoded[key] = values
        return values

    def _look_up(self, dictionary: int, code: int | None, raw: Raw, warn: Warn) -> Any:
        entry = self._entries.get((dictionary, code or 0))
        if entry is None:
            if code and dictionary != 30:  # volumes without any data format are common
                warn(
                    Diagnostic(
                        "assumed",
                        raw.place,
                        f"blockette {raw.type} uses code {code}, which no blockette {dictionary} defines",
                    )
                )
            return None
        if dictionary == 30:
            return DataFormat(entry["name"], entry["family"], entry["key"])
        if dictionary == 34:
            return Unit(entry["name"], entry["description"] or None) if entry["name"] else None
        return entry["text"] if dictionary == 33 else entry


def _sign_of_truncation(records: LogicalRecords, volume: _Volume, inventory: Inventory) -> str | None:
    """Return the evidence that the volume was cut short between two blockettes, or None. SEED has no end mark."""
    if records.missing:
        return f"the last record is {records.missing} bytes short"
    codes = [header.opening.content[:5].decode("latin-1").strip() for header in volume.stations]
    if volume.indexed and (last := volume.indexed[-1]) and volume.indexed.count(last) > codes.count(last):
        return f"the index lists station {last}, which does not follow"
    if records.is_padded:
        return None
    channels = volume.stations[-1].channels
    if len(channels) < volume.stated_channels:
        return f"station {codes[-1]} states {volume.stated_channels} channels but has {len(channels)}"
    response = inventory[-1].response if inventory else None
    if not (response and (response.sensitivity or response.polynomial)):
        return "the last channel ends without its sensitivity"
    return None
