"""Intensity measures other than spectra. docs/spectra.md defines them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from respfast.arrays import Floats
from respfast.display import Sheet, displayed, facts
from respfast.errors import ArgumentError
from respfast.model.units import STANDARD_GRAVITY
from respfast.spectra.spectrum import SpectrumRequest, as_records

_CAV_THRESHOLD = 0.025 * STANDARD_GRAVITY


@displayed
@dataclass(frozen=True)
class IntensityMeasures:
    """The result of `intensity_measures`, in SI units.

    Each attribute is a float for one record. For records of shape (..., samples), it is an array of shape (...).

    Attributes
    ----------
    pga, pgv, pgd : float or ndarray
        The peak ground acceleration in m/s2, velocity in m/s, and displacement in m.
    arias : float or ndarray
        The Arias intensity, pi / (2 g) times the integral of the squared acceleration, in m/s.
    cav : float or ndarray
        The cumulative absolute velocity, which is the integral of the absolute acceleration, in m/s.
    cav_std : float or ndarray
        The standardised CAV, in m/s. It counts only the 1 s windows in which the acceleration reaches 0.025 g.
    d5_75, d5_95 : float or ndarray
        The significant durations, in s: the time in which the Arias intensity grows from 5% to 75%, or to 95%, of
        its total. They are NaN for a record of zeros.

    Examples
    --------
    A constant acceleration of 1 m/s2 for 10 s:

    >>> import respfast
    >>> measures = respfast.intensity_measures([1.0] * 1001, dt=0.01)
    >>> print(f"PGV {measures.pgv:.1f} m/s, PGD {measures.pgd:.1f} m, D5-95 {measures.d5_95:.1f} s")
    PGV 10.0 m/s, PGD 50.0 m, D5-95 9.0 s
    """

    pga: Any
    pgv: Any
    pgd: Any
    arias: Any
    cav: Any
    cav_std: Any
    d5_75: Any
    d5_95: Any

    def _sheet(self) -> Sheet:
        units = {"pga": "m/s2", "pgd": "m", "d5_75": "s", "d5_95": "s"}
        return [
            "Intensity measures",
            facts({f"{name} ({units.get(name, 'm/s')})": value for name, value in vars(self).items()}),
        ]


def intensity_measures(acc: ArrayLike, dt: float) -> IntensityMeasures:
    """Compute the PGA, PGV, PGD, Arias intensity, CAV and significant durations of acceleration records.

    Integrals use the trapezoidal rule, with the ground at rest at the first sample. Nothing is filtered, so the PGV
    and PGD of a raw record mean little. Filter such a record first, with the `band` of `to_acceleration`.

    Parameters
    ----------
    acc : array_like, shape (..., samples)
        The ground acceleration, in m/s2.
    dt : float
        The sample interval, in s.

    Returns
    -------
    IntensityMeasures
        The measures of each record, in SI units.

    Raises
    ------
    ArgumentError
        If `acc` is empty or has a sample that is not finite, or if `dt` is not above 0.

    Examples
    --------
    >>> import respfast
    >>> record = respfast.read_waveforms("examples/smrsp/quake.mseed")[0]
    >>> acc = (record.data - record.data[:1000].mean()) * 2e-6  # counts to m/s2
    >>> measures = respfast.intensity_measures(acc, record.dt)
    >>> print(f"PGA {measures.pga:.2f} m/s2, Arias {measures.arias:.2f} m/s, D5-95 {measures.d5_95:.1f} s")
    PGA 1.50 m/s2, Arias 0.46 m/s, D5-95 11.0 s
    """
    dt = SpectrumRequest.checked(dt, 0.0, 0.05, "psa", "plain", False, None).dt
    records, shape = as_records(acc, "acc")
    if not np.isfinite(records).all():
        raise ArgumentError("acc has samples that are not finite")
    rows = []
    for record in records:
        velocity = integral(record, dt)
        rows.append((peak(record), peak(velocity), peak(integral(velocity, dt)), *cumulative_measures(record, dt)))
    columns = np.array(rows).reshape(-1, 8).T
    return IntensityMeasures(*(column.reshape(shape) if shape else float(column[0]) for column in columns))


def peak(series: Floats) -> float:
    return float(max(series.max(), -series.min())) + 0.0


def integral(series: Floats, dt: float) -> Floats:
    """Return the cumulative integral by the trapezoidal rule, starting from 0 at the first sample."""
    result = np.empty(len(series))
    result[0] = 0
    np.add(series[1:], series[:-1], out=result[1:])
    np.cumsum(result, out=result)
    result *= dt / 2
    return result


def cumulative_measures(acc: Floats, dt: float) -> tuple[float, float, float, float, float]:
    """Return the Arias intensity, CAV, standardised CAV, D5-75 and D5-95 of one record."""
    sizes = np.abs(acc)
    energy, travel = integral(acc * acc, dt), integral(sizes, dt)
    # The first sample of each second.
    edges = np.ceil(np.arange(0, len(acc) * dt, max(1.0, dt)) / dt - 1e-6).astype(np.intp)
    edges = edges[edges < len(acc)]
    by_second = np.diff(travel[edges], append=travel[-1])
    standardised = by_second[np.maximum.reduceat(sizes, edges) >= _CAV_THRESHOLD].sum()
    start, early, late = (_time_of(energy, fraction) * dt for fraction in (0.05, 0.75, 0.95))
    arias = math.pi / (2 * STANDARD_GRAVITY) * energy[-1]
    return float(arias), float(travel[-1]), float(standardised), early - start, late - start


def _time_of(energy: Floats, fraction: float) -> float:
    """Return when `energy` reaches a fraction of its final value, in samples, by linear interpolation."""
    level = fraction * energy[-1]
    if not 0 < level < math.inf:
        return math.nan
    after = int(np.searchsorted(energy, level))
    return after - float((energy[after] - level) / (energy[after] - energy[after - 1]))
