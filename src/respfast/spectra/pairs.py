"""Combines the components of a sensor: RotD spectra, geometric means, and the test for a dead component."""

import math
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from respfast.arrays import Floats
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError
from respfast.formats.base import Warn
from respfast.formats.results.spectra import MEASURES, Spectrum
from respfast.model import Waveform
from respfast.spectra.ground_motion import VELOCITY_DAMPING, VELOCITY_PERIOD, GroundMotion, flag_warning
from respfast.spectra.options import SpectraOptions
from respfast.spectra.oscillators import KINDS
from respfast.spectra.spectrum import SpectrumRequest, rotated_spectra_of

_SQUARE_WITHIN = 5  # degrees by which a pair may differ from a right angle
_MOST_UNPAIRED = 1 << 26  # the most samples that are held for records whose other component has not been read yet
_DEAD_BELOW = 0.01  # a fraction of the PGA of another component
_PERCENTILES = 50, 100
_NO_MEASURES: dict[str, Any] = dict.fromkeys(MEASURES, math.nan)


@dataclass(eq=False)
class PairMember:
    """One record that may be part of a pair. `motion` holds its samples only while they may still be needed."""

    id: str
    file: str
    span: tuple[float, float] | None  # in seconds since 1970
    is_horizontal: bool | None
    rows: list[Spectrum]
    motion: GroundMotion | None
    combined: list[Spectrum] | ArgumentError | None = None  # the result of pairing it with an earlier record
    mates: list["PairMember"] = field(default_factory=list)  # the records that it could be paired with

    @property
    def group(self) -> set["PairMember"]:
        return {self, *self.mates, *(other for mate in self.mates for other in mate.mates)}

    def shares(self, other: "PairMember") -> float:
        """Return the overlap of the two records as a fraction of their total span. It is negative if they are apart."""
        if not (self.span and other.span):
            return 1.0
        (first, second), (third, last) = map(sorted, zip(self.span, other.span, strict=True))
        return (third - second) / (last - first)


class Sensors:
    """Groups records by sensor, and pairs the horizontal components.

    Two components are combined as soon as both have been read, so that few samples are held in memory. The result is
    returned only at the end, when it is certain that no third component makes the pair ambiguous.
    """

    def __init__(self, options: SpectraOptions, threads: int | None, warn: Warn) -> None:
        self._options, self._threads, self._warn = options, threads, warn
        self._named = {id.upper(): at for at, pair in enumerate(options.pairs or ()) for id in pair}
        self._components: list[PairMember] = []
        self._sensors: dict[Hashable, list[PairMember]] = {}
        self._candidates: dict[Hashable, list[PairMember]] = {}
        self._samples = 0
        self._whole: set[str | None] = set()
        self.failures: list[tuple[str, str, ArgumentError]] = []

    def begin_file(self, records: list[Waveform]) -> None:
        """Find the sensors that have several non-vertical components in this file. These are paired only within it."""
        names = Counter(sensor for sensor, _ in {(each.sensor, each.id) for each in records if not each.is_vertical})
        self._whole = {sensor for sensor, count in names.items() if sensor and count > 1}

    def add(self, motion: GroundMotion, rows: list[Spectrum]) -> None:
        record, options = motion.acceleration, self._options
        start = record.start.timestamp() if record.start else None
        span = None if start is None else (start, start + len(record.data) * record.dt)
        new = PairMember(record.id, record.origin or "", span, record.is_horizontal, rows, None)
        self._components.append(new)
        product = record.volume, motion.order, record.origin if record.sensor in self._whole else None
        if record.sensor:
            self._sensors.setdefault((record.sensor, *product), []).append(new)
        if record.id.upper() in self._named:
            key: Hashable = self._named[record.id.upper()], *product[:2]
            new.is_horizontal = True
            if record.is_vertical:
                self._warn(Diagnostic("option", record.label, "it is vertical, but is paired as --pair asks"))
        elif (options.rotd or (options.geomean and not self._named)) and record.is_horizontal is not False:
            # Pair a record of unknown orientation only with another such record: it may be an oddly named vertical.
            key = record.sensor, record.is_horizontal, *product
        else:
            return
        is_unnamed = not record.sensor and record.id.upper() not in self._named
        self._meet(new, motion, self._candidates.setdefault(key, []), is_unnamed)

    def _meet(self, new: PairMember, motion: GroundMotion, others: list[PairMember], is_unnamed: bool) -> None:
        # Four candidates already show an ambiguity. The limit avoids linking a thousand unnamed records to each other.
        new.mates = list(islice((other for other in reversed(others) if is_unnamed or new.shares(other) > 0), 4))
        others.append(new)
        for other in new.mates:
            other.mates.append(new)
        if not new.mates:
            if self._samples > _MOST_UNPAIRED:
                problem = f"too many components wait for a mate, so {new.id} is not paired"
                self.failures.append((new.file, new.id, ArgumentError.at(new.file, problem, "list pairs together")))
            else:
                new.motion, self._samples = motion, self._samples + len(motion.acceleration.data)
        for other in new.mates:
            if held := other.motion:
                other.motion, self._samples = None, self._samples - len(held.acceleration.data)
                if len(new.mates) == 1 and other.id != new.id:
                    try:
                        new.combined = self._combined(held, motion, other.rows, new.rows)
                    except ArgumentError as error:
                        new.combined = ArgumentError(error.diagnostic.at(new.file))

    def rows(self) -> list[Spectrum]:
        """Return the rows of all records. The rows of a pair follow those of its second component."""
        for components in self._sensors.values():
            self._flag_silent(components)
        wanted = "geometric mean" if self._options.geomean and not self._options.rotd else "RotD"
        paired = {each for components in self._candidates.values() for each in components}
        rows, explained = [], set[PairMember]()
        for each in self._components:
            rows += each.rows
            if each not in paired or each in explained:
                continue
            if why := _why_unpaired(each):
                explained |= each.group
                self._warn(Diagnostic("no-pair", each.file, f"{why[0]}, so there is no {wanted}", why[1]))
            elif isinstance(each.combined, ArgumentError):
                self.failures.append((each.file, each.id, each.combined))
            elif each.combined:
                flags = " ".join(sorted({*each.rows[0].flags.split(), *each.mates[0].rows[0].flags.split()}))
                rows += [row._replace(flags=flags) for row in each.combined]
                if not each.is_horizontal:
                    text = f"{each.mates[0].id} and {each.id} do not say where they point, and are taken as horizontal"
                    self._warn(Diagnostic("assumed", each.file, text, "name them with --pair to say so"))
        return rows

    def _flag_silent(self, components: list[PairMember]) -> None:
        """Flag a component as dead if its PGA is under 1% of another's. Real ground motion never differs so much."""
        ordered = sorted(components, key=lambda each: each.span or (0, 0))
        for at, each in enumerate(ordered):
            siblings = (other for other in ordered[max(0, at - 5) : at + 6] if each.shares(other) > 0.9)
            valid = (other for other in siblings if other.id != each.id and "impossible" not in other.rows[0].flags)
            loudest = max(valid, key=lambda other: other.rows[0].pga, default=each)
            if each.rows[0].pga < _DEAD_BELOW * loudest.rows[0].pga and "dead" not in each.rows[0].flags:
                each.rows = [row._replace(flags=f"{row.flags} dead".strip()) for row in each.rows]
                why = f"its PGA is under {_DEAD_BELOW:.0%} of that of {loudest.id}"
                self._warn(flag_warning("dead", f"{each.file}: {each.id}", why))

    def _combined(
        self, first: GroundMotion, second: GroundMotion, ones: list[Spectrum], others: list[Spectrum]
    ) -> list[Spectrum]:
        x, y, options = first.acceleration, second.acceleration, self._options
        both = f"{x.id} and {y.id}"
        is_known = x.azimuth is not None and y.azimuth is not None
        if is_known and abs(((x.azimuth or 0) - (y.azimuth or 0)) % 180 - 90) > _SQUARE_WITHIN:
            if x.id.upper() not in self._named:
                raise ArgumentError(f"{both} are not at right angles, so there is no RotD")
            self._warn(Diagnostic("option", x.origin or "", f"{both} are not at right angles, but --pair names them"))
        name = f"{x.id}+{y.id[-1] if x.id[:-1] == y.id[:-1] else y.id}"
        rows = self._rotated(first, second, ones, others) if options.rotd or not options.geomean else []
        if options.geomean:
            rows += map(_geometric_mean, ones, others)
        return [row._replace(id=f"{name} {row.component}") for row in rows]

    def _rotated(
        self, first: GroundMotion, second: GroundMotion, ones: list[Spectrum], others: list[Spectrum]
    ) -> list[Spectrum]:
        x, y, options = first.acceleration, second.acceleration, self._options
        if abs(x.dt / y.dt - 1) > 1e-6:
            raise ArgumentError(f"{x.id} and {y.id} differ in sample rate, so there is no RotD")
        lead = round((y.start - x.start).total_seconds() / x.dt) if x.start and y.start else 0
        if (count := min(len(x.data) - max(lead, 0), len(y.data) - max(-lead, 0))) <= 0:
            raise ArgumentError(f"{x.id} and {y.id} share no time, so there is no RotD")

        def rotated(one: Floats | None, other: Floats | None, request: SpectrumRequest, order: int) -> Floats:
            if one is None or other is None:
                return np.full((len(_PERCENTILES), 1), math.nan)
            pair = one[max(lead, 0) :][:count], other[max(-lead, 0) :][:count]
            return rotated_spectra_of(*pair, _PERCENTILES, request, self._warn) * options.unit(order)[1]

        rigid = SpectrumRequest.checked(x.dt, [0.0], 0.05, "psa", "peer", False, self._threads)
        if first.velocity is None or second.velocity is None:
            high_pass = x.dt, [VELOCITY_PERIOD], VELOCITY_DAMPING, "sv", "plain", False, self._threads
            pgv = rotated(x.data, y.data, SpectrumRequest.checked(*high_pass), 1)
        else:
            pgv = rotated(first.velocity, second.velocity, rigid, 1)
        pga, pgd = rotated(x.data, y.data, rigid, 2), rotated(first.displacement, second.displacement, rigid, 0)
        rows = []
        for own, other in zip(ones, others, strict=True):
            values = rotated(x.data, y.data, options.request(x.dt, own.damping, self._threads), KINDS[options.kind])
            shared = own._replace(start=other.start if lead > 0 else own.start, **_NO_MEASURES)
            for at, percentile in enumerate(_PERCENTILES):
                row = shared._replace(pga=float(pga[at, 0]), pgv=float(pgv[at, 0]), pgd=float(pgd[at, 0]))
                rows.append(row._replace(component=f"RotD{percentile}", values=values[at]))
        return rows


def _geometric_mean(one: Spectrum, other: Spectrum) -> Spectrum:
    names = "pga", "pgv", "pgd", *MEASURES
    means: dict[str, Any] = {name: math.sqrt(getattr(one, name) * getattr(other, name)) for name in names}
    return one._replace(component="GeoMean", values=np.sqrt(one.values * other.values), **means)


def _why_unpaired(component: PairMember) -> tuple[str, str] | None:
    """Return the reason that a component cannot be paired and a remedy, or None if it can be paired."""
    group, name_them = component.group, "name the two with --pair"
    ids = sorted({each.id for each in group})
    if len(group) == 1:
        if component.is_horizontal:
            return f"{component.id} has no other component that is known to be horizontal", ""
        return f"{component.id} does not say where it points", name_them
    if len(ids) < len(group):
        return f"{' or '.join(ids)} has a gap, or is given twice", "give each component once, in one piece"
    if len(group) > 2:
        return f"any two of {', '.join(ids[:3])}{', ...' * (len(ids) > 3)} could be a pair", name_them
    if dead := sorted(each.id for each in group if "dead" in each.rows[0].flags):
        return f"{dead[0]} is dead", ""
    return None
