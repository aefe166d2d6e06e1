"""The spectra of one staproc and interval, as orbsmrsp's parameter-file packet or as a line of JSON."""

import json
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from respfast._kernels.printing import format_labelled
from respfast.arrays import Floats
from respfast.formats.text import one_line
from respfast.smrsp.limits import Exceedance, Limit
from respfast.smrsp.settings import Process, Staproc

FORMAT_VERSION = 1
UNITS = "nm/s**2"


class Packet(NamedTuple):
    """A packet to write: its DataLink stream id, its start and end in nanoseconds, and its bytes."""

    stream: str
    start: int
    end: int
    payload: bytes


class Spectra(NamedTuple):
    staproc: Staproc
    start: int
    end: int
    channels: list[str]
    values: Floats  # shape (channels, frequencies)
    peak_accel: list[float] | None
    peak_vel: list[float] | None
    flags: dict[str, list[str]]
    exceedances: list[Exceedance]

    @property
    def pfid(self) -> str:
        return f"{self.staproc.name}:{_seconds(self.start)}"

    def packet(self, as_json: bool) -> Packet:
        stream = f"{self.staproc.name}/{'json' if as_json else 'pf'}/SMRSP"
        return Packet(stream, self.start, self.end, (self._json() if as_json else self._pf()).encode())

    def _pf(self) -> str:
        staproc, process = self.staproc, self.staproc.process
        peaks = {"peak_accel": self.peak_accel, "peak_vel": self.peak_vel}
        exceeded = (
            f"{_text(each.limit)} {each.channel} {each.frequency:.6g} {each.ratio:.6g} "
            f"{each.lowest:.6g} {each.highest:.6g} {each.oscillators}"
            for each in self.exceedances
        )
        parts = [
            f"staproc {_text(staproc.name)}\ntime {_seconds(self.start)}\ntype spectrum\n",
            _table("channels", [f"{name} {UNITS}" for name in self.channels]),
            f"endtime {_seconds(self.end)}\nfacility {_text(staproc.facility)}\n",
            *(_table(key, [f"{value:.7g}" for value in values]) for key, values in peaks.items() if values),
            f"pfid {_text(staproc.name)}:{_seconds(self.start)}\npfinstance 0\n",
            f"pftype spectra/smrsp\nproc_name {_text(process.name)}\n",
            "spectrum &Tbl{\n",
            format_labelled(self.values, _pf_labels(process), 7, b" ", b"\n", b"nan"),
            "}\n",
            _damping_line(process),
            _table("exceedances", list(exceeded)),
            _table("flags", [" ".join([name, *flags]) for name, flags in self.flags.items()]),
            f"format_version {FORMAT_VERSION}\n",
            _limits_pf(staproc.limits),
        ]
        return "".join(parts)

    def _json(self) -> str:
        staproc, process = self.staproc, self.staproc.process
        peaks = {"peak_accel": self.peak_accel, "peak_vel": self.peak_vel}
        head: dict[str, Any] = {
            "staproc": staproc.name,
            "time": self.start / 10**9,
            "type": "spectrum",
            "channels": self.channels,
            "units": UNITS,
            "endtime": self.end / 10**9,
            "facility": staproc.facility,
            **{key: list(map(_rounded, values)) for key, values in peaks.items() if values},
            "pfid": self.pfid,
            "pfinstance": 0,
            "pftype": "spectra/smrsp",
            "proc_name": process.name,
            "damping": _dampings(process),
            "exceedances": [each._asdict() for each in self.exceedances],
            "flags": self.flags,
            "format_version": FORMAT_VERSION,
        }
        rows = format_labelled(self.values, _json_labels(process), 7, b",", b"],", b"null")[:-1]
        tail = f'"spectrum":[{rows}],"limits":{_limits_json(staproc.limits)}}}\n'
        return f"{json.dumps(head, separators=(',', ':'))[:-1]},{tail}"


def largest_packet(staproc: Staproc, as_json: bool) -> Packet:
    """Return about the longest packet that three channels can give, with all digits used and all limits exceeded."""
    names, long = [f"{staproc.source.channels.text[:20]}_{each}" for each in "ENZ"], 1e10 / 3
    exceeded = [Exceedance(limit.name, name, *(1 / 3,) * 4, 100) for limit in staproc.limits for name in names]
    flags = {name: ["duplicate", "gap", "partial", "settling"] for name in names}
    values = np.full((3, len(staproc.process.freqs)), long)
    return Spectra(staproc, 10**18, 10**18, names, values, [long] * 3, [long] * 3, flags, exceeded).packet(as_json)


def _seconds(time: int) -> str:
    seconds, microseconds = divmod(abs(time) // 1000, 10**6)
    return f"{'-' * (time < 0)}{seconds}.{microseconds:06d}"


@lru_cache(maxsize=1 << 16)
def _text(text: str) -> str:
    return one_line(text).replace("#", "\\#")


def _rounded(value: float) -> float | None:
    return float(f"{value:.7g}") if math.isfinite(value) else None


def _table(key: str, rows: list[str], indent: str = "") -> str:
    return f"\n{indent}    ".join([f"{indent}{key} &Tbl{{", *rows]) + f"\n{indent}}}\n"


@lru_cache(maxsize=256)
def _dampings(process: Process) -> list[float]:
    """Return one damping if all oscillators have the same, and otherwise one for each."""
    dampings: list[float] = process.dampings.tolist()
    return dampings[:1] if len(set(dampings)) == 1 else dampings


@lru_cache(maxsize=256)
def _damping_line(process: Process) -> str:
    return f"damping {' '.join(f'{each:g}' for each in _dampings(process))}\n"


@lru_cache(maxsize=256)
def _pf_labels(process: Process) -> tuple[bytes, ...]:
    # orbsmrsp prints three decimals, which are too few to identify a frequency below 0.03 Hz.
    labels = (f"{each:.3f}" if each >= 0.03 or each == round(each, 3) else f"{each:.4g}" for each in process.freqs)
    return tuple(f"    {label}".encode() for label in labels)


@lru_cache(maxsize=256)
def _json_labels(process: Process) -> tuple[bytes, ...]:
    return tuple(f"[{each:.10g}".encode() for each in process.freqs)


@lru_cache(maxsize=256)
def _limits_pf(limits: tuple[Limit, ...]) -> str:
    """Return the limits as parameter-file text, in the layout of limit_templates."""
    parts = ["limits &Arr{\n"]
    for limit in limits:
        parts.append(f"  {_text(limit.name)} &Arr{{\n    type {_text(limit.type)}\n    units {_text(limit.units)}\n")
        if limit.limit_ratio is not None:
            parts.append(f"    limit_ratio {limit.limit_ratio}\n")
        parts += [_table("spectrum", [f"{at} {value}" for at, value in limit.spectrum], "    "), "  }\n"]
    return "".join([*parts, "}\n"])


@lru_cache(maxsize=256)
def _limits_json(limits: tuple[Limit, ...]) -> str:
    keys = "type", "units", "limit_ratio", "spectrum"
    described = {limit.name: {key: getattr(limit, key) for key in keys} for limit in limits}
    return json.dumps(described, separators=(",", ":"))
