"""Networks, stations and channels. Each stands for one epoch, and points to the one above it.

Times are in UTC, and None is an open end. Angles are in degrees, and lengths in metres.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.model.details import (
    Availability,
    Comment,
    Equipment,
    Extensions,
    Header,
    Identifier,
    Operator,
    Reference,
    SeedDetails,
    Site,
)
from respfast.model.response import Response
from respfast.model.times import format_time
from respfast.model.units import Unit

Codes = tuple[str, str, str, str]  # network, station, location, channel


@dataclass(frozen=True, kw_only=True, repr=False)
class _Node:
    code: str
    start: datetime | None = None
    end: datetime | None = None
    description: str | None = None
    comments: tuple[Comment, ...] = ()
    identifiers: tuple[Identifier, ...] = ()
    availability: Availability | None = None
    source_id: str | None = None
    restricted: str | None = None
    alternate_code: str | None = None
    historical_code: str | None = None
    extensions: Extensions | None = None

    @property
    def id(self) -> str:
        return self.code

    @property
    def epoch(self) -> str:
        """The start and end, for people to read."""
        return f"{format_time(self.start) or 'open'} to {format_time(self.end) or 'open'}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}, {self.epoch}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Network(_Node):
    """`header` and `file_format` are those of the file that it came from, and so stay with its channels."""

    operators: tuple[Operator, ...] = ()
    total_stations: int | None = None
    selected_stations: int | None = None
    header: Header | None = field(default=None, compare=False)
    file_format: str | None = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Station(_Node):
    network: Network
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    site: Site | None = None
    water_level: float | None = None
    vault: str | None = None
    geology: str | None = None
    equipment: tuple[Equipment, ...] = ()
    operators: tuple[Operator, ...] = ()
    created: datetime | None = None
    terminated: datetime | None = None
    total_channels: int | None = None
    selected_channels: int | None = None
    seed: SeedDetails | None = None
    references: tuple[Reference, ...] = ()

    @property
    def id(self) -> str:
        return f"{self.network.code}.{self.code}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Channel(_Node):
    """One epoch of one channel.

    `origin` is the file and line that it came from, and `warnings` are those given when it was read. If its
    description there is faulty, `fault` says where and why, and there is no response.
    """

    station: Station
    location: str = ""
    response: Response | None = None
    sample_rate: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    depth: float | None = None
    azimuth: float | None = None
    dip: float | None = None
    water_level: float | None = None
    types: tuple[str, ...] = ()
    sample_ratio: tuple[int, int] | None = None
    clock_drift: float | None = None
    calibration_units: Unit | None = None
    storage_format: str | None = None
    sensor: Equipment | None = None
    preamplifier: Equipment | None = None
    datalogger: Equipment | None = None
    equipment: tuple[Equipment, ...] = ()
    references: tuple[Reference, ...] = ()
    seed: SeedDetails | None = None
    origin: str | None = field(default=None, compare=False)
    fault: Diagnostic | None = None
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False)

    @property
    def codes(self) -> Codes:
        """The network, station, location and channel codes."""
        return self.station.network.code, self.station.code, self.location, self.code

    @property
    def id(self) -> str:
        return ".".join(self.codes)

    @property
    def label(self) -> str:
        """How a message names this epoch: where it came from, its id and its start."""
        start = f" from {format_time(self.start)}" if self.start else ""
        return f"{self.origin}: {self.id}{start}" if self.origin else self.id + start


def make_channel(fields: dict[str, Any], **more: Any) -> Channel:
    """`Channel(**fields)` for readers, in a tenth of the time: fields left out fall to the class's defaults."""
    channel = object.__new__(Channel)
    vars(channel).update(fields, **more)
    return channel
