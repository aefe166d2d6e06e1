import copy
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from respfast import ArgumentError, Channel, Inventory, SelectionError
from respfast.model import Measured
from tests.support import samples
from tests.support.samples import broadband, channel

OLD = channel(broadband(30), start=(2010, 1, 1), end=(2015, 1, 1))
NEW = channel(broadband(60), start=(2015, 1, 1), end=(2020, 1, 1))
OTHER = channel(broadband(), "XX.BETA..HHZ", start=None, latitude=Measured(1.5, 0.1, 0.2))
INVENTORY = Inventory([OLD, OTHER, NEW])


def test_inventories_can_be_added():
    both = INVENTORY[:1] + INVENTORY[1:]
    assert list(both) == [OLD, OTHER, NEW]
    assert [station.id for station in both.stations] == ["XX.ALFA", "XX.BETA"]


def test_codes_can_be_named_as_in_obspy():
    assert list(INVENTORY.select(station="A*", channel="BH?")) == [OLD, NEW]
    assert list(INVENTORY.select(network="XX", location="")) == [OTHER]
    assert list(INVENTORY.select("XX.ALFA", channel="HHZ")) == []
    with pytest.raises(ArgumentError, match="one code"):
        INVENTORY.select(station="XX.ALFA")


def test_it_is_a_sequence():
    assert list(INVENTORY) == [OLD, OTHER, NEW]
    assert INVENTORY[-1] is NEW
    assert INVENTORY[1:] == Inventory([OTHER, NEW])
    assert [station.id for station in INVENTORY.stations] == ["XX.ALFA", "XX.BETA"]


@pytest.mark.parametrize(("time", "expected"), [("2010-01-01", OLD), ("2015-01-01", NEW), ("2020-01-01", NEW)])
def test_boundaries(time, expected):
    assert INVENTORY.channel("XX.ALFA.00.BHZ", time) is expected
    assert list(INVENTORY.select("XX.ALFA", time)) == [expected]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("*", [OLD, OTHER, NEW]),
        ("xx.*.*.bh?", [OLD, NEW]),
        ("*.*.--.*", [OTHER]),
        ("XX.BETA..HHZ", [OTHER]),
        ("XX.BETA,GAMMA", [OTHER]),
        (["*.BETA", "*.*.*.HHZ"], [OTHER]),
        ("XX.ALF", []),
        ("XX.*.??", [OLD, OTHER, NEW]),
    ],
)
def test_patterns(pattern, expected):
    assert list(INVENTORY.select(pattern)) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("XX.ALFA.00.BHE",), "nearest ids are XX.ALFA.00.BHZ"),
        (("XX.ALFA.00.BHZ",), "give a time"),
        (("XX.ALFA.00.BHZ", "2021-01-01"), "no epoch at 2021.*2010-01-01T00:00:00 to 2015"),
        (("XX.*", "2016-01-01"), "several channels"),
    ],
)
def test_errors_say_what_there_is(arguments, message):
    with pytest.raises(SelectionError, match=message):
        INVENTORY.channel(*arguments)


def test_overlapping_epochs_are_an_error_only_if_they_differ():
    assert Inventory([OLD, channel(broadband(30), start=(2012, 1, 1))]).channel(OLD.id, "2013-01-01") is OLD
    with pytest.raises(SelectionError, match=r"overlapping.*from 2010.*from 2012"):
        Inventory([OLD, channel(broadband(31), start=(2012, 1, 1))]).channel(OLD.id, "2013-01-01")


def test_too_many_parts():
    with pytest.raises(ArgumentError, match="more than four parts"):
        INVENTORY.select("a.b.c.d.e")


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_it_can_be_sent_to_another_process(duplicate):
    assert duplicate(INVENTORY) == INVENTORY
    assert duplicate(INVENTORY)[1].latitude.plus_error == 0.2


@given(
    st.lists(st.tuples(st.none() | st.integers(1, 20), st.none() | st.integers(1, 20)), max_size=30), st.integers(1, 20)
)
def test_the_index_finds_what_a_search_of_every_epoch_finds(spans, day):
    channels = [samples.channel(None, start=a and (2020, 1, a), end=b and (2020, 1, b)) for a, b in spans]
    time = samples.utc(2020, 1, day)
    begun = [each for each in channels if (each.start or time) <= time]
    running = [each for each in begun if each.end is None or time < each.end]
    expected = running or [each for each in begun if each.end == time]
    assert list(map(id, Inventory(channels).select("xx.alfa.00.bhz", time))) == list(map(id, expected))


def test_a_look_up_does_not_visit_the_other_channels_or_epochs(monkeypatch):
    epochs = [samples.channel(None, start=(year, 1, 1), end=(year + 1, 1, 1)) for year in range(1000, 2000)]
    inventory = Inventory([*epochs, *samples.network(300)])
    inventory.channel("XX.ALFA.00.BHZ", "1001-01-01")
    visited = set()
    monkeypatch.setattr(
        Channel, "__getattribute__", lambda self, name: visited.add(id(self)) or object.__getattribute__(self, name)
    )
    assert inventory.channel("XX.ALFA.00.BHZ", "1500-06-01") is epochs[500]
    assert [len(inventory.select(each)) for each in ("XX.S0007.00.BHN", "*.s0007", "XX.S0007,S0008.*.??Z")] == [1, 3, 2]
    assert len(visited) <= 5
