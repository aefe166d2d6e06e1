"""One run of smrsp. It reads records, writes packets, and saves its state only after the packets are written."""

import gc
import os
import queue
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from respfast.errors import ArgumentError, SelectionError
from respfast.formats.overwriting import check_outputs, named_input
from respfast.formats.waveforms.miniseed_records import SECOND, BadRecordError, DataRecord, decoded
from respfast.reporting import and_more
from respfast.smrsp.addresses import Address, address_in
from respfast.smrsp.channel import Context
from respfast.smrsp.feeds import DataLinkFeed, Delivery, Feed, SeedLinkFeed, relay_client_warnings
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.publishing import Publisher, output_names
from respfast.smrsp.replay import Replay
from respfast.smrsp.router import Router
from respfast.smrsp.settings import Settings, Staproc
from respfast.smrsp.sinks import StoppedError
from respfast.smrsp.state import Saved, damaged, load_state, save_state
from respfast.smrsp.station import Output
from respfast.smrsp.status import StatusReporter, WatchedInput
from respfast.smrsp.subscriptions import subscriptions
from respfast.spectra.gains import Gains

_TICK = 0.25  # seconds between checks for overdue intervals
_LULL = 0.0001  # seconds without a packet that show that there is no backlog
_AHEAD = 0.005  # seconds that are then spent on the samples of open intervals
_QUEUE = 4096  # packets
_AT_ONCE = 0.01  # seconds for which packets are taken before the results are written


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
    status: str | None = None  # the path of the status file
    status_interval: float | None = None  # seconds between status lines


@dataclass
class _Input:
    name: str
    address: Address | None
    router: Router
    positions: Saved = field(default_factory=dict)  # where to resume: after the last records that the router took
    last_useful: float = 0.0  # the router's clock when a record from before the end time last arrived
    has_passed_end: bool = False

    @property
    def origin(self) -> str:
        """The source that saved positions are valid for: one server, or any files."""
        return str(self.address or "files")


# Not SimpleQueue: its `get` can wait for ever if the thread is delayed until a short timeout has passed.
_Queue = queue.Queue[tuple[_Input, Delivery | Exception]]


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Collect garbage rarely. The service makes many objects and no cycles, so the usual rate only costs time."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class Service:
    def __init__(self, options: ServiceOptions, log: ServiceLog) -> None:
        self.stop = threading.Event()
        self._options, self._log = options, log
        settings = options.settings
        by_tag: dict[str, list[Staproc]] = {}
        for staproc in settings.staprocs:
            by_tag.setdefault(staproc.source.tag, []).append(staproc)
        for tag in filter(None, (*by_tag, settings.output_tag, settings.slices_tag)):
            if tag not in options.orbs:
                raise ArgumentError(f"the parameter file uses the orbtag {tag}; add it and its orbname after dbmaster")
        addresses = {tag: address_in(name) for tag, name in options.orbs.items()}
        gains = Gains.read([options.dbmaster], log.warn, log.error)
        self._end = None if options.end is None else -(-options.end // settings.interval) * settings.interval
        context = Context(settings, gains, log, options.start, self._end)
        filters = options.select, options.reject
        self._inputs = {
            tag: _Input(options.orbs[tag], addresses[tag], Router(staprocs, context, not addresses[tag], *filters))
            for tag, staprocs in by_tag.items()
        }
        self._is_resumed = self._restore()
        self._replays = {
            tag: Replay(each.name, each.router.route, log) for tag, each in self._inputs.items() if not each.address
        }
        self._next_save = 0.0
        self._writer = ThreadPoolExecutor(1, "respfast-state")  # so that packets need not wait for the disk
        self._saving: Future[None] | None = None
        inputs = [*gains.files, *(named_input(path, "a parameter file") for path in settings.paths)]
        inputs += [file for replay in self._replays.values() for file in replay.inputs]
        names = (name for name in output_names(settings, options.orbs) if name and not address_in(name))
        check_outputs([*map(os.path.expanduser, names), options.state, options.status], inputs)
        feeds = {tag: self._feed(each, gains) for tag, each in self._inputs.items()}
        self._feeds = [(self._inputs[tag], feed) for tag, feed in feeds.items() if feed]
        self._publisher = Publisher(settings, options.orbs, log, self.stop)
        watched = {tag: WatchedInput(each.name, each.router, feeds[tag]) for tag, each in self._inputs.items()}
        self._status = StatusReporter(options.status, options.status_interval, watched, self._publisher, log)

    def _feed(self, input: _Input, gains: Gains) -> Feed | None:
        if not input.address:
            return None
        sources, since = [station.source for station in input.router.stations], input.router.resume_time()
        if input.address.scheme == "datalink":
            return DataLinkFeed(input.address, [each.channels for each in sources], input.positions, since, self._log)
        stations = subscriptions(sources, gains.channels_from(time.time_ns() if since is None else since), self._log)
        return SeedLinkFeed(input.address, stations, input.router.is_slice, input.positions, since, self._log)

    def run(self) -> int:
        """Run until the input ends, `end` is reached, or `stop` is set. Return the number of results written."""
        with closing(self._publisher), self._writer, suppress(StoppedError), _rare_collections():
            try:
                self._save()
                arrivals = self._start_feeds()
                for tag, replay in self._replays.items():
                    self._replay(self._inputs[tag], replay)
                self._listen(arrivals)
                self._save()
                if not self.stop.is_set():
                    self._finish()
            finally:
                self.stop.set()
                self._status.report(is_running=False)
        return self._publisher.count

    def _replay(self, input: _Input, replay: Replay) -> None:
        replay.positions = input.positions
        for batch in replay.batches(self._options.settings.interval, self._end):
            self._publisher.publish(input.router.replay(batch))
            if self.stop.is_set():
                return
            self._save_if_due()

    def _start_feeds(self) -> _Queue:
        arrivals: _Queue = queue.Queue()
        relay_client_warnings(self._log)

        def put(input: _Input, delivery: Delivery) -> None:
            arrivals.put((input, delivery))
            while arrivals.qsize() * len(delivery.contents) > _QUEUE and not self.stop.wait(0.02):
                pass

        def read(input: _Input, feed: Feed) -> None:
            try:
                feed.run(partial(put, input), self.stop)
            except Exception as error:  # pass it to the main thread, which would otherwise wait for ever
                arrivals.put((input, error))

        for input, feed in self._feeds:
            threading.Thread(target=read, args=(input, feed), name="respfast-feed", daemon=True).start()
        return arrivals

    def _listen(self, arrivals: _Queue) -> None:
        next_look = 0.0
        while self._feeds and not self.stop.is_set():
            began, was_idle, item = time.monotonic(), arrivals.empty(), None
            behind = [input.router for input, _ in self._feeds if input.router.behind]
            with suppress(queue.Empty):
                item = arrivals.get(timeout=_LULL if behind else _TICK)
            for router in behind if not item and arrivals.empty() else ():
                router.run_ahead(until=time.monotonic() + _AHEAD)
            now = time.monotonic()
            for input, feed in self._feeds:
                if was_idle and feed.is_connected:
                    input.router.clock += min(now - began, _TICK)
            outputs = self._deliver(*item) if item else []
            while self._options.state_interval and not arrivals.empty() and time.monotonic() < now + _AT_ONCE:
                outputs += self._deliver(*arrivals.get())
            self._publisher.publish(outputs)
            if now >= next_look:
                for input, feed in self._feeds:
                    feed.check_silence()
                    self._publisher.publish(input.router.advance())
                if all(self._has_ended(input) for input, _ in self._feeds):
                    return
                next_look = time.monotonic() + _TICK
            self._save_if_due(is_idle=not item)

    def _deliver(self, input: _Input, delivery: Delivery | Exception) -> list[Output]:
        if isinstance(delivery, Exception):
            raise delivery
        (key, contents, positions), router, done, outputs = delivery, input.router, 0, []
        while done < len(contents):
            if (stop := router.absorb(contents, done)) > done:
                input.last_useful, done = router.clock, stop
            else:
                outputs += self._take(input, contents[done])
                done += 1
            if positions[done - 1] and not router.is_dropping:
                if key not in input.positions:  # until this is saved, a restart would begin at the present
                    is_first = not any(input.positions)
                    self._next_save = min(self._next_save, 0 if is_first else self._saved_at + 1)
                input.positions[key] = positions[done - 1]
        return outputs

    def _take(self, input: _Input, content: bytes | DataRecord | BadRecordError | None) -> list[Output]:
        record, router = decoded(content) if isinstance(content, bytes) else content, input.router
        if not isinstance(record, DataRecord):
            if record:
                router.add_corrupt(record, input.origin)
            return []
        if self._end is not None and router.route(record.codes):
            if record.start < self._end:
                input.last_useful = router.clock
            input.has_passed_end |= record.end >= self._end
        return router.add(record)

    def _has_ended(self, input: _Input) -> bool:
        router, wait = input.router, self._options.settings.max_wait
        if self._end is None:
            return False
        if all(station.is_finished for station in router.stations):
            return True
        is_over = input.has_passed_end or time.time_ns() > self._end + wait * SECOND
        is_quiet = router.clock > input.last_useful + wait
        # A station with buffered samples may still get a record that is slow to fill, unless the end is long past.
        is_old = time.time_ns() > self._end + self._options.settings.max_buffer * SECOND
        is_settled = all(each.has_previewed or each.next_interval() is None for each in router.stations)
        return is_over and is_quiet and (is_old or is_settled)

    def _finish(self) -> None:
        """Write the last, incomplete intervals. They stay open in the saved state, for a later run with more data."""
        stations = [station for input in self._inputs.values() for station in input.router.stations]
        self._publisher.publish(output for station in stations for output in station.flush())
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
            self._log.warn(f"there was no data for {', '.join(names)}{and_more(len(silent) - len(names))}")

    def _save_if_due(self, *, is_idle: bool = False) -> None:
        self._status.report_if_due()
        now, written = time.monotonic(), self._publisher.written_at
        # Just after the stations have closed an interval, few samples are buffered and no packet is about to leave.
        is_good_time = is_idle and self._saved_at < written < now - _TICK
        due = self._next_save - self._options.state_interval / 2 if is_good_time else self._next_save
        if self._saving and now >= due and self._saving.done():
            self._save(wait=not self._options.state_interval)

    def _save(self, *, wait: bool = True) -> None:
        if self._options.state:
            if self._saving:
                self._saving.result()
            inputs = {
                tag: {"origin": each.origin, "positions": dict(each.positions), "stations": each.router.saved()}
                for tag, each in self._inputs.items()
            }
            self._saving = self._writer.submit(self._write_state, self._options.state, {"inputs": inputs})
            if wait:
                self._saving.result()
        self._saved_at = time.monotonic()
        self._next_save = self._saved_at + self._options.state_interval

    def _write_state(self, path: str, state: Saved) -> None:
        self._publisher.sync()
        save_state(path, state)
        self._log.info(2, f"saved {path}")

    def _restore(self) -> bool:
        path = self._options.state
        if not path or (state := load_state(path)) is None:
            return False
        try:
            for tag, each in self._inputs.items():
                if saved := state["inputs"].get(tag):
                    each.router.restore(saved["stations"])
                    each.positions = saved["positions"] if saved["origin"] == each.origin else {}
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise damaged(path) from None
        return any(station.channels for each in self._inputs.values() for station in each.router.stations)
