"""What a client learns of doubtful metadata."""

import io
import shutil

import numpy as np
import obspy
import pytest
from PIL import Image

import respfast
from tests.support.cases import METADATA
from tests.support.serving import eventually, serving

QUERY = "net=ZZ&sta={}&loc=00&cha=HHZ&minfreq=1&maxfreq=2&nfreq=2&output={}"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    names = {"OFF": "a0-off-silent.xml", "NEG": "neg-a0-sens-at-2hz.xml", "GOOD": "open-end-day-999.resp"}
    for station, name in names.items():
        (folder / name).write_text((METADATA / name).read_text().replace("ALDER", station))
    with serving(folder) as server:
        yield server


@pytest.mark.parametrize("output", ["fap", "cs"])
def test_a_mismatch_is_a_comment_above_the_numbers(server, output):
    reply = server.query(QUERY.format("OFF", output))
    assert reply.text.startswith("# WARNING: the stages give a sensitivity of 1.2e26 at 1 Hz, but 4e08 is stated")
    assert np.loadtxt(io.StringIO(reply.text))[0, 1] == 1.2e26
    assert len(server.query(QUERY.format("GOOD", output)).text.splitlines()) == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("service", ["resp", "sacpz"])
def test_and_above_the_metadata(server, service):
    reply = server.query("net=ZZ&sta=OFF", service)
    assert " WARNING: " in reply.text.splitlines()[0]
    assert abs(respfast.evaluate(respfast.read(reply.body)[0], 1.0, "vel")) == pytest.approx(1.2e26)
    if service == "resp":
        assert obspy.read_inventory(io.BytesIO(reply.body), "RESP").get_contents()["channels"] == ["ZZ.OFF.00.HHZ"]
    assert "WARNING" not in server.query("net=ZZ&sta=GOOD", service).text


def test_and_red_text_in_a_plot(server):
    def red_pixels(station):
        picture = Image.open(io.BytesIO(server.query(QUERY.format(station, "plot")).body)).convert("RGB")
        return np.all(np.array(picture) == (192, 0, 0), axis=2).sum()

    assert (red_pixels("GOOD"), red_pixels("OFF") > 100) == (0, True)


def test_a_negative_a0_keeps_its_sign(server):
    reply = server.query(QUERY.format("NEG", "fap"))
    assert float(reply.text.split()[2]) == pytest.approx(1.94, abs=0.01)
    assert "negative A0" in reply.headers["Respfast-Warning"]


def test_a_file_that_never_had_a_sensitivity_is_reloaded(tmp_path):
    path = shutil.copyfile(METADATA / "no-stage-0.resp", tmp_path / "a.resp")
    text = path.read_text()
    codes = respfast.read(text.encode() + b"B058F03 : 0\nB058F04 : 1\nB058F05 : 1\nB058F06 : 0\n")[0].codes
    query = "net={}&sta={}&loc={}&cha={}&minfreq=1&maxfreq=2&output=fap".format(*codes)
    with serving(path) as server:

        def amplitude():
            return float(server.query(query).text.split()[1])

        before = amplitude()
        assert "cut short" in server.query(query).headers["Respfast-Warning"]
        path.write_text(text.replace("1.250000E+00", "2.500000E+00"))
        eventually(lambda: amplitude() == pytest.approx(2 * before))
        path.write_text(text[: text.index("B054F03")])
        eventually(lambda: "the earlier version is still served" in server.log.read_text())
        assert amplitude() == pytest.approx(2 * before)
