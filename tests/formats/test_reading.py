import gzip
import io

import pytest

import respfast
from respfast import ArgumentError, FileError, FormatError, RespfastWarning
from respfast.formats.output import replacing
from tests.support import samples, texts

CHANNELS = samples.network(60)
XML, RESP = texts.stationxml(CHANNELS).encode(), texts.resp(CHANNELS).encode()
IDS = [channel.id for channel in CHANNELS]


def ids(*sources, **options):
    return [channel.id for channel in respfast.read(*sources, **options)]


@pytest.mark.parametrize("content", [XML, RESP], ids=["xml", "resp"])
def test_every_kind_of_source_whatever_its_name(content, tmp_path):
    path = tmp_path / "misleading [1].csv"
    path.write_bytes(content)
    members = gzip.compress(content[:999]) + gzip.compress(content[999:]) + b"\0" * 9
    with path.open("rb") as binary, path.open() as text:
        for source in (path, str(path), tmp_path, tmp_path / "*.csv", [path], content, members, binary, text):
            assert ids(source) == IDS
    assert ids(io.StringIO(content.decode())) == IDS


def test_a_stream_that_gives_a_few_bytes_at_a_time():
    class Trickle(io.BytesIO):
        def read(self, size):
            return super().read(7)

    assert ids(Trickle(gzip.compress(RESP))) == IDS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "bad:1: the file is empty"),
        (b" \n\n", "bad:1: the file is empty"),
        (b"\n\ntime,value\n1,2\n", "bad:3: this is not .*begins 'time,value'"),
        (b"<html><body>404</body></html>", "bad:1: this is not .*<html>"),
        (bytes(range(256)), "bad:1: this is not "),
        (gzip.compress(XML)[:2000], "bad: the gzip data ends early"),
        (gzip.compress(XML)[:-8] + b"\0" * 8, "bad: the gzip data is damaged"),
    ],
    ids=range(7),
)
def test_unreadable_files(content, message, tmp_path):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(FormatError, match=message):
        respfast.read(tmp_path / "bad")


@pytest.mark.parametrize(("name", "message"), [("none", "No such file"), ("*.x", "no file matches"), ("", "is empty")])
def test_names_that_give_no_file(name, message, tmp_path):
    with pytest.raises(FileError, match=message):
        respfast.read(tmp_path / name)


@pytest.mark.parametrize("sources", [(), (5,), (RESP.decode(),)], ids=range(3))
def test_arguments_that_are_no_source(sources):
    with pytest.raises(ArgumentError):
        respfast.read(*sources)


def test_a_bad_file_does_not_cost_the_others():
    with pytest.warns(RespfastWarning, match="cut short"):
        inventory = respfast.read(XML[:5000], RESP)
    assert (len(inventory), len(inventory.errors)) == (60, 1)
    with pytest.raises(FormatError, match="cut short"):
        respfast.read(RESP, XML[:5000], strict=True)


def test_other_files_in_a_folder_are_skipped(tmp_path):
    (tmp_path / "deeper").mkdir()
    (tmp_path / "deeper" / "RESP").write_bytes(RESP)
    (tmp_path / "README").write_text("These are our responses.")
    with pytest.warns(RespfastWarning, match="README.*skipped"):
        inventory = respfast.read(tmp_path)
    assert (len(inventory), inventory.errors) == (60, ())


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    def write():
        with replacing(tmp_path / "out") as stream:
            stream.write(b"half")
            raise OSError(28, "No space left on device")

    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(FileError, match="out: cannot be written: No space left"):
        write()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
