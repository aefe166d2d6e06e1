import os
import sys
from pathlib import Path

import numpy as np
import pytest

import respfast
from tests.support import programs, samples, texts

CHANNELS = samples.network(36)


@pytest.fixture(autouse=True)
def network(tmp_path):
    (tmp_path / "net.xml").write_text(texts.stationxml(CHANNELS))


def test_a_few_values_are_printed(run):
    lines = run("eval", "net.xml", "--select", "XX.S0000.00.BHZ", "--freqs", "0.1", "1", "2").out.splitlines()[-2:]
    found = np.array([line.split()[2:5] for line in lines], float)
    expected = respfast.evaluate(CHANNELS[0], [0.1, 1.0])
    np.testing.assert_allclose(found[:, 1], abs(expected), rtol=1e-6)
    np.testing.assert_allclose(found[:, 2], np.angle(expected, deg=True), atol=1e-3)


@pytest.mark.parametrize("command", ["eval", "batch eval --cores 1 -o out"])
@pytest.mark.parametrize(("code", "rate", "status"), [("LOG", 0.0, 0), ("VM1", 0.1, 0), ("BHZ", 40.0, 1)])
def test_a_channel_with_no_response_by_nature_is_no_failure(run, command, code, rate, status):
    bare = samples.channel(None, f"XX.BARE..{code}", sample_rate=rate)
    with pytest.warns(respfast.RespfastWarning):
        respfast.write([CHANNELS[0], bare], "two.xml")
    done = run(*command.split(), "two.xml")
    assert (done.status, bare.id in done.err) == (status, bool(status))


def test_summary(run):
    status, out, err = run("eval", "net.xml")
    assert (status, err) == (0, "")
    assert " ".join(out.splitlines()[1].split()) == "XX.S0000.00.BHZ 2020-01-01 open 40 6.29145e+08 1 m/s ok"
    assert "and 6 more" in out
    assert "36 epochs of 36 channels at 12 stations; 500 frequencies from 0.001 to 20 Hz" in out
    assert run("eval", "net.xml", "--all").out.count(" ok") == 36


def test_options_reach_the_library(run):
    options = "--select *.S0001 --time 2021-01-01 --freqs 0 10 5 --spacing lin --units ACC --stages 1-2"
    assert run("eval", "net.xml", *options.split(), "--total-sensitivity", "-qo", "a.npz", "--plot", "a.svg") == (
        0,
        "",
        "",
    )
    expected = respfast.evaluate_many(CHANNELS[3:6], [0, 2.5, 5, 7.5, 10], "acc", (1, 2), True)
    assert np.array_equal(np.load("a.npz")["values"], expected.values)
    assert "<svg" in Path("a.svg").read_text()


def test_bad_files_and_channels_do_not_cost_the_rest(run):
    Path("cut.resp").write_text(texts.resp(CHANNELS[:1])[:2000])
    Path("net.xml").write_text(texts.stationxml(CHANNELS).replace(">1500.0<", ">0<", 1))
    status, out, err = run("eval", "cut.resp", "net.xml", "missing.xml", "-o", "a.npz")
    assert status == 1
    assert [line.split(":")[2].strip() for line in err.splitlines()] == ["cut.resp", "missing.xml", "net.xml"]
    assert "35 evaluated (0 with warnings), 1 failed; 2 files could not be read" in out
    assert np.isfinite(np.load("a.npz")["values"]).all(axis=1).tolist() == [False] + [True] * 35


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--freqs 0 1 10", "0 Hz is too low"),
        ("--freqs 1 2 2.5", "not a whole number"),
        ("--freqs 1 nan 3", "not a finite number"),
        ("--freqs 1 2 1e15", "memory"),
        ("--units feet", "units must be"),
        ("--time noon", "not a time"),
        ("--select YY", "nothing matches YY"),
        ("--stages x", "--stages takes"),
        ("--stages 9", "nothing was written"),
        ("--threads 0", "threads must be"),
        ("--plot a.gif", "must end in"),
        ("--plot nowhere/a.png", "no folder nowhere"),
        ("-o a.txt", "must end in .npz or .csv"),
        ("--colour", "unrecognized"),
    ],
)
def test_bad_requests_write_nothing(run, options, message):
    status, _, err = run("eval", "net.xml", "-o", "a.csv", *options.split())
    assert status == 2
    assert message in err
    assert os.listdir() == ["net.xml"]


def test_control_characters_do_not_reach_the_terminal(run):
    Path("odd").write_text(texts.resp([samples.channel(samples.broadband(), "XX.\x1b[2J..BHZ")]))
    assert "XX.\\x1b[2J..BHZ" in run("eval", "odd").out


def test_standard_input():
    done = programs.python("-m", "respfast", "eval", "-", stdin=texts.resp(CHANNELS[:2]))
    assert (done.returncode, done.stderr) == (0, "")
    assert "2 evaluated" in done.stdout


def test_a_terminal_gets_a_progress_bar(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "Evaluating" in run("eval", "net.xml").err


def test_help_and_unknown_commands(run):
    assert "eval" in run("--help").out
    assert run().status == 2
    assert "'evil' is not a command" in run("evil").err
