"""The status line and the status file."""

import json
import time
from pathlib import Path

import pytest

from respfast.smrsp import status
from tests.smrsp.test_servers import wait_until
from tests.smrsp.test_subscribing import NAMES, between, running
from tests.support.ring import Ring
from tests.support.streams import T0, set_up

pytestmark = pytest.mark.usefixtures("run")  # for its empty folder


def read(path="status.json"):
    return json.loads(Path(path).read_text()) if Path(path).exists() else {}


def test_stations_heard_and_silent_lag_and_packets(tmp_path, monkeypatch):
    set_up(tmp_path, NAMES)
    with Ring() as ring:
        ring.add(between(0, 80, "AAA"))
        with running(ring.url("seedlink"), start=T0 * 10**9, status="status.json", status_interval=0.01) as lines:
            wait_until(lambda: read().get("packets_written") == 8)
            found = read()
            monkeypatch.setattr(status, "_SILENT_AFTER", 0)
            wait_until(lambda: read()["silent"] == NAMES)
    assert found.pop("started") <= found["time"] <= time.time()
    lag = pytest.approx(found.pop("time") - (T0 + 80), abs=0.01)
    assert found == {
        "format_version": 1,
        "running": True,
        "inputs": {"in": {"name": ring.url("seedlink"), "connected": True}},
        "stations_heard": 1,
        "stations_silent": 1,
        "median_lag": lag,
        "largest_lag": lag,
        "packets_written": 8,
        "silent": ["BBB"],
    }
    assert any(line.startswith("stations: 1 heard, 1 silent (BBB); lag: median ") for line in lines)
    assert lines[-1] == "stations: 0 heard, 2 silent (AAA, BBB); packets written: 8; stopped"
    assert read()["running"] is False


def test_a_status_file_that_cannot_be_written_does_not_stop_the_service(tmp_path):
    set_up(tmp_path)
    with Ring() as ring, running(ring.url("datalink"), status="gone/status.json") as messages:
        wait_until(lambda: messages and ring.streaming)
        ring.add(between(0, 80, "AAA"))
        wait_until(lambda: Path("out.pf").read_text().count("pfid") == 8)
    assert "gone/status.json" in messages[0]


@pytest.mark.parametrize("option", ["-status orbsmrsp.pf", "-status out.pf", "-status no/s", "-status_interval 0"])
def test_bad_options(run, tmp_path, option):
    set_up(tmp_path)
    Path("data").write_bytes(b"".join(between(0, 10)))
    assert run("smrsp", *option.split(), "db", "in", "data", "out", "out.pf").status == 2
