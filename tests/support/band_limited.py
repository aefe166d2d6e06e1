"""An oscillator's response to a band-limited record, from its transfer function and with no time steps."""

import numpy as np


def band_limited_history(acc, dt, period, damping, kind="psa", steps=64, length=None):
    """The response at `steps` points to a sample, from rest at the first sample. The damping must not be critical.

    The record is padded with zeros to `length` samples, and is then a sum of sinusoids. The response is the steady
    response to those, plus the free vibration that cancels it at the start.
    """
    length = length or 2 * len(acc)
    spectrum = np.fft.rfft(acc, length) * steps
    spectrum[-1] /= 2
    s, omega = 2j * np.pi * np.fft.rfftfreq(length, dt), 2 * np.pi / period
    spectrum /= -(s * s + 2 * damping * omega * s + omega**2)
    u, v = (np.fft.irfft(each, length * steps)[: (len(acc) - 1) * steps + 1] for each in (spectrum, s * spectrum))
    poles = omega * (-damping + np.array([1, -1]) * np.sqrt(complex(damping**2 - 1)))
    sizes = np.linalg.solve([[1, 1], poles], [-u[0], -v[0]])
    free = sizes * np.exp(np.outer(np.arange(len(u)) * dt / steps, poles))
    u, v = u + free.sum(axis=1).real, v + (free * poles).sum(axis=1).real
    return {"sd": u, "sv": v, "psv": omega * u, "psa": omega**2 * u, "sa": omega**2 * u + 2 * damping * omega * v}[kind]
