"""One made-up record in the format of each strong-motion agency.

Each writer takes accelerations in cm/s2, 0.005 s apart. The first channel of each file holds them, and starts at
START unless its format has no time.
"""

from datetime import UTC, datetime

import numpy as np
from scipy.integrate import cumulative_trapezoid

from tests.support.records import wrapped

G = 980.665
START = datetime(2014, 3, 29, 4, 9, 34, tzinfo=UTC)
GAL = np.round(150 * np.sin(np.arange(200) * np.pi / 10) * np.hanning(200), 1)


def peak(values):
    return values[np.abs(values).argmax()]


def table(values, layout, across, size, null=0):
    """A block of a header, from its values by their numbers from 1."""
    return wrapped([values.get(at, null) for at in range(1, size + 1)], layout, across)


def integrals(acc):
    velocity = cumulative_trapezoid(acc, dx=0.005, initial=0)
    return velocity, cumulative_trapezoid(velocity, dx=0.005, initial=0)


def with_times(values, times=None):
    return np.column_stack([np.arange(len(values)) / 200 if times is None else times, values]).ravel()


def knet(gal, direction="E-W"):
    return (
        "Origin Time       2014/03/29 13:09:00\nLat.              35.0\nLong.             139.0\nDepth. (km)       10\n"
        "Mag.              5.0\nStation Code      XYZ001\nStation Lat.      35.1\nStation Long.     139.1\n"
        "Station Height(m) 12\nRecord Time       2014/03/29 13:09:49\nSampling Freq(Hz) 200Hz\n"
        f"Duration Time(s)  {len(gal) // 200}\nDir.              {direction}\nScale Factor      2000(gal)/4000000\n"
        f"Max. Acc. (gal)   {abs(peak(gal)):.3f}\nLast Correction   2014/03/29 13:09:34\nMemo.\n"
    ) + wrapped(np.rint(gal * 2000) - 91_000, "%8d ", 8)


def cosmos(values, volume, title, unit, code, layout, across):
    integers = {1: volume, 2: 1, 3: code, 40: 2014, 42: 3, 43: 29, 44: 4, 45: 9, 54: 90}
    reals = {22: 0.5, 30: 34, 34: 0.005 if volume < 2 else 0.02, 42: 1.25, 47: 2, 62: 5}
    fortran = f"{across}{'I' if layout.endswith('d') else 'F'}{layout[1:-1]}"
    return (
        f"{title:26}(Format v01.20 with 13 text lines)\nMade-up earthquake\n\n\n"
        "Statn No: 01-001234 Code:XX-1234   Lone Peña\n\n\nRcrd start time: 2014/03/29 04:09:34.000 UTC\n"
        f"Sta Chan   1: 90 Deg (Rcrdr Chan  1) Location:Ground\n\n"
        f"Processed: 2014  Max = {layout % peak(values)} {unit}\n\n"
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.0\n"
        f" 100 Integer-header values follow on  10 lines, Format= (10I8)\n{table(integers, '%8d', 10, 100, -999)}"
        f" 100 Real-header values follow on  20 lines, Format= (5F15.6)\n{table(reals, '%15.6f', 5, 100, -999)}"
        '   1 Comment line(s) follow, each starting with a "|":\n|<SCNL>1234.HNE.XX.01\n'
        f"{len(values):8} acceleration pts, approx 1 secs, units={unit}({code:02}),Format=({fortran})\n"
        f"{wrapped(values, layout, across)}End-of-data for Chan 1\n"
    )


def cosmos_v0(gal):
    return cosmos(np.rint(gal / G * 5e6) + 7000, 0, "Raw acceleration counts", "counts", 50, "%8d", 10)


def cosmos_v1(gal):
    return cosmos(gal / G, 1, "Uncorrected acceleration", "g", 2, "%9.6f", 8)


def cosmos_v2(gal):
    return cosmos(gal, 2, "Corrected acceleration", "cm/sec2", 4, "%10.5f", 8)


def caltech(title, lines, reals=None):
    return f"{title}\nMade-up earthquake\n{lines}{table({}, '%5d', 16, 100)}{table(reals or {}, '%10.3f', 8, 50)}"


def csmip_header(gal, facing):
    return caltech(
        "Uncorrected Accelerogram Data",
        "12345-X   Start time:  3/29/14, 04:09:34.0 UTC\nStation No. 12345   34.0N, 117.9W\nLone Peña\n"
        f"Chan  1: {facing}\nNo. of Points = {len(gal):6}\nUnits are sec and g/10.   Max = {peak(gal) / G:.3f} g\n",
    )


def csmip_v1(gal):
    announcement = f"{len(gal):6} Accelerogram points at 200 pts/sec in units of g.   Format: (8f9.6)\n"
    return f"{csmip_header(gal, '90 Deg')}{announcement}{wrapped(gal / G, '%9.6f', 8)}/&  End of data\n"


def renadic(gal):
    return f"{csmip_header(gal, 'L')}{wrapped(with_times(gal / G * 10), '%7.3f', 10)}/&  END OF DATA\n"


def usc_v1(gal, times=None):
    lines = f"STATION USC# 0012\nCOMP N90E\nNO. OF POINTS = {len(gal):6}\nUNITS ARE SEC AND G/10\n"
    rows = wrapped(with_times(gal / G * 10, times), "%7.3f", 10).splitlines(keepends=True)
    return caltech("FILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:", lines) + " " + " ".join(rows)


def usc_v2(gal):
    return (
        "CORRECTED ACCELEROGRAM  IIX001  COMP N90E\nFILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:\n"
        f"STATION USC# 0012\nCOMP N90E\nPEAK ACCELERATION = {peak(gal):.5f}  CMS/SEC/SEC\n{table({}, '%5d', 16, 100)}"
        f"{len(gal):6} POINTS OF ACC DATA EQUALLY SPACED AT  .005 SEC.\n{wrapped(gal, '%10.3f', 8)}"
    )


def bhrc(gal):
    lines = (
        "COMP L1\nLone Peña  Station  35.0 N 51.0 E  Azimuth L 90   T 180\n"
        f"NO. OF POINTS = {len(gal):6}\nUNITS ARE SECONDS AND G/10\n"
    )
    return f"{caltech('* VOL1DS FILE:  1234/01', lines, {9: 200})}{wrapped(gal / G * 10, '%13.5E', 10)}/&\n"


def geonet(gal, is_raw):
    derived = 0 if is_raw else len(gal)
    integers = {9: 2014, 10: 3, 19: 29, 20: 4, 28: 90, 34: len(gal), 35: derived, 36: derived, 39: 9, 40: 34_000}
    return (
        f"{'Uncorrected' if is_raw else 'Corrected'} accelerogram 20140329_XYZ GNS Science\nSite XYZ\nLone Peña\n"
        f"Component N90E  Longitudinal\nAcceleration:  peak {10 * peak(gal):8.1f} mm/s/s\n"
        f"{table(integers, '%8d', 10, 40)}{table({26: 0.005}, '%8.4f', 10, 60)}"
        + "".join(wrapped(series, "%8.1f", 10) for series in (10 * gal, *integrals(10 * gal))[: 1 if is_raw else 3])
    )


def cwb(gal):
    columns = {"E": gal, "U": gal / 2, "N": gal[::-1]}
    return (
        "#Station Information\n#StationCode: XYZ\n#StationName: Lone Peña\n"
        f"#StartTime(GMT+08): 2014/03/29-12:09:34.000\n#RecordLength(sec): {len(gal) // 200}\n#SampleRate(Hz): 200\n"
        "#AmplitudeUnit:  gal. DCoffset(corr)\n"
        + "".join(f"#AmplitudeMAX. {name}: {each.max():.3f}~ {each.min():.3f}\n" for name, each in columns.items())
        + "#DataSequence: Time E(+); U(+); N(+)\n#Data: 4F10.3\n"
        + wrapped(np.column_stack([np.arange(len(gal)) / 200, *columns.values()]).ravel(), "%10.3f", 4)
    )


def asa(gal):
    ruler = "---------+" * 8 + "\n"
    keys = {
        "NOMBRE DE LA ESTACION": "Lone Peña",
        "CLAVE DE LA ESTACION": "XYZ",
        "ORIENTACION C1-C6 (rumbo;orientacion)": "/N90E;+/V;+/N00E;+",
        "INTERVALO DE MUESTREO, C1-C6 (s)": "/0.005" * 3,
        "FECHA DEL SISMO [GMT]": "2014/03/29",
        "HORA EPICENTRO (GMT)": "04:09:00.0",
        "HORA DE LA PRIMERA MUESTRA (GMT)": "04:09:34",
        "NUM. TOTAL DE MUESTRAS, C1-C6": f"/{len(gal)}" * 3,
        "ACEL. MAX.(Gal), C1-C6": f"/{peak(gal):.2f}/{peak(gal) / 2:.2f}/{peak(gal):.2f}",
        "UNIDADES DE LOS DATOS": "Gal (cm/s/s)",
        "FORMATO DATOS (FORTRAN,10 campos/dato)": "3F10.3",
    }
    return (
        "ARCHIVO ESTANDAR DE ACELERACION:\n"
        + "".join(f"{key:39}: {value}\n" for key, value in keys.items())
        + f"{ruler}   CANAL-1   CANAL-2   CANAL-3\n{ruler}"
        + wrapped(np.column_stack([gal, gal / 2, gal[::-1]]).ravel(), "%10.3f", 3)
    )


def afad(gal):
    size = abs(peak(gal))
    return (
        "STRONG GROUND MOTION RECORDS OF TURKIYE\nPLACE : Lone Peña\nSTATION ID : 1234\n"
        f"RECORD TIME : 29/03/2014 04:09:34.000000 (GMT)\nNUMBER OF DATA : {len(gal)}\n"
        f"SAMPLING INTERVAL (sec) : 0.005\n"
        f"RAW PGA VALUES (gal) : (N-S) {size:.3f} (E-W) {size:.3f} (U-D) {size / 2:.3f}\n"
        "       N-S          E-W          U-D\n"
    ) + wrapped(np.column_stack([gal, gal[::-1], gal / 2]).ravel(), "%13.6f", 3)


def csmnc(gal):
    return (
        "000XYZ140329120934\nMADE-UP EARTHQUAKE\nSTATION: 00XYZ 30.000N 100.000E\nCOMP. EW\n"
        "RECORDER TIME: 2014-03-29 12:09:34.000 BTM\nUNCORRECTED ACCELERATION   UNIT: CM/SEC/SEC\n"
        f"NO. OF POINTS: {len(gal)}  EQUALLY SPACED INTERVALS OF:  0.005  SEC\nPEAK VALUE: {peak(gal):.3f}\nCSMNC\n\n"
    ) + wrapped(gal, "%13.6E ", 8)


def esm(gal):
    return (
        "EVENT_NAME: Lone Peña\nNETWORK: XX\nSTATION_CODE: XYZ\n"
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: 20140329_040934.000\n"
        f"SAMPLING_INTERVAL_S: 0.005\nNDATA: {len(gal)}\nSTREAM: HNE\nUNITS: cm/s^2\nPGA_CM/S^2: {peak(gal):.6f}\n"
        "LOW_CUT_FREQUENCY_HZ: 0.100\nDATA_TYPE: ACCELERATION\n"
    ) + wrapped(gal, "%.6f", 1)


def uneven_smc(gal, times=None):
    integers = {2: 2014, 3: 88, 4: 4, 5: 9, 6: 34, 13: 90, 14: 90, 16: 1, 17: 2 * len(gal)}
    return (
        "1 UNCORRECTED ACCELEROGRAM\n" + "*\n" * 4 + "station = Lone Peña    component=  90\n" + "*\n" * 5
        + table(integers, "%10d", 8, 48, -32768) + table({30: gal.max(), 32: gal.min()}, "%15.7E", 5, 50, 1.7e38)
        + "| a comment\n" + wrapped(with_times(gal, times), "%10.4f", 8)
    )  # fmt: skip


WRITERS = {
    "k-net": knet,
    "kik-net": lambda gal: knet(gal, "5"),
    "cosmos v0": cosmos_v0,
    "cosmos v1": cosmos_v1,
    "cosmos v2": cosmos_v2,
    "csmip v1": csmip_v1,
    "renadic": renadic,
    "usc v1": usc_v1,
    "usc v2": usc_v2,
    "bhrc": bhrc,
    "geonet v1": lambda gal: geonet(gal, is_raw=True),
    "geonet v2": lambda gal: geonet(gal, is_raw=False),
    "cwb": cwb,
    "asa": asa,
    "afad": afad,
    "csmnc": csmnc,
    "esm": esm,
    "uneven smc": uneven_smc,
}
TEXTS = {name: write(GAL) for name, write in WRITERS.items()}
