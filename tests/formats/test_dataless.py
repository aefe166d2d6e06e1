"""Volumes built here byte by byte, apart from the writer."""

import io
import re
import warnings

import pytest

import respfast
from respfast import FormatError, RespfastWarning
from respfast.model import FIR, Comment, DataFormat, Decimation, Gain, Unit
from tests.support import corpus, samples

STATION = "ALFA +10.500000-020.250000+0100.0       Hill~0013210102020,001~~NXX"
CHANNEL = (
    "  BHZ0000002sn 7~001000+10.500000-020.250000+0098.0002.0000.0-90.0"
    "0001092.0000E+010.0000E+00    CG~2020,032,10:20~~N"
)
GAIN = "+1.50000E+03+1.00000E+0000"


def blockette(kind, content):
    return f"{kind:03d}{len(content) + 7:4d}{content}"


def volume(dictionary, station, size=256, index="001ALFA 000003"):
    opening = [blockette(10, f" 2.3{size.bit_length() - 1:02d}~~2021,001~Us~"), blockette(11, index)]
    units = [blockette(34, "001M/S~Speed~"), blockette(34, "002COUNTS~~")]
    names = [blockette(33, "001Our network~"), blockette(33, "002A sensor~"), blockette(30, "Plain~000100001M0~")]
    records = []
    for kind, blockettes in (("V", opening), ("A", dictionary + units + names), ("S", station)):
        stream = ""
        for piece in blockettes:
            room = -len(stream) % (size - 8)
            stream += " " * room * (room < 7) + piece
        records += [f"{kind}{'*' if at else ' '}{stream[at : at + size - 8]}" for at in range(0, len(stream), size - 8)]
    return "".join(f"{number:06d}{record}".ljust(size) for number, record in enumerate(records, 1)).encode("latin-1")


def heading():
    return [blockette(50, STATION), blockette(52, CHANNEL)]


def simple():
    return [*heading(), blockette(58, "01" + GAIN), blockette(58, "00" + GAIN)]


def test_headings_and_dictionaries():
    comment = blockette(59, "2020,001~~0005000003")
    inventory = respfast.read(volume([blockette(31, "0005WM\u00fcde~001")], [*simple(), comment]))
    (channel,) = inventory
    assert (channel.id, channel.start, channel.end) == ("XX.ALFA..BHZ", samples.utc(2020, 2, 1, 10, 20), None)
    assert (channel.longitude, channel.depth, channel.dip, channel.sample_rate) == (-20.25, 2, -90, 20)
    assert (channel.sensor.description, channel.description, channel.types[1]) == ("A sensor", "sn 7", "GEOPHYSICAL")
    assert (channel.seed.format, channel.seed.record_exponent) == (DataFormat("Plain", 0, ("M0",)), 9)
    assert channel.comments == (
        Comment("M\u00fcde", samples.utc(2020, 1, 1), None, (), None, None, "W", 3, Unit("M/S", "Speed")),
    )
    assert (channel.station.site.name, channel.station.network.description) == ("Hill", "Our network")
    assert (channel.response.input_units.name, inventory.header.source) == ("M/S", "Us")


@pytest.mark.parametrize("size", [256, 512, 4096])
def test_references_and_a_dictionary_filter_in_two_pieces_that_each_state_the_total(size):
    taps = [k / 100 for k in range(60)]
    pieces = [
        blockette(41, "0007f~C0020020060" + "".join(f"{tap:14.5E}" for tap in part)) for part in (taps[:45], taps[45:])
    ]
    forms = [*pieces, blockette(47, "0008d~1.0000E 020000500000           +2.5000e-01"), blockette(48, "0009g~" + GAIN)]
    response = respfast.read(volume(forms, [*heading(), blockette(60, "02010300070008000900010009")], size))[0].response
    assert (response.stages[0].filter, response.stages[0].gain) == (FIR(tuple(taps), "even"), Gain(1500, 1))
    assert response.stages[0].decimation == Decimation(100, 5, 0, 0, 0.25)
    assert response.sensitivity.value == 1500


def test_filler_data_records_and_stray_line_ends_are_passed_over():
    whole = volume([], simple())
    expected = list(respfast.read(whole))
    for ending in (b"\n", b"000009  ".ljust(256), b"000009T ".ljust(256) + bytes(range(256)) * 9):
        assert list(respfast.read(whole + ending)) == expected
    assert list(respfast.read(volume([], ["\n" + piece for piece in simple()]))) == expected


def test_channels_go_to_their_own_epoch_when_station_blockettes_stand_together():
    early, late = (blockette(50, STATION.replace("2020,001~~", span)) for span in ("2010,001~2020,001~", "2020,001~~"))
    inventory = respfast.read(
        volume([], [early, late, blockette(52, CHANNEL.replace("2020,032", "2015,001")), *simple()[1:]])
    )
    assert [channel.station.start.year for channel in inventory] == [2010, 2020]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([blockette(52, CHANNEL.replace("2020,032", "2020,999"))], "start date in blockette 52: .* in XX.ALFA..BHZ"),
        ([blockette(52, CHANNEL), blockette(58, "01" + GAIN.replace("1.5", "1.x"))], "gain in blockette 58"),
        ([blockette(52, CHANNEL), blockette(60, "0101010042")], "response 42, which the dictionary lacks"),
        (
            [blockette(52, CHANNEL), blockette(61, "01~A0020020002+1.0000000E+00")],
            "promises 2 coefficients but lists 1",
        ),
    ],
)
def test_a_faulty_channel_fails_alone(bad, message):
    with pytest.warns(RespfastWarning, match=rf"<bytes>: byte \d+: .*{message}"):
        inventory = respfast.read(volume([], [heading()[0], *bad, *simple()[1:]]))
    assert [bool(channel.fault) for channel in inventory] == [True, False]


def assert_no_cut_is_silent(content, sizes):
    whole = list(respfast.read(content))
    for size in sizes:
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                found = list(respfast.read(content[:size]))
            except FormatError as error:
                complaint = str(error)
            else:
                if found == whole and not caught:
                    continue
                complaint = str(caught[-1].message)
        assert re.match(r"<bytes>:.*(cut short|is not|empty)", complaint), size


def test_a_cut_at_any_byte_gives_an_error_or_a_warning():
    stages = samples.digitiser(100.0), samples.decimator(100.0, 2, 500, 0.3)
    channels = [samples.channel(samples.response(*stages[:count]), f"XX.S{count}..BHZ") for count in (2, 1)]
    stream = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        respfast.write(channels, stream, "seed")
    content = stream.getvalue()
    assert_no_cut_is_silent(content, [*range(0, len(content), 7), *range(0, len(content), 4096)])


@pytest.mark.parametrize("padding", range(0, 248, 31))
def test_nor_is_a_cut_between_records_silent(padding):
    stated = STATION.replace("       Hill", "0003   Hill")
    content = volume([], [blockette(50, stated), blockette(99, "x" * padding).replace("099", "070"), *simple()[1:] * 3])
    assert_no_cut_is_silent(content, range(len(content)))


@pytest.mark.parametrize(
    "name", ["dataless/ISP_dataless.dlsv", "dataless/AI.ESPZ._.BH_.dataless", "dataless/nied.dataless"]
)
def test_real_volumes_cut_between_records(name):
    content = corpus.path(name).read_bytes()
    assert_no_cut_is_silent(content, range(0, len(content), 4096))
