from dataclasses import replace

import numpy as np
import pytest

import respfast
from respfast import ArgumentError, RespfastWarning, ResponseError, evaluate, evaluate_many
from respfast.model import Unit
from respfast.response import factors
from tests.support import samples, slow, texts
from tests.support.slow import assert_pointwise

F = np.geomspace(0.001, 19, 50)
RESPONSE = samples.broadband()
CHANNEL = samples.channel(RESPONSE)


def with_input(name):
    return samples.response(replace(samples.seismometer(), input_units=Unit(name)), *RESPONSE.stages[1:])


@pytest.mark.parametrize("write", [texts.stationxml, texts.resp])
@pytest.mark.parametrize(("ours", "theirs"), [("def", "DEF"), ("dis", "DISP"), ("vel", "VEL"), ("acc", "ACC")])
def test_from_a_file_it_agrees_with_obspy(write, ours, theirs, tmp_path):
    import obspy

    stages = samples.digitiser(800.0), samples.decimator(800.0, 4, 64), samples.decimator(200.0, 5, 99, skew=0.6)
    path = tmp_path / "sample"
    path.write_text(write([samples.channel(samples.response(samples.seismometer(), *stages))]))
    freqs = np.r_[0, F]
    expected = obspy.read_inventory(path)[0][0][0].response.get_evalresp_response_for_frequencies(freqs, theirs)
    assert_pointwise(evaluate(respfast.read(path)[0], freqs, ours), expected)


@pytest.mark.parametrize(
    ("name", "units", "scale", "power"),
    [("nm/s", "def", 1, 0), ("nm/s", "vel", 1e9, 0), ("CM", "acc", 100, -2), ("M/S/S", "dis", 1, 2)],
)
def test_unit_conversion(name, units, scale, power):
    assert_pointwise(evaluate(with_input(name), F, units), evaluate(RESPONSE, F) * scale * (2j * np.pi * F) ** power)


@pytest.mark.parametrize("name", ["MBAR", "M/M", "rad/s", "Pa"])
def test_other_quantities_are_left_unconverted(name):
    with pytest.warns(RespfastWarning, match=f"{name}, is not ground motion"):
        table = evaluate_many([samples.channel(with_input(name))], F, "dis")
    assert_pointwise(table.values[0], evaluate(RESPONSE, F))
    assert table.input_units == (name,)


def test_stage_ranges_multiply_to_the_whole():
    assert_pointwise(evaluate(CHANNEL, F, stages=1) * evaluate(CHANNEL, F, stages=(2, None)), evaluate(CHANNEL, F))
    assert_pointwise(evaluate(CHANNEL, F, "dis", stages=(2, 2)), 419430 * 2j * np.pi * F)
    table = evaluate_many([CHANNEL], F, stages=2)
    assert (table.input_units, table.output_units) == (("V",), ("counts",))
    with pytest.raises(ResponseError, match="no stage from 7 to 9; the response has stages 1 to 3"):
        evaluate(CHANNEL, F, stages=(7, 9))


def test_total_sensitivity_replaces_the_gains():
    wrong = replace(RESPONSE, sensitivity=replace(RESPONSE.sensitivity, value=5.0))
    with pytest.warns(RespfastWarning, match="but 5 is stated"):
        assert abs(evaluate(wrong, 1.0, total_sensitivity=True)) == pytest.approx(5, rel=1e-5)
    assert abs(evaluate(wrong, 1.0, stages=1, total_sensitivity=True)) == pytest.approx(5, rel=1e-5)


@pytest.mark.parametrize("freqs", [[], 2, [[1, 2], [3, 4]], np.arange(9.0)[::-2], np.float32([1]), range(3)])
def test_the_result_has_the_shape_of_the_frequencies(freqs):
    found = evaluate(CHANNEL, freqs)
    assert (found.shape, found.dtype) == (np.shape(freqs), np.complex128)
    np.testing.assert_allclose(found.ravel(), slow.response(RESPONSE, np.ravel(freqs)), rtol=1e-12)


@pytest.mark.parametrize(
    "bad",
    [
        {"units": "furlongs"},
        {"stages": (3, 1)},
        {"stages": "1"},
        {"threads": 0},
        {"polynomial_at": "x"},
        {"freqs": [1j]},
        {"freqs": "1"},
        {"channel": respfast.Inventory([CHANNEL])},
    ],
)
def test_bad_arguments(bad):
    with pytest.raises(ArgumentError):
        evaluate(**{"channel": CHANNEL, "freqs": F, **bad})


def test_rows_have_the_bits_of_single_channels_on_any_threads_and_batches(monkeypatch):
    channels = samples.network(30) + samples.perturbed(samples.network(30))
    freqs = np.linspace(0, 20, 3001)
    expected = [evaluate(channel, freqs, "acc", threads=1) for channel in channels]
    assert np.array_equal(evaluate_many(channels, freqs, "acc", threads=3).values, expected)
    monkeypatch.setattr("respfast.response.tabulating._BATCH_FACTORS", 10)
    done = []
    assert np.array_equal(evaluate_many(iter(channels), freqs, "acc", progress=done.append).values, expected)
    assert len(done) > 3
    assert done[-1] == 60


def test_equal_filters_are_made_once(monkeypatch):
    made = []
    make = factors.cascade.digital_filter
    monkeypatch.setattr(factors.cascade, "digital_filter", lambda *terms: made.append(terms) or make(*terms))
    evaluate_many(samples.network(20), F)
    assert len(made) == 1


def test_a_failed_channel_is_a_row_of_nan():
    table = evaluate_many([CHANNEL, samples.channel(None, "XX.BAD..LOG"), CHANNEL], F)
    assert table.errors == {1: "XX.BAD..LOG from 2020-01-01T00:00:00: there is no response"}
    assert np.isnan(table.values[1].view(float)).all()
    assert np.array_equal(table.values[2], evaluate(CHANNEL, F))


def test_a_common_warning_is_given_once():
    with pytest.warns(RespfastWarning, match="and 4 more") as caught:
        table = evaluate_many([samples.channel(with_input("Pa"))] * 5, F, "vel")
    assert len(caught) == 1
    assert list(table.warnings) == [0, 1, 2, 3, 4]


def test_nothing_to_evaluate():
    assert evaluate_many([], F).values.shape == (0, 50)
    assert evaluate_many([CHANNEL], []).values.shape == (1, 0)
