"""respfast batch calibrate: each folder holds the records of one station's calibration."""

import math
from collections.abc import Iterator
from typing import Any

from respfast.batch.folder import StoredOptions
from respfast.batch.jobs.base import Job, PartInput, metadata_paths
from respfast.batch.parts import PartWriter
from respfast.calibration import records
from respfast.calibration.distortion import DISTORTIONS
from respfast.calibration.options import CalibrationOptions
from respfast.calibration.result import SensorCalibration
from respfast.calibration.station import calibrate_sensor
from respfast.errors import FormatError, RespfastError
from respfast.formats.base import Warn
from respfast.formats.reading import not_about_channels, read_sources
from respfast.formats.sources import Source, expand
from respfast.formats.waveforms.options import ReadOptions
from respfast.formats.waveforms.reading import is_selected, is_skipped, read_files
from respfast.model import Inventory, Waveform
from respfast.model.times import format_time

_NAMES = tuple(name for name in CalibrationOptions.__annotations__ if name != "triaxial")


def _options(inventory: Any = None, **given: Any) -> StoredOptions:
    options = CalibrationOptions(**given)
    return {name: getattr(options, name) for name in _NAMES} | {"inventory": metadata_paths(inventory)}


def _work(input: PartInput, options: StoredOptions, part: PartWriter, threads: int) -> None:
    waveforms, others = _read(input, part)
    if not waveforms:
        part.is_foreign = not (input.named or part.failures)
        return
    try:
        sources = list(expand(options["inventory"]))
        for source in sources:
            part.depend(source.name)
        inventory = _inventory(input.name, sources or others, part.warnings.append)
        pairs = _pairs(input.name, waveforms, options)
    except RespfastError as error:
        part.fail(input.name, error)
        return
    chosen = CalibrationOptions(**{name: options[name] for name in _NAMES})
    rows: list[dict[str, Any]] = []
    for id, stimuli, output in pairs:
        failures = []
        for stimulus in stimuli:
            try:
                result = calibrate_sensor(stimulus, output, inventory, chosen, threads)
                rows += _rows(result, id)
                part.warnings += result.warnings
                break
            except RespfastError as error:
                failures.append(error)
        else:
            part.fail(input.name, failures[0], id)
    if rows:
        part.columns(**{column: [row[column] for row in rows] for column in rows[0]})


def _read(input: PartInput, part: PartWriter) -> tuple[list[Waveform], list[Source]]:
    """Return the records of a folder, and its other files."""
    waveforms, others = [], []
    for source in input.sources:
        for file, found in read_files(
            source, records.but_for_gaps(part.warnings.append), part.warnings.append, ReadOptions()
        ):
            if isinstance(found, list):
                waveforms += found
            elif is_skipped(file._replace(incidental=True), found):
                others.append(source._replace(incidental=True))
            else:
                part.fail(file.name, found)
    return waveforms, list(dict.fromkeys(others))


def _inventory(folder: str, sources: list[Source], warn: Warn) -> Inventory:
    if not sources:
        raise FormatError.at(folder, "there is no metadata in this folder", "give --inventory")
    warnings: list[Any] = []
    inventory = read_sources(sources, warnings.append)
    for warning in not_about_channels((*warnings, *inventory.errors), inventory):
        warn(warning)
    return inventory


def _pairs(
    folder: str, waveforms: list[Waveform], options: StoredOptions
) -> list[tuple[str, list[list[Waveform]], list[Waveform]]]:
    """Return each output channel, with the stimuli of its station."""
    channels = records.by_channel(waveforms)
    wanted, outputs = options["stimulus_channel"], options["output_channel"] or "*"
    stimuli = [id for id in channels if (is_selected(id, [wanted]) if wanted else records.is_stimulus(id))]
    pairs = [
        (id, [channels[each] for each in stimuli if each.split(".")[:2] == id.split(".")[:2]], own)
        for id, own in channels.items()
        if id not in stimuli and not records.is_stimulus(id) and is_selected(id, [outputs])
    ]
    if not any(found for _, found, _ in pairs):
        text = f"there is no stimulus with an output of the same station among {', '.join(channels)}"
        raise FormatError.at(folder, text, "a stimulus has a code such as BC0, or else give --stimulus-channel")
    return [pair for pair in pairs if pair[1]]


def _rows(result: SensorCalibration, id: str) -> Iterator[dict[str, Any]]:
    fit = result.fit
    same = {"ids": id, "starts": format_time(result.start), "ends": format_time(result.end)}
    for name, value in fit.values.items():
        if name in fit.active or name in DISTORTIONS:
            own = {"names": name, "nominal": result.nominal.get(name, math.nan), "values": value}
            yield same | own | {"standard_errors": fit.errors[name], "rms": fit.rms, "poor": fit.poor}


JOB = Job(
    option_names=("inventory", *_NAMES),
    options=_options,
    work=_work,
    columns={
        **dict.fromkeys(("ids", "starts", "ends", "names"), str),
        **dict.fromkeys(("nominal", "values", "standard_errors", "rms"), float),
        "poor": bool,
    },
    row_names=("parameter", "parameters"),
    groups_by_folder=lambda options: True,
)
