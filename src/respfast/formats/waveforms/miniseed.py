"""Reads miniSEED files. The records of each gap-free segment of a channel are joined into one waveform."""

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.waveforms.base import Reading, are_counts, channel_orientation
from respfast.formats.waveforms.miniseed_records import (
    SECOND,
    BadRecordError,
    DataRecord,
    decode,
    joined,
    places,
    same_rate,
)
from respfast.model import Waveform
from respfast.model.channel import Codes
from respfast.model.times import format_time, from_nanoseconds


def read(content: bytes, reading: Reading) -> list[Waveform]:
    channels: dict[Codes, list[DataRecord]] = {}
    faults = []
    for place in places(content):
        try:
            if place.codes is None:
                raise BadRecordError("it is damaged or cut short")
            if record := decode(content[place.offset : place.offset + place.length]):
                channels.setdefault(record.codes, []).append(record)
        except BadRecordError as error:
            faults.append(f"the record at byte {place.offset} is left out: {error}")
    if not channels:
        raise FormatError.at(reading.name, faults[0] if faults else "no record holds samples")
    if faults:
        more = f"; so are {len(faults) - 1} more" if len(faults) > 1 else ""
        reading.fault(FormatError.at(reading.name, faults[0] + more).diagnostic)
    return [_waveform(joined(run)) for records in channels.values() for run in _runs(records, reading)]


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
        reading.warn(Diagnostic("record", reading.name, text))
    return runs


def _waveform(run: DataRecord) -> Waveform:
    id = ".".join(run.codes)
    return Waveform(
        id=id,
        data=run.data,
        dt=1 / run.rate,
        units="counts",
        start=from_nanoseconds(run.start),
        sensor=id[:-1],
        is_raw=are_counts(run.data) or None,
        **channel_orientation(run.codes[3]),
    )
