"""What a caller asks of the evaluator, checked once."""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.errors import ArgumentError
from respfast.response.conventions import LIBRARY, Conventions

StageRange = int | tuple[int | None, int | None] | None

MOTION_UNITS = {"dis": "m", "vel": "m/s", "acc": "m/s**2"}
_UNITS = {
    **dict.fromkeys(("def", "default"), "def"),
    **dict.fromkeys(("dis", "disp", "displacement"), "dis"),
    **dict.fromkeys(("vel", "velocity"), "vel"),
    **dict.fromkeys(("acc", "acceleration"), "acc"),
}


class Request(NamedTuple):
    units: str = "def"
    stages: tuple[int | None, int | None] | None = None
    total_sensitivity: bool = False
    estimated_delay: bool = False
    polynomial_at: float | None = None
    conventions: Conventions = LIBRARY

    @property
    def options(self) -> dict[str, Any]:
        """The arguments of `evaluate` that give this request."""
        return {name: value for name, value in self._asdict().items() if name != "conventions"}


def make_request(
    units: str,
    stages: StageRange,
    total_sensitivity: bool,
    estimated_delay: bool,
    polynomial_at: float | None,
) -> Request:
    name = _UNITS.get(str(units).lower())
    if name is None:
        raise ArgumentError(f"units must be 'def', 'dis', 'vel' or 'acc', not {units!r}")
    if polynomial_at is not None:
        polynomial_at = _finite(polynomial_at, "polynomial_at")
    span = None if stages is None else _stage_range(stages)
    return Request(name, span, bool(total_sensitivity), bool(estimated_delay), polynomial_at)


def _finite(value: Any, name: str) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except TypeError:
        pass
    raise ArgumentError(f"{name} must be a finite number, not {value!r}")


def _stage_range(stages: Any) -> tuple[int | None, int | None]:
    try:
        ends = stages if np.iterable(stages) else (stages, stages)
        first, last = (None if end is None else operator.index(end) for end in ends)
    except (TypeError, ValueError):
        raise ArgumentError(f"stages must be a stage number or (first, last), not {stages!r}") from None
    if first is not None and last is not None and first > last:
        raise ArgumentError(f"the first stage, {first}, comes after the last, {last}")
    return first, last


def as_frequencies(freqs: ArrayLike) -> NDArray[np.float64]:
    """A contiguous array of doubles, of the same shape."""
    try:
        array = np.asarray(freqs)
        if array.dtype.kind in "fiuO" and freqs is not None:
            return np.asarray(array if array.flags.aligned else array.copy(), np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise ArgumentError("frequencies must be real numbers, in Hz")


def frequency_grid(low: float, high: float, count: int, *, logarithmic: bool = True) -> NDArray[np.float64]:
    """`count` frequencies with both limits included; a single one is the lower limit."""
    low, high = sorted((_finite(low, "a frequency"), _finite(high, "a frequency")))
    if count < 1:
        raise ArgumentError(f"the number of frequencies must be 1 or more, not {count}")
    if low < 0 or (logarithmic and low == 0):
        raise ArgumentError(f"{low:g} Hz is too low: a linear grid begins at 0 or more, a logarithmic one above 0")
    try:
        return np.geomspace(low, high, count) if logarithmic else np.linspace(low, high, count)
    except (MemoryError, ValueError):
        raise ArgumentError(f"{count} frequencies do not fit in memory") from None
