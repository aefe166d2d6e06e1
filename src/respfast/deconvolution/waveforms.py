"""Removes responses from our waveforms, and from ObsPy's streams and traces."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

import respfast
from respfast.deconvolution.correcting import Corrected, correct
from respfast.deconvolution.deconvolver import Deconvolver, summarised
from respfast.deconvolution.epochs import ResponseSource
from respfast.deconvolution.options import RemovalOptions
from respfast.errors import ArgumentError
from respfast.formats.obspy_objects.accepting import is_obspy, native
from respfast.formats.obspy_objects.inventory import responses_of
from respfast.formats.obspy_objects.traces import trace_of, waveform_of
from respfast.model import Waveform
from respfast.reporting import give_warnings


def remove_response(
    waveforms: Any,
    inventory: Any,
    units: str = "vel",
    band: Sequence[float] | None = None,
    water_level: float | None = None,
    simulate: Any = None,
    taper: float | None = None,
    convention: str = "respfast",
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    *,
    demean: bool | None = None,
    strict: bool = False,
) -> Any:
    """Remove the instrument response from waveforms, or from an ObsPy stream or trace.

    A record is split at gaps, at masked samples and where its response changes. In the convention "respfast", records
    of one channel that follow each other lend each other margins, so that only the outer ends are tapered.

    Parameters
    ----------
    waveforms : list of Waveform, Waveform, obspy.Stream or obspy.Trace
        The records, in counts. They are not changed.
    inventory : Inventory or obspy.Inventory
        The metadata. A single Channel or Response is used for every record.
    units, band, water_level, simulate, taper, convention, dtype, threads, demean
        As for `deconvolve`.
    strict : bool
        Raise the error of any record that fails. By default, such a record is left out with a warning, and an error
        is raised only if all fail.

    Returns
    -------
    list of Waveform, obspy.Stream or obspy.Trace
        New records, of the kind that was given. A trace that was split gives a stream. The parameters that were used
        are in `Waveform.processing`, or in the trace's `stats.processing`.

    Raises
    ------
    SelectionError
        If the metadata has no epoch for the records, or has overlapping epochs whose responses differ.
    ResponseError
        If their responses cannot be evaluated.

    Examples
    --------
    >>> import respfast
    >>> counts = respfast.read_waveforms("examples/ridge.mseed")
    >>> inventory = respfast.read("examples/network.xml")
    >>> velocity = respfast.remove_response(counts, inventory, "vel", band=(0.01, 0.02, 14, 16))
    >>> velocity[0]
    <Waveform XX.RIDGE.00.BHZ: 24000 samples at 0.025 s, in m/s>
    >>> velocity[0].processing["band"]
    (0.01, 0.02, 14.0, 16.0)
    """
    options = RemovalOptions(
        units=units, band=band, water_level=water_level, taper=taper, convention=convention, dtype=dtype, demean=demean,
        simulate=native(simulate),
    )  # fmt: skip
    given = list(waveforms) if isinstance(waveforms, Iterable) and not is_obspy(waveforms, "Trace") else [waveforms]
    are_traces = is_obspy(waveforms, "Stream") or bool(given and all(is_obspy(each, "Trace") for each in given))
    records = [waveform_of(each) for each in given] if are_traces else given
    if not all(isinstance(each, Waveform) for each in records):
        raise ArgumentError("remove_response takes Waveforms, or ObsPy's Stream or Trace; deconvolve takes arrays")
    result = correct(records, _response_source(inventory, records), Deconvolver(options, threads))
    errors = [error for _, error in result.failures]
    if errors and (strict or not result.parts):
        raise errors[0] if len(errors) == 1 else type(errors[0])("\n".join(dict.fromkeys(map(str, errors))))
    left_out = (error.diagnostic.as_warning("it is left out") for error in errors)
    give_warnings(summarised([*options.warnings, *result.warnings, *left_out]))
    if not are_traces:
        return [part.waveform for part in result.parts]
    from obspy import Stream

    originals = dict(zip(map(id, records), given, strict=True))
    traces = [trace_of(part.waveform, originals[id(part.source)], part.first, _step(part)) for part in result.parts]
    return traces[0] if is_obspy(waveforms, "Trace") and len(traces) == 1 else Stream(traces)


def _response_source(inventory: Any, records: list[Waveform]) -> ResponseSource:
    if is_obspy(inventory, "inventory.Inventory"):
        return responses_of(inventory, {each.id.upper() for each in records})
    if isinstance(source := native(inventory), ResponseSource):
        return source
    raise ArgumentError(
        f"the inventory must be respfast's or ObsPy's, not {type(inventory).__name__}; see respfast.read"
    )


def _step(part: Corrected) -> str:
    """Return a line for a trace's history, in ObsPy's own style."""
    arguments = "::".join(f"{name}={value!r}" for name, value in sorted((part.waveform.processing or {}).items()))
    return f"respfast {respfast.__version__}: remove_response({arguments}) in {part.waveform.units}"
