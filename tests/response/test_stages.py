"""Each kind of stage and each rule of normalisation, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from respfast import RespfastWarning, ResponseError, evaluate
from respfast.model import (
    FIR,
    Coefficients,
    Decimation,
    Gain,
    Generic,
    PolesZeros,
    Polynomial,
    Response,
    ResponseList,
    Sensitivity,
    Stage,
)
from tests.support import samples, slow
from tests.support.slow import assert_pointwise

F = np.r_[0, np.geomspace(0.01, 45, 40)]
W = 2 * np.pi * F
DELAY = np.exp(-1j * W / 100)
SAMPLED = Decimation(100.0, 1, 0, 0.03, 0.02)


def stage(filter, gain=1.0, at=0.0, decimation=SAMPLED, number=1):
    return Stage(number, filter, Gain(gain, at), decimation, samples.VELOCITY, samples.VELOCITY)


def alone(filter, gain=1.0, at=0.0, freqs=F, **options):
    return evaluate(Response((stage(filter, gain, at),)), freqs, **options)


@pytest.mark.parametrize(
    ("filter", "expected"),
    [
        (None, 1 + 0 * F),
        (Coefficients(), 1 + 0 * F),
        (Coefficients((1.0,), domain="Hz"), 1 + 0 * F),
        (PolesZeros((), (-3,), 7.0, 0.0), 7 / (1j * W + 3)),
        (PolesZeros((0,), (0, -3), 7.0, 0.0, "Hz"), 7 / (1j * F + 3)),
        (PolesZeros((-1,), (0.5,), 7.0, 0.0, "digital"), 7 * (1 + DELAY) / (1 - 0.5 * DELAY)),
        (PolesZeros((), (), 7.0, 0.0, "digital"), 1 + 0 * F),
        (FIR((0.25, 0.5), "odd"), np.cos(W / 200) ** 2),
        (FIR((2.0,), "even"), 4 * np.cos(W / 200)),
        (FIR((0.25, 0.5, 0.25)), np.cos(W / 200) ** 2),
        (FIR((0.75, 0.25)), (0.75 + 0.25 * DELAY) * np.exp(0.02j * W)),
        (FIR((1.0, -1.0)), (1 - DELAY) * np.exp(0.02j * W)),
        (Coefficients((3.0, 1.0), (2.0, -1.0)), (3 + DELAY) / (2 - DELAY)),
        (Polynomial((1.0, -4.0, 0.0)), -0.25 + 0 * F),
    ],
)
def test_shapes(filter, expected):
    assert_pointwise(alone(filter, gain=-5.0), -5 * expected)


def test_estimated_delay_adds_half_the_length():
    assert_pointwise(alone(FIR((0.75, 0.25)), estimated_delay=True), (0.75 + 0.25 * DELAY) * np.exp(0.035j * W))


@pytest.mark.parametrize("at", [0.0, 2.0])
def test_a_fir_that_does_not_sum_to_one_is_rescaled(at):
    with pytest.warns(RespfastWarning, match="stage 1 has FIR coefficients that sum to -4"):
        found = alone(FIR((-3.0, -1.0)), at=at)
    assert_pointwise(found, alone(FIR((0.75, 0.25)), at=at))


def test_a0_keeps_only_its_sign_when_the_frequencies_differ():
    with pytest.warns(RespfastWarning, match="evalresp gives the opposite polarity"):
        found = alone(PolesZeros((), (-3,), -99.0, 5.0), gain=2.0, at=1.0)
    assert_pointwise(found, -2 * abs(2j * np.pi + 3) / (1j * W + 3))


def test_generic_counts_only_its_gain():
    with pytest.warns(RespfastWarning, match="corners are ignored"):
        assert_pointwise(alone(Generic((1.0,), (20.0,)), gain=3.0), 3 + 0 * F)


def test_a_curved_polynomial_needs_a_point():
    curve = Polynomial((1.0, 2.0, 3.0))
    assert_pointwise(alone(curve, polynomial_at=-1), 1 / (2 - 6) + 0 * F)
    with pytest.raises(ResponseError, match="polynomial_at"):
        alone(curve)


def test_an_overall_polynomial_serves_when_there_are_no_stages():
    assert evaluate(Response(polynomial=stage(Polynomial((0.0, 0.5)), number=0)), 1.0) == 2


def test_a_list_is_splined_with_its_phase_unwrapped():
    listed = np.geomspace(0.1, 10, 15)
    amplitudes, phases = 2 + np.sin(listed), -70 * listed**0.9
    table = ResponseList(*(tuple(column[::-1]) for column in (listed, amplitudes, (phases + 180) % 360 - 180)))
    freqs = np.linspace(0.1, 10, 200)
    amplitude, phase = (CubicSpline(listed, y, bc_type="natural")(freqs) for y in (amplitudes, phases))
    assert_pointwise(alone(table, freqs=freqs), amplitude * np.exp(1j * np.radians(phase)))
    assert_pointwise(alone(table, freqs=-freqs), amplitude * np.exp(-1j * np.radians(phase)))


def test_a_list_gives_nan_outside_itself():
    with pytest.warns(RespfastWarning, match="stage 1 lists its response from 1 to 2 Hz"):
        found = alone(ResponseList((1, 2), (1, 3), (0, 0)), freqs=[0.5, 1.5, 3])
    assert np.isnan(found[[0, 2]]).all()
    assert found[1] == 2


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ([stage(None, gain=0.0)], "stage 1 has a gain of zero"),
        ([stage(PolesZeros((), (-1,), 0.0, 0.0))], "normalisation factor of zero"),
        ([stage(PolesZeros((0,), (-1,), 1.0, 1.0))], "stage 1 is zero or infinite at 0 Hz"),
        ([stage(Coefficients((1.0, 2.0), domain="rad/s"), decimation=None)], "marked analog"),
        ([stage(Coefficients((1.0,), (1.0, 2.0), domain="rad/s"))], "marked analog"),
        ([stage(Coefficients((), (1.0,)))], "no numerators"),
        ([stage(FIR((0.6, 0.4)), decimation=None)], "no other stage settles its rate"),
        ([stage(Polynomial((3.0,)))], "slope of 0"),
        ([stage(FIR((0.0, 0.0)))], "all zero"),
        ([stage(Coefficients((1.0,), (0.0,)))], "all zero"),
        ([stage(FIR((0.1, 0.2, -0.3))), stage(None, at=10.0, number=2)], "stage 1 is zero or infinite at 0 Hz"),
        ([stage(ResponseList())], "empty"),
        ([stage(None), stage(None)], "stage 1 is repeated"),
        ([], "the response is empty"),
    ],
)
def test_faults_name_the_channel_and_stage(stages, message):
    with pytest.raises(ResponseError, match=f"XX.ALFA.00.BHZ from 2020-01-01T00:00:00: .*{message}"):
        evaluate(samples.channel(Response(tuple(stages))), F)


@pytest.mark.parametrize(
    ("position", "gap", "message"),
    [
        (2, {"decimation": None}, "stage 3 is digital but has no decimation; an input rate of 400 Hz"),
        (3, {"gain": None}, "stage 4 has no gain"),
        (0, {"gain": Gain(1500.0)}, "stage 1 has a gain without a frequency"),
        (0, {"input_units": None}, "stage 1 has no input unit; m/s is used"),
    ],
)
def test_gaps_with_one_sensible_filling(position, gap, message):
    last = replace(samples.decimator(200.0, 2, 30), gain=Gain(1.0, 1.0))
    whole = samples.response(samples.seismometer(), samples.digitiser(400.0), samples.decimator(400.0, 2, 21), last)
    stages = list(whole.stages)
    stages[position] = replace(stages[position], **gap)
    with pytest.warns(RespfastWarning, match=f"XX.ALFA.00.BHZ.*{message}"):
        found = evaluate(samples.channel(replace(whole, stages=tuple(stages))), F, "dis")
    assert_pointwise(found, evaluate(whole, F, "dis"))


def test_a_rate_of_zero_is_inferred_through_the_stages_own_factor():
    taps = FIR((0.75, 0.25))
    with pytest.warns(RespfastWarning) as caught:
        found = evaluate(
            samples.channel(Response((stage(taps, decimation=Decimation(0, 4, 0, 0, None)),)), sample_rate=25), F
        )
    assert_pointwise(found, 0.75 + 0.25 * DELAY)
    assert "no delay correction" in str(caught[1].message)


def test_a_sensitivity_without_stages_is_flat_only_on_request():
    bare = Response(sensitivity=Sensitivity(8.0, 1.0, (), samples.VELOCITY))
    assert_pointwise(evaluate(bare, F, "dis", total_sensitivity=True), 8j * W)
    with pytest.raises(ResponseError, match="no stages"):
        evaluate(bare, F)


frequencies = st.sampled_from([0.0, 1.0, 2.5])
taps = st.lists(st.floats(0.01, 1), min_size=1, max_size=80).map(tuple)
roots = st.lists(st.builds(complex, st.floats(-0.7, -0.1), st.floats(-0.7, 0.7)), min_size=1, max_size=9).map(tuple)
filters = st.one_of(
    st.builds(PolesZeros, roots, roots, st.floats(0.5, 2), frequencies, st.sampled_from(["rad/s", "Hz", "digital"])),
    st.builds(FIR, taps, st.sampled_from(["none", "odd", "even"])),
    st.builds(Coefficients, taps, st.sampled_from([(), (1.0, -0.5)])),
)
decimations = st.builds(Decimation, st.sampled_from([1000.0, 3200.0]), correction=st.floats(0, 0.1))


@pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
@given(st.lists(st.builds(stage, filters, st.floats(0.1, 1e3), frequencies, decimations), min_size=1, max_size=5))
def test_any_cascade_agrees_with_the_defining_sums(stages):
    response = samples.response(*stages)
    assert_pointwise(evaluate(response, F), slow.response(response, F), 1e-11)
