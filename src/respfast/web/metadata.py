"""irisws-resp and irisws-sacpz."""

import io
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError
from respfast.formats.writing import write_inventory
from respfast.model import Channel, Inventory
from respfast.model.epochs import in_force
from respfast.model.index import code_test
from respfast.model.times import format_time
from respfast.response.evaluation import tabulate
from respfast.response.request import Request
from respfast.web.catalog import Index
from respfast.web.mismatch import comment_lines
from respfast.web.parameters import RequestError

_OPEN_END = datetime(2599, 12, 31, 23, 59, 59, tzinfo=UTC)  # clients of sacpz expect a date


def metadata_file(index: Index, query: dict[str, Any], format: str) -> tuple[bytes, str, list[Diagnostic]]:
    """Return the content of the reply, its file name, and the warnings. Raises RequestError.

    The first warnings say why any channels were left out.
    """
    channels = _matching(index, query)
    if format == "sacpz":
        channels = [each if each.end else replace(each, end=_OPEN_END) for each in channels]
        name = f"irisws-sacpz_{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}.txt"
    else:
        channels = [replace(each, dip=None) for each in channels]  # RESP has no dip, so an invalid one must not matter
        codes = (query[name] for name in ("station", "network", "location", "channel"))
        name = "RESP." + ".".join(re.sub(r"[^A-Z0-9-]", "_", code) for code in codes)
    stream, refused, changes = io.BytesIO(), list[Diagnostic](), list[Diagnostic]()
    try:
        write_inventory(Inventory(channels), stream, format, False, changes.append, refused.append)
    except FormatError as error:
        raise RequestError(500, refused[0] if refused else str(error)) from None
    warnings = tabulate(channels, [], Request(), 1).warning_summary()
    warnings += [each for each in changes if each.kind == "adjusted"]  # omissions are normal for the format
    content = comment_lines(warnings, "*" if format == "sacpz" else "#") + stream.getvalue()
    return content, name, [*(error.as_warning("it is left out") for error in refused), *warnings]


def _matching(index: Index, query: dict[str, Any]) -> list[Channel]:
    start, end, time = query["starttime"], query["endtime"], query["time"]
    if time and (start or end):
        raise RequestError(400, "give time, or starttime and endtime, but not both kinds")
    if start and end and start > end:
        raise RequestError(400, "starttime is after endtime")
    if not (start or end):
        start = end = time or datetime.now(UTC)
    has_location, has_code = code_test(query["location"]), code_test(query["channel"])
    found = []
    for (location, code), epochs in sorted(index.get(query["network"], {}).get(query["station"], {}).items()):
        if has_location(location) and has_code(code):
            found += sorted(without_repeats(in_force(epochs, start, end)), key=lambda each: format_time(each.start))
    if not found:
        id = ".".join(query[name] for name in ("network", "station", "location", "channel"))
        raise RequestError(404, f"there is no response for {id} at the time asked for")
    return found


def without_repeats(epochs: list[Channel]) -> list[Channel]:
    """Remove duplicate epochs, which occur when an epoch is in several files."""
    return list({(each.start, each.end, each.response): each for each in epochs}.values()) if epochs[1:] else epochs
