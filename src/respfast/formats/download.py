"""Fetches one URL, within limits of time and size, trying again when the server is busy."""

import http.client
import os
import time
import urllib.error
import urllib.request
from collections.abc import Iterator

import respfast
from respfast.errors import ArgumentError, FileError
from respfast.formats.sources import Source
from respfast.formats.text import one_line

_TIMEOUT = 30.0  # seconds without data; a whole reply may take ten times as long
_PAUSES = (0.5, 1.0, 2.0)  # seconds before each retry
_LONGEST_PAUSE = 30.0
_LARGEST = 1 << 30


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


def download(url: str) -> bytes | None:
    """Return the body of the reply, or None if there is no data (status 204 or 404, or an empty reply)."""
    seconds = timeout()
    pauses = iter(_PAUSES)
    while True:
        try:
            return _get(url, seconds) or None
        except urllib.error.HTTPError as reply:
            with reply:
                if reply.code == 404:
                    return None
                pause = next(pauses, None) if reply.code == 429 or reply.code >= 500 else None
                if pause is None:
                    raise ServerError.at(url, f"the server answered {reply.code} {_explanation(reply)}") from None
                asked = reply.headers.get("Retry-After", "")
            time.sleep(min(int(asked), _LONGEST_PAUSE) if asked.isdecimal() else pause)
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                cause = f"timed out; RESPFAST_TIMEOUT allows {seconds:g} s"
            raise ServerError.at(url, f"cannot be fetched: {cause}") from None


def _get(url: str, seconds: float) -> bytes:
    request = urllib.request.Request(url, headers={"User-Agent": f"respfast/{respfast.__version__}"})
    deadline = time.monotonic() + 10 * seconds
    body = bytearray()
    with urllib.request.urlopen(request, timeout=seconds) as reply:
        while chunk := reply.read1(1 << 16):
            body += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(body) > _LARGEST:
                raise ValueError("the reply is larger than 1 GiB")
        if promised := getattr(reply, "length", None):
            raise ValueError(f"the reply stopped {promised} bytes short")
    return bytes(body)


def _explanation(reply: urllib.error.HTTPError) -> str:
    try:
        body = one_line(reply.read(200).decode(errors="replace"))
    except (OSError, http.client.HTTPException):
        body = ""
    return f"{reply.reason}: {body}" if body and not body.startswith("<") else str(reply.reason)


def url_source(url: str) -> Source:
    def content() -> Iterator[bytes]:
        body = download(url)
        if body is None:
            raise FileError.at(url, "the server has no such file")
        yield body

    return Source(url, content)
