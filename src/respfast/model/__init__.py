"""The data model that every response format is read into.

All objects are immutable. Make a changed copy with `dataclasses.replace`, or with `_replace` for a named tuple.
An optional value that the file does not give is None. Times are aware datetimes in UTC.
"""

from respfast.model.channel import Channel as Channel
from respfast.model.channel import Network as Network
from respfast.model.channel import Station as Station
from respfast.model.contacts import Operator as Operator
from respfast.model.contacts import Person as Person
from respfast.model.contacts import Phone as Phone
from respfast.model.details import Availability as Availability
from respfast.model.details import Comment as Comment
from respfast.model.details import DataFormat as DataFormat
from respfast.model.details import Equipment as Equipment
from respfast.model.details import Extensions as Extensions
from respfast.model.details import Header as Header
from respfast.model.details import Identifier as Identifier
from respfast.model.details import Measured as Measured
from respfast.model.details import Reference as Reference
from respfast.model.details import SeedDetails as SeedDetails
from respfast.model.details import Site as Site
from respfast.model.details import Span as Span
from respfast.model.filters import FIR as FIR
from respfast.model.filters import Bounds as Bounds
from respfast.model.filters import Coefficients as Coefficients
from respfast.model.filters import Filter as Filter
from respfast.model.filters import Generic as Generic
from respfast.model.filters import PolesZeros as PolesZeros
from respfast.model.filters import Polynomial as Polynomial
from respfast.model.filters import ResponseList as ResponseList
from respfast.model.inventory import Inventory as Inventory
from respfast.model.response import Calibration as Calibration
from respfast.model.response import Decimation as Decimation
from respfast.model.response import Gain as Gain
from respfast.model.response import Response as Response
from respfast.model.response import Sensitivity as Sensitivity
from respfast.model.response import Stage as Stage
from respfast.model.units import Unit as Unit
from respfast.model.waveform import Waveform as Waveform

__all__ = [name for name in dir() if name[0].isupper()]
