"""Times each job beside its peer, and prints one table of ratios."""

import time

import pytest

from bench import limits
from respfast._kernels import dispatch
from tests.support import corpus

ROWS = []


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} us"


@pytest.fixture
def record():
    """Adds a row to the table, and fails if its figure is on the wrong side of its bound.

    `limit` is the least time that the work could take, and `seconds` the time that it took.
    """

    def record(work, ours, other, figure, *, floor=None, ceiling=None, unit="x", limit=None, seconds=None):
        met = figure >= floor if ceiling is None else figure <= ceiling
        bound = f">= {floor:g}{unit}" if ceiling is None else f"<= {ceiling:g}{unit}"
        least = (f"{limit.kind}: {duration(limit.seconds)}", f"{seconds / limit.seconds:.1f}x") if limit else ("", "")
        shown = f"{figure:.{0 if figure > 30 else 2}f}{unit}"
        ROWS.append((work, ours, other, shown, bound, *least, "ok" if met else "MISSED"))
        assert met, f"{work}: {figure:.3g}{unit} is not {bound}"

    return record


@pytest.fixture
def race(benchmark, record):
    """Times `ours` and `peer` in turns, so that both meet the same noise, and compares their best times.

    `check` gets both results. `calls` is the number of calls that one run of either function makes.
    With `ceiling`, the figure is our time over the peer's; otherwise it is the peer's over ours.
    """

    def race(work, ours, peer, check, *, rounds=15, peer_rounds=3, calls=1, against="ObsPy", **bound):
        theirs, turns, expected = [], iter(range(rounds)), None

        def peers_turn():
            nonlocal expected
            if next(turns) % (rounds // peer_rounds) == 0:
                expected = None
                start = time.perf_counter()
                expected = peer()
                theirs.append(time.perf_counter() - start)

        result = benchmark.pedantic(ours, setup=peers_turn, rounds=rounds)
        check(result, expected)
        best, peers_best = benchmark.stats.stats.min / calls, min(theirs) / calls
        ratio = best / peers_best if "ceiling" in bound else peers_best / best
        record(work, duration(best), f"{against}: {duration(peers_best)}", ratio, seconds=best, **bound)

    return race


def pytest_terminal_summary(terminalreporter):
    rows = [("work", "respfast", "peer", "ratio", "target", "limit", "over it", ""), *ROWS]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    networks = "real" if corpus.ROOT else "generated"
    terminalreporter.section(f"{dispatch.ISA} kernels at {limits.peak() / 1e9:.1f} billion FMA/s, {networks} networks")
    for work, *rest in rows:
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        terminalreporter.write_line("  ".join([work.ljust(widths[0]), *cells]))
