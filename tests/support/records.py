"""One short record, in each text format of waveforms."""

import numpy as np

VALUES = np.array([1.25, -123.456789, 234.567891, 345.678912, -0.5, 0.0, 7.0, -8.0, 9.5, -10.0, 11.0])


def wrapped(values, layout, across):
    return "".join(
        "".join(layout % value for value in values[at : at + across]) + "\n" for at in range(0, len(values), across)
    )


AT2 = (
    "PEER NGA STRONG MOTION DATABASE RECORD\nMade-up, 1/2/2003, Lone Peña, 090\n"
    "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS=     11, DT=   .0050 SEC,\n" + wrapped(VALUES, "%15.8E", 5)
)
OLD_AT2 = AT2.replace("NPTS=     11, DT=   .0050 SEC,", "   11    0.00500   NPTS, DT")


def v2_channel(number, facing):
    return (
        f"Corrected accelerogram   12345-X      Chan  {number}: {facing}     from\n"
        "12345-X          Start time:  3/29/14, 04:09:34.5 UTC (GPS)\nStation No. 12345   34.0N, 117.9W\n"
        f"Chan  {number}: {facing}\n    1  100    1\n  .0050000  .7071000\n"
        "    11 points of accel data equally spaced at  .005 sec, in cm/sec2. (8f11.6)\n"
        + wrapped(VALUES, "%11.6f", 8).replace(" 234", "0234")
        + "    11 points of veloc data equally spaced at  .005 sec, in cm/sec.  (8f10.7)\n"
        + wrapped(VALUES / 100, "%10.7f", 8)
        + f"/&  ----------  End of data for channel  {number}  ----------\n"
    )


V2 = v2_channel(1, " 90 Deg") + v2_channel(2, " Up") + "\x1a" * 9
SMC_INTEGERS = [-32768, 1989, 291, 0, 4, 21, 500] + [-32768] * 5 + [90, 270, -32768, 2, 11] + [-32768] * 31
SMC = (
    "2 CORRECTED ACCELEROGRAM\n" + "*\n" * 4 + "station = Lone Peña    component=  270\n" + "*\n" * 5
    + wrapped(SMC_INTEGERS, "%10d", 8) + wrapped([1.7e38, 200] + [1.7e38] * 48, "%15.7E", 5)
    + "| a comment with 1 2 3\n|\n" + wrapped(VALUES, "%15.8E", 8)
)  # fmt: skip
TABLE = "# made up\ntime (s),east (g),up (cm/s/s)\n" + "".join(
    f"{at / 200},{v},{2 * v}\n" for at, v in enumerate(VALUES)
)
SERIES = (
    "Orientation : EW\nTime Increment (s) : 0.005\nNumber of Data : 11\nTime series: acceleration\nUNITS: m/s^2\n"
    + wrapped(VALUES, "% .8E", 5)
)
TEXTS = {
    "at2": (AT2, "g"),
    "old at2": (OLD_AT2, "g"),
    "v2": (V2, "cm/s2"),
    "smc": (SMC, "cm/s2"),
    "table": (TABLE, "g"),
    "series": (SERIES, "m/s2"),
}
