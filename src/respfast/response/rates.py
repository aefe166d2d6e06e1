"""Infers the input sample rate of a digital stage that does not state one."""

from collections.abc import Sequence

from respfast.errors import ResponseError
from respfast.model import Stage
from respfast.model.response import fir_coefficients


def tap_count(stage: Stage) -> int:
    """Return the total number of coefficients of a FIR filter, or 0 for any other filter."""
    taps = fir_coefficients(stage)
    return 0 if taps is None else len(taps)


def inferred_rate(stages: Sequence[Stage], position: int, channel_rate: float | None) -> float:
    """Return the input sample rate of the stage at `position`, in Hz.

    This is the output rate of the nearest earlier stage that states a rate. Otherwise it is the input rate of the
    nearest later stage, or else the channel's rate, times this stage's decimation factor. Any FIR filter may
    decimate, so the search in each direction stops at a FIR filter that states no rate.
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
