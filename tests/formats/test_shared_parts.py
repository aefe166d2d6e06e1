"""A writer formats a shared object once. That must not show in the file or in the warnings."""

import copy
import io
import re
from dataclasses import replace

import pytest

from respfast.formats.writing import write_inventory
from respfast.model import Comment, Equipment, Gain, Inventory, Response
from tests.support import samples


def written(channels, format, augmented=False):
    stream, warnings = io.BytesIO(), []
    write_inventory(Inventory(channels), stream, format, augmented, warnings.append, warnings.append)
    # A SEED volume's first record and StationXML's header hold the time of writing.
    return re.sub(rb"<Created>.*", b"", stream.getvalue()[4096 * (format == "seed") :]), warnings


@pytest.mark.parametrize(
    ("format", "augmented"), [("stationxml", False), ("seed", False), ("resp", False), ("resp", True)]
)
def test_shared_parts_are_written_like_copies(format, augmented):
    first = samples.network(1)[0]
    stages = first.response.stages
    stages = replace(stages[0], gain=Gain(1234.56789)), *stages[1:]
    details = {
        "comments": (Comment("\u00e9t\u00e9 " * 30, id=-1),),
        "sensor": Equipment(description="a long name " * 9),
        "restricted": "secret",
        "clock_drift": -1e-300,
    }
    channels = [replace(first, code=f"BH{k}", response=Response(stages), **details) for k in range(3)]
    content, warnings = written(channels, format, augmented)
    assert (content, warnings) == written([copy.deepcopy(channel) for channel in channels], format, augmented)
    assert any("2 more" in warning.place for warning in warnings)


@pytest.mark.parametrize("format", ["stationxml", "resp"])
def test_equal_values_keep_their_own_signs(format):
    first = samples.network(1)[0]
    stage = first.response.stages[0]
    channels = [
        replace(
            first,
            code=code,
            depth=zero,
            response=replace(first.response, stages=(replace(stage, gain=Gain(zero, 1.0)),)),
        )
        for code, zero in (("BH1", 0.0), ("BH2", -0.0))
    ]
    content, _ = written(channels, format, format == "resp")
    assert len(re.findall(rb"-0\.0+(?:E\+00)?[<\n]", content)) == 2  # the second channel's depth and gain
