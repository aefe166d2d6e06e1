"""Batches of a data centre's size, as whole processes."""

import os
import re
import shutil
import statistics
import subprocess
import sys
import time

import numpy as np
import pytest

import respfast
from bench import limits, workloads
from bench.timing import LEAST_ROUNDS, duration
from tests.support import texts

FREQS = np.geomspace(0.001, 10, 1000)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it takes memory in Linux's units")

# A process inherits its parent's peak, so a small one starts the command, and reports on its largest descendant.
MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def measured(*arguments):
    """Seconds, and the megabytes of the largest process."""
    began = time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-c", MEASURE, sys.executable, *map(str, arguments)])
    return time.perf_counter() - began, int(printed.split()[-1]) * 1024 / 1e6


def test_a_data_centre(record, tmp_path):
    channels = respfast.read(workloads.network())[:100]
    (tmp_path / "in").mkdir()
    paths = workloads.copies(workloads.written("hundred.xml", texts.stationxml(channels)), tmp_path / "in", 1000)
    expected = respfast.evaluate_many(respfast.read(paths[0]), FREQS).values

    def batch(files, cores):
        shutil.rmtree(tmp_path / "out", ignore_errors=True)
        os.sync()
        options = "--freqs", 0.001, 10, 1000, "-o", tmp_path / "out", "--cores", cores, "-q"
        figures = measured("-m", "respfast", "batch", "eval", *files, *options)
        values = respfast.open_results(tmp_path / "out").values
        assert values.shape == (100 * len(files), 1000)
        np.testing.assert_array_equal(values[-100:], expected)
        return figures

    each = limits.parsing(paths[0]).plus(limits.evaluating(channels, len(FREQS)))
    least = each._replace(seconds=each.seconds * len(paths))
    rounds = [(batch(paths, 1), batch(paths, 2), batch(paths[:100], 1)) for _ in range(LEAST_ROUNDS)]
    one, two, tenth = (statistics.median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True))
    memory, counts = max(megabytes for (_, megabytes), *_ in rounds), (len(rounds), len(rounds))
    shutil.rmtree(tmp_path)
    record("batch of 100,000 epochs, a process's memory", f"{memory:.0f} MB", "", memory, ceiling=500, unit=" MB")
    record(
        "the same, beside 10,000",
        duration(one),
        f"a tenth: {duration(tenth)}",
        one / tenth,
        ceiling=12,
        limit=least,
        seconds=one,
        rounds=counts,
    )
    record("the same on two processes", duration(two), f"one: {duration(one)}", one / two, floor=1.7, rounds=counts)


def test_one_huge_file(record, tmp_path):
    """Each channel has its own poles and gains, as if all were calibrated; the digital filters repeat, as they do."""
    head, network, tail = re.split(r"(?s)(<Network .*</Network>)", workloads.network().read_text("latin-1"))
    pieces = re.split(r"(<(?:Real|Value)\b[^>]*>)([^<]+)", network)
    numbers, rng = np.array(pieces[2::3], float), np.random.default_rng(0)
    path, count = tmp_path / "huge.xml", -(-500_000_000 // len(network))
    with path.open("w", encoding="latin-1") as file:
        file.write(head)
        for _ in range(count):
            moved = np.where(numbers == 1, 1, numbers * rng.uniform(0.99, 1.01, len(numbers)))  # 1 is a filter's gain
            pieces[2::3] = map("{:.7g}".format, moved.tolist())
            file.write("".join(pieces))
        file.write(tail)
    size = path.stat().st_size / 1e6
    _, memory = measured("-c", f"import respfast; assert len(respfast.read({str(path)!r})) == {499 * count}")
    path.unlink()
    record(
        "reading one StationXML file, memory", f"{memory:.0f} MB", f"its size: {size:.0f} MB", memory / size, ceiling=1
    )
