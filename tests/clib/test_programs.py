"""C and Fortran programs, built as a user builds them, and built with the library's source under the sanitizers."""

import io
import os
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast.cli.main import main
from respfast.clib import linking
from tests.support import programs, samples, texts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the programs read /proc")
HERE, SOURCE = Path(__file__).parent, programs.PROJECT / "src/respfast/clib/source"
NETWORK = programs.PROJECT / "examples/network.xml"
RIDGE = respfast.read(NETWORK).channel("XX.RIDGE.00.BHZ", "2023-01-01")
CHANNEL = samples.channel(samples.broadband())
STRICT = ["-Wall", "-Wextra", "-Werror"]
needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")


def config(*arguments):
    with redirect_stdout(io.StringIO()) as printed:
        assert main(["config", *arguments]) == 0
    return printed.getvalue().split()


def start(*command, **environment):
    """Run a program with no PATH and no other set-up."""
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def amplitudes(text):
    return [float(line.split()[2]) for line in text.splitlines()]


@pytest.fixture(autouse=True)
def _in_a_folder(run):
    Path("one.resp").write_text(texts.resp([CHANNEL]))


def make(target):
    shutil.copytree(programs.PROJECT / "examples/c", ".", dirs_exist_ok=True)
    flags = f"RESPFAST={sys.executable} -m respfast", f"CFLAGS={' '.join(STRICT)}"
    subprocess.run(["make", target, *flags], check=True, capture_output=True)
    return f"./{target}"


@pytest.mark.parametrize("target", ["response3", pytest.param("response_f", marks=needs_fortran)])
def test_the_examples(target):
    done = start(make(target), NETWORK, PYTHONHOME="/nowhere", PYTHONPATH="/nowhere")
    assert (done.returncode, done.stderr) == (0, "")
    np.testing.assert_allclose(amplitudes(done.stdout), abs(respfast.evaluate(RIDGE, [0.01, 1, 10], "vel")), rtol=1e-5)
    failed = start(f"./{target}", "missing")
    assert failed.returncode == 1
    assert "respfast: error: missing: cannot be read" in failed.stderr


def test_the_example_of_version_5():
    done = start(make("response5"), NETWORK)
    lines = done.stdout.splitlines()
    freqs, found, _ = np.loadtxt(lines[lines.index(RIDGE.id) + 1 :][:4]).T
    np.testing.assert_allclose(freqs, [0.01, 0.1, 1, 10])
    np.testing.assert_allclose(found, abs(respfast.evaluate(RIDGE, freqs, "vel")), rtol=1e-6)


def test_a_static_program_with_an_old_link_line_needs_no_library_to_run():
    old = "-levalresp_log", "-lspline", "-lmxmlev", "-lx2r"
    source = programs.PROJECT / "examples/c/response3.c"
    subprocess.run(["cc", source, "-levresp", *config("--cflags", "--libs", "--static"), *old], check=True)
    assert b"libevresp.so" not in Path("a.out").read_bytes()
    assert len(amplitudes(start("./a.out", NETWORK).stdout)) == 3


def test_the_link_line_of_version_4_does_not_select_version_3():
    call = 'evresp("*", "*", "*", "*", "1999,1", "DEF", "one.resp", &f, 1, "CS", "", -1, 0, 0, 0, 0, 0)'
    Path("a.c").write_text(f"#include <evresp.h>\nint main(void) {{ double f = 1; {call}; }}")
    subprocess.run(["cc", "a.c", "-levresp", "-lx2r", *config("--cflags", "--libs", "--api", "5")], check=True)
    assert "warning: no response matches" in start("./a.out").stderr  # version 3 calls it an error


def test_the_libraries_go_to_the_home_if_the_environment_cannot_be_written(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "one.resp"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "my data"))
    folder = Path(linking.linker_flags(3)[0].removeprefix("-L"))
    assert folder.is_relative_to(tmp_path / "my data")
    assert os.fsencode(sys.executable) in (folder / "libevresp.a").read_bytes()
    assert config("--libs")[0].endswith("my\\")


@pytest.mark.parametrize(
    ("header", "flag", "arguments"),
    [
        ("evresp.h", "-DEVRESP_RELEASE=330", ""),
        ("evresp.h", "-DEVRESP_RELEASE=334", ", 0, 0"),
        ("jevresp.h", "-xc++", ""),
    ],
)
def test_the_header_chooses_the_argument_list(header, flag, arguments):
    call = f'evresp("*", "*", "*", "*", "2022,1", "DEF", "one.resp", &f, 1, "CS", "", 2, 0, 0{arguments})'
    body = f'double f = 1; struct complex *value = {call}->rvec; printf("%g", value->real);'
    Path("a.c").write_text(f"#include <{header}>\nint main(void) {{ {body} }}")
    subprocess.run(["cc", flag, *STRICT, "a.c", *config("--cflags", "--libs")], check=True)
    assert start("./a.out").stdout == "419430"


@needs_fortran
@pytest.mark.parametrize("name", ["evresp_", "evresp"])
def test_the_fortran_entry_of_jevalresp(name):
    Path("a.f90").write_text(
        f"real :: v(2)\ncall {name}('ALFAx', 'BHZ', '*', '*', '2022, 32, 1: 5: 0', 'DEF', 'one.resp', [1.0], 1, v, &\n"
        "'AP', 'Y', 2, 0, 0, 4, 3, 1, 1, 17, 3, 8, 2, 1)\nprint *, v\nend\n"
    )
    subprocess.run(["gfortran", "a.f90", *config("--libs")], check=True)
    assert list(map(float, start("./a.out").stdout.split())) == [419430, 0]


def sanitized(folder, name, api, *own):
    common = "calls", "classic", "fortran", "helper", "logging", "memory"
    sources = [HERE / f"{name}.c", *(SOURCE / f"{each}.c" for each in (*common, *own))]
    flags = "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-pthread", *config("--cflags", "--api", api)
    subprocess.run(["cc", *STRICT, *flags, *sources, "-lm", "-o", folder / name], check=True)
    return folder / name


@pytest.fixture(scope="module")
def hazards(tmp_path_factory):
    return sanitized(tmp_path_factory.mktemp("built"), "hazards", "3", "version3")


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize(
    ("hazard", "messages"),
    [
        ("threads_and_fork", []),
        ("fork_in_call", ["ended during this call"]),
        ("deaths", ["ended during this call"]),
        ("rude_host", []),
        (
            "bad_input",
            ["missing: cannot be read", "no response matches", "empty", "no response", "not finite", "at least one"],
        ),
    ],
)
def test_the_host_comes_to_no_harm(hazards, hazard, messages):
    done = start(hazards, "one.resp", hazard, RESPFAST_PYTHON=sys.executable)
    assert done.returncode == 0, done.stderr
    pid, value = done.stdout.split()
    assert float(value) == pytest.approx(abs(respfast.evaluate(respfast.read("one.resp")[0], 1.0)), rel=1e-14)
    assert not os.path.exists(f"/proc/{pid}")
    for line, message in zip(done.stderr.splitlines(), messages, strict=True):
        assert message in line


def test_the_process_ends_if_its_host_is_killed_during_a_call(hazards):
    done = start(hazards, "one.resp", "killed", RESPFAST_PYTHON=sys.executable)
    deadline = time.monotonic() + 20
    while is_running(done.stdout.split()[0]):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert done.returncode == -9


@pytest.mark.parametrize(("python", "message"), [("/no/python", "cannot be started"), ("/bin/false", "/bin/false")])
def test_a_python_that_does_not_work(hazards, python, message):
    done = start(hazards, "one.resp", "", RESPFAST_PYTHON=python)
    assert done.returncode == 7
    assert message in done.stderr


def test_every_function_of_version_5(tmp_path):
    old = samples.channel(samples.broadband(gain=1.0), start=(2010, 1, 1), end=(2021, 2, 1, 12, 0, 1))
    new = samples.channel(samples.broadband(), start=(2021, 2, 1, 12, 0, 1))
    others = [samples.channel(samples.broadband(), id) for id in ("XX.BETA..BHN", "XX.BETA..BHZ", "XX.ALFA.00.BHN")]
    Path("net.resp").write_text(texts.resp([old, new, *others]))
    done = start(sanitized(tmp_path, "version5", "5", "version5", "options5"), RESPFAST_PYTHON=sys.executable)
    assert done.returncode == 0, done.stderr
    assert "several channels match" in done.stderr

    counts, head, *rows = done.stdout.splitlines()
    assert counts == "2 4"
    assert head.startswith("ALFA BHZ 2021,032,12:00:01|No Ending Time|m/s")
    assert head.endswith(f"|{len(new.response.stages)} 6.29145e+08 6.29162e+08 {1 / new.sample_rate:g}")
    expected = respfast.evaluate(new, [1, 2, 3], "dis", stages=(1, 2))
    assert rows[:3] == rows[3:]
    np.testing.assert_allclose(np.loadtxt(rows[:3]), np.c_[[1, 2, 3], abs(expected)], rtol=1e-5)
    np.testing.assert_allclose(np.loadtxt("complex") @ [0, 1, 1j], expected, rtol=1e-5)
    assert sorted(path.name for path in Path().glob("SPECTRA.*")) == ["SPECTRA.XX.ALFA.00.BHZ", "SPECTRA.XX.BETA..BHN"]
    assert Path("SPECTRA.XX.ALFA.00.BHZ").read_text() == Path("complex").read_text()
    np.testing.assert_array_equal(np.loadtxt("FAP.XX.ALFA.00.BHZ")[:, 0], [0.01, 0.5, 0.6])
    log = Path("log").read_text()
    for message in (
        "ERROR the unit must be",
        "INFO    computed sens",
        "WARN no response matches",
        "DEBUG the caller's",
    ):
        assert message in log
