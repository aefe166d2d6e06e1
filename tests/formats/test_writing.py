import gzip
import io
import os
import warnings
from dataclasses import replace

import numpy as np
import obspy
import pytest
from hypothesis import HealthCheck, given, settings
from lxml import etree

import respfast
from respfast import ArgumentError, FormatError, RespfastWarning
from respfast.model import Comment, Gain, Polynomial, ResponseList, Site, Stage, Unit
from respfast.model.units import motion
from tests.formats.test_stationxml import DETAILED
from tests.support import corpus, samples, strategies, texts
from tests.support.slow import assert_pointwise

pytestmark = pytest.mark.filterwarnings("ignore")
CHANNEL = samples.channel(samples.broadband())


def written(inventory, format, **options):
    stream = io.BytesIO()
    respfast.write(inventory, stream, format, **options)
    return stream.getvalue()


def complaints(inventory, format, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        written(inventory, format, **options)
    return "\n".join(str(warning.message) for warning in caught)


def assert_valid(content):
    corpus.stationxml_schema().assertValid(etree.fromstring(content))


def test_the_schema_refuses_what_is_not_valid():
    with pytest.raises(etree.DocumentInvalid, match="Latitude"):
        assert_valid(texts.stationxml([CHANNEL]).replace(">10.5<", ">100.5<").encode())


@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(strategies.inventories())
def test_generated_inventories_come_back_whole(inventory):
    assert list(respfast.read(written(inventory, "seed"))) == list(inventory)
    assert list(respfast.read(written(inventory, "resp", augmented=True))) == list(inventory)
    plain = respfast.read(written(inventory, "resp"))
    assert [(c.id, c.start, c.end, c.response.stages) for c in plain] == [
        (c.id, c.start, c.end, c.response.stages) for c in inventory
    ]
    content = written(inventory, "stationxml")
    assert_valid(content)
    assert list(respfast.read(written(respfast.read(content), "seed"))) == list(inventory)


def test_stationxml_comes_back_with_every_detail():
    inventory = respfast.read(DETAILED)
    content = written(inventory, "stationxml")
    again = respfast.read(content)
    assert_valid(content)
    assert (again.channels, again.stations) == (inventory.channels, inventory.stations)
    assert (again[0].station.latitude.minus_error, again[0].station.latitude.datum) == (0.001, "NAD83")
    assert not complaints(inventory, "stationxml")


def test_a_polynomials_gain_gets_a_stage_of_its_own_in_stationxml():
    stage = Stage(1, Polynomial((0.0, 4.0)), Gain(10.0, 0.0), None, Unit("Pa"), samples.VOLTS)
    channel = samples.channel(samples.response(stage, samples.digitiser(1.0, 2.0)))
    content = written(channel, "stationxml")
    assert_valid(content)
    assert respfast.evaluate(respfast.read(content)[0], 0.1) == 5


@pytest.mark.parametrize(
    ("format", "options", "lost", "kept"),
    [
        ("resp", {}, ["coordinates", "comments", "stations without channels"], []),
        ("resp", {"augmented": True}, ["details of equipment", "XML extensions"], ["coordinates", "orientations"]),
        ("seed", {}, ["operators", "errors that differ"], ["stations without", "descriptions and comments"]),
        ("sacpz", {"strict": False}, ["digital filters", "left out"], ["coordinates;"]),
    ],
)
def test_what_a_format_cannot_hold_is_said(format, options, lost, kept):
    said = complaints(
        [*respfast.read(DETAILED), CHANNEL] if format == "sacpz" else respfast.read(DETAILED), format, **options
    )
    assert [name for name in lost + kept if name in said] == lost


def changed_stage(**changes):
    return samples.channel(samples.response(replace(CHANNEL.response.stages[1], **changes)))


@pytest.mark.parametrize(
    ("channel", "message"),
    [
        (samples.channel(CHANNEL.response, "XX.TOOLONG..BHZ"), "station 'TOOLONG' does not fit SEED's 5"),
        (samples.channel(CHANNEL.response, "XYZ.A..BHZ"), "network 'XYZ'"),
        (samples.channel(CHANNEL.response, "XX.A.000.BHZ"), "location '000'"),
        (samples.channel(CHANNEL.response, "XX.\u00c5..BHZ"), "a character that SEED does not allow"),
        (replace(CHANNEL, depth=123456.0), "local depth 123456.0"),
        (replace(CHANNEL, sample_rate=-1.0), "sample rate -1.0"),
        (changed_stage(gain=Gain(1e120, 1.0)), r"gain 1e\+120"),
        (changed_stage(gain=Gain(float("nan"), 1.0)), "not a finite number"),
        (changed_stage(decimation=samples.Decimation(1e6, 100_000)), "decimation factor 100000"),
        (changed_stage(input_units=Unit("x" * 21)), "the unit 'xxx"),
        (samples.channel(samples.response(*[samples.digitiser(1.0, 1.0)] * 100)), "stage sequence number 100"),
        (replace(CHANNEL, fault="a:1: bad"), "a:1: bad"),
    ],
)
def test_a_value_that_does_not_fit_is_refused_by_name_and_the_old_file_stays(channel, message, tmp_path):
    (tmp_path / "a.dataless").write_text("old")
    with pytest.raises(FormatError, match=message):
        respfast.write([CHANNEL, channel], tmp_path / "a.dataless")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    assert [kept.id for kept in respfast.read(written([channel, CHANNEL], "seed", strict=False))] == [CHANNEL.id]


def test_text_is_shortened_or_split_but_never_silently():
    station = replace(CHANNEL.station, site=Site("Z\u00fcrich ~ " + "x" * 60))
    channel = replace(CHANNEL, station=station, comments=(Comment("word " * 20),), elevation=-10234.56)
    said = complaints(channel, "seed")
    assert all(part in said for part in ("site name is cut", "ASCII", "written as several", "rounded", "latitude 0"))
    (again,) = respfast.read(written(channel, "seed"))
    assert again.station.site.name == "Zurich - " + "x" * 51
    assert " ".join(comment.text for comment in again.comments).split() == ["word"] * 20
    assert again.elevation == -10235


@pytest.mark.parametrize(
    ("name", "opening"),
    [("a.XML", b"<?xml"), ("a.seed", b"000001V 010"), ("dataless.XX", b"000001V"), ("RESP.A", b"#"), ("a.pz", b"* *")],
)
def test_the_name_gives_the_format(name, opening, tmp_path):
    respfast.write(CHANNEL, tmp_path / name)
    respfast.write(CHANNEL, tmp_path / f"{name}.gz")
    assert (tmp_path / name).read_bytes().startswith(opening)
    assert gzip.decompress((tmp_path / f"{name}.gz").read_bytes()).startswith(opening)


def test_a_folder_gets_one_file_for_each_channel(tmp_path):
    respfast.write([CHANNEL, samples.channel(CHANNEL.response, "XX./up..BHN"), CHANNEL], f"{tmp_path}/new/", "resp")
    assert sorted(os.listdir(tmp_path / "new")) == ["RESP.XX.%2Fup..BHN", "RESP.XX.ALFA.00.BHZ"]
    assert len(respfast.read(tmp_path / "new")) == 3


@pytest.mark.parametrize(
    "call",
    [
        lambda: respfast.write(CHANNEL, "a.txt"),
        lambda: respfast.write(CHANNEL, "a", "pdf"),
        lambda: respfast.write(CHANNEL, io.StringIO(), "resp"),
        lambda: respfast.write("IU.xml", io.BytesIO(), "resp"),
        lambda: written(CHANNEL, "seed", augmented=True),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(ArgumentError):
        call()


def test_writing_warns():
    with pytest.warns(RespfastWarning, match="XX.ALFA.00.BHZ: not stated, and written as: latitude 0"):
        written(CHANNEL, "stationxml")


def read_by_obspy(content, format):
    inventory = obspy.read_inventory(io.BytesIO(content), format.upper())
    return [(f"{n.code}.{s.code}.{c.location_code}.{c.code}".upper(), c) for n in inventory for s in n for c in s]


@pytest.mark.parametrize("skew", [0.0, 0.4], ids=["blockette 61", "blockette 54"])
def test_obspy_reads_a_filter_that_is_split(skew):
    stages = samples.seismometer(), samples.digitiser(4000.0), samples.decimator(4000.0, 40, 1801, skew)
    channel = samples.channel(samples.response(*stages))
    ((_, theirs),) = read_by_obspy(written(channel, "seed"), "seed")
    assert_pointwise(
        theirs.response.get_evalresp_response_for_frequencies([1.0, 40.0]), respfast.evaluate(channel, [1.0, 40.0])
    )


# ObsPy cannot evaluate these in their original files either.
BEYOND_OBSPY = (
    "SG.ST..LDO",
    "decimation_without_gain",
    "NOSEQUENCE.xml",
    "SG10_FR0.1.xml",
    "F1_423_small.xml",
    "BHZ_faulty_response.xml",
)


@pytest.mark.parametrize("format", ["stationxml", "seed", "resp"])
@pytest.mark.parametrize("name", corpus.readable_files())
def test_obspy_gets_the_same_from_what_we_write(name, format):
    inventory = corpus.inventory(name)
    inventory = inventory[:: max(1, len(inventory) // 12)]
    content = written(inventory, format)
    if format == "stationxml":
        assert_valid(content)
    found = read_by_obspy(content, format)
    earliest = None if format == "stationxml" else obspy.UTCDateTime(1900, 1, 1)
    assert len(found) == len(inventory)
    for channel in inventory:
        start, end = (time and obspy.UTCDateTime(time) for time in (channel.start, channel.end))
        wanted = channel.id.upper(), start or earliest, end
        at = next(at for at, (id, c) in enumerate(found) if (id, c.start_date, c.end_date) == wanted)
        theirs = found.pop(at)[1].response
        stages = channel.response.stages if channel.response else ()
        if (
            not stages
            or name.endswith(BEYOND_OBSPY)
            or any(getattr(s.filter, "coefficients", ())[2:] for s in stages if isinstance(s.filter, Polynomial))
        ):
            continue
        listed = [stage.filter.frequencies[1:9] for stage in stages if isinstance(stage.filter, ResponseList)]
        freqs = np.array(listed[0]) if listed else np.geomspace(0.01, 0.45, 9) * (channel.sample_rate or 1)
        moving = motion(str(channel.response.input_units))
        values = theirs.get_evalresp_response_for_frequencies(freqs, "DEF") / (moving.per_metre if moving else 1)
        assert_pointwise(values, respfast.evaluate(channel, freqs), 1e-3 if format == "seed" else 1e-9)


@corpus.needs_corpus
@pytest.mark.parametrize("name", corpus.readable_files("networks"))
def test_whole_networks_are_valid_and_come_back_unchanged(name):
    inventory = corpus.inventory(name)
    content = written(inventory, "stationxml")
    assert_valid(content)
    assert [c.response for c in respfast.read(content)] == [c.response for c in inventory]


@pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
def test_networks_without_stations_keep_their_order(tmp_path):
    bare = [respfast.model.Network(code=f"N{number}") for number in range(12)]
    respfast.write(
        respfast.Inventory([], stations=[respfast.model.Station(code="A", network=bare[0])], networks=bare),
        tmp_path / "a.xml",
    )
    assert [network.code for network in respfast.read(tmp_path / "a.xml").networks] == [
        network.code for network in bare
    ]


@pytest.mark.parametrize("format", ["stationxml", "seed", "resp", "sacpz"])
@pytest.mark.parametrize("dip", [-180.0, 90.5, float("nan")])
def test_an_impossible_dip_is_refused(format, dip):
    with pytest.raises(respfast.FormatError, match=f"the dip {dip} is impossible"):
        written([replace(CHANNEL, dip=dip)], format)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (("m/s", None), "Velocity in Meters Per Second"),
        (("m/s**2", None), "Acceleration in Meters Per Second Per Second"),
        (("NM/S", None), "Velocity in Nanometers Per Second"),
        (("gal", None), "Acceleration in Centimeters Per Second Per Second"),
        (("m", None), "Displacement in Meters"),
        (("M/S", "meters per second"), "Velocity in Meters Per Second"),
        (("m/s", "ground velocity"), "ground velocity"),
        (("M/S", None), None),
        (("Pa", None), None),
    ],
)
def test_dataless_seed_describes_units_as_rdseed_needs(given, expected):
    response = samples.response(samples.analog((), (-100,), 1.0, Unit(*given)), samples.digitiser(100.0))
    found = respfast.read(written([samples.channel(response)], "seed"))[0].response
    assert found.input_units == found.sensitivity.input_units == (given[0], expected)


def test_source_and_sender_stay_with_the_channels():
    text = texts.stationxml([CHANNEL]).replace("</Source>", "</Source><Sender>a desk</Sender>")
    (channel,) = respfast.read(text.encode())
    for rebuilt in (channel, [replace(channel, depth=3.0)], respfast.Inventory([CHANNEL, channel])):
        assert respfast.read(written(rebuilt, "stationxml")).header[:2] == ("tests", "a desk")
