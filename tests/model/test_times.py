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
        ("2015:032:10:20:30", (2015, 2, 1, 10, 20, 30)),
        ("2015-Feb-01 10:20", (2015, 2, 1, 10, 20)),
        ("1 february 2015", (2015, 2, 1)),
        ("01-FEB-2015 12:30 AM", (2015, 2, 1, 0, 30)),
        ("Feb. 1st, 2015, 1:05:09 pm", (2015, 2, 1, 13, 5, 9)),
        ("Sun, 01 Feb 2015 10:00:00 -0130", (2015, 2, 1, 11, 30)),
        ("01.02.2015 10:20:30,5", (2015, 2, 1, 10, 20, 30, 500_000)),
        ("Sun Feb  1 10:20:30 UTC 2015", (2015, 2, 1, 10, 20, 30)),
        ("13/02/2015", (2015, 2, 13)),
        ("2/13/2015 12:00 PM", (2015, 2, 13, 12)),
        ("02/02/2015", (2015, 2, 2)),
        (date(2015, 2, 1), (2015, 2, 1)),
        (datetime(2015, 2, 1, 3, tzinfo=timezone(timedelta(hours=3))), (2015, 2, 1)),
        (np.datetime64("2015-02-01T00:00:01", "ns"), (2015, 2, 1, 0, 0, 1)),
    ],
)
def test_spellings(given, expected):
    assert as_time(given) == utc(*expected)


@pytest.mark.parametrize(
    "given",
    [
        "",
        "yesterday",
        "1/2/15",
        "13/13/2015",
        "1 Foo 2015",
        "2015-01-01 13:00 PM",
        "2015,400",
        "2015-13-01",
        "2015,001,25:00",
        1.5e9,
    ],
)
def test_what_is_not_a_time(given):
    with pytest.raises(ArgumentError, match="is not a time"):
        as_time(given)


def test_a_date_with_two_meanings_is_not_guessed():
    with pytest.raises(ArgumentError, match="'01/02/2015' could have the day or the month first"):
        as_time("01/02/2015")
