"""The options that `batch` has for all jobs, and those of `batch flat-file`. A job's own are with its command."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import respfast
from respfast.batch import running
from tests.cli.options import metadata
from tests.cli.options.table import Command, ShownBy, run_each
from tests.support.batches import FREQS, GRID, assert_holds, write_network
from tests.support.shaking import quake
from tests.support.spectra import G, at2, saved

RECORD = quake(1, 500)


def prepare():
    Path("in").mkdir()
    for at in range(5):
        write_network(f"in/{at}.xml", f"N{at}", 1)


def networks(done):
    return Path("out").exists() and [id.partition(".")[0] for id in respfast.open_results("out").ids]


def prepare_spectra():
    at2("e.AT2", RECORD, "090")
    respfast.run_batch("spectra", "e.AT2", "out", periods=[1], cores=1)


def flat_file(done):
    return Path("flat.csv").exists() and [float(row["psa_1s"]) for row in saved("flat.csv")]


def spectrum():
    return respfast.response_spectrum(RECORD, 0.01, [1]) / G


ALL = ["N0", "N1", "N2", "N3", "N4"]
BATCH = Command("batch", prepare, "eval in -o out --cores 1", networks)
FLAT_FILE = Command("batch flat-file", prepare_spectra, "out", flat_file)
CASES = [
    BATCH.case("--output out", ALL, instead="--output other", arguments="eval in --cores 1"),
    BATCH.case("--shard 1/3", ["N1", "N4"]),
    BATCH.case("--shard 3/3", ["N0", "N3"]),
    BATCH.case("--quiet", ["", ALL], observe=lambda done: [done.out, networks(done)]),
    BATCH._replace(arguments=f"{BATCH.arguments} *.bad", statuses=(1,), observe=metadata.count_empty_files).case(
        "--all", 25, prepare=lambda: (prepare(), metadata.write_empty_files())
    ),
    ShownBy("batch", "--cores", "cli/options/test_batch.py::test_cores"),
    ShownBy("batch", "--scheduler", "cli/options/test_batch.py::test_scheduler"),
    ShownBy("batch flat-file", "--all", "cli/options/test_batch.py::test_flat_file_lists_all_failures"),
    FLAT_FILE.case("--output flat.csv", spectrum, instead="--output other.csv"),
    FLAT_FILE.case(
        "--quiet",
        lambda: ["", spectrum()],
        arguments="out -o flat.csv",
        observe=lambda done: [done.out, flat_file(done)],
    ),
]
test_option = run_each(CASES)


def test_cores(run, monkeypatch):
    counts, on_processes = [], running.on_processes
    monkeypatch.setattr(
        running, "on_processes", lambda count, tasks: counts.append(count) or on_processes(count, tasks)
    )
    monkeypatch.setenv("RESPFAST_THREADS", "1")
    prepare()
    for at, option in enumerate(([], ["--cores", 3], ["--workers", 2])):
        assert run("batch", "eval", "in", "-o", f"out{at}", *option).status == 0
    assert counts == [1, 3, 2]


def test_scheduler(run, monkeypatch):
    """All the work goes to the executor for that address. tests/batch/test_batch.py runs a real Dask cluster."""
    addresses = []

    @contextmanager
    def on_dask(address):
        class Cluster(ThreadPoolExecutor):
            def submit(self, *task):
                addresses.append(address)
                return super().submit(*task)

        with Cluster(1) as cluster:
            yield cluster

    monkeypatch.setattr("respfast.cli.batch.on_dask", on_dask)
    prepare()
    assert (run("batch", "eval", "in", *GRID, "-o", "local").status, addresses) == (0, [])
    assert run("batch", "eval", "in", *GRID, "-o", "out", "--scheduler", "tcp://127.0.0.1:1").status == 0
    assert addresses == ["tcp://127.0.0.1:1"] * 5
    assert_holds("out", respfast.evaluate_many(respfast.read("in"), FREQS))


def test_flat_file_lists_all_failures(run):
    prepare_spectra()
    metadata.write_empty_files()
    assert run("batch", "spectra", "*.bad", "-o", "bad", "--cores", "1").status == 2
    shown = [run("batch", "flat-file", "bad", "-o", "flat.csv", *flag).err.count(".bad") for flag in ([], ["--all"])]
    assert shown == [20, 25]
