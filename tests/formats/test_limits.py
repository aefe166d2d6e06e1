"""Files that ask for too much are refused by name, in a process with 1 GB of address space."""

import gzip
import json
import struct
import sys

import numpy as np
import pytest

import respfast
from respfast.formats import limits
from tests.support import coils, programs, records, samples, streams, texts
from tests.support.texts import fields, resp_gain, resp_heading

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it caps memory in Linux's way")

BILLION = "1000000000"
RESP, XML = texts.resp(samples.network(1)), texts.stationxml(samples.network(1))
FIR = resp_heading() + fields(61, 3, 1, "", "A", "M - m", "V - v", 1)
CAPPED = """
import json, resource, sys, warnings
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
import respfast
from respfast.evalresp.services import servers
from respfast.smrsp.settings import read_settings
READERS = {"pf": lambda path: read_settings(path, print), "servers": lambda path: servers(path, print)}
for reader, path in json.load(sys.stdin):
    try:
        print("read", len((READERS.get(reader) or getattr(respfast, reader))(path)))
    except respfast.RespfastError as error:
        print(error)
"""


def within_response(part):
    return XML.replace("<Response>", f"<Response>{part}")


def seiscomp(zeros):
    return f"""<seiscomp><Inventory><responsePAZ publicID="p"><zeros>{zeros}</zeros></responsePAZ>
    <sensor publicID="s" response="p"/><network code="XX"><station code="A"><sensorLocation code="">
    <stream code="BHZ" sensor="s"/></sensorLocation></station></network></Inventory></seiscomp>"""


def gzipped(head, piece, times):
    return gzip.compress(head.encode()) + gzip.compress(piece.encode()) * times


def miniseed_that_promises(count):
    """Version 2, whose count has 16 bits, and no checksum."""
    record = streams.records("XX.A..HNZ", np.arange(100), version=2)[0][1]
    return record[:30] + struct.pack(">H", count) + record[32:]


CASES = {
    "coefficients": ("read", lambda: RESP.replace("Caption:    39", f"Caption: {BILLION}"), f"promises {BILLION} coef"),
    "poles": ("read", lambda: RESP.replace("F14     Caption:    5", f"F14 N: {BILLION}"), f"promises {BILLION} poles"),
    "sac zeros": ("read", lambda: f"ZEROS {BILLION}\nCONSTANT 1\n", "ZEROS promises 1e+09"),
    "seiscomp zeros": ("read", lambda: seiscomp(f"{'9' * 5000}*(0,0)"), "over 10,000"),
    "at2": ("read_waveforms", lambda: records.AT2.replace("     11", BILLION), f"promises {BILLION} samples"),
    "v2": ("read_waveforms", lambda: records.V2.replace("    11 p", f"{BILLION} p"), f"promises {BILLION} samples"),
    "smc": ("read_waveforms", lambda: records.SMC.replace("        11", f" {BILLION}"), f"promises {BILLION} samples"),
    "series": ("read_waveforms", lambda: records.SERIES.replace(": 11", f": {BILLION}"), f"promises {BILLION} samples"),
    "seife": (
        "read_waveforms",
        lambda: coils.seife([1.0]).replace("         1(", f"{BILLION}("),
        f"promises {BILLION}",
    ),
    "seife format": ("read_waveforms", lambda: coils.seife([1.0]).replace("(5f", f"({BILLION}f"), "too large"),
    "miniseed": ("read_waveforms", lambda: miniseed_that_promises(65535), "is left out"),
    "calex count": ("read_calex", lambda: coils.PARAMETERS.replace("1       m2", BILLION), f"m2 is {BILLION}, but"),
    "gzip of resp": ("read", lambda: gzipped(RESP, "\n" * 10**7, 1000), "expands over 400 times"),
    "gzip of xml": ("read", lambda: gzipped(XML[:999], " " * 10**7, 1000), "expands over 400 times"),
    "gzip of columns": ("read_waveforms", lambda: gzipped("dt = 1\n", "0\n" * 10**7, 1000), "expands over 400 times"),
    "long line": ("read", lambda: RESP + "B061F09 " * 10**6, "over 1,048,576 characters"),
    "rows": ("read", lambda: FIR + "B061F09 0 1\n" * (limits.LINES + 1), "over 1,000,000 lines"),
    "sac rows": ("read", lambda: "POLES 2\n" + "1 1\n" * 10**6, "over 10,000 zeros or poles"),
    "blockettes": ("read", lambda: RESP + resp_gain(1, 1) * limits.BLOCKETTES, "over 10,000 blockettes"),
    "stages": ("read", lambda: within_response("<Stage/>" * 100_000), "over 1,000 stages"),
    "roots": (
        "read",
        lambda: XML.replace("<Pole ", "<Zero><Real>1</Real><Imaginary>0</Imaginary></Zero>" * 10**4 + "<Pole ", 1),
        "stage 1 has over 10,000 zeros or poles",
    ),
    "nesting": ("read", lambda: within_response("<a>" * 10**6), "nested more than 256 deep"),
    "elements": ("read", lambda: within_response("".join(f"<a>{k}</a>" for k in range(10**6))), "over 1,000,000 elem"),
    "attributes": ("read", lambda: within_response("<a" + ' b="1"' * 10**5 + "/>"), "over 256 attributes"),
    "comment": ("read", lambda: within_response("<!--" + " <a/>" * 14 * 10**6), "over 64 MB"),
    "entities": ("read", lambda: XML.replace("<FDSN", '<!DOCTYPE a [<!ENTITY a "&b;&b;">]><FDSN'), "never expanded"),
    "hat nesting": ("read_hat", lambda: "<shapefile>" + "<station>" * 10**5, "nested more than 256 deep"),
    "pf nesting": ("pf", lambda: "a &Arr{\n" * 10**5, "nested more than 50 deep"),
    "pf doubling": (
        "pf",
        lambda: "k0 1\n" + "".join(f"k{k + 1} &k{k} &k{k}\n" for k in range(45)) + "process_interval &k45",
        "over a million characters",
    ),
    **{
        f"size for {reader}": (reader, lambda: ("#" * 999 + "\n") * 17_000, "over 16 MB")
        for reader in ("pf", "servers", "read_calex", "read_hat")
    },
    "memory": ("read_waveforms", None, "there is not enough memory to read it"),
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    """One process reads them all, and then a sound file, as it would in a batch."""
    folder, jobs = tmp_path_factory.mktemp("limits"), []
    for name, (reader, make, _) in {**CASES, "sound": ("read", lambda: RESP, "")}.items():
        with (folder / name).open("wb") as stream:
            if make:
                stream.write(content.encode() if isinstance(content := make(), str) else content)
            else:
                stream.truncate(2 << 30)  # which takes no room on the disk
        jobs.append((reader, str(folder / name)))
    done = programs.python("-c", CAPPED, stdin=json.dumps(jobs), OPENBLAS_NUM_THREADS="1")
    for path in folder.iterdir():
        path.unlink()
    *lines, last = done.stdout.splitlines()
    assert (done.stderr, last) == ("", "read 1")
    return dict(zip(CASES, (line.removeprefix(f"{folder}/") for line in lines), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_the_refusal_names_the_file_and_the_cause(messages, name):
    assert messages[name].startswith(f"{name}:")
    assert CASES[name][2] in messages[name]


def test_the_blockettes_of_a_volume_are_counted_too(tmp_path, monkeypatch):
    respfast.write(samples.network(1), tmp_path / "a.resp")
    with pytest.warns(respfast.RespfastWarning):
        respfast.write(respfast.read(tmp_path / "a.resp"), tmp_path / "a.dataless")
    monkeypatch.setattr(limits, "BLOCKETTES", 3)
    with pytest.raises(respfast.FormatError, match=r"a.dataless: byte \d+: the response has over 3 blockettes"):
        respfast.read(tmp_path / "a.dataless")


def test_a_channel_with_too_much_costs_only_itself():
    text = texts.stationxml(samples.network(3)).replace("<Response>", "<Response>" + "<Stage/>" * limits.STAGES, 1)
    with pytest.warns(respfast.RespfastWarning, match="XX.S0000.00.BHZ .*over 1,000 stages"):
        inventory = respfast.read(text.encode())
    assert [channel.response is None for channel in inventory] == [True, False, False]


def test_a_network_of_equal_channels_is_not_taken_for_a_bomb():
    head, rest = XML.split("<Channel", 1)
    channel, tail = f"<Channel{rest}".split("</Station>")
    assert len(respfast.read(gzip.compress(f"{head}{channel * 6000}</Station>{tail}".encode()))) == 6000
    assert len(channel) * 6000 > limits.COMPRESSED_FREELY
