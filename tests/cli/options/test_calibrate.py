"""The options of `calibrate` and `batch calibrate`."""

import json
import os
from functools import partial
from pathlib import Path

import numpy as np

import respfast
from tests.cli.options.table import Command, ShownBy, run_each, same_picture, threads_used
from tests.support import coils, samples, texts

START = samples.utc(2023, 3, 1)
CHANNELS = [
    samples.channel(samples.broadband(period), f"XX.ALFA.00.BH{code}")
    for code, period in (("Z", 120), ("N", 110), ("E", 120))
]
STIMULUS, OUTPUTS = coils.station_records(0, sensors=[(118.6, 0.716), (121, 0.7), (119, 0.71)])
ONE = {"BC0": STIMULUS, "BHZ": OUTPUTS[0]}


def prepare(series=ONE):
    os.mkdir("in")
    records = [
        respfast.Waveform(id=f"XX.ALFA.00.{code}", data=data, dt=0.5, start=START) for code, data in series.items()
    ]
    respfast.write_waveforms(records, "in/all.mseed")
    Path("net.xml").write_text(texts.stationxml(CHANNELS))


def library(**options):
    return respfast.calibrate_records("in/all.mseed", "in/all.mseed", "net.xml", **options)


def expected(**options):
    result = library(**options)
    names = [*result.fit.active, *("quadratic", "cubic") * bool(result.fit.peak)]
    return [[result.fit.values[name] for name in names], result.nominal["per"]]


def printed(done):
    found = json.loads(done.out)
    names = [*found["active"], *("quadratic", "cubic") * ("peak" in found)]
    return [[found["values"][name] for name in names], found["nominal"]["per"]]


def stored(done):
    results = respfast.open_results("out")
    return [list(results.values), results.nominal[2]]


def shared(command):
    bare = command
    command = command._replace(arguments=f"{command.arguments} --inventory net.xml")

    def case(flag, value, series=ONE, **more):
        name = flag[2:].replace("-", "_")
        option = flag if value is True else f"{flag} {value}"
        return command.case(option, lambda: expected(**{name: value}), prepare=partial(prepare, series), **more)

    return [
        bare.case("--inventory net.xml", expected, is_needed=True),
        case("--select", "XX.ALFA.00.BHN"),
        case("--start", "2023-03-01T00:15:00"),
        case("--end", "2023-03-01T00:20:00"),
        case("--stimulus-channel", "*BC1", ONE | {"BC1": 2 * STIMULUS}, instead="--stimulus-channel *BC0"),
        case("--output-channel", "*BHN", ONE | {"BHN": OUTPUTS[1]}, instead="--output-channel *BHZ"),
        case("--free", "per"),
        case(
            "--motion",
            "vel",
            ONE | {"BHZ": coils.sensor_output(STIMULUS, [("hp2", 118.6, 0.716)], 1, 0.5)},
            is_needed=True,
        ),
        case("--trend", 1),
        case("--distortion", True),
    ]


def period_in_par(done):
    return Path("a.par").exists() and respfast.calibrate(respfast.read_calex("a.par", trend=2)).values["per"]


def is_plot(done):
    return Path("a.png").exists() and same_picture("a.png", partial(respfast.plot_fit, library()))


BASE = Command("calibrate", prepare, "in/all.mseed in/all.mseed --inventory net.xml", lambda done: done.out)
EXPORT = BASE._replace(arguments=f"{BASE.arguments} --export new.xml")
NOISY = ONE | {"BHZ": OUTPUTS[0] + np.random.default_rng(0).normal(0, 2e5, len(STIMULUS))}
THREE = {"BC0": STIMULUS} | {
    f"BH{code}": data
    for code, data in zip("ENZ", [OUTPUTS[1] - OUTPUTS[0], OUTPUTS[1] - OUTPUTS[2], sum(OUTPUTS)], strict=True)
}
CASES = [
    *shared(Command("calibrate", prepare, "in/all.mseed in/all.mseed --json", printed)),
    *shared(Command("batch calibrate", prepare, "in -o out --cores 1", stored)),
    BASE._replace(arguments=f"{BASE.arguments} --json", prepare=partial(prepare, THREE)).case(
        "--triaxial sts-2",
        lambda: library(triaxial="sts-2").fits["U"].values,
        observe=lambda done: json.loads(done.out)["fits"]["U"]["values"],
        instead="--triaxial trillium",
    ),
    BASE.case("--json", True, observe=lambda done: done.out.startswith("{")),
    BASE.case("--quiet", ""),
    BASE.case("--plot a.png", True, observe=is_plot),
    BASE.case("--par a.par", lambda: library().fit.values["per"], observe=period_in_par, tolerance=1e-6),
    BASE.case("--export new.xml", 4, observe=lambda done: Path("new.xml").exists() and len(respfast.read("new.xml"))),
    EXPORT.case("--format resp", True, observe=lambda done: "B053F03" in Path("new.xml").read_text()),
    EXPORT._replace(arguments=f"{EXPORT.arguments} --start 2023-03-01T00:07:00 --end 2023-03-01T00:45:00").case(
        "--force", True, prepare=partial(prepare, NOISY), observe=lambda done: Path("new.xml").exists(), is_needed=True
    ),
    ShownBy("calibrate", "--threads", "cli/options/test_calibrate.py::test_threads"),
]
test_option = run_each(CASES)


def test_threads(run, monkeypatch):
    prepare()
    used = partial(threads_used, run, monkeypatch, "calibrate", *BASE.arguments.split())
    assert (used(), used("--threads", 3)) == (1, 3)
