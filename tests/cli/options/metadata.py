"""Metadata on which each option of an evaluation or a selection gives a different result."""

from dataclasses import replace
from pathlib import Path

from tests.support import samples, texts


def sensor(gain):
    """Return a response whose stated sensitivity is 2% high, and whose FIR delay is only partly corrected."""
    response = samples.broadband(gain=gain)
    *others, fir = response.stages
    fir = replace(fir, decimation=replace(fir.decimation, correction=0.01))
    stated = replace(response.sensitivity, value=samples.rounded(1.02 * response.sensitivity.value))
    return replace(response, stages=(*others, fir), sensitivity=stated)


CHANNELS = OLD, NEW, NORTH, BETA = (
    samples.channel(sensor(1000.0), "XX.ALFA.00.BHZ", end=(2021, 2, 1, 12)),
    samples.channel(sensor(2000.0), "XX.ALFA.00.BHZ", start=(2021, 2, 1, 12)),
    samples.channel(sensor(3000.0), "XX.ALFA.10.BHN"),
    samples.channel(sensor(4000.0), "XX.BETA.00.BHZ"),
)
# (option, the channel epochs that it chooses)
SELECTIONS = (
    ("--select XX.BETA", [BETA]),
    ("--select *.*.10.BHN --select XX.BETA", [NORTH, BETA]),
    ("--time 2021-02-01T11:00:00", [OLD, NORTH, BETA]),
    ("--time 2021-02-01T13:00:00", [NEW, NORTH, BETA]),
)
UNITS = "M/S - in", "V - out"
# 1 + 4 x + x^2 / 2, whose slope at x is 4 + x.
POLYNOMIAL = (
    texts.resp_heading()
    + texts.fields(62, 3, "P", 0, *UNITS, "M", "B", 0, 0, 0, 0, 0, 3)
    + texts.rows("B062F15-16", [(1, 0), (4, 0), (0.5, 0)])
)


def write_network(channels=CHANNELS):
    Path("net.xml").write_text(texts.stationxml(channels))


def write_empty_files(count=25):
    """Write more unreadable files, *.bad, than a command reports without --all."""
    for number in range(count):
        Path(f"{number}.bad").touch()


def count_empty_files(done):
    return done.err.count("the file is empty")
