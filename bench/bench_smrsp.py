"""The whole smrsp command on one core, for stations of three 200 Hz channels at 100 periods, with a limit."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pymseed
import pytest

import respfast
from bench import limits
from tests.support import streams
from tests.support.streams import T0

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it pins the command to a core, and reads /proc")
PERIODS, SECONDS, KINDS = 1 / np.geomspace(0.1, 100, 100), 60, 20
SHAKING = [streams.shaking(SECONDS, 3 * kind, rate=200) for kind in range(KINDS)]


def network(folder, count):
    """Return (end, stream, start, payload) of each record, by end. Every 20th station has the same samples."""
    names = [f"S{number:04d}" for number in range(count)]
    streams.set_up(folder, names, rate=200.0, periods=PERIODS.tolist(), limits="OBE")
    records = []
    for kind, counts in enumerate(SHAKING):
        for payload in streams.station("S0000", counts, rate=200.0):
            record = pymseed.MS3Record.parse(payload)
            start, end, stream = record.starttime // 1000, record.endtime // 1000, f"{record.sourceid}/MSEED"
            for name in names[kind::KINDS]:
                records.append((end, stream.replace("S0000", name), start, payload[:8] + name.encode() + payload[13:]))
    return sorted(records)


def start(folder, source, output, *options):
    window = "-start", T0, "-end", T0 + SECONDS
    command = sys.executable, "-m", "respfast", "smrsp", *window, *options, "db", "in", source, "out", output
    core = max(os.sched_getaffinity(0))
    return subprocess.Popen(
        list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, preexec_fn=lambda: os.sched_setaffinity(0, [core])
    )


def finish(child):
    """Return the seconds until the command has ended, and its memory in MB once a second."""
    began, sizes = time.perf_counter(), []
    with child:
        while child.poll() is None:
            sizes.append(int(Path(f"/proc/{child.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6)
            time.sleep(0.2)
    assert child.returncode == 0
    return time.perf_counter() - began, sizes


def check(text, count):
    texts = text.split("\n\n")[:-1]
    assert len(texts) == count * SECONDS // 10
    last = streams.packets("\n\n".join(each for each in texts if each.startswith(f"staproc S{count - 1:04d}")))
    acc = [(SHAKING[-1][name] - offset) * streams.CALIB for name, offset in streams.OFFSETS.items()]
    found = np.max([packet["spectrum"][:, 1:].T for packet in last], axis=0)
    np.testing.assert_allclose(found, respfast.response_spectrum(acc, 0.005, PERIODS), rtol=0.02)


def keeping_up(record, work, count, elapsed):
    least = {"limit": limits.oscillating(count * 600 * SECONDS * len(PERIODS)), "seconds": elapsed}
    record(work, f"{elapsed:.3g} s", f"real time: {SECONDS} s", SECONDS / elapsed, floor=1, **least)


def test_from_files(record, tmp_path):
    (tmp_path / "data").write_bytes(b"".join(each[3] for each in network(tmp_path, 8000)))
    elapsed, _ = finish(start(tmp_path, "data", "out.pf"))
    check((tmp_path / "out.pf").read_text(), 8000)
    keeping_up(record, "8,000 stations from a file", 8000, elapsed)


def frame(header, payload=b""):
    return b"DL" + bytes([len(header)]) + header.encode() + payload


@contextmanager
def datalink(records, send):
    """Serve one client. `send(connection, packets)` streams the packets. The tests' ring would be too slow."""
    packets = [
        frame(f"PACKET {stream} {id} {id} {start} {end} 512", payload)
        for id, (end, stream, start, payload) in enumerate(records, 1)
    ]

    def serve():
        with listener.accept()[0] as connection, connection.makefile("rb") as reader:
            while (words := reader.read(reader.read(3)[2]).decode().split())[0] != "STREAM":
                reader.read(int(words[1]) if words[0] in ("MATCH", "REJECT") else 0)
                replies = {"ID": frame("ID DataLink 1.0 :: DLPROTO:1.0 PACKETSIZE:512"), "READ": packets[0]}
                connection.sendall(replies.get(words[0], frame("OK 1 0")))
            send(connection, packets)
            reader.read()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"datalink://127.0.0.1:{listener.getsockname()[1]}"


def test_a_backlog_over_datalink(record, tmp_path):
    with datalink(network(tmp_path, 4000), lambda connection, packets: connection.sendall(b"".join(packets))) as url:
        elapsed, sizes = finish(start(tmp_path, url, "out.pf", "-state", "state"))
    check((tmp_path / "out.pf").read_text(), 4000)
    keeping_up(record, "4,000 stations over DataLink, with -state", 4000, elapsed)
    _, middle, late = map(max, np.array_split(sizes, 3))
    record("its memory in the last third", f"{late:.0f} MB", f"before: {middle:.0f} MB", late / middle, ceiling=1.05)


def test_the_delay_in_real_time(record, tmp_path):
    """A record is sent when it is full. The delay counts from the sending of the record with a packet's last sample."""
    records, origin = network(tmp_path, 2000), []
    due = {}
    for end, stream, first, _ in records:
        for edge in range(first // 10**7 * 10 + 10, (end + 5000) // 10**7 * 10 + 1, 10):
            due[stream.split("_")[1], edge] = end / 1e6

    def send(connection, packets):
        origin.append(time.monotonic() - T0)
        for (end, *_), packet in zip(records, packets, strict=True):
            if (early := origin[0] + end / 1e6 - time.monotonic()) > 0:
                time.sleep(early)
            connection.sendall(packet)

    with datalink(records, send) as url, start(tmp_path, url, "-", "-json", "-state", "state") as child:
        lines = [(time.monotonic(), line) for line in child.stdout]
    packets = [(when - origin[0], json.loads(line)) for when, line in lines]
    assert len(packets) == 2000 * SECONDS // 10
    # At the end of the data, all stations send their last record at the same moment, as no real network does.
    delays = [
        when - due[each["staproc"][:5], each["endtime"]] for when, each in packets if each["endtime"] < T0 + SECONDS
    ]
    delay = np.percentile(delays, 99)
    record("99th percentile of the delay at 2,000 stations", f"{delay:.2f} s", "", delay, ceiling=1, unit=" s")
