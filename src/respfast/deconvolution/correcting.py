"""Removes responses from waveforms, which are split at gaps and changes of response, and given margins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from respfast.deconvolution.deconvolver import Deconvolver, Prepared
from respfast.deconvolution.epochs import EpochSpan, ResponseSource, epoch_spans, only_response
from respfast.deconvolution.gaps import gap_warning, valid_runs
from respfast.deconvolution.margins import Extent, ExtentIndex, extent_of, margin
from respfast.deconvolution.samples import checked_interval, checked_samples
from respfast.deconvolution.sensor import longest_margin
from respfast.diagnostics import Diagnostic
from respfast.errors import RespfastError
from respfast.model import Channel, Response, Waveform
from respfast.model.times import format_time
from respfast.model.units import same_unit
from respfast.response.recipes import label_of

Neighbours = Callable[[Extent], list[Waveform]]  # returns the records, from elsewhere, that touch a span of time


class Corrected(NamedTuple):
    """One part of a record, without its response. It begins at sample `first` of the `source`."""

    waveform: Waveform
    source: Waveform
    first: int
    channel: Channel | Response
    prepared: Prepared


@dataclass
class Corrections:
    parts: list[Corrected] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    failures: list[tuple[Waveform, RespfastError]] = field(default_factory=list)  # of records, or of parts of them

    def fail(self, waveform: Waveform, error: RespfastError) -> None:
        self.failures.append((waveform, type(error)(error.diagnostic.at(waveform.label))))


def correct(
    waveforms: Sequence[Waveform], source: ResponseSource, deconvolver: Deconvolver, elsewhere: Neighbours | None = None
) -> Corrections:
    """Remove the response from each waveform. One that fails does not stop the others."""
    result = Corrections()
    timed = (each for each in waveforms if each.start and deconvolver.options.steps.is_own)
    index = ExtentIndex((extent_of(each), each) for each in timed)

    def neighbours(span: Extent) -> list[Waveform]:
        return index.touching(span) + (elsewhere(span) if elsewhere else [])

    if (
        (only := only_response(source)) is not None
        and len(ids := {each.id for each in waveforms}) > 1
        and only is not source
    ):
        text = f"this response names no channel, and is used for all {len(ids)} channels"
        result.warnings.append(Diagnostic("assumed", label_of(only), text))
    for waveform in waveforms:
        try:
            _split(waveform, source, deconvolver, neighbours, result)
        except RespfastError as error:
            result.fail(waveform, error)
    try:
        deconvolver.bank.run([part.prepared.removal for part in result.parts])
    except RespfastError:  # find the parts that it concerns
        parts, result.parts = result.parts, []
        for part in parts:
            try:
                deconvolver.bank.run([part.prepared.removal])
                result.parts.append(part)
            except RespfastError as error:
                result.fail(part.source, error)
    return result


def _split(
    waveform: Waveform, source: ResponseSource, deconvolver: Deconvolver, neighbours: Neighbours, result: Corrections
) -> None:
    data, dt = checked_samples(waveform.data), checked_interval(waveform.dt)
    runs = valid_runs(data) if data.ndim == 1 else []
    if not runs:
        raise RespfastError.at(waveform.label, "it is not one row of samples of which some are valid")
    found = epoch_spans(waveform, source, longest_margin(deconvolver.options, dt), partial(_are_alike, deconvolver, dt))
    warnings = gap_warning(runs, len(data))
    if len(found) > 1 and waveform.start and sum(isinstance(each.channel, Channel) for each in found) > 1:
        when = format_time(waveform.start + timedelta(seconds=found[1].first * dt))
        warnings.append(Diagnostic("epoch", "", f"its response changes at {when}; each part is done by itself"))
    for span in found:
        try:
            if isinstance(channel := span.channel, RespfastError):
                raise channel
            sensor = deconvolver.sensor(channel, dt)
            warnings += _already_corrected(waveform, sensor.recorded_units)
            if own := (*(channel.warnings if isinstance(channel, Channel) else ()), *sensor.warnings):
                result.warnings += [each.at(label_of(channel)) for each in own]
        except RespfastError as error:
            result.fail(waveform, error)
            continue
        for run in runs:
            first, stop = max(run[0], span.first), min(run[1], span.stop)
            try:
                if first < stop:
                    result.parts.append(_part(waveform, first, stop, span, channel, deconvolver, neighbours))
                    warnings += result.parts[-1].prepared.warnings
            except RespfastError as error:
                result.fail(waveform, error)
    if warnings:
        result.warnings += [each.at(waveform.label) for each in warnings]


def _are_alike(deconvolver: Deconvolver, dt: float, first: Channel, second: Channel) -> bool:
    if first.response is second.response:
        return True
    try:
        return deconvolver.sensor(first, dt).is_like(deconvolver.sensor(second, dt))
    except RespfastError:
        return first.response == second.response


def _already_corrected(waveform: Waveform, recorded_units: str) -> list[Diagnostic]:
    """Return a warning if the waveform says that it is not what the response gives."""
    units, given = waveform.units, recorded_units or "counts"
    if units and not same_unit(units, "counts") and not same_unit(units, given):
        return [
            Diagnostic("corrected", "", f"it is in {units}, so it seems to be corrected already", "give the raw counts")
        ]
    if waveform.is_raw is False or waveform.processing:
        return [Diagnostic("corrected", "", "its history says that it is corrected already", "give the raw counts")]
    if units and not same_unit(units, given):
        text = f"it is in counts, but its response ends in {given}, and so may lack the digitiser's gain"
        return [Diagnostic("unit-chain", "", text, "give metadata that has all the stages")]
    return []


def _part(
    waveform: Waveform,
    first: int,
    stop: int,
    span: EpochSpan,
    channel: Channel | Response,
    deconvolver: Deconvolver,
    neighbours: Neighbours,
) -> Corrected:
    data, dt, lead = np.asarray(waveform.data)[first:stop], waveform.dt, 0
    if (
        deconvolver.options.steps.is_own
        and waveform.start
        and (wanted := round(deconvolver.margin(deconvolver.sensor(channel, dt)) / dt))
    ):
        before = _margin(waveform, neighbours, min(wanted, -span.first) if first == 0 else 0, False)
        after = _margin(waveform, neighbours, min(wanted, span.stop - stop) if stop == len(waveform.data) else 0, True)
        if len(before) or len(after):
            data, lead = np.concatenate([before, data, after]), len(before)
    prepared = deconvolver.prepare(data, dt, channel, np.empty(stop - first, deconvolver.options.dtype), lead)
    corrected = object.__new__(Waveform)  # dataclasses.replace would take a tenth of a short record's time
    vars(corrected).update(
        vars(waveform),
        data=prepared.removal.out,
        units=prepared.sensor.units or None,
        start=waveform.start + timedelta(seconds=first * dt) if waveform.start and first else waveform.start,
        is_raw=False,
        processing=_parameters(deconvolver, prepared),
        stated_peak=None,
        velocity=None,
        displacement=None,
    )
    return Corrected(corrected, waveform, first, channel, prepared)


def _margin(waveform: Waveform, neighbours: Neighbours, count: int, is_after: bool) -> Any:
    if count > 0:
        id, start, end = extent_of(waveform)
        reach, slack = round(count * waveform.dt * 1e9), round(waveform.dt * 1e9)
        wanted = Extent(id, end - slack, end + reach) if is_after else Extent(id, start - reach, start + slack)
        if others := [each for each in neighbours(wanted) if each is not waveform]:
            return margin(waveform, others, count, is_after)
    return np.zeros(0, waveform.data.dtype)


def _parameters(deconvolver: Deconvolver, prepared: Prepared) -> dict[str, Any]:
    """Return the arguments of `deconvolve` that were used, with the choices that were left to it filled in."""
    options, removal = deconvolver.options, prepared.removal
    return {
        "units": options.units,
        "band": removal.inverse.band and tuple(removal.inverse.band),
        "water_level": options.water_level,
        "simulate": options.simulate if isinstance(options.simulate, str | None) else label_of(options.simulate),
        "taper": round(removal.plan.taper * removal.inverse.dt * 1e9) / 1e9,
        "convention": options.convention,
        "demean": options.demean,
    }
