"""Warnings are typed values, and reach whoever gets a number."""

import io
import pickle
import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import obspy
import pytest
from obspy.signal import invsim
from scipy import signal

import respfast
from respfast.backends import obspy as backend
from respfast.diagnostics import Kind, Rule
from respfast.model import Coefficients, Decimation, Gain, ResponseList, Stage, Unit
from tests.support import programs, samples, streams, texts
from tests.support.cases import METADATA, caught, kinds

NEGATIVE_A0 = ["neg-a0-sens-at-2hz.resp", "neg-a0-sens-at-2hz.xml"]
ACCELEROMETER = samples.channel(
    samples.response(samples.analog((), (-1000,), 1.25, samples.ACCELERATION), samples.digitiser(100.0)),
    "XX.AAA..HNZ",
    (2000, 1, 1),
)
WHOLE = texts.resp([ACCELEROMETER])
CUT = WHOLE[: WHOLE.index("B054F03")]


def first(name):
    return respfast.read(METADATA / name)[0]


def phase(value):
    return np.angle(value, deg=True)


def test_a_diagnostic_is_a_string_with_parts():
    diagnostic = respfast.Diagnostic("ignored", "a.xml:3", "it is odd", "mend it")
    assert diagnostic == "a.xml:3: it is odd; mend it"
    copy = pickle.loads(pickle.dumps(respfast.FormatError(diagnostic))).diagnostic
    assert (copy.kind, copy.place, copy.text, copy.remedy) == ("ignored", "a.xml:3", "it is odd", "mend it")
    with pytest.raises(AttributeError):
        diagnostic.kind = "other"


def test_readers_the_evaluator_and_the_checks_give_the_same_type():
    inventory, (cut,) = caught(respfast.read, CUT.encode(), METADATA / "a0-off-silent.xml")
    table, (mismatch,) = caught(respfast.evaluate_many, inventory, [1.0])
    assert (cut.kind, cut.place.startswith("<bytes>:"), table.warnings[0]) == ("cut-short", True, (cut,))
    assert (mismatch.kind, mismatch.place, bool(mismatch.remedy)) == ("sensitivity", inventory[1].label, True)
    assert kinds(finding.diagnostic for finding in respfast.check(inventory[1])) == ["a0", "sensitivity"]


def test_the_manual_lists_every_kind_and_rule():
    for names, page in ((Kind, "python.md"), (Rule, "check.md")):
        words = set(re.findall(r"[\w-]+", (programs.PROJECT / "docs" / page).read_text()))
        assert set(get_args(names)) <= words


@pytest.mark.parametrize(
    ("name", "value", "stated"), [("a0-off-silent.xml", 1.2e26, "4e+08"), ("a0-half-silent.resp", 99_998, "200000")]
)
def test_the_evaluated_response_is_compared_with_the_sensitivity(name, value, stated):
    found, (warning,) = caught(respfast.evaluate, first(name), 1.0)
    assert abs(found) == pytest.approx(value, rel=1e-5)
    assert (warning.kind, f"but {stated} is stated" in warning) == ("sensitivity", True)
    for options in ({"stages": 1}, {"total_sensitivity": True}):
        assert caught(respfast.evaluate, first(name), 1.0, **options)[1]
    without = replace(first(name).response, sensitivity=None)
    assert kinds(caught(respfast.evaluate, without, 1.0)[1]) == ["a0"]


def test_an_a0_that_makes_up_for_the_gains_is_no_mismatch():
    response = first("a0-half-silent.resp").response
    response = replace(response, sensitivity=replace(response.sensitivity, value=1e5))
    assert kinds(caught(respfast.evaluate, response, 1.0)[1]) == ["gain-product"]


@pytest.mark.parametrize(("amplitude", "expected"), [(1.0, []), (3.0, ["sensitivity"])])
def test_a_response_list_is_part_of_the_comparison(amplitude, expected):
    table = ResponseList((0.5, 2.0), (amplitude,) * 2, (0.0, 0.0))
    response = samples.response(replace(samples.seismometer(), filter=table), samples.digitiser(100.0))
    assert kinds(caught(respfast.evaluate, response, 1.0)[1]) == expected


def test_the_sensitivitys_unit_is_compared_too():
    response = samples.broadband()
    response = replace(response, sensitivity=replace(response.sensitivity, input_units=Unit("nm/s")))
    assert "stage 1 takes m/s, but the sensitivity is per nm/s" in caught(respfast.evaluate, response, 1.0)[1][0]


@pytest.mark.parametrize("name", NEGATIVE_A0)
def test_a_negative_a0_keeps_its_sign(name, run):
    value, warnings = caught(respfast.evaluate, first(name), 1.0)
    assert value == pytest.approx(respfast.evaluate(first("neg-a0-sens-at-1hz.resp"), 1.0), rel=1e-6)
    assert (phase(value), kinds(warnings)) == (pytest.approx(1.94, abs=0.01), ["negative-a0"])
    Path("HAT.xml").write_text(
        f"<SHAPEFILE><station><channel><respfile>{METADATA / name}</respfile></channel></station></SHAPEFILE>"
    )
    for command in (["convert", METADATA / name], ["shape", "HAT.xml"]):
        done = run(*command, "a.sacpz")
        assert "negative A0" in done.err
        assert float(Path("a.sacpz").read_text().split()[-1]) == pytest.approx(-1.28e11, rel=1e-3)


def test_a_negative_a0_without_a_frequency_keeps_its_sign_when_written():
    channel = first(NEGATIVE_A0[0])
    sensor, digitiser = channel.response.stages
    sensor = replace(sensor, filter=replace(sensor.filter, a0_frequency=None))
    stream = io.BytesIO()
    caught(
        respfast.write, replace(channel, response=replace(channel.response, stages=(sensor, digitiser))), stream, "xml"
    )
    assert respfast.read(stream.getvalue())[0].response.stages[0].filter.a0 == pytest.approx(-320.04, rel=1e-4)


@pytest.mark.parametrize("command", ["evalresp", "jevalresp"])
def test_the_old_commands_discard_the_sign_and_say_so(command, run):
    done = run(command, "ALDER", "HHZ", 2021, 1, 1, 1, 1, "-f", METADATA / NEGATIVE_A0[0])
    assert (done.status, "negative A0" in done.err) == (0, True)
    assert float(Path("PHASE.ZZ.ALDER.00.HHZ").read_text().split()[1]) == pytest.approx(1.94 - 180, abs=0.01)


@pytest.fixture
def installed():
    backend.install()
    yield
    backend.uninstall()


def test_the_obspy_backend_warns_too(installed, capsys):
    def evaluate(name):
        return obspy.read_inventory(METADATA / name)[0][0][0].response.get_evalresp_response_for_frequencies([1.0])

    with pytest.warns(respfast.RespfastWarning, match="negative A0"):
        assert phase(evaluate(NEGATIVE_A0[1])) == pytest.approx(1.94 - 180, abs=0.01)
    evaluate("a0-off-silent.xml")
    assert "but 4e+08 is stated" in capsys.readouterr().err
    with pytest.warns(respfast.RespfastWarning, match="cut short"):
        invsim.evalresp(0.01, 8, io.BytesIO(CUT.encode()), obspy.UTCDateTime(2021, 1, 1))


def test_the_sac_writer_reports_a_wrong_a0_and_does_without_a_sensitivity_at_0_hz(run):
    assert "3e+17 times the sensitivity" in run("convert", METADATA / "a0-off-silent.xml", "a.sacpz").err
    assert run("convert", METADATA / "sens-at-0hz.xml", "a.sacpz").status == 0
    assert abs(respfast.evaluate(respfast.read("a.sacpz")[0], 1.0, "vel")) == pytest.approx(4e8, rel=1e-5)


def iir(order, corner, digits, kind="low"):
    upper, lower = (
        [samples.rounded(term, digits) for term in terms] for terms in signal.butter(order, corner, kind, fs=100)
    )
    at = 0.0 if kind == "low" else 10.0
    stage = Stage(
        1, Coefficients(tuple(upper), tuple(lower)), Gain(1.0, at), Decimation(100.0), samples.COUNTS, samples.COUNTS
    )
    return samples.response(stage, frequency=at)


@pytest.mark.parametrize(
    ("order", "corner", "digits", "kind"),
    [
        (8, 0.2, 17, "low"),
        (6, 1, 6, "low"),
        (2, 0.01, 6, "high"),
        (8, 5, 17, "low"),
        (4, 10, 6, "low"),
        (1, 0.005, 6, "high"),
    ],
)
def test_an_iir_filter_is_warned_of_if_rounding_has_spoilt_it(order, corner, digits, kind):
    freqs = corner * np.array([0.2, 0.5, 1.0])
    exact = signal.sosfreqz(signal.butter(order, corner, kind, fs=100, output="sos"), freqs, fs=100)[1]
    found, warnings = caught(respfast.evaluate, iir(order, corner, digits, kind), freqs)
    is_spoilt = np.abs(found / exact - 1).max() > 0.01
    assert ("ill-conditioned" in kinds(warnings)) == is_spoilt
    findings = respfast.check(samples.channel(iir(order, corner, digits, kind)))
    assert any(each.rule == "ill-conditioned" for each in findings) == is_spoilt


@pytest.fixture
def record(run):
    payloads = streams.records(ACCELEROMETER.id, np.round(1000 * np.sin(np.arange(12_000) / 10)))
    Path("a.mseed").write_bytes(b"".join(payload for _, payload in payloads))
    Path("cut.resp").write_text(CUT)


@pytest.mark.parametrize("command", [["spectra"], ["batch", "spectra", "-o", "out"]])
def test_spectra_reports_metadata_that_is_cut_short(command, record, run):
    for _ in range(2):  # a batch keeps its part the second time
        err = run(*command, "a.mseed", "--inventory", "cut.resp").err
        assert (err.count("may be cut short"), err.count("ends in V, and not in counts")) == (1, 1)


def test_whoever_opens_a_batch_gets_its_warnings(record):
    assert "cut-short" in kinds(respfast.run_batch("spectra", "a.mseed", "out", inventory="cut.resp").warnings)
    results, warnings = caught(respfast.open_results, "out")
    assert (kinds(warnings), results.diagnostics[0].place.startswith(str(Path.cwd() / "cut.resp"))) == (
        ["cut-short"],
        True,
    )


def test_smrsp_reports_it_without_being_verbose(record, run, tmp_path):
    streams.set_up(tmp_path)
    assert run("smrsp", "cut.resp", "in", "a.mseed", "out", "-").err.count("may be cut short") == 1


def test_stages_that_disagree_with_the_sensitivity_do_not_make_a_flat_sensor_look_uneven(record, run):
    Path("off.resp").write_text(WHOLE.replace(":    1.25", ":    2.5"))
    err = run("spectra", "a.mseed", "--inventory", "off.resp", "--periods", "1").err
    assert (err.count("warning"), "the record is scaled by the stated sensitivity" in err) == (1, True)
    (waveform,) = respfast.read_waveforms("a.mseed")
    assert kinds(caught(respfast.to_acceleration, waveform, respfast.read("off.resp"))[1]) == ["sensitivity"]


def test_a_result_file_has_the_warnings_from_reading(record, run):
    assert run("eval", "cut.resp", "-o", "a.npz").err.count("cut short") == 1
    assert "cut short" in np.load("a.npz")["warnings"][0]


def test_many_warnings_of_one_kind_do_not_hide_another(run):
    for at in range(40):
        Path(f"notes{at}").write_text("words")
    Path("z.xml").write_bytes((METADATA / "a0-off-silent.xml").read_bytes())
    assert "is stated" in run("eval", ".").err


def test_a_damping_of_5_means_500_percent(record):
    for function, arguments in ((respfast.response_spectrum, [[0, 1]]), (respfast.rotd, [[0, 1], [1, 0]])):
        assert caught(function, *arguments, 0.01, [1], 5)[1] == [
            "damping is a fraction of critical, so 5 means 500%; for 5%, give 0.05"
        ]
        assert caught(function, *arguments, 0.01, [1], 1)[1] == []
    Path("whole.resp").write_text(WHOLE)
    with pytest.warns(respfast.RespfastWarning, match="500%"):
        respfast.run_batch("spectra", "a.mseed", "out", inventory="whole.resp", damping=5)
