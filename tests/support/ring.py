"""A ring of packets on a loopback port, served by DataLink and by SeedLink 3 or 4.

SeedLink 3 behaves as SeisComP's server: each station has its own numbers, and a bare DATA or a wildcard fails.
SeedLink 4 is a server without SEQWILDCARD. With `shared`, either behaves as ringserver: all stations are numbered in
one sequence, and one starting point serves them all.
"""

import collections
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
    number: int  # in its station's own sequence

    @property
    def station(self):
        return _station(self.stream)


class Request(NamedTuple):
    pattern: str
    selectors: list[str]
    number: int | None = None
    since: float | None = None  # microseconds


def _station(stream):
    return "_".join(stream.removeprefix("FDSN:").split("_")[:2])


class Ring(socketserver.ThreadingTCPServer):
    """`cut_after` lists counts of packets; each connection in turn is dropped in mid-packet after so many.

    `refusals` has the error for each SeedLink command that starts with one of its keys.
    """

    daemon_threads = True

    def __init__(self, seedlink=4, packet_size=16384, cut_after=(), pace=0.0, writable=True, shared=False):
        super().__init__(("127.0.0.1", 0), _Client)
        self.seedlink, self.packet_size, self.pace, self.writable = seedlink, packet_size, pace, writable
        self.cut_after, self.entries, self.oldest = list(cut_after), [], 0
        self.connections = self.streaming = 0
        self.shared, self.refusals, self.commands, self.resets = shared, {}, [], 0
        self._counts = collections.Counter()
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
            self.entries.append(
                Entry(len(self.entries) + 1, stream, start, end, payload, self._counts[_station(stream)])
            )
            self._counts[_station(stream)] += 1
            return len(self.entries)

    def reset(self):
        """Lose all packets, and begin the numbers again. No client may be reading."""
        self.entries, self.oldest, self._counts = [], 0, collections.Counter()
        self.resets += 1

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
        ring, entries = self.server, self.server.entries
        next_id = next_id or len(ring.entries) + 1
        ring.streaming += 1
        while ring.is_open:
            if next_id > len(entries):
                time.sleep(0.002)
                continue
            if content := framed(entries[next_id - 1]):
                self.send_counted(content)
                time.sleep(ring.pace)
            next_id += 1

    def datalink(self):
        ring, pattern, next_id = self.server, "", None

        def frame(header, payload=b""):
            return b"DL" + bytes([len(header)]) + header.encode() + payload

        def packet(entry):
            return frame(
                f"PACKET {entry.stream} {entry.id} {7 + ring.resets} {entry.start} {entry.end} {len(entry.payload)}",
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
                is_stale = words[0] == "SET" and words[1].isdecimal() and int(words[2]) != 7 + ring.resets
                if found is None or is_stale or not ring.oldest < found <= len(ring.entries):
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
        ring = self.server
        if (requests := self.negotiate()) is None:
            return
        exact = {each.pattern: each for each in requests if "*" not in each.pattern}
        wildcards = [each for each in requests if "*" in each.pattern]
        held, present = ring.entries[ring.oldest :], len(ring.entries) + 1
        ids = {(None, each.id) if ring.shared else (each.station, each.number): each.id for each in held}
        first = ring.oldest + 1
        if ring.shared:  # the latest packet that a station has read decides; a time counts only if there is none
            read = [each.number - 1 for each in requests if each.number and (None, each.number - 1) in ids]
            since = min((each.since for each in requests if each.since is not None), default=None)
            first = max(read) + 1 if read else since is not None and ring.after(since)

        def is_wanted(entry):
            matching = (each for each in wildcards if fnmatch.fnmatch(entry.station, each.pattern))
            if "/MSEED" not in entry.stream or not (request := exact.get(entry.station) or next(matching, None)):
                return False
            channel = "".join(entry.stream.partition("/")[0].split("_")[3:])
            if not any(fnmatch.fnmatch(channel, each) for each in request.selectors or "*"):
                return False
            if ring.shared:
                return since is None or entry.end >= since
            if request.since is not None:
                return entry.end >= request.since
            return entry.id >= ids.get((entry.station, request.number), present)

        def packet(entry):
            if not is_wanted(entry):
                return None
            number = entry.id if ring.shared else entry.number
            if ring.seedlink == 3:
                return b"SL%06X" % number + entry.payload
            head = struct.pack("<4sIQB", b"SE2D", len(entry.payload), number, len(entry.station))
            return head + entry.station.encode() + entry.payload

        self.stream(first or present, packet)

    def list_stations(self):
        names = {entry.station for entry in self.server.entries}
        tags = "".join('<station name="{1}" network="{0}"/>'.format(*name.split("_")) for name in names)
        record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.TEXT)
        record.sourceid, record.formatversion, record.starttime = "FDSN:XX_INFO__I_N_F", 2, 0
        *others, last = record.generate(f"<seedlink>{tags}</seedlink>", "t")
        self.wfile.write(b"".join(b"SLINFO *" + each for each in others) + b"SLINFO  " + last)

    def negotiate(self):
        """Return the requests when the stream is to start, or None if the client has left."""
        ring, requests, pattern, selectors = self.server, [], None, []
        while True:
            line = b""
            while (byte := self.rfile.read(1)) != b"\r":
                if not byte:
                    return None
                line += byte
            command, *words = line.decode().split()
            ring.commands.append(text := line.decode().strip())
            reply = "OK"
            if error := next((error for start, error in ring.refusals.items() if text.startswith(start)), None):
                reply = error
            elif command == "HELLO":
                offered = "SLPROTO:4.0 SLPROTO:3.1" if ring.seedlink == 4 else "SLPROTO:3.1"
                reply = f"SeedLink v{ring.seedlink}.0 (test) :: {offered}\r\ntest"
            elif command == "INFO":
                self.list_stations()
                continue
            elif command == "STATION" and "*" in text and ring.seedlink == 3 and not ring.shared:
                reply = "ERROR"
            elif command == "STATION":
                pattern, selectors = "_".join(reversed(words)), []
            elif command == "SELECT":
                selectors.append(words[0].replace("_", "") if words else "*")
            elif command == "END":
                return requests
            elif command in ("DATA", "TIME"):
                request = Request(pattern or "*", selectors)
                if command == "TIME" or words[:1] == ["ALL"]:
                    start = datetime(*map(int, re.findall(r"\d+", words[-1])[:6]), tzinfo=UTC)
                    request = request._replace(since=start.timestamp() * 1e6)
                elif words:
                    request = request._replace(number=int(words[0], 10 if ring.seedlink == 4 else 16))
                if pattern is None:
                    return [request] if ring.shared else []
                if "*" in pattern and request.number is not None and not ring.shared:
                    reply = "ERROR ARGUMENTS a wildcard cannot have a sequence number"
                else:
                    requests.append(request)
            self.wfile.write(f"{reply}\r\n".encode())
