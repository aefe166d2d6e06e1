"""The workloads that `make bench-compare` guards, and the process that times one of them for one build.

This file is run against older builds too, so a workload uses only the public interface and the commands. It gets the
folder that `bench.compare.write_inputs` fills, and returns the call to time.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import respfast

DT = 0.005
PERIODS = np.geomspace(0.01, 10, 100)


def network(name, inputs):
    return partial(respfast.evaluate_many, respfast.read(inputs / name), np.geomspace(0.001, 9, 4096), "vel")


def one_channel(freqs, inputs):
    return partial(respfast.evaluate, respfast.read(inputs / "long.resp")[0], freqs, "vel")


def reading(name, inputs):
    return partial(respfast.read, inputs / name)


def writing(name, inputs):
    return partial(respfast.write, respfast.read(inputs / "network.xml")[:100], name)


def deconvolving(count, band, inputs):
    counts, channel = np.random.default_rng(0).normal(size=count), respfast.read(inputs / "long.resp")[0]
    return partial(respfast.deconvolve, counts, 0.01, channel, units="vel", band=band)


def spectra(method, count, inputs):
    return partial(respfast.response_spectrum, np.load(inputs / "acc.npy")[:, :count], DT, PERIODS, method=method)


def rotd50(inputs):
    return partial(respfast.rotd, *np.load(inputs / "acc.npy")[:2], DT, PERIODS, percentiles=50)


def calibrating(inputs):
    return partial(respfast.calibrate, respfast.read_calex(inputs / "calex/calex.par"))


def command(line, inputs):
    """A whole process, in a new folder. A word that starts with @ is a file among the inputs."""
    words = [str(inputs / word[1:]) if word.startswith("@") else word for word in line.split()]

    def run():
        with tempfile.TemporaryDirectory(dir=".") as folder:
            done = subprocess.run(
                [sys.executable, "-m", "respfast", *words], cwd=folder, capture_output=True, text=True
            )
        if done.returncode:
            raise RuntimeError(f"exit status {done.returncode}: {done.stderr.strip().splitlines()[-1:]}")

    return run


COMMANDS = {
    "evalresp": "* * 2021 1 0.001 9 100 -f @long.resp",
    "eval": "@network.xml --units vel --freqs 0.001 9 4096 -o network.npz",
    "convert": "@network.xml network.resp",
    "deconvolve": "@ridge.mseed --inventory @ridge.xml -o velocity.mseed",
    "spectra": "@smrsp/quake.mseed --inventory @smrsp/site --rotd -o quake.csv",
    "smrsp": "-p @smrsp/orbsmrsp @smrsp/site orbin @smrsp/quake.mseed orbout out.pf",
    "calex": "@calex/calex.par",
    "batch": "eval @network.xml --cores 1 -o results",
}
WORKLOADS = {
    "evaluate 499 channels at 4,096 frequencies": partial(network, "network.xml"),
    "evaluate a network with nothing shared": partial(network, "unshared.xml"),
    "evaluate 752 taps at 2^18 frequencies": partial(one_channel, np.linspace(0, 50, 2**18)),
    "evaluate one channel at 200 frequencies": partial(one_channel, np.geomspace(0.001, 9, 200)),
    "read StationXML": partial(reading, "network.xml"),
    "read StationXML with nothing shared": partial(reading, "unshared.xml"),
    "read RESP": partial(reading, "part.resp"),
    "read dataless SEED": partial(reading, "part.dataless"),
    "write StationXML": partial(writing, "out.xml"),
    "write RESP": partial(writing, "out.resp"),
    "write dataless SEED": partial(writing, "out.dataless"),
    "deconvolve six hours at 100 Hz": partial(deconvolving, 2_160_000, (0.005, 0.01, 30, 40)),
    "deconvolve two minutes at 100 Hz": partial(deconvolving, 12_000, (0.05, 0.1, 30, 40)),
    "spectra, plain": partial(spectra, "plain", 60_000),
    "spectra, sinc": partial(spectra, "sinc", 20_000),
    "spectra, RotD50": rotd50,
    "calibrate": calibrating,
    **{f"command {name}": partial(command, f"{name} {line}") for name, line in COMMANDS.items()},
}


def cpu_seconds():
    """Of this process and its finished children. Unlike the wall clock, it stops while other programs run."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def serve(name, inputs, build):
    """Read a number of calls from each line of input, and answer with their CPU time, or with an error."""
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # what a workload prints must not be taken for an answer
    warnings.simplefilter("ignore")
    if not Path(respfast.__file__).is_relative_to(build):
        sys.exit(f"respfast was imported from {respfast.__file__}, and not from {build}")
    try:
        work = WORKLOADS[name](Path(inputs))
        for calls in map(int, sys.stdin):
            start = cpu_seconds()
            for _ in range(calls):
                work()
            print(json.dumps(cpu_seconds() - start), file=answers)
    except Exception as error:
        print(json.dumps(f"{type(error).__name__}: {error}"), file=answers)


if __name__ == "__main__":
    serve(*sys.argv[1:])
