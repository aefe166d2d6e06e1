"""What the readers of waveforms have in common."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from respfast.arrays import Floats
from respfast.errors import FormatError
from respfast.formats.base import UnknownFormatError, Warn
from respfast.formats.text import number
from respfast.formats.waveforms.options import ReadOptions

NUMBER = r"[+-]?(?:\d+[.,]?\d*|\.\d+)(?:[DdEe][+-]?\d+)?"

_VERTICAL = re.compile(r"UP|DWN|DOWN|DN|U|UD|DU|V\d?|VE?RT?|VERT\w*|[A-Z]{2}Z\d{0,2}|Z")
_HORIZONTAL = re.compile(r"L\d?|T\d?|H[12]|LONG?\w*|TRAN?\w*|RAD(?:IAL)?|TAN\w*|F[NP]|[BHESC][HNLG][NERT]")
_BEARING = re.compile(r"([NS])(\d{1,2}(?:\.\d*)?)([EWO])")  # O is Spanish for west
_COMPASS = {
    **dict.fromkeys(("N", "NS", "SN", "NORTH"), 0.0),
    **dict.fromkeys(("E", "EW", "WE", "EO", "EAST"), 90.0),
    **dict.fromkeys(("S", "SOUTH"), 180.0),
    **dict.fromkeys(("W", "WEST"), 270.0),
}


class CompanionError(UnknownFormatError):
    """The file is metadata or spectra, which publishers deliver beside their records."""


class Reading(NamedTuple):
    """The context for reading one file: its name, the callbacks for warnings, and the caller's options."""

    name: str
    warn: Warn
    fault: Warn  # receives the error for an unreadable part of a file whose other parts are read
    given: ReadOptions = ReadOptions()

    @property
    def stem(self) -> str:
        return os.path.splitext(os.path.basename(self.name).removesuffix(".gz"))[0]

    @contextmanager
    def at(self, index: int) -> Iterator[None]:
        """Turn a ValueError into a FormatError at the line with this index, counted from 0."""
        try:
            yield
        except ValueError as error:
            raise FormatError.at(f"{self.name}:{index + 1}", str(error)) from None


def interval(text: str) -> float:
    if not 0 < (dt := number(text)) < math.inf:
        raise ValueError(f"the sample interval must be above 0, not {text}")
    return dt


def are_counts(data: Floats) -> bool:
    """Whether the samples are whole numbers, as a digitiser gives them."""
    return bool((data == np.rint(data)).all())


def is_too_small_for_counts(data: Floats) -> bool:
    """Whether the samples vary by less than one count, as ground motion in SI units does."""
    if data.dtype.kind != "f":
        return False
    return bool(np.ptp(data[:: len(data) // 256 + 1]) < 1 and 0 < np.ptp(data) < 1)  # a few samples settle most records


def moment(*fields: Any, hours_east: float = 0) -> datetime | None:
    """Return the time with this year, month, day, hour, minute and second; None if there is no such time."""
    try:
        year, month, day, hour, minute = map(int, fields[:5])
        clock = timedelta(hours=hour - hours_east, minutes=minute, seconds=float(fields[5]))
        return datetime(year, month, day, tzinfo=UTC) + clock if min(hour, minute, float(fields[5])) >= 0 else None
    except (ValueError, OverflowError, TypeError, IndexError):
        return None


def orientation(component: str, *, numbers: bool = True) -> dict[str, Any]:
    """Return a Waveform's fields for a component's name, such as "090", "UP", "S16W" or "HNE".

    Without `numbers`, a name such as "1" is that of a channel, and not an azimuth.
    """
    name = re.sub(r"[\s+_;()-]|DEG\w*$", "", component.strip().upper())
    if _VERTICAL.fullmatch(name):
        return {"is_vertical": True, "is_horizontal": False}
    azimuth = _COMPASS.get(name)
    if re.fullmatch(r"[0-9]{1,3}" if numbers else r"0|90|[0-9]{3}", name) and int(name) <= 360:
        azimuth = float(int(name) % 360)
    elif bearing := _BEARING.fullmatch(name):
        angle = float(bearing[2]) * (1 if bearing[3] == "E" else -1)
        azimuth = (angle if bearing[1] == "N" else 180 - angle) % 360
    if azimuth is not None:
        return {"azimuth": azimuth, "is_horizontal": True}
    return {"is_horizontal": True} if _HORIZONTAL.fullmatch(name) else {}


def channel_orientation(code: str) -> dict[str, Any]:
    """Like `orientation`, for a SEED channel code.

    N and E give no azimuth, as they are only approximate. Components 1, 2 and 3 may point in any direction.
    """
    if code.endswith("Z"):
        return orientation("Z")
    return {"is_horizontal": True} if len(code) == 3 and code[2] in "NERT" else orientation(code, numbers=False)
