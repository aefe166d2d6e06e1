"""A DataLink connection that returns all the packets that have arrived, instead of one at a time."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from datalink_client import DataLink, DataLinkPacket


class RingPacket(NamedTuple):
    position: list[int]  # the packet's id, the time when the server received it, and the start of its data
    record: bytes | None  # None unless it is miniSEED

    @classmethod
    def of(cls, packet: DataLinkPacket) -> "RingPacket":
        record = packet.data if "/MSEED" in packet.streamid else None
        return cls([packet.pktid, packet.pkttime, packet.datastart], record)


class DataLinkConnection(DataLink):
    def batches(self) -> Iterator[list[RingPacket]]:
        """Wait for each next packet of the stream, and yield it together with those that came in the same read."""
        for packet in self.collect():
            yield [RingPacket.of(packet), *self._buffered()]

    def _buffered(self) -> list[RingPacket]:
        """Take the whole packets from the client's buffer. Anything else is left there, for the client to handle."""
        content, done, packets = bytes(self._recv_view[self._recv_start : self._recv_end]), 0, []
        with suppress(ValueError, IndexError):
            while content.startswith(b"DL", done):
                start = done + 3 + content[done + 2]
                kind, stream, id, received, first, _, size = content[done + 3 : start].split()
                if kind != b"PACKET" or not start <= (stop := start + int(size)) <= len(content):
                    break
                record = content[start:stop] if b"/MSEED" in stream else None
                packets.append(RingPacket([int(id), int(received), int(first)], record))
                done = stop
        self._recv_start += done
        return packets
