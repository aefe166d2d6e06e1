"""Spectra of many files, in stated units. One bad record does not cost the others."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FormatError, RespfastError
from respfast.formats.base import UnknownFormatError
from respfast.formats.output import csv_cell, replacing
from respfast.formats.overwriting import SKIPPED
from respfast.formats.reading import input_file, skipped
from respfast.formats.sources import Source
from respfast.formats.waveforms.reading import check_interval, read_source
from respfast.model import Waveform
from respfast.model.index import id_test
from respfast.model.inventory import InputFile
from respfast.model.times import format_time
from respfast.model.units import PER_SECOND, STANDARD_GRAVITY, recorded_motion, usual_spelling
from respfast.spectra.bank import KINDS
from respfast.spectra.gains import Gains
from respfast.spectra.ground import ground_motion
from respfast.spectra.spectrum import METHODS, USUAL_PERIODS, SpectrumRequest, choice, rotated_spectra_of, spectra_of

FORMAT_VERSION = 1

UNITS = {"g": "cm", "m/s2": "m", "cm/s2": "cm", "nm/s2": "nm"}  # each with the length of its velocities

_PER_METRE = {"m": 1.0, "cm": 1e2, "nm": 1e9}

_CSV_HEADER = "file,id,start,kind,method,damping,period_s,value,units,pga,pga_units,pgv,pgv_units,format_version\n"
_SQUARE_WITHIN = 5  # degrees
_MOST_UNPAIRED = 1 << 27  # samples that wait for their other component


class Options(NamedTuple):
    periods: tuple[float, ...] = USUAL_PERIODS
    dampings: tuple[float, ...] = (0.05,)
    kind: str = "psa"
    method: str = "peer"
    free_vibration: bool = False
    rotd: bool = False
    units: str = "g"
    input_units: str | None = None
    dt: float | None = None
    select: tuple[str, ...] = ()

    def request(self, dt: float, damping: float, threads: int | None) -> SpectrumRequest:
        return SpectrumRequest.checked(dt, self.periods, damping, self.kind, self.method, self.free_vibration, threads)

    def unit(self, order: int) -> tuple[str, float]:
        """The name of the unit for a displacement, velocity or acceleration, and how many make the SI unit."""
        if order == 2 and self.units == "g":
            return "g", 1 / STANDARD_GRAVITY
        return UNITS[self.units] + PER_SECOND[order], _PER_METRE[UNITS[self.units]]


def checked_options(
    periods: ArrayLike = USUAL_PERIODS,
    damping: ArrayLike = 0.05,
    kind: str = "psa",
    method: str = "peer",
    free_vibration: bool = False,
    rotd: bool = False,
    units: str = "g",
    input_units: str | None = None,
    dt: float | None = None,
    select: str | Iterable[str] | None = None,
) -> Options:
    """`damping` may be several, each of which is taken at every period."""
    if (spelt := usual_spelling(str(units))) is None or spelt not in UNITS:
        raise ArgumentError(f"the units must be one of {', '.join(UNITS)}, not {units!r}")
    if input_units is not None and not ((motion := recorded_motion(str(input_units))) and motion.order):
        raise ArgumentError(f"the input units must be an acceleration or a velocity, not {input_units!r}")
    check_interval(dt)
    if not (np.size(periods) and np.size(damping)):
        raise ArgumentError("it takes a period and a damping")
    for each in np.ravel(damping):
        SpectrumRequest.checked(1, periods, each, kind, "plain", False, None)
    seconds, fractions = (tuple(np.ravel(each).astype(float).tolist()) for each in (periods, damping))
    patterns = (select,) if isinstance(select, str) else tuple(select or ())
    method, dampings = choice(method, METHODS, "method"), tuple(dict.fromkeys(fractions))
    return Options(
        seconds, dampings, kind.lower(), method, bool(free_vibration), bool(rotd), spelt, input_units, dt, patterns
    )


class Spectrum(NamedTuple):
    file: str
    id: str
    start: datetime | None
    damping: float
    values: Floats
    pga: float
    pgv: float | None


@dataclass
class Survey:
    options: Options
    spectra: list[Spectrum] = field(default_factory=list)
    records: int = 0
    warnings: list[Diagnostic] = field(default_factory=list)
    failures: list[tuple[str, str, RespfastError]] = field(default_factory=list)  # with the file, and any id
    skipped: int = 0  # files of other kinds
    files: list[InputFile] = field(default_factory=list)  # all the others, and those of the metadata

    @property
    def errors(self) -> list[Diagnostic]:
        return [error.diagnostic for *_, error in self.failures]

    def fail(self, record: Waveform, error: RespfastError) -> None:
        file = record.origin or ""
        self.failures.append((file, record.id, type(error)(error.diagnostic.at(file))))

    def save(self, path: str | os.PathLike[str]) -> None:
        """As CSV, a row for each period. docs/formats.md has the layout, which must stay readable as it grows."""
        options = self.options
        units = [options.unit(order)[0] for order in (KINDS[options.kind], 2, 1)]
        with replacing(path) as stream:
            stream.write(_CSV_HEADER.encode())
            for spectrum in self.spectra:
                texts = spectrum.file, spectrum.id, format_time(spectrum.start), options.kind, options.method
                head = f"{','.join(map(csv_cell, texts))},{spectrum.damping}"
                pgv = "" if spectrum.pgv is None else spectrum.pgv
                tail = f"{units[0]},{spectrum.pga},{units[1]},{pgv},{units[2]},{FORMAT_VERSION}\n"
                pairs = zip(options.periods, spectrum.values.tolist(), strict=True)
                stream.write(
                    "".join(f"{head},{period},{value},{tail}" for period, value in pairs).encode(errors="replace")
                )


def survey(
    sources: Iterable[Source],
    options: Options,
    gains: Gains | None = None,
    threads: int | None = None,
    progress: Callable[[int], object] = lambda done: None,
) -> Survey:
    result = Survey(options, files=list(gains.files) if gains else [])
    pairs = _Pairs(result, threads)
    for done, source in enumerate(sources):
        progress(done)
        faults: list[Diagnostic] = []
        try:
            waveforms = read_source(source, result.warnings.append, faults.append, options.dt, options.input_units)
        except RespfastError as error:
            if source.incidental and isinstance(error, UnknownFormatError):
                result.warnings.append(skipped(error))
                result.skipped += 1
                result.files.append(input_file(source, SKIPPED))
            else:
                result.failures.append((source.name, "", error))
                result.files.append(input_file(source, "a record"))
            continue
        result.files.append(input_file(source, "a record"))
        result.failures += [(source.name, "", FormatError(message)) for message in faults]
        for waveform in waveforms:
            if options.select and not any(_matches(waveform.id, each) for each in options.select):
                continue
            try:
                acceleration = _add_record(result, waveform, gains, threads)
                if options.rotd and not acceleration.is_vertical:
                    pairs.add(acceleration)
            except RespfastError as error:
                result.fail(waveform, error)
    pairs.finish()
    return result


def _matches(id: str, pattern: str) -> bool:
    """An id may be a file's name, which is matched whole; a channel's is also matched as metadata's are."""
    is_channel = id.count(".") == 3 and pattern.count(".") <= 3
    return fnmatchcase(id.upper(), pattern.upper()) or (is_channel and id_test(pattern)(id.split(".")))


def _add_record(result: Survey, waveform: Waveform, gains: Gains | None, threads: int | None) -> Waveform:
    options = result.options
    motion = ground_motion(waveform, gains, result.warnings.append)
    if doubt := motion.doubt(np.array(options.periods)):
        result.warnings.append(doubt)
    acc = motion.acceleration
    peaks = motion.pga * options.unit(2)[1], motion.pgv * options.unit(1)[1]
    for damping in options.dampings:
        values = spectra_of(acc.data, options.request(acc.dt, damping, threads), result.warnings.append)
        values *= options.unit(KINDS[options.kind])[1]
        result.spectra.append(Spectrum(acc.origin or "", acc.id, acc.start, damping, values, *peaks))
    result.records += 1
    return acc


class _Pairs:
    """Holds each horizontal component until its sensor's other one comes, and then adds their RotD spectra."""

    def __init__(self, result: Survey, threads: int | None) -> None:
        self._result, self._threads = result, threads
        self._waiting: dict[str | None, list[Waveform]] = {}
        self._samples = 0

    def add(self, record: Waveform) -> None:
        others = self._waiting.setdefault(record.sensor, [])
        # One that does not say where it points, beside one that does, may be a vertical under an unusual name.
        alike = (other for other in others if (other.azimuth is None) == (record.azimuth is None))
        mate = next((other for other in alike if record.sensor and _belong_together(other, record)), None)
        if mate:
            others.remove(mate)
            self._samples -= len(mate.data)
            self._rotate(mate, record)
        elif self._samples > _MOST_UNPAIRED:
            raise ArgumentError.at(record.label, "too many components wait for a mate", "list pairs together")
        else:
            others.append(record)
            self._samples += len(record.data)

    def finish(self) -> None:
        """Records whose sensor or direction is not known are a pair if they are the only two."""
        for sensor, records in self._waiting.items():
            if len(records) == 2 and (not sensor or _belong_together(*records)):
                try:
                    self._rotate(*records)
                except RespfastError as error:
                    self._result.fail(records[0], error)
                continue
            why = "has no other horizontal component" if sensor or len(records) < 2 else "names no sensor to pair it by"
            for record in records:
                self._result.warnings.append(
                    Diagnostic("record", record.origin or "", f"{record.id} {why}, so there is no RotD")
                )

    def _rotate(self, first: Waveform, second: Waveform) -> None:
        options = self._result.options
        if first.azimuth is not None and second.azimuth is not None and not _are_square(first, second):
            raise ArgumentError(f"{first.id} and {second.id} are not at right angles, so there is no RotD")
        if abs(first.dt / second.dt - 1) > 1e-6:
            raise ArgumentError(f"{first.id} and {second.id} differ in sample rate, so there is no RotD")
        lead = _lead(first, second)
        x, y = first.data[max(lead, 0) :], second.data[max(-lead, 0) :]
        if not (count := min(len(x), len(y))):
            raise ArgumentError(f"{first.id} and {second.id} share no time, so there is no RotD")
        pair, warn = (x[:count], y[:count], (50, 100)), self._result.warnings.append
        name = f"{first.id}+{second.id[-1] if first.id[:-1] == second.id[:-1] else second.id}"
        pgas = (
            rotated_spectra_of(*pair, Options((0.0,)).request(first.dt, 0.05, self._threads), warn)[:, 0]
            * options.unit(2)[1]
        )
        start = first.start if lead <= 0 else second.start
        for damping in options.dampings:
            both = rotated_spectra_of(*pair, options.request(first.dt, damping, self._threads), warn)
            both *= options.unit(KINDS[options.kind])[1]
            for percentile, values, pga in zip((50, 100), both, pgas.tolist(), strict=True):
                spectrum = Spectrum(first.origin or "", f"{name} RotD{percentile}", start, damping, values, pga, None)
                self._result.spectra.append(spectrum)


def _lead(first: Waveform, second: Waveform) -> int:
    """By how many samples the first starts before the second."""
    return round((second.start - first.start).total_seconds() / first.dt) if first.start and second.start else 0


def _are_square(first: Waveform, second: Waveform) -> bool:
    return abs(((first.azimuth or 0) - (second.azimuth or 0)) % 180 - 90) <= _SQUARE_WITHIN


def _belong_together(first: Waveform, second: Waveform) -> bool:
    is_parallel = (
        first.azimuth is not None and second.azimuth is not None and not (first.azimuth - second.azimuth) % 180
    )
    return first.id != second.id and not is_parallel and -len(second.data) < _lead(first, second) < len(first.data)
