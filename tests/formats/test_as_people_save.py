"""Every reader of text, on every form that editors, other systems and people give a file."""

import gzip
import re
import shutil
from dataclasses import replace
from datetime import datetime
from functools import partial

import pytest

import respfast
from respfast.evalresp.services import servers
from respfast.smrsp.settings import read_settings
from tests.support import agencies, coils, programs, records, samples, texts

EXAMPLES = programs.PROJECT / "examples"
CHANNELS = [replace(channel, end=samples.utc(2021, 3, 14, 15, 9, 26)) for channel in samples.network(2)]
SACPZ = """* NETWORK   : XX
* STATION   : ALFA
* CHANNEL   : BHZ
* START     : 2020-01-01T00:00:00
* END       : 2021-03-14T15:09:26
ZEROS  3
POLES  2
  -3.7e-02  +3.7e-02
  -3.7e-02  -3.7e-02
CONSTANT  6.0e+08
"""
PROPERTIES = "# Göttingen\nhttp://127.0.0.1:1/fdsnws/station/1  # ours\nlevel  =  response\n"


def metadata(path):
    inventory = respfast.read(path)
    return [(c.id.upper(), c.start, c.end, respfast.evaluate(c, [0.1, 9.0], "acc").tolist()) for c in inventory]


def hat(path):
    return [(c.id.upper(), c.latitude, c.response) for c in respfast.read_hat(path)]


def waveforms(path):
    found = respfast.read_waveforms(path)
    return [(each.data.tolist(), each.dt, each.units, each.azimuth, each.is_raw, each.stated_peak) for each in found]


def calex(path):
    found = respfast.read_calex(path)
    parameters = [(each.start, each.uncertainty) for each in found.system.parameters]
    return parameters, found.alias, found.qac, found.window, found.stimulus.sum(), found.output.sum()


def pf(path):
    found = read_settings(str(path), pytest.fail)
    (staproc,) = found.staprocs
    return found.interval, found.with_slices, staproc.process.freqs.tolist(), staproc.levels.tolist()


def properties(path):
    return [
        (each.address.lower(), [(key, value.lower()) for key, value in each.parameters])
        for each in servers(str(path), print)
    ]


READERS = {
    "resp": ("# Göttingen\n" + texts.resp(CHANNELS), metadata),
    "stationxml": (texts.stationxml(CHANNELS).replace("tests", "Göttingen"), metadata),
    "sacpz": ("* Göttingen\n" + SACPZ, metadata),
    "hat": (
        (EXAMPLES / "shape/HAT.xml")
        .read_text()
        .replace("vertical", "Göttingen")
        .replace('<init name="lat', '<starttimefilter>2021-03-14T15:09:26</starttimefilter><init name="lat'),
        hat,
    ),
    "calex.par": (coils.PARAMETERS.replace("made-up", "Göttingen"), calex),
    "seife": (coils.seife(records.VALUES).replace("made up", "Göttingen"), waveforms),
    "pf": ("# Göttingen\n" + (EXAMPLES / "smrsp/orbsmrsp.pf").read_text().replace("0.25", "2.5e-1"), pf),
    "properties": (PROPERTIES, properties),
    **{name: (text, waveforms) for name, (text, _) in records.TEXTS.items()},
    **{name: (text, waveforms) for name, text in agencies.TEXTS.items()},
}


def with_dates(layout, text):
    def respelt(match):
        return datetime.strptime(match[0], "%Y,%j,%H:%M:%S" if "," in match[0] else "%Y-%m-%dT%H:%M:%S").strftime(
            layout
        )

    return re.sub(r"\d{4}(?:,\d{3},|-\d\d-\d\dT)\d\d:\d\d:\d\d", respelt, text).encode()


def in_case(change, text):
    """Links and the names of files are not a file's own to change."""
    return re.sub(r"(xmlns=\S+|\w+\.snip)|\w+", lambda match: match[1] or change(match[0]), text).encode()


FORMS = {
    **{name: partial(str.encode, encoding=name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: partial(str.encode, encoding=name) for name in ("utf-32", "latin-1", "cp1252")},
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "crlf twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "dos end mark": lambda text: f"{text}\x1a".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "tabs": lambda text: re.sub(r"  +", "\t", text).encode(),
    "tab stops": lambda text: re.sub(r".{1,8}", lambda part: re.sub(r"  +$", "\t", part[0]), text).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t \n").encode(),
    "empty lines": lambda text: ("\n\n" + text.replace("\n", "\n\n  \n")).encode(),
    "a title": lambda text: f"Station notes, 3 May\n{text}".encode(),
    "two titles": lambda text: f"Station notes\n=============\n\n{text}".encode(),
    "upper case": partial(in_case, str.upper),
    "lower case": partial(in_case, str.lower),
    "fortran": lambda text: re.sub(r"(?<=\d)[eE](?=[-+]\d)", "D", text).encode(),
    **{
        layout: partial(with_dates, layout)
        for layout in (
            "%Y/%m/%d %H:%M:%S",
            "%Y.%j %H:%M:%S UTC",
            "%d.%m.%Y %H:%M:%S",
            "%d/%m/%Y %H:%M:%S",
            "%b %d, %Y %I:%M:%S %p",
        )
    },
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the files that a HAT file and a calex.par name."""
    folder = tmp_path_factory.mktemp("saved")
    shutil.copytree(EXAMPLES / "shape", folder, dirs_exist_ok=True)
    coils.set_up(folder)
    return folder


def outcome(folder, reader, content):
    (folder / "file").write_bytes(content)
    return READERS[reader][1](folder / "file")


@pytest.mark.filterwarnings(
    "ignore:.*read as numbers separated by spaces"
)  # where tabs have undone SEIFE's fixed fields
@pytest.mark.parametrize(
    ("reader", "form"),
    [(reader, form) for reader, (text, _) in READERS.items() for form in FORMS if FORMS[form](text) != text.encode()],
)
def test_the_result_is_the_same(folder, reader, form):
    text = READERS[reader][0]
    assert outcome(folder, reader, FORMS[form](text)) == outcome(folder, reader, text.encode())


@pytest.mark.parametrize("reader", sorted(set(READERS) - {"properties"}))
def test_decimal_commas_are_named(folder, reader):
    text = READERS[reader][0].replace(",", ";") if reader == "table" else READERS[reader][0]
    text = re.sub(r'(?<!ersion="1)(?<!f\d\d)(?<=\d)\.(?=\d)', ",", text)
    with pytest.raises(respfast.FormatError, match=r"file:\d+: .*has a comma"):
        outcome(folder, reader, text.encode())


@pytest.mark.parametrize("reader", ["resp", "stationxml", "sacpz", "hat"])
def test_a_date_with_two_meanings_is_named(folder, reader):
    with pytest.raises(respfast.FormatError, match=r"file:\d+: .*could have the day or the month first"):
        outcome(folder, reader, with_dates("01/02/%Y", READERS[reader][0]))


def test_tab_stops_keep_implied_decimals(folder):
    text = f"title\n{'3(3f12.2)':>20}{0.1:20}\n{125:12}{-250:12}{7:12}\n"
    assert outcome(folder, "seife", FORMS["tab stops"](text))[0][:3] == ([1.25, -2.5, 0.07], 0.1, None)


def test_an_address_without_its_scheme_is_not_taken_for_a_title(folder):
    with pytest.raises(respfast.FileError, match=r"file:1: .*neither a URL nor name=value"):
        outcome(folder, "properties", f"127.0.0.1:2/irisws/resp/1\n{PROPERTIES}".encode())
