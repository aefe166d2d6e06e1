"""Recognises state-of-health channels, which need no complete response."""

import re

from respfast.model.channel import Channel

_CODES = r"LOG|ACE|OCF|SOH|ATC|EX\d|[A-Z]C[A-Z0-9]|[LVU][ME][A-Z0-9]|[LV][KP][A-Z0-9]|[AQ][A-Z0-9]{2}"
_TYPES = frozenset(("HEALTH", "FLAG", "MAINTENANCE"))
_PURE_NUMBERS = frozenset(
    ("%", "percent", "count", "counts", "number", "unitless", "boolean", "bytes")
)  # as input units


def is_state_of_health(channel: Channel) -> bool:
    return bool(re.fullmatch(_CODES, channel.code)) or not _TYPES.isdisjoint(channel.types)


def needs_no_response(channel: Channel) -> bool:
    """Return whether a channel has no stages, and is one that is not expected to have any."""
    response = channel.response
    if channel.fault or (response and (response.stages or response.polynomial)):
        return False
    unit = response and response.input_units
    return channel.sample_rate == 0 or bool(unit and unit.name.lower() in _PURE_NUMBERS) or is_state_of_health(channel)
