"""What a check reports."""

from dataclasses import dataclass
from typing import Any, cast

from respfast.diagnostics import Diagnostic, Rule, Severity
from respfast.model import Channel
from respfast.model.times import format_time


def flaw(rule: Rule, severity: Severity, stage: int | None, message: str, remedy: str) -> Diagnostic:
    """A finding that is not yet tied to a channel, as several may share one response."""
    return Diagnostic(rule, "", message, remedy, severity, stage)


@dataclass(frozen=True, slots=True)
class Finding:
    """One mistake. `stage` is None if it concerns the whole channel; `rule` is a name in docs/check.md."""

    channel: Channel
    rule: str
    severity: Severity
    stage: int | None
    message: str
    remedy: str

    @property
    def diagnostic(self) -> Diagnostic:
        """The finding as the value that readers and the evaluator report. Its kind is the rule."""
        return Diagnostic(
            cast(Rule, self.rule), self.channel.label, self.message, self.remedy, self.severity, self.stage
        )

    def __str__(self) -> str:
        stage = "" if self.stage is None else f", stage {self.stage}"
        return f"{self.channel.label}{stage}: {self.severity}: {self.message}; {self.remedy} [{self.rule}]"

    def as_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON."""
        channel = self.channel
        times = {"start": format_time(channel.start) or None, "end": format_time(channel.end) or None}
        return {"channel": channel.id, **times, "origin": channel.origin} | {
            name: getattr(self, name) for name in ("rule", "severity", "stage", "message", "remedy")
        }
