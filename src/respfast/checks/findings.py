"""What a check reports."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from respfast.model import Channel
from respfast.model.times import format_time

Severity = Literal["error", "warning"]


class Flaw(NamedTuple):
    """A finding that is not yet tied to a channel, as several may share one response."""

    rule: str
    severity: Severity
    stage: int | None
    message: str
    remedy: str


@dataclass(frozen=True, slots=True)
class Finding:
    """One mistake. `stage` is None if it concerns the whole channel; `rule` is a name in docs/check.md."""

    channel: Channel
    rule: str
    severity: Severity
    stage: int | None
    message: str
    remedy: str

    def __str__(self) -> str:
        stage = "" if self.stage is None else f", stage {self.stage}"
        return f"{self.channel.label}{stage}: {self.severity}: {self.message}; {self.remedy} [{self.rule}]"

    def as_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON."""
        channel = self.channel
        times = {"start": format_time(channel.start) or None, "end": format_time(channel.end) or None}
        return {"channel": channel.id, **times, "origin": channel.origin} | {
            name: getattr(self, name) for name in Flaw._fields
        }
