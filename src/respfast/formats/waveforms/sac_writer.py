"""Encodes a waveform as binary SAC, header version 6. docs/formats.md lists the fields that hold the processing."""

import struct
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from respfast.model import Waveform


def _numbered(name: str, count: int = 10) -> str:
    return " ".join(f"{name}{at}" for at in range(count))


# The fields in order. Those named "-" are not in use.
_FLOATS = (
    f"delta depmin depmax scale odelta b e o a - {_numbered('t')} f {_numbered('resp')} stla stlo stel stdp evla evlo "
    f"evel evdp mag {_numbered('user')} dist az baz gcarc - - depmen cmpaz cmpinc xminimum xmaximum yminimum ymaximum "
    "- - - - - - -"
).split()
_INTEGERS = (
    "nzyear nzjday nzhour nzmin nzsec nzmsec nvhdr norid nevid npts - nwfid nxsize nysize - iftype idep iztype - iinst "
    "istreg ievreg ievtyp iqual isynth imagtyp imagsrc" + " -" * 8 + " leven lpspol lovrok lcalda -"
).split()
_TEXTS = f"kstnm kevnm khole ko ka {_numbered('kt')} kf {_numbered('kuser', 3)} kcmpnm knetwk kdatrd kinst".split()
_UNDEFINED = -12345
_TIME_SERIES, _UNKNOWN_UNIT, _BEGINS_AT_REFERENCE = 1, 5, 9  # values of IFTYPE, IDEP and IZTYPE
_REFERENCE = "nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec"
MARK = "respfas1"  # in KUSER2, this says that KUSER0 is the unit; the digit is the version of the layout
_PROCESSING_FIELDS = "user0", "user1", "user2", "user3", "user4", "user5", "kuser1", "kinst"
_SHORT_NAMES = {"wood-anderson": "WA", "wood-anderson-iaml": "WA-IAML", "wood-anderson-obspy": "WA-OBSPY",
                "wood-anderson-sac": "WA-SAC", "wwssn-sp": "WWSSN-SP", "wwssn-lp": "WWSSN-LP"}  # fmt: skip


def misfit(waveform: Waveform, format: str) -> str | None:
    """Return why the waveform's header does not fit the format, if it does not."""
    texts = *(waveform.id.split(".") if waveform.id.count(".") == 3 else ()), waveform.units or ""
    long = next((text for text in texts if len(text) > 8 or not text.isascii()), None)
    return long and f"{long!r} does not fit SAC's 8 ASCII characters"


def encoded(waveform: Waveform) -> list[bytes]:
    """Return the file. Fields from `waveform.sac`, such as those of the event, are kept."""
    data = np.ascontiguousarray(waveform.data, "<f4")
    header: dict[str, Any] = {"lcalda": 1, "lovrok": 1, "lpspol": 0, **_orientation(waveform), **(waveform.sac or {})}
    header |= _times(waveform, header) | _processing(waveform)
    header |= {"nvhdr": 6, "iftype": _TIME_SERIES, "leven": 1, "npts": len(data), "delta": waveform.dt}
    header |= {"depmin": data.min(), "depmax": data.max(), "depmen": data.mean(dtype=float)}
    if waveform.id.count(".") == 3:
        header |= dict(zip(("knetwk", "kstnm", "khole", "kcmpnm"), waveform.id.split("."), strict=True))
    floats = (float(_UNDEFINED if header.get(name) is None else header[name]) for name in _FLOATS)
    integers = (int(_UNDEFINED if header.get(name) is None else header[name]) for name in _INTEGERS)
    widths = ((name, 16 if name == "kevnm" else 8) for name in _TEXTS)
    texts = "".join(f"{header.get(name) or _UNDEFINED!s:{width}.{width}}" for name, width in widths)
    return [struct.pack("<70f40i", *floats, *integers), texts.encode("ascii", "replace"), data.tobytes()]


def _orientation(waveform: Waveform) -> dict[str, Any]:
    return {"cmpaz": waveform.azimuth, "cmpinc": 90} if waveform.azimuth is not None and waveform.is_horizontal else {}


def _times(waveform: Waveform, header: dict[str, Any]) -> dict[str, Any]:
    """Keep any reference time, because the picks and the origin time count from it."""
    start, begin, fields = waveform.start, 0.0, {}
    if start:
        try:
            year, day, hour, minute, second, milli = (int(header[name]) for name in _REFERENCE)
            reference = datetime(year, 1, 1, tzinfo=UTC) + timedelta(day - 1, second, 0, milli, minute, hour)
        except (KeyError, ValueError, OverflowError):
            reference = start.replace(microsecond=start.microsecond // 1000 * 1000)
            parts = (
                start.year,
                start.timetuple().tm_yday,
                start.hour,
                start.minute,
                start.second,
                start.microsecond // 1000,
            )
            fields = dict(zip(_REFERENCE, parts, strict=True)) | {"iztype": _BEGINS_AT_REFERENCE}
        begin = (start - reference).total_seconds()
    return fields | {"b": begin, "e": begin + (len(waveform.data) - 1) * waveform.dt}


def _processing(waveform: Waveform) -> dict[str, Any]:
    if waveform.units in ("counts", None):
        return {}
    # IDEP's units are nanometres, so it cannot describe metres.
    fields: dict[str, Any] = {"idep": _UNKNOWN_UNIT, "scale": None, "kuser0": waveform.units, "kuser2": MARK}
    if done := waveform.processing:
        simulated = done.get("simulate") and _SHORT_NAMES.get(done["simulate"], "OTHER")
        band = done.get("band") or (None,) * 4
        values = *band, done.get("water_level"), done.get("taper"), done.get("convention"), simulated
        fields |= dict(zip(_PROCESSING_FIELDS, values, strict=True))
    return fields
