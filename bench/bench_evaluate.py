"""Evaluating and reading, on one thread unless stated. Nothing is kept from one call to the next."""

import os
from pathlib import Path

import numpy as np
import obspy
import pytest

import respfast
from bench import limits, workloads
from bench.workloads import LONG_GRID, NETWORK_GRID
from tests.support import programs, samples
from tests.support.slow import assert_close


def same_rows(ours, theirs):
    for row, expected in zip(ours, theirs, strict=True):
        assert_close(row, expected, 1e-10)


def _format(path):
    return "STATIONXML" if path.suffix == ".xml" else "RESP"


def their_responses(path):
    return [channel.response for channel in workloads.obspy_channels(obspy.read_inventory(path, _format(path)))]


@pytest.mark.parametrize(
    ("work", "path", "floor"),
    [
        ("499 channels at 4,096 frequencies", workloads.network, 300),
        ("the same, with nothing shared", workloads.perturbed_network, 45),
    ],
)
def test_network(race, work, path, floor):
    inventory, responses = respfast.read(path()), their_responses(path())
    race(
        work,
        lambda: respfast.evaluate_many(inventory, NETWORK_GRID, "vel", threads=1).values,
        lambda: [response.get_evalresp_response_for_frequencies(NETWORK_GRID, "VEL") for response in responses],
        same_rows,
        limit=limits.evaluating(inventory, len(NETWORK_GRID)),
        floor=floor,
        rounds=60,
    )


OBSPY_SCRIPT = """
import sys, numpy as np, obspy
freqs = np.geomspace(0.001, 9, 4096)
channels = [channel for network in obspy.read_inventory(sys.argv[1]) for station in network for channel in station]
values = [channel.response.get_evalresp_response_for_frequencies(freqs, "VEL") for channel in channels]
np.savez(sys.argv[2], freqs=freqs, values=values)
"""


@pytest.mark.parametrize(
    ("work", "path", "floor"),
    [
        ("eval of that network to .npz, the whole process", workloads.network, 25),
        ("the same command, with nothing shared", workloads.perturbed_network, 12),
    ],
)
def test_the_whole_command(race, tmp_path, work, path, floor):
    def start(name, *arguments):
        # As after pip install, both sides find their modules compiled.
        compiled = {"PYTHONPYCACHEPREFIX": str(tmp_path / "compiled"), "PYTHONDONTWRITEBYTECODE": ""}
        assert programs.python(*arguments, tmp_path / name, **compiled).returncode == 0
        return tmp_path / name

    options = "--freqs", 0.001, 9, 4096, "--units", "vel", "--threads", 1, "-o"
    race(
        work,
        lambda: start("ours.npz", "-m", "respfast", "eval", path(), *options),
        lambda: start("theirs.npz", "-c", OBSPY_SCRIPT, path()),
        lambda *files: same_rows(*(np.load(each)["values"] for each in files)),
        against="an ObsPy script",
        floor=floor,
        rounds=20,
        peer_rounds=5,
    )


def test_long_filter(race):
    (channel,), (response,) = respfast.read(workloads.long_filter()), their_responses(workloads.long_filter())
    race(
        "752 taps at 2^20 frequencies",
        lambda: [respfast.evaluate(channel, LONG_GRID, "vel", threads=1)],
        lambda: [response.get_evalresp_response_for_frequencies(LONG_GRID, "VEL")],
        same_rows,
        limit=limits.evaluating([channel], len(LONG_GRID)),
        floor=120,
        rounds=10,
        peer_rounds=2,
    )


def test_small_calls(race):
    channel, response = respfast.read(workloads.network())[0], their_responses(workloads.network())[0]
    freqs = np.geomspace(0.001, 9, 200)
    race(
        "one channel at 200 frequencies",
        lambda: [respfast.evaluate(channel, freqs, "vel", threads=1) for _ in range(100)],
        lambda: [response.get_evalresp_response_for_frequencies(freqs, "VEL") for _ in range(100)],
        same_rows,
        limit=limits.evaluating([channel], len(freqs)),
        floor=10,
        peer_rounds=15,
        calls=100,
    )


def test_file_to_result(race):
    path = workloads.network()
    race(
        "that file to its result at 4,096 frequencies",
        lambda: respfast.evaluate_many(respfast.read(path), NETWORK_GRID, "vel", threads=1).values,
        lambda: [each.get_evalresp_response_for_frequencies(NETWORK_GRID, "VEL") for each in their_responses(path)],
        same_rows,
        limit=limits.parsing(path).plus(limits.evaluating(respfast.read(path), len(NETWORK_GRID))),
        floor=30,
        rounds=30,
    )


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores")
def test_two_threads(race):
    (channel,) = respfast.read(workloads.long_filter())
    race(
        "752 taps at 2^20, two threads",
        lambda: respfast.evaluate(channel, LONG_GRID, threads=2),
        lambda: respfast.evaluate(channel, LONG_GRID, threads=1),
        np.testing.assert_array_equal,
        against="one thread",
        floor=1.7,
        rounds=60,
        peer_rounds=60,
    )


def test_ten_times_the_channels(race):
    many = samples.perturbed(list(respfast.read(workloads.network())) * 10)
    race(
        "4,990 unshared channels",
        lambda: respfast.evaluate_many(many, NETWORK_GRID, threads=1).values,
        lambda: respfast.evaluate_many(many[:499], NETWORK_GRID, threads=1).values,
        lambda large, small: np.testing.assert_array_equal(large[:499], small),
        against="499",
        ceiling=13,
        rounds=8,
        peer_rounds=8,
    )


MEMORY = """
import re, sys, numpy as np, respfast
def megabytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6
freqs = np.linspace(0, 9, int(sys.argv[2]))
before = megabytes("VmRSS")
table = respfast.evaluate_many(respfast.read(sys.argv[1]), freqs)
assert not table.errors
print(megabytes("VmHWM") - before - table.values.nbytes / 1e6)
"""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux")
def test_memory(record):
    cases = (workloads.network, 4096), (workloads.perturbed_network, 4096), (workloads.long_filter, 2**20)
    peak = max(float(programs.python("-c", MEMORY, path(), count).stdout) for path, count in cases)
    record("memory beyond the result, file to table", "", "", peak, ceiling=100, unit=" MB")
