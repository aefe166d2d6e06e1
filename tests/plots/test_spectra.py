"""The plot of many spectra."""

import numpy as np

from respfast.formats.sources import expand
from respfast.plots.spectra import plot_spectra
from respfast.spectra.files import spectra_of_files
from respfast.spectra.options import SpectraOptions
from tests.support.shaking import quake
from tests.support.spectra import at2


def test_a_median_for_each_kind_of_component_without_the_flagged(tmp_path):
    for station in range(3):
        for seed, (facing, peak) in enumerate((("090", 2), ("360", 2), ("UP", 0.5))):
            at2(tmp_path / f"{station}{facing}", quake(3 * station + seed, 1000, peak=peak), facing, f"S{station}")
    at2(tmp_path / "wrong", quake(9, 1000, peak=200), "UP")
    result = spectra_of_files(expand([tmp_path]), SpectraOptions(periods=[0.2, 2], rotd=True))
    figure = plot_spectra(result)
    kinds = {"horizontal": 6, "RotD50": 3, "RotD100": 3, "vertical": 3}
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "16 spectra; 1 flagged are in no median",
        *(f"{kind}: median of {count}" for kind, count in kinds.items()),
    ]
    for kind, line in zip(kinds, figure.axes[0].lines, strict=True):
        values = [row.values for row in result.spectra if row.component == kind and not row.flags]
        np.testing.assert_allclose(line.get_ydata(), np.median(values, axis=0))
