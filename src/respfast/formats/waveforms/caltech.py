"""The text header that CSMIP, RENADIC, USC and BHRC took over from Caltech's Volumes 1 and 2."""

import re
from datetime import datetime, timedelta
from typing import Any

from respfast.formats.waveforms.base import Reading, orientation
from respfast.formats.waveforms.blocks import field, fields
from respfast.model.times import parse_time

_TIME = re.compile(
    r"(?i)(?:START|TRIGGER) TIME: ?(\d+)[/ -] ?(\d+|[a-z]{3})[/ -] ?(\d+),? (\d+): ?(\d+): ?(\d*\.?\d+)\.? ?\(?(\w*)"
)
_ZONES = {"UTC": 0, "GMT": 0, "PDT": 7, "PST": 8}


def identity(header: str, reading: Reading) -> dict[str, Any]:
    """Return a Waveform's id, sensor, start and orientation."""
    station = field(r"STATION (?:NO|ID|USC#)\.? ?(\w+)\b(?!\.\d)", header)
    channel, component = fields(r"^CHAN (\d+) ?: ?([\w-]*)", header) or ("", field(r"^COMP (\S+)", header) or "")
    place = field(r"LOCATION:(.*)", header) or ""
    bearing = component[:1].isalpha() and field(rf"Azimuth.* {re.escape(component[:1])} (\d+)", header)
    # A USC file has a station but no channel number, and is named by its file. So is a record with no station.
    name = f"{station or reading.stem}.{channel or component}" if channel or not station else reading.stem
    return {
        "id": name.rstrip("."),
        "sensor": f"{station or reading.name} {place}".strip(),
        "start": _start(header),
        **orientation(bearing or component),
    }


def _start(header: str) -> datetime | None:
    match = _TIME.search(header)
    if not match or match[7].upper() not in _ZONES:
        return None
    first, second, third = match.groups()[:3]
    hour, minute = int(match[4]), int(match[5])
    try:
        if len(first) < 4:  # the format has the month first, unless it is named
            century = "" if len(third) > 2 else "19" if int(third) >= 60 else "20"
            month, day = (first, second) if second.isdecimal() else (second, first)
            first, second, third = century + third.zfill(2), month, day
        clock = timedelta(hours=hour + _ZONES[match[7].upper()], minutes=minute, seconds=float(match[6]))
        return parse_time(f"{first}-{second}-{third}") + clock
    except (ValueError, OverflowError):
        return None
