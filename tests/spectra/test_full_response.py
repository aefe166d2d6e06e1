"""Spectra of a sensor that is not flat at the periods that are wanted."""

from pathlib import Path

import numpy as np
import pytest

import respfast
from tests.support import samples, texts
from tests.support.cases import caught, kinds
from tests.support.removal import DT, waveform
from tests.support.shaking import quake
from tests.support.spectra import saved

CHANNEL = samples.channel(
    samples.response(samples.analog((0, 0), samples.pair(0.2, 0.7), 400.0), samples.digitiser(40.0))
)
ACC = quake(0, 8000, DT, peak=0.01)
FREQS = np.fft.rfftfreq(len(ACC), DT)
COUNTS = np.rint(np.fft.irfft(np.fft.rfft(ACC) * np.r_[0, respfast.evaluate(CHANNEL, FREQS[1:], "acc")]) + 999)


def test_the_spectrum_is_that_of_the_ground(run):
    respfast.write_waveforms(waveform(COUNTS), "a.mseed")
    Path("net.xml").write_text(texts.stationxml([CHANNEL]))
    expected, misfits = respfast.response_spectrum(ACC, DT, [0.3, 1, 5]), []
    for flag in ([], ["--full-response"]):
        done = run(
            "spectra",
            "a.mseed",
            "--inventory",
            "net.xml",
            "--periods",
            "0.3,1,5",
            "--units",
            "m/s2",
            "-o",
            "out.csv",
            *flag,
        )
        misfits.append(np.abs([float(row["value"]) for row in saved()] / expected - 1).max())
        assert ("--full-response corrects" in done.err) == (not flag)
    assert misfits[0] > 0.1 > 0.01 > misfits[1]


def test_periods_outside_the_band_and_records_in_other_units_are_warned_of():
    found, warnings = caught(
        respfast.to_acceleration, waveform(COUNTS), respfast.Inventory([CHANNEL]), full_response=True
    )
    assert kinds(warnings) == ["band", "not-flat"]
    assert np.abs(found.data).max() == pytest.approx(0.01, rel=0.02)
    assert kinds(caught(respfast.to_acceleration, found, full_response=True)[1]) == ["option"]


def test_corrected_samples_that_pass_for_counts_are_warned_of():
    _, warnings = caught(respfast.to_acceleration, waveform(ACC), respfast.Inventory([CHANNEL]))
    assert "corrected" in kinds(warnings)
