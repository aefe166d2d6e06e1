"""Intensity measures other than spectra. docs/spectra.md defines them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from respfast.arrays import Floats
from respfast.errors import ArgumentError
from respfast.model.units import STANDARD_GRAVITY
from respfast.spectra.spectrum import SpectrumRequest, as_records

_CAV_THRESHOLD = 0.025 * STANDARD_GRAVITY


@dataclass(frozen=True)
class IntensityMeasures:
    """Each is a number for one record, and an array for several.

    Attributes
    ----------
    pga, pgv, pgd
        The peak acceleration, velocity and displacement, in m/s2, m/s and m.
    arias
        The Arias intensity, in m/s.
    cav, cav_std
        The cumulative absolute velocity in m/s, and the part of it from those seconds whose peak reaches 0.025 g.
    d5_75, d5_95
        The seconds in which the Arias intensity grows from 5% to 75% and to 95% of its total. NaN if there is none.
    """

    pga: Any
    pgv: Any
    pgd: Any
    arias: Any
    cav: Any
    cav_std: Any
    d5_75: Any
    d5_95: Any


def intensity_measures(acc: ArrayLike, dt: float) -> IntensityMeasures:
    """Compute the peaks, Arias intensity, CAV and significant durations of accelerations in m/s2.

    Time runs along the last axis of `acc`, in steps of `dt` seconds. The ground is at rest at the first sample, and
    nothing is filtered. The PGV and PGD of a raw record mean little until `to_acceleration` has given it a `band`.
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
    """By the trapezoidal rule, from 0 at the first sample."""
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
    """In samples, with a straight line between two of them."""
    level = fraction * energy[-1]
    if not 0 < level < math.inf:
        return math.nan
    after = int(np.searchsorted(energy, level))
    return after - float((energy[after] - level) / (energy[after] - energy[after - 1]))
