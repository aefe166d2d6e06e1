"""Titles and headers of plain tables: each is read rightly or refused, and an option settles any table."""

import numpy as np
import pytest

from respfast import RespfastError, read_waveforms, to_acceleration
from tests.support.cases import caught, kinds
from tests.support.shaking import quake

ACC = quake(1, 60) - quake(1, 60).mean()
G = 9.80665


def table(header, *columns):
    return (
        header + "\n" + "\n".join(",".join(f"{cell:.12g}" for cell in row) for row in zip(*columns, strict=True))
    ).encode()


def assert_right(found):
    (record,) = found
    assert record.dt == pytest.approx(0.01)
    np.testing.assert_allclose(to_acceleration(record).data, ACC, rtol=1e-9)


@pytest.mark.parametrize(
    ("title", "step"),
    [
        *[(title, 0.01) for title in ("time", "t", "Time (s)", "t [sec]", "time_s", "seconds", "Zeit (s)", "")],
        *[(title, 10) for title in ("Time (ms)", "time_ms", "timeMs", "elapsed ms", "time in milliseconds")],
        ("time (\N{MICRO SIGN}s)", 10_000),
        ("time (min)", 0.01 / 60),
    ],
)
def test_titles_of_times(title, step):
    assert_right(read_waveforms(table(f"{title},acc (m/s2)", np.arange(60) * step, ACC)))


@pytest.mark.parametrize(
    ("title", "step"),
    [
        *[(title, 1) for title in ("", "index", "n", "sample", "time", "time (ticks)", "time (cs)", "step")],
        *[(title, 10) for title in ("time", "t", "timestamp", "time (x0.001 s)")],
        ("time (h)", 0.01 / 3600),
        ("time (10 s)", 0.001),
    ],
)
def test_times_in_no_known_unit_need_an_option(title, step):
    content = table(f"{title},acc (m/s2)", np.arange(60) * step, ACC)
    with pytest.raises(RespfastError, match="--dt"):
        read_waveforms(content)
    assert_right(caught(read_waveforms, content, dt=0.01)[0])


@pytest.mark.parametrize(
    ("title", "size"),
    [
        *[(title, 1) for title in ("a (m/s/s)", "a [m s-2]", "acc_m_s2", "a (m/s\N{SUPERSCRIPT TWO})", "a (m.s^-2)")],
        *[(title, 0.01) for title in ("acc (gal)", "acc_gal", "Acceleration in cm/sec^2")],
        *[(title, G) for title in ("acc (g)", "acc_g", "acc/g")],
        ("acc (g/10)", G / 10),
        ("acc (mg)", G / 1000),
        ("acc (%g)", G / 100),
        ("acc (in/s2)", 0.0254),
    ],
)
def test_titles_of_samples(title, size):
    assert_right(read_waveforms(table(f"time (s),{title}", np.arange(60) / 100, ACC / size)))


@pytest.mark.parametrize(
    "header",
    [
        *(f"time,{title}" for title in ("G1", "m1", "a (0.001 g)", "a x 1000 (g)", "a (10^-3 g)", "acc (cm/s)", "a")),
        "time,hundredths of g",
        "original units: g\ntime,a",
        "units: g\nscale factor: 0.001\ntime,a",
        "units: tenths of g\ntime,a (g)",
        "units: g\nunits: gal\ntime,a",
    ],
)
def test_a_unit_that_is_not_fully_understood_needs_the_option(header):
    content = table(header, np.arange(60) / 100, ACC)
    with pytest.raises(RespfastError, match="--input-units"):
        to_acceleration(read_waveforms(content)[0])
    assert_right(read_waveforms(content, units="m/s2"))


TIMES = np.arange(60) / 100
LAYOUTS = {
    "interval, then count": (table("0.01\n60", ACC), {}),
    "both on one line": (table("0.01 60", ACC), {}),
    "both above two columns": (table("0.01,60", TIMES, ACC), {}),
    "wrapped pairs": (table("", *np.column_stack([TIMES, ACC]).reshape(-1, 6).T), {}),
    "an end mark": (table("", TIMES, ACC) + b"\n*** End Data ***\n", {}),
    "line numbers": (table("dt = 0.01", *ACC.reshape(-1, 3).T, range(1, 21)), {"layout": "series"}),
    "one line": (table("dt = 0.01", *ACC[:, None]), {"layout": "series"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    content, options = LAYOUTS[layout]
    assert_right(read_waveforms(content, units="m/s2", **options))


@pytest.mark.parametrize(
    ("content", "option", "options"),
    [
        (table("dt = 0.01\n1940", ACC), "--header-lines 2", {"header_lines": 2}),
        (table("32.79,115.55", TIMES, ACC), "--header-lines", {"header_lines": 1}),
        (table("42.7,142.1\n7", TIMES, ACC), "--header-lines", {"header_lines": 2}),
        (table("Original dt = 0.005 s, resampled to 0.01 s", ACC), "--dt", {"dt": 0.01}),
        (table("dt = 0.005, but now dt = 0.01", ACC), "--dt", {"dt": 0.01}),
    ],
)
def test_numbers_in_a_header_are_not_taken_on_trust(content, option, options):
    with pytest.raises(RespfastError, match=option):
        read_waveforms(content, units="m/s2")
    assert_right(caught(read_waveforms, content, units="m/s2", **options)[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("T [s],PSa [m/s^2]", TIMES, abs(ACC)), "file of spectra"),
        (table("", *zip(TIMES, ACC, strict=True)), "a row"),
    ],
)
def test_tables_that_are_no_records(content, message):
    with pytest.raises(RespfastError, match=message):
        read_waveforms(content, units="m/s2")


def test_a_header_that_names_the_station_and_the_components():
    header = "Recording station: XYZ\ndatetime of first sample: 2014-01-26T13:55:29Z\ndt = 0.01\ncomponents: E N Z"
    found = read_waveforms(table(header, ACC, ACC[::-1], -ACC))
    assert [(each.sensor, each.start.year, each.azimuth) for each in found] == [
        ("XYZ", 2014, at) for at in (90, 0, None)
    ]


def test_options_choose_the_columns():
    content = table("id,wind,ms,east", np.arange(60), np.arange(60.0) ** 2, np.arange(60) * 10, ACC)
    for columns, timed in (("east", "ms"), (4, 3), (["4"], "3")):
        assert_right(read_waveforms(content, units="m/s2", columns=columns, time_column=timed))
    assert_right(read_waveforms(content, units="m/s2", columns="east", time_column="none", dt=0.01))
    with pytest.raises(RespfastError, match="names 'west', but the columns of numbers are 1 id, 2 wind"):
        read_waveforms(content, columns="west")


def test_options_choose_the_layout_and_the_first_row():
    content = table("1,2,3,4\n5,6,7,8", *ACC.reshape(-1, 4).T)
    options = {"units": "m/s2", "dt": 0.01, "header_lines": 2}
    assert_right(read_waveforms(content, layout="series", **options))
    found = read_waveforms(content, layout="columns", **options)
    np.testing.assert_allclose([each.data for each in found], ACC.reshape(-1, 4).T)


@pytest.mark.parametrize(
    ("header", "step", "option"),
    [
        ("time (s),a (g)", 0.01, {"units": "m/s2"}),
        ("time (s),a (m/s2)", 0.02, {"dt": 0.01}),
        ("time (s),a (m/s2)", 10, {"time_units": "ms"}),
    ],
)
def test_an_option_beats_the_file_with_a_warning(header, step, option):
    found, notes = caught(read_waveforms, table(header, np.arange(60) * step, ACC), **option)
    assert kinds(notes) == ["option"]
    assert_right(found)
