"""The options of `spectra` and `batch spectra`."""

from functools import partial
from pathlib import Path

import numpy as np
import scipy.signal

import respfast
from respfast.spectra.spectrum import USUAL_PERIODS
from tests.cli.options import metadata
from tests.cli.options.table import Command, ShownBy, printed, run_each, threads_used
from tests.support import samples, streams, texts
from tests.support.shaking import quake
from tests.support.spectra import G, at2, saved

DT, PERIODS = 0.01, (0.03, 0.5, 4.0)
# The records have an offset and a trend, and end during the shaking, so that each kind of processing matters.
EAST, NORTH = (quake(seed, 1000)[:350] + np.linspace(0.02, 0.1, 350) for seed in (1, 2))
RECORDS = {"e": EAST, "n": NORTH}
COUNTS = np.round(1e5 * quake(3, 1000))


def table(name, title, *columns):
    rows = (",".join(map(repr, row)) for row in np.transpose(columns).tolist())
    Path(name).write_text("\n".join([*filter(None, [title]), *rows]) + "\n")


def prepare():
    Path("in").mkdir()
    at2("in/e.AT2", EAST, "090")
    at2("in/n.AT2", NORTH, "360")
    ticks = np.arange(len(EAST))
    table("both.csv", "time (s),a (m/s2),b (m/s2)", DT * ticks, EAST, NORTH)
    table("clocks.csv", "time (s),other (s),e (m/s2)", DT * ticks, 2 * DT * ticks, EAST)
    table("ticks.csv", "time,e (m/s2)", 10 * ticks, EAST)
    table("wrapped.txt", "", *EAST.reshape(-1, 2).T)
    table("headed.txt", "7\n9", EAST)


def prepare_two_stations():
    """Write records that are not paired unless the user says so."""
    prepare()
    at2("in/n.AT2", NORTH, "360", station="Elsewhere")


def prepare_counts():
    Path("a.mseed").write_bytes(b"".join(payload for _, payload in streams.records("XX.ALFA.00.HNZ", COUNTS)))
    sensor = samples.analog((), (-1e5,), 2.0, samples.ACCELERATION)
    channel = samples.channel(samples.response(sensor, samples.digitiser(100.0, 5e4)), "XX.ALFA.00.HNZ")
    Path("net.xml").write_text(texts.stationxml([channel]))


def library(records=RECORDS, dt=DT, periods=PERIODS, dampings=(0.05,), scale=1 / G, **keywords):
    """Return (id, damping, spectrum) for each row. The records are in m/s2, and `scale` converts the results."""
    return [
        [id, damping, scale * respfast.response_spectrum(acc, dt, periods, damping, **keywords)]
        for id, acc in records.items()
        for damping in dampings
    ]


def changed(change):
    return library({id: change(acc) for id, acc in RECORDS.items()})


def processed(source="in", inventory=None, **keywords):
    waveforms = respfast.read_waveforms(source)
    return library({each.id: respfast.to_acceleration(each, inventory, **keywords).data for each in waveforms})


def with_rotd(scale=1 / G, **keywords):
    median, highest = scale * respfast.rotd(EAST, NORTH, DT, PERIODS, **keywords)
    own = library(scale=scale, **keywords)
    return [*own, ["e+n RotD50", 0.05, median], ["e+n RotD100", 0.05, highest]]


def with_geomean():
    east, north = library()
    return [east, north, ["e+n GeoMean", 0.05, np.sqrt(east[2] * north[2])]]


def by_period(done):
    rows = {}
    for row in saved() if Path("out.csv").exists() else ():
        rows.setdefault((row["id"], float(row["damping"])), []).append(float(row["value"]))
    return [[*key, np.array(values)] for key, values in rows.items()]


def flat_file(done):
    rows = saved("flat.csv") if Path("flat.csv").exists() else ()
    return [[row["id"], float(row["damping"]), [float(row[f"psa_{each:g}s"]) for each in PERIODS]] for row in rows]


def stored(done):
    results = respfast.open_results("out")
    return list(zip(results.ids, results.dampings, np.asarray(results.values), strict=True))


def shared(name, output, observe):
    """Return the cases of the options that the command and the job both have."""

    def on(arguments):
        return Command(name, prepare, f"{arguments} --periods 0.03,0.5,4 {output}", observe)

    case, no_periods = on("in").case, on("in")._replace(arguments=f"in {output}")
    bare = "--dt 0.01 --input-units m/s2"
    return [
        on("a.mseed").case(
            "--inventory net.xml",
            lambda: processed("a.mseed", respfast.read("net.xml")),
            is_needed=True,
            prepare=prepare_counts,
        ),
        on("a.mseed --inventory net.xml").case(
            "--full-response",
            lambda: processed("a.mseed", respfast.read("net.xml"), full_response=True),
            prepare=prepare_counts,
        ),
        case("--input-units cm/s2", lambda: changed(lambda acc: acc / G / 100)),
        case("--dt 0.02", lambda: library(dt=0.02)),
        case("--select n", lambda: library({"n": NORTH})),
        on("both.csv").case("--columns 3", lambda: library({"both": NORTH}), instead="--columns 2"),
        on("clocks.csv --columns e").case("--time-column other", lambda: library({"clocks": EAST}, 2 * DT)),
        on("ticks.csv").case("--time-units ms", lambda: library({"ticks": EAST}), instead="--time-units s"),
        on(f"wrapped.txt {bare}").case("--layout series", lambda: library({"wrapped": EAST}), is_needed=True),
        on(f"wrapped.txt {bare}").case(
            "--layout columns", lambda: library({"wrapped.1": EAST[::2], "wrapped.2": EAST[1::2]}), is_needed=True
        ),
        on(f"headed.txt {bare}").case("--header-lines 2", lambda: library({"headed": EAST})),
        case("--detrend", lambda: changed(scipy.signal.detrend)),
        case("--demean", lambda: changed(lambda acc: acc - acc.mean())),
        case("--band 0.5 10", lambda: processed(band=(0.5, 10))),
        on("in --band 0.5 10").case("--causal", lambda: processed(band=(0.5, 10), causal=True)),
        no_periods.case("--periods 0.2,2", lambda: library(periods=[0.2, 2])),
        no_periods.case("--period-range 0.1 10 3", lambda: library(periods=[0.1, 1, 10])),
        case("--damping 0.02,10%", lambda: library(dampings=[0.02, 0.1])),
        case("--kind sa", lambda: library(kind="sa")),
        case("--kind SD", lambda: library(kind="sd", scale=100)),
        case("--method plain", lambda: library(method="plain")),
        case("--method sinc", lambda: library(method="sinc")),
        case("--free-vibration", lambda: library(free_vibration=True)),
        case("--units cm/s2", lambda: library(scale=100)),
        case("--rotd", with_rotd),
        case("--geomean", with_geomean),
        on("in --rotd").case("--pair e n", with_rotd, prepare=prepare_two_stations),
        # The spectra of a pair are computed by other code than those of one record.
        on("in --rotd").case("--kind psv", lambda: with_rotd(kind="psv", scale=100)),
        on("in --rotd").case("--method sinc", lambda: with_rotd(method="sinc")),
        on("in --rotd").case("--free-vibration", lambda: with_rotd(free_vibration=True)),
    ]


def has_measures(done):
    """Return whether the table has the record's measures in place of its spectrum."""
    titles, row = done.out.splitlines()[:2]
    found = respfast.intensity_measures(EAST, DT)
    cells = " ".join(f"{value:.4g}" for value in (found.arias, found.cav, found.cav_std, found.d5_75, found.d5_95))
    return ["Arias (m/s)" in titles, "PSA" not in titles, cells in " ".join(row.split())]


def prepare_many():
    for number in range(35):
        at2(f"record{number}.AT2", EAST[300:], "090")


SPECTRA = Command("spectra", prepare, "in --periods 0.03,0.5,4", printed)
CASES = [
    *shared("spectra", "-o out.csv", by_period),
    *shared("batch spectra", "-o out --cores 1", stored),
    SPECTRA.case("--output out.csv", library, observe=by_period),
    SPECTRA.case("--flat-file flat.csv", library, observe=flat_file),
    SPECTRA.case("--measures", [True] * 3, observe=has_measures),
    SPECTRA.case("--quiet", ""),
    SPECTRA.case("--all", 35, prepare=prepare_many, arguments="*.AT2", observe=lambda done: done.out.count("\nrecord")),
    SPECTRA._replace(arguments="in *.bad", statuses=(1,), observe=metadata.count_empty_files).case(
        "--all", 25, prepare=lambda: (prepare(), metadata.write_empty_files())
    ),
    ShownBy("spectra", "--plot", "cli/options/test_spectra.py::test_plot"),
    ShownBy("spectra", "--threads", "cli/options/test_spectra.py::test_threads"),
]
test_option = run_each(CASES)


def test_plot(run, monkeypatch):
    from respfast.plots import figures

    drawn, save = [], figures.save_figure
    monkeypatch.setattr(figures, "save_figure", lambda figure, path: (drawn.append(figure), save(figure, path)))
    prepare()
    assert (run("spectra", "in").status, drawn) == (0, [])
    assert run("spectra", "in", "--plot", "a.png").status == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    curves = [line.get_ydata() for line in drawn[0].axes[0].lines]
    np.testing.assert_allclose(curves, [values for *_, values in library(periods=USUAL_PERIODS)], rtol=1e-9)


def test_threads(run, monkeypatch):
    prepare()
    used = partial(threads_used, run, monkeypatch, "spectra", "in", "--period-range", 0.1, 10, 500)
    assert (used(), used("--threads", 3)) == (1, 3)
