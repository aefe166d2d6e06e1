"""Clipped, dead and impossible records are flagged, and good ones are not."""

import numpy as np
import pytest

from respfast import Waveform, to_acceleration
from tests.support import corpus
from tests.support.cases import caught, kinds
from tests.support.shaking import quake
from tests.support.spectra import at2, flat, saved

ACC = quake(1, 4000)
SINE = np.sin(np.arange(4000) * np.pi / 400)


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        (ACC, ()),
        (SINE, ()),
        (SINE.round(3), ()),
        ((ACC * 5).round() / 500, ()),
        ((ACC * 3).round() + np.linspace(0, 1e-3, 4000), ()),
        (np.clip(ACC, -0.8, 0.8), ("clipped",)),
        (np.clip((ACC * 20).round() / 20, -0.8, 0.8), ("clipped",)),
        (np.clip(ACC, -0.6, 9), ("clipped",)),
        (np.clip(SINE, -0.9, 0.9), ("clipped",)),
        (np.full(4000, 0.3), ("dead",)),
        (np.random.default_rng(1).integers(0, 2, 4000) * 1e-6, ("dead",)),
        (ACC * 100, ("impossible",)),
        (ACC * 1e-10, ("impossible",)),
        (SINE * 15, ("impossible",)),
    ],
)
def test_flags_in_python(data, flags):
    found, notes = caught(to_acceleration, Waveform(id="a", data=data, dt=0.01, units="m/s2", is_raw=True))
    assert found.flags == tuple(kinds(notes)) == flags


def test_a_component_that_is_silent_beside_the_others(run):
    for name, acc in (("090", ACC), ("360", quake(2, 4000) / 1000), ("UP", quake(3, 4000) / 10)):
        at2(f"{name}.AT2", acc, name)
    done, rows = flat(run, ".", "--rotd")
    assert {id: row["flags"] for id, row in rows.items()} == {"090": "", "360": "dead", "UP": ""}
    assert "1 flagged" in done.out


def test_a_pair_has_the_flags_of_its_components(run):
    at2("e.AT2", np.clip(ACC, -0.8, 0.8), "090")
    at2("n.AT2", quake(2, 4000), "360")
    assert [row["flags"] for row in flat(run, ".", "--rotd")[1].values()] == ["clipped", "", "clipped", "clipped"]


@corpus.needs_corpus
def test_of_all_real_records_only_the_clipped_one_is_flagged(run):
    folder = corpus.ROOT / "strong-motion"
    metadata = [word for path in sorted(folder.glob("*/*.xml*")) for word in ("--inventory", path)]
    folders = [path for path in folder.iterdir() if path.is_dir() and path.name != "antelope"]
    done = run("spectra", *folders, *metadata, "--periods", "1", "--flat-file", "flat.csv")
    rows = saved("flat.csv")
    assert (done.status, len(rows) > 100) == (0, True)
    # The SAC file's IDEP says nm/s2 of samples in g.
    flagged = {row["id"]: row["flags"] for row in rows if row["flags"]}
    assert flagged == {"BK.BRIB.01.HHN": "clipped", "CJ.T001230..HNE": "impossible"}
