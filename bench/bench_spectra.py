"""Response spectra, beside dvars and pyrotd, and a large network in real time."""

import importlib.metadata
import io
import re
import statistics
import sys
import types

import numpy as np
import pytest

import respfast
from bench import limits
from tests.support import agencies
from tests.support.band_limited import band_limited_history
from tests.support.shaking import quake

DT = 0.005
ACC = np.array([quake(seed, 60_000, DT) for seed in range(3)])
FREQS = np.geomspace(0.1, 100, 100)


def test_psa(race):
    import dvars

    def check(ours, theirs):
        for psa, (freqs, displacement, _) in zip(ours, theirs, strict=True):
            np.testing.assert_allclose(freqs, FREQS, rtol=1e-6)
            np.testing.assert_allclose(psa, displacement * (2 * np.pi * freqs) ** 2, rtol=1e-4)  # dvars takes floats

    race(
        "PSA, 3 x 60,000 samples x 100 periods",
        lambda: respfast.response_spectrum(ACC, DT, 1 / FREQS, method="plain", threads=1),
        lambda: [dvars.dars(acc, 1 / DT, 100, 0.1, 100.0, 0.05) for acc in ACC],
        check,
        against="dvars",
        limit=limits.oscillating(ACC.size * len(FREQS)),
        floor=15,
        rounds=40,
        peer_rounds=8,
    )


def test_sinc(race):
    def check(ours, plain):
        np.testing.assert_allclose(ours, plain, rtol=0.01)  # there is little energy near the Nyquist frequency
        expected = [np.abs(band_limited_history(ACC[0], DT, 1 / freq, 0.05, steps=8)).max() for freq in FREQS[::33]]
        np.testing.assert_allclose(ours[0, ::33], expected, rtol=2e-4)

    race(
        "PSA with sinc, 3 x 60,000 samples x 100 periods",
        lambda: respfast.response_spectrum(ACC, DT, 1 / FREQS, method="sinc", threads=1),
        lambda: respfast.response_spectrum(ACC, DT, 1 / FREQS, method="plain", threads=1),
        check,
        against="plain",
        ceiling=10,
        peer_rounds=15,
    )


@pytest.mark.parametrize(("method", "floor"), [("peer", 150), ("sinc", 15)])
def test_rotd50(race, monkeypatch, method, floor):
    # pyrotd asks for its own version through a module that setuptools no longer has.
    monkeypatch.setitem(
        sys.modules, "pkg_resources", types.SimpleNamespace(get_distribution=importlib.metadata.distribution)
    )
    import pyrotd

    monkeypatch.setattr(pyrotd, "processes", 1)
    race(
        f"RotD50{' with sinc' * (method == 'sinc')}, 2 x 60,000 samples x 100 periods",
        lambda: respfast.rotd(ACC[0], ACC[1], DT, 1 / FREQS, percentiles=50, method=method, threads=1),
        lambda: pyrotd.calc_rotated_spec_accels(DT, ACC[0], ACC[1], FREQS, 0.05, percentiles=[50]).spec_accel,
        lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=0.04),  # it samples 10 points a period
        against="pyrotd",
        limit=limits.multiply_adds(2 * ACC[:2].size * len(FREQS)),  # for the state alone, with no outputs
        floor=floor,
    )


def test_zeros(race):
    burst = np.where(np.arange(60_000) < 500, ACC[:, ::-1], 0)

    def check(ours, _):
        expected = respfast.response_spectrum(burst[:, :501], DT, 1 / FREQS, 0.2, free_vibration=True)
        np.testing.assert_allclose(ours, expected, rtol=1e-4)

    race(
        "a burst and then zeros",
        lambda: respfast.response_spectrum(burst, DT, 1 / FREQS, 0.2, threads=1),
        lambda: respfast.response_spectrum(ACC, DT, 1 / FREQS, 0.2, threads=1),
        check,
        against="signal",
        ceiling=1.1,
        rounds=30,
        peer_rounds=30,
    )


@pytest.mark.parametrize("format", [*agencies.WRITERS, "table"])
def test_reading_a_text_record(race, format):
    """The peer is given the samples' lines alone, with spaces between their numbers."""
    gal = np.round(ACC[0] * 40, 1)
    if format == "table":
        text = "time (s),acc (gal)\n" + "".join(f"{at * DT:.3f},{value}\n" for at, value in enumerate(gal))
    else:
        text = agencies.WRITERS[format](gal[:19_000] if "v1" in format or format == "renadic" else gal)
    rows = [re.findall(r"-?\d*\.?\d+(?:E[-+]\d+)?", line) for line in text.splitlines() if not re.search("[a-z]", line)]
    width = statistics.mode(map(len, rows))
    content, numbers = text.encode(), "\n".join(" ".join(row) for row in rows if len(row) == width)

    def check(ours, theirs):
        acc = 100 * respfast.to_acceleration(ours[0]).data
        np.testing.assert_allclose(acc - acc.mean(), gal[: len(acc)] - gal[: len(acc)].mean(), atol=0.06)
        assert theirs.size >= 0.99 * len(acc)

    race(
        f"reading a record as {format}",
        lambda: respfast.read_waveforms(content),
        lambda: np.loadtxt(io.StringIO(numbers)),
        check,
        against="loadtxt",
        ceiling=2,
        peer_rounds=15,
    )
