"""Made-up ground motion, and a slow, obvious oscillator."""

import math

import numpy as np
import scipy.linalg


def quake(seed, count, dt=0.01, onset=0.2, peak=2.0):
    """Band-limited noise in m/s^2 under an envelope that rises at `onset` of the record, and dies away."""
    rng = np.random.default_rng(seed)
    freqs = np.fft.rfftfreq(count, dt)
    shape = freqs**2 / (0.25 + freqs**2) / (1 + (freqs / 6) ** 4)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=count)) * shape, count)
    since = np.maximum(np.arange(count) / count - onset, 0) * 20
    motion = noise * (since**2 * np.exp(-since) + 1e-4)
    return peak * motion / np.abs(motion).max()


def history(acc, dt, period, damping, kind="psa", steps=1):
    """One oscillator's response at `steps` points to a sample, by the matrix exponential."""
    acc = np.interp(np.arange((len(acc) - 1) * steps + 1) / steps, np.arange(len(acc)), acc)
    omega, h = 2 * np.pi / period, dt / steps
    # The state is (u / h^2, v / h, a, the change in a), and time is in steps.
    system = [[0, 1, 0, 0], [-((omega * h) ** 2), -2 * damping * omega * h, -1, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
    (a, b, c, d), (e, f, g, k) = scipy.linalg.expm(np.array(system, float))[:2].tolist()
    u = v = 0.0
    states = [(u, v)]
    for now, change in zip(acc.tolist(), np.diff(acc).tolist(), strict=False):
        u, v = a * u + b * v + c * now + d * change, e * u + f * v + g * now + k * change
        states.append((u, v))
    u, v = np.array(states).T * [[h * h], [h]]
    return {"sd": u, "sv": v, "psv": omega * u, "psa": omega**2 * u, "sa": omega**2 * u + 2 * damping * omega * v}[kind]


def sub_steps(dt, period):
    return max(1, math.ceil(round(10 * dt / period, 6)))
