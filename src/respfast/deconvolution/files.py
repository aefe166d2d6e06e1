"""Removes the responses from the records of files, one file at a time. A bad record does not stop the others."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from respfast.deconvolution.correcting import Corrected, correct
from respfast.deconvolution.deconvolver import Deconvolver
from respfast.deconvolution.instruments import INSTRUMENTS
from respfast.deconvolution.neighbours import NeighbourFiles, sds_extent
from respfast.deconvolution.options import RemovalOptions
from respfast.deconvolution.outputs import Outputs
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, FormatError, RespfastError
from respfast.formats.reading import not_about_channels, read_sources, skipped
from respfast.formats.sources import Source, expand
from respfast.formats.waveforms.base import CompanionError
from respfast.formats.waveforms.options import ReadOptions
from respfast.formats.waveforms.reading import is_selected, is_skipped, read_files
from respfast.formats.waveforms.writing import check_fits, checked_format
from respfast.model import Channel, Inventory, Waveform
from respfast.model.times import format_time

# This tolerance is too small for single precision, so files are done in double even if 32-bit samples are written.
_TOLERANCE = 3e-7


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """The options of `respfast deconvolve`, in JSON's types. A bad value raises ArgumentError.

    The default of a new option must give the results that there were without it, so that older batches can resume.
    """

    units: str = "vel"
    band: list[float] | None = None
    water_level: float | None = None
    simulate: str | None = None  # the name of an instrument, or the path of a file with one response
    taper: float | None = None
    convention: str = "respfast"
    demean: bool | None = None
    format: str = "mseed"
    double: bool = False
    select: list[str] | None = None
    dt: float | None = None
    input_units: str | None = None

    def __post_init__(self) -> None:
        simulate = None if self.simulate is None else os.fspath(self.simulate)
        is_file = simulate and simulate not in INSTRUMENTS and os.path.isfile(simulate)
        vars(self).update(double=bool(self.double), simulate=os.path.abspath(simulate or "") if is_file else simulate)
        removal, select = self.removal, [self.select] if isinstance(self.select, str) else list(self.select or ())
        Inventory().select(select)  # raises an error for a bad pattern
        vars(self).update(
            {name: getattr(removal, name) for name in ("units", "water_level", "taper", "convention", "demean")},
            band=removal.band and list(removal.band),
            format=checked_format(self.format, "", removal.dtype),
            select=select or None,
            dt=self.given.dt,
        )

    @property
    def simulated_file(self) -> str | None:
        return self.simulate if self.simulate and os.path.isabs(self.simulate) else None

    @property
    def given(self) -> ReadOptions:
        return ReadOptions(dt=self.dt, units=self.input_units, as_stored=True)

    @cached_property
    def removal(self) -> RemovalOptions:
        names = "units", "band", "water_level", "taper", "convention", "demean"
        simulate = _only_channel(self.simulated_file) if self.simulated_file else self.simulate
        dtype = "float64" if self.double else "float32"
        return RemovalOptions(**{name: getattr(self, name) for name in names}, simulate=simulate, dtype=dtype)


def _only_channel(path: str) -> Channel:
    warnings: list[Diagnostic] = []
    inventory = read_sources(expand(path), warnings.append)
    if len(inventory) != 1:
        raise ArgumentError.at(path, f"it has {len(inventory)} channel epochs, but an instrument to simulate is one")
    # The warnings about the file go with the channel's own, so that they too reach each record.
    others = not_about_channels((*warnings, *inventory.errors), inventory)
    return replace(inventory[0], warnings=(*inventory[0].warnings, *others))


class CorrectedRow(NamedTuple):
    """The summary of one record that was written."""

    file: str
    id: str
    start: str
    samples: int
    dt: float
    band: str  # the four corners, or ""
    peak: float
    units: str
    output: str


@dataclass
class FileOutcome:
    rows: list[CorrectedRow] = field(default_factory=list)
    parts: list[Corrected] = field(default_factory=list)  # with their samples, for a plot
    warnings: list[Diagnostic] = field(default_factory=list)
    failures: list[tuple[str, RespfastError]] = field(default_factory=list)  # each with its id, or "" for the file
    is_foreign: bool = False  # the file was found in a folder, and holds no records


class FileCorrector:
    def __init__(self, options: FileOptions, inventory: Inventory, threads: int | None) -> None:
        self._options, self._inventory = options, inventory
        self._deconvolver = Deconvolver(options.removal, threads, _TOLERANCE)

    def correct(self, source: Source, neighbours: NeighbourFiles, outputs: Outputs) -> FileOutcome:
        """Read one file, remove the responses, and write the result."""
        outcome = FileOutcome()
        try:
            with source.within_memory():
                waveforms = list(self._read(source, outcome))
                elsewhere = partial(neighbours.records, source.name, outcome.warnings.append)
                result = correct(waveforms, self._inventory, self._deconvolver, elsewhere)
                outcome.warnings += result.warnings
                outcome.failures += [(waveform.id, error) for waveform, error in result.failures]
                self._write(source, result.parts, outputs, outcome)
        except FileError as error:
            outcome.failures.append(("", error))
        return outcome

    def _read(self, source: Source, outcome: FileOutcome) -> Iterable[Waveform]:
        select, named = self._options.select, sds_extent(source.name)
        if select and named and not is_selected(named.id, select):
            return
        faults, is_foreign = list[Diagnostic](), True
        for file, found in read_files(source, outcome.warnings.append, faults.append, self._options.given):
            if isinstance(found, list):
                yield from (each for each in found if not select or is_selected(each.id, select))
            elif not is_skipped(file, found):
                outcome.failures.append(("", found))
            elif not isinstance(found, CompanionError):
                outcome.warnings.append(skipped(found))
            is_foreign = is_foreign and not isinstance(found, list) and is_skipped(file, found)
        outcome.failures += [("", FormatError(message)) for message in faults]
        if is_foreign and not source.incidental:
            raise FormatError.at(source.name, "this archive holds no records")
        outcome.is_foreign = is_foreign

    def _write(self, source: Source, parts: list[Corrected], outputs: Outputs, outcome: FileOutcome) -> None:
        peaks = []
        for part in parts:
            try:
                peaks.append(check_fits(part.waveform, outputs.format, outputs.dtype))
                outcome.parts.append(part)
            except FormatError as error:
                outcome.failures.append((part.waveform.id, error))
        if records := [_with_position(part) for part in outcome.parts]:
            for each, peak, name in zip(records, peaks, outputs.write(source.name, records), strict=True):
                band = " ".join(f"{corner:g}" for corner in (each.processing or {})["band"] or ())
                described = each.id, format_time(each.start), len(each.data), each.dt, band
                outcome.rows.append(CorrectedRow(source.name, *described, peak, each.units or "", name))


def _with_position(part: Corrected) -> Waveform:
    """Add the channel's position and orientation to the SAC header, where the input had none."""
    channel = part.channel
    if not isinstance(channel, Channel):
        return part.waveform
    fields: dict[str, Any] = {"stla": channel.latitude, "stlo": channel.longitude, "stel": channel.elevation}
    fields |= {
        "stdp": channel.depth,
        "cmpaz": channel.azimuth,
        "cmpinc": None if channel.dip is None else channel.dip + 90,
    }
    known = {name: value for name, value in fields.items() if value is not None}
    return replace(part.waveform, sac=known | (part.waveform.sac or {}))
