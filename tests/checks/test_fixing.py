"""A planted mistake is either undone exactly, or left alone."""

import math
from dataclasses import replace

import numpy as np
import pytest

import respfast
from tests.support import corpus, samples

GOOD = samples.channel(samples.broadband())
SENSOR, FREQS = GOOD.response.stages[0], np.geomspace(0.001, 15, 30)
ROOTS = SENSOR.filter
PAIRED = next(at for at, pole in enumerate(ROOTS.poles) if pole.imag)


def with_response(**changes):
    return replace(GOOD, response=replace(GOOD.response, **changes))


def with_stage(at, gain=1.0, **changes):
    stages = list(GOOD.response.stages)
    old = stages[at]
    stages[at] = replace(
        old, filter=replace(old.filter, **changes), gain=replace(old.gain, value=old.gain.value * gain)
    )
    return with_response(stages=tuple(stages))


def with_pole(change):
    return with_stage(0, poles=tuple(change(pole) if at == PAIRED else pole for at, pole in enumerate(ROOTS.poles)))


SAFE = {
    "A0 three percent off": (with_stage(0, a0=ROOTS.a0 * 1.03), "a0"),
    "A0 doubled": (with_stage(0, a0=ROOTS.a0 * 2), "a0"),
    "A0 with a wrong exponent": (with_stage(0, a0=ROOTS.a0 * 1000), "a0"),
    "A0 left at 1": (with_stage(0, a0=1.0), "a0"),
    "A0 wrong, and the gain making up for it": (with_stage(0, 0.5, a0=ROOTS.a0 * 2), "a0"),
    "a lost imaginary sign": (with_pole(complex.conjugate), "unpaired-pole"),
    "a lost real sign": (with_pole(lambda pole: -pole.conjugate()), "unstable-pole"),
    "no sensitivity": (with_response(sensitivity=None), "416"),
    "a sensitivity of 0": (with_response(sensitivity=replace(GOOD.response.sensitivity, value=0.0)), "410"),
    "stages from 0": (
        with_response(stages=tuple(replace(s, number=s.number - 1) for s in GOOD.response.stages)),
        "401",
    ),
}
UNSAFE = {
    "a lost zero": with_stage(0, zeros=ROOTS.zeros[1:]),
    "a lost pole": with_stage(0, poles=ROOTS.poles[:-1]),
    "a lost pair": with_stage(0, poles=ROOTS.poles[:PAIRED] + ROOTS.poles[PAIRED + 2 :]),
    "Hz for rad/s": with_stage(0, poles=tuple(pole / math.tau for pole in ROOTS.poles)),
    "A0 off by 2 pi": with_stage(0, a0=ROOTS.a0 * math.tau ** (len(ROOTS.poles) - len(ROOTS.zeros))),
    "a wrong gain": with_stage(0, 2.0),
    "a wrong gain and a wrong A0": with_stage(0, 3.0, a0=ROOTS.a0 * 2),
    "a lost stage and no sensitivity": with_response(stages=GOOD.response.stages[:-1], sensitivity=None),
    "a pole with a wrong exponent": with_stage(0, poles=(*ROOTS.poles[:-1], ROOTS.poles[-1] / 10)),
    "a mistyped pole": with_pole(lambda pole: pole * 1.1),
}


@pytest.mark.parametrize("name", SAFE)
def test_a_safe_remedy_restores_the_response(name):
    broken, rule = SAFE[name]
    (mended,), (change,) = respfast.fix(broken)
    assert (change.rule, change.channel, respfast.check(mended)) == (rule, broken, [])
    np.testing.assert_allclose(respfast.evaluate(mended, FREQS), respfast.evaluate(GOOD, FREQS), rtol=1e-5)
    assert mended.response.sensitivity.value == pytest.approx(GOOD.response.sensitivity.value, rel=1e-4)
    assert respfast.fix(broken, ignore=[each.rule for each in respfast.check(broken)])[1] == []


@pytest.mark.parametrize("name", UNSAFE)
def test_anything_in_doubt_is_left(name):
    assert respfast.check(UNSAFE[name])
    assert respfast.fix(UNSAFE[name]) == (respfast.Inventory([UNSAFE[name]]), [])


def test_other_channels_with_the_same_sensor_show_which_is_wrong():
    odd, moved = with_stage(0, a0=ROOTS.a0 * 37), with_stage(0, poles=(*ROOTS.poles[:-1], ROOTS.poles[-1] / 2))
    assert respfast.fix(odd)[1] == []
    assert [each.channel for each in respfast.fix([GOOD, odd, moved])[1]] == [odd]


def test_fir_coefficients_are_scaled_and_marked_digital():
    taps = tuple(samples.low_pass(21, 2))
    filters = [
        respfast.model.Coefficients(tuple(scale * each for each in taps), (), domain)
        for scale, domain in ((0.9, "digital"), (1, "Hz"))
    ]
    wrong = (
        with_response(stages=(*GOOD.response.stages[:-1], replace(GOOD.response.stages[-1], filter=each)))
        for each in filters
    )
    mended, fixed = respfast.fix([replace(each, code=f"BH{at}") for at, each in enumerate(wrong)])
    assert [each.rule for each in fixed] == ["fir-sum", "analog-fir"]
    for each in mended:
        np.testing.assert_allclose(each.response.stages[-1].filter.numerator, taps, rtol=1e-4)


@pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
def test_in_a_real_network_only_findings_go_and_nothing_else_changes():
    old = respfast.read(corpus.path("networks/irisws_AK.xml.gz"))
    new, fixed = respfast.fix(old)
    changed = {id(each.channel) for each in fixed}
    assert len(respfast.check(new)) <= len(respfast.check(old)) - len(fixed) < len(respfast.check(old))
    assert all((before is after) != (id(before) in changed) for before, after in zip(old, new, strict=True))
