"""Reads miniSEED files. The records of each gap-free segment of a channel are joined into one waveform."""

import json
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import UnknownFormatError
from respfast.formats.waveforms.base import Reading, are_counts, channel_orientation
from respfast.formats.waveforms.miniseed_records import (
    SECOND,
    BadRecordError,
    DataRecord,
    decode,
    joined,
    places,
    same_rate,
    segments,
)
from respfast.formats.waveforms.miniseed_writer import EXTRA_HEADER
from respfast.model import Waveform
from respfast.model.channel import Codes
from respfast.model.times import format_time, from_nanoseconds

_OUR_HEADER = f'"{EXTRA_HEADER}"'.encode()


def read(content: bytes, reading: Reading) -> list[Waveform]:
    extras: dict[tuple[Codes, int], dict[str, Any]] = {}
    is_ours = content.startswith(b"MS\x03") and _OUR_HEADER in content
    found = None if is_ours else segments(content, reading.given.span)
    channels: dict[Codes, list[DataRecord]] = {}
    for record in _records(content, reading, extras) if found is None else found:
        channels.setdefault(record.codes, []).append(record)
    runs = (joined(run) for records in channels.values() for run in _runs(records, reading))
    return [_waveform(run, extras.get((run.codes, run.start), {}), reading.given.as_stored) for run in runs]


def _records(content: bytes, reading: Reading, extras: dict[tuple[Codes, int], dict[str, Any]]) -> list[DataRecord]:
    """Decode the records one by one, and leave out those that are damaged. Our extra headers are put in `extras`."""
    records, faults = [], []
    for place in places(content):
        try:
            if place.codes is None:
                raise BadRecordError("it is damaged or cut short")
            if record := decode(payload := content[place.offset : place.offset + place.length]):
                records.append(record)
                if payload.startswith(b"MS\x03") and _OUR_HEADER in payload:
                    extras[record.codes, record.start] = _our_header(
                        payload[40 + payload[33] :][: payload[34] + 256 * payload[35]]
                    )
        except BadRecordError as error:
            faults.append(f"the record at byte {place.offset} is left out: {error}")
    if not records:
        raise (
            FormatError.at(reading.name, faults[0])
            if faults
            else UnknownFormatError.at(reading.name, "no record holds samples")
        )
    if faults:
        more = f"; so are {len(faults) - 1} more" if len(faults) > 1 else ""
        reading.fault(FormatError.at(reading.name, faults[0] + more).diagnostic)
    return records


def _our_header(extra: bytes) -> dict[str, Any]:
    """Return the fields of a Waveform that the extra headers of a miniSEED 3 record give."""
    try:
        ours = json.loads(extra)[EXTRA_HEADER]
        units, done = str(ours["units"]), ours.get("processing") and dict(ours["processing"])
    except (ValueError, KeyError, TypeError, AttributeError):
        return {}
    done = done and {name: tuple(value) if isinstance(value, list) else value for name, value in done.items()}
    return {"units": units, "processing": done, "is_raw": False if done else None}


def _runs(records: list[DataRecord], reading: Reading) -> list[list[DataRecord]]:
    records.sort(key=lambda record: record.start)
    runs = [records[:1]]
    repeated = 0
    for record in records[1:]:
        last = runs[-1][-1]
        overlap = round((last.end - record.start) * record.rate / SECOND)
        if overlap < 0 or not same_rate(record.rate, last.rate):
            runs.append([record])
            continue
        repeated += min(overlap, len(record.data))
        if overlap < len(record.data):
            runs[-1].append(record.cut(overlap))
    name = f"{reading.name}: {'.'.join(records[0].codes)}"
    if repeated:
        reading.warn(Diagnostic("ignored", name, f"{repeated} samples overlap earlier ones, and are left out"))
    if len(runs) > 1:
        when = format_time(from_nanoseconds(runs[0][-1].end))
        text = (
            f"{'.'.join(records[0].codes)} has gaps, the first at {when}; its {len(runs)} pieces are separate records"
        )
        reading.warn(Diagnostic("gap", reading.name, text))
    return runs


def _waveform(run: DataRecord, stated: dict[str, Any], as_stored: bool) -> Waveform:
    id = ".".join(run.codes)
    return Waveform(
        id=id,
        data=run.data if as_stored else run.data.astype(float, copy=False),
        dt=1 / run.rate,
        start=from_nanoseconds(run.start),
        sensor=id[:-1],
        **(stated or {"units": "counts", "is_raw": run.data.dtype.kind == "i" or are_counts(run.data) or None}),
        **channel_orientation(run.codes[3]),
    )
