import io
from dataclasses import replace

import numpy as np
import pytest

import respfast
from respfast import FormatError, RespfastWarning
from respfast.model import Unit
from tests.support import corpus, samples
from tests.support.slow import assert_pointwise

F = np.geomspace(0.01, 10, 20)
S = 2j * np.pi * F
BARE = "ZEROS 3\n-5 0\nPOLES 2\n-1 2\n-1 -2\nCONSTANT -7.5e3\n"


def written(channels):
    stream = io.BytesIO()
    with pytest.warns(RespfastWarning, match="cannot hold"):
        respfast.write(channels, stream, "sacpz")
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        BARE.replace("POLES", "* output unit is counts\nPOLES") + "* end of file",
        BARE.lower().replace("e3", "D3"),
        "# note\nCONSTANT -7500\n" + BARE[:-16],
        BARE.replace("ZEROS 3", "Zeroes: 3").replace("POLES 2", "POLES=2").replace("CONSTANT", "CONSTANTS"),
        "Poles and zeros of ALFA\nConstant checked in May\n" + BARE,
    ],
)
def test_zeros_that_are_not_listed_lie_at_the_origin(text):
    (channel,) = respfast.read(text.encode())
    assert_pointwise(respfast.evaluate(channel, F, "dis"), -7500 * S**2 * (S + 5) / ((S + 1) ** 2 + 4))


def test_headers_and_several_channels():
    first = "* NETWORK (KNETWK): XX\n* STATION: A\n* LOCATION: --\n* CHANNEL: BHZ\n* START: 2020-01-02\n* DIP: 0.0\n"
    second = "* CHANNEL(NSCL)XXB\n* NETWORK XX\n* STATION B\n* COMPONENT BHN\n* DIP 0.0\n* INPUT UNIT   NM\n"
    one, two = respfast.read((first + BARE + second + BARE).encode())
    assert (one.id, one.start, one.dip) == ("XX.A..BHZ", samples.utc(2020, 1, 2), -90)
    assert (two.id, two.dip, two.response.input_units.name) == ("XX.B..BHN", 0, "NM")


@pytest.mark.parametrize("change", [str.lower, str.title, lambda text: text.replace(" ", "\t")])
def test_headers_in_any_case_and_with_tabs(change):
    neic, centre = "* STATION      B\n* INPUT UNIT NM\n* RATE (HZ)    20\n", "* DIP (SEED) : 0\n* SAMPLE RATE : 40\n"
    one, two = respfast.read(change(neic + BARE + centre + BARE).encode())
    assert (one.id.upper(), one.response.input_units.name.upper(), one.sample_rate) == (".B..", "NM", 20)
    assert (two.dip, two.sample_rate) == (0, 40)


def test_a_header_under_hashes_and_a_bad_number_in_it():
    with pytest.warns(RespfastWarning, match=":3: sample rate: '0,1' has a comma"):
        (channel,) = respfast.read(f"# STATION : A\n# Start: see the log\n# SAMPLE RATE : 0,1\n{BARE}".encode())
    assert (channel.id, channel.start, channel.sample_rate) == (".A..", None, None)


def test_files_that_were_joined_with_their_byte_order_marks():
    one, two = respfast.read(BARE.encode("utf-8-sig") * 2)
    assert one.response == two.response


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-1 2", "-1 x", ":4: 'X' is not"),
        ("-1 2", "-1", ":4: there are 1 numbers"),
        ("ZEROS", "ZERS", ":2: these numbers have no line ZEROS or POLES above them"),
        ("ZEROS", "* STATION: A\n* END: soon\nZEROS", ":2: end: 'soon' is not a time"),
        ("ZEROS 3", "ZEROS 0", "promises 0"),
        ("S 3", "S 999999999", "promises"),
        ("-1 -2\nCONSTANT -7.5e3\n", "", "cut short"),
    ],
)
def test_faults(old, new, message):
    with pytest.raises(FormatError, match=message):
        respfast.read(BARE.replace(old, new).encode())


@pytest.mark.parametrize("unit", ["m/s", "nm/s**2", "Pa"])
@pytest.mark.filterwarnings("ignore:.*not ground motion")
def test_what_is_written_is_the_analog_response_to_displacement(unit):
    sensor = replace(samples.seismometer(), input_units=Unit(unit))
    in_hertz = replace(sensor.filter, domain="Hz", a0_frequency=2.0)
    preamplifier = replace(sensor, filter=in_hertz, input_units=samples.VOLTS)
    channel = samples.channel(samples.response(sensor, preamplifier, samples.digitiser(40.0)), dip=-90.0)
    (again,) = respfast.read(written(channel))
    assert (again.id, again.start, again.dip, again.sample_rate) == (channel.id, channel.start, -90, 40)
    assert_pointwise(respfast.evaluate(again, F, "dis"), respfast.evaluate(channel, F, "dis"), 1e-5)


@corpus.needs_corpus
def test_it_matches_the_data_centres_file():
    channel = respfast.read(corpus.ROOT / "web/irisws/resp.IU.ANMO.00.BHZ.txt")[0]
    theirs = respfast.read(corpus.ROOT / "web/irisws/sacpz.IU.ANMO.00.BHZ.txt")[0]
    assert_pointwise(respfast.evaluate(respfast.read(written(channel))[0], F), respfast.evaluate(theirs, F), 1e-4)
