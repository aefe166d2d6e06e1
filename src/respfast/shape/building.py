"""Builds the inventory that a HAT file describes."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

from respfast.checks.epochs import check_epochs
from respfast.diagnostics import Diagnostic
from respfast.errors import FormatError, ResponseError
from respfast.formats.base import POSITION, ChannelWarnings, Warn
from respfast.formats.overwriting import named_input
from respfast.formats.seed.blockettes import CHANNEL, LAYOUTS, STATION, STATION_COMMENT, Blockette, Field, numbered
from respfast.formats.seed.epochs import ChannelBuilder, Epoch, FieldValues
from respfast.formats.writer_base import WriteContext, with_defaults
from respfast.model import Channel, Inventory, Response, Sensitivity
from respfast.model.inventory import with_files
from respfast.model.response import is_polynomial
from respfast.model.units import same_unit
from respfast.reporting import give_warnings
from respfast.response.normalise import Recipe
from respfast.response.recipes import recipe_for
from respfast.response.request import Request
from respfast.shape.overrides import Overrides, station_comment
from respfast.shape.snippets import Library, window_of
from respfast.shape.template import ChannelTemplate, Init, Window, read_template

_REQUIRED = ((STATION, "station"), (STATION, "network"), (CHANNEL, "channel"), (CHANNEL, "start"))
_FIELDS = {
    (kind, item.name): (f"B{kind}F{number}", item.caption.lower())
    for kind in (STATION, CHANNEL)
    for number, item in numbered(LAYOUTS[kind])
    if isinstance(item, Field)
}


class _Draft(NamedTuple):
    template: ChannelTemplate
    epoch: Epoch
    inits: list[Init]


def read_hat(path: str | os.PathLike[str]) -> Inventory:
    """Assemble the channels that a SHAPE Header Assembly Template (HAT) file describes.

    A HAT file builds each channel from RESP files or snippets of them, and may override single fields.
    Pass the result to `write` to get dataless SEED or another format.

    Parameters
    ----------
    path : str or path-like
        The HAT file. File names in it are relative to its folder.

    Returns
    -------
    Inventory
        The assembled channel epochs.

    Raises
    ------
    FileError
        If the HAT file, or a file that it names, cannot be read. Bad content or a missing required field raises the
        subclass FormatError.

    Warns
    -----
    RespfastWarning
        For each default value that is used, each <init> that changes nothing, and stages or epochs that do not fit
        together.

    Examples
    --------
    Both channels are built from the same snippets, but the second has its own code and gain:

    >>> import respfast
    >>> for channel in respfast.read_hat("examples/shape/HAT.xml"):
    ...     print(channel.id, channel.response.stages[0].gain.value)
    XX.RIDGE.00.BHZ 1500.0
    XX.RIDGE.00.BHN 1492.0
    """
    notes: list[Diagnostic] = []
    inventory = assemble(os.fsdecode(path), notes.append)
    give_warnings(dict.fromkeys(notes))
    return inventory


def assemble(path: str, warn: Warn) -> Inventory:
    assembler = _Assembler(warn)
    stations = read_template(path)
    channels = [channel for templates in stations for channel in assembler.station(templates)]
    templates = [template for group in stations for template in group]
    inits = {init.order: init for template in templates for init in _all_inits(template)}
    for order in sorted(inits.keys() - assembler.overrides.used):
        init = inits[order]
        warn(
            Diagnostic(
                "ignored", init.place, f"{init.label} changes nothing: no such blockette is here, or is given in full"
            )
        )
    for finding in check_epochs(channels):
        warn(finding.diagnostic.changed(place=finding.channel.origin or "", severity="warning"))
    for note in assembler.defaults.notes():
        warn(note)
    return with_files(Inventory(channels), [named_input(path, "a HAT file"), *assembler.library.inputs])


def _all_inits(template: ChannelTemplate) -> list[Init]:
    return template.inits + [init for stage in template.stages for init in stage.inits]


class _Assembler:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self.library = Library(warn)
        self._builder = ChannelBuilder(ChannelWarnings(warn))
        self.overrides = Overrides()
        self.defaults = WriteContext()

    def station(self, templates: list[ChannelTemplate]) -> Iterator[Channel]:
        drafts = _without_overlaps([draft for template in templates for draft in self._drafts(template)])
        for group in _by_station_epoch(drafts):
            inits = list({init.order: init for draft in group for init in draft.inits}.values())
            values = self.overrides.values(STATION, self._merged(group, inits), inits)
            found = [[c for c in draft.epoch.comments if c.type == STATION_COMMENT] for draft in group]
            remarks = self.overrides.comments(max(found, key=len), [i for i in inits if i.blockette == STATION_COMMENT])
            remarks += map(station_comment, templates[0].station_comments)
            channels = [self._channel(draft, values, remarks) for draft in group]
            yield from self._with_defaults(channels)

    def _merged(self, group: list[_Draft], inits: list[Init]) -> FieldValues:
        """Return the station's fields, each from the first file that gives it. Warn if a later file differs."""
        settled = {"channels", "comments", *(init.field for init in inits if init.blockette == STATION)}
        values: FieldValues = {}
        for draft in group:
            for name, value in draft.epoch.station.items():
                if value is not None and values.setdefault(name, value) != value and name not in settled:
                    label, caption = _FIELDS[STATION, name]
                    self._warn(
                        Diagnostic(
                            "assumed",
                            draft.template.place,
                            f"the station's {caption} is {value} here, but {values[name]} "
                            f"in an earlier file, which is used",
                            f"an <init> of {label} sets it for all",
                        )
                    )
        return values

    def _drafts(self, template: ChannelTemplate) -> Iterator[_Draft]:
        epochs = [epoch for file in template.files for epoch in self.library.epochs(file, not template.is_snippet)]
        if template.stages:
            self.library.use_in_part(template.files)
        headings = [epoch for epoch in epochs if window_of(epoch).overlaps(template.window)]
        if epochs and not headings:
            raise FormatError.at(template.place, f"no epoch of {template.files[0].path} lies within the time filter")
        inits = _all_inits(template)
        for heading in headings or [Epoch({}, {}, [], [], template.place)]:
            channel = dict(heading.channel)
            if channel.get("start") is None:  # a heading without dates takes the dates of the time filter
                channel.update(template.window.within(window_of(heading))._asdict())
            channel = self.overrides.values(CHANNEL, channel, inits)
            span = Window(channel.get("start"), channel.get("end")).within(template.window)
            own = [comment for comment in heading.comments if comment.type != STATION_COMMENT]
            comments = self.overrides.comments(own, [init for init in inits if init.blockette != STATION_COMMENT])
            comments += [comment for comment in heading.comments if comment.type == STATION_COMMENT]
            station = self.overrides.values(STATION, heading.station, inits)
            response = self._response(template, heading, span)
            yield _Draft(template, Epoch(station, channel, comments, response, template.place), inits)

    def _response(self, template: ChannelTemplate, heading: Epoch, span: Window) -> list[Blockette]:
        """Return the blockettes of all <stage> ranges in order, with the stages renumbered from 1.

        If several ranges give a stage 0, the last one is used.
        """
        if not template.stages:
            if template.is_snippet and heading.response:
                self._warn(
                    Diagnostic(
                        "assumed", template.place, "there is no <stage>, so the <snipfile>'s own stages are used"
                    )
                )
            return self.overrides.blockettes(heading.response, template.inits)
        stages: list[list[Blockette]] = []
        overall: list[Blockette] = []
        described: list[list[Blockette]] = []  # all stages of the file that `overall` came from
        ranges = [wanted for wanted in template.stages if wanted.window.overlaps(span)]
        if not ranges:
            raise FormatError.at(template.place, "the time filter of every <stage> misses one of the channel's epochs")
        for wanted in ranges:
            chosen, whole = self.library.stages(wanted, heading, span)
            for number, blockettes in chosen.items():
                stage = self.overrides.stage(blockettes, number and len(stages) + 1, wanted.inits, template.inits)
                if number:
                    stages.append(stage)
                else:
                    overall, described = stage, whole
        if _is_partial_sensitivity(described, stages):
            overall = []
        return [blockette for stage in (*stages, overall) for blockette in stage]

    def _channel(self, draft: _Draft, station: FieldValues, remarks: list[Blockette]) -> Channel:
        comments = remarks + [comment for comment in draft.epoch.comments if comment.type != STATION_COMMENT]
        epoch = draft.epoch._replace(station=station, comments=comments)
        for kind, name in _REQUIRED:
            if not (station if kind == STATION else epoch.channel).get(name):
                raise _missing(draft, kind, name)
        channel = self._builder.build(epoch)
        if channel.sample_rate is None:
            raise _missing(draft, CHANNEL, "sample_rate")
        if channel.start and channel.end and channel.end < channel.start:
            raise FormatError.at(channel.label, "it ends before it starts")
        is_changed = draft.template.stages or any(init.blockette > CHANNEL for init in draft.inits)
        return self._checked(channel) if is_changed else channel

    def _checked(self, channel: Channel) -> Channel:
        """Warn if the assembled or changed stages do not fit each other, and add a missing sensitivity (stage 0)."""
        response = channel.response
        if not response or is_polynomial(response):
            return channel
        try:
            recipe = recipe_for(channel, Request(units="vel"))
        except ResponseError as error:
            self._warn(error.diagnostic.changed(severity="warning"))
            return channel
        for note in recipe.notes:
            if note.kind != "not-motion":  # velocity is requested only to have the units compared
                self._warn(note.at(channel.label))
        return channel if response.sensitivity else self._with_sensitivity(channel, response)

    def _with_sensitivity(self, channel: Channel, response: Response) -> Channel:
        """Return the channel with a sensitivity that is computed from its stages.

        The frequency is that of the sensor's gain. If that is above 0.4 times the sample rate, where the anti-alias
        filter cuts off, a quarter of the sample rate is used.
        """
        first, rate = response.stages[0].gain, channel.sample_rate
        frequency = (first and first.frequency) or response.reference_frequency
        frequency = rate / 4 if rate and frequency > 0.4 * rate else frequency
        trial = Sensitivity(1.0, frequency, (), response.input_units)
        recipe = Recipe(replace(response, sensitivity=trial), rate, Request())
        # The product of the gains is used, so that a wrong A0 still shows as a mismatch in the output file.
        value = recipe.evaluated if recipe.lists else math.copysign(recipe.sensitivity, recipe.evaluated)
        text = f"no stage 0 is given for the whole channel; the stages give {value:.6g} at {frequency:g} Hz"
        self._warn(Diagnostic("filled", channel.label, text))
        return replace(channel, response=replace(response, sensitivity=replace(trial, value=value)))

    def _with_defaults(self, channels: list[Channel]) -> Iterator[Channel]:
        station = channels[0].station
        station = replace(station, **self._filled(STATION, station, (*POSITION, "start", "end"), channels))
        for channel in channels:
            channel = replace(channel, station=station)
            yield replace(channel, **self._filled(CHANNEL, channel, (*POSITION, "depth", "azimuth", "dip"), []))

    def _filled(self, kind: int, node: Any, names: tuple[str, ...], channels: list[Channel]) -> FieldValues:
        self.defaults.subject = node.id
        values: FieldValues = {}
        for name in names:
            made_up: list[str] = []
            values |= with_defaults(node, [name], made_up.append, channels)
            if made_up:
                label, caption = _FIELDS[kind, name]
                self.defaults.note(
                    f"the {caption} is not given, so it is {values[name]:g}; an <init> of {label} sets it"
                )
        return values


def _is_partial_sensitivity(described: list[list[Blockette]], stages: list[list[Blockette]]) -> bool:
    """Return whether a stage 0 describes only a sensor or a datalogger, as in the Nominal Response Library.

    `described` holds the stages of the file that gave the stage 0, and `stages` those of the whole channel. For a
    sensor or a datalogger alone, `described` begins or ends in volts, so its units differ from the channel's.
    """

    def ends(chain: list[list[Blockette]]) -> list[str]:
        filters = [values for stage in chain for _, values, _ in stage if values.get("input_units")]
        units = (filters[0]["input_units"], filters[-1]["output_units"]) if filters else ()
        return [unit.name if unit else "" for unit in units]

    own, whole = ends(described), ends(stages)
    return bool(own) and not all(map(same_unit, own, whole))


def _missing(draft: _Draft, kind: int, name: str) -> FormatError:
    label, caption = _FIELDS[kind, name]
    return FormatError.at(
        draft.template.place, f"the {caption} is not given", f"add <init><field>{label}</field><val>...</val></init>"
    )


def _without_overlaps(drafts: list[_Draft]) -> list[_Draft]:
    """Where two <channel> elements give one channel overlapping epochs, cut each epoch to its own time filter."""
    alike: dict[tuple[object, ...], list[_Draft]] = {}
    for draft in drafts:
        station, channel = draft.epoch[:2]
        key = station.get("network"), station.get("station"), channel.get("location") or "", channel.get("channel")
        alike.setdefault(key, []).append(draft)
    clashing = [
        draft
        for group in alike.values()
        for pair in combinations(group, 2)
        if pair[0].template is not pair[1].template and window_of(pair[0].epoch).overlaps(window_of(pair[1].epoch))
        for draft in pair
    ]
    for draft in clashing:
        draft.epoch.channel.update(window_of(draft.epoch).within(draft.template.window)._asdict())
    return drafts


def _by_station_epoch(drafts: list[_Draft]) -> list[list[_Draft]]:
    """Group channels by station epoch. A channel without station dates joins the station's first dated epoch."""
    groups: dict[tuple[object, ...], list[_Draft]] = {}
    for draft in drafts:
        values = draft.epoch.station
        codes = values.get("network"), values.get("station")
        dated = (other.epoch.station for other in drafts if other.epoch.station.get("start"))
        owner = (
            values
            if values.get("start")
            else next((o for o in dated if (o.get("network"), o.get("station")) == codes), values)
        )
        groups.setdefault((*codes, owner.get("start"), owner.get("end")), []).append(draft)
    return list(groups.values())
