"""Parameter files, smrsp's settings in them, and calibration tables."""

from pathlib import Path

import pytest

from respfast import FileError, FormatError, ResponseError, SelectionError
from respfast.formats import css
from respfast.formats.pf import PfFile
from respfast.smrsp.settings import read_settings
from respfast.spectra.gains import Gains
from tests.support import corpus
from tests.support.streams import calibration_row, parameters


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PFPATH", raising=False)


def resolved(file, node=None):
    value = file.follow(node).value if node else file.root
    if isinstance(value, dict):
        return {key: resolved(file, each) for key, each in value.items()}
    return [resolved(file, each) for each in value] if isinstance(value, list) else value


def parsed(text):
    Path("a.pf").write_text(text)
    return resolved(PfFile("a", print))


def test_the_syntax(monkeypatch):
    monkeypatch.setenv("WHERE", "here")
    Path("site.pf").write_text("nets &Arr{\n main XX\n}\n")
    text = r"""
        early  RRA:&late:1 & &unknown  # a comment
        late	20
        empty
        hash a\#b
        long one \
             two
        network &ref(site, nets{main})
        place &env(WHERE)/x
        table &Tbl{  # a comment
            HN.{1}  row
            &Arr{
                late 5
                inner &late
            }
            &Tbl{ alone }
        }
        none &Arr{}
        copy &table
        text &Literal{
    kept # as {it}
    stands &late}
    """
    table = ["HN.{1}  row", {"late": "5", "inner": "5"}, ["alone"]]
    assert parsed(text) == {
        **{
            "early": "RRA:20:1 & &unknown",
            "late": "20",
            "empty": "",
            "hash": "a#b",
            "long": "one two",
            "network": "XX",
        },
        **{
            "place": "here/x",
            "table": table,
            "none": {},
            "copy": table,
            "text": "\n    kept # as {it}\n    stands &late",
        },
    }


def test_later_files_on_pfpath_replace_whole_keys(monkeypatch):
    for folder, text in (("one", "a 1\nb &Arr{\nx 1\ny 1\n}"), ("two", "b &Arr{\nx 2\n}")):
        Path(folder).mkdir()
        Path(folder, "p.pf").write_text(text, "utf-16")
    monkeypatch.setenv("PFPATH", "one:absent:two")
    assert resolved(PfFile("p", print)) == {"a": "1", "b": {"x": "2"}}
    assert resolved(PfFile("two/p", print)) == {"b": {"x": "2"}}
    with pytest.raises(FileError, match=r"in one, absent, two, \."):
        PfFile("q", print)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a &exec(touch ran)", r"a.pf:1: &exec\(\) is never carried out"),
        ("a &b\nb x&a", "circle"),
        ("a &ref(a, a)", "circle"),
        ("k0 xx\n" + "".join(f"k{n + 1} &k{n} &k{n}\n" for n in range(40)), "over a million"),
        ("a 1\nb &Tbl{\n1", "a.pf:2: the { on this line is never closed"),
        ("a &Literal{\n1", "never closed"),
        ("a 1\n}", "a.pf:2: this } closes nothing"),
        ("a &Arr{\n" * 1000, "nested more than"),
    ],
)
def test_bad_syntax(text, message):
    with pytest.raises(FormatError, match=message):
        parsed(text)
    assert not Path("ran").exists()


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


def test_a_calibration_table_behind_a_descriptor():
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
def test_real_files():
    folder = corpus.ROOT / "strong-motion/antelope"
    for path in folder.glob("*.calibration"):
        assert len(css.read(str(path), pytest.fail)) == len(path.read_text().splitlines())
    assert resolved(PfFile(str(folder / "event2qml"), pytest.fail))["etype_type_map"]["pL"] == "not reported"
    assert len(resolved(PfFile(str(folder / "gil7_model.pf"), pytest.fail))["model"].split()) == 42
    macros = PfFile(str(folder / "orb2rrdc"), pytest.fail)
    assert resolved(macros, macros.root["dls_vars"])[0].split()[1:3] == ["GAUGE:40:U:U", "RRA:AVERAGE:0.5:20:1200"]
