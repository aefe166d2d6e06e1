"""No command destroys an input."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import respfast
from tests.formats.test_archives import zipped
from tests.support import programs, records, samples, streams, texts
from tests.support.cases import caught

CHANNELS = samples.network(4)
XML = texts.stationxml(CHANNELS)
EXAMPLES = programs.PROJECT / "examples"


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refused(run):
    def refused(*arguments, why="input"):
        before = contents()
        done = run(*arguments)
        assert (done.status != 0, contents()) == (True, before)
        assert why in done.err

    return refused


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_spectra_does_not_replace_its_record(link, refused):
    Path("r.csv").write_text(records.TABLE)
    if link:
        link("r.csv", "other.csv")
    refused("spectra", "r.csv", "-o", "other.csv" if link else "./r.csv")
    refused("spectra", ".", "-o", "r.csv")


def test_nor_the_file_behind_standard_input(run):
    Path("r.csv").write_text(records.TABLE)
    script = "import os, sys; os.dup2(os.open('r.csv', os.O_RDONLY), 0); from respfast.cli.main import main; main()"
    done = programs.python("-c", script, "spectra", "-", "-o", "r.csv", cwd=".")
    assert ("is the input <stdin>" in done.stderr, Path("r.csv").read_text()) == (True, records.TABLE)


def test_an_earlier_result_in_the_input_folder_is_replaced(run):
    Path("r.csv").write_text(records.TABLE)
    Path("in").mkdir()
    Path("in/a.xml").write_text(XML)
    for _ in range(2):
        assert run("eval", "in", "-o", "in/out.npz", "--plot", "in/out.png").status == 0
    shutil.rmtree("in")
    assert [run("spectra", ".", "-o", "out.csv").status for _ in range(2)] == [0, 0]


def test_eval_and_evalresp_do_not_replace_metadata(refused):
    Path("a.csv").write_text(XML)
    refused("eval", "a.csv", "-o", "a.csv")
    os.symlink("a.csv", "PHASE.XX.S0000.00.BHZ")
    refused("evalresp", "S0000", "BHZ", 2021, 1, 1, 1, 1, "-f", "a.csv")


def test_convert_in_place_when_nothing_is_lost(run):
    Path("a.xml").write_text(XML)
    Path("b.resp").write_text(texts.resp([samples.channel(samples.broadband())]))
    assert run("convert", "a.xml", "b.resp", "a.xml").status == 0
    assert len(respfast.read("a.xml")) == 5
    assert run("convert", "a.xml", "a.xml", "--select", "XX.S0000").status == 0
    assert len(respfast.read("a.xml")) == 3


@pytest.mark.parametrize(
    "text",
    [
        XML[:5000],
        XML.replace("<Real>-1000.0<", "<Real>-1OOO.0<", 1),
        XML.replace("<Latitude>10.5<", "<Latitude>1O.5<", 1),
        XML.replace("<Depth>", "<Dip>120</Dip><Depth>", 1),
    ],
    ids=["cut short", "typo in a pole", "typo in a latitude", "impossible dip"],
)
def test_convert_in_place_when_something_would_be(text, refused):
    Path("a.xml").write_text(text)
    Path("b.xml").write_text(XML)
    refused("convert", "a.xml", "b.xml", "a.xml", why="could lose data")
    refused("convert", "a.xml", "b.xml", "b.xml", why="could lose data")


def test_convert_does_not_replace_another_kind_of_data(run, refused):
    Path("a.xml").write_text(XML)
    refused("convert", "a.xml", "a.xml", "--format", "sacpz")
    Path("a.zip").write_bytes(zipped({"a.xml": XML}))
    refused("convert", "a.zip", "a.zip", "--format", "stationxml", why="an archive")
    run("convert", "a.xml", "a.resp", "--augmented")
    refused("convert", "a.resp", "a.resp", why="coordinates")
    run("convert", "a.xml", "a.seed")
    with open("a.seed", "ab") as volume:
        volume.write(b"000009D ".ljust(4096, b"1"))
    refused("convert", "a.seed", "a.seed", why="full SEED")


def test_a_folder_is_checked_whole_before_any_file_is_written(run, refused):
    Path("a.xml").write_text(XML)
    run("convert", "a.xml", "resp/", "--format", "resp")
    assert run("convert", "resp", "resp", "--format", "resp").status == 0
    last = Path("resp/RESP.XX.S0001.00.BHZ")
    last.write_text(last.read_text().rpartition("B058F03")[0])
    refused("convert", "resp", "resp", "--format", "resp", why="cut short")


def test_the_library_has_the_same_rule(tmp_path):
    (path := tmp_path / "a.xml").write_text(text := XML.replace("<Real>-1000.0<", "<Real>x<", 1))
    inventory, _ = caught(respfast.read, path)
    for chosen in (inventory, inventory.select("XX.S0001")):
        with pytest.raises(respfast.FileError, match="could lose data"):
            respfast.write(chosen, path, strict=False)
    assert path.read_text() == text


def test_a_write_protected_file_stays(refused):
    Path("a.xml").write_text(XML)
    for name in ("b.xml", "b.npz"):
        Path(name).write_text("keep")
        Path(name).chmod(0o444)
    refused("convert", "a.xml", "b.xml", why="write-protected")
    refused("eval", "a.xml", "-o", "b.npz", why="write-protected")
    with pytest.raises(respfast.FileError, match="write-protected"):
        respfast.evaluate_many(CHANNELS, [1.0]).save("b.npz")


def test_shape_keeps_its_template_and_snippets(run, refused):
    shutil.copytree(EXAMPLES / "shape", ".", dirs_exist_ok=True)
    refused("shape", "HAT.xml", "HAT.xml")
    refused("shape", "HAT.xml", "sensor.snip", "--format", "resp")
    run("shape", "HAT.xml", "a.dataless")
    Path("edit.xml").write_text(
        "<SHAPEFILE><station><channel><respfile>a.dataless</respfile>"
        "<init><field>B52F13</field><val>5</val></init></channel></station></SHAPEFILE>"
    )
    assert run("shape", "edit.xml", "a.dataless").status == 0
    assert [each.depth for each in respfast.read("a.dataless")] == [5, 5]


def test_calex_exports_in_place_only_if_all_is_kept(run, refused):
    text = (EXAMPLES / "network.xml").read_text()
    command = "calex", EXAMPLES / "calex/calex.par", "--export", "x.xml", "--into", "x.xml", "--time", "2023-01-01"
    command += "--select", "XX.RIDGE.00.BHZ"
    Path("x.xml").write_text("<Real>x".join(text.rsplit("<Real>", 1)))
    refused(*command, why="could lose data")
    Path("x.xml").write_text(text)
    assert run(*command).status == 0
    assert len(respfast.read("x.xml")) == len(respfast.read(text.encode()))


@pytest.mark.parametrize("output", ["data/a.mseed", "db.calibration", "orbsmrsp.pf"])
def test_smrsp_does_not_append_to_an_input(output, refused, tmp_path):
    streams.set_up(tmp_path)
    Path("data").mkdir()
    Path("data/a.mseed").write_bytes(b"".join(each for _, each in streams.records("XX.AAA..HNZ", range(1000))))
    refused("smrsp", "db", "in", "data", "out", output)
    refused("smrsp", "-state", "x", "db", "in", "data", "out", "x", why="two outputs")


def test_a_skipped_file_may_be_damaged_data(run, refused):
    Path("d").mkdir()
    Path("d/a.xml").write_text(XML)
    Path("d/b.xml").write_text(XML.replace("<FDSNStationXML", "<FDSNStationXM"))
    refused("convert", "d", "d/b.xml")
    assert [run("eval", "d", "-o", "d/out.csv").status for _ in range(2)] == [0, 0]


def test_channels_stay_protected_outside_their_inventory(tmp_path):
    path = tmp_path / "metadata.csv"
    path.write_text(XML)
    channels = list(respfast.read(path))
    with pytest.raises(respfast.FileError, match="an input"):
        respfast.write(channels[1], path, "sacpz")
    with pytest.raises(respfast.FileError, match="an input"):
        respfast.evaluate_many(channels, [1]).save(path)
    assert path.read_text() == XML


@pytest.mark.parametrize("command", ["eval", "check"])
def test_standard_output_is_not_added_to_an_input(tmp_path, command):
    path = tmp_path / "a.xml"
    path.write_text(XML)
    with path.open("ab") as stream:
        done = subprocess.run([sys.executable, "-m", "respfast", command, path], stdout=stream, stderr=subprocess.PIPE)
    assert (done.returncode, path.read_text()) == (2, XML)


@pytest.mark.parametrize(("ending", "magic"), [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7zXZ")])
def test_the_output_is_compressed_as_its_name_says(tmp_path, ending, magic):
    path = tmp_path / f"a.xml.{ending}"
    respfast.write(respfast.read(XML.encode()), path)
    assert path.read_bytes().startswith(magic)
    assert len(respfast.read(path)) == len(CHANNELS)
