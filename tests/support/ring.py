"""A ring of packets on a loopback port, served by DataLink and by SeedLink 3 or 4, as their specifications say."""

import contextlib
import fnmatch
import re
import socket
import socketserver
import struct
import threading
import time
from datetime import UTC, datetime
from typing import NamedTuple

import pymseed


class Entry(NamedTuple):
    id: int
    stream: str
    start: int  # microseconds
    end: int
    payload: bytes

    @property
    def station(self):
        return "_".join(self.stream.removeprefix("FDSN:").split("_")[:2])


class Ring(socketserver.ThreadingTCPServer):
    """`cut_after` lists counts of packets; each connection in turn is dropped in mid-packet after so many."""

    daemon_threads = True

    def __init__(self, seedlink=4, packet_size=16384, cut_after=(), pace=0.0, writable=True):
        super().__init__(("127.0.0.1", 0), _Client)
        self.seedlink, self.packet_size, self.pace, self.writable = seedlink, packet_size, pace, writable
        self.cut_after, self.entries, self.oldest = list(cut_after), [], 0
        self.connections = self.streaming = 0
        self.is_open = True
        self._lock = threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.is_open = False
        self.shutdown()
        self.server_close()

    def url(self, scheme):
        return f"{scheme}://127.0.0.1:{self.server_address[1]}"

    def append(self, stream, start, end, payload):
        with self._lock:
            self.entries.append(Entry(len(self.entries) + 1, stream, start, end, payload))
            return len(self.entries)

    def add(self, payloads, like=None):
        """`like` is a sound record that gives the stream and times of corrupt ones."""
        for payload in payloads:
            record = pymseed.MS3Record.parse(like or payload)
            self.append(f"{record.sourceid}/MSEED", record.starttime // 1000, record.endtime // 1000, payload)

    def written(self, suffix="/SMRSP"):
        return [entry for entry in self.entries if entry.stream.endswith(suffix)]

    def after(self, microseconds):
        return next((entry.id for entry in self.entries[self.oldest :] if entry.end > microseconds), None)


class _Client(socketserver.StreamRequestHandler):
    def handle(self):
        ring = self.server
        ring.connections += 1
        self.left = ring.cut_after.pop(0) if ring.cut_after else -1
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            (self.datalink if self.rfile.peek(1)[:1] == b"D" else self.seedlink)()

    def send_counted(self, content):
        if not self.left:
            self.wfile.write(content[: len(content) // 2])
            raise ConnectionError
        self.left -= 1
        self.wfile.write(content)

    def stream(self, next_id, framed):
        ring = self.server
        next_id = next_id or len(ring.entries) + 1
        ring.streaming += 1
        while ring.is_open:
            if next_id > len(ring.entries):
                time.sleep(0.002)
                continue
            if content := framed(ring.entries[next_id - 1]):
                self.send_counted(content)
                time.sleep(ring.pace)
            next_id += 1

    def datalink(self):
        ring, pattern, next_id = self.server, "", None

        def frame(header, payload=b""):
            return b"DL" + bytes([len(header)]) + header.encode() + payload

        def packet(entry):
            return frame(
                f"PACKET {entry.stream} {entry.id} {entry.id * 7} {entry.start} {entry.end} {len(entry.payload)}",
                entry.payload,
            )

        while len(head := self.rfile.read(3)) == 3:
            command, *words = self.rfile.read(head[2]).decode().split()
            reply = frame("OK 0 0")
            if command == "ID":
                reply = frame(f"ID DataLink 1.0 :: DLPROTO:1.0 PACKETSIZE:{ring.packet_size} WRITE")
            elif command == "MATCH":
                pattern = self.rfile.read(int(words[0])).decode()
            elif command == "POSITION":
                found = (
                    ring.after(int(words[1]))
                    if words[0] == "AFTER"
                    else int(words[1].replace("LATEST", str(len(ring.entries))))
                )
                if found is None or not ring.oldest < found <= len(ring.entries):
                    reply = frame("ERROR 0 9", b"not found")
                else:
                    next_id, reply = found + 1, frame(f"OK {found} 0")
            elif command == "READ":
                reply = packet(ring.entries[int(words[0]) - 1])
            elif command == "WRITE":
                if len(payload := self.rfile.read(int(words[4]))) < int(words[4]):
                    return
                assert words[3] == "A"
                if ring.writable:
                    self.send_counted(frame(f"OK {ring.append(words[0], int(words[1]), int(words[2]), payload)} 0"))
                    continue
                reply = frame("ERROR 0 19", b"no write permission")
            elif command == "STREAM":
                self.stream(next_id, lambda entry, pattern=pattern: re.search(pattern, entry.stream) and packet(entry))
            self.wfile.write(reply)

    def seedlink(self):
        ring, stations, next_id = self.server, [], None
        while True:
            line = b""
            while (byte := self.rfile.read(1)) != b"\r":
                if not byte:
                    return
                line += byte
            command, *words = line.decode().split()
            if command == "HELLO":
                offered = "SLPROTO:4.0 SLPROTO:3.1" if ring.seedlink == 4 else "SLPROTO:3.1"
                self.wfile.write(f"SeedLink v{ring.seedlink}.0 (test) :: {offered}\r\ntest\r\n".encode())
                continue
            if command == "STATION":
                stations.append("_".join(reversed(words)))
            elif command == "TIME" or (command == "DATA" and words[:1] == ["ALL"]):
                start = datetime(*map(int, re.findall(r"\d+", words[-1])[:6]), tzinfo=UTC)
                next_id = ring.after(start.timestamp() * 1e6)
            elif command == "DATA" and words:
                wanted = int(words[0], 10 if ring.seedlink == 4 else 16)
                next_id = max(next_id or 0, wanted) if wanted > ring.oldest else next_id
            if command == "END" or (command in ("DATA", "TIME") and not stations):
                break
            self.wfile.write(b"OK\r\n")

        def packet(entry):
            if "/MSEED" not in entry.stream or not any(
                fnmatch.fnmatch(entry.station, each) for each in stations or "*"
            ):
                return None
            if ring.seedlink == 3:
                return b"SL%06X" % entry.id + entry.payload
            head = struct.pack("<4sIQB", b"SE2D", len(entry.payload), entry.id, len(entry.station))
            return head + entry.station.encode() + entry.payload

        self.stream(next_id, packet)
