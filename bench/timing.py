"""Times a job and its peer in turns, so that both meet the same noise."""

import math
import statistics
import time
from typing import Any, NamedTuple

LEAST_ROUNDS = 5
SLOW_ROUND = 20.0  # seconds; a peer that takes longer runs only as often as the benchmark asks


class Timing(NamedTuple):
    seconds: float  # the median
    rounds: int
    result: Any  # of the last round


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


class _Side:
    def __init__(self, work, clock):
        self.work, self.clock, self.times, self.result = work, clock, [], None

    def run(self):
        self.result = None  # the previous result is freed outside the timed part
        start = self.clock()
        self.result = self.work()
        self.times.append(self.clock() - start)

    def timing(self):
        return Timing(statistics.median(self.times), len(self.times), self.result)


def in_turns(ours, peer, rounds, peer_rounds, clock=time.perf_counter):
    """Return the `Timing` of each function. The peer's rounds are spread evenly among ours."""
    ours, peer = _Side(ours, clock), _Side(peer, clock)
    peer.run()
    if peer.times[0] <= SLOW_ROUND:
        peer_rounds = max(peer_rounds, LEAST_ROUNDS)
    rounds = max(rounds, peer_rounds, LEAST_ROUNDS)
    for turn in range(1, rounds + 1):
        if len(peer.times) < math.ceil(turn * peer_rounds / rounds):
            peer.run()
        ours.run()
    return ours.timing(), peer.timing()
