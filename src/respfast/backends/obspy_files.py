"""The replacement for `obspy.signal.invsim.evalresp_for_frequencies`, which evaluates a RESP file."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.backends import evalresp3
from respfast.errors import RespfastError
from respfast.formats.sources import Source
from respfast.model.times import as_time
from respfast.response.curves import evaluate_curve
from respfast.response.grids import as_frequencies
from respfast.response.request import Request


def evalresp_for_frequencies(
    t_samp: float,
    frequencies: ArrayLike,
    filename: Any,
    date: Any,
    station: str = "*",
    channel: str = "*",
    network: str = "*",
    locid: str = "*",
    units: str = "VEL",
    debug: bool = False,
) -> NDArray[np.complex128]:
    if hasattr(filename, "read"):
        name, content = "<stream>", filename.read()
    else:
        with open(filename, "rb", buffering=0) as stream:  # an OSError is not caught, as in ObsPy
            name, content = str(filename), stream.read()
    data = content.encode() if isinstance(content, str) else content
    try:
        request = Request(units=units, conventions=evalresp3.CONVENTIONS)
        source = Source(name, lambda: iter([data]))
        found = evalresp3.matches([source], (network, station, locid, channel), as_time(date.datetime))[0][0]
        evalresp3.refuse_what_it_cannot_do(found)
        curve = evaluate_curve(found, as_frequencies(frequencies).ravel(), request, interpolate=False)
    except RespfastError as error:
        raise ValueError(f"evalresp failed to calculate a response. {error}") from None
    if curve.notes:
        evalresp3.report(curve.notes, curve.recipe, found.label)
    if debug:
        evalresp3.describe(found, curve.recipe, request)
    return np.asarray(curve.values)
