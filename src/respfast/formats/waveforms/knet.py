"""Japan's K-NET and KiK-net: 17 lines of header, and counts."""

import re
from datetime import timedelta

from respfast.formats.base import cut_short
from respfast.formats.waveforms.base import NUMBER, interval, moment, orientation
from respfast.formats.waveforms.blocks import Text, field, fields, needed
from respfast.model import Waveform

SIGNATURE = re.compile(r"(?im)^Origin\s+Time\s+\d[^\n]*\s+Lat\.")

_MEMO = re.compile(r"(?im)^Memo\.")
_KIKNET = dict(zip("123456", ("NS1", "EW1", "UD1", "NS2", "EW2", "UD2"), strict=True))  # 1 is in the borehole
_JAPAN = 9  # hours east of UTC
_BEFORE_TRIGGER = timedelta(seconds=15)


def read(text: Text, above: str) -> list[Waveform]:
    header, _ = text.past(_MEMO, "its line Memo.")
    rate = interval(needed(rf"^Sampling Freq\(Hz\) ({NUMBER})", header, "the sampling frequency"))
    gal = interval(needed(rf"^Scale Factor ({NUMBER}) ?\(gal\)", header, "a scale factor in gal"))
    counts = interval(needed(rf"^Scale Factor .*/ ?({NUMBER})", header, "the divisor of the scale factor"))
    data = text.samples(None, 9) * (gal / counts / 100)
    seconds = int(field(r"^Duration Time\(s\) (\d+)", header) or 0)
    if len(data) <= (seconds - 1) * rate:
        raise cut_short(text.place, f"the header promises {seconds} s, but there are {len(data) / rate:g}")
    station = field(r"^Station Code (\S+)", header) or text.reading.stem
    direction = field(r"^Dir\. (\S+)", header) or ""
    channel = _KIKNET.get(direction, direction.replace("-", ""))
    trigger = moment(*fields(r"^Record Time (\d+)/(\d+)/(\d+) (\d+):(\d+):(\d+)", header), hours_east=_JAPAN)
    waveform = Waveform(
        id=f"BO.{station}..{channel}",
        data=data,
        dt=1 / rate,
        units="m/s2",
        start=trigger and trigger - _BEFORE_TRIGGER,
        sensor=station + channel[2:],
        is_raw=True,
        **orientation(channel[:2], numbers=False),
    )
    return [text.with_peak(waveform, field(rf"^Max\. Acc\. \(gal\) ({NUMBER})", header), 0.01)]
