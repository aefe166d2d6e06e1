"""Removes a response from an array of samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from respfast.deconvolution.deconvolver import Deconvolver, summarised
from respfast.deconvolution.gaps import gap_warning, valid_runs
from respfast.deconvolution.options import RemovalOptions
from respfast.deconvolution.padding import Samples
from respfast.errors import ArgumentError
from respfast.formats.obspy_objects.accepting import native
from respfast.model import Channel
from respfast.reporting import give_warnings
from respfast.response.recipes import label_of


def deconvolve(
    data: ArrayLike,
    dt: float,
    channel: Any,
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
) -> NDArray[Any]:
    """Remove an instrument response from samples in counts, by division in the frequency domain.

    Parameters
    ----------
    data : array_like, shape (..., samples)
        One record, or several that share the response. It is not changed. Samples that are masked, not finite,
        -2**31 or 2**31 - 1 are gaps, and each part between them is done by itself.
    dt : float
        The sample interval, in s. It need not be the channel's own, so the data may have been resampled.
    channel : Channel or Response
        The response to remove. It may also be ObsPy's Response.
    units : {"vel", "dis", "acc", "def"}
        The result is in m/s, m, m/s2, or the sensor's own unit. Ground motion is always in SI units.
    band : (f1, f2, f3, f4), optional
        The corners of a cosine taper in Hz. It keeps f2 to f3 whole, and removes all below f1 and above f4. If there
        is none, the convention "respfast" chooses one and reports it in a warning of the kind "band".
    water_level : float, optional
        Raise the response, wherever it is more than this many dB below its peak, to that level. The default is none.
    simulate : str or Response, optional
        Give the output of this instrument in place of ground motion. The names are "wood-anderson" (IASPEI's
        constants), "wood-anderson-iaml", "wood-anderson-obspy", "wood-anderson-sac", "wwssn-sp" and "wwssn-lp", and
        their output is in m. `units` then says only in which unit the water level is measured.
    taper : float, optional
        The length of the time taper at each end, in s. The default is the convention's own.
    convention : {"respfast", "obspy", "sac"}
        Follow our own steps, those of ObsPy's `remove_response`, or those of SAC's `transfer`.
    dtype : {numpy.float64, numpy.float32}
        The type of the result. Long records are faster in single precision.
    threads : int, optional
        The most threads to use. The default is RESPFAST_THREADS, or every core.
    demean : bool, optional
        Whether to remove the offset first. The default is to do so, except in the convention "sac".

    Returns
    -------
    ndarray
        The result, with the shape of `data`. It is NaN in gaps, and also masked there if `data` is a masked array.

    Raises
    ------
    ResponseError
        If the response cannot be evaluated within the band.

    See Also
    --------
    remove_response : The same for waveforms and ObsPy streams, whose channels are looked up in an inventory.

    Examples
    --------
    >>> import numpy as np
    >>> import respfast
    >>> channel = respfast.read("examples/network.xml").channel("XX.RIDGE.00.BHZ", "2024-01-01")
    >>> time = np.arange(24_000) * 0.025
    >>> gain = abs(respfast.evaluate(channel, 1.0))  # counts per m/s at 1 Hz
    >>> counts = 2e-6 * gain * np.sin(2 * np.pi * time)
    >>> velocity = respfast.deconvolve(counts, 0.025, channel, "vel", band=(0.01, 0.02, 14, 16))
    >>> print(f"{np.sqrt(2) * velocity[4000:20_000].std():.3e} m/s")
    2.000e-06 m/s
    """
    channel, simulate = native(channel), native(simulate)
    options = RemovalOptions(
        units=units, band=band, water_level=water_level, simulate=simulate, taper=taper, convention=convention,
        dtype=dtype, demean=demean,
    )  # fmt: skip
    samples, deconvolver = checked_samples(data), Deconvolver(options, threads)
    sensor = deconvolver.sensor(channel, dt := checked_interval(dt))
    result = np.empty(samples.shape, options.dtype)
    warnings = [*options.warnings, *(channel.warnings if isinstance(channel, Channel) else ()), *sensor.warnings]
    removals = []
    for index in np.ndindex(samples.shape[:-1]):
        row, out = samples[index], result[index]
        runs = valid_runs(row)
        if gaps := gap_warning(runs, len(row)):
            out[:] = np.nan
            warnings += gaps
        for first, stop in runs:
            try:
                prepared = deconvolver.prepare(np.ma.getdata(row)[first:stop], dt, channel, out[first:stop])
            except ArgumentError as error:
                if not (gaps and error.diagnostic.kind == "too-short"):
                    raise
                warnings.append(error.diagnostic.as_warning("this part is left as NaN"))
                continue
            removals.append(prepared.removal)
            warnings += prepared.warnings
    deconvolver.bank.run(removals)
    give_warnings(summarised(warning.at(label_of(channel)) for warning in dict.fromkeys(warnings)))
    return np.ma.masked_invalid(result, copy=False) if np.ma.isMaskedArray(samples) else result


def checked_samples(data: Any) -> Samples:
    try:
        samples = data if type(data) is np.ndarray or np.ma.isMaskedArray(data) else np.asarray(data)
        if samples.dtype.kind in "fiu" and samples.ndim and samples.shape[-1]:
            return samples if samples.dtype.itemsize > 2 or samples.dtype.kind != "f" else samples.astype(float)
    except (TypeError, ValueError):
        pass
    raise ArgumentError("the data must be real numbers, with one or more samples along the last axis")


def checked_interval(dt: Any) -> float:
    if not (isinstance(dt, (float, Real)) and 1e-12 < float(dt) < math.inf):
        raise ArgumentError(f"dt must be a sample interval in seconds, above 0, not {dt!r}")
    return float(dt)
