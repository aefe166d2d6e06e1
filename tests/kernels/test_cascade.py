from importlib import import_module

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from respfast._kernels import dispatch
from tests.support import programs
from tests.support.slow import assert_close, power_sum

FREQS = np.r_[0, np.geomspace(1e-6, 49, 300), 50, 99.999, 100, 1234.5, -7.0]


@pytest.fixture(scope="module", params=dispatch.available())
def kernels(request):
    return import_module(f"respfast._kernels.cascade_{request.param}")


def values(kernels, *factors, freqs=FREQS):
    out = np.empty((1, len(freqs)), complex)
    kernels.Products([(1.0, factors)]).fill(freqs, out, 0, len(freqs))
    return out[0]


def test_phasor_is_good_to_the_last_bits(kernels):
    turns = np.linspace(-0.5, 0.5, 4097)
    assert_close(values(kernels, kernels.advance(1.0), freqs=turns + 2.0**30), np.exp(2j * np.pi * turns), 6e-16)


@pytest.mark.parametrize("count", [1, 2, 3, 63, 64, 65, 128, 129, 2001])
def test_fir(kernels, count):
    taps = np.random.default_rng(count).random(count)
    assert_close(values(kernels, kernels.digital_filter(taps, (), 1 / 128)), power_sum(taps, FREQS, 128), 2e-13)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 127, 128, 129, 130, 501])
def test_symmetric_fir_is_the_full_filter_without_its_delay(kernels, count):
    half = np.random.default_rng(count).random((count + 1) // 2)
    taps = np.r_[half, half[::-1][count % 2 :]]
    found = values(kernels, kernels.symmetric_filter(half, count % 2, 1 / 128))
    assert_close(found, power_sum(taps, FREQS, 128) * np.exp(1j * np.pi * (FREQS * (count - 1) / 128 % 2)), 1e-12)
    assert not found.imag.any()


def test_recursive_and_digital_roots_agree_with_scipy(kernels):
    zeros, poles, gain = signal.ellip(5, 1, 60, 10, fs=100, output="zpk")
    _, expected = signal.freqz_zpk(zeros, poles, gain, FREQS, fs=100)
    assert_close(gain * values(kernels, kernels.digital_roots(zeros, poles, 0.01)), expected)
    assert_close(values(kernels, kernels.digital_filter(*signal.zpk2tf(zeros, poles, gain), 0.01)), expected, 1e-11)


roots = st.lists(st.builds(complex, st.floats(-1e4, -1e-3), st.floats(-1e4, 1e4)), max_size=20)


@given(roots, roots)
def test_analog_roots_agree_with_scipy(kernels, zeros, poles):
    _, expected = signal.freqs_zpk(zeros, poles, 1, 2 * np.pi * FREQS)
    np.testing.assert_allclose(values(kernels, kernels.analog_roots(zeros, poles, 2 * np.pi)), expected, rtol=1e-12)


def test_many_large_roots_do_not_overflow(kernels):
    found = values(kernels, kernels.analog_roots([-2e8] * 100, [-1e8] * 100, 1.0), freqs=np.zeros(1))
    assert found == pytest.approx(2.0**100)


@pytest.mark.parametrize("order", [-2, -1, 1, 2])
def test_differentiator(kernels, order):
    found = values(kernels, kernels.differentiator(order))
    assert found[0] == 0
    np.testing.assert_allclose(found[1:], (2j * np.pi * FREQS[1:]) ** order, rtol=1e-15)


def test_bits_depend_neither_on_sharing_nor_on_position(kernels):
    random = np.random.default_rng(1)
    # More rates than a strip remembers.
    factors = [kernels.digital_filter(random.random(70), (), 1 / rate) for rate in range(100, 140)]
    rows = [(1.0, [factors[k] for k in random.integers(0, 40, 3)]) for _ in range(50)]
    out = np.empty((50, len(FREQS)), complex)
    products = kernels.Products(rows)
    for start, stop in ((0, 7), (7, 290), (290, len(FREQS))):
        products.fill(FREQS, out, start, stop)
    for row, (_, members) in zip(out, rows, strict=True):
        assert np.array_equal(row, values(kernels, *members, freqs=FREQS[::-1].copy())[::-1])


def test_nan_stays_in_its_own_place(kernels):
    found = values(kernels, kernels.digital_filter([1, 2, 3], (), 0.01), freqs=np.array([0, np.nan, np.inf, 0]))
    assert np.isnan(found[1:3]).all()
    assert found[0] == found[3] == 6


def test_shapes_are_checked(kernels):
    products = kernels.Products([(1.0, [])])
    with pytest.raises(ValueError, match="one row for each"):
        products.fill(np.zeros(3), np.empty((2, 3), complex), 0, 3)
    with pytest.raises(ValueError, match="within the frequencies"):
        products.fill(np.zeros(3), np.empty((1, 3), complex), 0, 4)
    with pytest.raises(TypeError):
        kernels.Products([(1.0, [None])])


@pytest.mark.parametrize("isa", dispatch.available())
def test_the_environment_chooses_the_kernels(isa):
    assert f", {isa} kernels" in programs.python("-m", "respfast", "--version", RESPFAST_ISA=isa).stdout


def test_the_widest_kernels_are_the_default():
    done = programs.python("-m", "respfast", "--version", RESPFAST_ISA="")
    assert f", {dispatch.cpu.instruction_sets()[-1]} kernels" in done.stdout


def test_kernels_that_cannot_run_are_refused():
    done = programs.python("-m", "respfast", "--version", RESPFAST_ISA="avx1024")
    assert done.returncode == 2
    assert done.stderr.startswith("respfast: error: RESPFAST_ISA=avx1024 cannot run")
