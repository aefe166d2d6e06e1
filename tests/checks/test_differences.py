"""`diff`: planted changes are found with their size, and a conversion is no change."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pytest

import respfast
from respfast.model import Comment, Equipment, Unit
from tests.support import corpus, programs, samples

NETWORK = respfast.read(programs.PROJECT / "examples/network.xml")
CHANNEL = samples.channel(samples.broadband())


def converted(inventory, format):
    with warnings.catch_warnings(action="ignore"):
        respfast.write(inventory, stream := io.BytesIO(), format)
        return respfast.read(stream.getvalue())


def with_stage(channel, at, **changes):
    stages = list(channel.response.stages)
    stages[at] = replace(stages[at], **changes)
    return replace(channel, response=replace(channel.response, stages=tuple(stages)))


@pytest.mark.parametrize("format", ["stationxml", "seed", "resp", "sacpz"])
def test_a_conversion_is_no_difference_but_a_change_within_it_is(format):
    assert (
        respfast.diff(NETWORK, converted(NETWORK, format)) == respfast.diff(converted(NETWORK, format), NETWORK) == []
    )
    stage = NETWORK[2].response.stages[0]
    poles = tuple(1.1 * pole if abs(pole) < 1 else pole for pole in stage.filter.poles)
    changed = [*NETWORK[:2], with_stage(NETWORK[2], 0, filter=replace(stage.filter, poles=poles)), *NETWORK[3:]]
    (found,) = respfast.diff(NETWORK, converted(changed[::-1], format))
    assert (found.kind, found.new.id, found.stage) == ("response", NETWORK[2].id, 1)
    assert found.amplitude == pytest.approx(1 / 1.1**2 - 1, abs=0.005)


def test_the_size_of_a_change_and_its_stage():
    gain = CHANNEL.response.stages[1].gain
    sensor = CHANNEL.response.stages[0].gain
    changed = with_stage(CHANNEL, 1, gain=replace(gain, value=-1.02 * gain.value))
    (found,) = respfast.diff([CHANNEL], [with_stage(changed, 0, gain=replace(sensor, value=1.001 * sensor.value))])
    assert (found.stage, found.amplitude, abs(found.phase)) == (2, pytest.approx(1.02 * 1.001 - 1), pytest.approx(180))


def test_another_unit_is_a_change_even_if_the_numbers_are_the_same():
    found = respfast.diff([CHANNEL], [with_stage(CHANNEL, 0, input_units=Unit("nm/s"))])
    assert [each.field for each in found] == ["input units", None]
    assert found[1].amplitude == pytest.approx(1e9)


def test_poles_in_hertz_are_the_same_response():
    shape = CHANNEL.response.stages[0].filter
    zeros, poles = (tuple(root / (2 * np.pi) for root in roots) for roots in (shape.zeros, shape.poles))
    a0 = shape.a0 * (2 * np.pi) ** (len(zeros) - len(poles))
    in_hertz = with_stage(CHANNEL, 0, filter=replace(shape, zeros=zeros, poles=poles[::-1], a0=a0, domain="Hz"))
    assert respfast.diff([CHANNEL], [in_hertz]) == []


def test_epochs_and_fields():
    split, comments = samples.utc(2022, 1, 1), (Comment("a"), Comment("b"))
    old = [replace(CHANNEL, sensor=Equipment(model="STS-2"), comments=comments), replace(CHANNEL, code="BHN")]
    first = replace(CHANNEL, end=split, sensor=Equipment(model="T120"), comments=comments[::-1], azimuth=3.0)
    found = respfast.diff(old, [replace(CHANNEL, start=split), first])
    assert [(each.kind, each.field) for each in found] == [
        *(("removed", None), ("moved", "end"), ("field", "azimuth"), ("field", "sensor model"), ("added", None))
    ]
    assert str(found[3]).endswith("2022-01-01T00:00:00: sensor model: 'STS-2' -> 'T120'")


def test_resp_cannot_hold_a_sample_rate_that_differs_from_its_stages():
    odd = [replace(CHANNEL, sample_rate=CHANNEL.sample_rate / 2)]
    assert respfast.diff(odd, converted(odd, "resp")) == []
    assert [each.field for each in respfast.diff(odd, converted([CHANNEL], "seed"))] == ["sample_rate"]


def test_the_response_of_a_split_or_joined_epoch_is_compared():
    split, gain = samples.utc(2022, 1, 1), CHANNEL.response.stages[0].gain
    later = with_stage(replace(CHANNEL, start=split), 0, gain=replace(gain, value=1.25 * gain.value))
    two = [replace(CHANNEL, end=split), later]
    for sides, kind, change in (([CHANNEL], two), "added", 0.25), ((two, [CHANNEL]), "removed", -0.2):
        found = {each.kind: each for each in respfast.diff(*sides)}
        assert set(found) == {"moved", kind, "response"}
        assert found["response"].amplitude == pytest.approx(change)


def test_a_missing_response_is_a_difference():
    assert "gone" in respfast.diff([CHANNEL], [replace(CHANNEL, response=None)])[0].message


@corpus.needs_corpus
@pytest.mark.parametrize("format", ["seed", "resp", "sacpz"])
def test_a_real_network_equals_its_conversions(format):
    with warnings.catch_warnings(action="ignore"):
        inventory = respfast.read(next(corpus.RESPONSES.rglob("irisws_IU_BHx.xml*"))).select("IU.A*,C*")
    assert list(map(str, respfast.diff(inventory, converted(inventory, format)))) == []


def test_a_channel_that_pole_zero_files_cannot_hold_is_not_passed_over_in_silence(tmp_path):
    network = respfast.read(programs.PROJECT / "examples/network.xml")
    with pytest.warns(respfast.RespfastWarning):
        respfast.write(network, tmp_path / "all.sacpz")
    with pytest.warns(respfast.RespfastWarning, match=r"XX\.RIDGE\.00\.LOG.*cannot be compared"):
        assert respfast.diff([*network, replace(network[0], code="LOG", response=None)], respfast.read(tmp_path)) == []
