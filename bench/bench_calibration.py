"""A CALEX fit, in passes of a six-section filter over the same record."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import respfast
from bench import limits
from respfast.calibration.logfile import log_text, write_outputs
from respfast.calibration.simulation import anti_alias_order
from tests.support import coils, corpus, programs

SECTIONS = scipy.signal.butter(12, 0.1, output="sos")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A parameter file with 200,000 samples, and a check of its fit."""
    if corpus.ROOT:
        path = corpus.ROOT / "calibration/ccm-sts1-random-200k/calex.par"
        rms = json.loads(path.with_name("expected.json").read_text())["least_squares_minimum"]["final_rms"]
        return path, lambda fit: np.testing.assert_allclose(fit.rms, rms, rtol=1e-6)
    path = tmp_path_factory.mktemp("calex") / "calex.par"
    path.write_text(coils.PARAMETERS.replace("0.2     alias", "0.4"))
    for name, data in zip(("eing", "ausg"), made_up(200_000), strict=True):
        path.with_name(name).write_text(coils.seife(data))
    return path, is_the_truth


def made_up(count):
    stimulus = coils.telegraph(count)
    return stimulus, coils.sensor_output(stimulus, [("bp2", 9.5, 0.65)], 2.3) + np.random.default_rng(0).normal(
        0, 5, count
    )


def is_the_truth(fit):
    assert abs(fit.values["per"] - 9.5) < 4 * fit.errors["per"] < 0.01


def operations(fit):
    """Of recursive filters: two low-passes, each trial, and each derivative but the gain's at each iteration."""
    experiment = fit.experiment
    order = anti_alias_order(experiment.alias, experiment.dt) + len(fit.poles)
    passes = 2 + fit.evaluations + fit.iterations * (len(fit.active) - 1)
    return passes * (2 * order + 1) * len(experiment.stimulus)


def test_the_fit(race, case):
    path, check = case
    experiment = respfast.read_calex(path)
    race(
        "CALEX fit, 200,000 samples",
        lambda: respfast.calibrate(experiment, threads=1),
        lambda: scipy.signal.sosfilt(SECTIONS, experiment.stimulus),
        lambda fit, _: check(fit),
        against="one sosfilt",
        limit=limits.multiply_adds(operations(respfast.calibrate(experiment))),
        ceiling=20,
        rounds=30,
        peer_rounds=30,
    )


def test_its_files(race, case, tmp_path):
    experiment = respfast.read_calex(case[0])
    fit = respfast.calibrate(experiment)

    def read_and_write():
        write_outputs(fit, tmp_path, "calex.out", log_text(fit))
        return respfast.read_calex(case[0])

    def check(read, _):
        np.testing.assert_array_equal(read.output, experiment.output)
        np.testing.assert_allclose(respfast.read_waveforms(tmp_path / "rest")[0].data, fit.residual, atol=1e-3)

    race(
        "reading and writing its files",
        read_and_write,
        lambda: respfast.calibrate(experiment, threads=1),
        check,
        against="the fit",
        limit=limits.converting(*(case[0].with_name(name) for name in experiment.files), pattern=rb"\d+\.?\d*"),
        ceiling=5,
        peer_rounds=15,
    )


def test_ten_times_the_samples(race):
    system = respfast.System(respfast.Subsystem("bp2", per=(10, 1), dmp=(0.7, 0.1)), amp=(2, 0.5), delay=(0, 0.01))
    long = respfast.Experiment(*made_up(2_000_000), coils.DT, system, alias=0.4)
    short = replace(long, stimulus=long.stimulus[:200_000], output=long.output[:200_000])
    race(
        "CALEX fit, 2,000,000 samples",
        lambda: respfast.calibrate(long, threads=1),
        lambda: respfast.calibrate(short, threads=1),
        lambda *fits: list(map(is_the_truth, fits)),
        against="a tenth of them",
        ceiling=13,
        rounds=8,
        peer_rounds=8,
    )


@corpus.needs_corpus
@pytest.mark.parametrize(("folder", "output", "period"), [("enh", "BHZ", 368.7), ("majo", "EHZ", 368.4)])
def test_from_raw_records(race, tmp_path, folder, output, period):
    compiled = {"PYTHONPYCACHEPREFIX": str(tmp_path / "compiled"), "PYTHONDONTWRITEBYTECODE": ""}
    files = "BC0.mseed", f"{output}.mseed", "--inventory", "RESP*", "--json", "--threads", 1
    race(
        f"calibrate from the raw records of {folder.upper()}, the whole process",
        lambda: programs.python(
            "-m", "respfast", "calibrate", *files, cwd=corpus.ROOT / "raw-calibrations" / folder, **compiled
        ),
        lambda: programs.python("-c", "import numpy", **compiled),
        lambda done, _: np.testing.assert_allclose(json.loads(done.stdout)["values"]["per"], period, rtol=0.01),
        against="import numpy",
        ceiling=10,
        rounds=7,
        peer_rounds=7,
    )
