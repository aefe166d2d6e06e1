"""The commands, against what evalresp 5.0.1 and JEvalResp 1.80 wrote."""

import csv
import io
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import corpus

pytestmark = corpus.needs_corpus
NUMBER = re.compile(r"-?\d\.\d{5,6}E[+-]\d\d")


def commands():
    if corpus.ROOT is None:
        return []
    with open(corpus.RESPONSES / "cli/COMMANDS.tsv") as table:
        return list(csv.reader(table, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]


def comparable(text):
    """Without program names, dates and JEvalResp's progress lines."""
    text = re.sub(r"(?m)^\w{3} \w{3} [ \d]\d \d\d:\d\d:\d\d \d{4} (?=\[)", "", text)
    text = re.sub(r"(?m)^processing '.*\n", "", text)
    return re.sub(r"(?m)<<.*>>$|^# Created by .* UTC$", "PROGRAM", text.replace("<CWD>", str(corpus.RESPONSES)))


def assert_same(found, expected):
    """The text is the same, and each number is within a fraction of its own size."""
    found, expected = comparable(found), comparable(expected)
    assert NUMBER.sub("N", found) == NUMBER.sub("N", expected)
    np.testing.assert_allclose(*(np.array(NUMBER.findall(text), float) for text in (found, expected)), rtol=2e-5)


@pytest.mark.parametrize("row", commands(), ids=lambda row: row[0])
def test_recorded_command(row, run, tmp_path, monkeypatch):
    folder, _, command, status, names = row
    (tmp_path / "resp").symlink_to(corpus.RESPONSES / "resp")
    (tmp_path / "stationxml").symlink_to(corpus.RESPONSES / "stationxml")
    program, *arguments = shlex.split(command)
    if "<" in arguments:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path(arguments.pop()).read_bytes())))
        arguments.pop()
    outcome = run(program.lower(), *arguments)
    found = {path.name: path.read_text() for path in tmp_path.iterdir() if path.is_file()}
    assert outcome.status == int(status)
    assert set(found) == set(names.split()) - {"stdout", "stderr"}
    found |= {"stdout": outcome.out, "stderr": outcome.err.replace(str(tmp_path), "<CWD>")}
    if folder in ("evalresp_nomatch", "evalresp_il"):  # the first is silent there, and the second's words are wrong
        assert re.fullmatch(r"\[WARN\] .*\n", comparable(found.pop("stderr")))
    for name, text in found.items():
        recorded = corpus.RESPONSES / "cli" / folder / name
        assert_same(text, recorded.read_text() if recorded.exists() else "")


def run_on(run, monkeypatch, name, arguments):
    content = (corpus.RESPONSES / "resp" / name).read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    return run(*arguments.split(), "-stdio")


@pytest.mark.parametrize("options", ["-ii", "-il", "-ii -it 10", "-il -it 10"])
def test_jevalresps_spline(run, monkeypatch, options):
    done = run_on(run, monkeypatch, "RESP.IM.ATTU..BHE", f"jevalresp ATTU BHE 1998 100 0.011 9.5 60 {options}")
    expected = np.loadtxt(corpus.ROOT.parent / f"cases/jevalresp/{options.replace(' ', '')[1:]}.txt")
    np.testing.assert_allclose(np.loadtxt(done.out.splitlines()[3:]), expected, rtol=2e-5)


def test_only_jevalresp_takes_a_polynomial_whose_units_do_not_chain(run, monkeypatch):
    java, c = (
        run_on(run, monkeypatch, "RESP.blockette_62", f"{program} * * * * 0.01 0.01 1 -b62_x 3")
        for program in ("jevalresp", "evalresp")
    )
    assert (java.status, c.status) == (0, 7)
    assert float(java.out.split()[-2]) == pytest.approx(62.83, abs=0.005)
    assert "takes V, but is given COUNTS" in java.err


@pytest.mark.parametrize("program", ["evalresp", "jevalresp"])
def test_polynomials_by_the_slope_rule(program, run):
    cases = [case for case in corpus.cases() if case.get("commands_only") and case["file"].startswith(corpus.FOLDERS)]
    for case in cases:
        network, station, location, code = case["id"].split(".")
        moment = np.datetime64(case["time"]).item()
        freqs = case["freqs"]
        status, _, err = run(
            *(program, station, code, moment.year, f"{moment:%j}", freqs[0], freqs[-1], len(freqs), *case["options"]),
            *("-t", f"{moment:%H:%M:%S}", "-n", network, "-l", location or "--", "-u", case["units"], "-r", "cs"),
            *("-f", corpus.RESPONSES / case["file"]),
        )
        assert status == 0, err
        _, real, imaginary = np.loadtxt(f"SPECTRA.{case['id']}").T
        assert corpus.misfit(real + 1j * imaginary, case) <= case["tolerance"] + 5e-7  # seven digits are printed
    assert len(cases) >= 20
