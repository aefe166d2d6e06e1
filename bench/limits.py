"""The least time that a job could take on this machine, by the one resource that it cannot do without."""

import ctypes
import functools
import os
import re
import subprocess
import timeit
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lxml import etree

from bench import workloads
from respfast._kernels import dispatch
from respfast.model import FIR, Coefficients, PolesZeros
from tests.support import programs

_FLAGS = {"baseline": [], "avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mfma"]}


class Limit(NamedTuple):
    seconds: float
    kind: str

    def plus(self, other):
        return Limit(self.seconds + other.seconds, f"{self.kind} + {other.kind}")


def timed(kind, work, rounds=7):
    return Limit(min(timeit.repeat(work, number=1, repeat=rounds)), kind)


@functools.cache
def peak():
    """Multiply-adds a second on one core, with the instructions that the kernels use."""
    library, headers = workloads.written("peak.so", ""), programs.PROJECT / "src/respfast/_kernels"
    options = ["-O3", "-shared", "-fPIC", *_FLAGS[dispatch.ISA], f"-I{headers}", "-o", library]
    subprocess.run([os.environ.get("CC", "cc"), *options, Path(__file__).with_name("peak.c")], check=True)
    loop = ctypes.CDLL(str(library)).multiply_adds
    loop.restype = ctypes.c_double
    run = functools.partial(loop, ctypes.c_long(2_000_000), ctypes.c_double(0.5), (ctypes.c_double * 128)())
    return run() / timed("", run, 50).seconds


def multiply_adds(count):
    return Limit(count / peak(), "FMA")


def _operations(filter):
    """A root is a complex product. A tap has a real and an imaginary part, and a symmetric pair only the first."""
    if isinstance(filter, PolesZeros):
        return 4 * (len(filter.zeros) + len(filter.poles))
    taps = filter.taps if isinstance(filter, FIR) else filter.numerator if isinstance(filter, Coefficients) else ()
    return len(taps) / 2 if taps == taps[::-1] else 2 * len(taps)


def evaluating(channels, count):
    """Each distinct filter once, or filling the result, whichever takes longer."""
    filters = {stage.filter for channel in channels for stage in channel.response.stages}
    filling = timed("fill", lambda: np.empty((len(channels), count), complex).fill(1))
    return max(multiply_adds(count * sum(map(_operations, filters))), filling)


def oscillating(steps):
    """Six multiply-adds for each oscillator and sample, and a seventh operation for its peak."""
    return multiply_adds(7 * steps)


def parsing(path):
    return timed("lxml", lambda: etree.parse(path))


def converting(*paths, pattern=rb"\d*\.\d+(?:[Ee][+-]\d\d)?"):
    """Python's `float` on a file's numbers, by default those with a point, once they have been cut out."""
    words = [word for path in paths for word in re.findall(pattern, Path(path).read_bytes())]
    return timed("float", lambda: list(map(float, words)))
