import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast import open_results, run_batch
from tests.support import coils
from tests.support.batches import EXAMPLES, FREQS, GRID, assert_holds, stamps, write_network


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


def test_a_file_that_is_damaged_past_knowing_is_a_failure(inputs):
    run_batch("eval", "in", "out", freqs=FREQS)
    Path("in/3.xml").write_bytes(bytes(512))
    for _ in range(2):
        assert [Path(each.file).name for each in run_batch("eval", "in", "out", freqs=FREQS).failures] == ["3.xml"]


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


def test_inputs_under_the_output_folder_are_done(inputs):
    for _ in range(2):
        report = run_batch("eval", ".", ".", freqs=FREQS, cores=1)
        assert (report.inputs, report.warnings) == (8, [])
        assert_holds(".", inputs)


def test_a_dask_client_is_an_executor(inputs, scheduler):
    from distributed import Client

    with Client(scheduler[0], set_as_default=False) as client:
        assert run_batch("eval", "in", "out", freqs=FREQS, executor=client).done == 8
    assert_holds("out", inputs)
