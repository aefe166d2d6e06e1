"""Slices in miniSEED 2, and slices in the ring that is being read."""

from pathlib import Path

import numpy as np
import pytest

import respfast
from tests.smrsp.test_servers import wait_until
from tests.smrsp.test_subscribing import running, select
from tests.support.ring import Ring
from tests.support.streams import T0, parameters, records, set_up, shaking, station

VERSION_2 = "output_wfs yes\noutput_wfs_format mseed2"
COUNTS = shaking(20)


@pytest.fixture
def slices(run, tmp_path):
    def replay(out, payloads=(), **options):
        set_up(tmp_path, **{"top": VERSION_2, **options})
        Path("data").write_bytes(b"".join([*station("AAA", COUNTS), *payloads]))
        return run("smrsp", "db", "in", "data", "out", out)

    return replay


@pytest.mark.parametrize("factor", [1, 100, 1000])
def test_obspy_reads_version_2(slices, factor):
    obspy = pytest.importorskip("obspy")
    process = f"decimation_factor {factor}\nfirst_slice 98"
    assert slices("two", process=process).status == slices("three", process=process, top="output_wfs yes").status == 0
    usual = {each.id: each for each in respfast.read_waveforms("three.mseed")}
    found = obspy.read("two.mseed").merge()
    assert len(found) == len(usual)
    codes = {"98": "s00", "99": "s01", "A0": "s02", "A1": "s03", "A2": "s04", "pa": "pa", "pv": "pv"}
    for trace in found:
        same = usual[f"XX.AAA.{codes[trace.stats.location]}.{trace.stats.channel.replace('X', 'N')}"]
        assert (trace.stats.starttime.timestamp, trace.stats.delta) == (T0, same.dt)
        np.testing.assert_array_equal(trace.data, same.data)


def test_a_partly_written_record_is_removed(slices):
    slices("out")
    whole = Path("out.mseed").read_bytes()
    Path("out.mseed").write_bytes(whole + whole[:100])
    slices("out")
    assert Path("out.mseed").read_bytes() == whole * 2


def test_two_sensors_cannot_share_names(slices, run):
    slices("out", [payload for _, payload in records("XX.AAA.10.HNZ", COUNTS["Z"])])
    select("XX_AAA_HN.*")
    done = run("smrsp", "db", "in", "data", "out", "out")
    assert done.status == 1
    assert "the slices of XX_AAA_HNZ_10 are left out" in done.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("AAA_D5 AAA", "again AAA D5\nAAA_D5 AAA", "set first_slice to 5"),
        ("tpad 20", "first_slice 356", "room only for slices 0 to 359"),
        ("peak_vel pv", "peak_vel pgv", "one or two letters"),
        ("mseed2", "sac", "mseed3"),
    ],
)
def test_names_that_do_not_fit_version_2(slices, run, old, new, message):
    slices("out")
    Path("orbsmrsp.pf").write_text(parameters(["AAA"], top=VERSION_2).replace(old, new))
    done = run("smrsp", "db", "in", "data", "out", "out")
    assert done.status == 2
    assert message in done.err


@pytest.mark.parametrize("scheme", ["datalink", "seedlink"])
@pytest.mark.parametrize("top", ["output_wfs yes", VERSION_2])
def test_its_own_slices_are_never_read(slices, run, scheme, top):
    slices("out.pf", top=top)
    select("XX_AAA_H.*")
    first, second = station("AAA", COUNTS)[:-1], station("AAA", COUNTS)[-1:]
    with Ring(shared=True) as ring:
        ring.add(first)
        with running(ring.url(scheme), ring.url("datalink"), start=T0 * 10**9) as messages:
            wait_until(lambda: any("matches slices" in each for each in messages))
            ring.add(second)
            wait_until(lambda: len(ring.written()) == 2)
        assert "".join(f"{each.payload.decode()}\n" for each in ring.written()) == Path("out.pf").read_text()
