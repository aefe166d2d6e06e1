"""Mistakes planted in a good response."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import respfast
from respfast.model import FIR, Coefficients, Decimation, Gain, Polynomial, ResponseList, Unit
from tests.support import corpus, samples, texts
from tests.support.cases import METADATA
from tests.support.samples import utc

GOOD = samples.channel(samples.broadband(30.0))
SENSOR = GOOD.response.stages[0].filter
TAPS = GOOD.response.stages[2].filter.numerator


def response(**changes):
    return replace(GOOD, response=replace(GOOD.response, **changes))


def stage(number, /, **changes):
    return response(stages=tuple(replace(s, **changes) if s.number == number else s for s in GOOD.response.stages))


def sensor(**changes):
    return stage(1, filter=replace(SENSOR, **changes))


def sensitivity(**changes):
    return response(sensitivity=replace(GOOD.response.sensitivity, **changes))


def rules(*channels):
    return {(finding.rule, finding.stage) for finding in respfast.check(channels)}


def test_good_metadata_has_no_findings():
    assert rules(GOOD, *samples.network(9)) == set()
    assert rules(*respfast.read(Path(__file__).parents[2] / "examples/network.xml")) == set()


@pytest.mark.parametrize(
    ("channel", "rule", "number"),
    [
        (sensor(a0=SENSOR.a0 * 1.5), "a0", 1),
        (sensor(poles=SENSOR.poles[:-1]), "a0", 1),
        (sensitivity(value=1e9), "sensitivity", None),
        (stage(2, gain=Gain(-419430.0, 1.0)), "sensitivity", None),
        (sensor(a0=-SENSOR.a0), "sensitivity", None),
        (sensor(domain="Hz"), "hertz-radians", 1),
        (sensor(poles=tuple(pole / math.tau for pole in SENSOR.poles)), "hertz-radians", 1),
        (sensor(a0=SENSOR.a0 / math.tau**3), "hertz-radians", 1),
        (sensor(poles=(*SENSOR.poles[:-1], 1000 + 0j)), "unstable-pole", 1),
        (stage(3, filter=Coefficients((1.0,), (1.0, -2.0))), "unstable-pole", 3),
        (sensor(poles=(SENSOR.poles[1], *SENSOR.poles[1:])), "unpaired-pole", 1),
        (sensor(zeros=(0j, 1e-3j)), "unpaired-zero", 1),
        (stage(3, filter=FIR(TAPS[::-1])), "reversed-fir", 3),
        (stage(3, filter=Coefficients(TAPS, domain="Hz")), "analog-fir", 3),
        (stage(3, filter=FIR(TAPS[::-1]), decimation=Decimation(200.0, 5)), "reversed-fir", 3),
        (stage(3, filter=FIR(tuple(2 * tap for tap in TAPS))), "fir-sum", 3),
        (stage(3, filter=Coefficients((1.0,), (1.0, 2.0), domain="Hz")), "unusable", None),
        (replace(GOOD, response=None, fault="a:1: bad"), "unreadable", None),
        (replace(GOOD, response=None), "no-response", None),
        (replace(GOOD, end=utc(2019, 1, 1)), "310", None),
        (replace(GOOD, start=None), "310", None),
        (replace(GOOD, station=replace(GOOD.station, start=utc(2021, 1, 1))), "212", None),
        (replace(GOOD, station=replace(GOOD.station, start=utc(2010, 1, 1), end=utc(2009, 1, 1))), "210", None),
        (replace(GOOD, calibration_units=Unit("wibble")), "303", None),
        (replace(GOOD, sample_rate=0.0), "305", None),
        (stage(1, input_units=Unit("Pa")), "321", None),
        (stage(3, number=5), "401", 5),
        (stage(3, output_units=Unit("CUONTS")), "402", 3),
        (stage(2, input_units=Unit("mV")), "403", 2),
        (stage(3, decimation=None), "404", 3),
        (response(stages=(replace(GOOD.response.stages[0], filter=ResponseList((1,), (1,), (0,))),)), "405", 1),
        (sensitivity(value=0.0), "410", None),
        (sensitivity(frequency=25.0), "411", None),
        (stage(1, gain=Gain(0.0, 1.0)), "413", 1),
        (stage(1, gain=Gain(1500.0, 0.0)), "414", 1),
        (stage(1, filter=Polynomial((0.0, 1.0))), "415", None),
        (response(sensitivity=None), "416", None),
        (response(stages=GOOD.response.stages[:1]), "420", None),
        (replace(GOOD, sample_rate=20.0), "421", None),
        (stage(2, decimation=Decimation(400.0)), "422", 3),
        (stage(2, filter=None), "423", 2),
    ],
)
def test_each_mistake_is_found(channel, rule, number):
    assert (rule, number) in rules(channel)
    assert all(finding.channel is channel and finding.remedy for finding in respfast.check(channel))


def test_overlaps_and_networks():
    first, second = replace(GOOD, end=utc(2022, 1, 1)), replace(GOOD, start=utc(2022, 1, 1))
    assert rules(second, first) == set()
    assert rules(first, replace(second, start=utc(2021, 1, 1))) == {("211", None)}
    early, late = (replace(GOOD.station, start=utc(year, 1, 1)) for year in (2010, 2015))
    assert rules(replace(first, station=early), replace(second, station=late)) == {("111", None)}
    network = replace(early.network, start=utc(2012, 1, 1))
    assert rules(replace(first, station=replace(early, network=network))) == {("112", None)}


def test_what_is_not_held_against_a_file():
    assert rules(stage(3, input_units=Unit("COUNTS"), output_units=Unit("COUNT"))) == set()
    assert rules(replace(response(stages=()), code="VM1")) == set()
    assert rules(replace(GOOD, station=replace(GOOD.station, start=utc(2000, 1, 1), end=utc(2599, 12, 31)))) == set()
    assert rules(sensor(zeros=(0j, 0j, 1e5 + 0j), a0=-SENSOR.a0 / 1e5)) == set()
    # A maker's A0 is the passband's constant, to three digits.
    assert rules(sensor(a0=float(f"{SENSOR.a0:.2e}"), a0_frequency=10.0)) == set()


def test_the_command(run):
    Path("good").write_text(texts.resp([GOOD]))
    Path("bad").write_text(texts.resp([replace(sensor(a0=1.0), code=f"BH{k}") for k in range(7)]))
    assert run("check", "good") == (0, "1 channel epoch checked: 0 errors, 0 warnings\n", "")
    assert run("check", "good", "none").status == 1
    status, out, _ = run("check", "bad")
    assert (status, out.count("error in stage 1 [a0]"), "2 of [a0]" in out) == (1, 5, True)
    first = json.loads(run("check", "bad", "--json").out)[0]
    assert {key: first[key] for key in ("channel", "stage", "severity", "rule")} == {
        "channel": "XX.ALFA.00.BH0",
        "stage": 1,
        "severity": "error",
        "rule": "a0",
    }
    assert f"set A0 to {SENSOR.a0:.6g}" in first["remedy"]


@corpus.needs_corpus
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("irisws_IU_BHx.xml", {"a0": 6}),
        ("2B_FortBoise.xml", {"111": 2, "211": 1}),
        ("co_csb.xml", {"no-response": 6}),
        ("irisws_AK.xml.gz", {"a0": 2, "sensitivity": 10, "fir-sum": 9, "405": 5}),
        ("seismo_live_all_stations.xml", {"112": 42, "unpaired-pole": 6}),
    ],
)
def test_real_networks_get_only_the_findings_that_were_confirmed_in_their_files(name, expected):
    found = [finding.rule for finding in respfast.check(corpus.inventory(f"networks/{name}"))]
    assert {rule: found.count(rule) for rule in found} == expected


@corpus.needs_corpus
def test_reversal_shows_even_in_a_real_filter_that_is_nearly_linear_in_phase():
    channel = corpus.inventory("networks/irisws_IU_BHx.xml")[0]
    *others, last = channel.response.stages
    turned = replace(last, filter=Coefficients(last.filter.numerator[::-1]))
    assert rules(replace(channel, response=replace(channel.response, stages=(*others, turned)))) == {
        ("reversed-fir", 3)
    }


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("calibration-unit-unknown.xml", []),
        ("sound.sacpz", []),
        ("bare.sacpz", []),
        ("response-root.xml", []),
        ("hz-marked-rad.xml", ["hertz-radians"]),
        ("sens-output-unit.xml", ["403"]),
        ("sens-at-0hz.xml", ["414"]),
    ],
)
def test_the_small_cases(name, rules):
    assert [finding.rule for finding in respfast.check(respfast.read(METADATA / name))] == rules


def test_files_that_name_no_channel_do_not_overlap():
    assert respfast.check(respfast.read(METADATA / "bare.sacpz", METADATA / "response-root.xml")) == []


def test_an_a0_that_is_quoted_to_three_digits_is_not_taken_for_one_in_hertz():
    poles = (-0.037 + 0.037j, -0.037 - 0.037j, -251.3 + 0j, -131 + 467.3j, -131 - 467.3j)
    sensor = samples.analog((0, 0), poles, 1500.0, at=5.0)
    sensor = replace(sensor, filter=replace(sensor.filter, a0=5.92e7))
    assert respfast.check(samples.channel(samples.response(sensor, samples.digitiser(100.0)))) == []


def test_rules_can_be_ignored(run):
    path = METADATA / "a0-off-silent.xml"
    assert [each.rule for each in respfast.check(respfast.read(path), ignore="a0")] == ["sensitivity"]
    assert run("check", path, "--ignore", "a0").status == 1
    assert run("check", path, "--ignore", "a0,420", "--ignore", "sensitivity").status == 0
    assert run("batch", "check", path, "--ignore", "a0,sensitivity", "-o", "out").status == 0
    done = run("check", path, "--ignore", "ao")
    assert (done.status, "there is no rule 'ao'" in done.err) == (2, True)
