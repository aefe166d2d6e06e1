"""Writes SAC pole-zero files: the analog part of a response, from displacement in metres, in rad/s."""

import math
from dataclasses import replace

from respfast.formats.base import DoesNotFitError, Note
from respfast.formats.completion import completed
from respfast.formats.text import one_line
from respfast.formats.writer_base import FlatWriter
from respfast.model import Channel, Coefficients, PolesZeros, Polynomial, Response, ResponseList
from respfast.model.response import is_mismarked_fir
from respfast.model.times import format_time
from respfast.model.units import motion

_RULE = "* " + "*" * 34


class SacPzWriter(FlatWriter):
    holds = "positions", "microseconds"

    def channel(self, channel: Channel) -> list[bytes]:
        return [channel_text(channel, self.context.note)]


def channel_text(channel: Channel, note: Note) -> bytes:
    if not channel.response or not (channel.response.stages or channel.response.sensitivity):
        raise DoesNotFitError("there is no response to write as poles and zeros")
    response = _in_passband(completed(channel.response, note), note)
    zeros, poles, a0, sensitivity = _analog_part(response, note)
    source = response.input_units
    moving = motion(source.name) if source else None
    constant = a0 * sensitivity * (moving.per_metre if moving else 1)
    if not 0 < abs(constant) < math.inf:
        raise DoesNotFitError(f"its constant would be {constant:g}")
    zeros += [0j] * (moving.order if moving else 0)
    network, station, location, code = channel.codes
    first = response.stages[0].gain if response.stages else None
    header = {
        "NETWORK   (KNETWK)": network,
        "STATION    (KSTNM)": station,
        "LOCATION   (KHOLE)": location,
        "CHANNEL   (KCMPNM)": code,
        "START": format_time(channel.start),
        "END": format_time(channel.end),
        "DESCRIPTION": channel.station.site and channel.station.site.name,
        **{name.upper(): getattr(channel, name) for name in ("latitude", "longitude", "elevation", "depth")},
        "DIP": None if channel.dip is None else channel.dip + 90,
        "AZIMUTH": channel.azimuth,
        "SAMPLE RATE": channel.sample_rate,
        "INPUT UNIT": "M" if moving else source,
        "OUTPUT UNIT": response.output_units,
        "INSTTYPE": channel.sensor and channel.sensor.description,
        "INSTGAIN": first and f"{first.value:e} ({source})",
        "SENSITIVITY": f"{sensitivity:e} ({source})",
        "A0": f"{a0:e}",
    }
    lines = [
        _RULE,
        *(f"* {key:<18}: {one_line('' if value is None else str(value))}" for key, value in header.items()),
        _RULE,
    ]
    for word, roots in (("ZEROS", zeros), ("POLES", poles)):
        lines += [f"{word}\t{len(roots)}", *(f"\t{root.real + 0.0:+e}\t{root.imag + 0.0:+e}\t" for root in roots)]
    return "\n".join([*lines, f"CONSTANT\t{constant:e}", "", "", ""]).encode(errors="replace")


def _in_passband(response: Response, note: Note) -> Response:
    """Drop a sensitivity that is stated at a frequency where the sensor's response is zero.

    The constant cannot be computed from such a sensitivity.
    """
    shapes = (stage.filter for stage in response.stages)
    analog = [shape for shape in shapes if isinstance(shape, PolesZeros) and shape.domain != "digital"]
    if not response.sensitivity or all(abs(shape.roots_at(response.reference_frequency)) > 0 for shape in analog):
        return response
    note("the sensitivity is stated where the response is zero or infinite, so the stages' gains make the constant")
    return replace(response, sensitivity=None)


def _analog_part(response: Response, note: Note) -> tuple[list[complex], list[complex], float, float]:
    """Return the zeros and poles of all analog stages, A0 at the sensitivity's frequency, and the sensitivity."""
    zeros: list[complex] = []
    poles: list[complex] = []
    a0 = product = level = 1.0
    reference = response.reference_frequency
    for stage in (*response.stages, *filter(None, [response.polynomial])):
        shape = stage.filter
        if isinstance(shape, Polynomial | ResponseList):
            raise DoesNotFitError("a polynomial or a response list cannot be written as poles and zeros")
        has_terms = (
            isinstance(shape, Coefficients) and shape.domain != "digital" and (shape.numerator[1:] or shape.denominator)
        )
        if has_terms and not is_mismarked_fir(stage):
            raise DoesNotFitError(f"stage {stage.number} has coefficients that are marked analog")
        assert stage.gain
        assert stage.gain.frequency is not None
        product *= stage.gain.value
        if not isinstance(shape, PolesZeros) or shape.domain == "digital":
            continue
        radians = math.tau if shape.domain == "Hz" else 1.0
        zeros += [zero * radians for zero in shape.zeros]
        poles += [pole * radians for pole in shape.poles]
        own, size = shape.a0, abs(shape.roots_at(reference))
        if not shape.a0_frequency == stage.gain.frequency == reference:
            at_gain = abs(shape.roots_at(stage.gain.frequency))
            if not (size > 0 and at_gain > 0):
                raise DoesNotFitError(f"stage {stage.number} is zero where it has to be normalised")
            own, product = math.copysign(1 / size, own), product * size / at_gain
            if own < 0:
                note("a negative A0 keeps its sign in the constant; evalresp gives the opposite polarity")
        level *= abs(own) * size
        a0 *= own * math.prod([radians] * len(shape.poles)) / math.prod([radians] * len(shape.zeros))
    stated = response.sensitivity.value if response.sensitivity else 0.0
    if a0 < 0 and stated * product < 0:  # the sensitivity repeats the sign of A0, which must count only once
        stated = -stated
    if stated and response.stages and abs(product / stated - 1) >= 0.05:
        note("the stages' gains do not give the stated sensitivity, which the constant is made from")
    if not abs(level - 1) < 0.05:
        note(f"A0 does not fit the poles and zeros, so the file gives {level:.6g} times the sensitivity")
    return zeros, poles, a0, stated or product
