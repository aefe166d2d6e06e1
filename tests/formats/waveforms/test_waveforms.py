import io
import pickle
import sys
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest

from respfast import FileError, FormatError, RespfastWarning, read_waveforms
from respfast._kernels.scanning import number_lines
from tests.support import corpus
from tests.support.records import AT2, SERIES, SMC, TABLE, TEXTS, V2, VALUES
from tests.support.streams import T0, records, shaking


@pytest.mark.parametrize("format", TEXTS)
def test_text_formats(format):
    text, units = TEXTS[format]
    first = read_waveforms(text.encode())[0]
    np.testing.assert_array_equal(first.data, VALUES)
    assert (first.dt, first.units) == (0.005, units)


def test_a_start_with_two_meanings_is_left_out_with_a_warning():
    with pytest.warns(RespfastWarning, match="could have the day or the month first"):
        assert read_waveforms(f"start: 01/02/2015\n{SERIES}".encode())[0].start is None


@pytest.mark.parametrize("date", ["2014-03-29", "29 Mar 2014", "03-29-2014"])
def test_other_dates_in_a_csmip_header(date):
    assert read_waveforms(V2.replace("3/29/14", date).encode())[0].start == datetime(
        2014, 3, 29, 4, 9, 34, 500_000, UTC
    )


def test_what_headers_say():
    east, up = read_waveforms(V2.encode())
    assert (east.id, east.azimuth, up.id, up.is_vertical) == ("12345.1", 90, "12345.2", True)
    assert east.start == datetime(2014, 3, 29, 4, 9, 34, 500_000, UTC)
    (smc,) = read_waveforms(SMC.encode())
    assert (smc.start, smc.azimuth, smc.sensor) == (datetime(1989, 10, 18, 0, 4, 21, 500_000, UTC), 270, "Lone Peña")
    assert read_waveforms(AT2.encode())[0].azimuth == 90
    assert [(each.units, each.is_vertical) for each in read_waveforms(TABLE.encode())] == [
        ("g", False),
        ("cm/s2", True),
    ]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1\n-2\n3\n", {"dt": 0.1}, (0.1, None, [[1, -2, 3]])),
        ("1 5\n-2 6\n3 4\n", {"dt": 0.1, "units": "gal"}, (0.1, "gal", [[1, -2, 3], [5, 6, 4]])),
        ("0;1.5\n0.5;-2\n1;3\n", {}, (0.5, None, [[1.5, -2, 3]])),
        ("Time (msec),Acc (milli g)\n0,1.\n5,-2\n", {}, (0.005, "mg", [[1, -2]])),
        ("time_milliseconds acc(10^-3 g)\n0 1\n5 -2\n", {}, (0.005, None, [[1, -2]])),
        (",time,acc (g)\n0,0.0,1\n1,0.5,-2\n", {}, (0.5, "g", [[1, -2]])),
        ("Sample interval: 5 msec\nunits: % g\n1\n-2\n", {}, (0.005, "%g", [[1, -2]])),
        ("Delta = 45.3 km\nSample rate: 0.2 kHz\n1\n-2\n", {}, (0.005, None, [[1, -2]])),
        ("time,acc\n(ms),(g)\n0,1\n5,-2\n", {}, (0.005, "g", [[1, -2]])),
        ("time (ms),acc (g)\n# not filtered\n0,1\n5,-2\n", {}, (0.005, "g", [[1, -2]])),
        ("time (ms)   ground acc (g)\n0 1\n5 -2\n", {}, (0.005, "g", [[1, -2]])),
        ("dt=0.5\nTime history\nNS EW\n1 2\n-2 1\n", {}, (0.5, None, [[1, -2], [2, 1]])),
        ("Time history\nx acc(g)\n0 1\n0.5 -2\n", {}, (0.5, "g", [[1, -2]])),
        ("time (ms) ground acc\n0 1\n5 -2\n", {}, (0.005, None, [[1, -2]])),
        ("acc (g),time (s)\n1,0\n-2,0.5\n", {}, (0.5, "g", [[1, -2]])),
        ("dt=0.5\nR,T\n1,2\n-2,1\n3,2\n", {}, (0.5, None, [[1, -2, 3], [2, 1, 2]])),
        ("time\t step = 0.5\n**********\n1\n\N{MINUS SIGN}2\n", {}, (0.5, None, [[1, -2]])),
        (AT2.replace("  .0050 SEC", "5 MSEC").replace("NPTS", "checked\nNPTS"), {}, (0.005, "g", [VALUES.tolist()])),
        ("dt = 1/200 s\n1\n-2\n", {}, (0.005, None, [[1, -2]])),
        ("30\n0.005\n" + "1\n" * 30, {}, (0.005, None, [[1] * 30])),
        ("0,1\n1,-2\n2,3\n", {"time_units": "s"}, (1, None, [[1, -2, 3]])),
        ("t_ms\tacc_g\n0\t1\n20\t-2\n# a remark\n40\t3\n", {}, (0.02, "g", [[1, -2, 3]])),
        ("% sampling rate (Hz): 50\n% units = counts\n1\n-2\n", {}, (0.02, "counts", [[1, -2]])),
        ("dt=0.02\n1 2 3 4 5\n-1 2 3 4 5\n6\n", {}, (0.02, None, [[1, 2, 3, 4, 5, -1, 2, 3, 4, 5, 6]])),
        ("dt=0.02\n1 0.5\n2 -0.5\n3 0.1\n", {}, (0.02, None, [[0.5, -0.5, 0.1]])),
        ("".join(f"{at / 128:.3f} 1\n" for at in range(129)), {}, (1 / 128, None, [[1] * 129])),
    ],
)
def test_columns(text, options, expected):
    found = read_waveforms(text.encode(), **options)
    assert (found[0].dt, found[0].units, [each.data.tolist() for each in found]) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: the file is empty"),
        ("Dear all,\nno numbers here\n", "this is not miniSEED, AT2"),
        ("<?xml version='1.0'?><a/>", "XML, not a record"),
        (
            AT2.replace("=     11", "= 1000000000"),
            ":7: the header promises 1000000000 samples, but there are 11; .* cut short",
        ),
        (AT2.replace("=     11", "= 10"), "promises 10 samples, but there are 11$"),
        (AT2.replace(".0050", "0"), ":4: the sample interval must be above 0"),
        (AT2.replace("7.00000000E+00", "NaN "), ":6: 'NaN' is not a finite number"),
        (AT2.replace("7.00000000E+00", "7,0"), ":6: '7,0' has a comma"),
        ("NPTS=\n3, DT=\n0.1 s\n", "this is not miniSEED"),
        ("t\n3 (" + "9" * 30 + "(f1.0)) 0.5\n1\n", "too large"),
        ("t\n3 (f" + "9" * 30 + ".0) 0.5\n1\n", "cannot be read"),
        (SMC[:700], "SMC header has"),
        (SMC.replace("2.0000000E+02", "1.7000000E+38"), "no sample rate"),
        (V2[:350], "cut short"),
        ("dt = 0.1\nfs = 50 Hz\n1\n2\n", ":2: this line makes the sample interval 0.02 s, but it is also given as 0.1"),
        ("".join(f"{at / 8} 1 {at / 4} 2\n" for at in range(30)), "columns 1 and 3 both rise"),
        ("1\n2\n1\n", "no column of times"),
        ("0,0;1,5\n0,1;2,5\n", ":1: '0,0' has a comma"),
        ("0,0 1,5\n0,1 2,5\n", ":1: '0,0' has a comma"),
        ("dt = 0.1\n0,05\n-1,5\n", ":2: '0,05' has a comma"),
        ("0,1,2\n0.1,,2\n0.2,1,2\n", ":2: a cell is empty"),
        ("dt=1\n1\n2\n#N/A\n1\n", ":4: '#N/A' is not a number"),
        ("dt=1\n1\n********\n2\n1\n", r":3: '\*+' is not a number"),
        ("t,a\n0,n/a\n1,2\n2,1\n", ":2: 'n/a' is not a number"),
        ("0 1\n0.1 oops\n0.2 1\n0.3 2\n", ":2: 'oops' is not a number"),
        ("0 1\n0.1 2\n0.2\n0.3 2\n", ":3: this row does not have the 2 numbers"),
        ("".join(f"{at / 10} 1\n" for at in range(50) if at != 20), ":21: the times are not evenly spaced"),
        ("dt = 0.2\n0 1\n0.1 2\n0.2 1\n", "0.1 s apart, but dt is given as 0.2"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(FormatError, match=message):
        read_waveforms(text.encode())


def test_a_column_that_cannot_have_the_unit_of_the_file():
    with pytest.warns(RespfastWarning, match="Vel states no unit"):
        assert len(read_waveforms(b"Time Acc Vel\n0 1 2\n0.1 1 2\n")) == 1


def test_a_bad_channel_or_file_does_not_cost_the_others():
    with pytest.warns(RespfastWarning) as caught:
        found = read_waveforms(V2[: V2.rindex("9.500000")].encode(), "absent.AT2", AT2.encode())
    assert (len(found), len(caught)) == (2, 2)
    with pytest.raises(FileError, match="cannot be read"):
        read_waveforms("absent.AT2")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (b"1 -2.5-3.e1\n\t+4", ([1, -2.5, -30, 4], [3, 1], 15)),
        (b"", ([], [], 0)),
        *((b"7\n" + bad, ([7], [1], 2)) for bad in (b"1.2-100", b"1.2.3", b"1e", b"1 x")),
    ],
)
def test_the_kernel_reads_lines_up_to_one_that_is_not_plain_numbers(text, expected):
    values, counts, end = number_lines(text, 0, 99, 0)
    assert (np.frombuffer(values).tolist(), np.frombuffer(counts, np.int32).tolist(), end) == expected


COUNTS = shaking(30)


def packed(*parts):
    return b"".join(payload for part in parts for _, payload in part)


@pytest.mark.parametrize("version", [2, 3])
def test_miniseed_in_file_order_whatever_the_order_of_records(version):
    up, east = (records(f"XX.AAA.00.HN{name}", COUNTS[name], T0 + 0.25, version=version) for name in "ZE")
    found = read_waveforms(packed(up[:2], east[::-1], up[2:]))
    assert [(each.id, each.dt, each.units, each.start.timestamp()) for each in found] == [
        (f"XX.AAA.00.HN{name}", 0.01, "counts", T0 + 0.25) for name in "ZE"
    ]
    np.testing.assert_array_equal([each.data for each in found], [COUNTS["Z"], COUNTS["E"]])


def test_miniseed_gaps_overlaps_and_damage():
    east = COUNTS["E"]
    content = packed(
        *(records("XX.A..HNE", east[a:b], T0 + a / 100) for a, b in ((0, 1000), (900, 1500), (2000, 3000)))
    )
    with pytest.warns(RespfastWarning) as caught:
        first, second = read_waveforms(content + content[:200])
    np.testing.assert_array_equal(np.r_[first.data, second.data], np.r_[east[:1500], east[2000:]])
    told = " ".join(str(each.message) for each in caught)
    assert all(part in told for part in (f"byte {len(content)}", "100 samples overlap", "first at 2023-11-14T22:13:35"))


@corpus.needs_corpus
def test_real_miniseed_against_obspy():
    for path in corpus.matching("strong-motion/*/*.mseed"):
        (ours,), (theirs,) = read_waveforms(path), obspy.read(path)
        assert (ours.id, ours.dt, ours.start.timestamp()) == (
            theirs.id,
            theirs.stats.delta,
            pytest.approx(theirs.stats.starttime.timestamp, abs=1e-6),
        )
        np.testing.assert_array_equal(ours.data, theirs.data)


def written_by_obspy(format, tmp_path):
    header = {"network": "XX", "station": "AAA", "channel": "HNE", "delta": 0.01, "starttime": obspy.UTCDateTime(T0)}
    obspy.Trace(COUNTS["N"][:500].astype(np.int32), header).write(str(tmp_path / "trace"), format)
    return tmp_path / "trace"


@pytest.mark.parametrize("format", ["SAC", "SACXY", "GSE2", "SLIST", "TSPAIR", "SH_ASC"])
def test_other_formats_through_obspy(format, tmp_path):
    (found,) = read_waveforms(written_by_obspy(format, tmp_path))
    np.testing.assert_array_equal(found.data, COUNTS["N"][:500])
    assert (found.dt, found.units, found.start.timestamp()) == (pytest.approx(0.01), "counts", T0)


def test_without_obspy_the_message_says_what_to_install(tmp_path, monkeypatch):
    path = written_by_obspy("SAC", tmp_path)
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(FormatError, match="pip install obspy"):
        read_waveforms(path)


def test_a_pickle_is_never_loaded():
    with pytest.raises(FormatError, match="this is not miniSEED"):
        read_waveforms(io.BytesIO(pickle.dumps(obspy.Stream([obspy.Trace(np.ones(5))]))))
