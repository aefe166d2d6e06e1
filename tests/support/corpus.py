"""Real files: those that RESPFAST_CORPUS points to, and the samples that the installed ObsPy ships.

A test that needs the first kind skips without them.
"""

import functools
import gzip
import importlib.util
import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

import respfast


def _root():
    setting = os.environ.get("RESPFAST_CORPUS")
    if not setting:
        return None
    folder = Path(setting).resolve()
    if not (folder / "responses").is_dir():
        raise RuntimeError(f"RESPFAST_CORPUS={setting} has no folder 'responses'")
    return folder


ROOT = _root()
RESPONSES = ROOT and ROOT / "responses"
needs_corpus = pytest.mark.skipif(ROOT is None, reason="RESPFAST_CORPUS is not set")
FOLDERS = ("resp", "stationxml", "networks", "dataless", "other")
UNREADABLE = {
    "resp/RESP.blkt53_and_54_in_one_stage": r"stage:45: stage 1 of BN.WR0..SHZ has two filters",
    "dataless/dataless.seed.newline_between_blockettes": "the volume has no station",
}


# The samples in ObsPy's package, by the folder that each would have in the corpus. Many are in the corpus too.
_SHIPPED = {
    "resp": ("io/xseed/tests/data/RESP.*", "io/xseed/tests/data/*.resp", "signal/tests/data/RESP.*"),
    "stationxml": ("io/stationxml/tests/data/*_*.xml", "core/tests/data/[A-Z][A-Z][._]*.xml", "core/data/BW_GR_*.xml"),
    "dataless": ("io/xseed/tests/data/*.dataless", "io/xseed/tests/data/dataless.seed.*[!l]"),
    "other": ("io/sac/tests/data/*.sacpz", "io/sac/tests/data/SAC_PZs_*", "io/seiscomp/tests/data/EB_response_sc3ml"),
}
# These are not real files: ObsPy made them up to test its parser, or compressed them only to store them.
_MADE_UP = "full_*", "minimal_*", "no_default_namespace.xml", "*.gz"
_OBSPY = importlib.util.find_spec("obspy")


def _in_obspy(pattern):
    return sorted(Path(_OBSPY.origin).parent.glob(pattern)) if _OBSPY else []


@functools.cache
def _paths():
    """The path of every real file of metadata, by its name."""
    shipped = {
        f"{folder}/{path.name}": path
        for folder, patterns in _SHIPPED.items()
        for pattern in patterns
        for path in _in_obspy(pattern)
        if not any(map(path.match, _MADE_UP))
    }
    return shipped | {name: RESPONSES / name for name in files()}


def path(name):
    """Skips the test if the file is one that only the corpus has, and there is no corpus."""
    if ROOT is None and name not in _paths():
        pytest.skip("RESPFAST_CORPUS is not set, and ObsPy does not ship this file")
    return _paths()[name]


@functools.cache
def stationxml_schema():
    if not _OBSPY:
        pytest.skip("the StationXML schema comes with ObsPy, which is not installed")
    (found,) = _in_obspy("io/stationxml/data/fdsn-station-1.2.xsd")
    return etree.XMLSchema(file=found)


def files(*folders):
    """The names of the corpus's own files, relative to RESPONSES."""
    if ROOT is None:
        return []
    return [f"{folder}/{path.name}" for folder in folders or FOLDERS for path in sorted((RESPONSES / folder).iterdir())]


def matching(pattern):
    """The paths in the corpus that match a pattern. It is an error if none does, as a loop would then check nothing."""
    found = sorted(ROOT.glob(pattern))
    assert found, f"nothing in the corpus matches {pattern}"
    return found


def real_files(*folders):
    """The names of the corpus's files and of ObsPy's, for `path` and `inventory`."""
    return sorted(name for name in _paths() if name.partition("/")[0] in (folders or FOLDERS))


def readable_files(*folders):
    return [name for name in real_files(*folders) if name not in UNREADABLE]


@functools.cache
def cases():
    with gzip.open(RESPONSES / "expected.jsonl.gz") as lines:
        return [case for case in map(json.loads, lines) if case["file"].startswith(FOLDERS)]


@functools.cache
def inventory(name):
    with warnings.catch_warnings(action="ignore", category=respfast.RespfastWarning):
        return respfast.read(path(name))


def channel(case):
    """A SAC file's case has placeholders for its channel."""
    found = inventory(case["file"])
    return found[0] if case["id"] == "..." else found.channel(case["id"], case["time"])


def keywords(case):
    """A case's evalresp options as arguments of `evaluate`."""
    options = case["options"]
    stages = None
    if "-stage" in options:
        numbers = [int(word) for word in options[options.index("-stage") + 1 :][:2] if word.isdigit()]
        stages = numbers[0], numbers[-1]
    return {
        "units": case["units"],
        "stages": stages,
        "total_sensitivity": "-ts" in options,
        "estimated_delay": "-use-estimated-delay" in options,
    }


def misfit(values, case):
    """The largest difference from a recorded value, as a fraction of that value.

    There is no floor. The recorded frequencies stay below the stop band, where rounding errors would call for one.
    """
    expected = np.array(case["real"]) + 1j * np.array(case["imag"])
    return (np.abs(values - expected) / np.abs(expected)).max()
