"""Asks irisws-resp and fdsnws-station servers for responses."""

import re
from collections.abc import Iterator
from concurrent.futures import Future
from itertools import product
from threading import Semaphore, Thread
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from respfast.errors import FileError
from respfast.formats.base import Warn
from respfast.formats.download import ServerError, download, timeout
from respfast.formats.reading import read_source
from respfast.formats.search import URL, Fail
from respfast.formats.sources import Source, expand
from respfast.model import Channel
from respfast.model.query import Query
from respfast.model.times import format_time

_AT_ONCE = 4  # concurrent requests to one server; data centres allow only a few more
_ALL_TIME = "1900-01-01T00:00:00", "2599-12-31T23:59:59"

_Parameters = list[tuple[str, str]]


class Server(NamedTuple):
    address: str  # without /query
    parameters: _Parameters
    tag: str  # added to the names of output files, to tell the servers apart

    @property
    def is_fdsn(self) -> bool:
        return "fdsnws/station" in self.address or "level" in dict(self.parameters)

    def url(self, codes: tuple[str, ...], query: Query) -> str:
        asked = dict(zip(("net", "sta", "loc", "cha"), codes, strict=True))
        if asked["loc"] == "??":
            asked["loc"] = "*"
        begin, end = format_time(query.begin), format_time(query.end)
        if begin and not end:
            asked |= {"starttime": begin, "endtime": begin} if self.is_fdsn else {"time": begin}
        else:
            asked |= {"starttime": begin or _ALL_TIME[0], "endtime": end or _ALL_TIME[1]}
        if self.is_fdsn:
            asked["level"] = "response"
        elif any(sign in code for code in codes[:2] for sign in "*?"):
            raise ServerError(f"{self.address} needs a network (-n) and a station, with no wildcards")
        return f"{self.address}/query?{urlencode(asked | dict(self.parameters), safe='*:,')}"


def servers(argument: str) -> list[Server]:
    """Parse a -p argument: either URLs, or a file with one URL per line and name=value lines for all servers."""
    timeout()
    common: _Parameters = []
    urls = _split(argument) if URL.match(argument) else list(_read_properties(argument, common))
    if not urls:
        raise ServerError.at(argument, "no web service's URL is listed; CORBA servers are not supported")
    found: list[Server] = []
    for url in urls:
        address, *extra = re.split(r"[?&]", url, maxsplit=1)
        try:
            parts = urlsplit(address)
            tags = parts.hostname, f"{parts.hostname}_{parts.port or 80}", f"{parts.hostname}_{len(found) + 1}"
        except ValueError as error:
            raise ServerError.at(url, f"this is not a URL: {error}") from None
        tag = next(str(tag) for tag in tags if tag not in [server.tag for server in found])
        found.append(Server(address.rstrip("/").removesuffix("/query"), parse_qsl("".join(extra)) + common, tag))
    return found


def _split(urls: str) -> list[str]:
    return [url.strip(",; \t") for url in re.split(rf"[,;\s]+(?=(?i:{URL.pattern}))", urls)]


def _read_properties(path: str, parameters: _Parameters) -> Iterator[str]:
    for source in expand(path):
        has_begun = False
        for at, line in enumerate(source.settings(), 1):
            line = re.sub(r"\s#.*", "", line).strip()
            setting = re.fullmatch(r"&?([^\s=]+)\s*=\s*(.*)", line)
            if line.startswith(("#", "!")) or not line:
                continue
            if URL.match(line):
                yield from _split(line)
            elif setting:
                parameters.append((setting[1].lower(), setting[2]))
            elif has_begun or re.search(r"://|^\S*\w[.:/]\S*/", line):
                raise ServerError.at(f"{source.name}:{at}", f"{line[:40]!r} is neither a URL nor name=value")
            else:  # a title
                continue
            has_begun = True


def ask(
    servers: list[Server], query: Query, every: bool, warn: Warn, fail: Fail
) -> Iterator[tuple[Server, list[Channel]]]:
    """Yield the matching channels for each combination of the query's codes.

    With `every`, all servers are asked. Otherwise they are asked in turn, until one has a match.
    """
    slots = {server.tag: Semaphore(_AT_ONCE) for server in servers}

    def start(server: Server, codes: tuple[str, ...]) -> Future[Source | None]:
        reply: Future[Source | None] = Future()

        def fetch() -> None:
            try:
                url = server.url(codes, query)
                with slots[server.tag]:
                    body = download(url)
                reply.set_result(Source(url, lambda: iter([body])) if body else None)
            except BaseException as error:
                reply.set_exception(error)

        Thread(target=fetch, daemon=True).start()  # a daemon, so that Ctrl-C need not wait for the server
        return reply

    waiting = list(product(*query.patterns))
    problems: dict[tuple[str, ...], list[FileError]] = {codes: [] for codes in waiting}
    for group in [servers] if every else [[server] for server in servers]:
        replies = [(server, codes, start(server, codes)) for server in group for codes in waiting]
        waiting = []
        for server, codes, reply in replies:
            channels = []
            try:
                if source := reply.result():
                    inventory = read_source(source, warn, wanted=query.wants)
                    channels = list(inventory)
                    problems[codes] += map(FileError, inventory.errors)
            except FileError as error:
                problems[codes].append(error)
            if not channels:
                waiting.append(codes)
                continue
            while problems[codes] and not every:
                warn(problems[codes].pop().diagnostic.as_warning(f"{server.address} is used instead"))
            yield server, channels
    for message in dict.fromkeys(str(error) for errors in problems.values() for error in errors):
        fail(ServerError(message))
