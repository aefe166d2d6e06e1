"""The options of `info`, and what it shows."""

import gzip
import json
import re
import shutil
import zipfile
from pathlib import Path

import obspy

from tests.cli.options.table import Command, printed, run_each
from tests.support import programs, samples, texts

EXAMPLES = programs.PROJECT / "examples"
CHANNELS = [samples.channel(samples.broadband(), f"XX.S{n}.00.BHZ", start=(2020 + n % 2, 1, 1)) for n in range(40)]


def prepare():
    Path("net.resp").write_text(texts.resp(CHANNELS))


INFO = Command("info", prepare, "net.resp", lambda done: len(re.findall(r"(?m)^XX\.S\d+\.00", done.out)))
CASES = [
    INFO.case("--all", 40),
    INFO.case("--select XX.S1?", 10),
    INFO.case("--time 2020-06-01", 20),
    INFO.case("--quiet", "", observe=printed),
    INFO.case(
        "--json",
        [each.id for each in CHANNELS],
        observe=lambda done: done.out.startswith("{") and [each["id"] for each in json.loads(done.out)["channels"]],
    ),
]
test_option = run_each(CASES)


def test_one_channel_has_its_stages_poles_and_zeros(run):
    arguments = "info", str(EXAMPLES / "network.xml"), "--select", "XX.LAKE"
    theirs = obspy.read_inventory(EXAMPLES / "network.xml").select(station="LAKE")[0][0][0]
    sensor, lines = theirs.response.response_stages[0], [line.split() for line in run(*arguments).out.splitlines()]
    assert ["1", "m/s", "->", "V", f"{sensor.stage_gain:.7g}"] in [line[:5] for line in lines]
    assert ["2", "poles", f"{sensor.poles[0].real:.7g}", f"+-{abs(sensor.poles[0].imag):.7g}", "1", "0.7"] in lines
    (channel,) = json.loads(run(*arguments, "--json").out)["channels"]
    assert [complex(*pole) for pole in channel["response"]["stages"][0]["poles"]] == sensor.poles
    assert (channel["dip"], channel["sensor"]) == (theirs.dip, theirs.sensor.description)


def test_records_and_metadata_may_be_mixed_and_one_bad_file_costs_nothing(run):
    Path("in").mkdir()
    with zipfile.ZipFile("in/both.zip", "w") as archive:
        archive.write(EXAMPLES / "network.xml", "network.xml")
        archive.writestr("ridge.gz", gzip.compress((EXAMPLES / "ridge.mseed").read_bytes()))
    Path("in/notes.txt").write_text("Nothing to see.\n")
    Path("in/cut.xml").write_bytes((EXAMPLES / "network.xml").read_bytes()[:300])
    done = run("info", "in", "--json")
    found, traces = json.loads(done.out), obspy.read(EXAMPLES / "ridge.mseed")
    assert (done.status, len(found["channels"]), done.err.count("cut.xml"), done.err.count("skipped")) == (1, 8, 1, 1)
    assert sorted((each["id"], each["samples"], each["maximum"]) for each in found["records"]) == sorted(
        (each.id, len(each), each.data.max()) for each in traces
    )
    shutil.copy(EXAMPLES / "ridge.mseed", ".")
    assert "1 record in 1 file" in run("info", "ridge.mseed", "--select", "*.*.*.BHN").out
    run("deconvolve", "ridge.mseed", "--inventory", str(EXAMPLES / "network.xml"), "-o", "velocity.mseed")
    assert run("info", "velocity.mseed").out.count("not stated") == 3
    for arguments in (["in/notes.txt"], ["none"], ["ridge.mseed", "--time", "2000-01-01"]):
        assert run("info", *arguments)[:2] == (2, "")
