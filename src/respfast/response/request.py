"""The options of an evaluation."""

import math
import operator
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from respfast._kernels.columns import grid
from respfast.errors import ArgumentError
from respfast.model import Channel
from respfast.model.frozen import frozen
from respfast.response.conventions import LIBRARY, Conventions

StageRange = int | tuple[int | None, int | None] | None

USUAL_LOWEST, USUAL_COUNT = 0.001, 500  # of the frequencies, if none are asked for
BATCH_GRID = 0.001, 100.0, 500  # default (lowest Hz, highest Hz, count) of a batch, whose parts must share one grid
MOTION_UNITS = {"dis": "m", "vel": "m/s", "acc": "m/s**2"}
_UNITS = {
    **dict.fromkeys(("def", "default"), "def"),
    **dict.fromkeys(("dis", "disp", "displacement"), "dis"),
    **dict.fromkeys(("vel", "velocity"), "vel"),
    **dict.fromkeys(("acc", "acceleration"), "acc"),
}


@frozen(kw_only=True)
class Request:
    """The options of `evaluate`, which are documented there, and the conventions to follow.

    An invalid value raises ArgumentError. When you add an option, its default must reproduce the earlier results,
    because a batch that was started before the option existed is resumed with that default.
    """

    units: str = "def"
    stages: StageRange = None  # __post_init__ converts a single number to (first, last)
    total_sensitivity: bool = False
    estimated_delay: bool = False
    polynomial_at: float | None = None
    conventions: Conventions = LIBRARY

    def __post_init__(self) -> None:
        if (units := _UNITS.get(str(self.units).lower())) is None:
            raise ArgumentError(f"units must be 'def', 'dis', 'vel' or 'acc', not {self.units!r}")
        vars(self).update(
            units=units,
            total_sensitivity=bool(self.total_sensitivity),
            estimated_delay=bool(self.estimated_delay),
            polynomial_at=None if self.polynomial_at is None else _finite(self.polynomial_at, "polynomial_at"),
            stages=None if self.stages is None else _stage_range(self.stages),
        )

    @property
    def stage_range(self) -> tuple[int | None, int | None] | None:
        """The numbers of the first and last stage, or None for all."""
        return self.stages if isinstance(self.stages, tuple) else None

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `evaluate` that give this request."""
        return {name: getattr(self, name) for name in OPTION_NAMES}


OPTION_NAMES = tuple(name for name in Request.__annotations__ if name != "conventions")


def _finite(value: Any, name: str) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except TypeError:
        pass
    raise ArgumentError(f"{name} must be a finite number, not {value!r}")


def _stage_range(stages: Any) -> tuple[int | None, int | None]:
    try:
        ends = stages if isinstance(stages, Iterable) and getattr(stages, "ndim", None) != 0 else (stages, stages)
        first, last = (None if end is None else operator.index(end) for end in ends)
    except (TypeError, ValueError):
        raise ArgumentError(f"stages must be a stage number or (first, last), not {stages!r}") from None
    if first is not None and last is not None and first > last:
        raise ArgumentError(f"the first stage, {first}, comes after the last, {last}")
    return first, last


def frequency_grid(low: float, high: float, count: int, *, logarithmic: bool = True) -> Any:
    """Return a buffer of `count` frequencies from `low` to `high`, both included. If `count` is 1, it has the lower."""
    low, high = sorted((_finite(low, "a frequency"), _finite(high, "a frequency")))
    if count < 1:
        raise ArgumentError(f"the number of frequencies must be 1 or more, not {count}")
    if low < 0 or (logarithmic and low == 0):
        raise ArgumentError(f"{low:g} Hz is too low: a linear grid begins at 0 or more, a logarithmic one above 0")
    with suppress(MemoryError):
        if count < sys.maxsize // 64:
            return grid(low, high, count, logarithmic)
    raise ArgumentError(f"{count} frequencies do not fit in memory")


def default_grid(channels: Iterable[Channel], logarithmic: bool = True) -> Any:
    """Return frequencies up to the highest Nyquist frequency of the channels."""
    nyquist = max((rate / 2 for channel in channels if (rate := channel.sample_rate) and rate > 0), default=100.0)
    return frequency_grid(min(USUAL_LOWEST, nyquist / 100), nyquist, USUAL_COUNT, logarithmic=logarithmic)
