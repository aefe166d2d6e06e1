"""`write_waveforms`, as ObsPy and libmseed read it."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import obspy
import pymseed
import pytest

import respfast
from respfast import FormatError, read_waveforms, write_waveforms
from tests.support import removal, samples
from tests.support.removal import BAND, INVENTORY, START, counts, waveform

RAW = waveform(counts(5000), start=START + timedelta(microseconds=123_456))
(MOTION,) = respfast.remove_response(RAW, INVENTORY, "acc", BAND, 80, taper=5)
pytestmark = pytest.mark.usefixtures("run")


@pytest.mark.parametrize("name", ["a.mseed", "a.SAC"])
@pytest.mark.parametrize("dt", [0.025, 0.004, 10.0])
def test_obspy_reads_it(name, dt):
    assert write_waveforms(replace(MOTION, dt=dt), name) == [name]
    (trace,) = obspy.read(name)
    assert (trace.id, trace.stats.delta, trace.stats.starttime) == (RAW.id, dt, obspy.UTCDateTime(RAW.start))
    np.testing.assert_array_equal(trace.data, MOTION.data.astype("f4"))


@pytest.mark.parametrize("name", ["a.mseed", "a.mseed3"])
def test_counts_and_doubles_lose_nothing(name):
    large = replace(RAW, data=RAW.data + 2**30, id="XX.ALFA..BHN")
    write_waveforms([large, MOTION], name, dtype=np.float64)
    for found, given in zip(read_waveforms(name), (large, MOTION), strict=True):
        assert (found.id, found.start) == (given.id, given.start)
        np.testing.assert_array_equal(found.data, given.data)


def test_miniseed_3_records_the_unit_and_the_parameters():
    write_waveforms(MOTION, "a", "mseed3")
    record = pymseed.MS3Record.parse(Path("a").read_bytes())
    assert json.loads(record.extra)["respfast"] == {
        "format_version": 1,
        "units": "m/s2",
        "processing": {
            "units": "acc", "band": list(BAND), "water_level": 80, "simulate": None, "taper": 5,
            "convention": "respfast", "demean": True,
        },
    }  # fmt: skip
    (found,) = read_waveforms("a")
    assert (found.units, found.processing, found.is_raw) == ("m/s2", MOTION.processing, False)


def test_sac_records_them_too_and_keeps_the_event():
    trace = obspy.Trace(
        RAW.data, {"network": "XX", "station": "ALFA", "location": "00", "channel": "BHZ", "delta": 0.025}
    )
    trace.stats.starttime = obspy.UTCDateTime(START)
    reference = {"nzyear": 2021, "nzjday": 59, "nzhour": 23, "nzmin": 59, "nzsec": 0, "nzmsec": 0}
    trace.stats.sac = {"evla": 12.5, "kevnm": "a long event", "t3": 75.0, "kt3": "S", "b": 60.0, **reference}
    trace.write("in.sac", "SAC")
    write_waveforms(
        respfast.remove_response(read_waveforms("in.sac"), INVENTORY, band=BAND, simulate="wwssn-sp"), "out.sac"
    )
    header = obspy.read("out.sac")[0].stats.sac
    assert {name: header[name] for name in trace.stats.sac} == trace.stats.sac
    assert [header[f"user{at}"] for at in range(4)] == pytest.approx(BAND)
    assert (header.kuser0, header.kuser1, header.kuser2, header.kinst, header.idep) == (
        "m",
        "respfast",
        "respfas1",
        "WWSSN-SP",
        5,
    )
    assert read_waveforms("out.sac")[0].units == "m"


def test_several_sac_files_get_their_own_names():
    later, other = replace(RAW, start=START + timedelta(1)), replace(RAW, id="a/b")
    names = write_waveforms([RAW, RAW, later, other], "x.sac")
    assert names == [
        *(f"x.{RAW.id}.202103{time}.sac" for time in ("01T000000", "01T000000-1", "02T000000")),
        "x.a%2Fb.sac",
    ]
    assert all(map(Path.exists, map(Path, names)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"id": "XX.TOOLONG..BHZ"}, "up to 2, 5, 2 and 3"),
        ({"id": "quake"}, "NET.STA.LOC.CHA"),
        ({"start": None}, "start time"),
        ({"data": np.array([1.0, np.nan])}, "not all finite"),
        ({"data": np.array([1e300])}, "not all finite as float32"),
        ({"data": np.ma.masked_equal([1, 2], 2)}, "without a mask"),
    ],
)
def test_what_does_not_fit_is_refused_and_nothing_is_written(change, words):
    with pytest.raises(FormatError, match=words):
        write_waveforms([MOTION, replace(MOTION, **change)], "a.mseed")
    assert not list(Path().iterdir())


def test_the_file_that_was_read_is_not_replaced():
    write_waveforms(RAW, "a.mseed")
    with pytest.raises(respfast.FileError, match="would destroy it"):
        write_waveforms(respfast.remove_response(read_waveforms("a.mseed"), INVENTORY, band=BAND), "a.mseed")


@pytest.mark.parametrize("name", ["a.mseed", "a.ms3", "obspy.mseed"])
def test_a_leap_second_moves_no_sample(name):
    record = waveform(counts(12_000), start=samples.utc(2016, 12, 31, 23, 59, 5))
    if name == "obspy.mseed":
        removal.trace(record.data.astype("i4"), record.start).write(name, "MSEED")
    else:
        write_waveforms(record, name)
    (found,) = read_waveforms(name)
    np.testing.assert_array_equal(found.data, record.data)
