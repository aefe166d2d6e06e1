"""Descriptive metadata. Evaluation needs none of it; it is kept so that files convert without loss."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

from respfast.model.units import Unit


class Measured(float):
    """A float that remembers what the file said about it. It compares and computes as the bare number."""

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


class Header(NamedTuple):
    """Who made a file, with what, and when."""

    source: str | None = None
    sender: str | None = None
    module: str | None = None
    module_uri: str | None = None
    created: datetime | None = None


class Phone(NamedTuple):
    number: str | None = None
    area_code: int | None = None
    country_code: int | None = None
    description: str | None = None


class Person(NamedTuple):
    names: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    emails: tuple[str, ...] = ()
    phones: tuple[Phone, ...] = ()


class Operator(NamedTuple):
    agencies: tuple[str, ...] = ()
    contacts: tuple[Person, ...] = ()
    website: str | None = None


class Identifier(NamedTuple):
    value: str | None = None
    type: str | None = None


class Reference(NamedTuple):
    uri: str | None = None
    description: str | None = None


class Span(NamedTuple):
    start: datetime | None = None
    end: datetime | None = None
    segments: int | None = None
    maximum_tear: float | None = None


class Availability(NamedTuple):
    extent: Span | None = None
    spans: tuple[Span, ...] = ()


class Extensions(NamedTuple):
    """What other XML namespaces add: attributes as ("{namespace}name", value), and elements as XML text."""

    attributes: tuple[tuple[str, str], ...] = ()
    elements: tuple[str, ...] = ()


class DataFormat(NamedTuple):
    """SEED's description of how a channel's samples are packed."""

    name: str
    family: int = 90
    keys: tuple[str, ...] = ()


class SeedDetails(NamedTuple):
    """What only SEED says of a station or a channel. A value that is SEED's usual one is left as None."""

    update: str | None = None
    word_order_32: str | None = None
    word_order_16: str | None = None
    subchannel: int | None = None
    format: DataFormat | None = None
    record_exponent: int | None = None
    signal_units: Unit | None = None  # where there is no sensitivity to hold it


@dataclass(frozen=True, slots=True)
class Comment:
    text: str = ""
    start: datetime | None = None
    end: datetime | None = None
    authors: tuple[Person, ...] = ()
    id: int | None = None
    subject: str | None = None
    seed_class: str | None = None
    level: int | None = None
    level_units: Unit | None = None


@dataclass(frozen=True, slots=True)
class Site:
    name: str | None = None
    description: str | None = None
    town: str | None = None
    county: str | None = None
    region: str | None = None
    country: str | None = None


@dataclass(frozen=True, slots=True)
class Equipment:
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
