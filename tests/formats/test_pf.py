"""Antelope's parameter files."""

from pathlib import Path

import pytest

from respfast import FileError, FormatError
from respfast.formats.pf import PfFile
from tests.support import corpus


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


@corpus.needs_corpus
def test_real_files():
    folder = corpus.ROOT / "strong-motion/antelope"
    assert resolved(PfFile(str(folder / "event2qml"), pytest.fail))["etype_type_map"]["pL"] == "not reported"
    assert len(resolved(PfFile(str(folder / "gil7_model.pf"), pytest.fail))["model"].split()) == 42
    macros = PfFile(str(folder / "orb2rrdc"), pytest.fail)
    assert resolved(macros, macros.root["dls_vars"])[0].split()[1:3] == ["GAUGE:40:U:U", "RRA:AVERAGE:0.5:20:1200"]
