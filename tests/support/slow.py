"""The response by the defining sums and products, with none of the package's shortcuts."""

import numpy as np

from respfast.model import FIR, PolesZeros


def power_sum(coefficients, freqs, rate):
    turns = np.outer(np.asarray(freqs, np.longdouble) / rate, np.arange(len(coefficients))) % 1
    return np.exp(-2j * np.pi * turns.astype(float)) @ np.array(coefficients, float)


def shape(stage, freqs):
    """Without A0 and gain."""
    freqs = np.atleast_1d(np.asarray(freqs, float))
    filter, rate = stage.filter, stage.decimation and stage.decimation.input_rate
    if isinstance(filter, PolesZeros):
        x = 1j * freqs * (1 if filter.domain == "Hz" else 2 * np.pi)
        x = (np.exp(x / rate) if filter.domain == "digital" else x)[:, None]
        return np.prod(x - np.array(filter.zeros), axis=1) / np.prod(x - np.array(filter.poles), axis=1)
    taps = () if filter is None else filter.taps if isinstance(filter, FIR) else filter.numerator
    if not taps:
        return np.ones(len(freqs), complex)
    values = power_sum(taps, freqs, rate)
    if getattr(filter, "denominator", ()):
        return values / power_sum(filter.denominator, freqs, rate)
    if getattr(filter, "symmetry", "none") == "none" and abs(sum(taps) - 1) > 0.02:
        values /= sum(taps)
    advance = (len(taps) - 1) / 2 / rate if taps == taps[::-1] else stage.decimation.correction
    return values * np.exp(2j * np.pi * freqs * advance)


def response(response, freqs):
    reference = response.sensitivity.frequency
    values = 1
    for stage in response.stages:
        a0, a0_frequency = getattr(stage.filter, "a0", 1), getattr(stage.filter, "a0_frequency", reference)
        if not stage.gain.frequency == a0_frequency == reference:
            a0 = 1 / abs(shape(stage, stage.gain.frequency))
        values = values * stage.gain.value * a0 * shape(stage, freqs)
    return values


def assert_close(values, expected, tolerance=1e-12):
    """Within a fraction of the peak. This suits a time series, which crosses zero; a response does not."""
    assert np.shape(values) == np.shape(expected)
    assert np.abs(values - expected).max() <= tolerance * np.abs(expected).max()


def assert_pointwise(values, expected, tolerance=1e-12, stop_band=False):
    """Each value is within a fraction of its own size.

    `stop_band` marks the frequencies at which a FIR filter's terms cancel. Their rounding errors do not, so there any
    two programs differ by some units in the last place of the peak, however small the value is.
    """
    assert np.shape(values) == np.shape(expected)
    assert np.size(expected)
    sizes, errors = np.abs(expected), np.abs(np.subtract(values, expected))
    floor = np.where(stop_band, 50 * np.finfo(float).eps * sizes.max(), 0)
    is_near = errors <= np.maximum(tolerance * sizes, floor)
    assert is_near.all(), f"{np.extract(~is_near, values)} is not {np.extract(~is_near, expected)}"
