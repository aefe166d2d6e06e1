"""SEIFE, the format of CALEX's records."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import respfast
from respfast import FormatError
from respfast._kernels.printing import format_fixed
from respfast.formats.waveforms import seife
from tests.support.coils import OUTPUT


@pytest.mark.parametrize(
    ("header", "body", "expected"),
    [
        (
            "         5(3f6.2)             0.500000001277.00000    12.500",
            "123.45-23.45  1234\n   -50 1.5E1",
            [123.45, -23.45, 12.34, -0.5, 15],
        ),
        ("3         (2(g12.5,1x))       5.000e-01", "  1.2500     -0.12500E-01\n 0.30000D+01", [1.25, -0.0125, 3]),
        ("         3(1x,2I4)            0.5", " 1234-234\n\n    7", [1234, -234, 7]),
        ("         2(1p2e11.3)          0.5", "  1.250E+00 -3.000-100", [1.25, -3e-100]),
        ("         2(2p,2f6.1)          0.5", " 125.0 1.0e1", [1.25, 10]),
        ("3 (*) 0.5", "1 2\n3", [1, 2, 3]),
    ],
)
def test_seife_is_read_by_its_format(header, body, expected):
    (found,) = respfast.read_waveforms(f"12 (title)\n%\n% 1 2 3\n{header}\n{body}\n".encode())
    assert (found.dt, found.data.tolist()) == (0.5, pytest.approx(expected, rel=1e-15, abs=0))


def test_seife_that_strays_from_its_format_or_its_count_gives_a_warning():
    with pytest.warns(respfast.RespfastWarning, match="read as numbers separated by spaces"):
        assert respfast.read_waveforms(b"t\n3 (3f7.2) 0.5\n1364\t1459 1440\n")[0].data.tolist() == [1364, 1459, 1440]
    with pytest.warns(respfast.RespfastWarning, match="more than the 2 samples"):
        assert respfast.read_waveforms(b"t\n2 (3f3.0) 0.5\n  1  2  3\n")[0].data.tolist() == [1, 2]
    with pytest.raises(FormatError, match=":3: a number is missing"):
        respfast.read_waveforms(b"t\n5 (3f3.0) 0.5\n  1     3\n  4  5\n")


@given(
    st.lists(st.floats(-1e4, 1e4) | st.sampled_from([0.5, -0.125, 2.5e-7, 9999.9999996]), max_size=12),
    st.integers(0, 6),
)
def test_fixed_numbers_are_those_of_printf(values, decimals):
    rows = (
        "".join(f"{value:#13.{decimals}f}" for value in values[at : at + 5]) + "\n" for at in range(0, len(values), 5)
    )
    assert format_fixed(np.array(values), 13, decimals, 5).decode() == "".join(rows)


@pytest.mark.parametrize(("scale", "dt"), [(1e-9, 1 / 128), (0.01, 1 / 3), (1, 0.005), (3e6, 1000), (1e15, 2e-5)])
def test_written_seife_reads_back(scale, dt):
    stream = io.BytesIO()
    seife.write(stream, "a\ntitle", OUTPUT[:7] * scale, dt)
    (found,) = respfast.read_waveforms(stream.getvalue())
    np.testing.assert_allclose(found.data, OUTPUT[:7] * scale, rtol=1e-5)
    assert found.dt == pytest.approx(dt, rel=1e-8)
