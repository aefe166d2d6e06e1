"""The replacement for `pyrocko.evalresp.evalresp`."""

import os
import sys
import time
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from respfast.arrays import Values
from respfast.backends import evalresp3
from respfast.diagnostics import Diagnostic
from respfast.errors import RespfastError
from respfast.formats.search import places
from respfast.formats.sources import Source, expand
from respfast.model import Channel
from respfast.response.conventions import NATURAL, Spline, under_tension
from respfast.response.curves import evaluate_curve
from respfast.response.grids import as_frequencies
from respfast.response.request import Request


def evalresp(
    sta_list: str = "*",
    cha_list: str = "*",
    net_code: str = "*",
    locid: str = "*",
    instant: float | None = None,
    units: str = "VEL",
    file: str = "",
    freqs: Any = None,
    rtype: str = "AP",
    verbose: str = "",
    start_stage: int = -1,
    stop_stage: int = 0,
    stdio_flag: int = 0,
    listinterp_out_flag: int = 0,
    listinterp_in_flag: int = 0,
    listinterp_tension: float = 1000.0,
) -> list[tuple[str, str, str, str, Values]]:
    if start_stage < 0 and stop_stage:
        evalresp3.warn(Diagnostic("option", "", "Need to define start_stage, otherwise stop_stage is ignored."))
    stages = None if start_stage < 0 else (start_stage, stop_stage or start_stage)
    spline = under_tension(listinterp_tension) if listinterp_in_flag or listinterp_out_flag else NATURAL
    moment = datetime(*time.gmtime(instant)[:6], tzinfo=UTC)
    where: list[str | Source] = [*places(os.fspath(file))]
    if stdio_flag:
        where = [*expand(sys.stdin.buffer.read())]
    results = {}
    try:
        request = Request(units=units, stages=stages, conventions=evalresp3.CONVENTIONS)
        grid = as_frequencies(freqs).ravel()
        for channels in evalresp3.matches(where, (net_code, sta_list, locid, cha_list), moment):
            for channel in channels:
                network, station, location, code = channel.codes
                if channel.id not in results:
                    values = _values(channel, grid, request, spline, verbose == "-v")
                    results[channel.id] = (station, network, location, code, values)
    except RespfastError as error:
        raise _failure()(f"Function evresp() failed: {error}") from None
    return list(results.values())


def _values(channel: Channel, freqs: NDArray[np.float64], request: Request, spline: Spline, verbose: bool) -> Values:
    evalresp3.refuse_what_it_cannot_do(channel)
    curve = evaluate_curve(channel, freqs, request, interpolate=True, spline=spline, clip=False)
    evalresp3.report(curve.notes, curve.recipe, channel.label)
    if verbose:
        evalresp3.describe(channel, curve.recipe, request)
    return np.asarray(curve.values)


def _failure() -> type[Exception]:
    """Return Pyrocko's exception class for evalresp, or ValueError on a platform without Pyrocko's C extension."""
    try:
        from pyrocko import evalresp_ext
    except ImportError:
        return ValueError
    failure: type[Exception] = evalresp_ext.EvalrespExtError
    return failure
