"""ObsPy's objects going out and coming in, against ObsPy's own reader."""

import copy
import http.server
import threading
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import obspy
import pytest

import respfast
from respfast import RespfastWarning
from tests.support import corpus, programs, samples

EXAMPLE = programs.PROJECT / "examples/network.xml"
OURS, THEIRS = respfast.read(EXAMPLE), obspy.read_inventory(EXAMPLE)


def test_it_equals_what_obspy_reads_and_shares_no_stage():
    made = respfast.to_obspy(OURS + OURS[:0])
    assert made == THEIRS
    twice = respfast.to_obspy([OURS[0], replace(OURS[0], code="BH1")])[0][0]
    twice[0].response.response_stages[0].stage_gain = 1.0
    twice[0].response.response_stages[0].poles.pop()
    assert twice[1].response == THEIRS[0][0][0].response == respfast.to_obspy(OURS[0].response)


def test_every_detail_survives_the_way_there_and_back():
    path = Path(__file__).with_name("detailed.xml")
    with warnings.catch_warnings(action="ignore"):
        ours, theirs = respfast.to_obspy(respfast.read(path)), obspy.read_inventory(path)
    assert respfast.from_obspy(ours) == respfast.from_obspy(theirs)


def without_placeholders(item):
    """ObsPy keeps empty text, and gives every object an empty `extra` if the file names another namespace."""
    if isinstance(item, list):
        return list(map(without_placeholders, item))
    if not type(item).__module__.startswith("obspy.core.inventory") or isinstance(item, float):
        return None if item == "" else item
    return {name: without_placeholders(value) for name, value in vars(item).items() if name != "extra" or value}


@pytest.mark.parametrize("name", ["irisws_IU_BHx.xml", "2B_FortBoise.xml", "co_csb.xml"])
def test_real_networks(name):
    path = corpus.path(f"networks/{name}")
    with warnings.catch_warnings(action="ignore"):
        ours, theirs = respfast.to_obspy(respfast.read(path)), obspy.read_inventory(path)
    assert without_placeholders(ours.networks) == without_placeholders(theirs.networks)


def test_what_obspy_cannot_hold_is_told():
    unplaced = samples.channel(samples.broadband())
    with pytest.warns(RespfastWarning) as heard:
        made = respfast.to_obspy([unplaced, replace(OURS[0], dip=120.0), OURS[1]])
    assert made.get_contents()["channels"] == ["XX.ALFA.00.BHZ", "XX.RIDGE.00.BHZ"]
    assert ["left out" in str(heard[0].message), "latitude 0" in str(heard[1].message)] == [True, True]


@pytest.mark.parametrize("part", [THEIRS, THEIRS[0], THEIRS[0][0], THEIRS[0][0].channels, THEIRS[0][0][0]], ids=type)
def test_functions_take_any_part_of_obspys_inventory(part, tmp_path):
    values = respfast.evaluate_many(part, [0.1, 1.0]).values
    np.testing.assert_array_equal(values, respfast.evaluate_many(OURS[: len(values)], [0.1, 1.0]).values)
    assert respfast.check(part) == respfast.diff(part, copy.deepcopy(part)) == respfast.fix(part)[1] == []
    assert respfast.plot_bode(part).axes
    respfast.write(part, tmp_path / "out.xml")
    assert [each.response for each in respfast.read(tmp_path / "out.xml")] == [each.response for each in OURS][
        : len(values)
    ]


def test_functions_that_take_one_channel_take_obspys():
    channel, data = THEIRS[0][0][1], np.sin(np.arange(4000))
    for given in (channel, channel.response):
        assert respfast.evaluate(given, 1.0) == respfast.evaluate(OURS[1], 1.0)
    band = 0.1, 0.2, 8, 10
    np.testing.assert_array_equal(*(respfast.deconvolve(data, 0.025, each, band=band) for each in (channel, OURS[1])))
    record = respfast.read_waveforms(programs.PROJECT / "examples/ridge.mseed")[0]
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_array_equal(*(respfast.to_acceleration(record, each).data for each in (THEIRS, OURS)))
    with pytest.raises(respfast.ArgumentError, match="takes an inventory or channels, not str"):
        respfast.check("network.xml")


def test_read_takes_a_url(run):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=EXAMPLE.parent)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/network.xml?cha=BH?"
        try:
            assert respfast.read(url) == OURS
            assert run("diff", url, str(EXAMPLE)).status == 0
            with pytest.raises(respfast.FileError, match=r"none\.xml: the server answered 404"):
                respfast.read(url.replace("network", "none").partition("?")[0])
        finally:
            server.shutdown()
