"""Chooses the method for each record, and designs each filter once for all the records that share it."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from respfast.deconvolution.inverse import InverseFilter
from respfast.deconvolution.padding import Padded, Plan, Samples
from respfast.deconvolution.two_band import HALF_LENGTHS, TwoBands
from respfast.deconvolution.whole import TRANSFORM_COST, filter_long, filter_rows
from respfast.threads import run_in_pieces, thread_count

TOLERANCE = 1e-6  # the largest error of the two-band method, as a fraction of the result's peak
_LONG_RECORD = 1 << 18  # samples from which the two-band method is tried
_LONG_TRANSFORM = 1 << 20  # samples from which the four-step FFT is used
_BATCH_SAMPLES, _BATCH_ROWS = 1 << 17, 4  # short records are transformed together, at least four in each vector
_GROUP_SAMPLES = 1 << 21  # the filters for this many padded samples are held at once
_CACHE_BYTES = 16 << 20
_HOPELESS = 30  # a design is not tried if its error for white noise is this many times the tolerance


class Removal(NamedTuple):
    """One record to filter. `out` receives the result from sample `first` on; the samples around it are margins."""

    data: Samples
    inverse: InverseFilter
    plan: Plan
    out: Samples
    first: int = 0


class FilterBank:
    """Filters records that have the same options, and keeps the latest designs for the records that follow."""

    def __init__(self, threads: int | None, tolerance: float = TOLERANCE) -> None:
        self._threads, self._tolerance = thread_count(threads), tolerance
        self._designs: dict[Hashable, Any] = {}
        self._bytes = 0

    def run(self, removals: Sequence[Removal]) -> None:
        """Fill the `out` of each. Raises ResponseError if a response is not finite somewhere in its band."""
        groups: dict[tuple[Plan, float, object], dict[InverseFilter, list[Removal]]] = {}
        for each in removals:
            is_long = each.plan.samples >= _LONG_RECORD
            if is_long and self._in_two_bands(signal := Padded(each.data, each.plan), each):
                continue
            if is_long and each.plan.length >= _LONG_TRANSFORM:
                filter_long(signal, each.inverse, each.first, each.out, self._threads)
            else:
                groups.setdefault((each.plan, each.inverse.dt, each.inverse.band), {}).setdefault(
                    each.inverse, []
                ).append(each)
        for (plan, *_), by_filter in groups.items():
            rows, step = [each for group in by_filter.values() for each in group], max(1, _GROUP_SAMPLES // plan.length)
            for at in range(0, len(rows), step):
                self._whole(plan, rows[at : at + step])

    def _kept(self, key: Hashable, design: Any) -> Any:
        """Return the design, and keep it in place of those that were used longest ago."""
        if self._designs.pop(key, None) is None:
            self._bytes += design.nbytes
            while self._bytes > _CACHE_BYTES and self._designs:
                self._bytes -= self._designs.pop(next(iter(self._designs))).nbytes
        self._designs[key] = design
        return design

    def _whole(self, plan: Plan, removals: list[Removal]) -> None:
        length = plan.length
        known = {each.inverse: self._designs.get((each.inverse, length)) for each in removals}
        if new := [inverse for inverse, values in known.items() if values is None]:
            known.update(zip(new, InverseFilter.on_bins(new, length), strict=True))
        filters = [self._kept((each.inverse, length), known[each.inverse]) for each in removals]
        size = max(1, _BATCH_SAMPLES // length // _BATCH_ROWS) * _BATCH_ROWS

        def work(start: int, stop: int) -> None:
            for at in range(start, stop, size):
                batch = removals[at : at + size]
                results = filter_rows(Padded(np.array([each.data for each in batch]), plan), filters[at : at + size])
                for each, result in zip(batch, results, strict=True):
                    each.out[:] = result[each.first : each.first + len(each.out)]

        run_in_pieces(work, len(removals), cost=TRANSFORM_COST * length, grain=size, threads=self._threads)

    def _in_two_bands(self, signal: Padded, removal: Removal) -> bool:
        """Try ever more exact designs, and return whether one kept its predicted error within the tolerance."""
        inverse, plan = removal.inverse, removal.plan
        if not inverse.band or inverse.band.f4 * inverse.dt > 0.5 * (1 + 1e-9):
            return False  # the filter has a step at the Nyquist frequency, so its impulse response is long
        is_single = removal.out.dtype == np.float32 and self._tolerance >= TOLERANCE
        for half in (half for half in HALF_LENGTHS if 32 * half <= plan.samples):
            key = inverse, plan.length, 0 if plan.steps.is_own else plan.samples, half
            design = self._kept(key, self._designs.get(key) or TwoBands(inverse, plan, half, self._tolerance))
            if design.white_noise_error > _HOPELESS * self._tolerance:
                continue
            for dtype in (np.float32, np.float64) if is_single else (np.float64,):
                if design.apply(signal, removal.first, removal.out, dtype, self._threads) <= self._tolerance:
                    return True
            is_single = False
        return False
