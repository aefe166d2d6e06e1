import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from respfast.response.lists import Spline, spline

X = np.array([0, 0.5, 2, 2.2, 4, 7])
Y = np.array([1, 3, -2, 0, 5, 4])
AT = np.linspace(0, 7, 701)


def test_the_limits_of_tension():
    np.testing.assert_allclose(spline(X, Y, AT, Spline(0.002)), CubicSpline(X, Y, bc_type="natural")(AT), atol=1e-5)
    np.testing.assert_allclose(spline(X, Y, AT, Spline(1e9)), np.interp(AT, X, Y), atol=1e-6)


@pytest.mark.parametrize("curved_ends", [False, True])
@pytest.mark.parametrize("s", [0.5, 3.0])
def test_it_is_the_curve_that_the_defining_conditions_give(s, curved_ends):
    """On each interval a + b t + c cosh(s t) + d sinh(s t), through the knots, smooth, and with the ends' curvature."""
    count = len(X) - 1

    def basis(interval, x, derivative):
        t, row = x - X[interval], np.zeros(4 * count)
        curved = [np.cosh(s * t), np.sinh(s * t)][:: -1 if derivative == 1 else 1]
        row[4 * interval :][:4] = [*([1, t], [0, 1], [0, 0])[derivative], *(s**derivative * np.array(curved))]
        return row

    conditions = [(basis(k, X[k + side], 0), Y[k + side]) for k in range(count) for side in (0, 1)]
    conditions += [(basis(k - 1, X[k], d) - basis(k, X[k], d), 0) for k in range(1, count) for d in (1, 2)]
    for interval, end, neighbour in ((0, 0, 1), (count - 1, -1, -2)):
        conditions += [(basis(interval, X[end], 2) - curved_ends * basis(interval, X[neighbour], 2), 0)]
    weights = np.linalg.solve(*map(np.array, zip(*conditions, strict=True)))
    expected = [basis(min(np.searchsorted(X, x, "right") - 1, count - 1), x, 0) @ weights for x in AT]
    np.testing.assert_allclose(spline(X, Y, AT, Spline(s, curved_ends)), expected, atol=1e-9)


@pytest.mark.parametrize("count", [2, 3])
def test_curved_ends_give_the_line_or_the_parabola_through_few_points(count):
    expected = np.polyval(np.polyfit(X[:count], Y[:count], count - 1), AT[:50])
    np.testing.assert_allclose(spline(X[:count], Y[:count], AT[:50], Spline(0, curved_ends=True)), expected)
