"""The fields of each SEED 2.4 blockette, in order. A field's number is its position, counted from 3."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

FieldType = Literal[
    "letters",  # text of a fixed width
    "text",  # text of up to `width` bytes, ended by a tilde
    "integer",
    "decimal",  # a number with a fixed point
    "real",  # a number with an exponent
    "time",
    "unit",  # this type and the next three are lookup codes for the volume's dictionaries
    "abbreviation",
    "comment",
    "format",
]


class Field(NamedTuple):
    name: str
    kind: FieldType
    width: int
    caption: str = ""  # as RESP prints it
    default: Any = ...  # the value if RESP omits the line; `...` if the line is required


class Group(NamedTuple):
    """Repeated fields: a count, and columns with that many rows. A column named `*error` may be left out."""

    counter: Field
    columns: tuple[Field, ...]
    noun: str


Layout = tuple[Field | Group, ...]


class Blockette(NamedTuple):
    """Values by field name, with codes looked up and each column of a group as a tuple."""

    type: int
    values: dict[str, Any]
    place: str = ""  # the file, and the line or byte


def _group(name: str, width: int, caption: str, noun: str, *columns: str, size: int = 12) -> Group:
    kinds: list[tuple[FieldType, int]] = [
        ("time", 22) if column.endswith("time") else ("real", size) for column in columns
    ]
    fields = tuple(Field(column, *kind, column.replace("_", " ")) for column, kind in zip(columns, kinds, strict=True))
    return Group(Field(name, "integer", width, caption), fields, noun)


def _roots(root: str, caption: str) -> Group:
    columns = (f"{root}_{part}" for part in ("real", "imag", "real_error", "imag_error"))
    return _group(f"{root}s", 3, caption, f"{root}s", *columns)


def _series(term: str, width: int, caption: str, noun: str) -> Group:
    return _group(f"{term}s", width, caption, noun, term, f"{term}_error")


_STAGE = Field("stage", "integer", 2, "Stage sequence number")
_DOMAIN = Field("domain", "letters", 1, "Transfer function type")
_NAME = Field("name", "text", 25, "Response Name", None)
_UNITS = (
    Field("input_units", "unit", 3, "Response in units lookup", None),
    Field("output_units", "unit", 3, "Response out units lookup", None),
)
_POSITION = (
    Field("latitude", "decimal", 10, "Latitude", None),
    Field("longitude", "decimal", 11, "Longitude", None),
    Field("elevation", "decimal", 7, "Elevation", None),
)
_EPOCH = (Field("start", "time", 22, "Start date", None), Field("end", "time", 22, "End date", None))
_UPDATE = Field("update", "letters", 1, "Update flag", None)

_LEVEL_UNITS = Field("level_units", "unit", 3, "Comment level units", None)
_COMMENT = (*_EPOCH, Field("comment", "comment", 4, "Comment", ""), Field("level", "integer", 6, "Comment level", None))

LAYOUTS: dict[int, Layout] = {
    10: (
        Field("version", "letters", 4, "Format version"),
        Field("record_exponent", "integer", 2, "Record length"),
        *_EPOCH,
        Field("created", "time", 22, "Time of writing", None),
        Field("organisation", "text", 80, "Organisation", None),
        Field("label", "text", 80, "Label", None),
    ),
    11: (
        Group(
            Field("stations", "integer", 3, "Number of stations"),
            (Field("station", "letters", 5, "Station"), Field("record", "integer", 6, "Record number")),
            "stations",
        ),
    ),
    30: (
        Field("name", "text", 50, "Data format name"),
        Field("code", "integer", 4, "Number of data formats"),
        Field("family", "integer", 3, "Data family"),
        Group(Field("keys", "integer", 2, "Number of decoder keys"), (Field("key", "text", 9999, "Key"),), "keys"),
    ),
    31: (
        Field("code", "integer", 4, "Number of different comments"),
        Field("class", "letters", 1, "Comment class"),
        Field("text", "text", 70, "Comment"),
        _LEVEL_UNITS,
    ),
    33: (Field("code", "integer", 3, "Number of instrument and network names"), Field("text", "text", 50, "Name")),
    34: (
        Field("code", "integer", 3, "Number of different units"),
        Field("name", "text", 20, "Unit"),
        Field("description", "text", 50, "Unit description"),
    ),
    51: _COMMENT,
    59: _COMMENT,
    50: (
        Field("station", "letters", 5, "Station"),
        *_POSITION,
        Field("channels", "integer", 4, "Number of channels", None),
        Field("comments", "integer", 3, "Number of station comments", None),
        Field("site", "text", 60, "Site name", None),
        Field("owner", "abbreviation", 3, "Network description", None),
        Field("word_order_32", "letters", 4, "32 bit word order", None),
        Field("word_order_16", "letters", 2, "16 bit word order", None),
        *_EPOCH,
        _UPDATE,
        Field("network", "letters", 2, "Network", ""),
    ),
    52: (
        Field("location", "letters", 2, "Location", ""),
        Field("channel", "letters", 3, "Channel"),
        Field("subchannel", "integer", 4, "Subchannel", None),
        Field("instrument", "abbreviation", 3, "Instrument", None),
        Field("remark", "text", 30, "Comment", None),
        Field("signal_units", "unit", 3, "Units of signal response", None),
        Field("calibration_units", "unit", 3, "Units of calibration input", None),
        *_POSITION,
        Field("depth", "decimal", 5, "Local depth", None),
        Field("azimuth", "decimal", 5, "Azimuth", None),
        Field("dip", "decimal", 5, "Dip", None),
        Field("format", "format", 4, "Data format", None),
        Field("record_exponent", "integer", 2, "Data record length", None),
        Field("sample_rate", "real", 10, "Sample rate", None),
        Field("clock_drift", "real", 10, "Clock tolerance", None),
        Field("comments", "integer", 4, "Number of comments", None),
        Field("flags", "text", 26, "Channel flags", None),
        *_EPOCH,
        _UPDATE,
    ),
    53: (
        _DOMAIN,
        _STAGE,
        *_UNITS,
        Field("a0", "real", 12, "A0 normalization factor"),
        Field("a0_frequency", "real", 12, "Normalization frequency"),
        _roots("zero", "Number of zeroes"),
        _roots("pole", "Number of poles"),
    ),
    54: (
        _DOMAIN,
        _STAGE,
        *_UNITS,
        _series("numerator", 4, "Number of numerators", "coefficients"),
        _series("denominator", 4, "Number of denominators", "denominators"),
    ),
    55: (
        _STAGE,
        *_UNITS,
        _group(
            *("rows", 4, "Number of responses", "frequencies"),
            *("frequency", "amplitude", "amplitude_error", "phase", "phase_error"),
        ),
    ),
    56: (_STAGE, *_UNITS, _group("corners", 4, "Number of corners", "corners", "corner", "slope")),
    57: (
        _STAGE,
        Field("input_rate", "real", 10, "Input sample rate"),
        Field("factor", "integer", 5, "Decimation factor"),
        Field("offset", "integer", 5, "Decimation offset", 0),
        Field("delay", "real", 11, "Estimated delay (seconds)"),
        Field("correction", "real", 11, "Correction applied (seconds)"),
    ),
    58: (
        _STAGE,
        Field("gain", "real", 12, "Gain"),
        Field("frequency", "real", 12, "Frequency of gain"),
        _group(
            *("calibrations", 2, "Number of calibrations", "calibrations"),
            *("past_gain", "past_frequency", "past_time"),
        ),
    ),
    # Blockette 60 has a nested group (the keys of each stage), which the readers parse themselves.
    60: (
        Field("stages", "integer", 2, "Number of Stages", None),
        Field("stage", "integer", 2, "Stage number"),
        Field("responses", "integer", 2, "Number of Responses", None),
    ),
    61: (
        _STAGE,
        _NAME,
        Field("symmetry", "letters", 1, "Symmetry type"),
        *_UNITS,
        _group("taps", 4, "Number of numerators", "coefficients", "tap", size=14),
    ),
    62: (
        _DOMAIN,
        _STAGE,
        *_UNITS,
        Field("approximation", "letters", 1, "Polynomial Approximation Type", "M"),
        Field("frequency_units", "letters", 1, "Valid Frequency Units", "B"),
        Field("lowest_frequency", "real", 12, "Lower Valid Frequency Bound", None),
        Field("highest_frequency", "real", 12, "Upper Valid Frequency Bound", None),
        Field("lower_bound", "real", 12, "Lower Bound of Approximation", None),
        Field("upper_bound", "real", 12, "Upper Bound of Approximation", None),
        Field("maximum_error", "real", 12, "Maximum Absolute Error", None),
        _series("coefficient", 3, "Number of coefficients", "coefficients"),
    ),
}

# A response dictionary blockette is like its inline type, but has a key and a name in place of the stage number.
STANDS_FOR = {41: 61, 42: 62, 43: 53, 44: 54, 45: 55, 46: 56, 47: 57, 48: 58}
LAYOUTS.update(
    {
        form: (
            Field("key", "integer", 4, "Response lookup key", None),
            _NAME,
            *(item for item in LAYOUTS[inline] if item not in (_STAGE, _NAME)),
        )
        for form, inline in STANDS_FOR.items()
    }
)

GROUPS = {kind: [item for item in layout if isinstance(item, Group)] for kind, layout in LAYOUTS.items()}
STATION, STATION_COMMENT, CHANNEL, CHANNEL_COMMENT, REFERENCE = 50, 51, 52, 59, 60
DOMAINS = {"A": "rad/s", "B": "Hz", "D": "digital"}
SYMMETRIES = {"A": "none", "B": "odd", "C": "even"}


# A response's values do not depend on these fields, or the evaluator says so if it needs one that is missing.
# If such a field cannot be read, it gets the value in this table, and a warning is given.
_INCIDENTAL: dict[str, Any] = {
    **dict.fromkeys(("name", "stages", "responses", "a0_frequency", "delay", "past_time")),
    **dict.fromkeys(("lowest_frequency", "highest_frequency", "lower_bound", "upper_bound", "maximum_error")),
    **dict.fromkeys(("offset", "factor", "calibrations"), 0),
    **dict.fromkeys(("past_gain", "past_frequency"), 0.0),
}


def stand_in_value(kind: int, name: str, stage: int | None) -> Any:
    """Return the value for a field that cannot be read, or `...` if the channel cannot do without it."""
    if kind in (STATION, STATION_COMMENT, CHANNEL_COMMENT):
        return "" if name == "comment" else None
    if kind == CHANNEL:  # with a wrong epoch, a response could be applied to data that it does not belong to
        return ... if name in ("start", "end") else None
    if kind == 58 and stage == 0 and name in ("gain", "frequency"):
        return None
    if kind < min(STANDS_FOR):
        return ...
    return _INCIDENTAL.get(name, 0.0 if name.endswith("_error") else ...)


def numbered(layout: Layout) -> Iterator[tuple[int, Field | Group]]:
    """Yield each item with its field number. A group has the number of its count, and its columns follow."""
    number = 3
    for item in layout:
        yield number, item
        number += 1 + (len(item.columns) if isinstance(item, Group) else 0)


# Augmented RESP gives a comment's text inline, with two more lines for the other fields of blockette 31.
_SPELT_OUT = (*_COMMENT, Field("class", "letters", 1, "Comment class", None), _LEVEL_UNITS)
RESP_LAYOUTS: dict[int, Layout] = {kind: LAYOUTS[kind] for kind in LAYOUTS if kind > 40} | {
    51: _SPELT_OUT,
    59: _SPELT_OUT,
}
