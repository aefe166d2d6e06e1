"""Calibrates a sensor from a station's raw records and its metadata."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from respfast.calibration import records
from respfast.calibration.choosing import Chooser, swapped_error
from respfast.calibration.fitting import Fit
from respfast.calibration.nominal import NominalSensor, analog_stages, radians_of
from respfast.calibration.options import GEOMETRIES, CalibrationOptions
from respfast.calibration.records import SharedRecords
from respfast.calibration.result import SensorCalibration
from respfast.calibration.strategy import Choices, fit_sensor
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.base import Warn
from respfast.formats.obspy_objects.accepting import native
from respfast.formats.reading import read
from respfast.formats.sources import expand
from respfast.formats.waveforms.reading import read_all
from respfast.model import Channel, Inventory, Waveform
from respfast.model.times import TimeLike
from respfast.reporting import give_warnings


def calibrate_records(
    stimulus: Any,
    output: Any,
    inventory: Any,
    *,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    stimulus_channel: str | None = None,
    output_channel: str | None = None,
    select: str | None = None,
    free: Iterable[str] | None = None,
    motion: str = "acc",
    trend: int = 2,
    distortion: bool = False,
    triaxial: str | None = None,
    threads: int | None = None,
) -> SensorCalibration:
    """Find a calibration in a station's raw records, and fit the sensor's nominal response to it.

    This is `respfast calibrate`. docs/calibrate.md describes how the window and the free parameters are chosen.

    Parameters
    ----------
    stimulus, output : path, Waveform or list of Waveform
        The calibration signal and the sensor's output. They may have gaps, and hold much more than the calibration.
    inventory : path, Inventory, Channel or obspy.Inventory
        The metadata that gives the start model. If it has one response, that is used whatever its codes and dates.
    start, end : datetime or str, optional
        With both, exactly this span is fitted. With one, the search is limited to that side of it.
    stimulus_channel, output_channel : str, optional
        Patterns that choose among several channels in the records. With `triaxial`, `output_channel` may name X, Y
        and Z, in that order and with spaces between them.
    select : str, optional
        The channel of `inventory` to use. The default is that of the output.
    free : list of str, optional
        The parameters to fit, such as ["per", "dmp"]. The default is those that the signal can resolve.
    motion : {"acc", "vel", "dis"}, default "acc"
        The ground motion that the stimulus stands for. A coil that is fed through a resistor imitates acceleration.
    trend : int, default 2
        The degree, from 0 to 3, of the polynomial that is subtracted from the residual.
    distortion : bool, default False
        Also fit quadratic and cubic distortion of the output.
    triaxial : {"sts-2", "trillium"}, optional
        The geometry of a symmetric triaxial sensor whose three coils got the stimulus. `output` has its X, Y and Z.
    threads : int, optional
        The most threads to use. The default is RESPFAST_THREADS, or else every core.

    Returns
    -------
    SensorCalibration
        It prints as a table of nominal and fitted values, and gives the new metadata.

    Raises
    ------
    FormatError
        If the records hold no calibration, seem to be swapped, or have a gap between `start` and `end`.
    SelectionError
        If a channel of the records or of the metadata cannot be chosen.
    ResponseError
        If the metadata has no poles and zeros of a seismometer or accelerometer.

    Warns
    -----
    RespfastWarning
        If the fit is poor, if the start model is that of another channel, or if the corner cannot be resolved.

    Examples
    --------
    >>> import respfast
    >>> folder = "examples/calibration/"
    >>> result = respfast.calibrate_records(folder + "BC0.mseed", folder + "BHZ.mseed", "examples/network.xml")
    >>> print(f"period {result.fit.values['per']:.1f} s, nominally {result.nominal['per']:.1f} s")
    period 118.6 s, nominally 120.0 s
    """
    options = CalibrationOptions(
        start=start, end=end, stimulus_channel=stimulus_channel, output_channel=output_channel, select=select,
        free=free, motion=motion, trend=trend, distortion=distortion, triaxial=triaxial,
    )  # fmt: skip
    if not isinstance(inventory := native(inventory), Inventory):
        inventory = Inventory([inventory]) if isinstance(inventory, Channel) else read(inventory)
    warnings: list[Diagnostic] = []
    stimuli, outputs = (_waveforms(each, warnings.append) for each in (stimulus, output))
    result = calibrate_sensor(stimuli, outputs, inventory, options, threads)
    give_warnings([*warnings, *result.warnings])
    return result


def _waveforms(given: Any, warn: Warn) -> list[Waveform]:
    items: list[Any] = [given] if isinstance(given, Waveform | str | bytes | os.PathLike) else list(given)
    return (
        items
        if items and all(isinstance(each, Waveform) for each in items)
        else read_all(expand(items), records.but_for_gaps(warn))
    )


def calibrate_sensor(
    stimuli: Sequence[Waveform],
    outputs: Sequence[Waveform],
    inventory: Inventory,
    options: CalibrationOptions,
    threads: int | None,
) -> SensorCalibration:
    """Do the work of `calibrate_records`, but leave it to the caller to report the result's warnings."""
    stimulus = records.one_channel(stimuli, options.stimulus_channel, "stimulus")
    if options.triaxial:
        channels = records.three_channels(outputs, options.output_channel)
    else:
        channels = [records.one_channel(outputs, options.output_channel, "output")]
    ids = [each[0].id for each in channels]
    names = f"{stimulus[0].id} and {ids[-1]}"
    if records.is_stimulus(ids[-1]) and not records.is_stimulus(stimulus[0].id):
        raise swapped_error(names, f"{ids[-1]} is a calibration input by its code")
    if stimulus[0].id == ids[-1] and np.array_equal(stimulus[0].data, channels[-1][0].data):
        raise FormatError.at(ids[-1], "the stimulus and the output are the same record")
    chooser = Chooser(records.shared_stretches(stimulus, channels), ids, names, inventory, options, threads)
    found, stretch, best = chooser.best()

    warnings: list[Diagnostic] = []
    sensors = {id: chooser.sensor(id, stretch, warnings.append) for id in ids}
    for id, sensor in sensors.items():
        warnings += [*sensor.channel.warnings, *_other_stages(id, sensor, best)]
    if not sensors[ids[-1]].values.keys() <= best.values.keys():
        sensors = {id: sensor.simplified() for id, sensor in sensors.items()}
        periods = " and ".join(f"{piece.period:.4g} s" for piece in sensors[ids[-1]].left_out)
        text = f"the records fit much better without the metadata's poles at {periods} and their zeros"
        warnings.append(Diagnostic("fit", ids[-1], f"{text}, so those are left out", "--free per,dmp keeps them"))
    fits = {ids[0]: best}
    if options.triaxial:
        choices = chooser.choices._replace(free=[name for name in best.active if name in sensors[ids[-1]].values])
        fits = _fit_three(stretch, sensors, GEOMETRIES[options.triaxial], choices)
    for name, each in fits.items():
        warnings += [_reworded(warning).at(name) for warning in each.warnings]
    if options.free is None and sensors[ids[-1]].has_long_corner and "per" not in best.active:
        text = "this signal cannot resolve the long-period corner, which keeps its nominal values"
        warnings.append(Diagnostic("fit", ids[-1], text, "that needs a step, or a longer random signal"))
    return SensorCalibration(
        fits=fits,
        stimulus=stimulus[0].id,
        start=stretch.start,
        end=stretch.end,
        found=tuple((each.start, each.end) for each in found),
        warnings=tuple(dict.fromkeys(warnings)),
        inventory=inventory,
        _sensors=sensors,
    )


def _reworded(warning: Diagnostic) -> Diagnostic:
    """The remedies of a fit's warnings speak of a parameter file, which these users do not have."""
    return warning.changed(remedy="look at --plot, and check the start model and the window")


def _other_stages(id: str, sensor: NominalSensor, fit: Fit) -> Iterable[Diagnostic]:
    for stage, filter in list(analog_stages(sensor.channel))[1:]:
        if any(abs(root) * radians_of(filter) < math.tau / fit._alias for root in (*filter.poles, *filter.zeros)):
            text = f"stage {stage.number} is an analog filter within the fitted band, and is not in the model"
            yield Diagnostic("fit", id, text, "the fit is right only if the stimulus passed the same filter")


def _fit_three(
    stretch: SharedRecords, sensors: dict[str, NominalSensor], geometry: Sequence[Sequence[int]], choices: Choices
) -> dict[str, Fit]:
    """Fit the three oblique sensors, and the response of each output to motion along its own axis.

    If the matrix M gives the outputs from the oblique sensors k, that response is sum(M[output, k]^2 H[k]). The same
    sum of the oblique records is the record that a calibration along that axis would have given.
    """
    matrix = np.array(geometry) / np.linalg.norm(geometry, axis=1, keepdims=True)
    gains = np.array([_digitiser_gain(sensor) for sensor in sensors.values()])
    oblique = matrix.T @ (stretch.outputs * (gains[-1] / gains)[:, None])
    series = dict(zip([*sensors, *"UVW"], [*(matrix**2 @ oblique), *oblique], strict=True))
    vertical = list(sensors.values())[-1]
    return {
        name: fit_sensor(stretch, output, sensors.get(name, vertical), choices, f"{name}, {stretch.span}")
        for name, output in series.items()
    }


def _digitiser_gain(sensor: NominalSensor) -> float:
    assert sensor.channel.response
    return (
        math.prod(each.gain.value for each in sensor.channel.response.stages if each.gain and each is not sensor.stage)
        or 1.0
    )
