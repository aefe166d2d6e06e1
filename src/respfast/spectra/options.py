"""The options for computing the spectra of many files."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from respfast.errors import ArgumentError
from respfast.formats.results.spectra import SpectraHeading
from respfast.formats.waveforms.options import TABLE_OPTIONS, ReadOptions
from respfast.model.units import PER_SECOND, STANDARD_GRAVITY, recorded_motion, usual_spelling
from respfast.spectra.filtering import Processing, checked_processing
from respfast.spectra.oscillators import KINDS
from respfast.spectra.spectrum import METHODS, USUAL_PERIODS, SpectrumRequest, choice

UNITS = {"g": "cm", "m/s2": "m", "cm/s2": "cm", "nm/s2": "nm"}  # each with the length unit for velocities

_PER_METRE = {"m": 1.0, "cm": 1e2, "nm": 1e9}


@dataclass(frozen=True, kw_only=True)
class SpectraOptions:
    """The options of `respfast spectra`. A bad value raises ArgumentError.

    The default of a new option must give the results that there were without it, so that older batches can resume.
    """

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
    full_response: bool = False

    def __post_init__(self) -> None:
        """Check the values, and bring each to the type that is declared above."""
        if (units := usual_spelling(str(self.units))) not in UNITS:
            raise ArgumentError(f"the units must be one of {', '.join(UNITS)}, not {self.units!r}")
        if self.input_units is not None and not ((motion := recorded_motion(str(self.input_units))) and motion.order):
            raise ArgumentError(f"the input units must be an acceleration or a velocity, not {self.input_units!r}")
        given, processing = self.given, checked_processing(self.detrend, self.band, self.causal)
        if not (np.size(self.periods) and np.size(self.dampings)):
            raise ArgumentError("it takes a period and a damping")
        for each in np.ravel(self.dampings):
            SpectrumRequest.checked(1, self.periods, each, self.kind, "plain", False, None)
        pairs = [[pair] if isinstance(pair, str) else list(map(str, pair)) for pair in self.pairs or ()]
        if any(len(pair) != 2 for pair in pairs) or len({id.upper() for pair in pairs for id in pair}) < 2 * len(pairs):
            raise ArgumentError("each pair must be two ids, and no id may be given twice")
        vars(self).update(
            {name: getattr(given, name) for name in TABLE_OPTIONS} | processing._asdict(),
            **{name: bool(getattr(self, name)) for name in ("free_vibration", "rotd", "geomean", "full_response")},
            periods=tuple(np.ravel(self.periods).astype(float).tolist()),
            dampings=tuple(dict.fromkeys(np.ravel(self.dampings).astype(float).tolist())),
            kind=self.kind.lower(),
            method=choice(self.method, METHODS, "method"),
            select=(self.select,) if isinstance(self.select, str) else tuple(self.select or ()),
            units=units,
            pairs=pairs or None,
        )

    @cached_property
    def given(self) -> ReadOptions:
        return ReadOptions(dt=self.dt, units=self.input_units, **{name: getattr(self, name) for name in TABLE_OPTIONS})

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
        """Return the output unit of displacement, velocity or acceleration (order 0, 1, 2), and the factor from SI."""
        if order == 2 and self.units == "g":
            return "g", 1 / STANDARD_GRAVITY
        return UNITS[self.units] + PER_SECOND[order], _PER_METRE[UNITS[self.units]]


# The names that the command and `run_batch` use. They say "damping" for one value or several.
KEYWORDS = ("inventory", *(field.name.replace("dampings", "damping") for field in fields(SpectraOptions)))


def options_from(keywords: dict[str, Any]) -> SpectraOptions:
    """Make the options from a caller's keywords, or from those that a batch has stored."""
    named = {"dampings" if name == "damping" else name: value for name, value in keywords.items()}
    return SpectraOptions(**{field.name: named[field.name] for field in fields(SpectraOptions) if field.name in named})
