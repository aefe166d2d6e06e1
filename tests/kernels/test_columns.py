"""The columns of evalresp's output, against NumPy."""

import numpy as np
import pytest

from respfast._kernels import columns


@pytest.mark.parametrize("count", [1, 2, 77])
def test_grids(count):
    for logarithmic, expected in ((True, np.geomspace), (False, np.linspace)):
        found = np.asarray(columns.grid(0.003, 47.0, count, logarithmic))
        np.testing.assert_allclose(found, expected(0.003, 47.0, count), rtol=1e-14)
        assert (found[0], found[-1]) == (0.003, 47.0 if count > 1 else 0.003)


def test_each_kind_of_column():
    freqs = np.linspace(0.1, 9, 200)
    values = (1 + freqs) * np.exp(-2j * freqs)
    values[[0, 50]] = np.nan
    unwrapped = np.where(np.isnan(values), np.nan, np.degrees(-2 * freqs))
    expected = freqs, values.real, values.imag, np.abs(values), np.angle(values, deg=True), unwrapped, unwrapped + 360
    np.testing.assert_allclose(columns.table(freqs, values, b"friapuU"), np.column_stack(expected), rtol=1e-12)


@pytest.mark.parametrize(("count", "kinds"), [(3, b"f"), (2, b"fxa"), (2, b"")])
def test_wrong_arguments(count, kinds):
    with pytest.raises(ValueError, match="must"):
        columns.table(np.ones(2), np.ones(count, complex), kinds)
