"""The calibration table of a CSS3.0 database."""

from pathlib import Path

import pytest

from respfast import ResponseError, SelectionError
from respfast.formats import css
from respfast.spectra.gains import Gains
from tests.support import corpus
from tests.support.streams import calibration_row


def test_a_calibration_table_behind_a_descriptor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("master").mkdir()
    rows = [
        calibration_row("A", "HNE", 5, end=99.999),
        calibration_row("A", "HNE", -7, start=100),
        calibration_row("A", "HNN_01", 1, units="cm/s**2"),
        calibration_row("A", "HHZ", 2, "V", "-"),
        calibration_row("A", "HNZ", 0),
        calibration_row("A", "BDF", 1, "I", "pascals"),
        "A HNZ 0 1\n",
    ]
    Path("master/net.calibration").write_text("".join(rows))
    Path("db").write_text("schema css3.0\ndbpath ./master/{net}\n")
    faults = []
    gains = Gains.read(["db"], print, faults.append)

    def at(location, channel, seconds=50):
        return gains.at(("XX", "A", location, channel), seconds * 10**9)[:3]

    assert at("", "HNE") == at("00", "HNE") == (5e-9, 2, 100 * 10**9)
    assert [at("", "HNE", 100)[:2], at("01", "HNN")[:2], at("", "HHZ")[:2]] == [(-7e-9, 2), (0.01, 2), (2e-9, 1)]
    assert "net.calibration:7: time: a number is missing" in faults[0]
    for channel, error, message in (
        ("HNN", SelectionError, "no calibration"),
        ("HNZ", ResponseError, ":5: A HNZ has no calib"),
        ("BDF", ResponseError, "segtype"),
    ):
        with pytest.raises(error, match=message):
            at("", channel)


@corpus.needs_corpus
def test_real_tables():
    for path in corpus.matching("strong-motion/antelope/*.calibration"):
        assert len(css.read(str(path), pytest.fail)) == len(path.read_text().splitlines())
