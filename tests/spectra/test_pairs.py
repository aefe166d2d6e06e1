"""Which components are paired, and what a pair gives."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from tests.support import agencies
from tests.support.shaking import quake
from tests.support.spectra import at2, flat

MOTIONS = [quake(seed, 2000) for seed in range(3)]


def unnamed(count):
    for name, acc in zip("abc"[:count], MOTIONS, strict=False):
        np.savetxt(f"{name}.txt", acc, header="dt = 0.01\nunits: m/s2")
    return [f"{name}.txt" for name in "abc"[:count]]


def test_rotated_peaks_and_geometric_means(run):
    at2("e.AT2", MOTIONS[0], "090")
    at2("n.AT2", MOTIONS[1], "360")
    done, rows = flat(run, ".", "--rotd", "--geomean")
    assert done.err == ""
    series, angles = 100 * np.array(MOTIONS[:2]), np.radians(np.arange(180))
    for title in ("pga", "pgv", "pgd"):
        peaks = np.abs(np.column_stack([np.cos(angles), np.sin(angles)]) @ series).max(axis=1)
        found = rows["e+n RotD50"][title], rows["e+n RotD100"][title]
        assert found == pytest.approx((np.median(peaks), peaks.max()), rel=1e-9)
        series = cumulative_trapezoid(series, dx=0.01, initial=0)
    for title in ("pga", "pgv", "pgd", "arias_m_s", "d5_95_s", "psa_1s"):
        assert rows["e+n GeoMean"][title] == pytest.approx(np.sqrt(rows["e"][title] * rows["n"][title]))


def test_two_unnamed_records_are_paired_with_a_warning(run):
    done, rows = flat(run, *unnamed(2), "--rotd")
    assert list(rows) == ["a", "b", "a+b RotD50", "a+b RotD100"]
    assert "taken as horizontal" in done.err


def test_of_three_unnamed_records_the_user_names_two(run):
    done, rows = flat(run, *unnamed(3), "--rotd")
    assert list(rows) == ["a", "b", "c"]
    assert "--pair" in done.err
    done, rows = flat(run, *unnamed(3), "--pair", "a", "c")
    assert (done.err, list(rows)) == ("", ["a", "b", "c", "a+c RotD50", "a+c RotD100"])
    done, _ = flat(run, *unnamed(3), "--pair", "a", "z")
    assert done.status == 1
    assert "no record has the id z" in done.err


def test_two_stations_are_not_paired(run):
    at2("e.AT2", MOTIONS[0], "090", "Here")
    at2("n.AT2", MOTIONS[1], "360", "There")
    done, rows = flat(run, ".", "--rotd")
    assert list(rows) == ["e", "n"]
    assert "no other component that is known to be horizontal" in done.err


def test_components_that_are_not_at_right_angles(run):
    at2("e.AT2", MOTIONS[0], "060")
    at2("n.AT2", MOTIONS[1], "360")
    done, rows = flat(run, ".", "--rotd")
    assert (done.status, list(rows)) == (1, ["e", "n"])
    assert "not at right angles" in done.err


def test_the_borehole_is_not_paired_with_the_surface(run):
    for direction in "123456":
        Path(f"record.{direction}").write_text(agencies.knet(agencies.GAL * (1 if direction < "4" else 3), direction))
    done, rows = flat(run, ".", "--rotd")
    largest = [row["pga"] for row in rows.values() if row["component"] == "RotD100"]
    assert done.err == ""
    assert largest == pytest.approx(np.sqrt(2) * np.abs(agencies.GAL).max() * np.array([1, 3]), rel=1e-3)
