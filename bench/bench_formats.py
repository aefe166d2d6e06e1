"""Reading and writing response metadata, on one thread. Nothing is kept from one call to the next."""

import io
import warnings
from dataclasses import replace

import numpy as np
import obspy
import pytest

import respfast
from bench import limits, workloads
from tests.support import corpus, samples
from tests.support.slow import assert_close

FREQUENCIES = [0.01, 0.4, 5.0]


def generated(name):
    path = workloads.written(name, "")
    respfast.write(samples.network(150), path)
    return path


def same_channels(ours, theirs):
    channels = workloads.obspy_channels(theirs)
    assert [(c.code, c.start.timestamp()) for c in ours] == [(c.code, c.start_date.timestamp) for c in channels]
    for channel, expected in zip(ours, channels, strict=True):
        if channel.response and channel.response.sensitivity:
            values = expected.response.get_evalresp_response_for_frequencies([0.01, 0.4], "DEF")
            assert_close(respfast.evaluate(channel, [0.01, 0.4]), values, 1e-9)


def same_network(ours, theirs):
    channels = workloads.obspy_channels(theirs)
    assert [(c.code, c.start.timestamp(), c.latitude) for c in ours] == [
        (c.code, c.start_date.timestamp, c.latitude) for c in channels
    ]
    for row, channel in zip(respfast.evaluate_many(ours, FREQUENCIES, "vel").values, channels, strict=True):
        assert_close(row, channel.response.get_evalresp_response_for_frequencies(FREQUENCIES), 1e-10)


def written(inventory, format):
    stream = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=respfast.RespfastWarning):  # for what the format cannot hold
        respfast.write(inventory, stream, format)
    return stream


def written_by_obspy(inventory):
    stream = io.BytesIO()
    inventory.write(stream, "STATIONXML")
    return stream


@pytest.mark.parametrize(
    ("work", "path", "floor"),
    [
        ("reading 499 channels of StationXML", workloads.network, 25),
        ("reading them with nothing shared", workloads.perturbed_network, 12),
    ],
)
def test_reading_stationxml(race, work, path, floor):
    path = path()
    race(
        work,
        lambda: respfast.read(path),
        lambda: obspy.read_inventory(path, format="STATIONXML"),
        same_network,
        limit=limits.parsing(path),
        floor=floor,
        rounds=30,
        peer_rounds=10,
    )


def test_reading_for_obspy(race):
    path = workloads.network()

    def check(ours, theirs):
        assert workloads.obspy_channels(ours) == workloads.obspy_channels(theirs)

    race(
        "reading them and converting them for ObsPy",
        lambda: respfast.to_obspy(respfast.read(path)),
        lambda: obspy.read_inventory(path, format="STATIONXML"),
        check,
        floor=3,
        peer_rounds=10,
    )


@pytest.mark.parametrize(("which", "step"), [("one in 50", 50), ("all", 1)])
def test_comparing_two_networks(race, tmp_path, which, step):
    """Each copy of the network has gains of its own. In the new version, some sensors have other poles."""

    def changed(channel, gain=1.0, poles=1.0, **fields):
        sensor, *others = channel.response.stages
        shape = replace(sensor.filter, poles=tuple(pole * poles for pole in sensor.filter.poles))
        sensor = replace(sensor, filter=shape, gain=replace(sensor.gain, value=sensor.gain.value * gain))
        return replace(channel, response=replace(channel.response, stages=(sensor, *others)), **fields)

    network = respfast.read(workloads.network())
    old = [changed(each, 1 + at / 100, location=f"{at}{each.location}") for at in range(10) for each in network]
    paths = tmp_path / "old.xml", tmp_path / "new.xml"
    paths[0].write_bytes(written(old, "stationxml").getvalue())
    new = [each if at % step else changed(each, poles=1.01) for at, each in enumerate(old)]
    paths[1].write_bytes(written(new, "stationxml").getvalue())

    def check(found, _):
        assert sorted((each.new.id, each.stage) for each in found) == sorted((each.id, 1) for each in old[::step])

    race(
        f"reading and comparing two of 4,990 channels, {which} changed",
        lambda: respfast.diff(*map(respfast.read, paths)),
        lambda: list(map(respfast.read, paths)),
        check,
        against="reading",
        ceiling=2,
        rounds=5,
    )


@pytest.mark.parametrize(
    ("work", "path", "floor"),
    [
        ("writing 499 channels as StationXML", workloads.network, 12),
        ("writing them as StationXML with nothing shared", workloads.perturbed_network, 4),
    ],
)
def test_writing_stationxml(race, work, path, floor):
    ours, theirs = respfast.read(path()), obspy.read_inventory(path(), format="STATIONXML")

    def check(our_file, their_file):
        same_network(respfast.read(their_file.getvalue()), obspy.read_inventory(io.BytesIO(our_file.getvalue())))
        assert [c.response for c in respfast.read(our_file.getvalue())] == [c.response for c in ours]

    race(
        work,
        lambda: written(ours, "stationxml"),
        lambda: written_by_obspy(theirs),
        check,
        floor=floor,
        rounds=30,
        peer_rounds=10,
    )


@pytest.mark.parametrize("is_shared", [True, False])
@pytest.mark.parametrize(("format", "name", "tolerance"), [("resp", "RESP", 1e-12), ("seed", "dataless SEED", 1e-3)])
def test_writing_beside_reading(race, format, name, tolerance, is_shared):
    """ObsPy cannot write an inventory in these formats. SEED rounds numbers to 5 to 8 digits."""
    inventory = respfast.read(workloads.network() if is_shared else workloads.perturbed_network())
    content = written(inventory, format).getvalue()

    def check(stream, again):
        expected = respfast.evaluate_many(inventory, FREQUENCIES).values
        for copy in (again, respfast.read(stream.getvalue())):
            assert [(c.id, c.start, c.end) for c in copy] == [(c.id, c.start, c.end) for c in inventory]
            np.testing.assert_allclose(respfast.evaluate_many(copy, FREQUENCIES).values, expected, tolerance)

    race(
        f"writing 499 channels as {name}" if is_shared else f"writing them as {name} with nothing shared",
        lambda: written(inventory, format),
        lambda: respfast.read(content),
        check,
        against="reading it",
        ceiling=1,
        rounds=10,
        peer_rounds=10,
    )


@pytest.mark.parametrize(
    ("format", "real", "stand_in"),
    [("SEED", "dataless/ISP_dataless.dlsv", "a.dataless"), ("RESP", "resp/response-1", "a.resp")],
)
def test_reading(race, format, real, stand_in):
    path = corpus.RESPONSES / real if corpus.ROOT else generated(stand_in)
    work = f"reading {'dataless SEED' if format == 'SEED' else format}"
    race(
        work,
        lambda: respfast.read(path),
        lambda: obspy.read_inventory(path, format),
        same_channels,
        limit=limits.converting(path),
        floor=8,
        peer_rounds=5,
    )
