import numpy as np
import pytest

from respfast._kernels.printing import format_each, format_rows


def awkward_numbers():
    random = np.random.default_rng(0)
    powers = 10.0 ** np.arange(-70, 70)
    return np.concatenate(
        [
            random.integers(0, 2**64, 5000, np.uint64).view(float),
            random.standard_normal(20000) * 10.0 ** random.integers(-30, 30, 20000),
            np.arange(4000) / 128,  # exact ties
            *(powers * near for near in (1, 1 - 1e-16, 1 + 3e-16, 0.99999995, 0.9999999499, 0.95)),
            [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, 1.7e308],
        ]
    )


@pytest.mark.parametrize("decimals", [1, 4, 5, 6, 7, 15, 16])
def test_digits_are_those_of_printf(decimals):
    numbers = awkward_numbers()
    assert format_rows(numbers[:, None], decimals, b"").decode().split() == [f"{x:.{decimals}E}" for x in numbers]


def test_layout():
    table = np.array([[1.0, np.nan], [-0.25, 3e10]]).T
    assert format_rows(table, 2, b", ", b"[", b"]\n", b"*") == b"[1.00E+00, -2.50E-01]\n[*, 3.00E+10]\n"
    assert format_rows(np.empty((0, 2)), 6, b" ") == b""


def ordinary_numbers():
    return [x for x in awkward_numbers().tolist() if x == 0 or 1e-60 < abs(x) < 1e60]


def test_each_number_gets_the_fewest_decimals_that_read_back():
    numbers = ordinary_numbers()
    expected = [next(text for n in range(6, 17) if float(text := f"{x:.{n}E}") == x) for x in numbers]
    assert format_each(numbers, 6, 16) == (expected, True)


def test_each_number_with_a_sign_and_fixed_decimals():
    numbers = ordinary_numbers()
    assert format_each(numbers, 5, 5, True) == ([f"{x + 0.0:+.5E}" for x in numbers], False)
    assert format_each((1, -0.25), 5, 5, True) == (["+1.00000E+00", "-2.50000E-01"], True)


@pytest.mark.parametrize("number", [np.nan, -np.inf, 1e-61, 1e61])
def test_extreme_numbers_are_left_to_the_caller(number):
    assert format_each([1.0, number], 6, 16) is None
