"""`respfast deconvolve` and its batch job: names, neighbours, failures and protected inputs."""

import gzip
import os
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path

import numpy as np
import obspy
import pytest

import respfast
from respfast import deconvolve, run_batch, write_waveforms
from tests.support import samples, texts
from tests.support.removal import BAND, CHANNEL, DT, counts, waveform
from tests.support.slow import assert_close

DATA = counts(90_000)
WHOLE = deconvolve(DATA, DT, CHANNEL, band=BAND)
OPTIONS = "--inventory", "net.xml", "--band", *BAND
BEFORE_NEW_YEAR = samples.utc(2022, 1, 1) - timedelta(seconds=45_000 * DT)
SDS = [f"{year}/XX/ALFA/BHZ.D/{CHANNEL.id}.D.{year}.{day}" for year, day in ((2021, "365"), (2022, "001"))]


@pytest.fixture(autouse=True)
def _metadata(run):
    Path("net.xml").write_text(texts.stationxml([CHANNEL]))


def write(name, *waveforms):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    write_waveforms(waveforms, name)


def write_thirds(*names):
    for at, name in enumerate(names):
        write(name, waveform(DATA[30_000 * at : 30_000 * (at + 1)], 30_000 * at))


def write_day(at):
    """The old year's last record reaches into the new year."""
    part = slice(45_100, None) if at else slice(45_100)
    write(f"sds/{SDS[at]}", waveform(DATA[part], part.start or 0, start=BEFORE_NEW_YEAR))


def joined(*names):
    return np.concatenate([obspy.read(name)[0].data for name in names])


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_a_folder_is_mirrored_and_its_files_lend_each_other_margins(run):
    write_thirds("in/c.mseed", "in/deep/b.sac", "in/a")
    Path("in/a.gz").write_bytes(gzip.compress(Path("in/a").read_bytes()))
    Path("in/a").unlink()
    done = run("deconvolve", "in", *OPTIONS, "-o", "out")
    assert (done.status, done.err) == (0, "")
    assert files("out") == ["a.gz.mseed", "c.mseed", "deep/b.sac.mseed"]
    assert_close(joined("out/c.mseed", "out/deep/b.sac.mseed", "out/a.gz.mseed"), WHOLE, 1e-4)
    assert obspy.read("out/c.mseed")[0].stats.mseed.encoding == "FLOAT32"
    assert "Wrote 3 records to 3 files in out" in done.out


def test_several_inputs_go_into_one_file(run):
    write_thirds("1.ms", "2.ms", "3.ms")
    assert run("deconvolve", "*.ms", "1.ms", *OPTIONS, "-o", "all.mseed").status == 0
    assert_close(joined("all.mseed"), WHOLE, 1e-4)


@pytest.mark.parametrize("at", [0, 1])
def test_a_day_of_an_sds_archive_finds_its_neighbours_by_name(run, at):
    write_day(0), write_day(1)
    assert run("deconvolve", f"sds/{SDS[at]}", *OPTIONS, "-o", "out.mseed").status == 0
    assert_close(joined("out.mseed"), WHOLE[45_100:] if at else WHOLE[:45_100], 1e-4)


def test_a_bad_file_or_channel_costs_no_other(run):
    write("in/both.mseed", waveform(DATA, id="XX.NONE..BHZ"), waveform(DATA))
    Path("in/empty.mseed").touch()
    done = run("deconvolve", "in", "missing.mseed", *OPTIONS, "-o", "out")
    assert done.status == 1
    assert [line.split(": ")[2] for line in done.err.splitlines()] == [
        "in/both.mseed",
        "in/empty.mseed:1",
        "missing.mseed",
    ]
    assert_close(joined("out/in/both.mseed"), WHOLE, 1e-6)
    assert run("deconvolve", "in", *OPTIONS, "--select", "*.NONE", "-o", "none.mseed").status == 2
    assert not Path("none.mseed").exists()


@pytest.mark.parametrize("output", ["in", "in/a.mseed", "link.mseed", "net.xml"])
def test_an_input_is_never_overwritten(run, output):
    write("in/a.mseed", waveform(DATA))
    os.link("in/a.mseed", "link.mseed")
    before = [Path(name).read_bytes() for name in ("in/a.mseed", "net.xml")]
    done = run("deconvolve", "in/a.mseed", *OPTIONS, "-o", output)
    assert (done.status, "would destroy it" in done.err) == (2, True)
    assert [Path(name).read_bytes() for name in ("in/a.mseed", "net.xml")] == before


def test_results_within_the_input_folder_are_not_taken_for_inputs(run):
    write("a.mseed", waveform(DATA))
    for _ in range(2):
        assert run("deconvolve", ".", *OPTIONS, "-o", "out", "--plot", "a.png").status == 0
    assert files("out") == ["a.mseed"]


def test_a_chosen_band_is_in_the_table_or_else_in_a_warning(run):
    write("a.mseed", waveform(DATA))
    shown, quiet = (
        run("deconvolve", "a.mseed", "--inventory", "net.xml", "-o", "b.ms3", *flag) for flag in ([], ["-q"])
    )
    band = " ".join(f"{corner:g}" for corner in respfast.read_waveforms("b.ms3")[0].processing["band"])
    assert (band in shown.out, shown.err, band in quiet.err, quiet.out) == (True, "", True, "")


def test_the_metadatas_warnings_arrive(run):
    write("a.mseed", waveform(DATA))
    text = texts.resp([CHANNEL])
    Path("cut.resp").write_text(text[: text.rindex("B058F03")])
    for command in (["deconvolve"], ["batch", "deconvolve"]):
        assert "cut short" in run(*command, "a.mseed", "--inventory", "cut.resp", "-o", command[0]).err


def batch(inputs="sds", **options):
    return run_batch("deconvolve", inputs, "out", inventory="net.xml", band=BAND, **options)


def test_a_batch_resumes_and_redoes_a_day_when_its_neighbour_arrives():
    write_day(0)
    assert [(report.done, report.kept) for report in (batch(cores=1), batch(cores=1))] == [(1, 0), (0, 1)]
    write_day(1)
    assert batch(cores=2).done == 2
    assert_close(joined(*(f"out/corrected/{name}" for name in SDS)), WHOLE, 1e-4)
    Path("out/corrected", SDS[1]).unlink()
    assert batch(cores=1).done == 1
    results = respfast.open_results("out")
    assert list(results.outputs) == [f"corrected/{name}" for name in SDS]
    assert (list(results.samples), set(results.units), set(results.bands)) == (
        [45_100, 44_900],
        {"m/s"},
        {"0.02 0.04 12 15"},
    )
    assert results.peaks.max() == pytest.approx(np.abs(WHOLE).max(), rel=1e-4)


def test_shards_take_margins_from_each_others_files():
    write_thirds("in/1.ms", "in/2.ms", "in/3.ms")
    with ThreadPoolExecutor(2) as pool:
        assert [batch("in", shard=(at, 2), executor=pool).done for at in range(2)] == [2, 1]
    assert_close(joined(*(f"out/corrected/{at}.ms" for at in "123")), WHOLE, 1e-4)


def test_a_batch_protects_a_folder_of_the_same_name_and_needs_metadata():
    write("out/corrected/a.ms", waveform(DATA))
    write("a.ms", waveform(DATA))
    with pytest.raises(respfast.FileError, match="no batch wrote"):
        batch("a.ms")
    with pytest.raises(respfast.ArgumentError, match="needs the option inventory"):
        run_batch("deconvolve", "a.ms", "other")


def test_a_batch_refuses_two_inputs_with_one_output_and_drops_a_stale_one():
    write("in/a.sac", waveform(DATA))
    assert batch("in", cores=1).rows == 1
    Path("in/a.sac").write_bytes(b"")
    assert (len(batch("in", cores=1).failures), files("out/corrected")) == (1, [])
    write("in/a.sac.mseed", waveform(DATA))
    with pytest.raises(respfast.FileError, match="would both be written"):
        batch("in")


def test_warnings_about_the_file_of_the_simulated_instrument_are_shown(run):
    write("in.mseed", waveform(DATA))
    with zipfile.ZipFile("sensor.zip", "w") as archive:
        archive.writestr("sensor.xml", texts.stationxml([CHANNEL]))
        archive.writestr("notes.txt", "bought in 2020")
    done = run("deconvolve", "in.mseed", *OPTIONS, "--simulate", "sensor.zip", "-o", "out.mseed")
    assert done.status == 0
    assert "notes.txt" in done.err
