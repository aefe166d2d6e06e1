"""The metadata that is served. It is reloaded when its files change."""

import logging
import os
import threading
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, FormatError
from respfast.formats.base import UnknownFormatError
from respfast.formats.reading import read_source
from respfast.formats.sources import Source, expand
from respfast.model import Channel, Inventory
from respfast.web.station_tree import StationTree, station_tree

log = logging.getLogger("respfast")

StationChannels = dict[tuple[str, str], list[Channel]]  # by location and channel
Index = dict[str, dict[str, StationChannels]]  # by network and station; all codes are in upper case

_PAUSE = 0.5  # seconds between polls of the files; longer if there are so many that a poll is slow
_LEFTOVERS = ("~", "#", ".bak", ".old", ".orig", ".part", ".swp", ".tmp")
_Stamp = tuple[int, ...] | None


class _File(NamedTuple):
    stamp: _Stamp  # of the last attempt to read it
    inventory: Inventory = Inventory()  # from the last attempt that succeeded

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.inventory.channels


class Catalog:
    """All the metadata. `index` and `tree` are replaced and never modified, so a request sees one version."""

    def __init__(self, names: Iterable[str | os.PathLike[str]], *, may_be_empty: bool = False) -> None:
        self._names = [os.path.abspath(os.path.expanduser(name)) for name in names]
        if not self._names:
            raise ArgumentError("no file was given to serve")
        self.index: Index = {}
        self.tree: StationTree = {}
        self.count = 0
        self._files: dict[str, _File] = {}
        self._glimpsed: dict[str, _Stamp] = {}
        self._watcher: threading.Thread | None = None
        self._stop = threading.Event()
        failures = [error for source in self._sources() if (error := self._read(source, _stamp(source.name)))]
        self._reindex()
        if not (self.count or may_be_empty):
            raise (
                failures[0] if failures else FormatError("the metadata lists no channels, so there is nothing to serve")
            )
        for error in failures:
            log.log(logging.WARNING if isinstance(error, UnknownFormatError) else logging.ERROR, "%s", error)

    def _sources(self) -> Iterator[Source]:
        """Return the files to serve. Backup files in a folder are skipped, as they would duplicate its channels."""
        return (
            each for each in expand(self._names) if not (each.incidental and each.name.lower().endswith(_LEFTOVERS))
        )

    def watch(self) -> None:
        """Start the thread that polls the files, unless it is running. A forked process must start its own."""
        if self._watcher is None or not self._watcher.is_alive():
            self._stop = threading.Event()
            self._watcher = threading.Thread(
                target=self._follow, args=(self._stop,), name="respfast-files", daemon=True
            )
            self._watcher.start()

    def close(self) -> None:
        self._stop.set()
        self._watcher = None

    def _follow(self, stop: threading.Event) -> None:
        pause = _PAUSE
        while not stop.wait(pause):
            began = time.monotonic()
            sources = [(source, _stamp(source.name)) for source in self._sources()]
            pause = max(_PAUSE, 20 * (time.monotonic() - began))
            self.refresh(sources)

    def refresh(self, sources: list[tuple[Source, _Stamp]]) -> None:
        """Reload changed files. Two polls must agree on a change, so that a file is not read while it is written."""
        stamps = {source.name: stamp for source, stamp in sources}
        before, self._glimpsed = self._glimpsed, stamps
        is_changed = False
        for source, stamp in sources:
            known = self._files.get(source.name)
            if before.get(source.name, ()) == stamp and (known is None or known.stamp != stamp):
                if error := self._read(source, stamp):
                    log.error("%s%s", error, "; the earlier version is still served" * bool(known and known.channels))
                is_changed |= error is None
        # Drop files that were removed from a folder, unless all are gone, which more likely means an unmounted disk.
        if any(stamp and self._files.get(name, _File(None)).channels for name, stamp in stamps.items()):
            for name in self._files.keys() - stamps.keys() - before.keys():
                is_changed |= bool(self._files.pop(name).inventory.stations)
        if is_changed:
            self._reindex()
            log.info("the metadata has changed, and now has %s channel epochs", f"{self.count:,}")

    def _read(self, source: Source, stamp: _Stamp) -> FileError | None:
        old = self._files.get(source.name, _File(None)).inventory
        self._files[source.name] = _File(stamp, old)
        folder, name = os.path.split(source.name)  # messages to clients must not reveal the server's folders
        warnings: list[Diagnostic] = []
        try:
            inventory = read_source(source._replace(name=name), warnings.append)
            channels = inventory.channels
            if old:
                _check_no_worse(name, old.channels, inventory)
        except FileError as error:
            return type(error)(os.path.join(folder, str(error)))
        for message in (*inventory.errors, *warnings, *(channel.fault for channel in channels if channel.fault)):
            log.warning("%s", os.path.join(folder, message))
        self._files[source.name] = _File(stamp, inventory)
        return None

    def _reindex(self) -> None:
        index: Index = {}
        for file in self._files.values():
            for channel in file.channels:
                network, station, location, code = map(str.upper, channel.codes)
                index.setdefault(network, {}).setdefault(station, {}).setdefault((location, code), []).append(channel)
        self.tree = station_tree(file.inventory for file in self._files.values())
        self.index, self.count = index, sum(len(file.channels) for file in self._files.values())


def _stamp(path: str) -> _Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


def _check_no_worse(name: str, old: tuple[Channel, ...], new: Inventory) -> None:
    """Raise FormatError if a new version of a file can be read but is broken.

    It may be cut short between two stages, or have a fault in a channel that was valid before.
    """
    valid = {channel.id for channel in old} - {channel.id for channel in old if channel.fault}
    problems = [channel.fault for channel in new if channel.fault and channel.id in valid]
    is_smaller = bool({channel.id for channel in old} - {channel.id for channel in new})
    if is_smaller:
        problems += new.errors  # of the files in an archive
    # Some programs never write a sensitivity, so their files always look cut short. Refuse these only if they shrink.
    looked_cut = any(_cut_short(channel) for channel in old)
    stages = {(channel.id, channel.start): _stage_count(channel) for channel in old}
    for channel in new:
        if not looked_cut or is_smaller or _stage_count(channel) < stages.get((channel.id, channel.start), 0):
            problems += _cut_short(channel)
    if problems or not new:
        raise FormatError(problems[0]) if problems else FormatError.at(name, "it lists no channels")


def _cut_short(channel: Channel) -> list[Diagnostic]:
    return [warning for warning in channel.warnings if warning.kind == "cut-short"]


def _stage_count(channel: Channel) -> int:
    return len(channel.response.stages) if channel.response else 0
