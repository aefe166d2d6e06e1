"""The options of `deconvolve` and `batch deconvolve`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import respfast
from tests.cli.options import metadata
from tests.cli.options.table import Command, ShownBy, run_each, threads_used
from tests.support import samples, texts
from tests.support.removal import BAND, CHANNEL, counts, waveform

IDS = CHANNEL.id, "XX.ALFA.00.BHN"
GEOPHONE = samples.channel(samples.response(samples.seismometer(1.0, 170.0)))


def prepare(count=6000):
    Path("net.xml").write_text(texts.stationxml([samples.channel(CHANNEL.response, id) for id in IDS]))
    Path("geophone.xml").write_text(texts.stationxml([GEOPHONE]))
    respfast.write_waveforms([waveform(counts(count, at), id=id) for at, id in enumerate(IDS)], "in.mseed")


def library(ids=IDS, stored="f4", dt=0.025, **options):
    records = [replace(each, dt=dt) for each in respfast.read_waveforms("in.mseed") if each.id in ids]
    found = respfast.remove_response(records, respfast.read("net.xml"), **options)
    return [[each.id, each.data.astype(stored).astype(float)] for each in found]


def written(done):
    return [[each.id, each.data] for each in respfast.read_waveforms(*Path().glob("out/**/in.mseed*"))]


def shared(name):
    bare = Command(name, prepare, "in.mseed -o out", written)
    case = bare._replace(arguments="in.mseed --inventory net.xml -o out").case
    return [
        bare.case("--inventory net.xml", library, is_needed=True),
        case("--select *.*.*.BHN", lambda: library(IDS[1:])),
        case("--input-units m/s", True, observe=lambda done: "it is in m/s, so it seems to be corrected" in done.err),
        case("--dt 0.05", lambda: library(dt=0.05)),
        case("--units acc", lambda: library(units="acc")),
        case("--simulate wood-anderson", lambda: library(simulate="wood-anderson")),
        case("--simulate geophone.xml", lambda: library(simulate=respfast.read("geophone.xml")[0])),
        case("--band 0.02 0.04 12 15", lambda: library(band=BAND)),
        case("--water-level 1", lambda: library(water_level=1)),
        case("--taper 20", lambda: library(taper=20)),
        case("--no-demean", lambda: library(demean=False)),
        case("--convention SAC", lambda: library(convention="sac")),
        case("--format mseed3", "m/s", observe=lambda done: respfast.read_waveforms("out/**/in.mseed")[0].units),
        case("--double", lambda: library(stored="f8")),
    ]


COMMAND = Command("deconvolve", prepare, "in.mseed --inventory net.xml -o out", written)
CASES = [
    *shared("deconvolve"),
    *shared("batch deconvolve"),
    COMMAND.case(
        "--output b.ms", ["b.ms"], instead="-o c.ms", observe=lambda done: [str(each) for each in Path().glob("*.ms")]
    ),
    COMMAND.case(
        "--plot a.png", [(900, 1500, 4)], observe=lambda done: [imread(each).shape for each in Path().glob("*.png")]
    ),
    COMMAND.case("--quiet", "", observe=lambda done: done.out),
    COMMAND._replace(arguments=f"*.bad {COMMAND.arguments}", statuses=(1,), observe=metadata.count_empty_files).case(
        "--all", 25, prepare=lambda: (prepare(), metadata.write_empty_files())
    ),
    ShownBy("deconvolve", "--threads", "cli/options/test_deconvolve.py::test_threads"),
]
test_option = run_each(CASES)


def test_threads(run, monkeypatch):
    prepare(300_000)
    used = [
        threads_used(run, monkeypatch, "deconvolve", *COMMAND.arguments.split(), *flag)
        for flag in ([], ["--threads", 2])
    ]
    np.testing.assert_array_equal(used, [1, 2])
