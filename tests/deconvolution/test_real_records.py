"""Real records, against the stored output of SAC and PITSA and the figures of ObsPy."""

import itertools
from dataclasses import replace
from datetime import timedelta

import numpy as np
import obspy
import pytest

import respfast
from respfast.deconvolution.conventions import CONVENTIONS
from respfast.deconvolution.padding import Padded, plan_for
from respfast.model import Gain, PolesZeros, Response, Stage, Unit
from tests.support import corpus, removal
from tests.support.slow import assert_close

pytestmark = [corpus.needs_corpus, pytest.mark.filterwarnings("ignore")]
NO_HIGH_CUT = 0.005, 0.01, 1e5, 1e6


def path(pattern):
    (found,) = corpus.matching(f"removal/{pattern}")
    return found


def record(pattern):
    return respfast.read_waveforms(path(pattern))[0]


def test_sac_with_evalresp():
    raw = record("sac-crlz-evalresp/*.SAC")
    demeaned = (raw.data - raw.data.mean()).astype("f4")
    tapered = (demeaned * removal.sac_taper(len(demeaned), 0.05, "cosine")).astype("f4")
    inventory = respfast.read(path("sac-crlz-evalresp/RESP*"))
    (found,) = respfast.remove_response(
        replace(raw, data=tapered), inventory, band=(0.00588, 0.00625, 30, 35), convention="sac"
    )
    assert_close(1e9 * found.data, record("sac-crlz-evalresp/*_resp").data, 3e-7)


@pytest.mark.parametrize(
    ("given", "options", "expected"),
    [
        ("sac-hrv-polezero/2_taper.sac", [], "3_transfer.sac"),
        ("sac-hrv-polezero/IU*", ["--demean", "--taper", 1572 * 0.05], "3_transfer.sac"),
        ("sac-impulse-onezero/impulse.sac", [], "impulse_onezero.sac"),
    ],
)
def test_sac_with_poles_and_zeros(run, given, options, expected):
    folder = path(given).parent
    options = [*options, "--inventory", *folder.glob("*.sacpz"), "--units", "dis", "--band", *NO_HIGH_CUT]
    assert run("deconvolve", path(given), *options, "--convention", "sac", "-o", "out.sac").status == 0
    ours, theirs = obspy.read("out.sac")[0], obspy.read(folder / expected)[0]
    assert_close(ours.data, theirs.data, 3e-7)
    assert (ours.id, ours.stats.starttime, ours.stats.sac.get("evla")) == (
        theirs.id,
        theirs.stats.starttime,
        theirs.stats.sac.get("evla"),
    )


@pytest.mark.parametrize(
    ("name", "convention", "level"),
    [("ones_trace_99*", "obspy", 1), ("ones_trace_100*", "obspy", 1), ("taper100.sac", "sac", 100)],
)
def test_sacs_tapers(name, convention, level):
    expected = record(f"sac-tapers/{name}").data
    given = record("sac-tapers/const100.sac").data if level == 100 else np.ones(len(expected))
    Padded(given, plan_for(CONVENTIONS[convention], len(given), 1.0, None, 5.0, False)).read(
        0, found := np.empty(len(given))
    )
    assert_close(found, expected, 2e-7)


def roots(zeros, poles, gain):
    poles = [each for pole in poles for each in ((pole, pole.conjugate()) if pole.imag else (pole,))]
    shape = PolesZeros((0j,) * zeros, tuple(poles), 1.0, 1.0)
    level = abs(shape.roots_at(1.0, None))
    return Response((Stage(1, replace(shape, a0=1 / level), Gain(gain * level, 1.0), None, Unit("m/s"), Unit("V")),))


PITSA = {
    "None": None,
    "wood_anderson": roots(1, [-6.2832 + 4.7124j], 1 / 2.25),
    "wwssn_sp": roots(2, [-4.0093 + 4.0093j, -4.6077 + 6.9967j], 1 / 1.0413),
    "wwssn_lp": roots(2, [-0.4189, -0.4189, -0.0628, -0.0628], 1 / 0.0271),
    "kirnos": roots(2, [-0.1257 + 0.2177j, -83.4473, -0.3285], 1 / 1.61),
}


@pytest.mark.parametrize("name", PITSA)
def test_pitsa(name):
    """PITSA tapers by itself, pads to 4,096 samples, and at the end subtracts the line through the two ends."""
    data, expected = (np.loadtxt(path(f"pitsa-rjob/rjob_20051006{suffix}.gz")) for suffix in ("", f"_{name}"))
    ramp = (1 - np.cos(np.pi * np.arange(44) / 43)) / 2
    padded = np.r_[data * np.r_[ramp, np.ones(len(data) - 88), ramp[::-1]], np.zeros(2048 - len(data))]
    sensor = roots(3, [-4.21 + 4.66j, -2.105], 0.4)
    found = respfast.deconvolve(padded, 0.005, sensor, "def", None, 600, PITSA[name], 0, "obspy", demean=False)[
        : len(data)
    ]
    assert_close(found - np.linspace(found[0], found[-1], len(found)), expected, 2e-5)


@pytest.mark.parametrize(
    ("name", "units", "band", "level", "rms", "peak", "at", "tolerance"),
    [
        ("real-hec-day/*.ms", "vel", (0.005, 0.01, 16, 18), 60, 2.006947222e-07, -1.297350080e-06, 440_250, 1e-6),
        ("real-uln-3h/*.mseed", "dis", (0.001, 0.005, 0.2, 0.4), None, 1.544803769e-05, 2.366706775e-04, 1979, 1e-9),
        ("real-uln-3h/*.mseed", "vel", None, 60, 1.754836683e-04, -2.602753255e-04, 2361, 1e-9),
        ("real-anmo-day/*.seed", "vel", (0.002, 0.004, 0.2, 0.4), 60, 3.858307566e-07, -1.793112944e-06, 25_692, 1e-9),
    ],
)
def test_obspys_figures(name, units, band, level, rms, peak, at, tolerance):
    inventory = respfast.read(path(name).parent / "*.xml")
    (found,) = respfast.remove_response(record(name), inventory, units, band, level, convention="obspy")
    assert np.abs(found.data).argmax() == at
    assert (np.sqrt(np.mean(found.data**2)), found.data[at]) == pytest.approx((rms, peak), rel=tolerance, abs=0)


@pytest.mark.parametrize("options", [["--band", 0.005, 0.01, 16, 18], ["--units", "dis"], []])
def test_a_day_in_three_files_gives_the_result_of_the_uncut_day(run, options):
    day, metadata = record("real-hec-day/*.ms"), path("real-hec-day/*.xml")
    for first, stop in itertools.pairwise([0, 1_000_001, 2_400_000, len(day.data)]):
        part = replace(day, data=day.data[first:stop], start=day.start + timedelta(seconds=first * day.dt))
        respfast.write_waveforms(part, f"{first}.ms")
    for given, out in (("*.ms", "parts.mseed"), (day.origin, "whole.mseed")):
        assert run("deconvolve", given, "--inventory", metadata, *options, "-o", out).status == 0
    assert_close(*(obspy.read(name).merge()[0].data for name in ("parts.mseed", "whole.mseed")), 1e-4)
