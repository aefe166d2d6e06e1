"""What the readers of waveforms have in common."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from respfast._kernels.scanning import free_numbers
from respfast.errors import FormatError
from respfast.formats.base import Warn, cut_short
from respfast.formats.text import number
from respfast.model.units import usual_spelling

NUMBER = r"[+-]?(?:\d+[.,]?\d*|\.\d+)(?:[DdEe][+-]?\d+)?"

# A sign that starts a number with a point. Fortran lets it touch the number before.
_TOUCHING = re.compile(r"(?<=[\d.])(?=[+-]\d*\.)")
_MULTIPLIER = re.compile(
    r"(?i)[x*/\u00d7]|[x*/\u00d7]?(?:10\S*|1\.?0*e\S+|0?\.0*1)|milli|micro|nano|centi|kilo|percent"
)
_VERTICAL = re.compile(r"(?i)up|dwn|down|dn|u-?d|v|ve?rt?|vert\w*|[A-Z]{2}Z\d{0,2}|z")
_COMPASS = {"N": 0.0, "NS": 0.0, "E": 90.0, "EW": 90.0, "WE": 90.0, "S": 180.0, "SN": 0.0, "W": 270.0}


class Reading(NamedTuple):
    """One file's name, where its troubles go, and what the caller knows of it."""

    name: str
    warn: Warn
    fault: Warn  # for a part that is lost, while the rest is read
    dt: float | None = None

    @property
    def stem(self) -> str:
        return os.path.splitext(os.path.basename(self.name).removesuffix(".gz"))[0]

    @contextmanager
    def at(self, index: int) -> Iterator[None]:
        """Turns a ValueError into an error at lines[index]."""
        try:
            yield
        except ValueError as error:
            raise FormatError.at(f"{self.name}:{index + 1}", str(error)) from None


def interval(text: str) -> float:
    if not 0 < (dt := number(text)) < math.inf:
        raise ValueError(f"the sample interval must be above 0, not {text}")
    return dt


def row(line: str, width: int | None = None) -> list[float]:
    """The numbers on a line: between blanks or, where they touch, in fields of `width`."""
    try:
        return [number(word) for word in _TOUCHING.sub(" ", line).split()]
    except ValueError:
        if not width or "," in line:
            raise
    # Of those that touch, all but the first fill their fields, whatever tabs have done to the columns.
    return [
        number(word[max(end - width, 0) : end])
        for word in line.split()
        for end in reversed(range(len(word), 0, -width))
    ]


def samples(
    reading: Reading, lines: list[str], start: int, stop: int, count: int | None, width: int | None = None
) -> NDArray[np.float64]:
    """The numbers on lines[start:stop], of which there must be `count`."""
    values = free_numbers("\n".join(lines[start:stop]))
    if values is None:
        found: list[float] = []
        for index in range(start, stop):
            with reading.at(index):
                found += row(lines[index], width)
        data = np.array(found, float)
    else:
        data = np.frombuffer(values)
    if count is not None and len(data) != count:
        problem = f"the header promises {count} samples, but there are {len(data)}"
        raise (cut_short if len(data) < count else FormatError.at)(f"{reading.name}:{stop}", problem)
    if not len(data):
        raise FormatError.at(f"{reading.name}:{stop}", "there are no samples")
    return data


def units_in(text: str) -> str | None:
    """The one unit of ground motion that free text names, as in "acc (cm/s/s)"; None if it has a multiplier."""
    words = re.findall(r"[^\s()\[\]{},;:=_\"']+", re.sub(r"(?i)milli[ -]?g\b", "mg", text).replace("% ", "%"))
    found = {unit: at for at, word in enumerate(words) if (unit := usual_spelling(word.rstrip(".")))}
    if len(found) != 1:
        return None
    ((unit, at),) = found.items()
    return None if any(map(_MULTIPLIER.fullmatch, words[max(at - 1, 0) : at] + words[at + 1 : at + 2])) else unit


def orientation(component: str) -> dict[str, Any]:
    """A Waveform's `azimuth` or `is_vertical`, from a component's name such as "090", "UP" or "HNE"."""
    name = component.strip(" \t+-_").upper().removesuffix("DEG").strip()
    if _VERTICAL.fullmatch(name):
        return {"is_vertical": True}
    if name.isdecimal() and len(name) <= 3 and int(name) <= 360:
        return {"azimuth": float(int(name) % 360)}
    return {"azimuth": _COMPASS.get(name.replace("-", ""))}
