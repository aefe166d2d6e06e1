"""The process that the C library starts. It answers the calls of one host, and ends with it."""

import gc
import os
import select
import sys
import threading
from contextlib import suppress
from typing import BinaryIO

from respfast.clib.arguments import DIALECTS
from respfast.clib.operations import OPERATIONS, Reply
from respfast.clib.protocol import LibraryCall, Tag, receive, send
from respfast.errors import FileError, RespfastError

_SOCKET = 3  # the descriptor on which the library has put it
_NO_MEMORY, _INTERNAL = 1, 4  # statuses of evalresp 5


def main() -> None:
    os.closerange(_SOCKET + 1, min(os.sysconf("SC_OPEN_MAX"), 1 << 16))  # so that the host's pipes can reach their end
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.freeze()
    threading.Thread(target=_end_with_host, daemon=True).start()
    with suppress(ConnectionError), open(_SOCKET, "rb") as requests, open(_SOCKET, "wb", closefd=False) as replies:
        try:
            while call := receive(requests):
                _answer(call, replies)
        except RespfastError as error:
            sys.exit(f"respfast: error: {error}")


def _end_with_host() -> None:
    """End this process if the host is killed during a long call."""
    events = select.poll()
    events.register(_SOCKET, select.POLLHUP)
    events.poll()
    os._exit(0)


def _answer(call: LibraryCall, stream: BinaryIO) -> None:
    reply = Reply(DIALECTS[call.dialect], stream)
    try:
        os.environ["SEEDRESP"] = os.fsdecode(call.seedresp)
        try:
            os.chdir(call.folder)
        except OSError as error:
            if not os.path.isabs(call.name) and not (call.channel or call.use_stdio):
                raise FileError(f"the working folder cannot be entered: {error.strerror}") from None
        OPERATIONS[call.operation](call, reply)
    except RespfastError as error:
        reply.fail(error)
    except MemoryError:
        reply.fail(RespfastError("out of memory; ask for fewer channels or frequencies"), _NO_MEMORY)
    except Exception as error:  # a fault in respfast must reach the host as a failed call
        reply.fail(RespfastError(f"internal error: {error!r}"), _INTERNAL)
    os.chdir("/")  # so that the host's folder can be removed or unmounted
    send(stream, Tag.STATUS, number=reply.status)
    stream.flush()


if __name__ == "__main__":
    main()
