"""Descriptive metadata. It is not needed for evaluation, but is kept so that files convert without loss."""

from datetime import datetime
from typing import NamedTuple, Self

from respfast.display import displayed
from respfast.model.contacts import Person
from respfast.model.frozen import frozen
from respfast.model.units import Unit


class Measured(float):
    """A float that also holds the uncertainty and other attributes that the file gave it.

    Comparisons and arithmetic use only the number, and arithmetic returns a plain float.

    Parameters
    ----------
    value : float
        The number.
    minus_error, plus_error : float, optional
        The uncertainty below and above the value, in the unit of the value.
    unit : str, optional
        The unit that the file states. Readers leave it None if it is a usual one.
    datum : str, optional
        The geodetic datum of a latitude or longitude, such as "WGS84".
    method : str, optional
        How the value was measured.

    Examples
    --------
    >>> from respfast.model import Measured
    >>> azimuth = Measured(12.5, minus_error=2.0, plus_error=2.0, method="compass")
    >>> azimuth + 90, azimuth.plus_error
    (102.5, 2.0)
    """

    __slots__ = ("datum", "method", "minus_error", "plus_error", "unit")
    minus_error: float | None
    plus_error: float | None
    unit: str | None
    datum: str | None
    method: str | None

    def __new__(
        cls,
        value: float,
        minus_error: float | None = None,
        plus_error: float | None = None,
        unit: str | None = None,
        datum: str | None = None,
        method: str | None = None,
    ) -> Self:
        self = super().__new__(cls, value)
        self.minus_error, self.plus_error = minus_error, plus_error
        self.unit, self.datum, self.method = unit, datum, method
        return self


@displayed
class Header(NamedTuple):
    """Who made a file, with which program, and when.

    Attributes
    ----------
    source, sender : str or None
        The institution that produced the metadata, and the institution that sent the file.
    module, module_uri : str or None
        The program that wrote the file, and the address of that program or of the query.
    created : datetime or None
        When the file was written, in UTC.

    Examples
    --------
    >>> import respfast
    >>> header = respfast.read("examples/network.xml").header
    >>> header.source, header.created.year
    ('respfast example', 2024)
    """

    source: str | None = None
    sender: str | None = None
    module: str | None = None
    module_uri: str | None = None
    created: datetime | None = None


@displayed
class Identifier(NamedTuple):
    """A persistent identifier of a network, station or channel.

    Attributes
    ----------
    value : str or None
        The identifier, without a prefix such as "doi:".
    type : str or None
        The type of identifier, such as "DOI".

    Examples
    --------
    >>> from respfast.model import Identifier
    >>> Identifier("10.0000/example", "DOI")
    Identifier(value='10.0000/example', type='DOI')
    """

    value: str | None = None
    type: str | None = None


@displayed
class Reference(NamedTuple):
    """A link to an external document (StationXML's ExternalReference).

    Attributes
    ----------
    uri : str or None
        The address of the document.
    description : str or None
        What the document contains.

    Examples
    --------
    >>> from respfast.model import Reference
    >>> Reference("https://example.org/ridge.pdf", "Site survey")
    Reference(uri='https://example.org/ridge.pdf', description='Site survey')
    """

    uri: str | None = None
    description: str | None = None


@displayed
class Span(NamedTuple):
    """A time span for which waveform data is available.

    Attributes
    ----------
    start, end : datetime or None
        The limits of the span, in UTC.
    segments : int or None
        The number of continuous segments in the span.
    maximum_tear : float or None
        The largest gap or overlap between segments, in s.

    Examples
    --------
    >>> from datetime import UTC, datetime
    >>> from respfast.model import Span
    >>> span = Span(datetime(2024, 1, 1, tzinfo=UTC), datetime(2024, 2, 1, tzinfo=UTC), segments=3)
    >>> (span.end - span.start).days
    31
    """

    start: datetime | None = None
    end: datetime | None = None
    segments: int | None = None
    maximum_tear: float | None = None


@displayed
class Availability(NamedTuple):
    """The times for which waveform data is available (StationXML's DataAvailability).

    Attributes
    ----------
    extent : Span or None
        The times of the earliest and the latest data.
    spans : tuple of Span
        The time spans that have data.

    Examples
    --------
    >>> from datetime import UTC, datetime
    >>> from respfast.model import Availability, Span
    >>> january = Span(datetime(2024, 1, 1, tzinfo=UTC), datetime(2024, 2, 1, tzinfo=UTC))
    >>> print(Availability(extent=january).extent.end)
    2024-02-01 00:00:00+00:00
    """

    extent: Span | None = None
    spans: tuple[Span, ...] = ()


@displayed
class Extensions(NamedTuple):
    """The attributes and elements from other XML namespaces that a StationXML element contains.

    Attributes
    ----------
    attributes : tuple of (str, str)
        Each attribute as ("{namespace}name", value).
    elements : tuple of str
        Each element as XML text.

    Examples
    --------
    >>> from respfast.model import Extensions
    >>> extensions = Extensions(attributes=(("{https://example.org/site}vs30", "760"),))
    >>> dict(extensions.attributes)
    {'{https://example.org/site}vs30': '760'}
    """

    attributes: tuple[tuple[str, str], ...] = ()
    elements: tuple[str, ...] = ()


@displayed
class DataFormat(NamedTuple):
    """The encoding of a channel's samples, from SEED's data format dictionary (blockette 30).

    Attributes
    ----------
    name : str
        The name of the encoding.
    family : int
        SEED's code for the data family.
    keys : tuple of str
        The decoder keys, in SEED's data description language.

    Examples
    --------
    >>> from respfast.model import DataFormat
    >>> DataFormat("Steim2 Integer Compression Format", family=50)
    DataFormat(name='Steim2 Integer Compression Format', family=50, keys=())
    """

    name: str
    family: int = 90
    keys: tuple[str, ...] = ()


@displayed
class SeedDetails(NamedTuple):
    """The fields of a station or channel that only SEED has. A field that has its usual value is None.

    Attributes
    ----------
    update : str or None
        The update flag. The usual value is "N".
    word_order_32, word_order_16 : str or None
        The station's byte order for 32-bit and 16-bit words. The usual values are "3210" and "10".
    subchannel : int or None
        The subchannel number of multiplexed data. The usual value is 0.
    format : DataFormat or None
        The encoding of the samples.
    record_exponent : int or None
        A data record has 2**record_exponent bytes. The usual value is 12.
    signal_units : Unit or None
        The channel's "units of signal response". It is kept here only if there is no sensitivity to hold it.

    Examples
    --------
    >>> from respfast.model import SeedDetails
    >>> details = SeedDetails(record_exponent=9)
    >>> f"{2**details.record_exponent} bytes"
    '512 bytes'
    """

    update: str | None = None
    word_order_32: str | None = None
    word_order_16: str | None = None
    subchannel: int | None = None
    format: DataFormat | None = None
    record_exponent: int | None = None
    signal_units: Unit | None = None


@displayed
@frozen(slots=True)
class Comment:
    """A comment on a network, station or channel.

    Attributes
    ----------
    text : str
        The comment.
    start, end : datetime or None
        The time span that the comment applies to, in UTC.
    authors : tuple of Person
        Who wrote the comment.
    id : int or None
        The comment's number in the file.
    subject : str or None
        A subject by which comments can be grouped.
    seed_class : str or None
        SEED's comment class code, if it is not the usual one.
    level : int or None
        SEED's comment level: a number that belongs to the comment, in `level_units`.
    level_units : Unit or None
        The unit of `level`.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import respfast
    >>> from respfast.model import Comment
    >>> channel = replace(respfast.read("examples/network.xml")[0], comments=(Comment("Vault flooded."),))
    >>> [comment.text for comment in channel.comments]
    ['Vault flooded.']
    """

    text: str = ""
    start: datetime | None = None
    end: datetime | None = None
    authors: tuple[Person, ...] = ()
    id: int | None = None
    subject: str | None = None
    seed_class: str | None = None
    level: int | None = None
    level_units: Unit | None = None


@displayed
@frozen(slots=True)
class Site:
    """The name and address of a station's site.

    Attributes
    ----------
    name, description : str or None
        The name of the site, and a longer description.
    town, county, region, country : str or None
        Where the site is.

    Examples
    --------
    >>> import respfast
    >>> respfast.read("examples/network.xml")[0].station.site.name
    'Ridge vault'
    """

    name: str | None = None
    description: str | None = None
    town: str | None = None
    county: str | None = None
    region: str | None = None
    country: str | None = None


@displayed
@frozen(slots=True)
class Equipment:
    """A sensor, preamplifier, datalogger or other device.

    Attributes
    ----------
    type, description : str or None
        What the device is.
    manufacturer, vendor, model, serial_number : str or None
        Who made and sold the device, and which one it is.
    installed, removed : datetime or None
        When the device was installed and removed, in UTC.
    calibrated : tuple of datetime
        When the device was calibrated, in UTC.
    resource_id : str or None
        StationXML's identifier for the device.

    Examples
    --------
    >>> import respfast
    >>> respfast.read("examples/network.xml")[0].sensor.description
    '30 s broadband seismometer'
    """

    type: str | None = None
    description: str | None = None
    manufacturer: str | None = None
    vendor: str | None = None
    model: str | None = None
    serial_number: str | None = None
    installed: datetime | None = None
    removed: datetime | None = None
    calibrated: tuple[datetime, ...] = ()
    resource_id: str | None = None
