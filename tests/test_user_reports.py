"""What users of evalresp and ObsPy have reported, shown not to happen here.

Each test names its threads. Those on speed (obspy 2621 and 2759) are rows of the benchmarks as well.
"""

import io
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import obspy
import pytest

import respfast
from respfast import RespfastError, RespfastWarning, evaluate
from respfast.model import Coefficients, Gain, Polynomial, Response, ResponseList, Stage, Unit
from tests.support import corpus, samples, slow, texts
from tests.support.slow import assert_pointwise
from tests.support.texts import fields, resp_gain, resp_heading, rows

F = np.geomspace(0.01, 15, 30)
GOOD = samples.broadband()
EXPECTED = slow.response(GOOD, F)
XML, RESP = texts.stationxml([samples.channel(GOOD)]), texts.resp([samples.channel(GOOD)])


def changed(number, **changes):
    stages = tuple(replace(stage, **changes) if stage.number == number else stage for stage in GOOD.stages)
    return samples.channel(replace(GOOD, stages=stages))


def lone(filter):
    return Response((Stage(1, filter, Gain(1.0, 1.0), None, Unit("m"), Unit("V")),))


def test_a_long_record_needs_no_memory_beyond_its_result():
    """obspy 2621, 1970"""
    freqs = np.linspace(0, 20, 2**21)
    tracemalloc.start()
    values = evaluate(GOOD, freqs)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.01 * values.nbytes
    assert_pointwise(values[::4099], slow.response(GOOD, freqs[::4099]))


def test_repeated_responses_are_read_once():
    """obspy 2759"""
    text = texts.stationxml(samples.channel(GOOD, f"XX.S{number}.00.BHZ") for number in range(1000))
    inventory = respfast.read(text.encode())
    assert (len(inventory), len({id(channel.response) for channel in inventory})) == (1000, 1)


def test_a_seiscomp_filter_is_read_once_however_many_streams_use_it():
    """obspy 2296"""
    streams = "".join(f'<stream code="C{number}" sensor="s"/>' for number in range(1000))
    text = f"""<seiscomp><Inventory><responsePAZ publicID="p"><poles>(-1,0)</poles></responsePAZ>
    <sensor publicID="s" response="p"/><network><station><sensorLocation>{streams}</sensorLocation></station></network>
    </Inventory></seiscomp>"""
    inventory = respfast.read(text.encode())
    assert (len(inventory), len({id(channel.response.stages[0].filter) for channel in inventory})) == (1000, 1)


def test_threads_may_read_and_evaluate_at_once():
    """obspy 1218, 3390"""
    contents = [
        writer([channel]).encode() for channel in samples.network(20) for writer in (texts.resp, texts.stationxml)
    ]

    def work(content):
        return evaluate(respfast.read(content)[0], np.linspace(0, 20, 20_000))

    with ThreadPoolExecutor(8) as pool:
        np.testing.assert_array_equal(list(pool.map(work, contents)), list(map(work, contents)))


@pytest.mark.parametrize("format", ["resp", "stationxml"])
@pytest.mark.parametrize(("terms", "slope"), [((600.0, 100.0), 100), ((12.5, 13.0, 4.0, 2.0), 13 + 4 + 1.5)])
def test_polynomials_of_any_degree(tmp_path, format, terms, slope):
    """evalresp 86, 88; obspy 3632"""
    response = lone(Polynomial(terms, 0.0, 1.0, 0.0, 1e3, 0.0))
    response = replace(response, polynomial=replace(response.stages[0], number=0, gain=None))
    with pytest.warns(RespfastWarning):
        respfast.write([samples.channel(response, sample_rate=1.0)], tmp_path / "file", format)
    assert_pointwise(evaluate(respfast.read(tmp_path / "file")[0], F, polynomial_at=0.5), np.full(len(F), 1 / slope))


def test_the_polynomial_of_the_seed_manual():
    """evalresp 88"""
    (channel,) = corpus.inventory("stationxml/stationxml_BK.CMB.__.LKS.xml")
    sensor, *rest = channel.response.stages
    slope = np.polynomial.Polynomial(sensor.filter.coefficients).deriv()(0.5)
    gain = np.prod([stage.gain.value for stage in rest])
    assert evaluate(channel, 0.0, polynomial_at=0.5) == pytest.approx(gain / slope, rel=1e-3)


@pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
@pytest.mark.parametrize("text", [RESP, XML], ids=["resp", "xml"])
def test_faulty_metadata_gives_an_error_and_no_crash(text):
    """obspy 836, 819: here, each line in turn is left out."""
    lines, messages = text.splitlines(keepends=True), []
    for at in range(len(lines)):
        try:
            for channel in respfast.read("".join(lines[:at] + lines[at + 1 :]).encode()):
                assert np.isfinite(evaluate(channel, F)).all()
        except RespfastError as error:
            messages.append(str(error))
    assert len(messages) > 20
    assert all(message.startswith("<bytes>:") for message in messages)


@pytest.mark.parametrize(("unit", "per_metre"), [("nm/s", 1e9), ("MM/S", 1e3), ("cm/s", 1e2), ("um/s", 1e6)])
def test_other_lengths_are_scaled_to_metres(unit, per_metre):
    """obspy 3369"""
    with pytest.warns(RespfastWarning, match="but the sensitivity is per m/s"):
        assert_pointwise(evaluate(changed(1, input_units=Unit(unit)), F, "vel"), EXPECTED * per_metre)


@pytest.mark.parametrize("units", ["dis", "vel", "acc"])
@pytest.mark.parametrize("unit", ["rad/s", "RADIANS", "MICROSECONDS", "A", "Pa"])
def test_other_quantities_are_neither_refused_nor_differentiated(unit, units):
    """obspy 3218, 3262, 2990; evalresp 79, 32"""
    with pytest.warns(RespfastWarning, match="is not ground motion; it is left unconverted"):
        assert_pointwise(evaluate(changed(1, input_units=Unit(unit)), F, units), EXPECTED)


def test_the_channel_that_is_asked_for_is_used_and_not_the_first():
    """obspy 686"""
    channels = [samples.channel(samples.broadband(gain=gain), f"XX.ALFA.00.BH{gain}") for gain in (1, 2, 3)]
    assert_pointwise(
        evaluate(respfast.read(texts.resp(channels).encode()).channel("XX.ALFA.00.BH2"), F), EXPECTED / 750, 1e-5
    )


def test_the_epoch_that_is_asked_for_is_used():
    """groundmotion-processing 753"""
    epochs = [
        samples.channel(samples.broadband(gain=year), start=(year, 1, 1), end=(year + 1, 1, 1))
        for year in (2021, 2019, 2020)
    ]
    inventory = respfast.read(texts.stationxml(epochs).encode())
    for time, gain in (("2019-12-31T23:59:59.9", 2019), ("2020-01-01", 2020), ("2021-06-01", 2021)):
        assert inventory.channel("XX.ALFA.00.BHZ", time).response.stages[0].gain.value == gain
    with pytest.raises(respfast.SelectionError):
        inventory.channel("XX.ALFA.00.BHZ", "2018-06-01")


def test_a_list_goes_on_through_several_blockettes():
    """obspy 3275"""
    pieces = (fields(55, 3, 1, "M - m", "V - v", 1) + rows("B055F07-11", [(f, 2 * f, 0, 0, 0)]) for f in (1, 2, 3))
    (channel,) = respfast.read((resp_heading() + "".join(pieces) + resp_gain(1, 1) + resp_gain(0, 2)).encode())
    assert evaluate(channel, 2.5) == pytest.approx(5)


def test_a_lists_phase_is_right_where_it_wraps():
    """obspy 3585"""
    listed, between = np.arange(1.0, 21), np.arange(1.5, 20)
    delay = lone(ResponseList(tuple(listed), (1.0,) * 20, tuple((180 - 70 * listed) % 360 - 180)))
    assert_pointwise(evaluate(delay, between), np.exp(-1j * np.radians(70 * between)))


def test_a_missing_decimation_is_filled_and_the_channel_is_named():
    """obspy 2121, 2008"""
    with pytest.warns(RespfastWarning, match="XX.ALFA.00.BHZ .*stage 3 is digital but has no decimation"):
        assert_pointwise(abs(evaluate(changed(3, decimation=None), F)), abs(EXPECTED))


@pytest.mark.parametrize("spelling", ["COUNT", "count", "Counts"])
def test_counts_in_any_spelling(spelling):
    """obspy 2003"""
    assert_pointwise(evaluate(changed(2, output_units=Unit(spelling)), F, "vel"), EXPECTED)


def test_taps_that_are_not_marked_digital():
    """obspy 3392"""
    with pytest.warns(RespfastWarning, match="stage 3 is marked analog, .*taken for a FIR filter"):
        values = evaluate(changed(3, filter=replace(GOOD.stages[2].filter, domain="rad/s")), F)
    assert_pointwise(values, EXPECTED)
    assert_pointwise(evaluate(changed(2, filter=Coefficients(domain="Hz")), F), EXPECTED)


def test_a_narrow_list_is_no_error():
    """obspy 2614, 2988. Nothing is made up outside it."""
    with pytest.warns(RespfastWarning, match="from 1 to 2 Hz only"):
        values = evaluate(lone(ResponseList((1.0, 2.0), (3.0, 5.0), (0.0, 0.0))), [0.5, 1.5, 9])
    np.testing.assert_allclose(values.real, [np.nan, 4, np.nan])


def test_the_phase_of_a_fir_filter_is_that_of_evalresp():
    """obspy 1718, 2592"""
    theirs = obspy.read_inventory(io.BytesIO(XML.encode()))[0][0][0].response
    assert np.abs(np.angle(evaluate(GOOD, F) / theirs.get_evalresp_response_for_frequencies(F, "DEF"))).max() < 1e-11


@pytest.mark.parametrize("source", [XML.encode(), io.StringIO(XML)], ids=["bytes", "stream"])
def test_metadata_that_is_only_in_memory(source):
    """evalresp 68"""
    assert_pointwise(evaluate(respfast.read(source)[0], F), EXPECTED)
