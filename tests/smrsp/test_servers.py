"""smrsp over real loopback sockets: dropped connections, kills, and stations that misbehave."""

import contextlib
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from respfast.smrsp.state import load_state
from tests.support import streams
from tests.support.ring import Ring
from tests.support.streams import T0, packets, set_up, shaking, station

NAMES = ["AAA", "BBB"]
PAYLOADS = sorted(station("AAA", shaking()) + station("BBB", shaking(seed=5)), key=streams.end)
WINDOW = ["-start", str(T0), "-end", str(T0 + 120)]
TRANSPORTS = [("datalink", 4), ("seedlink", 4), ("seedlink", 3)]


@pytest.fixture
def expected(run, tmp_path):
    """The packets of a replay, by stream and time."""
    set_up(tmp_path, NAMES, limits="OBE", top="max_wait 0.4")
    Path("data").write_bytes(b"".join(PAYLOADS))
    texts = run("smrsp", "db", "in", "data", "out", "-").out.split("\n\n")[:-1]
    assert len(texts) == 24
    return {f"{text}\n" for text in texts}


def written(ring):
    return [entry.payload.decode() for entry in ring.written()]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@contextlib.contextmanager
def process(*arguments):
    command = [sys.executable, "-m", "respfast", "smrsp", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


@pytest.mark.parametrize(("scheme", "version"), TRANSPORTS)
def test_dropped_connections_lose_and_change_nothing(run, expected, scheme, version):
    with Ring(version, cut_after=[0, 30, 1, 100]) as source, Ring(cut_after=[5, 0, 9]) as sink:
        source.add(PAYLOADS)
        done = run("smrsp", *WINDOW, "db", "in", source.url(scheme), "out", sink.url("datalink"))
        assert done.status == 0
        assert "trying again" in done.err
        assert (source.connections, sink.connections) == (5, 4)
        assert set(written(sink)) == expected
        assert len(written(sink)) == 24 + 3  # each unacknowledged one was written again
        assert sink.written()[0][1:4] in [(f"{name}_D5/pf/SMRSP", T0 * 10**6, (T0 + 10) * 10**6) for name in NAMES]


@pytest.mark.parametrize(("scheme", "version"), [*TRANSPORTS, ("files", 4)])
def test_killed_at_any_moment_it_loses_no_interval_and_gives_the_same_values(expected, scheme, version):
    rng = random.Random(version)
    with Ring(version, pace=0.001) as source, Ring() as sink:
        source.add(PAYLOADS)
        arguments = ["db", "in", "data" if scheme == "files" else source.url(scheme), "out", sink.url("datalink")]
        for goal, every in ((0, 0), (5, 0), (8, 0.05), (13, 100), (18, 0)):
            connections = sink.connections
            with process(*WINDOW, "-state", "state", "-statefile_update_interval", every, *arguments):
                wait_until(lambda: sink.connections > connections and len(set(written(sink))) >= goal)  # noqa: B023
                time.sleep(rng.uniform(0, 0.02))
            if goal == 5:  # the state was saved at every step so far, so it covers all but each station's last packet
                early = written(sink)
                saved = list(dict.fromkeys(early))[: -len(NAMES)]
        with process(*WINDOW, "-state", "state", *arguments) as child:
            assert child.wait(60) == 0
        assert set(written(sink)) == expected  # so a repeat is the same to the byte, its pfid too
        assert set(saved).isdisjoint(written(sink)[len(early) :])
    assert not list(Path().glob("*.part"))


@pytest.mark.parametrize("scheme", ["datalink", "seedlink"])
def test_a_clean_stop_repeats_nothing(expected, scheme):
    with Ring() as ring:
        arguments = ["-state", "state", "db", "in", ring.url(scheme), "out", ring.url("datalink")]
        with process(*arguments) as child:
            wait_until(lambda: ring.streaming)
            ring.add(each for each in PAYLOADS if streams.end(each) < T0 + 56)
            wait_until(lambda: len(written(ring)) >= 10)
            child.send_signal(signal.SIGTERM)
            assert child.wait(60) == 0
        ring.add(each for each in PAYLOADS if streams.end(each) >= T0 + 56)
        with process("-end", T0 + 120, *arguments) as child:
            assert child.wait(60) == 0
        assert sorted(written(ring)) == sorted(expected)


@pytest.mark.parametrize(("scheme", "held"), [("datalink", 0), ("datalink", 5), ("seedlink", 5)])
def test_killed_before_the_first_packet_it_reads_what_came_meanwhile(run, tmp_path, scheme, held):
    set_up(tmp_path, top="max_wait 0.4")
    start = int(time.time()) // 10 * 10 + 100
    with Ring() as ring:
        ring.add(PAYLOADS[:held])
        arguments = ["-state", "state", "db", "in", ring.url(scheme), "out", "-"]
        with process(*arguments):
            wait_until(lambda: (state := load_state("state")) and state["inputs"]["in"]["positions"])
        ring.add(station("AAA", shaking(30), start=start))
        assert [each["time"] - start for each in packets(run("smrsp", "-end", start + 30, *arguments).out)] == [
            0,
            10,
            20,
        ]


@pytest.mark.parametrize("scheme", ["datalink", "seedlink"])
def test_a_server_that_has_forgotten_the_position_is_asked_by_time(run, tmp_path, scheme):
    set_up(tmp_path, top="max_wait 0.4")
    payloads = station("AAA", shaking(300))
    with Ring() as ring:
        ring.add(each for each in payloads if streams.end(each) < T0 + 60)
        arguments = ["-state", "state", "db", "in", ring.url(scheme), "out", "out.pf"]
        assert run("smrsp", "-start", T0, "-end", T0 + 50, *arguments).status == 0
        ring.oldest = len(ring.entries) + 3
        ring.add(each for each in payloads if T0 + 60 <= streams.end(each) < T0 + 200)
        with process("-end", T0 + 300, *arguments) as child:
            wait_until(lambda: ring.streaming > 1)
            ring.add(each for each in payloads if streams.end(each) >= T0 + 200)
            assert "by time" in child.communicate(timeout=60)[1]
    assert [packet["time"] - T0 for packet in packets(Path("out.pf").read_text())] == list(range(0, 300, 10))


@pytest.mark.parametrize(("scheme", "version"), TRANSPORTS)
def test_corrupt_records_and_a_dead_component_do_not_hold_up_the_other_station(run, expected, scheme, version):
    payloads = [each for each in PAYLOADS if each[8:18] != b"AAA    HNZ"]
    first, second = [at for at, each in enumerate(payloads) if each[8:18] == b"AAA    HNE"][10:21:10]
    with Ring(version) as ring:
        for at, payload in enumerate(payloads):
            bad = {first: b"\xff" * 512, second: payload[:200] + b"\x7f" * 4 + payload[204:]}.get(at)
            ring.add([bad or payload], like=payload)
        done = run("smrsp", *WINDOW, "db", "in", ring.url(scheme), "out", ring.url("datalink"))
        assert (done.status, ring.connections) == (1, 2)
        assert set(written(ring)[:12]) == {text for text in expected if "BBB" in text}
        troubled = packets("\n".join(written(ring)[12:]))
        assert len(troubled) == 12
        assert all("missing" in packet["flags"]["Z"] and np.isnan(packet["peak_accel"][2]) for packet in troubled)
        assert any("corrupt" in packet["flags"].get("E", ()) for packet in troubled)


def test_a_pattern_for_several_stations_finds_the_network(run, expected):
    Path("orbsmrsp.pf").write_text(Path("orbsmrsp.pf").read_text().replace("XX_AAA_H[NH].", ".._AAA_HN."))
    for scheme, version in TRANSPORTS:
        with Ring(version, cut_after=[50]) as ring:
            ring.add(PAYLOADS)
            done = run("smrsp", *WINDOW, "db", "in", ring.url(scheme), "out", "-")
            assert {f"{text}\n" for text in done.out.split("\n\n")[:-1]} == expected


def test_slices_fit_the_usual_ring(run, tmp_path):
    set_up(tmp_path, top="output_wfs yes\noutput_specs no", process="decimation_factor 1")
    Path("data").write_bytes(b"".join(station("AAA", shaking(10))))
    with Ring(packet_size=512) as ring:
        assert run("smrsp", "db", "in", "data", "out", ring.url("datalink")).status == 0
        assert ring.written("/MSEED3")[0].stream == "FDSN:XX_AAA_s00_H_N_E/MSEED3"
        assert len(ring.entries) == 3 * 7 * 16


@pytest.mark.parametrize(
    ("ring", "advice"), [({"packet_size": 512}, "MaxPacketSize to 16384"), ({"writable": False}, "WriteIP")]
)
def test_a_ring_that_cannot_take_the_packets(run, expected, ring, advice):
    with Ring(**ring) as sink:
        done = run("smrsp", "db", "in", "data", "out", sink.url("datalink"))
    assert done.status == 2
    assert advice in done.err
