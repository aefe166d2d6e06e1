"""The public files that RESPFAST_CORPUS points to. Tests that need them skip without them."""

import functools
import gzip
import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest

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


def files(*folders):
    """Names relative to RESPONSES."""
    if ROOT is None:
        return []
    return [f"{folder}/{path.name}" for folder in folders or FOLDERS for path in sorted((RESPONSES / folder).iterdir())]


def readable_files(*folders):
    return [name for name in files(*folders) if name not in UNREADABLE]


@functools.cache
def cases():
    with gzip.open(RESPONSES / "expected.jsonl.gz") as lines:
        return [case for case in map(json.loads, lines) if case["file"].startswith(FOLDERS)]


@functools.cache
def inventory(name):
    with warnings.catch_warnings(action="ignore", category=respfast.RespfastWarning):
        return respfast.read(RESPONSES / name)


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
    """The largest difference from the case's values, as a fraction of their peak."""
    expected = np.array(case["real"]) + 1j * np.array(case["imag"])
    return np.abs(values - expected).max() / np.abs(expected).max()
