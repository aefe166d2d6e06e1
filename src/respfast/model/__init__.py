"""What every response format is read into. All of it is immutable: edit with `dataclasses.replace`."""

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
