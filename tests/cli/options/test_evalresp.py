"""The options of `evalresp` and `jevalresp`. tests/evalresp/test_commands.py tests their other spellings."""

import io
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import fsolve

import respfast
from tests.cli.options.metadata import BETA, NEW, NORTH, OLD, POLYNOMIAL, UNITS, sensor
from tests.cli.options.table import Command, ShownBy, run_each
from tests.evalresp.conftest import serve  # noqa: F401
from tests.support import samples, texts

PROGRAMS = "evalresp", "jevalresp"
GRID, FREQS = "0.5 19 30", np.geomspace(0.5, 19, 30)
ID = "XX.ALFA.00.BHZ"
OTHER_NETWORK = samples.channel(sensor(5000.0), "YY.ALFA.00.BHZ")
LISTED = np.array([[1.0, 2, 3, 4], [1, 5, 2, 3]])  # the frequencies and amplitudes of a response list
BETWEEN = np.array([1.5, 2.5, 3.5])


def prepare():
    table = texts.rows("B055F07-11", [(freq, amplitude, 0, 0, 0) for freq, amplitude in LISTED.T])
    for name, text in {
        "one": texts.resp([NEW]),
        "one.xml": texts.stationxml([NEW]),
        "old": texts.resp([replace(OLD, end=None)]),
        "epochs": texts.resp([OLD, NEW]),
        "many": texts.resp([NEW, NORTH, BETA, OTHER_NETWORK]),
        "polynomial": POLYNOMIAL,
        "list": texts.resp_heading() + texts.fields(55, 3, 1, *UNITS, 4) + table + texts.resp_gain(0, 1),
    }.items():
        Path(name).write_text(text)
    Path("out").mkdir()


def written(done=None):
    """Return the columns of each output file. A SPECTRA file has frequencies and complex values."""
    found = {}
    for path in Path().rglob("*.BH*"):
        freqs, *others = np.loadtxt(path, ndmin=2).T
        found[path.as_posix()] = [freqs, others[0] + 1j * others[1]] if "SPECTRA" in path.name else [freqs, *others]
    return found


def values(channel=NEW, freqs=FREQS, units="vel", **keywords):
    return respfast.evaluate(channel, freqs, units, **keywords)


def library(*channels, freqs=FREQS, name="SPECTRA.{}", **keywords):
    return {name.format(each.id): [freqs, values(each, freqs, **keywords)] for each in channels or [NEW]}


def amplitude_and_phase(prefix, unwrap):
    phase = np.angle(values(), deg=True)
    unwrapped = np.unwrap(phase, period=360) + 360 * (phase[0] < 0)
    return {f"{prefix}.{ID}": [FREQS, abs(values()), unwrapped if unwrap else phase]}


def both_epochs():
    return library(OLD, name="SPECTRA.{}.2020.001") | library(NEW, name="SPECTRA.{}.2021.032.12")


def amplitudes(done):
    return written()[f"AP.{ID}"][:2]


def header(done):
    lines = Path(f"SPECTRA.{ID}").read_text().splitlines()
    return [lines[0], written()]


def shown_stages(done):
    """Return whether the stages were printed as RESP, and the output files."""
    is_shown = "B053" in done.out and respfast.read(done.out.encode())[0].response.stages == NEW.response.stages
    return [is_shown, written()]


def shows_version(done):
    return done.out.startswith(f"respfast {respfast.__version__}, ")


def parabolic_ends(x, y):
    """The cubic spline whose curvature at each end is that of the next knot, at BETWEEN."""

    def with_ends(ends):
        return CubicSpline(x, y, bc_type=[(2, end) for end in ends])

    return with_ends(fsolve(lambda ends: with_ends(ends)(x[[1, -2]], 2) - ends, [1, 1]))(BETWEEN)


def cases(program):
    def on(arguments, observe=written):
        return Command(program, prepare, arguments, observe, tolerance=2e-6)

    def asking(when, options):
        return on(f"* * {when} {GRID} -r cs {options}")

    case, many = asking("2022 1", "-f one").case, asking("2022 1", "-f many").case
    lists = "* * 2022 1 1.5 3.5 3 -s lin -r ap2 -f list"
    # For displacement, it matters whether the list is interpolated, or the finished amplitude as by JEvalResp's -il.
    of_list = [BETWEEN, parabolic_ends(*LISTED) * 2 * np.pi * BETWEEN]
    of_output = [BETWEEN, parabolic_ends(LISTED[0], 2 * np.pi * LISTED.prod(axis=0))]
    lines = [BETWEEN, np.interp(BETWEEN, *LISTED)]
    header_line = "# Network: XX, Station: ALFA, Location: 00, Channel: BHZ"
    return [
        asking("2022 1", "").case("-f one", library, instead="-f old"),
        case("-u dis", lambda: library(units="dis")),
        case("-u acc", lambda: library(units="acc")),
        asking("2021 32", "-f epochs").case("-t 12:00:01", library),
        case("-s lin", lambda: library(freqs=np.linspace(0.5, 19, 30))),
        many("-n YY", lambda: library(OTHER_NETWORK)),
        many("-l 10", lambda: library(NORTH)),
        on(f"* * 2022 1 {GRID} -f one").case("-r cs", library),
        on(f"* * 2022 1 {GRID} -f one").case("-r ap2", lambda: amplitude_and_phase("AP", False)),
        on(f"* * 2022 1 {GRID} -f one").case("-r fap", lambda: amplitude_and_phase("FAP", True)),
        on(f"* * 2022 1 {GRID} -f one -r ap2").case("-unwrap", lambda: amplitude_and_phase("AP", True)),
        case("-stage 1", lambda: library(stages=1)),
        case("-stage 1 2", lambda: library(stages=(1, 2))),
        asking("* *", "-f epochs").case("-m", both_epochs),
        asking("2020 100", "-f epochs -m").case("-ey 2022", both_epochs),
        asking("2020 100", "-f epochs -m -ey 2021").case("-ed 33", both_epochs),
        asking("2020 100", "-f epochs -m -ey 2021 -ed 32").case("-et 12:00:01", both_epochs),
        case("-h", lambda: [header_line, library()], observe=header),
        case("-v", [True] * 3, observe=lambda done: [word in done.err for word in ("ALFA", "2.000000E+03", "FIR")]),
        case("-debug", True, observe=lambda done: "FIR" in done.err),
        case("-o out", lambda: library(name="out/SPECTRA.{}")),
        case("-use-estimated-delay", lambda: library(estimated_delay=True)),
        case("-ts", lambda: library(total_sensitivity=True)),
        asking("2022 1", "-f polynomial").case(
            "-b62_x 3", {f"SPECTRA.{ID}": [FREQS, np.full(30, 7 + 0j)]}, instead="-b62_x 1"
        ),
        asking("2022 1", "-f one.xml").case("-i", lambda: [True, library()], observe=shown_stages),
        on(f"{lists} -it 0 -u dis", amplitudes).case("-il", of_output if program == "jevalresp" else of_list),
        on(f"{lists} -it 0 -u dis", amplitudes).case("-ii", of_list),
        on(f"{lists} -ii", amplitudes).case("-it 1e6", lines, instead="-it 0", tolerance=1e-4),
        # With other arguments, evalresp reads -ver as -verbose.
        on("", shows_version).case("-ver", True, instead="-help"),
        case("-convert one.xml", [True, {}], observe=shown_stages),
        case("-help", True, observe=lambda done: done.out.startswith(f"usage: respfast {program} STATIONS")),
        ShownBy(program, "-stdio", "cli/options/test_evalresp.py::test_stdio"),
        ShownBy(program, "-p", "cli/options/test_evalresp.py::test_servers"),
        ShownBy(program, "-ms", "cli/options/test_evalresp.py::test_servers"),
        ShownBy(program, "-x", "cli/options/test_evalresp.py::test_xml_is_accepted_and_changes_nothing"),
    ]


CASES = [case for program in PROGRAMS for case in cases(program)]
test_option = run_each(CASES)
ASK = f"ALFA BHZ 2022 1 {GRID} -n XX -r cs".split()


def assert_written(expected):
    """Check the output files, and remove them."""
    found = written()
    assert found.keys() == expected.keys()
    for name, columns in expected.items():
        np.testing.assert_allclose(found[name], columns, rtol=2e-6)
        Path(name).unlink()


@pytest.mark.parametrize("program", PROGRAMS)
def test_stdio(run, monkeypatch, program):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(texts.resp([NEW]).encode())))
    assert run(program, *ASK).out == ""
    lines = run(program, *ASK, "-stdio").out.splitlines()
    freqs, real, imaginary = np.loadtxt([line for line in lines if line[:1].isdigit()]).T
    np.testing.assert_allclose([freqs, real + 1j * imaginary], [FREQS, values()], rtol=2e-6)
    assert written() == {}


@pytest.mark.parametrize("program", PROGRAMS)
def test_servers(run, serve, program):  # noqa: F811
    other = replace(OLD, end=None)
    first, second = (serve(texts.resp([channel]))[0] for channel in (NEW, other))
    run(program, *ASK)
    assert_written({})
    assert run(program, *ASK, "-p", f"{first},{second}").status == 0
    assert_written(library())
    assert run(program, *ASK, "-p", f"{first},{second}", "-ms").status == 0
    port = second.rpartition(":")[2]
    assert_written(library(name="SPECTRA.{}_127.0.0.1") | library(other, name=f"SPECTRA.{{}}_127.0.0.1_{port}"))


@pytest.mark.parametrize("program", PROGRAMS)
def test_xml_is_accepted_and_changes_nothing(run, program):
    """The format is always recognised by the content, as docs/evalresp.md says."""
    prepare()
    for name in ("one", "one.xml"):
        assert run(program, *ASK, "-f", name, "-x") == run(program, *ASK, "-f", name)
        assert run(program, *ASK, "-f", name, "-x").status == 0
        assert_written(library())
