import math
import re
import warnings

import pytest

import respfast
from respfast import FormatError, RespfastWarning
from respfast.model import (
    FIR,
    Bounds,
    Calibration,
    Coefficients,
    Decimation,
    Gain,
    Generic,
    PolesZeros,
    Polynomial,
    ResponseList,
    Unit,
)
from tests.support import samples, texts
from tests.support.texts import fields, resp_gain, resp_heading, rows

UNITS = ("M/S - Velocity", "V -")
CHANNELS = samples.network(2)
TEXT = texts.resp(CHANNELS)


def read(text):
    return respfast.read(text.encode())


def stage_of(body):
    return read(resp_heading() + body + resp_gain(1, 2.0) + resp_gain(0, 2.0))[0].response.stages[0]


def reference(stage):
    return fields(60, 3, 1, stage, 1)


def test_heading():
    (channel,) = read(resp_heading("XX.ALFA..BHZ", "2020,032,10:20", "2021,001") + resp_gain(1, 5) + resp_gain(0, 5))
    assert (channel.id, channel.origin) == ("XX.ALFA..BHZ", "<bytes>:1")
    assert (channel.start, channel.end) == (samples.utc(2020, 2, 1, 10, 20), samples.utc(2021, 1, 1))


def test_sample_rate_comes_from_the_last_decimation():
    assert read(TEXT)[0].sample_rate == 40


def test_equal_filters_are_one_object():
    first, second = read(TEXT)
    assert first.response.stages[2] is second.response.stages[2]


ROOTS = [(-1, 2, 0.1, 0.2), (-1, -2, 0, 0)]
LIST = [(1, 10, 0.5, -20, 0), (2, 11, 0, -30, 0)]
FILTERS = [
    (
        PolesZeros((0j,), (-1 + 2j, -1 - 2j), 3.5, 1.0, "Hz", (), (Bounds(0.1 + 0.2j, 0.1 + 0.2j), Bounds(0, 0))),
        fields(53, 3, "B [Analog (Hz)]", 1, *UNITS, 3.5, 1, 1) + fields(53, 14, 2)
        + rows("B053F10-13", [(0, 0, 0, 0)]) + rows("B053F15-18", ROOTS),
        fields(43, 5, "B", *UNITS, 3.5, 1, 1) + fields(43, 15, 2)
        + rows("B043F11-14", [(0, 0, 0, 0)]) + rows("B043F16-19", ROOTS),
    ),
    (
        Coefficients((0.5,), (1.0, -0.5), "digital", (Bounds(0.01, 0.01),)),
        fields(54, 3, "D", 1, *UNITS, 1) + fields(54, 10, 2)
        + rows("B054F08-09", [(0.5, 0.01)]) + rows("B054F11-12", [(1, 0), (-0.5, 0)]),
        fields(44, 5, "D", *UNITS, 1) + fields(44, 11, 2)
        + rows("B044F09-10", [(0.5, 0.01)]) + rows("B044F12-13", [(1, 0), (-0.5, 0)]),
    ),
    (
        ResponseList((1, 2), (10, 11), (-20, -30), (Bounds(0.5, 0.5), Bounds(0, 0))),
        fields(55, 3, 1, *UNITS, 2) + "B055F07-11 1\t10\t0.5\t-20\t0\nB055F07-11 2\t11\t0\t-30\t0\n",
        fields(45, 5, *UNITS, 2) + rows("B045F08-12", LIST),
    ),
    (
        Generic((0.1,), (40,)),
        fields(56, 3, 1, *UNITS, 1) + rows("B056F07-08", [(0.1, 40)]),
        fields(46, 5, *UNITS, 1) + rows("B046F08-09", [(0.1, 40)]),
    ),
    (
        FIR((0.25, 0.5), "odd"),
        fields(61, 3, 1, "A_NAME", "B", *UNITS, 2) + rows("B061F09", [(0.25,), (0.5,)]),
        fields(41, 5, "B", *UNITS, 2) + rows("B041F09", [(0.25,), (0.5,)]),
    ),
    (
        Polynomial((1, 4), 0, 1, -5, 5, 0.1),
        fields(62, 3, "P", 1, *UNITS, "M", "A", 0, math.tau, -5, 5, 0.1, 2) + rows("B062F15-16", [(1, 0), (4, 0)]),
        fields(42, 5, "P", *UNITS, "M", "B", 0, 1, -5, 5, 0.1, 2) + rows("B042F16-17", [(1, 0), (4, 0)]),
    ),
]  # fmt: skip


@pytest.mark.parametrize(("expected", "inline", "dictionary"), FILTERS, ids=[type(f[0]).__name__ for f in FILTERS])
def test_every_filter_in_both_forms(expected, inline, dictionary):
    for stage in stage_of(inline), stage_of(reference(1) + dictionary):
        assert stage.filter == expected
        assert (stage.input_units, stage.output_units) == (Unit("M/S", "Velocity"), Unit("V"))


def test_dictionary_decimation_and_gain_with_history():
    body = reference(1) + fields(47, 5, 100, 2, 1, 0.5, 0.25) + fields(48, 5, 7, "2 HZ", 1)
    body += rows("B048F09-10", [(6.5, 2, "2019,001,00:00")]) + reference(0) + fields(48, 5, 7, 2, 0)
    response = read(resp_heading() + body)[0].response
    assert response.stages[0].decimation == Decimation(100, 2, 1, 0.5, 0.25)
    assert response.stages[0].gain == Gain(7, 2, (Calibration(6.5, 2, samples.utc(2019, 1, 1)),))
    assert response.sensitivity.value == 7


@pytest.mark.parametrize("counts", [(2, 1), (3, 3)], ids=["own counts", "total counts"])
def test_a_continued_filter_is_joined_before_it_is_unfolded(counts):
    pieces = zip(counts, ([(0.1,), (0.2,)], [(0.4,)]), strict=True)
    body = "".join(fields(61, 3, 1, "", "B", *UNITS, count) + rows("B061F09", taps) for count, taps in pieces)
    assert stage_of(body).filter.taps == (0.1, 0.2, 0.4, 0.2, 0.1)


def test_a_continued_list_is_joined():
    body = "".join(fields(55, 3, 1, *UNITS, 1) + rows("B055F07-11", [row]) for row in LIST)
    assert stage_of(body).filter.frequencies == (1, 2)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(r"(?m)^B\w+", lambda label: label[0].lower(), text).encode(),
        lambda text: re.sub(r"(?m)^(B05[34]F\d\d-\d\d .*?)(  0\.0  0\.0|  0\.0)$", r"\1", text).encode(),
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: text.replace("1500.0\n", "1.5 E+03 V/(m/s)\n").encode(),
        lambda text: re.sub(r"(B053F1[05]-1[38]) +\d+", r"\1", text).replace(" 0.0 ", " 0 ").encode(),
    ],
)
def test_lines_as_people_type_them(change):
    assert list(respfast.read(change(TEXT))) == list(read(TEXT))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B054F07     Caption:    39", "B054F07 Count: 40",
         "stage 3 of XX.S0000.00.BHZ promises 40 coefficients but lists 39"),
        ("1500.0\n", "15OO\n", "gain of XX.S0000.00.BHZ: '15OO' is not a number"),
        ("1500.0\n", "1.5 x 10^3\n", "is not a number"),
        ("1500.0\n", "1500,5\n", "has a comma"),
        ("1500.0\n", "1 500\n", "'1 500' is not a number"),
        ("1500.0\n", "NaN\n", "not a finite number"),
        ("-1000.0", "-1x", "poles of XX.S0000.00.BHZ: '-1x' is not a number"),
        ("2020,001,00:00:00", "soon", "'soon' is not a time"),
        ("B053F03     Caption:    A", "B053F03 Type: C", "transfer function type 'C'"),
    ],
)  # fmt: skip
def test_a_faulty_channel_fails_alone(old, new, message):
    with pytest.warns(RespfastWarning, match=message):
        bad, good = read(TEXT.replace(old, new, 1))
    assert re.match(r"<bytes>:\d+: ", bad.fault)
    assert good == read(TEXT)[1]
    assert respfast.evaluate_many([bad, good], [1.0]).errors == {0: bad.fault}


@pytest.mark.parametrize("ending", [resp_gain(0, "1,5"), resp_heading("XX.BETA..LOG")])
def test_a_bad_last_channel_is_not_taken_for_a_cut(ending):
    with pytest.warns(RespfastWarning):
        assert read(TEXT + ending)[0] == read(TEXT)[0]


def test_an_unreadable_date_does_not_hide_the_other_epochs():
    good = texts.resp(CHANNELS[:1])
    with pytest.warns(RespfastWarning, match="not a time"):
        inventory = read(good.replace("2020,001", "2010,400") + good)
    assert inventory.channel(CHANNELS[0].id, "2021-01-01") is inventory[1]


def test_an_error_gives_the_line_of_the_bad_value():
    text = texts.resp(CHANNELS[:1]).replace("-1000.0", "oops")
    with pytest.raises(FormatError, match=f"<bytes>:{text[: text.index('oops')].count(chr(10)) + 1}: "):
        read(text)


def test_a_repeated_pole_zero_blockette_is_not_squared():
    with pytest.raises(FormatError, match="two filters"):
        stage_of(FILTERS[0][1] * 2)


def test_a_file_cut_anywhere_is_never_silently_different():
    text = texts.resp(CHANNELS[:1])
    whole = read(text)[0]
    for size in range(len(text)):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                found = read(text[:size])
            except FormatError as error:
                complaint = str(error)
            else:
                if list(found) == [whole]:
                    continue
                complaint = str(caught[0].message)
        assert re.match(r"<bytes>:\d+: ", complaint), size
