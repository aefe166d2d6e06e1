"""RotD and the method "sinc" skip parts of a record. They must find the peaks that taking every step finds."""

import numpy as np
import pytest

import respfast
from respfast import response_spectrum, rotd
from respfast.spectra.oscillators import OscillatorBank, readout
from respfast.spectra.resampling import doubled, interpolator
from tests.support.band_limited import band_limited_history
from tests.support.shaking import quake

DT = 0.01
COUNT, PADDED = 768, 1024  # the samples of a record, and of its transform
TIME = np.arange(COUNT)
RANDOM = np.random.default_rng(3)
PAIRS = {
    "earthquake": np.array([quake(1, COUNT), quake(2, COUNT)]),
    "white noise": RANDOM.normal(size=(2, COUNT)),
    "blue noise": np.diff(RANDOM.normal(size=(2, COUNT + 3)), 3),
    "near Nyquist": np.hanning(COUNT) * np.sin(2 * np.pi * np.outer([0.49, 0.47], TIME) + 0.3),
    "spikes": np.eye(COUNT)[[31, 512]] + 0.9 * np.eye(COUNT)[[400, 33]],
    "an offset": 1 + 0.01 * RANDOM.normal(size=(2, COUNT)),
}
ANGLES = np.radians(np.arange(180))
ROTATION = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])


@pytest.mark.parametrize("factor", [16, 32])
def test_the_interpolator_is_exact_for_a_tone_of_any_frequency(factor):
    table, omega = interpolator(factor).table, np.linspace(0, np.pi / 2, 500)[:, None]
    taps, phases = table.shape
    found = np.exp(1j * omega * (np.arange(taps) - taps // 2 + 1)) @ table * np.sinc(omega / np.pi / factor) ** 2
    np.testing.assert_allclose(found, np.exp(1j * omega * np.arange(1, phases + 1) / phases), rtol=1e-7)


@pytest.mark.parametrize("kind", ["psa", "sa", "sv", "sd"])
@pytest.mark.parametrize("name", PAIRS)
def test_sinc_against_the_transfer_function(name, kind):
    """At the same 16 or 32 points a sample, the only error is that of the straight lines between those points."""
    pair, periods = PAIRS[name], [0.0203, 0.035, 0.07, 0.4, 6]
    peaks, rotated = [], []
    for period in periods:
        steps = 32 if period < 4 * DT else 16
        motion = np.array([band_limited_history(acc, DT, period, 0.05, kind, steps, PADDED) for acc in pair])
        peaks.append(np.abs(motion).max(axis=1))
        rotated.append(np.percentile([np.abs(direction @ motion).max() for direction in ROTATION], [50, 100]))
    np.testing.assert_allclose(response_spectrum(pair, DT, periods, 0.05, kind, "sinc").T, peaks, rtol=5e-4)
    np.testing.assert_allclose(rotd(*pair, DT, periods, method="sinc", kind=kind).T, rotated, rtol=5e-4)


@pytest.mark.parametrize("damping", [0, 0.05, 1, 30])
@pytest.mark.parametrize("kind", ["psa", "sv"])
@pytest.mark.parametrize("name", PAIRS)
def test_skipping_changes_neither_the_peaks_nor_the_state_of_an_interpolated_record(name, kind, damping):
    steps, samples = interpolator(16), doubled(PAIRS[name][:1])
    start, _ = steps.end_samples(samples)
    windows = np.lib.stride_tricks.sliding_window_view(samples[0], len(steps.table))
    every_step = np.append(start, windows @ steps.table)[None]
    for period in np.geomspace(0.003, 300, 16):  # one at a time, or a chunk would be kept for a neighbour's sake
        periods = np.array([period])
        bank = OscillatorBank(DT / 16, periods, damping, readout(kind, periods, damping), sub_steps=False, rigid=0)
        state, expected_state = bank.at_rest(start), bank.at_rest(start)
        expected = bank.peaks(every_step, expected_state)
        np.testing.assert_allclose(bank.screened_peaks(samples, steps, state), expected, rtol=1e-9)
        np.testing.assert_allclose(state, expected_state, atol=1e-9 * expected.max())


@pytest.mark.parametrize("damping", [0, 0.05, 1])
@pytest.mark.parametrize("kind", ["psa", "sv"])
@pytest.mark.parametrize("name", PAIRS)
def test_rotd_skips_no_peak(name, kind, damping):
    for period in [0.0047, 0.013, 0.021, 0.06, 0.1, 0.33, 1, 4, 100]:
        expected = response_spectrum(ROTATION @ PAIRS[name], DT, period, damping, kind)
        found = rotd(*PAIRS[name], DT, period, damping, np.linspace(0, 100, 180), kind=kind)
        np.testing.assert_allclose(found, np.sort(expected), rtol=1e-9)


@pytest.mark.parametrize("method", ["peer", "sinc"])
@pytest.mark.parametrize("count", [*range(1, 70, 4), 2, 32, 64, 300_000])
def test_the_last_sample_counts_at_any_length(count, method):
    """The longest record has more chunks than the kernel keeps at a time."""
    acc, periods = np.linspace(1, 2, count) ** 8, [0, 0.05, 1e4]
    found = rotd(acc, 0 * acc, DT, periods, percentiles=100, method=method)
    np.testing.assert_allclose(found, response_spectrum(acc, DT, periods, method=method), rtol=1e-9)
    if count > 1000:
        assert found[2] == pytest.approx(response_spectrum(acc, DT, 1e4, method="plain"), rel=1e-5)


@pytest.mark.parametrize("scale", [1e-100, 1e200])
def test_sinc_does_not_depend_on_the_unit(scale):
    acc, periods = PAIRS["earthquake"], [0.02, 0.3, 5]
    found = response_spectrum(acc * scale, DT, periods, method="sinc")
    np.testing.assert_allclose(found / scale, response_spectrum(acc, DT, periods, method="sinc"), rtol=1e-9)


def test_with_sinc_one_bad_record_does_not_cost_the_others():
    acc = PAIRS["earthquake"].copy()
    acc[0, 5] = np.nan
    with pytest.warns(respfast.RespfastWarning, match="is nan"):
        found = response_spectrum(acc, DT, 1, method="sinc")
    np.testing.assert_array_equal(found, [np.nan, response_spectrum(acc[1], DT, 1, method="sinc")])
