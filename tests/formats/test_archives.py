"""zip and tar archives are read as folders."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import respfast
from respfast.formats import limits
from tests.support import samples, texts
from tests.support.cases import caught, kinds

CHANNELS = samples.network(3)
IDS = [each.id for each in CHANNELS]
FILES = {
    "a/one.resp": texts.resp(CHANNELS[:1]).encode(),
    "a/two.xml.gz": gzip.compress(texts.stationxml(CHANNELS[1:2]).encode()),
    "b" * 120 + "/three": texts.resp(CHANNELS[2:]).encode(),
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files, mode="w", format=tarfile.PAX_FORMAT):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode, format=format) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return stream.getvalue()


ARCHIVES = {
    "zip": zipped(FILES),
    "stored zip": zipped(FILES, zipfile.ZIP_STORED),
    "gzipped zip": gzip.compress(zipped(FILES)),
    "tar": tarred(FILES),
    "gnu tar": tarred(FILES, format=tarfile.GNU_FORMAT),
    **{f"tar.{method}": tarred(FILES, f"w:{method}") for method in ("gz", "bz2", "xz")},
    "nested": zipped({"inner.tgz": tarred({"innermost.zip": zipped(FILES)}, "w:gz")}),
}


@pytest.mark.parametrize("kind", ARCHIVES)
def test_an_archive_reads_as_its_folder_does(kind, tmp_path):
    (path := tmp_path / "archive").write_bytes(ARCHIVES[kind])
    for source in (path, ARCHIVES[kind], tmp_path):
        inventory = respfast.read(source)
        assert list(inventory) == list(respfast.read(FILES.values()))
    assert inventory[0].origin.startswith(f"{path}/")
    assert inventory[0].origin.endswith("/a/one.resp:2")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress])
def test_one_compressed_file(compress):
    content = texts.resp(samples.network(200)).encode()
    assert respfast.read(compress(content[:999]) + compress(content[999:])) == respfast.read(content)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_one_bad_file_costs_no_other(pack, run):
    extras = {"README": b"words", "__MACOSX/._one": b"\0\5", "cut.xml": texts.stationxml(CHANNELS).encode()[:900]}
    Path("archive").write_bytes(pack(extras | FILES))
    inventory, warnings = caught(respfast.read, "archive")
    assert ([each.id for each in inventory], kinds(warnings)) == (IDS, ["cut-short", "skipped"])
    assert inventory.errors[0].place.startswith("archive/cut.xml:")
    for command in (["eval", "archive"], ["batch", "eval", "archive", "-o", "out"]):
        done = run(*command)
        assert (done.status, "archive/cut.xml" in done.err) == (1, True)
    done = run("evalresp", "S0000", "BHZ", 2021, 1, 1, 1, 1, "-f", "archive")
    assert (done.status, Path("AMP.XX.S0000.00.BHZ").exists()) == (5, True)


def test_an_archive_of_other_things_is_skipped_in_a_folder(tmp_path):
    (tmp_path / "a.resp").write_bytes(FILES["a/one.resp"])
    (tmp_path / "b.xlsx").write_bytes(zipped({"one": b"words", "two": b"words"}))
    assert kinds(caught(respfast.read, tmp_path)[1]) == ["skipped"]
    with pytest.raises(respfast.FormatError, match="holds no response metadata"):
        respfast.read(tmp_path / "b.xlsx")


@pytest.mark.parametrize("kind", ["zip", "tar", "tar.gz", "tar.xz"])
@given(data=st.data())
def test_damage_is_reported_or_harmless(kind, data):
    content = ARCHIVES[kind]
    at = data.draw(
        st.integers(0, len(content) - 1) | st.integers(0, len(content) // 512).map(lambda block: 512 * block)
    )
    is_cut = kind == "tar" or data.draw(st.booleans())  # a plain tar archive has no checksum of its files
    damaged = content[:at] if is_cut else content[:at] + b"\xff" + content[at + 1 :]
    try:
        inventory, warnings = caught(respfast.read, damaged)
    except respfast.FileError:
        return
    assert warnings or list(inventory) == list(respfast.read(content))


def test_a_damaged_tar_header_does_not_end_the_archive_in_silence():
    content = tarred({"one": FILES["a/one.resp"], "two": FILES["a/one.resp"]})
    for damaged in (content.replace(b"two\0", b"twa\0"), content + content):
        assert len(caught(respfast.read, damaged)[0].errors) == 1


def test_the_limits(monkeypatch):
    nested = FILES["a/one.resp"]
    for _ in range(limits.ARCHIVE_NESTING + 1):
        nested = zipped({"inner": nested})
    with pytest.raises(respfast.FormatError, match="nested more than 4 deep"):
        respfast.read(nested)
    padded = zipped({"a": FILES["a/one.resp"] + (b"#" * 79 + b"\n") * 50_000})  # each is harmless by itself
    inventory, (warning,) = caught(respfast.read, zipped(dict.fromkeys(map(str, range(20)), padded)))
    assert (len(inventory), "expands over 400 times" in warning) == (4, True)
    monkeypatch.setattr(limits, "ARCHIVE_FILES", 2)
    assert "over 2 files" in caught(respfast.read, ARCHIVES["tar"])[0].errors[0]
