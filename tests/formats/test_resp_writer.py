import io
from dataclasses import replace

import numpy as np
import pytest

import respfast
from respfast.formats.resp import writer
from respfast.model import Gain, Stage, Unit
from tests.formats.test_resp import FILTERS
from tests.support import corpus, samples
from tests.support.slow import assert_pointwise


def channel_text(channel):
    return writer.channel_text(channel, lambda note: None).decode()


def read_back(channel):
    return respfast.read(channel_text(channel).encode())[0]


@pytest.mark.parametrize("filter", [row[0] for row in FILTERS], ids=lambda filter: type(filter).__name__)
def test_every_filter_reads_back_exactly(filter):
    stage = Stage(1, filter, Gain(1 / 3, 0.1), None, Unit("m/s", "Speed"), Unit("V"))
    assert read_back(samples.channel(samples.response(stage))).response.stages == (stage,)


def test_a_first_stage_that_is_only_a_gain_keeps_the_input_unit():
    response = samples.response(
        replace(samples.seismometer(), filter=None, input_units=Unit("nm")), samples.digitiser(1.0)
    )
    found = read_back(samples.channel(response))
    assert_pointwise(respfast.evaluate(found, [0.1], "acc"), respfast.evaluate(response, [0.1], "acc"))


def test_text_cannot_break_out_of_its_line():
    sensor = replace(samples.seismometer(), input_units=Unit("m/s", "a\nB058F04 Gain: 0\r"))
    found = read_back(samples.channel(samples.response(sensor), "XX.A..BHZ"))
    assert found.response.stages[0].gain == sensor.gain


def test_obspy_reads_it():
    import obspy

    channel = samples.channel(
        samples.response(samples.seismometer(), samples.digitiser(80.0), samples.decimator(80.0, 2, 9))
    )
    theirs = obspy.read_inventory(io.BytesIO(channel_text(channel).encode()), "RESP")[0][0][0].response
    assert_pointwise(theirs.get_evalresp_response_for_frequencies([0.1, 1.0]), respfast.evaluate(channel, [0.1, 1.0]))


@pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
@pytest.mark.parametrize("name", corpus.readable_files("resp", "stationxml"))
def test_real_responses_survive(name):
    channels = corpus.inventory(name)
    again = respfast.read("".join(map(channel_text, channels)).encode())
    assert [(channel.id, channel.end) for channel in again] == [(channel.id, channel.end) for channel in channels]
    tables = (respfast.evaluate_many(each, [0.2, 0.4], "acc", polynomial_at=1) for each in (channels, again))
    np.testing.assert_allclose(*(table.values for table in tables), rtol=1e-13)
