"""Chooses which calibration in the records to fit, and explains why there is none."""

import math
from datetime import datetime

import numpy as np

from respfast.calibration.fitting import Fit
from respfast.calibration.nominal import NominalSensor, channel_for
from respfast.calibration.options import CalibrationOptions
from respfast.calibration.records import SharedRecords
from respfast.calibration.search import find_calibrations, strength, undisturbed_part
from respfast.calibration.strategy import Choices, fit_sensor
from respfast.errors import ArgumentError, FormatError
from respfast.formats.base import Warn
from respfast.model import Inventory
from respfast.model.times import as_time
from respfast.response.request import MOTION_UNITS

_MOST_TRIED = 4  # of several calibrations, the strongest are fitted
_DISTURBED = 0.005  # with a larger residual than this, it is searched for bursts
_DOUBTFUL = 0.03  # with a larger residual than this, the records are also tried the other way round
_NO_FIT = 0.9  # with a larger residual than this, the sensor does not answer at all


class Chooser:
    """Chooses the calibration to fit, and explains why there is none."""

    def __init__(
        self,
        stretches: list[SharedRecords],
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

    def sensor(
        self, id: str, stretch: SharedRecords, warn: Warn = lambda warning: None, motion: str = ""
    ) -> NominalSensor:
        middle = stretch.time(len(stretch.stimulus) / 2)
        channel = channel_for(id, middle, self._inventory, self._options.select, warn)
        sensor = NominalSensor(channel, motion or self._options.motion)
        if unknown := [name for name in self.choices.free or () if name not in sensor.values]:
            known = ", ".join(f"{name} ({value:.4g})" for name, value in sensor.values.items())
            raise ArgumentError(f"{unknown[0]!r} is not a parameter of {channel.id}, which has {known}")
        return sensor

    def _search(self, stretches: list[SharedRecords], motion: str = "") -> list[SharedRecords]:
        if self._is_given:
            return stretches
        return [
            part for each in stretches for part in find_calibrations(each, self.sensor(self._id, each, motion=motion))
        ]

    def _fit(self, found: list[SharedRecords], choices: Choices, motion: str = "") -> tuple[SharedRecords, Fit] | None:
        def fitted(stretch: SharedRecords) -> tuple[SharedRecords, Fit]:
            sensor, title = self.sensor(self._id, stretch, motion=motion), f"{self._id}, {stretch.span}"
            return stretch, fit_sensor(stretch, stretch.outputs[-1], sensor, choices, title)

        strongest = sorted(filter(_moves, found), key=strength, reverse=True)[:_MOST_TRIED]
        best = min(map(fitted, strongest), key=_rank, default=None)
        if best and best[1]._left > _DISTURBED and not self._is_given:
            part = undisturbed_part(best[0], best[1].residual, self.sensor(self._id, best[0], motion=motion))
            best = min(best, fitted(part), key=_rank) if part and _moves(part) else best
        return best

    def best(self) -> tuple[list[SharedRecords], SharedRecords, Fit]:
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
                    raise swapped_error(self._names, "the first follows the second as a sensor would")
                text = f"the output follows the stimulus only if that stands for {MOTION_UNITS[motion]}"
                raise FormatError.at(self._names, text, f"if that is so, give --motion {motion}")


def _moves(stretch: SharedRecords) -> bool:
    return len(stretch.stimulus) > 64 and bool(np.ptp(stretch.stimulus) and np.ptp(stretch.outputs[-1]))


def _rank(tried: tuple[SharedRecords, Fit]) -> tuple[float, ...]:
    """The best fit is not poor, resolves the most parameters, and has the smallest errors."""
    _, fit = tried
    errors = [fit.errors[name] / (abs(fit.values[name]) or 1) for name in fit.active[2:]]
    return fit.poor * fit._left, -len(errors), max(errors, default=fit._left)


def _covers(stretch: SharedRecords, start: datetime, end: datetime) -> bool:
    return max((stretch.start - start).total_seconds(), (end - stretch.end).total_seconds()) <= max(1.0, stretch.dt)


def swapped_error(names: str, reason: str) -> FormatError:
    return FormatError.at(
        names, f"the files seem to be swapped: {reason}", "give the stimulus first, and then the output"
    )
