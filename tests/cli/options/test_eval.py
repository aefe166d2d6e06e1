"""The options of `eval` and `batch eval`."""

from functools import partial
from pathlib import Path

import numpy as np

import respfast
from tests.cli.options import metadata
from tests.cli.options.metadata import CHANNELS, POLYNOMIAL, SELECTIONS, write_network
from tests.cli.options.table import Command, ShownBy, printed, run_each, same_picture, threads_used
from tests.support import samples

GRID, FREQS = "--freqs 0.01 10 7", np.geomspace(0.01, 10, 7)


def prepare():
    write_network()
    Path("polynomial.resp").write_text(POLYNOMIAL)


def library(channels=CHANNELS, freqs=FREQS, **keywords):
    return [freqs, respfast.evaluate_many(channels, freqs, **keywords).values]


def saved(done):
    with np.load("out.npz") as file:
        return [file["freqs"], file["values"]]


def streamed(done):
    import h5py

    with h5py.File("out.h5") as file:
        return [file["freqs"][:], file["values"][:]]


def stored(done):
    results = respfast.open_results("out")
    return [results.freqs, np.asarray(results.values)]


def shared(name, output, observe, highest):
    """Return the cases of the options that the command and the job both have. `highest` ends the default grid."""
    command = Command(name, prepare, f"net.xml {GRID} {output}", observe)
    case, no_grid = command.case, command._replace(arguments=f"net.xml {output}")
    return [
        *(case(option, partial(library, chosen)) for option, chosen in SELECTIONS),
        no_grid.case("--freqs 0.5 8 5", lambda: library(freqs=np.array([0.5, 1, 2, 4, 8]))),
        no_grid.case("--spacing lin", lambda: library(freqs=np.linspace(0.001, highest, 500))),
        case("--spacing lin", lambda: library(freqs=np.linspace(0.01, 10, 7))),
        case("--units dis", lambda: library(units="dis")),
        case("--units acc", lambda: library(units="acc")),
        case("--stages 2", lambda: library(stages=2)),
        case("--stages 1-2", lambda: library(stages=(1, 2))),
        case("--stages 2-", lambda: library(stages=(2, 3))),
        case("--total-sensitivity", lambda: library(total_sensitivity=True)),
        case("--estimated-delay", lambda: library(estimated_delay=True)),
        case(
            "--polynomial-at 3",
            lambda: library(respfast.read("polynomial.resp"), polynomial_at=3),
            instead="--polynomial-at 1",
            arguments=f"polynomial.resp {GRID} {output}",
        ),
    ]


def is_bode_plot(done):
    table = respfast.evaluate_many(respfast.read("net.xml"), FREQS)
    return Path("a.png").exists() and same_picture("a.png", partial(respfast.plot_bode, table))


EVAL = Command("eval", prepare, f"net.xml {GRID}", printed)
CASES = [
    *shared("eval", "-o out.npz", saved, 20),
    *shared("eval", "-o out.h5", streamed, 20),  # a streamed file is evaluated by other code
    *shared("batch eval", "-o out --cores 1", stored, 100),
    EVAL.case("--output out.npz", library, observe=lambda done: Path("out.npz").exists() and saved(done)),
    EVAL.case("--plot a.png", True, observe=is_bode_plot),
    EVAL.case("--quiet", ""),
    EVAL.case(
        "--all", 36, prepare=lambda: write_network(samples.network(36)), observe=lambda done: done.out.count(" ok\n")
    ),
    EVAL._replace(arguments="net.xml *.bad", statuses=(1,), observe=metadata.count_empty_files).case(
        "--all", 25, prepare=lambda: (prepare(), metadata.write_empty_files())
    ),
    ShownBy("eval", "--threads", "cli/options/test_eval.py::test_threads"),
]
test_option = run_each(CASES)


def test_threads(run, monkeypatch):
    prepare()
    for output in ("out.npz", "out.h5"):
        used = partial(threads_used, run, monkeypatch, "eval", "net.xml", "--freqs", 1, 10, 5000, "-o", output)
        assert (used(), used("--threads", 3)) == (1, 3)
