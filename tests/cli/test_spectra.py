from pathlib import Path

import numpy as np
import pytest

import respfast
from tests.support import programs, streams
from tests.support.shaking import quake
from tests.support.spectra import at2, saved

EAST, NORTH = quake(1, 2000), quake(2, 2000)
NETWORK = programs.PROJECT / "examples/network.xml"


def test_table_csv_and_plot(run):
    at2("=e.AT2", EAST, "090")
    at2("n.AT2", NORTH[:-7], "360")
    at2("up.AT2", NORTH, "UP")
    done = run(
        "spectra",
        ".",
        "--rotd",
        "--periods",
        "0.2,1",
        "--damping",
        "2%",
        "--units",
        "cm/s/s",
        "-o",
        "out.csv",
        "--plot",
        "a.png",
    )
    assert (done.status, done.err) == (0, "")
    assert "PGV (cm/s)  PSA 0.2 s (cm/s2)" in done.out
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    titles, first = Path("out.csv").read_text().split("\n")[:2]
    released = "file,id,start,kind,method,damping,period_s,value,units,pga,pga_units,pgv,pgv_units,format_version,"
    assert titles.startswith(released)
    assert first.startswith("./=e.AT2,'=e,,psa,peer,0.02,0.2,")
    rows = saved()
    assert [row["id"] for row in rows[::2]] == ["'=e", "n", "'=e+n RotD50", "'=e+n RotD100", "up"]
    values = [float(row["value"]) / 100 for row in rows]
    np.testing.assert_allclose(values[:2], respfast.response_spectrum(EAST, 0.01, [0.2, 1], 0.02))
    np.testing.assert_allclose(values[4:8], respfast.rotd(EAST[:-7], NORTH[:-7], 0.01, [0.2, 1], 0.02).ravel())
    assert float(rows[0]["pga"]) == pytest.approx(200)
    assert float(rows[0]["pgv"]) == pytest.approx(np.abs(np.cumsum(EAST)).max(), rel=0.01)


@pytest.mark.parametrize("metadata", ["stationxml", "sacpz", "css"])
def test_counts_need_metadata(run, metadata):
    channel = respfast.read(NETWORK).select("XX.MINE.10.HNZ")
    gain, acc = channel[0].response.sensitivity.value, quake(3, 8000, 0.005)
    payloads = streams.records("XX.MINE.10.HNZ", acc * gain + 9000, rate=200)
    Path("a.mseed").write_bytes(b"".join(payload for _, payload in payloads))
    refused = run("spectra", "a.mseed")
    assert (refused.status, refused.out) == (2, "")
    assert "a.mseed: XX.MINE.10.HNZ is in counts" in refused.err
    if metadata == "css":
        Path("meta.calibration").write_text(streams.calibration_row("MINE", "HNZ_10", 1e9 / gain, rate=200))
    else:
        assert run("convert", NETWORK, "meta", "--format", metadata, "--select", channel[0].id).status == 0
    done = run("spectra", "a.mseed", "--inventory", "meta", "--periods", "0.1,2", "--kind", "sd", "-o", "out.csv")
    assert (done.status, done.err, saved()[0]["units"]) == (0, "", "cm")
    expected = 100 * respfast.response_spectrum(acc, 0.005, [0.1, 2], kind="sd")
    np.testing.assert_allclose([float(row["value"]) for row in saved()], expected, rtol=2e-3)


def test_a_velocity_sensor_is_differentiated_and_its_corner_is_remarked_on(run):
    inventory = respfast.read(NETWORK)
    gain, omega = inventory.channel("XX.LAKE..EHZ").response.sensitivity.value, 2 * np.pi * 7.3
    payloads = streams.records("XX.LAKE..EHZ", 1e-3 * gain * np.sin(omega * np.arange(3000) / 100))
    Path("a.mseed").write_bytes(b"".join(payload for _, payload in payloads))
    with pytest.warns(respfast.RespfastWarning, match="off its sensitivity at periods from 0.75 to 10 s"):
        acc = respfast.to_acceleration(respfast.read_waveforms("a.mseed")[0], inventory)
    np.testing.assert_allclose(
        acc.data[5:-5], 1e-3 * omega * np.cos(omega * (np.arange(5, 2995) - 0.5) / 100), atol=1e-5
    )
    done = run("spectra", "a.mseed", "--inventory", NETWORK, "-o", "out.csv")
    assert "off its sensitivity at periods" in done.err
    assert float(saved()[0]["pgv"]) == pytest.approx(0.1, rel=2e-3)


def test_a_vertical_under_an_unknown_name_is_not_paired(run):
    for name, component in (("a", "OBEN"), ("b", "140"), ("c", "230")):
        at2(f"{name}.AT2", EAST, component)
    assert "b+c RotD50" in run("spectra", ".", "--rotd").out


def test_bad_records_do_not_cost_the_others(run):
    for at in range(11):
        at2(f"{at}.AT2", quake(at, 500), "045" if at % 2 else "000")
    Path("bare.txt").write_text("0 1\n0.01 2\n0.02 1\n")
    done = run("spectra", "*.AT2", "bare.txt", "absent", "--plot", "many.svg", "--damping", "0,0.05")
    assert done.status == 1
    assert "11 records" in done.out
    assert all(text in done.err for text in ("bare.txt: bare: the file states no units", "absent: cannot be read"))
    assert "not at right angles" in run("spectra", "0.AT2", "1.AT2", "--rotd").err
    assert run("spectra", "bare.txt", "--input-units", "gal").status == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--damping 5", "write 0.05 or 5%"),
        ("--periods 1,x", "--periods: 'x' is not a number"),
        ("--periods=-1", "not negative"),
        ("--period-range 1 0.1 5", "MIN <= MAX"),
        ("--units m/s", "units must be one of"),
        ("--input-units volts", "acceleration or a velocity"),
        ("--dt 0", "dt must be"),
        ("-o out.xlsx", "must end in .csv"),
        ("--select nothing", "no record matches"),
    ],
)
def test_bad_options(run, options, message):
    at2("e.AT2", EAST, "090")
    done = run("spectra", "e.AT2", *options.split())
    assert done.status == 2
    assert message in done.err
