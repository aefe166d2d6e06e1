"""When a live station's intervals close, with the clock in the test's hands."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from respfast._kernels.streams import Timeline
from respfast.formats.waveforms.miniseed_records import SECOND, DataRecord, decoded
from respfast.smrsp.channel import Context
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.oscillators import ChannelOscillators
from respfast.smrsp.router import Router
from respfast.smrsp.settings import read_settings
from respfast.spectra.gains import Gains
from tests.support.streams import T0, set_up, shaking, station

COUNTS = shaking(1000)


class Live:
    def __init__(self, folder):
        set_up(folder)
        settings = read_settings(str(folder / "orbsmrsp"), print)
        context = Context(settings, Gains.read([str(folder / "db")], print, print), ServiceLog(print))
        self.network, self.closed = Router(list(settings.staprocs), context, is_ordered=False), []

    def send(self, components, first, stop, shift=0.0):
        """Seconds `first` to `stop`, a record a second, as they are recorded."""
        for second in range(first, stop):
            self.wait(1)
            for name in components:
                data = COUNTS[name][second * 100 : second * 100 + 100]
                start = (T0 + second) * SECOND + round(shift * SECOND)
                self.closed += self.network.add(DataRecord(("XX", "AAA", "", f"HN{name}"), start, 100.0, data))

    def wait(self, seconds):
        self.network.clock += seconds
        self.closed += self.network.advance()

    @property
    def times(self):
        return [spectra.start // SECOND - T0 for spectra in self.closed]

    def flags(self, time, component):
        return set(self.closed[self.times.index(time)].flags.get(f"XX_AAA_HN{component}", ())) - {"settling"}


@pytest.fixture
def live(tmp_path):
    return Live(tmp_path)


def test_an_interval_closes_with_its_last_sample(live):
    live.send("ENZ", 3, 19)
    assert live.times == [0]
    live.send("ENZ", 19, 20)
    assert live.times == [0, 10]


def test_a_dead_component_is_waited_for_once(live):
    live.send("ENZ", 0, 10)
    live.send("EN", 10, 30)
    assert live.times == [0]
    live.send("EN", 30, 40)
    assert live.times == [0, 10, 20, 30]
    live.send("ENZ", 40, 60)
    assert [live.flags(time, "Z") for time in (30, 40, 50)] == [{"missing"}, {"gap"}, set()]


def test_a_late_record_is_used_within_the_wait_and_flagged_after_it(live):
    live.send("ENZ", 0, 5)
    live.send("NZ", 5, 6)
    live.send("ENZ", 6, 15)
    live.send("E", 5, 6)
    assert (live.times, live.flags(0, "E")) == ([0], set())
    live.send("NZ", 15, 16)
    live.send("ENZ", 16, 35)
    live.send("E", 15, 16)
    live.send("ENZ", 35, 40)
    assert [live.flags(time, "E") for time in (10, 20, 30)] == [{"gap", "partial"}, set(), {"late"}]


def test_a_station_that_falls_silent_gives_what_it_had_once(live):
    live.send("ENZ", 0, 14)
    live.wait(10)
    assert live.times == [0]
    live.wait(2)
    assert live.flags(10, "E") == {"partial", "provisional"}
    live.wait(100)
    assert live.times == [0, 10]


def test_a_stall_with_a_backlog_loses_nothing(live, tmp_path):
    live.send("ENZ", 0, 19)
    live.send("E", 19, 22)
    live.wait(60)
    assert live.times == [0, 10, 20]
    live.wait = lambda seconds: live.closed.extend(live.network.advance())
    for name, first in (("E", 22), ("N", 19), ("Z", 19)):
        live.send(name, first, 80)
    undisturbed = Live(tmp_path)
    undisturbed.send("ENZ", 0, 80)
    assert [each.packet(True) for each in live.closed[3:]] == [each.packet(True) for each in undisturbed.closed[1:]]


def test_a_backlog_may_come_a_channel_at_a_time_but_memory_is_bounded(live):
    live.wait = lambda seconds: None  # the clock stands still in a backlog
    for name in "ENZ":
        live.send(name, 0, 300)
    assert (len(live.closed), live.flags(290, "Z")) == (30, set())
    live.send("E", 300, 1000)
    assert len(live.closed) == 100


@pytest.mark.parametrize("shift", [300, 86_400 * 30, 86_400 * 365 * 100])
def test_one_record_with_a_wild_time_costs_nothing_else(live, shift):
    live.send("ENZ", 0, 15)
    live.send("E", 15, 16, shift)
    live.send("ENZ", 15, 60)
    assert live.times == list(range(0, 60, 10))
    assert not any(live.flags(time, name) - {"mistimed"} for time in live.times for name in "ENZ")


def test_a_clock_that_is_put_back_is_followed(live):
    live.send("ENZ", 0, 20, shift=7200)
    live.send("ENZ", 20, 120)
    assert live.times == [7200, 7210, 80, 90, 100, 110]


def test_jitter_of_under_half_a_sample_is_no_gap(live):
    for second in range(40):
        live.send("ENZ", second, second + 1, shift=0.002 * (-1) ** (second // 2 + second // 10))
    assert live.times[-3:] == [10, 20, 30]
    assert not any(live.flags(time, "E") for time in (10, 20, 30))


def untidy_records(seed):
    """Records of uneven length, some lost, repeated or out of order, with dropouts and stuck values among them."""
    random, records = np.random.default_rng(seed), []
    for name in "ENZ":
        counts = COUNTS[name][:12_000].copy()
        for first in random.integers(0, 12_000, 4):
            counts[first : first + random.choice([2, 30, 150, 900])] = random.choice([0, counts[first]])
        for first, stop in pairwise([0, *np.unique(random.integers(1, 12_000, 100)).tolist(), 12_000]):
            record = DataRecord(("XX", "AAA", "", f"HN{name}"), T0 * SECOND + first * 10**7, 100.0, counts[first:stop])
            copies = random.choice(3, p=[0.01, 0.97, 0.02])
            records += [(stop + random.choice([0, 300], p=[0.95, 0.05]), record) for _ in range(copies)]
    return [record for _, record in sorted(records, key=lambda each: each[0])]


@pytest.mark.parametrize("seed", range(12))
def test_running_ahead_in_idle_time_changes_no_bit(tmp_path, monkeypatch, seed):
    measure, had_head_start = ChannelOscillators.measure, []
    monkeypatch.setattr(
        ChannelOscillators, "measure", lambda *given: (had_head_start.append(given[3]), measure(*given))
    )
    plain, eager = Live(tmp_path), Live(tmp_path)
    for record in untidy_records(seed):
        plain.closed += plain.network.add(record)
        eager.closed += eager.network.add(record)
        eager.network.run_ahead(until=np.inf)
    for live in (plain, eager):
        live.closed += live.network.stations[0].flush()
    assert len(plain.closed) == 12
    for expected, found in zip(plain.closed, eager.closed, strict=True):
        np.testing.assert_equal(found[1:], expected[1:])
    assert any(had_head_start)


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_takes_in_records_as_the_router_does_one_by_one(tmp_path, seed):
    random, plain, fast, absorbed = np.random.default_rng(seed), Live(tmp_path), Live(tmp_path), 0
    records = station("AAA", {name: counts[:30_000] for name, counts in COUNTS.items()}, piece=130)
    places = np.arange(len(records)) + random.choice([0, 7, 90], len(records), p=[0.97, 0.02, 0.01])
    for at in np.repeat(np.argsort(places), random.choice(3, len(records), p=[0.01, 0.98, 0.01])):
        record = records[at] if random.random() < 0.99 else records[at][:72] + b"\1\2\3\4" + records[at][76:]
        pause = random.choice([0.4, 30], p=[0.99, 0.01])
        for live in (plain, fast):
            live.wait(pause)
            if live is fast and live.network.absorb([record], 0):
                absorbed += 1
            elif isinstance(content := decoded(record), DataRecord):
                live.closed += live.network.add(content)
        assert len(fast.closed) == len(plain.closed)
    assert [each.packet(True) for each in fast.closed] == [each.packet(True) for each in plain.closed]
    assert absorbed > 100


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(1, 80)), max_size=20))
def test_each_sample_is_kept_once_whatever_the_order(spans):
    timeline, expected = Timeline(), set()
    for first, count in spans:
        timeline.add(first * SECOND // 40, 40.0, np.arange(first, first + count, 1.0), 0, None)
        expected |= set(range(first, first + count))
    runs = [(start, data) for end in (3, 6, 10) for start, _, data, _ in timeline.take(0, end * SECOND)[0]]
    assert [value for _, data in runs for value in data] == sorted(expected)
    assert all(start == data[0] * SECOND // 40 and np.all(np.diff(data) == 1) for start, data in runs)
