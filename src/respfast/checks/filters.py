"""Numerical checks of one filter: its normalisation, stability, conjugate pairs and FIR coefficients."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from respfast.checks.findings import flaw
from respfast.diagnostics import Diagnostic, Rule, Severity
from respfast.model import FIR, Coefficients, PolesZeros, Stage
from respfast.response.factors import SUM_TOLERANCE

_A0_WARNING, _A0_ERROR = 0.02, 0.05  # limits of the misfit: the distance of the normalised amplitude from 1
_A0_DIGITS = 1e-4  # a smaller misfit is only the rounding of the numbers in the file
_BEYOND_ROUNDING = 10  # a mix-up of Hz and rad/s is tested if the misfit is this many times the rounding error of A0
_BETTER_FIT = 30  # a mix-up is reported only if undoing it reduces the misfit by this factor
_PAIR_TOLERANCE = 1e-3  # the relative tolerance of a conjugate pair, whose two members may be rounded differently
_CIRCLE_TOLERANCE = 1e-6  # a digital pole may lie this far outside the unit circle
_LATE_CENTROID = 0.55  # a FIR filter seems reversed if its energy centroid lies beyond this fraction of its length
_MOST_RECURSIVE_TERMS = 200  # the poles of a longer denominator are not computed
_BLOCKS_ZERO_HZ = 1e-3  # a FIR filter with |sum(c)| below this fraction of sum(|c|) is meant to sum to 0


def check_filter(stage: Stage) -> Iterator[Diagnostic]:
    shape = stage.filter
    if isinstance(shape, PolesZeros):
        yield from _normalisation(stage, shape)
        yield from _stability(stage, shape.poles, shape.domain == "digital")
        yield from _pairing(stage, "unpaired-pole", "pole", shape.poles)
        yield from _pairing(stage, "unpaired-zero", "zero", shape.zeros)
    elif isinstance(shape, Coefficients) and shape.denominator:
        if shape.domain == "digital" and len(shape.denominator) <= _MOST_RECURSIVE_TERMS:
            yield from _stability(stage, np.roots(shape.denominator).tolist(), True)
    elif isinstance(shape, Coefficients | FIR):
        taps = shape.taps if isinstance(shape, FIR) else shape.numerator
        yield from _fir_order(stage, taps)
        if abs(sum(taps) - 1) > SUM_TOLERANCE and abs(sum(taps)) > _BLOCKS_ZERO_HZ * sum(map(abs, taps)):
            remedy = "scale them to sum to 1, and put the factor in the gain; programs differ on such a filter"
            yield flaw("fir-sum", "warning", stage.number, f"its coefficients sum to {sum(taps):.6g}", remedy)


def _as_text(root: complex) -> str:
    return f"{root.real:g}{root.imag:+g}i" if root.imag else f"{root.real:g}"


def _normalisation(stage: Stage, shape: PolesZeros) -> Iterator[Diagnostic]:
    at, rate = shape.a0_frequency, stage.decimation.input_rate if stage.decimation else None
    if at is None or (shape.domain == "digital" and not (rate and (shape.zeros or shape.poles))):
        return
    size = abs(shape.roots_at(at, rate))
    if not 0 < size < math.inf:
        yield flaw(
            "a0",
            "error",
            stage.number,
            f"A0 is stated at {at:g} Hz, where the filter is zero or infinite",
            "state it in the passband",
        )
        return
    level, proper = abs(shape.a0) * size, math.copysign(1 / size, shape.a0)
    misfit = abs(level - 1)
    severity: Severity = "error" if misfit >= _A0_ERROR else "warning"
    if misfit > min(_A0_WARNING, max(_A0_DIGITS, _BEYOND_ROUNDING * _rounding(shape.a0))) and shape.domain != "digital":
        # Far from the corner frequencies, both Hz and rad/s give nearly 1, so the other unit must fit much better.
        for reading, problem, remedy in _other_readings(shape, proper):
            if abs(abs(reading.a0 * reading.roots_at(at)) - 1) <= min(_A0_WARNING, misfit / _BETTER_FIT):
                yield flaw("hertz-radians", "error", stage.number, problem, remedy)
                return
    if misfit > _A0_WARNING:
        message = f"with its A0 of {shape.a0:.6g}, the filter is {level:.4g} at {at:g} Hz, not 1"
        yield flaw("a0", severity, stage.number, message, f"set A0 to {proper:.6g}, if no pole or zero is missing")


def _rounding(value: float) -> float:
    """Return the relative rounding error of a value, judged by its significant digits.

    Manufacturers often give A0 with only three digits.
    """
    digits = f"{abs(value):.15e}".partition("e")[0].rstrip("0")
    return 0.5 * 10.0 ** (2 - len(digits)) / (float(digits) or 1.0)


def _other_readings(shape: PolesZeros, proper: float) -> Iterator[tuple[PolesZeros, str, str]]:
    """Yield (corrected filter, problem, remedy) for each way in which Hz and rad/s may have been confused.

    `proper` is the A0 that normalises the filter as it is written.
    """
    other = replace(shape, domain="Hz" if shape.domain == "rad/s" else "rad/s")
    problem = f"the poles and zeros are marked as in {shape.domain}, but A0 fits them in {other.domain}"
    yield other, problem, f"mark them as in {other.domain}"
    excess = len(shape.poles) - len(shape.zeros)
    for factor, verb in ((math.tau, "multiply"), (1 / math.tau, "divide")) if 0 < abs(excess) < 50 else ():
        problem = "A0 is off by a power of 2 pi, as if it was left behind in converting between Hz and rad/s"
        yield replace(shape, a0=shape.a0 * factor**excess), problem, f"set A0 to {proper:.6g}"
        zeros, poles = (tuple(root * factor for root in roots) for roots in (shape.zeros, shape.poles))
        problem = f"the poles and zeros are marked as in {shape.domain}, but are 2 pi off those that A0 fits"
        yield replace(shape, zeros=zeros, poles=poles), problem, f"{verb} them by 2 pi"


def _stability(stage: Stage, poles: Sequence[complex], is_digital: bool) -> Iterator[Diagnostic]:
    unstable = [pole for pole in poles if (abs(pole) > 1 + _CIRCLE_TOLERANCE if is_digital else pole.real > 0)]
    if unstable:
        where, remedy = (
            ("outside the unit circle", "check the signs and order of the terms")
            if is_digital
            else ("in the right half-plane", "make the real part negative")
        )
        yield flaw(
            "unstable-pole",
            "error",
            stage.number,
            f"it has a pole {where}: {', '.join(map(_as_text, unstable[:4]))}",
            remedy,
        )


def _pairing(stage: Stage, rule: Rule, noun: str, roots: Sequence[complex]) -> Iterator[Diagnostic]:
    """Report complex poles or zeros that have no conjugate. Each is paired greedily with the nearest candidate."""
    waiting = [root for root in roots if abs(root.imag) > _PAIR_TOLERANCE * abs(root)]
    alone = []
    while waiting:
        root = waiting.pop(0)
        partner = min(waiting, key=lambda other: abs(other - root.conjugate()), default=None)
        if partner is not None and abs(partner - root.conjugate()) <= _PAIR_TOLERANCE * abs(root):
            waiting.remove(partner)
        else:
            alone.append(root)
    if alone:
        message = f"a complex {noun} lacks its conjugate: {', '.join(map(_as_text, alone[:4]))}"
        yield flaw(rule, "error", stage.number, message, "look for a lost minus sign or a mistyped digit")


def _fir_order(stage: Stage, taps: Sequence[float]) -> Iterator[Diagnostic]:
    """Report asymmetric FIR coefficients that seem to be in reverse time order.

    There are two tests. A minimum-phase filter has its energy near the start, so a late energy centroid suggests
    reversal. Also, the group delay at 0 Hz should be close to the delay that the stage's decimation states.
    """
    last = len(taps) - 1
    if last < 2 or tuple(taps) == tuple(taps)[::-1]:
        return
    values = np.array(taps) / max(map(abs, taps))
    positions = np.arange(len(values))
    centre = float(positions @ values**2 / (values @ values))
    late = centre > _LATE_CENTROID * last
    step, total = stage.decimation, values.sum()
    evidence = f"their energy is centred on coefficient {centre + 1:.0f} of {last + 1}" if late else None
    if step and (seconds := step.delay or step.correction) and step.input_rate > 0 and abs(total) > 0.1:
        stated, delay = seconds * step.input_rate, float(positions @ values / total)
        as_written, as_reversed = abs(delay - stated), abs(last - delay - stated)
        if as_written > 0.5 and as_reversed < as_written / 10:
            evidence = f"they delay by {delay:.1f} samples, and reversed they give the stated {stated:.1f}"
    if evidence:
        message = f"the coefficients seem to be in reverse order: {evidence}"
        yield flaw("reversed-fir", "error", stage.number, message, "list them in time order, the earliest first")
