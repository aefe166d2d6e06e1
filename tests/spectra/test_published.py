"""Spectra that PEER, CSMIP, Boore and the Italian archive published, from their own records."""

import functools
import json

import numpy as np
import pytest

import respfast
from tests.support import corpus

FOLDER = corpus.ROOT and corpus.ROOT / "strong-motion"
CASES = json.loads((FOLDER / "expected.json").read_text()) if FOLDER else []
IN_METRES = {"g": 9.80665, "cm/s2": 0.01, "m/s2": 1.0}

read = functools.cache(respfast.read_waveforms)


@corpus.needs_corpus
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['files'][0]}-{case['kind']}-{case['damping']}")
def test_published_spectrum(case):
    records = [read(FOLDER / name)[case.get("channel", 1) - 1] for name in case["files"]]
    assert {record.units for record in records} == {case["input_units"]}
    options = {name: case[name] for name in ("periods", "damping", "method", "free_vibration")}
    if len(records) == 2:
        percentile = int(case["kind"].removeprefix("rotd"))
        values = respfast.rotd(records[0].data, records[1].data, records[0].dt, percentiles=percentile, **options)
    else:
        values = respfast.response_spectrum(records[0].data, records[0].dt, kind=case["kind"], **options)
    scale = IN_METRES[case["input_units"]] / IN_METRES[case["units"]]
    np.testing.assert_allclose(values * scale, case["values"], rtol=case["tolerance"])
