"""Response spectra of many files, in the units that the user chose. A bad record does not stop the others."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError, RespfastError
from respfast.formats.overwriting import SKIPPED
from respfast.formats.reading import input_file, skipped
from respfast.formats.results.spectra import Spectrum
from respfast.formats.sources import Source
from respfast.formats.waveforms.base import CompanionError
from respfast.formats.waveforms.reading import is_selected, is_skipped, read_files
from respfast.model import Waveform
from respfast.model.inventory import InputFile
from respfast.model.times import format_time
from respfast.model.units import recorded_motion
from respfast.spectra.gains import Gains
from respfast.spectra.ground_motion import GroundMotion, ground_motion
from respfast.spectra.measures import cumulative_measures, peak
from respfast.spectra.options import SpectraOptions
from respfast.spectra.oscillators import KINDS
from respfast.spectra.pairs import Sensors
from respfast.spectra.spectrum import spectra_of


@dataclass
class SpectraTable:
    options: SpectraOptions
    spectra: list[Spectrum] = field(default_factory=list)
    records: int = 0
    warnings: list[Diagnostic] = field(default_factory=list)
    failures: list[tuple[str, str, RespfastError]] = field(default_factory=list)  # (file, id or "", error)
    skipped: int = 0  # the number of files that were skipped because they hold no waveforms
    files: list[InputFile] = field(default_factory=list)  # every file that was opened, including the metadata

    @property
    def errors(self) -> list[Diagnostic]:
        return [error.diagnostic for *_, error in self.failures]


def spectra_of_files(
    sources: Iterable[Source],
    options: SpectraOptions,
    gains: Gains | None = None,
    threads: int | None = None,
    progress: Callable[[int], object] = lambda done: None,
) -> SpectraTable:
    result = SpectraTable(options, files=list(gains.files) if gains else [])
    sensors = Sensors(options, threads, result.warnings.append)
    for done, source in enumerate(sources):
        progress(done)
        for waveforms in _records(source, result):
            sensors.begin_file(waveforms)
            for waveform in waveforms:
                try:
                    motion = ground_motion(
                        waveform, gains, result.warnings.append, options.processing, options.full_response
                    )
                    sensors.add(motion, _rows(waveform, motion, result, threads))
                    result.records += 1
                except RespfastError as error:
                    file = waveform.origin or ""
                    result.failures.append((file, waveform.id, type(error)(error.diagnostic.at(file))))
    result.spectra = sensors.rows()
    result.failures += sensors.failures
    return result


def _records(source: Source, result: SpectraTable) -> Iterable[list[Waveform]]:
    """Yield the selected records of a file, or of each file in an archive."""
    options, is_foreign = result.options, True
    faults: list[Diagnostic] = []
    for file, found in read_files(source, result.warnings.append, faults.append, options.given):
        result.failures += [(file.name, "", FormatError(message)) for message in faults]
        faults.clear()
        if isinstance(found, list):
            is_foreign = False
            # Leave out displacements in a folder or beside other records: they are derived from the accelerations.
            wanted = [each for each in found if not _is_displacement(each)]
            wanted = wanted if wanted or file.incidental else found
            yield [each for each in wanted if not options.select or is_selected(each.id, options.select)]
        elif not is_skipped(file, found):
            is_foreign = False
            result.failures.append((file.name, "", found))
        elif not isinstance(found, CompanionError):
            result.warnings.append(skipped(found))
    if is_foreign and not source.incidental:
        result.failures.append((source.name, "", FormatError.at(source.name, "this archive holds no records")))
    result.skipped += is_foreign and source.incidental
    result.files.append(input_file(source, SKIPPED if is_foreign else "a record"))


def _is_displacement(waveform: Waveform) -> bool:
    return bool((known := recorded_motion(waveform.units or "")) and not known.order)


def _rows(waveform: Waveform, motion: GroundMotion, result: SpectraTable, threads: int | None) -> list[Spectrum]:
    options, acc = result.options, motion.acceleration
    if warning := motion.flatness_warning(np.array(options.periods)):
        result.warnings.append(warning)
    pgd = math.nan if motion.displacement is None else peak(motion.displacement)
    shared = (
        motion.pga * options.unit(2)[1],
        motion.pgv * options.unit(1)[1],
        pgd * options.unit(0)[1],
        "vertical" if acc.is_vertical else "horizontal" if acc.is_horizontal else "unknown",
        acc.volume or "",
        acc.dt,
        waveform.units or "",
        " ".join(acc.flags),
        *cumulative_measures(acc.data, acc.dt),
    )
    rows = []
    for damping in options.dampings:
        values = spectra_of(acc.data, options.request(acc.dt, damping, threads), result.warnings.append)
        values *= options.unit(KINDS[options.kind])[1]
        rows.append(Spectrum(acc.origin or "", acc.id, format_time(waveform.start), damping, values, *shared))
    return rows
