"""Reading a batch's folder."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast import open_results, run_batch
from tests.support.batches import EXAMPLES, FREQS, stamps, write_network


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


def test_damage_inside_a_part_is_found(inputs):
    run_batch("eval", "in/7.xml", "out", freqs=FREQS)
    (part,) = stamps()
    part.write_bytes(part.read_bytes().replace(inputs.values[-1, 3].tobytes(), bytes(16)))
    with pytest.raises(respfast.FormatError, match="damaged"):
        np.asarray(open_results("out").values)


def test_a_folder_of_version_1_opens(tmp_path):
    """It is pinned: `batch eval examples/network.xml --freqs 0.01 10 3` made it."""
    with zipfile.ZipFile(Path(__file__).with_name("version-1.zip")) as archive:
        archive.extractall(tmp_path)
    with pytest.warns(respfast.RespfastWarning, match="done by an earlier release"):
        results = open_results(tmp_path)
    expected = respfast.evaluate_many(respfast.read(EXAMPLES / "network.xml"), np.geomspace(0.01, 10, 3))
    np.testing.assert_allclose(results.values, expected.values, rtol=1e-12)
    assert all(len(results[name]) == 8 for name in results.columns)
    (tmp_path / "batch.json").write_text('{"format_version": 99}')
    with pytest.raises(respfast.FormatError, match="from a later respfast"):
        open_results(tmp_path)
