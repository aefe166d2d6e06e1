"""Shows that the service is alive: a line in the log at intervals, and a JSON file for monitoring.

docs/formats.md has the layout of the file.
"""

import json
import statistics
import time
from typing import Any, NamedTuple

from respfast.errors import FileError
from respfast.formats.output import replacing
from respfast.formats.waveforms.miniseed_records import SECOND
from respfast.reporting import and_more
from respfast.smrsp.feeds import Feed
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.publishing import Publisher
from respfast.smrsp.router import Router

FORMAT_VERSION = 1

_USUAL_INTERVAL = 10.0  # seconds
_SILENT_AFTER = 60.0  # seconds without a record from a station


class WatchedInput(NamedTuple):
    name: str
    router: Router
    feed: Feed | None  # None for files


class StatusReporter:
    """Writes the file if there is a `path`, and the line if there is an `interval`."""

    def __init__(
        self,
        path: str | None,
        interval: float | None,
        inputs: dict[str, WatchedInput],
        publisher: Publisher,
        log: ServiceLog,
    ) -> None:
        self._inputs = inputs  # by orbtag
        self._path, self._interval, self._publisher, self._log = path, interval, publisher, log
        self._started = time.time()
        self._due = 0.0 if path or interval else float("inf")

    def report_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.report()

    def report(self, *, is_running: bool = True) -> None:
        if not (self._path or self._interval):
            return
        status = self._status(is_running)
        if self._interval and (self._due or not is_running):  # at the start there is nothing to tell yet
            self._log.info(0, _line(status))
        if self._path:
            try:
                with replacing(self._path) as stream:
                    stream.write(json.dumps(status, indent=1).encode() + b"\n")
            except FileError as error:  # the packets matter more than the status
                self._log.warn(str(error), "status")
        self._due = time.monotonic() + (self._interval or _USUAL_INTERVAL)

    def _status(self, is_running: bool) -> dict[str, Any]:
        now, inputs = time.time(), self._inputs.values()
        stations = {name: end for each in inputs for name, end in _latest_samples(each).items()}
        live = (stations[station.source.name] for each in inputs if each.feed for station in each.router.stations)
        lags = [round(now - end / SECOND, 3) for end in live if end is not None]
        silent = sorted(name for name, end in stations.items() if end is None)
        return {
            "format_version": FORMAT_VERSION,
            "time": round(now, 3),
            "started": round(self._started, 3),
            "running": is_running,
            "inputs": {
                tag: {"name": each.name, "connected": each.feed and is_running and each.feed.is_connected}
                for tag, each in self._inputs.items()
            },
            "stations_heard": len(stations) - len(silent),
            "stations_silent": len(silent),
            "median_lag": statistics.median_low(lags) if lags else None,
            "largest_lag": max(lags, default=None),
            "packets_written": self._publisher.packets,
            "silent": silent,
        }


def _latest_samples(input: WatchedInput) -> dict[str, int | None]:
    """Return the time that each data template's data has reached, or None if it is silent."""
    if input.feed is None:
        return {station.source.name: station.horizon for station in input.router.stations}
    earliest = time.monotonic() - _SILENT_AFTER
    intakes = {station.source.name: station.intake for station in input.router.stations}
    return {name: each.latest if each.heard_at >= earliest else None for name, each in intakes.items()}


def _line(status: dict[str, Any]) -> str:
    silent, lag = status["silent"], status["median_lag"]
    names = f" ({', '.join(silent[:3])}{and_more(len(silent) - 3)})" if silent else ""
    parts = [f"stations: {status['stations_heard']} heard, {len(silent)} silent{names}"]
    if lag is not None:
        parts.append(f"lag: median {lag:.1f} s, largest {status['largest_lag']:.1f} s")
    parts.append(f"packets written: {status['packets_written']}")
    down = [f"not connected to {each['name']}" for each in status["inputs"].values() if each["connected"] is False]
    return "; ".join(parts + (down if status["running"] else ["stopped"]))
