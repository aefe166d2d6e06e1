"""What all writers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.formats.base import POSITION, Note
from respfast.formats.memo import Memo
from respfast.formats.omissions import FeatureGroup
from respfast.model import Channel, Header, Network, Station
from respfast.reporting import and_more

EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
_ORIENTATIONS = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}


class WriteContext:
    """The options of one write, its memo, and its warnings about adjusted values, by channel or station."""

    def __init__(self, augmented: bool = False) -> None:
        self.augmented = augmented
        self.subject = ""
        self.memo = Memo(self.note)
        self._notes: dict[str, dict[str, None]] = {}

    def note(self, text: str) -> None:
        self._notes.setdefault(text, {})[self.subject] = None

    def notes(self) -> Iterator[Diagnostic]:
        """Yield each distinct warning once, naming the first channel or station affected and counting the rest."""
        for text, (first, *others) in self._notes.items():
            yield Diagnostic("adjusted", first and f"{first}{and_more(len(others))}", text)


class Writer(ABC):
    """Base class of writers. `channel` is called for each channel of a station, and then `station`.

    Both may raise DoesNotFitError.
    """

    holds: tuple[FeatureGroup, ...] = ()

    def __init__(self, context: WriteContext) -> None:
        self.context = context

    @abstractmethod
    def channel(self, channel: Channel) -> list[bytes]: ...

    @abstractmethod
    def station(self, station: Station, channels: list[Channel], parts: list[list[bytes]]) -> None:
        """Add a station. `parts` holds the result of `channel` for each of its `channels`."""

    def network(self, network: Network) -> None:  # noqa: B027
        """Called for a network that has no stations."""

    @abstractmethod
    def finish(self, header: Header | None) -> Iterable[bytes]: ...


class FlatWriter(Writer):
    """Base class for formats that are a plain sequence of channels, with no station or network level."""

    def __init__(self, context: WriteContext) -> None:
        super().__init__(context)
        self.written: list[tuple[Channel, list[bytes]]] = []

    def station(self, station: Station, channels: list[Channel], parts: list[list[bytes]]) -> None:
        self.written += zip(channels, parts, strict=True)

    def finish(self, header: Header | None) -> Iterable[bytes]:
        return (piece for _, pieces in self.written for piece in pieces)


def with_defaults(
    node: Channel | Station, names: Iterable[str], note: Note, channels: Sequence[Channel] = ()
) -> dict[str, Any]:
    """Return the values of the fields `names`, with defaults for those that are missing.

    A channel takes a missing position from its station. A station takes a missing position or epoch from its
    `channels`. Any other missing value is made up, and reported to `note`.
    """
    relatives: Sequence[Channel | Station] = [node.station] if isinstance(node, Channel) else channels
    values = {}
    made_up = []
    for name in names:
        value = getattr(node, name)
        if value is not None:
            values[name] = value
            continue
        if name in POSITION:
            value = next((getattr(other, name) for other in relatives if getattr(other, name) is not None), None)
        elif name == "start" and channels:
            value = min(channel.start or EARLIEST for channel in channels)
        elif name == "end":
            ends = [channel.end for channel in channels if channel.end]
            values[name] = max(ends) if node.start is None and channels and len(ends) == len(channels) else None
            continue
        if value is None:
            value = _default(node, name)
            made_up.append(f"{name.replace('_', ' ')} {value.year if name == 'start' else format(value, 'g')}")
        values[name] = value
    if made_up:
        note(f"not stated, and written as: {', '.join(made_up)}")
    return values


def _default(node: Channel | Station, name: str) -> Any:
    if name in ("azimuth", "dip"):
        return _ORIENTATIONS.get(node.code[2:3], (0.0, 0.0))[name == "dip"]
    return EARLIEST if name == "start" else 0.0
