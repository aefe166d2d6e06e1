import re
from pathlib import Path

import pytest

import respfast
from respfast import FormatError, RespfastWarning
from respfast.formats.stationxml import reader
from respfast.model import Bounds, Comment, Equipment, Person, Phone, Polynomial, ResponseList, Unit
from tests.support import samples, texts

CHANNELS = samples.network(6)
TEXT = texts.stationxml(CHANNELS)
DETAILED = Path(__file__).with_name("detailed.xml")


def read(text):
    return respfast.read(text.encode())


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def test_responses_are_read_exactly():
    assert [(c.id, c.start, c.response) for c in read(TEXT)] == [(c.id, c.start, c.response) for c in CHANNELS]


def test_equal_stages_are_one_object():
    assert len({id(channel.response.stages[2]) for channel in read(TEXT)}) == 1


def test_forgetting_shared_nodes_changes_nothing(monkeypatch):
    expected = read(TEXT)
    monkeypatch.setattr(reader, "_MOST_NODES", 0)
    assert read(TEXT) == expected


def test_descriptive_metadata_is_kept():
    inventory = respfast.read(DETAILED)
    channel = inventory[0]
    station = channel.station
    assert inventory.header.source == "respfast tests"
    assert [station.code for station in inventory.stations] == ["ALFA", "BARE"]
    assert station.network.identifiers == (("10.0000/example", "DOI"),)
    assert station.network.operators[0].contacts == (Person((), ("Field office",), (), (Phone("555-0100", 12),)),)
    assert (station.site.name, station.vault, station.created) == ("Hill & dale", "Tunnel", samples.utc(2019, 5, 1))
    assert (station.latitude, station.latitude.plus_error, station.latitude.datum) == (10.5, 0.002, "NAD83")
    assert station.extensions.attributes == (("{urn:example}group", "north"),)
    assert (channel.depth, channel.azimuth, channel.dip, channel.sample_ratio) == (2, 0, -90, (1, 10))
    assert channel.comments == (Comment("Moved", samples.utc(2020, 6, 1), id=7, subject="site"),)
    assert channel.sensor == Equipment(model="T-1", serial_number="42", calibrated=(samples.utc(2019, 1, 1),))
    assert (channel.types, channel.calibration_units) == (("CONTINUOUS", "GEOPHYSICAL"), Unit("A", "Amperes"))
    assert "<x:Channel" in channel.extensions.elements[0]


def test_errors_and_rare_stages_are_kept():
    first, second = (channel.response for channel in respfast.read(DETAILED))
    assert first.stages[0].filter.pole_errors == (Bounds(0.1 + 0j, 0.2 + 0.3j),)
    assert (first.stages[0].name, first.stages[0].filter_id, first.stages[0].resource_id) == ("sensor", "pz", "one")
    assert first.stages[1].filter == ResponseList((0.01, 0.1), (1, 2), (0, -5), (Bounds(0, 0.1), Bounds(0, 0)))
    assert first.stages[2].filter.denominator_errors == (Bounds(0, 0), Bounds(0.01, 0.01))
    assert first.sensitivity.band_end == 0.04
    assert second.stages[0].filter == Polynomial((600, 100), 0, 0.01, 600, 1100, 0.5)
    assert second.polynomial.filter.coefficients == (600, 0.1)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(r"<(/?)(?=[A-Z])", r"<\1fdsn:", text).replace("xmlns=", "xmlns:fdsn=").encode(),
        lambda text: text.replace(' xmlns="http://www.fdsn.org/xml/station/1"', "").encode(),
        lambda text: text.replace('"1.2"', '"1.0"').replace("\n", "").encode(),
        lambda text: text.replace("<Value>", "<Value> <!-- a note --> ").encode(),
        lambda text: re.sub(r"<Real>(.)", r"<Real><![CDATA[\1]]>", text).encode(),
        lambda text: ("\n\n" + text).replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: f"From: <a@example.org>\n{text}".replace("<FDSN", "<!DOCTYPE r []><FDSN").encode(),
        lambda text: text.replace("<Stage ", '<Stage xmlns="http://www.fdsn.org/xml/station/1/" ').encode(),
        lambda text: re.sub(r"(?s)( xmlns=\S+)(.*?<Response)", r"\2\1", text).encode(),
        lambda text: re.sub(r"(?s)(<Site>.*?</Site>)(.*?)(</Station>)", r"\2\1\3", text).encode(),
        lambda text: re.sub(r"(?s)<StageGain>.*?</StageGain>", r"\g<0>\g<0><StageGain/>", text).encode(),
        lambda text: text.replace("UTF-8", "idna").encode(),
        lambda text: text.replace("UTF-8", "utf-7").replace("tests", "+2AA-").encode(),
        lambda text: text.replace("UTF-8", "UTF-16").encode(),
        lambda text: text.replace("<FDSN", "<!DOCTYPE FDSNStationXML>\n<FDSN").encode(),
    ],
)
def test_other_spellings_of_one_document(change):
    assert list(respfast.read(change(TEXT))) == list(read(TEXT))


@pytest.mark.parametrize(
    ("declared", "actual"), [("ISO-8859-2", "iso8859-2"), ("UTF-8", "cp1252"), ("US-ASCII", "utf-8")]
)
def test_legacy_encodings(declared, actual):
    text = TEXT.replace("UTF-8", declared).replace("<Name>S0000", "<Name>\u0160\u00e1ra")
    assert respfast.read(text.encode(actual))[0].station.site.name == "\u0160\u00e1ra"


@pytest.mark.parametrize("definition", ['"1500"', 'SYSTEM "secret.txt"'])
@pytest.mark.parametrize("padding", [0, 200_000])
def test_entities_are_refused(definition, padding):
    prologue = f"<!-- <FDSNStationXML> {' ' * padding} --><!DOCTYPE a [<!ENTITY e {definition}>]>"
    with pytest.raises(FormatError, match="DOCTYPE"):
        read(TEXT.replace("<FDSN", f"{prologue}\n<FDSN").replace(">1500.0<", ">&e;<"))


@pytest.mark.parametrize("new", ["<Depth>0</Dip>", "<Depth>&nbsp;</Depth>"])
def test_bad_xml_gives_its_line(new):
    text = TEXT.replace("<Depth>0</Depth>", new, 1)
    with pytest.raises(FormatError, match=f"<bytes>:{line_of(text, new)}: bad XML"):
        read(text)


def test_a_file_cut_anywhere_is_an_error():
    for size in range(5, len(TEXT) - 1, 211):
        with pytest.raises(FormatError, match=r"<bytes>:\d+: .*cut short"):
            read(TEXT[:size])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<Real>-1000.0</Real>", "<Real>x</Real>", "<Real>: 'x' is not a number"),
        ("<Real>-1000.0</Real>", "<Real/>", "a number is missing"),
        ('<Pole number="0">', '<Zeros><Real>0</Real></Zeros><Pole number="0">', "no such element in <PolesZeros>"),
        ('<Stage number="3">', '<Stge><StageGain/></Stge><Stage number="3">', "no such element in <Response>"),
        ("</Response>", "<InstrumentSensitivity><Value>2</Value></InstrumentSensitivity></Response>", "2 of these"),
        ("LAPLACE (RADIANS/SECOND)", "FOURIER", "'FOURIER' is none of"),
        ('startDate="2020-01-01T00:00:00"', 'startDate="then"', "startDate: 'then' is not a time"),
    ],
)
def test_a_faulty_channel_fails_alone_and_each_with_its_own_line(old, new, message):
    text = TEXT.replace(old, new, 2)
    with pytest.warns(RespfastWarning, match=message):
        inventory = read(text)
    assert inventory[0].fault.startswith(f"<bytes>:{line_of(text, new)}: XX.S0000.00.BHZ: ")
    assert inventory[1].fault.startswith(f"<bytes>:{line_of(text.replace(new, old, 1), new)}: XX.S0000.00.BHN: ")
    assert inventory[0].response is None
    assert list(inventory[2:]) == list(read(TEXT)[2:])


def test_a_bad_coordinate_does_not_cost_the_response():
    with pytest.warns(RespfastWarning, match=r"<bytes>:\d+: .*<Latitude>: 'north' is not a number; it is ignored"):
        inventory = read(TEXT.replace("<Latitude>10.5", "<Latitude>north"))
    assert inventory[5].latitude is inventory[5].station.latitude is None
    assert inventory[5].response == CHANNELS[5].response


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("startDate", "start", "start= is no attribute of it, though startDate= is"),
        ("Response>", "Respons>", "<Respons>: there is no such element in <Channel>"),
        ("<Depth>", '<x:a xmlns:x="relative"/><Depth>', "an element from another namespace cannot be kept"),
        ("<Station ", "<Channel/><Station ", "a misplaced <Channel> is ignored"),
    ],
)
def test_what_is_passed_over_is_named(old, new, message):
    with pytest.warns(RespfastWarning, match=rf"<bytes>:\d+: .*{message}"):
        assert len(read(TEXT.replace(old, new))) == len(CHANNELS)


def test_a_type_from_another_schema_is_not_written(tmp_path):
    typed = '<Channel xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:s="urn:s" xsi:type="s:ChannelType" '
    with pytest.warns(RespfastWarning, match="xsi:type"):
        respfast.write(read(TEXT.replace("<Channel ", typed)), tmp_path / "out.xml")
    assert "ChannelType" not in (tmp_path / "out.xml").read_text()
