"""Times each job beside its peer, and reports one table of ratios. Only a wrong result fails a benchmark."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import pytest

from bench import limits, tables
from bench.timing import duration, in_turns
from respfast._kernels import dispatch
from tests.support import corpus

# The benchmarks of `make bench-quick`, which should take about a minute together.
QUICK = (
    "bench_calibration.py::test_the_fit",
    "bench_dropin.py::test_start_up",
    "bench_evaluate.py::test_network[[]499*",
    "bench_evaluate.py::test_small_calls",
    "bench_formats.py::test_reading[[]*",
    "bench_formats.py::test_reading_stationxml[[]reading 499*",
    "bench_spectra.py::test_psa",
)

# The table's headings, by the file that makes the rows. The table has them in this order.
SECTIONS = {
    "bench_evaluate": "Evaluating and reading",
    "bench_formats": "Formats",
    "bench_pyrocko": "Beside Pyrocko",
    "bench_dropin": "The ObsPy backend and `respfast evalresp`",
    "bench_deconvolve": "Removing the response",
    "bench_spectra": "Spectra",
    "bench_smrsp": "`respfast smrsp`, the whole command on one core",
    "bench_calibration": "Calibration",
    "bench_serve": "`respfast serve`",
    "bench_batch": "`respfast batch`",
}


class Row(NamedTuple):
    work: str
    ours: str = ""
    peer: str = ""
    rounds: str = ""
    ratio: str = ""
    target: str = ""
    met: str = ""
    limit: str = ""
    over: str = ""


HEADING = Row("Work", "respfast", "Peer", "Rounds", "Ratio", "Target", "Met", "Limit", "Over")
ROWS = {section: [] for section in SECTIONS.values()}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the benchmarks that conftest.QUICK names")
    parser.addoption("--markdown", type=Path, metavar="FILE", help="also write the table to this file")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        chosen = {name: [item for item in items if fnmatchcase(item.nodeid, name)] for name in QUICK}
        if unknown := [name for name, found in chosen.items() if not found]:
            raise pytest.UsageError(f"no benchmark matches {', '.join(unknown)}; correct QUICK in {__file__}")
        items[:] = [item for item in items if any(item in found for found in chosen.values())]


@pytest.fixture
def record(request):
    """Adds a row to the table, which says whether its figure meets the target: a `floor`, a `ceiling` or neither.

    `rounds` has the number of rounds of each side. `limit` is the least time that the work could take, and `seconds`
    the time that it took.
    """
    rows = ROWS.setdefault(SECTIONS.get(request.path.stem, request.path.stem), [])

    def record(work, ours, other, figure, *, floor=None, ceiling=None, unit="x", limit=None, seconds=None, rounds=()):
        row = Row(work, ours, other, " / ".join(map(str, rounds)), f"{figure:.{0 if figure > 30 else 2}f}{unit}")
        if ceiling is not None:
            row = row._replace(target=f"≤ {ceiling:.4g}{unit}", met="yes" if figure <= ceiling else "no")
        elif floor is not None:
            row = row._replace(target=f"≥ {floor:.4g}{unit}", met="yes" if figure >= floor else "no")
        if limit:
            row = row._replace(limit=f"{limit.kind}: {duration(limit.seconds)}", over=f"{seconds / limit.seconds:.1f}x")
        rows.append(row)

    return record


@pytest.fixture
def race(record):
    """Times `ours` and `peer` in turns, and compares their median times. `in_turns` raises too few rounds.

    `check` gets both results. `calls` is the number of calls that one run of either function makes.
    With `ceiling`, the figure is our time over the peer's; otherwise it is the peer's over ours.
    """

    def race(work, ours, peer, check, *, rounds=15, peer_rounds=3, calls=1, against="ObsPy", **bound):
        ours, peer = in_turns(ours, peer, rounds, peer_rounds)
        check(ours.result, peer.result)
        seconds, theirs = ours.seconds / calls, peer.seconds / calls
        ratio = seconds / theirs if "ceiling" in bound else theirs / seconds
        times = duration(seconds), f"{against}: {duration(theirs)}"
        record(work, *times, ratio, seconds=seconds, rounds=(ours.rounds, peer.rounds), **bound)

    return race


def table(emphasised):
    rows = [HEADING]
    for section, members in ROWS.items():
        if members:
            rows.append(Row(emphasised(section)))
            rows.extend(row._replace(met=emphasised("no")) if row.met == "no" else row for row in members)
    return rows


def pytest_terminal_summary(terminalreporter, config):
    verdicts = [row.met for rows in ROWS.values() for row in rows]
    if not verdicts:
        return
    networks = "real" if corpus.ROOT else "generated"
    setting = f"{dispatch.ISA} kernels at {limits.peak() / 1e9:.1f} billion FMA/s, {networks} networks"
    summary = f"Targets met: {verdicts.count('yes')} of {sum(map(bool, verdicts))}."
    terminalreporter.section(setting)
    terminalreporter.write_line("\n".join([*tables.aligned(table(lambda text: f"[{text}]")), summary]))
    if path := config.getoption("markdown"):
        lines = [*tables.markdown(table(lambda text: f"**{text}**")), "", f"{summary} Measured with {setting}.", ""]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines), encoding="utf-8")
        terminalreporter.write_line(f"The table is also in {path}.")
