from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest

from respfast import ArgumentError
from respfast.model.times import as_time
from tests.support.samples import utc


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2015-02-01", (2015, 2, 1)),
        ("2015-02-01T10:20:30.5Z", (2015, 2, 1, 10, 20, 30, 500_000)),
        ("2015-02-01T10:00:00+02:00", (2015, 2, 1, 8)),
        ("2015/2/1 10:20", (2015, 2, 1, 10, 20)),
        ("2015,032", (2015, 2, 1)),
        ("2015,32,10", (2015, 2, 1, 10)),
        ("2015.032", (2015, 2, 1)),
        ("2015,032,10:20:30.123456789", (2015, 2, 1, 10, 20, 30, 123_456)),
        ("2016,366,23:59:60.0000", (2017, 1, 1)),
        ("2015-01-31T24:00:00", (2015, 2, 1)),
        (date(2015, 2, 1), (2015, 2, 1)),
        (datetime(2015, 2, 1, 3, tzinfo=timezone(timedelta(hours=3))), (2015, 2, 1)),
        (np.datetime64("2015-02-01T00:00:01", "ns"), (2015, 2, 1, 0, 0, 1)),
    ],
)
def test_spellings(given, expected):
    assert as_time(given) == utc(*expected)


@pytest.mark.parametrize("given", ["", "yesterday", "01/02/2015", "2015,400", "2015-13-01", "2015,001,25:00", 1.5e9])
def test_what_is_not_a_time(given):
    with pytest.raises(ArgumentError, match="is not a time"):
        as_time(given)
