"""Metadata as data centres and their programs really write it."""

import io
import re
from datetime import UTC, datetime

import numpy as np
import pytest

import respfast
from tests.support import samples, texts
from tests.support.cases import METADATA, caught, kinds

CHANNEL = samples.channel(samples.broadband())
FREQS = [0.01, 1.0, 15.0]
RESP, XML = texts.resp([CHANNEL]), texts.stationxml([CHANNEL])
SAC = (METADATA / "sound.sacpz").read_text()
USUAL = 4e8 * np.exp(1j * np.radians(0.73))


def read(text):
    return caught(respfast.read, text if isinstance(text, bytes) else text.encode())


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def assert_same_response(channel):
    np.testing.assert_allclose(caught(respfast.evaluate, channel, FREQS)[0], respfast.evaluate(CHANNEL, FREQS), 1e-5)


@pytest.mark.parametrize(
    ("name", "expected", "warned"),
    [
        ("open-end-day-999.resp", [USUAL], []),
        ("open-end-day-999.dataless", [USUAL], []),
        ("joined-without-newline.resp", [USUAL, USUAL], []),
        ("two-stations.tar.gz", [USUAL, 2 * USUAL], []),
        ("null-index.resp", [10 * np.exp(-1j * np.arctan(2 * np.pi))], ["lone-gain"]),
        ("sens-frequency-none.xml", [4e8], ["ignored"]),
        ("sens-at-0hz.xml", [USUAL], ["stopband"]),
        ("response-root.xml", [USUAL / 4e5], []),
        ("bare-pz.tar.gz", [2j * np.pi * USUAL], []),
        ("format-archive.zip", [2j * np.pi * USUAL], []),
    ],
)
def test_the_value_at_one_hertz(name, expected, warned):
    table, warnings = caught(lambda: respfast.evaluate_many(respfast.read(METADATA / name), [1.0]))
    np.testing.assert_allclose(table.values[:, 0], expected, rtol=1e-4)
    assert kinds(warnings) == warned


def test_an_archive_keeps_the_codes():
    assert [each.station.id for each in respfast.read(METADATA / "two-stations.tar.gz")] == ["ZZ.ALDER", "ZZ.BIRCH"]


@pytest.mark.parametrize("name", ["nbsp.resp", "endash.resp"])
def test_a_unit_pasted_from_a_web_page(name):
    unit = read((METADATA / name).read_bytes())[0][0].response.input_units
    assert unit == ("m/s", "Velocity in Meters Per Second")


@pytest.mark.parametrize("unit", ["m/s \N{EM DASH} in", "m/s -in", "m/s- in", "m/s-Velocity", "m s\N{EN DASH}1 - in"])
def test_other_dashes_in_a_unit(unit):
    channel = read(changed(RESP, "m/s - in", unit))[0][0]
    assert respfast.evaluate(channel, 1.0, "dis") == respfast.evaluate(CHANNEL, 1.0, "dis")


def test_an_en_dash_is_a_minus_sign():
    assert_same_response(read(changed(RESP, "-1000.0", "\N{EN DASH}1000.0"))[0][0])


@pytest.mark.parametrize("end", ["2599,999,00:00:00", "9999,999,99:99:99", "99999,001", "N/A"])
def test_open_ends(end):
    assert read(changed(RESP, "No Ending Time", end))[0][0].end is None
    assert read(changed(XML, "startDate=", f'endDate="{end}" startDate='))[0][0].end is None
    assert read(f"* END : {end}\n{SAC}")[0][0].end is None


def test_an_impossible_end_that_is_not_far_away_is_a_fault():
    with pytest.raises(respfast.FormatError, match="is not a time"):
        read(changed(RESP, "No Ending Time", "2021,999"))


@pytest.mark.parametrize(
    ("clock", "expected"),
    [
        ("24:60:60", (4, 0, 0, 0)),
        ("24:30:15", (4, 0, 30, 15)),
        ("17:60:60", (4, 17, 0, 0)),
        ("23:59:60", (4, 23, 59, 0)),
        ("23:59:59", (4, 23, 59, 59)),
        ("24:00:00", (5, 0, 0, 0)),  # which rdseed never writes
    ],
)
def test_the_end_times_of_rdseed(clock, expected):
    assert read(f"* END : 2027-06-04T{clock}\n{SAC}")[0][0].end == datetime(2027, 6, *expected, tzinfo=UTC)


def test_files_that_are_joined_without_a_line_end():
    first = RESP.rstrip("\n")
    for second in (RESP, RESP.removeprefix("#\n")):
        inventory, warnings = read(first + second.replace("ALFA", "BETA"))
        assert ([each.id for each in inventory], warnings) == (["XX.ALFA.00.BHZ", "XX.BETA.00.BHZ"], [])
    for text in (SAC, (METADATA / "bare.sacpz").read_text()):
        assert list(read(text.rstrip("\n") + text)[0]) == 2 * list(read(text)[0])


def test_a_station_line_that_a_comment_has_swallowed_is_reported():
    assert "no B050F03 line" in read(RESP + "#" + RESP.removeprefix("#\n"))[1][0]


@pytest.mark.parametrize("index", ["null", "***", "-1", "7"])
def test_the_index_of_a_row_means_nothing(index):
    assert_same_response(read(changed(RESP, "B053F15-18     0 ", f"B053F15-18 {index} "))[0][0])


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (XML, "<Frequency>1.0<", "<Frequency>one<"),
        (XML, f"<Value>{CHANNEL.response.sensitivity.value}<", "<Value>big<"),
        (XML, "<NormalizationFrequency>1.0<", "<NormalizationFrequency>None<"),
        (XML, "<Offset>0<", "<Offset>zero<"),
        (XML, "<Factor>5<", "<Factor>?<"),
        (XML, "<Delay>0.0<", "<Delay>x<"),
        (XML, "<Correction>0.0<", "<Correction>x<"),  # of the digitiser, which has no filter to correct
        (RESP, "B057F06     Caption:    0", "B057F06     Caption:    x"),
        (RESP, "B057F07     Caption:    0.0", "B057F07     Caption:    x"),
        (RESP, "B057F07     Caption:    0.0\n", ""),
        (RESP, "B058F06     Caption:    0", "B058F06     Caption:    x"),
        (RESP, "B053F08     Caption:    1.0", "B053F08     Caption:    null"),
        (RESP, "-1000.0  0.0  0.0", "-1000.0  0.0  x"),
        (RESP, "B053F03", "B059F03 Start: sometime\nB053F03"),
    ],
    ids=lambda value: value[:30],
)
def test_a_field_that_the_result_does_not_depend_on_never_fails_a_channel(text, old, new):
    (channel,), warnings = read(changed(text, old, new))
    assert_same_response(channel)
    assert kinds(warnings) == ["ignored"]
    assert channel.warnings == tuple(warnings)


def test_the_same_in_dataless_seed():
    stream = io.BytesIO()
    caught(respfast.write, respfast.read(XML.encode()), stream, "seed")
    (channel,), warnings = read(stream.getvalue().replace(b"+10.500000", b"+1O.500000"))
    assert_same_response(channel)
    assert (channel.latitude, channel.longitude, kinds(warnings)) == (None, 20.25, ["ignored", "ignored"])


def test_a_field_that_it_does_depend_on_still_fails_it():
    correction = f"<Correction>{CHANNEL.response.stages[2].decimation.correction}<"
    with pytest.raises(respfast.FormatError, match="<Correction>: 'x' is not a number"):
        read(changed(XML, correction, "<Correction>x<"))
    (channel,), _ = read(changed(XML, correction, "<Correction>inf<"))  # as SeisComP writes one that it lacks
    assert "states no delay correction" in caught(respfast.evaluate, channel, 1.0)[1][0]


def test_a_sensitivity_in_the_stopband_cannot_scale_the_response():
    with pytest.raises(respfast.ResponseError, match="zero or infinite at 0 Hz"):
        respfast.evaluate(respfast.read(METADATA / "sens-at-0hz.xml")[0], 1.0, total_sensitivity=True)


def test_a_dip_from_the_horizontal():
    inventory, warnings = read((METADATA / "dip-from-horizontal.sacpz").read_text())
    assert ([each.dip for each in inventory], kinds(warnings)) == ([-90, 0], ["assumed", "assumed"])


@pytest.mark.parametrize(
    ("code", "written", "dip", "count"),
    [("HHZ", 0, -90, 0), ("HHN", 90, 0, 0), ("HHZ", 180, 90, 0), ("HHE", 0, 0, 1), ("HHZ", 270, None, 1)],
)
def test_the_dip_of_one_channel(code, written, dip, count):
    (channel,), warnings = read(SAC.replace("HHZ", code).replace("DIP               : 0", f"DIP : {written}"))
    assert (channel.dip, len(warnings)) == (dip, count)


def test_the_units_in_the_older_header_of_rdseed():
    text = "* Input Units : NANOMETERS\n" + (METADATA / "bare.sacpz").read_text()
    assert abs(respfast.evaluate(read(text)[0][0], 1.0, "vel")) == pytest.approx(4e17, rel=1e-4)


@pytest.mark.parametrize("length", [2000, 70_000, 1_000_000])
@pytest.mark.parametrize("filler", ["words ", "\nB050F03 Station: X", "\nZEROS 3\n", "<seiscomp> ", "--><!-- "])
def test_a_long_comment_does_not_change_the_format(length, filler):
    text = changed(XML, "?>\n", f"?>\n<!-- {filler * (length // len(filler))} -->\n")
    assert list(read(text)[0]) == list(read(XML)[0])


def test_long_comments_above_resp():
    assert_same_response(read("# a remark\n" * 20_000 + RESP)[0][0])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("CAL2 ALFA  BHZ      STS-2   1.0E+00   1.000   20.00000 2020/01/01 00:00\nPAZ2  1 V  1.0\n", "GSE2"),
        ("ALFA BH Z120   1  1  1  0  0  0.000" + " " * 45 + "\nsensor\n", "SEISAN"),
        ("# a sensor\ntheoretical  1  anti-alias  paz  maker\n1.0\n2\n", "CSS3.0"),
        ("#Network | Station | Location | Channel\nXX|ALFA|00|BHZ\n", "FDSN station text"),
        ("XX|ALFA|10.5|20.25|100|Somewhere|2020-01-01T00:00:00|\n", "FDSN station text"),
    ],
)
def test_a_format_that_is_not_read_is_named(text, name):
    with pytest.raises(respfast.FormatError, match=f"this is (an? )?{name}") as error:
        read(text)
    assert error.value.diagnostic.kind == "unknown-format"


@pytest.mark.parametrize("content", [b"<Response><Say>hello</Say></Response>", b"070701\0\0name\0" + SAC.encode()])
def test_other_files_are_not_taken_for_metadata(content):
    with pytest.raises(respfast.FormatError, match="not StationXML"):
        read(content)


def test_a_sign_that_a0_and_the_sensitivity_both_state_counts_once_in_sac():
    text = (METADATA / "a0-off-silent.xml").read_text().replace("3e+17", "-1")
    inventory = respfast.read(text.replace("<Value>400000000.0", "<Value>-400000000.0", 1).encode())
    caught(respfast.write, inventory, stream := io.BytesIO(), "sacpz")
    before, after = (
        caught(respfast.evaluate, each[0], [1.0], units="vel")[0]
        for each in (inventory, respfast.read(stream.getvalue()))
    )
    assert before.real < 0
    assert after == pytest.approx(before, rel=1e-3)


def test_a_channel_without_its_end_is_noticed_within_a_file_too():
    cut = (METADATA / "no-stage-0.resp").read_bytes()
    inventory, _ = caught(respfast.read, cut + b"\n" + RESP.encode())
    assert [kinds(channel.warnings) for channel in inventory] == [["cut-short"], []]


def test_a_missing_input_rate_does_not_cost_the_correction():
    text = (METADATA.parents[2] / "examples/network.xml").read_text()
    rate = list(re.finditer(r"<InputSampleRate[^>]*>([^<]*)", text))[1]
    damaged, _ = caught(respfast.read, f"{text[: rate.start(1)]}None{text[rate.end(1) :]}".encode())
    found, _ = caught(respfast.evaluate, damaged[0], FREQS)
    assert found == pytest.approx(respfast.evaluate(respfast.read(text.encode())[0], FREQS), rel=1e-12)


@pytest.mark.parametrize(
    ("sensitivity", "expected"), [("4e8 (M/S)", []), ("0.4 (NM/S)", []), ("4e5 (M/S)", ["sensitivity"])]
)
def test_a_sac_constant_is_compared_with_its_header(sensitivity, expected):
    text = f"* SENSITIVITY : {sensitivity}\n* A0 : 2\nZEROS 1\nPOLES 0\nCONSTANT 8e8\n"
    assert kinds(caught(respfast.read, text.encode())[1]) == expected
