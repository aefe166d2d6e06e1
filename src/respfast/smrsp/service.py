"""One run of smrsp: records in, packets out, and a state file that is never ahead of the packets."""

import os
import queue
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from respfast.errors import ArgumentError, SelectionError
from respfast.formats.overwriting import check_outputs, named_input
from respfast.formats.waveforms.miniseed_records import SECOND, BadRecordError, DataRecord
from respfast.reporting import and_more
from respfast.smrsp.addresses import Address, address_in
from respfast.smrsp.channel import Context
from respfast.smrsp.feeds import DataLinkFeed, Delivery, SeedLinkFeed, relay_client_warnings
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.publishing import Publisher, output_names
from respfast.smrsp.replay import Replay
from respfast.smrsp.router import Router
from respfast.smrsp.settings import Settings, Staproc
from respfast.smrsp.sinks import StoppedError
from respfast.smrsp.state import Saved, damaged, load_state, save_state
from respfast.spectra.gains import Gains

_TICK = 0.25  # seconds between looks at what is overdue
_QUEUE = 4096  # packets


class ServiceOptions(NamedTuple):
    settings: Settings
    dbmaster: str
    orbs: dict[str, str]  # orbname by orbtag
    start: int | None = None
    end: int | None = None
    select: Expression | None = None
    reject: Expression | None = None
    state: str | None = None
    state_interval: float = 10.0


@dataclass
class _Input:
    name: str
    address: Address | None
    network: Router
    positions: Saved = field(default_factory=dict)  # of what the network has taken in
    last_useful: float = 0.0  # by the network's clock: when a record before the end last came
    has_passed_end: bool = False

    @property
    def origin(self) -> str:
        """Positions hold for one server, and for any files."""
        return str(self.address or "files")


class Service:
    def __init__(self, job: ServiceOptions, journal: ServiceLog) -> None:
        self.stop = threading.Event()
        self._job, self._journal = job, journal
        settings = job.settings
        by_tag: dict[str, list[Staproc]] = {}
        for staproc in settings.staprocs:
            by_tag.setdefault(staproc.source.tag, []).append(staproc)
        for tag in filter(None, (*by_tag, settings.output_tag, settings.slices_tag)):
            if tag not in job.orbs:
                raise ArgumentError(f"the parameter file uses the orbtag {tag}; add it and its orbname after dbmaster")
        addresses = {tag: address_in(name) for tag, name in job.orbs.items()}
        gains = Gains.read([job.dbmaster], journal.warn, journal.error)
        self._end = None if job.end is None else -(-job.end // settings.interval) * settings.interval
        context = Context(settings, gains, journal, job.start, self._end)
        self._inputs = {
            tag: _Input(
                job.orbs[tag], addresses[tag], Router(staprocs, context, not addresses[tag], job.select, job.reject)
            )
            for tag, staprocs in by_tag.items()
        }
        self._is_resumed = self._restore()
        self._replays = {
            tag: Replay(each.name, each.network.route, journal)
            for tag, each in self._inputs.items()
            if not each.address
        }
        self._next_save = 0.0
        inputs = [*gains.files, *(named_input(path, "a parameter file") for path in settings.paths)]
        inputs += [file for replay in self._replays.values() for file in replay.inputs]
        names = (name for name in output_names(settings, job.orbs) if name and not address_in(name))
        check_outputs([*map(os.path.expanduser, names), job.state], inputs)
        self._publisher = Publisher(settings, job.orbs, journal, self.stop)

    def run(self) -> int:
        """Until the input ends, `end` is reached, or `stop` is set. Returns the number of results written."""
        with closing(self._publisher), suppress(StoppedError):
            try:
                self._save()
                deliveries = self._start_feeds()
                for tag, replay in self._replays.items():
                    self._replay(self._inputs[tag], replay)
                self._listen(deliveries)
                self._save()
                if not self.stop.is_set():
                    self._finish()
            finally:
                self.stop.set()
        return self._publisher.count

    def _replay(self, input: _Input, replay: Replay) -> None:
        replay.positions = input.positions
        for content, where in replay.records(self._end):
            self._take(input, content, where)
            if self.stop.is_set():
                return
            self._save_if_due()

    def _take(self, input: _Input, content: DataRecord | BadRecordError | None, where: str) -> None:
        if isinstance(content, DataRecord):
            self._publisher.publish(input.network.add(content))
        elif content:
            input.network.add_corrupt(content, where)

    def _start_feeds(self) -> "queue.Queue[tuple[_Input, Delivery | BaseException]]":
        deliveries: queue.Queue[tuple[_Input, Delivery | BaseException]] = queue.Queue(_QUEUE)
        relay_client_warnings(self._journal)
        self._feeds = []

        def put(input: _Input, delivery: Delivery | BaseException) -> None:
            while not self.stop.is_set():
                with suppress(queue.Full):
                    return deliveries.put((input, delivery), timeout=_TICK)

        def read(input: _Input, feed: DataLinkFeed | SeedLinkFeed) -> None:
            try:
                feed.run(partial(put, input), self.stop)
            except Exception as error:  # or the run would go on, deaf
                put(input, error)

        for input in self._inputs.values():
            if input.address:
                wanted = [station.source.channels for station in input.network.stations]
                kind = SeedLinkFeed if input.address.scheme == "seedlink" else DataLinkFeed
                feed = kind(input.address, wanted, input.positions, input.network.resume_time(), self._journal)
                self._feeds.append((input, feed))
                threading.Thread(target=read, args=(input, feed), name="respfast-feed", daemon=True).start()
        return deliveries

    def _listen(self, deliveries: "queue.Queue[tuple[_Input, Delivery | BaseException]]") -> None:
        next_look = 0.0
        while self._feeds and not self.stop.is_set():
            began, was_idle, item = time.monotonic(), deliveries.empty(), None
            with suppress(queue.Empty):
                item = deliveries.get(timeout=_TICK)
            now = time.monotonic()
            for input, feed in self._feeds:
                if was_idle and feed.is_connected:
                    input.network.clock += min(now - began, _TICK)
            if item:
                self._deliver(*item)
            if now >= next_look:
                for input, _ in self._feeds:
                    self._publisher.publish(input.network.advance())
                if all(self._has_ended(input) for input, _ in self._feeds):
                    return
                next_look = time.monotonic() + _TICK
            self._save_if_due()

    def _deliver(self, input: _Input, delivery: Delivery | BaseException) -> None:
        if isinstance(delivery, BaseException):
            raise delivery
        content, network = delivery.content, input.network
        if isinstance(content, DataRecord) and self._end is not None and network.route(content.codes):
            if content.start < self._end:
                input.last_useful = network.clock
            input.has_passed_end |= content.end >= self._end
        self._take(input, content, input.origin)
        if delivery.position and not network.is_dropping:
            is_first = not any(input.positions)
            if delivery.key not in input.positions:  # until this is saved, a restart would begin at the present
                self._next_save = min(self._next_save, 0 if is_first else self._saved_at + 1)
            input.positions[delivery.key] = delivery.position

    def _has_ended(self, input: _Input) -> bool:
        network, wait = input.network, self._job.settings.max_wait
        if self._end is None:
            return False
        if all(station.is_finished for station in network.stations):
            return True
        is_over = input.has_passed_end or time.time_ns() > self._end + wait * SECOND
        is_quiet = network.clock > input.last_useful + wait
        # A station with samples in hand may be owed a record that is slow to fill, but not one from long ago.
        is_old = time.time_ns() > self._end + self._job.settings.max_buffer * SECOND
        is_settled = all(each.has_previewed or each.next_interval() is None for each in network.stations)
        return is_over and is_quiet and (is_old or is_settled)

    def _finish(self) -> None:
        """Write the intervals that the data stops within. The state leaves them open, for a run with more data."""
        stations = [station for input in self._inputs.values() for station in input.network.stations]
        for station in stations:
            self._publisher.publish(station.flush())
        self._publisher.sync()
        silent = [station.source for station in stations if station.horizon is None]
        if len(silent) == len(stations) and not self._is_resumed:
            example = silent[0]
            raise SelectionError(
                f"no data within the times and selections given matches a data template, such as "
                f"{example.channels.text} at {example.where}; channels are named net_sta_chan[_loc]"
            )
        if silent:
            names = [source.name for source in silent[:5]]
            self._journal.warn(f"there was no data for {', '.join(names)}{and_more(len(silent) - len(names))}")

    def _save_if_due(self) -> None:
        if self._job.state and time.monotonic() >= self._next_save:
            self._save()

    def _save(self) -> None:
        if self._job.state:
            self._publisher.sync()
            inputs = {
                tag: {"origin": each.origin, "positions": each.positions, "stations": each.network.saved()}
                for tag, each in self._inputs.items()
            }
            save_state(self._job.state, {"inputs": inputs})
            self._journal.info(2, f"saved {self._job.state}")
        self._saved_at = time.monotonic()
        self._next_save = self._saved_at + self._job.state_interval

    def _restore(self) -> bool:
        path = self._job.state
        if not path or (state := load_state(path)) is None:
            return False
        try:
            for tag, each in self._inputs.items():
                if saved := state["inputs"].get(tag):
                    each.network.restore(saved["stations"])
                    each.positions = saved["positions"] if saved["origin"] == each.origin else {}
        except (LookupError, TypeError, ValueError, AttributeError):
            raise damaged(path) from None
        return any(station.components for each in self._inputs.values() for station in each.network.stations)
