"""Decides whether a workload has become slower. A ratio is the working tree's time over the base's in one round."""

import math
from statistics import median

TOLERANCE = 1.10  # smaller differences arise from the layout of code and memory alone
RERUNS = 3
CHANCE = 0.001


def sign_test(ratios):
    """Return the probability that so many rounds or more would be slower, if the two builds were equally fast."""
    count, slower = len(ratios), sum(ratio > 1 for ratio in ratios)
    return sum(math.comb(count, each) for each in range(slower, count + 1)) / 2**count


def judge(run):
    """Return whether the workload is slower, and the ratios that decided it.

    Each call of `run` starts a new pair of processes, and returns the ratios of their rounds. The first run only raises
    a suspicion. Most of the reruns must confirm it, because one process can be slow throughout its life.
    """
    first = run()
    if median(first) <= TOLERANCE:
        return False, first
    reruns = [run() for _ in range(RERUNS)]
    ratios = [ratio for rerun in reruns for ratio in rerun]
    return median(map(median, reruns)) > TOLERANCE and sign_test(ratios) < CHANCE, ratios
