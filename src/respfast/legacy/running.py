"""Carries out a Job: finds the responses, evaluates each, and writes what the older program would."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import respfast
from respfast.errors import FileError, FormatError, RespfastError
from respfast.formats.output import replacing
from respfast.formats.overwriting import check_outputs
from respfast.formats.reading import input_file, read_sources
from respfast.formats.sources import Source, expand
from respfast.formats.text import printable
from respfast.legacy import tables
from respfast.legacy.curves import evaluate_curve
from respfast.legacy.dialects import Dialect
from respfast.legacy.job import Job
from respfast.legacy.query import Preference, one_for_each
from respfast.legacy.search import URL, places, search
from respfast.model import Channel
from respfast.model.inventory import InputFile


class Log:
    """Messages on standard error in a dialect's style, and the exit status of the first failure."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.status = 0

    def _say(self, level: str, prefix: str, message: str) -> None:
        start = prefix if self.dialect.is_java else f"{time.asctime()} [{level}] "
        print(start + printable(message), file=sys.stderr)

    def info(self, message: str) -> None:
        self._say("INFO", "", message)

    def warn(self, message: str) -> None:
        self._say("WARN", "WARNING:  ", message)

    def fail(self, error: RespfastError, status: int | None = None) -> None:
        self._say("ERROR", "Error:  ", str(error))
        self.status = self.status or (self.dialect.status(error) if status is None else status)


def run(job: Job, log: Log, out: BinaryIO) -> None:
    if job.verbose:
        version = respfast.__version__
        is_java = job.dialect.is_java
        log.info(
            f"<< respfast, Version {version} Response Output >>"
            if is_java
            else f"<< RESPFAST RESPONSE OUTPUT V{version} >>"
        )
    where: list[str | Source] = (
        [] if job.servers else [*expand(sys.stdin.buffer)] if job.stdio else [*places(job.files)]
    )
    done: set[str] = set()
    inputs = _inputs(where)
    for channel, server in _from_servers(job, log) if job.servers else _from_files(job, log, where):
        stem = tables.file_stem(channel, job.every_epoch, server)
        if stem in done:  # an earlier file has precedence
            continue
        done.add(stem)
        try:
            _process(job, log, out, channel, stem, inputs)
        except RespfastError as error:
            log.fail(error, job.dialect.cannot_write if type(error) is FileError else None)
        if job.stdio and job.dialect.is_java and not (job.every_epoch or job.every_server):
            break
    if not done:
        _report_no_match(job, log, where)


def _inputs(where: list[str | Source]) -> list[InputFile]:
    """The files that are named or match a pattern. In a folder, only files named RESP.* are read, as no output is."""
    names = [place for place in where if isinstance(place, str) and not (os.path.isdir(place) or URL.match(place))]
    return [input_file(source, "response metadata") for source in expand(names)]


def _report_no_match(job: Job, log: Log, where: list[str | Source]) -> None:
    names = [os.path.abspath(place) if os.path.exists(place) else place for place in where if isinstance(place, str)]
    listed = ", ".join(f'"{name}"' for name in names or [job.servers or "standard input"])
    if job.dialect.is_java:
        log.info(f"Unable to find matching channel ID in {listed}")
    else:
        log.warn(f"no response matches {job.query} in {listed}")
    log.status = log.status or job.dialect.no_match


def _chosen(job: Job, log: Log, channels: list[Channel], prefer: Preference) -> list[Channel]:
    if not job.every_epoch:
        return one_for_each(channels, prefer, log.warn)
    by_name: dict[str, list[Channel]] = {}
    for channel in channels:
        by_name.setdefault(tables.file_stem(channel, True, None), []).append(channel)
    return [channel for rivals in by_name.values() for channel in one_for_each(rivals, prefer, log.warn)]


def _from_files(job: Job, log: Log, where: Iterable[str | Source]) -> Iterator[tuple[Channel, None]]:
    for channels in search(where, job.query, log.warn, log.fail):
        yield from ((channel, None) for channel in _chosen(job, log, channels, job.dialect.prefer))


def _from_servers(job: Job, log: Log) -> Iterator[tuple[Channel, str | None]]:
    from respfast.legacy import services

    def fail(error: FileError) -> None:
        log.fail(error, job.dialect.server_failed)

    try:
        servers = services.servers(job.servers or "")
    except FileError as error:
        fail(error)
        return
    for server, channels in services.ask(servers, job.query, job.every_server, log.warn, fail):
        yield from (
            (channel, server.tag if job.every_server else None) for channel in _chosen(job, log, channels, "latest")
        )


def _process(job: Job, log: Log, out: BinaryIO, channel: Channel, stem: str, inputs: list[InputFile]) -> None:
    if channel.fault:
        raise FormatError(channel.fault)
    if job.show_input:
        _print_resp(channel, log, out)
    curve = evaluate_curve(
        channel,
        job.freqs,
        job.request,
        interpolate=job.interpolates,
        spline=job.spline,
        of_output=job.interpolates_output,
    )
    for note in curve.notes:
        # JEvalResp's manual allows a lone stage to take the overall gain.
        if not (note.kind == "lone-gain" and job.dialect.is_java):
            log.warn(f"{channel.id}: {note} ({channel.origin})")
    if job.verbose:
        from respfast.legacy.verbose import c_summary, java_summary

        for line in (java_summary if job.dialect.is_java else c_summary)(channel, curve.recipe, job.request):
            log.info(line)
    if job.stdio:
        check_outputs(["-"], inputs)
        out.write(tables.stream(job, channel, curve, stem))
        return
    files = {
        os.path.join(job.folder, f"{prefix}.{stem}"): content for prefix, content in tables.files(job, channel, curve)
    }
    names = list(files)
    check_outputs(names, inputs)
    for name, content in files.items():
        with replacing(name) as stream:
            stream.write(content)
    if job.verbose and job.dialect.is_java:
        log.info(f"  Generated output file{'s' * (len(names) > 1)}:  " + ", ".join(f'"{name}"' for name in names))


def convert(name: str, log: Log, out: BinaryIO) -> None:
    """Print a file's responses as RESP."""
    inventory = read_sources(expand(name), log.warn)
    for message in inventory.errors:
        log.fail(FileError(message))
    for channel in inventory:
        if channel.fault:
            log.fail(FormatError(channel.fault))
        else:
            _print_resp(channel, log, out)


def _print_resp(channel: Channel, log: Log, out: BinaryIO) -> None:
    from respfast.formats.resp.writer import channel_text

    changes: list[str] = []
    out.write(channel_text(channel, changes.append))
    for change in dict.fromkeys(changes):
        log.warn(f"{channel.id}: {change}")
