"""Made-up counts, and slow, obvious versions of removing a response."""

from datetime import timedelta

import numpy as np
import obspy

import respfast
from tests.support import samples

DT, BAND = 0.025, (0.02, 0.04, 12, 15)
RESPONSE = samples.broadband()
CHANNEL = samples.channel(RESPONSE)
INVENTORY = respfast.Inventory([CHANNEL])
START = samples.utc(2021, 3, 1)


def counts(count, seed=0):
    """Whole numbers: microseisms, white noise, an offset and a drift."""
    rng, freqs = np.random.default_rng(seed), np.fft.rfftfreq(count, DT)
    shape = 1 + 50 * np.exp(-0.5 * ((freqs - 0.2) / 0.05) ** 2)
    return np.rint(
        300 * np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * shape, count) + np.linspace(4e4, 5e4, count)
    )


def waveform(data, first=0, id=CHANNEL.id, start=START):
    """The record whose first sample is `first` samples after `start`."""
    return respfast.Waveform(id=id, data=data, dt=DT, units="counts", start=start + timedelta(seconds=first * DT))


def trace(data, start=START, id=CHANNEL.id):
    codes = dict(zip(("network", "station", "location", "channel"), id.split("."), strict=True))
    return obspy.Trace(data, codes | {"delta": DT, "starttime": obspy.UTCDateTime(start)})


def band_taper(freqs, band):
    f1, f2, f3, f4 = band
    rise, fall = np.clip((freqs - f1) / (f2 - f1), 0, 1), np.clip((freqs - f3) / (f4 - f3), 0, 1)
    return (1 - np.cos(np.pi * rise)) * (1 + np.cos(np.pi * fall)) / 4


def as_sac(data, dt, response, units, band):
    """SAC's transfer, with its full complex transform."""
    length = 2 ** int(np.ceil(np.log2(len(data))))
    freqs = np.fft.rfftfreq(length, float(np.float32(dt)))
    half = np.fft.rfft(data, length)
    half[1:] *= (band_taper(freqs[1:], band) if band else 1) / respfast.evaluate(response, freqs[1:], units)
    half[0] = 0
    full = np.r_[half, half[-2:0:-1].conj()]
    full[-1] = abs(full[-1])
    return np.fft.ifft(full).real[: len(data)]


def sine(response, frequency, count, units="vel", dt=DT):
    """Return a ground motion of amplitude 1e-6, and the counts that it gives."""
    turning = 1e-6 * np.exp(2j * np.pi * frequency * dt * np.arange(count))
    return turning.real, (turning * respfast.evaluate(response, frequency, units)).real


def sac_taper(count, width, shape):
    length = max(2, int(np.float32(width) * np.float32(count + 1)))
    rise = np.arange(length) / length
    ramp = np.sin(np.pi / 2 * rise) if shape == "cosine" else (1 - np.cos(np.pi * rise)) / 2
    return np.r_[ramp, np.ones(count - 2 * length), ramp[::-1]]
