"""What smrsp asks a server for, and how it resumes when the server has changed meanwhile."""

import contextlib
import threading
import time
from pathlib import Path
from unittest import mock

import pytest

from respfast.smrsp import addresses, feeds
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.service import Service, ServiceOptions
from respfast.smrsp.settings import DataSource, read_settings
from respfast.smrsp.state import load_state, save_state
from respfast.smrsp.subscriptions import subscriptions
from tests.smrsp.test_servers import wait_until
from tests.support import streams
from tests.support.ring import Ring
from tests.support.streams import T0, set_up, shaking, station

NAMES = ["AAA", "BBB"]
PAYLOADS = sorted(station("AAA", shaking(80)) + station("BBB", shaking(80, seed=5)), key=streams.end)
SERVERS = [(3, False), (4, False), (4, True)]  # SeisComP, protocol 4 without SEQWILDCARD, ringserver
each_server = pytest.mark.parametrize(("version", "shared"), SERVERS)


@pytest.fixture
def expected(run, tmp_path):
    """The packets of a replay."""
    set_up(tmp_path, NAMES)
    Path("data").write_bytes(b"".join(PAYLOADS))
    assert run("smrsp", "db", "in", "data", "out", "expected.pf").status == 0
    return written("expected.pf")


def written(path="out.pf"):
    return sorted(Path(path).read_text().split("\n\n")[:-1])


def between(start, end, name=""):
    return [each for each in PAYLOADS if start <= streams.end(each) - T0 < end and name.encode() in each[8:13]]


def select(text):
    Path("orbsmrsp.pf").write_text(Path("orbsmrsp.pf").read_text().replace("XX_AAA_H[NH].", text))


@contextlib.contextmanager
def running(url, out="out.pf", **options):
    """Run the service in a thread, and yield the list of its messages."""
    messages = []
    log = ServiceLog(lambda _, text: messages.append(text))
    settings = read_settings("orbsmrsp", log.warn)
    service = Service(ServiceOptions(settings, "db", {"in": url, "out": out}, state="state", **options), log)
    thread = threading.Thread(target=service.run)
    with mock.patch("respfast.smrsp.service._TICK", 0.02):
        thread.start()
        try:
            yield messages
        finally:
            service.stop.set()
            thread.join()


def read_until(count, url, **options):
    with running(url, **options) as messages:
        wait_until(lambda: len(written()) >= count, 20)
    return "\n".join(messages)


@pytest.mark.parametrize(
    ("text", "network", "asked"),
    [
        ("X[XY]_A_HN.", "XX", {"XX_A": ["HN?"]}),
        ("XX_.*", "XX", {"XX_A": ["HH?", "HN?"], "XX_B": ["HN?"]}),
        ("XX_B_.*|XX_A_HH.", "XX", {"XX_A": ["HH?"], "XX_B": ["HN?"]}),
        ("X[XY]_A_HN.", "", {"XX_A": ["HN?"], "XY_A": ["HN?"]}),
        ("(XX_A|XY_B)_HN.", "", {"XX_A": ["HN?"], "XY_B": ["HN?"]}),
        ("X[X]_A_HN._20", "", {"XX_A": ["HN?"]}),
        (".*_B_.*", "", {"*_B": ["HN?"]}),
    ],
)
def test_expressions_are_expanded_against_dbmaster(text, network, asked):
    channels = [(network, "A", "", "HNZ"), (network, "A", "", "HHZ"), (network, "B", "", "HNZ")]
    source = DataSource("a", "in", Expression(".*"), Expression(text), "a.pf:1")
    assert subscriptions([source], channels, ServiceLog(print)) == asked


@each_server
@pytest.mark.parametrize("text", ["X[XY]_AAA_HN.", ".*_AAA_HN."])
def test_a_pattern_is_asked_for_by_station_and_resumes(expected, version, shared, text):
    select(text)
    with Ring(version, shared=shared) as ring:
        ring.add(between(0, 36))
        read_until(6, ring.url("seedlink"), start=T0 * 10**9)
        ring.add(between(36, 80))
        assert "by time" not in read_until(16, ring.url("seedlink"))
    assert written() == expected


def test_a_pattern_that_matches_nothing_in_dbmaster(run, tmp_path):
    set_up(tmp_path)
    select("X[XY]_CCC_HN.")
    with Ring() as ring:
        done = run("smrsp", "db", "in", ring.url("seedlink"), "out", "-")
    assert done.status == 2
    assert "X[XY]_CCC_HN. matches no channel in dbmaster" in done.err


def test_thousands_of_stations(expected, tmp_path):
    set_up(tmp_path, [*(f"S{number}" for number in range(2000)), *NAMES])
    Path("orbsmrsp.pf").write_text(Path("orbsmrsp.pf").read_text().replace("M100 XX_", "M100 X[X]_"))
    with Ring(3) as ring:
        ring.add(PAYLOADS)
        read_until(16, ring.url("seedlink"), start=T0 * 10**9)
        assert sum(command.startswith("STATION") for command in ring.commands) == 2002
    assert written() == expected


def test_each_error_of_the_server_is_shown_once(expected, monkeypatch):
    monkeypatch.setattr(addresses, "_LONGEST_PAUSE", 0.01)
    with Ring() as ring:
        ring.add(PAYLOADS)
        ring.refusals = {"STATION": "ERROR UNAUTHORIZED not for you"}
        with running(ring.url("seedlink"), start=T0 * 10**9) as messages:
            wait_until(lambda: ring.connections > 3)
            ring.refusals, connections = {"DATA": "ERROR LIMIT too busy"}, ring.connections
            wait_until(lambda: ring.connections > connections + 3)
    assert sum(text.count("UNAUTHORIZED not for you): XX_AAA; trying") for text in messages) == 1
    assert sum(text.count("it refuses to send data (LIMIT too busy): XX_AAA") for text in messages) == 1


def test_a_refused_station_or_time_does_not_stop_the_rest(expected):
    with Ring(3) as ring:
        ring.refusals = {"STATION AAA": "ERROR", "TIME": "ERROR"}
        with running(ring.url("seedlink"), start=T0 * 10**9) as messages:
            wait_until(lambda: ring.streaming)
            ring.add(PAYLOADS)
            wait_until(lambda: len(written()) == 8)
    assert messages[0].endswith("refuses the station (ERROR): XX_AAA")
    assert messages[1].endswith("reading starts at the present: XX_BBB")


@pytest.mark.parametrize(
    ("scheme", "version", "shared", "stop", "refill"),
    [
        *(("seedlink", *server, 16, 16) for server in SERVERS),  # the new numbers have passed the saved ones
        *(("seedlink", *server, 56, 56) for server in SERVERS),  # they have not
        ("seedlink", 3, False, 56, 30),  # the ring is refilled with some records that were read before
        ("datalink", 4, True, 16, 16),
    ],
)
def test_a_ring_that_was_reset_loses_and_changes_nothing(expected, monkeypatch, scheme, version, shared, stop, refill):
    monkeypatch.setattr(feeds, "_PATIENCE", 0.2)
    with Ring(version, shared=shared) as ring:
        ring.add(before := between(0, stop))
        last = {f"XX_{name}": round(streams.end(between(0, stop, name)[-1]), 2) for name in NAMES}
        with running(ring.url(scheme), start=T0 * 10**9, state_interval=0.05):
            wait_until(lambda: has_read(len(before), last))
        ring.reset()
        ring.add(between(refill, 80))
        assert "by time" in read_until(16, ring.url(scheme))
    assert written() == expected


def has_read(count, last):
    """Return whether the state has so many DataLink packets, or these last samples by SeedLink station."""
    positions = ((load_state("state") or {}).get("inputs", {}).get("in", {})).get("positions", {})
    ends = {name: round(each[1] / 1e9 - 0.01, 2) for name, each in positions.items()}
    return ends == last or positions.get("", [0])[0] == count


@each_server
def test_a_station_that_was_silent_before_a_restart_gets_its_backlog(expected, version, shared):
    with Ring(version, shared=shared) as ring:
        with running(ring.url("seedlink")):
            wait_until(lambda: ring.streaming)
            ring.add(between(0, 36, "AAA"))
            wait_until(lambda: len(written()) == 3)
        ring.add(between(0, 80, "BBB") + between(36, 80, "AAA"))
        assert read_until(16, ring.url("seedlink")) == ""
    assert written() == expected


@each_server
def test_positions_of_the_first_release_resume(expected, version, shared):
    with Ring(version, shared=shared) as ring:
        ring.add(between(0, 36))
        read_until(6, ring.url("seedlink"), start=T0 * 10**9)
        state = load_state("state")
        saved = state["inputs"]["in"]
        saved["positions"] = {"": [0, time.time_ns()], **{name: each[:2] for name, each in saved["positions"].items()}}
        save_state("state", state)
        ring.add(between(36, 80))
        assert read_until(16, ring.url("seedlink")) == ""
    assert written() == expected


@pytest.mark.parametrize("scheme", ["seedlink", "datalink"])
def test_a_server_that_sends_nothing_gets_one_warning(expected, monkeypatch, scheme):
    monkeypatch.setattr(feeds, "_PATIENCE", 0.05)
    with Ring() as ring, running(ring.url(scheme)) as messages:
        wait_until(lambda: messages and ring.streaming)
        time.sleep(0.3)
        ring.add(PAYLOADS)
        wait_until(lambda: len(messages) > 1)
    assert "has sent no data in" in messages[0]
    assert messages[1:] == [f"{ring.url(scheme)} now sends data"]


@pytest.mark.parametrize("name", ["localhost:39998", ":myorb", "127.0.0.1:", ":"])
def test_an_orb_of_antelope_is_refused(run, expected, name):
    for orbs in (["in", "data", "out", name], ["in", name, "out", "-"]):
        done = run("smrsp", "db", *orbs)
        assert done.status == 2
        assert "Antelope's ORB protocol is not supported; give seedlink://" in done.err
    assert not Path(name).exists()
