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

_compact = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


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
    peaks: dict[str, list[float]]  # peak_accel and peak_vel of each channel, if they are to be written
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
        name, start = _text(staproc.name), _seconds(self.start)
        channels = "".join([f"    {channel} {UNITS}\n" for channel in self.channels])
        peaks = "".join([_table(key, [f"{value:.7g}" for value in values]) for key, values in self.peaks.items()])
        spectrum = format_labelled(self.values, _pf_labels(process), 7, b" ", b"\n", b"nan")
        exceeded = "".join(
            [
                f"    {_text(each.limit)} {each.channel} {each.frequency:.6g} {each.ratio:.6g} "
                f"{each.lowest:.6g} {each.highest:.6g} {each.oscillators}\n"
                for each in self.exceedances
            ]
        )
        flags = "".join([f"    {channel} {' '.join(own)}\n" for channel, own in self.flags.items()])
        return (
            f"staproc {name}\ntime {start}\ntype spectrum\nchannels &Tbl{{\n{channels}}}\n"
            f"endtime {_seconds(self.end)}\nfacility {_text(staproc.facility)}\n{peaks}"
            f"pfid {name}:{start}\npfinstance 0\npftype spectra/smrsp\nproc_name {_text(process.name)}\n"
            f"spectrum &Tbl{{\n{spectrum}}}\n{_damping_line(process)}"
            f"exceedances &Tbl{{\n{exceeded}}}\nflags &Tbl{{\n{flags}}}\n"
            f"format_version {FORMAT_VERSION}\n{_limits_pf(staproc.limits)}"
        )

    def _json(self) -> str:
        staproc, process = self.staproc, self.staproc.process
        head: dict[str, Any] = {
            "staproc": staproc.name,
            "time": self.start / 10**9,
            "type": "spectrum",
            "channels": self.channels,
            "units": UNITS,
            "endtime": self.end / 10**9,
            "facility": staproc.facility,
            **{key: list(map(_rounded, values)) for key, values in self.peaks.items()},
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
        return f'{_compact(head)[:-1]},"spectrum":[{rows}],"limits":{_limits_json(staproc.limits)}}}\n'


def largest_packet(staproc: Staproc, as_json: bool) -> Packet:
    """Return about the longest packet that three channels can give, with all digits used and all limits exceeded."""
    names, long = [f"{staproc.source.channels.text[:20]}_{each}" for each in "ENZ"], 1e10 / 3
    exceeded = [Exceedance(limit.name, name, *(1 / 3,) * 4, 100) for limit in staproc.limits for name in names]
    flags = {name: ["duplicate", "gap", "partial", "settling"] for name in names}
    values = np.full((3, len(staproc.process.freqs)), long)
    peaks = {"peak_accel": [long] * 3, "peak_vel": [long] * 3}
    return Spectra(staproc, 10**18, 10**18, names, values, peaks, flags, exceeded).packet(as_json)


@lru_cache(maxsize=256)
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
    return _compact(described)
