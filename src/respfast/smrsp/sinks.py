"""Outputs: a DataLink server, a file, or standard output."""

import os
import sys
import threading
from contextlib import suppress
from typing import BinaryIO, Protocol

from datalink_client import DataLink, DataLinkError, DataLinkTimeout

from respfast.errors import FileError
from respfast.formats.waveforms.miniseed_records import places
from respfast.reporting import unwritable
from respfast.smrsp.addresses import CLIENT, TIMEOUT, Address, Retries
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.packets import Packet

_TAIL = 1 << 20  # bytes at the end of a file that are searched for a partly written packet
_LONGEST_STREAM_ID = 63
_RECORD_OPENINGS = (b"MS\x03", b"000000D ")  # of slices in miniSEED 3 and 2


class StoppedError(Exception):
    """The run was told to stop while a packet was still unsent."""


class Sink(Protocol):
    def write(self, packets: list[Packet]) -> None: ...
    def sync(self) -> None:
        """Return when the written packets are stored safely. The thread that saves the state calls this."""

    def close(self) -> None: ...


class DataLinkSink:
    """Writes to a DataLink server, which acknowledges each packet.

    During an outage `write` blocks. New data then waits in the ring buffer of the input's server.
    """

    def __init__(self, address: Address, largest: list[Packet], log: ServiceLog, stop: threading.Event) -> None:
        self._address, self._largest, self._log, self._stop = address, largest, log, stop
        self._link = DataLink(address.host, address.port, timeout=TIMEOUT)
        self._retries = Retries(address, log, stop)
        self._room: int | None = None
        for packet in largest:
            if len(packet.stream) > _LONGEST_STREAM_ID:
                raise FileError(f"{address}: the stream id {packet.stream} is too long; shorten the staproc's name")
        try:  # connect now, to fail early if the server's packet size is too small
            self._connect()
        except (DataLinkError, OSError):
            self._link.close()

    def _connect(self) -> None:
        self._link.connect()
        self._link.identify(CLIENT)
        size = str(self._link.server_capabilities.get("PACKETSIZE", ""))
        self._room = int(size) if size.isdecimal() else None
        needed = max((len(packet.payload) for packet in self._largest), default=0)
        if self._room is not None and needed > self._room:
            self._link.close()
            raise FileError(
                f"{self._address} takes packets of {self._room} bytes, and these can reach {needed}; "
                f"set its MaxPacketSize to {max(16384, 1 << needed.bit_length())}"
            )

    def write(self, packets: list[Packet]) -> None:
        for packet in packets:
            self._write(packet)

    def _write(self, packet: Packet) -> None:
        while True:
            try:
                if not self._link.is_connected:
                    self._connect()
                if (self._room and len(packet.payload) > self._room) or len(packet.stream) > _LONGEST_STREAM_ID:
                    self._log.error(f"{self._address}: a packet of {packet.stream} is too long for it", packet.stream)
                    return
                self._link.write(packet.stream, packet.start // 1000, packet.end // 1000, packet.payload, ack=True)
                self._retries.succeeded()
                return
            except (DataLinkError, OSError) as error:
                is_refusal = self._link.is_connected and not isinstance(error, DataLinkTimeout | OSError)
                self._link.close()
                if is_refusal:
                    raise FileError(f"{self._address} refuses {packet.stream}: {error}; see its WriteIP") from None
                self._retries.failed(error)
            if self._stop.is_set():
                raise StoppedError

    def sync(self) -> None:
        pass

    def close(self) -> None:
        self._link.close()


def _framed(packets: list[Packet]) -> bytes:
    """Return the bytes to write to a file or pipe, where an empty line ends each parameter-file packet."""
    return b"".join([each.payload + b"\n" if each.stream.endswith("/pf/SMRSP") else each.payload for each in packets])


class StandardOutput:
    def write(self, packets: list[Packet]) -> None:
        sys.stdout.buffer.write(_framed(packets))
        sys.stdout.buffer.flush()

    def sync(self) -> None:
        pass

    def close(self) -> None:
        pass


class FileSink:
    """Appends packets to a file. If a killed run left an incomplete packet at the end, that is removed first."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._is_regular = os.path.isfile(path) or not os.path.exists(path)
        try:
            self._file: BinaryIO = open(path, "a+b" if self._is_regular else "wb", buffering=0)  # noqa: SIM115
            self._size = self._mended() if self._is_regular else 0
        except OSError as error:
            raise unwritable(self._path, error) from None

    def _mended(self) -> int:
        size = self._file.seek(0, os.SEEK_END)
        self._file.seek(max(0, size - _TAIL))
        tail = self._file.read()
        has_slices = any(opening in tail for opening in _RECORD_OPENINGS)
        ends = [place.offset + place.length for place in places(tail) if place.codes] if has_slices else []
        # Remove the bytes after the last complete packet only if they begin like a packet of the same format.
        for opening, whole in (
            *((opening, ends[-1] if ends else 0) for opening in _RECORD_OPENINGS),
            (b"staproc ", tail.rfind(b"}\n\n") + 3 if b"}\n\n" in tail else 0),
            (b'{"staproc":', tail.rfind(b"\n") + 1),
        ):
            if (rest := tail[whole:]) and opening.startswith(rest[: len(opening)]):
                size -= len(rest)
                self._file.truncate(size)
                break
        return size

    def write(self, packets: list[Packet]) -> None:
        rest = content = memoryview(_framed(packets))
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            raise unwritable(self._path, error) from None
        self._size += len(content)

    def sync(self) -> None:
        try:
            if self._is_regular:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise unwritable(self._path, error) from None

    def close(self) -> None:
        self._file.close()
