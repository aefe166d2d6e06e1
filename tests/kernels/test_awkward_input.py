"""Arrays of every kind through the public functions, wrong shapes at the kernels, and Ctrl-C."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import respfast
from respfast._kernels import dispatch, miniseed, printing, scanning, stepping, streams
from tests.support import coils, programs, samples

misfit, oscillators = dispatch.load("misfit"), dispatch.load("oscillators")
SYSTEM = respfast.System(respfast.Subsystem("bp2", per=(10, 1), dmp=(0.7, 0.1)), amp=(2, 0.5))
SERIES = coils.STIMULUS / 100 + 11  # whole numbers, which serve as frequencies too
JOBS = {
    "evaluate": lambda x: respfast.evaluate(samples.broadband(), x),
    "evaluate_many": lambda x: respfast.evaluate_many(samples.network(3), x).values,
    "deconvolve": lambda x: respfast.deconvolve(x, 0.025, samples.broadband(), band=(1, 2, 8, 9)),
    "response_spectrum": lambda x: respfast.response_spectrum(x, 0.01, [0.02, 1]),
    "periods": lambda x: respfast.response_spectrum(SERIES[:99], 0.01, x),
    "rotd": lambda x: respfast.rotd(x, x[::-1], 0.01, [0.02, 1]),
    "calibrate": lambda x: respfast.calibrate(respfast.Experiment(x, coils.OUTPUT / 100, coils.DT, SYSTEM)).residual,
}
KINDS = {
    "strided": lambda x: np.repeat(x, 3)[::3],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "read-only": lambda x: np.frombuffer(x.tobytes()),
    "unaligned": lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1),
    "big-endian": lambda x: x.astype(">f8"),
    **{name: lambda x, name=name: x.astype(name) for name in ("int16", "uint64", "float32")},
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("job", JOBS)
def test_any_kind_of_array_gives_the_same_bits_and_is_left_alone(job, kind):
    given = KINDS[kind](SERIES)
    np.testing.assert_array_equal(JOBS[job](given), JOBS[job](SERIES.copy()))
    np.testing.assert_array_equal(given, SERIES)


@pytest.mark.parametrize("job", JOBS)
def test_an_empty_array_gives_an_empty_result_or_an_error(job):
    if job in ("evaluate", "evaluate_many", "periods"):
        assert JOBS[job](SERIES[:0]).shape[-1] == 0
    else:
        with pytest.raises(respfast.ArgumentError, match="samples"):
            JOBS[job](SERIES[:0])


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("job", JOBS)
def test_what_is_not_finite_stays_in_its_place_or_is_named(job, bad):
    given = np.where(np.arange(len(SERIES)) == 7, bad, SERIES)
    if job.startswith("evaluate"):
        np.testing.assert_array_equal(JOBS[job](given), np.where(np.isfinite(given), JOBS[job](SERIES), np.nan))
    elif job == "deconvolve":
        with pytest.warns(respfast.RespfastWarning, match="at sample 7|too short"):
            np.testing.assert_array_equal(np.isfinite(JOBS[job](given)), np.isfinite(given))
    else:
        with pytest.raises(respfast.ArgumentError, match=f"is {bad}"):
            JOBS[job](given)


Z = np.zeros


@pytest.mark.parametrize(
    ("kernel", "arguments"),
    [
        (oscillators.peaks, (Z((5, 3)), Z((1, 9)), Z((1, 2, 3)), Z((1, 3)), 0, 1)),
        (oscillators.peaks, (Z((6, 3)), Z((1, 0)), Z((1, 2, 3)), Z((1, 3)), 0, 1)),
        (oscillators.peaks, (Z((6, 3)), Z((2, 9)), Z((1, 2, 3)), Z((2, 3)), 0, 1)),
        (oscillators.peaks, (Z((6, 3)), Z((1, 9)), Z((1, 2, 3)), Z((1, 2)), 0, 1)),
        (oscillators.peaks, (Z((6, 3)), Z((1, 9)), Z((1, 2, 3)), Z((1, 3)), 0, 2)),
        (oscillators.peaks, (Z((6, 3)), Z((1, 18))[:, ::2], Z((1, 2, 3)), Z((1, 3)), 0, 1)),
        (oscillators.screened_peaks, (Z((6, 3)), Z((1, 9)), Z((2, 1)), 4, Z((2, 3)), Z((1, 2, 3)), Z((3, 180)), 0, 1)),
        (oscillators.screened_peaks, (Z((6, 3)), Z((2, 9)), Z((2, 1)), 4, Z((2, 3)), Z((2, 2, 3)), Z((3, 179)), 0, 1)),
        (oscillators.screened_peaks, (Z((6, 3)), Z((1, 9)), Z((2, 3)), 4, Z((2, 3)), Z((1, 2, 3)), Z((3, 1)), 0, 1)),
        (oscillators.screened_peaks, (Z((6, 3)), Z((1, 9)), Z((2, 8)), 64, Z((0, 3)), Z((1, 2, 3)), Z((3, 1)), 0, 1)),
        (oscillators.screened_peaks, (Z((6, 3)), Z((1, 9)), Z((2, 8)), 4, Z((1, 3)), Z((1, 2, 3)), Z((3, 1)), 0, 1)),
        (stepping.design, (Z((5, 3)), Z((8, 2)))),
        (misfit.respond, (Z((32, 32)), 32, Z(9), Z(9))),
        (misfit.respond, (Z((32, 32)), 4, Z(9), Z(8))),
        (misfit.respond, (Z((31, 31)), 4, Z(9), Z(9))),
        (misfit.detrend, (Z(9), 4)),
        (misfit.detrend, (np.frombuffer(bytes(72)), 1)),
        (misfit.products, (Z((3, 9)), Z((2, 2)))),
        (misfit.products, (Z((2, 9), int), Z((2, 2)))),
        (streams.Conditioner([0] * 6, 5.0).condition, (0, 100.0, Z(0), None, 1.0, 2)),
        (
            streams.Conditioner([0] * 6, 5.0).restore,
            (streams.Conditioner([0] * 6, 5.0).saved() | {"velocities": [1] * 9},),
        ),
        (streams.Timeline().add, (2**62, 2e-9, Z(99), 0.0, None)),
        (streams.exceedances, (Z((3, 9)), Z((1, 8)), Z(9))),
        (miniseed.unpack, ([b""], 0, 2, np.empty)),
        (miniseed.scan, (bytes(512), -1, {}, Z((1, 4), np.int64))),
        (printing.format_labelled, (Z((2, 2)), (b"",), 7, b"", b"", b"")),
        (printing.format_rows, (Z((2, 2)), 17, b" ")),
        (printing.format_fixed, (np.full(2, np.nan), 13, 4, 5)),
        (scanning.fixed_width, (b"123", 0, 1, 10**9)),
    ],
)
def test_kernels_refuse_what_does_not_fit(kernel, arguments):
    with pytest.raises(ValueError, match=r"must|not|read-only|mismatch|wrong"):
        kernel(*arguments)


LONG_WORK = {  # each would take minutes, or never end
    "evaluate": "respfast.evaluate(long_filter, np.linspace(0, 50, 10**7), threads=2)",
    "evaluate_many": "respfast.evaluate_many([samples.channel(long_filter)], np.linspace(0, 50, 10**7), threads=1)",
    "response_spectrum": "respfast.response_spectrum(noise, 0.01, periods, threads=2)",
    "rotd": "respfast.rotd(noise, noise[::-1], 0.01, periods, threads=1)",
    "read": "respfast.read(Endless())",
}
PRELUDE = """
import numpy as np, respfast
from tests.support import samples
long_filter = samples.response(samples.decimator(100.0, 2, 400_000, 0.3), frequency=0.0)
noise, periods = np.random.default_rng(0).normal(size=2_000_000), np.geomspace(0.1, 10, 100_000)
class Endless:
    head = b"<FDSNStationXML>"
    def read(self, size):
        head, self.head = self.head, b""
        return head + b"<!---->" * 9999
print(flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
@pytest.mark.parametrize("work", LONG_WORK)
def test_ctrl_c_stops_long_work(work):
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler){PRELUDE}{LONG_WORK[work]}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=programs.PROJECT, text=True, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=10)[1].endswith("KeyboardInterrupt\n")
        finally:
            process.kill()
