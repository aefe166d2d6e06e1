import os
import threading

import pytest

from respfast import ArgumentError
from respfast.threads import run_in_pieces, thread_count
from tests.support import programs


def test_pieces_cover_the_range_once_on_two_threads():
    pieces, meeting, met = [], threading.Barrier(2, timeout=30), set()

    def work(start, stop):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            meeting.wait()
        pieces.append(range(start, stop))

    run_in_pieces(work, 10_001, cost=10**6, grain=16, threads=2)
    assert sorted(item for piece in pieces for item in piece) == list(range(10_001))
    assert all(piece.start % 16 == 0 for piece in pieces)
    assert len(met) == 2


def test_a_failure_stops_the_work_and_reaches_the_caller():
    started = []

    def work(start, stop):
        started.append(start)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_in_pieces(work, 10_000, cost=10**7, grain=1, threads=2)
    assert len(started) <= 2


def test_the_default_honours_affinity_and_environment(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 3, 5}, raising=False)
    for setting, expected in (("", 3), ("2", 2), ("64", 3)):
        monkeypatch.setenv("RESPFAST_THREADS", setting)
        assert thread_count(None) == expected
    monkeypatch.setenv("RESPFAST_THREADS", "many")
    with pytest.raises(ArgumentError, match="RESPFAST_THREADS"):
        thread_count(None)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_threads_work_after_fork():
    script = """
import os, numpy as np, respfast
from tests.support import samples
work = lambda: respfast.evaluate(samples.broadband(), np.linspace(0, 20, 500_000), threads=2)
before = work()
if os.fork() == 0:
    os._exit(0 if np.array_equal(work(), before) else 1)
print(os.wait()[1])
"""
    assert programs.python("-c", script).stdout == "0\n"
