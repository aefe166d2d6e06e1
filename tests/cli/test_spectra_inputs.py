"""`respfast spectra` on files that invite a wrong reading."""

import tarfile
import zipfile
from pathlib import Path

import pytest

from tests.support.agencies import TEXTS
from tests.support.cases import TABLES, WAVEFORMS
from tests.support.spectra import flat


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("good.at2", "", ""),
        ("knet_offset.EW", "", ""),
        ("idep8_in_g.sac", "--input-units g", "the file says nm/s2, but --input-units says g"),
        ("csmnc_like.dat", "", ""),
        ("wrapped5.acc", "--dt 0.01 --input-units g --layout series", ""),
        ("end_mark.at2", "", ""),
        ("count_dt_then_pairs.txt", "--input-units g", ""),
        ("geonet_like.V2A", "", ""),
        ("cosmos_like.V2c", "", ""),
        ("one_record.zip", "", ""),
    ],
)
def test_one_motion_in_many_formats(run, name, options, warning):
    done, rows = flat(run, WAVEFORMS / name, *options.split())
    first = next(iter(rows.values()))
    assert (done.status, first["dt_s"], first["flags"]) == (0, 0.01, "")
    assert (first["pga"], first["psa_1s"]) == pytest.approx((96.3, 410.4), rel=1e-3)
    assert warning in done.err if warning else not done.err


def test_numbers_that_may_be_one_series_or_five(run):
    done, _ = flat(run, WAVEFORMS / "wrapped5.acc", "--dt", "0.01", "--input-units", "g")
    assert done.status == 2
    assert "--layout series" in done.err


@pytest.mark.parametrize("name", ["cwb_like.dat", "asa_like.001"])
def test_the_vertical_is_not_paired(run, name):
    done, rows = flat(run, WAVEFORMS / name, "--rotd")
    (median,) = (row for row in rows.values() if row["component"] == "RotD50")
    assert (done.status, done.err) == (0, "")
    assert (median["pga"], median["psa_1s"]) == pytest.approx((81.14, 337.6), rel=1e-3)


@pytest.mark.parametrize(
    ("record", "metadata", "flags", "warning"),
    [
        ("quake.mseed", "whole.resp", "", ""),
        ("quake.mseed", "cut.resp", "impossible", "cut short"),
        ("clipped.mseed", "vel.xml", "clipped", "flagged as clipped"),
        ("counts.mseed", "gain1.xml", "impossible", "flagged as impossible"),
        ("counts.mseed", "stage_off.xml", "", "sensitivity"),
    ],
)
def test_counts_with_faulty_metadata(run, record, metadata, flags, warning):
    selection = ["--select", "*.*.*.HNE"] * (record == "quake.mseed")
    done, rows = flat(run, WAVEFORMS / record, "--inventory", WAVEFORMS / metadata, *selection)
    assert {row["flags"] for row in rows.values()} == {flags}
    assert warning in done.err if warning else not done.err
    assert flags in done.out
    assert "the spectrum is off" not in done.err


@pytest.mark.parametrize(("record", "reason"), [("dead.mseed", "HNE is dead"), ("gap.mseed", "has a gap")])
def test_no_rotd_from_a_dead_or_broken_component(run, record, reason):
    done, _ = flat(run, WAVEFORMS / record, "--inventory", WAVEFORMS / "acc.xml", "--rotd")
    assert reason in done.err
    assert "RotD" not in done.out


@pytest.mark.parametrize(
    ("name", "option"),
    [
        *[(name, "") for name in ("right", "elapsed_ms", "timestamp_ms", "cm_s_2", "m_s-2")],
        *[(name, "--dt 0.01") for name in ("index", "rate_in_s", "rate_in_ms")],
        ("thousandths", "--input-units mg"),
    ],
)
def test_a_table_is_read_rightly_or_the_error_names_the_option(run, name, option):
    if option:
        refused, _ = flat(run, TABLES / f"{name}.csv")
        assert refused.status == 2
        assert option.split()[0] in refused.err
    done, rows = flat(run, TABLES / f"{name}.csv", *option.split(), periods="0.5")
    assert (rows[name]["pgv"], rows[name]["psa_0.5s"] / 980.665) == pytest.approx((27.55, 0.573), rel=1e-3)
    assert "dt (s)  read as" in done.out


def test_text_among_the_rows(run):
    refused, _ = flat(run, TABLES / "bad_first_row.csv")
    assert "bad_first_row.csv:2: 'about' is not a number" in refused.err
    done, rows = flat(run, TABLES / "extra_text_column.csv")
    assert (done.status, list(rows)) == (0, ["extra_text_column.east", "extra_text_column.north"])


def test_an_archive_of_archives_with_several_volumes(run):
    with zipfile.ZipFile("station.zip", "w") as inner:
        inner.writestr("a.V1c", TEXTS["cosmos v1"])
        inner.writestr("a.V2c", TEXTS["cosmos v2"])
        inner.writestr("a.V3", "RESPONSE AND FOURIER AMPLITUDE SPECTRA\n1 2 3\n4 5 6\n")
        inner.write(WAVEFORMS / "acc.xml", "station.xml")
    with tarfile.open("event.tar.gz", "w:gz") as outer:
        outer.add("station.zip")
    done = run("spectra", "event.tar.gz", "--periods", "1", "-o", "out.csv")
    assert (done.status, done.err) == (0, "")
    rows = [line.split(",") for line in Path("out.csv").read_text().splitlines()[1:]]
    assert [(row[0], row[15]) for row in rows] == [(f"event.tar.gz/station.zip/a.V{n}c", f"V{n}") for n in (1, 2)]
