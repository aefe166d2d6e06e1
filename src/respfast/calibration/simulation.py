"""Simulates a cascade of analog filter sections as a digital filter, by impulse invariance.

The cascade is written in state-space form and discretised with a matrix exponential. Partial fractions would give the
same samples, but they fail for a repeated pole and at critical damping.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from respfast._kernels import dispatch
from respfast.arrays import Floats
from respfast.calibration.system import Corner

if TYPE_CHECKING:
    from respfast._kernels import misfit as kernel
else:
    kernel = dispatch.load("misfit")

__all__ = ["Chain", "Section", "anti_alias", "anti_alias_order", "kernel", "simulate"]


class Section(NamedTuple):
    """A filter section: a numerator divided by the polynomial of `pole`.

    Both are polynomials in s / w, with the lowest power first. A pole with w = 0 is the integrator 1 / s.
    """

    pole: Corner
    numerator: tuple[float, ...] = (1.0,)


class Chain(NamedTuple):
    """The transfer function gain * s^power * the product of the sections.

    A positive power is moved into the sections whose numerator is 1, so their total order must be at least `power`.
    """

    sections: tuple[Section, ...]
    gain: float = 1.0
    power: int = 0


def anti_alias_order(alias: float, dt: float) -> int:
    """Return the Butterworth order that attenuates by 120 dB at the sample rate, for the corner period `alias`."""
    return math.floor(1 + 6 / math.log10(alias / dt) + 1e-9)


def anti_alias(alias: float, dt: float) -> tuple[Section, ...]:
    """A Butterworth low-pass with the corner period `alias`."""
    order, omega = anti_alias_order(alias, dt), math.tau / alias
    pairs = (Section(Corner(omega, math.sin((2 * at + 1) * math.pi / (2 * order)))) for at in range(order // 2))
    return (*pairs, *[Section(Corner(omega))] * (order % 2))


def simulate(chain: Chain, dt: float, delay: float, x: Floats, out: Floats) -> None:
    """Set `out` to x convolved with dt g(k dt - delay), where g is the impulse response, starting from rest.

    A negative delay needs samples after the end of x. The last sample is repeated for them.
    """
    shift = math.ceil(delay / dt)
    a, b, c = _state_space(chain, dt)
    late = shift - delay / dt
    matrix = _block_matrix(_exponential(a), _exponential(a * late) @ b if late else b, c)
    if shift >= 0:
        out[:shift] = 0
        kernel.respond(matrix, len(b), x[: max(len(out) - shift, 0)], out[shift:])
    else:
        longer = np.empty(len(out) - shift)
        kernel.respond(matrix, len(b), np.pad(x, (0, -shift), "edge")[: len(longer)], longer)
        out[:] = longer[-shift:]


def _state_space(chain: Chain, dt: float) -> tuple[Floats, Floats, Floats]:
    """Return (a, b, c) such that x' = a x + b input and output = c x, with time in samples."""
    sections, gain, power = [], chain.gain, chain.power
    for section in sorted(chain.sections, key=lambda each: each.pole.omega):  # slow sections remove an offset best
        if power > 0 and section.numerator == (1.0,):
            taken = min(power, section.pole.order)
            section = section._replace(numerator=(0.0,) * taken + (1.0,))
            gain, power = gain * section.pole.omega**taken, power - taken
        sections.append(section)
    sections += [Section(Corner(0.0))] * -power
    size = sum(section.pole.order for section in sections)
    # The last column is for the input. `signal` is the output of the sections so far, as weights of the columns.
    rows, signal, at = np.zeros((size, size + 1)), np.zeros(size + 1), 0
    signal[-1] = 1
    for pole, numerator in sections:
        theta, last = pole.omega * dt, at + pole.order - 1
        denominator = (1.0 if theta else 0.0,) if pole.damping is None else (1.0, 2 * pole.damping)
        rows[last] = (theta or dt) * signal
        rows[at:last, last] = theta
        *weights, direct = (*numerator, 0.0, 0.0)[: pole.order + 1]
        signal *= direct
        for offset, (weight, feedback) in enumerate(zip(weights, denominator, strict=True)):
            rows[last, at + offset] = -theta * feedback
            signal[at + offset] = weight - direct * feedback
        at = last + 1
    return rows[:, :-1], rows[:, -1], gain * signal[:-1]


def _exponential(a: Floats) -> Floats:
    """Return the matrix exponential, by scaling and squaring with a Taylor series.

    Both steps work on exp(a) - I, which keeps the precision of a slow pole beside a fast one.
    """
    squarings = max(0, math.ceil(math.log2(8 * np.abs(a).sum(axis=1).max() + 1e-300)))
    small, unit = a * 0.5**squarings, np.eye(len(a))
    excess = small / 10
    for term in range(9, 0, -1):
        excess = (small + small @ excess) / term
    for _ in range(squarings):
        excess = 2 * excess + excess @ excess
    result: Floats = unit + excess
    return result


def _block_matrix(step: Floats, b: Floats, c: Floats) -> Floats:
    """Return the matrix for `kernel.respond`, given state[n] = step state[n-1] + b x[n] and y[n] = c state[n]."""
    states = len(b)
    size = -(-2 * states // kernel.MATRIX_STEP) * kernel.MATRIX_STEP
    block = size - states
    powers = np.stack([np.eye(states), step])
    while len(powers) <= block:
        powers = np.concatenate([powers, powers[-1] @ powers[1 : block + 2 - len(powers)]])
    seen = c @ powers
    impulse = np.concatenate([np.zeros(block), seen[:block] @ b])
    matrix = np.empty((size, size))
    matrix[:block, :block] = impulse[block + np.arange(block) - np.arange(block)[:, None]]
    matrix[:block, block:] = powers[block - 1 :: -1] @ b
    matrix[block:, :block] = seen[1:].T
    matrix[block:, block:] = powers[block].T
    matrix[np.abs(matrix) < 1e-140] = 0  # products of these would be subnormal
    return matrix
