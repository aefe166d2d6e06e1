"""The input rate of a digital stage that states none."""

from collections.abc import Sequence

from respfast.errors import ResponseError
from respfast.model import FIR, Coefficients, Stage


def tap_count(stage: Stage) -> int:
    """The stored taps of a FIR filter; 0 for any other."""
    filter = stage.filter
    if isinstance(filter, Coefficients) and not len(filter.denominator):
        return len(filter.numerator)
    return len(filter.taps) if isinstance(filter, FIR) else 0


def inferred_rate(stages: Sequence[Stage], position: int, channel_rate: float | None) -> float:
    """The rate that leaves the stages before, or else the one that follows.

    Any FIR filter may decimate, so nothing is inferred across another one that states no rate.
    """
    for stage in reversed(stages[:position]):
        if stage.decimation and stage.decimation.input_rate > 0:
            return abs(stage.decimation.output_rate)
        if tap_count(stage) > 1:
            break
    factor = abs(own.factor or 1) if (own := stages[position].decimation) else 1
    for stage in stages[position + 1 :]:
        if stage.decimation and stage.decimation.input_rate > 0:
            return stage.decimation.input_rate * factor
        if tap_count(stage) > 1:
            break
    else:
        if channel_rate and channel_rate > 0:
            return channel_rate * factor
    raise ResponseError(
        f"stage {stages[position].number} is digital but has no decimation, and no other stage settles its rate"
    )
