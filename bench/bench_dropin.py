"""The ObsPy backend beside plain ObsPy, on one thread, and the evalresp command."""

import ctypes
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core.inventory.response import Response, ResponseListElement, ResponseListResponseStage, ResponseStage
from obspy.signal import invsim

import respfast
from bench import limits, workloads
from bench.timing import duration
from respfast.backends import obspy as backend
from respfast.cli.main import main
from respfast.clib.linking import linker_flags
from tests.support import samples, texts
from tests.support.slow import assert_close


@pytest.fixture
def with_and_without(race, monkeypatch):
    monkeypatch.setenv("RESPFAST_THREADS", "1")

    def with_and_without(work, call, calls=1, **options):
        def plain():
            return [call() for _ in range(calls)][-1]

        def backed():
            backend.install()
            try:
                return plain()
            finally:
                backend.uninstall()

        race(f"backend: {work}", backed, plain, lambda *both: assert_close(*both, 1e-8), calls=calls, **options)

    return with_and_without


def long_channel():
    return workloads.obspy_channels(obspy.read_inventory(workloads.long_filter()))[0]


def test_long_filter(with_and_without):
    response = long_channel().response
    with_and_without(
        "752 taps at 2^20 frequencies",
        lambda: response.get_evalresp_response(0.01, 2**21)[0],
        limit=limits.evaluating(respfast.read(workloads.long_filter()), 2**20),
        floor=50,
        rounds=6,
        peer_rounds=1,
    )


def least_work():
    """Calls with next to nothing to evaluate, where the backend's overhead could tell."""
    gain = Response(response_stages=[ResponseStage(1, 5.0, 1.0, "M/S", "COUNTS")])
    rows = [ResponseListElement(f, 1.0 + f, 0.0) for f in (0.5, 1, 2, 4, 8)]
    listed = Response(response_stages=[ResponseListResponseStage(1, 1, 1, "M/S", "V", response_list_elements=rows)])
    sensor = workloads.written("sensor", texts.resp([samples.channel(samples.response(samples.seismometer()))]))
    epochs = workloads.written("epochs", texts.resp(samples.network(150)))
    time, one = obspy.UTCDateTime(2021, 1, 1), np.ones(1)
    return {
        "a lone gain at one frequency": (lambda: gain.get_evalresp_response_for_frequencies(one), 300),
        "a short list at one frequency": (lambda: listed.get_evalresp_response_for_frequencies(one), 100),
        "invsim, one stage at 200 frequencies": (lambda: invsim.evalresp(1, 398, sensor, time), 100),
        "invsim, one stage at one frequency": (lambda: invsim.evalresp_for_frequencies(1, one, sensor, time), 100),
        "invsim, first of 150 channels": (
            lambda: invsim.evalresp_for_frequencies(1, one, epochs, time, "S0000", "BHZ", "XX", "00"),
            3,
        ),
    }


@pytest.mark.parametrize("work", least_work())
def test_no_call_is_slower(with_and_without, work):
    with_and_without(work, *least_work()[work], floor=1, peer_rounds=15)


def test_start_up(race, tmp_path):
    # As after pip install, both sides find their modules compiled.
    environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(tmp_path / "compiled"), "PYTHONDONTWRITEBYTECODE": ""}
    (channel,) = respfast.read(workloads.long_filter())
    arguments = ["*", "*", "2021", "1", "0.001", "9", "100", "-r", "cs", "-f", workloads.long_filter()]

    def start(*command):
        return lambda: subprocess.run(command, cwd=tmp_path, env=environment, check=True)

    def check(*_):
        freqs, real, imaginary = np.loadtxt(tmp_path / f"SPECTRA.{channel.id}").T
        assert_close(real + 1j * imaginary, respfast.evaluate(channel, freqs, "vel"), 1e-4)

    race(
        "evalresp, one channel, whole process",
        start(Path(sys.executable).with_name("respfast"), "evalresp", *arguments),
        start(sys.executable, "-c", "import numpy"),
        check,
        against="import numpy",
        ceiling=0.5,
        rounds=30,
        peer_rounds=30,
    )


def test_text_for_a_network(race, tmp_path):
    freqs = np.geomspace(0.001, 9, 1000)
    table = respfast.evaluate_many(respfast.read(workloads.network()).select(time="2020-04-01"), freqs, "vel")
    arguments = ["*", "*", "2020", "92", "0.001", "9", "1000", "-r", "cs", "-o", tmp_path, "-f", workloads.network()]

    def format_in_python():
        rows = (zip(freqs.tolist(), row.real.tolist(), row.imag.tolist(), strict=True) for row in table.values)
        return ["".join([f"{f:.6E}  {real:.6E}  {imaginary:.6E}\n" for f, real, imaginary in row]) for row in rows]

    def check(status, expected):
        assert status == 0
        assert [(tmp_path / f"SPECTRA.{channel.id}").read_text() for channel in table.channels] == expected

    race(
        "evalresp, a network's files, read to written",
        lambda: main(["evalresp", *map(str, arguments)]),
        format_in_python,
        check,
        against="Python's formatting alone",
        limit=limits.parsing(workloads.network()),
        floor=1.5,
        rounds=6,
    )


class CResponse(ctypes.Structure):
    _fields_ = (("codes", ctypes.c_char * 256), ("rvec", ctypes.POINTER(ctypes.c_double)), ("nfreqs", ctypes.c_int))


def test_the_c_interface(race, record, tmp_path, monkeypatch):
    """Both sides read a RESP file of three stages at each call, as a program that calls evresp does."""
    monkeypatch.setenv("RESPFAST_THREADS", "1")
    name = tmp_path / "RESP"
    name.write_text(texts.resp([samples.channel(samples.broadband())]))
    library = ctypes.CDLL(next(Path(linker_flags(3)[0][2:]).glob("libevresp.[sd]*")))
    library.evresp.restype = ctypes.POINTER(CResponse)
    freqs, held = np.linspace(0, 20, 65_536), [None]

    def in_c():
        library.free_response(held[0])
        words = b"*", b"*", b"*", b"*", b"2022,1", b"VEL", bytes(name)
        held[0] = library.evresp(*words, ctypes.c_void_p(freqs.ctypes.data), len(freqs), b"CS", None, -1, 0, 0, 0)
        return held[0].contents

    began = time.perf_counter()
    in_c()
    first = time.perf_counter() - began
    record("the first call of evresp from C, which starts the process", duration(first), "", 1e3 * first, unit=" ms")
    race(
        "a later call, with 65,536 frequencies",
        in_c,
        lambda: respfast.evaluate(respfast.read(name)[0], freqs, "vel"),
        lambda ours, theirs: np.testing.assert_array_equal(ours.rvec[: 2 * ours.nfreqs], theirs.view(float)),
        against="from Python",
        ceiling=1.5,
        rounds=200,
        peer_rounds=200,
    )
