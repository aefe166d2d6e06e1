"""respfast serve"""

import gc
import json
import logging
import os
import signal
import socket
from typing import TYPE_CHECKING

from respfast.cli.inputs import Parser, add_quiet
from respfast.cli.messages import report
from respfast.errors import ArgumentError, RespfastError
from respfast.extras import require
from respfast.processes import end_with_parent
from respfast.reporting import counted
from respfast.web.app import PACKAGES, serving
from respfast.web.catalog import Catalog, log

if TYPE_CHECKING:
    from starlette.applications import Starlette

_EPILOG = """It serves /irisws/evalresp/1/, /irisws/resp/1/, /irisws/sacpz/1/ and /fdsnws/station/1/.
The page at / builds URLs.

examples:
  respfast serve network.xml
  respfast serve metadata/ --host 0.0.0.0 --port 8080 --workers 4

exit status: 0 it was stopped; 2 it could not start"""
_WORKERS_JOB = "RESPFAST_SERVE_WORKER"  # the environment variable that tells a worker what to serve
_SHUTDOWN = 5  # seconds that open requests get to finish at shutdown


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        report(record.levelname.lower(), record.getMessage())


def run(arguments: list[str]) -> int:
    parser = Parser("serve", "Serve metadata and responses over HTTP, as fdsnws-station and irisws do.", _EPILOG)
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file, folder or pattern of metadata; changes are picked up")
    add("--host", default="127.0.0.1", metavar="H", help="the address to listen on (default: this machine only)")
    add("--port", type=int, default=8080, metavar="N", help="(default: 8080; 0 takes a free one)")
    add("--workers", type=int, default=1, metavar="N", help="processes, each with all of the metadata (default: 1)")
    add("--log-requests", action="store_true", help="print a line for each request")
    add_quiet(add)
    options = parser.parse_intermixed_args(arguments)
    if not 0 <= options.port <= 65535 or not 1 <= options.workers <= 1024:
        raise ArgumentError("--port must be from 0 to 65535, and --workers from 1 to 1024")
    require("starlette", PACKAGES)
    uvicorn = require("uvicorn", PACKAGES)
    _log_to_terminal(options.quiet)
    with _bound(options.host, options.port) as listener:
        catalog = Catalog(options.files)
        listener.listen(2048)
        host, port = listener.getsockname()[:2]
        address = f"http://{f'[{host}]' if ':' in host else host}:{port}/"
        if not options.quiet:
            print(f"Serving {counted(catalog.count, 'channel epoch')} at {address}; Ctrl-C stops it", flush=True)
        settings = {
            "log_level": "info" if options.log_requests else "warning",
            "access_log": options.log_requests,
            "timeout_graceful_shutdown": _SHUTDOWN,
        }
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            if options.workers == 1:
                uvicorn.Server(uvicorn.Config(_app(catalog, 1), **settings)).run([listener])
            else:
                del catalog
                os.environ[_WORKERS_JOB] = json.dumps([options.files, options.workers, options.quiet, os.getpid()])
                uvicorn.run(
                    f"{__name__}:worker_app", factory=True, fd=listener.fileno(), workers=options.workers, **settings
                )
        except KeyboardInterrupt:  # Uvicorn raises it again after it has shut down
            pass
    return 0


def worker_app() -> "Starlette":
    files, workers, quiet, parent = json.loads(os.environ[_WORKERS_JOB])
    log.addHandler(logging.NullHandler())  # the parent process has already reported problems in these files
    end_with_parent(parent)
    catalog = Catalog(files, may_be_empty=True)  # a restarted worker may find the files broken
    _log_to_terminal(quiet)
    return _app(catalog, workers)


def _app(catalog: Catalog, workers: int) -> "Starlette":
    gc.freeze()  # otherwise each full garbage collection would scan all the metadata while requests wait
    return serving(catalog, workers)


def _log_to_terminal(quiet: bool) -> None:
    log.handlers, log.propagate = [_ToTerminal()], False
    log.setLevel(logging.WARNING if quiet else logging.INFO)


def _bound(host: str, port: int) -> socket.socket:
    listener = None
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.socket(family, kind, protocol)
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Uvicorn's workers do not set TCP_NODELAY on an inherited socket, and each reply would be 40 ms late.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        if listener:
            listener.close()
        cause = getattr(error, "strerror", None) or error
        raise RespfastError(f"cannot listen on {host} port {port}: {cause}; choose another --host or --port") from None
    return listener
