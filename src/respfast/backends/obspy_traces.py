"""The replacements for `remove_response` of ObsPy's Trace and Stream.

They give ObsPy's results, history and errors. Whatever is rare, such as a plot or a polynomial, is left to ObsPy's
own method.
"""

import inspect
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
import obspy

from respfast.backends import evalresp3, obspy_responses
from respfast.deconvolution.bands import Band, checked_band
from respfast.deconvolution.conventions import CONVENTIONS, obspy_taper
from respfast.deconvolution.filtering import FilterBank, Removal
from respfast.deconvolution.inverse import InverseFilter
from respfast.deconvolution.padding import Plan
from respfast.diagnostics import Diagnostic
from respfast.errors import RespfastError

_TOLERANCE = 5e-10
_WAITING_SAMPLES = 1 << 22  # more are not held back, as their old and new samples are both in memory
_STEPS = CONVENTIONS["obspy"]
_ARGUMENTS = {"self", "inventory", "output", "water_level", "pre_filt", "zero_mean", "taper", "taper_fraction"}
_ARGUMENTS |= {"plot", "fig", "kwargs"}
_STAGE_OPTIONS = {"start_stage", "end_stage", "hide_sensitivity_mismatch_warning"}


def replacements(original: Callable[..., Any]) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Return the methods for Trace and for Stream. `original` is ObsPy's own Trace.remove_response."""
    remover = _Remover(original)

    def on_trace(self: Any, *arguments: Any, **keywords: Any) -> Any:
        remover.remove([self], arguments, keywords)
        return self

    def on_stream(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if all(type(trace).remove_response is on_trace for trace in self):
            remover.remove(list(self), arguments, keywords)
        else:  # a subclass has its own method
            for trace in self:
                trace.remove_response(*arguments, **keywords)
        return self

    return on_trace, on_stream


class _Remover:
    def __init__(self, original: Callable[..., Any]) -> None:
        self._original, self._signature = original, inspect.signature(original)
        if unknown := self._signature.parameters.keys() - _ARGUMENTS:
            raise TypeError(f"remove_response has the new argument {min(unknown)}")

    def remove(self, traces: list[Any], arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
        """Change each trace in turn. Traces that share a response share its filter."""
        try:
            bound = self._signature.bind(None, *arguments, **keywords)
        except TypeError:
            for trace in traces:
                self._original(trace, *arguments, **keywords)
            return
        bound.apply_defaults()
        given = dict(list(bound.arguments.items())[1:])
        others = given.pop("kwargs")
        step = _history(given | others)
        bank, filters = FilterBank(None, _TOLERANCE), dict[tuple[int, float], InverseFilter | None]()
        waiting: dict[int, tuple[Any, Removal]] = {}  # short traces are transformed together

        def finish() -> None:
            ready = list(waiting.values())
            waiting.clear()
            try:
                bank.run([removal for _, removal in ready])
            except RespfastError:  # a response is not finite, so ObsPy gives its own mixture of NaN
                for trace, _ in ready:
                    self._original(trace, *arguments, **keywords)
                return
            for trace, removal in ready:
                trace.data = removal.out
                trace._internal_add_processing_info(step)

        try:
            samples = 0
            for trace in traces:
                response, inverse = _checked_response(trace, given["inventory"]), None
                if _is_usual(trace, response, given, others):
                    if (key := (id(response), trace.stats.delta)) not in filters:
                        filters[key] = _inverse(response, trace.stats.delta, given, others)
                    inverse = filters[key]
                if not inverse or id(trace) in waiting or samples > _WAITING_SAMPLES:
                    samples = 0
                    finish()
                if inverse:
                    waiting[id(trace)], samples = (
                        (trace, _removal(trace.data, inverse, given)),
                        samples + len(trace.data),
                    )
                else:
                    self._original(trace, *arguments, **keywords)
        except Exception:
            finish()  # as in ObsPy, the traces before one that fails are done
            raise
        finish()


def _history(arguments: dict[str, Any]) -> str:
    shown = sorted(
        f"{name}='{value}'" if isinstance(value, str) else f"{name}={value!r}" for name, value in arguments.items()
    )
    return f"ObsPy {obspy.__version__}: remove_response({'::'.join(shown)})"


def _checked_response(trace: Any, inventory: Any) -> Any:
    """Return the trace's response if it has exactly one. Warn of masked samples, and of a change of response."""
    stats, remedy = trace.stats, "respfast.remove_response splits the trace there"
    if np.ma.is_masked(trace.data):
        text = f"{np.ma.count_masked(trace.data):,} samples are masked, and the values under the mask are used as data"
        evalresp3.warn(Diagnostic("gap", trace.id, text, remedy))
    if inventory is None:
        return stats.get("response")
    epochs, start = _epochs(inventory, stats), stats.starttime
    found = [
        each
        for each in epochs
        if (each.start_date is None or each.start_date <= start) and (each.end_date is None or each.end_date >= start)
    ]
    if found and (len(epochs) > 1 or found[0].end_date is not None):
        first, end = found[0], stats.endtime
        later = [each for each in epochs if each.start_date is not None and start <= each.start_date <= end]
        changes = [each.start_date for each in later if each is not first and each.response != first.response]
        if not later and first.end_date is not None and first.end_date + 1 < end:
            changes = [first.end_date]
        if changes:
            text = f"its response changes or ends at {min(changes)}, but the earlier one is used throughout"
            evalresp3.warn(Diagnostic("epoch", trace.id, text, remedy))
    return found[0].response if len(found) == 1 else None


def _epochs(inventory: Any, stats: Any) -> list[Any]:
    """Return the epochs of a channel that have a response. A file's name is left to ObsPy, and gives none."""
    kinds = obspy.core.inventory.Inventory, obspy.core.inventory.Network
    parts = [inventory] if isinstance(inventory, kinds) else inventory if isinstance(inventory, list | tuple) else []
    network, station, location, code = stats.network, stats.station, stats.location, stats.channel
    return [
        channel
        for part in parts
        if isinstance(part, kinds)
        for each in (part.networks if isinstance(part, kinds[0]) else [part])
        if each.code == network
        for site in each.stations
        if site.code == station
        for channel in site.channels
        if channel.code == code and channel.location_code == location and channel.response is not None
    ]


def _is_usual(trace: Any, response: Any, given: dict[str, Any], others: dict[str, Any]) -> bool:
    data, fraction, level = trace.data, given["taper_fraction"], given["water_level"]
    return bool(
        type(response) is obspy.core.inventory.Response
        and response.response_stages
        and not isinstance(response.response_stages[0], obspy.core.inventory.PolynomialResponseStage)
        and not given["plot"]
        and others.keys() <= _STAGE_OPTIONS
        and type(data) is np.ndarray
        and data.dtype.kind in "fiu"
        and isinstance(fraction, Real)
        and 0 <= float(fraction) < 1
        and 2 * obspy_taper(len(data), float(fraction)) < len(data)
        and (level is None or (isinstance(level, Real) and abs(float(level)) < 1000))
        and (given["pre_filt"] is None or _band(given["pre_filt"]))
    )


def _band(corners: Any) -> Band | None:
    """Return the band, or None if it has a step, of which ObsPy may make NaN, or is not a band at all."""
    try:
        band = checked_band(corners if isinstance(corners, list | tuple) else ())
    except RespfastError:
        return None
    return band if band.f1 < band.f2 and band.f3 < band.f4 else None


def _inverse(response: Any, dt: float, given: dict[str, Any], others: dict[str, Any]) -> InverseFilter | None:
    if any(hasattr(stage, "response_list_elements") for stage in response.response_stages):
        return None  # its warning names the frequencies that are asked for
    recipe = obspy_responses.reported_recipe(response, given["output"], **others)
    level, band = given["water_level"], given["pre_filt"] and _band(given["pre_filt"])
    return InverseFilter(recipe, None, evalresp3.CONVENTIONS, "", dt, band, level, _STEPS.passes_dc(level))


def _removal(data: Any, inverse: InverseFilter, given: dict[str, Any]) -> Removal:
    count = len(data)
    taper = obspy_taper(count, given["taper_fraction"]) if given["taper"] else 0
    plan = Plan(_STEPS, count, _STEPS.transform_length(count, inverse.dt, None), taper, bool(given["zero_mean"]))
    return Removal(data, inverse, plan, np.empty(count))
