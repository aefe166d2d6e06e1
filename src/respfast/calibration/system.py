"""The system that is fitted: a gain, a delay, two corrections, and a chain of first- and second-order subsystems."""

import cmath
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from respfast.display import Grid, Sheet, displayed, shown
from respfast.errors import ArgumentError

StartValue = float | tuple[float, float]  # a fixed value, or a start value and its uncertainty

AMP, DEL, SUB, TIL = range(4)  # the indices of the parameters that every system has


class SubsystemKind(NamedTuple):
    """The form of a subsystem: s^zeros w^(order - zeros) divided by a polynomial of that order.

    An equaliser (pz1 or pz2) is instead the ratio of two polynomials of that order.
    """

    order: int
    zeros: int
    is_equaliser: bool = False

    @property
    def roles(self) -> tuple[str, ...]:
        if self.is_equaliser:
            return ("pole period", "zero period", "pole damping", "zero damping")[: 2 * self.order]
        return ("period", "damping")[: self.order]


KINDS = {
    "lp1": SubsystemKind(1, 0),
    "hp1": SubsystemKind(1, 1),
    "pz1": SubsystemKind(1, 0, True),
    "lp2": SubsystemKind(2, 0),
    "bp2": SubsystemKind(2, 1),
    "hp2": SubsystemKind(2, 2),
    "pz2": SubsystemKind(2, 0, True),
}


class Parameter(NamedTuple):
    """A parameter of the model. It is fitted unless its uncertainty is 0. The uncertainty scales the search steps."""

    name: str
    start: float
    uncertainty: float


def parameter(name: str, given: StartValue, role: str = "") -> Parameter:
    try:
        start, uncertainty = map(float, given) if isinstance(given, tuple | list) else (float(given), 0.0)
    except (TypeError, ValueError):
        raise ArgumentError(f"{name} must be a fixed value, or (start, uncertainty), not {given!r}") from None
    if not (abs(start) < 1e100 and 0 <= uncertainty < 1e100):
        raise ArgumentError(f"{name} needs a finite value, and an uncertainty that is 0 or more")
    if not is_possible(role, start):
        least = "above 0" if "period" in role else "0 or more"
        raise ArgumentError(f"{name} is a {role}, and must be {least}, not {start:g}")
    return Parameter(name, start, uncertainty)


def is_possible(role: str, value: float) -> bool:
    if "period" in role:  # a zero in the right half-plane has a negative period
        return 1e-12 < (abs(value) if role == "zero period" else value) < 1e12
    return 0 <= value < 1e12 if role in ("damping", "pole damping") else math.isfinite(value)


@displayed
@dataclass(frozen=True, init=False)
class Subsystem:
    """A first- or second-order factor of a `System`, as in CALEX.

    With w = 2 pi / period and D = s^2 + 2 damping w s + w^2, the kinds are:

    =====  ===================  ====================================================
    kind   transfer function    parameters, in order
    =====  ===================  ====================================================
    lp1    w / (s + w)          period
    hp1    s / (s + w)          period
    lp2    w^2 / D              period, damping
    bp2    w s / D              period, damping
    hp2    s^2 / D              period, damping
    pz1    (s + wz) / (s + wp)  pole period, zero period
    pz2    Dz / Dp              pole period, zero period, pole damping, zero damping
    =====  ===================  ====================================================

    Parameters
    ----------
    kind : str
        One of the kinds in the table.
    *listed : Parameter
        Parameters taken from the `parameters` of another subsystem. They come before the named ones.
    **named : float or (float, float)
        The parameters in the order of the table, under names of your choice. Each is a fixed value, or
        (start, uncertainty) to be fitted. Periods are in s, and dampings are fractions of critical. A zero in the
        right half-plane has a negative period.

    Attributes
    ----------
    parameters : tuple of Parameter
        Each has a `name`, a `start` value and an `uncertainty`, which is 0 if it is fixed.

    Raises
    ------
    ArgumentError
        If the kind is unknown, the number of parameters is wrong, or a value is out of range.

    Examples
    --------
    A seismometer whose period is to be fitted, and whose damping is fixed:

    >>> import respfast
    >>> for parameter in respfast.Subsystem("bp2", per=(120, 2), dmp=0.707).parameters:
    ...     print(parameter)
    Parameter(name='per', start=120.0, uncertainty=2.0)
    Parameter(name='dmp', start=0.707, uncertainty=0.0)
    """

    kind: str
    parameters: tuple[Parameter, ...]

    def __init__(self, kind: str, /, *listed: Parameter, **named: StartValue) -> None:
        if not isinstance(kind, str) or kind.lower() not in KINDS:
            raise ArgumentError(f"a subsystem's kind is one of {', '.join(KINDS)}, not {kind!r}")
        roles = KINDS[kind.lower()].roles
        if len(listed) + len(named) != len(roles) or not all(isinstance(each, Parameter) for each in listed):
            raise ArgumentError(f"{kind} takes these, each under a name of your choice: {', '.join(roles)}")
        pairs = [*((name, (start, uncertainty)) for name, start, uncertainty in listed), *named.items()]
        parameters = tuple(parameter(name, given, role) for (name, given), role in zip(pairs, roles, strict=True))
        vars(self).update(kind=kind.lower(), parameters=parameters)

    def _sheet(self) -> Sheet:
        return [f"Subsystem {self.kind}", _parameter_grid([each.name for each in self.parameters], self.parameters)]


class Corner(NamedTuple):
    """The polynomial s + w, or s^2 + 2 h w s + w^2."""

    omega: float
    damping: float | None = None

    @property
    def order(self) -> int:
        return 1 if self.damping is None else 2

    @property
    def roots(self) -> tuple[complex, ...]:
        if self.damping is None:
            return (complex(-self.omega),)
        root = -self.damping + cmath.sqrt((self.damping - 1) * (self.damping + 1)) * (1 if self.damping < 1 else -1)
        other = root.conjugate() if root.imag else 1 / root
        return self.omega * root, self.omega * other


class Link(NamedTuple):
    """A subsystem with numerical values: its pole, its zero if it has one, and the index of its first parameter."""

    kind: SubsystemKind
    pole: Corner
    zero: Corner | None
    first: int


@displayed
@dataclass(frozen=True, init=False)
class System:
    """The model that `calibrate` fits: H(s) = amp * s^m0 * exp(-s * delay) * the product of the subsystems.

    Each of `amp`, `delay`, `sub` and `til` is a fixed value, or (start, uncertainty) to be fitted. The uncertainty
    sets the scale of the search, and is not a limit.

    Parameters
    ----------
    *subsystems : Subsystem
        The first- and second-order factors.
    amp : float or (float, float), default 1
        The gain, in units of the output per unit of the stimulus (times s^m0).
    delay : float or (float, float), default 0
        The delay of the output, in s. In results it has CALEX's name, "del".
    sub : float or (float, float), default 0
        The fraction of the stimulus that is added directly to the output, as in a half-bridge circuit.
    til : float or (float, float), default 0
        The tilt of a shake table, in microradians per millimetre of displacement.
    m0 : int, default 0
        The number of extra differentiations or, if it is negative, integrations.

    Attributes
    ----------
    parameters : tuple of Parameter
        amp, del, sub and til, and then the parameters of the subsystems.

    Examples
    --------
    >>> import respfast
    >>> sensor = respfast.Subsystem("bp2", per=(120, 2), dmp=(0.707, 0.02))
    >>> low_pass = respfast.Subsystem("lp1", per=0.02)
    >>> respfast.System(sensor, low_pass, amp=(40, 5)).names
    ['amp', 'del', 'sub', 'til', 'per', 'dmp', 'per_2']
    """

    subsystems: tuple[Subsystem, ...]
    parameters: tuple[Parameter, ...]
    m0: int

    def __init__(
        self,
        *subsystems: Subsystem,
        amp: StartValue = 1.0,
        delay: StartValue = 0.0,
        sub: StartValue = 0.0,
        til: StartValue = 0.0,
        m0: int = 0,
    ) -> None:
        if not all(isinstance(each, Subsystem) for each in subsystems):
            raise ArgumentError("System takes each Subsystem as an argument of its own")
        try:
            m0 = operator.index(m0)
        except TypeError:
            raise ArgumentError(f"m0 must be a whole number, not {m0!r}") from None
        common = map(parameter, ("amp", "del", "sub", "til"), (amp, delay, sub, til))
        parameters = (*common, *(each for subsystem in subsystems for each in subsystem.parameters))
        vars(self).update(subsystems=subsystems, parameters=parameters, m0=m0)

    @property
    def names(self) -> list[str]:
        """The names of the parameters in results. A repeated name gets the suffix _2, _3 and so on."""
        names: list[str] = []
        for each in self.parameters:
            spellings = (f"{each.name}_{count}" if count > 1 else each.name for count in range(1, len(names) + 2))
            names.append(next(name for name in spellings if name not in names))
        return names

    def _sheet(self) -> Sheet:
        kinds = " ".join(each.kind for each in self.subsystems) or "no subsystem"
        return [
            f"System of {kinds}{f', with m0 = {self.m0}' * bool(self.m0)}",
            _parameter_grid(self.names, self.parameters),
        ]


def _parameter_grid(names: list[str], parameters: tuple[Parameter, ...]) -> Grid:
    pairs = zip(names, parameters, strict=True)
    rows = [(name, shown(each.start), shown(each.uncertainty or "fixed")) for name, each in pairs]
    return Grid(("parameter", "start", "uncertainty"), rows, ("start", "uncertainty"))


def roles(system: System) -> list[str]:
    return ["", "", "", "", *(role for each in system.subsystems for role in KINDS[each.kind].roles)]


def power(system: System) -> int:
    """Return the number of zeros at s = 0. A negative number counts poles at s = 0."""
    return system.m0 + sum(KINDS[each.kind].zeros for each in system.subsystems)


def links(system: System, values: Sequence[float]) -> Iterator[Link]:
    first = TIL + 1
    for subsystem in system.subsystems:
        kind = KINDS[subsystem.kind]
        own, step = values[first : first + len(kind.roles)], 1 + kind.is_equaliser
        pole, *zero = (Corner(math.tau / own[at], *own[at + step :: step]) for at in range(step))
        yield Link(kind, pole, zero[0] if zero else None, first)
        first += len(own)


class Transfer(NamedTuple):
    """The transfer function constant * prod(s - zero) / prod(s - pole), with poles and zeros in rad/s."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    constant: float

    def at(self, freqs: ArrayLike) -> NDArray[np.complex128]:
        s = 2j * np.pi * np.asarray(freqs, float)[..., None]
        with np.errstate(all="ignore"):
            return np.asarray(self.constant * np.prod(s - self.zeros, axis=-1) / np.prod(s - self.poles, axis=-1))


def transfer(system: System, values: Sequence[float]) -> Transfer:
    chain = list(links(system, values))
    zeros = (0j,) * power(system) + tuple(root for link in chain if link.zero for root in link.zero.roots)
    poles = (0j,) * -power(system) + tuple(root for link in chain for root in link.pole.roots)
    gains = (link.pole.omega ** (link.kind.order - link.kind.zeros) for link in chain if not link.zero)
    return Transfer(zeros, poles, values[AMP] * math.prod(gains))
