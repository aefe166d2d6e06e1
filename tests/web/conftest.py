from dataclasses import replace

import pytest

import respfast
from respfast.model import Gain, Polynomial, Response, ResponseList, Stage, Unit
from tests.support import programs, samples
from tests.support.serving import serving

HOSTILE = "<img src=x onerror=alert(1)>$\\bad{$\"'"


def unusual_channels():
    def alone(filter, unit, id, **fields):
        stage = Stage(
            1, filter, None if isinstance(filter, Polynomial) else Gain(2.0, 1.0), None, Unit(unit), Unit("count")
        )
        return samples.channel(Response((stage,)), id, **{"sample_rate": 20.0, **fields})

    listed = ResponseList((0.1, 0.5, 1.0, 4.0), (1.0, 8.0, 10.0, 9.0), (170.0, -170.0, -120.0, -20.0))
    hostile = samples.channel(
        samples.response(samples.analog((), (-1,), 5, Unit(HOSTILE))), "YY.A.00.BHZ", sample_rate=1.0
    )
    return [
        alone(listed, "m/s", "YY.ODD..SHZ"),
        alone(Polynomial((80000.0, 0.25)), "Pa", "YY.ODD.30.LDO"),
        alone(Polynomial((1.0, 0.25, 0.01)), "degC", "YY.ODD.30.LKO"),
        samples.channel(samples.broadband(120), "YY.TWICE.00.BHZ"),
        samples.channel(samples.broadband(240), "YY.TWICE.00.BHZ", start=(2021, 1, 1)),
        replace(hostile, station=replace(hostile.station, code=HOSTILE)),
    ]


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    odd = tmp_path_factory.mktemp("served") / "odd.xml"
    with pytest.warns(respfast.RespfastWarning):
        respfast.write(unusual_channels(), odd)
    with serving(programs.PROJECT / "examples/network.xml", odd) as running:
        yield running
