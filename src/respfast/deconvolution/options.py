"""The options of a deconvolution."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from respfast.deconvolution.bands import checked_band
from respfast.deconvolution.conventions import CONVENTIONS, Steps
from respfast.deconvolution.instruments import INSTRUMENTS
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.model import Channel, Response
from respfast.response.request import Request


@dataclass(frozen=True, kw_only=True)
class RemovalOptions:
    """The options of `deconvolve`, which describes them. A bad value raises ArgumentError.

    The default of a new option must give the results that there were without it, so that older batches can resume.
    """

    units: str = "vel"
    band: Any = None  # once checked, None or a Band
    water_level: float | None = None
    simulate: str | Channel | Response | None = None
    taper: float | None = None
    convention: str = "respfast"
    dtype: Any = "float64"  # once checked, the name of the type
    demean: bool | None = None

    def __post_init__(self) -> None:
        convention, simulate = str(self.convention).lower(), self.simulate
        if convention not in CONVENTIONS:
            raise ArgumentError(f"the convention must be one of {', '.join(CONVENTIONS)}, not {self.convention!r}")
        if isinstance(simulate, str):
            simulate = simulate.lower().replace("_", "-")
        if not (isinstance(simulate, Channel | Response | None) or str(simulate) in INSTRUMENTS):
            raise ArgumentError(f"simulate must be a Response or one of {', '.join(INSTRUMENTS)}, not {simulate!r}")
        vars(self).update(
            units=Request(units=self.units).units,
            band=None if self.band is None else checked_band(self.band),
            water_level=_not_negative(self.water_level, "the water level", "dB below the peak"),
            simulate=simulate,
            taper=_not_negative(self.taper, "the taper", "seconds"),
            convention=convention,
            dtype=_float_type(self.dtype),
            demean=CONVENTIONS[convention].removes_mean if self.demean is None else bool(self.demean),
        )

    @cached_property
    def steps(self) -> Steps:
        return CONVENTIONS[self.convention]

    @property
    def instrument(self) -> Channel | Response | None:
        return INSTRUMENTS[self.simulate] if isinstance(self.simulate, str) else self.simulate

    @property
    def warnings(self) -> list[Diagnostic]:
        if self.simulate is not None and self.units == "acc" and self.water_level is None:
            text = "the result is the output of the simulated instrument, so the units 'acc' have no effect"
            return [Diagnostic("option", "", text)]
        return []


def _not_negative(value: Any, name: str, unit: str) -> float | None:
    if value is not None and (
        isinstance(value, bool) or not (isinstance(value, Real) and 0 <= float(value) < math.inf)
    ):
        raise ArgumentError(f"{name} must be a number of {unit}, from 0 up, not {value!r}")
    return None if value is None else float(value)


def _float_type(dtype: Any) -> str:
    try:
        if np.dtype(dtype).name in ("float32", "float64"):
            return str(np.dtype(dtype).name)
    except TypeError:
        pass
    raise ArgumentError(f"dtype must be float32 or float64, not {dtype!r}")
