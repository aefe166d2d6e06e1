"""Which StationXML element or attribute holds which field of the model, in the schema's order.

Responses have a structure of their own, and are not in these tables.
"""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any, Literal, NamedTuple, Union

from respfast import model

ContentType = Union[Literal["text", "integer", "number", "time", "end"], "ElementType"]


class Item(NamedTuple):
    name: str  # "@name" for an attribute, and "." for the element's own text
    field: str
    kind: ContentType = "text"
    repeats: bool = False


class ElementType:
    """An element's attributes and children (`items`), and the function that builds an object from them (`make`)."""

    def __init__(self, make: Callable[..., Any], *items: Item) -> None:
        self.make = make
        self.items = items
        self.attributes = {item.name[1:]: item for item in items if item.name.startswith("@")}
        self.children = {item.name: item for item in items if not item.name.startswith("@")}
        self.fields = tuple(item.field for item in items)
        self._get = attrgetter(*self.fields)

    def values(self, source: object) -> dict[str, Any]:
        """Return the values of all its items in an object of the model, by field name."""
        return dict(zip(self.fields, self._get(source), strict=True))

    def names(self) -> Iterator[str]:
        """Yield the names of all its attributes and children, recursively."""
        for item in self.items:
            yield item.name
            if isinstance(item.kind, ElementType):
                yield from item.kind.names()


# The units that the schema implies. A number in one of them, with no error, is read as a plain float.
USUAL_UNITS = frozenset(("DEGREES", "METERS", "HERTZ", "SECONDS", "SAMPLES/S", "SECONDS/SAMPLE"))
POLE_ZERO_DOMAINS = {"LAPLACE (RADIANS/SECOND)": "rad/s", "LAPLACE (HERTZ)": "Hz", "DIGITAL (Z-TRANSFORM)": "digital"}
COEFFICIENT_DOMAINS = {"ANALOG (RADIANS/SECOND)": "rad/s", "ANALOG (HERTZ)": "Hz", "DIGITAL": "digital"}
POLE_ZERO_TYPES = {domain: word for word, domain in POLE_ZERO_DOMAINS.items()}
COEFFICIENT_TYPES = {domain: word for word, domain in COEFFICIENT_DOMAINS.items()}
SYMMETRIES = {"NONE": "none", "ODD": "odd", "EVEN": "even"}


def _ratio(samples: int | None = None, seconds: int | None = None) -> tuple[int, int] | None:
    return None if samples is None or seconds is None else (samples, seconds)


def _unit(name: str | None = None, description: str | None = None) -> model.Unit | None:
    return model.Unit(name, description) if name else None


_UNIT = ElementType(_unit, Item("Name", "name"), Item("Description", "description"))
_PHONE = ElementType(
    model.Phone,
    Item("@description", "description"),
    Item("CountryCode", "country_code", "integer"),
    Item("AreaCode", "area_code", "integer"),
    Item("PhoneNumber", "number"),
)
_PERSON = ElementType(
    model.Person,
    Item("Name", "names", repeats=True),
    Item("Agency", "agencies", repeats=True),
    Item("Email", "emails", repeats=True),
    Item("Phone", "phones", _PHONE, repeats=True),
)
_OPERATOR = ElementType(
    model.Operator,
    Item("Agency", "agencies", repeats=True),
    Item("Contact", "contacts", _PERSON, repeats=True),
    Item("WebSite", "website"),
)
_COMMENT = ElementType(
    model.Comment,
    Item("@id", "id", "integer"),
    Item("@subject", "subject"),
    Item("Value", "text"),
    Item("BeginEffectiveTime", "start", "time"),
    Item("EndEffectiveTime", "end", "time"),
    Item("Author", "authors", _PERSON, repeats=True),
)
_EQUIPMENT = ElementType(
    model.Equipment,
    Item("@resourceId", "resource_id"),
    Item("Type", "type"),
    Item("Description", "description"),
    Item("Manufacturer", "manufacturer"),
    Item("Vendor", "vendor"),
    Item("Model", "model"),
    Item("SerialNumber", "serial_number"),
    Item("InstallationDate", "installed", "time"),
    Item("RemovalDate", "removed", "time"),
    Item("CalibrationDate", "calibrated", "time", repeats=True),
)
_SITE = ElementType(
    model.Site, *(Item(name, name.lower()) for name in ("Name", "Description", "Town", "County", "Region", "Country"))
)
_SPAN = ElementType(
    model.Span,
    Item("@start", "start", "time"),
    Item("@end", "end", "time"),
    Item("@numberSegments", "segments", "integer"),
    Item("@maximumTimeTear", "maximum_tear", "number"),
)
_AVAILABILITY = ElementType(
    model.Availability, Item("Extent", "extent", _SPAN), Item("Span", "spans", _SPAN, repeats=True)
)
_IDENTIFIER = ElementType(model.Identifier, Item("@type", "type"), Item(".", "value"))
_RATIO = ElementType(_ratio, Item("NumberSamples", "samples", "integer"), Item("NumberSeconds", "seconds", "integer"))
_REFERENCE = ElementType(model.Reference, Item("URI", "uri"), Item("Description", "description"))

_NODE = (
    Item("@code", "code"),
    Item("@startDate", "start", "time"),
    Item("@endDate", "end", "end"),
    Item("@sourceID", "source_id"),
    Item("@restrictedStatus", "restricted"),
    Item("@alternateCode", "alternate_code"),
    Item("@historicalCode", "historical_code"),
    Item("Description", "description"),
    Item("Identifier", "identifiers", _IDENTIFIER, repeats=True),
    Item("Comment", "comments", _COMMENT, repeats=True),
    Item("DataAvailability", "availability", _AVAILABILITY),
)
_POSITION = tuple(Item(name, name.lower(), "number") for name in ("Latitude", "Longitude", "Elevation"))
_WATER_LEVEL = Item("WaterLevel", "water_level", "number")
_OPERATORS = Item("Operator", "operators", _OPERATOR, repeats=True)
_MORE_EQUIPMENT = Item("Equipment", "equipment", _EQUIPMENT, repeats=True)
_REFERENCES = Item("ExternalReference", "references", _REFERENCE, repeats=True)

BASE_NODE = ElementType(dict, *_NODE)
HEADER = ElementType(
    model.Header,
    Item("Source", "source"),
    Item("Sender", "sender"),
    Item("Module", "module"),
    Item("ModuleURI", "module_uri"),
    Item("Created", "created", "time"),
)
NETWORK = ElementType(
    dict,
    *_NODE,
    _OPERATORS,
    Item("TotalNumberStations", "total_stations", "integer"),
    Item("SelectedNumberStations", "selected_stations", "integer"),
)
STATION = ElementType(
    dict,
    *_NODE,
    *_POSITION,
    Item("Site", "site", _SITE),
    _WATER_LEVEL,
    Item("Vault", "vault"),
    Item("Geology", "geology"),
    _MORE_EQUIPMENT,
    _OPERATORS,
    Item("CreationDate", "created", "time"),
    Item("TerminationDate", "terminated", "time"),
    Item("TotalNumberChannels", "total_channels", "integer"),
    Item("SelectedNumberChannels", "selected_channels", "integer"),
    _REFERENCES,
)
CHANNEL = ElementType(
    dict,
    *_NODE,
    Item("@locationCode", "location"),
    _REFERENCES,
    *_POSITION,
    Item("Depth", "depth", "number"),
    Item("Azimuth", "azimuth", "number"),
    Item("Dip", "dip", "number"),
    _WATER_LEVEL,
    Item("Type", "types", repeats=True),
    Item("SampleRate", "sample_rate", "number"),
    Item("SampleRateRatio", "sample_ratio", _RATIO),
    Item("StorageFormat", "storage_format"),  # in version 1.0 only
    Item("ClockDrift", "clock_drift", "number"),
    Item("CalibrationUnits", "calibration_units", _UNIT),
    Item("Sensor", "sensor", _EQUIPMENT),
    Item("PreAmplifier", "preamplifier", _EQUIPMENT),
    Item("DataLogger", "datalogger", _EQUIPMENT),
    _MORE_EQUIPMENT,
)
