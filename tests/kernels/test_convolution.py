"""The kernels of deconvolution, for each instruction set, against NumPy."""

from importlib import import_module

import numpy as np
import pytest

from respfast._kernels import dispatch, inversion
from tests.support.slow import assert_close

RNG = np.random.default_rng(0)
PRECISIONS = pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-13), ("f4", 1e-5)])


@pytest.fixture(params=dispatch.available())
def kernel(request):
    return import_module(f"respfast._kernels.convolution_{request.param}")


def digit_reversed(size):
    digits = round(np.log2(size) / 2)
    return np.array([int(np.base_repr(at, 4).zfill(digits)[::-1], 4) for at in range(size)])


@PRECISIONS
@pytest.mark.parametrize("size", [64, 1024])
def test_overlap_save(kernel, dtype, tolerance, size):
    blocks, half, order = 2 * kernel.VECTOR_BYTES // np.dtype(dtype).itemsize, size // 4, digit_reversed(size)
    x, taps = RNG.normal(size=(blocks + 1) * 2 * half).astype(dtype), RNG.normal(size=2 * half + 1)
    values = np.fft.fft(np.roll(np.r_[taps, np.zeros(size - len(taps))], -half))[order] / size
    twiddles = np.exp(-0.5j * np.pi * np.outer(order[: size // 4], (1, 2, 3)) / size).view(float).astype(dtype)
    y = np.empty(blocks * 2 * half, dtype)
    energy = kernel.overlap_save(x, twiddles, np.c_[values.real, values.imag, np.ones(size)].astype(dtype), y)
    assert_close(y, np.convolve(x, taps, "valid"), tolerance)
    squares = np.array([np.sum(x[2 * half * block :][:size].astype(float) ** 2) for block in range(blocks)])
    assert energy == pytest.approx(size * squares.reshape(2, -1).sum(0).max(), rel=tolerance)


@PRECISIONS
@pytest.mark.parametrize("factor", [16, 64])
def test_decimating_and_interpolating(kernel, dtype, tolerance, factor):
    taps, x = RNG.normal(size=(5, factor)).astype(dtype), RNG.normal(size=28 * factor).astype(dtype)
    kernel.decimate(x, taps, few := np.empty(24))
    assert_close(few, np.correlate(x, taps.ravel())[::factor], tolerance)
    kernel.interpolate(x[:28], taps, many := np.ones(24 * factor, dtype))
    assert_close(many, 1 + np.ravel([x[at : at + 5] @ taps for at in range(24)]), tolerance)


def test_wrong_shapes_are_refused(kernel):
    calls = [
        (kernel.overlap_save, (99,), (16, 6), (64, 3), (256,)),
        (kernel.overlap_save, (9999,), (8, 6), (32, 3), (256,)),
        (kernel.overlap_save, (9999,), (4, 6), (64, 3), (256,)),
        (kernel.decimate, (143,), (2, 16), (8,)),
        (kernel.decimate, (999,), (2, 12), (8,)),
        (kernel.interpolate, (8,), (2, 16), (128,)),
    ]
    for function, *shapes in calls:
        with pytest.raises(ValueError, match="must"):
            function(*map(np.zeros, shapes))
    with pytest.raises(ValueError, match="same length"):
        kernel.subtract(np.zeros(3), 0, np.zeros(4))
    with pytest.raises(ValueError, match="one weight"):
        inversion.invert(np.zeros(3), np.zeros(2), 0)


def test_inverting():
    values = np.array([3 + 4j, 0.3 + 0.4j, 0, np.nan])
    assert inversion.largest_amplitude(values.view(float)) == 5
    assert inversion.invert(values.view(float), np.array([2.0, 1, 1, 0]), 1.0)
    np.testing.assert_allclose(values, [2 / (3 + 4j), 1 / (0.6 + 0.8j), 0, 0])
    assert not inversion.invert(np.array([np.nan, 0]), np.ones(1), 0)
