"""The rules by which the benchmarks take turns and judge a slowdown. Nothing here is timed."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import respfast
from bench import compare, timing, verdict
from tests.support.programs import PROJECT

THIS_BUILD = Path(respfast.__file__).parents[1]


def is_slower(*runs):
    return verdict.judge(iter(runs).__next__)[0]


def steady(ratio):
    return [ratio] * compare.ROUNDS


def test_the_sign_test_is_scipys():
    for slower in range(34):
        expected = binomtest(slower, 33, alternative="greater").pvalue
        assert verdict.sign_test([1.2] * slower + [0.9] * (33 - slower)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([0.5], False),
        ([1.09], False),
        ([1.3, 1.3, 1.3, 1.3], True),
        ([1.3, 1.3, 1.01, 1.3], True),
        ([2.0, 1.0, 1.0, 1.0], False),
        ([2.0, 2.0, 1.01, 1.01], False),
    ],
)
def test_most_reruns_must_confirm_a_slowdown(runs, expected):
    assert is_slower(*map(steady, runs)) == expected


def test_rounds_that_disagree_confirm_nothing():
    assert not is_slower(*[[1.5] * 6 + [0.6] * 5] * 4)


@pytest.mark.parametrize(("loss", "least", "most"), [(1.0, 0, 0), (1.3, 490, 500)])
def test_on_a_noisy_machine(loss, least, most):
    """Each pair of processes is biased by 3%, each round varies by 10%, and one time in 20 is doubled."""
    rng = np.random.default_rng(0)

    def run():
        old, new = np.where(rng.random((2, compare.ROUNDS)) < 0.05, 2, 1)
        return list(loss * rng.lognormal(0, 0.03) * rng.lognormal(0, 0.1, compare.ROUNDS) * new / old)

    assert least <= sum(verdict.judge(run)[0] for _ in range(500)) <= most


@pytest.fixture
def empty_build(tmp_path):
    (tmp_path / "respfast").mkdir()
    (tmp_path / "respfast/__init__.py").touch()
    return tmp_path


@pytest.mark.parametrize("name", ["calibrate", "command calex"])
def test_a_workload_that_the_base_lacks_is_skipped(empty_build, name):
    outcome, details = compare.compare(empty_build, THIS_BUILD, name, PROJECT / "examples")
    assert (outcome, details.partition(":")[0]) == ("skipped", "the base cannot run it")


def test_a_workload_that_the_working_tree_lacks_fails(empty_build):
    outcome, details = compare.compare(THIS_BUILD, empty_build, "calibrate", PROJECT / "examples")
    assert (outcome, "calibrate" in details) == ("FAILED", True)


@pytest.mark.parametrize(
    ("peer_seconds", "rounds", "peer_rounds", "expected"),
    [(3, 10, 1, "PooPooPooPooPoo"), (3, 2, 6, "Po" * 6), (60, 6, 2, "PoooPooo"), (60, 1, 1, "Pooooo")],
)
def test_both_sides_take_turns_and_give_medians(peer_seconds, rounds, peer_rounds, expected):
    calls = []

    def side(letter, seconds):
        return lambda: calls.append((letter, next(seconds))) or letter

    ours = side("o", itertools.chain([9, 1], itertools.repeat(2)))
    peer = side("P", itertools.repeat(peer_seconds))
    found = timing.in_turns(ours, peer, rounds, peer_rounds, clock=lambda: sum(seconds for _, seconds in calls))
    assert "".join(letter for letter, _ in calls) == expected
    assert found == ((2, expected.count("o"), "o"), (peer_seconds, expected.count("P"), "P"))
