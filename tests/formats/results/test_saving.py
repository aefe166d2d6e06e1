"""These pin format version 1: a later layout may add to what is checked here, never change it."""

import csv
import json

import numpy as np
import pytest

from respfast import evaluate_many
from tests.support import samples


@pytest.fixture(scope="module")
def table():
    channels = [samples.channel(samples.broadband(), end=(2021, 2, 3)), samples.channel(None, '=X,".BAD..LOG')]
    return evaluate_many(channels, [0.1, 1.0, 10.0], "dis")


def test_npz(table, tmp_path):
    table.save(tmp_path / "out.npz")
    with np.load(tmp_path / "out.npz", allow_pickle=False) as saved:
        assert saved["format_version"] == 1
        assert json.loads(str(saved["options"]))["units"] == "dis"
        assert np.array_equal(saved["values"], table.values, equal_nan=True)
        assert np.array_equal(saved["freqs"], table.freqs)
        names = "ids", "starts", "ends", "input_units", "output_units", "errors", "warnings", "sample_rates"
        first = "XX.ALFA.00.BHZ", "2020-01-01T00:00:00", "2021-02-03T00:00:00", "m", "counts", "", "", 40
        assert tuple(saved[name][0] for name in names) == first
        assert saved["errors"][1] == table.errors[1]


def test_csv(table, tmp_path):
    table.save(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="") as stream:
        *good, bad = csv.DictReader(stream)
    assert [complex(float(row["real"]), float(row["imag"])) for row in good] == table.values[0].tolist()
    assert [float(row["frequency_hz"]) for row in good] == [0.1, 1.0, 10.0]
    assert float(good[1]["amplitude"]) == pytest.approx(2 * np.pi * 1500 * 419430, rel=1e-3)
    assert float(good[1]["phase_deg"]) == pytest.approx(90, abs=2)
    names = "id", "start", "end", "input_units", "output_units", "error", "format_version"
    first = "XX.ALFA.00.BHZ", "2020-01-01T00:00:00", "2021-02-03T00:00:00", "m", "counts", "", "1"
    assert tuple(good[0][name] for name in names) == first
    assert (bad["id"], bad["real"]) == ("'=X,\".BAD..LOG", "")
    assert bad["error"].endswith("there is no response")
