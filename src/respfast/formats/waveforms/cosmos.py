"""The COSMOS format, Volumes 0 (counts), 1 (uncorrected) and 2 (corrected)."""

import re
from dataclasses import replace
from typing import Any

from respfast.formats.base import cut_short
from respfast.formats.waveforms.base import NUMBER, channel_orientation, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, field_width, fields
from respfast.formats.waveforms.unit_names import unit_named
from respfast.model import Waveform
from respfast.model.units import recorded_motion

SIGNATURE = re.compile(r"(?im)^.{0,40}\(Format\s+v0?1[.,]\d+\s+with")

_INTEGERS, _REALS = (re.compile(rf"(?im)^[ \t]*(\d+)\s+{kind}[- ]header.*") for kind in ("Integer", "Real"))
_SERIES = re.compile(r"(?im)^[ \t]*(\d+)[ \t][^|\n]*\bpts\b.*?units\s*=\s*([^(,\n]*).*")
_UNITS = {2: "g", 4: "cm/s2", 5: "cm/s", 6: "cm", 7: "in/s2", 8: "in/s", 9: "in", 10: "cm/s2", 11: "mg", 50: "counts"}
_VERTICAL, _HORIZONTAL = (400, 401, 402), (500, 501, 600, 601, 700, 701)


def read(text: Text, above: str) -> list[Waveform]:
    """Read one channel. A velocity and a displacement that follow an acceleration are stored in its Waveform."""
    waveform = _series(text)
    while (following := SIGNATURE.search(text.content, text.at, text.at + 400)) and _order(waveform) == 2:
        if not (name := field(r"\b(velocity|displacement)\b", following[0])):
            break
        text.at = following.start()
        derived = _series(text)
        known = recorded_motion(derived.units or "")
        if known and (derived.id, derived.dt, len(derived.data)) == (waveform.id, waveform.dt, len(waveform.data)):
            series: dict[str, Any] = {name.lower(): derived.data / known.per_metre}
            waveform = replace(waveform, **series)
    return [waveform]


def _order(waveform: Waveform) -> int | None:
    return known.order if (known := recorded_motion(waveform.units or "")) else None


def _numbers(text: Text, announcement: re.Match[str], null: float) -> dict[int, float]:
    """Return the header values that are not `null`, by their position counted from 1."""
    values = text.block(int(announcement[1]), field_width(announcement[0], 0), "header values")
    return {at: value for at, value in enumerate(values.tolist(), 1) if value != null}


def _series(text: Text) -> Waveform:
    header, match = text.past(_INTEGERS, "its integers")
    null = float(field(r"unspecified: ?(-?\d+)", header) or -999)
    integers = _numbers(text, match, null)
    reals = _numbers(text, text.past(_REALS, "its real numbers")[1], null)
    comments, series = text.past(_SERIES, "its samples")
    volume = int(integers.get(1, -1))
    # Real 34 is the interval of the raw record, which is often resampled for Volume 2.
    dt = reals[62] / 1000 if reals.get(62) else reals.get(34, 0) if volume < 2 else 0
    if not dt > 0:
        raise ValueError("the header above does not state the sample interval (real value 62)")
    units, scale = unit_named(series[2]) or _UNITS.get(int(integers.get(3, 0))), 1.0
    data = text.samples(int(series[1]), field_width(series[0].rpartition("=")[2], 0))
    if not re.match(r"(?i)End.of.data|/&", text.line()):
        raise cut_short(text.place, "the samples are not followed by the line End-of-data")
    microvolts, volts_per_g, gain = reals.get(22, 0), reals.get(42, 0), reals.get(47, 1)
    if units == "counts" and integers.get(2) == 1 and min(microvolts, volts_per_g, gain) > 0:
        units, scale = "g", microvolts * 1e-6 / volts_per_g / gain
    waveform = Waveform(
        data=data * scale,
        dt=dt,
        units=units,
        start=moment(*map(integers.get, (40, 42, 43, 44, 45)), reals.get(30)),
        is_raw=volume < 2 if volume >= 0 else None,
        volume=f"V{volume}" if volume >= 0 else None,
        **_names(header, comments, int(integers.get(54, -1)), text.reading.stem),
    )
    peak = field(rf"^Processed.*\bMax ?= ?({NUMBER})", header)
    if not peak and volume == 0:
        peak = field(rf"Uncor max ?= ?({NUMBER}) counts", header)
    return text.with_peak(waveform, peak, scale)


def _names(header: str, comments: str, direction: int, stem: str) -> dict[str, Any]:
    """Return the id, the sensor and the orientation."""
    number, facing = fields(r"^Sta Cha\w*:? ?(\w*)\W*?: ?(\w*)", header) or ("", "")
    if codes := fields(r"<SCNL> ?([^.\s]+)\.([^.\s]+)\.([^.\s]*)\.(\S*)", comments):
        station, channel, network, location = codes
        id = f"{network}.{station}.{location.strip('-')}.{channel}"
        names, by_name = {"id": id, "sensor": id[:-1]}, orientation(facing) or channel_orientation(channel)
    else:
        station = (field(r"Code: ?(\w* ?- ?\w+)", header) or stem).replace(" ", "")
        sensor = f"{station} {field('Location:(.*)', header) or ''}".strip()
        names, by_name = {"id": f"{station}.{number}".rstrip("."), "sensor": sensor}, orientation(facing)
    if direction in _VERTICAL or 0 <= direction <= 360:
        return names | orientation("up" if direction in _VERTICAL else str(direction))
    return names | by_name | ({"is_horizontal": True} if direction in _HORIZONTAL or 1000 <= direction <= 1360 else {})
