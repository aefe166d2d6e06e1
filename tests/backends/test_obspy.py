import io
import warnings
from functools import partial

import numpy as np
import obspy
import pytest
from obspy.core.inventory.response import PolynomialResponseStage, ResponseListElement, ResponseListResponseStage
from obspy.signal import PPSD, invsim

import respfast
from respfast.backends import obspy as backend
from tests.support import corpus, samples, texts
from tests.support.slow import assert_close, assert_pointwise

pytestmark = pytest.mark.filterwarnings("ignore")
CHANNEL = samples.channel(samples.broadband())
FREQS = np.linspace(0, 19, 40)
TIME = obspy.UTCDateTime(2021, 1, 1)


def inventory():
    return obspy.read_inventory(io.BytesIO(texts.stationxml([CHANNEL]).encode()))


def trace():
    header = dict(zip(("network", "station", "location", "channel"), CHANNEL.codes, strict=True))
    return obspy.Trace(np.random.default_rng(0).normal(size=20_000), {**header, "delta": 0.025, "starttime": TIME})


def with_warnings(function):
    def call():
        with warnings.catch_warnings(record=True, action="always") as caught:
            return function(), {(warning.category, str(warning.message)) for warning in caught}

    return call


def assert_alike(theirs, ours):
    if isinstance(theirs, Exception):
        assert type(ours) is type(theirs)
    else:
        assert not isinstance(ours, Exception), ours
        sizes = np.abs(theirs[0])
        stop_band = sizes < 1e-5 * sizes.max()  # 100 dB below the peak
        assert_pointwise(ours[0], theirs[0], 1e-9, stop_band)
        assert ours[1] == theirs[1]


def ppsd():
    estimate = PPSD(trace().stats, inventory(), ppsd_length=200)
    estimate.add(trace())
    return np.array(estimate.psd_values)


def plot():
    figure = inventory()[0][0][0].response.plot(0.01, show=False)
    return figure.axes[0].lines[0].get_ydata()


def seedresp():
    return {"filename": io.BytesIO(texts.resp([CHANNEL]).encode()), "units": "DIS", "date": TIME}


def removed():
    return trace().remove_response(inventory(), "DISP", pre_filt=(0.01, 0.02, 10, 15)).data


def simulated():
    return trace().simulate(seedresp=seedresp()).data


@pytest.mark.parametrize(
    "call",
    [
        lambda: inventory()[0][0][0].response.get_evalresp_response(0.025, 512, "ACC")[0],
        lambda: inventory()[0][0][0].response._get_overall_sensitivity_and_gain(2.0)[1],
        removed,
        simulated,
        lambda: invsim.evalresp(0.025, 512, seedresp()["filename"], TIME, "ALF", locid=""),
        ppsd,
        plot,
    ],
)
def test_every_way_in_reaches_the_kernels_and_agrees(outcomes, call):
    theirs, ours = outcomes(call)
    compare = assert_close if call in (removed, simulated) else assert_pointwise
    compare(ours, theirs, 1e-6 if call is ppsd else 1e-9)  # PPSD keeps 32-bit floats


def setting(position, **values):
    return lambda response: [setattr(response.response_stages[position], *item) for item in values.items()]


def first_stage(stage):
    return lambda response: response.response_stages.__setitem__(0, stage)


def polynomial(*terms):
    return first_stage(PolynomialResponseStage(1, 2.0, 1.0, "PA", "V", 0, 1, 0, 1, 0, list(terms)))


LISTED = [ResponseListElement(f, 1500 + f, (100 * f + 180) % 360 - 180) for f in (0.5, 1, 2, 4, 8)]
EDITS = [
    *(setting(0, input_units=name) for name in ("nm/s", "M", "M/S/S", "PA", "MBAR", "M/M", "RAD/S", None)),
    setting(0, stage_gain=-3.0, stage_gain_frequency=5.0),
    setting(0, stage_gain=0.0),
    setting(0, stage_gain_frequency=0.0),
    setting(0, output_units=None),
    setting(1, input_units="COUNTS"),
    setting(1, cf_transfer_function_type="ANALOG (HERTZ)"),
    setting(2, denominator=[1.0, 0.5]),
    setting(2, decimation_delay=None),
    setting(2, decimation_input_sample_rate=0.0),
    setting(2, stage_sequence_number=2),
    polynomial(1.0, -4.0),
    polynomial(1.0, 2.0, 3.0),
    first_stage(ResponseListResponseStage(1, 1.0, 1.0, "M/S", "V", response_list_elements=LISTED)),
    lambda response: setattr(response, "instrument_sensitivity", None),
    lambda response: setattr(response.instrument_sensitivity, "value", 0.0),
    lambda response: response.response_stages.clear(),
]


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("options", [("DEF",), ("disp",), ("ACC", 2), ("VEL", None, 2), ("VEL", 7), ("feet",)])
def test_results_exceptions_and_warnings_are_obspys(outcomes, edit, options):
    response = inventory()[0][0][0].response
    edit(response)
    assert_alike(*outcomes(with_warnings(lambda: response.get_evalresp_response_for_frequencies(FREQS, *options))))


@pytest.fixture
def installed():
    backend.install()
    yield
    backend.uninstall()


@pytest.mark.usefixtures("installed")
class TestInstalled:
    def test_an_edit_in_place_is_seen(self):
        response = inventory()[0][0][0].response
        before = response.get_evalresp_response_for_frequencies([5.0])
        response.response_stages[0].poles[4] = -20 + 0j
        between = response.get_evalresp_response_for_frequencies([5.0])
        response.response_stages[2].numerator[10] = 0.11
        assert len({before[0], between[0], response.get_evalresp_response_for_frequencies([5.0])[0]}) == 3

    def test_the_mismatch_is_printed_unless_hidden(self, capsys):
        response = inventory()[0][0][0].response
        response.instrument_sensitivity.value = 1.0
        response.get_evalresp_response(0.1, 8, hide_sensitivity_mismatch_warning=True)
        assert not capsys.readouterr().err
        response.get_evalresp_response(0.1, 8)
        assert "differ by more than 5 percent" in capsys.readouterr().err

    def test_units_are_parsed_and_gaps_filled(self):
        response = inventory()[0][0][0].response
        expected = response.get_evalresp_response_for_frequencies(FREQS, "DEF")
        setting(0, input_units="um/s^2")(response)
        setting(1, **{name: None for name in vars(response.response_stages[1]) if "decimation" in name})(response)
        with pytest.warns(respfast.RespfastWarning, match="stage 2 is digital but has no decimation"):
            assert_pointwise(response.get_evalresp_response_for_frequencies(FREQS, "ACC"), 1e6 * expected)


def test_installing_twice_is_undone_at_once():
    original = invsim.evalresp_for_frequencies
    for step in (backend.install, backend.install, backend.uninstall, backend.uninstall):
        step()
    assert invsim.evalresp_for_frequencies is original


@pytest.mark.parametrize("changes", [{"station": "NONE"}, {"date": TIME - 1e9}, {"filename": "no such file"}])
def test_invsim_failures(outcomes, changes):
    assert_alike(*outcomes(lambda: invsim.evalresp(0.025, 8, **{**seedresp(), **changes})))


def test_from_obspy_gives_what_reading_gives():
    from tests.formats.test_stationxml import DETAILED

    converted, read = respfast.from_obspy(obspy.read_inventory(DETAILED)), respfast.read(DETAILED)
    assert converted.networks == read.networks
    for ours, expected in zip([*converted, *converted.stations], [*read, *read.stations], strict=True):
        names = expected.__dataclass_fields__.keys() - {"extensions", "origin", "station"}
        assert {name: getattr(ours, name) for name in names} == {name: getattr(expected, name) for name in names}
    assert converted[0].station.latitude.plus_error == 0.002


# ObsPy refuses these, each for a gap that has one sensible filling.
FILLED = ("RESP.SG.ST..LDO", "RESP.decimation_without_gain", "RESP.regression_segfault")
NO_FILTER = "F1_423_small.xml"  # ObsPy refuses a stage that has a gain and a decimation, but no filter
NO_UNITS = "RESP.XX.RUB03.01.BHE"  # in its last stage, which only invsim minds


@pytest.mark.parametrize("name", corpus.real_files("resp", "stationxml"))
def test_real_responses(outcomes, name):
    try:
        theirs = obspy.read_inventory(corpus.path(name))
    except Exception:
        pytest.skip("ObsPy cannot read it")
    channels = [channel for network in theirs for station in network for channel in station if channel.response]
    if not channels:
        pytest.skip("it has no response")
    for channel, output in zip(channels[:40], ["DEF", "DISP", "ACC", "VEL"] * 10, strict=False):
        freqs = np.linspace(0, (channel.sample_rate or 1) / 2, 17)
        call = partial(channel.response.get_evalresp_response_for_frequencies, freqs, output)
        expected, found = outcomes(with_warnings(call))
        if name.endswith(FILLED) and any(category is respfast.RespfastWarning for category, _ in found[1]):
            assert np.isfinite(found[0]).all()
        elif name.endswith(NO_FILTER) and isinstance(expected, ValueError):
            assert_pointwise(
                found[0], np.prod([stage.stage_gain for stage in channel.response.response_stages]) + 0 * freqs
            )
        elif isinstance(expected, TypeError):  # it trips over a sensitivity that has no value
            assert channel.response.instrument_sensitivity.value is None
            assert np.isfinite(found[0]).all()
        else:
            assert_alike(expected, found)


@pytest.mark.parametrize("name", corpus.readable_files("resp"))
def test_real_resp_files(outcomes, name):
    assert corpus.inventory(name)
    for channel, units in zip(corpus.inventory(name)[:12], ["DIS", "DEF", "ACC", "VEL"] * 3, strict=False):
        network, station, location, code = channel.codes
        arguments = (
            corpus.path(name),
            obspy.UTCDateTime(channel.start) + 1,
            station,
            code,
            network,
            location,
            units,
        )
        theirs, ours = outcomes(lambda: (invsim.evalresp(0.5, 32, *arguments), None))  # noqa: B023
        if not (name.endswith((*FILLED, NO_UNITS)) and isinstance(theirs, Exception)):
            assert_alike(theirs, ours)


@pytest.mark.parametrize("replacement", [None, lambda self, inventory=None, brand_new=False: None])
def test_an_install_that_fails_changes_nothing(monkeypatch, replacement):
    original = invsim.evalresp_for_frequencies, obspy.core.inventory.Response._call_eval_resp_for_frequencies
    if replacement:
        monkeypatch.setattr(obspy.Trace, "remove_response", replacement)
    else:
        monkeypatch.delattr(obspy.Stream, "remove_response")
    with pytest.raises(respfast.MissingPackageError, match=r"nothing was changed; it supports ObsPy 1\.5"):
        backend.install()
    assert original == (invsim.evalresp_for_frequencies, obspy.core.inventory.Response._call_eval_resp_for_frequencies)


def test_an_older_obspy_gives_a_warning(monkeypatch):
    monkeypatch.setattr(obspy, "__version__", "1.4.2")
    with pytest.warns(respfast.RespfastWarning, match=r"this is obspy 1\.4\.2"):
        backend.install()
    backend.uninstall()
