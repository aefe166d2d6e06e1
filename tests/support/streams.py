"""Made-up miniSEED, metadata and parameter files for smrsp, and a reader of its packets."""

import json

import numpy as np
import pymseed

from respfast.formats import pf
from tests.support.shaking import quake

T0 = 1_700_000_000  # a multiple of the interval
CALIB = 2000.0  # nm/s^2 for a count
PERIODS = [0.03, 0.1, 0.5, 2.0, 5.0]
OFFSETS = {"E": 50_000, "N": -8_000, "Z": 4_900_000}


def records(id, counts, start=T0, rate=100.0, length=512, version=2, piece=None):
    """(start, bytes) of each record. With `piece`, none has more samples than that."""
    record = pymseed.MS3Record(reclen=length, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid, record.samprate, record.formatversion = pymseed.nslc2sourceid(*id.split(".")), rate, version
    counts, found = np.asarray(np.round(counts), np.int32), []
    for first in range(0, len(counts), piece or len(counts)):
        record.starttime = round(start * 1000) * 10**6 + round(first / rate * 1e9)
        found += record.generate(counts[first : first + (piece or len(counts))], "i")
    return [(pymseed.MS3Record.parse(each).starttime / 1e9, each) for each in found]


def shaking(seconds=120, seed=0, rate=100, peak=2.0):
    """Counts by component: an earthquake, some noise, and large offsets."""
    count, noise = round(seconds * rate), np.random.default_rng(seed).normal
    return {
        name: np.round(quake(seed + at, count, 1 / rate, 0.3, peak) * 1e9 / CALIB + noise(0, 5, count) + offset)
        for at, (name, offset) in enumerate(OFFSETS.items())
    }


def station(name, counts, **options):
    """All of a station's records, in the order in which a datalogger would finish them."""
    each = [records(f"XX.{name}..HN{component}", values, **options) for component, values in counts.items()]
    return [payload for _, payload in sorted((pair for found in each for pair in found), key=lambda pair: end(pair[1]))]


def end(payload):
    return pymseed.MS3Record.parse(payload).endtime / 1e9


def calibration_row(sta, chan, calib=CALIB, segtype="A", units="nm/s**2", start=0.0, end=9999999999.999, rate=100.0):
    return (
        f"{sta:6} {chan:8} {start:17.5f} {end:17.5f} {'a sensor':50} {'-':32} {'-':32} {rate:11.7f} {segtype} "
        f"{'-':16} {'-':16} {'-':4} {-1:8} {calib:16.6f} {-1:16.6f} {-1:11.6f} {units:12} {1.7e9:17.5f}\n"
    )


def parameters(stations, periods=PERIODS, top="", process="", limits=""):
    rows = "\n".join(f"-{period} {0.05 if not at else ''}" for at, period in enumerate(periods))
    staprocs = "\n".join(f"{name}_D5 {name} D5 PLANT {limits}" for name in stations)
    sources = "\n".join(f"{name} in XX_{name}/MGENC/M100 XX_{name}_H[NH]. no" for name in stations)
    return f"""process_interval 10
orb_output out
output_wfs no
output_specs yes
staprocs &Arr{{\n{staprocs}\n}}
data_templates &Arr{{\n{sources}\n}}
process_templates &Arr{{
  D5 &Arr{{
    process_code_peak_accel pa
    process_code_peak_vel pv
    proc_pre s
    tpad 20
    decimation_factor 100
    parameters &Tbl{{\n{rows}\n}}
    {process}
  }}
}}
limit_templates &Arr{{
  OBE &Arr{{
    type OBE
    units g
    limit_ratio 1.1
    spectrum &Tbl{{
      -2.0 0.01
      8.0 0.16
    }}
  }}
}}
{top}
"""


def set_up(folder, stations=("AAA",), rate=100.0, **options):
    """Writes orbsmrsp.pf and the database `db`."""
    (folder / "orbsmrsp.pf").write_text(parameters(stations, **options))
    rows = (calibration_row(name, f"HN{component}", rate=rate) for name in stations for component in "ENZ")
    (folder / "db.calibration").write_text("".join(rows))


def _plain(node):
    if isinstance(node.value, dict):
        return {key: _plain(each) for key, each in node.value.items()}
    return [_plain(each) for each in node.value] if isinstance(node.value, list) else node.value


def packets(text):
    """Packets of either kind, as dicts. A spectrum is an array, and the flags are sets by component."""
    found = []
    if text.startswith("{"):
        found = [json.loads(line) for line in text.splitlines()]
    for part in () if found else filter(str.strip, text.split("\n\n")):
        packet = _plain(pf.Node(pf.parse(iter(part.split("\n")), "packet", print), ""))
        packet["spectrum"] = [row.split() for row in packet["spectrum"]]
        packet["flags"] = {row.split()[0]: row.split()[1:] for row in packet["flags"]}
        found.append(packet)
    for packet in found:
        for key in {"time", "spectrum", "peak_accel", "peak_vel"} & set(packet):
            packet[key] = np.array(packet[key], float)
        packet["flags"] = {name[-1]: set(flags) for name, flags in packet["flags"].items()}
    return found
