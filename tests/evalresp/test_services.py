import gzip
import os
import socketserver
import threading
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

from respfast.evalresp import services
from respfast.formats import download
from tests.support import samples, texts

CHANNEL = samples.channel(samples.broadband())
RESP, XML = texts.resp([CHANNEL]), texts.stationxml([CHANNEL])
ASK = ("jevalresp", "ALFA", "BHZ", 2021, 32, 1, 1, 1, "-n", "XX", "-r", "ap2")
FILE = "AP.XX.ALFA.00.BHZ"
CODES = {"net": "XX", "sta": "ALFA", "loc": "*", "cha": "BHZ"}


def test_irisws(run, serve):
    url, requests = serve(RESP)
    assert run(*ASK, "-p", f"{url}/irisws/resp/1&key=a,b") == (0, "", "")
    assert requests == [("/irisws/resp/1/query", {**CODES, "time": "2021-02-01T00:00:00", "key": "a,b"})]
    assert np.loadtxt(FILE)[1] == pytest.approx(1500 * 419430, rel=1e-3)


def test_fdsnws_from_a_properties_file(run, serve):
    url, requests = serve(XML)
    Path("a.prop").write_text(f"# ours\r\n{url}/fdsnws/station/1/\r\nincluderestricted = false\r\n", "utf-16")
    assert run(*ASK, "-ey", 2022, "-p", "a.prop") == (0, "", "")
    times = {"starttime": "2021-02-01T00:00:00", "endtime": "2022-01-01T00:00:00"}
    assert requests == [
        ("/fdsnws/station/1/query", {**CODES, **times, "level": "response", "includerestricted": "false"})
    ]


def test_the_latest_epoch_is_taken(run, serve):
    old = samples.channel(samples.broadband(gain=1.0), start=(2010, 1, 1), end=(2020, 1, 1))
    assert (
        run("jevalresp", "ALFA", "BHZ", "-n", "XX", "-r", "ap2", "-p", serve(texts.resp([old, CHANNEL]))[0]).status == 0
    )
    assert np.loadtxt(FILE)[1] > 1e8


@pytest.mark.parametrize("replies", [[204], [404, "1.1.3"], [404, 404, "<application/>"]])
def test_no_data(run, serve, replies):
    url, requests = serve(*replies)
    outcome = run(*ASK, "-p", url)
    assert (outcome.status, len(requests)) == (19, len(replies))
    assert "Unable to find" in outcome.err


@pytest.mark.parametrize(
    ("reply", "message"), [(404, "there is no web service at"), (410, "retired"), ("<!DOCTYPE html><p>", "a web page")]
)
def test_a_wrong_path_or_a_retired_service_is_an_error(run, serve, reply, message):
    outcome = run(*ASK, "-p", serve(reply)[0] + "/fdsnws/staton/1")
    assert outcome.status == 16
    assert message in outcome.err


def test_lists_of_codes_go_in_one_fdsn_request_and_the_rest_to_the_next_server(run, serve):
    first, asked = serve(texts.stationxml([CHANNEL, samples.channel(CHANNEL.response, "XX.ALFA.00.BHN")]))
    second, rest = serve(texts.stationxml([samples.channel(CHANNEL.response, "XX.BETA.00.BHZ")]))
    servers = f"{first}/fdsnws/station/1,{second}/fdsnws/station/1"
    assert run("jevalresp", "ALFA,BETA", "BHZ,BHN", *ASK[3:], "-p", servers) == (0, "", "")
    assert [(codes["sta"], codes["cha"]) for _, codes in asked + rest] == [
        ("ALFA,BETA", "BHZ,BHN"),
        ("BETA", "BHZ,BHN"),
    ]
    assert len(os.listdir()) == 3


@pytest.mark.parametrize("name", list(services._STANDARD_FILES))
def test_the_standard_property_files_need_not_exist(run, serve, monkeypatch, name):
    url, requests = serve(XML)
    local = [url + urlsplit(real).path for real in services._STANDARD_FILES[name]]
    monkeypatch.setattr(services, "_STANDARD_FILES", {name: local})
    status, _, err = run(*ASK, "-p", name)
    assert (status, os.listdir(), len(requests)) == (0, [FILE], 1)
    assert ("retirement" in err) == (name in ("irisws.prop", "irisncedcws.prop"))


def test_an_old_property_file_is_told_of_the_retirement(run):
    Path("irisws.prop").write_text("http://service.iris.edu/irisws/resp/1\n")
    warnings = []
    assert services.servers("irisws.prop", warnings.append)[0].address == "http://service.iris.edu/irisws/resp/1"
    assert "fdsnws/station" in warnings[0].remedy


def raw(status, body=b"", **headers):
    def reply(handler):
        lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
        handler.wfile.write(f"HTTP/1.0 {status} -\r\n{lines}\r\n".encode() + body)

    return reply


@pytest.mark.parametrize(
    ("asked", "seconds"),
    [("7", 7), ("Mon, 02 Feb 2015 10:00:12 GMT", 12), ("Mon, 02 Feb 2015 09:00:00 GMT", 0), ("86400", 30), ("soon", 0)],
)
def test_retry_after(run, serve, monkeypatch, asked, seconds):
    url, _ = serve(raw(503, Retry_After=asked, Date="Mon, 02 Feb 2015 10:00:00 GMT"), RESP)
    monkeypatch.setattr(download.time, "sleep", (pauses := []).append)
    assert (run(*ASK, "-p", url).status, pauses) == (0, [seconds])


def test_a_connection_dropped_in_the_tls_handshake_is_tried_again(monkeypatch):
    monkeypatch.setattr(download, "_PAUSES", (0,))
    greetings = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda peer, *_: greetings.append(peer.recv(1 << 16))) as server:
        threading.Thread(target=lambda: [server.handle_request() for _ in range(2)], daemon=True).start()
        with pytest.raises(download.ServerError):
            download.download(f"https://127.0.0.1:{server.server_address[1]}")
    assert len(greetings) == 2


def test_dropped_connections_and_gzip(run, serve):
    packed = gzip.compress(gzip.compress(RESP.encode()))

    def whole(handler):
        assert handler.headers["Accept-Encoding"] == "gzip"
        raw(200, packed, Content_Encoding="gzip")(handler)

    cut = raw(200, b"B050", Content_Length=999), raw(200, packed[:-9], Content_Encoding="gzip")
    url, requests = serve(lambda handler: None, *cut, whole)
    assert (run(*ASK, "-p", url), len(requests)) == ((0, "", ""), 4)


@pytest.mark.parametrize(
    ("replies", "status", "tries"), [((429, 503, RESP), 0, 3), ((500,), 16, 4), ((400,), 16, 1)], ids=range(3)
)
def test_retries(run, serve, replies, status, tries):
    url, requests = serve(*replies)
    assert (run(*ASK, "-p", url).status, len(requests)) == (status, tries)


def test_a_silent_server_times_out(run, serve, monkeypatch):
    monkeypatch.setenv("RESPFAST_TIMEOUT", "0.2")
    release = threading.Event()
    outcome = run(*ASK, "-p", serve(lambda handler: release.wait(30) and None)[0])
    release.set()
    assert outcome.status == 16
    assert "timed out" in outcome.err


def test_a_reply_that_stops_short_is_not_used(run, serve):
    def cut(handler):
        handler.wfile.write(f"HTTP/1.0 200 OK\r\nContent-Length: {2 * len(RESP)}\r\n\r\n{RESP}".encode())

    assert run(*ASK, "-p", serve(cut)[0]).status == 16
    assert not os.listdir()


def test_later_servers_are_asked_only_if_need_be(run, serve):
    urls, requests = zip(serve(204), serve("<html>Moved</html>"), serve(RESP), serve(RESP), strict=True)
    status, _, err = run(*ASK, "-p", ";".join(urls))
    assert (status, os.listdir(), list(map(len, requests))) == (0, [FILE], [1, 1, 1, 0])
    assert "is used instead" in err


def test_every_server_at_once(run, serve):
    meeting = threading.Barrier(2, timeout=20)
    first, second = (serve(lambda handler: meeting.wait() * "" + RESP)[0] for _ in range(2))
    assert run(*ASK, "-ms", "-p", f"{first}, {serve(400)[0]} {second}").status == 16
    assert sorted(os.listdir()) == [f"{FILE}_127.0.0.1", f"{FILE}_127.0.0.1_{second.rpartition(':')[2]}"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-n * -p URL", "no wildcards"),
        ("-p none.prop", "No such file"),
        ("-p corba.prop", "CORBA"),
        ("-f a -p URL", "together"),
    ],
)
def test_unusable_requests(run, serve, options, message):
    url, requests = serve(RESP)
    Path("corba.prop").write_text("org.omg.CORBA.ORBClass=x\n")
    status, _, err = run(*ASK, *options.replace("URL", url).split())
    assert (status, requests) == (16, [])
    assert message in err


def test_a_file_by_url(run, serve):
    Path("other").write_text(texts.resp([samples.channel(samples.broadband(), "XX.ALFA.10.BHZ")]))
    url, requests = serve(RESP)
    assert run(*ASK, "-f", f"other:{url}/query?time=2021-01-01T00:00:00") == (0, "", "")
    assert requests == [("/query", {"time": "2021-01-01T00:00:00"})]
    assert sorted(os.listdir()) == [FILE, "AP.XX.ALFA.10.BHZ", "other"]
    assert run(*ASK, "-f", serve(404)[0] + "/none").status == 19
