"""Beside Pyrocko's own reader and evaluator. Its responses are built beforehand; ours are within the time."""

import numpy as np
import pytest
from pyrocko.io import resp, stationxml

import respfast
from bench import limits, workloads
from bench.workloads import LONG_GRID, NETWORK_GRID
from tests.support import corpus
from tests.support.slow import assert_close


def channels_of(document):
    return [
        channel for network in document.network_list for each in network.station_list for channel in each.channel_list
    ]


def built(response):
    """With all its stages; by default Pyrocko takes only the gain of those after the first."""
    return response.get_pyrocko_response("", fake_input_units="M/S", stages=None).expect_one()


def same_shapes(ours, theirs):
    """Pyrocko normalises by other rules, which changes a channel by a real factor."""
    for row, expected in zip(ours, theirs, strict=True):
        at = np.argmax(np.abs(row))
        assert_close(row * (expected[at] / row[at]).real, expected, 1e-10)


def test_network(race):
    inventory = respfast.read(workloads.network())
    responses = [built(each.response) for each in channels_of(stationxml.load_xml(filename=str(workloads.network())))]
    race(
        "499 channels at 4,096 frequencies",
        lambda: respfast.evaluate_many(inventory, NETWORK_GRID, "vel", threads=1).values,
        lambda: [response.evaluate(NETWORK_GRID) for response in responses],
        same_shapes,
        against="Pyrocko",
        limit=limits.evaluating(inventory, len(NETWORK_GRID)),
        floor=40,
        rounds=60,
    )


@pytest.mark.skipif(not corpus.ROOT, reason="Pyrocko knows RESP by its captions, which the stand-in lacks")
def test_long_filter(race):
    inventory, (theirs,) = respfast.read(workloads.long_filter()), resp.iload_filename(str(workloads.long_filter()))
    response = built(theirs.response)
    race(
        "752 taps at 2^20 frequencies",
        lambda: [respfast.evaluate(inventory[0], LONG_GRID, "vel", threads=1)],
        lambda: [response.evaluate(LONG_GRID)],
        same_shapes,
        against="Pyrocko",
        limit=limits.evaluating(inventory, len(LONG_GRID)),
        floor=15,
        rounds=10,
    )


def test_reading_stationxml(race):
    def check(ours, theirs):
        channels = channels_of(theirs)
        assert [(c.code, c.start.timestamp()) for c in ours] == [(c.code, c.start_date) for c in channels]
        expected = [built(channel.response).evaluate(NETWORK_GRID[::999]) for channel in channels]
        same_shapes(respfast.evaluate_many(ours, NETWORK_GRID[::999], "vel").values, expected)

    path = workloads.network()
    race(
        "reading 499 channels of StationXML",
        lambda: respfast.read(path),
        lambda: stationxml.load_xml(filename=str(path)),
        check,
        against="Pyrocko",
        limit=limits.parsing(path),
        floor=12,
        rounds=30,
    )
