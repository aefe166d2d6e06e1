import pytest

from respfast.model.units import motion, same_unit


@pytest.mark.parametrize(
    ("order", "per_metre", "names"),
    [
        (0, 1, ["M", "m", "meters", "Metre", " M "]),
        (0, 1e3, ["MM", "millimeters"]),
        (0, 1e6, ["um", "microns", "\N{MICRO SIGN}m"]),
        (1, 1, ["M/S", "m/sec", "m / s", "meters per second", "m s-1", "m*s**-1", "M/(S)", "m.s^-1"]),
        (1, 1e-3, ["KM/S"]),
        (1, 1e9, ["NM/S", "nm/sec"]),
        (2, 1, ["M/S**2", "M/S/S", "m/s^2", "M/(S**2)", "m/s2", "m/s\N{SUPERSCRIPT TWO}", "m/(s*s)", "(m/s)/s"]),
        (2, 1e2, ["CM/S**2", "gal"]),
        (2, 1e9, ["NM/SEC**2", "nm/s/s"]),
    ],
)
def test_spellings_of_motion(order, per_metre, names):
    assert [motion(name) for name in names] == [(order, per_metre)] * len(names)


@pytest.mark.parametrize("name", ["MBAR", "M/M", "M**3/M**3", "MV", "RAD/S", "NT", "COUNTS", "ms", "m/s**3", "", "V/M"])
def test_other_quantities_are_not_motion(name):
    assert motion(name) is None


def test_same_unit():
    assert same_unit("COUNT", "counts")
    assert same_unit("M/S/S", "m/s**2")
    assert not same_unit("mV", "V")
    assert not same_unit("nm/s", "m/s")
