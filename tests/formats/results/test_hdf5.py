import json
import sys
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import respfast
from respfast.response.request import frequency_grid
from tests.support import programs, samples, texts

NETWORK = programs.PROJECT / "examples/network.xml"


def test_xarray_opens_what_was_streamed_in_blocks(run, monkeypatch):
    monkeypatch.setattr("respfast.response.streaming._BLOCK", 150)
    monkeypatch.setattr("respfast.response.streaming._ENOUGH_ROWS", 1)
    Path("in.xml").write_text(
        NETWORK.read_text().replace("<Value>419430.0</Value>", "<Value>0</Value>", 1).replace("LAKE", "LÄKE")
    )
    assert (
        run("eval", "in.xml", "--freqs", 0.01, 10, 50, "--units", "vel", "-o", "out.h5", "--plot", "a.png").status == 1
    )
    table = respfast.evaluate_many(respfast.read("in.xml"), frequency_grid(0.01, 10, 50), "vel")
    table.save("saved.h5")
    for name in ("out.h5", "saved.h5"):
        with xarray.open_dataset(name, engine="h5netcdf") as found:
            assert found["values"].dims == ("channel", "freqs")
            np.testing.assert_array_equal(found["values"], table.values)
            np.testing.assert_array_equal(found["freqs"], table.freqs)
            assert found["ids"].to_numpy().tolist() == [channel.id for channel in table.channels]
            assert {row: text for row, text in enumerate(found["errors"].to_numpy()) if text} == table.errors != {}
            assert (found.attrs["format_version"], json.loads(found.attrs["options"])["units"]) == (1, "vel")
            assert set(found) == {
                "values",
                "ids",
                "starts",
                "ends",
                "input_units",
                "output_units",
                "sample_rates",
                "errors",
                "warnings",
            }


def test_memory_holds_a_block_and_not_the_result(run):
    Path("in.xml").write_text(texts.stationxml(samples.network(200)))
    tracemalloc.start()
    try:
        run("eval", "in.xml", "--freqs", 0.01, 10, 100_000, "-o", "out.h5", "-q")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    with h5py.File("out.h5") as file:
        assert peak < file["values"].nbytes / 3
        assert file["values"][-1, -1] == respfast.evaluate(samples.network(200)[-1], 10.0)
    Path("out.h5").unlink()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
@pytest.mark.parametrize("limit", [100, 30_000, 70_000])
def test_a_full_disk_leaves_the_old_file(tmp_path, limit):
    (tmp_path / "out.h5").write_text("old")
    code = (
        "import resource, sys, h5py; from respfast.cli.main import main;"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit},) * 2);"
        f"sys.exit(main(['eval', {str(NETWORK)!r}, '-o', 'out.h5']))"
    )
    done = programs.python("-B", "-c", code, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (2, "respfast: error: out.h5: cannot be written: File too large\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_without_h5py_it_says_so_before_any_work(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert run("eval", "absent.xml", "-o", "out.h5").err.endswith("run: pip install h5py\n")
