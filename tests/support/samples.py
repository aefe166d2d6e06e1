"""Made-up but realistic instruments and networks."""

import math
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from respfast.model import (
    FIR,
    Channel,
    Coefficients,
    Decimation,
    Gain,
    Network,
    PolesZeros,
    Response,
    Sensitivity,
    Stage,
    Station,
    Unit,
)

VELOCITY, ACCELERATION, VOLTS, COUNTS = Unit("m/s"), Unit("m/s**2"), Unit("V"), Unit("counts")


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def rounded(value, digits=6):
    """As a SEED volume would hold it."""
    return float(f"{value:.{digits - 1}e}")


def pair(frequency, damping):
    pole = 2 * math.pi * frequency * complex(-damping, math.sqrt(1 - damping**2))
    pole = complex(rounded(pole.real), rounded(pole.imag))
    return pole, pole.conjugate()


def analog(zeros, poles, gain, units=VELOCITY, at=1.0):
    s = 2j * math.pi * at
    a0 = rounded(abs(math.prod(s - pole for pole in poles) / math.prod(s - zero for zero in zeros)))
    return Stage(1, PolesZeros(tuple(map(complex, zeros)), tuple(poles), a0, at), Gain(gain, at), None, units, VOLTS)


def seismometer(period=120.0, gain=1500.0):
    return analog((0, 0), (*pair(1 / period, 0.707), *pair(80, 0.7), -1000 + 0j), gain)


def digitiser(rate, gain=419430.0):
    return Stage(2, Coefficients(), Gain(gain, 1.0), Decimation(rate), VOLTS, COUNTS)


def low_pass(count, factor, skew=0.0):
    """A windowed sinc. With `skew`, its energy comes early and it is not symmetric."""
    k = np.arange(count)
    taps = np.sinc(0.85 * (k - (count - 1) / 2 * (1 - skew)) / factor) * np.kaiser(count, 8) * np.exp(-skew * k / count)
    if not skew:
        taps = (taps + taps[::-1]) / 2
    return tuple(rounded(tap) for tap in taps / taps.sum())


def decimator(rate, factor, count, skew=0.0):
    taps = low_pass(count, factor, skew)
    delay = rounded(sum(k * tap for k, tap in enumerate(taps)) / rate, 5)
    stored = FIR(taps[: (count + 1) // 2], "odd" if count % 2 else "even")
    shape = Coefficients(taps) if skew else stored
    return Stage(3, shape, Gain(1.0, 0.0), Decimation(rate, factor, 0, delay, delay), COUNTS, COUNTS)


def response(*stages, frequency=1.0):
    """The stages, numbered from 1, under the product of their gains."""
    stages = tuple(replace(stage, number=number) for number, stage in enumerate(stages, 1))
    value = rounded(math.prod(stage.gain.value for stage in stages if stage.gain))
    return Response(stages, Sensitivity(value, frequency, (), stages[0].input_units, stages[-1].output_units))


def broadband(period=120.0, gain=1500.0):
    return response(seismometer(period, gain), digitiser(200.0), decimator(200.0, 5, 39, skew=0.5))


def channel(response=None, id="XX.ALFA.00.BHZ", start=(2020, 1, 1), end=None, **fields):
    network, station, location, code = id.split(".")
    fields.setdefault("sample_rate", response.output_rate if response else None)
    return Channel(
        code=code,
        location=location,
        station=Station(code=station, network=Network(code=network)),
        start=utc(*start) if start else None,
        end=utc(*end) if end else None,
        response=response,
        **fields,
    )


def network(count):
    """Three-component stations. As in real networks, some sensors are nominal and some calibrated."""
    return [
        channel(
            broadband(120.0 + (k % 97) * (k % 5 < 2), 1500.0 + k % 89 * (k % 2)),
            f"XX.S{k // 3:04d}.00.BH{'ZNE'[k % 3]}",
        )
        for k in range(count)
    ]


def perturbed(channels, seed=0):
    """The same channels with every root and tap moved a little, so that no two stages are equal."""
    random = np.random.default_rng(seed)

    def moved(values):
        return tuple((np.array(values) * (1 + 1e-4 * random.standard_normal(len(values)))).tolist())

    def stage(old):
        shape = old.filter
        if isinstance(shape, PolesZeros):
            shape = replace(shape, zeros=moved(shape.zeros), poles=moved(shape.poles))
        elif isinstance(shape, Coefficients):
            shape = replace(shape, numerator=moved(shape.numerator))
        elif isinstance(shape, FIR):
            shape = replace(shape, coefficients=moved(shape.coefficients))
        return replace(old, filter=shape, gain=replace(old.gain, value=moved([old.gain.value])[0]))

    return [
        replace(old, response=replace(old.response, stages=tuple(map(stage, old.response.stages)))) for old in channels
    ]
