"""Writes waveforms as miniSEED 2, miniSEED 3 or SAC."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from respfast.errors import ArgumentError
from respfast.formats.base import DoesNotFitError
from respfast.formats.obspy_objects.accepting import is_obspy
from respfast.formats.output import replacing, safe_name
from respfast.formats.overwriting import check_outputs, named_input
from respfast.formats.waveforms import miniseed_writer, sac_writer
from respfast.model import Waveform

ENDINGS = {
    "mseed": (".mseed", ".ms", ".miniseed", ".mseed2", ".msd", ".seed"),
    "mseed3": (".mseed3", ".ms3"),
    "sac": (".sac",),
}
_FORMATS = {"mseed2": "mseed", "miniseed": "mseed", "miniseed2": "mseed", "miniseed3": "mseed3"}


def write_waveforms(
    waveforms: Waveform | Iterable[Waveform],
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    dtype: DTypeLike = np.float32,
) -> list[str]:
    """Write waveforms as miniSEED 2, miniSEED 3 or SAC.

    miniSEED 3 and SAC also record the unit, and the parameters of `remove_response`. miniSEED 2 has no room for them.

    Parameters
    ----------
    waveforms : Waveform or list of Waveform
        The records. For miniSEED, each needs a start time and an id of the form NET.STA.LOC.CHA.
    path : str or path-like
        The file to write. It must not be one that the waveforms were read from. A SAC file holds one record, so for
        several records their ids, and if necessary their start times, are put before the name's ending.
    format : {"mseed", "mseed3", "sac"}, optional
        The default is given by the name's ending: ".mseed3" or ".ms3", ".sac", and miniSEED 2 for any other.
    dtype : {numpy.float32, numpy.float64}
        The type of the samples in miniSEED. Whole counts are always written as integers, with no loss.

    Returns
    -------
    list of str
        The names of the files that were written.

    Raises
    ------
    FormatError
        If a record does not fit the format. Nothing is then written.

    Examples
    --------
    >>> import respfast
    >>> counts = respfast.read_waveforms("examples/ridge.mseed")
    >>> inventory = respfast.read("examples/network.xml")
    >>> velocity = respfast.remove_response(counts, inventory, band=(0.01, 0.02, 14, 16))
    >>> respfast.write_waveforms(velocity, "velocity.mseed3")
    ['velocity.mseed3']
    >>> respfast.read_waveforms("velocity.mseed3")[0].units
    'm/s'
    """
    records: list[Any] = (
        list(waveforms) if isinstance(waveforms, Iterable) and not is_obspy(waveforms, "Trace") else [waveforms]
    )
    if not records or not all(isinstance(each, Waveform) for each in records):
        raise ArgumentError("write_waveforms takes one or more Waveforms; ObsPy's streams have their own method, write")
    name = os.path.expanduser(os.fsdecode(path))
    format = checked_format(format, name, dtype)
    for waveform in records:
        check_fits(waveform, format, dtype)
    files = file_names(records, name, format)
    check_outputs(files, [named_input(origin, "a record") for origin in {each.origin for each in records} if origin])
    for file, content in files.items():
        with replacing(file) as stream:
            for waveform in content:
                stream.writelines(encoded(waveform, format, dtype))
    return list(files)


def format_of(name: str) -> str | None:
    """Return the format that a file name's ending stands for."""
    return next((format for format, endings in ENDINGS.items() if name.lower().endswith(endings)), None)


def checked_format(format: str | None, name: str, dtype: Any) -> str:
    chosen = (format_of(name) or "mseed") if format is None else _FORMATS.get(str(format).lower(), str(format).lower())
    if chosen not in ENDINGS:
        raise ArgumentError(f"the format must be one of {', '.join(ENDINGS)}, not {format!r}")
    if dtype not in (np.float32, "float32") and (chosen == "sac" or dtype not in (np.float64, float, "float64")):
        raise ArgumentError("the samples can be written as float32, and in miniSEED also as float64")
    return chosen


def check_fits(waveform: Waveform, format: str, dtype: Any) -> float:
    """Raise FormatError if the waveform cannot be written. Return its largest absolute value."""
    data, peak = np.asanyarray(waveform.data), 0.0
    problem = (sac_writer if format == "sac" else miniseed_writer).misfit(waveform, format)
    if data.ndim != 1 or not len(data) or data.dtype.kind not in "fiu" or np.ma.is_masked(data):
        problem = "it is not one row of real numbers without a mask"
    elif not (peak := max(float(data.max()), -float(data.min()))) <= np.finfo(dtype).max:
        problem = f"its samples are not all finite as {np.dtype(dtype).name}"
    if problem:
        raise DoesNotFitError.at(waveform.label, f"it cannot be written: {problem}")
    return peak


def file_names(waveforms: Sequence[Waveform], name: str, format: str) -> dict[str, list[Waveform]]:
    """Return the files to write, and the waveforms of each."""
    if format != "sac" or len(waveforms) == 1:
        return {name: list(waveforms)}
    stem, ending = os.path.splitext(name) if format_of(name) else (name, "")
    counts, files = Counter(each.id for each in waveforms), dict[str, list[Waveform]]()
    for each in waveforms:
        time = f".{each.start:%Y%m%dT%H%M%S}" if counts[each.id] > 1 and each.start else ""
        first = f"{stem}.{safe_name(each.id, '.')}{time}"
        choices = (f"{first}{f'-{copy}' if copy else ''}{ending}" for copy in range(len(waveforms)))
        files[next(choice for choice in choices if choice not in files)] = [each]
    return files


def encoded(waveform: Waveform, format: str, dtype: Any) -> Iterable[bytes]:
    return sac_writer.encoded(waveform) if format == "sac" else miniseed_writer.encoded(waveform, format, dtype)
