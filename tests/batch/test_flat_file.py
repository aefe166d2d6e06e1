"""A batch of spectra as one flat file."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

import respfast
from tests.support.shaking import quake
from tests.support.spectra import at2, saved


def test_it_is_the_flat_file_of_the_command(run):
    Path("in").mkdir()
    at2("in/e.AT2", np.clip(quake(1, 2000), -0.8, 0.8), "090")
    at2("in/n.AT2", quake(2, 2000), "360")
    options = [Path("in").resolve(), "--periods", "0.3,1", "--rotd", "--geomean", "--band", "0", "45"]
    run("spectra", *options, "--flat-file", "direct.csv")
    assert run("batch", "spectra", *options, "-o", "out", "--cores", "1").status == 0
    done = run("batch", "flat-file", "out", "-o", "flat.csv")
    assert (done.status, saved("flat.csv")) == (0, saved("direct.csv"))
    assert list(saved("flat.csv")[0])[-2:] == ["psa_0.3s", "psa_1s"]
    assert "flagged as clipped" in done.err
    with pytest.warns(respfast.RespfastWarning, match="clipped"):
        assert respfast.open_results("out").flags.tolist() == ["clipped", "", "clipped", "clipped", "clipped"]


def test_a_folder_of_the_first_release(run):
    """Release 0.1.0 made it, by `batch spectra good.at2 --periods 1 --units cm/s2`."""
    with zipfile.ZipFile(Path(__file__).with_name("version-1-spectra.zip")) as archive:
        archive.extractall("out")
    done = run("batch", "flat-file", "out", "-o", "flat.csv")
    (row,) = saved("flat.csv")
    assert (float(row["pga"]), float(row["psa_1s"])) == pytest.approx((96.3, 410.4), rel=1e-3)
    assert (row["id"], row["arias_m_s"], row["flags"]) == ("good", "", "")
    assert "earlier release" in done.err


def test_another_job_has_no_flat_file(run):
    run("batch", "eval", Path(__file__).parents[2] / "examples/network.xml", "-o", "out", "--cores", "1")
    done = run("batch", "flat-file", "out", "-o", "flat.csv")
    assert (done.status, Path("flat.csv").exists()) == (2, False)
