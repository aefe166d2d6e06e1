import os
from dataclasses import replace
from pathlib import Path

import pytest

import respfast
from respfast.model import Unit
from tests.support import samples, texts

CHANNELS = samples.network(4)


@pytest.fixture(autouse=True)
def network(tmp_path):
    (tmp_path / "in.xml").write_text(texts.stationxml(CHANNELS))


def test_through_every_format_and_back(run):
    names = ["in.xml", "a.dataless", "b.resp", "c.xml.gz", "d.sacpz"]
    for source, target in zip(names, names[1:], strict=False):  # noqa: RUF007
        status, out, err = run("convert", source, target)
        assert (status, out) == (0, f"Wrote 4 channel epochs to {target}\n")
        assert ("RESP cannot hold, and so leaves out: coordinates" in err) == (target == "b.resp")
    velocity = Unit("m/s", "Velocity in Meters Per Second")  # dataless SEED has added the description
    expected = [(replace(c.response.stages[0], input_units=velocity), *c.response.stages[1:]) for c in CHANNELS]
    assert [c.response.stages for c in respfast.read("c.xml.gz")] == expected


def test_selection_and_standard_output(run):
    out = run("convert", "in.xml", "-", "--augmented", "--select", "*.S0001").out
    assert [(channel.id, channel.latitude) for channel in respfast.read(out.encode())] == [("XX.S0001.00.BHZ", 10.5)]


def test_what_fails_is_left_out_and_the_status_says_so(run):
    Path("in.xml").write_text(texts.stationxml(CHANNELS).replace('"S0001"', '"TOOLONG"'))
    status, out, err = run("convert", "in.xml", "none", "a.seed")
    assert (status, out, len(respfast.read("a.seed"))) == (
        1,
        "Wrote 3 channel epochs to a.seed; 1 could not be written\n",
        3,
    )
    assert "the station 'TOOLONG' does not fit" in err
    assert run("convert", "in.xml", "a.seed", "--select", "*.TOOLONG").status == 2
    assert len(respfast.read("a.seed")) == 3


@pytest.mark.parametrize(
    "arguments",
    ["in.xml", "in.xml a.txt", "in.xml a.xml --augmented", "in.xml no/a.xml", "none a.xml", "in.xml . --format seed"],
)
def test_bad_requests_write_nothing(run, arguments):
    assert run("convert", *arguments.split()).status == 2
    assert os.listdir() == ["in.xml"]
