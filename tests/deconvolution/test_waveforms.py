"""`remove_response`: gaps, epochs, margins, failures, and ObsPy's objects."""

import io
import itertools
from dataclasses import replace
from datetime import timedelta

import numpy as np
import obspy
import pytest

import respfast
from respfast import Inventory, SelectionError, deconvolve, remove_response
from respfast.deconvolution.inverse import InverseFilter
from tests.support import samples, texts
from tests.support.cases import caught, kinds
from tests.support.removal import BAND, CHANNEL, DT, INVENTORY, RESPONSE, START, counts, trace, waveform
from tests.support.slow import assert_close

DATA = counts(90_000)
NOON = START + timedelta(seconds=40_000 * DT)
DOUBLED = samples.broadband(gain=3000.0)


def alone(data, response=RESPONSE):
    return deconvolve(data, DT, response, band=BAND)


def epochs(later, end=NOON, start=NOON):
    return Inventory([replace(CHANNEL, end=end), replace(CHANNEL, start=start, response=later)])


def test_the_result_says_what_was_done():
    (found,) = remove_response(waveform(DATA), INVENTORY, "acc", BAND, taper=30)
    assert (found.id, found.start, found.dt, found.units, found.is_raw) == (CHANNEL.id, START, DT, "m/s2", False)
    np.testing.assert_array_equal(found.data, deconvolve(DATA, DT, CHANNEL, **found.processing))
    assert (found.processing["band"], found.processing["taper"]) == (BAND, 30)
    assert kinds(caught(remove_response, found, INVENTORY, band=BAND)[1]) == ["corrected", "corrected"]


@pytest.mark.parametrize("units", ["dis", "vel", "acc"])
@pytest.mark.parametrize("cuts", [(30_000, 60_001), (100, 200, 300, 45_000, 89_990)])
@pytest.mark.parametrize("overlap", [0, 1, 50])
def test_a_record_in_pieces_gives_the_result_of_the_whole(units, cuts, overlap):
    edges = list(itertools.pairwise([0, *cuts, len(DATA)]))
    pieces = [waveform(DATA[first : stop + overlap], first) for first, stop in edges]
    found = remove_response(pieces[::-1], INVENTORY, units, BAND)[::-1]
    joined = np.concatenate([each.data[: stop - first] for each, (first, stop) in zip(found, edges, strict=True)])
    assert_close(joined, deconvolve(DATA, DT, CHANNEL, units, BAND), 1e-4)


@pytest.mark.parametrize(
    "other",
    [
        waveform(DATA[45_001:], 45_001),
        waveform(DATA[45_000:] - 1e6, 45_000),
        waveform(DATA[44_000:] + 0.5, 44_000),
        replace(waveform(DATA[45_000:], 45_000), dt=2 * DT),
        waveform(DATA[45_000:], 45_000, "XX.ALFA.00.BHN"),
    ],
    ids=["after a gap", "with another offset", "with other samples", "at another rate", "of another channel"],
)
def test_what_does_not_continue_a_record_lends_it_no_margin(other):
    found, _ = caught(remove_response, [waveform(DATA[:45_000]), other], RESPONSE, band=BAND)
    np.testing.assert_array_equal(found[0].data, alone(DATA[:45_000]))


@pytest.mark.parametrize("end", [NOON, NOON - timedelta(seconds=1)])
def test_a_change_of_response_splits_a_record(end):
    (early, late), warnings = caught(remove_response, waveform(DATA), epochs(DOUBLED, end), band=BAND)
    assert kinds(warnings) == ["epoch"]
    assert (early.start, late.start) == (START, NOON)
    assert_close(early.data, alone(DATA[:40_000]))
    assert_close(late.data, alone(DATA[40_000:], DOUBLED))


def test_a_margin_stops_at_a_change_of_response():
    pieces = [waveform(DATA[:38_000]), waveform(DATA[38_000:], 38_000)]
    found, _ = caught(remove_response, pieces, epochs(DOUBLED), band=BAND)
    assert_close(np.r_[found[0].data, found[1].data], alone(DATA[:40_000]), 1e-4)


def test_epochs_with_the_same_values_do_not_split_a_record():
    renamed = replace(RESPONSE, resource_id="another")
    (found,) = remove_response(waveform(DATA), epochs(renamed, NOON - timedelta(seconds=1)), band=BAND)
    assert_close(found.data, alone(DATA))


@pytest.mark.parametrize(("seconds", "words"), [(100, "no epoch of XX.ALFA.00.BHZ at"), (-100, "responses differ")])
def test_samples_with_no_epoch_or_with_two_are_left_out(seconds, words):
    inventory = epochs(DOUBLED, start=NOON + timedelta(seconds=seconds))
    found, warnings = caught(remove_response, waveform(DATA), inventory, band=BAND)
    assert sum(len(each.data) for each in found) == len(DATA) - (3960 if seconds > 0 else 4000)
    assert words in warnings[-1]


def test_a_channel_without_metadata_fails_alone():
    records = [waveform(DATA, id="XX.NONE..BHZ"), waveform(DATA, id="xx.alfa.00.bhz")]
    (found,), (warning,) = caught(remove_response, records, INVENTORY, band=BAND)
    assert_close(found.data, alone(DATA))
    assert "the metadata has no XX.NONE..BHZ; it is left out" in warning
    for given, strict in ((records, True), (records[:1], False)):
        with pytest.raises(SelectionError, match="NONE"):
            remove_response(given, INVENTORY, band=BAND, strict=strict)


def test_a_record_without_a_time_needs_one_response():
    record = replace(waveform(DATA), start=None)
    assert_close(remove_response(record, INVENTORY, band=BAND)[0].data, alone(DATA))
    with pytest.raises(SelectionError, match="the record has no time"):
        remove_response(record, epochs(DOUBLED), band=BAND)


def test_windows_share_their_filters(monkeypatch):
    designed, on_bins = [], InverseFilter.on_bins
    monkeypatch.setattr(InverseFilter, "on_bins", lambda new, length: designed.extend(new) or on_bins(new, length))
    channels = [samples.channel(DOUBLED if at % 2 else RESPONSE, f"XX.S{at}..BHZ") for at in range(30)]
    records = [waveform(counts(5000, at), id=channel.id) for at, channel in enumerate(channels)]
    found = remove_response(records, Inventory(channels), band=BAND)
    assert len(designed) == 2
    for each, record, channel in zip(found, records, channels, strict=True):
        assert_close(each.data, alone(record.data, channel.response))


@pytest.mark.parametrize("read", [respfast.read, obspy.read_inventory])
class TestObspy:
    @pytest.fixture
    def inventory(self, read):
        return read(io.BytesIO(texts.stationxml([CHANNEL]).encode()))

    def test_a_stream_and_a_trace(self, inventory):
        given = obspy.Stream([trace(DATA.astype("i4"))])
        given[0].stats.mseed = {"encoding": "STEIM2"}
        before = given.copy()
        stream, single = (remove_response(each, inventory, band=BAND) for each in (given, given[0]))
        assert given == before
        assert (type(stream), type(single)) == (obspy.Stream, obspy.Trace)
        assert stream[0] == single
        assert_close(single.data, alone(DATA))
        assert "band=(0.02, 0.04, 12.0, 15.0)" in single.stats.processing[0]
        single.write(io.BytesIO(), "MSEED")
        assert "corrected" in kinds(caught(remove_response, single, inventory, band=BAND)[1])

    def test_a_merged_trace_is_split_at_its_mask(self, inventory):
        parts = obspy.Stream([trace(DATA[:30_000].astype("i4")), trace(DATA[40_000:].astype("i4"), NOON)])
        found, warnings = caught(remove_response, parts.copy().merge()[0], inventory, band=BAND)
        assert kinds(warnings) == ["gap"]
        for each, part in zip(found, parts, strict=True):
            assert (each.stats.starttime, each.stats.endtime) == (part.stats.starttime, part.stats.endtime)
            assert_close(each.data, alone(part.data))


@pytest.mark.parametrize(
    ("records", "inventory"), [(DATA, INVENTORY), ("a.mseed", INVENTORY), (waveform(DATA), "a.xml")]
)
def test_other_kinds_of_argument_are_refused(records, inventory):
    with pytest.raises(respfast.ArgumentError):
        remove_response(records, inventory)
