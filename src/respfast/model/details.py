"""Descriptive metadata. Evaluation needs none of it; it is kept so that files convert without loss."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self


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


@dataclass(frozen=True, slots=True)
class Comment:
    text: str = ""
    start: datetime | None = None
    end: datetime | None = None
    authors: tuple[Person, ...] = ()
    id: int | None = None
    subject: str | None = None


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
