"""What a check reports."""

from dataclasses import dataclass
from typing import Any, cast

from respfast.diagnostics import Diagnostic, Rule, Severity
from respfast.display import Sheet, displayed, facts
from respfast.model import Channel
from respfast.model.times import format_time


def flaw(rule: Rule, severity: Severity, stage: int | None, message: str, remedy: str) -> Diagnostic:
    """Return a finding without its channel, because several channels may share one response."""
    return Diagnostic(rule, "", message, remedy, severity, stage)


@displayed
@dataclass(frozen=True, slots=True)
class Finding:
    """One mistake that `check` has found in the metadata.

    Attributes
    ----------
    channel : Channel
        The channel epoch. A mistake in a network or station is reported on its first channel.
    rule : str
        The name or number of the rule, such as "a0" or "421". docs/check.md lists the rules.
    severity : {"error", "warning"}
        How serious the mistake is.
    stage : int or None
        The number of the stage, or None if the mistake concerns the whole channel.
    message : str
        What is wrong.
    remedy : str
        How to correct it.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import respfast
    >>> channel = replace(respfast.read("examples/network.xml")[0], sample_rate=20.0)
    >>> (finding,) = respfast.check(channel)
    >>> finding.rule, finding.severity, finding.remedy
    ('421', 'error', 'correct the rate, or restore a lost stage')
    """

    channel: Channel
    rule: str
    severity: Severity
    stage: int | None
    message: str
    remedy: str

    @property
    def diagnostic(self) -> Diagnostic:
        """The finding as a `Diagnostic`, whose `kind` is the rule."""
        return Diagnostic(
            cast(Rule, self.rule), self.channel.label, self.message, self.remedy, self.severity, self.stage
        )

    def __str__(self) -> str:
        stage = "" if self.stage is None else f", stage {self.stage}"
        return f"{self.channel.label}{stage}: {self.severity}: {self.message}; {self.remedy} [{self.rule}]"

    def _sheet(self) -> Sheet:
        return ["Finding", facts(self.as_dict())]

    def as_dict(self) -> dict[str, Any]:
        """Return the finding as plain values that can be written as JSON.

        Returns
        -------
        dict
            The channel's id as "channel", its "start", "end" and "origin", and the finding's "rule", "severity",
            "stage", "message" and "remedy". The times are ISO 8601 text in UTC, or None for an open start or end.

        Examples
        --------
        >>> from dataclasses import replace
        >>> import respfast
        >>> channel = replace(respfast.read("examples/network.xml")[0], sample_rate=20.0)
        >>> found = respfast.check(channel)[0].as_dict()
        >>> found["channel"], found["start"], found["rule"]
        ('XX.RIDGE.00.BHZ', '2018-05-14T00:00:00', '421')
        """
        channel = self.channel
        times = {"start": format_time(channel.start) or None, "end": format_time(channel.end) or None}
        return {"channel": channel.id, **times, "origin": channel.origin} | {
            name: getattr(self, name) for name in ("rule", "severity", "stage", "message", "remedy")
        }
