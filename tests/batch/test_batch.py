import contextlib
import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast import open_results, run_batch
from respfast.batch import jobs
from tests.support import coils, programs, samples, texts
from tests.support.serving import eventually

FREQS = np.geomspace(0.01, 10, 20)
GRID = ["--freqs", "0.01", "10", "20"]
EXAMPLES = programs.PROJECT / "examples"


def write_network(path, code, count=6, gain=1500.0):
    channels = [samples.channel(samples.broadband(100.0 + at, gain), f"{code}.S{at}.00.BHZ") for at in range(count)]
    Path(path).write_text(texts.stationxml(channels).replace('"XX"', f'"{code}"'))


@pytest.fixture
def inputs(run):
    Path("in").mkdir()
    for at in range(8):
        write_network(f"in/{at}.xml", f"N{at}", 1 + at, 1000.0 + at)
    return respfast.evaluate_many(respfast.read("in"), FREQS)


def assert_holds(folder, table):
    results = open_results(folder)
    assert results.ids.tolist() == [channel.id for channel in table.channels]
    np.testing.assert_array_equal(results.values, table.values)


def stamps(folder="out"):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*.npz")}


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A real Dask scheduler and two worker processes, on loopback."""
    folder = tmp_path_factory.mktemp("dask")
    common = ["--scheduler-file", str(folder / "address"), "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    with contextlib.ExitStack() as stack:
        processes = []
        for command in commands:
            child = subprocess.Popen(
                [sys.executable, "-m", "dask", *command, *common], cwd=folder, stderr=subprocess.DEVNULL
            )
            processes.append(stack.enter_context(child))
            stack.callback(child.kill)
        address = json.loads(
            eventually(lambda: (folder / "address").exists() and (folder / "address").read_text(), 120)
        )["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, 120)
        yield address, processes[1:]


def test_local_sharded_threaded_and_dask_runs_are_identical(run, inputs, scheduler):
    assert (
        run("batch", "eval", "in", *GRID, "-o", "local").out
        == "8 inputs, of which 0 were up to date: 36 channel epochs in local, 0 failures\n"
    )
    for shard in ("3/3", "1/3"):
        assert run("batch", "eval", "in/*.xml", *GRID, "-o", "sharded", "--shard", shard, "--cores", 1).status == 0
    with pytest.warns(respfast.RespfastWarning, match="2 inputs are not done"):
        assert [Path(name).name for name in open_results("sharded").missing] == ["2.xml", "5.xml"]
    run("batch", "eval", *sorted(Path("in").iterdir(), reverse=True), *GRID, "-o", "sharded", "--shard", "2/3")
    assert run("batch", "eval", "in", *GRID, "-o", "dask", "--scheduler", scheduler[0]).status == 0
    with ThreadPoolExecutor(3) as threads:
        assert run_batch("eval", "in", "threads", executor=threads, freqs=FREQS).rows == 36
    for folder in ("local", "sharded", "dask", "threads"):
        assert_holds(folder, inputs)


def test_a_rerun_does_only_what_is_missing_or_changed(inputs):
    run_batch("eval", "in", "in/out", freqs=FREQS)
    before = stamps("in/out")
    assert run_batch("eval", "in", "in/out", freqs=np.nextafter(FREQS, 0)).kept == 8
    assert stamps("in/out") == before
    write_network("in/3.xml", "N3", 2)
    write_network("in/9.xml", "N9")
    Path("in/0.xml").unlink()
    lost, torn = (path for path in before if re.search(rb"in/[56].xml", path.read_bytes()))
    lost.unlink()
    torn.write_bytes(torn.read_bytes()[:-30])
    report = run_batch("eval", "in", "in/out", freqs=FREQS)
    assert (report.done, report.kept, len(report.warnings)) == (4, 4, 1)
    assert_holds("in/out", respfast.evaluate_many(respfast.read("in/*.xml"), FREQS))


def test_runs_on_different_inputs_add_up(inputs):
    for pattern in ("in/[4-7].xml", "in/[0-4].xml"):
        run_batch("eval", pattern, "out", freqs=FREQS)
    assert_holds("out", inputs)


def test_other_options_or_another_job_are_refused(run, inputs):
    run("batch", "eval", "in", *GRID, "-o", "out")
    before = stamps()
    assert 'units is "def" there, not "vel"' in run("batch", "eval", "in", *GRID, "--units", "vel", "-o", "out").err
    assert "20 values from 0.01 to 10.0 there" in run("batch", "eval", "in", "-o", "out").err
    done = run("batch", "check", "in", "-o", "out")
    assert (done.status, "holds a batch of eval" in done.err, stamps()) == (2, True, before)


def test_failures_are_listed_by_file_and_channel_each_time(run, inputs):
    Path("in/notes.txt").write_text("not metadata")
    Path("in/2.xml").write_text(Path("in/2.xml").read_text()[:900])
    Path("in/7.xml").write_text(Path("in/7.xml").read_text().replace("1007.0", "0", 1))
    for _ in range(2):
        done = run("batch", "eval", "in", "absent.xml", *GRID, "-o", "out")
        assert done.status == 1
        assert re.search(
            r"(?s)2.xml:\d+: the XML ends early.*N7.S0.00.BHZ.*gain of zero.*absent.xml: cannot be read", done.err
        )
    results = open_results("out")
    assert [(Path(each.file).name, each.channel) for each in results.failures] == [
        ("2.xml", ""),
        ("7.xml", "N7.S0.00.BHZ"),
    ]
    assert (len(results), list(results.errors), np.isnan(results.values[25]).all()) == (33, [25], True)
    assert (
        run("batch", "eval", "in/2.xml", "-o", "none").status
        == run("batch", "eval", "in/notes.txt", "-o", "none").status
        == 2
    )


def test_rows_are_read_only_when_they_are_asked_for(inputs):
    run_batch("eval", "in", "out", freqs=FREQS)
    results = open_results("out")
    keys = (
        5,
        -1,
        slice(3, 30, 4),
        slice(0, 0),
        [20, 1, 20],
        (7, 3),
        (slice(None), 2),
        (np.arange(36) % 5 == 0, slice(4, 9)),
        ([0, 9], [2, 3]),
        np.ix_([0, 30], [2, 3]),
        (..., 3),
        (4, ...),
        (3, [1, 2]),
        (None, 2),
        abs(inputs.values) > abs(inputs.values).mean(),
    )
    for key in keys:
        np.testing.assert_array_equal(results.values[key], inputs.values[key], strict=True)
    assert (results.values.shape, results.freqs.tolist(), Path(results["files"][-1]).name) == (
        (36, 20),
        FREQS.tolist(),
        "7.xml",
    )
    with pytest.raises(IndexError):
        results.values[0, 1, 2]
    next(path for path in stamps() if b"in/7.xml" in path.read_bytes()).unlink()
    np.testing.assert_array_equal(results.values[:28], inputs.values[:28])
    with pytest.raises(respfast.FileError, match="cannot be read"):
        results.values[28]


def test_results_know_when_they_are_out_of_date(inputs):
    run_batch("eval", "in", "out", freqs=FREQS)
    write_network("in/0.xml", "ZZ")
    with pytest.warns(respfast.RespfastWarning, match="have changed since"):
        results = open_results("out")
    assert ([Path(name).name for name in results.outdated], len(results)) == (["0.xml"], 36)
    run_batch("eval", "in", "out", freqs=FREQS)
    for read in (lambda: results.values[0], lambda: results.ids):
        with pytest.raises(respfast.FileError, match="open them again"):
            read()
    shutil.rmtree("in")
    assert open_results("out").outdated == []


def test_a_file_that_is_damaged_past_knowing_is_a_failure(inputs):
    run_batch("eval", "in", "out", freqs=FREQS)
    Path("in/3.xml").write_bytes(bytes(512))
    for _ in range(2):
        assert [Path(each.file).name for each in run_batch("eval", "in", "out", freqs=FREQS).failures] == ["3.xml"]


def test_damage_inside_a_part_is_found(inputs):
    run_batch("eval", "in/7.xml", "out", freqs=FREQS)
    (part,) = stamps()
    part.write_bytes(part.read_bytes().replace(inputs.values[-1, 3].tobytes(), bytes(16)))
    with pytest.raises(respfast.FormatError, match="damaged"):
        np.asarray(open_results("out").values)


def test_selecting_nothing_is_an_error(run, inputs):
    assert run("batch", "eval", "in", "--select", "ZZ", "-o", "out").status == 2


def test_rotd_runs_add_up_and_follow_moved_files(run):
    def rows(*inputs):
        run_batch("spectra", inputs, "out", rotd=True, periods=[1], inventory=EXAMPLES / "smrsp/site")
        return [Path(file).parent.name for file in open_results("out").files]

    for name in ("a", "b"):
        Path("in", name).mkdir(parents=True)
    record = (EXAMPLES / "smrsp/quake.mseed").read_bytes()
    Path("in/a/1").write_bytes(record)
    Path("in/a/2").write_text("notes")
    assert rows("in/a/1") == rows("in/a/[2]") == ["a"] * 5
    Path("in/a/1").rename("in/b/1")
    Path("in/a/2").unlink()
    assert rows("in") == ["b"] * 5


def test_a_folder_of_version_1_opens(tmp_path):
    """It is pinned: `batch eval examples/network.xml --freqs 0.01 10 3` made it."""
    with zipfile.ZipFile(Path(__file__).with_name("version-1.zip")) as archive:
        archive.extractall(tmp_path)
    results, expected = (
        open_results(tmp_path),
        respfast.evaluate_many(respfast.read(EXAMPLES / "network.xml"), np.geomspace(0.01, 10, 3)),
    )
    np.testing.assert_allclose(results.values, expected.values, rtol=1e-12)
    assert all(len(results[name]) == 8 for name in results.columns)
    (tmp_path / "batch.json").write_text('{"format_version": 99}')
    with pytest.raises(respfast.FormatError, match="from a later respfast"):
        open_results(tmp_path)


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


def test_a_killed_dask_worker_loses_nothing(many, scheduler):
    with under_way("--scheduler", scheduler[0]) as child:
        scheduler[1][0].kill()
        assert child.wait(120) == 0
    assert_holds("out", many)


@pytest.mark.skipif(sys.platform != "linux" or sys.version_info >= (3, 14), reason="the workers must inherit the patch")
def test_a_file_that_kills_its_worker_costs_no_other(inputs, monkeypatch):
    usual = jobs.JOBS["eval"]

    def work(unit, *rest):
        if unit.name.endswith("3.xml"):
            os.kill(os.getpid(), signal.SIGKILL)
        usual.work(unit, *rest)

    monkeypatch.setitem(jobs.JOBS, "eval", usual._replace(work=work))
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        report = run_batch("eval", "in", "out", freqs=FREQS, cores=2)
    assert ([Path(each.file).name for each in report.failures], report.rows) == (["3.xml"], 32)


@pytest.mark.parametrize(("cores", "files", "expected"), [(4, 8, 1), (4, 2, 2), (3, 2, 1), (1, 1, 1)])
def test_processes_times_threads_stay_within_the_cores(inputs, monkeypatch, cores, files, expected):
    seen = []

    def spy(count, tasks):
        seen.append((count, {task.threads for task in tasks}))
        yield from ()

    monkeypatch.setattr("respfast.batch.running.on_processes", spy)
    run_batch("eval", sorted(Path("in").iterdir())[:files], "out", cores=cores)
    assert seen == [(min(cores, files), {expected})]


def test_spectra_follow_their_metadata(run):
    shutil.copytree(EXAMPLES / "smrsp", "in")
    arguments = "batch", "spectra", "in", "--inventory", "in/site", "--periods", "0.2,1", "--rotd", "-o", "out"
    assert run(*arguments).status == 0
    run("spectra", "in/quake.mseed", *arguments[3:-1], "direct.csv")
    expected = np.genfromtxt("direct.csv", delimiter=",", names=True)["value"].reshape(5, 2)
    results = open_results("out")
    np.testing.assert_array_equal(results.values, expected)
    assert (results.periods.tolist(), "RotD50" in results.ids[2] + results.ids[3]) == ([0.2, 1], True)
    assert "1 were up to date" in run(*arguments).out
    Path("in/site.calibration").write_text(Path("in/site.calibration").read_text().replace("2000.0", "4000.0"))
    run(*arguments)
    np.testing.assert_allclose(open_results("out").values, 2 * expected)
    report = run_batch("spectra", "in/quake.mseed", "bare")
    assert (report.rows, sorted(each.channel[-1] for each in report.failures)) == (0, list("ENZ"))


def test_check(run, inputs):
    Path("in/7.xml").write_text(Path("in/7.xml").read_text().replace("1007.0", "0", 1))
    assert run("batch", "check", "in", "-o", "out").status == 1
    results, findings = open_results("out"), respfast.check(respfast.read("in"))
    assert list(zip(results.ids, results.rules, results.messages, strict=True)) == [
        (f.channel.id, f.rule, f.message) for f in findings
    ]
    assert run("batch", "check", "in", "--select", "N1", "-o", "clean").status == 0


def test_calex_follows_its_records(run):
    for name in "ab":
        Path("in", name).mkdir(parents=True)
        coils.set_up(Path("in", name))
    assert run("batch", "calex", "in", "-o", "out").status == 0
    Path("in/b/ausg").write_text(coils.seife(2 * coils.OUTPUT))
    assert run_batch("calex", "in", "out").kept == 1
    results, fit = open_results("out"), respfast.calibrate(respfast.read_calex("in/a/calex.par"))
    assert dict(zip(results.names[:6], results.standard_errors[:6], strict=True)) == fit.errors
    assert results.values[results.names == "amp"] == pytest.approx([fit.values["amp"], 2 * fit.values["amp"]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plot in -o out", "invalid choice"),
        ("eval in", "-o/--output"),
        ("eval absent -o out", "absent: cannot be read"),
        ("eval in -o out --shard 4/3", "from 0 to N-1 or from 1 to N"),
        ("eval in -o out --shard one", "takes I/N"),
        ("eval in -o out --cores 0", "cores must be"),
        ("eval in -o out --units furlongs", "units must be"),
        ("eval in -o in/0.xml", "cannot be made"),
        ("eval in -o out --scheduler nonsense://127.0.0.1:1", "no Dask scheduler answers"),
        ("spectra in -o out --inventory absent", "absent: cannot be read"),
        ("calex in -o out", "no file to work on"),
    ],
)
def test_bad_arguments(run, inputs, arguments, message):
    done = run("batch", *arguments.split())
    assert (done.status, message in done.err, Path("out").exists()) == (2, True, False), done.err


def test_bad_calls(inputs):
    with pytest.raises(respfast.ArgumentError, match=r"options of eval: .*'damping'"):
        run_batch("eval", "in", "out", damping=0.05)
    with pytest.raises(respfast.ArgumentError, match="must be paths"):
        run_batch("eval", [b"<xml/>"], "out")
    with pytest.raises(respfast.FileError, match="not the folder of a batch"):
        open_results("in")
