"""Finds the files that hold the data just before and after a record."""

import calendar
import os
import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from respfast.deconvolution.margins import Extent, ExtentIndex, extent_of
from respfast.errors import FileError
from respfast.formats.base import Warn
from respfast.formats.sources import file_source
from respfast.formats.waveforms.options import ReadOptions
from respfast.formats.waveforms.reading import is_miniseed, read_files
from respfast.model import Waveform

# NET.STA.LOC.CHA.TYPE.YEAR.DAY, the name of a file in an SDS archive
_SDS_NAME = re.compile(r"(\w*\.\w+\.[\w-]*\.\w+)\.([A-Z])\.((?:19|2[01])\d\d)\.(\d{3})")
_DAY = 86_400 * 10**9  # in nanoseconds
_PROBE_BYTES = 16384


def sds_extent(path: str) -> Extent | None:
    """Return the channel and the day that the name of an SDS file gives, or None for any other name."""
    if not (name := _SDS_NAME.fullmatch(os.path.basename(path))):
        return None
    start = calendar.timegm((int(name[3]), 1, int(name[4]), 0, 0, 0)) * 10**9
    return Extent(name[1], start, start + _DAY)


def _sds_neighbours(path: str, span: Extent) -> Iterator[str]:
    """Yield the files of the same archive for the days around a span. A day's last record reaches into the next."""
    folder, own = os.path.split(path)
    if not (name := _SDS_NAME.fullmatch(own)):
        return
    above = os.path.abspath(folder).split(os.sep)
    for number in range(span.start // _DAY - 1, span.end // _DAY + 1):
        day = date(1970, 1, 1) + timedelta(number)
        is_other_year = above[-4:-3] == [name[3]] != [str(day.year)]
        place = os.sep.join([*above[:-4], str(day.year), *above[-3:]]) if is_other_year else folder
        other = os.path.join(place, f"{name[1]}.{name[2]}.{day:%Y.%j}")
        if other != path and os.path.isfile(other):
            yield other


def extents(path: str, given: ReadOptions) -> list[Extent]:
    """Return what a file holds, reading as little of it as possible. A file that cannot be read holds nothing."""
    if named := sds_extent(path):
        return [named]
    try:
        if probed := _probed(path):
            return [probed]
    except OSError:
        return []
    found = (
        records for _, records in read_files(file_source(path), _ignore, _ignore, given) if isinstance(records, list)
    )
    return [extent_of(each) for records in found for each in records if each.start]


def _probed(path: str) -> Extent | None:
    """Return the extent of a miniSEED file whose records at its start, middle and end are of one channel, in order."""
    from respfast.formats.waveforms.miniseed_records import BadRecordError, Place, decode, places

    size, records = os.path.getsize(path), list[Place]()
    with open(path, "rb") as stream:
        for offset in sorted({0, *(max(0, at - _PROBE_BYTES) for at in (size // 2, size))}):
            stream.seek(offset)
            piece = stream.read(_PROBE_BYTES)
            if not offset and not is_miniseed(piece):
                return None
            if not (whole := [place for place in places(piece) if place.codes]):
                return None
            records += whole[0], whole[-1]
    if len({place.codes for place in records}) > 1:
        return None
    last = records[-1]
    try:
        record = decode(piece[last.offset : last.offset + last.length])
    except BadRecordError:
        return None
    is_ordered = all(records[0].start <= place.start <= last.start for place in records)
    return Extent(".".join(record.codes), records[0].start, record.end) if record and is_ordered else None


class NeighbourFiles:
    """The files that may lend margins: those that are given, and the adjacent days of a file in an SDS archive."""

    def __init__(self, paths: Iterable[str], given: ReadOptions) -> None:
        paths = list(dict.fromkeys(paths))
        self._given = given
        self._extents = {path: extents(path, given) for path in paths if len(paths) > 1 or sds_extent(path)}
        self._index = ExtentIndex((extent, path) for path, found in self._extents.items() for extent in found)

    def _touching(self, path: str, span: Extent) -> list[str]:
        found = {os.path.abspath(other): other for other in (*_sds_neighbours(path, span), *self._index.touching(span))}
        return [other for other in found.values() if other != path]

    def near(self, path: str, seconds: float) -> list[str]:
        """Return the other files that have data of the same channels within `seconds` of this file's."""
        reach = round(min(seconds * 1e9, 400 * _DAY))
        spans = (Extent(id, start - reach, end + reach) for id, start, end in self._extents.get(path, ()))
        return sorted({other for span in spans for other in self._touching(path, span)}) if reach else []

    def records(self, path: str, warn: Warn, span: Extent) -> list[Waveform]:
        """Return the records of other files than `path` that touch a span."""
        found = []
        for other in self._touching(path, span):
            for _, records in read_files(
                file_source(other), _ignore, _ignore, self._given.within(span.start, span.end)
            ):
                if isinstance(records, FileError):
                    warn(records.diagnostic.as_warning("so it lends no margin to its neighbour"))
                else:
                    found += [each for each in records if each.id == span.id]
        return found


def _ignore(message: object) -> None:
    """A neighbour's warnings are given when that file itself is done. A part that cannot be read is only a gap here."""
