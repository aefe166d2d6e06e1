import numpy as np
import pytest
from pyrocko import evalresp, response, trace, util

from respfast.backends import pyrocko as backend
from tests.support import samples, texts
from tests.support.slow import assert_pointwise

FREQS = np.linspace(0, 19, 40)
TIME = util.str_to_time("2021-01-01 00:00:00")


@pytest.fixture
def path(tmp_path):
    channels = [*samples.network(4), samples.channel(samples.broadband(), "XX.S0001..BHE")]
    (tmp_path / "resp").write_text(texts.resp(channels))
    return str(tmp_path / "resp")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sta_list": "S0001", "units": "DIS"},
        {"cha_list": "BHZ,BHN", "units": "ACC"},
        {"start_stage": 2, "units": "DEF"},
        {"start_stage": 0, "stop_stage": 2},
        {"start_stage": 0},
        {"locid": "00", "rtype": "CS"},
    ],
)
def test_it_gives_what_pyrocko_gives(outcomes, path, options):
    theirs, ours = outcomes(lambda: evalresp.evalresp(file=path, instant=TIME, freqs=FREQS, **options), backend)
    assert sorted(row[:4] for row in ours) == sorted(row[:4] for row in theirs)
    assert ours
    for *codes, values in ours:
        assert_pointwise(values, next(row[4] for row in theirs if list(row[:4]) == codes))


@pytest.mark.parametrize("kind", [response.Evalresp, response.InverseEvalresp])
def test_the_response_classes_use_it(outcomes, path, kind):
    data = trace.Trace("XX", "S0000", "00", "BHN", tmin=TIME, ydata=np.zeros(9))
    theirs, ours = outcomes(lambda: kind(path, data).evaluate(FREQS[1:]), backend)
    assert_pointwise(ours, theirs)


def test_no_match_raises_pyrockos_error(outcomes, path):
    theirs, ours = outcomes(lambda: evalresp.evalresp("NONE", file=path, instant=TIME, freqs=FREQS), backend)
    assert type(ours) is type(theirs)
    assert "no response matches *.NONE" in str(ours)


@pytest.mark.parametrize("tension", [0.0, 3.0])
def test_a_list_is_interpolated_with_pyrockos_spline(outcomes, tmp_path, tension):
    listed = texts.rows("B055F07-11", [(f, a, 0, f * f, 0) for f, a in ((1, 1), (1.5, 5), (3, 2), (4, 3), (7, 9))])
    stage = (
        texts.fields(55, 3, 1, "M/S - in", "COUNTS - out", 5) + listed + texts.resp_gain(1, 1) + texts.resp_gain(0, 1)
    )
    (tmp_path / "list").write_text(texts.resp_heading() + stage)
    options = {"file": str(tmp_path / "list"), "listinterp_in_flag": 1, "listinterp_tension": tension}
    theirs, ours = outcomes(lambda: evalresp.evalresp(instant=TIME, freqs=np.linspace(1, 7, 30), **options), backend)
    assert_pointwise(ours[0][4], theirs[0][4], 1e-9)
