"""Objects, tables and help, as a terminal of 80 columns and a notebook show them."""

import io
import re
from contextlib import redirect_stdout, suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

import respfast
from respfast import model
from respfast.cli.main import _COMMANDS, main
from respfast.display import Grid, grid_parts
from tests.support import programs, samples

EXAMPLES = programs.PROJECT / "examples"
NETWORK = respfast.read(EXAMPLES / "network.xml")


def parts(item):
    yield item
    names = getattr(item, "_fields", None) or getattr(item, "_declared", ())
    for each in item if type(item) is tuple else (getattr(item, name) for name in names):
        yield from parts(each)


@pytest.mark.filterwarnings("ignore::respfast.RespfastWarning")
def test_every_public_object_prints_as_a_few_lines_and_as_a_table(tmp_path):
    fit = respfast.calibrate_records(*sorted((EXAMPLES / "calibration").glob("B*.mseed")), NETWORK)
    record, system = respfast.read_waveforms(EXAMPLES / "ridge.mseed")[0], fit.fit.experiment.system
    objects = [
        *parts(respfast.read(programs.PROJECT / "tests/formats/detailed.xml")),
        *(NETWORK, respfast.Inventory(), record, respfast.intensity_measures(np.ones((30, 9)), 0.01)),
        *(fit, fit.fit, fit.fit.experiment, system, system.subsystems[0], respfast.evaluate_many(NETWORK, [1.0])),
        respfast.run_batch("eval", EXAMPLES / "network.xml", tmp_path, cores=1),
        respfast.open_results(tmp_path),
        *respfast.check(replace(NETWORK[0], sample_rate=20.0)),
        *respfast.diff(NETWORK, NETWORK[1:]),
        *(model.Generic((1.0,), (2.0,)), model.Calibration(1.0, 1.0, None), model.SeedDetails(), model.DataFormat("x")),
        *(model.FIR((0.1,) * 999), model.Reference("a", "b")),
    ]
    public = {getattr(each, name) for each in (respfast, model) for name in each.__all__}
    classes = {each for each in public if isinstance(each, type) and not issubclass(each, BaseException | str | float)}
    assert classes - set(map(type, objects)) == set()
    for item in (each for each in objects if type(each) in classes):
        lines = re.sub(r"\S*/\S{20,}", "PATH", str(item)).splitlines()
        assert len(lines) < 60
        assert max(map(len, lines)) <= 80 or isinstance(item, respfast.Finding | respfast.Difference), item
        assert etree.fromstring(item._repr_html_()).find("p") is not None


def test_names_stay_text():
    hostile = replace(NETWORK[0], sensor=model.Equipment(description="<script>$x$\x1b[2J"))
    for item in (hostile, respfast.Inventory([hostile])):
        assert "<script>$x$\\x1b[2J" in [cell.text for cell in etree.fromstring(item._repr_html_()).iter("td")]
        assert "\x1b" not in str(item)


@given(st.lists(st.integers(1, 25), min_size=2, max_size=14), st.integers(1, 20), st.integers(60, 120))
def test_a_table_fits_and_keeps_every_cell_whole(sizes, words, width):
    row = [f"{at}".zfill(size) for at, size in enumerate(sizes)] + [" ".join(["word"] * words)]
    titles = [f"t{at}" for at in range(len(row))]
    found = list(grid_parts(Grid(titles, [row], titles[1:-1]), width))
    assert max(len(line) for heading, lines in found for line in heading + lines) <= width
    assert [word for _, lines in found for word in " ".join(lines).split()[1:]] == " ".join(row[1:]).split()


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"{name} --help" for name in ("", *_COMMANDS, "batch eval", "batch spectra")),
        "info network.xml ridge.mseed",
        "eval network.xml --freqs 0.1 1 2",
        "spectra smrsp/quake.mseed --inventory smrsp/site --measures",
        "calibrate calibration/BC0.mseed calibration/BHZ.mseed --inventory network.xml",
    ],
)
def test_output_fits_a_terminal_of_80_columns(arguments, monkeypatch):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(EXAMPLES)
    screen = Terminal(io.BytesIO(), "utf-8", write_through=True)
    with redirect_stdout(screen), suppress(SystemExit):
        assert main(arguments.split()) == 0
    assert 40 < max(map(len, re.sub(r"\x1b\[\d*m", "", screen.buffer.getvalue().decode()).splitlines())) <= 80


def test_results_go_to_pandas_and_xarray_with_their_labels(tmp_path):
    channels, freqs = [*NETWORK[:2], samples.channel(None, "XX.NONE..BHZ")], [0.1, 1.0, 2.0]
    table = respfast.evaluate_many(channels, freqs)
    frame, array = table.to_dataframe(), table.to_xarray()
    own = frame.loc["XX.RIDGE.00.BHZ"].query("start > '2020'")
    np.testing.assert_array_equal(own.response, respfast.evaluate(NETWORK[1], own.frequency))
    np.testing.assert_allclose(own.amplitude * np.exp(1j * np.radians(own.phase)), own.response)
    np.testing.assert_array_equal(array.sel(channel="XX.RIDGE.00.BHZ", frequency=2.0), table.values[:2, 2])
    assert "no response" in frame.loc["XX.NONE..BHZ", "error"].iloc[0] == array.error.values[2]

    respfast.run_batch("eval", EXAMPLES / "network.xml", tmp_path / "eval", cores=1, freqs=freqs)
    stored = respfast.open_results(tmp_path / "eval").to_xarray().drop_vars("file")
    assert stored.equals(respfast.evaluate_many(NETWORK, freqs).to_xarray())
    options = {"inventory": EXAMPLES / "smrsp/site", "periods": [0.3, 1.0]}
    respfast.run_batch("spectra", EXAMPLES / "smrsp/quake.mseed", tmp_path / "spectra", cores=1, **options)
    spectra = respfast.open_results(tmp_path / "spectra")
    assert spectra.to_dataframe().loc[spectra.ids[1], "spectrum"].tolist() == spectra.values[1].tolist()
    respfast.run_batch("calex", EXAMPLES / "calex/calex.par", tmp_path / "calex", cores=1)
    fits = respfast.open_results(tmp_path / "calex")
    assert fits.to_dataframe().value.tolist() == fits.to_xarray().value.values.tolist() == fits.values.tolist()
