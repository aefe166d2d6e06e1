"""Inputs for batches, and checks of their folders."""

from pathlib import Path

import numpy as np

from respfast import open_results
from tests.support import programs, samples, texts

FREQS = np.geomspace(0.01, 10, 20)
GRID = ["--freqs", "0.01", "10", "20"]
EXAMPLES = programs.PROJECT / "examples"


def write_network(path, code, count=6, gain=1500.0):
    channels = [samples.channel(samples.broadband(100.0 + at, gain), f"{code}.S{at}.00.BHZ") for at in range(count)]
    Path(path).write_text(texts.stationxml(channels).replace('"XX"', f'"{code}"'))


def assert_holds(folder, table):
    results = open_results(folder)
    assert results.ids.tolist() == [channel.id for channel in table.channels]
    np.testing.assert_array_equal(results.values, table.values)


def stamps(folder="out"):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*.npz")}
