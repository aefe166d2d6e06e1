"""Reading dataless SEED and RESP, beside ObsPy."""

import obspy
import pytest

import respfast
from bench import limits, workloads
from tests.support import corpus, samples
from tests.support.slow import assert_close


def generated(name):
    path = workloads.written(name, "")
    respfast.write(samples.network(150), path)
    return path


def same_channels(ours, theirs):
    channels = workloads.obspy_channels(theirs)
    assert [(c.code, c.start.timestamp()) for c in ours] == [(c.code, c.start_date.timestamp) for c in channels]
    for channel, expected in zip(ours, channels, strict=True):
        if channel.response and channel.response.sensitivity:
            values = expected.response.get_evalresp_response_for_frequencies([0.01, 0.4], "DEF")
            assert_close(respfast.evaluate(channel, [0.01, 0.4]), values, 1e-9)


@pytest.mark.parametrize(
    ("format", "real", "stand_in"),
    [("SEED", "dataless/ISP_dataless.dlsv", "a.dataless"), ("RESP", "resp/response-1", "a.resp")],
)
def test_reading(race, format, real, stand_in):
    path = corpus.RESPONSES / real if corpus.ROOT else generated(stand_in)
    work = f"reading {'dataless SEED' if format == 'SEED' else format}"
    race(
        work,
        lambda: respfast.read(path),
        lambda: obspy.read_inventory(path, format),
        same_channels,
        limit=limits.converting(path),
        floor=8,
        peer_rounds=5,
    )
