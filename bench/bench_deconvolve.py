"""Removing responses, on one thread, beside ObsPy, Pyrocko and a bare transform. ObsPy takes minutes for the day."""

import compileall
import functools
import statistics
import sys
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
import obspy
import pymseed
import pytest
from pyrocko import trace as pyrocko_trace
from pyrocko.io import resp
from scipy import fft

import respfast
from bench import workloads
from bench.timing import duration
from respfast.backends import obspy as backend
from tests.support import corpus, programs
from tests.support.slow import assert_close

BAND, WINDOW_BAND = (0.005, 0.01, 30, 40), (0.05, 0.1, 7, 8)
AS_OBSPY = {"units": "vel", "water_level": 60, "convention": "obspy", "threads": 1}
OBSPY_SCRIPT = f"""
import sys, obspy
stream = obspy.read(sys.argv[1]).remove_response(obspy.read_inventory(sys.argv[2]), pre_filt={BAND})
for trace in stream:
    trace.data = trace.data.astype("float32")
stream.write(sys.argv[3], "MSEED", encoding="FLOAT32")
"""
MEMORY = f"""
import re, sys, numpy as np, respfast, scipy.fft
megabytes = lambda name: int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
channel, day = respfast.read(sys.argv[1])[0], np.random.default_rng(0).normal(size=8_640_000)
before = megabytes("VmRSS")
result = respfast.deconvolve(day, 0.01, channel, band={BAND} if sys.argv[2] else None, **{AS_OBSPY})
print(megabytes("VmHWM") - before - result.nbytes / 1e6)
"""
PEAK_MEMORY = """
import re, sys
from respfast.cli.main import main
assert not main(sys.argv[1:])
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000)
"""


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("RESPFAST_THREADS", "1")


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def all_in_turns(rounds, *works):
    """Run each in turn, and return the median time and the last result of each."""
    runs = [[] for _ in works]
    results = [None] * len(works)
    for _ in range(rounds):
        for at, work in enumerate(works):
            results[at] = None
            seconds, results[at] = timed(work)
            runs[at].append(seconds)
    return [(statistics.median(times), result) for times, result in zip(runs, results, strict=True)]


@pytest.fixture
def compare(record):
    def compare(work, ours, name, theirs, floor, rounds):
        record(work, duration(ours), f"{name}: {duration(theirs)}", theirs / ours, floor=floor, rounds=rounds)

    return compare


@functools.cache
def channel():
    return respfast.read(workloads.long_filter())[0]


@functools.cache
def day():
    """Counts at 100 Hz: microseisms, white noise and an offset."""
    rng, freqs = np.random.default_rng(0), fft.rfftfreq(8_640_000, 0.01)
    shape = 1 + 200 * np.exp(-0.5 * ((freqs - 0.17) / 0.05) ** 2)
    counts = np.rint(60 * fft.irfft(fft.rfft(rng.normal(size=8_640_000)) * shape) + 3000).astype(np.int32)
    return respfast.Waveform(
        id=channel().id, data=counts, dt=0.01, start=channel().start + timedelta(2), units="counts"
    )


def trace_of(waveform):
    codes = dict(zip(("network", "station", "location", "channel"), waveform.id.split("."), strict=True))
    return obspy.Trace(waveform.data, codes | {"delta": waveform.dt, "starttime": obspy.UTCDateTime(waveform.start)})


@functools.cache
def day_by_obspy():
    inventory = obspy.read_inventory(workloads.long_filter())
    return timed(lambda: trace_of(day()).remove_response(inventory, pre_filt=BAND).data)


def our_day(dtype=np.float64):
    return respfast.deconvolve(day().data, 0.01, channel(), band=BAND, dtype=dtype, **AS_OBSPY)


@pytest.mark.parametrize(("dtype", "floor"), [("float64", 6), ("float32", 10)])
def test_a_day(compare, dtype, floor):
    samples, (obspys_time, expected) = day().data.astype(float), day_by_obspy()
    round_trip = lambda: fft.irfft(fft.rfft(samples, 2 * len(samples)))  # noqa: E731
    (ours, found), (transform, _) = all_in_turns(9, lambda: our_day(dtype), round_trip)
    assert_close(found, expected, 1e-6)
    compare(f"deconvolve a day at 100 Hz, {dtype}", ours, "ObsPy", obspys_time, 550, (9, 1))
    compare("the same", ours, "a transform and back", transform, floor, (9, 9))


@pytest.mark.skipif(not corpus.ROOT, reason="Pyrocko knows RESP by its captions, which the stand-in lacks")
def test_a_day_beside_pyrocko(compare):
    (theirs,) = resp.iload_filename(str(workloads.long_filter()))
    response = theirs.response.get_pyrocko_response("", fake_input_units="M/S", stages=None).expect_one()
    trace = pyrocko_trace.Trace(deltat=0.01, ydata=day().data)
    seconds, expected = timed(lambda: trace.transfer(2160, BAND, response, cut_off_fading=False, invert=True).ydata)
    ((ours, found),) = all_in_turns(9, our_day)
    middle = slice(600_000, -600_000)  # its taper has another shape, and it normalises by other rules
    assert_close(found[middle] * (expected[middle].std() / found[middle].std()), expected[middle], 1e-5)
    compare("deconvolve a day at 100 Hz, float64", ours, "Pyrocko", seconds, None, (9, 1))


def test_a_day_through_the_backend(compare):
    inventory, (obspys_time, expected) = obspy.read_inventory(workloads.long_filter()), day_by_obspy()
    backend.install()
    try:
        ((ours, found),) = all_in_turns(7, lambda: trace_of(day()).remove_response(inventory, pre_filt=BAND).data)
    finally:
        backend.uninstall()
    assert_close(found, expected, 1e-9)
    compare("backend: remove_response of that day", ours, "ObsPy", obspys_time, 50, (7, 1))


def write_day(folder, number):
    """Write the day as an SDS file, in Steim-2 records of 512 bytes."""
    start, codes = day().start + timedelta(number), day().id.split(".")
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid, record.formatversion, record.samprate = pymseed.nslc2sourceid(*codes), 2, 100
    record.starttime = round(start.timestamp()) * 10**9
    path = folder / f"{day().id}.D.{start:%Y.%j}"
    path.write_bytes(b"".join(record.generate(day().data, "i")))
    return path


def test_a_day_as_a_command(compare, tmp_path):
    compileall.compile_dir(Path(respfast.__file__).parent, quiet=1)  # as pip does when it installs a package
    path, metadata = write_day(tmp_path, 0), workloads.long_filter()
    options = "--inventory", metadata, "--band", *BAND, "--water-level", 60, "--convention", "obspy"
    theirs, done = timed(
        lambda: programs.python("-c", OBSPY_SCRIPT, path, metadata, tmp_path / "theirs.mseed", timeout=1800)
    )
    ((ours, again),) = all_in_turns(
        9, lambda: programs.python("-m", "respfast", "deconvolve", path, *options, "-o", tmp_path / "ours.mseed")
    )
    assert (done.returncode, again.returncode) == (0, 0)
    assert_close(*(obspy.read(tmp_path / f"{name}.mseed")[0].data for name in ("ours", "theirs")), 1e-6)
    compare("that day from miniSEED to miniSEED, the whole process", ours, "an ObsPy script", theirs, 150, (9, 1))


@functools.cache
def windows():
    inventory, rng = respfast.read(workloads.network()), np.random.default_rng(0)
    chosen = [inventory[number % len(inventory)] for number in range(1000)]
    return [
        respfast.Waveform(
            id=each.id,
            data=rng.integers(-9999, 9999, round(120 * each.sample_rate), np.int32),
            dt=1 / each.sample_rate,
            start=each.start + timedelta(hours=1 + number // len(inventory)),
        )
        for number, each in enumerate(chosen)
    ]


def test_windows(compare):
    ours, theirs = respfast.read(workloads.network()), obspy.read_inventory(workloads.network())
    traces = list(map(trace_of, windows()))

    def by_obspy(streams):
        return streams.pop().remove_response(theirs, pre_filt=WINDOW_BAND)

    def by_backend(streams):
        backend.install()
        try:
            return by_obspy(streams)
        finally:
            backend.uninstall()

    streams = [obspy.Stream(traces).copy() for _ in range(10)]  # ObsPy changes them
    (plain, expected), *others = all_in_turns(
        5,
        lambda: by_obspy(streams),
        lambda: respfast.remove_response(windows(), ours, band=WINDOW_BAND, **AS_OBSPY),
        lambda: respfast.remove_response(obspy.Stream(traces), theirs, band=WINDOW_BAND, **AS_OBSPY),
        lambda: by_backend(streams),
    )
    rows = (
        ("1,000 windows of 120 s on 499 channels", 35),
        ("the same, on ObsPy's objects", None),
        ("backend: those windows", 8),
    )
    for (work, floor), (seconds, found) in zip(rows, others, strict=True):
        for mine, other in zip(found, expected, strict=True):
            assert_close(mine.data, other.data, 1e-9)
        compare(work, seconds, "ObsPy", plain, floor, (5, 5))


@pytest.mark.skipif(sys.platform != "linux", reason="it takes memory in Linux's units")
def test_memory(record, tmp_path):
    for method, has_band in (("two bands", "yes"), ("the whole transform", "")):
        extra = float(programs.python("-c", MEMORY, workloads.long_filter(), has_band).stdout)
        record(f"a day's memory beyond input and output, {method}", "", "", extra, ceiling=200, unit=" MB")
    peaks = []
    for days in (3, 30):
        (folder := tmp_path / f"{days} days").mkdir()
        for number in range(days):
            write_day(folder, number)
        options = "--inventory", workloads.long_filter(), "--band", *BAND, "-q", "-o", tmp_path / "out"
        peaks.append(float(programs.python("-c", PEAK_MEMORY, "deconvolve", folder, *options).stdout))
    record(
        "memory for 30 day files", f"{peaks[1]:.0f} MB", f"for 3: {peaks[0]:.0f} MB", peaks[1] / peaks[0], ceiling=1.05
    )
