"""Fetches one URL, within limits of time and size, trying again when the server is busy or drops the connection."""

import gzip
import http.client
import io
import os
import ssl
import time
import urllib.error
import urllib.request
import zlib
from contextlib import suppress
from email.message import Message
from email.utils import mktime_tz, parsedate_tz

import respfast
from respfast.errors import ArgumentError, FileError
from respfast.formats.text import one_line

_TIMEOUT = 30.0  # seconds without data; a whole reply may take ten times as long
_PAUSES = (0.5, 1.0, 2.0)  # seconds before each retry
_LONGEST_PAUSE = 30.0
_LARGEST = 1 << 30
_DROPPED = ConnectionResetError, ConnectionAbortedError, BrokenPipeError, ssl.SSLEOFError, http.client.IncompleteRead


class ServerError(FileError):
    """A server cannot be reached, or refuses the request."""


def timeout() -> float:
    setting = os.environ.get("RESPFAST_TIMEOUT", "").strip()
    try:
        seconds = float(setting or _TIMEOUT)
    except ValueError:
        seconds = 0
    if not 0 < seconds < 1e6:
        raise ArgumentError(f"RESPFAST_TIMEOUT must be a number of seconds above 0, not {setting!r}")
    return seconds


class NotFoundError(ServerError):
    """The server answers 404. A web service may mean by this that it has no data."""


def download(url: str) -> bytes:
    """Return the body of the reply, which is empty for the status 204."""
    seconds = timeout()
    pauses = iter(_PAUSES)
    while True:
        try:
            return _get(url, seconds)
        except urllib.error.HTTPError as reply:
            with reply:
                pause = next(pauses, None) if reply.code == 429 or reply.code >= 500 else None
                if pause is None:
                    remedy = "the service has been retired" if reply.code == 410 else ""
                    kind = NotFoundError if reply.code == 404 else ServerError
                    raise kind.at(url, f"the server answered {reply.code} {_explanation(reply)}", remedy) from None
                pause = _retry_after(reply.headers, pause)
        except (OSError, ValueError, zlib.error, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            pause = next(pauses, None) if isinstance(cause, _DROPPED) else None
            if isinstance(cause, TimeoutError):
                cause = f"timed out; RESPFAST_TIMEOUT allows {seconds:g} s"
            if pause is None:
                raise ServerError.at(url, f"cannot be fetched: {cause}") from None
        time.sleep(pause)


def _retry_after(headers: Message, default: float) -> float:
    """Return the seconds to wait. A date is compared with the server's own clock, if the reply states that."""
    asked = headers.get("Retry-After", "").strip()
    if asked.isascii() and asked.isdecimal():
        return min(float(asked), _LONGEST_PAUSE)
    if then := parsedate_tz(asked):
        now = parsedate_tz(headers.get("Date", ""))
        with suppress(ValueError, OverflowError):
            return min(max(0.0, mktime_tz(then) - (mktime_tz(now) if now else time.time())), _LONGEST_PAUSE)
    return default


def _get(url: str, seconds: float) -> bytes:
    headers = {"User-Agent": f"respfast/{respfast.__version__}", "Accept-Encoding": "gzip"}
    deadline = time.monotonic() + 10 * seconds
    body = bytearray()
    with urllib.request.urlopen(urllib.request.Request(url, headers=headers), timeout=seconds) as reply:
        while chunk := reply.read1(1 << 16):
            body += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
            _check_size(body)
        if promised := getattr(reply, "length", None):
            raise ConnectionAbortedError(f"the reply stopped {promised} bytes short")
        is_packed = reply.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip")
    return _unpacked(body) if is_packed and body else bytes(body)


def _unpacked(packed: bytearray) -> bytes:
    body = bytearray()
    with gzip.open(io.BytesIO(packed)) as stream:
        try:
            while chunk := stream.read(1 << 20):
                body += chunk
                _check_size(body)
        except EOFError:
            raise ConnectionAbortedError("the compressed reply is cut short") from None
    return bytes(body)


def _check_size(body: bytearray) -> None:
    if len(body) > _LARGEST:
        raise ValueError("the reply is larger than 1 GiB")


def _explanation(reply: urllib.error.HTTPError) -> str:
    try:
        head = reply.read(1000)
        head = zlib.decompressobj(31).decompress(head, 200) if head.startswith(b"\x1f\x8b") else head[:200]
        body = one_line(head.decode(errors="replace"))
    except (OSError, zlib.error, http.client.HTTPException):
        body = ""
    return f"{reply.reason}: {body}" if body and not body.startswith("<") else str(reply.reason)
