"""Intensity measures and filters, against closed forms, SciPy and eqsig."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import signal

import respfast
from respfast import Waveform, intensity_measures, to_acceleration
from tests.support import corpus
from tests.support.shaking import quake
from tests.support.spectra import G, at2, flat


def test_a_steady_cosine():
    size, omega, seconds = 3.0, 2 * np.pi, 20
    found = intensity_measures(size * np.cos(omega * np.arange(20_001) / 1000), 0.001)
    cav = 2 / np.pi * size * seconds
    arias = np.pi / (2 * G) * size**2 * seconds / 2
    expected = size, size / omega, 2 * size / omega**2, arias, cav, cav, 0.7 * seconds, 0.9 * seconds
    assert astuple(found) == pytest.approx(expected, rel=1e-5)


def test_a_decaying_exponential():
    found = intensity_measures(np.exp(-np.arange(30_000) / 1000), 0.001)
    assert (found.d5_75, found.d5_95) == pytest.approx((np.log(0.95 / 0.25) / 2, np.log(0.95 / 0.05) / 2), rel=1e-6)
    # It is still above 0.025 g at 1 s, and no longer at 2 s.
    assert (found.cav, found.cav_std) == pytest.approx((1, 1 - np.exp(-2)), rel=1e-6)


def test_several_records_and_one_without_motion():
    acc = np.array([[quake(1, 500), np.zeros(500)]])
    found = intensity_measures(acc, 0.01)
    assert [each[0, 0] for each in astuple(found)] == list(astuple(intensity_measures(acc[0, 0], 0.01)))
    np.testing.assert_equal([each[0, 1] for each in astuple(found)], [0] * 6 + [np.nan] * 2)


@pytest.mark.parametrize(("acc", "dt"), [([], 0.01), ([1, np.nan], 0.01), ([1, 2], 0), ("text", 0.01)])
def test_bad_arguments(acc, dt):
    with pytest.raises(respfast.ArgumentError):
        intensity_measures(acc, dt)


@corpus.needs_corpus
@pytest.mark.parametrize("pattern", ["peer/*.AT2", "csmip/*.V2", "laquila/*.acc"])
def test_real_records_against_eqsig(pattern):
    eqsig = pytest.importorskip("eqsig")
    for record in map(to_acceleration, respfast.read_waveforms(corpus.ROOT / "strong-motion" / pattern)):
        ours, theirs = intensity_measures(record.data, record.dt), eqsig.AccSignal(record.data, record.dt)
        arias = eqsig.im.calc_arias_intensity(theirs)[-1] * 9.81 / G
        expected = theirs.pga, theirs.pgv, theirs.pgd, arias, eqsig.im.calc_cav(theirs)[-1]
        assert astuple(ours)[:5] == pytest.approx(expected, rel=1e-9)
        # It takes whole samples at both ends.
        durations = [eqsig.im.calc_sig_dur(theirs, end=end) for end in (0.75, 0.95)]
        assert [ours.d5_75, ours.d5_95] == pytest.approx(durations, abs=2 * record.dt)


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("band", [(0.5, 10), (0.5, 0), (0, 10)])
def test_the_filter_is_butterworth(band, causal):
    impulse = Waveform(id="a", data=signal.unit_impulse(1000, "mid"), dt=0.01, units="m/s2", is_raw=False)
    filtered = to_acceleration(impulse, band=band, causal=causal).data
    freqs = np.fft.rfftfreq(len(filtered), 0.01)[1:-1]
    warped, low, high = (np.tan(np.pi * each * 0.01) for each in (freqs, *band))
    power = 1 / (1 + (low / warped) ** 8) / (1 + ((warped / high) ** 8 if high else 0))
    np.testing.assert_allclose(np.abs(np.fft.rfft(filtered))[1:-1], np.sqrt(power) if causal else power, atol=1e-6)
    if causal:
        assert not filtered[:500].any()
    else:
        np.testing.assert_allclose(filtered[1:], filtered[:0:-1], atol=1e-8)


def test_processing_recovers_a_record_that_drifts(run):
    acc = quake(1, 6000)
    at2("clean.AT2", acc, "090")
    at2("drifting.AT2", acc + np.linspace(-0.01, 0.03, 6000), "090")
    _, rows = flat(run, ".")
    assert rows["drifting"]["pgv"] > 2 * rows["clean"]["pgv"]
    for options in (["--detrend"], ["--detrend", "--band", "0.1", "25"]):
        done, rows = flat(run, "clean.AT2", "drifting.AT2", *options, "--measures")
        for title in ("pga", "pgv", "pgd", "arias_m_s", "psa_1s"):
            assert rows["drifting"][title] == pytest.approx(rows["clean"][title], rel=1e-6)
    assert "trend removed; zero-phase band-pass from 0.1 to 25 Hz" in done.out
    assert "D5-95 (s)" in done.out
    # With the pads kept, the displacement comes back to rest.
    filtered = to_acceleration(respfast.read_waveforms("drifting.AT2")[0], detrend="linear", band=(0.1, 25))
    assert abs(np.cumsum(np.cumsum(filtered.data))[-1]) * 0.01**2 < 1e-3 * rows["clean"]["pgd"] / 100


def test_a_table_that_drifts_has_no_pgd(run):
    acc = quake(1, 6000)
    acc[1500] += 5  # leaves a velocity of 5 cm/s
    np.savetxt("a.txt", acc, header="dt = 0.01\nunits: m/s2")
    assert flat(run, "a.txt")[1]["a"]["pgd"] == ""
    assert 0 < flat(run, "a.txt", "--band", "0.1", "0")[1]["a"]["pgd"] < 30
    assert flat(run, "a.txt", "--detrend", "--demean")[0].status == 2


def test_a_corner_beyond_nyquist_fails_only_that_record(run):
    at2("a.AT2", quake(1, 500), "090")
    np.savetxt("fast.txt", quake(1, 500), header="dt = 0.002\nunits: m/s2")
    done, rows = flat(run, "a.AT2", "fast.txt", "--band", "0.1", "60")
    assert (done.status, list(rows)) == (1, ["fast"])
    assert "Nyquist frequency of 50 Hz" in done.err
