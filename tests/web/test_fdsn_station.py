"""fdsnws-station, with ObsPy's and Pyrocko's clients, and with ObsPy's own selection as the reference."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from lxml import etree
from obspy.clients.fdsn import Client
from obspy.clients.fdsn.header import FDSNNoDataException
from obspy.geodetics import locations2degrees

import respfast
from respfast.model import Site
from respfast.web import station_queries
from respfast.web.parameters import RequestError
from respfast.web.station_tree import station_tree
from tests.support import corpus, programs, samples, texts
from tests.support.serving import FDSN, serving
from tests.web.conftest import HOSTILE

EXAMPLE = programs.PROJECT / "examples/network.xml"
OURS = respfast.read(EXAMPLE)


@pytest.fixture(scope="module")
def client(server):
    return Client(server.url)


def rows(server, query, level="channel", body=None):
    """The first codes and the start of each line of the text format."""
    path = f"{FDSN}query" + ("" if body else f"?level={level}&format=text&{query}")
    reply = server.get(path, "POST" if body else "GET", body)
    assert reply.status in (200, 204), reply.text
    count, start = {"network": (1, 2), "station": (2, 6), "channel": (4, 15)}[level]
    cells = [line.split("|") for line in reply.text.splitlines()[1:]]
    return [f"{'.'.join(each[:count])} {each[start][:4]}" for each in cells]


def test_obspy_gets_what_it_reads_from_the_file(client):
    found, expected = client.get_stations(network="XX", level="response"), obspy.read_inventory(EXAMPLE)
    key = lambda channel: (channel.location_code, channel.code, channel.start_date)  # noqa: E731
    for station in expected[0]:
        station.channels.sort(key=key)
    assert found[0].stations == sorted(expected[0].stations, key=lambda station: station.code)
    assert client.get_webservice_version("station") == [1, 1, 0]
    with pytest.raises(FDSNNoDataException):
        client.get_stations(network="ZZ")


@pytest.mark.parametrize("format", ["xml", "text"])
@pytest.mark.parametrize(("level", "counts"), [("network", (0, 0)), ("station", (4, 0)), ("channel", (4, 8))])
def test_each_level_in_each_format(client, format, level, counts):
    (network,) = client.get_stations(network="XX", level=level, format=format)
    channels = [channel for station in network for channel in station]
    assert (len(network), len(channels)) == counts
    assert not any(channel.response.response_stages for channel in channels)
    stated = sorted(channel.response.instrument_sensitivity.value for channel in channels)
    assert stated == sorted(each.response.sensitivity.value for each in OURS)[: len(channels)]


def test_obspy_posts_a_bulk_request(client):
    time = obspy.UTCDateTime(2020, 1, 1)
    bulk = [("XX", "RIDGE", "00", "BH?", time, time + 1), ("XX", "L*", "", "*", time, time + 1e9)] * 2
    found = client.get_stations_bulk(bulk, level="response")
    assert found.get_contents()["channels"] == ["XX.LAKE..EHZ", "XX.RIDGE.00.BHZ"]


def test_pyrockos_client(server):
    from pyrocko.client import fdsn

    by_get = fdsn.station(site=server.url, network="XX", station="MINE", level="response")
    by_post = fdsn.station(site=server.url, selection=[("XX", "MINE", "00", "HHZ", 1.6e9, 1.7e9)], level="response")
    for found in (by_get, by_post):
        values = found.get_pyrocko_response(("XX", "MINE", "00", "HHZ"), time=1.65e9).evaluate(np.array([0.1, 1.0]))
        np.testing.assert_allclose(
            abs(values), abs(respfast.evaluate(OURS.channel("XX.MINE.00.HHZ"), [0.1, 1.0])), 1e-3
        )


def test_jevalresp_asks_it(server, run):
    arguments = "jevalresp", "RIDGE", "BHZ", "2020", "1", "0.1", "1", "5", "-n", "XX", "-l", "00", "-r", "fap"
    written = []
    for source in (("-p", server.url + FDSN), ("-f", str(EXAMPLE))):
        assert run(*arguments, *source).status == 0
        (file,) = Path().glob("FAP.*")
        written.append(file.read_text())
        file.unlink()
    assert written[0] == written[1]


OLD, NEW = "XX.RIDGE.00.BHZ 2018", "XX.RIDGE.00.BHZ 2021"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("loc=--&cha=?HZ,DP*", ["XX.FARM..DPZ 2022", "XX.LAKE..EHZ 2020"]),
        ("location=%20%20&sta=lake", ["XX.LAKE..EHZ 2020"]),
        ("cha=BHZ&start=2021-09-02&end=2021-09-02", [OLD, NEW]),
        ("cha=BHZ&starttime=2021-09-02T00:00:00.001", [NEW]),
        ("cha=BHZ&endtime=2021-09-01T23:59:59Z", [OLD]),
        ("cha=BHZ&startbefore=2021-09-02", [OLD]),
        ("cha=BHZ&startafter=2018-05-14", [NEW]),
        ("cha=BHZ&endbefore=2021-09-02", []),
        ("cha=BHZ&endbefore=2021-09-03", [OLD]),
        ("cha=BHZ&endafter=2021-09-02", [NEW]),
    ],
)
def test_codes_and_times(server, query, expected):
    assert rows(server, f"net=XX&{query}") == expected


def test_a_channels_code_chooses_stations_and_networks(server):
    assert rows(server, "cha=HN?", "station") == ["XX.MINE 2019"]
    assert rows(server, "cha=HN?", "network") == ["XX 2018"]
    assert rows(server, "net=XX&startafter=2020-01-01", "station") == ["XX.FARM 2022", "XX.LAKE 2020"]
    assert rows(server, "", body=b"level=channel\r\nformat = text\r\n\r\nXX RIDGE * BHZ * 2019-01-01\r\n") == [OLD]


def found_in(inventory, query):
    search = station_queries.StationSearch(station_tree([inventory]), station_queries.from_get(query.encode()))
    list(search.steps())
    return [entry.station for entries in search.networks() for entry in entries]


@pytest.mark.parametrize("seed", range(5))
def test_boxes_and_circles_on_the_whole_globe(seed):
    random, station = np.random.default_rng(seed), OURS.stations[0]
    points = random.uniform((-90, -180), (90, 180), (300, 2)).tolist()
    stations = [replace(station, code=f"S{at:03d}", latitude=y, longitude=x) for at, (y, x) in enumerate(points)]
    world, (y, x) = respfast.Inventory(stations=stations), points[0]
    circle = found_in(world, f"lat={y}&lon={x}&minradius=20&maxradius=75")
    assert circle == [each for each in stations if 20 <= locations2degrees(y, x, each.latitude, each.longitude) <= 75]
    box = found_in(world, "minlat=-30&maxlat=50&minlon=150&maxlon=-120")
    assert box == [each for each in stations if -30 <= each.latitude <= 50 and 150 <= each.longitude % 360 <= 240]
    assert found_in(world, f"lat={y}&lon={x}&maxradius=0") == stations[:1]


def test_closed_stations_and_the_limit(monkeypatch):
    closed = replace(OURS.stations[0], restricted="closed")
    both = respfast.Inventory(stations=[closed, OURS.stations[1]])
    assert (len(found_in(both, "")), found_in(both, "includerestricted=false")) == (2, [OURS.stations[1]])
    monkeypatch.setattr(station_queries, "MOST_RESPONSES", 7)
    assert len(found_in(OURS, "level=channel")) == 4
    with pytest.raises(RequestError, match="may hold 7 responses") as refusal:
        found_in(OURS, "level=response")
    assert refusal.value.status == 413


@pytest.mark.parametrize(
    ("query", "body", "status", "cause"),
    [
        ("?net=ZZ&nodata=404", None, 404, "no metadata matches"),
        ("?netwrk=XX", None, 400, "did you mean network?"),
        ("?level=response&format=text", None, 400, "cannot hold responses"),
        ("?minlat=1&maxradius=2", None, 400, "but not both"),
        ("?minlat=91", None, 400, "from -90 to 90"),
        ("?lat=nan", None, 400, "lat:"),
        ("?start=2021-01-01&end=2020-01-01", None, 400, "starttime is beyond endtime"),
        ("?matchtimeseries=true", None, 400, "is not supported"),
        ("?updatedafter=2020-01-01", None, 400, "is not supported"),
        ("?sta=" + "A," * 1000, None, 414, "send it by POST"),
        ("", b"level=channel\n", 400, "has no line of NET"),
        ("", b"XX A * * 2020-01-01\n", 400, "line 1: it is neither"),
        ("", b"\nXX A * * soon *\n", 400, "line 2: starttime:"),
        ("", b"endafter=2020-01-01\nXX A * * * *", 400, "cannot be given by POST"),
        ("", b"\xff\xfe<b>\x00", 400, "line 1"),
        ("?level=channel", b"XX A * * * *", 400, "belong in the body"),
        ("", b"XX A * * * *\n" * 10_001, 413, "10,000 selections"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_has_the_layout_of_the_fdsn(server, query, body, status, cause):
    reply = server.get(f"{FDSN}query{query}", "POST" if body else "GET", body)
    title, detail, usage, request, submitted, version = reply.text.rstrip().split("\n\n")
    assert (reply.status, title.partition(":")[0], cause in detail) == (status, f"Error {status}", True)
    assert (usage, version) == (f"Usage details are available from {server.url}{FDSN}", "Service version:\n1.1.0")
    assert (request.splitlines()[0], submitted.splitlines()[0]) == ("Request:", "Request Submitted:")


def test_no_match_is_204_and_names_stay_text(server):
    assert server.get(f"{FDSN}query?net=ZZ")[::2] == (204, b"")
    assert HOSTILE in {each.station.code for each in respfast.read(server.get(f"{FDSN}query?level=response").body)}


def test_resp_files_are_merged_by_station_and_a_long_reply_is_streamed(tmp_path):
    channels = [samples.channel(samples.broadband(), f"ZZ.S{at // 3}.00.BH{at % 3}") for at in range(450)]
    for part in range(3):
        (tmp_path / f"RESP.{part}").write_text(texts.resp(channels[part::3]))
    odd = replace(OURS[0], station=replace(OURS[0].station, site=Site("A|B\nC")))
    respfast.write(odd, tmp_path / "a.xml")
    respfast.write(odd, tmp_path / "copy.xml")
    with serving(tmp_path) as server:
        reply = server.get(f"{FDSN}query?net=ZZ&level=response")
        text = server.get(f"{FDSN}query?format=text&level=station&sta=RIDGE,S1").text
        assert rows(server, "net=XX") == [OLD]
        for level in ("network", "station", "channel"):
            assert len(Client(server.url).get_stations(level=level, format="text")) == 2
        assert "latitude 0" in server.get(f"{FDSN}query?format=text&sta=S1").headers["Respfast-Warning"]
        assert rows(server, "net=ZZ&maxradius=180") == []
    served = respfast.read(reply.body)
    assert (reply.headers["Transfer-Encoding"], len(served.stations)) == ("chunked", 150)
    assert respfast.diff(respfast.read(sorted(tmp_path.glob("RESP.*"))), served) == []
    assert "<!-- WARNING: ZZ.S0 and 149 more: not stated, and written as: latitude 0" in reply.text
    assert text.splitlines()[1:] == [
        "XX|RIDGE|46.512|8.204|1840.0|A/B C|2018-05-14T00:00:00|",
        "ZZ|S1|0.0|0.0|0.0||2020-01-01T00:00:00|",
    ]


def test_real_networks_are_served_whole_and_valid():
    paths = [corpus.path(f"networks/{name}") for name in ("2B_FortBoise.xml", "co_csb.xml", "irisws_AK.xml.gz")]
    with serving(*paths) as server:
        replies = {level: server.get(f"{FDSN}query?level={level}").body for level in ("station", "channel", "response")}
        text = server.get(f"{FDSN}query?level=channel&format=text").body
    for body in replies.values():
        corpus.stationxml_schema().assertValid(etree.fromstring(body))
    expected, served = respfast.read(paths), respfast.read(replies["response"])
    assert {(each.id, each.start, each.azimuth) for each in served} == {
        (each.id, each.start, each.azimuth) for each in expected
    }
    assert len(obspy.read_inventory(io.BytesIO(text), "STATIONTXT").get_contents()["channels"]) == len(served)
    assert [each for each in respfast.diff(expected, served) if each.kind == "response"] == []
