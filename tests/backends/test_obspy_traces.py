"""ObsPy's `remove_response`, with the backend and without."""

import io
import warnings
from dataclasses import replace
from datetime import timedelta

import numpy as np
import obspy
import pytest

from respfast.backends import obspy as backend
from respfast.deconvolution import filtering
from tests.support import samples, texts
from tests.support.removal import BAND, CHANNEL, START, counts, trace
from tests.support.slow import assert_close


def inventory(*channels):
    return obspy.read_inventory(io.BytesIO(texts.stationxml(channels or [CHANNEL]).encode()))


INVENTORY = inventory()


def both(given, *arguments, **options):
    """Return the changed copy, the type of any error, and the warnings, without the backend and with it."""
    outcomes = []
    for is_backed in (False, True):
        copy, error = given.copy(), None
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                is_backed and backend.install()
                assert copy.remove_response(*arguments, **options) is copy
            except (ValueError, TypeError, IndexError) as raised:
                error = type(raised)
            finally:
                backend.uninstall()
        outcomes.append((copy, error, [each.message for each in caught]))
    return outcomes


@pytest.mark.parametrize("count", [1, 2, 3, 999, 6000])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"output": "disp", "pre_filt": list(BAND), "water_level": None},
        {"output": "ACC", "pre_filt": (1, 2, 30, 35), "zero_mean": False, "taper": False},
        {"taper_fraction": 0},
        {"taper_fraction": 0.37, "water_level": 0},
        {"taper_fraction": 1},
        {"pre_filt": (1, 8, 4, 9)},
        {"start_stage": 1, "end_stage": 2},
        {"output": "speed"},
        {"pre_filt": np.array(BAND)},
        {"unknown": 1},
    ],
    ids=str,
)
def test_the_results_history_and_errors_are_obspys(count, options):
    (theirs, *their_rest), (ours, *our_rest) = both(trace(counts(6000)[:count].astype("i4")), INVENTORY, **options)
    assert (ours.stats, ours.data.dtype, our_rest[0]) == (theirs.stats, theirs.data.dtype, their_rest[0])
    assert list(map(str, our_rest[1])) == list(map(str, their_rest[1]))
    np.testing.assert_allclose(ours.data, theirs.data, rtol=0, atol=1e-11 * np.nan_to_num(np.abs(theirs.data)).max())


@pytest.mark.parametrize("options", [{}, {"pre_filt": (0.05, 0.1, 8, 16)}])
def test_a_long_trace(options, monkeypatch):
    used = []
    monkeypatch.setattr(filtering.FilterBank, "_whole", used.append)
    (theirs, *_), (ours, *_) = both(trace(counts(1_100_003)), INVENTORY, **options)
    assert_close(ours.data, theirs.data, 1e-9)
    assert not used


def test_a_stream_is_done_up_to_the_trace_that_fails():
    stream = obspy.Stream(
        [trace(counts(2000, at), id=id) for at, id in enumerate([CHANNEL.id] * 3 + ["XX.NO..BHZ", CHANNEL.id])]
    )
    stream.traces.insert(0, stream[0])
    (theirs, expected, _), (ours, error, _) = both(stream, [INVENTORY[0]])
    assert error is expected is ValueError
    for mine, other in zip(ours, theirs, strict=True):
        assert mine.stats == other.stats
        assert_close(mine.data, other.data, 1e-11)


def test_masked_samples_are_warned_of():
    (theirs, _, quiet), (ours, _, (warning,)) = both(trace(np.ma.masked_greater(counts(2000), 5e4)), INVENTORY)
    assert (quiet, warning.diagnostic.kind) == ([], "gap")
    assert_close(ours.data, theirs.data, 1e-9)


@pytest.mark.parametrize(("gain", "expected"), [(3000.0, ["epoch"]), (1500.0, []), (None, ["epoch"])])
def test_a_change_of_response_is_warned_of(gain, expected):
    time = START + timedelta(seconds=20)
    later = [replace(CHANNEL, start=time, response=samples.broadband(gain=gain))] if gain else []
    (theirs, *_), (ours, _, caught) = both(trace(counts(2000)), inventory(replace(CHANNEL, end=time), *later))
    assert [each.diagnostic.kind for each in caught] == expected
    assert_close(ours.data, theirs.data, 1e-9)
