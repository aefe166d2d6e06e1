"""Networks, stations and channels. Each object is one epoch, and refers to its parent: channel, station, network.

Times are in UTC, and None is an open start or end. Angles are in degrees, and lengths in metres.
"""

from datetime import datetime
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.display import Sheet, displayed, facts
from respfast.model import details
from respfast.model.contacts import Operator
from respfast.model.frozen import frozen
from respfast.model.response import Response
from respfast.model.times import format_time
from respfast.model.units import Unit

Codes = tuple[str, str, str, str]  # network, station, location, channel


@frozen(kw_only=True)
class _Node:
    """The fields that networks, stations and channels share, as in StationXML's BaseNodeType."""

    code: str
    start: datetime | None = None
    end: datetime | None = None
    description: str | None = None
    comments: tuple[details.Comment, ...] = ()
    identifiers: tuple[details.Identifier, ...] = ()
    availability: details.Availability | None = None
    source_id: str | None = None
    restricted: str | None = None
    alternate_code: str | None = None
    historical_code: str | None = None
    extensions: details.Extensions | None = None

    @property
    def id(self) -> str:
        """The code that identifies the network."""
        return self.code

    @property
    def epoch(self) -> str:
        """The start and end as text, such as "2021-09-02T00:00:00 to open"."""
        return f"{format_time(self.start) or 'open'} to {format_time(self.end) or 'open'}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}, {self.epoch}>"

    def _described(self, own: dict[str, Any]) -> Sheet:
        comments = [each.text for each in self.comments[:3]] + [f"and {len(self.comments) - 3} more"] * bool(
            self.comments[3:]
        )
        listed = {"description": self.description, **own, "comments": "; ".join(comments)}
        return [f"{type(self).__name__} {self.id}, {self.epoch.replace('T00:00:00', '')}", facts(listed)]


@displayed
@frozen(kw_only=True, uncompared=("header", "file_format"))
class Network(_Node):
    """One epoch of a seismic network.

    Attributes
    ----------
    code : str
        The network code, such as "IU".
    start, end : datetime or None
        The limits of the epoch, in UTC. None is an open start or end.
    description : str or None
        A description in free text.
    comments : tuple of Comment
        The comments in the file.
    identifiers : tuple of Identifier
        Persistent identifiers, such as a DOI.
    availability : Availability or None
        The times for which waveform data is available.
    source_id : str or None
        The identifier of the data source, as a URI.
    restricted : str or None
        The access to the data: "open", "closed" or "partial".
    alternate_code, historical_code : str or None
        Another code that is in use, and a code that was used earlier.
    extensions : Extensions or None
        Content from other XML namespaces.
    operators : tuple of Operator
        The agencies that operate the network.
    total_stations, selected_stations : int or None
        The number of stations in the network, and in the request that produced the file, as the file states them.
    header : Header or None
        The header of the file that the network was read from. It is kept here so that it stays with the channels
        when they are put in another inventory. Comparisons ignore it.
    file_format : str or None
        The format of that file, such as "StationXML". Comparisons ignore it.

    Examples
    --------
    >>> import respfast
    >>> network = respfast.read("examples/network.xml").networks[0]
    >>> network
    <Network XX, 2018-01-01T00:00:00 to open>
    >>> network.file_format
    'StationXML'
    """

    operators: tuple[Operator, ...] = ()
    total_stations: int | None = None
    selected_stations: int | None = None
    header: details.Header | None = None
    file_format: str | None = None

    def _sheet(self) -> Sheet:
        agencies = [agency for each in self.operators for agency in each.agencies]
        return self._described({"operators": agencies, "identifiers": [each.value for each in self.identifiers]})


@displayed
@frozen(kw_only=True)
class Station(_Node):
    """One epoch of a station.

    Attributes
    ----------
    code : str
        The station code, such as "ANMO".
    network : Network
        The network epoch that the station belongs to.
    start, end : datetime or None
        The limits of the epoch, in UTC. None is an open start or end.
    description : str or None
        A description in free text.
    comments : tuple of Comment
        The comments in the file.
    identifiers : tuple of Identifier
        Persistent identifiers, such as a DOI.
    availability : Availability or None
        The times for which waveform data is available.
    source_id : str or None
        The identifier of the data source, as a URI.
    restricted : str or None
        The access to the data: "open", "closed" or "partial".
    alternate_code, historical_code : str or None
        Another code that is in use, and a code that was used earlier.
    extensions : Extensions or None
        Content from other XML namespaces.
    latitude, longitude : float or None
        The position, in degrees north and east.
    elevation, water_level : float or None
        The elevation of the ground, and of the water surface above an underwater site, in m.
    site : Site or None
        The name and address of the site.
    vault, geology : str or None
        The type of vault, and the type of rock or soil.
    equipment : tuple of Equipment
        Equipment that all channels of the station use.
    operators : tuple of Operator
        The agencies that operate the station.
    created, terminated : datetime or None
        When the station was first installed and finally closed, in UTC.
    total_channels, selected_channels : int or None
        The number of channels at the station, and in the request that produced the file, as the file states them.
    seed : SeedDetails or None
        Fields that only SEED has.
    references : tuple of Reference
        Links to external documents.

    Examples
    --------
    >>> import respfast
    >>> station = respfast.read("examples/network.xml")[0].station
    >>> station.id, station.latitude, station.longitude, station.elevation
    ('XX.RIDGE', 46.512, 8.204, 1840.0)
    """

    network: Network
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    site: details.Site | None = None
    water_level: float | None = None
    vault: str | None = None
    geology: str | None = None
    equipment: tuple[details.Equipment, ...] = ()
    operators: tuple[Operator, ...] = ()
    created: datetime | None = None
    terminated: datetime | None = None
    total_channels: int | None = None
    selected_channels: int | None = None
    seed: details.SeedDetails | None = None
    references: tuple[details.Reference, ...] = ()

    @property
    def id(self) -> str:
        """The network and station codes, as "NET.STA"."""
        return f"{self.network.code}.{self.code}"

    def _sheet(self) -> Sheet:
        site = self.site and self.site.name
        return self._described(
            {"site": site, "position": _position(self), "vault": self.vault, "geology": self.geology}
        )


@displayed
@frozen(kw_only=True, uncompared=("origin", "warnings"))
class Channel(_Node):
    """One epoch of one channel.

    Attributes
    ----------
    code, location : str
        The channel code, such as "BHZ", and the location code, which may be empty.
    station : Station
        The station epoch that the channel belongs to.
    start, end : datetime or None
        The limits of the epoch, in UTC. None is an open start or end.
    description : str or None
        A description in free text.
    comments : tuple of Comment
        The comments in the file.
    identifiers : tuple of Identifier
        Persistent identifiers, such as a DOI.
    availability : Availability or None
        The times for which waveform data is available.
    source_id : str or None
        The identifier of the data source, as a URI.
    restricted : str or None
        The access to the data: "open", "closed" or "partial".
    alternate_code, historical_code : str or None
        Another code that is in use, and a code that was used earlier.
    extensions : Extensions or None
        Content from other XML namespaces.
    response : Response or None
        The instrument response.
    sample_rate : float or None
        The sample rate, in Hz.
    sample_ratio : tuple of (int, int) or None
        The sample rate as a ratio: (number of samples, number of seconds).
    clock_drift : float or None
        The largest expected drift of the clock, in s per sample.
    latitude, longitude : float or None
        The position of the sensor, in degrees north and east.
    elevation, depth, water_level : float or None
        The elevation of the sensor, its depth below the ground, and the elevation of the water surface, in m.
    azimuth, dip : float or None
        The orientation, in degrees clockwise from north and down from the horizontal. A dip of -90 points up.
    types : tuple of str
        The types of data, such as "CONTINUOUS" and "GEOPHYSICAL".
    calibration_units : Unit or None
        The unit of the calibration input, such as V or A.
    storage_format : str or None
        The format of the recorded data. StationXML has this field only in version 1.0.
    sensor, preamplifier, datalogger : Equipment or None
        The instruments.
    equipment : tuple of Equipment
        Any other equipment.
    references : tuple of Reference
        Links to external documents.
    seed : SeedDetails or None
        Fields that only SEED has.
    origin : str or None
        The file and line that the channel was read from. Comparisons ignore it.
    fault : Diagnostic or None
        If the channel's entry in the file is faulty, where and why. The channel then has no response.
    warnings : tuple of Diagnostic
        The warnings that were given when the channel was read. Comparisons ignore them.

    Examples
    --------
    >>> import respfast
    >>> channel = respfast.read("examples/network.xml").channel("XX.LAKE..EHZ")
    >>> channel
    <Channel XX.LAKE..EHZ, 2020-07-20T00:00:00 to open>
    >>> channel.sample_rate, channel.sensor.description
    (100.0, '1 Hz short-period seismometer')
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
    sensor: details.Equipment | None = None
    preamplifier: details.Equipment | None = None
    datalogger: details.Equipment | None = None
    equipment: tuple[details.Equipment, ...] = ()
    references: tuple[details.Reference, ...] = ()
    seed: details.SeedDetails | None = None
    origin: str | None = None
    fault: Diagnostic | None = None
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def codes(self) -> Codes:
        """The network, station, location and channel codes."""
        return self.station.network.code, self.station.code, self.location, self.code

    @property
    def id(self) -> str:
        """The four codes, as "NET.STA.LOC.CHA"."""
        return ".".join(self.codes)

    @property
    def label(self) -> str:
        """The name of this epoch in messages: its file and line, its id and its start time."""
        start = f" from {format_time(self.start)}" if self.start else ""
        return f"{self.origin}: {self.id}{start}" if self.origin else self.id + start

    def _sheet(self) -> Sheet:
        angles = {"azimuth": self.azimuth, "dip": self.dip}
        own = {
            "position": _position(self),
            "depth": None if self.depth is None else f"{self.depth:g} m",
            "orientation": ", ".join(f"{name} {value:g}" for name, value in angles.items() if value is not None),
            "sample rate": None if self.sample_rate is None else f"{self.sample_rate:.7g} Hz",
            **{name: device_name(getattr(self, name)) for name in ("sensor", "preamplifier", "datalogger")},
            "read from": self.origin,
            "fault": self.fault,
        }
        return [*self._described(own), "", *(self.response._sheet() if self.response else ["It has no response."])]


def _position(node: Station | Channel) -> str:
    parts = ("latitude", node.latitude, ""), ("longitude", node.longitude, ""), ("elevation", node.elevation, " m")
    return ", ".join(f"{name} {value:.9g}{unit}" for name, value, unit in parts if value is not None)


def device_name(device: details.Equipment | None) -> str:
    """Return the most telling name of a sensor or another device, or "" if it has none."""
    if device is None:
        return ""
    return device.description or " ".join(filter(None, (device.manufacturer, device.model))) or device.type or ""


def make_channel(fields: dict[str, Any], **more: Any) -> Channel:
    """Return `Channel(**fields, **more)` in a tenth of the time, for readers.

    This bypasses `__init__`, so field names are not checked. A field that is left out has the class's default.
    """
    channel = object.__new__(Channel)
    vars(channel).update(fields, **more)
    return channel
