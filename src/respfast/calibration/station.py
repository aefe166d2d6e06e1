"""Calibrates a sensor from a station's raw records and its metadata."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from respfast.calibration import records
from respfast.calibration.fitting import Fit
from respfast.calibration.nominal import NominalSensor, analog_stages, channel_for, radians_of
from respfast.calibration.records import Stretch
from respfast.calibration.result import SensorCalibration
from respfast.calibration.search import find_calibrations
from respfast.calibration.strategy import Choices, fit_sensor
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FormatError
from respfast.formats.base import Warn
from respfast.formats.reading import read
from respfast.formats.waveforms.reading import read_waveforms
from respfast.model import Channel, Inventory, Waveform
from respfast.model.frozen import frozen
from respfast.model.times import TimeLike, as_time, format_time
from respfast.reporting import give_warnings
from respfast.response.request import MOTION_UNITS

# The rows give the outputs X, Y and Z from the oblique sensors U, V and W, once they are scaled to length 1.
GEOMETRIES = {
    "sts-2": ((-2, 1, 1), (0, 1, -1), (1, 1, 1)),
    "trillium": ((2, -1, -1), (0, 1, -1), (1, 1, 1)),
}
_MOST_TRIED = 3  # calibrations that are fitted, strongest first, until one is not poor
_DOUBTFUL = 0.03  # with a larger residual than this, the records are also tried the other way round
_NO_FIT = 0.9  # with a larger residual than this, the sensor does not answer at all


@frozen(kw_only=True)
class CalibrationOptions:
    """The options of `calibrate_records`, which describes them. A bad value raises ArgumentError."""

    start: TimeLike | None = None
    end: TimeLike | None = None
    stimulus_channel: str | None = None
    output_channel: str | None = None
    select: str | None = None
    free: Iterable[str] | None = None
    motion: str = "acc"
    trend: int = 2
    distortion: bool = False
    triaxial: str | None = None

    def __post_init__(self) -> None:
        start, end = (None if each is None else as_time(each) for each in (self.start, self.end))
        if start and end and end <= start:
            raise ArgumentError("the end must be after the start")
        for name, choices in (("motion", MOTION_UNITS), ("trend", range(4)), ("triaxial", (None, *GEOMETRIES))):
            if getattr(self, name) not in choices:
                listed = ", ".join(str(each) for each in choices if each is not None)
                raise ArgumentError(f"{name} must be one of {listed}, not {getattr(self, name)!r}")
        free = self.free.replace(",", " ").split() if isinstance(self.free, str) else self.free
        vars(self).update(start=start and format_time(start), end=end and format_time(end))
        vars(self).update(free=None if free is None else list(free), distortion=bool(self.distortion))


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
    inventory : path, Inventory or Channel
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
    if not isinstance(inventory, Inventory):
        inventory = Inventory([inventory]) if isinstance(inventory, Channel) else read(inventory)
    result = calibrate_sensor(_waveforms(stimulus), _waveforms(output), inventory, options, threads)
    give_warnings(result.warnings)
    return result


def _waveforms(given: Any) -> list[Waveform]:
    items: list[Any] = [given] if isinstance(given, Waveform | str | bytes | os.PathLike) else list(given)
    return items if items and all(isinstance(each, Waveform) for each in items) else read_waveforms(items)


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
        raise _swapped(names, f"{ids[-1]} is a calibration input by its code")
    if stimulus[0].id == ids[-1] and np.array_equal(stimulus[0].data, channels[-1][0].data):
        raise FormatError.at(ids[-1], "the stimulus and the output are the same record")
    finder = _Finder(records.shared_stretches(stimulus, channels), ids, names, inventory, options, threads)
    found, stretch, best = finder.best()

    warnings: list[Diagnostic] = []
    sensors = {id: finder.sensor(id, stretch, warnings.append) for id in ids}
    for id, sensor in sensors.items():
        warnings += [*sensor.channel.warnings, *_other_stages(id, sensor, best)]
    fits = {ids[0]: best}
    if options.triaxial:
        choices = finder.choices._replace(free=[name for name in best.active if name in sensors[ids[-1]].values])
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


class _Finder:
    """Chooses the calibration to fit, and explains why there is none."""

    def __init__(
        self,
        stretches: list[Stretch],
        ids: list[str],
        names: str,
        inventory: Inventory,
        options: CalibrationOptions,
        threads: int | None,
    ) -> None:
        self._id, self._names, self._inventory, self._options = ids[-1], names, inventory, options
        self.choices = Choices(
            None if options.free is None else list(options.free), options.trend, options.distortion, threads
        )
        start, end = (None if each is None else as_time(each) for each in (options.start, options.end))
        self._stretches = [part for each in stretches if len((part := each.between(start, end)).stimulus) > 1]
        self._is_given = bool(start and end)
        shared = "; ".join(each.span for each in stretches[:6]) + "; ..." * (len(stretches) > 6)
        if not self._stretches:
            raise FormatError.at(names, f"they have no data in the span that was asked for, only from {shared}")
        if start and end:
            self._stretches = [each for each in self._stretches if _covers(each, start, end)][:1]
            if not self._stretches:
                text = f"the span that was asked for has a gap or is not covered; they are unbroken from {shared}"
                raise FormatError.at(names, text)

    def sensor(self, id: str, stretch: Stretch, warn: Warn = lambda warning: None, motion: str = "") -> NominalSensor:
        middle = stretch.time(len(stretch.stimulus) / 2)
        channel = channel_for(id, middle, self._inventory, self._options.select, warn)
        sensor = NominalSensor(channel, motion or self._options.motion)
        if unknown := [name for name in self.choices.free or () if name not in sensor.values]:
            known = ", ".join(f"{name} ({value:.4g})" for name, value in sensor.values.items())
            raise ArgumentError(f"{unknown[0]!r} is not a parameter of {channel.id}, which has {known}")
        return sensor

    def _search(self, stretches: list[Stretch], motion: str = "") -> list[Stretch]:
        if self._is_given:
            return stretches
        return [
            part for each in stretches for part in find_calibrations(each, self.sensor(self._id, each, motion=motion))
        ]

    def _fit(self, found: list[Stretch], choices: Choices, motion: str = "") -> tuple[Stretch, Fit] | None:
        tried = []
        for stretch in sorted(found, key=lambda each: -each.outputs[-1].var() * len(each.stimulus))[:_MOST_TRIED]:
            if np.ptp(stretch.stimulus) and np.ptp(stretch.outputs[-1]):
                sensor, title = self.sensor(self._id, stretch, motion=motion), f"{self._id}, {stretch.span}"
                tried.append((stretch, fit_sensor(stretch, stretch.outputs[-1], sensor, choices, title)))
                if not tried[-1][1].poor:
                    break
        return min(tried, key=lambda pair: pair[1]._left, default=None)

    def best(self) -> tuple[list[Stretch], Stretch, Fit]:
        """Return all calibrations, the one that was fitted, and its fit."""
        found = self._search(self._stretches)
        best = self._fit(found, self.choices)
        left = best[1]._left if best else math.inf
        if left > _DOUBTFUL:
            self._try_otherwise(left)
        if not best or left > _NO_FIT:
            moves = any(np.ptp(each.stimulus) for each in self._stretches)
            cause = "the output nowhere follows the stimulus" if moves else "the stimulus is constant"
            remedy = "check the channels and the start model, or give --start and --end"
            raise FormatError.at(self._names, f"no calibration was found: {cause}", remedy)
        return found, *best

    def _try_otherwise(self, left: float) -> None:
        """Raise an error if the records fit much better when swapped, or as another kind of stimulus."""
        quick = self.choices._replace(free=None, distortion=False)
        others = [motion for motion in MOTION_UNITS if motion != self._options.motion]
        for motion in ("", *others):
            stretches = self._stretches if motion else [each.swapped() for each in self._stretches]
            other = self._fit(self._search(stretches, motion), quick, motion)
            if other and not other[1].poor and other[1]._left < left / 3:
                if not motion:
                    raise _swapped(self._names, "the first follows the second as a sensor would")
                text = f"the output follows the stimulus only if that stands for {MOTION_UNITS[motion]}"
                raise FormatError.at(self._names, text, f"if that is so, give --motion {motion}")


def _covers(stretch: Stretch, start: datetime, end: datetime) -> bool:
    return max((stretch.start - start).total_seconds(), (end - stretch.end).total_seconds()) <= max(1.0, stretch.dt)


def _swapped(names: str, reason: str) -> FormatError:
    return FormatError.at(
        names, f"the files seem to be swapped: {reason}", "give the stimulus first, and then the output"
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
    stretch: Stretch, sensors: dict[str, NominalSensor], geometry: Sequence[Sequence[int]], choices: Choices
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
