"""smrsp on files: its numbers, its packets, and what it makes of bad data."""

import gzip
import json
from pathlib import Path

import numpy as np
import pymseed
import pytest

import respfast
from tests.support import corpus, streams
from tests.support.shaking import history
from tests.support.streams import CALIB, OFFSETS, PERIODS, T0, packets, records, set_up, shaking, station

COUNTS = shaking()
QUIET = shaking(peak=0)
NOISE_FLOOR = 150 * CALIB  # well above any oscillator's response to 5 counts of noise, far below any offset


@pytest.fixture
def replay(run, tmp_path):
    set_up(tmp_path)

    def replay(payloads, *options, status=0):
        Path("data.mseed").write_bytes(b"".join(payloads))
        done = run("smrsp", *options, "db", "in", "data.mseed", "out", "-")
        assert done.status == status, done.err
        return done

    return replay


def flags_of(found, component):
    """By seconds after T0, without the usual `settling`."""
    flags = {round(packet["time"] - T0): packet["flags"].get(component, set()) - {"settling"} for packet in found}
    return {time: each for time, each in flags.items() if each}


def highest(found, key="spectrum"):
    return np.nanmax([packet[key] for packet in found], axis=0)


def test_it_agrees_with_the_batch_spectra(replay):
    found = packets(replay(station("AAA", COUNTS)).out)
    acc = np.array([(COUNTS[name] - offset) * CALIB for name, offset in OFFSETS.items()])
    assert [packet["time"] for packet in found] == list(range(T0, T0 + 120, 10))
    np.testing.assert_allclose(highest(found)[:, 0], 1 / np.array(PERIODS), atol=5e-4)
    np.testing.assert_allclose(highest(found)[:, 1:].T, respfast.response_spectrum(acc, 0.01, PERIODS), rtol=2e-3)
    np.testing.assert_allclose(highest(found, "peak_accel"), np.abs(acc).max(axis=1), rtol=1e-3)
    np.testing.assert_allclose(highest(found, "peak_vel"), np.abs(np.cumsum(acc, axis=1)).max(axis=1) / 100, rtol=0.04)
    assert found[0]["spectrum"].max() < 1e-3 * highest(found).max()
    assert [bool(packet["flags"]) for packet in found] == [True, True] + [False] * 10


def test_oscillators_ring_on_into_the_next_interval(replay):
    counts = np.zeros(4000)
    counts[1800:1900] = 1e6 * np.sin(np.linspace(0, 2 * np.pi, 100))
    found = packets(replay(station("AAA", dict.fromkeys("ENZ", counts))).out)
    response = np.abs(history(counts * CALIB, 0.01, 2.0, 0.05))
    expected = response.reshape(4, -1).max(axis=1)
    np.testing.assert_allclose([packet["spectrum"][3, 1] for packet in found], expected, rtol=0.01)


@pytest.mark.parametrize("cut", [{"length": 4096}, {"piece": 37}, {"piece": 1000}, {"version": 3, "length": 700}])
def test_how_records_are_cut_leaves_no_trace(replay, cut):
    expected = replay(station("AAA", COUNTS, start=T0 + 3.217)).out
    payloads = station("AAA", COUNTS, start=T0 + 3.217, **cut)
    np.random.default_rng(0).shuffle(payloads)
    assert replay(payloads).out == expected


@corpus.needs_corpus
@pytest.mark.parametrize("name", ["CCC", "JRC2", "LRL", "MPM", "SLA", "WBM", "WCS2"])
def test_ridgecrest_agrees_with_the_batch_spectra_however_it_is_cut(run, name):
    folder, periods = corpus.ROOT / "strong-motion/ridgecrest2019", np.geomspace(0.01, 10, 31).round(4)
    Path("orbsmrsp.pf").write_text(streams.parameters([name], periods).replace("XX_", "CI_"))
    done = run("smrsp", folder, "in", folder, "out", "-")
    waveforms, inventory = respfast.read_waveforms(folder / f"CI.{name}..*"), respfast.read(folder / f"CI.{name}.xml")
    assert len(waveforms) == 3
    recut = []
    for column, waveform in enumerate(waveforms, 1):
        # The offset before the earthquake is the one that a causal filter can know.
        gain = inventory.channel(waveform.id, waveform.start).response.sensitivity.value
        expected = respfast.response_spectrum((waveform.data - waveform.data[:2500].mean()) / gain, 0.01, periods)
        np.testing.assert_allclose(highest(packets(done.out))[:, column] / 1e9, expected, rtol=0.01)
        batch = respfast.response_spectrum(respfast.to_acceleration(waveform, inventory).data, 0.01, periods)
        np.testing.assert_allclose(highest(packets(done.out))[:, column] / 1e9, batch, rtol=0.01)
        recut += records(waveform.id, waveform.data, waveform.start.timestamp(), piece=173)
    Path("recut").write_bytes(b"".join(payload for _, payload in recut))
    assert (done.status, done.out) == run("smrsp", folder, "in", "recut", "out", "-")[:2]


def test_the_packet_has_the_layout_of_the_manual(replay, tmp_path):
    set_up(tmp_path, limits="OBE")
    text = replay(station("AAA", COUNTS)).out.split("\n\n")[4]
    keys = [line.split()[0] for line in text.splitlines() if line[0] not in " }"]
    assert " ".join(keys) == (
        "staproc time type channels endtime facility peak_accel peak_vel pfid pfinstance pftype proc_name spectrum "
        "damping exceedances flags format_version limits"
    )
    assert text.startswith(
        "staproc AAA_D5\ntime 1700000040.000000\ntype spectrum\nchannels &Tbl{\n    XX_AAA_HNE nm/s**2\n"
    )
    (packet,) = packets(text)
    assert (packet["pfid"], packet["endtime"], packet["facility"]) == (
        "AAA_D5:1700000040.000000",
        "1700000050.000000",
        "PLANT",
    )
    assert packet["limits"] == {
        "OBE": {"type": "OBE", "units": "g", "limit_ratio": "1.1", "spectrum": ["-2.0 0.01", "8.0 0.16"]}
    }


def test_json_says_the_same_and_exceedances_are_where_the_limit_is_passed(replay, tmp_path):
    set_up(tmp_path, limits="OBE")
    texts, lines = (packets(replay(station("AAA", COUNTS), *options).out) for options in ((), ("-json",)))
    for text, line in zip(texts, lines, strict=True):
        np.testing.assert_array_equal(text["spectrum"][:, 1:], line["spectrum"][:, 1:])
        assert (text["pfid"], text["flags"], len(text["exceedances"])) == (
            line["pfid"],
            line["flags"],
            len(line["exceedances"]),
        )
    assert not lines[0]["exceedances"]
    freqs, values = lines[4]["spectrum"][2:4, :2].T  # 2 and 0.5 Hz; the limit is 0.02 g for each Hz, from 0.5 to 8
    ratios = values / (0.02 * freqs * 9.80665e9)
    assert ratios.min() > 1
    assert lines[4]["exceedances"][0] == {
        **{"limit": "OBE", "channel": "XX_AAA_HNE", "lowest": 0.5, "highest": 2, "oscillators": 2},
        **{"frequency": freqs[ratios.argmax()], "ratio": pytest.approx(ratios.max(), rel=1e-6)},
    }


def test_a_velocity_sensor(replay):
    Path("db.calibration").write_text(
        "".join(streams.calibration_row("AAA", f"HN{c}", -2, "V", "nm/sec") for c in "ENZ")
    )
    time, omega = np.arange(8000) / 100, 2 * np.pi * 9.7
    found = packets(replay(station("AAA", dict.fromkeys("ENZ", 1e6 * np.sin(omega * time) + 3e5))).out)[-1]
    assert found["peak_vel"] == pytest.approx([2e6] * 3, rel=2e-3)  # the offset keeps a trace of the first cycle
    assert found["peak_accel"] == pytest.approx([2e6 * omega] * 3, rel=1e-3)
    expected = respfast.response_spectrum(
        2e6 * omega * np.cos(omega * time) * np.minimum(time / 9, 1), 0.01, PERIODS[:2]
    )
    np.testing.assert_allclose(found["spectrum"][:2, 1], expected, rtol=2e-3)


def test_a_new_gain_takes_effect_at_its_own_sample(replay):
    rows = [
        streams.calibration_row("AAA", "HNE", end=T0 + 43.999),
        streams.calibration_row("AAA", "HNE", 2 * CALIB, start=T0 + 44),
    ]
    Path("db.calibration").write_text("".join(rows))
    counts = np.concatenate([QUIET["E"][:4400], QUIET["E"][4400:] / 2])
    assert highest(packets(replay(station("AAA", {"E": counts})).out))[:, 1].max() < NOISE_FLOOR


def with_east(*pieces, counts=QUIET):
    east = [payload for start, values in pieces for _, payload in records("XX.AAA..HNE", values, T0 + start)]
    return east + station("AAA", {name: counts[name] for name in "NZ"})


@pytest.mark.parametrize("jump", [0, 300_000])
def test_a_gap_is_flagged_and_shows_no_motion(replay, jump):
    found = packets(replay(with_east((0, QUIET["E"][:3300]), (55, QUIET["E"][5500:] + jump))).out)
    assert flags_of(found, "E") == {30: {"partial"}, 40: {"missing"}, 50: {"gap", "partial"}}
    assert not flags_of(found, "N")
    assert np.isnan(found[4]["spectrum"][:, 1]).all()
    assert "settling" in found[6]["flags"]["E"]
    assert highest(found)[:, 1:].max() < NOISE_FLOOR


def test_a_gap_in_strong_shaking_does_not_overstate_it(replay):
    whole = highest(packets(replay(station("AAA", COUNTS)).out))
    for at in range(4200, 5400, 150):
        payloads = with_east((0, COUNTS["E"][:at]), (at / 100 + 0.2, COUNTS["E"][at + 20 :]), counts=COUNTS)
        assert (highest(packets(replay(payloads).out))[:, 1] < 1.35 * whole[:, 1]).all()


@pytest.mark.parametrize("left", [1, 3, 8])
def test_a_gap_that_ends_just_before_a_boundary_keeps_the_offset(replay, left):
    whole = packets(replay(station("AAA", COUNTS)).out)
    payloads = with_east((0, COUNTS["E"][:4900]), (50 - left / 100, COUNTS["E"][5000 - left :]), counts=COUNTS)
    assert packets(replay(payloads).out)[-1]["peak_accel"][0] < 1.5 * whole[-1]["peak_accel"][0] + NOISE_FLOOR


def test_overlaps_and_duplicates_change_nothing_but_the_flags(replay):
    expected = packets(replay(station("AAA", COUNTS)).out)
    east = COUNTS["E"]
    payloads = with_east((0, east[:4550]), (44, east[4400:]), (72, east[7200:7250]), counts=COUNTS)
    found = packets(replay(payloads).out)
    np.testing.assert_array_equal([each["spectrum"] for each in found], [each["spectrum"] for each in expected])
    assert flags_of(found, "E") == {40: {"overlap"}, 70: {"duplicate"}}


@pytest.mark.parametrize(
    ("first", "stop"),
    [
        (3300, 7100),
        (3300, 3320),
        (3999, 4600),
        (3950, 4002),
        (3990, 4040),
        (3999, 4001),
        (3500, 3501),
        (0, 5000),
        (3300, None),
    ],
)
def test_a_channel_that_drops_to_zero_shows_no_motion(replay, first, stop):
    east = QUIET["E"].copy()
    east[first:stop] = 0
    found = packets(replay(with_east((0, east))).out)
    assert highest(found)[:, 1:].max() < NOISE_FLOOR
    assert flags_of(found, "E")[first // 1000 * 10] == {"stuck" if first else "dead"}


def test_a_coarse_sensor_that_sits_still_between_counts_keeps_its_offset(replay):
    counts = {
        name: np.round((values - OFFSETS[name]) / 1000 + np.arange(12000) % 250 // 249) + 77
        for name, values in COUNTS.items()
    }
    found = packets(replay(station("AAA", counts)).out)
    expected = respfast.response_spectrum((counts["E"] - 77) * CALIB, 0.01, PERIODS)
    np.testing.assert_allclose(highest(found)[:, 1], expected, rtol=0.02)


@pytest.mark.parametrize("damage", ["frames", "header", "cut short"])
def test_a_corrupt_record_is_left_out(replay, damage):
    payloads = with_east((0, QUIET["E"]))
    bad = bytearray(payloads[8])
    if damage == "frames":
        bad[200:204] = b"\x7f\xff\xff\xff"
    elif damage == "header":
        bad[:30] = bytes(range(128, 158))
    payloads[8] = bytes(bad[:300] if damage == "cut short" else bad)
    done = replay(payloads, status=1)
    found = packets(done.out)
    assert "data.mseed" in done.err
    assert "4096" in done.err
    assert "gap" in set().union(*flags_of(found, "E").values())
    assert not flags_of(found, "N")
    assert highest(found)[:, 1:].max() < NOISE_FLOOR


def test_a_channel_without_calibration_does_not_cost_the_others(replay):
    Path("db.calibration").write_text("".join(streams.calibration_row("AAA", f"HN{c}") for c in "EN"))
    done = replay(station("AAA", COUNTS), "-json", status=1)
    assert done.err.count("no calibration for XX.AAA..HNZ") == 1
    last = json.loads(done.out.splitlines()[-1])
    assert (last["flags"], last["spectrum"][0][3], last["peak_accel"][2]) == (
        {"XX_AAA_HNZ": ["uncalibrated"]},
        None,
        None,
    )
    assert last["spectrum"][0][1] > 0


@pytest.mark.parametrize(
    "start", [T0 + 50, "2023-11-14T22:14:10", "11/14/2023 22:14:10", "2023:318:22:14:10", "2023318 22:14:10"]
)
def test_start_and_end(replay, start):
    whole = packets(replay(station("AAA", COUNTS)).out)
    found = packets(replay(station("AAA", COUNTS), "-start", start, "-end", T0 + 65).out)
    assert [(packet["time"] - T0, packet["flags"]) for packet in found] == [(50, {}), (60, {})]
    np.testing.assert_allclose(found[0]["spectrum"], whole[5]["spectrum"], rtol=0.02)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ((), {"AAA": 3, "BBB": 3}),
        (("-select", "XX_BBB.*"), {"BBB": 3}),
        (("-select", "XX_AAA/MGENC/(M100|M200)|XX_BBB_HNZ/GENC"), {"AAA": 3, "BBB": 1}),
        (("-reject", ".*_HN[EN]"), {"AAA": 1, "BBB": 1}),
        (("-reject", ".*/pf/.*|.*/MGENC/MSTC|FDSN:XX_AAA_.*/MSEED"), {"BBB": 3}),
    ],
)
def test_select_and_reject(replay, tmp_path, options, expected):
    set_up(tmp_path, ["AAA", "BBB"])
    found = packets(replay(station("AAA", QUIET) + station("BBB", QUIET) + station("CCC", QUIET), *options).out)
    assert {packet["staproc"][:3]: len(packet["channels"]) for packet in found} == expected


@pytest.mark.parametrize("factor", [100, 300])
def test_slices_hold_the_peaks_of_the_packets(run, tmp_path, factor):
    set_up(tmp_path, top="output_wfs yes", process=f"decimation_factor {factor}")
    Path("data.gz").write_bytes(gzip.compress(b"".join(station("AAA", COUNTS))))
    assert run("smrsp", "db", "in", "data.gz", "out", "out.pf").status == 0
    found, slices = (
        packets(Path("out.pf").read_text()),
        {each.id: each for each in respfast.read_waveforms("out.pf.mseed")},
    )
    assert len(slices) == 3 * 7
    two_seconds = slices["XX.AAA.s03.HNN"]
    assert (two_seconds.dt, two_seconds.start.timestamp()) == (factor / 100, T0 // (factor // 100) * (factor // 100))
    assert two_seconds.data.max() == pytest.approx(highest(found)[3, 2], rel=1e-6)
    assert slices["XX.AAA.pv.HNZ"].data.max() == pytest.approx(highest(found, "peak_vel")[2], rel=1e-6)
    if factor == 100:
        by_interval = slices["XX.AAA.pa.HNE"].data.reshape(12, 10).max(axis=1)
        np.testing.assert_allclose(by_interval, [packet["peak_accel"][0] for packet in found], rtol=1e-6)
    first = pymseed.MS3Record.parse(Path("out.pf.mseed").read_bytes())
    assert json.loads(first.extra)["SMRSP"]["frequency"] == pytest.approx(1 / 0.03)


@pytest.mark.parametrize("how", ["end", "more data"])
def test_a_second_run_goes_on_where_the_first_stopped(replay, how):
    everything = station("AAA", COUNTS)
    expected = replay(everything).out.split("\n\n")
    if how == "end":
        first = replay(everything, "-state", "state", "-end", T0 + 50).out
    else:
        first = replay([each for each in everything if streams.end(each) < T0 + 55], "-state", "state").out
    second = replay(everything, "-state", "state").out
    assert first.split("\n\n")[:5] + second.split("\n\n") == expected
    assert replay(everything, "-state", "state").out == ""


def test_changed_oscillators_restart_and_say_so(replay, tmp_path):
    replay(station("AAA", COUNTS), "-state", "state", "-end", T0 + 50)
    set_up(tmp_path, periods=[1, 2])
    done = replay(station("AAA", COUNTS), "-state", "state")
    assert done.err.count("have changed") == 1
    assert packets(done.out)[0]["flags"]["E"] == {"settling"}


def test_a_state_file_of_version_1_resumes(replay):
    """The file is pinned: it was written by `-end T0+50` on this data."""
    Path("state").write_bytes(Path(__file__).with_name("version-1.state").read_bytes())
    found, expected = (packets(replay(station("AAA", COUNTS), *options).out) for options in (("-state", "state"), ()))
    np.testing.assert_allclose(
        [each["spectrum"] for each in found], [each["spectrum"] for each in expected[5:]], rtol=1e-5
    )
    assert not any(each["flags"] for each in found)


@pytest.mark.parametrize("content", [b"my thesis", b"PK\x03\x04 and then rubbish"])
def test_a_file_that_is_no_state_is_left_alone(replay, content):
    Path("state").write_bytes(content)
    assert "state: this is not a state file" in replay(station("AAA", QUIET), "-state", "state", status=2).err
    assert Path("state").read_bytes() == content


@pytest.mark.parametrize(("name", "top"), [("o.pf", ""), ("o.jsonl", ""), ("o.ms", "output_wfs yes\noutput_specs no")])
def test_a_torn_packet_is_cut_off_before_more_are_added(run, tmp_path, name, top):
    set_up(tmp_path, top=top)
    Path("data").write_bytes(b"".join(station("AAA", COUNTS)))
    run("smrsp", "db", "in", "data", "out", name)
    whole = Path(name).read_bytes()
    for torn in (3, 120):
        Path(name).write_bytes(whole + whole[:torn])
        run("smrsp", "db", "in", "data", "out", name)
        assert Path(name).read_bytes() == whole * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("db in data", "orbtag out"),
        ("db in data out", "pairs of an orbtag"),
        ("nothing in data out -", "nothing: cannot be read"),
        ("db in nothing out -", "nothing: cannot be read"),
        ("db in orbsmrsp.pf out -", "not miniSEED"),
        ("db in orb://x:1 out -", "seedlink://host:port"),
        ("db in data out seedlink://127.0.0.1:1", "cannot be written to"),
        ("db in data out no/where", "no/where: cannot be written"),
        ("db in data out /dev/full", "No space left"),
        ("-p other db in data out -", "other.pf: there is no such parameter file"),
        ("-start soon db in data out -", "-start: 'soon' is not a time"),
        ("-start 5 -end 4 db in data out -", "after -start"),
        ("-select ( db in data out -", "not a regular expression"),
        ("-select ZZ.* db in data out -", "no data within"),
        ("-statefile_update_interval x db in data out -", "takes seconds"),
    ],
)
def test_bad_arguments(run, tmp_path, arguments, message):
    set_up(tmp_path)
    Path("data").write_bytes(b"".join(station("AAA", QUIET)))
    done = run("smrsp", *arguments.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err
