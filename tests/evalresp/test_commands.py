import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast.cli.evalresp_options import OPTIONS, split
from respfast.evalresp.dialects import JAVA, C
from respfast.model import Unit
from tests.support import samples, slow, texts
from tests.support.texts import fields, resp_gain, resp_heading, rows

UNITS = ("M/S - in", "V - out")


def epoch(gain, id="XX.ALFA.00.BHZ", **times):
    return samples.channel(samples.broadband(gain=gain), id, **times)


def write(name, *channels):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(texts.resp(channels))


def gain(name="AMP.XX.ALFA.00.BHZ"):
    return round(np.loadtxt(name, ndmin=2)[0, 1] / 419430)


def outputs():
    return sorted(path.name for path in Path().glob("AMP.*"))


@pytest.mark.parametrize("program", ["evalresp", "jevalresp"])
def test_formats(run, program):
    write("in", epoch(10))
    freqs = np.linspace(0.5, 19, 30)
    expected = slow.response(epoch(10).response, freqs) * 2j * np.pi * freqs
    wrapped = np.angle(expected, deg=True)
    for format, prefix, columns in (
        ("ap", "PHASE", [wrapped]),
        ("cs", "SPECTRA", [expected.real, expected.imag]),
        ("ap2", "AP", [abs(expected), wrapped]),
        ("fap", "FAP", [abs(expected), np.unwrap(wrapped, period=360)]),
    ):
        assert run(program, "ALFA", "BHZ", 2021, 1, 19, 0.5, 30, *f"-f in -s lin -u dis -r {format}".split()) == (
            0,
            "",
            "",
        )
        np.testing.assert_allclose(np.loadtxt(f"{prefix}.XX.ALFA.00.BHZ").T, [freqs, *columns], rtol=1e-6)


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_every_spelling_of_an_option(option):
    value = ["7"] if option.value else []
    for dialect, names in ((JAVA, [option.name, option.java_name]), (C, option.c_names)):
        for word in (dashes + name for name in filter(None, names) for dashes in ("-", "--")):
            assert split(["A", word, *value, "B"], dialect, pytest.fail) == (["A", "B"], {option.name: "".join(value)})


def test_the_habits_of_getopt():
    warned = []
    words = "-uacc -vx --net=IU -ver -S1 3 -l -- -zzz -1"
    assert split(words.split(), C, warned.append) == (
        ["-1"],
        {"u": "acc", "v": "", "x": "", "n": "IU", "stage": "1 3", "l": "--"},
    )
    assert warned == ["Unrecognized option: -zzz"]


@pytest.mark.parametrize(("program", "at_boundary", "overlapping"), [("evalresp", 2, 3), ("jevalresp", 1, 2)])
def test_epoch_choice(run, program, at_boundary, overlapping):
    brief = epoch(3, start=(2022, 1, 1), end=(2022, 6, 1))
    write("in", epoch(1, end=(2021, 1, 1)), epoch(2, start=(2021, 1, 1)), brief)
    assert (run(program, "ALFA", "BHZ", 2021, 1, "-f", "in").err, gain()) == ("", at_boundary)
    assert "overlapping epochs" in run(program, "ALFA", "BHZ", 2022, 10, "-f", "in").err
    assert gain() == overlapping
    assert (run(program, "ALFA", "BHZ", 2021, 1, "-t", "00:00:01", "-f", "in").status, gain()) == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("ALFA,BETA BH? 2021 1", ["XX.ALFA.00.BHZ", "XX.BETA..BHN"]),
        ("* * 2021 1 -l ?", ["XX.BETA..BHN"]),
        ("* * 2021 1 -l --", ["XX.BETA..BHN"]),
        ("* * 2021 1 -l ?? -n XX,YY", ["XX.ALFA.00.BHZ", "XX.BETA..BHN"]),
        ("B* * * * -m", ["XX.BETA..BHN.2020.001.10.30"]),
        ("ALF * 2021 1", []),
        ("alfa * 2021 1", []),
        ("* * 2019 1 -ey 2020 -ed 1 -et 10:00", ["XX.ALFA.00.BHZ"]),
    ],
)
def test_matching(run, arguments, expected):
    write("in", epoch(1), epoch(1, "XX.BETA..BHN", start=(2020, 1, 1, 10, 30)))
    status, _, err = run("jevalresp", *arguments.split(), "-f", "in")
    assert outputs() == [f"AMP.{name}" for name in expected]
    assert (status, bool(err)) == ((0, False) if expected else (19, True))


def test_this_folder_comes_before_seedresp(run, monkeypatch):
    write("RESP.XX.ALFA.00.BHZ", epoch(1))
    write("library/RESP.XX.ALFA.00.BHZ", epoch(2))
    write("library/RESP.XX.ALFA.BHN", epoch(3, "XX.ALFA..BHN"))
    Path("library/RESP.XX.OTHER..BHZ").write_text("never opened")
    write("library/RESP.XX.ALFA.00.BHE.txt", epoch(4, "XX.ALFA.00.BHE"))
    monkeypatch.setenv("SEEDRESP", "library")
    assert run("evalresp", "ALFA", "*", 2021, 1) == (0, "", "")
    assert (gain(), gain("AMP.XX.ALFA..BHN"), gain("AMP.XX.ALFA.00.BHE")) == (1, 3, 4)


def test_lists_of_names_inherit_their_folder_and_a_bad_one_costs_no_other(run):
    for name in "abc":
        write(f"in/{name}.resp", epoch(1, f"XX.{name}..BHZ"))
    Path("out").mkdir()
    status, _, err = run("jevalresp", "-f", os.pathsep.join(["in/a.resp", "none", "[c].r*"]), "-o", "out", "-r", "cs")
    assert (status, sorted(os.listdir("out"))) == (19, ["SPECTRA.XX.a..BHZ", "SPECTRA.XX.c..BHZ"])
    assert "none: cannot be read" in err


@pytest.mark.parametrize(
    ("arguments", "c", "java"),
    [
        ("A B x 1", 3, 3),
        ("A B 2021 x", 3, 4),
        ("A B 2021 1 x", 3, 5),
        ("A B 2021 1 1 x", 3, 6),
        ("A B 2021 1 1 2 0", 3, 7),
        ("A B 2021 1 0 2 5", 3, 15),
        ("A B 2021 1 -u feet", 3, 11),
        ("A B 2021 1 -t noon", 3, 12),
        ("A B 2021 1 -r pdf", 3, 13),
        ("A B 2021 1 -ey 2001", 3, 14),
        ("A B 2021 1 -o none", 3, 17),
        ("A B 2021 1 -f", 3, 1),
        ("* * 2021 1 -f good -zzz", 0, 1),
        ("* * 2021 1 -f good -b62_x 0 -n NO", 0, 21),
        ("A B 2021 1 -f good", 0, 19),
        ("A B 2021 1", 0, 19),
        ("* * 2021 1 -f none", 2, 19),
        ("* * 2021 1 -f xml", 4, 19),
        ("* * 2021 1 -f garbled", 5, 19),
        ("* * 2021 1 -f good -stage 9", 5, 20),
        ("* * 2021 1 -f cut", 6, 19),
        ("* * 2021 1 -f zero", 7, 20),
        ("* * 2021 1 -f units", 7, 20),
    ],
)
def test_exit_statuses(run, arguments, c, java):
    good = texts.resp([epoch(10.0)])
    sensor, *rest = epoch(10).response.stages
    Path("good").write_text(good)
    Path("xml").write_text(texts.stationxml([epoch(1)])[:900])
    Path("garbled").write_text(good.replace(" 10.0\n", " ten\n"))
    Path("cut").write_text(good[:2500])
    Path("zero").write_text(good.replace(" 10.0\n", " 0\n"))
    write("units", samples.channel(samples.response(replace(sensor, output_units=Unit("COUNTS")), *rest)))
    outcomes = [run(program, *arguments.split()) for program in ("evalresp", "jevalresp")]
    assert [outcome.status for outcome in outcomes] == [c, java]
    assert all(outcome.err for outcome in outcomes)


def test_stage_zero(run):
    write("in", epoch(10))
    run("evalresp", "ALFA", "BHZ", 2021, 1, "-f", "in", "-stage", 0)
    assert np.loadtxt("AMP.XX.ALFA.00.BHZ")[1] == 1
    run("jevalresp", "ALFA", "BHZ", 2021, 1, "-f", "in", "-stage", 0)
    assert gain() == 10


def test_a_polynomial_is_its_signed_slope(run):
    terms = rows("B062F15-16", [(1, 0), (-4, 0), (0.5, 0)])
    Path("in").write_text(resp_heading() + fields(62, 3, "P", 0, *UNITS, "M", "B", 0, 0, 0, 0, 0, 3) + terms)
    assert run("jevalresp", "-f", "in", "-r", "ap2").status == 20
    assert run("jevalresp", "-f", "in", "-r", "ap2", "-b62_x", 1).status == 0
    assert np.loadtxt("AP.XX.ALFA.00.BHZ").tolist() == [1, 3, 180]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("-r ap2", [[1, 1], [2, 5], [3, 1]]),
        ("-r cs -il", [[1, 1], [2, 5], [3, 1]]),
        ("-r ap2 -il", [[1.5, 3.001], [2.5, 3.001]]),
        ("-r cs -ii -it 0", [[1.5, 4], [2.5, 4]]),  # the parabola through the three points
    ],
)
def test_lists(run, options, expected):
    table = rows("B055F07-11", [(1, 1, 0, 0, 0), (2, 5, 0, 0, 0), (3, 1, 0, 0, 0)])
    Path("in").write_text(resp_heading() + fields(55, 3, 1, *UNITS, 3) + table + resp_gain(0, 1))
    status, _, err = run("jevalresp", "*", "*", "*", "*", 0.5, 3.5, 4, "-s", "lin", "-f", "in", *options.split())
    assert (status, "2 frequencies outside are left out" in err) == (0, len(expected) == 2)
    np.testing.assert_allclose(np.loadtxt(next(Path().glob("*BHZ")))[:, :2], expected, rtol=1e-3)


@pytest.mark.parametrize(("program", "titles"), [("evalresp", "AMP PHASE AMP PHASE"), ("jevalresp", "AMP/PHS")])
def test_stdio(run, monkeypatch, program, titles):
    text = texts.stationxml([epoch(1), epoch(1, "XX.ALFA.00.BHN")])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    out = run(program, "*", "*", 2021, 1, "-stdio", "-r", "ap").out
    assert [line.strip().partition(".")[0] for line in out.splitlines() if "ALFA" in line] == titles.split()
    assert not os.listdir()


def test_showing_and_converting_the_input(run):
    Path("in").write_text(texts.stationxml([epoch(10)]))
    shown, converted = run("jevalresp", "-f", "in", "-i").out, run("jevalresp", "-convert", "in").out
    assert shown == converted
    assert respfast.read(shown.encode())[0].response.stages == epoch(10).response.stages


@pytest.mark.parametrize("station", ["../../evil", "/tmp/evil", "..\\evil", "a:b", "x&#10;# y", "..", "x" * 300])
def test_codes_cannot_lead_out_of_the_folder(run, tmp_path, station):
    Path("in").write_text(texts.stationxml([epoch(1), epoch(1, "XX.BAD.00.BHZ")]).replace('"BAD"', f'"{station}"'))
    Path("a/out/SPECTRA.XX.").mkdir(parents=True)
    status = run("jevalresp", "-f", "in", "-o", "a/out", "-r", "cs", "-h").status
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path.name != "in"]
    assert (status, len(written)) == ((17, 1) if len(station) > 255 else (0, 2))
    assert all(path.parent == tmp_path / "a/out" and len(path.read_text().splitlines()) == 8 for path in written)


@pytest.mark.parametrize(("link", "status"), [("evalresp", 0), ("JEvalResp", 19)])
def test_a_link_of_the_old_name(tmp_path, link, status):
    (tmp_path / link).symlink_to(Path(sys.executable).with_name("respfast"))
    done = subprocess.run([tmp_path / link, "A", "B", "2020", "1"], cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == status
    assert b"match" in done.stderr


def test_usage_and_version(run):
    assert "--interpTension" in run("jevalresp").out
    assert run("evalresp").status == 3
    assert all("kernels" in run(program, "-ver").out for program in ("evalresp", "jevalresp"))


@pytest.mark.parametrize(
    ("options", "line"),
    [
        ("-use-estimated-delay", "# OutputUnits: Velocity, UseEstDelay: true, SensFreq=1.0Hz"),
        ("-ii -it 10", "# OutputUnits: Velocity, ListInterpIn: true, Tension: 10.0, SensFreq=1.0Hz"),
        ("-il", "# OutputUnits: Velocity, ListInterpOut: true, Tension: 1000.0"),
        ("-b62_x 2", "# OutputUnits: Velocity, B62_x: 2.0, SensFreq=1.0Hz"),
    ],
)
def test_the_header_names_the_options_and_trailing_empty_arguments_are_dropped(run, options, line):
    Path("one").write_text(texts.resp([samples.channel(samples.broadband())]))
    assert run("jevalresp", "*", "*", 2022, 1, 1, 1, 1, "-f", "one", "-h", *options.split(), "", "") == (0, "", "")
    assert f"\n{line}" in Path("AMP.XX.ALFA.00.BHZ").read_text()
