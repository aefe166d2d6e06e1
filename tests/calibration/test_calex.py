"""The command, its files, and its exports."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest

import respfast
from respfast import Experiment, Subsystem, System
from tests.support import corpus, programs, samples, streams, texts
from tests.support.coils import DT, OUTPUT, PARAMETERS, STIMULUS, seife, sensor_output, set_up, telegraph

NETWORK = programs.PROJECT / "examples/network.xml"
FILES = {"calex.par", "eing", "ausg"}


@pytest.fixture
def calex(run, tmp_path):
    set_up(tmp_path)
    return lambda *options: run("calex", *options)


def final(log):
    """As libcalexxx reads it."""
    lines = log.split(" final system parameters:")[1].splitlines()
    names, values = [line.split() for line in lines if line.strip()][:2]
    return dict(zip(names, map(float, values), strict=True))


def test_the_outputs(calex):
    done = calex()
    assert (done.status, done.err, done.out) == (0, "", Path("calex.out").read_text())
    assert [final(done.out)[name] for name in ("amp", "del", "per", "dmp")] == pytest.approx(
        [2.3, 0.004, 9.5, 0.65], abs=0.005
    )
    assert "times: converged" in done.out
    einf, ausf, synt, rest = (respfast.read_waveforms(name)[0] for name in ("einf", "ausf", "synt", "rest"))
    assert Path("einf").read_text().splitlines()[1] == "      3000(5f13.6)              0.020000     0.000     0.000"
    assert (einf.dt, len(einf.data)) == (DT, 3000)
    np.testing.assert_allclose(synt.data + rest.data, ausf.data, atol=2e-6)
    assert np.linalg.norm(rest.data) / np.linalg.norm(ausf.data) == pytest.approx(final(done.out)["RMS"], abs=1e-6)
    result = json.loads(calex("--json", "-o", "elsewhere", "--plot", "fit.png", "--trend", "1").out)
    assert (result["trend"], result["values"]["per"]) == (1, pytest.approx(9.5, abs=3 * result["errors"]["per"]))
    assert len(list(Path("elsewhere").iterdir())) == 5
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


@corpus.needs_corpus
def test_the_log_has_the_layout_of_the_original(calex):
    def shapes(text):
        """Each distinct line, with every number as just the place where it ends."""
        return list(
            dict.fromkeys(
                re.sub(r" *-?\d[\d.]*(E.\d\d)?", lambda m: "#".rjust(len(m[0])), line) for line in text.splitlines()[4:]
            )
        )

    theirs = shapes((corpus.ROOT / "calibration/sample-calex.out").read_text())
    theirs = [line for line in theirs if "Opening" not in line and "winplot" not in line]
    assert [line for line in shapes(calex().out) if line in theirs] == theirs


def test_an_equaliser_gives_amp_both_ways_and_trace_echoes(calex):
    text = PARAMETERS.replace("A made", "<pzmode> A made").replace("1       m2\n", "1 m2\n1 mz1\n0 mz2\n")
    Path("x.par").write_text(text.replace("bp2", "pz1\ntp 50 0\ntz 40 0\nbp2").replace("0.2     alias", "trace\n0.2"))
    assert calex("x.par", "-q").out == ""
    log = Path("x.out").read_text()
    high, low = map(float, re.findall(r"amp = (\S+) with", log))
    assert low == pytest.approx(high * 50 / 40)
    assert "line 5, alias: 0.2" in log
    assert " -1.57079633E-01" in log.split("real zeros")[1]


TYPED = {
    "curly quotes": lambda text: re.sub(r"'(\w+)'", "\u2018\\1\u2019", text).encode(),
    "backslashes": lambda text: text.replace("'eing'", r".\Sub\..\EING").encode(),
    "no comments": lambda text: re.sub(r"(?m)^([\d'][^ ]*) .*", r"\1", text).encode(),
    "fortran": lambda text: text.replace("1e-6", "1.D-6,").replace("10.    1.", "1.0d1, 1. seconds").encode(),
    "from 2001": lambda text: re.sub(r"(?m)^('|sub|til).*\n", "", text).encode(),
    "from 2001, with two titles": lambda text: b"2001\n" + re.sub(r"(?m)^('|sub|til).*\n", "", text).encode(),
}


@pytest.mark.parametrize("how", TYPED)
def test_parameter_files_as_people_type_them(calex, how):
    expected = list(final(calex().out).values())
    Path("sub").mkdir()
    Path("calex.par").write_bytes(TYPED[how](PARAMETERS))
    assert list(final(calex().out).values()) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "4       m\n",
            "3 m\n",
            r"calex.par:5: m is 3, but the number of parameters with an uncertainty is 4 \(amp, del",
        ),
        ("0       m1", "1", "calex.par:7: m1 is 1, but the number of lp1 and hp1 subsystems is 0"),
        ("1       m2", "2", "calex.par:8: m2 is 2"),
        ("bp2", "pb2", "calex.par:20: 'pb2' is not one of lp1"),
        ("bp2", "bp22", "was bp2 meant"),
        ("sub ", "sbu ", "calex.par:17: sub is due here"),
        ("dmp  0.7    0.1\n", "", "calex.par:22: the damping of bp2 is due here"),
        ("dmp", " dmp", "line 22 begins with a blank"),
        ("end\n", "", "calex.par:22: the file ends before a subsystem or end; .* cut short"),
        ("end", "lp1\nt 1 0\nend", "calex.par:23: lp1 is of the first order"),
        ("0.7    0.1", "0.7 -0.1", "calex.par:22: dmp needs .* 0 or more"),
        ("0.7    0.1", "0,7 0,1", "calex.par:22: '0,7' has a comma"),
        ("10.    1.", "0 1", "calex.par:21: per is a period"),
        ("1e-6", "le-6", "calex.par:10: qac is due here, and 'le-6' is not a number"),
        ("A made", "<pzmode>", "calex.par:9: this line is marked maxit, but mz1 is due here; .*<pzmode>"),
        ("0       ns1", "4000", "calex.par:12: the window from sample 4000 to 3000 is empty"),
        ("0.2     alias", "0.03", "calex.par:4: alias must be a period of at least four samples"),
        ("0       m0", "9", "calex.par:6: m0 and the subsystems make the power 10"),
        ("'ausg'", "'absent'", "calex.par:3: the output file, absent, is neither"),
        ("'ausg'", "'ausg", "quotes .* are not closed"),
        (PARAMETERS, "", "calex.par:1: the file is empty"),
    ],
)
def test_bad_parameter_files(calex, old, new, message):
    Path("calex.par").write_text(PARAMETERS.replace(old, new))
    done = calex()
    assert (done.status, done.out, {path.name for path in Path().iterdir()}) == (2, "", FILES)
    assert re.search(message, done.err)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("ausg", seife(OUTPUT, 0.01), "ausg is sampled every 0.01 s, but eing every 0.02 s"),
        ("ausg", seife(np.where(np.arange(3000) == 12, np.nan, OUTPUT)), "ausg:6: 'nan' is not a finite number"),
        ("eing", seife(np.full(3000, 5.0)), "eing: the stimulus is silent"),
        (
            "eing",
            seife(STIMULUS).replace("      3000", "1000000000"),
            "eing:603: line 3 promises 1000000000 samples, but there are 3000",
        ),
        ("eing", seife(STIMULUS).replace("f13.4", "f13.4,a3"), "eing:3: the format .* cannot be read from 'a3"),
        ("eing", seife(STIMULUS).replace("(5f13.4)", "(99999(99999f1.0))"), "too large"),
        ("eing", seife(STIMULUS).replace("0.020000", "0.000000"), "eing:3: the sample interval must be above 0"),
        ("eing", "some\nother format\n", "ASL format is not read"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_records(calex, name, content, message):
    Path(name).write_text(content)
    done = calex()
    assert done.status == 2
    assert re.search(message, done.err)


def test_an_input_is_never_overwritten(calex):
    Path("ausg").rename("ausf")
    Path("calex.par").write_text(PARAMETERS.replace("ausg", "ausf"))
    assert "ausf is an input" in calex().err
    assert "eing is an input" in calex("-o", "out", "--export", "eing", "--format", "resp").err
    assert Path("ausf").read_text() == seife(OUTPUT)


def test_miniseed_records_are_aligned_by_their_times(calex):
    def write(name, data, start):
        Path(name).write_bytes(
            b"".join(each for _, each in streams.records("XX.A..BHZ", data, streams.T0 + start, 1 / DT))
        )

    write("eing", STIMULUS, 0)
    write("ausg", 100 * sensor_output(STIMULUS, [("bp2", 9.5, 0.65)], 0.023, delay=0.004 - 0.007)[10:], 0.207)
    done = calex()
    assert "eing starts earlier, and loses 10 samples" in done.err
    assert final(done.out)["del"] == pytest.approx(0.004, abs=1e-4)
    Path("ausg").write_bytes(Path("ausg").read_bytes()[:512] + Path("ausg").read_bytes()[1024:])
    assert "ausg: it has a gap at" in calex().err


@pytest.mark.parametrize("name", ["fit.xml", "fit.resp", "fit.sacpz", "fit.dataless"])
def test_export_alone(calex, name):
    done = calex("--export", name, "--json")
    assert (done.status, "is not a sensitivity" in done.err) == (0, True)
    values, freqs = json.loads(done.out)["values"], np.geomspace(0.01, 5, 7)
    expected = sensor_curve(freqs, values["per"], values["dmp"]) * values["amp"]
    np.testing.assert_allclose(respfast.evaluate(respfast.read(name)[0], freqs, "acc"), expected, rtol=1e-4)
    if not name.endswith("pz"):
        theirs = obspy.read_inventory(name)[0][0][0].response.get_evalresp_response_for_frequencies(freqs, "ACC")
        np.testing.assert_allclose(theirs, expected, rtol=1e-4)


def sensor_curve(freqs, period, damping):
    p = 1j * freqs * period
    return p / (1 + 2 * damping * p + p * p)


def fitted(*subsystems):
    """A fit that has nothing left to do."""
    chain = (
        Subsystem(kind, **{f"p{at}": (value, 0.01) for at, value in enumerate(values)}) for kind, *values in subsystems
    )
    stimulus = telegraph(500)
    return respfast.calibrate(
        Experiment(stimulus, sensor_output(stimulus, subsystems, 1), DT, System(*chain), maxit=0, trend=0)
    )


@pytest.mark.filterwarnings("ignore:the fit is poor", "ignore:maxit is 0")
@pytest.mark.parametrize("domain", ["rad/s", "Hz"])
def test_a_fit_replaces_only_its_own_corner_of_a_channel(domain):
    channel = respfast.read(NETWORK).channel("XX.RIDGE.00.BHZ", "2023-01-01")
    stage, *rest = channel.response.stages
    corner = min(stage.filter.poles, key=abs)
    period, damping = 2 * np.pi / abs(corner), -corner.real / abs(corner)
    if domain == "Hz":
        zeros, poles = (tuple(root / 2 / np.pi for root in roots) for roots in (stage.filter.zeros, stage.filter.poles))
        roots = replace(stage.filter, zeros=zeros, poles=poles, domain="Hz")
        stage = replace(stage, filter=replace(roots, a0=1 / abs(roots.roots_at(1))))
        channel = replace(channel, response=replace(channel.response, stages=(stage, *rest)))
    changed = respfast.fitted_channel(fitted(("pz1", 0.4, 0.5), ("bp2", 1.1 * period, 1.2)), channel)
    freqs = np.array([0.001, 0.01, 0.1, 1, 5])
    ratio = (
        sensor_curve(freqs, 1.1 * period, 1.2)
        / sensor_curve(freqs, period, damping)
        * (1j * freqs + 2)
        / (1j * freqs + 2.5)
    )
    np.testing.assert_allclose(
        respfast.evaluate(changed, freqs) / respfast.evaluate(channel, freqs), ratio / abs(ratio[3]), rtol=1e-4
    )
    roots = changed.response.stages[0].filter
    assert roots.a0 * abs(roots.roots_at(roots.a0_frequency)) == pytest.approx(1)
    assert changed.response.sensitivity.value == pytest.approx(abs(respfast.evaluate(changed, 1.0)))
    assert not respfast.check(respfast.Inventory([changed]))
    for kind in ("bp2", "lp2"):
        with pytest.raises(respfast.ResponseError, match=f"no poles near those of {kind}"):
            respfast.fitted_channel(fitted((kind, period / 20, 0.7)), channel)


def test_export_into_keeps_the_other_channels(run):
    example = programs.PROJECT / "examples/calex/calex.par"
    options = "calex", example, "--export", "new.xml", "--into", NETWORK, "--select", "XX.RIDGE.00.BHZ"
    assert "choose one with --select and --time" in run(*options).err
    assert run(*options, "--time", "2023-01-01").status == 0
    pairs = zip(respfast.read(NETWORK), respfast.read("new.xml"), strict=True)
    assert [at for at, (old, new) in enumerate(pairs) if old.response != new.response] == [1]


@pytest.mark.filterwarnings("ignore:the fit is poor")
def test_the_library_gives_the_commands_warnings_on_an_export():
    with pytest.warns(respfast.RespfastWarning) as caught:
        respfast.fitted_channel(fitted(("bp2", 10.0, 0.7)))
    text = "\n".join(str(each.message) for each in caught)
    assert ("maxit is 0" in text, "not a sensitivity" in text) == (True, True)


def test_fields_of_ten_columns_may_touch_and_the_trend_is_printed(calex):
    plain = calex()
    Path("calex.par").write_text(PARAMETERS.replace("per  10.    1.", "per  10.00000001.00000000 a comment"))
    assert calex().out == plain.out
    assert "trend of degree 2" in plain.out


@pytest.mark.parametrize(
    ("window", "gap", "message"),
    [((0, 2000), 2500, ""), ((400, 0), 20, "starts from rest"), ((0, 0), 2500, "has a gap")],
)
def test_a_gap_matters_only_within_the_window(calex, window, gap, message):
    def part(code, data, first, stop):
        start = obspy.UTCDateTime(2020, 1, 1) + first * DT
        return obspy.Trace(data[first:stop].copy(), {"channel": code, "delta": DT, "starttime": start})

    part("BC0", STIMULUS, 0, None).write("eing", "MSEED")
    obspy.Stream([part("BHZ", OUTPUT, 0, gap), part("BHZ", OUTPUT, gap + 10, None)]).write("ausg", "MSEED")
    text = PARAMETERS.replace("0       ns1", f"{window[0]} ns1").replace("0       ns2", f"{window[1]} ns2")
    Path("calex.par").write_text(text)
    done = calex("--json")
    assert (message in done.err, done.status) == (True, 2 if message == "has a gap" else 0)
    assert done.status or json.loads(done.out)["values"]["per"] == pytest.approx(9.5, rel=1e-3)


def test_an_export_that_differs_from_the_fit_says_by_how_much(calex):
    sensor = samples.analog([0, 0, -0.5], [*samples.pair(0.1, 0.7), -0.55], 1000.0)
    Path("old.xml").write_text(texts.stationxml([samples.channel(samples.response(sensor))]))
    done = calex("--export", "new.xml", "--into", "old.xml")
    size, frequency = map(float, re.search(r"differs from the fit by up to (.*)% at (.*) Hz", done.err).groups())
    ratio = np.array([(2j * np.pi * each + 0.5) / (2j * np.pi * each + 0.55) for each in (frequency, 1)])
    assert size == pytest.approx(100 * abs(ratio[0] / abs(ratio[1]) - 1), abs=0.3)
