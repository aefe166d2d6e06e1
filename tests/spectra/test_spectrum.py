from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import respfast
from respfast import ArgumentError, response_spectrum, rotd
from respfast._kernels import dispatch
from respfast.spectra.oscillators import OscillatorBank, readout
from tests.support import programs
from tests.support.shaking import history, quake, sub_steps

DT = 0.01
KINDS = ["psa", "sa", "psv", "sv", "sd"]
PERIODS = [0.003, 0.01, 0.02, 0.0200001, 0.037, 0.1, 0.5, 3, 50, 1000]
NOISE = np.random.default_rng(1).normal(size=(2, 700))


@pytest.mark.parametrize("method", ["plain", "peer"])
@pytest.mark.parametrize("damping", [0, 0.05, 0.999999, 1, 3])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:damping is a fraction")
def test_against_the_matrix_exponential(kind, damping, method):
    acc = NOISE[0, :300]
    steps = [sub_steps(DT, period) if method == "peer" else 1 for period in PERIODS]
    expected = [np.abs(history(acc, DT, T, damping, kind, n)).max() for T, n in zip(PERIODS, steps, strict=True)]
    found = response_spectrum(acc, DT, PERIODS, damping, kind, method)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-14 * (kind == "sv"))


@pytest.mark.parametrize("period", [1, 100, 1000])
@pytest.mark.parametrize("damping", [0, 0.05])
def test_a_step_overshoots_as_the_closed_form_says(period, damping):
    dt = period / 2 / np.sqrt(1 - damping**2) / (period * 100)  # about 200 Hz, with a sample on the peak
    found = response_spectrum(np.ones(period * 150), dt, period, damping, method="plain")
    assert found == pytest.approx(1 + np.exp(-np.pi * damping / np.sqrt(1 - damping**2)), rel=1e-10)


@pytest.mark.parametrize("method", ["plain", "peer", "sinc"])
@pytest.mark.parametrize("damping", [0, 0.05, 1, 2])
@pytest.mark.parametrize("kind", ["psa", "sa", "sv"])
@pytest.mark.filterwarnings("ignore:damping is a fraction")
def test_free_vibration_is_what_silence_would_bring(kind, damping, method):
    pulse, periods = np.sin(np.linspace(0, np.pi, 101)) ** 2, [0.5, 2, 3, 10, 40]
    found = response_spectrum(pulse, DT, periods, damping, kind, method, free_vibration=True)
    padded = response_spectrum(np.pad(pulse, (0, 4000)), DT, periods, damping, kind, method)
    np.testing.assert_allclose(found, padded, rtol=1e-4)


@pytest.mark.parametrize("period", [0.8, 4, 40])
def test_free_vibration_starts_at_the_last_sample(period):
    found = response_spectrum(np.ones(21), DT, period, 0, free_vibration=True)
    assert found == pytest.approx(2 * np.sin(np.pi * 0.2 / period), rel=1e-9)


def test_a_half_sine_pulse_rings_as_the_closed_form_says():
    pulse, ratio = np.sin(np.linspace(0, np.pi, 1001)), 10 / 2  # the period over twice the pulse's length
    expected = 2 * ratio * np.cos(np.pi / 2 / ratio) / (ratio**2 - 1)
    assert response_spectrum(pulse, 0.001, 10, 0, free_vibration=True) == pytest.approx(expected, rel=1e-5)
    assert response_spectrum(pulse, 0.001, 10, 0) < expected / 3


@pytest.mark.parametrize("frequency", [2, 19, 40, 47])
def test_sinc_gives_the_steady_response_to_a_tone_between_the_samples(frequency):
    time = np.arange(6000) * DT
    fade = np.sin(np.pi / 2 * np.clip(np.minimum(time, time[::-1]) / 25, 0, 1)) ** 2
    periods = np.array([0.2, 1, 1.5]) / frequency
    ratio = frequency * periods
    found = response_spectrum(fade * np.sin(2 * np.pi * frequency * time + 0.3), DT, periods, 0.1, method="sinc")
    np.testing.assert_allclose(found, 1 / np.hypot(1 - ratio**2, 0.2 * ratio), rtol=2e-3)


def slow_rotd(first, second, periods, damping, kind="psa"):
    angles = np.radians(np.arange(180))[:, None]
    peaks = []
    for period in periods:
        x, y = (history(acc, DT, period, damping, kind, sub_steps(DT, period)) for acc in (first, second))
        peaks.append(np.abs(np.cos(angles) * x + np.sin(angles) * y).max(axis=1))
    return np.percentile(peaks, [0, 16, 50, 100], axis=1)


TURNING = np.linspace(0, 60, 6000)
PAIRS = {
    "noise": NOISE,
    "earthquake": (quake(1, 3000), quake(2, 3000)),
    "nearly a line": (quake(1, 2000), 0.6 * quake(1, 2000) + 1e-3 * quake(2, 2000)),
    "a line": (NOISE[0], NOISE[0]),
    "a dead component": (NOISE[0], np.zeros(700)),
    "a circle": (np.sin(TURNING), np.cos(TURNING)),
    "a growing spiral": (TURNING * np.sin(TURNING), TURNING * np.cos(TURNING)),
    "tiny": NOISE * 1e-30,
    "silence": np.zeros((2, 100)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_rotd_against_every_point_at_every_angle(name):
    periods = [0.03, 0.2, 1, 8]
    expected = slow_rotd(*PAIRS[name], periods, 0.05)
    found = rotd(*PAIRS[name], DT, periods, percentiles=[0, 16, 50, 100])
    np.testing.assert_allclose(found[1:], expected[1:], rtol=1e-9)
    np.testing.assert_allclose(
        found[0], expected[0], rtol=1e-9, atol=1e-6 * expected.max() * ("line" in name or "dead" in name)
    )


@pytest.mark.parametrize("method", ["plain", "sinc"])
def test_rotd_is_the_spectra_of_rotated_records(method):
    angles, periods = np.radians(np.arange(180))[:, None], [0, 0.03, 1, 20]
    rotated = np.cos(angles) * NOISE[0, :200] + np.sin(angles) * NOISE[1, :200]
    options = {"kind": "sa", "free_vibration": True, "method": method}
    expected = np.percentile(response_spectrum(rotated, DT, periods, **options), [50, 100], axis=0)
    np.testing.assert_allclose(rotd(*NOISE[:, :200], DT, periods, **options), expected, rtol=1e-9)


@given(st.lists(st.integers(0, 699), max_size=8))
def test_state_carries_across_any_cuts(cuts):
    periods = np.geomspace(0.01, 100, 30)
    bank = OscillatorBank(DT, periods, 0.05, readout("psa", periods, 0.05), sub_steps=True, rigid=1)
    state, edges = bank.at_rest(NOISE[:, 0]), [0, *sorted(cuts), 699]
    parts = [bank.peaks(NOISE[:, a : b + 1].copy(), state) for a, b in pairwise(edges)]
    np.testing.assert_array_equal(np.max(parts, axis=0), response_spectrum(NOISE, DT, periods))


def test_silence_brings_the_state_to_exact_rest():
    periods = np.geomspace(0.01, 0.2, 20)
    bank = OscillatorBank(DT, periods, 0.2, readout("psa", periods, 0.2), sub_steps=True, rigid=1)
    state = bank.at_rest(np.ones(1))
    bank.peaks(np.zeros((1, 8000)), state)
    assert not state.any()


def test_period_zero_is_the_ground_itself():
    acc = [-5, 1, 2]
    assert [response_spectrum(acc, DT, 0, kind=kind) for kind in KINDS] == [5, 5, 0, 0, 0]
    assert response_spectrum([0, 1, -3], DT, [1e-7, 1e-300]) == pytest.approx([3, 3], rel=1e-5)


def test_shapes_and_kinds_of_array():
    cube = np.arange(2 * 3 * 40).reshape(2, 3, 40) % 7
    cube.flags.writeable = False
    found = response_spectrum(cube[:, ::-1, ::2], DT, [0.1, 1], damping=[0.02, 0.1])
    assert found.shape == (2, 3, 2)
    assert found[1, 0, 1] == pytest.approx(response_spectrum(cube[1, 2, ::2].tolist(), DT, 1, 0.1), rel=1e-13)
    assert rotd(cube, cube, DT, [1, 2, 3, 4]).shape == (2, 2, 3, 4)
    assert rotd(cube[0, 0], cube[0, 1], DT, [1], percentiles=50).shape == (1,)
    assert response_spectrum(cube, DT, []).shape == (2, 3, 0)
    assert response_spectrum(np.empty((0, 9)), DT, [1]).shape == (0, 1)
    assert response_spectrum([3.0], DT, [1], method="sinc").tolist() == [0]


def test_threads_give_the_same_bits():
    acc, periods = np.random.default_rng(2).normal(size=(2, 20_000)), np.geomspace(0.01, 10, 100)
    np.testing.assert_array_equal(*(response_spectrum(acc, DT, periods, threads=n) for n in (1, 3)))
    np.testing.assert_array_equal(*(rotd(*acc, DT, periods, threads=n) for n in (1, 3)))
    np.testing.assert_array_equal(*(response_spectrum(acc, DT, periods, method="sinc", threads=n) for n in (1, 3)))
    np.testing.assert_array_equal(*(rotd(*acc, DT, periods, method="sinc", threads=n) for n in (1, 3)))


@pytest.mark.parametrize("isa", dispatch.available())
def test_every_instruction_set(isa):
    code = (
        "import respfast; from tests.support.shaking import quake;"
        "print(*respfast.rotd(quake(1, 900), quake(2, 900), 0.01, [0.02, 1]).ravel(),"
        "*respfast.response_spectrum(quake(1, 900), 0.01, [0.02, 1]),"
        "*respfast.rotd(quake(1, 900), quake(2, 900), 0.01, [0.02, 1], method='sinc').ravel(),"
        "*respfast.response_spectrum(quake(1, 900), 0.01, [0.02, 1], method='sinc'))"
    )
    found = np.array(programs.python("-c", code, RESPFAST_ISA=isa).stdout.split(), float)
    pair = quake(1, 900), quake(2, 900)
    expected = [*rotd(*pair, DT, [0.02, 1]).ravel(), *response_spectrum(pair[0], DT, [0.02, 1])]
    expected += [*rotd(*pair, DT, [0.02, 1], method="sinc").ravel()]
    expected += [*response_spectrum(pair[0], DT, [0.02, 1], method="sinc")]
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_one_bad_record_does_not_cost_the_others():
    acc = NOISE.copy()
    acc[0, 5] = np.nan
    with pytest.warns(respfast.RespfastWarning, match=r"acc\[0, 5\] is nan"):
        found = response_spectrum(acc, DT, [1])
    assert np.isnan(found[0, 0])
    assert found[1] == response_spectrum(NOISE[1], DT, [1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"acc": [1, np.inf]}, r"acc\[1\] is inf"),
        ({"acc": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, r"acc\[1\] is nan"),
        ({"acc": []}, "no samples"),
        ({"acc": [[1, 2], [3]]}, "rows of equal length"),
        ({"acc": [1j]}, "real numbers"),
        ({"dt": 0}, "dt must be"),
        ({"periods": [1, -2]}, "one is -2"),
        ({"periods": [np.nan]}, "finite"),
        ({"damping": -0.1}, "fraction of critical"),
        ({"damping": [0.1, 0.2]}, "one for each"),
        ({"kind": "pga"}, "psa, sa, psv, sv, sd"),
        ({"method": None}, "plain, peer, sinc"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ArgumentError, match=message):
        response_spectrum(**{"acc": [1, 2], "dt": DT, "periods": [1], **change})


def test_bad_pairs():
    with pytest.raises(ArgumentError, match="time that they share"):
        rotd([1, 2], [1, 2, 3], DT, [1])
    with pytest.raises(ArgumentError, match="0 to 100"):
        rotd([1, 2], [1, 2], DT, [1], percentiles=101)
