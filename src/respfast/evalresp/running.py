"""Runs an Invocation: finds the responses, evaluates each, and writes what evalresp or JEvalResp would write."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import BinaryIO

import respfast
from respfast.errors import FileError, FormatError, RespfastError
from respfast.evalresp import output
from respfast.evalresp.dialects import Dialect
from respfast.evalresp.invocation import Invocation
from respfast.formats.output import replacing
from respfast.formats.overwriting import check_outputs
from respfast.formats.reading import input_file, read_sources
from respfast.formats.search import URL, places, search
from respfast.formats.sources import Source, SourceLike, expand
from respfast.model import Channel
from respfast.model.inventory import InputFile
from respfast.model.query import Preference, one_for_each
from respfast.reporting import printable
from respfast.response.curves import Curve, evaluate_curve


class Log:
    """Prints messages to standard error in the style of a dialect, and keeps the exit status of the first failure."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.status = 0

    def say(self, level: str, message: str) -> None:
        print(self.dialect.prefixes[level].format(time=time.asctime()) + printable(message), file=sys.stderr)

    def warn(self, message: str) -> None:
        self.say("WARN", message)

    def fail(self, error: RespfastError, status: int | None = None) -> None:
        self.say("ERROR", str(error))
        self.status = self.status or (self.dialect.status(error) if status is None else status)


def run(call: Invocation, log: Log, stdin: Callable[[], SourceLike], out: BinaryIO) -> None:
    if call.verbose:
        log.say("INFO", call.dialect.banner.format(respfast.__version__))
    where = inputs_of(call, stdin)
    inputs = _protected(where)
    for channel, stem in matches(call, log, where):
        try:
            if call.show_input and not channel.fault:
                _print_resp(channel, log, out)
            curve = evaluate(call, log, channel)
            points = output.Points(curve.freqs, curve.values, bool(curve.recipe.lists))
            write(call, log, out, channel, points, stem, inputs)
        except RespfastError as error:
            log.fail(error, call.dialect.cannot_write if type(error) is FileError else None)
        if call.stdio and call.dialect.stdio_stops and not (call.every_epoch or call.every_server):
            break


def inputs_of(call: Invocation, stdin: Callable[[], SourceLike]) -> list[str | Source]:
    return [] if call.servers else [*expand(stdin())] if call.stdio else [*places(call.files)]


def matches(call: Invocation, log: Log, where: list[str | Source]) -> Iterator[tuple[Channel, str]]:
    """Yield each channel epoch to evaluate, with the stem of its output's name. If there is none, log that."""
    done: set[str] = set()
    for channel, server in _from_servers(call, log) if call.servers else _from_files(call, log, where):
        stem = output.file_stem(channel, call.every_epoch, server)
        if stem not in done:  # an earlier file has precedence
            done.add(stem)
            yield channel, stem
    if not done:
        _report_no_match(call, log, where)


def _protected(where: list[str | Source]) -> list[InputFile]:
    """Return the input files that must not be overwritten: those that are named or match a pattern.

    Folders need no check. Only their files named RESP.* are read, and no output has such a name.
    """
    names = [place for place in where if isinstance(place, str) and not (os.path.isdir(place) or URL.match(place))]
    return [input_file(source, "response metadata") for source in expand(names)]


def _report_no_match(call: Invocation, log: Log, where: list[str | Source]) -> None:
    names = [os.path.abspath(place) if os.path.exists(place) else place for place in where if isinstance(place, str)]
    listed = ", ".join(f'"{name}"' for name in names or [call.servers or "standard input"])
    level, text = call.dialect.no_match_message
    log.say(level, text.format(query=call.query, places=listed))
    log.status = log.status or call.dialect.no_match


def _chosen(call: Invocation, log: Log, channels: list[Channel], prefer: Preference) -> list[Channel]:
    if not call.every_epoch:
        return one_for_each(channels, prefer, log.warn)
    by_name: dict[str, list[Channel]] = {}
    for channel in channels:
        by_name.setdefault(output.file_stem(channel, True, None), []).append(channel)
    return [channel for rivals in by_name.values() for channel in one_for_each(rivals, prefer, log.warn)]


def _from_files(call: Invocation, log: Log, where: Iterable[str | Source]) -> Iterator[tuple[Channel, None]]:
    for channels in search(where, call.query, log.warn, log.fail):
        yield from ((channel, None) for channel in _chosen(call, log, channels, call.dialect.prefer))


def _from_servers(call: Invocation, log: Log) -> Iterator[tuple[Channel, str | None]]:
    from respfast.evalresp import services

    def fail(error: FileError) -> None:
        log.fail(error, call.dialect.server_failed)

    try:
        servers = services.servers(call.servers or "", log.warn)
    except FileError as error:
        fail(error)
        return
    for server, channels in services.ask(servers, call.query, call.every_server, log.warn, fail):
        yield from (
            (channel, server.tag if call.every_server else None) for channel in _chosen(call, log, channels, "latest")
        )


def evaluate(call: Invocation, log: Log, channel: Channel, *, clip: bool = True) -> Curve:
    """Evaluate a channel, and log its warnings. `clip` is as in `evaluate_curve`."""
    if channel.fault:
        raise FormatError(channel.fault)
    curve = evaluate_curve(
        channel,
        call.freqs,
        call.request,
        interpolate=call.interpolates,
        spline=call.spline,
        of_output=call.interpolates_output,
        clip=clip,
    )
    for warning in curve.notes:
        if warning.kind not in call.dialect.unreported:
            log.warn(f"{channel.id}: {warning} ({channel.origin})")
    if call.verbose:
        module, _, function = call.dialect.summary.rpartition(".")
        for line in getattr(import_module(module), function)(channel, curve.recipe, call.request):
            log.say("INFO", line)
    return curve


def write(
    call: Invocation,
    log: Log,
    out: BinaryIO,
    channel: Channel,
    curve: output.Points,
    stem: str,
    inputs: list[InputFile],
) -> None:
    """Write one response to its files, or with -stdio to `out`."""
    if call.stdio:
        check_outputs(["-"], inputs)
        out.write(output.stream(call, channel, curve, stem))
        return
    files = {
        os.path.join(call.folder, f"{prefix}.{stem}"): content for prefix, content in output.files(call, channel, curve)
    }
    names = list(files)
    check_outputs(names, inputs)
    for name, content in files.items():
        with replacing(name) as stream:
            stream.write(content)
    if call.verbose and call.dialect.lists_files:
        log.say(
            "INFO", f"  Generated output file{'s' * (len(names) > 1)}:  " + ", ".join(f'"{name}"' for name in names)
        )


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
