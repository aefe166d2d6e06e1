"""`deconvolve`, against closed forms, ObsPy and the steps of SAC."""

import io
from dataclasses import replace

import numpy as np
import obspy
import pytest

import respfast
from respfast import ArgumentError, ResponseError, deconvolve
from respfast.deconvolution.instruments import INSTRUMENTS
from respfast.model import FIR, Decimation, Gain, Polynomial, Response, ResponseList, Stage, Unit
from tests.support import removal, samples, texts
from tests.support.cases import caught, kinds
from tests.support.removal import BAND, CHANNEL, DT, RESPONSE, counts, sine
from tests.support.slow import assert_close

MIDDLE = slice(16_000, -16_000)
ACCELEROMETER = samples.response(samples.analog((), (-900,), 2.0, samples.ACCELERATION), samples.digitiser(40.0))
BAROMETER = samples.response(samples.analog((), (-900,), 2.0, Unit("Pa")), samples.digitiser(40.0))


@pytest.mark.parametrize("convention", ["respfast", "obspy"])
@pytest.mark.parametrize("units", ["dis", "vel", "acc", "def"])
@pytest.mark.parametrize("frequency", [0.06, 1.0, 11.0])
def test_a_sine_comes_back(convention, units, frequency):
    motion, recorded = sine(RESPONSE, frequency, 60_000, units)
    found = deconvolve(recorded + 1e4, DT, CHANNEL, units, BAND, convention=convention)
    np.testing.assert_allclose(found[MIDDLE], motion[MIDDLE], atol=1e-8 if convention == "obspy" else 3e-9)


@pytest.mark.parametrize("frequency", [0.01, 0.025, 0.03, 13.0, 16.0])
def test_the_band_has_cosine_ramps(frequency):
    motion, recorded = sine(RESPONSE, frequency, 100_000)
    expected = motion * removal.band_taper(frequency, BAND)
    np.testing.assert_allclose(
        deconvolve(recorded, DT, CHANNEL, band=BAND)[40_000:60_000], expected[40_000:60_000], atol=1e-9
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("count", [7, 1000, 1001, 2503, 9973, 20_014])
@pytest.mark.parametrize(
    ("units", "band", "level"), [("vel", None, 60), ("dis", BAND, None), ("acc", (0.1, 0.2, 15, 25), 30)]
)
@pytest.mark.parametrize("response", [RESPONSE, ACCELEROMETER], ids=["seismometer", "accelerometer"])
def test_the_convention_obspy(count, units, band, level, response):
    data, text = counts(count), texts.stationxml([samples.channel(response)])
    theirs = removal.trace(data.copy()).remove_response(
        obspy.read_inventory(io.BytesIO(text.encode())), units.replace("dis", "disp"), level, band
    )
    channel = respfast.read(text.encode())[0]
    assert_close(deconvolve(data, DT, channel, units, band, level, convention="obspy"), theirs.data, 1e-11)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("count", [1000, 1024, 1025])
@pytest.mark.parametrize("band", [None, BAND, (0.2, 0.4, 1e5, 1e6)])
def test_the_convention_sac(count, band):
    data = counts(count)
    assert_close(
        deconvolve(data, DT, RESPONSE, "dis", band, convention="sac"), removal.as_sac(data, DT, RESPONSE, "dis", band)
    )


def test_sac_takes_a_mean_and_a_hann_taper_on_request():
    data = counts(9999)
    prepared = (data - data.mean()) * removal.sac_taper(9999, 0.05, "hann")
    found = deconvolve(data, DT, RESPONSE, band=BAND, taper=500 * DT, convention="sac", demean=True)
    assert_close(found, removal.as_sac(prepared, DT, RESPONSE, "vel", BAND))


def test_the_taper_is_in_seconds_however_long_the_record_is():
    motion, recorded = sine(RESPONSE, 5.0, 400_000)
    found = deconvolve(recorded, DT, CHANNEL, band=(0.5, 1, 12, 15), taper=100)
    rise = np.sin(np.pi / 2 * np.minimum(np.arange(8000) * DT / 100, 1)) ** 2
    np.testing.assert_allclose(found[:8000], motion[:8000] * rise, atol=3e-9)


def test_a_drift_leaves_the_ends_quiet():
    ramp = np.linspace(0, 1e5, 200_000)
    ours, theirs = (deconvolve(ramp, DT, CHANNEL, band=BAND, convention=name) for name in ("respfast", "obspy"))
    assert np.abs(ours).max() < 0.1 * np.abs(theirs).max()


@pytest.mark.parametrize(
    ("name", "damping", "gain"),
    [
        ("wood-anderson", 0.7, 2080),
        ("Wood-Anderson-SAC", 0.8, 2800),
        ("wood_anderson_obspy", 0.8, 2080),
        ("wood-anderson-iaml", 0.7, 1),
    ],
)
@pytest.mark.parametrize("response", [RESPONSE, ACCELEROMETER], ids=["seismometer", "accelerometer"])
def test_wood_anderson_magnifies_its_own_period_by_gain_over_twice_the_damping(name, damping, gain, response):
    _, recorded = sine(response, 1.25, 60_000, "dis")
    found = deconvolve(recorded, DT, response, band=BAND, simulate=name)
    expected = -1e-6 * gain / (2 * damping) * np.sin(2 * np.pi * 1.25 * DT * np.arange(60_000))
    assert_close(found[MIDDLE], expected[MIDDLE], 1e-5)


def test_the_published_constants():
    assert INSTRUMENTS["wood-anderson"].stages[0].filter.poles[0] == pytest.approx(-5.49779 + 5.60886j, abs=1e-5)
    for name, frequency in (("wwssn-sp", 1), ("wwssn-lp", 0.04)):
        assert abs(respfast.evaluate(INSTRUMENTS[name], frequency)) == pytest.approx(1, abs=1e-5)


def test_any_response_can_be_simulated():
    other = samples.response(samples.seismometer(1.0, 170.0))
    found = deconvolve(sine(RESPONSE, 0.7, 60_000)[1], DT, CHANNEL, "dis", BAND, simulate=other)
    assert_close(found[MIDDLE], sine(other, 0.7, 60_000)[1][MIDDLE], 1e-5)
    with pytest.raises(ResponseError, match="it records Pa, but the instrument to simulate takes m"):
        deconvolve(counts(9999), DT, BAROMETER, "def", BAND, simulate="wwssn-sp")


@pytest.mark.parametrize("units", ["def", "vel"])
def test_the_result_is_in_metres_whatever_the_metadata_uses(units):
    sensor = replace(RESPONSE.stages[0], input_units=Unit("nm/s"))
    data = counts(9999)
    in_nanometres = samples.response(sensor, *RESPONSE.stages[1:])
    assert_close(deconvolve(data, DT, in_nanometres, units, BAND), 1e-9 * deconvolve(data, DT, RESPONSE, units, BAND))


def test_rows_are_separate_records_and_the_input_is_left_alone():
    data = np.array([counts(9000, seed) for seed in range(6)]).reshape(2, 3, -1)
    data.flags.writeable = False
    found = deconvolve(data, DT, CHANNEL, band=BAND, dtype="float32")
    assert (found.shape, found.dtype) == (data.shape, np.float32)
    assert_close(found[1, 2], deconvolve(data[1, 2], DT, CHANNEL, band=BAND), 1e-7)


@pytest.mark.parametrize("fill", [np.nan, np.inf, -(2**31), 2**31 - 1, 1e35, "mask"])
def test_gaps_split_a_record(fill):
    whole = counts(30_000)
    data = np.ma.array(whole.copy(), mask=False) if fill == "mask" else whole.copy()
    data[9000:9400] = np.ma.masked if fill == "mask" else fill
    found, warnings = caught(deconvolve, data, DT, CHANNEL, band=BAND)
    assert kinds(warnings) == ["gap"]
    assert np.isnan(np.asarray(found)[9000:9400]).all()
    assert np.ma.count_masked(found) == (400 if fill == "mask" else 0)
    for part in (slice(9000), slice(9400, None)):
        assert_close(np.asarray(found[part]), deconvolve(whole[part], DT, CHANNEL, band=BAND))


@pytest.mark.parametrize(
    ("response", "count", "dt", "band"),
    [
        (RESPONSE, 400_000, DT, "0.0022 0.0044 16 18"),
        (RESPONSE, 4000, DT, "0.03 0.06 16 18"),
        (RESPONSE, 400_000, 0.5, "0.00215 0.0043 0.8 0.9"),
        (samples.broadband(1.0), 400_000, DT, "0.28 0.56 16 18"),
        (ACCELEROMETER, 400_000, DT, "0.01 0.02 16 18"),
    ],
)
def test_a_band_is_chosen_and_reported(response, count, dt, band):
    """A seismometer's response is 12 dB down at about half its natural frequency."""
    data = counts(count)
    found, (warning,) = caught(deconvolve, data, dt, response)
    chosen = tuple(map(float, warning.text.split()[5:9]))
    assert warning.kind == "band"
    assert chosen == pytest.approx(tuple(map(float, band.split())), rel=0.12)
    np.testing.assert_array_equal(found, deconvolve(data, dt, response, band=chosen))


def test_a_pole_zero_file_gets_the_band_of_its_sensor():
    for response in (RESPONSE, ACCELEROMETER):
        stream = io.BytesIO()
        caught(respfast.write, [samples.channel(response)], stream, "sacpz")
        bands = [
            caught(deconvolve, counts(400_000), DT, each)[1][-1].text
            for each in (response, respfast.read(stream.getvalue())[0])
        ]
        assert float(bands[0].split()[6]) == pytest.approx(float(bands[1].split()[6]), rel=0.12)


LINEAR = Response((Stage(1, Polynomial((8e4, 0.01)), Gain(1.0, 0.0), None, Unit("Pa"), samples.COUNTS),))
NOTCHED = samples.response(
    *ACCELEROMETER.stages,
    Stage(3, FIR((1 / 7,) * 7), Gain(1.0, 0.0), Decimation(40.0, 1, 0, 0.075, 0.075), samples.COUNTS, samples.COUNTS),
    frequency=0.1,
)


@pytest.mark.parametrize(
    ("kind", "response", "options", "words"),
    [
        ("nyquist", ACCELEROMETER, {"band": (0.1, 0.2, 15, 25)}, "above the Nyquist frequency of 20 Hz"),
        ("null", NOTCHED, {"band": (0.1, 0.2, 8, 9)}, "near 5.7 Hz"),
        ("water-level", RESPONSE, {"units": "dis", "water_level": 40}, "reaches into the band from 0.02"),
        ("too-short", RESPONSE, {"band": (0.001, 0.002, 8, 9)}, "500 s of data are too short"),
        ("too-short", RESPONSE, {"taper": 400}, "tapers of 400 s"),
        ("too-short", RESPONSE, {"band": (1.001, 1.002, 1.003, 1.004)}, "too short for the band"),
        ("null", RESPONSE, {"band": (0, 0.05, 8, 9)}, "reaches 0 Hz"),
        ("option", RESPONSE, {"band": (0.05, 0.05, 8, 9)}, "a step at 0.05 Hz"),
        ("ignored", LINEAR, {"units": "def"}, "constant term of 80000"),
        ("not-motion", BAROMETER, {}, "Pa, is not ground motion"),
        ("option", RESPONSE, {"units": "acc", "simulate": "wwssn-lp"}, "have no effect"),
        ("record", samples.channel(RESPONSE, sample_rate=20.0), {}, "its metadata says only 20"),
    ],
)
def test_warnings(kind, response, options, words):
    _, (warning,) = caught(deconvolve, counts(20_000), DT, response, **{"band": BAND} | options)
    assert warning.kind == kind
    assert words in warning


def test_corrected_data_is_noticed_and_resampled_data_is_allowed():
    motion = deconvolve(counts(20_000), DT, CHANNEL, band=BAND, water_level=60)
    assert kinds(caught(deconvolve, motion, DT, CHANNEL, band=BAND)[1]) == ["corrected"]
    motion, recorded = sine(RESPONSE, 0.5, 60_000, dt=0.2)
    assert_close(deconvolve(recorded, 0.2, CHANNEL, band=(0.02, 0.04, 1.5, 2))[MIDDLE], motion[MIDDLE], 1e-6)


def test_a_response_list_is_used_only_where_it_is_known():
    listed = np.geomspace(0.1, 10, 300)
    table = ResponseList(tuple(listed), (1.0,) * 300, (0.0,) * 300)
    response = samples.response(Stage(1, table, Gain(1e8, 1.0), None, samples.VELOCITY, samples.COUNTS))
    motion, recorded = sine(response, 2.0, 60_000)
    assert_close(caught(deconvolve, recorded, DT, response)[0][MIDDLE], motion[MIDDLE], 1e-5)
    with pytest.raises(ResponseError, match=r"not known, or not finite, from 0\.02"):
        deconvolve(recorded, DT, response, band=BAND)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"band": (1, 2)}, "four corners"),
        ({"band": "1234"}, "four corners"),
        ({"band": (2, 1, 3, 4)}, "rise from f1 to f4"),
        ({"band": (1, 2, 3, np.nan)}, "finite"),
        ({"band": (30, 31, 32, 33)}, "above the Nyquist frequency"),
        ({"water_level": -60}, "dB below the peak"),
        ({"taper": "5%"}, "seconds"),
        ({"convention": "pitsa"}, "respfast, obspy, sac"),
        ({"simulate": "benioff"}, "wood-anderson"),
        ({"dtype": int}, "float32 or float64"),
        ({"units": "speed"}, "units must be"),
        ({"threads": 0}, "threads"),
        ({"dt": 0}, "sample interval"),
        ({"data": []}, "one or more samples"),
        ({"data": [1j, 2]}, "real numbers"),
        ({"data": [1, 2, 3], "band": None}, "3 samples are too few"),
        ({"channel": removal.INVENTORY}, "Channel or Response"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(ArgumentError, match=words):
        deconvolve(**{"data": counts(9999), "dt": DT, "channel": CHANNEL, "band": BAND} | options)


@pytest.mark.parametrize(("offset", "expected"), [(0, ["gap"]), (45_000, [])])
def test_a_gap_that_was_filled_with_zeros_is_warned_of_if_it_makes_a_step(offset, expected):
    data = counts(20_000) - offset
    data[10_000:10_040] = 0
    assert kinds(caught(deconvolve, data, DT, CHANNEL, band=BAND)[1]) == expected


@pytest.mark.parametrize(
    ("zeros", "poles", "unit", "f2"),
    [
        (
            (0,),
            (-0.05,),
            "m/s",
            0.002,
        ),  # a high-pass of the first order is flat to acceleration only far below its band
        ((0, 0, 0), (-0.05, -0.05), "m", 0.0047),
        ((0, 0), (-900,), "m", 0.02),
        ((0,), (-900,), "m/s", 0.02),
        ((), (-900,), "m", 0.001),
    ],
)
def test_the_band_follows_the_sensor_and_not_the_stated_unit(zeros, poles, unit, f2):
    response = samples.response(samples.analog(zeros, poles, 1e8, Unit(unit)), samples.digitiser(40.0))
    _, (warning,) = caught(deconvolve, counts(300_000), DT, response)
    assert tuple(map(float, warning.text.split()[6:9])) == pytest.approx((f2, 16, 18), rel=0.12)
