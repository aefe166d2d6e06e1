import numpy as np
import pytest
from matplotlib.image import imread

from respfast import ArgumentError, evaluate_many, plot_bode
from tests.support import samples

F = np.linspace(0, 30, 301)


def legend(owner):
    return [text.get_text() for text in owner.get_texts()]


def test_one_channel_is_drawn_in_full_and_marked():
    table = evaluate_many(samples.network(1), F)
    upper, lower = plot_bode(table).axes
    assert np.allclose(upper.collections[0].get_paths()[0].vertices, np.c_[F, abs(table.values[0])][1:])
    assert upper.get_ylabel() == "Amplitude (counts per m/s)"
    assert lower.get_xlabel() == "Frequency (Hz)"
    assert legend(upper.figure.legends[0]) == ["Nyquist, 20 Hz", "Sensitivity, 6.29145e+08 per m/s at 1 Hz"]


def test_a_network_is_grouped_and_stops_at_nyquist():
    figure = plot_bode(evaluate_many([*samples.network(12), samples.channel(None)], F))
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
