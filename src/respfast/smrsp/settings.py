"""Reads and checks orbsmrsp's parameter file."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import Warn
from respfast.formats.pf import Node, PfFile
from respfast.formats.text import integer, number
from respfast.formats.waveforms.miniseed_records import SECOND
from respfast.model.units import recorded_motion
from respfast.smrsp.limits import Limit, frequency
from respfast.smrsp.names import Expression
from respfast.spectra.spectrum import choice

_Value = TypeVar("_Value")

_TRUE, _FALSE = ("yes", "y", "true", "t", "on", "ok", "1"), ("no", "n", "false", "f", "off", "0")
_KEYS = (
    *("process_interval", "orb_output", "output_wfs", "output_specs", "inspect_verbose", "staprocs"),
    *("data_templates", "process_templates", "limit_templates"),
    *("orb_output_wfs", "output_format", "max_wait", "max_buffer", "offset_time", "output_wfs_format"),
)
_PROCESS_KEYS = (
    *("process_code_peak_accel", "process_code_peak_vel", "proc_pre", "tpad", "decimation_factor", "parameters"),
    *("method", "first_slice"),
)
_LIMIT_KEYS = ("type", "units", "spectrum", "limit_ratio")
_MOST_SLICES = 360  # in miniSEED 2, whose location codes are 00 to 99 and then A0 to Z9


@dataclass(frozen=True, eq=False)
class Process:
    name: str
    freqs: Floats
    dampings: Floats
    method: str
    tpad: int  # nanoseconds
    decimation: int
    prefix: str
    acceleration_code: str | None
    velocity_code: str | None
    first_slice: int = 0  # the number of the first oscillator, in the location codes of miniSEED 2

    @property
    def peak_codes(self) -> list[str]:
        return [code for code in (self.acceleration_code, self.velocity_code) if code]


class DataSource(NamedTuple):
    name: str
    tag: str
    packets: Expression
    channels: Expression
    where: str


@dataclass(frozen=True, eq=False)
class Staproc:
    name: str
    source: DataSource
    process: Process
    facility: str
    limits: tuple[Limit, ...]
    levels: Floats  # the limits at the process's frequencies


class Settings(NamedTuple):
    interval: int  # nanoseconds
    output_tag: str
    slices_tag: str | None
    with_spectra: bool
    with_slices: bool
    as_json: bool
    max_wait: float
    max_buffer: float
    offset_time: float
    verbosity: int
    staprocs: tuple[Staproc, ...]
    paths: tuple[str, ...] = ()  # of the parameter files that were read
    slices_version: int = 3  # of miniSEED


def read_settings(name: str, warn: Warn) -> Settings:
    parameters = PfFile(name, warn)
    top = _Array(parameters, Node(parameters.root, parameters.paths[-1]), "the parameter file")
    top.check_spelling(_KEYS, warn)
    settings = Settings(
        interval=round(top.value("process_interval", lambda text: _duration(text, 0.001)) * 1e6) * 1000,
        output_tag=top.value("orb_output", str),
        slices_tag=top.optional("orb_output_wfs", str, None),
        with_spectra=top.value("output_specs", _boolean),
        with_slices=top.value("output_wfs", _boolean),
        as_json=top.optional("output_format", lambda text: choice(text, ("pf", "json"), "it"), "pf") == "json",
        max_wait=top.optional("max_wait", _duration, 10.0),
        max_buffer=top.optional("max_buffer", lambda text: _duration(text, 1), 600.0),
        offset_time=top.optional("offset_time", lambda text: _duration(text, 1), 100.0),
        verbosity=top.optional("inspect_verbose", integer, 0),
        staprocs=tuple(_staprocs(top, warn)),
        paths=tuple(parameters.files()),
        slices_version=top.optional("output_wfs_format", _miniseed_version, 3),
    )
    if not settings.staprocs:
        raise FormatError.at(top.node("staprocs").where, "staprocs is empty, so there is nothing to do")
    if not (settings.with_spectra or settings.with_slices):
        raise FormatError.at(top.node("output_specs").where, "output_specs and output_wfs are both off")
    if settings.with_slices and settings.slices_version == 2:
        _check_numbers(settings.staprocs)
    elif settings.with_slices:
        _check_codes(settings.staprocs, warn)
    return settings


@contextmanager
def _at(node: Node, what: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FormatError.at(node.where, f"{what}: {error}") from None


class _Array:
    """An &Arr of the parameter file. Its errors name the line, and its keys may be in any letter case."""

    def __init__(self, parameters: PfFile, node: Node, name: str) -> None:
        if not isinstance(node.value, dict):
            raise FormatError.at(node.where, f"{name} must be an array, written as {name} &Arr{{ ... }}")
        self._parameters, self.where, self.name = parameters, node.where, name
        self.entries = node.value
        self._lowered = {key.lower(): key for key in self.entries}

    def node(self, key: str) -> Node:
        if key not in self.entries and key.lower() not in self._lowered:
            close = get_close_matches(key, self.entries, 1)
            raise FormatError(f"{self.where}: {self.name} has no {key}" + (f", only {close[0]}" if close else ""))
        return self._parameters.follow(self.entries.get(key) or self.entries[self._lowered[key.lower()]])

    def array(self, key: str) -> "_Array":
        return _Array(self._parameters, self.node(key), key)

    def member(self, key: str, user: Node) -> str:
        """Return `key` if the array has it. Otherwise raise an error at `user`, the staproc line that names it."""
        if key not in self.entries:
            raise FormatError.at(user.where, f"{key} is not among the {self.name} at {self.where}")
        return key

    def value(self, key: str, parse: Callable[[str], _Value]) -> _Value:
        node = self.node(key)
        with _at(node, key):
            if not isinstance(node.value, str) or not node.value.strip():
                raise ValueError("it needs one value")
            return parse(node.value.strip())

    def optional(self, key: str, parse: Callable[[str], _Value], default: _Value) -> _Value:
        return self.value(key, parse) if key in self._lowered and self.node(key).value != "" else default

    def rows(self, key: str, sizes: Collection[int], layout: str) -> Iterator[tuple[Node, list[float]]]:
        table = self.node(key)
        if not isinstance(table.value, list) or not table.value:
            raise FormatError.at(table.where, f"{key} must be a table with some rows, written as {key} &Tbl{{ ... }}")
        for row in map(self._parameters.follow, table.value):
            with _at(row, f"{key} of {self.name}"):
                numbers = list(map(number, row.value.split())) if isinstance(row.value, str) else []
                if len(numbers) not in sizes or not 1e-6 <= abs(numbers[0]) <= 1e6:
                    raise ValueError(f"a row is a frequency in Hz, or minus a period in s, and then {layout}")
            yield row, numbers

    def check_spelling(self, known: Collection[str], warn: Warn) -> None:
        """Warn of an unknown key only if it resembles a known one, because any other key may be a macro."""
        for lowered, key in self._lowered.items():
            close = lowered not in known and get_close_matches(lowered, known, 1, 0.7)
            if close and not _refers_to(self._parameters.root.values(), key):
                warn(Diagnostic("ignored", self.entries[key].where, f"{key} is not used; was {close[0]} meant?"))


def _refers_to(nodes: Iterable[Node], key: str) -> bool:
    """Return whether any value uses the key as a macro."""
    return any(
        re.search(rf"&{re.escape(key)}\b", value)
        if isinstance(value, str)
        else _refers_to(value.values() if isinstance(value, dict) else value, key)
        for value in (node.value for node in nodes)
    )


def _staprocs(top: _Array, warn: Warn) -> Iterator[Staproc]:
    table, sources, processes = map(top.array, ("staprocs", "data_templates", "process_templates"))
    source = cache(lambda name: _source(sources, name))
    process = cache(lambda name: _process(processes.array(name), warn))
    limit = cache(lambda name: _limit(top.array("limit_templates").array(name), warn))
    level = cache(lambda limit_name, process_name: limit(limit_name).at(process(process_name).freqs))
    for name in table.entries:
        node, fields = table.node(name), table.value(name, str.split)
        if len(fields) < 2 or not re.fullmatch(r"[!-~]+", name):
            raise FormatError.at(node.where, "a staproc is: name (in ASCII) data_src process facility limit...")
        chosen = process(processes.member(fields[1], node))
        names = [top.array("limit_templates").member(each, node) for each in dict.fromkeys(fields[3:])]
        levels = np.array([level(each, chosen.name) for each in names]).reshape(len(names), len(chosen.freqs))
        facility = fields[2] if len(fields) > 2 else ""
        yield Staproc(name, source(sources.member(fields[0], node)), chosen, facility, tuple(map(limit, names)), levels)


def _source(templates: _Array, name: str) -> DataSource:
    node, fields = templates.node(name), templates.value(name, str.split)
    with _at(node, name):
        if len(fields) not in (3, 4):
            raise ValueError("a data template is: name orb_tag srcname_select channels_select calibfromdb")
        _boolean(fields[3] if len(fields) == 4 else "yes")  # only checked: the gain always comes from dbmaster
        return DataSource(name, fields[0], Expression(fields[1]), Expression(fields[2]), node.where)


def _process(template: _Array, warn: Warn) -> Process:
    template.check_spelling(_PROCESS_KEYS, warn)
    freqs: list[float] = []
    dampings: list[float] = []
    for row, (abscissa, *given) in template.rows("parameters", (1, 2), "a damping if that changes"):
        if not (given or dampings) or not 0 <= (given or dampings)[-1] <= 1:
            raise FormatError.at(row.where, "this row needs a damping, as a fraction of critical such as 0.05")
        freqs.append(frequency(abscissa))
        dampings.append((given or dampings)[-1])
    return Process(
        name=template.name,
        freqs=np.array(freqs),
        dampings=np.array(dampings),
        method=template.optional("method", lambda text: choice(text, ("peer", "plain"), "it"), "peer"),
        tpad=round(template.optional("tpad", _duration, 0.0) * SECOND),
        decimation=template.optional("decimation_factor", _factor, 1),
        prefix=template.optional("proc_pre", _code, "s"),
        acceleration_code=template.optional("process_code_peak_accel", _code, None),
        velocity_code=template.optional("process_code_peak_vel", _code, None),
        first_slice=template.optional("first_slice", integer, 0),
    )


def _limit(template: _Array, warn: Warn) -> Limit:
    template.check_spelling(_LIMIT_KEYS, warn)
    units = template.value("units", str)
    if (motion := recorded_motion(units)) is None:
        raise FormatError.at(template.node("units").where, f"{units!r} is not a unit of ground motion, such as g")
    points = []
    for row, (abscissa, value) in template.rows("spectrum", (2,), "a value"):
        if value <= 0:
            raise FormatError.at(row.where, "a limit must be above 0")
        points.append((abscissa, value))
    ratio = template.optional("limit_ratio", number, None)
    return Limit(template.name, template.optional("type", str, ""), units, motion, tuple(points), ratio)


def _check_codes(staprocs: tuple[Staproc, ...], warn: Warn) -> None:
    owners: dict[tuple[str, str], Staproc] = {}
    for staproc in staprocs:
        if (other := owners.setdefault((staproc.source.name, staproc.process.prefix), staproc)) is not staproc:
            text = f"the waveforms of {other.name} and {staproc.name} get the same names"
            warn(Diagnostic("option", "", text, "give each its own proc_pre"))


def _check_numbers(staprocs: tuple[Staproc, ...]) -> None:
    """Check that each slice gets a location code of its own in miniSEED 2."""
    earlier: dict[str, list[Process]] = {}
    for staproc in staprocs:
        process, where = staproc.process, staproc.source.where
        first, stop = process.first_slice, process.first_slice + len(process.freqs)
        if first < 0 or stop > _MOST_SLICES:
            raise FormatError(f"{process.name}: miniSEED 2 has room only for slices 0 to {_MOST_SLICES - 1}")
        if any(not re.fullmatch("[A-Za-z]{1,2}", code) for code in process.peak_codes):
            raise FormatError(f"{process.name}: in miniSEED 2 the process code of a peak is one or two letters")
        for other in earlier.setdefault(staproc.source.name, []):
            if first < (free := other.first_slice + len(other.freqs)) and other.first_slice < stop:
                text = f"the slices of {other.name} and {process.name} get the same names in miniSEED 2"
                raise FormatError.at(where, text, f"set first_slice to {free} in {process.name}")
        earlier[staproc.source.name].append(process)


def _miniseed_version(text: str) -> int:
    return int(choice(text, ("mseed2", "mseed3"), "it")[-1])


def _boolean(text: str) -> bool:
    if text.lower() not in _TRUE + _FALSE:
        raise ValueError(f"{text!r} is neither yes nor no")
    return text.lower() in _TRUE


def _duration(text: str, least: float = 0) -> float:
    """Parse seconds, or h:mm:ss, and return seconds."""
    seconds = 0.0
    for part in text.split(":", 2):
        seconds = 60 * seconds + number(part)
    if not least <= seconds <= 1e7:
        raise ValueError(f"it must be from {least:g} to 10,000,000 seconds, not {text}")
    return seconds


def _factor(text: str) -> int:
    if not 1 <= (factor := integer(text)) <= 1_000_000:
        raise ValueError(f"it must be from 1 to 1,000,000, not {text}")
    return factor


def _code(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9-]{1,8}", text):
        raise ValueError(f"a process code is up to 8 letters and digits, not {text!r}")
    return text
