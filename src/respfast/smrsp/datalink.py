"""A DataLink connection that returns all the packets that have arrived, instead of one at a time."""

from collections.abc import Iterator

from datalink_client import DataLink, DataLinkPacket

from respfast._kernels.miniseed import split_packets

# The record of each packet, or None if it is not miniSEED, and the position of each. A position is the packet's id,
# the time when the server received it, and the start of its data.
RingPackets = tuple[list[bytes | None], list[list[int]]]


def unwrapped(packet: DataLinkPacket) -> RingPackets:
    record = packet.data if "/MSEED" in packet.streamid else None
    return [record], [[packet.pktid, packet.pkttime, packet.datastart]]


class DataLinkConnection(DataLink):
    def batches(self) -> Iterator[RingPackets]:
        """Wait for each next packet of the stream, and yield it together with those that came in the same read.

        Whatever else is in the client's buffer, such as an error or half a packet, is left for the client.
        """
        for records, positions in map(unwrapped, self.collect()):
            more, their_positions, size = split_packets(self._recv_view[self._recv_start : self._recv_end])
            self._recv_start += size
            yield records + more, positions + their_positions
