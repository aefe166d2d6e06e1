"""Lets a public function take ObsPy's objects as well as our own. ObsPy is used only if the caller has imported it."""

import sys
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from respfast.errors import ArgumentError
from respfast.model import Channel, Inventory

_METADATA = tuple(f"inventory.{name}" for name in ("Inventory", "Network", "Station", "Channel", "Response"))


def is_obspy(value: object, *classes: str) -> bool:
    """Return whether the value is of one of these classes of `obspy.core`, such as "Trace" or "inventory.Network"."""
    if "obspy" not in sys.modules:
        return False
    return isinstance(value, tuple(attrgetter(name)(sys.modules["obspy"].core) for name in classes))


def native(value: Any) -> Any:
    """Convert the value if it is a piece of ObsPy's metadata, and otherwise return it as it is."""
    if not is_obspy(value, *_METADATA):
        return value
    from respfast.formats.obspy_objects.inventory import from_obspy

    return from_obspy(value)


def channels_of(given: Any, function: str) -> tuple[Channel, ...]:
    """Return the channels of an argument of `function`: an inventory, a channel, or several of these."""
    given = native(given)
    if isinstance(given, Inventory):
        return given.channels
    channels = []
    for item in given if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]:
        if isinstance(item, Channel) or isinstance(item := native(item), Channel):
            channels.append(item)
        elif isinstance(item, Inventory):
            channels += item
        else:
            kind = type(item).__name__
            raise ArgumentError(f"{function} takes an inventory or channels, not {kind}; respfast.read reads a file")
    return tuple(channels)


def inventory_of(given: Any, function: str) -> Inventory:
    given = native(given)
    return given if isinstance(given, Inventory) else Inventory(channels_of(given, function))
