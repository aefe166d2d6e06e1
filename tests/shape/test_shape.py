"""Each template that SHAPE's manual describes, with the volume read back by ObsPy."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.xseed import Parser

import respfast
from tests.support import corpus, samples, texts
from tests.support.cases import METADATA, caught
from tests.support.slow import assert_pointwise

F = [0.01, 1.0, 5.0]


def chain(gain):
    """Six stages, from 640 Hz to 40."""
    steps = (samples.decimator(rate, 2, 21) for rate in (640.0, 320.0, 160.0, 80.0))
    return samples.response(samples.seismometer(gain=gain), samples.digitiser(640.0), *steps)


def save(name, *epochs):
    channels = [
        samples.channel(chain(gain), "IU.DAV.01.BHN", (start, 1, 1), end and (end, 1, 1)) for gain, start, end in epochs
    ]
    Path(name).write_text(texts.resp(channels))


def init(field, value):
    return f"<init name='ignored'><field> {field} </field><val> {value} </val></init>"


def stage(file, first=None, last=None, more=""):
    ends = "".join(
        f"<{name}>{value}</{name}>" for name, value in (("first", first), ("last", last)) if value is not None
    )
    return f"<stage>{ends}<snipfile>{file}</snipfile>{more}</stage>"


def window(start, end):
    return f"<starttimefilter>{start}</starttimefilter><endtimefilter>{end}</endtimefilter>"


def channel(*parts):
    return f"<channel name='ignored'>{''.join(parts)}</channel>"


def station(*parts):
    return f"<station name='ignored'>\n{''.join(parts)}</station>"


WHOLE, HEADING = "<respfile>whole.RESP</respfile>", "<snipfile>whole.RESP</snipfile>"


@pytest.fixture
def shape(run, tmp_path, monkeypatch):
    """Runs a template from another folder than its own. Gives the outcome, and the channels that ObsPy reads."""
    save("whole.RESP", (100.0, 1985, 1989), (200.0, 1989, 1998), (300.0, 1998, None))
    save("one.snip", (11.0, 1970, None))
    save("two.snip", (22.0, 1970, None))
    (tmp_path / "elsewhere").mkdir()

    def shape(*stations, output="new.dataless"):
        (tmp_path / "HAT.xml").write_text(f"<SHAPEFILE>{''.join(stations)}</SHAPEFILE>")
        with monkeypatch.context() as patch:
            patch.chdir("elsewhere")
            outcome = run("shape", "../HAT.xml", f"../{output}")
        assert Path(output).exists() == (outcome.status == 0)
        found = obspy.read_inventory(output) if outcome.status == 0 else []
        return outcome, [channel for network in found for site in network for channel in site]

    return shape


def summary(channels):
    return [
        (c.start_date.year, c.end_date and c.end_date.year, c.response.response_stages[0].stage_gain) for c in channels
    ]


@pytest.mark.parametrize("output", ["new.dataless", "no ending", "new.xml"])
def test_a_whole_resp_file(shape, output):
    outcome, channels = shape(station(channel(WHOLE)), output=output)
    assert summary(channels) == [(1985, 1989, 100), (1989, 1998, 200), (1998, None, 300)]
    assert_pointwise(
        channels[0].response.get_evalresp_response_for_frequencies(F), respfast.evaluate(chain(100.0), F), 1e-6
    )
    assert Path(output).read_bytes().startswith(b"<?xml" if output.endswith("xml") else b"000001V")
    assert "IU.DAV: the latitude is not given, so it is 0; an <init> of B50F4 sets it" in outcome.err


def test_a_time_filter(shape):
    assert summary(shape(station(channel(WHOLE, window("1990,001", "2001,011"))))[1]) == [
        (1989, 1998, 200),
        (1998, None, 300),
    ]


def test_an_override_reaches_every_epoch_and_the_later_wins(shape):
    shape(station(init("B52F17", 9), channel(WHOLE, init("B52F17", 10), init("B052F17", 8))))
    assert [blockette.data_record_length for blockette in Parser("new.dataless").blockettes[52]] == [8, 8, 8]


def test_one_file_for_several_channels(shape):
    def component(code, dip):
        return channel("<respfile>one.snip</respfile>", init("B52F4", code), init("B52F14", 7.0), init("B52F15", dip))

    _, channels = shape(station(component("BHZ", -90.0), component("BHN", 0.0)))
    assert [(c.code, c.azimuth, c.dip) for c in channels] == [("BHZ", 7, -90), ("BHN", 7, 0)]


def test_stages_from_one_snippet_and_the_sensitivity_from_another(shape):
    outcome, channels = shape(station(channel(HEADING, stage("one.snip", 1, 6), stage("two.snip", 0, 0))))
    assert [gain for *_, gain in summary(channels)] == [11, 11, 11]
    assert channels[0].response.instrument_sensitivity.value == pytest.approx(22 * 419430)
    assert "the stages give a sensitivity of" in outcome.err


def test_an_override_in_a_stage_stays_there(shape):
    overall = stage("one.snip", 0, 0, init("B58F4", "1.11111E+09"))
    response = shape(station(channel(HEADING, stage("one.snip", 1, 6), overall)))[1][0].response
    assert response.instrument_sensitivity.value == 1.11111e9
    assert [part.stage_gain for part in response.response_stages] == [11, 419430, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("heading", "expected"),
    [("whole.RESP", [(1989, 1998, 11), (1998, None, 22)]), ("one.snip", [(1995, 1997, 11), (1998, 2001, 22)])],
    ids=["an epoch for each", "one epoch for both"],
)
def test_putting_it_all_together(shape, heading, expected):
    heading = f"<snipfile>{heading}</snipfile>"
    _, channels = shape(
        station(
            init("B50F4", 30.2) + init("B50F10", "a network's name") + init("B50F5", 40.5),
            channel(heading, window("1995,001", "1997,001"), stage("one.snip", 1)),
            channel(heading, window("1998,001", "2001,001"), stage("two.snip", 1, 5), stage("one.snip", 6)),
        )
    )
    assert summary(channels) == expected
    assert [(c.latitude, c.longitude, len(c.response.response_stages)) for c in channels] == [(30.2, 40.5, 6)] * 2
    assert obspy.read_inventory("new.dataless")[0].description == "a network's name"


def test_two_stations(shape):
    shape(*(station(init("B50F3", code), channel("<respfile>one.snip</respfile>")) for code in "AB"))
    assert obspy.read_inventory("new.dataless").get_contents()["channels"] == ["IU.A.01.BHN", "IU.B.01.BHN"]


def test_augmented_lines(shape):
    lines = """B052F06     Instrument:   TEST
B052F08     Units of signal response: M/S - Velocity
B052F09     Units of Calibration Input: V - Volts
B052F14     Azimuth: 12.5 Degrees
B052F15     Dip: -1.0 Degrees
B052F16     Steim 2 50
B052F16     keys  F1 P4 W4
B052F16     keys  P0 W4 N15 S2, 0,1 
B052F17     Data Record Length:       11        (power of 2)
B052F22"""  # noqa: W291
    Path("one.snip").write_text(Path("one.snip").read_text().replace("B052F22", lines))
    (found,) = shape(station(channel("<respfile>one.snip</respfile>")))[1]
    assert (found.sensor.type, found.azimuth, found.dip) == ("TEST", 12.5, -1)
    parser = Parser("new.dataless")
    assert parser.resolve_abbreviation(34, parser.blockettes[52][0].units_of_calibration_input).unit_name == "V"
    (format,) = parser.blockettes[30]
    assert (format.short_descriptive_name, format.data_family_type) == ("Steim 2", 50)
    assert (format.decoder_keys, parser.blockettes[52][0].data_record_length) == (["F1 P4 W4", "P0 W4 N15 S2, 0,1"], 11)


def test_bare_fragments_are_renumbered_and_given_a_sensitivity(shape):
    Path("gain.snip").write_text(texts.resp_gain(7, 3.0).rstrip())
    names = init("B50F3", "NEW") + init("B50F16", "XX") + init("B52F4", "BHZ") + init("B59F5", "Hello")
    parts = stage("one.snip", last=1, more=init("B53F10", "-1 -2")), stage("gain.snip"), stage("two.snip", 2, 6)
    outcome, (found,) = shape(station(channel(names, window("2020,001", "2021,001"), *parts)))
    stages = found.response.response_stages
    assert [(part.stage_sequence_number, part.stage_gain) for part in stages[:3]] == [(1, 11), (2, 3), (3, 419430)]
    assert (stages[0].zeros, found.comments[0].value, summary([found])) == ([-1, -2], "Hello", [(2020, 2021, 11)])
    assert found.response.instrument_sensitivity.value == pytest.approx(33 * 419430, rel=1e-2)
    assert "no stage 0 is given" in outcome.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            channel("<respfile>none</respfile>"),
            "none: cannot be read: No such file or directory (named at ../HAT.xml:2)",
        ),
        (channel("<respfiel>whole.RESP</respfiel>"), "HAT.xml:2: <respfiel>: this does not belong in <channel>"),
        (channel(), "needs a <respfile> or a <snipfile>"),
        (channel(stage("one.snip")), "the station is not given; add <init><field>B50F3</field>"),
        (channel(HEADING, stage("one.snip", 1, 1)), "the sample rate is not given; add <init><field>B52F18"),
        (channel(HEADING, stage("one.snip", 8, 9)), "no stage in this range"),
        (channel("<snipfile>one.snip</snipfile>", stage("whole.RESP")), "choose one with a time filter"),
        (channel(WHOLE, window("1900,001", "1901,001")), "within the time filter"),
        (channel(WHOLE, window("soon", "1901,001")), "'soon' is not a time"),
        (channel(WHOLE, init("B52F14", "north")), "B52F14 (azimuth): 'north' is not a number"),
        (channel(WHOLE, init("B52F99", 1)), "is not a field"),
        (channel(WHOLE, init("B53F9", 1)), "counts follow"),
        (channel(WHOLE, init("B53F10", "1 2 3")), "gives 3 values for 2 zeros"),
        (channel(WHOLE, init("B50F3", "TOOLONG")), "does not fit"),
        (channel(HEADING, stage("one.snip", more="<snipfile>two.snip</snipfile>")), "<stage> takes only one"),
        ("<channel>", "bad XML"),
    ],
)
def test_errors_name_their_place(shape, content, message):
    outcome, _ = shape(station(content))
    assert outcome.status == 2
    assert message in outcome.err


def test_an_override_that_changes_nothing_is_warned_of(shape):
    assert "B62F13 changes nothing" in shape(station(channel(WHOLE, init("B62F13", 1))))[0].err


@pytest.mark.parametrize("name", corpus.readable_files("dataless"))
def test_dataless_to_augmented_resp_and_back_loses_nothing(run, name):
    assert run("convert", corpus.path(name), "all.resp", "--augmented").status == 0
    Path("HAT.xml").write_text(f"<SHAPEFILE>{station(channel('<respfile>all.resp</respfile>'))}</SHAPEFILE>")
    assert run("shape", "HAT.xml", "new.dataless").status == 0
    with warnings.catch_warnings(action="error"):
        again = respfast.read("new.dataless")
    assert [replace(c, origin=None) for c in again] == list(corpus.inventory(name))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["in.xml", "in.dataless"])
def test_other_formats_serve_as_files(shape, name):
    respfast.write(respfast.read("two.snip"), name)
    _, channels = shape(
        station(channel(f"<respfile>{name}</respfile>"), channel(HEADING, init("B52F4", "BHE"), stage(name)))
    )
    assert [gain for *_, gain in summary(channels)] == [22] * 4


def test_a_stages_time_filter_chooses_among_sensors(shape):
    sensors = (
        stage("one.snip", 1, 1, window("1980,001", "1998,001")),
        stage("two.snip", 1, 1, window("1998,001", "2030,001")),
    )
    _, channels = shape(station(channel(HEADING, *sensors, stage("one.snip", 2, 6))))
    assert [(c.response.response_stages[0].stage_gain, len(c.response.response_stages)) for c in channels] == [
        (11, 6),
        (11, 6),
        (22, 6),
    ]


def test_what_does_not_fit_together_is_warned_of(shape):
    for name, latitude in (("one.snip", 10), ("two.snip", 55.5)):
        Path(name).write_text(Path(name).read_text().replace("B050F16", f"B050F04 Latitude: {latitude}\nB050F16"))
    outcome, _ = shape(
        station(channel("<respfile>one.snip</respfile>", init("B58F4", 5)), channel("<respfile>two.snip</respfile>"))
    )
    assert all(
        part in outcome.err for part in ("latitude is 55.5 here, but 10.0", "overlaps", "the stages give a sensitivity")
    )


def joined(sensor, logger):
    fields = {"B50F3": "ALFA", "B50F16": "XX", "B52F4": "HHZ", "B52F22": "2020,001"}
    inits = "".join(f"<init><field>{name}</field><val>{value}</val></init>" for name, value in fields.items())
    stages = "".join(f"<stage><snipfile>{path}</snipfile></stage>" for path in (sensor, logger))
    Path("HAT.xml").write_text(f"<SHAPEFILE><station><channel>{inits}{stages}</channel></station></SHAPEFILE>")
    return caught(respfast.read_hat, "HAT.xml")[0][0]


def test_a_sensor_and_a_datalogger_of_the_nominal_response_library_are_joined(run):
    logger = texts.stationxml([samples.channel(samples.response(samples.digitiser(100.0)))])
    Path("logger.xml").write_text(logger[logger.index("<Response>") : logger.index("</Channel>")])
    channel = joined(METADATA / "response-root.xml", "logger.xml")
    assert channel.response.sensitivity.value == pytest.approx(1000 * 419430)
    assert abs(respfast.evaluate(channel, 1.0, "vel")) == pytest.approx(1000 * 419430, rel=1e-6)
    assert respfast.check(channel) == []


@corpus.needs_corpus
def test_real_nominal_responses_give_the_product_of_their_parts(run):
    sensor, logger = (next((corpus.ROOT / "nrl").glob(f"{kind}_*.xml")) for kind in ("sensor", "datalogger"))
    joined(sensor, logger)
    assert run("shape", "HAT.xml", "out.dataless").status == 0
    theirs, freqs = obspy.read_inventory("out.dataless")[0][0][0].response, [0.01, 1.0, 30.0]
    product = np.prod([respfast.evaluate(respfast.read(path)[0], freqs) for path in (sensor, logger)], axis=0)
    np.testing.assert_allclose(theirs.get_evalresp_response_for_frequencies(freqs), product, rtol=1e-4)
    assert theirs.instrument_sensitivity.value == pytest.approx(1202.5 * 4e5, rel=1e-3)


def test_each_stationcomment_adds_a_comment(shape):
    plain = "<stationcomment>Vault flooded</stationcomment>"
    dated = f"<stationcomment>{init('B51F3', '1990,032')}{init('B51F5', 'New sensor')}</stationcomment>"
    assert shape(station(plain, dated, channel(WHOLE)))[0].status == 0
    comments = obspy.read_inventory("new.dataless")[0][0].comments
    assert [comment.value for comment in comments] == ["Vault flooded", "New sensor"]
    assert comments[1].begin_effective_time == obspy.UTCDateTime(1990, 2, 1)


@pytest.mark.parametrize(("content", "message"), [("", "it has no text"), (init("B52F14", 3), "B52F14 is not a field")])
def test_a_bad_stationcomment(shape, content, message):
    assert message in shape(station(f"<stationcomment>{content}</stationcomment>", channel(WHOLE)))[0].err


def test_a_bare_h_is_help_and_one_with_a_name_is_not(run):
    with pytest.raises(SystemExit, match="0"):
        run("shape", "-h")
    status, _, err = run("shape", "-h", "HAT.xml")
    assert status == 2
    assert "-d OUT" in err
