"""Tables of cases, each of which shows that one option of a command has the right effect.

To add a command, add one file `test_COMMAND.py` to this folder:

    DECONVOLVE = Command("deconvolve", write_inputs, "in.mseed -o out.npz", read_output)
    CASES = [
        DECONVOLVE.case("--water-level 40", lambda: library(water_level=40)),
        ShownBy("deconvolve", "--threads", "cli/options/test_deconvolve.py::test_threads"),
    ]
    test_option = run_each(CASES)

If the command is also a batch job, make the same cases for a second Command, "batch deconvolve", as test_eval.py does.
test_guard.py finds the file, and fails until every option of the command has a case.
"""

import contextlib
import os
import shlex
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pytest

from respfast import RespfastWarning

REFUSED = "the command failed"


class Command(NamedTuple):
    """How to run a command, and how to read its result."""

    name: str  # such as "eval" or "batch eval"
    prepare: Callable[[], object]  # writes the inputs to the current folder
    arguments: str
    observe: Callable[[Any], Any]  # takes the Outcome of `run`, and returns numbers and text in lists and dicts
    statuses: tuple[int, ...] = (0,)  # the exit statuses of a run that has a result
    tolerance: float = 1e-9  # relative

    def case(self, option, expected, *, instead="", is_needed=False, **changes):
        """Return a Case. `changes` replace fields of this Command, for that case only."""
        return Case(self._replace(**changes), option, expected, instead, is_needed)

    def result(self, run, folder, option):
        """Run the command in a new folder, and return what is observed, and the messages."""
        os.mkdir(folder)
        with contextlib.chdir(folder):
            self.prepare()
            done = run(*shlex.split(f"{self.name} {self.arguments} {option}"))
            with warnings.catch_warnings(action="ignore", category=RespfastWarning):
                return self.observe(done) if done.status in self.statuses else REFUSED, done.err


class Case(NamedTuple):
    """With `option`, the command gives the expected result. Without it, the command gives another result."""

    runs: Command
    option: str  # the flag that is tested, and its values
    expected: Any  # the result, or a function that computes it in a folder with the inputs
    instead: str  # replaces `option` in the run that must differ
    is_needed: bool  # without the option, the command must fail

    @property
    def command(self):
        return self.runs.name

    @property
    def flag(self):
        return self.option.split()[0]

    def check(self, run):
        found, messages = self.runs.result(run, "with", self.option)
        assert found is not REFUSED, messages
        with contextlib.chdir("with"), warnings.catch_warnings(action="ignore", category=RespfastWarning):
            expected = self.expected() if callable(self.expected) else self.expected
        assert is_same(found, expected, self.runs.tolerance), f"{self.option} gives\n{found}\nand not\n{expected}"
        other, messages = self.runs.result(run, "without", self.instead)
        assert (other is REFUSED) == self.is_needed, f"without {self.flag}: {messages or 'the command succeeds'}"
        assert not is_same(other, expected, 10 * self.runs.tolerance), f"the result is the same without {self.flag}"


class ShownBy(NamedTuple):
    """An option whose effect an ordinary test shows. The guard checks that the test exists and contains the flag."""

    command: str
    flag: str
    test: str  # FILE::FUNCTION, with the file's path within tests/


def run_each(cases):
    """Return a test of each Case. Assign it to `test_option`."""
    own = [case for case in cases if isinstance(case, Case)]

    @pytest.mark.parametrize("case", own, ids=lambda case: f"{case.command} {case.option}")
    def test_option(run, case):
        case.check(run)

    return test_option


def is_same(found, expected, tolerance):
    """Compare nested dicts, lists and arrays. Each floating-point number may differ by a fraction of its own size."""
    if isinstance(expected, dict):
        has_keys = isinstance(found, dict) and found.keys() == expected.keys()
        return has_keys and all(is_same(found[key], expected[key], tolerance) for key in expected)
    if isinstance(expected, list | tuple):
        has_length = isinstance(found, list | tuple | np.ndarray) and len(found) == len(expected)
        return has_length and all(is_same(*pair, tolerance) for pair in zip(found, expected, strict=True))
    if isinstance(expected, np.ndarray | float | complex):
        has_shape = np.shape(found) == np.shape(expected) and np.asarray(found).dtype.kind in "ifc"
        return has_shape and np.allclose(found, expected, rtol=tolerance, atol=0)
    return found == expected


def write_files(**contents):
    for name, content in contents.items():
        Path(name).write_text(content)


def printed(done):
    return done.out


def same_picture(path, draw):
    """Return whether a PNG file has the pixels of the one that `draw(path)` writes."""
    from matplotlib.image import imread

    draw("expected.png")
    return np.array_equal(imread(path), imread("expected.png"))


def threads_used(run, monkeypatch, *arguments):
    """Return the most threads that a command runs at once, if the default is 1 and any work is worth a thread."""
    running, counts = set(), [1]

    class Counted(threading.Thread):
        def start(self):
            running.add(self)
            counts.append(1 + len(running))
            super().start()

        def join(self):
            super().join()
            running.remove(self)

    monkeypatch.setenv("RESPFAST_THREADS", "1")
    monkeypatch.setattr("respfast.threads._WORK_FOR_A_THREAD", 1)
    monkeypatch.setattr("respfast.threads.threading", SimpleNamespace(Thread=Counted))
    done = run(*arguments)
    assert done.status == 0, done.err
    return max(counts)
