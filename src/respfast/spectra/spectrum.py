"""Response spectra of whole records: one component at a time, or a pair rotated through every angle."""

from __future__ import annotations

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
from respfast.spectra.resampling import doubled, interpolator
from respfast.spectra.screening import AS_SAMPLED, Polyphase
from respfast.threads import thread_count

METHODS = ("plain", "peer", "sinc")
MOST_DAMPING = 1000.0
_STEPS = (*range(100, 200, 10), *range(200, 400, 20), 250, 400, 425, 450, 475, *range(500, 1000, 50))
USUAL_PERIODS = (*sorted(step / scale for step in _STEPS for scale in (10_000, 1000, 100)), 10.0)

_RECORDS_AT_ONCE = 1024
_SILENCE = 512  # samples of zeros after the record, for the free vibration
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
    """Compute the response spectra of acceleration records.

    Each damped oscillator is at rest at the first sample. It is integrated by the Nigam-Jennings method, which is
    exact for an acceleration that is linear between samples.

    Parameters
    ----------
    acc : array_like, shape (..., samples)
        The ground acceleration, in any unit.
    dt : float
        The sample interval, in s.
    periods : array_like
        The natural periods of the oscillators, in s. For "psa" and "sa", period 0 gives the peak acceleration.
    damping : float or array_like, default 0.05
        The fraction of critical damping: one value, or one for each period.
    kind : {"psa", "sa", "psv", "sv", "sd"}, default "psa"
        Pseudo-acceleration, absolute acceleration, pseudo-velocity, relative velocity or relative displacement.
    method : {"peer", "plain", "sinc"}, default "peer"
        Where the peak is searched for. "plain" uses the sample times only. "peer" adds linearly interpolated
        sub-steps, to give at least ten points per period. "sinc" resamples the record by band-limited interpolation,
        and is several times slower. The choice matters most at periods under ten samples.
    free_vibration : bool, default False
        Also search the free vibration after the end of the record.
    threads : int, optional
        The most threads to use. The default is RESPFAST_THREADS, or else every core.

    Returns
    -------
    ndarray, shape (..., periods)
        The peak responses. Their unit is that of `acc` for "psa" and "sa", times s for "psv" and "sv", and times
        s^2 for "sd".

    Raises
    ------
    ArgumentError
        If an argument is invalid, or if every record has a sample that is not finite.

    Warns
    -----
    RespfastWarning
        If a damping is above 1, or if some records have a sample that is not finite. Their spectra are NaN.

    Examples
    --------
    >>> import respfast
    >>> record = respfast.read_waveforms("examples/smrsp/quake.mseed")[0]
    >>> acc = (record.data - record.data[:1000].mean()) * 2e-6  # counts to m/s2
    >>> respfast.response_spectrum(acc, record.dt, periods=[0.2, 1.0, 3.0]).round(2).tolist()
    [4.27, 2.23, 0.17]
    """
    warnings: list[Diagnostic] = []
    request = SpectrumRequest.checked(dt, periods, damping, kind, method, free_vibration, threads)
    values = spectra_of(acc, request, warnings.append)
    give_warnings([*damping_warnings(request.damping), *warnings])
    return values.reshape(values.shape[:-1] + np.shape(periods))


def spectra_of(acc: ArrayLike, request: SpectrumRequest, warn: Warn) -> Floats:
    """Do the work of `response_spectrum`, and pass warnings to `warn`. The periods are flattened to one axis."""
    records, shape = as_records(acc, "acc")
    finite = _finite_records(records, shape, "acc", warn)
    out = np.empty((len(records), len(request.periods)))
    at_once = 1 if request.method == "sinc" else _RECORDS_AT_ONCE
    parts = list(request.parts())
    for first in range(0, len(records), at_once):
        samples = request.prepared(records[first : first + at_once])
        for columns, part in parts:
            out[first : first + at_once, columns] = part.peaks(samples, rotated=False)
    out[~finite] = np.nan
    return out.reshape(shape + request.periods.shape)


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
    """Compute the orientation-independent spectra RotDnn, such as RotD50 and RotD100, of two horizontal components.

    The response spectrum is computed along each direction from 0 to 179 degrees, in steps of 1 degree. At each period,
    RotDnn is the nn-th percentile of these 180 values, interpolated linearly.

    Parameters
    ----------
    acc1, acc2 : array_like, shape (..., samples)
        The ground acceleration in two directions at right angles, with the same shape, start time and unit.
    dt : float
        The sample interval, in s.
    periods : array_like
        The natural periods of the oscillators, in s.
    damping : float or array_like, default 0.05
        The fraction of critical damping: one value, or one for each period.
    percentiles : array_like, default (50, 100)
        The percentiles to return, from 0 to 100.
    method, threads, kind, free_vibration : optional
        As for `response_spectrum`.

    Returns
    -------
    ndarray, shape (percentiles, ..., periods)
        The spectra, in the same unit as those of `response_spectrum`.

    Raises
    ------
    ArgumentError
        If the components differ in shape, and as for `response_spectrum`.

    Warns
    -----
    RespfastWarning
        As for `response_spectrum`.

    Examples
    --------
    >>> import respfast
    >>> east, north, up = respfast.read_waveforms("examples/smrsp/quake.mseed")
    >>> acc = [(each.data - each.data[:1000].mean()) * 2e-6 for each in (east, north)]  # counts to m/s2
    >>> rotd50, rotd100 = respfast.rotd(*acc, east.dt, periods=[0.2, 1.0, 3.0])
    >>> rotd50.round(2).tolist(), rotd100.round(2).tolist()
    ([4.03, 1.74, 0.16], [5.51, 2.3, 0.23])
    """
    warnings: list[Diagnostic] = []
    request = SpectrumRequest.checked(dt, periods, damping, kind, method, free_vibration, threads)
    values = rotated_spectra_of(acc1, acc2, percentiles, request, warnings.append)
    give_warnings([*damping_warnings(request.damping), *warnings])
    return values.reshape(values.shape[:-1] + np.shape(periods))


def rotated_spectra_of(
    acc1: ArrayLike, acc2: ArrayLike, percentiles: ArrayLike, request: SpectrumRequest, warn: Warn
) -> Floats:
    """Do the work of `rotd`, and pass warnings to `warn`. The periods are flattened to one axis."""
    wanted = _real(percentiles, "percentiles")
    if not np.all((wanted >= 0) & (wanted <= 100)):
        raise ArgumentError(f"percentiles must be from 0 to 100, not {wanted}")
    (firsts, shape), (seconds, other) = as_records(acc1, "acc1"), as_records(acc2, "acc2")
    if shape != other or firsts.shape != seconds.shape:
        raise ArgumentError(
            f"acc1 has the shape {np.shape(acc1)} and acc2 {np.shape(acc2)}; cut them to the time that they share"
        )
    finite = _finite_records(firsts, shape, "acc1", warn) & _finite_records(seconds, shape, "acc2", warn)
    out = np.full((wanted.size, len(firsts), len(request.periods)), np.nan)
    parts = list(request.parts())
    for row in np.flatnonzero(finite):
        samples = request.prepared(np.stack([firsts[row], seconds[row]]))
        for columns, part in parts:
            out[:, row, columns] = np.percentile(part.peaks(samples, rotated=True), wanted.ravel(), axis=0)
    return out.reshape(wanted.shape + shape + request.periods.shape)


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
    ) -> SpectrumRequest:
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

    def prepared(self, records: Floats) -> Floats:
        """Return the records at the rate that the parts expect. They all share this work."""
        return doubled(records) if self.method == "sinc" else records

    def parts(self) -> Iterator[tuple[NDArray[np.intp], _Part]]:
        """Yield the indices and the oscillators of each group of periods that has the same resampling factor.

        For "sinc", the factor gives at least 64 points per period, or per Nyquist period if the period is shorter.
        """
        factors = np.where(self.periods < 4 * self.dt, 32, 16) if self.method == "sinc" else np.ones_like(self.periods)
        for factor in set(factors.tolist()):
            columns = np.flatnonzero(factors == factor)
            request = self._replace(dt=self.dt / factor, periods=self.periods[columns], damping=self.damping[columns])
            yield columns, _Part(request, int(factor))


class _Part:
    def __init__(self, request: SpectrumRequest, factor: int) -> None:
        self.request = request
        self.steps = interpolator(factor) if factor > 1 else AS_SAMPLED
        self.weights = readout(request.kind, request.periods, request.damping)
        rigid = float(KINDS[request.kind] == 2)
        self.bank = OscillatorBank(
            request.dt, request.periods, request.damping, self.weights, sub_steps=request.method == "peer", rigid=rigid
        )
        # For free vibration, short-period oscillators run on through zeros. Long-period ones would need too many, so
        # they use the closed form from their final state. They are sampled so finely that the two ways agree.
        self.slow = slow = np.flatnonzero(request.free_vibration & (request.periods > _SILENCE / 2 * request.dt))
        if len(slow):
            periods, damping = np.tile(request.periods[slow], 2), np.tile(request.damping[slow], 2)
            self.motion = OscillatorBank(
                request.dt, periods, damping, np.repeat(np.eye(2), len(slow), 1), sub_steps=False, rigid=0
            )

    def peaks(self, records: Floats, rotated: bool) -> Floats:
        """Return the peak responses to prepared records, with shape (records or angles, oscillators)."""
        request, bank = self.request, self.bank
        start, end = self.steps.end_samples(records)
        state = bank.at_rest(start)
        peaks = self._advance(bank, records, self.steps, state, rotated)
        if request.free_vibration:
            silence = np.zeros((len(records), _SILENCE))
            peaks = np.maximum(peaks, self._advance(bank, silence, AS_SAMPLED, bank.released(state, end), rotated))
        first = bank.first_output(start)
        peaks = np.maximum(peaks, np.abs(_ROTATION @ first if rotated else first))
        if len(slow := self.slow):
            state = self.motion.at_rest(start)
            self._advance(self.motion, records, self.steps, state, rotated=False)
            last = self.motion.next_output(self.motion.released(state, end))
            u, v = np.split(_ROTATION @ last if rotated else last, 2, axis=1)
            ringing = free_peak(u, v, 2 * np.pi / request.periods[slow], request.damping[slow], self.weights[:, slow])
            peaks[:, slow] = np.maximum(peaks[:, slow], ringing)
        return peaks

    def _advance(self, bank: OscillatorBank, records: Floats, steps: Polyphase, state: Floats, rotated: bool) -> Floats:
        threads = self.request.threads
        if rotated:
            return bank.screened_peaks(records, steps, state, threads)
        if steps is AS_SAMPLED:
            return bank.peaks(records, state, threads)
        rows = zip(records[:, None], state[:, None], strict=True)
        return np.vstack([bank.screened_peaks(record, steps, its_state, threads) for record, its_state in rows])


def choice(value: object, choices: Collection[str], name: str) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise ArgumentError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value.lower()


def _real(values: ArrayLike, name: str) -> Floats:
    try:
        if hasattr(values, "mask"):  # a masked sample is a gap, whatever value is stored under the mask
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


def _finite_records(records: Floats, shape: tuple[int, ...], name: str, warn: Warn) -> NDArray[np.bool_]:
    """Return a mask of the records whose samples are all finite. Warn if some are not, and raise if none is."""
    finite: NDArray[np.bool_] = np.isfinite(records.min(axis=1)) & np.isfinite(records.max(axis=1))
    if not finite.all():
        row = int(np.argmin(finite))
        sample = int(np.argmin(np.isfinite(records[row])))
        place = ", ".join(map(str, (*np.unravel_index(row, shape or 1)[: len(shape)], sample)))
        problem = f"{name}[{place}] is {records[row, sample]}; fill the gap, or cut the record there"
        if not finite.any():
            raise ArgumentError(problem)
        warn(Diagnostic("record", "", f"{problem}. The spectra of {np.sum(~finite)} such records are NaN"))
    return finite
