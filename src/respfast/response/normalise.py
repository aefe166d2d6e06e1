"""Normalises a response: reduces it to one scale and a list of factors. docs/method.md gives the rules."""

import math
from collections.abc import Sequence

from respfast.diagnostics import Diagnostic, Kind
from respfast.errors import ResponseError
from respfast.model import FIR, Coefficients, Generic, PolesZeros, Polynomial, Response, ResponseList, Stage
from respfast.model.response import is_mismarked_fir
from respfast.model.units import motion, same_unit
from respfast.response.factors import UNSHARED, Factor, FactorMaker, StageTerms, UnscaledFilter
from respfast.response.polynomials import slope_of
from respfast.response.rates import inferred_rate, tap_count
from respfast.response.request import MOTION_UNITS, Request

_ORDERS = {name: order for order, name in enumerate(MOTION_UNITS)}
_SENSITIVITY_TOLERANCE = 0.05
_ROUNDING = 1e-14  # a FIR or IIR amplitude below this fraction of its value at another frequency counts as zero


class NoStageError(ResponseError):
    """The response has no stage in the requested range."""


class Recipe:
    """A normalised response, ready to evaluate: `scale` times the `factors` times the response `lists`.

    Creating a recipe raises ResponseError if the response cannot be evaluated. Errors and warnings do not name the
    channel, because many channels may share one recipe.

    Attributes
    ----------
    frequency : float
        The reference frequency, in Hz, at which the stages are normalised.
    sensitivity : float
        The product of the selected stages' gains at the reference frequency.
    evaluated : float
        The amplitude of the selected stages at the reference frequency, with the sign of their polarity. It differs
        from `sensitivity` if an A0 is wrong, for example.
    stated : Sensitivity or None
        The overall sensitivity in the file, unless it is missing or zero.
    steps : list of (Stage, float, float)
        Each selected stage, with the A0 and the gain that are used for it.
    lists : list of (int, ResponseList)
        Each response list, with the number of its stage.
    notes : list of Diagnostic
        The warnings.
    """

    def __init__(
        self, response: Response, sample_rate: float | None, request: Request, maker: FactorMaker = UNSHARED
    ) -> None:
        self._response, self._sample_rate, self._request, self._maker = response, sample_rate, request, maker
        self.scale = self.sensitivity = self.evaluated = 1.0
        self._levels: list[float] = []
        self.factors: list[Factor] = []
        self.lists: list[tuple[int, ResponseList]] = []
        self.notes: list[Diagnostic] = []
        self.steps: list[tuple[Stage, float, float]] = []
        self.stated = response.sensitivity if response.sensitivity and response.sensitivity.value else None
        self._stages = self._all_stages()
        self.frequency = response.reference_frequency
        selected = self._selection()
        self._add_stages(selected)
        self._apply_sensitivity(whole=len(selected) == len(self._stages))
        self._convert_units(selected)
        if not 0 < abs(self.scale) < math.inf:
            raise ResponseError(f"the gains and normalisation factors multiply to {self.scale:g}")

    def _all_stages(self) -> Sequence[Stage]:
        response = self._response
        stages = response.stages
        if not stages:
            if overall := response.polynomial:
                return [Stage(1, overall.filter, None, None, overall.input_units, overall.output_units)]
            if not self.stated:
                raise ResponseError("the response is empty")
            if not self._request.total_sensitivity:
                raise ResponseError.at(
                    "",
                    "the response has a sensitivity but no stages",
                    "get the full response (level=response), or ask for the total sensitivity to have that flat value",
                )
        expected = 0 if stages and stages[0].number == 0 else 1
        for stage in stages:
            if stage.number < expected:
                raise ResponseError(f"stage {stage.number} is repeated or out of order")
            if stage.number > expected:
                self._warn(
                    "numbering", None, f"stage {expected} is missing, and the next is {stage.number}; the rest are used"
                )
            expected = stage.number + 1
        return stages

    def _selection(self) -> Sequence[int]:
        stages = self._stages
        if (span := self._request.stage_range) is None:
            return range(len(stages))
        first, last = span
        low, high = -math.inf if first is None else first, math.inf if last is None else last
        selected = [position for position, stage in enumerate(stages) if low <= stage.number <= high]
        if not selected:
            have = f"stages {stages[0].number} to {stages[-1].number}" if stages else "none"
            wanted = f"stage {first}" if first == last else f"stage from {first or 1} to {last or 'the last'}"
            raise NoStageError(f"there is no {wanted}; the response has {have}")
        return selected

    def _warn(self, kind: Kind, stage: Stage | None, text: str, remedy: str = "") -> None:
        number = stage.number if stage else None
        self.notes.append(Diagnostic(kind, "", f"stage {number} {text}" if stage else text, remedy, stage=number))

    def _add_stages(self, selected: Sequence[int]) -> None:
        """Add the factor, A0, gain and delay correction of each selected stage.

        The terms of a stage are cached for other channels. This is safe because a stage that takes a value from the
        rest of the response, such as a missing sample rate, always gives a warning and so is not cached.
        """
        known, advance = self._maker.steps, 0.0
        for position in selected:
            stage = self._stages[position]
            key = id(stage), self.frequency
            if not (step := known and known.get(key)):
                count = len(self.notes) + len(self.lists)
                step = self._stage_terms(position)
                # Cache only the response's own stages, whose ids stay valid, and only if they added no warning or list.
                if known is not None and count == len(self.notes) + len(self.lists) and self._response.stages:
                    known[key] = step
            factor, a0, gain, seconds, level = step
            if factor:
                self.factors.append(factor)
            self.scale *= a0
            self.sensitivity *= gain
            advance += seconds
            self.steps.append((stage, a0, gain))
            self._levels.append(level)
        if advance:
            self.factors.append(self._maker.advance(advance))

    def _stage_terms(self, position: int) -> StageTerms:
        stage = self._stages[position]
        filter = stage.filter
        gain, frequency = self._gain(stage)
        a0 = level = 1.0
        if isinstance(filter, (PolesZeros, Coefficients, FIR)):
            if unscaled := self._unscaled(position, filter):
                factor, total, half_length = unscaled
                if total != 1:
                    self._warn(
                        "fir-sum", stage, f"has FIR coefficients that sum to {total:.6g}; they are scaled to sum to 1"
                    )
                advance = 0.0 if half_length is None else self._correction(stage, half_length)
                a0, moved, level = self._normalised(stage, factor, total, frequency)
                return factor, a0, gain * moved, advance, level
            if isinstance(filter, PolesZeros):
                a0 = level = self._a0_sign(stage, filter)
        elif isinstance(filter, Polynomial):
            slope = slope_of(stage.number, filter, self._request.polynomial_at)
            if self._request.conventions.polynomial_as_slope:
                a0 = slope
            else:
                gain /= slope
        elif isinstance(filter, ResponseList):
            if not 0 < len(filter.frequencies) == len(filter.amplitudes) == len(filter.phases):
                raise ResponseError(f"stage {stage.number} has a response list that is empty or ragged")
            self.lists.append((stage.number, filter))
        elif isinstance(filter, Generic):
            self._warn("generic", stage, "is a generic response; its corners are ignored and only its gain counts")
        return None, a0, gain, 0.0, level

    def _gain(self, stage: Stage) -> tuple[float, float]:
        """Return the stage's gain and its frequency in Hz. A missing value is filled in, with a warning."""
        gain = stage.gain
        if gain is None:
            if isinstance(stage.filter, Polynomial):
                return 1.0, self.frequency
            gain = self.stated if len(self._stages) == 1 else None
            if gain is None:
                self._warn("filled", stage, "has no gain; 1 at 1 Hz is used")
                return 1.0, 1.0
            self._warn("lone-gain", stage, "has no gain; the overall sensitivity is used")
        if gain.value == 0:
            raise ResponseError(f"stage {stage.number} has a gain of zero")
        if gain.frequency is not None:
            return gain.value, gain.frequency
        frequency = self.frequency
        if isinstance(stage.filter, PolesZeros) and stage.filter.a0_frequency is not None:
            frequency = stage.filter.a0_frequency
        self._warn("filled", stage, f"has a gain without a frequency; {frequency:g} Hz is used")
        return gain.value, frequency

    def _unscaled(self, position: int, filter: PolesZeros | Coefficients | FIR) -> UnscaledFilter | None:
        """Check a stage's filter and convert it to a factor. Return None for a flat filter, which needs no factor."""
        stage = self._stages[position]
        if isinstance(filter, PolesZeros):
            if filter.domain != "digital":
                return self._maker.roots(filter, 0.0)
            empty = not (len(filter.zeros) or len(filter.poles))
        elif isinstance(filter, FIR):
            empty = not len(filter.coefficients)
            if not (empty or any(filter.coefficients)):
                raise ResponseError(f"stage {stage.number} has coefficients that are all zero")
        else:
            empty = not len(filter.numerator)
            if empty and len(filter.denominator):
                raise ResponseError(f"stage {stage.number} has denominators but no numerators")
            if not (empty or any(filter.numerator)) or (len(filter.denominator) and not any(filter.denominator)):
                raise ResponseError(f"stage {stage.number} has coefficients that are all zero")
            if filter.domain != "digital":
                if not len(filter.denominator) and tuple(filter.numerator) in ((), (1,)):
                    return None
                if not is_mismarked_fir(stage):
                    raise ResponseError.at(
                        "",
                        f"stage {stage.number} has coefficients that are marked analog",
                        "mark them digital, or give the filter as poles and zeros",
                    )
                self._warn("filled", stage, "is marked analog, but has no denominators; it is taken for a FIR filter")
        if stage.decimation and 0 < stage.decimation.input_rate < math.inf:
            rate = stage.decimation.input_rate
        elif empty or tap_count(stage) == 1:
            self._warn("filled", stage, "is digital but has no decimation; it is flat, so none is needed")
            rate = 1.0
        else:
            rate = inferred_rate(self._stages, position, self._sample_rate)
            self._warn("filled", stage, f"is digital but has no decimation; an input rate of {rate:g} Hz is inferred")
        if empty:
            return None
        if isinstance(filter, Coefficients) and len(filter.denominator):
            from respfast.response.conditioning import ill_conditioned

            if warning := ill_conditioned(stage.number, filter.denominator, rate):
                self.notes.append(warning)
        return self._maker.roots(filter, rate) if isinstance(filter, PolesZeros) else self._maker.taps(filter, rate)

    def _normalised(
        self, stage: Stage, factor: Factor, total: float, gain_frequency: float
    ) -> tuple[float, float, float]:
        """Normalise a stage at the reference frequency, and return (A0, gain ratio, level).

        The gain ratio converts the gain at `gain_frequency` to the gain at the reference frequency. The level is the
        signed amplitude of the filter times A0 at the reference frequency. `total` is the divisor of FIR coefficients.
        """
        frequency, filter = self.frequency, stage.filter
        at_gain, at_reference = factor.magnitudes(gain_frequency, frequency)
        roots = filter if isinstance(filter, PolesZeros) else None
        if gain_frequency == frequency:
            if not roots:
                return 1 / total, 1.0, at_reference / abs(total)
            if roots.a0_frequency == frequency:
                if roots.a0 == 0:
                    raise ResponseError(f"stage {stage.number} has a normalisation factor of zero")
                return roots.a0, 1.0, abs(roots.a0) * at_reference * self._polarity(stage, roots, roots.a0)
        noise = 0.0 if roots else _ROUNDING * max(at_gain, at_reference)
        if not noise < at_gain < math.inf:
            raise _not_in_passband(stage, gain_frequency, "its gain")
        if not noise < at_reference < math.inf:
            # The reference frequency cancels out of the response, so only the total sensitivity needs it.
            if self.stated:
                error = _not_in_passband(stage, frequency, "the sensitivity")
                if self._request.total_sensitivity:
                    raise error
                outcome = "it is compared with the stage's gain instead"
                self.notes.append(error.diagnostic.as_warning(outcome).changed(kind="stopband"))
            at_reference = at_gain
        sign = self._a0_sign(stage, roots) if roots else math.copysign(1.0, total)
        return sign / at_reference, at_reference / at_gain, self._polarity(stage, roots, sign) if roots else 1.0

    def _a0_sign(self, stage: Stage, roots: PolesZeros) -> float:
        """Return the sign to use for a stage whose A0 is recomputed or ignored. Warn if the stated A0 is negative."""
        if not roots.a0 < 0:
            return 1.0
        if self._request.conventions.keeps_a0_sign:
            self._warn(
                "negative-a0", stage, "has a negative A0, whose sign is kept; evalresp gives the opposite polarity"
            )
            return -1.0
        text = (
            "has a negative A0, whose sign is discarded as evalresp does, so the polarity is the opposite of the file's"
        )
        self._warn("negative-a0", stage, text, "respfast eval and respfast.evaluate keep the sign")
        return 1.0

    def _polarity(self, stage: Stage, roots: PolesZeros, a0: float) -> float:
        """Return -1 if a negative A0 reverses the stage's polarity, and otherwise 1.

        A negative A0 may only compensate for the sign of the poles and zeros, as with a zero in the right half-plane.
        So the polarity counts as reversed only if the phase at the reference frequency is within 45 degrees of 180.
        """
        if a0 > 0:
            return 1.0
        value = a0 * roots.roots_at(self.frequency, stage.decimation.input_rate if stage.decimation else None)
        return -1.0 if value.real < -abs(value.imag) else 1.0

    def _correction(self, stage: Stage, half_length: float) -> float:
        """Return the time, in s, by which an asymmetric FIR stage is advanced to correct for its delay."""
        decimation, estimated = stage.decimation, self._request.estimated_delay
        if decimation is None:
            return 0.0
        stated = decimation.delay if estimated else decimation.correction
        if stated is None:
            self._warn("filled", stage, f"states no {'delay' if estimated else 'delay correction'}; 0 is used")
        return (stated or 0.0) + (half_length if estimated else 0.0)

    def _apply_sensitivity(self, whole: bool) -> None:
        stated = self.stated
        self.scale *= stated.value if stated and self._request.total_sensitivity else self.sensitivity
        if stated is None and self._request.total_sensitivity:
            self._warn("filled", None, "no total sensitivity is stated; the product of the stages' gains is used")
        elif stated is None and self._response.sensitivity:
            self._warn("filled", None, "the stated sensitivity is zero; it is ignored")
        self._compare_with_stated(stated.value if stated and whole and self._stages else None)

    def _compare_with_stated(self, stated: float | None) -> None:
        """Warn if the response differs from the stated sensitivity or, if there is none, from the stages' gains."""
        self.evaluated = self.sensitivity * math.prod(self._levels)
        for _, table in self.lists:  # a list's amplitudes are part of its gain
            from respfast.response.lists import amplitude_at

            amplitude = amplitude_at(table, self.frequency)
            self.evaluated, stated = (
                (self.evaluated, None) if amplitude is None else (self.evaluated * amplitude, stated)
            )
        if stated and differ(self.evaluated, stated):
            text = f"the stages give a sensitivity of {self.evaluated:.6g} at {self.frequency:g} Hz"
            remedy = "correct the gain or A0 that is wrong, or else the sensitivity"
            self._warn("sensitivity", None, f"{text}, but {stated:.6g} is stated", remedy)
        elif stated and not self._request.total_sensitivity:
            if differ(self.sensitivity, stated) and not self.lists:
                text = f"the stages' gains multiply to {self.sensitivity:.6g}, but their filters make up the difference"
                self._warn("gain-product", None, f"{text} from the stated sensitivity of {stated:.6g}")
        elif (self.stated or self.frequency) and differ(abs(math.prod(self._levels)), 1.0):  # skip the default of 0 Hz
            for (stage, _, _), level in zip(self.steps, self._levels, strict=True):
                if not abs(abs(level) - 1) < _SENSITIVITY_TOLERANCE / len(self.steps):
                    text = f"gives {abs(level):.6g} times its stated gain at {self.frequency:g} Hz"
                    self._warn("a0", stage, text, "correct its A0 or its coefficients")

    def _convert_units(self, selected: Sequence[int]) -> None:
        response, stages, units = self._response, self._stages, self._request.units
        source, result = response.input_units, response.output_units
        if stages and not stages[0].input_units:
            self._warn("no-unit", stages[0], f"has no input unit; {source} is used" if source else "has no input unit")
        self.input_units = source.name if source else ""
        self.output_units = result.name if result else ""
        if len(selected) < len(stages):
            self.output_units = self._units_before(selected[-1] + 1) or self.output_units
            if selected[0]:
                self.input_units = self._units_before(selected[0])
        conventions = self._request.conventions
        stated = self.stated and self.stated.input_units
        if source and stated and stated.name != source.name and _are_different_motions(source.name, stated.name):
            self._warn(
                "unit-chain", None, f"stage 1 takes {source}, but the sensitivity is per {stated}", "make the two agree"
            )
        if units == "def":
            if conventions.def_per_metre and (kind := conventions.motion(source.name if source else "")):
                self.scale *= kind.per_metre
            return
        given = None
        for stage in stages:
            taken = stage.input_units
            if given and taken and given.name != taken.name and not same_unit(given.name, taken.name):
                self._warn("unit-chain", stage, f"takes {taken}, but is given {given}")
            given = stage.output_units or given
        kind = conventions.motion(source.name if source else "")
        if kind is None:
            self._warn(
                "not-motion",
                None,
                f"the input unit, {source or 'not stated'}, is not ground motion; it is left unconverted",
            )
            return
        self.input_units = MOTION_UNITS[units]
        self.scale *= kind.per_metre
        if order := kind.order - _ORDERS[units]:
            self.factors.append(self._maker.differentiator(order))

    def _units_before(self, position: int) -> str:
        """Return the unit of the signal that enters the stage at `position`."""
        stages = self._stages
        units = [stage.input_units for stage in stages[position : position + 1]]
        units += [stage.output_units for stage in reversed(stages[:position])]
        units += [stage.input_units for stage in stages[position:]]
        return next((unit.name for unit in units if unit), "")


def differ(found: float, stated: float) -> bool:
    """Return whether a sensitivity differs from the stated one by 5% or more."""
    return not abs(found - stated) < _SENSITIVITY_TOLERANCE * abs(stated)


def _are_different_motions(first: str, second: str) -> bool:
    return bool(motion(first) and motion(second)) and not same_unit(first, second)


def _not_in_passband(stage: Stage, frequency: float, what: str) -> ResponseError:
    text = f"stage {stage.number} is zero or infinite at {frequency:g} Hz, where {what} is stated"
    return ResponseError(
        Diagnostic("unusable", "", text, "state it at a frequency in the passband", "error", stage.number)
    )
