"""Server addresses, and reconnection with exponential backoff."""

import re
import threading
from typing import NamedTuple
from urllib.parse import urlsplit

from respfast.errors import ArgumentError
from respfast.smrsp.log import ServiceLog

CLIENT = "respfast"
TIMEOUT = 30.0  # seconds for a reply

_PORTS = {"seedlink": 18000, "datalink": 16000}
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_ORB = re.compile(r"[\w.-]*:[\w-]*@?")  # Antelope's host:port. Both are optional, and the port may be a name


class Address(NamedTuple):
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.scheme}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


def address_in(name: str) -> Address | None:
    """Parse the URL of a server. Return None if the name is that of a file."""
    if _ORB.fullmatch(name):
        raise ArgumentError(
            f"{name}: Antelope's ORB protocol is not supported; "
            f"give seedlink://host:port or datalink://host:port for a server, or ./{name} for a file"
        )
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
    """Waits between connection attempts, with exponential backoff, and warns once of each error in an outage."""

    def __init__(self, address: Address, log: ServiceLog, stop: threading.Event) -> None:
        self._address, self._log, self._stop = address, log, stop
        self._pause = 0.0
        self._causes: set[str] = set()

    def failed(self, error: BaseException) -> None:
        cause = str(getattr(error.__cause__, "strerror", None) or error)
        if cause not in self._causes and len(self._causes) < 100 and not self._stop.is_set():
            self._causes.add(cause)
            self._log.warn(f"{self._address}: {cause}; trying again until it answers")
        self._pause = min(max(2 * self._pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        self._stop.wait(self._pause)

    def succeeded(self) -> None:
        if self._pause:
            self._log.info(0, f"{self._address} answers again")
            self._causes.clear()
            self._pause = 0.0
