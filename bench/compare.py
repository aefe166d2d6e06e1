"""Builds a commit, times it and the working tree in turns, and fails if the working tree is slower.

The exit status is 0 if no workload is slower, 1 if one is slower or fails in the working tree, and 2 if nothing could
be compared. `verdict.py` has the rule, and `guarded.py` the workloads.
"""

import argparse
import compileall
import contextlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from statistics import median

import numpy as np

import respfast
from bench import guarded, verdict, workloads
from bench.timing import duration
from tests.support.programs import PROJECT
from tests.support.shaking import quake

ROUNDS = 11
ROUND_SECONDS = 0.04  # a quicker workload is called several times in each round
ONE_THREAD = dict.fromkeys(("RESPFAST_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


class WorkloadError(Exception):
    """A workload raised an error in one build."""

    def __init__(self, build, message):
        super().__init__(message)
        self.build = build


def built(commit):
    """Return a folder that holds the commit's package, compiled. It is kept for the next comparison."""
    folder = PROJECT / "build/compare" / f"{commit}-{sys.implementation.cache_tag}"
    if not folder.exists():
        print(f"Building {commit[:10]} in {folder.relative_to(PROJECT)}", flush=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            archive, source, package = (Path(scratch, name) for name in ("source.zip", "source", "package"))
            subprocess.run(["git", "archive", "--output", archive, commit], cwd=PROJECT, check=True)
            shutil.unpack_archive(archive, source)
            install = sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", package, source
            subprocess.run(install, check=True)
            package.rename(folder)
    return folder


def write_inputs(folder):
    """Both builds read these same files."""
    shutil.copytree(PROJECT / "examples", folder)
    (folder / "network.xml").rename(folder / "ridge.xml")
    shutil.copyfile(workloads.network(), folder / "network.xml")
    shutil.copyfile(workloads.perturbed_network(), folder / "unshared.xml")
    shutil.copyfile(workloads.long_filter(), folder / "long.resp")
    channels = respfast.read(workloads.network())[:100]
    with warnings.catch_warnings(action="ignore"):
        for name in ("part.resp", "part.dataless"):
            respfast.write(channels, folder / name)
    np.save(folder / "acc.npy", [quake(seed, 60_000, guarded.DT) for seed in range(3)])


@contextlib.contextmanager
def timer(build, name, inputs):
    """Start a process for one build and workload. Yield a function that gives the CPU time of one of so many calls."""
    command = sys.executable, "-P", guarded.__file__, name, inputs, build
    options = {"env": os.environ | ONE_THREAD | {"PYTHONPATH": str(build)}, "text": True}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) as process,
    ):

        def seconds(calls):
            with contextlib.suppress(BrokenPipeError):  # the process has ended, and its answer says why
                os.write(process.stdin.fileno(), b"%d\n" % calls)
            answer = json.loads(process.stdout.readline() or '"its process ended without an answer"')
            if isinstance(answer, str):
                raise WorkloadError(build, answer)
            return answer / calls

        yield seconds


def paired_rounds(base, tree, name, inputs):
    """Return the times of the base and of the working tree in each round. They take turns to go first."""
    with timer(base, name, inputs) as old, timer(tree, name, inputs) as new:
        old(1), new(1)  # the first call imports modules
        calls = math.ceil(ROUND_SECONDS / max(old(1), new(1), 1e-6))
        return [(old(calls), new(calls)) if turn % 2 else (new(calls), old(calls))[::-1] for turn in range(ROUNDS)]


def compare(base, tree, name, inputs):
    """Return the outcome of one workload, and the details to print beside it."""
    rounds = []

    def run():
        rounds.extend(latest := paired_rounds(base, tree, name, inputs))
        return [new / old for old, new in latest]

    try:
        is_slower, ratios = verdict.judge(run)
    except WorkloadError as error:
        return ("skipped", f"the base cannot run it: {error}") if error.build == base else ("FAILED", str(error))
    old, new = (duration(median(times)) for times in zip(*rounds[-len(ratios) :], strict=True))
    return "SLOWER" if is_slower else "ok", f"{old:>8} -> {new:>8}  {median(ratios):.2f}x in {len(ratios)} rounds"


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.compare", description=__doc__)
    parser.add_argument("base", help="the commit, branch or tag to compare with")
    parser.add_argument("--only", default="", metavar="TEXT", help="time only the workloads whose name contains this")
    given = parser.parse_args()
    names = [name for name in guarded.WORKLOADS if given.only.lower() in name.lower()]
    if not names:
        parser.error(f"no workload's name contains {given.only!r}; they are:\n  " + "\n  ".join(guarded.WORKLOADS))
    lookup = "git", "rev-parse", "--verify", "--quiet", f"{given.base}^{{commit}}"
    commit = subprocess.run(lookup, cwd=PROJECT, stdout=subprocess.PIPE, text=True).stdout.strip()
    if not commit:
        parser.error(f"{given.base!r} is not a commit of this clone; give one, as in: make bench-compare BASE=main")
    try:
        base, tree = built(commit), PROJECT / "src"
    except subprocess.CalledProcessError:
        parser.exit(2, f"{given.base} could not be built; the reason is above\n")
    compileall.compile_dir(tree, quiet=1)  # as pip has done for the base
    if hasattr(os, "sched_setaffinity"):  # cores differ in speed, so both builds use the same one
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    print(f"Median CPU time on one core, {commit[:10]} -> the working tree")
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(inputs := Path(scratch, "inputs"))
        for name in names:
            outcome, details = compare(base, tree, name, inputs)
            outcomes.append(outcome)
            print(f"{name:{max(map(len, names))}}  {outcome:7}  {details}", flush=True)
    print(", ".join(f"{outcomes.count(each)} {each}" for each in dict.fromkeys(outcomes)))
    if set(outcomes) == {"skipped"}:
        parser.exit(2, "nothing was compared; choose a later base\n")
    return int("SLOWER" in outcomes or "FAILED" in outcomes)


if __name__ == "__main__":
    sys.exit(main())
