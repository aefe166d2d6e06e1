"""The result of calibrating from raw records: its table, its JSON, and the metadata that it gives."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import respfast
from respfast.calibration.distortion import DISTORTIONS
from respfast.calibration.export import compare_with_fit, refuse_if_poor, with_roots
from respfast.calibration.fitting import Fit
from respfast.calibration.nominal import NominalSensor, radians_of, sensor_stage
from respfast.calibration.parfile_writer import write_parameter_file
from respfast.calibration.system import KINDS, links
from respfast.diagnostics import Diagnostic
from respfast.display import Grid, Sheet, displayed, facts
from respfast.errors import ArgumentError, ResponseError
from respfast.formats.base import Warn
from respfast.model import Channel, Comment, Inventory
from respfast.model.inventory import files_of, with_files
from respfast.model.times import format_time
from respfast.reporting import give_warnings

_Row = tuple[str, str, str, str]  # what it is, and its nominal value, fitted value and change


@displayed
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SensorCalibration:
    """The result of `calibrate_records`. It prints as a table of the nominal and the fitted values.

    Attributes
    ----------
    fit : Fit
        The fit of the output, or of the Z output of a triaxial sensor. `values` has "per" and "dmp" for the
        long-period corner, and "per2", "dmp2" and so on for the other poles.
    fits : dict of str to Fit
        The fit of each output, by its id. For a triaxial sensor, also those of the oblique sensors "U", "V" and "W".
    nominal : dict of str to float
        The values in the metadata, under the same names.
    stimulus : str
        The id of the stimulus.
    start, end : datetime
        The span that was fitted.
    found : tuple of (datetime, datetime)
        The spans of all calibrations in the records.
    warnings : tuple of Diagnostic
        The warnings about this calibration.
    inventory : Inventory
        The metadata as it was given. `updated_inventory` returns the new metadata.

    Examples
    --------
    >>> import respfast
    >>> folder = "examples/calibration/"
    >>> result = respfast.calibrate_records(folder + "BC0.mseed", folder + "BHZ.mseed", "examples/network.xml")
    >>> result.fit.active, len(result.found)
    (('amp', 'del', 'per', 'dmp'), 1)
    """

    fits: dict[str, Fit]
    stimulus: str
    start: datetime
    end: datetime
    found: tuple[tuple[datetime, datetime], ...]
    warnings: tuple[Diagnostic, ...]
    inventory: Inventory
    _sensors: dict[str, NominalSensor]  # by the id of each output

    @property
    def _id(self) -> str:
        return list(self._sensors)[-1]

    @property
    def fit(self) -> Fit:
        """The fit of the output, or of the Z output of a triaxial sensor."""
        return self.fits[self._id]

    @property
    def nominal(self) -> dict[str, float]:
        """The values in the metadata, by the names in `Fit.values`."""
        return dict(self._sensors[self._id].values)

    def as_dict(self) -> dict[str, Any]:
        """Return the result without the time series, as `respfast calibrate --json` prints it.

        Returns
        -------
        dict
            The items of `Fit.as_dict`, and "stimulus", "output", "start", "end", "found" and "nominal". For a triaxial
            sensor, "fits" has those of all outputs and oblique sensors.

        Examples
        --------
        >>> import respfast
        >>> folder = "examples/calibration/"
        >>> result = respfast.calibrate_records(folder + "BC0.mseed", folder + "BHZ.mseed", "examples/network.xml")
        >>> round(result.as_dict()["values"]["dmp"], 3)
        0.716
        """
        return self.fit.as_dict() | {
            "stimulus": self.stimulus,
            "output": self._id,
            "start": format_time(self.start),
            "end": format_time(self.end),
            "found": [list(map(format_time, span)) for span in self.found],
            "nominal": self.nominal,
            **({"fits": {name: each.as_dict() for name, each in self.fits.items()}} if len(self.fits) > 1 else {}),
            "warnings": list(self.warnings),
        }

    def updated_inventory(self, *, force: bool = False) -> Inventory:
        """Return the metadata with a new epoch, which starts at the calibration and has the fitted poles and zeros.

        The earlier epoch ends then, and is otherwise unchanged. The gains of the stages are kept, because a coil
        calibration does not measure them. If the metadata is that of another station, such as a nominal response, the
        new epoch has the codes of the output.

        Parameters
        ----------
        force : bool, default False
            Use the fit even if it is poor.

        Returns
        -------
        Inventory
            All the channels, for `write`.

        Raises
        ------
        ResponseError
            If the fit is poor, or no pole or zero was fitted.

        Examples
        --------
        >>> import respfast
        >>> folder = "examples/calibration/"
        >>> result = respfast.calibrate_records(folder + "BC0.mseed", folder + "BHZ.mseed", "examples/network.xml")
        >>> for channel in result.updated_inventory().select("XX.RIDGE.00.BHZ")[1:]:
        ...     print(channel.start.date(), f"{channel.response.stages[0].filter.poles[0]:.4f}")
        2021-09-02 -0.0370+0.0370j
        2023-03-01 -0.0379+0.0370j
        """
        warnings: list[Diagnostic] = []
        inventory, changed = new_epochs(self, force, warnings.append)
        for fit, channel in changed:
            compare_with_fit(fit, channel, warnings.append)
        give_warnings(warnings)
        return inventory

    def write_calex(self, path: str | os.PathLike[str]) -> None:
        """Write a CALEX parameter file for this fit, and beside it the two records that it names.

        Parameters
        ----------
        path : str or path-like
            The parameter file. For NAME.par, the records are NAME.eing and NAME.ausg.

        Raises
        ------
        FileError
            If a file cannot be written.

        Examples
        --------
        >>> import respfast
        >>> folder = "examples/calibration/"
        >>> result = respfast.calibrate_records(folder + "BC0.mseed", folder + "BHZ.mseed", "examples/network.xml")
        >>> result.write_calex("calex.par")
        >>> round(respfast.calibrate(respfast.read_calex("calex.par", trend=2)).values["per"], 1)
        118.6
        """
        if len(self.fits) > 1:
            raise ArgumentError("a CALEX parameter file describes one sensor, and not a triaxial calibration")
        write_parameter_file(self.fit, os.fspath(path))

    def __repr__(self) -> str:
        return str(self)

    def _sheet(self) -> Sheet:
        listed = {"window": _span(self.start, self.end), "trend": f"degree {self.fit.experiment.trend}"}
        sheet: Sheet = [f"Calibration with the stimulus {self.stimulus}", facts(listed)]
        if len(self.found) > 1:
            sheet += ["", f"The records hold {len(self.found)} calibrations:"]
            sheet += [f"  {_span(*span)}{'  (fitted)' * (span[0] <= self.start < span[1])}" for span in self.found]
        for name, fit in self.fits.items():
            title = name if name in self._sensors else f"Oblique sensor {name}"
            rows = list(_rows(fit, self._sensors.get(name, self._sensors[self._id])))
            sheet += [
                "",
                f"{title}: the residual is {100 * fit._left:.2g}% of the output{', which is poor' * fit.poor}",
            ]
            sheet.append(Grid(("", "nominal", "fitted", "change"), rows))
        return sheet


def _span(start: datetime, end: datetime) -> str:
    first, last = (format_time(each.replace(microsecond=0)) for each in (start, end))
    return f"{first} to {last} ({(end - start).total_seconds():.0f} s)"


def with_error(value: float, error: float) -> str:
    """Return "value +- error", with one or two digits of the error, and the value rounded to the same place."""
    if not 0 < error < math.inf:
        return f"{value:.4g} +- {'?' if error else 0}"
    decimals = _decimals(max(error, 1e-9 * abs(value)))
    return " +- ".join(f"{round(each, decimals) + 0.0:.{max(decimals, 0)}f}" for each in (value, error))


def _decimals(error: float) -> int:
    return -math.floor(math.log10(error / 3))


def _rows(fit: Fit, sensor: NominalSensor) -> Iterator[_Row]:
    def shown(name: str, scale: float = 1.0) -> str:
        return with_error(scale * fit.values[name], scale * fit.errors[name])

    for piece, link in zip(sensor.pieces, links(fit.experiment.system, list(fit.values.values())), strict=True):
        is_main = piece is sensor.pieces[0]
        for (name, nominal), role in zip(piece.values.items(), KINDS[piece.kind].roles, strict=True):
            label = f"{name}: {role}{' (s)' * ('period' in role)}"
            if name in fit.active:
                change = f"{fit.values[name] / nominal - 1:+.1%}" if nominal else ""
                yield label, f"{nominal:.4g}", shown(name), change
            elif is_main:
                yield label, f"{nominal:.4g}", "fixed", ""
        if not set(piece.pole_names).isdisjoint(fit.active):
            radians = radians_of(sensor_stage(sensor.channel)[1])
            error = max(fit.errors[name] / (abs(fit.values[name]) or 1) for name in piece.pole_names)
            digits = min(6, max(2, 1 - math.floor(math.log10(error)))) if 0 < error < 1 else 2
            old = [root * radians for root in piece.poles]
            yield (
                f"  as {'poles' if len(old) > 1 else 'a pole'} (rad/s)",
                _roots(old, 4),
                _roots(link.pole.roots, digits),
                "",
            )
    yield "del: delay (ms)", "", shown("del", 1e3), ""
    for name in DISTORTIONS if fit.peak else ():
        yield f"{name} distortion (%)", "", shown(name, 100), f"at {fit.peak:.3g} counts"


def _roots(roots: Any, digits: int) -> str:
    if roots[0].imag:
        return f"{roots[0].real:.{digits}g} +- {abs(roots[0].imag):.{digits}g}i"
    return ", ".join(f"{root.real:.{digits}g}" for root in roots)


def new_epochs(result: SensorCalibration, force: bool, warn: Warn) -> tuple[Inventory, list[tuple[Fit, Channel]]]:
    """Return the updated metadata, and each new epoch with its fit."""
    channels, changed, time = list(result.inventory), [], result.start.replace(microsecond=0)
    for id, sensor in result._sensors.items():
        fit, old = result.fits[id], sensor.channel
        refuse_if_poor(fit, force)
        fitted = ", ".join(f"{name} {with_error(fit.values[name], fit.errors[name])}" for name in fit.active[2:])
        texts = f"Fitted by respfast {respfast.__version__} to the calibration of {format_time(time)}", fitted
        comments = (*old.comments, *(Comment(text, time) for text in texts))
        new = replace(_with_fit(fit, sensor, warn), start=time, comments=comments, warnings=())
        codes = id.split(".")
        is_own = old.id == id or (len(result._sensors) == 1 and (len(codes) != 4 or list(old.codes[:2]) == codes[:2]))
        if is_own and (old.end is None or time < old.end):
            at = next(at for at, each in enumerate(channels) if each is old)
            earlier = [replace(old, end=time)] if old.start is None or old.start < time else []
            channels[at : at + 1] = [*earlier, new]
        else:
            new = _renamed(replace(new, end=None), codes)
            channels.append(new)
            text = f"the new epoch has the gains, the digital stages and the position of {old.id}, {old.epoch}"
            warn(Diagnostic("assumed", new.id, text, "check them against the station's"))
        changed.append((fit, new))
    old_inventory = result.inventory
    parts = {name: getattr(old_inventory, name) for name in ("stations", "networks", "header")}
    return with_files(Inventory(channels, **parts), files_of(old_inventory)), changed


def _with_fit(fit: Fit, sensor: NominalSensor, warn: Warn) -> Channel:
    _, filter = sensor_stage(sensor.channel)
    poles, zeros, radians = list(filter.poles), list(filter.zeros), radians_of(filter)
    if not any(name in sensor.values for name in fit.active):
        raise ResponseError.at(sensor.channel.label, "no pole or zero was fitted, so there is nothing to export")
    for piece, link in zip(sensor.pieces, links(fit.experiment.system, list(fit.values.values())), strict=True):
        free = set(piece.values).intersection(fit.active)
        for roots, olds, corner, is_free in (
            (poles, piece.poles, link.pole, free & set(piece.pole_names)),
            (zeros, piece.zeros, link.zero, free - set(piece.pole_names)),
        ):
            if is_free and corner:
                for old, new in zip(olds, corner.roots, strict=False):
                    roots[roots.index(old)] = new / radians
    for piece in sensor.left_out:
        for roots, olds in ((poles, piece.poles), (zeros, piece.zeros)):
            for old in olds:
                roots.remove(old)
    return with_roots(sensor.channel, poles, zeros, warn)


def _renamed(channel: Channel, codes: list[str]) -> Channel:
    if len(codes) != 4:
        return channel
    network = replace(channel.station.network, code=codes[0], start=None, end=None)
    station = replace(channel.station, code=codes[1], network=network, start=channel.start, end=None)
    return replace(channel, station=station, location=codes[2], code=codes[3])
