"""Exports fitted poles and zeros as response metadata, either as a new channel or into an existing one."""

import io
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from respfast.calibration.fitting import Fit
from respfast.calibration.nominal import radians_of, sensor_stage
from respfast.calibration.system import Corner, Transfer, links, power, roles
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FormatError, ResponseError
from respfast.formats.base import Warn
from respfast.formats.obspy_objects.accepting import native
from respfast.formats.reading import read_sources
from respfast.formats.sources import expand
from respfast.formats.text import one_line
from respfast.formats.writing import write_inventory
from respfast.model import (
    Channel,
    Comment,
    Gain,
    Inventory,
    Network,
    PolesZeros,
    Response,
    Sensitivity,
    Stage,
    Station,
    Unit,
)
from respfast.reporting import give_warnings
from respfast.response.recipes import recipe_for
from respfast.response.request import MOTION_UNITS, Request

_SAME = 1e-3  # a smaller difference between the export and the fit is rounding
_NEAR = math.log(3)  # a pole or zero within a factor of 3 of a fitted corner can be replaced by it


def fitted_channel(fit: Fit, channel: Channel | None = None, *, stimulus: str = "acc") -> Channel:
    """Return a channel with the poles and zeros of a fit, which `write` can save as metadata.

    The delay, `sub` and `til` of the fit are not exported.

    Parameters
    ----------
    fit : Fit
        The result of `calibrate`.
    channel : Channel, optional
        The calibrated channel. In a copy of its first analog pole-zero stage, each subsystem with a fitted parameter
        replaces the nearest poles and zeros, within a factor of 3. The other poles and zeros and the stage's gain
        are kept. A0 and the overall sensitivity are computed again.
        Without `channel`, the result is XX.CAL..XXZ, with only the fitted transfer function.
    stimulus : {"acc", "vel", "dis"}, default "acc"
        The ground motion that the stimulus represents, which is acceleration for a calibration coil. It sets the
        input unit, and is used only without `channel`.

    Returns
    -------
    Channel
        A new channel. The one that was given is not changed.

    Raises
    ------
    ResponseError
        If `channel` has no analog pole-zero stage, or the fitted subsystems do not match its poles.

    Warns
    -----
    RespfastWarning
        If the fit is poor, or the new response differs from the fitted one. Also without `channel`, because the gain
        is then per unit of the recorded stimulus, and is not a sensitivity.

    Examples
    --------
    >>> import respfast
    >>> fit = respfast.calibrate(respfast.read_calex("examples/calex/calex.par"))
    >>> old = respfast.read("examples/network.xml").channel("XX.RIDGE.00.BHZ", "2023-01-01")
    >>> new = respfast.fitted_channel(fit, old)
    >>> for channel in old, new:
    ...     print(f"{channel.response.stages[0].filter.poles[0]:.4f} rad/s")
    -0.0370+0.0370j rad/s
    -0.0379+0.0370j rad/s
    """
    warnings: list[Diagnostic] = []
    exported = export_channel(fit, channel, stimulus, warnings.append)
    compare_with_fit(fit, exported, warnings.append)
    give_warnings(warnings)
    return exported


def export_channel(fit: Fit, channel: Channel | None, stimulus: str, warn: Warn) -> Channel:
    """Do the work of `fitted_channel`, and pass warnings to `warn`."""
    channel = native(channel)
    if not isinstance(fit, Fit) or not isinstance(channel, Channel | None):
        raise ArgumentError("fitted_channel takes the Fit of calibrate, and perhaps one Channel")
    if stimulus not in MOTION_UNITS:
        raise ArgumentError(f"stimulus must be one of {', '.join(MOTION_UNITS)}, not {stimulus!r}")
    if not fit.experiment.maxit:
        warn(Diagnostic("fit", "", "maxit is 0, so it is the start values that are exported"))
    if fit.poor:
        warn(Diagnostic("fit", "", "the fit is poor, and so are the exported poles and zeros"))
    if channel is not None:
        return _within(fit, channel, warn)
    text = "the exported gain is for each unit of the stimulus, and is not a sensitivity"
    warn(Diagnostic("fit", "", text, "export into the channel's own metadata to keep its gain"))
    return _alone(fit, stimulus)


def refuse_if_poor(fit: Fit, force: bool) -> None:
    if fit.poor and not force:
        text = f"nothing is exported, because the fit is poor: its residual is {fit._left:.0%} of the output"
        raise ResponseError.at("", text, "--force exports it anyway")


def compare_with_fit(fit: Fit, channel: Channel, warn: Warn) -> None:
    """Warn if the shape of the sensor's response differs from the fitted one, between the ends of the fitted band.

    The gain and the kind of ground motion do not count. Nor does the fitted delay, or one of under a sample, which
    may stand for poles far above the band.
    """
    freqs = np.geomspace(1 / ((fit._window.stop - fit._window.start) * fit.experiment.dt), 1 / fit._alias, 300)
    _, filter = sensor_stage(channel)
    radians = radians_of(filter)
    zeros, poles = (tuple(root * radians for root in roots) for roots in (filter.zeros, filter.poles))
    extra = filter.zeros.count(0) - filter.poles.count(0) - power(fit.experiment.system)
    values = Transfer(zeros, poles, 1.0).at(freqs) / (1j * freqs) ** extra
    # The sensor's gain is stated at one frequency, so that is where the two responses are made equal in size.
    reference = np.argmin(abs(np.log(freqs / _normalising_frequency(channel))))
    ratios = np.array([values / fit._transfer.at(freqs), values / fit.response(freqs)])
    ratios /= (abs(ratios[:, reference]) * np.sign(ratios[:, reference].real))[:, None]
    phase = np.clip(np.angle(ratios[0, -1]) / freqs[-1], *np.array([-1, 1]) * math.tau * fit.experiment.dt) * freqs
    ratio = min([*ratios, ratios[0] * np.exp(-1j * phase)], key=lambda each: abs(each - 1).max())
    if not abs(ratio[at := np.argmax(abs(ratio - 1))] - 1) <= _SAME:
        size = f"{abs(ratio[at] - 1):.1%} at {freqs[at]:.3g} Hz ({1 / freqs[at]:.4g} s)"
        parts = f"{abs(ratio[at]) - 1:+.1%} in amplitude and {np.angle(ratio[at], deg=True):+.2g} degrees in phase"
        remedy = "give the fit the same further poles and zeros as the metadata, as respfast calibrate does"
        warn(
            Diagnostic(
                "fit", channel.id, f"the exported response differs from the fit by up to {size}: {parts}", remedy
            )
        )
    periods = [
        fit.values[name]
        for name, role in zip(fit.values, roles(fit.experiment.system), strict=False)
        if "period" in role and name in fit.active
    ]
    harmless = max(fit.experiment.dt, 3 * fit.errors["del"], _SAME * min(periods, default=0))
    if abs(delay := fit.values["del"]) > harmless:
        text = f"the fitted delay of {delay:.3g} s is over one sample, and is not exported"
        warn(Diagnostic("fit", channel.id, text, "check the timing of the two records"))


def write_export(
    inventory: Inventory, changed: Iterable[tuple[Fit, Channel]], path: str, format: str, warn: Warn, refuse: Warn
) -> None:
    """Write metadata, and compare each changed channel with its fit, as it is read back from that format."""
    write_inventory(inventory, path, format, False, warn, refuse)
    for fit, channel in changed:
        stream, repeated = io.BytesIO(), list[Diagnostic]()
        with suppress(FormatError):  # the channel does not fit the format, and has been refused already
            write_inventory(Inventory([channel]), stream, format, False, repeated.append, repeated.append)
            compare_with_fit(fit, read_sources(expand(stream.getvalue()), repeated.append)[0], warn)


def _alone(fit: Fit, stimulus: str) -> Channel:
    frequency = float(f"{min(1.0, 0.1 / fit.experiment.dt):.2g}")
    roots = PolesZeros(fit.zeros, fit.poles, 1.0, frequency)
    size = abs(roots.roots_at(frequency))
    if not 0 < abs(fit.constant) * size < math.inf:
        raise ResponseError(f"the fitted response is zero or infinite at {frequency:g} Hz, and cannot be normalised")
    units, gain = (Unit(MOTION_UNITS[stimulus]), Unit("count")), fit.constant * size
    stage = Stage(1, replace(roots, a0=1 / size), Gain(gain, frequency), None, *units)
    start = fit.experiment.start and fit.experiment.start.replace(microsecond=0)
    return Channel(
        code="XXZ",
        station=Station(code="CAL", network=Network(code="XX")),
        start=start,
        sample_rate=1 / fit.experiment.dt,
        response=Response((stage,), Sensitivity(gain, frequency, (), *units)),
        description=one_line(fit.experiment.title) or None,
        comments=(Comment("The gain is for each unit of the stimulus; it is not a sensitivity."),),
    )


def _normalising_frequency(channel: Channel) -> float:
    stage, filter = sensor_stage(channel)
    assert channel.response
    return filter.a0_frequency or (stage.gain and stage.gain.frequency) or channel.response.reference_frequency or 1.0


def _within(fit: Fit, channel: Channel, warn: Warn) -> Channel:
    stage, old = sensor_stage(channel)
    radians, frequency = radians_of(old), _normalising_frequency(channel)
    poles, zeros = list(old.poles), list(old.zeros)
    new_poles: list[complex] = []
    new_zeros: list[complex] = []
    system = fit.experiment.system
    for subsystem, link in zip(system.subsystems, links(system, list(fit.values.values())), strict=True):
        if not any(each.uncertainty for each in subsystem.parameters):
            continue
        near_poles = _nearest(poles, link.pole, radians)
        near_zeros = _nearest(zeros, link.zero, radians) if link.zero else ()
        # Only a pole-zero pair or a low-pass above the passband may be added. Anything else means a different sensor.
        is_addable = link.zero or not (link.kind.zeros or system.m0 > 0 or link.pole.omega < 2 * math.tau * frequency)
        if not (near_poles or is_addable):
            raise ResponseError.at(
                channel.label,
                f"stage {stage.number} has no poles near those of {subsystem.kind}, at "
                f"{math.tau / link.pole.omega:.4g} s; is it the sensor that was calibrated?",
            )
        if near_poles and (near_zeros or not link.zero):  # pz1 and pz2 replace both poles and zeros, or neither
            for roots, near in ((poles, near_poles), (zeros, near_zeros)):
                for root in near:
                    roots.remove(root)
        new_poles += [root / radians for root in link.pole.roots]
        new_zeros += [root / radians for root in link.zero.roots] if link.zero else []
    if not new_poles:
        raise ResponseError("no subsystem has a fitted parameter, so there are no poles or zeros to put in")
    return with_roots(channel, [*new_poles, *poles], [*zeros, *new_zeros], warn)


def with_roots(channel: Channel, poles: list[complex], zeros: list[complex], warn: Warn) -> Channel:
    """Return the channel with these poles and zeros in its sensor's stage, and a new A0 and sensitivity."""
    (stage, old), frequency, response = sensor_stage(channel), _normalising_frequency(channel), channel.response
    assert response
    changed = PolesZeros(tuple(zeros), tuple(poles), 1.0, frequency, old.domain)
    sensor = replace(stage, filter=replace(changed, a0=math.copysign(1 / abs(changed.roots_at(frequency)), old.a0)))
    response = replace(response, stages=tuple(sensor if each is stage else each for each in response.stages))
    for warning in recipe_for(channel, Request()).notes:  # a new sensitivity would hide an error in the old one
        if warning.kind == "sensitivity":
            warn(warning.at(f"{channel.label}, before the fit"))
    return _with_sensitivity(replace(channel, response=response), response, warn)


def _nearest(roots: list[complex], corner: Corner, radians: float) -> tuple[complex, ...]:
    """Return the one real pole or zero, or the pair, that best matches a corner. It is empty if none is near."""
    best, least = tuple[complex, ...](), _NEAR
    for group in combinations([root for root in roots if root], corner.order):
        product, total = math.prod(group, start=1 + 0j), sum(group)
        if abs(total.imag) > 1e-3 * abs(group[0]) or abs(product.imag) > 1e-3 * abs(product):
            continue
        size = abs(product) ** (1 / corner.order)
        distance = abs(math.log(size * radians / corner.omega))
        if corner.damping is not None:
            distance += abs(math.log((1 + abs(total.real) / size) / (1 + 2 * abs(corner.damping))))
        if distance < least:
            best, least = group, distance
    return best


def _with_sensitivity(channel: Channel, response: Response, warn: Warn) -> Channel:
    frequency = response.reference_frequency
    stated = response.sensitivity or Sensitivity(1.0, frequency, (), response.input_units, response.output_units)
    value = math.copysign(recipe_for(channel, Request()).evaluated, stated.value or 1)
    channel = replace(
        channel, response=replace(response, sensitivity=replace(stated, value=value, frequency=frequency))
    )
    for warning in recipe_for(channel, Request()).notes:
        warn(warning.at(channel.label))
    return channel
