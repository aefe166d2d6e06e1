import pytest
from hypothesis import given
from hypothesis import strategies as st

from respfast._kernels.scanning import fixed_width, table_rows

spellings = st.builds(
    format,
    st.floats(-1e300, 1e300) | st.floats(-1e6, 1e6),
    st.sampled_from(["", "+.5E", ".7e", ".14E", ".16E", ".25g"]),
)


@given(st.lists(spellings, min_size=1, max_size=40))
def test_the_bits_are_those_of_float(words):
    expected = [float(word).hex() for word in words]
    padded = "".join(word.center(40) for word in words).encode()
    assert [value.hex() for value in fixed_width(b"xx" + padded, 2, 40, len(words))] == expected
    assert [value.hex() for value in table_rows([(0, " 7\t" + "  ".join(words))], len(words), True)] == expected


@pytest.mark.parametrize(
    "text", ["", ".", "-", "1e", "1e+", "1.2.3", "1-2", "nan", "1e999", "1e99999", "1,5", "1 2", "1D3", "9" * 50]
)
def test_anything_unusual_is_left_to_the_caller(text):
    assert fixed_width(text.ljust(60).encode(), 0, 60, 1) is None
    assert table_rows([(0, text)], 1, False) is None


def test_an_index_is_only_digits_and_bounds_are_checked():
    assert table_rows([(0, "1.0 2.0")], 1, True) is None
    with pytest.raises(ValueError, match="within the content"):
        fixed_width(b"123", 2, 2, 1)
