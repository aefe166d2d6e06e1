"""respfast batch check"""

from typing import Any

import numpy as np

from respfast.batch.folder import StoredOptions
from respfast.batch.jobs.base import Job, PartInput, selected_channels, selection
from respfast.batch.parts import Failure, PartWriter
from respfast.checks.running import check, rule_names
from respfast.model.times import format_time

_FIELDS = {"severities": "severity", "rules": "rule", "messages": "message", "remedies": "remedy"}


def _options(select: Any = None, time: Any = None, ignore: Any = None) -> StoredOptions:
    return {**selection(select, time), "ignore": rule_names(ignore or ()) or None}


def _work(input: PartInput, options: StoredOptions, part: PartWriter, threads: int) -> None:
    findings = check(selected_channels(input, options, part), ignore=options["ignore"] or ())
    part.columns(
        ids=np.array([each.channel.id for each in findings], str),
        starts=np.array([format_time(each.channel.start) for each in findings], str),
        stages=np.array([-1 if each.stage is None else each.stage for each in findings], np.int64),
        **{column: np.array([getattr(each, field) for each in findings], str) for column, field in _FIELDS.items()},
    )
    part.failures += [
        Failure(input.name, each.channel.id, each.diagnostic.changed(text=f"[{each.rule}] {each.message}", remedy=""))
        for each in findings
        if each.severity == "error"
    ]


JOB = Job(
    option_names=("select", "time", "ignore"),
    options=_options,
    work=_work,
    columns={"ids": str, "starts": str, "stages": int, **dict.fromkeys(_FIELDS, str)},
    row_names=("finding", "findings"),
    revision=1,
)
