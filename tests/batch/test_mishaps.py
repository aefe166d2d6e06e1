"""Full disks, and killed workers and runs."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import time
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import respfast
from respfast import run_batch
from respfast.batch.jobs import evaluate
from tests.support.batches import FREQS, GRID, assert_holds, stamps, write_network
from tests.support.serving import eventually


def test_a_full_disk_loses_nothing_that_was_finished(inputs, monkeypatch):
    run_batch("eval", "in/[0-3].xml", "out", freqs=FREQS)
    before, write = stamps(), zipfile._ZipWriteFile.write

    def fail_midway(member, data):
        if len(data) > 1000:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(member, data)

    with monkeypatch.context() as patch, ThreadPoolExecutor(1) as thread:
        patch.setattr(zipfile._ZipWriteFile, "write", fail_midway)
        report = run_batch("eval", "in", "out", freqs=FREQS, executor=thread)
    assert ["No space left" in each.message for each in report.failures] == [True] * 4
    assert (stamps(), list(Path("out").rglob("*.part"))) == (before, [])
    assert run_batch("eval", "in", "out", freqs=FREQS).kept == 4
    assert_holds("out", inputs)


@pytest.fixture
def many(run):
    Path("in").mkdir()
    write_network("one", "XX", 150)
    for at in range(60):
        Path(f"in/{at:02d}.xml").write_text(Path("one").read_text().replace('"XX"', f'"N{at}"'))
    return respfast.evaluate_many(respfast.read("in"), FREQS)


def children(pid):
    return [
        int(each) for task in Path(f"/proc/{pid}/task").iterdir() for each in (task / "children").read_text().split()
    ]


def is_running(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"


@contextlib.contextmanager
def under_way(*options, parts=3):
    command = [sys.executable, "-m", "respfast", "batch", "eval", "in", *GRID, "-o", "out", "-q", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        while len(list(Path("out").glob("parts/*/*.npz"))) < parts:
            assert child.poll() is None
            time.sleep(0.002)
        yield child


on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it finds processes in /proc")


@on_linux
def test_a_killed_worker_is_replaced(many):
    with under_way("--cores", "2") as child:
        workers = children(child.pid)
        assert len(workers) == 2
        os.kill(workers[0], signal.SIGKILL)
        assert child.wait(120) == 0
    assert_holds("out", many)


@on_linux
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_killed_run_leaves_no_worker_and_is_taken_up(many, how):
    for parts in (3, 20):
        with under_way("--cores", "2", parts=parts) as child:
            workers = children(child.pid)
            child.send_signal(how)
            assert (child.communicate(timeout=30)[1], child.returncode) in (("", -signal.SIGKILL), ("", 128 + how))
        eventually(lambda: not any(map(is_running, workers)))  # noqa: B023
    assert 20 <= run_batch("eval", "in", "out", freqs=FREQS).kept < 60
    assert_holds("out", many)
    assert not list(Path("out").rglob("*.part"))


def test_a_worker_that_is_terminated_within_a_finalizer_ends_quietly():
    script = """
import signal
from respfast.batch import executors

class Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

executors.work = lambda task: Finalized() and []
executors._work_until_terminated(None)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.stderr, done.returncode) == ("", 128 + signal.SIGTERM)


def test_a_killed_dask_worker_loses_nothing(many, scheduler):
    with under_way("--scheduler", scheduler[0]) as child:
        scheduler[1][0].kill()
        assert child.wait(120) == 0
    assert_holds("out", many)


@pytest.mark.skipif(sys.platform != "linux" or sys.version_info >= (3, 14), reason="the workers must inherit the patch")
def test_a_file_that_kills_its_worker_costs_no_other(inputs, monkeypatch):
    usual = evaluate.JOB

    def work(unit, *rest):
        if unit.name.endswith("3.xml"):
            os.kill(os.getpid(), signal.SIGKILL)
        usual.work(unit, *rest)

    monkeypatch.setattr(evaluate, "JOB", usual._replace(work=work))
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        report = run_batch("eval", "in", "out", freqs=FREQS, cores=2)
    assert ([Path(each.file).name for each in report.failures], report.rows) == (["3.xml"], 32)


def descendants(pid):
    return [each for child in children(pid) for each in (child, *descendants(child))]


@on_linux
@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
@pytest.mark.parametrize("how", ["kill", "terminate", "terminate all"])
def test_workers_end_with_their_parent_and_leave_no_temporary_file(run, method, how):
    Path("in").mkdir()
    for at in range(40):
        write_network(f"in/{at}.xml", "XX", 30)
    script = f"import multiprocessing as m; m.set_start_method({method!r}); from respfast.cli.main import main; main()"
    command = [sys.executable, "-c", script, "batch", "eval", "in", "-o", "out", "--freqs", "1", "9", "20000"]
    with subprocess.Popen([*command, "--cores", "2"], start_new_session=True, stderr=subprocess.DEVNULL) as child:
        while not list(Path("out").glob("parts/*/*.part")):
            assert child.poll() is None
            time.sleep(0.002)
        processes = descendants(child.pid)
        if how == "terminate all":
            os.killpg(child.pid, signal.SIGTERM)
        else:
            getattr(child, how)()
    assert child.returncode in (-signal.SIGKILL, 128 + signal.SIGTERM)
    eventually(lambda: not any(map(is_running, processes)))
    assert not list(Path("out").rglob("*.part"))
