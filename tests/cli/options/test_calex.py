"""The options of `calex` and `batch calex`."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import respfast
from tests.cli.options.metadata import write_network
from tests.cli.options.table import Command, ShownBy, printed, run_each, same_picture, threads_used
from tests.support import coils, samples

FREQS = np.geomspace(0.01, 5, 7)
RESPONSE = samples.broadband(period=10.0)
CHANNELS = (
    samples.channel(RESPONSE, "XX.ALFA.00.BHZ", end=(2021, 1, 1)),
    samples.channel(RESPONSE, "XX.ALFA.00.BHZ", start=(2021, 1, 1)),
    samples.channel(RESPONSE, "XX.BETA.00.BHZ"),
)


def prepare(channels=CHANNELS):
    coils.set_up(Path())
    write_network(channels)


def prepare_poor():
    coils.set_up(Path(), coils.PARAMETERS.replace("bp2", "hp2"))


def fit(trend=2, **changes):
    return respfast.calibrate(replace(respfast.read_calex("calex.par", trend=trend), **changes))


def stored(done):
    results = respfast.open_results("out")
    return dict(zip(results.names, results.values, strict=True))


def trends(command):
    return [command.case(f"--trend {degree}", lambda degree=degree: fit(trend=degree).values) for degree in (0, 1)]


def exported(done):
    """Return the id, the input unit and the response of each channel in the exported file."""
    return Path("new.xml").exists() and described(respfast.read("new.xml"))


def described(channels):
    return [[each.id, str(each.response.input_units), respfast.evaluate(each, FREQS)] for each in channels]


def alone(**keywords):
    return described([respfast.fitted_channel(fit(), **keywords)])


def within(index):
    """Return the channels of net.xml, with the fit in one of them."""
    channels = list(respfast.read("net.xml"))
    channels[index] = respfast.fitted_channel(fit(), channels[index])
    return described(channels)


def outputs(done):
    return sorted(path.as_posix() for path in Path().rglob("*") if path.name in ("einf", "rest", "calex.out"))


def is_plot_of_fit(done):
    return Path("a.png").exists() and same_picture("a.png", partial(respfast.plot_fit, fit()))


CALEX = Command("calex", prepare, "", printed)
EXPORT = CALEX._replace(arguments="--export new.xml", observe=exported)
INTO = EXPORT._replace(arguments="--export new.xml --into net.xml")
CASES = [
    *trends(CALEX._replace(arguments="--json", observe=lambda done: json.loads(done.out)["values"])),
    *trends(Command("batch calex", prepare, "calex.par -o out --cores 1", stored)),
    CALEX.case("--output results", ["results/calex.out", "results/einf", "results/rest"], observe=outputs),
    CALEX.case(
        "--json",
        lambda: json.loads(json.dumps(fit().as_dict())),
        observe=lambda done: done.out.startswith("{") and json.loads(done.out),
    ),
    CALEX._replace(arguments="--json", observe=lambda done: json.loads(done.out)["values"]).case(
        "--distortion", lambda: fit(distortion=True).values
    ),
    EXPORT.case("--force", True, prepare=prepare_poor, observe=lambda done: Path("new.xml").exists(), is_needed=True),
    CALEX.case("--plot a.png", True, observe=is_plot_of_fit),
    CALEX.case("--quiet", ["", ["calex.out", "einf", "rest"]], observe=lambda done: [done.out, outputs(done)]),
    CALEX.case("--export new.xml", alone, observe=exported),
    EXPORT.case("--format resp", True, observe=lambda done: "B053F03" in Path("new.xml").read_text()),
    EXPORT.case("--stimulus vel", lambda: alone(stimulus="vel")),
    EXPORT.case("--stimulus dis", lambda: alone(stimulus="dis")),
    EXPORT.case("--into net.xml", lambda: within(0), prepare=lambda: prepare(CHANNELS[2:])),
    INTO.case("--select XX.BETA.00.BHZ", lambda: within(2), is_needed=True),
    INTO._replace(arguments=f"{INTO.arguments} --select XX.ALFA.00.BHZ").case(
        "--time 2020-06-01", lambda: within(0), instead="--time 2022-06-01"
    ),
    ShownBy("calex", "--threads", "cli/options/test_calex.py::test_threads"),
]
test_option = run_each(CASES)


def test_threads(run, monkeypatch):
    prepare()
    used = partial(threads_used, run, monkeypatch, "calex")
    assert (used(), used("--threads", 3)) == (1, 3)
