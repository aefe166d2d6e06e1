"""Asks irisws-resp and fdsnws-station servers for responses."""

import os
import re
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from itertools import product
from threading import Semaphore, Thread
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from respfast.diagnostics import Diagnostic
from respfast.errors import FileError
from respfast.formats.base import Warn
from respfast.formats.download import NotFoundError, ServerError, download, timeout
from respfast.formats.reading import read_source
from respfast.formats.search import URL, Fail
from respfast.formats.sources import Source, expand
from respfast.model import Channel
from respfast.model.query import Query
from respfast.model.times import format_time

_AT_ONCE = 4  # concurrent requests to one server; data centres allow only a few more
_ALL_TIME = "1900-01-01T00:00:00", "2599-12-31T23:59:59"

_FDSN, _NCEDC = "https://service.earthscope.org/fdsnws/station/1", "https://service.ncedc.org/ncedcws/resp/1"
# The servers of the property files that came with JEvalResp. A file of that name on the disk has precedence.
_STANDARD_FILES = {
    "irisws.prop": (_FDSN,),
    "irisxml.prop": (_FDSN,),
    "ncedcws.prop": (_NCEDC,),
    "irisncedcws.prop": (_FDSN, _NCEDC),
}
_RETIRED = re.compile(r"https?://service\.(?:iris\.edu|earthscope\.org)/irisws/resp\b", re.IGNORECASE)
_RETIREMENT = "EarthScope (IRIS) announced the retirement of irisws-resp for 2026-08-31"

_Parameters = list[tuple[str, str]]
_Codes = tuple[str, ...]


class Server(NamedTuple):
    address: str  # without /query
    parameters: _Parameters
    tag: str  # added to the names of output files, to tell the servers apart

    @property
    def is_fdsn(self) -> bool:
        return "fdsnws/station" in self.address or "level" in dict(self.parameters)

    def requests(self, wanted: list[_Codes]) -> dict[_Codes, list[_Codes]]:
        """Return the codes of each request, with the combinations that it covers. FDSN takes lists in one request."""
        if self.is_fdsn and wanted:
            return {tuple(",".join(dict.fromkeys(column)) for column in zip(*wanted, strict=True)): wanted}
        return {codes: [codes] for codes in wanted}

    def fetch(self, url: str) -> bytes:
        """Return the reply to a request, which is empty if there is no data."""
        try:
            body = download(url)
        except NotFoundError as error:
            if not self._exists():
                text = f"{error.diagnostic.text}, and there is no web service at {self.address}"
                raise ServerError.at(url, text, "check the path, which ends like /fdsnws/station/1") from None
            return b""
        if re.match(rb"\s*<(?:!doctype\s+)?html", body, re.IGNORECASE):
            raise ServerError.at(url, "the reply is a web page", "the path is wrong, or the service has been retired")
        return body

    def _exists(self) -> bool:
        """Some services say "no data" with 404. Unlike a wrong path, they also have a version or a description."""
        for method in ("version", "application.wadl"):
            with suppress(NotFoundError):
                download(f"{self.address}/{method}")
                return True
        return False

    def url(self, codes: _Codes, query: Query) -> str:
        asked = dict(zip(("net", "sta", "loc", "cha"), codes, strict=True))
        if "??" in asked["loc"].split(","):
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


def servers(argument: str, warn: Warn) -> list[Server]:
    """Parse a -p argument: either URLs, or a file with one URL per line and name=value lines for all servers."""
    timeout()
    common: _Parameters = []
    if URL.match(argument):
        urls = _split(argument)
    elif argument in _STANDARD_FILES and not os.path.exists(argument):
        urls = list(_STANDARD_FILES[argument])
        if argument in ("irisws.prop", "irisncedcws.prop"):
            warn(Diagnostic("option", argument, f"{_RETIREMENT}; {urls[0]} is asked in its place"))
    else:
        urls = list(_read_properties(argument, common))
    if not urls:
        raise ServerError.at(argument, "no web service's URL is listed; CORBA servers are not supported")
    found: list[Server] = []
    for url in urls:
        address, *extra = re.split(r"[?&]", url, maxsplit=1)
        if _RETIRED.match(address):
            warn(Diagnostic("option", address, _RETIREMENT, f"use -p {_FDSN}"))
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
    """Yield the matching channels of each reply.

    With `every`, all servers are asked. Otherwise they are asked in turn, until each combination of the query's
    codes has a match.
    """
    slots = {server.tag: Semaphore(_AT_ONCE) for server in servers}

    def start(server: Server, codes: _Codes) -> Future[Source | None]:
        reply: Future[Source | None] = Future()

        def fetch() -> None:
            try:
                url = server.url(codes, query)
                with slots[server.tag]:
                    body = server.fetch(url)
                reply.set_result(Source(url, lambda: iter([body])) if body else None)
            except BaseException as error:
                reply.set_exception(error)

        Thread(target=fetch, daemon=True).start()  # a daemon, so that Ctrl-C need not wait for the server
        return reply

    waiting = list(product(*query.patterns))
    problems: dict[_Codes, list[FileError]] = {codes: [] for codes in waiting}
    for group in [servers] if every else [[server] for server in servers]:
        requests = [(server, *request) for server in group for request in server.requests(waiting).items()]
        replies = [(server, covered, start(server, codes)) for server, codes, covered in requests]
        waiting = []
        for server, covered, reply in replies:
            channels, errors = [], list[FileError]()
            try:
                if source := reply.result():
                    inventory = read_source(source, warn, wanted=query.wants)
                    channels = list(inventory)
                    errors += map(FileError, inventory.errors)
            except FileError as error:
                errors.append(error)
            for codes in covered:
                if not any(map(Query(codes).has_codes, {channel.codes for channel in channels})):
                    waiting.append(codes)
                elif not every:
                    while problems[codes]:
                        warn(problems[codes].pop().diagnostic.as_warning(f"{server.address} is used instead"))
                problems[codes] += errors
            if channels:
                yield server, channels
    for message in dict.fromkeys(str(error) for errors in problems.values() for error in errors):
        fail(ServerError(message))
