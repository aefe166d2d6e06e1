"""Server addresses, and reconnection with exponential backoff."""

import threading
from typing import NamedTuple
from urllib.parse import urlsplit

from respfast.errors import ArgumentError
from respfast.smrsp.log import ServiceLog

CLIENT = "respfast"
TIMEOUT = 30.0  # seconds for a reply

_PORTS = {"seedlink": 18000, "datalink": 16000}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0


class Address(NamedTuple):
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def address_in(name: str) -> Address | None:
    """Parse the URL of a server. Return None if the name is that of a file."""
    if "://" not in name:
        return None
    try:
        url = urlsplit(name)
        if url.scheme in _PORTS and url.hostname and url.port != 0 and not (url.path.strip("/") or url.username):
            return Address(url.scheme, url.hostname.encode("idna").decode(), url.port or _PORTS[url.scheme])
    except ValueError:
        pass
    raise ArgumentError(f"{name}: a server is named as seedlink://host:port or datalink://host:port")


class Retries:
    """Waits between connection attempts, with exponential backoff, and warns once for each outage."""

    def __init__(self, address: Address, log: ServiceLog, stop: threading.Event) -> None:
        self._address, self._log, self._stop = address, log, stop
        self._pause = 0.0

    def failed(self, error: BaseException) -> None:
        if not self._pause and not self._stop.is_set():
            cause = getattr(error.__cause__, "strerror", None) or error
            self._log.warn(f"{self._address}: {cause}; trying again until it answers")
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        self._stop.wait(self._pause)

    def succeeded(self) -> None:
        if self._pause:
            self._log.info(0, f"{self._address} answers again")
            self._pause = 0.0
