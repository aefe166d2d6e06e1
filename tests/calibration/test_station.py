"""Calibrating from raw records: simulated ones with a known truth, and two real pairs."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import obspy
import pytest

import respfast
from respfast import Waveform, calibrate_records
from respfast.calibration.nominal import NominalSensor
from respfast.calibration.system import transfer
from respfast.model import Unit
from tests.support import coils, corpus, programs, samples, texts

START, DT = samples.utc(2023, 3, 1), 0.5
CHANNEL = samples.channel(samples.broadband())
TRUTH = {"per": 118.6, "dmp": 0.716}
EXAMPLE = [programs.PROJECT / f"examples/calibration/{code}.mseed" for code in ("BC0", "BHZ")]
NETWORK = programs.PROJECT / "examples/network.xml"
MATRICES = {
    "sts-2": np.array([[-2, 1, 1], [0, 3**0.5, -(3**0.5)], [2**0.5] * 3]) / 6**0.5,
    "trillium": np.array([[2, -1, -1], [0, 3**0.5, -(3**0.5)], [2**0.5] * 3]) / 6**0.5,
}


def record(code, data, first=0, stop=None, dt=DT):
    return Waveform(id=f"XX.ALFA.00.{code}", data=data[first:stop], dt=dt, start=START + timedelta(seconds=first * dt))


def pair(seed=0, signal="step", **options):
    """The stimulus, and the output with a gap at a random place, which may be within the calibration."""
    stimulus, (output,) = coils.station_records(seed, signal, **options)
    gap = np.random.default_rng(seed).integers(100, 7000)
    return record("BC0", stimulus), [record("BHZ", output, 0, gap), record("BHZ", output, gap + 20)]


def deviations(fit, truth):
    return [(fit.values[name] - value) / fit.errors[name] for name, value in truth.items()]


def assert_honest(scores):
    """About 95% lie within two standard errors, and the errors are not much too large either."""
    assert (np.abs(scores) < 2).mean() >= 0.9
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.25


@pytest.mark.parametrize("signal", ["step", "random", "sine"])
def test_the_truth_is_within_two_standard_errors(signal):
    assert_honest([deviations(calibrate_records(*pair(seed, signal), CHANNEL).fit, TRUTH) for seed in range(40)])


def test_switching_steps_are_found_under_strong_microseism():
    assert_honest([deviations(calibrate_records(*pair(seed, noise=3000), CHANNEL).fit, TRUTH) for seed in range(20)])


def test_known_distortions():
    truth = {"quadratic": 0.01, "cubic": -0.02}
    scores = []
    for seed in range(24):
        stimulus, (output,) = coils.station_records(
            seed, ["step", "random", "sine"][seed % 3], distortion=(0.01, -0.02)
        )
        fit = calibrate_records(record("BC0", stimulus), record("BHZ", output), CHANNEL, distortion=True).fit
        scores.append(deviations(fit, truth | TRUTH))
    assert_honest(scores)


def three_outputs(seed, geometry, sensors):
    stimulus, oblique = coils.station_records(seed, sensors=sensors)
    outputs = MATRICES[geometry] @ oblique
    return record("BC0", stimulus), [record(f"BH{code}", data) for code, data in zip("ENZ", outputs, strict=True)]


def test_three_unequal_oblique_sensors():
    sensors, scores = np.array([(118.6, 0.716), (121.0, 0.70), (119.5, 0.725)]), []
    inventory = respfast.Inventory(replace(CHANNEL, code=f"BH{code}") for code in "ENZ")
    for seed in range(12):
        geometry = list(MATRICES)[seed % 2]
        result = calibrate_records(*three_outputs(seed, geometry, sensors), inventory, triaxial=geometry)
        scores += [
            deviations(result.fits[name], dict(zip(TRUTH, true, strict=True)))
            for name, true in zip("UVW", sensors, strict=True)
        ]
    assert_honest(scores)
    freqs = np.geomspace(0.002, 0.1, 9)
    curves = [1j * freqs * per / (1 - (freqs * per) ** 2 + 2j * dmp * freqs * per) for per, dmp in sensors]
    for code, weights in zip("ENZ", MATRICES[geometry] ** 2, strict=True):
        np.testing.assert_allclose(
            result.fits[f"XX.ALFA.00.BH{code}"].response(freqs), 40 * weights @ curves, rtol=3e-3
        )
    assert len(result.updated_inventory()) == 6
    assert "Oblique sensor W" in str(result)


def test_outputs_named_1_and_2_are_not_guessed():
    stimulus, outputs = three_outputs(0, "sts-2", [(118.6, 0.716)] * 3)
    outputs = [replace(each, id=each.id[:-1] + code) for each, code in zip(outputs, "21Z", strict=True)]
    with pytest.raises(respfast.SelectionError, match="not clear which"):
        calibrate_records(stimulus, outputs, CHANNEL, triaxial="sts-2")
    with pytest.warns(respfast.RespfastWarning, match="start model is that of"):
        result = calibrate_records(stimulus, outputs, CHANNEL, triaxial="sts-2", output_channel="*BH2 *BH1 *BHZ")
    assert [name[-1] for name in result.fits] == list("21ZUVW")


@pytest.mark.parametrize("signal", ["step", "random", "sine"])
def test_swapped_files(signal):
    stimulus, (output,) = coils.station_records(1, signal)
    for codes, reason in ((("BHZ", "BC0"), "by its code"), (("BHX", "BHZ"), "the first follows the second")):
        with pytest.raises(respfast.FormatError, match=f"swapped: .*{reason}"):
            calibrate_records(record(codes[0], output), record(codes[1], stimulus), CHANNEL)


@pytest.mark.parametrize("seed", range(6))
def test_records_without_a_calibration(seed):
    random = np.random.default_rng(seed)
    stimulus = [np.zeros(7200), random.normal(size=7200), coils.station_records(seed)[0]][seed % 3]
    with pytest.raises(respfast.FormatError, match="no calibration was found"):
        calibrate_records(record("BC0", stimulus), record("BHZ", random.normal(size=7200).cumsum()), CHANNEL)


def test_a_stimulus_that_stands_for_velocity_is_not_guessed():
    stimulus = np.repeat(coils.telegraph(1800, hold=3), 4)
    records = record("BC0", stimulus), record("BHZ", coils.sensor_output(stimulus, [("hp2", 118.6, 0.716)], 3.0, DT))
    with pytest.raises(respfast.FormatError, match="--motion vel"):
        calibrate_records(*records, CHANNEL)
    assert calibrate_records(*records, CHANNEL, motion="vel").fit.values["per"] == pytest.approx(118.6, rel=1e-3)


def test_several_calibrations_are_listed_and_times_choose_one():
    (weak, (answer,)), (strong, (output,)) = coils.station_records(0, noise=3000), coils.station_records(1, "random")
    records = [
        [record(code, np.r_[a, b], 0, 7200), record(code, np.r_[a, b], 7300)]
        for code, a, b in (("BC0", weak, strong), ("BHZ", answer, output))
    ]
    result = calibrate_records(*records, CHANNEL)
    assert (len(result.found), result.start) == (2, result.found[1][0])
    assert str(result).splitlines()[6].endswith("(fitted)")
    assert calibrate_records(*records, CHANNEL, end="2023-03-01T01:00:00").start == result.found[0][0]
    with pytest.raises(respfast.FormatError, match="has a gap"):
        calibrate_records(*records, CHANNEL, start=result.found[0][0], end=result.end)


def test_a_small_disturbance_within_a_random_signal_is_avoided():
    stimulus, (output,) = coils.station_records(2, "random")
    output += coils.sensor_output(1e4 * (np.arange(7200) > 2000), [("bp2", 118.6, 0.716)], 40.0, DT)
    fit = calibrate_records(record("BC0", stimulus), record("BHZ", output), CHANNEL).fit
    assert fit.values["per"] == pytest.approx(118.6, abs=0.02)


def with_sensor(zeros, poles, unit="m/s"):
    stage = replace(samples.analog(zeros, poles, 1000.0), input_units=Unit(unit))
    return samples.channel(samples.response(stage))


@pytest.mark.filterwarnings("ignore:.*cannot resolve")
def test_high_frequency_poles_are_freed_if_the_band_reaches_them_and_rates_may_differ():
    channel = with_sensor([0, 0], [*samples.pair(1 / 120, 0.707), *samples.pair(10, 0.6), -2000])
    stimulus = np.repeat(coils.telegraph(30_000, hold=2), 4)
    output = coils.sensor_output(
        stimulus, [("bp2", 118.6, 0.716), ("lp2", 0.08, 0.45), ("lp1", np.pi / 1000)], 9, 0.0025
    )
    spectrum = np.fft.rfft(output)[:30_001] * np.clip((30_000 - np.arange(30_001)) / 6000, 0, 1)
    fit = calibrate_records(
        record("HC0", stimulus, dt=0.0025), record("BHZ", np.fft.irfft(spectrum), dt=0.005), channel
    ).fit
    assert fit.active[2:] == ("per", "dmp", "per2", "dmp2")
    assert [fit.values["per2"], fit.values["dmp2"]] == pytest.approx([0.08, 0.45], rel=2e-3)


@pytest.mark.parametrize(
    ("zeros", "poles", "unit", "period"),
    [
        ([0, 0], [-0.0048, -0.077, -59.4, -22.7 + 27.1j, -22.7 - 27.1j], "m/s", 326.8),
        ([0, 0, 0, 920, -5 + 90j, -5 - 90j], [-0.03 + 0.04j, -0.03 - 0.04j, -80, -400, -900], "nm", 125.7),
        ([0, 0, -0.013, -0.013], [-0.0077, -0.02, -0.012 + 0.012j, -0.012 - 0.012j], "m/s", 370.2),
        ([], [-600 + 800j, -600 - 800j, -3000], "m/s**2", 0.006283),
    ],
)
def test_the_start_model_is_the_metadatas(zeros, poles, unit, period):
    channel, freqs = with_sensor(zeros, poles, unit), np.geomspace(1e-3, 20, 9)
    sensor = NominalSensor(channel, "acc")
    system = sensor.system()
    ratio = transfer(system, [each.start for each in system.parameters]).at(freqs) / respfast.evaluate(
        channel, freqs, "acc"
    )
    np.testing.assert_allclose(ratio, ratio[0].real, rtol=1e-4)
    assert sensor.values["per"] == pytest.approx(period, rel=1e-3)


@pytest.mark.parametrize("has_pairs", [True, False])
def test_pairs_near_the_corner_stay_unless_the_records_contradict_them(has_pairs):
    channel = with_sensor([0, 0, -0.04, -0.04], [*samples.pair(1 / 120, 0.707), -0.024, -0.06])
    stimulus = 1e5 * ((np.arange(5000) > 600) & (np.arange(5000) < 2400))
    pairs = [("pz1", 2 * np.pi / pole, 2 * np.pi / 0.04) for pole in (0.024, 0.06)] * has_pairs
    output = coils.sensor_output(stimulus, [("bp2", 118.6, 0.716), *pairs], 40.0, DT)
    output += np.random.default_rng(0).normal(0, 300, 5000)
    with pytest.warns(respfast.RespfastWarning, match="left out") if not has_pairs else np.errstate():
        result = calibrate_records(record("BC0", stimulus), record("BHZ", output), channel)
    freqs, (_, new) = np.geomspace(1e-3, 0.1, 9), result.updated_inventory()
    ratio = respfast.evaluate(new, freqs, "acc") / result.fit.response(freqs)
    assert result.fit.values["per"] == pytest.approx(118.6, rel=1e-3)
    np.testing.assert_allclose(ratio, ratio[0].real, rtol=1e-3)


@pytest.mark.parametrize("name", ["new.xml", "new.dataless", "new.resp"])
def test_the_export_starts_a_new_epoch(run, name):
    done = run("calibrate", *EXAMPLE, "--inventory", NETWORK, "--export", name, "--json")
    result = json.loads(done.out)
    assert (done.status, "differs" in done.err) == (0, False)
    old, new = (
        obspy.read_inventory(each).select(station="RIDGE", channel="BHZ").get_contents() for each in (NETWORK, name)
    )
    assert len(new["channels"]) == len(old["channels"]) + 1
    time, inventory = obspy.UTCDateTime(result["start"]), obspy.read_inventory(name)
    before, after = (inventory.get_response("XX.RIDGE.00.BHZ", time + step).get_paz().poles[0] for step in (-1, 1))
    assert [2 * np.pi / abs(before), 2 * np.pi / abs(after)] == pytest.approx([120, result["values"]["per"]], rel=1e-4)
    if name == "new.xml":
        given, (earlier, later) = respfast.read(NETWORK)[1], respfast.read(name)[1:3]
        assert (earlier, later.end) == (replace(given, end=later.start), given.end)
        assert "calibration of 2023-03-01" in later.comments[-2].text


def test_a_nominal_response_gives_an_epoch_under_the_records_codes(run):
    Path("nominal.resp").write_text(texts.resp([samples.channel(samples.broadband(), "XX.NS001..BHZ")]))
    done = run("calibrate", *EXAMPLE, "--inventory", "nominal.resp", "--export", "new.xml")
    assert [each.id for each in respfast.read("new.xml")] == ["XX.NS001..BHZ", "XX.RIDGE.00.BHZ"]
    assert "has the gains, the digital stages and the position of XX.NS001" in done.err


def test_no_input_is_overwritten(run):
    Path("a.eing").write_bytes(EXAMPLE[0].read_bytes())
    assert "is an input" in run("calibrate", "a.eing", EXAMPLE[1], "--inventory", NETWORK, "--par", "a.par").err


def test_in_a_batch_one_bad_folder_does_not_stop_the_others(run):
    for folder, names in (("good", [*EXAMPLE, NETWORK]), ("lonely", [EXAMPLE[1], NETWORK]), ("bare", EXAMPLE)):
        Path("in", folder).mkdir(parents=True)
        for name in names:
            Path("in", folder, name.name).write_bytes(name.read_bytes())
    done = run("batch", "calibrate", "in", "-o", "out", "--cores", 1)
    results = respfast.open_results("out")
    assert (done.status, list(results.names), len(results.failures)) == (1, ["amp", "del", "per", "dmp"], 2)
    assert [results.nominal[2], results.values[2]] == pytest.approx([120, 118.6], rel=1e-4)


@corpus.needs_corpus
@pytest.mark.parametrize(
    ("folder", "output", "corner", "pole"),
    [("enh", "BHZ", (368.7, 0.717), None), ("majo", "EHZ", (368.4, 0.713), -32.7 + 68.3j)],
)
def test_real_raw_pairs(run, folder, output, corner, pole):
    folder = corpus.ROOT / "raw-calibrations" / folder
    done = run("calibrate", folder / "BC0.mseed", folder / f"{output}.mseed", "--inventory", folder / "RESP*", "--json")
    result = json.loads(done.out)
    assert [result["values"]["per"], result["values"]["dmp"]] == pytest.approx(corner, rel=0.01)
    if pole:
        assert result["poles"][2] == pytest.approx([pole.real, pole.imag], rel=0.03)
