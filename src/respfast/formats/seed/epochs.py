"""Converts a channel epoch between SEED's blockettes and the model, for both RESP and dataless SEED."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from respfast.diagnostics import Diagnostic
from respfast.formats.base import ChannelWarnings, Note
from respfast.formats.completion import completed
from respfast.formats.seed.blockettes import CHANNEL_COMMENT, STATION_COMMENT, Blockette
from respfast.formats.seed.responses import ResponseBuilder
from respfast.formats.seed.stages import response_blockettes
from respfast.model import Channel, Comment, DataFormat, Equipment, Network, Response, SeedDetails, Site, Station
from respfast.model.channel import make_channel

FieldValues = dict[str, Any]

UNDEFINED_FORMAT = DataFormat("Undefined data format", 90)
USUAL = {
    "update": "N",
    "word_order_32": "3210",
    "word_order_16": "10",
    "subchannel": 0,
    "format": UNDEFINED_FORMAT,
    "record_exponent": 12,
}
FLAGS = {
    "T": "TRIGGERED",
    "C": "CONTINUOUS",
    "H": "HEALTH",
    "G": "GEOPHYSICAL",
    "W": "WEATHER",
    "F": "FLAG",
    "S": "SYNTHESIZED",
    "I": "INPUT",
    "E": "EXPERIMENTAL",
    "M": "MAINTENANCE",
    "B": "BEAM",
}
_LETTERS = {name: letter for letter, name in FLAGS.items()}
# The fields that have the same name in SEED and in the model.
_STATION_FIELDS = ("start", "end", "latitude", "longitude", "elevation")
_CHANNEL_FIELDS = (*_STATION_FIELDS, "depth", "azimuth", "dip", "sample_rate", "clock_drift", "calibration_units")


class Epoch(NamedTuple):
    """The values of blockettes 50 and 52, their comments, and the response. A value may be None or absent."""

    station: FieldValues
    channel: FieldValues
    comments: list[Blockette]
    response: list[Blockette]
    origin: str | None = None


class ChannelBuilder:
    """Builds the channels of one file. Equal stations and equal responses share one object.

    Each channel gets the warnings that `warn` has collected since the previous channel was built.
    """

    def __init__(self, warn: ChannelWarnings, remembers: bool = False) -> None:
        self._warnings = warn
        self._responses = ResponseBuilder(warn, remembers)
        self._stations: dict[tuple[Any, ...], Station] = {}

    def station(self, values: FieldValues, comments: Iterable[Blockette]) -> Station:
        remarks = _comments(comments, STATION_COMMENT)
        key = (remarks, *values.items())
        if key not in self._stations:
            fields: FieldValues = {name: values.get(name) for name in _STATION_FIELDS}
            self._stations[key] = Station(
                code=values.get("station") or "",
                network=Network(code=values.get("network") or "", description=values.get("owner") or None),
                site=Site(values["site"]) if values.get("site") else None,
                comments=remarks,
                seed=_details(values),
                **fields,
            )
        return self._stations[key]

    def build(self, epoch: Epoch, fault: Diagnostic | None = None, station: Station | None = None) -> Channel:
        """Return the channel of an epoch. Raises FormatError if its response is faulty.

        If `fault` is given, the response is left out. If `station` is given, it is used instead of the epoch's
        station.
        """
        values, station = epoch.channel, station or self.station(epoch.station, epoch.comments)
        fields = {name: values.get(name) for name in _CHANNEL_FIELDS}
        fields.update(code=values.get("channel") or "", location=values.get("location") or "", station=station)
        label, units = f"{station.id}.{fields['location']}.{fields['code']}", values.get("signal_units")
        response = None if fault else self._responses.build(epoch.response, label, units)
        if response and fields["sample_rate"] is None:
            fields["sample_rate"] = response.output_rate
        if flags := values.get("flags"):
            fields["types"] = tuple(FLAGS[letter] for letter in flags.upper() if letter in FLAGS)
        is_held = response and (response.sensitivity or response.input_units == units)
        fields.update(
            response=response,
            fault=fault,
            warnings=self._warnings.take(),
            origin=epoch.origin,
            description=values.get("remark") or None,
            sensor=Equipment(description=values["instrument"]) if values.get("instrument") else None,
            comments=_comments(epoch.comments, CHANNEL_COMMENT),
            seed=_details(values, {} if is_held or not units else {"signal_units": units}),
        )
        return make_channel(fields)


def _details(values: FieldValues, more: FieldValues | None = None) -> SeedDetails | None:
    unusual = {name: values[name] for name, usual in USUAL.items() if values.get(name) not in (None, "", usual)}
    return SeedDetails(**unusual, **(more or {})) if unusual or more else None


def _comments(blockettes: Iterable[Blockette], wanted: int) -> tuple[Comment, ...]:
    return tuple(
        Comment(
            values["comment"],
            values["start"],
            values["end"],
            seed_class=None if values["class"] == usual_class(kind) else values["class"] or None,
            level=values["level"] or None,
            level_units=values["level_units"],
        )
        for kind, values, _ in blockettes
        if kind == wanted
    )


def usual_class(kind: int) -> str:
    return "S" if kind == STATION_COMMENT else "C"


def station_values(station: Station) -> tuple[FieldValues, list[Blockette]]:
    values = {name: getattr(station, name) for name in _STATION_FIELDS} | (station.seed or SeedDetails())._asdict()
    values.update(station=station.code, network=station.network.code, owner=station.network.description)
    values["site"] = station.site and (station.site.name or station.site.description)
    return values, [_comment(comment, STATION_COMMENT) for comment in station.comments]


def epoch_of(channel: Channel, note: Note) -> Epoch:
    response = channel.response and completed(channel.response, note)
    station, comments = station_values(channel.station)
    values, remarks = channel_values(channel, response)
    return Epoch(station, values, comments + remarks, response_blockettes(response) if response else [], channel.origin)


def channel_values(channel: Channel, response: Response | None) -> tuple[FieldValues, list[Blockette]]:
    """Return the values of blockette 52, and the comments. `response` is the channel's `completed` response."""
    values = {name: getattr(channel, name) for name in _CHANNEL_FIELDS} | (channel.seed or SeedDetails())._asdict()
    values.update(
        location=channel.location,
        channel=channel.code,
        instrument=instrument_name(channel.sensor),
        remark=channel.description,
        flags="".join(_LETTERS.get(name.upper(), "") for name in channel.types),
    )
    if response:
        stated = response.sensitivity and response.sensitivity.input_units
        values["signal_units"] = values["signal_units"] or stated or response.input_units
    return values, [_comment(comment, CHANNEL_COMMENT) for comment in channel.comments]


def instrument_name(sensor: Equipment | None) -> str | None:
    return (sensor.description or sensor.model or sensor.type) if sensor else None


def _comment(comment: Comment, kind: int) -> Blockette:
    values = {"start": comment.start, "end": comment.end, "comment": comment.text, "level": comment.level}
    return Blockette(kind, values | {"class": comment.seed_class, "level_units": comment.level_units})
