"""The arguments of version 3, called through ctypes."""

import ctypes
import os
import sys
import warnings
from ctypes import POINTER, c_char, c_double, c_int
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import respfast
from respfast.clib import linking
from respfast.model import Gain, ResponseList, Stage, Unit
from tests.support import samples, texts

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the library's name is that on Linux")
FREQS = [0.6, 0.0, 0.01, 5.0]
LISTED = Stage(1, ResponseList((1.0, 2.0, 4.0), (10.0, 20.0, 40.0), (0.0, 0.0, 0.0)), Gain(1.0, 1.0), None, Unit("M/S"))


class Response(ctypes.Structure):
    pass


Response._fields_ = [
    *((name, c_char * 64) for name in ("station", "network", "locid", "channel")),
    ("rvec", POINTER(c_double)),
    ("nfreqs", c_int),
    ("freqs", POINTER(c_double)),
    ("next", POINTER(Response)),
]


@pytest.fixture(scope="module")
def library():
    loaded = ctypes.CDLL(linking.linker_flags(3)[0].removeprefix("-L") + "/libevresp.so")
    for name in ("evresp", "evresp_itp", "evresp_334", "jevresp"):
        getattr(loaded, name).restype = POINTER(Response)
    return loaded


@pytest.fixture(autouse=True)
def channel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return written(samples.broadband())


def written(response, *ids):
    with warnings.catch_warnings(action="ignore"):  # the channels have no position
        respfast.write([samples.channel(response, id) for id in ids or ["XX.ALFA.00.BHZ"]], "a.xml")
    return respfast.read("a.xml")[0]


def doubles(values):
    return (c_double * len(values))(*values)


def call(function, *more, codes="*.*.*.*", time="2022,001", units="VEL", file="a.xml", freqs=FREQS, stages=(-1, 0)):
    network, station, location, code = codes.split(".")
    strings = [text and os.fsencode(text) for text in (station, code, network, location, time, units, file)]
    strings = [b"" if text == "" else text for text in strings]
    return function(*strings, doubles(freqs), len(freqs), b"CS", None, *stages, 0, *more)


def chain(first):
    found = {}
    while first:
        node = first.contents
        id = b".".join([node.network, node.station, node.locid, node.channel]).decode()
        found[id] = node.freqs[: node.nfreqs], np.array(node.rvec[: 2 * node.nfreqs]).view(complex)
        first = node.next
    return found


def values(first):
    ((_, found),) = chain(first).values()
    return found


@pytest.mark.parametrize(
    ("arguments", "total", "options"),
    [
        ({}, 0, {"units": "vel"}),
        ({"units": "dis", "time": "2022,1,10:00:00.5"}, 0, {"units": "dis"}),
        ({"units": "ACC", "time": None, "stages": (1, 0)}, 0, {"units": "acc", "stages": 1}),
        ({"units": "DEF", "stages": (2, 3)}, 1, {"stages": (2, 3), "total_sensitivity": True}),
    ],
)
def test_the_values_have_the_bits_of_evaluate(library, channel, arguments, total, options):
    found = chain(call(library.evresp, total, **arguments))
    assert found[channel.id][0] == FREQS
    np.testing.assert_array_equal(found[channel.id][1], respfast.evaluate(channel, FREQS, **options))


def test_the_delay_switch(library, channel):
    assert [library.use_delay(-1), library.use_delay(1), library.use_estimated_delay(-1)] == [0, 1, 1]
    found = values(call(library.evresp, 0))
    library.use_estimated_delay(0)
    np.testing.assert_array_equal(found, respfast.evaluate(channel, FREQS, "vel", estimated_delay=True))
    assert not np.array_equal(found, values(call(library.evresp, 0)))


def test_def_is_per_metre_only_in_version_3(library):
    written(samples.response(replace(samples.seismometer(), input_units=Unit("NM/S"))))
    old, java = (values(call(function, 0, units="DEF", freqs=[1.0])) for function in (library.evresp, library.jevresp))
    assert abs(old / java) == pytest.approx(1e9)


def test_the_empty_location_comes_first_when_it_is_asked_for(library):
    written(samples.broadband(), "XX.ALFA.00.BHZ", "XX.ALFA..BHZ", "XX.BETA..BHZ")
    assert list(chain(call(library.evresp, 0, codes="XX.X,ALFA..BH?"))) == ["XX.ALFA..BHZ", "XX.ALFA.00.BHZ"]


def test_the_folder_and_seedresp_are_those_of_each_call(library, channel, monkeypatch):
    os.mkdir("library")
    Path(f"library/RESP.{channel.id}").write_text(texts.resp([channel]))
    assert not call(library.jevresp, file=None)
    assert library.getexitcode() == 19
    monkeypatch.setenv("SEEDRESP", "library")
    assert call(library.jevresp, file=None)
    library.stopJVM()
    assert library.getexitcode() == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"units": "G"}, "units must be"),
        ({"time": "soon"}, "the time to match"),
        ({"time": "1999,1"}, "no response matches"),
        ({"stages": (9, 0)}, "there is no stage 9"),
        ({"stages": (2, -1)}, "there is no stage from 2 to -1"),
    ],
)
def test_a_failure_gives_null_and_its_reason(library, capfd, arguments, message):
    assert not call(library.evresp, 0, **arguments)
    assert message in capfd.readouterr().err


def test_a_response_list(library, capfd):
    written(samples.response(LISTED))
    wanted = [1.5, 3.0, 3.5, 9.0]
    listed = call(library.evresp, 0, freqs=wanted)
    assert chain(listed)["XX.ALFA.00.BHZ"][0] == [1, 2, 4]
    assert np.isnan(listed.contents.rvec[6:8]).all()
    assert "own nfreqs" in capfd.readouterr().err
    np.testing.assert_allclose(values(call(library.evresp_itp, 0, 1, c_double(10), 0, freqs=wanted)), [15, 30, 35])
    library.print_resp_itp(doubles(wanted), 4, listed, b"AP", 0, 1, c_double(10), 0)
    np.testing.assert_allclose(np.loadtxt("AMP.XX.ALFA.00.BHZ"), [[1.5, 15], [3, 30], [3.5, 35]])
    assert capfd.readouterr().err.count("left out") == 2


def test_printing_to_standard_output(library, channel, capfd):
    library.print_resp(None, 0, call(library.evresp, 0, freqs=[1.0]), b"ap", 1)
    _, title, _, row, _ = capfd.readouterr().out.splitlines()
    assert title == f" AMP/PHS.{channel.id}"
    assert float(row.split()[1]) == pytest.approx(abs(respfast.evaluate(channel, 1.0)), rel=1e-6)
