import asyncio
import io
import re
import signal
import socket
import sys
import warnings
from pathlib import Path
from urllib.parse import quote

import numpy as np
import obspy
import pytest
from lxml import etree
from obspy.clients.iris import Client
from obspy.io.sac.sacpz import attach_paz
from PIL import Image

import respfast
from tests.support import corpus, programs, samples
from tests.support.serving import EVALRESP, eventually, serving
from tests.web.conftest import HOSTILE

NETWORK = respfast.read(programs.PROJECT / "examples/network.xml")
RIDGE = "net=XX&sta=RIDGE&loc=00&cha=BHZ"


def columns(reply):
    assert reply.status == 200, reply.text
    return np.loadtxt(io.BytesIO(reply.body), ndmin=2).T


@corpus.needs_corpus
def test_the_recorded_replies():
    folder = corpus.ROOT / "web/irisws"
    with serving(folder / "resp.IU.ANMO.00.BHZ.txt") as server:
        for path in corpus.matching("web/irisws/*.headers"):
            recorded, body = path.read_text(), path.with_suffix("")
            reply = server.get(recorded.split()[1])
            for header in ("Content-Type", "Content-Disposition"):
                expected = re.search(rf"(?im)^{header}: (.*)", recorded)[1].strip()
                assert re.sub(r"_20.*Z", "", reply.headers[header]) == re.sub(r"_20.*Z", "", expected)
            if ".fap." in path.name:  # the last row is the filter's null, where only rounding is left
                np.testing.assert_allclose(columns(reply)[:, :-1], np.loadtxt(body).T[:, :-1], rtol=2e-6)
            elif ".cs." in path.name:
                ours, theirs = (table[1, :-1] + 1j * table[2, :-1] for table in (columns(reply), np.loadtxt(body).T))
                np.testing.assert_allclose(ours, theirs, rtol=2e-6)
            elif path.name.startswith("sacpz"):
                assert reply.text[reply.text.index("ZEROS") :] == body.read_text()[body.read_text().index("ZEROS") :]
            elif path.name.startswith("resp"):
                assert respfast.read(reply.body)[0].response == respfast.read(body)[0].response


def test_text_outputs_and_their_defaults(server):
    fap, cs = (
        server.query(f"{RIDGE}&time=2020-02-03T04:05:06.5&output={output}") for output in ("fap", "cs&units=acc")
    )
    number = r"-?\d\.\d{6}E[+-]\d\d"
    assert re.fullmatch(f"({number} {number} {number}\n){{200}}", fap.text)
    assert re.fullmatch(f"({number}  {number}  {number}\n){{200}}", cs.text)
    assert cs.headers["Content-Disposition"] == "inline; filename=SPECTRA.XX.RIDGE.00.BHZ.2020.034T04.05.06.acc"
    freqs, amplitude, phase = columns(fap)[:, :-1]
    np.testing.assert_allclose(columns(fap)[0], np.geomspace(1e-5, 40, 200), rtol=1e-6)
    expected = respfast.evaluate(NETWORK[0], np.geomspace(1e-5, 40, 200)[:-1])
    np.testing.assert_allclose(amplitude * np.exp(1j * np.radians(phase)), expected, rtol=2e-5)
    assert np.abs(np.diff(phase)).max() <= 180
    long_names = "network=xx&station=RIDGE&location=00&channel=bhz&minfreq=1&maxfreq=3&nfreq=3&spacing=linear&output=CS"
    freqs, real, imaginary = columns(server.query(long_names))
    np.testing.assert_allclose(real + 1j * imaginary, respfast.evaluate(NETWORK[1], freqs), rtol=1e-6)
    assert freqs.tolist() == [1, 2, 3]


def test_a_boundary_belongs_to_the_epoch_that_starts(server):
    found = columns(server.query(f"{RIDGE}&time=2021-09-02&minfreq=1&nfreq=1&output=fap"))
    assert found[1] == pytest.approx(NETWORK[1].response.sensitivity.value, rel=1e-3)


def test_lists_and_polynomials(server):
    listed = columns(server.query("net=YY&sta=ODD&loc=--&cha=SHZ&output=fap&minfreq=2&maxfreq=3&nfreq=50"))
    np.testing.assert_allclose(listed, [[0.1, 0.5, 1, 4], [2, 16, 20, 18], [170, 190, 240, 340]])
    pressure = server.query("net=YY&sta=ODD&loc=30&cha=LDO&output=fap&units=vel")
    assert set(columns(pressure)[1]) == {4}
    assert "Pa, is not ground motion" in pressure.headers["Respfast-Warning"]


@pytest.mark.parametrize(
    ("query", "size"),
    [
        (f"{RIDGE}&output=plot", (800, 600)),
        (f"{RIDGE}&output=plot-amp&width=333&height=1001&annotate=False", (333, 1001)),
        (f"{RIDGE}&output=plot-phase&width=5000&height=211&nfreq=1", (5000, 211)),
        (f"{RIDGE}&output=plot&width=1&height=57", (1, 57)),
        ("net=YY&sta=ODD&loc=&cha=SHZ&output=plot", (800, 600)),
        ("net=YY&sta=ODD&loc=&cha=SHZ&output=plot&minfreq=10", (800, 600)),
        (f"net=YY&sta={quote(HOSTILE)}&loc=00&cha=BHZ&output=plot&units=dis", (800, 600)),
    ],
)
def test_plots_have_the_size_asked_for(server, query, size):
    reply = server.query(query)
    assert (reply.status, reply.headers["Content-Type"]) == (200, "image/png"), reply.body
    assert Image.open(io.BytesIO(reply.body)).size == size
    assert re.fullmatch(r"inline; filename=BODE[\w.%+-]*\.png", reply.headers["Content-Disposition"])


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        (RIDGE, 400, "required: output"),
        ("output=fap&net=XX", 400, "required: station, location, channel"),
        *(
            (f"{RIDGE}&output=fap&{extra}", 400, cause)
            for extra, cause in {
                "network=XX": "network is given more than once",
                "file=/etc/passwd": "'file' is not a parameter",
                "minfreq=-1": "minfreq: it must be from",
                "minfreq=0": "minfreq: it must be from",
                "maxfreq=1e308": "maxfreq: it must be from",
                "maxfreq=NaN": "not a finite number",
                "minfreq=": "a number is missing",
                "minfreq=2&maxfreq=1": "below maxfreq",
                "minfreq=50": "below maxfreq, 40 Hz",
                "nfreq=0": "from 1 to 10000",
                "nfreq=" + "9" * 300: "from 1 to 10000",
                "nfreq=2.5": "not a whole number",
                "width=5001": "from 1 to 5000",
                "width=3000&height=2001": "may not exceed 6,000,000",
                "units=furlongs": "def, dis, vel, acc",
                "annotate=%0d%0aX:1": r"not '\r\nX:1'",
                "time=2021-02-30": "is not a time",
                "time=%ff%00": "is not a time",
                "x" * 3000: "longer than",
            }.items()
        ),
        ("net=XX&sta=RIDGE&loc=00&cha=BH?&output=fap", 400, "wildcards"),
        ("net=XX&sta=../../etc/passwd&loc=00&cha=BHZ&output=fap", 404, "no response for"),
        (f"{RIDGE}&time=0001-01-01&output=plot", 404, "its epochs are 2018-05-14"),
        ("net=YY&sta=ODD&loc=30&cha=LKO&output=fap", 500, "not linear"),
        ("net=YY&sta=ODD&loc=30&cha=LKO&output=plot", 500, "not linear"),
        ("net=YY&sta=TWICE&loc=00&cha=BHZ&output=fap", 500, "YY.TWICE.00.BHZ has overlapping epochs"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_errors_give_their_cause(server, query, status, cause):
    reply = server.query(query)
    title, explanation, usage, request, submitted, version = reply.text.split("\n\n")
    assert (reply.status, title[:10], reply.headers["X-Content-Type-Options"]) == (
        status,
        f"Error {status}:",
        "nosniff",
    )
    assert reply.headers["Content-Type"].startswith("text/plain")
    assert cause in explanation
    assert "served" not in explanation  # the folder of the metadata
    assert (usage.split()[-1], request.split("?")[0]) == (
        f"{server.url}{EVALRESP}builder",
        f"Request:\n{server.url}{EVALRESP}query",
    )
    assert re.fullmatch(r"Request Submitted:\n\d{4}/\d\d/\d\d \d\d:\d\d:\d\d\.\d{3} GMT", submitted)
    assert version == f"Service Version:\nirisws-evalresp:{respfast.__version__}\n"


def test_other_routes(server):
    assert server.get("/").headers["Location"] == f"{EVALRESP}builder"
    assert server.get(f"{EVALRESP}version").text == respfast.__version__
    assert [server.get(*arguments).status for arguments in (("/../etc/passwd",), (f"{EVALRESP}query", "POST"))] == [
        404,
        405,
    ]
    assert server.query(f"{RIDGE}&time=2000-01-01&output=fap&nodata=204").status == 204
    wadl = etree.fromstring(server.get(f"{EVALRESP}application.wadl", Host='a"><b').body)
    parameters = {each.get("name"): each for each in wadl.iter("{*}param")}
    assert (parameters["nfreq"].get("default"), len(parameters["output"]), len(parameters)) == ("200", 5, 15)
    assert wadl[0].get("base") == f'http://a"><b{EVALRESP}'
    assert b"starttime" in server.get("/irisws/sacpz/1/application.wadl").body


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("loc=00&cha=BHZ", [1]),
        ("loc=*&cha=BH?", [3, 2, 1]),
        ("cha=BHZ,BHE&time=2020-01-01", [0]),
        ("cha=BHZ&time=2021-09-02", [1]),
        ("cha=BHZ&start=2000-01-01&endtime=2030-01-01", [0, 1]),
        ("cha=BHZ&end=2019-01-01", [0]),
        ("cha=BHZ&starttime=2021-09-02", [1]),
        ("cha=LHZ", 404),
        ("time=2020-01-01&start=2020-01-01", 400),
        ("start=2021-01-01&end=2020-01-01", 400),
        ("sta=*", 400),
    ],
)
def test_resp_and_sacpz(server, query, expected):
    for service in ("resp", "sacpz"):
        reply = server.query(f"net=XX&sta=RIDGE&{query}", service)
        if isinstance(expected, int):
            assert reply.status == expected
        else:
            assert [(each.id, each.start) for each in respfast.read(reply.body)] == [
                (NETWORK[at].id, NETWORK[at].start) for at in expected
            ]


def test_names_and_refusals_of_metadata(server):
    assert (
        server.query("net=XX&sta=RIDGE&loc=*&cha=BH?", "resp")
        .headers["Content-Disposition"]
        .endswith("=RESP.RIDGE.XX._.BH_")
    )
    assert "2599-12-31" in server.query(RIDGE, "sacpz").text
    refused = server.query("net=YY&sta=ODD&cha=LDO", "sacpz")
    assert (refused.status, "cannot be written as poles and zeros" in refused.text) == (500, True)


@pytest.mark.filterwarnings("ignore:.*(EarthScope|deprecat|retire)")
def test_obspys_client(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    client, codes, time = (
        Client(base_url=f"{server.url}/irisws"),
        ("XX", "LAKE", "", "EHZ"),
        obspy.UTCDateTime(2023, 1, 1),
    )
    channel = NETWORK.channel("XX.LAKE..EHZ")
    freqs, real, imaginary = client.evalresp(*codes, time, 0.1, 10, 30, units="dis", output="cs").T
    np.testing.assert_allclose(real + 1j * imaginary, respfast.evaluate(channel, freqs, "dis"), rtol=1e-5)
    client.evalresp(*codes, time, filename=str(tmp_path / "a.png"))
    assert Image.open(tmp_path / "a.png").size == (800, 600)
    theirs = obspy.read_inventory(io.BytesIO(client.resp(*codes[:2], starttime=time, endtime=time + 1)), "RESP")
    values = theirs[0][0][0].response.get_evalresp_response_for_frequencies(freqs.copy(), "VEL")
    np.testing.assert_allclose(values, respfast.evaluate(channel, freqs, "vel"), rtol=1e-9)
    trace = obspy.Trace()
    attach_paz(trace, io.StringIO(client.sacpz(*codes, time).decode()))
    np.testing.assert_allclose(trace.stats.paz.poles, channel.response.stages[0].filter.poles, rtol=1e-6)


def test_our_own_jevalresp(server, run):
    written = []
    for source in (("-p", f"{server.url}/irisws/resp/1/"), ("-f", programs.PROJECT / "examples/network.xml")):
        assert run("jevalresp", "RIDGE", "BHZ", 2023, 1, 0.01, 10, 20, "-n", "XX", "-l", "00", *source).status == 0
        (path,) = Path().glob("AMP.XX.RIDGE.00.BHZ*")
        written.append(np.loadtxt(path))
        path.unlink()
    np.testing.assert_array_equal(*written)
    assert len(written[0]) == 20


def write(path, station, gain):
    with warnings.catch_warnings(action="ignore"):
        respfast.write(samples.channel(samples.broadband(gain=gain), f"XX.{station}.00.BHZ"), path, "resp")


@pytest.mark.parametrize("workers", [1, 2])
def test_changes_are_picked_up_and_a_broken_file_changes_nothing(tmp_path, workers):
    write(tmp_path / "a", "A", 1000)
    write(tmp_path / "a~", "A", 3000)
    (tmp_path / "README").write_text("not metadata")
    with serving(tmp_path, "--workers", workers) as server:

        def gains(station):
            replies = (
                server.query(f"net=XX&sta={station}&loc=00&cha=BHZ&minfreq=1&nfreq=1&output=fap") for _ in range(12)
            )
            return {
                round(columns(reply)[1, 0] / 419430, -1) if reply.status == 200 else reply.status for reply in replies
            }

        assert (gains("A"), gains("B")) == ({1000}, {404})
        write(tmp_path / "a", "A", 2000)
        write(tmp_path / "b", "B", 500)
        eventually(lambda: (gains("A"), gains("B")) == ({2000}, {500}))
        whole = (tmp_path / "a").read_text()
        for count, broken in enumerate(
            ("", whole[: whole.index("B058F03")].rpartition("#")[0], whole[: whole.rindex("B058F03")]), 1
        ):
            (tmp_path / "a").write_text(broken)
            eventually(lambda: server.log.read_text().count("still served") >= count * workers)  # noqa: B023
            assert gains("A") == {2000}
        (tmp_path / "b").unlink()
        eventually(lambda: gains("B") == {404})


def test_one_epoch_in_two_formats_is_one_and_workers_end_with_their_parent(run):
    for name in ("a.xml", "a.dataless"):
        run("convert", programs.PROJECT / "examples/network.xml", name)
    with serving(".", "--workers", 2, is_stopped=False) as server:
        assert server.query(f"{RIDGE}&output=fap").status == 200
        server.process.kill()

        def is_refused():
            with socket.socket() as client:
                return client.connect_ex(("127.0.0.1", server.port))

        eventually(is_refused)


def test_a_worker_whose_parent_has_already_gone_ends():
    code = "import os, time, respfast.processes as p; p.end_with_parent(os.getpid()); time.sleep(30)"
    done = programs.python("-c", code)
    assert (done.returncode, done.stderr) == (-signal.SIGTERM, "")


def test_the_app_can_be_mounted_under_a_prefix():
    from starlette.applications import Starlette
    from starlette.routing import Mount

    app, sent = (
        Starlette(routes=[Mount("/seismic", respfast.create_app(programs.PROJECT / "examples/network.xml"))]),
        [],
    )

    async def send(message):
        sent.append(message)

    for path, query in (("/seismic/", ""), (f"/seismic{EVALRESP}query", f"{RIDGE}&output=fap")):
        scope = {
            "type": "http",
            "method": "GET",
            "scheme": "http",
            "path": path,
            "query_string": query.encode(),
            "headers": [],
        }
        asyncio.run(app(scope, None, send))
    assert dict(sent[0]["headers"])[b"location"] == f"/seismic{EVALRESP}builder".encode()
    assert sent[3]["body"].count(b"\n") == 200


def test_it_cannot_start(run, monkeypatch):
    Path("empty").write_text("")
    assert "empty:1: the file is empty" in run("serve", "empty", "--port", 0).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --host or --port" in run("serve", "empty", "--port", taken.getsockname()[1]).err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert run("serve", "empty").err.endswith("run: pip install starlette uvicorn\n")
