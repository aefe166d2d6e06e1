"""The files that the benchmarks work on: real ones from the corpus, or else generated ones of the same size."""

import functools
import re
import tempfile
from pathlib import Path

import numpy as np

from tests.support import corpus, samples, texts

NETWORK_GRID = np.geomspace(0.001, 9, 4096)
LONG_GRID = np.linspace(0, 50, 2**20)

_SCRATCH = tempfile.TemporaryDirectory()


def written(name, text):
    path = Path(_SCRATCH.name, name)
    path.write_text(text)
    return path


@functools.cache
def network():
    """499 broadband channels, as StationXML."""
    if corpus.ROOT:
        return corpus.RESPONSES / "networks/irisws_IU_BHx.xml"
    return written("network.xml", texts.stationxml(samples.network(499)))


@functools.cache
def long_filter():
    """One 100 Hz channel with 752 asymmetric taps in four stages, as RESP."""
    if corpus.ROOT:
        return corpus.RESPONSES / "resp/RESP.NZ.CRLZ.10.HHZ"
    steps = (32000.0, 16, 400), (2000.0, 5, 160), (400.0, 2, 96), (200.0, 2, 96)
    stages = samples.seismometer(), samples.digitiser(32000.0), *(samples.decimator(*step, 0.3) for step in steps)
    return written("RESP.XX.ALFA.00.HHZ", texts.resp([samples.channel(samples.response(*stages), "XX.ALFA.00.HHZ")]))


@functools.cache
def perturbed_network():
    """The network with no stage like another."""
    import respfast

    return written("perturbed.xml", texts.stationxml(samples.perturbed(respfast.read(network()))))


def copies(path, folder, count):
    """So many copies of a StationXML file, each with the network code that is its name."""
    content, paths = path.read_bytes(), [folder / f"N{number}.xml" for number in range(count)]
    for copy in paths:
        copy.write_bytes(re.sub(rb'(<Network [^>]*?code=")\w*', rb"\g<1>" + copy.stem.encode(), content))
    return paths


def obspy_channels(inventory):
    return [channel for network in inventory for station in network for channel in station]
