"""Response spectra of whole records: one component at a time, or a pair rotated through every angle."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.reporting import give_warnings
from respfast.spectra.free_vibration import free_peak
from respfast.spectra.oscillators import KINDS, OscillatorBank, readout
from respfast.spectra.resampling import upsampled
from respfast.threads import thread_count

METHODS = ("plain", "peer", "sinc")
MOST_DAMPING = 1000.0
_STEPS = (*range(100, 200, 10), *range(200, 400, 20), 250, 400, 425, 450, 475, *range(500, 1000, 50))
USUAL_PERIODS = (*sorted(step / scale for step in _STEPS for scale in (10_000, 1000, 100)), 10.0)

_RECORDS_AT_ONCE = 1024
_SILENCE = 512  # samples
_ANGLES = np.radians(np.arange(180))
_ROTATION = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def response_spectrum(
    acc: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: ArrayLike = 0.05,
    kind: str = "psa",
    method: str = "peer",
    free_vibration: bool = False,
    threads: int | None = None,
) -> Floats:
    """The peak responses of damped oscillators, at rest at the first sample, to accelerations (..., samples).

    Returns (..., periods), in the unit of `acc` times s^0 ("psa", "sa"), s ("psv", "sv") or s^2 ("sd").
    `damping` is a fraction of critical, and above 1 gives a warning: one for all periods, or one for each. Period 0
    gives the peak acceleration.
    `method` says where peaks are looked for: at the samples ("plain"), also at linear sub-steps,
    ten to a period ("peer"), or on the band-limited signal ("sinc"). With `free_vibration`, the ringing after
    the record's end counts too. A record with a NaN gives NaN and a warning, unless there is no other record.
    """
    warnings: list[Diagnostic] = []
    job = SpectrumRequest.checked(dt, periods, damping, kind, method, free_vibration, threads)
    values = spectra_of(acc, job, warnings.append)
    give_warnings([*damping_warnings(job.damping), *warnings])
    return values.reshape(values.shape[:-1] + np.shape(periods))


def spectra_of(acc: ArrayLike, job: "SpectrumRequest", warn: Warn) -> Floats:
    """`response_spectrum`, for callers that report warnings in their own way. The periods are one row."""
    records, shape = as_records(acc, "acc")
    sound = _sound(records, shape, "acc", warn)
    out = np.empty((len(records), len(job.periods)))
    at_once = 1 if job.method == "sinc" else _RECORDS_AT_ONCE
    for columns, part in job.parts():
        for first in range(0, len(records), at_once):
            out[first : first + at_once, columns] = part.peaks(records[first : first + at_once], rotated=False)
    out[~sound] = np.nan
    return out.reshape(shape + job.periods.shape)


def rotd(
    acc1: ArrayLike,
    acc2: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: ArrayLike = 0.05,
    percentiles: ArrayLike = (50, 100),
    method: str = "peer",
    threads: int | None = None,
    *,
    kind: str = "psa",
    free_vibration: bool = False,
) -> Floats:
    """Percentiles, over the horizontal directions at each whole degree, of `response_spectrum`.

    `acc1` and `acc2` are components at right angles, of one shape (..., samples). Returns
    (percentiles, ..., periods), so that `rotd50, rotd100 = rotd(...)`.
    """
    warnings: list[Diagnostic] = []
    job = SpectrumRequest.checked(dt, periods, damping, kind, method, free_vibration, threads)
    values = rotated_spectra_of(acc1, acc2, percentiles, job, warnings.append)
    give_warnings([*damping_warnings(job.damping), *warnings])
    return values.reshape(values.shape[:-1] + np.shape(periods))


def rotated_spectra_of(
    acc1: ArrayLike, acc2: ArrayLike, percentiles: ArrayLike, job: "SpectrumRequest", warn: Warn
) -> Floats:
    """`rotd`, for callers that report warnings in their own way. The periods are one row."""
    wanted = _real(percentiles, "percentiles")
    if not np.all((wanted >= 0) & (wanted <= 100)):
        raise ArgumentError(f"percentiles must be from 0 to 100, not {wanted}")
    (firsts, shape), (seconds, other) = as_records(acc1, "acc1"), as_records(acc2, "acc2")
    if shape != other or firsts.shape != seconds.shape:
        raise ArgumentError(
            f"acc1 has the shape {np.shape(acc1)} and acc2 {np.shape(acc2)}; cut them to the time that they share"
        )
    sound = _sound(firsts, shape, "acc1", warn) & _sound(seconds, shape, "acc2", warn)
    out = np.full((wanted.size, len(firsts), len(job.periods)), np.nan)
    for columns, part in job.parts():
        for row in np.flatnonzero(sound):
            peaks = part.peaks(np.stack([firsts[row], seconds[row]]), rotated=True)
            out[:, row, columns] = np.percentile(peaks, wanted.ravel(), axis=0)
    return out.reshape(wanted.shape + shape + job.periods.shape)


def damping_warnings(dampings: ArrayLike) -> list[Diagnostic]:
    """Overdamped oscillators are allowed, but a damping above 1 is more often a percentage given by mistake."""
    if (largest := float(np.max(dampings, initial=0))) <= 1:
        return []
    text = f"damping is a fraction of critical, so {largest:g} means {100 * largest:g}%"
    return [Diagnostic("option", "", text, f"for {largest:g}%, give {largest / 100:g}")]


class SpectrumRequest(NamedTuple):
    dt: float
    periods: Floats
    damping: Floats
    kind: str
    method: str
    free_vibration: bool
    threads: int | None

    @classmethod
    def checked(
        cls, dt: float, periods: ArrayLike, damping: ArrayLike, kind: str, method: str, free: bool, threads: int | None
    ) -> "SpectrumRequest":
        interval, seconds, fractions = _real(dt, "dt"), _real(periods, "periods"), _real(damping, "damping")
        if interval.ndim or not 1e-12 < interval < 1e12:
            raise ArgumentError(f"dt must be one sample interval in seconds, above 0, not {dt}")
        if len(bad := seconds[~(np.isfinite(seconds) & (seconds >= 0))]):
            raise ArgumentError(f"periods must be finite and not negative, and one is {bad[0]:g}")
        if len(bad := fractions[~((fractions >= 0) & (fractions <= MOST_DAMPING))]):
            raise ArgumentError(f"damping must be a fraction of critical from 0 up, such as 0.05, not {bad[0]:g}")
        if fractions.size != 1 and fractions.shape != seconds.shape:
            raise ArgumentError(f"give one damping, or one for each of the {seconds.size} periods")
        if threads is not None:
            thread_count(threads)
        fractions = np.broadcast_to(fractions.ravel(), seconds.size)
        kind, method = choice(kind, KINDS, "kind"), choice(method, METHODS, "method")
        return cls(float(interval), seconds.ravel(), fractions, kind, method, bool(free), threads)

    def parts(self) -> Iterator[tuple[NDArray[np.intp], "_Part"]]:
        """The periods that share a resampling. Sinc's gives 64 points to a period, or to the Nyquist period."""
        factors = np.where(self.periods < 4 * self.dt, 32, 16) if self.method == "sinc" else np.ones_like(self.periods)
        for factor in set(factors.tolist()):
            columns = np.flatnonzero(factors == factor)
            job = self._replace(dt=self.dt / factor, periods=self.periods[columns], damping=self.damping[columns])
            yield columns, _Part(job, int(factor))


class _Part:
    def __init__(self, job: SpectrumRequest, factor: int) -> None:
        self.job, self.factor = job, factor
        self.weights = readout(job.kind, job.periods, job.damping)
        rigid = float(KINDS[job.kind] == 2)
        self.bank = OscillatorBank(
            job.dt, job.periods, job.damping, self.weights, sub_steps=job.method == "peer", rigid=rigid
        )
        # Quick oscillators ring on through some silence, and are read as during the record. Slow ones would need
        # too much of it, and are sampled so finely that a closed form, from their last motion, gives the same.
        self.slow = slow = np.flatnonzero(job.free_vibration & (job.periods > _SILENCE / 2 * job.dt))
        if len(slow):
            periods, damping = np.tile(job.periods[slow], 2), np.tile(job.damping[slow], 2)
            self.motion = OscillatorBank(
                job.dt, periods, damping, np.repeat(np.eye(2), len(slow), 1), sub_steps=False, rigid=0
            )

    def peaks(self, records: Floats, rotated: bool) -> Floats:
        """By record, or by angle, and oscillator."""
        job, bank = self.job, self.bank
        if self.factor > 1:
            records = upsampled(records, self.factor)
        advance = bank.rotated_peaks if rotated else bank.peaks
        state = bank.at_rest(records[:, 0])
        peaks = advance(records, state, job.threads)
        if job.free_vibration:
            silence = np.zeros((len(records), _SILENCE))
            peaks = np.maximum(peaks, advance(silence, bank.released(state, records[:, -1]), job.threads))
        first = bank.first_output(records[:, 0])
        peaks = np.maximum(peaks, np.abs(_ROTATION @ first if rotated else first))
        if len(slow := self.slow):
            state = self.motion.at_rest(records[:, 0])
            self.motion.peaks(records, state, job.threads)
            last = self.motion.next_output(self.motion.released(state, records[:, -1]))
            u, v = np.split(_ROTATION @ last if rotated else last, 2, axis=1)
            ringing = free_peak(u, v, 2 * np.pi / job.periods[slow], job.damping[slow], self.weights[:, slow])
            peaks[:, slow] = np.maximum(peaks[:, slow], ringing)
        return peaks


def choice(value: object, choices: Collection[str], name: str) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise ArgumentError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value.lower()


def _real(values: ArrayLike, name: str) -> Floats:
    try:
        if hasattr(values, "mask"):  # a gap, not the value beneath it
            return np.where(values.mask, np.nan, np.asarray(values, float))
        if not np.iscomplexobj(values) and values is not None:
            return np.asarray(values, float)
    except (TypeError, ValueError):
        pass
    raise ArgumentError(f"{name} must be real numbers, in rows of equal length")


def as_records(acc: ArrayLike, name: str) -> tuple[Floats, tuple[int, ...]]:
    values = _real(acc, name)
    if not values.ndim or not values.shape[-1]:
        raise ArgumentError(f"{name} has no samples")
    return np.require(values.reshape(-1, values.shape[-1]), requirements=["C", "A"]), values.shape[:-1]


def _sound(records: Floats, shape: tuple[int, ...], name: str, warn: Warn) -> NDArray[np.bool_]:
    """Which records are finite throughout."""
    sound: NDArray[np.bool_] = np.isfinite(records.min(axis=1)) & np.isfinite(records.max(axis=1))
    if not sound.all():
        row = int(np.argmin(sound))
        sample = int(np.argmin(np.isfinite(records[row])))
        place = ", ".join(map(str, (*np.unravel_index(row, shape or 1)[: len(shape)], sample)))
        problem = f"{name}[{place}] is {records[row, sample]}; fill the gap, or cut the record there"
        if not sound.any():
            raise ArgumentError(problem)
        warn(Diagnostic("record", "", f"{problem}. The spectra of {np.sum(~sound)} such records are NaN"))
    return sound
