"""The data model that every response format is read into.

All objects are immutable. Make a changed copy with `dataclasses.replace`, or with `_replace` for a named tuple.
An optional value that the file does not give is None. Times are aware datetimes in UTC.
"""

from respfast.model.channel import Channel, Network, Station
from respfast.model.details import (
    Availability,
    Comment,
    DataFormat,
    Equipment,
    Extensions,
    Header,
    Identifier,
    Measured,
    Operator,
    Person,
    Phone,
    Reference,
    SeedDetails,
    Site,
    Span,
)
from respfast.model.filters import (
    FIR,
    Bounds,
    Coefficients,
    Filter,
    Generic,
    PolesZeros,
    Polynomial,
    ResponseList,
)
from respfast.model.inventory import Inventory
from respfast.model.response import Calibration, Decimation, Gain, Response, Sensitivity, Stage
from respfast.model.units import Unit
from respfast.model.waveform import Waveform

__all__ = [
    "FIR",
    "Availability",
    "Bounds",
    "Calibration",
    "Channel",
    "Coefficients",
    "Comment",
    "DataFormat",
    "Decimation",
    "Equipment",
    "Extensions",
    "Filter",
    "Gain",
    "Generic",
    "Header",
    "Identifier",
    "Inventory",
    "Measured",
    "Network",
    "Operator",
    "Person",
    "Phone",
    "PolesZeros",
    "Polynomial",
    "Reference",
    "Response",
    "ResponseList",
    "SeedDetails",
    "Sensitivity",
    "Site",
    "Span",
    "Stage",
    "Station",
    "Unit",
    "Waveform",
]
