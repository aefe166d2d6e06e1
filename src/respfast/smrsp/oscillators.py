"""The oscillators of one process template on one channel, and their peak responses."""

import hashlib
import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from respfast._kernels.streams import Stretch
from respfast.arrays import Floats
from respfast.formats.waveforms.miniseed_records import SECOND
from respfast.smrsp.settings import Process
from respfast.smrsp.state import Saved
from respfast.spectra.ground_motion import VELOCITY_DAMPING, VELOCITY_PERIOD
from respfast.spectra.oscillators import OscillatorBank, readout

PEAK_VELOCITY, PEAK_ACCELERATION = -2, -1  # their indices in a row of peaks, after the oscillators


class Slices(NamedTuple):
    """Peaks with shape (times, oscillators). Each row covers the 1 / rate seconds that begin at its time."""

    start: int
    rate: float
    values: Floats


class Progress(NamedTuple):
    """The state of the oscillators after the first `done` samples of an interval, and their peaks so far."""

    done: int
    state: Floats
    peaks: Floats


@lru_cache(maxsize=256)
def _bank(process: Process, rate: float) -> OscillatorBank:
    periods, dampings = np.append(1 / process.freqs, VELOCITY_PERIOD), np.append(process.dampings, VELOCITY_DAMPING)
    weights = np.hstack([readout("psa", periods[:-1], 0), readout("sv", periods[-1:], 0)])
    return OscillatorBank(1 / rate, periods, dampings, weights, sub_steps=process.method == "peer", rigid=1)


@lru_cache(maxsize=256)
def _fingerprint(process: Process) -> str:
    """Return a hash that shows whether a saved state belongs to the same oscillators."""
    described = repr((process.freqs.tolist(), process.dampings.tolist(), process.method, process.decimation))
    return hashlib.sha256(described.encode()).hexdigest()[:16]


def _larger(value: float, peak: float) -> float:
    return peak if peak > value else value  # the peak may be NaN


class ChannelOscillators:
    def __init__(self, process: Process, with_slices: bool) -> None:
        self.process, self._with_slices = process, with_slices
        self.since = 0  # when the oscillators were last at rest
        self._state: Floats | None = None
        self._rate = 0.0
        self._blocks: dict[int, Floats] = {}  # the rows of the slices, by their sample number since 1970

    def run_ahead(self, stretch: Stretch, ahead: Progress | None) -> Progress:
        """Advance a copy of the oscillators. `ahead` is the result of the last call for this interval, if any."""
        bank = _bank(self.process, stretch.rate)
        if ahead is None:
            state = bank.at_rest(stretch.series[0, :1]) if stretch.is_fresh or self._state is None else self._state
            ahead = Progress(0, state.copy(), np.zeros(bank.size + 1))
        bank.raise_peaks(stretch.series, 0, stretch.count, ahead.state, ahead.peaks)
        return Progress(ahead.done + stretch.count, ahead.state, ahead.peaks)

    def measure(self, stretch: Stretch, peaks: Floats, ahead: Progress | None) -> None:
        """Advance the oscillators, and raise `peaks`: theirs, the peak velocity and the peak acceleration.

        `ahead` is what `run_ahead` has made of the first samples, if anything.
        """
        bank, series, velocity = _bank(self.process, stretch.rate), stretch.series, stretch.peak_velocity
        if self._rate != stretch.rate:
            self._rate, self._blocks = stretch.rate, {}
        if stretch.is_fresh or self._state is None:
            self._state, self.since = ahead.state if ahead else bank.at_rest(series[0, :1]), stretch.start
        if velocity is not None:  # the sensor's own velocity replaces that of the last oscillator
            velocity = _larger(velocity, peaks[PEAK_VELOCITY])
        done = 0
        if ahead:
            done, self._state, peaks[:] = ahead
        if self._with_slices:
            np.fmax(peaks, self._measure_slices(stretch, bank, self._state), out=peaks)
        else:
            if done < stretch.count:
                bank.raise_peaks(series, done, stretch.count, self._state, peaks)
            peaks[PEAK_ACCELERATION] = _larger(stretch.peak_acceleration, peaks[PEAK_ACCELERATION])
        if velocity is not None:
            peaks[PEAK_VELOCITY] = velocity

    def _measure_slices(self, stretch: Stretch, bank: OscillatorBank, state: Floats) -> Floats:
        count, factor = stretch.count, self.process.decimation
        first = self._sample_number(stretch.start)
        edges = [0, *range(factor - first % factor, count, factor), count]
        rows = np.zeros((len(edges) - 1, bank.size + 1))
        for row, (start, stop) in zip(rows, pairwise(edges), strict=True):
            bank.raise_peaks(stretch.series, start, stop, state, row)
        rows[:, PEAK_ACCELERATION], velocities = np.maximum.reduceat(abs(stretch.series[1:, 1:]), edges[:-1], axis=1)
        if stretch.peak_velocity is not None:
            rows[:, PEAK_VELOCITY] = velocities
        for block, values in enumerate(rows, first // factor):
            self._blocks[block] = np.maximum(values, self._blocks.get(block, 0))
        highest: Floats = rows.max(axis=0)
        return highest

    def slices(self, end: int) -> list[Slices]:
        """Remove and return the rows of the slices that are complete at time `end`, split at any gaps."""
        factor = self.process.decimation
        ready = sorted(block for block in self._blocks if (block + 1) * factor <= self._sample_number(end))
        runs = np.split(np.array(ready), np.flatnonzero(np.diff(ready) > 1) + 1) if ready else []
        return [
            Slices(
                round(int(run[0]) * factor / self._rate * 1e6) * 1000,
                self._rate / factor,
                np.array([self._blocks.pop(block) for block in run.tolist()]),
            )
            for run in runs
        ]

    def _sample_number(self, time: int) -> int:
        return math.floor(time / SECOND * self._rate + 0.02)

    def saved(self) -> Saved:
        return {
            "process": _fingerprint(self.process),
            "since": self.since,
            "rate": self._rate,
            "state": None if self._state is None else self._state.tobytes(),
            "blocks": [(number, row.tobytes()) for number, row in self._blocks.items()],
        }

    def restore(self, saved: Saved) -> bool:
        """Restore a saved state. If the process template has changed, stay at rest and return False."""
        if saved["process"] != _fingerprint(self.process):
            return False
        self.since, self._rate = saved["since"], saved["rate"]
        self._blocks = {number: np.frombuffer(row) for number, row in saved["blocks"]}
        if saved["state"] is not None:
            self._state = np.frombuffer(saved["state"]).reshape(1, 2, _bank(self.process, self._rate).lanes).copy()
        return True
