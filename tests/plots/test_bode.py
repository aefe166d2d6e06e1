from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from respfast import ArgumentError, RespfastWarning, evaluate_many, plot_bode, read
from tests.support import programs, samples

F = np.linspace(0, 30, 301)


def legend(owner):
    return [text.get_text() for text in owner.get_texts()]


def distinct(count):
    return [replace(each, response=samples.broadband(gain=1.1**at)) for at, each in enumerate(samples.network(count))]


def test_curves_that_lie_on_top_of_each_other_share_an_entry():
    names = legend(plot_bode(read(programs.PROJECT / "examples/network.xml"), units="vel").legends[0])
    assert (len(names), names[1]) == (6, "XX.RIDGE.00.BHZ from 2021-09-02, BHN, BHE")
    same = [replace(each, response=samples.broadband()) for each in samples.network(12)]
    assert legend(plot_bode(same).legends[0]) == ["XX.S0000.00.BHZ and 11 more"]


@pytest.mark.parametrize("gain", [1500.0, 1503.0, 45_000.0])
def test_two_versions_of_a_channel_get_two_colours_and_their_ratio(gain):
    old, new = (
        samples.channel(samples.broadband(gain=g), origin=f"a/{n}:1") for g, n in ((1500.0, "old"), (gain, "new"))
    )
    figure = plot_bode([old, new])
    upper, _, ratio = figure.axes
    assert legend(figure.legends[0]) == ["XX.ALFA.00.BHZ in old", "XX.ALFA.00.BHZ in new"]
    assert len({tuple(each.get_color()[0]) for each in upper.collections[:2]}) == 2
    assert ratio.lines[1].get_ydata() == pytest.approx(gain / 1500)
    assert ratio.get_ylim()[0] < 1 <= gain / 1500 < ratio.get_ylim()[1]


@pytest.mark.parametrize("lowest", [0.001, 0.5])
def test_the_anti_alias_filter_takes_at_most_half_of_the_axis(lowest):
    table = evaluate_many(samples.network(1), np.geomspace(lowest, 40, 900))
    bottom, top = np.log(plot_bode(table).axes[0].get_ylim())
    passed = np.log(abs(table.values[0, table.freqs < 10]))
    assert 0 < (passed.min() - bottom) / (top - bottom) < 0.51


def test_a_response_is_drawn_and_a_notebook_gets_a_picture():
    assert plot_bode(samples.broadband())._repr_png_().startswith(b"\x89PNG")
    with pytest.warns(RespfastWarning, match="there is no response; it is left out"):
        plot_bode([*samples.network(1), samples.channel(None)])
    with pytest.raises(ArgumentError, match="has its units already"):
        plot_bode(evaluate_many(samples.network(1), F), units="vel")


def test_one_channel_is_drawn_in_full_and_marked():
    table = evaluate_many(samples.network(1), F)
    upper, lower = plot_bode(table).axes
    assert np.allclose(upper.collections[0].get_paths()[0].vertices, np.c_[F, abs(table.values[0])][1:])
    assert upper.get_ylabel() == "Amplitude (counts per m/s)"
    assert lower.get_xlabel() == "Frequency (Hz)"
    assert legend(upper.figure.legends[0]) == ["Nyquist, 20 Hz", "Sensitivity, 6.29145e+08 per m/s at 1 Hz"]


def test_a_network_is_grouped_and_stops_at_nyquist():
    figure = plot_bode(evaluate_many([*distinct(12), samples.channel(None)], F))
    assert legend(figure.legends[0]) == ["00.BH? at 40 Hz (12)"]
    assert figure.axes[0].get_title() == "XX: 12 channel epochs at 4 stations (1 failed)"
    assert figure.axes[0].collections[0].get_paths()[0].vertices[-1, 0] == 20


@pytest.mark.parametrize("size", [(1200, 900), (333, 777), (801, 599)])
def test_the_size_is_exact_and_odd_text_is_only_text(size, tmp_path):
    table = evaluate_many([samples.channel(samples.broadband(), "XX.$\\frac{$..\u4e2d")], [1.0])
    plot_bode(table, tmp_path / "a.png", width=size[0], height=size[1])
    assert imread(tmp_path / "a.png").shape[1::-1] == size


def test_nothing_to_plot():
    with pytest.raises(ArgumentError, match="nothing to plot"):
        plot_bode(evaluate_many(samples.network(1), [0.0]))
