"""The two-band method and the four-step FFT, against one plain transform."""

from dataclasses import replace

import numpy as np
import pytest

import respfast
from respfast.deconvolution import filtering, two_band
from respfast.deconvolution.deconvolver import Deconvolver
from respfast.deconvolution.options import RemovalOptions
from tests.support import samples
from tests.support.removal import CHANNEL, DT, RESPONSE, counts
from tests.support.slow import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
COUNT, BAND = 300_007, (0.005, 0.01, 12, 16)
NOISE = np.random.default_rng(1).normal(size=COUNT)
SIGNALS = {
    "microseisms": counts(COUNT),
    "spike": NOISE + 1e7 * (np.arange(COUNT) == 123_456),
    "random walk": np.cumsum(100 * NOISE),
    "tone at a corner": 1e5 * np.sin(2 * np.pi * 12.003 * DT * np.arange(COUNT)),
    "tone that aliases": 1e6 * np.sin(2 * np.pi * (1.25 + 0.008) * DT * np.arange(COUNT)) + NOISE,
}
CHOICES = [("vel", "obspy", 60), ("dis", "respfast", None), ("acc", "sac", None)]


@pytest.fixture
def plainly(monkeypatch):
    def plainly(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(filtering, "_LONG_RECORD", 1 << 60)
            return respfast.deconvolve(*arguments, **options)

    return plainly


@pytest.fixture
def attempts(monkeypatch):
    """The predicted error and the result of each try of the two-band method."""
    found, apply = [], two_band.TwoBands.apply

    def spy(self, signal, first, out, *rest):
        found.append((apply(self, signal, first, out, *rest), out.copy()))
        return found[-1][0]

    monkeypatch.setattr(two_band.TwoBands, "apply", spy)
    return found


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(("units", "convention", "level"), CHOICES)
@pytest.mark.parametrize("name", SIGNALS)
def test_the_error_is_within_its_prediction_and_the_tolerance(plainly, attempts, name, units, convention, level, dtype):
    arguments = SIGNALS[name], DT, CHANNEL, units, BAND, level
    expected = plainly(*arguments, convention=convention)
    assert_close(respfast.deconvolve(*arguments, convention=convention, dtype=dtype), expected, 1e-6)
    assert attempts
    for predicted, result in attempts:
        assert_close(result, expected, predicted)


@pytest.mark.parametrize(
    "band", [(0.02, 0.04, 12, 16), (0.2, 0.3, 12, 16), (1, 3, 8, 12), (0, 0, 12, 16), (0.01, 0.02, 0.3, 0.9)]
)
def test_each_decimation_and_none(plainly, attempts, band):
    response = RESPONSE if band[0] else samples.response(samples.analog((), (-900,), 2e5))
    arguments = SIGNALS["microseisms"], DT, response, "vel", band
    assert_close(respfast.deconvolve(*arguments), plainly(*arguments), 1e-6)
    assert attempts[-1][0] <= 1e-6


def test_ordinary_data_needs_one_try_and_threads_give_the_same_bits(attempts):
    one, two = (respfast.deconvolve(counts(1_000_000), DT, CHANNEL, band=BAND, threads=count) for count in (1, 2))
    np.testing.assert_array_equal(one, two)
    assert len(attempts) == 2


def unpaired(response):
    sensor = response.stages[0]
    poles = (sensor.filter.poles[0] * 1.01, *sensor.filter.poles[1:])
    return replace(response, stages=(replace(sensor, filter=replace(sensor.filter, poles=poles)), *response.stages[1:]))


@pytest.mark.parametrize("response", [RESPONSE, unpaired(RESPONSE)], ids=["paired", "unpaired"])
@pytest.mark.parametrize(
    ("count", "options"),
    [
        (600_000, {"convention": "obspy", "water_level": 60}),
        (524_309, {"convention": "obspy", "water_level": 10, "units": "dis", "band": (0.01, 0.02, 15, 30)}),
        (600_001, {"convention": "sac", "simulate": "wood-anderson"}),
        (1_050_000, {"band": (0.01, 0.02, 19, 21)}),
    ],
)
def test_the_four_step_transform(plainly, attempts, response, count, options):
    data = counts(count)
    one, two = (respfast.deconvolve(data, DT, response, threads=threads, **options) for threads in (1, 2))
    assert_close(one, plainly(data, DT, response, **options), 1e-11)
    np.testing.assert_array_equal(one, two)
    assert not attempts


def test_a_kink_in_the_filter_makes_it_fall_back(plainly, attempts):
    arguments = 1000 * NOISE, DT, CHANNEL, "vel", (0.005, 0.01, 12, 12.001)
    assert_close(respfast.deconvolve(*arguments), plainly(*arguments))
    assert all(predicted > 1e-6 for predicted, _ in attempts)


@pytest.mark.parametrize("units", ["dis", "vel", "acc"])
def test_the_water_level_is_found_without_evaluating_every_bin(units):
    options = RemovalOptions(units=units, water_level=20, convention="obspy")
    inverse = Deconvolver(options, 1).sensor(CHANNEL, DT).inverse(None)
    largest = np.abs(respfast.evaluate(CHANNEL, np.fft.rfftfreq(1_234_568, DT), units)).max()
    assert inverse.floor(1_234_568) == pytest.approx(largest / 10, rel=1e-13)


@pytest.mark.parametrize(
    "change", [lambda x: x.astype("i4"), lambda x: x.astype(">f4"), lambda x: np.repeat(x, 2)[::2]]
)
def test_any_kind_of_array(change):
    data = SIGNALS["microseisms"]
    np.testing.assert_array_equal(*(respfast.deconvolve(each, DT, CHANNEL, band=BAND) for each in (data, change(data))))


def test_a_dead_channel_gives_zeros():
    assert not respfast.deconvolve(np.full(COUNT, 7), DT, CHANNEL, band=BAND).any()
