"""smrsp's settings in a parameter file."""

import re
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from respfast import FormatError
from respfast.smrsp.names import Expression
from respfast.smrsp.settings import read_settings
from tests.support.streams import parameters


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PFPATH", raising=False)


def test_settings_and_an_unused_command():
    text = parameters(
        ["AAA"], top="process_interval 0:01:30\nMAX_WAIT 3\nofset_time 5\nx &exec(touch ran)", limits="OBE"
    )
    Path("a.pf").write_text(text.replace("-0.5 ", "4 0.1"))
    notes = []
    settings = read_settings("a", notes.append)
    (staproc,) = settings.staprocs
    assert (settings.interval, settings.max_wait) == (90 * 10**9, 3)
    assert staproc.process.freqs.tolist() == [1 / 0.03, 10, 4, 0.5, 0.2]
    assert staproc.process.dampings.tolist() == [0.05, 0.05, 0.1, 0.1, 0.1]
    assert (staproc.levels[0] / 9.80665e9).tolist() == pytest.approx(
        [float("inf"), float("inf"), 0.08, 0.01, float("inf")]
    )
    assert "given again" in notes[0]
    assert "was offset_time meant?" in notes[1]
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "warnings"),
    [
        ("tpad 20", "tapd 20", ["tapd is not used; was tpad meant?"]),
        ("tpad 20", "tpad 20\ntpda 30", ["tpda is not used; was tpad meant?"]),
        ("limit_ratio", "limit_raito", ["limit_raito is not used; was limit_ratio meant?"]),
        ("tpad 20", "pad 20\ntpad &pad", []),
    ],
)
def test_a_misspelt_key_gets_a_warning_and_a_macro_does_not(old, new, warnings):
    Path("a.pf").write_text(parameters(["AAA"], limits="OBE").replace(old, new))
    found = []
    read_settings("a", found.append)
    assert [each.split(": ", 1)[1] for each in found] == warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("process_interval 10", "process_intervall 10", "has no process_interval, only process_intervall"),
        ("process_interval 10", "process_interval 0", "a.pf:1: process_interval: it must be from"),
        ("output_wfs no", "output_wfs perhaps", "a.pf:3: output_wfs: 'perhaps' is neither yes nor no"),
        ("output_specs yes", "output_specs no", "both off"),
        ("AAA D5", "AAB D5", "a.pf:6: AAB is not among the data_templates"),
        ("PLANT OBE", "PLANT SSE", "SSE is not among the limit_templates"),
        ("H[NH].", "H[N", "a.pf:9: AAA: .* is not a regular expression"),
        ("-0.03 0.05", "-0.03", "a.pf:19: this row needs a damping"),
        ("-0.03 0.05", "-0.03 5", "fraction of critical"),
        ("-0.1 ", "...", "a.pf:20: parameters of D5: '...' is not a number"),
        ("-0.1 ", "0", "a row is a frequency"),
        ("units g", "units volts", "not a unit of ground motion"),
        ("8.0 0.16", "8.0 0", "must be above 0"),
        ("proc_pre s", "proc_pre ../x", "up to 8 letters"),
    ],
)
def test_bad_settings(old, new, message):
    Path("a.pf").write_text(parameters(["AAA"], limits="OBE").replace(old, new))
    with pytest.raises(FormatError, match=message):
        read_settings("a", print)


@given(st.text("AB_1.*+?{},[]^$\\|()", max_size=7), st.text("AB1", max_size=2), st.text("AB1", max_size=2))
@example("AB*_1_A", "A", "1")
@example("A_B_A|B.*", "B", "1")
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_an_expression_matches_what_the_whole_regular_expression_does(text, network, station):
    try:
        expected = bool(re.fullmatch(text, f"{network}_{station}_A"))
    except re.error as error:
        with pytest.raises(ValueError, match=re.escape(str(error))):
            Expression(text)
    else:
        assert Expression(text).selects_channel((network, station, "", "A")) == expected
