"""What a survey of records is asked to do."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from respfast.errors import ArgumentError
from respfast.formats.results.spectra import SpectraHeading
from respfast.formats.waveforms.options import TABLE_OPTIONS, ReadOptions, checked_read_options
from respfast.model.units import PER_SECOND, STANDARD_GRAVITY, recorded_motion, usual_spelling
from respfast.spectra.filtering import Processing, checked_processing
from respfast.spectra.oscillators import KINDS
from respfast.spectra.spectrum import METHODS, USUAL_PERIODS, SpectrumRequest, choice

UNITS = {"g": "cm", "m/s2": "m", "cm/s2": "cm", "nm/s2": "nm"}  # each with the length of its velocities

_PER_METRE = {"m": 1.0, "cm": 1e2, "nm": 1e9}


class SpectraOptions(NamedTuple):
    """The checked options of `respfast spectra`. The default of a new one must leave the results as they were."""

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
    columns: tuple[str, ...] | None = None
    time_column: str | None = None
    time_units: str | None = None
    layout: str | None = None
    header_lines: int | None = None
    detrend: str | None = None
    band: Sequence[float] | None = None
    causal: bool = False
    geomean: bool = False
    pairs: list[list[str]] | None = None

    @property
    def given(self) -> ReadOptions:
        table = self.columns, self.time_column, self.time_units, self.layout, self.header_lines
        return ReadOptions(self.dt, self.input_units, *table)

    @property
    def processing(self) -> Processing:
        return Processing(self.detrend, self.band, self.causal)

    @property
    def heading(self) -> SpectraHeading:
        units = [self.unit(order)[0] for order in (KINDS[self.kind], 2, 1, 0)]
        return SpectraHeading(self.kind, self.method, self.periods, units)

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
    columns: str | int | Iterable[str | int] | None = None,
    time_column: str | int | None = None,
    time_units: str | None = None,
    layout: str | None = None,
    header_lines: int | None = None,
    detrend: str | bool | None = None,
    band: Sequence[float] | None = None,
    causal: bool = False,
    geomean: bool = False,
    pairs: Iterable[Sequence[str]] | None = None,
) -> SpectraOptions:
    """`damping` may be several, each of which is taken at every period."""
    if (spelt := usual_spelling(str(units))) is None or spelt not in UNITS:
        raise ArgumentError(f"the units must be one of {', '.join(UNITS)}, not {units!r}")
    if input_units is not None and not ((motion := recorded_motion(str(input_units))) and motion.order):
        raise ArgumentError(f"the input units must be an acceleration or a velocity, not {input_units!r}")
    given = checked_read_options(dt, input_units, columns, time_column, time_units, layout, header_lines)
    processing = checked_processing(detrend, band, causal)
    if not (np.size(periods) and np.size(damping)):
        raise ArgumentError("it takes a period and a damping")
    for each in np.ravel(damping):
        SpectrumRequest.checked(1, periods, each, kind, "plain", False, None)
    seconds, fractions = (tuple(np.ravel(each).astype(float).tolist()) for each in (periods, damping))
    named = [[pair] if isinstance(pair, str) else list(map(str, pair)) for pair in pairs or ()]
    ids = [id.upper() for pair in named for id in pair]
    if any(len(pair) != 2 for pair in named) or len(set(ids)) != len(ids):
        raise ArgumentError("each pair must be two ids, and no id may be given twice")
    return SpectraOptions(
        periods=seconds,
        dampings=tuple(dict.fromkeys(fractions)),
        kind=kind.lower(),
        method=choice(method, METHODS, "method"),
        free_vibration=bool(free_vibration),
        rotd=bool(rotd),
        select=(select,) if isinstance(select, str) else tuple(select or ()),
        units=spelt,
        input_units=input_units,
        dt=dt,
        **{name: getattr(given, name) for name in TABLE_OPTIONS},
        detrend=processing.detrend,
        band=processing.band,
        causal=processing.causal,
        geomean=bool(geomean),
        pairs=named or None,
    )
