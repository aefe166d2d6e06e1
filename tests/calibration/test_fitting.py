import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize
import scipy.signal

import respfast
from respfast import ArgumentError, Experiment, RespfastWarning, Subsystem, System, calibrate
from respfast._kernels import dispatch
from respfast.calibration.experiment import checked
from respfast.calibration.fitting import fit as quiet_fit
from respfast.calibration.misfit import Misfit
from tests.support import corpus, programs
from tests.support.coils import DT, OUTPUT, STIMULUS, polynomials, sensor_output, slow_residual, telegraph

CASES = corpus.matching("calibration/*/calex.par") if corpus.ROOT else []
SENSOR = System(Subsystem("bp2", per=(10, 1), dmp=(0.7, 0.1)), amp=(2, 0.5), delay=(0, 0.01))


@corpus.needs_corpus
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.parent.name)
def test_real_calibrations_reach_the_minimum(path):
    known = json.loads(path.with_name("expected.json").read_text())
    expected = known.get("least_squares_minimum") or known["calex5a_c_port"]
    fit = quiet_fit(respfast.read_calex(path), None)
    assert fit.start_rms == pytest.approx(expected["start_rms"], rel=1e-9)
    assert fit.rms == pytest.approx(expected["final_rms"], rel=1e-6)
    assert fit.converged == bool(fit.experiment.maxit)
    assert fit.amp_at_unit_dc == pytest.approx(expected.get("amp_if_unit_dc_gain", fit.values["amp"]), rel=1e-5)
    for name, value in known.get("truth", {}).items():
        assert abs(fit.values[name] - value) <= 3 * fit.errors[name]


def system_of(subsystems, uncertainty=0.0, **common):
    chain = (
        Subsystem(kind, **{f"p{at}": (value, uncertainty) for at, value in enumerate(values)})
        for kind, *values in subsystems
    )
    return System(*chain, **{name: value if name == "m0" else (value, uncertainty) for name, value in common.items()})


MODELS = {
    "every kind": (
        [("lp1", 0.3), ("hp1", 30), ("pz1", 2, 3), ("lp2", 0.4, 0.6), ("pz2", 1, 1.2, 0.5, -0.7), ("hp2", 8, 0.7)],
        {},
    ),
    "a gain alone": ([], {}),
    "critical damping": ([("bp2", 5, 1.0)], {}),
    "overdamped": ([("bp2", 5, 4.0)], {}),
    "undamped": ([("lp2", 5, 1e-5)], {}),
    "a fourfold pole": ([("lp1", 2), ("hp1", 2), ("lp2", 2, 1.0)], {}),
    "a pole of the anti-alias filter": ([("lp1", 0.2)], {}),
    "a pole beyond the sample rate": ([("lp1", 0.002), ("hp1", 300)], {}),
    "derivatives": ([("lp2", 3, 0.6)], {"m0": 4}),
    "an integral": ([("bp2", 3, 0.6)], {"m0": -2}),
    "a short delay": ([("bp2", 3, 0.6)], {"delay": 0.013}),
    "a long delay": ([("bp2", 3, 0.6)], {"delay": 0.173}),
    "a long advance": ([("bp2", 3, 0.6)], {"delay": -0.091}),
    "bridge and tilt": ([("hp2", 3, 0.6)], {"sub": 0.4, "til": 30.0}),
}


@pytest.mark.parametrize("trend", [0, 3])
@pytest.mark.parametrize("name", MODELS)
def test_the_misfit_against_a_convolution(name, trend):
    subsystems, options = MODELS[name]
    x, y = STIMULUS[:700] + 77, OUTPUT[:703] + 500
    system = system_of(subsystems, amp=-1.5, **options)
    fit = quiet_fit(Experiment(x, y, DT, system, window=(101, 690), trend=trend), 1)
    residual, ausf = slow_residual(x, y[:700], subsystems, amp=-1.5, window=slice(100, 690), trend=trend, **options)
    np.testing.assert_allclose(fit.residual[100:690], residual, atol=1e-9 * np.abs(residual).max())
    np.testing.assert_allclose(fit.synthetic[100:690] + fit.residual[100:690], ausf, atol=1e-8)
    assert fit.rms == pytest.approx(np.linalg.norm(residual) / np.linalg.norm(ausf), rel=1e-9)
    assert not fit.synthetic[:100].any()
    s, (top, bottom) = 2j * np.pi * 0.37, polynomials(subsystems, options.get("m0", 0))
    assert fit.response(0.37) == pytest.approx(
        -1.5 * np.polyval(top, s) / np.polyval(bottom, s) * np.exp(-s * options.get("delay", 0))
    )


@pytest.mark.parametrize("name", MODELS)
def test_the_derivatives_against_differences(name):
    subsystems, options = MODELS[name]
    system = system_of(subsystems, 1.0, **{"amp": 1.5, "delay": 0.003, "sub": 0.0, "til": 0.0, **options})
    experiment = Experiment(STIMULUS[:700], OUTPUT[:700], DT, system, trend=1)
    misfit, values = Misfit(experiment, checked(experiment), 1), np.array([each.start for each in system.parameters])
    misfit.linearise(misfit.at(values.tolist()))
    for row, step in zip(misfit.rows, np.diag(1e-5 * np.maximum(np.abs(values), 0.1)), strict=False):
        lower, upper = (misfit.at((values + sign * step).tolist()).residual for sign in (-1, 1))
        np.testing.assert_allclose(row, (lower - upper) / (2 * step.sum()), atol=1e-5 * np.abs(row).max())


@pytest.mark.parametrize(
    ("truth", "start", "delay"),
    [
        ([("bp2", 9.5, 1.0)], [("bp2", 11, 0.7)], 0.004),
        ([("bp2", 9.5, 0.3)], [("bp2", 9.5, 1.0)], 0.11),
        ([("bp2", 9.5, 2.5)], [("bp2", 3, 0.2)], -0.05),
        ([("hp1", 4), ("lp1", 4)], [("hp1", 5), ("lp1", 3)], 0),
        ([("pz1", 1, 1.3), ("bp2", 9.5, 0.7)], [("pz1", 1.5, 1.5), ("bp2", 10, 0.7)], 0),
    ],
)
def test_it_recovers_the_analog_system(truth, start, delay):
    output = sensor_output(STIMULUS, truth, -2.3, delay=delay)
    chain = system_of(start, 0.2).subsystems
    fit = quiet_fit(Experiment(STIMULUS, output, DT, System(*chain, amp=(1, 1), delay=(0, 0.01)), window=(0, 2900)), 1)
    assert fit.converged
    assert fit.rms < 1e-4
    freqs, (top, bottom) = np.geomspace(0.02, 2, 9), polynomials(truth)
    expected = -2.3 * scipy.signal.freqs(top, bottom, 2 * np.pi * freqs)[1] * np.exp(-2j * np.pi * freqs * delay)
    np.testing.assert_allclose(fit.response(freqs), expected, rtol=1e-3)


def test_the_minimum_is_that_of_another_optimiser():
    def residual(z):
        return slow_residual(STIMULUS[:900], OUTPUT[:900], [("bp2", *z[2:])], amp=z[0], delay=z[1])[0]

    other = scipy.optimize.least_squares(residual, [2, 0.001, 10, 0.7], x_scale=[1, 0.01, 1, 0.1], xtol=1e-12)
    fit = calibrate(Experiment(STIMULUS[:900], OUTPUT[:900], DT, SENSOR))
    np.testing.assert_allclose([fit.values[name] for name in fit.active], other.x, rtol=1e-5)
    assert fit.iterations <= 6
    assert (fit.errors["sub"], fit.values["til"]) == (0, 0)


def test_maxit_qac_and_finac_are_honoured():
    experiment = Experiment(STIMULUS, OUTPUT, DT, SENSOR)
    with pytest.warns(RespfastWarning, match="not converged after 1 iterations; raise maxit"):
        assert calibrate(replace(experiment, maxit=1)).iterations == 1
    counts = [
        calibrate(replace(experiment, qac=qac, finac=finac)).iterations
        for qac, finac in ((1, 1), (1e-9, 1), (1, 1e-6), (0, 0))
    ]
    assert counts[0] <= 2
    assert min(counts[1:]) > 2
    start = quiet_fit(replace(experiment, maxit=0), 1)
    assert (start.rms, start.values["per"], start.converged) == (start.start_rms, 10, False)


NOISES = {
    "white": lambda white: white,
    "red": lambda white: scipy.signal.lfilter([0.3], [1, -0.98], white),
    "a random walk": lambda white: 0.1 * np.cumsum(white),
    "microseisms": lambda white: (
        scipy.signal.lfilter([0.02], np.poly(0.99 * np.exp([0.03j, -0.03j])), white) + 0.3 * white
    ),
}
STIMULI = {"telegraph": telegraph(6000), "steps": 1000.0 * (np.arange(6000) // 1400 % 2)}


@pytest.mark.parametrize("stimulus", STIMULI)
@pytest.mark.parametrize("noise", NOISES)
def test_the_truth_lies_within_two_standard_errors_about_95_times_in_100(noise, stimulus):
    truth, rng = {"amp": 2.3, "del": 0.004, "per": 9.5, "dmp": 0.65}, np.random.default_rng(7)
    clean = sensor_output(STIMULI[stimulus], [("bp2", 9.5, 0.65)], 2.3, delay=0.004)
    within = []
    for _ in range(200):
        output = clean + 10 * NOISES[noise](rng.normal(size=7000))[1000:]
        fit = quiet_fit(Experiment(STIMULI[stimulus], output, DT, SENSOR, window=(0, 5950)), 1)
        within.append([abs(fit.values[name] - value) <= 2 * fit.errors[name] for name, value in truth.items()])
    assert 0.90 <= np.mean(within, axis=0).min() <= np.mean(within, axis=0).max() <= 0.99, np.mean(within, axis=0)


def test_correlations_are_those_of_the_scatter():
    rng = np.random.default_rng(3)
    fits = [calibrate(Experiment(STIMULUS, OUTPUT + rng.normal(0, 20, 3000), DT, SENSOR)) for _ in range(150)]
    scatter = np.corrcoef([[fit.values[name] for fit in fits] for name in fits[0].active])
    np.testing.assert_allclose(np.mean([fit.correlations for fit in fits], axis=0), scatter, atol=0.17)


def test_parameters_that_stand_in_for_each_other_are_named_and_the_rest_are_fitted():
    system = System(
        Subsystem("pz1", per=(2, 0), tz=(2, 0)),
        Subsystem("lp1", t=(1e-4, 1e-5)),
        *SENSOR.subsystems,
        amp=(2, 0.5),
        delay=(0, 0.01),
    )
    with pytest.warns(RespfastWarning, match="is not determined") as caught:
        fit = calibrate(Experiment(STIMULUS, OUTPUT, DT, system))
    assert {str(each.message).split()[0] for each in caught} >= {"t"}
    assert fit.values["per_2"] == pytest.approx(9.5, abs=4 * fit.errors["per_2"])
    assert fit.errors["per_2"] < 0.01
    assert json.loads(json.dumps(fit.as_dict(), allow_nan=False))["format_version"] == 1


def test_the_pull_of_an_offset_is_in_the_errors_and_is_named():
    shifted = Experiment(STIMULUS[45:], OUTPUT[45:] + 20_000, DT, SENSOR)
    fit = quiet_fit(shifted, 1)
    assert "begin the window at sample 100" in fit.warnings[-1]
    later = calibrate(replace(shifted, window=(100, 0)))
    assert 3 * later.errors["per"] < abs(fit.values["per"] - 9.5) < 2 * fit.errors["per"]


@pytest.mark.parametrize("amp", [230, -230, 0.002, 0])
def test_a_gain_that_is_far_off(amp):
    fit = calibrate(Experiment(STIMULUS, OUTPUT, DT, System(*SENSOR.subsystems, amp=(amp, 0.1), delay=(0, 0.01))))
    assert (fit.values["amp"], fit.iterations < 8) == (pytest.approx(2.3, rel=1e-3), True)


def test_a_fit_that_presses_against_zero_damping_stops_and_says_so():
    growing = np.sin(np.arange(3000) * DT * 2 * np.pi / 10) * np.arange(3000) ** 2
    system = System(Subsystem("lp2", per=10, dmp=(0, 0.1)))
    fit = quiet_fit(Experiment(np.sin(np.arange(3000) * DT * 2 * np.pi / 10 + np.pi / 2), growing, DT, system), 1)
    assert (fit.converged, fit.values["dmp"], "edge of its range" in fit.warnings[0]) == (False, 0, True)


def test_a_poor_fit_is_not_hidden_by_an_offset():
    system = System(Subsystem("lp1", per=(10, 1)), amp=(2, 0.5))
    fit = quiet_fit(Experiment(STIMULUS, OUTPUT + 1e6, DT, system, window=(200, 0)), 1)
    assert fit.rms < 0.001
    assert any("the fit is poor" in message for message in fit.warnings)


def test_threads_give_the_same_bits():
    stimulus = telegraph(100_000)
    experiment = Experiment(stimulus, sensor_output(stimulus, [("bp2", 9.5, 0.65)], 2.3), DT, SENSOR)
    one, three = (calibrate(experiment, threads) for threads in (1, 3))
    assert (one.values, one.errors) == (three.values, three.errors)


@pytest.mark.parametrize("isa", dispatch.available())
def test_every_instruction_set(isa):
    code = (
        "from tests.calibration.test_fitting import *; print(calibrate(Experiment(STIMULUS, OUTPUT, DT, SENSOR)).rms)"
    )
    expected = calibrate(Experiment(STIMULUS, OUTPUT, DT, SENSOR)).rms
    assert float(programs.python("-c", code, RESPFAST_ISA=isa).stdout) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stimulus": np.ones(3000)}, "the stimulus is silent"),
        ({"output": np.zeros(3000)}, "the output is silent"),
        ({"output": np.where(np.arange(3000) == 6, np.nan, OUTPUT)}, "sample 7 of the output is nan"),
        ({"output": [[1, 2], [3, 4]]}, "one row"),
        ({"stimulus": "abc"}, "real numbers"),
        ({"window": (500, 400)}, "from sample 500 to 400 is empty"),
        ({"window": (2995, 0)}, "fewer than the 9 samples"),
        ({"dt": 0}, "dt must be"),
        ({"alias": 0.05}, "at least four samples"),
        ({"trend": 4}, "trend must be"),
        ({"maxit": -1}, "maxit must be"),
        ({"system": System(m0=6)}, "must be from -4 to 5"),
        ({"system": System(delay=100)}, "longer than the records"),
        ({"system": None}, "with a System"),
    ],
)
def test_bad_experiments(change, message):
    with pytest.raises(ArgumentError, match=message):
        calibrate(replace(Experiment(STIMULUS, OUTPUT, DT, SENSOR), **change))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Subsystem("bp3", per=1), "one of lp1"),
        (lambda: Subsystem("bp2", per=1), "period, damping"),
        (lambda: Subsystem("bp2", 1, 0.7), "under a name"),
        (lambda: Subsystem("lp1", per=(-1, 1)), "per is a period, and must be above 0"),
        (lambda: Subsystem("bp2", per=1, dmp=-0.1), "must be 0 or more"),
        (lambda: System(amp=(1, -1)), "0 or more"),
        (lambda: System(amp="big"), "fixed value, or"),
        (lambda: System([]), "argument of its own"),
    ],
)
def test_bad_systems(make, message):
    with pytest.raises(ArgumentError, match=message):
        make()
